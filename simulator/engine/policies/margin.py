"""Margin requirements, fixed or rising with volatility."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ....agents.borrower import Borrower
from ....agents.cohorts import Days, Volatility
from ....agents.trader import Share
from ....models.arrays import TRADING_DAYS, FloatArray
from ....models.moving import RealisedVolatility
from ..market.policy import Policy
from .subjects import SubjectParameters, capable_subjects


class BorrowingParameters(SubjectParameters):
    """What margin rules and leverage caps both state."""

    volatility_multiple: float = Field(default=0.0, ge=0, le=1000)
    """The margin is at least this many daily standard deviations; 0 makes the rule a fixed one."""
    half_life: Days = 10.0
    """Days over which the rule's memory of volatility fades by half."""
    starting_volatility: Volatility | None = None
    """Its yearly estimate at the start; by default each asset's volatility."""
    in_advance: bool = True
    """Traders start with books cut to comply. If false, they must sell down from step 1."""


class MarginParameters(BorrowingParameters):
    """Keys of ``type = "margin"``."""

    floor: Share = 0.0
    """The least equity, as a share of assets, however calm the market is."""
    ceiling: float = Field(default=1.0, gt=0, le=1)
    """The most that is asked, however rough it is."""

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not {"floor", "volatility_multiple"} & self.model_fields_set:
            raise ValueError("give a floor, a volatility_multiple or both, as in floor = 0.2.")
        if self.floor > self.ceiling:
            raise ValueError(
                f"the floor, {self.floor:g}, is above the ceiling, {self.ceiling:g}. Change one."
            )
        return self


class BorrowingRule(Policy):
    """Asks borrowers for equity of ``multiple × daily volatility`` a unit of assets, in bounds.

    Volatility is averaged over a trader's assets, by the size of its first holdings.
    """

    parameters: BorrowingParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        who = "borrowers (leveraged funds, banks, levered ETFs, CPPI and volatility targeting)"
        self._bound: list[Borrower] = capable_subjects(self, "borrows", who)
        self._sizes = [np.abs(trader.holding) + 1e-100 for trader in self._bound]
        start = np.zeros((1, len(market.assets))) + (given.starting_volatility or market.volatility)
        self._volatility = RealisedVolatility(start, given.half_life, market.dt)
        self._highest = np.zeros(1)
        if given.in_advance:
            self.before_auction()
            for trader in self._bound:
                trader.open_book()

    def bounds(self) -> tuple[float, float]:
        """The least and the most margin that it asks."""
        raise NotImplementedError

    def before_auction(self) -> None:
        asked = self.parameters.volatility_multiple * self._volatility.value / TRADING_DAYS**0.5
        for trader, sizes in zip(self._bound, self._sizes, strict=True):
            trader.margins[self.name] = np.clip(asked @ sizes / sizes.sum(), *self.bounds())
            self._highest = np.maximum(self._highest, trader.margins[self.name])

    def after_auction(self) -> None:
        if self.parameters.volatility_multiple:
            self._volatility.update(self.market.move)

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"highest_margin": self._highest}


class Margin(BorrowingRule, kind="margin"):
    """Borrowers need equity of ``max(floor, multiple × daily volatility)`` a unit of assets."""

    parameters: MarginParameters

    def bounds(self) -> tuple[float, float]:
        return self.parameters.floor, self.parameters.ceiling
