"""One auction: everyone's orders, summed so that the search is quick, and the trades it ends in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ....agents import Schedule, Trader
from ....agents.orders import order, plain_schedule, sample
from ....models.arrays import BoolArray, FloatArray
from ....models.clearing import Excess, Sample, first_crossing, ration, stable_point, step_inverse
from ....models.feedback.ratio import feedback_matrix, peak_ratio
from ....models.option_curve import NO_OPTIONS, OptionCurve
from ....models.stacks import apply, largest_eigenvalue

if TYPE_CHECKING:
    from .model import Market

_UNMATCHED = 1e-13  # of the market's depth: a smaller imbalance is rounding
_WHOLE = np.ones(1)


class Auction:
    """The orders of one step. They can be inspected at any price until the trades settle."""

    x: FloatArray
    """The clearing log prices, (paths, assets)."""
    jumped: BoolArray
    """(paths,): the price crossed a stretch where excess demand rises with it."""
    stuck: BoolArray
    """(paths, assets): halted, or held at a limit while demand still pushed."""
    unsettled: BoolArray
    """(paths,): the search gave up, and orders were rationed at prices that do not clear."""
    positions: FloatArray
    """(traders, paths, assets): what each held before the auction, less its starting holding."""
    trades: FloatArray
    """(traders, paths, assets), in money at starting prices."""
    volume: FloatArray
    """Money that changed hands, at starting prices, (paths, assets)."""

    def __init__(self, market: Market) -> None:
        self._market, self._reading = market, market.beliefs.reading
        self.traders = list(market.traders.values())
        # The unrestricted uninformed are linear in price and known demand, so they are folded in.
        self._folded = [trader for trader in market.beliefs.uninformed if trader.is_linear]
        shares = [trader.share for trader in self._folded] or [np.zeros(1)]
        self._share = sum(shares[1:], shares[0])
        self._offset = self._share[:, None, None] * self._reading.offset
        self._asked: list[Trader] = []
        self.excess = self._sum_orders()

    def clear(self, low: FloatArray, high: FloatArray, halted: BoolArray | None) -> None:
        """Find the price within the limits, and who trades what."""
        market = self._market
        start = np.minimum(np.maximum(market.x, low), high)
        if halted is not None:
            start, low, high = (np.where(halted, market.x, part) for part in (start, low, high))
        search = first_crossing if start.shape[1] == 1 else stable_point
        found = search(self.excess, start, low, high)
        self.x, self.jumped, self.stuck = found.x, found.jumped, found.stuck
        self.unsettled, self._steepest = found.unsettled, found.steepest
        wanted = self.demands(self.x)
        if found.beyond is not None:
            wanted = self._part_of_step(wanted, found.beyond)
        self.positions = np.array([trader.position for trader in self.traders])
        self.trades = wanted - self.positions
        if halted is not None:
            self.trades *= ~halted
            self.stuck = self.stuck | halted
        unmatched = np.abs(np.add.reduce(self.trades)) > _UNMATCHED * market.scale
        if np.count_nonzero(unmatched):
            self.trades[:, unmatched] = ration(self.trades[:, unmatched])
        self.volume = np.add.reduce(np.abs(self.trades)) / 2

    def demands(self, x: FloatArray) -> FloatArray:
        """Every trader's order at log prices ``x``: (traders, paths, assets)."""
        demands, known = np.empty((len(self.traders), *x.shape)), np.zeros(x.shape)
        for row, trader in enumerate(self.traders):
            if trader not in self._folded:
                demands[row] = order(trader, x)
                if trader.disclosed:
                    known += trader.disclosed * demands[row]
            if trader.reported is not None:
                known += trader.reported
        for trader in self._folded:
            demands[self.traders.index(trader)] = trader.demand_knowing(x, known)
        return demands

    def feedback(self, x: FloatArray) -> dict[str, FloatArray]:
        """Each reacting trader's part of the feedback matrix, (paths, assets, assets)."""
        depth, confusion = self._market.beliefs.depth_at(x), self._reading.confusion
        return {
            trader.name: feedback_matrix(sample(trader, x)[1], trader.disclosed, depth, confusion)
            for trader in self.traders
            if trader.reacts
        }

    def feedback_ratio(self, x: FloatArray) -> FloatArray:
        """The share of a small move from ``x`` that comes back as feedback, (paths,)."""
        parts = list(self.feedback(x).values())
        return largest_eigenvalue(sum(parts[1:], parts[0])) if parts else np.zeros(len(x))

    def feedback_ratios(self) -> tuple[FloatArray, FloatArray]:
        """The ratio at the clearing price, and the highest met on the way there: each (paths,).

        A jump lands where the ratio is low again, so only the second shows it.
        """
        cleared = self.feedback_ratio(self.x)
        highest = np.maximum(cleared, self.feedback_ratio(self._steepest))
        return cleared, peak_ratio(highest, self.jumped)

    def _part_of_step(self, wanted: FloatArray, beyond: FloatArray) -> FloatArray:
        """Where the price rests on a step in demand, those who step are filled in part."""
        on_step = beyond != self.x
        changes = np.zeros((*wanted.shape, wanted.shape[2]))
        for asset in np.flatnonzero(on_step.any(axis=0)):
            across = np.where(np.arange(wanted.shape[2]) == asset, beyond, self.x)
            changes[..., asset] = self.demands(across) - wanted
        filled = -apply(step_inverse(changes.sum(axis=0), on_step), wanted.sum(axis=0))
        return np.asarray(wanted + (changes * np.clip(filled, 0, 1)[:, None]).sum(axis=3))

    def _sum_orders(self) -> Excess:
        level = self._share[:, None] * self._reading.level
        slope = self._share[:, None, None] * self._reading.slope
        books: list[tuple[Trader, OptionCurve]] = []
        for trader in self.traders:
            if trader.reported is not None:
                level = level - apply(self._offset, trader.reported)
            if trader in self._folded:
                continue
            schedule = plain_schedule(trader)
            if schedule is None or (schedule.curves and not self._joins(trader, schedule, books)):
                self._asked.append(trader)
                continue
            level = level + self._net(trader, schedule.level)
            if schedule.slope is not None:
                slope = slope + self._net(trader, schedule.slope)
            if schedule.curves:
                books.append((trader, schedule.curves[0]))
        rest = self._ask if self._asked else None
        scale, steepness = self._market.scale, self._market.beliefs.steepness
        return Excess(level, slope, scale, *self._merged(books), rest, steepness)

    def _net(self, trader: Trader, amounts: FloatArray) -> FloatArray:
        """Demand or slopes, less what the uninformed stand back by because they know of it."""
        if not trader.disclosed:
            return amounts
        offset = apply(self._offset, amounts) if amounts.ndim == 2 else self._offset @ amounts
        return amounts - trader.disclosed * offset

    def _joins(
        self, trader: Trader, schedule: Schedule, books: list[tuple[Trader, OptionCurve]]
    ) -> bool:
        """Whether this book can be summed with the others into one compiled curve."""
        if len(self._market.assets) > 1:
            return False
        return not books or (
            schedule.curves[0].shift is books[0][1].shift
            and (len(self._offset) == 1 or trader.disclosed == books[0][0].disclosed)
        )

    def _merged(self, books: list[tuple[Trader, OptionCurve]]) -> tuple[OptionCurve, FloatArray]:
        if not books:
            return NO_OPTIONS, _WHOLE
        if len(books) == 1 and not books[0][0].disclosed:
            return books[0][1], _WHOLE
        weights = [1 - trader.disclosed * self._offset[:, 0, 0] for trader, _ in books]
        curves = [curve for _, curve in books]
        if len(books) == 1:
            return curves[0], weights[0]
        if len(self._offset) == 1:
            return OptionCurve.merge(curves, [weight[0] for weight in weights]), _WHOLE
        return OptionCurve.merge(curves, [1.0] * len(curves)), weights[0]

    def _ask(self, x: FloatArray) -> Sample:
        demand, slope = np.zeros(x.shape), np.zeros((*x.shape, x.shape[1]))
        stride = np.full(len(x), np.inf)
        for trader in self._asked:
            amount, rise, safe = sample(trader, x)
            demand += self._net(trader, amount)
            slope += self._net(trader, rise)
            stride = np.minimum(stride, safe)
        return demand, slope, stride
