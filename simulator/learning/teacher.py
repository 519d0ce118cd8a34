"""A simulated trader as the teacher: recording it, and trying its copy in its place."""

from dataclasses import dataclass

import numpy as np

from ...agents import Trader
from ...agents.limited import LIMITS
from ...agents.orders import order
from ...models.arrays import FloatArray
from ...models.clearing import BOUND
from ...models.errors import InputError, unknown
from ...models.learning.features import value_news, value_news_names
from ...models.learning.history import TradingHistory, Trials
from ...models.learning.trader import LearnedTrader
from ...models.progress import Progress
from ..data.records import Record
from ..data.trained_trader import TRADER_FILE
from ..engine.market import AtAuction, Market
from ..engine.market.limits import check_length
from ..engine.market.unsettled import unsettled_notices
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..engine.scenario.stored import toml_value
from ..reporting.formats import count, listing
from ..runs.result import Result
from ..runs.running import run
from ..stress import stress_test

_MOST_PATHS = 2000
_NO_SHOCK = 1e-9
_PROBE = 0.01
_REACH = 4.0  # usual moves
_MOST_FIGURES = 1_000_000  # paths × steps × assets; the inputs take about 150 bytes for each


def record_teacher(
    scenario: ScenarioLike, teacher: str, progress: Progress | None = None
) -> Record:
    """Run a scenario and note what one of its traders held.

    A position or loss limit is a rule to give the copy, not a habit to learn, so the teacher
    trades without them. The copy is told of fundamental value only if its teacher knows it.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a path or a dictionary.
    teacher
        The name of one of its traders.
    progress
        Called with the steps done and their total.

    Returns
    -------
    Record
        The ``history`` to learn from, with positions in money.

    Examples
    --------
    >>> import aftershock as af
    >>> from aftershock.simulator.learning import record_teacher
    >>> scenario = af.load_scenario("gamma-crash", {"paths": 10, "steps": 12})
    >>> record_teacher(scenario, "dealers").history.trades.shape
    (10, 12, 1)
    """
    scenario = as_scenario(scenario)
    if teacher not in scenario.agents:
        raise InputError(f"{scenario.source}: {unknown('teacher', teacher, scenario.agents)}")
    scenario, notes = _without_limits(scenario, teacher)
    check_length(scenario.steps)
    market = Market(scenario)
    trader = market.traders[teacher]
    x, value, held, tried, bid = _watch(market, trader, progress)
    notes += unsettled_notices(int(market.unsettled.sum()), "of the teacher's market")
    if market.collapsed.any():
        notes.append(f"Left out {count(int(market.collapsed.sum()), 'path')} that collapsed.")
    traded = [j for j in range(x.shape[-1]) if held[..., j].any()]
    if not traded:
        raise InputError(
            f"{scenario.source}: '{teacher}' never trades on a path that does not collapse, so "
            "there is nothing to learn. Choose another teacher, or change the scenario."
        )
    columns = traded + [j for j in trader.watched if j not in traded and x[..., j].any()]
    factors, news = tuple(list(scenario.assets)[j] for j in columns), None
    if _knows_value(scenario, teacher):
        value = value[..., columns]
        news = value_news(value, _before(value), _before(x[..., columns]))
    history = TradingHistory(
        levels=x[..., columns],
        positions=(trader.holding + held)[..., traded],
        factors=factors,
        step_days=1 / scenario.steps_per_day,
        news=news,
        news_names=() if news is None else value_news_names(factors),
        simulated=True,
        trials=Trials(tried[:, 1:, columns], bid[:, 1:, traded]),
    )
    description = (
        f"Watched '{teacher}' trade {listing(list(factors[: len(traded)]))} in the scenario "
        f"'{scenario.name}': {count(len(x), 'path')} of {count(scenario.steps, 'step')}."
    )
    return Record(teacher, history, description, "money", notes=tuple(notes))


