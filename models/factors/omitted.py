"""The risk of a portfolio that the leading factors miss, after Kambhu and Rodrigues (1997).

``sensitivities`` is series × factors: the change in each series when one of the uncorrelated
factors moves by a standard deviation. ``exposure`` is the money gained per unit of each series.
Pandas objects are matched by label, and a series that is not named has no exposure or premium.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import as_numbers, by_label, labels_of


@dataclass(frozen=True)
class FactorRisk:
    """A portfolio's risk, factor by factor."""

    gains: FloatArray
    """Money gained when each factor rises by one standard deviation."""
    kept: int

    @property
    def variance(self) -> float:
        """Variance of the portfolio's gain."""
        return float(self.gains @ self.gains)

    @property
    def shares(self) -> FloatArray:
        """Each factor's share of the variance; all zero for a portfolio without risk."""
        return self.gains**2 / (self.variance or 1.0)

    @property
    def missed(self) -> float:
        """The share of the variance that comes from the factors left out."""
        return float(self.shares[self.kept :].sum())

    @property
    def unmeasured(self) -> float:
        """The standard deviation, less the one that the kept factors show."""
        return float(np.linalg.norm(self.gains) - np.linalg.norm(self.gains[: self.kept]))

    @property
    def stress_share(self) -> float:
        """The share that the kept factors predict of the loss when every factor moves adversely."""
        sizes = np.abs(self.gains)
        return float(sizes[: self.kept].sum() / sizes.sum()) if sizes.any() else 1.0


def factor_risk(exposure: FloatArray, sensitivities: FloatArray, kept: int) -> FactorRisk:
    """Split a portfolio's risk among the factors, of which the first ``kept`` are measured."""
    exposure, sensitivities = _matched(exposure, sensitivities, "exposures")
    return FactorRisk(exposure @ sensitivities, kept)


@dataclass(frozen=True)
class Drift:
    """Mean–variance portfolios within position limits, from the boldest to the most cautious."""

    aversions: FloatArray
    exposures: FloatArray
    """Aversions × series, as shares of the limit."""
    risks: tuple[FactorRisk, ...]


def drift(premia: FloatArray, sensitivities: FloatArray, kept: int, points: int = 9) -> Drift:
    """Maximise ``premia·w − ρ/2 Var(w)`` with every ``|w| ≤ 1``, as risk aversion ``ρ`` grows.

    A bold manager holds whatever pays, and the leading factors carry the risk. A cautious one
    hedges those, and keeps the small factors that pay well for their risk. At the last aversion no
    limit binds, so ``w = (ρ Σ)⁻¹ premia``; at the first it is a thousand times smaller.
    """
    premia, sensitivities = _matched(premia, sensitivities, "premia")
    if not premia.any():
        raise InputError("every premium is zero, so there is nothing to optimise. Give some.")
    if np.linalg.matrix_rank(sensitivities, rtol=1e-7) < len(premia):
        raise InputError(
            "some series is a combination of the others, so premia could offer a gain without "
            "risk. Leave that series out."
        )
    prices_of_risk = np.linalg.lstsq(sensitivities, premia)[0]
    unlimited = np.linalg.lstsq(sensitivities.T, prices_of_risk)[0]
    aversions = np.abs(unlimited).max() * np.geomspace(1e-3, 1, points)
    unit = np.abs(sensitivities).max()  # the solver's tolerance is absolute
    exposures = np.array(
        [
            lsq_linear(sensitivities.T / unit, prices_of_risk / (rho * unit), (-1, 1), "bvls").x
            for rho in aversions
        ]
    )
    return Drift(
        aversions, exposures, tuple(factor_risk(w, sensitivities, kept) for w in exposures)
    )


def _matched(
    values: FloatArray, sensitivities: FloatArray, what: str
) -> tuple[FloatArray, FloatArray]:
    """Both as arrays, in the order of the rows of ``sensitivities``."""
    matched = by_label(values, labels_of(sensitivities.T), what, fill=0.0)
    return matched, as_numbers(sensitivities, "sensitivities")
