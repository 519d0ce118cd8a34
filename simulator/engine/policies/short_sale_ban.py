"""A ban on short sales."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from pydantic import Field

from ....agents import Trader
from ....agents.clock import elapsed
from ....models.arrays import FloatArray
from ..market.policy import Policy
from ..market.spec import MarketSpec
from .subjects import SubjectParameters, covered, subjects
from .trigger import Trigger, TriggerParameters


class BanParameters(SubjectParameters, TriggerParameters):
    """Keys of ``type = "short_sale_ban"``."""

    assets: list[str] | None = Field(default=None, min_length=1)
    """The assets that it covers; by default all."""
    days: float | None = Field(default=None, gt=0, le=1e9)
    """How long it lasts after the last price that set it off; by default to the end."""


class ShortSaleBan(Policy, kind="short_sale_ban"):
    """Nobody may sell more than it owns, counting its ``holding``. Existing shorts may stay.

    Value investors who state no holding own the rest of the market, and are bound only if named.
    Otherwise nobody could sell to a buyer.
    """

    parameters: BanParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        self._covered, self._trigger = covered(market.assets, given.assets), Trigger(market, given)
        self._until = np.full(market.x.shape, -np.inf)
        self._days = np.zeros(market.paths)
        owners = _owners(given, market.spec)
        self._bound = [trader for trader in subjects(self) if trader.name not in owners]
        self._least: dict[str, FloatArray] = {}
        for trader in self._bound:
            trader.restrictions.append(partial(self._allowed, trader))

    def before_auction(self) -> None:
        market, now = self.market, elapsed(self.market) - self.market.days_per_step
        struck = self._trigger.update() & self._covered
        self._until = np.where(struck, now + (self.parameters.days or np.inf), self._until)
        banned = now < self._until - 1e-9
        self._days = self._days + banned.any(axis=1) * market.days_per_step
        for trader in self._bound:
            least = np.minimum(-trader.holding, trader.position)
            self._least[trader.name] = np.where(banned, least, -np.inf)

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"days_banned": self._days}

    @classmethod
    def notices(cls, name: str, parameters: BanParameters, scenario: MarketSpec) -> list[str]:
        if not (owners := _owners(parameters, scenario)):
            return []
        names = ", ".join(f"'{owner}'" for owner in owners)
        return [
            f"The ban '{name}' takes value investors who state no holding ({names}) to own all "
            "that they sell. State one to have it bind them."
        ]

    def _allowed(self, trader: Trader, x: FloatArray, demand: FloatArray) -> FloatArray:
        return np.maximum(demand, self._least[trader.name])


def _owners(ban: BanParameters, scenario: MarketSpec) -> list[str]:
    return [
        name
        for name, entry in scenario.agents.items()
        if name in scenario.value_investors
        and "holding" not in entry.parameters.model_fields_set
        and not (ban.traders or name in ban.exempt)
    ]
