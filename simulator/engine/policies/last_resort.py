"""A buyer of last resort."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from ....agents import Trader, TraderParameters
from ....agents.cohorts import Days
from ....agents.market_view import per_asset
from ....agents.trader import Share, Size
from ....models.arrays import FloatArray
from ..market.policy import Policy
from .trigger import Trigger, TriggerParameters


class LastResortParameters(TriggerParameters):
    """Keys of ``type = "buyer_of_last_resort"``."""

    trigger: float = Field(ge=0, lt=1)
    """It bids for an asset below this fall from its peak: 0.1 is 10%."""
    budget: Size | dict[str, Size]
    """The most that it has paid out at any time, or a table of such sums by asset."""
    asset: str | None = None
    """The asset that it buys; optional when there is one."""
    daily_limit: Size | None = None
    """The most that it spends in a day, shared like the budget; by default no limit."""
    width: float = Field(default=0.01, ge=0, le=1)
    """Its bids are spread over this further fall; 0 puts them all at the trigger."""
    hold_days: Annotated[float, Field(ge=0, le=1e9)] = 20.0
    """Days after its last purchase until it starts to sell."""
    exit_days: Days = 20.0
    """Days over which it then sells evenly, pausing while the price is below the trigger."""
    disclosed: Share = 1.0
    """Share of its trades that uninformed investors know of."""


class PublicBuyer(Trader):
    """Bids ``money`` below ``level``, and offers ``offered`` above it. All are (paths, assets)."""

    resolution = 0.01
    width: float
    level: FloatArray
    money: FloatArray
    offered: FloatArray

    def demand(self, x: FloatArray) -> FloatArray:
        bought = self.money * np.exp(-x) * self._ramp(self.level - x)
        return np.asarray(self.position + bought - self.offered * self._ramp(x - self.level))

    def slope(self, x: FloatArray) -> FloatArray:
        bid, gap = self.money * np.exp(-x), x - self.level
        slope = -bid * self._ramp(-gap)
        if self.width:
            slope -= (np.abs(gap) < self.width) * np.where(gap < 0, bid, self.offered) / self.width
        return np.asarray(slope)

    def _ramp(self, distance: FloatArray) -> FloatArray:
        return np.asarray(np.clip(distance / max(self.width, 1e-300), 0, 1))


class LastResort(Policy, kind="buyer_of_last_resort"):
    """Buys below a trigger until its budget is spent, holds, and then sells out.

    It trades as "NAME (public buyer)".
    """

    parameters: LastResortParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        self._budget = per_asset(market.assets, given.budget, given.asset, "budget")
        self._per_step = self._budget
        if given.daily_limit is not None and self._budget.any():
            share = self._budget / self._budget.sum()
            self._per_step = given.daily_limit * market.days_per_step * share
        self._trigger = Trigger(market, given)
        own = TraderParameters(disclosed=given.disclosed)
        self._buyer = market.add_trader(PublicBuyer, f"{self.name} (public buyer)", own)
        self._buyer.width = given.width
        self._paid, self._idle, self._to_sell = np.zeros((3, *market.x.shape))
        self._at_risk = np.zeros(market.paths)

    def before_auction(self) -> None:
        given, buyer = self.parameters, self._buyer
        self._trigger.update()
        self._held, buyer.level = buyer.position, self._trigger.level
        left = self._budget - np.maximum(self._paid, 0)
        buyer.money = np.clip(left, 0, self._per_step) * self._trigger.armed
        due = self._to_sell * self.market.days_per_step / given.exit_days
        buyer.offered = np.minimum(due, self._held) * (self._idle > given.hold_days - 1e-9)

    def after_auction(self) -> None:
        market, held = self.market, self._buyer.position
        bought = held - self._held
        self._paid = self._paid + bought * np.exp(market.x)
        buying = bought > 1e-9 * self._budget
        self._idle = np.where(buying, 0, self._idle + market.days_per_step)
        self._to_sell = np.where(buying, held, self._to_sell)
        self._at_risk = np.maximum(self._at_risk, self._paid.sum(axis=1))

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"public_money": self._at_risk, "profit": self._buyer.profit}
