"""Sunshine trading: large orders are announced, so that nobody takes them for news."""

from pydantic import Field

from ....agents.trader import Share, Size
from ....models.errors import InputError, unknown
from ....models.parameters import Parameters
from ..market.policy import Policy
from ..market.spec import MarketSpec
from ..shocks.flow import FlowShock


class SunshineParameters(Parameters):
    """Keys of ``type = "sunshine"``."""

    orders: list[str] | None = Field(default=None, min_length=1)
    """The shocks of type "flow" that it covers; by default all."""
    above: Size = 0.0
    """Only orders larger than this much money must be announced."""
    share: Share = 1.0
    """The share of such an order that is announced."""


class Sunshine(Policy, kind="sunshine"):
    """Outside orders above a size are made known to uninformed investors."""

    parameters: SunshineParameters

    def start(self) -> None:
        given, shocks = self.parameters, self.market.shocks
        flows = {name: shock for name, shock in shocks.items() if isinstance(shock, FlowShock)}
        # Studies run a scenario without some of its shocks, so names are checked against the file.
        stated = [n for n, kind in self.market.spec.stated["shocks"].items() if kind == "flow"]
        for name in given.orders or []:
            if name not in flows and name not in stated:
                raise InputError(f"orders: {unknown('outside order', name, stated)}")
        for name, flow in flows.items():
            size = flow.parameters.size
            amounts = size.values() if isinstance(size, dict) else [size]
            if name in (given.orders or flows) and sum(map(abs, amounts)) > given.above:
                flow.account.disclosed = max(flow.account.disclosed, given.share)

    @classmethod
    def notices(cls, name: str, parameters: SunshineParameters, scenario: MarketSpec) -> list[str]:
        if any(issubclass(shock.kind, FlowShock) for shock in scenario.shocks.values()):
            return []
        return [
            f"Sunshine rule '{name}' has no outside order to announce. Add a shock of type "
            '"flow"; for a trader\'s orders, use type = "disclosure".'
        ]
