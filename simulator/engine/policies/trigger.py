"""When an emergency measure is called for."""

import numpy as np
from pydantic import Field

from ....agents.clock import elapsed
from ....agents.market_view import MarketView
from ....models.arrays import BoolArray, FloatArray
from ....models.parameters import Parameters


class TriggerParameters(Parameters):
    """What every emergency measure can state."""

    trigger: float = Field(default=0.0, ge=0, lt=1)
    """The fall from the peak that sets it off: 0.1 is 10%."""
    from_day: float = Field(default=0.0, ge=0, le=1e9)
    """Trading days that pass before it can act."""


class Trigger:
    """Follows each asset's peak on every path."""

    def __init__(self, market: MarketView, parameters: TriggerParameters) -> None:
        self._market, self._given, self._peak = market, parameters, market.x

    @property
    def level(self) -> FloatArray:
        """The log price that sets it off, (paths, assets)."""
        return np.asarray(self._peak + np.log1p(-self._given.trigger))

    @property
    def armed(self) -> bool:
        """Whether it may act in the current step."""
        return elapsed(self._market) > self._given.from_day + 1e-9

    def update(self) -> BoolArray:
        """Before each auction. Says where the last price sets it off, (paths, assets)."""
        self._peak = np.maximum(self._peak, self._market.x)
        return (self._market.x <= self.level) & self.armed
