"""How close a scenario's market is to a jump, before any of its own shocks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...agents.orders import order
from ...agents.roles import having
from ...models.arrays import TRADING_DAYS, BoolArray, FloatArray, IntArray
from ...models.errors import InputError
from ...models.feedback.amplification import Feedback, amplification
from ...models.feedback.fold import Fold, Loop, find_folds, trace_loop
from ...models.feedback.reverse import Reverse, least_unlikely
from ...models.feedback.threshold import Happens, scan
from ...models.progress import Progress
from ..engine.market import AtAuction, Market
from ..engine.market.unsettled import UnsettledCount
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.result import Reportable
from .exercise import run_to_end
from .quiet import (
    FurthestMove,
    ShockBatch,
    check_record,
    quiet_market,
    respond,
    traders_of,
    unshocked,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FURTHEST_NEWS = 3.0  # in logs: a fall of 95%
_MOVES = np.array([-10, -5, -2, -1, 0, 1, 2, 5, 10])
_VOLATILITY = (-0.25, 0.0, 0.5, 1.0)
_UNITS = np.array([m * 10.0**e for e in range(-5, -1) for m in (1, 2, 5)])
_VOLUME_PATHS, _VOLUME_DAYS = 64, 20
_EXPIRY_STEPS = 260
_EXPIRY_DEVIATIONS, _EXPIRY_MOVE = 2.0, 0.01  # a move past both earns a warning


@dataclass(frozen=True, eq=False)
class Diagnostics(Reportable):
    """How close a market is to a jump. Each figure is computed when it is first asked for.

    News is public and strikes at step 1. The scenario's own shocks are left out.

    Attributes
    ----------
    feedback_ratio, traders, spillover
        What happens to a small shock: in all, by trader and by asset.
    distance_to_fold
        The smallest bad news that makes a price jump, as a positive fraction, or None.
    fold, falls, rises, at_once, loop
        The jumps in detail, in logs.
    likeliest_jump, likeliest_loss
        The reverse stress tests: ``news`` in logs, and its ``distance`` in standard deviations.
    flows
        Reacting traders' orders after sudden moves, against a day's volume.
    scenario
        The market, cut to the steps that are watched.
    loss
        The money that ``likeliest_loss`` looks for.

    Examples
    --------
    >>> from aftershock.simulator.stress import diagnose
    >>> diagnose("gamma-crash").reacting
    ['dealers']
    """

    scenario: Scenario
    loss: float | None = None

    @cached_property
    def reacting(self) -> list[str]:
        """The traders whose orders are feedback."""
        return [trader.name for trader in traders_of(quiet_market(self._calm)) if trader.reacts]

    @cached_property
    def feedback(self) -> Feedback:
        """At the starting prices, in the first auction."""
        return Feedback(self._parts(np.zeros((1, len(self.reach))))[0])

    @property
    def feedback_ratio(self) -> float:
        """The share of a small move that comes back as further trading; at 1 the market breaks."""
        return self.feedback.ratio

    @property
    def traders(self) -> pd.DataFrame:
        """Each reacting trader's part of the feedback ratio, and its amplification on its own."""
        own = [amplification(ratio) for ratio in self.feedback.standalone]
        columns = {
            "trader": self.reacting,
            "ratio": self.feedback.shares,
            "amplification": own,
        }
        return pd.DataFrame(columns)

    @property
    def spillover(self) -> pd.DataFrame:
        """The move in each row's asset per unit of small news about each column's."""
        assets = list(self.scenario.assets)
        return pd.DataFrame(self.feedback.spillover, assets, assets)

    def ratios(self, asset: int, moves: FloatArray) -> FloatArray:
        """Each trader's part of the feedback ratio in the first auction, as one price moves.

        Parameters
        ----------
        asset
            The asset's position in the scenario.
        moves
            Changes in its log price.

        Returns
        -------
        numpy.ndarray
            A row for each move and a column for each of ``reacting``.
        """
        parts = self._parts(np.asarray(moves)[:, None] * np.eye(len(self.reach))[asset])
        return np.array([Feedback(each).shares for each in parts])

    @cached_property
    def reach(self) -> FloatArray:
        """The largest log news that is tried on each asset."""
        assets = self.scenario.assets.values()
        if len(assets) == 1:
            return np.array([_FURTHEST_NEWS])
        risks = np.array([max(asset.residual_risk, asset.volatility) for asset in assets])
        return np.asarray(np.minimum(3 * risks, _FURTHEST_NEWS))

    @cached_property
    def falls(self) -> list[Fold | None]:
        """The fold in bad news about each asset alone; None where there is none within reach."""
        return self._folds(-1)

    @cached_property
    def rises(self) -> list[Fold | None]:
        """The same in good news."""
        return self._folds(1)

    @property
    def fold(self) -> Fold | None:
        """The nearest fold in bad news."""
        return min(filter(None, self.falls), key=lambda fold: -fold.news, default=None)

    @property
    def distance_to_fold(self) -> float | None:
        """The smallest fall in value that makes the price jump, as a positive fraction."""
        return abs(float(np.expm1(self.fold.news))) if self.fold else None

    @cached_property
    def at_once(self) -> Fold | None:
        """The nearest fold of the first auction alone."""
        if self.fold is None or (self.fold.step == 1 and self.fold.trigger == self.fold.news):
            return self.fold
        first = diagnose(self.scenario, steps=1)
        vars(first)["_unsettled"] = self._unsettled
        return first.fold

    @property
    def plain_fold(self) -> Fold | None:
        """The fold to describe in full: one at which bad news causes a fall, at once if possible.

        A later jump may owe more to the calendar, as options expire, than to the news.
        """
        folds = filter(None, (self.at_once, self.fold))
        return next((fold for fold in folds if fold.trigger * fold.jump > 0), None)

    @cached_property
    def loop(self) -> Loop | None:
        """The way over ``plain_fold`` and back."""
        if (fold := self.plain_fold) is None:
            return None
        return trace_loop(self._respond, fold, self.reach[fold.asset])

    @cached_property
    def daily_covariance(self) -> FloatArray:
        """Of one day's news."""
        volatility = np.array([asset.volatility for asset in self.scenario.assets.values()])
        return np.asarray(
            np.outer(volatility, volatility) * self.scenario.correlation / TRADING_DAYS
        )

    @cached_property
    def likeliest_jump(self) -> Reverse | None:
        """The least unlikely news, across assets, that makes the price jump."""
        if not self.reacting:
            return None
        if len(self.reach) > 1:
            return self._reverse(self._jumps)
        sizes = [fold.news for fold in (*self.falls, *self.rises) if fold]
        return self._measured(np.array([min(sizes, key=abs)])) if sizes else None

    @cached_property
    def likeliest_loss(self) -> Reverse | None:
        """The least unlikely news whose dynamic loss is at least ``loss``."""
        if (loss := self.loss) is None:
            return None

        def happens(news: FloatArray) -> BoolArray:
            market = quiet_market(self._calm, [ShockBatch(news)])
            outcome = run_to_end(market, FurthestMove(market), observers=[self._unsettled])
            return np.asarray(outcome.loss.sum(axis=1) >= loss)

        return self._reverse(happens)

    @cached_property
    def flows(self) -> pd.DataFrame:
        """What reacting traders buy after sudden moves in price and volatility, against volume."""
        return hedging_flows(self._calm)

    @property
    def unsettled_auctions(self) -> int:
        """Auctions that did not settle, in all the trials behind the figures asked for so far."""
        return self._unsettled.auctions

    def search(self, progress: Progress) -> None:
        """Do the long searches at once, so that every later figure is quick.

        Parameters
        ----------
        progress
            Called with the searches done and their total.
        """
        searches = ("falls", "rises", "loop", "likeliest_jump", "likeliest_loss")
        for done, name in enumerate(searches):
            progress(done, len(searches))
            getattr(self, name)
        progress(len(searches), len(searches))

    def to_frame(self) -> pd.DataFrame:
        """Who amplifies a small shock.

        Returns
        -------
        pandas.DataFrame
            The table ``traders``.
        """
        return self.traders

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the feedback ratio against price.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .charts import ratio_chart, ratio_curve

        return ratio_chart(self, *ratio_curve(self), ax)

    def _answer(self) -> Answer:
        from .diagnostics_report import diagnostics_answer

        return diagnostics_answer(self)

    @cached_property
    def _calm(self) -> Scenario:
        return unshocked(self.scenario)

    @cached_property
    def _unsettled(self) -> UnsettledCount:
        return UnsettledCount()

    def _respond(
        self, news: dict[int, FloatArray], last: int | None
    ) -> tuple[FloatArray, BoolArray]:
        return respond(self._calm, news, last, self._unsettled)

    def _parts(self, x: FloatArray) -> FloatArray:
        found = np.zeros((len(x), len(self.reacting), x.shape[1], x.shape[1]))

        def note(market: Market) -> None:
            parts = market.auction.feedback(x)
            for column, name in enumerate(self.reacting):
                found[:, column] = parts[name]

        market = quiet_market(self._calm, [ShockBatch(np.zeros(x.shape))])
        market.run(AtAuction(note), steps=1)
        return found

    def _folds(self, way: int) -> list[Fold | None]:
        if not self.reacting:
            return [None] * len(self.reach)
        check_search(self.scenario)
        return find_folds(self._respond, way * np.diag(self.reach))

    def _jumps(self, news: FloatArray) -> BoolArray:
        return np.asarray(self._respond({1: news}, None)[1].any(axis=0))

    def _reverse(self, happens: Happens) -> Reverse | None:
        held = sum(trader.holding for trader in traders_of(quiet_market(self._calm)))
        # With no volatility nothing is likelier than anything else; residual risk gives a shape.
        shape = self.daily_covariance if self.daily_covariance.any() else self.scenario.residual
        found = least_unlikely(happens, shape, self.reach, np.asarray(held))
        return found and self._measured(found.news)

    def _measured(self, news: FloatArray) -> Reverse:
        if not self.daily_covariance.any():
            return Reverse(news, np.nan)
        precision = np.linalg.pinv(self.daily_covariance, rtol=1e-13, hermitian=True)
        return Reverse(news, float(np.sqrt(news @ precision @ news)))


