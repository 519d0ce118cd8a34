"""Observers: whatever looks at a market as it runs, without trading in it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .model import Market


class Observer:
    """Looks at a market in two phases of every step. Subclass it, and pass it to ``Market.run``.

    A plain function of the market can stand in for an observer that needs ``after_step`` alone.

    Examples
    --------
    >>> import aftershock as af
    >>> class Ratios(af.Observer):
    ...     def __init__(self):
    ...         self.seen = []
    ...     def at_auction(self, market):
    ...         self.seen.append(market.auction.feedback_ratio(market.auction.x))
    >>> ratios = Ratios()
    >>> af.Market(af.load_scenario("calm"), paths=2).run(ratios, steps=3)
    >>> len(ratios.seen)
    3
    """

    def at_auction(self, market: Market) -> None:
        """Look at an auction that has cleared, before its trades settle.

        Parameters
        ----------
        market
            ``market.auction.x`` is the new log price, and ``market.x`` is still the last one.
            Orders can be asked for at any price.
        """

    def after_step(self, market: Market) -> None:
        """Look at the market once trades have settled and everyone has seen the price.

        Parameters
        ----------
        market
            Set ``market.running = False`` to end a run early.
        """


@dataclass(frozen=True)
class AtAuction(Observer):
    """Calls a function at every auction, or only at that of one step."""

    look: Callable[[Market], object]
    step: int | None = None

    def at_auction(self, market: Market) -> None:
        if self.step in (None, market.step_number):
            self.look(market)


@dataclass(frozen=True)
class AfterStep(Observer):
    """Calls a function after every step."""

    look: Callable[[Market], object]

    def after_step(self, market: Market) -> None:
        self.look(market)
