"""Tests of whether exceptions come as often as promised, and independently of each other.

Both need periods that do not overlap: overlapping losses share days, so that even a right model's
exceptions come in runs.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, xlogy

from ..arrays import BoolArray
from ..errors import InputError
from ..labels import as_numbers, oldest_first
from .empirical import check_confidence


@dataclass(frozen=True)
class LikelihoodRatio:
    """A test statistic that is χ² with ``degrees`` of freedom if the model is right."""

    statistic: float
    degrees: int = 1

    @property
    def p_value(self) -> float:
        """The chance that a right model does this badly."""
        return float(chdtrc(self.degrees, self.statistic))


def kupiec(exceptions: int, observations: int, confidence: float) -> LikelihoodRatio:
    """Kupiec's (1995) test that exceptions have the probability ``1 − confidence``.

    Parameters
    ----------
    exceptions
        How many losses were beyond the VaR.
    observations
        How many periods were forecast.
    confidence
        That of the VaR, such as 0.99.

    Returns
    -------
    LikelihoodRatio
        Its ``statistic`` and ``p_value``.

    Examples
    --------
    >>> from aftershock.models.var import kupiec
    >>> round(kupiec(7, 250, 0.99).p_value, 3)
    0.019
    """
    if not 0 <= exceptions <= observations or observations < 1:
        raise InputError(f"there cannot be {exceptions} exceptions in {observations} observations.")
    covered, confidence = observations - exceptions, check_confidence(confidence)
    promised = xlogy(exceptions, 1 - confidence) + xlogy(covered, confidence)
    return LikelihoodRatio(max(2 * float(_best_fit(exceptions, covered) - promised), 0.0))


def accepted_exceptions(observations: int, confidence: float, significance: float) -> range:
    """The counts that Kupiec's test does not reject."""
    counts, middle = range(observations + 1), round(observations * (1 - confidence))

    def accepts(exceptions: int) -> bool:
        return kupiec(exceptions, observations, confidence).p_value >= significance

    first = bisect_left(counts, True, hi=middle, key=accepts)
    return range(first, bisect_left(counts, True, lo=middle, key=lambda n: not accepts(n)))


def christoffersen(exceptions: ArrayLike) -> LikelihoodRatio:
    """Christoffersen's (1998) test that an exception makes the next one no more or less likely.

    Parameters
    ----------
    exceptions
        True or False for each period, in order. A Series with dates is sorted by them.

    Returns
    -------
    LikelihoodRatio
        Its ``statistic`` and ``p_value``. With no exceptions, the statistic is 0.

    Examples
    --------
    >>> from aftershock.models.var import christoffersen
    >>> christoffersen([False] * 50 + [True] * 4 + [False] * 50).p_value < 0.01
    True
    """
    marks = as_numbers(oldest_first(exceptions, "exceptions"), "exceptions").ravel()
    if np.isnan(marks).any():
        raise InputError("the exceptions must be True or False in every period. Drop the gaps.")
    hits = marks != 0
    before, after = hits[:-1], hits[1:]

    def fit(periods: BoolArray) -> float:
        return _best_fit(int(periods.sum()), int((~periods).sum()))

    return LikelihoodRatio(max(2 * (fit(after[before]) + fit(after[~before]) - fit(after)), 0.0))


def _best_fit(hits: int, misses: int) -> float:
    """Log-likelihood of coin tosses at their own frequency."""
    total = max(hits + misses, 1)
    return float(xlogy(hits, hits / total) + xlogy(misses, misses / total))
