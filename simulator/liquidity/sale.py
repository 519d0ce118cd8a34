"""A sale inside a simulated market: its loss by cause, size and speed, and the size that jumps.

The market runs on the same draws with the sale hidden, announced and not made at all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from ...agents import Schedule, TraderParameters
from ...agents.outside import OutsideOrder
from ...models.arrays import BoolArray, FloatArray
from ...models.clearing import BOUND
from ...models.liquidity.measures import Risk
from ...models.liquidity.sale import (
    PARTS,
    LossSplit,
    Parts,
    paired_error,
    smallest_size,
    split_loss,
    trade_losses,
)
from ...models.progress import Progress
from ...models.stacks import apply
from ...models.var.empirical import fewest_observations, var_standard_error
from ..engine.market import Market
from ..engine.market.shock import Shock, ShockParameters
from ..engine.market.spec import Entry
from ..engine.market.unsettled import unsettled_notices
from ..engine.scenario.scenario import Scenario
from ..reporting.formats import count, in_days, number

MODES = ("hidden", "announced")

_SALE = "closing of the position"

_FURTHEST_SEARCH = float(np.log(2))
_SPEEDS = (0, 0.5, 1, 2, 5, 10)  # days
_MOST_STEPS_SHOWN = 130
_MOST_ADDED_PATHS = 100_000


@dataclass(frozen=True)
class Order:
    """What is sold, and from when."""

    amounts: FloatArray | None
    """(1 | paths, assets), in money at starting prices; None for whatever ``owner`` holds."""
    half_spread: FloatArray
    after: int = 0
    """The step after which the position is valued."""
    wait: int = 0
    """Further steps before the first trade."""
    owner: str | None = None
    """A trader of the market. If it reacts to prices, it stops doing so ``after``."""


@dataclass(frozen=True)
class PathLosses:
    """The loss from one sale, on each path."""

    losses: FloatArray
    """(paths, 4), in the order of ``PARTS``."""
    jumped: BoolArray
    """The price jumped more often than it did without the sale."""
    collapsed: BoolArray
    unsettled: int = 0
    """Auctions that did not settle, with the sale and without it."""


class _Seller(Shock):
    """Brings the seller's account into the market, as any outside order does."""

    def start(self) -> None:
        settings = TraderParameters(disclosed=float(self.data == "announced"))
        self.market.add_trader(OutsideOrder, _SALE, settings)


def sell(
    scenario: Scenario,
    order: Order,
    steps: int,
    paths: int,
    *,
    modes: Sequence[str] = MODES,
    quiet: bool = False,
    news: Callable[[int], FloatArray] | None = None,
) -> dict[str, PathLosses]:
    """Sell in equal parts over ``steps`` auctions. What halts leave unsold goes at the last price.

    ``news`` gives the change in log value before each auction, (paths, assets); the first is
    public. Their sum then stands for the price without a sale, and the market says only how far
    the sale moves it.
    """
    total = order.wait + steps
    still, *others = (
        _market_at_start(scenario, order, total, paths, quiet, m) for m in (None, *modes)
    )
    amounts = held_by(still, order.owner or "") if order.amounts is None else order.amounts
    mark = value = still.x
    losses = np.zeros((len(modes), paths, len(PARTS)))
    jumps = np.zeros((len(modes), paths), dtype=int)
    for step in range(total):
        offered = amounts * max(step + 1 - order.wait, 0) / steps
        for market in others:
            market.traders[_SALE].schedule = Schedule(-offered)
        if news:
            value = value + (change := news(step))
            for market in (still, *others):
                market.add_news(change, public=step == 0)
        sold = [market.traders[_SALE].position for market in others]
        for market in (still, *others):
            market.run(steps=1)  # side by side, since a record of each would not fit in memory
        if step < order.wait:
            continue
        undisturbed = value if news else still.x
        give = np.asarray(np.linalg.pinv(still.beliefs.depth), dtype=float)
        own = np.clip(-apply(give, offered), -BOUND, BOUND)
        for i, market in enumerate(others):
            now = -amounts if step == total - 1 else market.traders[_SALE].position
            losses[i] += trade_losses(
                amounts / steps,
                sold[i] - now,
                order.half_spread,
                mark=mark,
                undisturbed=undisturbed,
                own=own,
                actual=undisturbed + market.x - still.x,
            )
            jumps[i] += market.auction.jumped.astype(int) - still.auction.jumped
    unsettled = [market.unsettled + still.unsettled for market in others]
    return {
        m: PathLosses(losses[i], jumps[i] > 0, others[i].collapsed, int(unsettled[i].sum()))
        for i, m in enumerate(modes)
    }


