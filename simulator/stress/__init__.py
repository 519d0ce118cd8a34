"""Stress tests with feedback, and diagnostics that say how close the edge is."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
