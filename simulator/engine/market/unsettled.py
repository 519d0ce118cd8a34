"""Auctions whose search gave up: counting them over several markets, and saying so."""

from collections.abc import Collection, Mapping
from typing import Any

from ...reporting.formats import count
from .model import Market
from .observer import Observer


class UnsettledCount(Observer):
    """Adds up the auctions that do not settle, over every path of every market that it watches."""

    def __init__(self) -> None:
        self.auctions = 0

    def at_auction(self, market: Market) -> None:
        self.auctions += int(market.auction.unsettled.sum())


def unsettled_in(chunks: Collection[Mapping[str, Any]], assets: int) -> int | None:
    """The sum over a job's chunks; None if version 0.1.0, which kept no count, saved any.

    One asset always settles, so there the count is known anyway.
    """
    counts = [int(chunk["unsettled"].sum()) for chunk in chunks if "unsettled" in chunk]
    return sum(counts) if len(counts) == len(chunks) or assets == 1 else None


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
