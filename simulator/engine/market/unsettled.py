"""Auctions whose search gave up: counting them over several markets, and saying so."""

from ...reporting.formats import count
from .model import Market
from .observer import Observer


class UnsettledCount(Observer):
    """Adds up the auctions that do not settle, over every path of every market that it watches."""

    def __init__(self) -> None:
        self.auctions = 0

    def at_auction(self, market: Market) -> None:
        self.auctions += int(market.auction.unsettled.sum())


def unsettled_notices(auctions: int | None, where: str = "") -> list[str]:
    """The warning that every report gives, if there are any; None says that nobody counted."""
    if auctions is None:
        return ["Version 0.1.0 simulated some of the paths, and did not count unsettled auctions."]
    if not auctions:
        return []
    return [
        f"{' '.join([count(auctions, 'auction'), *where.split()])} did not settle: the search "
        "found no prices at which every asset clears. Orders were rationed where it stopped, so "
        "those prices are arbitrary, and the figures include them. More depth or weaker feedback "
        "between assets may let the market settle."
    ]
