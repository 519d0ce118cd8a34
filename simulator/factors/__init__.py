"""Shocks from data: principal components of a history, and the stress moves that they suggest."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
