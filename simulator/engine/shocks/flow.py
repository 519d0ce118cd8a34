"""Order flow: someone outside the market buys or sells, whatever the price."""

from ....agents import Schedule, TraderParameters
from ....agents.market_view import per_asset
from ....agents.outside import OutsideOrder
from ....agents.trader import Money
from ..market.shock import Shock, ShockParameters


class FlowParameters(ShockParameters):
    """Keys of ``type = "flow"``."""

    size: Money | dict[str, Money]
    """Money at starting prices, negative for a sale, or a table of amounts by asset."""
    asset: str | None = None
    """The asset traded; optional when there is one."""
    announced: bool = False
    """Whether the uninformed know of the order. If not, they mistake some of it for news."""


class FlowShock(Shock, kind="flow"):
    """An outside order, held in an account named "NAME (outside order)"."""

    parameters: FlowParameters

    def start(self) -> None:
        market, given = self.market, self.parameters
        self._size = per_asset(market.assets, given.size, given.asset, "size")[None]
        settings = TraderParameters(disclosed=float(given.announced))
        self.account = market.add_trader(OutsideOrder, f"{self.name} (outside order)", settings)

    def strike(self) -> None:
        self.account.schedule = Schedule(self.strength() * self._size)
