"""All that a market is built from, with every file read and every default filled in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import Field

from ....models.arrays import TRADING_DAYS, FloatArray
from ....models.implied import ImpliedResponse
from ....models.parameters import Frame, Parameters
from ....models.rates.traded_curve import TradedCurve

if TYPE_CHECKING:
    from ....agents import Trader
    from .policy import Policy
    from .shock import Shock
    from .suppliers import Supply

Member = TypeVar("Member")


class MarketKeys(Parameters):
    """Keys of ``[market]``."""

    public_noise: float = Field(default=0.03, ge=0, le=1e6)
    """Error in a day's public signal of value. 0 reveals value after each auction."""
    correlation: list[list[float]] | Literal["history"] | Frame | None = None
    """Rows in the order of the assets, or "history" to estimate them; by default none."""
    rate: float = Field(default=0.0, ge=-0.5, le=1)
    """Yearly interest rate, continuously compounded: 0.03 is 3%."""
    crash: float = Field(default=0.1, gt=0, lt=1)
    """The fall from a peak that counts as a crash."""


@dataclass(frozen=True)
class Asset:
    """One asset, with everything that was left to its history filled in."""

    price: float
    volatility: float
    residual_risk: float
    dividend: float
    daily_volume: float | None
    implied_volatility: ImpliedResponse
    news: str
    public: bool
    curve: TradedCurve | None = None
    """The yield curve of which it is a bond."""


@dataclass(frozen=True)
class Moves:
    """Log returns from history, (rows, assets), with zeros for assets that do not use them."""

    returns: FloatArray
    per_year: float
    dates: tuple[str, ...]
    """Of the starting price and of each row; empty for a file without dates."""


@dataclass(frozen=True)
class Entry(Generic[Member]):
    """One named trader, shock or policy: its class, its settings and what its files hold."""

    kind: type[Member]
    parameters: Any
    data: Any = None

    def bind(self, market: object, name: str) -> Member:
        """An instance for this market."""
        make: Any = self.kind
        member: Member = make(market, name, self.parameters, self.data)
        return member


@dataclass(frozen=True, eq=False, repr=False)
class MarketSpec:
    """The part of a ``Scenario`` that the market, its shocks and its policies read."""

    name: str
    steps: int
    paths: int
    seed: int
    steps_per_day: float
    market: MarketKeys
    assets: Mapping[str, Asset]
    correlation: FloatArray
    moves: Mapping[str, Moves]
    agents: Mapping[str, Entry[Trader]]
    shocks: Mapping[str, Entry[Shock]]
    policies: Mapping[str, Entry[Policy]]
    stated: Mapping[str, Mapping[str, str]]
    """By section, the type of each trader, shock and policy, with those that are switched off."""
    source: str
    """What to call the scenario in an error."""

    @property
    def dt(self) -> float:
        """One step in years."""
        return 1 / (TRADING_DAYS * self.steps_per_day)

    @property
    def days(self) -> float:
        """Trading days in a path."""
        return self.steps / self.steps_per_day

    @property
    def curves(self) -> dict[str, TradedCurve]:
        """The yield curves, by name. ``curve.basis_points(x)`` reads log prices as yields."""
        return {asset.curve.name: asset.curve for asset in self.assets.values() if asset.curve}

    @property
    def residual(self) -> FloatArray:
        """``Σu``. Assets that move as one are kept a millionth apart, so that it has an inverse."""
        correlation = self.correlation
        if np.linalg.eigvalsh(correlation)[0] < 1e-6:
            correlation = (1 - 1e-6) * correlation + 1e-6 * np.eye(len(correlation))
        risk = np.array([asset.residual_risk for asset in self.assets.values()])
        return np.asarray(np.outer(risk, risk) * correlation)

    @property
    def feedback_traders(self) -> list[str]:
        """Everyone but the suppliers of depth and the noise traders."""
        supply = self.measured_supply
        return [n for n, entry in self.agents.items() if entry.kind.reacts and n not in supply]

    @property
    def value_investors(self) -> list[str]:
        """The suppliers that the uninformed, shocks and policies take for such."""
        supply = self.measured_supply
        return [
            name
            for name, entry in self.agents.items()
            if "risk_tolerance" in entry.kind.capabilities
            or (name in supply and supply[name].recognised)
        ]

    @cached_property
    def measured_supply(self) -> Mapping[str, Supply]:
        """The suppliers that state no risk tolerance, found by trying their demand."""
        from .model import measure_supply

        return measure_supply(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """It never changes, so copies of a market share it."""
        return self
