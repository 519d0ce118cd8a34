"""95% intervals for the difference between two runs on the same random numbers.

A rule often changes only a few paths, or none. The usual interval, two standard errors either
side, is then far too narrow, so these allow for paths of a kind that the sample happened to miss.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import gammaincinv

from .arrays import FloatArray
from .sampling_error import Z95, Estimate, mean_error, share_interval
from .var.empirical import historical_var, tail_probability

_ROUNDING = 1e-9
_TAIL = 0.025


@dataclass(frozen=True, repr=False, kw_only=True)
class Difference(Estimate):
    """The second run's figure less the first's."""

    unpaired_width: float
    """What ``high − low`` would be if each run had its own random numbers."""
    changed_paths: int
    """Paths that count differently in the two runs."""

    @property
    def within_noise(self) -> bool:
        """Whether the paths leave its sign open."""
        return not (self.low > 0 or self.high < 0)

    @property
    def exactly_zero(self) -> bool:
        """Whether its interval holds nothing but zero."""
        return self.low == self.high == 0


def share_difference(first: ArrayLike, second: ArrayLike) -> Difference:
    """For an event's probability: Tango's score interval, and Newcombe's if unpaired."""
    before, after = np.asarray(first, dtype=bool), np.asarray(second, dtype=bool)
    gained, lost, n = int((after & ~before).sum()), int((before & ~after).sum()), before.size
    (low_a, high_a), (low_b, high_b) = share_interval(before), share_interval(after)
    a, b = before.mean(), after.mean()
    unpaired = math.hypot(a - low_a, high_b - b) + math.hypot(high_a - a, b - low_b)
    return Difference(
        (gained - lost) / n,
        mean_error(after.astype(float) - before),
        low=-_score_limit(lost, gained, n),
        high=_score_limit(gained, lost, n),
        unpaired_width=unpaired,
        changed_paths=gained + lost,
    )


def mean_difference(first: ArrayLike, second: ArrayLike, unit: float = 0.0) -> Difference:
    """For a figure's mean. ``unit`` is a change that one path could show, such as one default."""
    before, after = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    change = after - before
    change[np.abs(change) <= _ROUNDING * max(np.abs(before).max(), np.abs(after).max())] = 0
    changed = int(np.count_nonzero(change))
    largest, spread = np.abs(change).max(), max(np.ptp(before), np.ptp(after))
    # The fewer paths change, the less the largest change seen says about the largest possible.
    reach = max(largest * (1 + 2 / changed) if changed else spread, unit)
    unpaired = 2 * Z95 * math.sqrt((before.var() + after.var()) / max(before.size - 1, 1))
    return Difference(
        float(change.mean()),
        mean_error(change),
        low=-_mean_limit(-change, reach),
        high=_mean_limit(change, reach),
        unpaired_width=unpaired,
        changed_paths=changed,
    )


def shortfall_difference(first: ArrayLike, second: ArrayLike, confidence: float) -> Difference:
    """For expected shortfall, which is the mean of ``shortfall_terms``."""
    (var_a, tail_a), (var_b, tail_b) = (shortfall_terms(x, confidence) for x in (first, second))
    tail = mean_difference(tail_a, tail_b)
    shift = var_b - var_a if abs(var_b - var_a) > _ROUNDING * abs(var_a) else 0.0
    return replace(tail, value=shift + tail.value, low=shift + tail.low, high=shift + tail.high)


def shortfall_terms(losses: ArrayLike, confidence: float) -> tuple[float, FloatArray]:
    """VaR, and ``(L − VaR)⁺ / (1 − confidence)`` on each path, whose mean adds the rest.

    The sum does not move with VaR to first order, so its error is that of the mean alone.
    """
    var = historical_var(losses, confidence)
    beyond = np.maximum(np.asarray(losses, dtype=float) - var, 0)
    return var, beyond / float(tail_probability(confidence))


def mean_interval(sample: ArrayLike, unit: float = 0.0) -> tuple[float, float]:
    """For the mean of one run, however skewed the figure."""
    values = np.asarray(sample, dtype=float)
    high = max(values.max(), values.min() + unit)
    return -_mean_limit(-values, -values.min()), _mean_limit(values, high)


def _score_limit(gained: int, lost: int, n: int) -> float:
    """The largest difference that the score test accepts."""

    def excess(difference: float) -> float:
        linear = (2 * n - gained + lost) * difference - gained - lost
        root = math.sqrt(max(linear**2 + 8 * n * lost * difference * (1 - difference), 0))
        losing = (root - linear) / (4 * n)  # the likeliest share of lost paths at this difference
        variance = n * (2 * losing + difference * (1 - difference))
        return n * difference - (gained - lost) - Z95 * math.sqrt(max(variance, 0))

    if gained == n:
        return 1.0
    return float(brentq(excess, (gained - lost + 1e-3) / n, 1, xtol=1e-15))


def _mean_limit(values: FloatArray, extreme: float) -> float:
    """Gaffke's upper limit: a quantile of the mean under uniformly random weights, with one
    more path at ``extreme``. The quantile is that of a gamma law with the same three moments."""
    points = np.append(values, extreme)
    n, centre = len(points), float(points.mean())
    deviation = float(points.std())
    if not deviation:
        return centre
    skew = 2 * float((((points - centre) / deviation) ** 3).mean()) * math.sqrt(n + 1) / (n + 2)
    quantile = Z95
    if abs(skew) > 1e-4:
        shape = 4 / skew**2
        quantile = (gammaincinv(shape, 1 - _TAIL if skew > 0 else _TAIL) - shape) * skew / 2
    return min(centre + float(quantile) * deviation / math.sqrt(n + 1), float(points.max()))
