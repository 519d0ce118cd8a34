"""How many rows of a history make a year."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .arrays import TRADING_DAYS, FloatArray

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_DAYS = 14
_WEEKLY = 4
"""Rows that are usually this many days apart are not daily."""


def days_per_year(index: pd.Index) -> int:
    """The days on which a market trades: 252, unless its dates show that it opens at weekends."""
    days = index.normalize().unique() if index.dtype.kind == "M" else index[:0]
    if len(days) < _FEWEST_DAYS or np.median(_gaps(days)) >= _WEEKLY:
        return TRADING_DAYS
    counts = np.bincount(days.day_of_week, minlength=7)
    open_days, gaps = (counts > counts.max() / 2).sum(), _gaps(days)
    if open_days == 6:  # no convention says how many holidays such a market has
        return round(365.25 / float(gaps[gaps < _FEWEST_DAYS].mean()))
    return 365 if open_days == 7 else TRADING_DAYS


def rows_per_year(index: pd.Index | None) -> float:
    """252 for weekdays, 365 if there are weekends too, about 52 for weeks, and so on.

    Rows without dates are taken for weekdays.
    """
    if index is None or index.dtype.kind != "M" or len(index) < 2:
        return float(TRADING_DAYS)
    gaps = _gaps(index)
    usual = np.median(gaps)
    if usual >= _WEEKLY:
        return float(365.25 / gaps.mean())
    if usual < 0.9:
        return days_per_year(index) * len(index) / int(index.normalize().nunique())
    return float(days_per_year(index))


def _gaps(index: pd.Index) -> FloatArray:
    return np.asarray(np.diff(np.sort(index.values)) / np.timedelta64(1, "D"))
