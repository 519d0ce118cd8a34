"""Signs of feedback in observed series, with standard errors.

Returns are log returns. Series with dates are sorted by them, and matched to the returns' dates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import as_numbers, dates_of, oldest_first
from .regression import Statistic, regress

FEWEST_RETURNS = 100
_PERIODS_A_HORIZON = 10
_DECAY = 0.94


def variance_ratio(returns: ArrayLike, horizon: int) -> Statistic:
    """Variance of ``horizon``-period returns over ``horizon`` times that of one period.

    1 for a random walk; below 1 when moves overshoot and reverse, above when they run on. Lo and
    MacKinlay's overlapping, unbiased estimate, with their error that allows for clustering.
    """
    moves = _series(returns, "returns")
    n = len(moves)
    if not 2 <= horizon <= n // _PERIODS_A_HORIZON:
        raise InputError(
            f"a horizon of {horizon} does not suit {n:,} returns. "
            f"Choose from 2 to {n // _PERIODS_A_HORIZON}."
        )
    moves = moves - moves.mean()
    squares, level = moves**2, np.cumsum(np.append(0.0, moves))
    long = np.sum((level[horizon:] - level[:-horizon]) ** 2)
    ratio = long / (horizon * (n - horizon + 1) * (1 - horizon / n)) / (squares.sum() / (n - 1))
    spread = sum((1 - k / horizon) ** 2 * (squares[k:] @ squares[:-k]) for k in range(1, horizon))
    return Statistic(float(ratio), float(2 * np.sqrt(spread) / squares.sum()), null=1.0)


@dataclass(frozen=True)
class VolatilityFeedback:
    """How the autocorrelation of returns depends on volatility."""

    slope: Statistic
    """Change in autocorrelation as variance rises by its own mean; negative under positive
    feedback."""
    volatilities: FloatArray
    """Volatility of one period at the 10th, 20th, … 90th and 99th percentiles."""
    autocorrelations: tuple[Statistic, ...]
    """Fitted autocorrelation at each of those."""


def sentana_wadhwani(returns: ArrayLike, variance: ArrayLike | None = None) -> VolatilityFeedback:
    """Fit ``rₜ = α + ρ σₜ² + (γ₀ + γ₁ σₜ²) rₜ₋₁ + εₜ`` by least squares weighted by ``1 / σₜ²``.

    ``variance`` is ``σₜ²`` for each return, known before it; by default an exponentially weighted
    mean of earlier squared returns, with decay 0.94.
    """
    moves = _series(returns, "returns")
    known = _moving_variance(moves) if variance is None else _beside(returns, variance, "variance")
    if known.shape != moves.shape or known.min() < 0:
        raise InputError("variance must hold one figure, 0 or more, for each return.")
    # A run of stale prices would otherwise get all the weight.
    level = np.maximum(known[1:] / known.mean(), 0.01)
    before, weight = moves[:-1], level**-0.5
    causes = np.column_stack([before, level * before, np.ones_like(level), level])
    fit = regress(moves[1:] * weight, causes * weight[:, None])
    levels = np.percentile(level, [*range(10, 100, 10), 99])
    return VolatilityFeedback(
        slope=fit.combine([0, 1]),
        volatilities=np.sqrt(levels * known.mean()),
        autocorrelations=tuple(fit.combine([1, at]) for at in levels),
    )


@dataclass(frozen=True)
class FlowResponse:
    """Purchases per 1% rise in price, in the unit of the positions. Positive: buys rallies."""

    same_period: Statistic
    """Without an instrument this mixes the response to price with the trades' impact on price."""
    later: Statistic
    """Sum over the following periods, which price impact cannot produce."""
    by_lag: tuple[Statistic, ...]
    instrument_strength: float | None
    """Squared t statistic of the instrument for returns; under 10 it is too weak to trust."""


