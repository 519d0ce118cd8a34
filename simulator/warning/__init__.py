"""Early warning: how well signs of fragility foretell a crash, beside measures of past risk."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
