"""The account through which an order from outside the market is placed."""

from .trader import Trader, TraderParameters


class OutsideOrder(Trader):
    """Holds whatever its ``schedule`` is set to, at any price."""

    parameters: TraderParameters
    role = "outside"
