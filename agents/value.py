"""What informed and uninformed value investors share: a risk tolerance, which supplies depth."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..models.arrays import FloatArray
from ..models.errors import InputError
from ..models.moving import RealisedVolatility
from .trader import GroupParameters, Share, Size, Trader


class ValueParameters(GroupParameters):
    """Keys of value investors, who trade every asset."""

    risk_tolerance: Size | None = None
    """``τ``: they hold ``τ`` times the expected log return over its variance."""
    depth: Size | None = None
    """With one asset, instead: money bought per 1% that the price is below known value."""
    volatility_aversion: float = Field(default=0.0, ge=0, le=10)
    """Risk tolerance moves with normal over realised volatility, raised to this power."""
    normal_volatility: float | None = Field(default=None, gt=0, le=5)
    """Yearly volatility at which risk tolerance is as stated; by default the asset's."""
    half_life: float = Field(default=10.0, gt=0)
    """Days over which their memory of volatility fades by half."""
    downside: Share = 0.0
    """In that memory a fall weighs 1 + downside, and a rise 1 − downside."""
    least_tolerance: float = Field(default=0.1, gt=0, le=1)
    """Volatility never cuts risk tolerance below this share of the stated one."""
    most_tolerance: float = Field(default=1.0, ge=1, le=100)
    """Calm never lifts it above this multiple."""

    @model_validator(mode="after")
    def _states_one_size(self) -> Self:
        if self.risk_tolerance is None and self.depth is None:
            raise ValueError("give risk_tolerance, or with one asset depth (money per 1%).")
        if self.risk_tolerance is not None and self.depth is not None:
            raise ValueError(
                "give risk_tolerance or depth, not both. Remove one (an override of null does)."
            )
        return self


class ValueInvestor(Trader):
    """Buys what is cheap, in proportion to a risk tolerance that shocks and volatility may cut."""

    parameters: ValueParameters
    role = "supplier"
    capabilities = frozenset({"risk_tolerance"})

    def start(self) -> None:
        market, given = self.market, self.parameters
        if given.depth is not None and len(market.assets) > 1:
            raise InputError("depth: with several assets, give risk_tolerance instead.")
        self.stated_tolerance = given.risk_tolerance or 0.0
        if given.depth is not None:
            self.stated_tolerance = 100 * given.depth * float(market.residual[0, 0])
        self.tolerance = np.full(1, self.stated_tolerance)
        """``τ`` in the coming auction, (1 | paths,)."""
        self.present = 1.0
        """The share of its depth that shocks leave in the coming auction."""
        self._normal = market.volatility
        if given.normal_volatility:
            self._normal = np.full(len(market.assets), given.normal_volatility)
        if given.volatility_aversion and not self._normal.all():
            raise InputError("volatility_aversion needs normal_volatility when an asset has none.")
        self._realised = RealisedVolatility(
            self._normal[None], given.half_life, market.dt, given.downside
        )

    def prepare(self) -> None:
        if self.parameters.volatility_aversion:
            self.tolerance = self.stated_tolerance * self.present * self._nerve()
        else:
            self.tolerance = np.array([self.stated_tolerance * self.present])

    def observe(self) -> None:
        if self.parameters.volatility_aversion:
            self._realised.update(self.market.move)

    def _nerve(self) -> FloatArray:
        given = self.parameters
        variance = np.square(self._realised.value / self._normal).mean(axis=1)
        nerve = np.maximum(variance, 1e-12) ** (-given.volatility_aversion / 2)
        return np.asarray(np.clip(nerve, given.least_tolerance, given.most_tolerance))
