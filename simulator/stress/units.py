"""Moves in the unit that suits each asset: basis points of yield on a curve, percent elsewhere."""

import math

import numpy as np

from ...models.arrays import FloatArray
from ..engine.scenario.scenario import Scenario
from ..reporting.formats import percent


class MoveUnits:
    """Words and chart scales for the log price moves of a scenario's assets."""

    def __init__(self, scenario: Scenario) -> None:
        self.names = list(scenario.assets)
        self._points = np.zeros(len(self.names))
        for curve in scenario.curves.values():
            self._points[curve.columns] = curve.basis_points(np.ones(len(self.names)))

    def is_yield(self, asset: int) -> bool:
        """Whether the asset's moves are told as changes in its yield."""
        return bool(self._points[asset])

    def scaled(self, asset: int, x: FloatArray | float) -> FloatArray:
        """Log moves in basis points or percent."""
        return np.asarray(self._points[asset] * x if self.is_yield(asset) else 100 * np.expm1(x))

    def unit(self, asset: int) -> str:
        """What ``scaled`` is in, for an axis."""
        return "basis points of yield" if self.is_yield(asset) else "%"

    def text(self, asset: int, x: float, *, signed: bool = True) -> str:
        """``-2.56%``, or ``+41.0bp``."""
        if self.is_yield(asset):
            points = self._points[asset] * x
            return f"{points:+z,.1f}bp" if signed else f"{abs(points):,.1f}bp"
        return percent(math.expm1(x), 2, signed=True) if signed else percent(abs(math.expm1(x)), 2)

    def subject(self, asset: int) -> str:
        """What moves by ``text``."""
        return f"the yield of {self.names[asset]}" if self.is_yield(asset) else self.names[asset]