def diagnose(
    scenario: ScenarioLike, *, loss: float | None = None, steps: int | None = None
) -> Diagnostics:
    """Measure a market's feedback, and how much news it takes to make a price jump.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a file or a dict.
    loss
        Also find the least unlikely news that loses the traders this much money.
    steps
        Watch for jumps over at most this many steps; by default over all the scenario's.

    Returns
    -------
    Diagnostics
        The same as ``stress(scenario).diagnostics``.

    Examples
    --------
    >>> from aftershock.simulator.stress import diagnose
    >>> 0 < diagnose("gamma-crash", steps=1).distance_to_fold < 0.1
    True
    """
    if loss is not None and not 0 < loss < np.inf:
        raise InputError(f"`loss` is an amount of money above zero, not {loss:g}.")
    if steps is not None and steps < 0:
        raise InputError(f"`steps` must be at least 1, not {steps}.")
    scenario = as_scenario(scenario)
    return Diagnostics(replace(scenario, steps=min(scenario.steps, steps or scenario.steps)), loss)


def check_search(scenario: Scenario) -> None:
    """Refuse a search for folds whose trials cannot be held in memory."""
    if scenario.feedback_traders:
        trials = len(scenario.assets) * len(scan(len(scenario.assets)))
        fix = "Ask for fewer steps or assets, or leave the search out with `diagnostics=False`."
        check_record(scenario, trials, "trial", fix)


