"""A caller's returns, holdings and views as arrays: checked, matched by label, oldest first."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import LARGEST_STEADY_GAIN, FloatArray
from ..errors import InputError, unknown
from ..labels import as_numbers, by_label, dates_of, labels_of, oldest_first
from ..pace import rows_per_year
from .books import Book, Portfolio
from .window import View

Held = ArrayLike | Mapping[Any, float] | Book | None
"""Money in each asset, or a book."""

FEWEST_RETURNS = 10
_LARGEST_RETURN = 1e6
_LARGEST_HOLDING = 1e30
_LARGEST_INTEREST = 0.002  # a day's, at 50% a year


def asset_names(returns: Any) -> list[str] | None:
    """A DataFrame's columns or a Series' name; None for returns without names."""
    if np.ndim(returns) == 2:
        return labels_of(returns)
    return None if getattr(returns, "name", None) is None else [str(returns.name)]


def as_returns(returns: ArrayLike) -> FloatArray:
    """``returns`` as (days, factors), oldest first, once they are known to be simple returns."""
    returns = oldest_first(returns, "returns")
    history = as_numbers(returns, "returns")
    history = history[:, None] if history.ndim == 1 else history
    if history.ndim != 2 or history.shape[1] == 0:
        raise InputError(f"the returns must be (days, assets), not of shape {history.shape}.")
    names = asset_names(returns)

    def column(factor: int) -> str:
        return f"column '{names[factor]}'" if names else f"column {factor}"

    for factor in _price_columns(history)[:1]:
        raise InputError(
            f"the returns look like prices: {column(factor)} is never negative, and is about "
            f"{np.nanmedian(history[:, factor]):.4g}. Give prices.pct_change().dropna(), or give "
            "the prices to aftershock.var or aftershock.backtest."
        )
    for day, factor in np.argwhere(~((history > -1) & (history < _LARGEST_RETURN)))[:1]:
        dates = dates_of(returns, "returns")
        row = f"in row {day}" if dates is None else f"on {dates[day]:%Y-%m-%d}"
        raise InputError(
            f"the return {row}, {column(factor)} is {history[day, factor]:g}. Give simple "
            "returns as fractions (-0.02 for a fall of 2%), and drop missing ones."
        )
    return np.ascontiguousarray(history)


def _price_columns(history: FloatArray) -> list[int]:
    """The columns that hold levels.

    Interest on cash is never negative either, but it is small. Prices as small as that are known
    by wandering slowly, with no column beside them that ever falls.
    """
    found, never_negative = [], ~(history < 0).any(axis=0)
    for factor in np.flatnonzero(never_negative):
        levels = history[np.isfinite(history[:, factor]), factor]
        if len(levels) >= FEWEST_RETURNS:
            usual, wanders = np.median(levels), np.diff(levels).std() < np.ptp(levels) / 8
            small_price = never_negative.all() and wanders and usual > _LARGEST_INTEREST
            if usual > LARGEST_STEADY_GAIN or small_price:
                found.append(int(factor))
    return found


def as_book(holdings: Held, factors: int, names: list[str] | None = None) -> Book:
    """``holdings`` as a book on this many factors. One that they do not name is not held."""
    if isinstance(holdings, Portfolio) and labels_of(holdings.holdings) is not None:
        holdings = replace(holdings, holdings=_amounts(holdings.holdings, names))
    elif not isinstance(holdings, Book):
        holdings = Portfolio(_amounts(1.0 if holdings is None else holdings, names))
    if holdings.factors != factors:
        raise InputError(
            f"there are returns of {factors} assets and holdings of {holdings.factors}. "
            "Give one holding for each column."
        )
    return holdings


def _amounts(holdings: Any, names: list[str] | None) -> FloatArray:
    amounts = np.atleast_1d(by_label(holdings, names, "holdings", fill=0))
    if amounts.ndim != 1 or not np.all(abs(amounts) < _LARGEST_HOLDING):
        raise InputError("the holdings must be one finite amount of money for each asset.")
    return amounts


def daily_books(holdings: Held, returns: ArrayLike, days: int, factors: int) -> list[Book]:
    """The book held while each return is earned, oldest first."""
    names, shape = asset_names(returns), np.shape(holdings)  # type: ignore[arg-type]
    by_name = len(shape) == 1 and names and set(labels_of(holdings) or [""]) <= set(names)
    is_daily = len(shape) == 2 or (list(shape) == [days] and days != factors)
    held_on = None if by_name else dates_of(holdings, "holdings")
    if held_on is None and (by_name or not is_daily):
        return [as_book(holdings, factors, names)] * days
    amounts = by_label(holdings, names if len(shape) == 2 else None, "holdings", fill=0)
    dates = dates_of(returns, "returns")
    if dates is not None and held_on is not None:
        rows = held_on.get_indexer(dates)
        if (rows < 0).any():
            raise InputError(
                f"the holdings have no row for {dates[rows < 0].min():%Y-%m-%d}. Give the money "
                "held during each day of the returns; from closing positions, that is "
                'holdings.reindex(prices.index, method="ffill").shift().'
            )
        amounts = amounts[rows]
    elif held_on is not None and not held_on.is_monotonic_increasing:
        raise InputError(
            "the holdings are not oldest first, and the returns have no dates to match them by. "
            "Give the returns with their dates."
        )
    if len(amounts) != days:
        raise InputError(
            f"there are {days:,} days of returns and {len(amounts):,} of holdings. "
            "Give one row of holdings for each row of returns."
        )
    return [
        as_book(row, factors) for row in (amounts if dates is None else amounts[dates.argsort()])
    ]


def as_views(views: Mapping[Any, View] | None, names: list[str] | None) -> dict[int, View]:
    """Views by column number, from views by that or by name."""
    found: dict[int, View] = {}
    for key, view in (views or {}).items():
        if isinstance(key, str) and names:
            if key not in names:
                raise InputError(f"`views`: {unknown('column', key, names)}")
            key = names.index(key)
        if key in found:
            raise InputError(f"`views` has two views of column {key}. Keep one.")
        found[key] = view
    return found


def year_of(returns: object) -> float:
    """The rows in a year, if the returns are dated; else 252."""
    return rows_per_year(dates_of(returns, "returns"))
