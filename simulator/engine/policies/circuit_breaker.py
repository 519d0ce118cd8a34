"""Market-wide circuit breakers."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ....agents import Trader
from ....agents.clock import MINUTES_A_DAY, closes_day, elapsed
from ....agents.market_view import asset_index
from ....agents.trader import Size, TraderParameters
from ....models.arrays import FloatArray
from ....models.errors import InputError
from ....models.moving import decay
from ....models.parameters import Parameters
from ..market.policy import Policy
from ..market.spec import MarketSpec
from .subjects import earlier

Halt = Annotated[float, Field(gt=0, le=1e7)] | Literal["close"]

_US: tuple[list[float], list[Halt], float] = ([0.07, 0.13, 0.2], [15.0, 15.0, "close"], 35.0)
_HALF_LIFE = 2.0  # days until early sellers have bought back half


class BreakerParameters(Parameters):
    """Keys of ``type = "circuit_breaker"``."""

    preset: Literal["us"] | None = None
    """Falls of 7% and 13% halt for 15 minutes, but not in the last 35; 20% ends the day."""
    levels: list[Annotated[float, Field(gt=0, lt=1)]] | None = Field(default=None, min_length=1)
    """Instead of a preset: falls from the last close that halt trading, each once a day."""
    halt_minutes: list[Halt] | None = None
    """For each level, trading minutes (a day has 390), or "close" for the rest of the day."""
    cutoff_minutes: float | None = Field(default=None, ge=0, lt=MINUTES_A_DAY)
    """This near the close, only a level that ends the day still acts."""
    asset: str | None = None
    """The asset whose fall halts them all; optional when there is one."""
    early_sales: Size = 0.0
    """Money that holders sell as the price nears a level, for fear of being locked in."""
    fear_within: float = Field(default=0.03, ge=1e-4, le=1)
    """How near the level they begin: 0.03 is 3% above it."""

    @property
    def rules(self) -> tuple[list[float], list[Halt], float]:
        """Levels, halts and the cut-off, from the preset or as stated."""
        levels, halts, cutoff = _US if self.preset else (self.levels, self.halt_minutes, 0.0)
        stated = self.cutoff_minutes
        return levels or [], halts or [], cutoff if stated is None else stated

    @model_validator(mode="after")
    def _states_one_set_of_rules(self) -> Self:
        if self.preset and (self.levels or self.halt_minutes):
            raise ValueError("give a preset, or levels and halt_minutes, but not both.")
        levels, halts, _ = self.rules
        if not levels or len(levels) != len(halts):
            raise ValueError('give preset = "us", or levels and as many halt_minutes.')
        if any(first >= second for first, second in pairwise(levels)):
            raise ValueError("levels must rise, as in [0.07, 0.13, 0.2].")
        if "close" in halts[:-1]:
            raise ValueError('no level can follow one that halts until the "close". Remove it.')
        return self

    def halt_steps(self, steps_per_day: float) -> list[int | None]:
        """Each halt to the nearest whole step, or None for the rest of the day."""
        per_minute = steps_per_day / MINUTES_A_DAY
        return [None if h == "close" else int(h * per_minute + 0.5 + 1e-9) for h in self.rules[1]]


class EarlySellers(Trader):
    """Holders who sell ahead of a halt, for fear of being locked in.

    They sell more the nearer the trial price is to ``level``, and buy back over the next days.
    """

    level: FloatArray
    """The log price of the next halt, (paths,)."""

    def fear(self, size: float, within: float) -> None:
        """They begin ``within`` of the level, and have sold ``size`` on reaching it."""
        self._size, self._within = size, within
        self.resolution = min(within / 2, 0.01)

    def prepare(self) -> None:
        self._sold = -self.position[:, self.asset] * decay(_HALF_LIFE, self.market.days_per_step)

    def demand(self, x: FloatArray) -> FloatArray:
        return -np.maximum(self._sold, self._fearful(x))

    def slope(self, x: FloatArray) -> FloatArray:
        fearful = self._fearful(x)
        return np.where((fearful > self._sold) & (fearful > 0), self._size / self._within, 0.0)

    def _fearful(self, x: FloatArray) -> FloatArray:
        nearness = 1 - (x[:, self.asset] - self.level) / self._within
        return np.asarray(self._size * np.clip(nearness, 0, 1))


class CircuitBreaker(Policy, kind="circuit_breaker"):
    """Stops the price at a level, rations that auction's sales, and halts the next auctions.

    News keeps arriving during a halt.
    """

    parameters: BreakerParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        self._asset = asset_index(market.assets, given.asset)
        for other in earlier(self, CircuitBreaker):
            if other._asset == self._asset:
                raise InputError(
                    f"policies.{other.name} is a circuit breaker on the same asset. Keep one, "
                    "with all the levels."
                )
        steps = given.halt_steps(market.spec.steps_per_day)
        felt = [(f, s) for f, s in zip(given.rules[0], steps, strict=True) if s != 0]
        if not felt:
            raise InputError(
                "halt_minutes: every halt is shorter than half a step, so none could act. "
                "Lengthen them, or raise steps_per_day."
            )
        # A last level that is never reached stands for "none left today".
        self._falls = np.array([*(math.log1p(-fall) for fall, _ in felt), -np.inf])
        self._lengths = np.array([*(length or 0 for _, length in felt), 0])
        self._last = len(felt) - (felt[-1][1] is None)  # the level that ends the day, if any
        self._close = market.x[:, self._asset]
        self._next, self._waiting, self._halts = np.zeros((3, market.paths), dtype=np.int64)
        self._shut = np.zeros(market.paths, dtype=bool)
        self._sellers = None
        if given.early_sales:
            name, own = f"{self.name} (early sellers)", TraderParameters(asset=given.asset)
            self._sellers = market.add_trader(EarlySellers, name, own)
            self._sellers.fear(given.early_sales, given.fear_within)

    def before_auction(self) -> None:
        market = self.market
        halted = self._shut | (self._waiting > 0)
        self._waiting = np.maximum(self._waiting - 1, 0)
        market.halt(halted)
        middle = (elapsed(market) - market.days_per_step / 2) % 1
        if market.days_per_step < 1 and (1 - middle) * MINUTES_A_DAY < self.parameters.rules[2]:
            self._next = np.maximum(self._next, self._last)
        self._level = np.where(halted, -np.inf, self._close + self._falls[self._next])
        low = np.full(market.x.shape, -np.inf)
        low[:, self._asset] = self._level
        market.limit(low=low)
        if self._sellers is not None:
            self._sellers.level = self._level

    def after_auction(self) -> None:
        x = self.market.x[:, self._asset]
        hit = x <= self._level
        self._halts = self._halts + hit
        self._waiting = np.where(hit, self._lengths[self._next], self._waiting)
        self._shut = self._shut | (hit & (self._next == self._last))
        self._next = self._next + hit
        if closes_day(self.market):
            self._close, self._next, self._shut = x, 0 * self._next, np.zeros_like(hit)

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"halts": self._halts.astype(float)}

    @classmethod
    def notices(cls, name: str, parameters: BreakerParameters, scenario: MarketSpec) -> list[str]:
        steps = parameters.halt_steps(scenario.steps_per_day)
        unfelt = [f"{f:.0%}" for f, s in zip(parameters.rules[0], steps, strict=True) if s == 0]
        if not unfelt:
            return []
        return [
            f"Circuit breaker '{name}' does nothing at {' and '.join(unfelt)}, where its halt is "
            "shorter than half a step. Raise steps_per_day to see it act."
        ]
