"""Observed distributions of spreads and impacts, kept as short tables of values and weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, ndtr, ndtri

from ..arrays import FloatArray
from ..labels import by_label, labels_of

# Cumulative probabilities at which a long sample is cut: ever closer together in the tails.
_CUTS = expit(np.linspace(-14, 14, 127))


@dataclass(frozen=True)
class Distribution:
    """Rising ``values`` with ``weights`` that sum to one."""

    values: FloatArray
    weights: FloatArray

    @classmethod
    def of(cls, sample: ArrayLike, weights: ArrayLike | None = None) -> Distribution:
        """The distribution of a sample, or of one number.

        Beyond 128 different values, neighbours are merged into their mean, so the mean is exact.
        """
        drawn = np.ravel(np.asarray(sample, dtype=float))
        mass: NDArray[Any] = np.ones(len(drawn))
        if weights is not None:
            mass = np.ravel(by_label(weights, labels_of(sample), "weights"))
        values, place = np.unique(drawn[mass > 0], return_inverse=True)
        mass = np.bincount(place, mass[mass > 0] / mass.max())
        mass = mass / mass.sum()
        if len(values) <= len(_CUTS) + 1:
            return cls(values, np.asarray(mass, dtype=float))
        cell = np.searchsorted(_CUTS, np.cumsum(mass) - mass / 2)
        merged, total = np.bincount(cell, mass), np.bincount(cell, mass * values)
        weight = merged[merged > 0].astype(float)
        return cls(total[merged > 0] / weight, weight)

    @classmethod
    def lognormal(cls, mean: float, deviation: float) -> Distribution:
        """A lognormal with this mean and standard deviation."""
        if mean == 0 or deviation == 0:
            return cls.of(mean)
        width = np.sqrt(np.log1p((deviation / mean) ** 2))
        cuts = np.concatenate([[0], _CUTS, [1]])
        weights = np.diff(cuts)
        return cls(mean * np.diff(ndtr(ndtri(cuts) - width)) / weights, weights)

    @property
    def mean(self) -> float:
        """The expected value."""
        return float(self.values @ self.weights)

    @property
    def deviation(self) -> float:
        """The standard deviation."""
        return float(np.sqrt((self.values - self.mean) ** 2 @ self.weights))

    def quantile(self, share: float) -> float:
        """The smallest value with at least ``share`` of the weight at or below it."""
        place = int(np.searchsorted(np.cumsum(self.weights), share - 1e-12))
        return float(self.values[min(place, len(self.values) - 1)])

    def draw(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Independent draws."""
        return self.values[np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(size))]

    def scaled(self, factor: float) -> Distribution:
        """The distribution of a draw times a positive ``factor``."""
        return Distribution(self.values * factor, self.weights)

    def sum_of(self, count: int) -> Distribution:
        """The distribution of the sum of ``count`` independent draws, in ``log(count)`` steps."""
        if count == 1:
            return self
        half = self.sum_of(count // 2)
        return half._plus(half)._plus(self) if count % 2 else half._plus(half)

    def _plus(self, other: Distribution) -> Distribution:
        return Distribution.of(
            np.add.outer(self.values, other.values), np.outer(self.weights, other.weights)
        )
