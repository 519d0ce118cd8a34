"""Disclosure of hedging, with the delay and understatement that Adachi and Jackson warn of."""

import math
from collections import deque
from typing import Literal

from pydantic import Field

from ....agents.cohorts import Days
from ....agents.trader import Share
from ....models.arrays import FloatArray
from ....models.errors import InputError
from ....models.moving import decay
from ..market.policy import Policy
from ..market.spec import MarketSpec
from .subjects import SubjectParameters, earlier, subjects


class DisclosureParameters(SubjectParameters):
    """Keys of ``type = "disclosure"``."""

    share: Share = 1.0
    """The share of their demand that must be disclosed, counting what they disclose anyway."""
    under_reporting: Share = 0.0
    """The share of that which they leave out, unknown to the public."""
    delay_days: float = Field(default=0.0, ge=0, le=1e4)
    """Age of a report when it is published; 0 is no delay."""
    reveals: Literal["book", "positions"] = "book"
    """What a late report shows: the book's hedge at any price, or only what was held."""
    book_half_life: Days = 10.0
    """Days in which half of a book is replaced, so that a report no longer describes that half."""


class Disclosure(Policy, kind="disclosure"):
    """Tells uninformed investors which trades carry no news.

    They know the disclosed demand at every trial price, for as much of the reported book as is
    still held. If a late report shows only positions, they take those for today's.
    """

    parameters: DisclosureParameters

    def start(self) -> None:
        given = self.parameters
        investors = self.market.spec.value_investors
        self.bound = subjects(
            self,
            lambda trader: trader.reacts or (type(trader).reacts and trader.name not in investors),
            "traders who react to prices",
        )
        for other in earlier(self, Disclosure):
            if both := [trader.name for trader in self.bound if trader in other.bound]:
                raise InputError(
                    f"policies.{other.name} already sets what '{both[0]}' discloses. Give each "
                    "rule its own traders."
                )
        share = given.share * (1 - given.under_reporting)
        self._added = [max(share - trader.disclosed, 0.0) for trader in self.bound]
        steps = math.ceil(given.delay_days / self.market.days_per_step - 1e-9)
        self._lag = steps if given.reveals == "positions" else 0
        self._filed: deque[list[FloatArray]] = deque()
        if not self._lag:
            current = decay(given.book_half_life, given.delay_days)
            for trader, added in zip(self.bound, self._added, strict=True):
                trader.disclosed += current * added

    def after_auction(self) -> None:
        if not self._lag:
            return
        self._filed.append([trader.position for trader in self.bound])
        if len(self._filed) == self._lag:
            reports = zip(self.bound, self._added, self._filed.popleft(), strict=True)
            for trader, added, position in reports:
                trader.reported = added * position

    @classmethod
    def notices(
        cls, name: str, parameters: DisclosureParameters, scenario: MarketSpec
    ) -> list[str]:
        if parameters.reveals != "positions" or not parameters.delay_days:
            return []
        return [
            f"Under '{name}', investors take old positions for today's and never learn better. "
            "Where feedback is strong, that alone can set off swings that grow."
        ]