def flow_response(
    positions: ArrayLike,
    returns: ArrayLike,
    lags: int = 4,
    instrument: ArrayLike | None = None,
    trades: ArrayLike | None = None,
) -> FlowResponse:
    """Regress changes of position on returns, given the last position and the last change.

    ``positions`` has one more entry than ``returns``. ``instrument``, one for each return, is news
    that moves the price and reaches this trader's orders through the price alone. ``trades``, one
    for each return, replace the changes of position where those are not all trades, as with shares
    of an open interest that changes.
    """
    moves, held = 100 * _series(returns, "returns"), _beside(returns, positions, "positions", 1)
    n = len(moves)
    if len(held) != n + 1:
        raise InputError("positions must have one entry more than returns: the starting position.")
    if not 1 <= lags <= n // _PERIODS_A_HORIZON:
        raise InputError(
            f"{lags} lags do not suit {n:,} returns. Choose from 1 to {n // _PERIODS_A_HORIZON}."
        )
    flows = np.diff(held) if trades is None else _beside(returns, trades, "trades")
    if len(flows) != n:
        raise InputError("the trades must hold one figure for each return.")
    past = np.column_stack([*(moves[lags - k : -k] for k in range(1, lags + 1)), np.ones(n - lags)])
    for control in (held[lags:-1] - held.mean(), flows[lags - 1 : -1]):
        rest = control - past @ np.linalg.lstsq(past, control)[0]
        if rest @ rest > 1e-12 * (control @ control):  # a pure hedger's flow repeats the return
            past = np.column_stack([past, control])
    memory = int(4 * (n / 100) ** (2 / 9))
    instruments = strength = None
    if instrument is not None:
        news = _beside(returns, instrument, "instrument")
        if len(news) != n:
            raise InputError("the instrument must hold one figure for each return.")
        instruments = np.column_stack([news[lags:], past])
        first = regress(moves[lags:], instruments, memory).combine([1])
        strength = (first.value / first.standard_error) ** 2 if first.standard_error else np.inf
    now = regress(flows[lags:], np.column_stack([moves[lags:], past]), memory, instruments)
    after = regress(flows[lags:], past, memory)
    by_lag = tuple(after.combine(row) for row in np.eye(lags))
    return FlowResponse(now.combine([1]), after.combine(np.ones(lags)), by_lag, strength)


def _moving_variance(moves: FloatArray) -> FloatArray:
    start = np.mean(moves[:20] ** 2)
    later = lfilter([1 - _DECAY], [1, -_DECAY], moves[:-1] ** 2, zi=[_DECAY * start])[0]
    return np.append(start, later)


def _beside(returns: ArrayLike, values: ArrayLike, name: str, earlier: int = 0) -> FloatArray:
    """``values`` on the returns' dates and on ``earlier`` dates before, if both have dates."""
    wanted, given = dates_of(returns, "returns"), dates_of(values, name)
    if wanted is None and given is None:
        return _series(values, name)
    if wanted is None or given is None:
        dated = given if wanted is None else wanted
        if dated is not None and not dated.is_monotonic_increasing:
            raise InputError(
                f"of the returns and the {name}, one has dates out of order and the other has "
                "none, so their rows cannot be paired. Give both dates, or put both oldest first."
            )
        return _series(values, name)
    wanted, given = wanted.sort_values(), given.sort_values()
    places = given.get_indexer(wanted)
    if (places < 0).any():
        raise InputError(
            f"{wanted[places < 0][0]:%Y-%m-%d} has a return and no {name}. Add that date, or drop "
            "its return."
        )
    if earlier and places[0] < earlier:
        raise InputError(f"the {name} must start before the first return, {wanted[0]:%Y-%m-%d}.")
    if earlier and (gaps := np.flatnonzero(np.diff(places) > 1)).size:
        raise InputError(
            f"{given[places[gaps[0]] + 1]:%Y-%m-%d} has {name} and no return. Keep only the "
            "dates of the prices."
        )
    rows = np.append(np.arange(places[0] - earlier, places[0]), places)
    return _series(as_numbers(oldest_first(values, name), name)[rows], name)


def _series(values: ArrayLike, name: str) -> FloatArray:
    series = as_numbers(oldest_first(values, name), name)
    if series.ndim != 1 or not np.all(np.isfinite(series)):
        raise InputError(f"{name} must be one series of finite numbers.")
    if len(series) < FEWEST_RETURNS:
        raise InputError(
            f"{len(series)} {name} are too few; these tests need at least {FEWEST_RETURNS}. "
            "Use a longer history."
        )
    if np.ptp(series) <= 1e-10 * np.abs(series).max():
        raise InputError(f"the {name} series is constant, so it tells nothing. Check the column.")
    return series
