"""Value at risk and backtests on the user's files, and on the simulator's own paths."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
