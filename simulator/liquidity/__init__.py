"""Liquidity studies: estimates from market data, and the loss on really getting out."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
