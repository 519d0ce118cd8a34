"""A simulated market's daily returns: run for as long as the moments need, or read from a run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...agents.market_view import asset_index
from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.realism.moments import FEWEST_DAYS, MOMENTS, measure
from ...models.realism.sample import Sample
from ..engine.jobs import Arrays, Executor, advance, fingerprint
from ..engine.market import Market
from ..engine.market.limits import check_length
from ..engine.market.randomness import BLOCK
from ..engine.market.unsettled import unsettled_in
from ..engine.scenario.scenario import Scenario
from ..runs.result import Result
from ..runs.saved import RunFolder

_MOST_RETURNS = 50_000_000
_WARM_UP = 250


@dataclass(frozen=True, eq=False)
class Runs:
    """Daily log returns and volume of one asset, a row for each simulated path."""

    name: str
    returns: FloatArray = field(repr=False)
    volume: FloatArray = field(repr=False)
    collapsed: int = 0
    notes: tuple[str, ...] = ()
    unsettled: int | None = 0
    """Auctions that did not settle; None if they were not counted."""

    def first(self, days: int) -> "Runs":
        """The first days of every path."""
        return replace(self, returns=self.returns[:, :days], volume=self.volume[:, :days])

    def samples(self, pooled: int = 1) -> list[Sample]:
        """Each path as a sample, or each group of ``pooled`` paths as one."""
        shape = (-1, pooled, self.returns.shape[1])
        pairs = zip(self.returns.reshape(shape), self.volume.reshape(shape), strict=True)
        return [Sample(returns, volume) for returns, volume in pairs]

    def moments(self, names: Sequence[str] = tuple(MOMENTS), pooled: int = 1) -> FloatArray:
        """The named moments of each sample, a row each."""
        return np.concatenate([measure(sample, names) for sample in self.samples(pooled)])


@dataclass(frozen=True)
class DayPlan:
    """What to record: ``days`` daily returns of one asset, after ``warm_up`` days unrecorded."""

    asset: int
    paths: int
    days: int
    warm_up: int = _WARM_UP
    first: int = 0
    frozen: tuple[str, ...] = ()


def _steps_in_a_day(steps_per_day: float) -> int:
    """Refuse a pace at which days do not end on an auction."""
    if steps_per_day % 1:
        raise InputError(
            f"steps_per_day is {steps_per_day:g}, and the moments are of daily closes. Make it a "
            'whole number: load the scenario with `overrides={"steps_per_day": 1}`.'
        )
    return int(steps_per_day)


def plan_days(scenario: Scenario, asset: str | None, paths: int, days: int) -> DayPlan:
    """Refuse a scenario that cannot give so many ordinary days."""
    with located(scenario.source):
        _steps_in_a_day(scenario.steps_per_day)
        if not FEWEST_DAYS <= days <= _MOST_RETURNS:
            raise InputError(f"`days` must be from {FEWEST_DAYS} to {_MOST_RETURNS:,}, not {days}.")
        replay = scenario.moves.get("replay")
        if replay is not None and (held := len(replay.returns)) < _WARM_UP + days:
            raise InputError(
                f"the replayed news ends after {held:,} rows, and {_WARM_UP + days:,} days are "
                'needed. Set news = "resample" or "gaussian".'
            )
        if not 0 < paths * days <= _MOST_RETURNS:
            raise InputError(
                f"{paths:,} paths of {days:,} days cannot be scored. Ask for at least one and at "
                f"most {_MOST_RETURNS // days:,} paths."
            )
        steps = (_WARM_UP + days) * int(scenario.steps_per_day)
        check_length(steps, paths, "Ask for fewer days, or lower steps_per_day.")
        return DayPlan(asset_index(list(scenario.assets), asset, "`asset`"), paths, days)


def day_notices(scenario: Scenario) -> list[str]:
    """The scenario's own notices, and how years of ordinary days differ from a run of it."""
    expiring = [
        f"The options of '{name}' are not replaced as they expire, so its hedging ends. "
        f"Set agents.{name}.roll=true to keep it going."
        for name, entry in scenario.agents.items()
        if "option_book" in entry.kind.capabilities
        and entry.parameters.gamma is None
        and not entry.parameters.roll
    ]
    shocks = ["The scenario's shocks were left out, since the moments are of ordinary days."]
    return [*scenario.notices, *shocks * bool(scenario.shocks), *expiring]


