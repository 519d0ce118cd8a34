"""The one reader of users' files and frames: text, TOML, tables, dated series and option chains."""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
__all__ = ["FileOptions", "PriceHistory", "Series", "SeriesOptions", "read_series"]
