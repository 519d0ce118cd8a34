"""A portfolio and risk premia, as numbers for each series of a history."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray, IntArray
from ...models.rates.tenors import tenor_years
from ..data import DataTable, FileOptions, Source, read_table
from ..data.series_names import SeriesNames
from ..data.sides import signed
from .changes import Changes

_ASSET = ("asset", "series", "name", "ticker", "symbol", "maturity", "tenor")
_VALUE = ("value", "market_value", "holding", "position", "amount")
_DURATION = ("duration", "modified_duration")
_PREMIUM = ("premium", "risk_premium", "premia", "excess_return")


def as_table(given: Source | Mapping[str, float] | None, column: str) -> Source | None:
    """A number for each asset as the table ``asset, column``; a file or a DataFrame as it is."""
    if isinstance(given, Mapping | pd.Series):
        return pd.DataFrame([*given.items()], columns=["asset", column])
    return given


def read_exposure(source: Source, history: Changes, options: FileOptions) -> FloatArray:
    """Money gained per unit of change in each series, from ``asset``, ``value`` and ``duration``.

    A bond with no duration is taken as a zero-coupon bond of the maturity that its series names.
    """
    table = read_table(source, options, expect=(*_ASSET, *_VALUE))
    series, value = _series(table, history), signed(table.numbers(*_VALUE), table)
    table.check(np.abs(value) < 1e30, table.require(*_VALUE), "is too large. Check the unit.")
    maturities = np.array([tenor_years(name) or np.nan for name in history.names])
    duration = table.terms(*_DURATION, default=np.nan)
    duration = np.where(np.isnan(duration), maturities[series], duration)
    is_yield = history.is_yield[series]
    table.check(
        ~is_yield | ((duration >= 0) & (duration <= 200)),
        table.find(*_DURATION) or "duration",
        "must give the bond's modified duration, from 0 to 200 years.",
    )
    per_size = np.where(is_yield, -value * duration / 1e4, value)
    return np.bincount(series, per_size, len(history.names)) * history.slope


def read_premia(source: Source, history: Changes, options: FileOptions) -> FloatArray:
    """The expected gain in one period, per unit of exposure to each series.

    The file gives a yearly excess return for a price, and for a yield the basis points by which it
    could rise in a year before a holder loses money. A series that is not listed earns nothing.
    """
    table = read_table(source, options, expect=(*_ASSET, *_PREMIUM))
    series, premium = _series(table, history), table.numbers(*_PREMIUM)
    repeated = np.ones(len(series), dtype=bool)
    repeated[np.unique(series, return_index=True)[1]] = False
    table.check(~repeated, table.require(*_ASSET), "is listed twice. Keep one row.")
    table.check(np.abs(premium) < 1e5, table.require(*_PREMIUM), "is too large. Check the unit.")
    yearly = np.bincount(series, premium, len(history.names)) * np.where(history.is_yield, -1, 1)
    return np.asarray(yearly / history.slope / history.per_year)


def _series(table: DataTable, history: Changes) -> IntArray:
    return SeriesNames(history.names, history.columns).column(table, *_ASSET)
