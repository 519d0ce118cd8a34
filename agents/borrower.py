"""What traders who may borrow share: margin rules can bind them, and some can fail."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import reduce

import numpy as np
from pydantic import Field

from ..models.arrays import FloatArray
from ..models.errors import InputError
from .trader import Trader, TraderParameters


class DefaultParameters(TraderParameters):
    """What every trader that can fail states."""

    loss_to: str = Field(default="creditors", min_length=1)
    """Who bears a failed member's loss beyond its equity: a trader, or an account of this name."""


class Borrower(Trader):
    """A trader whose leverage a policy can cap. Subclasses write ``open_book``."""

    capabilities = frozenset({"borrows"})

    def start(self) -> None:
        self.margins: dict[str, FloatArray] = {}
        """By policy: the least equity it must have for each unit of assets, (1 | paths,)."""
        self.stated_holding = self.holding
        self.open_book()

    def open_book(self) -> None:
        """Set ``holding`` and all state. A policy calls it again to have the book start in line."""

    @property
    def required_margin(self) -> FloatArray:
        """The strictest of ``margins``, (1 | paths,)."""
        return reduce(np.maximum, self.margins.values(), np.zeros(1))

    def allowed_leverage(self, wanted: float) -> FloatArray:
        """``wanted``, or the most that the policies allow, (1 | paths,)."""
        return np.minimum(wanted, 1 / np.maximum(self.required_margin, 1e-300))


class Defaults:
    """Which of a trader's cohorts have failed, and what that has cost the party behind them."""

    def __init__(self, trader: Trader, party: str, count: FloatArray) -> None:
        traders = trader.market.traders
        if party == trader.name:
            raise InputError("loss_to: a trader cannot bear its own default. Name another party.")
        if party not in traders and (near := get_close_matches(party, traders, 1, 0.8)):
            raise InputError(
                f"loss_to: there is no trader '{party}'. Did you mean '{near[0]}'? For an account "
                "of its own, choose a name less like a trader's."
            )
        self._trader, self._party, self._count = trader, party, count
        self.failed = np.zeros((trader.market.paths, len(count)), dtype=bool)
        self._covered = np.zeros(self.failed.shape)

    def cover(self, equity: FloatArray) -> FloatArray:
        """Have the party make good what failed cohorts lack; returns each one's receipt.

        The party is repaid first if the rest of the book fetches more than it was marked at.
        """
        covered = self.failed * np.maximum(self._covered - equity, 0)
        receipt, self._covered = covered - self._covered, covered
        self._trader.market.transfer(self._party, self._trader.name, receipt.sum(axis=1))
        return np.asarray(receipt)

    def outcomes(self) -> Mapping[str, FloatArray]:
        """Members failed, and the loss passed on."""
        return {"defaults": self.failed @ self._count, "default_loss": self._covered.sum(axis=1)}
