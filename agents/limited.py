"""Traders who work within a position limit and a loss limit."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from ..models.arrays import FloatArray
from ..models.errors import InputError
from .market_view import asset_index
from .trader import Trader, TraderParameters

Limit = Annotated[float, Field(gt=0, le=1e18)]
LIMITS = ("position_limit", "loss_limit")


class LimitedParameters(TraderParameters):
    """The limits that a trader may be given."""

    position_limit: Limit | dict[str, Limit] | None = None
    """The most that it may hold of each asset, long or short, in money; or a table by asset."""
    loss_limit: Limit | None = None
    """Once it has lost this much money, it closes out at the next auction and stays out."""


class LimitedTrader(Trader):
    """Cuts the demand of a subclass to its limits, which count the starting holding too."""

    parameters: LimitedParameters
    capabilities = frozenset({"limits"})

    def start(self) -> None:
        given, assets = self.parameters, self.market.assets
        self.stopped = np.zeros(self.market.paths, dtype=bool)
        self._most = np.full(len(assets), np.inf)
        if isinstance(given.position_limit, Mapping):
            for name, limit in given.position_limit.items():
                self._most[asset_index(assets, name, "position_limit")] = limit
        elif given.position_limit is not None:
            self._most[:] = given.position_limit
        for j in np.flatnonzero(np.abs(self.holding) > self._most)[:1]:
            raise InputError(
                f"position_limit: it starts with {self.holding[j]:g} of '{assets[j]}', beyond its "
                f"limit of {self._most[j]:g}. Raise the limit, or state a smaller holding."
            )
        if given.position_limit or given.loss_limit:
            self.restrictions.append(self._within_limits)

    def observe(self) -> None:
        if self.parameters.loss_limit is not None:
            self.stopped = self.stopped | (self.profit <= -self.parameters.loss_limit)

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"stopped_out": self.stopped.astype(float)} if self.parameters.loss_limit else {}

    def _within_limits(self, x: FloatArray, demand: FloatArray) -> FloatArray:
        most = np.where(self.stopped[:, None], 0.0, self._most)
        return np.clip(demand, -most - self.holding, most - self.holding)