def held_by(market: Market, name: str) -> FloatArray:
    """All that a trader holds now, in money at starting prices: (paths, assets)."""
    trader = market.traders[name]
    return trader.holding + trader.position


def _market_at_start(
    scenario: Scenario, order: Order, steps: int, paths: int, quiet: bool, mode: str | None
) -> Market:
    """The market as it stands when the position is valued."""
    shocks = {**scenario.shocks, _SALE: Entry[Shock](_Seller, ShockParameters(), mode)}
    market = Market(replace(scenario, steps=order.after + steps, shocks=shocks), paths, quiet=quiet)
    market.run(steps=order.after)
    if order.owner is not None and market.traders[order.owner].reacts:
        market.freeze(order.owner)
    return market


class SaleMarket(Protocol):
    """A position, and the market in which it is closed."""

    name: str | None
    """Of the scenario; None for the stand-in market."""
    steps_per_day: float
    value: float
    """Long and short positions added up without their signs."""
    own_move: float
    """The largest move in log price that own impact alone makes."""
    notes: list[str]

    def at_random(self, steps: int) -> dict[str, PathLosses]:
        """The sale on random paths."""

    def market_risk(self, steps: int) -> FloatArray | None:
        """That part alone on many more draws, if it can be had without the market."""

    def at_sizes(
        self, steps: int, multiples: FloatArray, modes: Sequence[str]
    ) -> dict[str, PathLosses]:
        """Multiples of the position, one a path, with every random draw at zero."""


@dataclass(frozen=True)
class SaleRisk:
    """The risk of one way of selling: hidden or announced."""

    split: LossSplit
    standard_error: float
    """Of the total VaR."""
    jump_probability: float
    """Share of paths on which the sale added a jump."""
    collapsed_paths: int
    jump_multiple: float | None
    """The least multiple of the position that jumps with no news; None if none was found."""
    unsettled_auctions: int = 0

    @property
    def risk(self) -> Risk:
        """The totals, as every other measure has them."""
        split = self.split
        return Risk(split.var.total, split.shortfall.total, split.mean.total, self.standard_error)


