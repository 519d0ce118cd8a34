"""News about interest rates, in basis points."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from ....agents.market_view import find_curve
from ....models.arrays import FloatArray
from ....models.errors import InputError, unknown
from ....models.rates.tenors import tenor_label, tenor_years
from ..market.shock import Shock, ShockParameters

if TYPE_CHECKING:
    from ..market.spec import MarketSpec

Rise = Annotated[float, Field(ge=-5000, le=5000)]


class RatesParameters(ShockParameters):
    """Keys of ``type = "rates"``."""

    basis_points: Rise | dict[str, Rise]
    """Rise in every yield, or a table by maturity such as { 2y = 25, 10y = 75 }."""
    curve: str | None = None
    """The curve struck; optional when there is one."""
    volatility: float = Field(default=0.0, gt=-1, le=10)
    """Relative rise in the implied volatility of options on it: 0.25 is a quarter higher."""
    public: bool = True
    """Whether the uninformed hear it too. If not, they must infer it from the price."""


class RatesShock(Shock, kind="rates"):
    """The fair level of a curve's yields changes."""

    parameters: RatesParameters

    def start(self) -> None:
        given = self.parameters
        curve = find_curve(self.market.curves, given.curve)
        self._implied = self.market.implied[curve.columns]
        rise = given.basis_points
        self._news = rate_news(
            self.market.spec,
            rise if isinstance(rise, dict) else dict.fromkeys(curve.assets, rise),
            curve.name,
        )

    @classmethod
    def notices(cls, name: str, parameters: RatesParameters, scenario: MarketSpec) -> list[str]:
        rise = parameters.basis_points
        largest = max(map(abs, rise.values()), default=0) if isinstance(rise, dict) else abs(rise)
        doubt = f"Shock '{name}' is only {largest:g} of a basis point. For 0.75%, write 75."
        return [doubt] * (0 < largest < 1) + super().notices(name, parameters, scenario)

    def strike(self) -> None:
        if arrived := self.strength() - self.strength(steps_ago=1):
            self.market.add_news(arrived * self._news, self.parameters.public)
        for implied in self._implied:
            implied.scale *= 1 + self.strength() * self.parameters.volatility


def rate_news(
    scenario: MarketSpec, basis_points: Mapping[str, float], curve: str | None = None
) -> FloatArray:
    """The change in each asset's log value, when yields rise by so many basis points.

    Keys are assets (``us_10y``) or maturities (``10y``) of ``curve``, or of the only curve. Other
    maturities of a curve that is named move along straight lines between, and level beyond.
    """
    rises: dict[str, dict[float, float]] = {}
    for key, rise in basis_points.items():
        prefix, _, term = key.rpartition("_")
        named = prefix in scenario.curves
        years = tenor_years(term if named else key)
        if years is None:
            bonds = [bond for each in scenario.curves.values() for bond in each.assets]
            raise InputError(f"basis_points: {unknown('maturity', key, bonds)}")
        points = rises.setdefault(find_curve(scenario.curves, prefix if named else curve).name, {})
        if years in points:
            raise InputError(f"basis_points: {tenor_label(years)} is given twice. Keep one.")
        points[years] = rise
    news = np.zeros(len(scenario.assets))
    for name, points in rises.items():
        struck, known = scenario.curves[name], np.array(sorted(points.items()))
        news[struck.columns] = struck.log_prices(np.interp(struck.years, *known.T))
    return news
