"""Rates as they are quoted, turned into the par yields of bonds that pay twice a year."""

from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from .curves import ZeroCurve, bootstrap

LONGEST_BILL = 1.01
"""Years."""


def _bills(years: FloatArray, rates: FloatArray) -> ZeroCurve:
    """A bill at a discount rate ``d`` costs ``1 − d × days / 360``."""
    if years.max() > LONGEST_BILL:
        raise InputError(f"bills run for a year at most, not {years.max():g}.")
    return ZeroCurve(years, -np.log1p(-rates * years * 365 / 360) / years)


QUOTES: dict[str, Callable[[FloatArray, FloatArray], ZeroCurve]] = {
    "par": bootstrap,
    "par-annual": lambda years, rates: bootstrap(years, rates, frequency=1),
    "zero": ZeroCurve,
    "zero-annual": lambda years, rates: ZeroCurve(years, np.log1p(rates)),
    "discount": _bills,
}
"""The curve that each kind of rate implies. ``zero`` is continuously compounded."""


def as_par_yields(years: FloatArray, rates: FloatArray, kind: str) -> FloatArray:
    """The par yields from which ``bootstrap`` recovers the curve that ``rates`` imply.

    ``rates`` are decimals, (days, maturities), and ``kind`` is a key of ``QUOTES``.
    """
    return rates if kind == "par" else QUOTES[kind](years, rates).par_yield(years)
