"""Shimizu's exercise: the same shocks without reactions and with them, and who adds what."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...agents import Trader
from ...models.arrays import BoolArray, FloatArray, IntArray
from ...models.feedback.one_round import OneRound
from ...models.feedback.shapley import Shapley, coalitions_tried, shapley
from ...models.progress import Progress
from ...models.stacks import inverse
from ..engine.market import Market, Observer
from ..engine.scenario.scenario import Scenario
from .quiet import FurthestMove, ShockBatch, check_record, losses, quiet_market, traders_of

_LOWEST_RETURN = -0.99
_NUDGE = 0.01


@dataclass(frozen=True)
class Outcome:
    """The static or the dynamic outcome. Every array has one row for each shock."""

    x: FloatArray
    """Each asset's furthest log price, (shocks, assets)."""
    step: IntArray
    """When prices as a whole are furthest from the start. Losses and trades are taken then."""
    loss: FloatArray
    """(shocks, traders)."""
    traded: FloatArray
    """Change in holding, in money at starting prices, (shocks, traders, assets)."""
    jumped: BoolArray
    collapsed: BoolArray
    path: FloatArray
    """Log prices, (shocks, steps + 1, assets)."""
    unsettled: IntArray
    """How many auctions ended at prices that do not clear."""

    @property
    def ranked(self) -> IntArray:
        """The rows from the worst shock to the mildest: by loss, and for equal losses by fall."""
        rounded = np.round(self.loss.sum(axis=1) / (1 + np.abs(self.loss).max()), 9)
        return np.lexsort((self.x.min(axis=1), -rounded))


@dataclass(frozen=True)
class Exercise:
    """Both outcomes, and what lies between them."""

    traders: list[str]
    reacting: list[str]
    static: Outcome
    dynamic: Outcome
    reactions: FloatArray
    """Each trader's order at the prices of the initial shock, (shocks, traders, assets)."""
    contributions: Shapley
    """To ``dynamic.x − static.x``: (reacting, shocks, assets)."""
    notices: list[str]
    unsettled: IntArray
    """For each shock, the auctions that did not settle, in all the runs behind these figures."""

    @property
    def worst(self) -> int:
        """The row of the shock that is ranked first."""
        return int(self.dynamic.ranked[0])


class StressRuns:
    """A scenario and its shocks, to be run with any traders held still."""

    def __init__(self, scenario: Scenario, batches: Sequence[ShockBatch]) -> None:
        ends = [e.parameters.step + e.parameters.duration - 1 for e in scenario.shocks.values()]
        self._arrived = np.ravel(batches[0].duration) if batches else max(ends, default=1)
        longest = int(np.max(self._arrived)) if batches else 0
        self._scenario = replace(scenario, steps=max(scenario.steps, longest))
        self._batches = batches
        shocks = len(batches[0].news) if batches else 1
        check_record(self._scenario, shocks, "shock", "Ask for fewer steps or shocks.")
        traders = traders_of(quiet_market(scenario))
        self.traders = [trader.name for trader in traders]
        self.reacting = [trader.name for trader in traders if trader.reacts]

    def start(self, frozen: Collection[str] = ()) -> tuple[Market, FurthestMove]:
        """A market before its first step, and its record."""
        market = quiet_market(self._scenario, self._batches, frozen)
        return market, FurthestMove(market, self._arrived)

    def cleared(self, progress: Progress | None = None) -> Exercise:
        """The market clears with everyone reacting, at every step."""
        static, reactions = self._static()
        market, everyone = self.start()
        dynamic = run_to_end(market, everyone)
        known, done = {0: static.x, len(self.reacting): dynamic.x}, 0
        unsettled = static.unsettled + dynamic.unsettled

        def worth(active: frozenset[int]) -> FloatArray:
            nonlocal done
            if progress:
                progress(done := done + 1, coalitions_tried(len(self.reacting)))
            if len(active) in known:
                return known[len(active)]
            some, far = self.start([n for i, n in enumerate(self.reacting) if i not in active])
            some.run(lambda _: far.update())
            unsettled[:] += some.unsettled
            return far.x

        split = shapley(worth, len(self.reacting))
        found = static, dynamic, reactions, split
        return Exercise(self.traders, self.reacting, *found, _notices(market), unsettled)

    def one_round(self, depth: float | None = None) -> Exercise:
        """Traders react once, to the initial shock, and move prices in proportion to their orders.

        ``depth`` is money per 1%; without it, each order has the impact that it has in the market.
        """
        static, reactions = self._static()
        market, record = self.start(self.reacting)
        run_to_end(market, record, lambda: _one_round(market, record, reactions, depth))
        pushes = record.kept["pushes"][:, [self.traders.index(name) for name in self.reacting]]

        def worth(active: frozenset[int]) -> FloatArray:
            returns = np.expm1(static.x) + pushes[:, sorted(active)].sum(axis=1)
            return np.asarray(np.log1p(np.maximum(returns, _LOWEST_RETURN)))

        actual = worth(frozenset(range(len(self.reacting))))
        dynamic = replace(
            static,
            x=actual,
            loss=static.loss + record.kept["further"],
            traded=static.traded + reactions,
            collapsed=static.collapsed | (actual <= np.log1p(_LOWEST_RETURN)).any(axis=1),
        )
        split = shapley(worth, len(self.reacting))
        found = static, dynamic, reactions, split
        return Exercise(self.traders, self.reacting, *found, [], static.unsettled)

    def _static(self) -> tuple[Outcome, FloatArray]:
        market, record = self.start(self.reacting)
        reactions = Reactions(market, record)
        return run_to_end(market, record, reactions.keep, [reactions]), reactions.orders()


