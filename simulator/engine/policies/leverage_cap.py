"""A cap on leverage: a margin rule stated the other way up."""

from typing import Self

from pydantic import Field, model_validator

from .margin import BorrowingParameters, BorrowingRule


class LeverageCapParameters(BorrowingParameters):
    """Keys of ``type = "leverage_cap"``."""

    limit: float = Field(ge=1, le=1e6)
    """The most assets for each unit of equity, however calm the market is."""
    floor: float = Field(default=1.0, ge=1, le=1e6)
    """Volatility never brings the cap below this."""

    @model_validator(mode="after")
    def _floor_is_under_the_limit(self) -> Self:
        if self.floor > self.limit:
            raise ValueError(
                f"the floor, {self.floor:g}, is above the limit, {self.limit:g}. Change one."
            )
        return self


class LeverageCap(BorrowingRule, kind="leverage_cap"):
    """Assets over equity may not pass ``min(limit, 1 / (multiple × daily volatility))``."""

    parameters: LeverageCapParameters

    def bounds(self) -> tuple[float, float]:
        return 1 / self.parameters.limit, 1 / self.parameters.floor
