"""Rough liquidity estimates from daily bars, and the comparison of the open with the close."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..labels import as_numbers, by_label, dates_of, labels_of, oldest_first


@dataclass(frozen=True)
class Bars:
    """Daily prices, all adjusted alike for splits: arrays, oldest first, or dated Series."""

    high: FloatArray
    low: FloatArray
    close: FloatArray


@dataclass(frozen=True)
class Moments:
    """The size and the tails of a series of log changes."""

    changes: int
    volatility: float
    kurtosis: float
    """3 for a normal distribution; NaN when the price never moves."""


def moments(prices: FloatArray) -> Moments:
    """Volatility and kurtosis of the log changes of ``prices``, pooled over rows if it has any."""
    changes = np.diff(np.log(as_numbers(oldest_first(prices, "prices"), "prices"))).ravel()
    centred = changes - changes.mean()
    second = np.mean(centred**2)
    kurtosis = np.mean(centred**4) / second**2 if second > 1e-30 else np.nan
    return Moments(len(changes), float(changes.std(ddof=1)), float(kurtosis))


def corwin_schultz(bars: Bars) -> FloatArray:
    """The spread as a share of price, for each pair of days: Corwin and Schultz (2012).

    A day's range holds one spread and a day's volatility; two days' range holds one spread and
    two days'. With ``β`` the sum of the two squared log ranges and ``γ`` the squared two-day range,
    ``α = (√(2β) − √β) / (3 − 2√2) − √(γ / (3 − 2√2))`` and ``S = 2 (e^α − 1) / (1 + e^α)``.
    The second day is first moved to close any overnight gap. Negative estimates count as zero,
    which biases the mean upwards where the spread is small beside the volatility.
    """
    high, low, close = np.log(_on_the_same_days(bars.high, bars.low, bars.close))
    gap = np.maximum(low[1:] - close[:-1], 0) + np.minimum(high[1:] - close[:-1], 0)
    beta = (high - low)[:-1] ** 2 + (high - low)[1:] ** 2
    gamma = (np.maximum(high[:-1], high[1:] - gap) - np.minimum(low[:-1], low[1:] - gap)) ** 2
    k = 3 - 2 * np.sqrt(2)
    alpha = (np.sqrt(2 * beta) - np.sqrt(beta)) / k - np.sqrt(gamma / k)
    return np.asarray(np.maximum(2 * np.tanh(alpha / 2), 0))


def amihud(close: FloatArray, turnover: FloatArray) -> FloatArray:
    """``|log return| / money traded`` for each day with trading: Amihud (2002)."""
    close, turnover = _on_the_same_days(close, turnover)
    traded = turnover[1:] > 0
    return np.asarray(np.abs(np.diff(np.log(close)))[traded] / turnover[1:][traded])


def range_scatter(bars: Bars) -> float:
    """Scatter of trades around the day's average, as a share of price, from the daily range.

    A random walk with Parkinson's variance ``E[log(high/low)²] / (4 log 2)`` lies about its own
    mean with a sixth of that variance.
    """
    high, low = _on_the_same_days(bars.high, bars.low)
    return float(np.sqrt(np.mean(np.log(high / low) ** 2) / (4 * np.log(2)) / 6))


def _on_the_same_days(*columns: FloatArray) -> list[FloatArray]:
    """As arrays, oldest first. A plain array beside a Series is in that Series' own order."""
    labelled = next((column for column in columns if labels_of(column) is not None), None)
    if labelled is None:
        return [np.asarray(column) for column in columns]
    dates = dates_of(labelled, "bars")
    order = slice(None) if dates is None else dates.argsort()
    return [by_label(column, labels_of(labelled), "bars")[order] for column in columns]
