"""Noise traders: positions that wander for reasons unrelated to price or value."""

import math

import numpy as np
from pydantic import Field

from ..models.moving import decay
from .schedule import Schedule
from .trader import GroupParameters, Size, Trader


class NoiseParameters(GroupParameters):
    """Keys of ``type = "noise"``."""

    asset: str | None = None
    """The asset it trades; optional when there is one."""
    size: Size
    """Standard deviation of one day's new orders, in money."""
    half_life: float = Field(default=0.0, ge=0, le=1e9)
    """Days until half of a position is unwound; 0 unwinds it at the next step."""


class NoiseTrader(Trader, kind="noise"):
    """Trades at random: ``n ← ρ n + size · z``. One draw stands for the sum over the members."""

    parameters: NoiseParameters
    role = "noise"
    capabilities = frozenset({"autoregressive"})

    def start(self) -> None:
        half_life = self.parameters.half_life
        self.decay = decay(half_life, self.market.days_per_step)
        # The step's size keeps the position's long-run variance what it is with daily steps.
        share = (1 - self.decay**2) / (1 - decay(half_life, 1) ** 2)
        self.step_size = self.parameters.size * math.sqrt(share)
        self.noise = np.zeros(self.market.paths)

    def prepare(self) -> None:
        self.noise = self.decay * self.noise + self.step_size * self.normal()
        self.schedule = Schedule(self.on_asset(self.noise))
