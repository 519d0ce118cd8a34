"""The Basel 1996 rules for internal models: the traffic light and the capital charge."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import oldest_first
from .empirical import as_sample, check_confidence

Zone = Literal["green", "yellow", "red"]

YEAR = 250
"""Forecasts that the supervisor looks back on."""
CONFIDENCE = 0.99

_AVERAGED_DAYS = 60
_HOLDING_DAYS = 10
_PLUS = (0, 0, 0, 0, 0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.0)


def traffic_light(exceptions: int, observations: int = YEAR, confidence: float = 0.99) -> Zone:
    """Basel's zone for a number of exceptions.

    Yellow once a right model would have no more exceptions 95% of the time, and red at 99.99%.
    For 250 days at 99% that is green up to 4 exceptions and red from 10.

    Parameters
    ----------
    exceptions
        How many losses were beyond the VaR.
    observations
        How many periods were forecast.
    confidence
        That of the VaR.

    Returns
    -------
    str
        "green", "yellow" or "red".

    Examples
    --------
    >>> from aftershock.models.var import traffic_light
    >>> [traffic_light(exceptions) for exceptions in (4, 5, 10)]
    ['green', 'yellow', 'red']
    """
    no_more = bdtr(exceptions, observations, 1 - check_confidence(confidence))
    if exceptions == 0 or no_more < 0.95:
        return "green"
    return "yellow" if no_more < 0.9999 else "red"


def multiplier(exceptions: int) -> float:
    """From 3 to 4, by the exceptions to the one-day 99% VaR in the last 250 days."""
    if exceptions < 0:
        raise InputError(f"the number of exceptions cannot be negative, as {exceptions} is.")
    return 3.0 + _PLUS[min(exceptions, len(_PLUS) - 1)]


def capital_charge(var: ArrayLike, exceptions: int = 0, horizon: int = 1) -> float:
    """``max(latest VaR, multiplier × mean of the last 60)``, scaled to ten days by ``√time``.

    Parameters
    ----------
    var
        The 99% VaR over ``horizon`` days: one figure, or one for each day with the latest last.
    exceptions
        Losses beyond the one-day VaR in the last 250 days.
    """
    figures = np.atleast_1d(oldest_first(var, "VaR figures"))
    recent = as_sample(figures, "VaR figures")[-_AVERAGED_DAYS:]
    charge = max(recent[-1], multiplier(exceptions) * recent.mean(), 0.0)
    return float(charge * math.sqrt(_HOLDING_DAYS / horizon))


def capital_charges(var: FloatArray, losses: FloatArray) -> FloatArray:
    """Each day's charge from one-day forecasts, counting only the exceptions known by then."""
    days = np.arange(len(var))
    before, totals = np.append(0, np.cumsum(losses > var)), np.append(0, np.cumsum(var))
    exceptions = before[days] - before[np.maximum(days - YEAR, 0)]
    start = np.maximum(days + 1 - _AVERAGED_DAYS, 0)
    average = (totals[days + 1] - totals[start]) / (days + 1 - start)
    multipliers = 3 + np.take(_PLUS, exceptions, mode="clip")
    return np.asarray(np.maximum(var, multipliers * average).clip(0) * math.sqrt(_HOLDING_DAYS))
