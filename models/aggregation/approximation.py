"""Errors of Taylor series for an option's value and hedge, after Estrella and Kambhu (1997)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..options import BlackScholes


@dataclass(frozen=True)
class Approximation:
    """The true change in a quantity, and the changes that its first two derivatives predict."""

    initial: FloatArray
    change: FloatArray
    first: FloatArray
    second: FloatArray

    def error(self, order: int) -> FloatArray:
        """The size of the error of the first- or second-order prediction."""
        return np.abs((self.first, self.second)[order - 1] - self.change)

    def relative_error(self, order: int) -> FloatArray:
        """The error over the size of the true change; NaN where nothing changes."""
        return self.error(order) / np.where(self.change, np.abs(self.change), np.nan)


@dataclass(frozen=True)
class TaylorErrors:
    """How well Taylor series predict the change in a call on a price of 1.

    Attributes
    ----------
    strikes, years, volatility, shock
        As given to ``taylor_errors``.
    value
        The option's value, predicted from delta, then from delta and gamma. ``error(order)`` and
        ``relative_error(order)`` are arrays of maturities × strikes, for the orders 1 and 2.
    hedge
        The same for its delta, predicted from gamma, then from gamma and the third derivative
        ``−Γ (1 + d₁ / σ√T) / S``.

    Examples
    --------
    >>> from aftershock.models.aggregation import taylor_errors
    >>> taylor_errors([0.9, 1.0, 1.1], [0.25, 1.0], 0.2, 0.05).hedge.error(1).shape
    (2, 3)
    """

    strikes: FloatArray
    years: FloatArray
    volatility: float
    shock: float
    value: Approximation
    hedge: Approximation


def taylor_errors(
    strikes: ArrayLike, years: ArrayLike, volatility: float, shock: float
) -> TaylorErrors:
    """Errors of Taylor series for a call's value and hedge, when the price moves at once.

    Black's model for a caplet is the same with the forward rate as the price. By put–call parity a
    put has the same absolute errors.

    Parameters
    ----------
    strikes
        As multiples of the price.
    years
        Times to expiry, above zero.
    volatility
        Yearly and above zero: 0.2 is 20%.
    shock
        The simple return of the price: -0.1 is a fall of 10%.

    Returns
    -------
    TaylorErrors
        For every maturity and strike, in the order given.

    Examples
    --------
    >>> from aftershock.models.aggregation import taylor_errors
    >>> value = taylor_errors([1.0], [1.0], volatility=0.2, shock=0.1).value
    >>> [round(value.relative_error(order).item(), 2) for order in (1, 2)]
    [0.15, 0.01]
    """
    strikes, years = np.asarray(strikes, dtype=float), np.asarray(years, dtype=float)
    before, after = (
        BlackScholes(True, spot, strikes, years[:, None], volatility) for spot in (1.0, 1 + shock)
    )
    speed = -before.gamma * (1.5 - np.log(strikes) / (volatility**2 * years[:, None]))

    def series(old: FloatArray, new: FloatArray, d1: FloatArray, d2: FloatArray) -> Approximation:
        return Approximation(old, new - old, d1 * shock, d1 * shock + d2 * shock**2 / 2)

    value = series(before.value, after.value, before.delta, before.gamma)
    hedge = series(before.delta, after.delta, before.gamma, speed)
    return TaylorErrors(strikes, years, volatility, shock, value, hedge)