def run_to_end(
    market: Market,
    record: FurthestMove,
    at_furthest: Callable[[], None] | None = None,
    observers: Sequence[Observer] = (),
) -> Outcome:
    """Run to the end. ``at_furthest`` is called after steps that take some path further."""
    path, jumped = [market.x], np.zeros(market.paths, dtype=bool)

    def note(market: Market) -> None:
        path.append(market.x)
        jumped[market.auction.jumped] = True
        if record.update().any():
            traded = np.stack([trader.position for trader in traders_of(market)], axis=1)
            record.keep(loss=losses(market), traded=traded)
            if at_furthest:
                at_furthest()

    market.run(*observers, note)
    furthest = record.x, record.step, record.kept["loss"], record.kept["traded"]
    return Outcome(*furthest, jumped, market.collapsed, np.stack(path, axis=1), market.unsettled)


def _one_round(
    market: Market, record: FurthestMove, reactions: FloatArray, depth: float | None
) -> None:
    traders, identity = traders_of(market), np.eye(len(market.assets))
    if depth is None:
        hidden = np.array([1 - trader.disclosed for trader in traders])[:, None, None]
        confusion = hidden * market.beliefs.reading.confusion[:, None]
        impact = inverse(market.beliefs.depth)[:, None] @ (identity + confusion)
    else:
        impact = identity / (100 * depth)
    held = np.stack([trader.holding + trader.position for trader in traders], axis=1)
    outcome = OneRound(np.expm1(market.x), held, reactions, impact)
    excess = np.minimum(outcome.actual - _LOWEST_RETURN, 0)[:, None]  # a fall past the bound
    further = outcome.dynamic_loss - outcome.static_loss + ((held + reactions) * excess).sum(2)
    actual = np.log1p(np.maximum(outcome.actual, _LOWEST_RETURN))
    further += _book_values(market, market.x) - _book_values(market, actual)
    record.keep(pushes=outcome.pushes, further=further)


def _book_values(market: Market, x: FloatArray) -> FloatArray:
    return np.column_stack([market.book_value_at(t.name, x) for t in traders_of(market)])


def _notices(market: Market) -> list[str]:
    return [
        notice
        for trader in traders_of(market)
        for notice in trader.notices(trader.name, {"profit": trader.profit, **trader.outcomes()})
    ]


class Reactions(Observer):
    """Watches a static run for each trader's order at the prices of the initial shock.

    A trader whose order ignores the price of its own auction, such as a trend follower, can only
    answer in the next one. It is asked then.
    """

    def __init__(self, market: Market, record: FurthestMove) -> None:
        self._market, self._record = market, record
        self._x = market.x
        self._orders = np.zeros((market.paths, len(traders_of(market)), len(market.assets)))
        self._late = np.zeros(self._orders.shape[:2], dtype=bool)

    def keep(self) -> None:
        """After a step that takes some paths further."""
        now = self._record.step == self._market.step_number
        self._orders[now], self._late[now] = self._latest[now], self._ignores_price[now]

    def orders(self) -> FloatArray:
        """After the last step: (paths, traders, assets)."""
        if self._late[self._record.step == self._market.step_number].any():
            self._market.run(self, steps=1)
        return self._orders

    def at_auction(self, market: Market) -> None:
        before, self._x = self._wishes(self._x), market.auction.x
        answering = self._late & (self._record.step == market.step_number - 1)[:, None]
        self._orders[answering] = before[answering]
        self._latest = self._wishes(self._x)
        same = (self._latest == before) & (self._latest == self._wishes(self._x + _NUDGE))
        self._ignores_price = same.all(axis=2) & [t.reacts for t in traders_of(market)]

    def _wishes(self, x: FloatArray) -> FloatArray:
        return np.stack([self._wish(trader, x) for trader in traders_of(self._market)], axis=1)

    def _wish(self, trader: Trader, x: FloatArray) -> FloatArray:
        return self._market.demand_at(trader.name, x) if trader.reacts else np.zeros(x.shape)
