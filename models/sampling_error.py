"""An estimate with its sampling error, and the errors of shares and means."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

Z95 = 1.959963984540054
"""Standard errors either side of an estimate in a 95% interval."""


@dataclass(frozen=True, repr=False)
class Estimate:
    """A figure with its standard error and its 95% interval, all in the figure's unit.

    Attributes
    ----------
    value
        The figure.
    standard_error
        Its standard deviation from one sample to the next; NaN if unknown.
    low, high
        The ends of the interval. Left out, they lie 1.96 standard errors either side of
        ``value``. Those of a probability or a skewed mean are not symmetric.

    Examples
    --------
    >>> import aftershock as af
    >>> af.Estimate(2.0, 0.5)
    Estimate(2, 95% interval 1.02 to 2.98)
    >>> af.Estimate.of_share([False] * 100).high > 0
    True
    """

    value: float
    standard_error: float = math.nan
    _: KW_ONLY
    low: float = math.nan
    high: float = math.nan

    def __post_init__(self) -> None:
        if math.isnan(self.low) and math.isnan(self.high):
            object.__setattr__(self, "low", self.value - Z95 * self.standard_error)
            object.__setattr__(self, "high", self.value + Z95 * self.standard_error)

    @staticmethod
    def of_share(happened: ArrayLike) -> "Estimate":
        """The probability of an event, with Wilson's interval.

        Parameters
        ----------
        happened
            Whether it happened, in each independent trial.

        Returns
        -------
        The share of trials, from 0 to 1. Its interval has a width even when nothing happened.
        """
        events = np.asarray(happened, dtype=bool)
        share, (low, high) = float(events.mean()), share_interval(events)
        return Estimate(share, math.sqrt(share * (1 - share) / events.size), low=low, high=high)

    @staticmethod
    def of_mean(sample: ArrayLike) -> "Estimate":
        """A mean, with the normal interval.

        Parameters
        ----------
        sample
            Independent draws.

        Returns
        -------
        Their mean. The error and the interval are NaN for a single draw.
        """
        return Estimate(float(np.asarray(sample, dtype=float).mean()), mean_error(sample))

    @property
    def interval(self) -> tuple[float, float]:
        """``(low, high)``."""
        return self.low, self.high

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        known = not (math.isnan(self.low) or math.isnan(self.high))
        interval = f", 95% interval {self.low:.4g} to {self.high:.4g}" if known else ""
        return f"{type(self).__name__}({self.value:.4g}{interval})"


def share_interval(happened: ArrayLike) -> tuple[float, float]:
    """Wilson's 95% interval for a probability, which has a width even when nothing happened."""
    from scipy.stats import binomtest  # slow to import, and worker processes never need it

    events = np.asarray(happened, dtype=bool)
    low, high = binomtest(int(events.sum()), events.size).proportion_ci(method="wilson")
    return float(low), float(high)


def mean_error(sample: ArrayLike) -> float:
    """Standard error of the mean; NaN for a single draw."""
    values = np.asarray(sample, dtype=float)
    return float(values.std(ddof=1) / math.sqrt(values.size)) if values.size > 1 else math.nan
