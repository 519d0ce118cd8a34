"""News: a change in fundamental value."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from ....agents.market_view import per_asset
from ..market.shock import Shock, ShockParameters


def _possible(size: float) -> float:
    if not -1 < size <= 1000:
        raise ValueError(f"must be a return above -1, such as -0.04 for -4%, not {size:g}.")
    return size


Return = Annotated[float, AfterValidator(_possible)]


class NewsParameters(ShockParameters):
    """Keys of ``type = "news"``."""

    size: Return | dict[str, Return]
    """Simple return of fundamental value (-0.04 is 4% worse), or a table of them by asset."""
    asset: str | None = None
    """The asset struck; optional when there is one."""
    public: bool = True
    """Whether the uninformed hear it too. If not, they must infer it from the price."""


class NewsShock(Shock, kind="news"):
    """Fundamental value changes."""

    parameters: NewsParameters

    def start(self) -> None:
        given = self.parameters
        self._size = np.log1p(per_asset(self.market.assets, given.size, given.asset, "size"))

    def strike(self) -> None:
        if arrived := self.strength() - self.strength(steps_ago=1):
            self.market.add_news(arrived * self._size, self.parameters.public)
