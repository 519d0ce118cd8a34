"""What a trader is to the market. The engine reads these declarations, and never a class's name."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, get_args

if TYPE_CHECKING:
    from .trader import Trader

Role = Literal["supplier", "noise", "outside", "feedback"]
"""It supplies depth, is noise, is an order from outside the market, or feeds back."""
ROLES: tuple[Role, ...] = get_args(Role)

Capability = Literal[
    "risk_tolerance",  # has ``stated_tolerance``, ``tolerance`` and ``present``: ValueInvestor
    "knows_value",  # demands ``tolerance · Σu⁻¹ (θ − x)``: InformedInvestor
    "learns_from_price",  # has ``believe``, ``share`` and ``demand_knowing``: UninformedInvestor
    "autoregressive",  # has the ``decay`` and ``step_size`` that the filter models: NoiseTrader
    "hedges_options",  # its slope is minus its gamma: Dealer, CapDealer
    "option_book",  # has ``book``, ``expiring``, ``gamma``, ``resize`` and their keys: Dealer
    "cap_book",  # takes the keys ``survey`` and ``scale``: CapDealer
    "borrows",  # has ``margins`` and ``open_book``: Borrower
    "limits",  # takes ``position_limit`` and ``loss_limit``: LimitedTrader
    "trained",  # its demand was learned from data: Imitator
]
"""What policies, shocks and studies may ask of a trader besides its demand."""


def having(capability: Capability, traders: Iterable["Trader"]) -> list[Any]:
    """The traders that declare a capability, and so have the members that it promises."""
    return [trader for trader in traders if capability in trader.capabilities]
