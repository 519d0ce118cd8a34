"""Zero curves from par yields, by bootstrap or by Nelson and Siegel's formula.

Times are in years and rates are decimals. Zero rates are continuously compounded; par yields are
compounded as often as their bonds pay. Rates may be negative.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import by_label, labels_of
from .tenors import by_maturity

BASIS_POINT = 1e-4
LARGEST_RATE = 0.5
"""A rate this large was almost surely written in percent."""


def check_rates(rates: ArrayLike, what: str) -> FloatArray:
    """``rates`` as an array, once they are known to be finite decimals and not percentages."""
    values = np.asarray(rates, dtype=float)
    if not np.isfinite(values).all():
        raise InputError(f"every {what} must be a finite number.")
    large = values[np.abs(values) >= LARGEST_RATE]
    if large.size:
        raise InputError(
            f"the {what} {large[0]:g} looks like a percentage. Rates are decimals: "
            f"write {large[0] / 100:g} for {large[0]:g}%."
        )
    return values


def interpolation_weights(knots: ArrayLike, years: ArrayLike) -> FloatArray:
    """Matrix (years, knots) of straight-line interpolation, level beyond the end knots."""
    at, knots = np.asarray(years, dtype=float), np.asarray(knots, dtype=float)
    return np.stack([np.interp(at, knots, unit) for unit in np.eye(len(knots))], axis=-1)


class Curve(ABC):
    """A term structure. A new kind gives its zero rates and inherits the rest.

    Examples
    --------
    >>> import numpy as np
    >>> from aftershock.models.rates import Curve
    >>> class Flat(Curve):
    ...     def zero(self, years):
    ...         return np.full(np.shape(years), 0.05)
    >>> Flat().discount([1, 2]).round(4)
    array([0.9512, 0.9048])
    """

    @abstractmethod
    def zero(self, years: ArrayLike) -> FloatArray:
        """Continuously compounded zero-coupon rates.

        Parameters
        ----------
        years
            Maturities: one, or an array.

        Returns
        -------
        ndarray
            Yearly rates, as decimals.
        """

    def discount(self, years: ArrayLike) -> FloatArray:
        """Today's price of 1 paid later.

        Parameters
        ----------
        years
            Maturities: one, or an array.

        Returns
        -------
        ndarray
            A price for each maturity.
        """
        return np.asarray(np.exp(-self.zero(years) * np.asarray(years, dtype=float)))

    def forward(self, start: ArrayLike, end: ArrayLike) -> FloatArray:
        """Simple rate agreed today for a later loan.

        Parameters
        ----------
        start, end
            Years until the loan begins and ends. Two Series are matched by label.

        Returns
        -------
        ndarray
            Yearly rates, as decimals.
        """
        start, end = np.asarray(start, dtype=float), by_label(end, labels_of(start), "ends")
        return np.asarray((self.discount(start) / self.discount(end) - 1) / (end - start))

    def par_yield(self, years: ArrayLike, frequency: int = 2) -> FloatArray:
        """Coupon at which a new bond of each maturity costs its face value.

        Parameters
        ----------
        years
            Maturities: one, or an array.
        frequency
            Coupons a year.

        Returns
        -------
        ndarray
            Yearly rates, as decimals.
        """
        yields = []
        for maturity in np.atleast_1d(np.asarray(years, dtype=float)):
            dates, accrual = _par_schedule(maturity, frequency)
            discount = self.discount(dates)
            yields.append((1 - discount[..., -1]) / (discount @ accrual))
        return np.stack(yields, axis=-1)


@dataclass(frozen=True)
class ZeroCurve(Curve):
    """Zero rates joined by straight lines. ``rates`` of shape (days, knots) is a curve a day."""

    years: FloatArray
    rates: FloatArray

    def zero(self, years: ArrayLike) -> FloatArray:
        weights = interpolation_weights(self.years, years)
        return np.asarray(np.tensordot(self.rates, weights, axes=(-1, -1)))


@dataclass(frozen=True)
class NelsonSiegel(Curve):
    """``level + slope h + curvature (h − e^(−u))``; ``h = (1 − e^(−u))/u``, ``u = t/decay``."""

    level: float
    slope: float
    curvature: float
    decay: float

    def zero(self, years: ArrayLike) -> FloatArray:
        return np.asarray(_loadings(years, self.decay) @ [self.level, self.slope, self.curvature])


def _loadings(years: ArrayLike, decay: float) -> FloatArray:
    u = np.maximum(np.asarray(years, dtype=float) / decay, 1e-12)
    h = -np.expm1(-u) / u
    return np.stack([np.ones_like(u), h, h - np.exp(-u)], axis=-1)


def _par_schedule(maturity: float, frequency: int) -> tuple[FloatArray, FloatArray]:
    """Coupon dates of a new bond, and the time that each one pays for; the first may be short."""
    payments = max(1, int(np.ceil(maturity * frequency - 1e-9)))
    dates = maturity - np.arange(payments)[::-1] / frequency
    return dates, np.diff(dates, prepend=0.0)


def bootstrap(years: ArrayLike, par_yields: ArrayLike, frequency: int = 2) -> ZeroCurve:
    """The zero curve on which every quoted bond costs exactly par.

    Parameters
    ----------
    years
        Maturities, rising. One within a single coupon period is a deposit at simple interest.
    par_yields
        Decimals, of shape (maturities,); or (days, maturities), for one curve a row in the order
        given. Labels such as "6m", "10 Yr" or 2.5 are matched to ``years``: a missing maturity
        is refused, and others are passed over.
    frequency
        Coupons a year.

    Returns
    -------
    Curve
        Zero rates at those maturities, joined by straight lines.

    Examples
    --------
    >>> from aftershock.models.rates import bootstrap
    >>> bootstrap([2, 10], {"10y": 0.04, "2y": 0.03}).par_yield([2, 10]).round(6)
    array([0.03, 0.04])
    """
    knots, quoted = by_maturity(years, par_yields, "par yields")
    yields = check_rates(quoted, "par yield")
    if knots.ndim != 1 or not knots.size or yields.shape[-1:] != knots.shape:
        raise InputError("give one par yield for each maturity.")
    if not (np.isfinite(knots).all() and (np.diff(knots, prepend=0.0) > 0).all()):
        raise InputError("the maturities of a curve must be above zero, distinct and rising.")
    rates = yields.copy()
    for k, maturity in enumerate(knots):
        dates, accrual = _par_schedule(maturity, frequency)
        weights = interpolation_weights(knots[: k + 1], dates)
        flows = yields[..., k, None] * accrual + (dates == maturity)
        for _ in range(50):  # Newton's method on the one unknown zero rate, for all days at once
            with np.errstate(all="ignore"):
                values = flows * np.exp(-(rates[..., : k + 1] @ weights.T) * dates)
                excess = values.sum(axis=-1) - 1
                rates[..., k] += excess / (values @ (dates * weights[:, k]))
            if np.abs(excess).max(initial=0) < 1e-13:
                break
        else:
            raise InputError(
                f"no zero curve fits the par yield at {maturity:g} years: its earlier coupons "
                "alone are worth more than par. Check that yield against its neighbours."
            )
    return ZeroCurve(knots, rates)


def fit_nelson_siegel(years: ArrayLike, par_yields: ArrayLike, frequency: int = 2) -> NelsonSiegel:
    """The Nelson–Siegel zero curve whose par yields are nearest the quoted ones, in squares.

    Parameters
    ----------
    years
        Four or more maturities, rising.
    par_yields
        One day's yields, as decimals. Labels are matched as in ``bootstrap``.
    frequency
        Coupons a year.

    Returns
    -------
    Curve
        With its ``level``, ``slope``, ``curvature`` and ``decay``.

    Examples
    --------
    >>> from aftershock.models.rates import fit_nelson_siegel
    >>> curve = fit_nelson_siegel([1, 2, 5, 10, 30], [0.02, 0.025, 0.033, 0.038, 0.041])
    >>> curve.par_yield(5).round(3)
    array([0.033])
    """
    from scipy.optimize import least_squares

    knots, quoted = by_maturity(years, par_yields, "par yields")
    exact = bootstrap(knots, quoted, frequency)
    if exact.rates.ndim != 1 or len(exact.years) < 4:
        raise InputError("a Nelson–Siegel curve needs one day's yields at 4 or more maturities.")

    def errors(guess: FloatArray) -> FloatArray:
        fitted = NelsonSiegel(*guess).par_yield(exact.years, frequency)
        return np.asarray((fitted - quoted) / BASIS_POINT)

    # The fit has local minima in the decay, and is linear in the rest: scan first, then polish.
    decays = np.geomspace(0.1, 15, 40)
    starts = [
        np.append(np.linalg.lstsq(_loadings(exact.years, d), exact.rates)[0], d) for d in decays
    ]
    start = min(starts, key=lambda guess: float(np.sum(errors(guess) ** 2)))
    bounds = ([-np.inf] * 3 + [0.05], [np.inf] * 3 + [30])
    best = least_squares(errors, start, bounds=bounds, x_scale="jac")
    return NelsonSiegel(*best.x.tolist())


CURVE_METHODS: dict[str, Callable[[ArrayLike, ArrayLike], Curve]] = {
    "bootstrap": bootstrap,
    "nelson-siegel": fit_nelson_siegel,
}