@dataclass(frozen=True, eq=False, repr=False)
class Sale:
    """Closing a position in equal parts, in a market whose traders react.

    Attributes
    ----------
    market
        The position and where it is closed; ``market.value`` is its gross size in money.
    steps, paths
        Auctions that the sale takes, and paths simulated.
    confidence
        Of value at risk and expected shortfall.
    hidden, announced
        The risk of each way of selling. ``split.var``, ``split.shortfall`` and ``split.mean`` hold
        the loss in money by cause; ``jump_multiple`` is the least multiple of the position that
        adds a jump.
    searched_multiple
        Where the search for a jump ends: own impact alone then halves or doubles a price.
    """

    market: SaleMarket
    steps: int
    paths: int
    confidence: float
    hidden: SaleRisk
    announced: SaleRisk
    searched_multiple: float

    @cached_property
    def _by_steps(self) -> dict[int, dict[str, Parts]]:
        """The VaR of each speed that has been simulated."""
        return {self.steps: {mode: getattr(self, mode).split.var for mode in MODES}}

    @property
    def venue(self) -> SaleMarket:
        """Another name for ``market``."""
        return self.market

    @property
    def days(self) -> float:
        """Trading days that the sale takes."""
        return self.steps / self.market.steps_per_day

    @property
    def warnings(self) -> list[str]:
        """What was assumed, and paths that collapsed."""
        collapsed = max(self.hidden.collapsed_paths, self.announced.collapsed_paths)
        note = (
            f"During the simulated sale no price cleared on {collapsed:,} of "
            f"{count(self.paths, 'path')}. They count at 1/100, or 100 times, the starting price."
        )
        unsettled = max(self.hidden.unsettled_auctions, self.announced.unsettled_auctions)
        doubts = unsettled_notices(unsettled, "of the simulated sale")
        return self.market.notes + [note] * bool(collapsed) + doubts

    def to_frame(self) -> pd.DataFrame:
        """The loss by cause.

        Returns
        -------
        DataFrame
            One row for each way of selling and figure, in money. The parts add up to ``total``.
        """
        return pd.DataFrame(
            {"order": mode, "figure": figure, **vars(parts)}
            for mode in MODES
            for figure, parts in vars(getattr(self, mode).split).items()
        )

    def by_size(self, multiples: Sequence[float] | None = None) -> pd.DataFrame:
        """The cost of selling multiples of the position, with every random draw at zero.

        Parameters
        ----------
        multiples
            Of the position. By default they run to just past it and the size that jumps.

        Returns
        -------
        DataFrame
            One row for each way of selling and multiple: whether it jumped, and its cost by cause.
        """
        if multiples is None:
            jump = self.hidden.jump_multiple
            ends = [4.0] if jump is None else [1.5, 1.5 * jump]
            sizes = np.unique(np.outer(ends, np.linspace(0, 1, 91)[1:]))
        else:
            sizes = np.array(multiples, dtype=float)
        frames = []
        for mode, outcome in self.market.at_sizes(self.steps, sizes, MODES).items():
            costs = pd.DataFrame(outcome.losses[:, 1:], columns=PARTS[1:])
            keys = pd.DataFrame({"order": mode, "multiple": sizes, "jumped": outcome.jumped})
            frames.append(keys.join(costs).assign(cost=costs.sum(axis=1)))
        return pd.concat(frames, ignore_index=True)

    def by_speed(
        self, days: Sequence[float] | None = None, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The parts of VaR for sales that take more or fewer days.

        Parameters
        ----------
        days
            Trading days, rounded to whole auctions. By default from one auction to ten days.
        progress
            Called with the auctions simulated and their total.

        Returns
        -------
        DataFrame
            One row for each length and way of selling, in money.
        """
        pace = self.market.steps_per_day
        lengths = {max(1, round(d * pace)) for d in (_SPEEDS if days is None else days)}
        if days is None:
            lengths = {n for n in lengths if n <= _MOST_STEPS_SHOWN} | {self.steps}
        for steps in sorted(lengths - set(self._by_steps)):
            control = self.market.market_risk(steps)
            self._by_steps[steps] = {
                mode: split_loss(outcome.losses, self.confidence, control).var
                for mode, outcome in self.market.at_random(steps).items()
            }
            if progress:
                progress(sum(lengths & set(self._by_steps)), sum(lengths))
        return pd.DataFrame(
            {"order": mode, "days": steps / pace, **vars(parts)}
            for steps in sorted(lengths)
            for mode, parts in self._by_steps[steps].items()
        )

    def __repr__(self) -> str:
        hidden, announced = (number(getattr(self, mode).risk.var) for mode in MODES)
        return f"<Sale over {in_days(self.days)}: VaR {hidden} hidden, {announced} announced>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(index=False))


def enough_paths(paths: int, confidence: float) -> int:
    """``paths``, raised within reason until ten of them lie beyond VaR."""
    return max(paths, min(10 * fewest_observations(confidence), _MOST_ADDED_PATHS))


def study_sale(
    market: SaleMarket, days: float, confidence: float, progress: Progress | None = None
) -> Sale:
    """Sell over ``days``, rounded to whole auctions."""
    steps = max(1, round(days * market.steps_per_day))
    largest = max(_FURTHEST_SEARCH / market.own_move, 1.0) if market.own_move else 1.0
    outcomes, control = market.at_random(steps), market.market_risk(steps)

    def risk_of(mode: str) -> SaleRisk:
        if progress:
            progress(1 + MODES.index(mode), 1 + len(MODES))
        outcome = outcomes[mode]
        total = outcome.losses.sum(axis=1)
        error = var_standard_error(total if control is None else control, confidence)
        if control is not None:
            error = np.hypot(error, paired_error(total, outcome.losses[:, 0], confidence))
        return SaleRisk(
            split_loss(outcome.losses, confidence, control),
            float(error),
            float(outcome.jumped.mean()),
            int(outcome.collapsed.sum()),
            smallest_size(
                lambda sizes: market.at_sizes(steps, sizes, [mode])[mode].jumped, largest
            ),
            outcome.unsettled,
        )

    paths = len(outcomes["hidden"].losses)
    return Sale(market, steps, paths, confidence, risk_of("hidden"), risk_of("announced"), largest)
