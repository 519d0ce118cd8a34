"""Withdrawal of depth: value investors step back."""

from pydantic import Field

from ....models.errors import InputError, unknown
from ..market.shock import Shock, ShockParameters


class DepthParameters(ShockParameters):
    """Keys of ``type = "depth"``."""

    size: float = Field(gt=-1, le=100)
    """Relative change in risk tolerance: -0.5 withdraws half of it."""
    traders: list[str] | None = None
    """The value investors who withdraw; by default all of them."""


class DepthShock(Shock, kind="depth"):
    """Value investors' risk tolerance changes, and everyone knows it.

    A supplier that states no risk tolerance has its whole demand scaled.
    """

    parameters: DepthParameters

    def start(self) -> None:
        investors = {investor.name: investor for investor in self.market.beliefs.investors}
        names = investors if self.parameters.traders is None else self.parameters.traders
        for name in names:
            if name not in investors:
                raise InputError(f"traders: {unknown('value investor', name, investors)}")
        self._investors = [investors[name] for name in dict.fromkeys(names)]
        for supplier in self.market.beliefs.measured:
            if supplier in self._investors:
                supplier.follow_shocks()

    def strike(self) -> None:
        for investor in self._investors:
            investor.present *= 1 + self.strength() * self.parameters.size
