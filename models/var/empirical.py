"""Risk figures read straight off a sample of losses.

A loss is positive. A sample is one-dimensional (a frame of one column will do) and holds no NaN.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import as_numbers, oldest_first


def check_confidence(confidence: float) -> float:
    """``confidence`` as a float, once it is known to be a probability such as 0.99."""
    if 0.5 <= confidence < 1 - 1e-9:
        return float(confidence)
    if 50 <= confidence < 100:
        hint = f"Did you mean {confidence / 100:.10g}?"
    elif 1e-9 < confidence < 0.5:
        hint = f"That is the size of the tail; did you mean {1 - confidence:.10g}?"
    else:
        hint = "Try 0.99."
    raise InputError(f"confidence must be from 0.5 to just under 1, not {confidence:.10g}. {hint}")


def tail_probability(confidence: float) -> Fraction:
    """``1 − confidence``, exactly as it was meant: 1/100 for 0.99."""
    return 1 - Fraction(check_confidence(confidence)).limit_denominator(10**10)


def fewest_observations(confidence: float) -> int:
    """The smallest sample with a whole observation in its tail: 100 at 0.99."""
    return math.ceil(1 / tail_probability(confidence))


def tail_size(n: int, confidence: float) -> float:
    """``n (1 − confidence)`` free of rounding error; an error if that is less than one loss."""
    size = n * tail_probability(confidence)
    if size < 1:
        raise InputError(
            f"too few observations: {n:,} say nothing at confidence {confidence:g}, which needs "
            f"{fewest_observations(confidence):,}. Use more, or lower the confidence."
        )
    return float(size)


def as_sample(values: ArrayLike, what: str = "losses") -> FloatArray:
    """``values`` as a one-dimensional array of finite numbers."""
    sample = as_numbers(values, what)
    if sample.ndim == 2 and sample.shape[1] == 1:
        sample = sample[:, 0]
    if sample.ndim != 1:
        raise InputError(f"the {what} must be one series, not an array of shape {sample.shape}.")
    if not np.isfinite(sample).all():
        place = int(np.argmin(np.isfinite(sample)))
        raise InputError(f"the {what} hold {sample[place]} at position {place}. Drop or fill it.")
    return sample


def _worst(losses: ArrayLike, confidence: float) -> tuple[FloatArray, float]:
    """The ``ceil(n (1 − confidence))`` largest losses with the least first, and the tail's size."""
    sample = as_sample(losses)
    size = tail_size(len(sample), confidence)
    first = len(sample) - math.ceil(size)
    return np.partition(sample, first)[first:], size


def historical_var(losses: ArrayLike, confidence: float) -> float:
    """The k-th largest loss, ``k = ceil(n (1 − confidence))``.

    Parameters
    ----------
    losses
        A sample in any order and any unit. A loss is positive and a gain negative.
    confidence
        Such as 0.99. The sample must have at least one loss in its tail.

    Returns
    -------
    float
        In the unit of the losses.

    Examples
    --------
    >>> from aftershock.models.var import historical_var
    >>> historical_var(range(1, 101), 0.95)
    96.0
    """
    return float(_worst(losses, confidence)[0][0])


def expected_shortfall(losses: ArrayLike, confidence: float) -> float:
    """The mean of the worst ``n (1 − confidence)`` losses, the last one in part.

    Parameters
    ----------
    losses
        A sample in any order and any unit. A loss is positive and a gain negative.
    confidence
        Such as 0.99. The sample must have at least one loss in its tail.

    Returns
    -------
    float
        In the unit of the losses.

    Examples
    --------
    >>> from aftershock.models.var import expected_shortfall
    >>> expected_shortfall(range(1, 101), 0.95)
    98.0
    """
    worst, size = _worst(losses, confidence)
    return float(worst[0] + (worst - worst[0]).sum() / size)


def var_standard_error(losses: ArrayLike, confidence: float) -> float:
    """Sampling error of ``historical_var`` on independent draws.

    The rank of the true quantile is binomial, with deviation ``√(n p (1 − p))``. That is turned
    into money by the spacing of the losses within two such deviations.
    """
    ordered = np.sort(as_sample(losses))[::-1]
    size = tail_size(len(ordered), confidence)
    rank, deviation = math.ceil(size) - 1, math.sqrt(size * confidence)
    reach = math.ceil(2 * deviation)
    high, low = max(rank - reach, 0), min(rank + reach, len(ordered) - 1)
    return float(deviation * (ordered[high] - ordered[low]) / (low - high))


def shortfall_standard_error(losses: ArrayLike, confidence: float) -> float:
    """Sampling error of ``expected_shortfall``: ``sd[(L − VaR)⁺] / ((1 − confidence) √n)``."""
    sample = as_sample(losses)
    excess = np.maximum(sample - historical_var(sample, confidence), 0)
    return float(excess.std(ddof=1) / ((1 - confidence) * math.sqrt(len(sample))))


def drawdown(prices: ArrayLike, axis: int = 0) -> FloatArray:
    """The largest fall from an earlier peak, as a positive fraction, with time along ``axis``.

    Missing prices (NaN) are passed over: the peak before a gap still counts after it.
    """
    levels = np.asarray(oldest_first(prices, "prices"), dtype=float)
    falls = 1 - levels / np.fmax.accumulate(levels, axis=axis)
    return np.asarray(np.fmax.reduce(falls, axis=axis, initial=0.0))


def drawdown_of_returns(returns: ArrayLike) -> float:
    """``drawdown`` of a series of simple returns. The starting value counts as a peak."""
    growth = 1 + as_sample(oldest_first(returns, "returns"), "returns")
    return float(drawdown(np.cumprod(np.append(1.0, growth))))
