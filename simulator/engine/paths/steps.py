"""Step-by-step records of a market's first paths."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..market import Market, Observer

Series = dict[tuple[str, str], NDArray[Any]]
"""Arrays by (what, whose), with paths on the first axis and steps 0 to the last on the second."""


class StepRecorder(Observer):
    """Records ``keep`` paths. ``prices_only`` leaves out accounts and the feedback ratio."""

    def __init__(self, market: Market, keep: int, prices_only: bool) -> None:
        self._market, self._keep, self._prices_only = market, keep, prices_only
        self._by_step: Series = {}

    def at_auction(self, market: Market) -> None:
        if self._keep and not self._prices_only:
            cleared, peak = market.auction.feedback_ratios()
            self._note("feedback_ratio", "", cleared)
            self._note("peak_feedback_ratio", "", peak)

    def after_step(self, market: Market) -> None:
        if not self._keep:
            return
        self._note("x", "", market.x)
        self._note("value", "", market.value)
        self._note("volume", "", market.auction.volume)
        self._note("jumped", "", market.auction.jumped)
        self._note("halted", "", market.halted)
        if self._prices_only:
            return
        for name, trader in market.traders.items():
            self._note("holding", name, trader.position)
            self._note("cash", name, trader.cash)
            self._note("profit", name, trader.profit)
        for name, cash in market.accounts.items():
            self._note("cash", name, cash)

    def series(self) -> Series:
        """Everything recorded. Step 0, before any auction, is all zeros."""
        return {key: steps.swapaxes(0, 1) for key, steps in self._by_step.items()}

    def _note(self, what: str, whose: str, figures: NDArray[Any]) -> None:
        if (steps := self._by_step.get((what, whose))) is None:
            shape = (self._market.spec.steps + 1, self._keep, *figures.shape[1:])
            steps = self._by_step[what, whose] = np.zeros(shape, figures.dtype)
        steps[self._market.step_number] = figures[: self._keep]
