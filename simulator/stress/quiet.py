"""Runs of the market with every random draw at zero, where each path takes its own shock."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...agents import Trader
from ...models.arrays import BoolArray, FloatArray, IntArray
from ...models.errors import located
from ..engine.market import Market, Observer
from ..engine.market.limits import check_length, check_memory
from ..engine.scenario.scenario import Scenario
from ..engine.shocks import Shock
from ..reporting.formats import count

_TIE = 1e-9
_STEP_BYTES = 120  # of an array, beside its figures


@dataclass(frozen=True)
class ShockBatch:
    """Public news, and a relative change in implied volatility: each (paths, assets)."""

    news: FloatArray
    """In logs."""
    volatility: FloatArray | None = None
    step: int = 1
    duration: IntArray | int = 1
    """Steps over which it arrives: one number, or (paths, 1)."""

    def strength(self, step: int) -> FloatArray:
        """The share that has arrived by this step."""
        return np.asarray(np.clip((step - self.step + 1) / self.duration, 0, 1))


class _BatchShock(Shock):
    data: Sequence[ShockBatch]

    def strike(self) -> None:
        market, now = self.market, self.market.step_number
        for batch in self.data:
            if (arrived := batch.strength(now) - batch.strength(now - 1)).any():
                market.add_news(arrived * batch.news)
            if batch.volatility is not None:
                factors = 1 + batch.strength(now) * batch.volatility
                for implied, factor in zip(market.implied, factors.T, strict=True):
                    if np.ptp(factor):
                        implied.stretch = factor
                    else:  # one figure for all paths keeps a large book tabulated
                        implied.stretch, implied.scale = None, implied.scale * factor[0]


def unshocked(scenario: Scenario) -> Scenario:
    """The scenario without its own shocks and replayed news."""
    moves = {kind: moves for kind, moves in scenario.moves.items() if kind != "replay"}
    return replace(scenario, shocks={}, moves=moves)


def quiet_market(
    scenario: Scenario, batches: Sequence[ShockBatch] = (), frozen: Collection[str] = ()
) -> Market:
    """One path for each row of the batches, which add to the scenario's own shocks."""
    market = Market(scenario, len(batches[0].news) if batches else 1, frozen=frozen, quiet=True)
    if batches:
        market.shocks[""] = _BatchShock(market, "", None, batches)
    return market


def check_record(scenario: Scenario, paths: int, noun: str, fix: str) -> None:
    """Refuse a run that is too long to finish, or to hold every price of."""
    with located(scenario.source):
        check_length(scenario.steps, paths)
        needed = scenario.steps * (_STEP_BYTES + 16 * paths * len(scenario.assets))
        check_memory(needed, f"{scenario.steps:,} steps for {count(paths, noun)}", fix)


def respond(
    scenario: Scenario, news: dict[int, FloatArray], last: int | None, *observers: Observer
) -> tuple[FloatArray, BoolArray]:
    """Log prices and jumps at every step, as ``models.feedback.fold`` asks for them."""
    market = quiet_market(scenario, [ShockBatch(size, step=step) for step, size in news.items()])
    x, jumped = [market.x], [np.zeros(market.paths, dtype=bool)]

    def note(market: Market) -> None:
        x.append(market.x)
        jumped.append(market.auction.jumped)

    market.run(*observers, note, steps=last)
    return np.array(x), np.array(jumped)


def traders_of(market: Market) -> list[Trader]:
    """Everyone but the accounts of outside orders, which are shocks."""
    return [trader for trader in market.traders.values() if trader.role != "outside"]


def losses(market: Market) -> FloatArray:
    """Each trader's loss since the start, (paths, traders)."""
    return 0.0 - np.column_stack([trader.profit for trader in traders_of(market)])


class FurthestMove:
    """Keeps figures from the step at which each path's prices are furthest from the start.

    Of equally far steps it takes the first by which the shocks have ``arrived``.
    """

    def __init__(self, market: Market, arrived: IntArray | int = 1) -> None:
        self._market, self._arrived = market, arrived
        self._distance = np.full(market.paths, -np.inf)
        self.x = market.x
        """Each asset's own furthest log price, (paths, assets)."""
        self.step = np.zeros(market.paths, dtype=np.int64)
        self.kept: dict[str, FloatArray] = {}

    def update(self) -> BoolArray:
        """After each step. Says which paths are now at their furthest."""
        market = self._market
        self.x = np.where(np.abs(market.x) > np.abs(self.x), market.x, self.x)
        distance = np.linalg.norm(market.x, axis=1)
        margin = np.where(market.step_number <= self._arrived, -_TIE, _TIE)
        now = np.asarray(distance > self._distance + margin)
        self._distance = np.maximum(distance, self._distance)
        self.step[now] = market.step_number
        return now

    def keep(self, **figures: FloatArray) -> None:
        """Record figures, with paths on the first axis, for the paths now at their furthest."""
        now = self.step == self._market.step_number
        for name, figure in figures.items():
            self.kept.setdefault(name, np.zeros(figure.shape))[now] = figure[now]