def record_days(
    scenario: Scenario, plan: DayPlan, tick: Callable[[float], None] = advance
) -> Arrays:
    """Returns and volume without shocks, each (paths, days), and how each path's auctions went."""
    market = Market(replace(scenario, shocks={}), plan.paths, plan.first, frozen=plan.frozen)
    total = plan.warm_up + plan.days
    returns, volume = np.zeros((2, total, plan.paths))
    per_day = int(scenario.steps_per_day)

    def add_to_day(market: Market) -> None:
        day, step = divmod(market.step_number - 1, per_day)
        returns[day] += market.move[:, plan.asset]
        volume[day] += market.auction.volume[:, plan.asset]
        if step == per_day - 1:
            tick(day / total)

    market.run(add_to_day, steps=total * per_day)
    kept = {"returns": returns[plan.warm_up :].T.copy(), "volume": volume[plan.warm_up :].T.copy()}
    return kept | {"collapsed": market.collapsed, "unsettled": market.unsettled}


def simulate_days(scenario: Scenario, plan: DayPlan, executor: Executor) -> Runs:
    """The planned days, in chunks of paths."""
    chunks = [
        replace(plan, paths=min(BLOCK, plan.paths - at), first=at)
        for at in range(0, plan.paths, BLOCK)
    ]
    about = fingerprint(scenario, command="realism", **vars(plan))
    done = dict(executor.map(record_days, scenario, chunks, about, [c.paths for c in chunks]))
    returns, volume, collapsed = (
        np.concatenate([done[at][key] for at in range(len(chunks))])
        for key in ("returns", "volume", "collapsed")
    )
    name = scenario.name + " without feedback" * bool(plan.frozen)
    unsettled = unsettled_in(done.values(), len(scenario.assets))
    return Runs(name, returns, volume, int(collapsed.sum()), unsettled=unsettled)


def is_saved_run(path: Path) -> bool:
    """Whether this folder holds a saved run with its step-by-step prices."""
    return (path / "prices.parquet").is_file()


def result_runs(result: Result, asset: str | None) -> Runs:
    """The paths that a result kept."""
    scenario = result.scenario
    at = asset_index(list(scenario.assets), asset, "`asset`")
    levels, volume = result.log_prices[..., at], result.volume[..., at]
    runs = _daily(scenario.name, levels, volume, scenario.steps_per_day)
    return _with_outcomes(runs, result.outcomes, len(scenario.assets))


def saved_runs(folder: Path, asset: str | None) -> Runs:
    """The paths of a saved run."""
    run = RunFolder(folder)
    table = run.read_table("prices", ["path", "step", "asset", "price", "volume"])
    outcomes = run.read_table("outcomes")
    with located(str(folder)):
        names = list(table["asset"].unique())
        own = table[table["asset"] == names[asset_index(names, asset, "`asset`")]]
        prices, volume = (
            own.pivot(index="path", columns="step", values=column).to_numpy(float)
            for column in ("price", "volume")
        )
        runs = _daily(str(folder), np.log(prices), volume[:, 1:], run._timeline.steps_per_day)
        return _with_outcomes(runs, outcomes, len(names))


def _with_outcomes(runs: Runs, outcomes: Any, assets: int) -> Runs:
    """With the collapses and unsettled auctions of its paths, which are the first of a run's."""
    paths, unsettled = len(runs.returns), 0 if assets == 1 else None
    if "unsettled" in outcomes:
        unsettled = int(outcomes["unsettled"][:paths].sum())
    return replace(runs, collapsed=int(outcomes["collapsed"][:paths].sum()), unsettled=unsettled)


def _daily(name: str, levels: FloatArray, volume: FloatArray, pace: float) -> Runs:
    steps = _steps_in_a_day(pace)
    returns = np.diff(levels[:, ::steps])
    paths, days = returns.shape
    if days < FEWEST_DAYS:
        raise InputError(
            f"the run lasted {days:,} days, and the moments need at least {FEWEST_DAYS}. Give its "
            "scenario instead, which is then run for as long as they need."
        )
    traded = volume[:, : days * steps].reshape(paths, days, steps).sum(axis=2)
    return Runs(name, returns, traded)
