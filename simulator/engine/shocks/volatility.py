"""A change in the implied volatility of options."""

from typing import Annotated

from pydantic import Field

from ....agents.market_view import per_asset
from ....models.errors import InputError
from ..market.shock import Shock, ShockParameters

Change = Annotated[float, Field(ge=-1, le=1e6)]


class VolatilityParameters(ShockParameters):
    """Keys of ``type = "volatility"``."""

    size: Change | dict[str, Change]
    """Added to every option's volatility (0.1 is ten points), or a table by asset."""
    asset: str | None = None
    """The asset whose options are struck; optional when there is one."""
    relative: bool = False
    """Read size as a share of each option's volatility: 0.3 makes it 30% higher."""


class VolatilityShock(Shock, kind="volatility"):
    """Implied volatility moves, and dealers rehedge."""

    parameters: VolatilityParameters

    def start(self) -> None:
        given = self.parameters
        self._size = per_asset(self.market.assets, given.size, given.asset, "size")
        if not given.relative and (largest := self._size.max()) > 4:
            raise InputError(f"size: write {largest:g} points as {largest / 100:g}.")

    def strike(self) -> None:
        for implied, size in zip(self.market.implied, self.strength() * self._size, strict=True):
            if self.parameters.relative:
                implied.scale *= 1 + size
            else:
                implied.added += size
