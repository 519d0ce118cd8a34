"""Caps and floors under Black's model, with shifted or normal volatility for rates near zero."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from ..options import BlackScholes, Numbers
from .curves import Curve
from .tenors import shortest_first

VolatilityModel = Literal["lognormal", "normal"]


@dataclass(frozen=True)
class RateOptions:
    """Caplets and floorlets per unit of notional and of accrual, before discounting.

    All arguments broadcast. A lognormal ``volatility`` is a share of ``forward + shift``; a normal
    one is in units of the rate, so 0.01 is 100 basis points a year.
    """

    is_cap: bool | BoolArray
    forward: Numbers
    strike: Numbers
    expiry: Numbers
    volatility: Numbers
    model: VolatilityModel = "lognormal"
    shift: float = 0.0

    def value_and_delta(self) -> tuple[FloatArray, FloatArray]:
        """The expected payoff, and its change per unit of the forward rate."""
        if self.model == "normal":
            sign = np.where(self.is_cap, 1.0, -1.0)
            width = self.volatility * np.sqrt(np.maximum(self.expiry, 0))
            gain = sign * (self.forward - self.strike)
            d = gain / np.maximum(width, 1e-100)
            return gain * ndtr(d) + width * np.exp(-(d**2) / 2) / np.sqrt(2 * np.pi), sign * ndtr(d)
        lowest = min(np.min(self.forward), np.min(self.strike))
        if lowest + self.shift <= 0:
            raise InputError(
                f"a lognormal rate cannot reach {lowest:.2%}. Set a shift above {-lowest:z.4g}, "
                "or use normal volatility."
            )
        forward, strike = self.forward + self.shift, self.strike + self.shift
        black = BlackScholes(self.is_cap, forward, strike, self.expiry, self.volatility)
        return black.value, black.delta


def cap_price(
    curve: Curve,
    strike: float,
    volatility: Numbers,
    *,
    start: float,
    end: float,
    period: float = 0.5,
    floor: bool = False,
    model: VolatilityModel = "lognormal",
    shift: float = 0.0,
) -> float:
    """Price of a cap or a floor. Each rate is fixed as its period starts, and paid as it ends.

    Parameters
    ----------
    curve
        Gives the forward rates and the discounting.
    strike
        A yearly rate, as a decimal.
    volatility
        Yearly: one number, or one for each period. A Series labelled by maturity or by date is
        sorted by that.
    start, end
        Years until the first period starts and the last one ends.
    period
        Length of each period, in years.
    floor
        Price a floor.
    model
        "lognormal", where volatility is a share of the rate; or "normal", where 0.01 is 100 basis
        points a year.
    shift
        Added to forwards and strike in the lognormal model, for rates near or below zero.

    Returns
    -------
    float
        Per unit of notional.

    Examples
    --------
    >>> from aftershock.models.rates import bootstrap, cap_price
    >>> curve = bootstrap([1, 10], [0.04, 0.04])
    >>> cap, floor = (cap_price(curve, 0.04, 0.2, start=1, end=5, floor=f) for f in (False, True))
    >>> round(cap, 4), round(floor, 4)
    (0.0179, 0.0179)
    """
    periods = (end - start) / period
    if start < 0 or periods < 0.5 or abs(periods - round(periods)) > 1e-6:
        raise InputError("a cap must start today or later and last a whole number of periods.")
    fixing = start + period * np.arange(round(periods))
    forward = curve.forward(fixing, fixing + period)
    quoted = shortest_first(volatility, "volatilities")
    if quoted.size not in (1, len(fixing)):
        raise InputError(f"give one volatility, or one for each of the {len(fixing)} periods.")
    options = RateOptions(not floor, forward, strike, fixing, quoted, model, shift)
    return float(period * curve.discount(fixing + period) @ options.value_and_delta()[0])
