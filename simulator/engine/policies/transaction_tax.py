"""A tax on trades."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from ....agents import Trader
from ....models.arrays import FloatArray
from ....models.errors import InputError
from ....models.stacks import total
from ..market.policy import Policy
from ..market.spec import MarketSpec
from .subjects import SubjectParameters, covered, earlier, subjects

TAX_OFFICE = "tax office"


class TaxParameters(SubjectParameters):
    """Keys of ``type = "transaction_tax"``."""

    rate: float = Field(ge=0, le=0.1)
    """Share of a trade's value that buyer and seller each pay: 0.001 is ten basis points."""
    assets: list[str] | None = Field(default=None, min_length=1)
    """The assets that it covers; by default all."""
    halving_rate: float | None = Field(default=None, gt=0, le=1)
    """The rate at which all but value investors make half their day's trades; by default none."""


class TransactionTax(Policy, kind="transaction_tax"):
    """Value investors trade only as far as the expected gain exceeds the tax.

    Others trade by rule, and pay. With ``halving_rate`` they also trade more slowly.
    """

    parameters: TaxParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        self.bound, self.taxed = subjects(self), covered(market.assets, given.assets)
        for other in earlier(self, TransactionTax):
            both = [trader.name for trader in self.bound if trader in other.bound]
            if both and (self.taxed & other.taxed).any():
                raise InputError(
                    f"policies.{other.name} already sets the tax that '{both[0]}' pays. Give "
                    "each tax its own traders or assets."
                )
        self._rates, self._revenue = given.rate * self.taxed, np.zeros(market.paths)
        self._precision = np.linalg.inv(market.residual).diagonal()
        investors = {investor.name: investor for investor in market.beliefs.investors}
        for trader in self.bound if given.rate else []:
            if trader.name in investors:
                band = partial(self._worth_the_tax, trader, investors[trader.name])
                trader.restrictions.append(band)
            elif given.halving_rate:
                lag = self._rates / given.halving_rate / market.days_per_step
                trader.restrictions.append(partial(_slowed, trader, 1 / (1 + lag)))

    def before_auction(self) -> None:
        self._before = [trader.position for trader in self.bound]

    def after_auction(self) -> None:
        per_unit = self._rates * np.exp(self.market.x)
        for trader, before in zip(self.bound, self._before, strict=True):
            tax = total(np.abs(trader.position - before) * per_unit)
            self.market.transfer(trader.name, TAX_OFFICE, tax)
            self._revenue = self._revenue + tax

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"revenue": self._revenue}

    @classmethod
    def notices(cls, name: str, parameters: TaxParameters, scenario: MarketSpec) -> list[str]:
        if not (parameters.rate and scenario.feedback_traders):
            return []
        return [
            f"Under the tax '{name}', value investors sit out moves smaller than the tax. Hedgers "
            "can push the price across that band, which counts as a jump however small it is, so "
            "judge the tax by crashes, not jumps."
        ]

    def _worth_the_tax(
        self, trader: Trader, investor: Any, x: FloatArray, demand: FloatArray
    ) -> FloatArray:
        """Its demand if it paid the tax on top of the price, or received the price less tax."""
        if "knows_value" in trader.capabilities:
            depth = investor.tolerance[:, None] * self._precision
        elif "learns_from_price" in trader.capabilities:
            reading = self.market.beliefs.reading
            common = reading.depth - reading.offset @ reading.depth
            depth = investor.share[:, None] * np.abs(common.diagonal(axis1=1, axis2=2))
        else:
            depth = np.abs(investor.depth_at(x).diagonal(axis1=1, axis2=2))
        band = self._rates * depth
        return np.asarray(np.minimum(np.maximum(trader.position, demand - band), demand + band))


def _slowed(trader: Trader, share: FloatArray, x: FloatArray, demand: FloatArray) -> FloatArray:
    return trader.position + share * (demand - trader.position)