def hedging_flows(scenario: Scenario) -> pd.DataFrame:
    """One row for each asset that is traded on, move of its price and change in its volatility.

    ``flow`` is money bought in the first auction beyond what would be bought with no shock, before
    it moves the price. Moves are multiples of a round number near the asset's daily volatility,
    in price or, on a curve, in yield.
    """
    daily = np.array([asset.volatility for asset in scenario.assets.values()]) / TRADING_DAYS**0.5
    per_yield = np.ones(len(daily))
    for curve in scenario.curves.values():
        per_yield[curve.columns] = curve.duration
    usual = np.where(daily, daily, 0.01) / per_yield
    moves = _UNITS[np.abs(np.log(_UNITS / usual[:, None])).argmin(axis=1), None] * _MOVES
    on_curve = np.array([[asset.curve is not None] for asset in scenario.assets.values()])
    moves = np.where(on_curve, np.expm1(per_yield[:, None] * moves), np.round(moves, 10))
    flows = np.stack([_orders(scenario, moves, change) for change in _VOLATILITY], axis=1)
    flows -= flows[:, _VOLATILITY.index(0.0), _MOVES == 0][:, :, None]
    traded = np.flatnonzero(np.abs(flows).max(axis=(1, 2)) > 0)
    volume = _daily_volume(scenario, traded)
    names = list(scenario.assets)
    rows = [
        (names[a], move, change, flow, volume[a], scenario.assets[names[a]].daily_volume is None)
        for a in traded
        for change, row in zip(_VOLATILITY, flows[a], strict=True)
        for move, flow in zip(moves[a], row, strict=True)
    ]
    columns = ["asset", "move", "volatility", "flow", "daily_volume", "volume_simulated"]
    frame = pd.DataFrame(rows, columns=columns)
    return frame.assign(share_of_volume=frame.flow / frame.daily_volume)


