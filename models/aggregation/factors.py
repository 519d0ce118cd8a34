"""The risk factors that all firms share, and the common draws of their moves (Gibson, 1997)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TRADING_DAYS, BoolArray, FloatArray, IntArray
from ..covariance import covariance_root
from ..labels import by_label, labels_of, matrix_by_label


@dataclass(frozen=True)
class RiskFactors:
    """Prices and yields. A *move* is a change in log price, or in yield as a fraction.

    Pandas objects are matched by label, and numbered in the order of ``level``.
    """

    level: FloatArray
    is_yield: BoolArray
    covariance: FloatArray
    """Of a year's moves."""
    rate: float = 0.0
    """Discounts the strikes of forwards and options."""

    def __post_init__(self) -> None:
        given = (self.level, self.is_yield, self.covariance)
        names = next(filter(None, map(labels_of, given)), None)
        vars(self).update(
            level=by_label(self.level, names, "levels"),
            is_yield=by_label(self.is_yield, names, "kinds of factor").astype(bool),
            covariance=matrix_by_label(self.covariance, names, "covariances"),
        )

    def draw(self, draws: int, days: float, seed: int, degrees: float | None = None) -> FloatArray:
        """Draws × factors of moves over ``days``: normal, or Student's t with the same covariance.

        They depend on nothing but the arguments, so firms that work apart get the same ones.
        """
        shapes, sizes = np.random.default_rng(seed).spawn(2)
        unit = shapes.standard_normal((draws, len(self.level)))
        if degrees is not None:
            unit *= np.sqrt((degrees - 2) / sizes.chisquare(degrees, (draws, 1)))
        return unit @ covariance_root(self.covariance * days / TRADING_DAYS).T

    def after(self, moves: FloatArray, factor: IntArray) -> FloatArray:
        """The levels of the factors numbered ``factor`` after ``moves``, one column for each."""
        level = self.level[factor]
        return np.where(self.is_yield[factor], level + moves, level * np.exp(moves))

    def mapped(self, moves: FloatArray, factor: IntArray, proxy: IntArray) -> FloatArray:
        """The moves of ``factor`` as a firm sees them that tracks only ``proxy``: ``β × proxy``."""
        variance = self.covariance[proxy, proxy]
        beta = self.covariance[factor, proxy] / np.where(variance > 0, variance, np.inf)
        return np.asarray(moves[:, proxy] * np.where(factor == proxy, 1.0, beta))
