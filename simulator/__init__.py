"""The market and all that runs it: scenarios, shocks, policies, experiments and reports."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