def _without_limits(scenario: Scenario, teacher: str) -> tuple[Scenario, list[str]]:
    changes: dict[str, object] = {}
    entry, notes = scenario.agents[teacher], []
    if "limits" in entry.kind.capabilities:
        changes = {f"agents.{teacher}.{k}": None for k in LIMITS if getattr(entry.parameters, k)}
    if changes:
        notes.append("The teacher traded without its limits. Give the copy the same limits.")
    most = max(_MOST_FIGURES // (scenario.steps * len(scenario.assets)), 10)
    if scenario.paths > most:
        changes["paths"] = most
        notes.append(f"Only the first {most:,} paths were used, to save memory.")
    return scenario.replace(changes), notes


def _watch(market: Market, teacher: Trader, progress: Progress | None) -> FloatArray:
    """Price, value, position, a trial move and the trade bid at it; by path, step and asset."""
    steps = market.spec.steps
    seen = np.zeros((5, market.paths, steps + 1, len(market.assets)))
    squares: list[FloatArray] = []

    def ask(market: Market) -> None:
        draws = np.stack([market.uniform(f"lesson/{asset}") for asset in market.assets], axis=1)
        move = market.auction.x - market.x
        early = move[: max(market.paths // 10, 1)]  # these paths are never held out
        squares.append(np.mean(early**2, axis=0))
        reach = _REACH * np.sqrt(np.maximum(np.mean(squares, axis=0), squares[-1]))
        # Half of the trials lie along the real move, and half anywhere within reach.
        along = market.uniform("lesson")[:, None] < 0.5
        move = np.where(along, move * (3 * draws - 1), reach * (2 * draws - 1))
        move = np.clip(market.x + move, -BOUND, BOUND) - market.x
        seen[3:, :, market.step_number] = move, order(teacher, market.x + move) - teacher.position

    def note(market: Market) -> None:
        seen[:3, :, market.step_number] = market.x, market.value, teacher.position
        if progress:
            progress(market.step_number, steps)

    market.run(AtAuction(ask), note)
    return seen[:, ~market.collapsed]


def _before(array: FloatArray) -> FloatArray:
    return np.concatenate([array[:, :1], array[:, :-1]], axis=1)


def _knows_value(scenario: Scenario, teacher: str) -> bool:
    """Whether news changes its first order at an unchanged price.

    Prices follow value so closely that a copy which saw both could mistake one for the other.
    """
    orders: list[FloatArray] = []
    for news in (0.0, _PROBE, -10 * _PROBE):
        market = Market(scenario, 1, quiet=True)
        market.add_news(np.full(len(market.assets), news))
        market.run(AtAuction(lambda m: orders.append(m.demand_at(teacher, m.x))), steps=1)
    return bool(np.ptp(orders, axis=0).max() > 1e-9 * market.scale)


@dataclass(frozen=True)
class Effect:
    """What becomes of the market with one trader in it."""

    crash_probability: float
    amplification: float
    """The stress test's actual shock over its initial one; NaN without a shock."""


@dataclass(frozen=True)
class StandIn:
    """The same scenario and random numbers with the teacher, then with its copy."""

    teacher: Effect
    copy: Effect
    paths: int
    notices: list[str]
    scenario: Scenario
    """The teacher's scenario, with the copy in its place."""

    def files(self, trader: LearnedTrader) -> dict[str, str | bytes]:
        """That scenario's files, for a folder that also holds the copy's own."""
        files, stored = self.scenario.files(), toml_value(trader)
        del files[stored]
        return files | {"scenario.toml": str(files["scenario.toml"]).replace(stored, TRADER_FILE)}


def stand_in(
    scenario: Scenario, teacher: str, trader: LearnedTrader, progress: Progress | None = None
) -> StandIn:
    """Compare a copy with its teacher, on paths that it was not trained on."""
    entry = scenario.agents[teacher]
    kept = ("disclosed", *LIMITS) if "limits" in entry.kind.capabilities else ("disclosed",)
    table = {key: value for key, value in scenario.tables["agents"][teacher].items() if key in kept}
    copy = {"type": "imitator", "model": trader, **table}
    swapped = scenario.replace({f"agents.{teacher}": copy, "variants": None})
    fresh = {"seed": scenario.seed + 1, "paths": min(scenario.paths, _MOST_PATHS)}
    both = [scenario.replace(fresh), swapped.replace(fresh)]
    results: list[Result] = []

    def advance(done: int, total: int) -> None:
        if progress:
            progress(len(results) * total + done, len(both) * total)

    for each in both:
        results.append(run(each, keep=0, progress=advance))
    stresses = [stress_test(each) for each in both]
    asset, effects = stresses[0].focus[0], []
    for result, stress in zip(results, stresses, strict=True):
        sides = (stress.exercise.static, stress.exercise.dynamic)
        initial, actual = (float(np.expm1(side.x[0, asset])) for side in sides)
        amplification = actual / initial if abs(initial) > _NO_SHOCK else np.nan
        effects.append(Effect(result.crash_probability, amplification))
    notices = [note for note in results[1].notices if note not in results[0].notices]
    return StandIn(effects[0], effects[1], fresh["paths"], notices, swapped)
