"""The gamma of a book of options against the price of the asset, and where it changes sign.

Gamma is in money per 1% move, ``Σ q Γ S² / 100`` over quantities ``q``: what a delta hedger sells
after a rise of 1%. Negative gamma buys rallies and sells falls. Each option keeps its own
volatility as the price moves.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from .arrays import FloatArray

SEARCH_FACTOR = 4.0
"""Changes of sign are sought between the spot divided and multiplied by this."""

_BLOCK = 500_000


@dataclass(frozen=True, eq=False)
class GammaProfile:
    """Unexpired options with positive volatility. A call and a put have the same gamma."""

    strike: FloatArray
    years: FloatArray
    volatility: FloatArray
    quantity: FloatArray
    """Units of the asset, negative when sold."""
    rate: float = 0.0
    dividend: float = 0.0
    """Like the rate, yearly and continuously compounded."""

    def without_carry(self) -> "GammaProfile":
        """The book that has the same delta and gamma when the rate and the dividend are zero."""
        strike = self.strike * np.exp((self.dividend - self.rate) * self.years)
        quantity = self.quantity * np.exp(-self.dividend * self.years)
        return GammaProfile(strike, self.years, self.volatility, quantity)

    def at(self, prices: float | FloatArray) -> FloatArray:
        """The book's gamma at each price."""
        size, exponent = self._scaled(np.ravel(prices))
        return np.reshape(size * np.exp(exponent) * np.ravel(prices) / 100, np.shape(prices))

    def flips(self, spot: float) -> FloatArray:
        """Prices at which gamma changes sign, on either side of ``spot``, the nearest first."""
        _, width, quantity = self._netted
        if not (quantity > 0).any() or not (quantity < 0).any():
            return np.empty(0)
        # Points crowd near the spot, where the short-dated options make the sharpest turns.
        finest, reach = np.clip(width.min() / 4, 1e-4, 2e-3), np.log(SEARCH_FACTOR)
        spread = np.arcsinh(reach / (200 * finest))
        steps = np.linspace(-spread, spread, 2 * int(200 * spread) + 1)
        prices = spot * np.exp(200 * finest * np.sinh(steps))
        signs = np.sign(self._scaled(prices)[0])
        prices, signs = prices[signs != 0], signs[signs != 0]

        def size(price: float) -> float:
            return float(self._scaled(np.array([price]))[0][0])

        roots = [
            brentq(size, prices[i], prices[i + 1], xtol=1e-12 * spot)
            for i in np.flatnonzero(np.diff(signs))
        ]
        return np.array(sorted(roots, key=lambda root: abs(root - spot)))

    @cached_property
    def _netted(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Strike, ``σ √T`` and net quantity, so that opposite positions cancel exactly."""
        book = self.without_carry()
        terms = np.column_stack([book.strike, self.volatility * np.sqrt(self.years)])
        terms, group = np.unique(terms, axis=0, return_inverse=True)
        net = np.bincount(group.ravel(), book.quantity, len(terms)).astype(np.float64)
        return terms[net != 0, 0], terms[net != 0, 1], net[net != 0]

    def _scaled(self, prices: FloatArray) -> tuple[FloatArray, FloatArray]:
        """``Σ q φ(d₁) / (σ √T)`` as ``size × e^exponent``, whose sign survives far from strikes."""
        strike, width, quantity = self._netted
        size, exponent = np.zeros(len(prices)), np.zeros(len(prices))
        if not len(strike):
            return size, exponent
        weight = quantity / (width * np.sqrt(2 * np.pi))
        centre = np.log(strike) - width**2 / 2
        step = max(1, _BLOCK // len(strike))
        for part in (slice(i, i + step) for i in range(0, len(prices), step)):
            powers = -(((np.log(prices[part, None]) - centre) / width) ** 2) / 2
            exponent[part] = powers.max(axis=1)
            size[part] = np.exp(np.maximum(powers - exponent[part, None], -600)) @ weight
        return size, exponent
