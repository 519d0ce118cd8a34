"""Daily price limits."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ....agents.clock import closes_day
from ....models.arrays import FloatArray
from ....models.errors import InputError
from ....models.parameters import Parameters
from ..market.policy import Policy
from .circuit_breaker import CircuitBreaker
from .subjects import covered


class PriceLimitParameters(Parameters):
    """Keys of ``type = "price_limit"``."""

    down: float | None = Field(default=None, gt=0, lt=1)
    """The largest fall from the last close: 0.05 is 5%."""
    up: float | None = Field(default=None, gt=0, le=1)
    """The largest rise from the last close."""
    assets: list[str] | None = Field(default=None, min_length=1)
    """The assets that it covers; by default all."""

    @model_validator(mode="after")
    def _states_a_limit(self) -> Self:
        if self.down is None and self.up is None:
            raise ValueError("give down, up or both, as in down = 0.05.")
        return self


class PriceLimit(Policy, kind="price_limit"):
    """Trading goes on at the limit, where the heavier side is filled pro rata.

    A step of several days may move by that many days' limits.
    """

    parameters: PriceLimitParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        chosen, days = covered(market.assets, given.assets), max(market.days_per_step, 1)
        self._down = np.where(
            chosen, days * math.log1p(-given.down) if given.down else -np.inf, -np.inf
        )
        self._up = np.where(chosen, days * math.log1p(given.up) if given.up else np.inf, np.inf)
        self._close, self._steps = market.x, np.zeros(market.paths)
        for other in market.policies.values():
            if isinstance(other, CircuitBreaker) and given.down:
                asset, first = other.parameters.asset, other.parameters.rules[0][0]
                if given.down < first and (asset is None or asset in (given.assets or [asset])):
                    raise InputError(
                        f"down: a limit of {given.down:g} keeps the price from the first level of "
                        f"policies.{other.name}, {first:g}. Widen it, or drop one of the rules."
                    )

    def before_auction(self) -> None:
        self.market.limit(self._close + self._down, self._close + self._up)

    def after_auction(self) -> None:
        x = self.market.x
        at_limit = (x <= self._close + self._down) | (x >= self._close + self._up)
        self._steps = self._steps + at_limit.any(axis=1)
        if closes_day(self.market):
            self._close = x

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"days_at_limit": self._steps * self.market.days_per_step}