def _orders(scenario: Scenario, moves: FloatArray, volatility: float) -> FloatArray:
    """(assets, moves): reacting traders' orders for each asset when it alone has moved."""
    own = np.repeat(np.eye(len(moves)), moves.shape[1], axis=0)
    x, found = own * np.log1p(moves.reshape(-1, 1)), np.zeros(moves.size)

    def note(market: Market) -> None:
        for trader in market.traders.values():
            if trader.reacts:
                found[:] += (order(trader, x) * own).sum(axis=1)

    market = quiet_market(scenario, [ShockBatch(np.zeros(x.shape), np.full(x.shape, volatility))])
    market.run(AtAuction(note), steps=1)
    return found.reshape(moves.shape)


def _daily_volume(scenario: Scenario, needed: IntArray) -> FloatArray:
    """As stated, or else the median over a short simulation; NaN where nobody trades."""
    volume = np.array([asset.daily_volume or np.nan for asset in scenario.assets.values()])
    if np.isnan(volume[needed]).any():
        last = min(scenario.steps, max(1, round(_VOLUME_DAYS * scenario.steps_per_day)))
        market, volumes = Market(scenario, _VOLUME_PATHS), list[FloatArray]()
        market.run(lambda market: volumes.append(market.auction.volume), steps=last)
        usual = np.median(volumes, axis=(0, 1))
        usual = np.where(usual > 1e-9 * market.scale, usual * scenario.steps_per_day, np.nan)
        volume = np.where(np.isnan(volume), usual, volume)
    return volume


def expiry_notices(scenario: Scenario) -> list[str]:
    """The largest move at an expiry with no news, noise or shocks, if it dwarfs a usual step's."""
    market = quiet_market(unshocked(scenario))
    dealers = [t for t in having("option_book", market.traders.values()) if t.book is not None]
    if not dealers:
        return []
    usual = market.volatility * math.sqrt(market.dt)
    notable = np.maximum(_EXPIRY_DEVIATIONS * usual, _EXPIRY_MOVE)
    moves: list[tuple[float, int, str, int]] = []

    def note(market: Market) -> None:
        moves.extend(
            (float(market.move[0, dealer.asset]), market.step_number, dealer.name, dealer.asset)
            for dealer in dealers
            if dealer.expiring and abs(market.move[0, dealer.asset]) > notable[dealer.asset]
        )

    market.run(note, steps=min(scenario.steps, _EXPIRY_STEPS))
    if not moves:
        return []
    move, step, name, asset = max(moves, key=lambda found: abs(found[0]))
    return [
        f"With no news at all, {market.assets[asset]} moves {math.expm1(move):+.1%} at step "
        f"{step}, when options of '{name}' expire and their hedge is unwound in one "
        "auction. Real dealers would spread or roll that trade. The figures include the move"
        + (f"; steps = {step - 1} stops before it." if step > 1 else ".")
    ]
