"""Running scenarios, chunk by chunk, through an executor."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...models.errors import InputError, located
from ...models.progress import Progress
from ...models.var.empirical import check_confidence
from ..engine.jobs import Arrays, Executor, advance, executor_for, fingerprint
from ..engine.paths.chunks import Chunk, plan, simulate
from ..engine.paths.outcomes import Outcomes
from ..engine.paths.steps import Series
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from .result import Liquidation, Result

if TYPE_CHECKING:
    from ..stress.cases import Shocks

Key = TypeVar("Key")
_OUTCOME = "outcome"
_MOST_KEPT_PATHS, _FEWEST_KEPT_PATHS, _MOST_KEPT_PRICES = 10_000, 100, 1_000_000


def run(
    scenario: ScenarioLike,
    *,
    keep: int | None = None,
    prices_only: bool = False,
    frozen: Collection[str] = (),
    quiet: bool = False,
    without_feedback: bool = False,
    confidence: float = 0.99,
    shocks: Shocks | None = None,
    shock: str | None = None,
    liquidate: str | None = None,
    liquidate_days: float | None = None,
    liquidate_after: int | None = None,
    workers: int | Executor | None = 1,
    progress: Progress | None = None,
) -> Result:
    """Simulate every path of a scenario.

    Parameters
    ----------
    scenario
        A ``Scenario``, or what ``load_scenario`` takes: a bundled name, a path or a dictionary.
    keep
        Record only this many paths step by step; by default all. Outcomes cover every path.
    prices_only
        Leave holdings, cash, profit and the feedback ratio out of that record, which is quicker.
    frozen
        Traders who keep their starting holdings, such as ``scenario.feedback_traders``.
    quiet
        Set every random draw to zero, as a stress test does.
    without_feedback
        Simulate ``result.without_feedback`` in the same job, with its workers and checkpoint.
        Otherwise that is done in this process, when a summary or a report first needs it.
    confidence
        Of the VaR and expected shortfall in the summary and the report.
    shocks
        Shocks as ``stress`` takes them. One of them strikes, in place of the scenario's own.
    shock
        Which of ``shocks``; by default the worst in a stress test.
    liquidate
        A trader whose holdings are also closed in the market, with the loss split by cause.
    liquidate_days
        Trading days that this takes; by default 1.
    liquidate_after
        The step after which it starts. By default 0 if the trader starts with a holding, and
        otherwise the step at which it holds most.
    workers
        A number of processes, None for every core, or an ``Executor`` for a cluster or to save
        chunks as they finish. The result is the same.
    progress
        Called with the paths done and the total.

    Returns
    -------
    Result

    Examples
    --------
    >>> import aftershock as af
    >>> result = af.run(af.load_scenario("gamma-crash", {"paths": 100, "steps": 15}))
    >>> result.crash_probability > result.without_feedback.crash_probability
    True
    """
    check_confidence(confidence)
    scenario = as_scenario(scenario)
    frozen = [frozen] if isinstance(frozen, str) else list(frozen)
    if shocks is not None or shock is not None:
        from ..stress.study import chosen_shock

        scenario = chosen_shock(scenario, shocks, shock)
    if liquidate is not None and (frozen or quiet):
        raise InputError("`liquidate` sells in the whole market. Leave out `frozen` and `quiet`.")
    liquidation = _liquidation(scenario, liquidate, liquidate_days, liquidate_after, confidence)
    plans = [plan(scenario, keep, frozen=frozen, quiet=quiet, prices_only=prices_only)]
    kept = sum(chunk.keep for chunk in plans[0])
    settings = {"keep": kept, "prices_only": prices_only, "frozen": frozen, "quiet": quiet}
    if without_feedback:
        if not set(reacting := scenario.feedback_traders) <= set(frozen):
            plans.append(plan(scenario, keep, frozen=reacting, quiet=quiet, prices_only=True))
        # Checkpoints of the command are known by these two settings.
        settings = {k: v for k, v in settings.items() if v} | {"command": "run", "keep": keep}
    with executor_for(workers, progress) as executor:
        about = fingerprint(scenario, **settings)
        result, *calm = run_planned([(scenario, chunks) for chunks in plans], executor, about)
    result = replace(result, confidence=confidence, liquidation=liquidation)
    if calm:
        vars(result)["without_feedback"] = calm[0]
    return result


def paths_for_report(scenario: Scenario) -> int:
    """How many paths to record step by step: enough for smooth fans, and tables that open."""
    affordable = _MOST_KEPT_PRICES // ((scenario.steps + 1) * len(scenario.assets))
    return min(scenario.paths, _MOST_KEPT_PATHS, max(affordable, _FEWEST_KEPT_PATHS))


def _liquidation(
    scenario: Scenario, trader: str | None, days: float | None, after: int | None, confidence: float
) -> Liquidation | None:
    if trader is None:
        if days is not None or after is not None:
            raise InputError("`liquidate_days` and `liquidate_after` need `liquidate=TRADER`.")
        return None
    from ..liquidity import liquidate_trader

    days = 1.0 if days is None else days
    with located("`liquidate`"):
        sale = liquidate_trader(scenario, trader, days=days, after=after, confidence=confidence)
    return Liquidation(trader, days, after, sale)


def run_planned(
    plans: Sequence[tuple[Scenario, list[Chunk]]], executor: Executor, about: Mapping[str, Any]
) -> list[Result]:
    """Several planned runs as one job. No chunk is held for longer than it takes to copy it."""
    scenarios = [scenario for scenario, _ in plans]
    tasks = [(which, chunk) for which, (_, chunks) in enumerate(plans) for chunk in chunks]
    kept = [sum(chunk.keep for chunk in chunks) for _, chunks in plans]
    wholes: list[tuple[Outcomes, Series]] = [({}, {}) for _ in plans]
    sizes, older = [chunk.paths for _, chunk in tasks], set[int]()
    for index, arrays in executor.map(_simulate, scenarios, tasks, about, sizes):
        which, chunk = tasks[index]
        outcomes, series = wholes[which]
        if f"{_OUTCOME}:unsettled" not in arrays:
            older.add(which)
        for name, part in arrays.items():
            what, _, whose = name.partition(":")
            if what == _OUTCOME:
                _place(outcomes, whose, part, chunk.first, scenarios[which].paths)
            else:
                _place(series, (what, whose), part, chunk.first, kept[which])
    # Chunks that version 0.1.0 saved lack these two, and zeros in their place would be false.
    for outcomes, series in (wholes[which] for which in older):
        outcomes.pop("unsettled", None)
        series.pop(("peak_feedback_ratio", ""), None)
    return [
        Result(scenario, outcomes, series, chunks[0].frozen, chunks[0].quiet)
        for (scenario, chunks), (outcomes, series) in zip(plans, wholes, strict=True)
    ]


def _simulate(scenarios: Sequence[Scenario], task: tuple[int, Chunk]) -> Arrays:
    scenario, steps = scenarios[task[0]], count(1)
    piece = simulate(scenario, task[1], lambda: advance(next(steps) / scenario.steps))
    outcomes = {f"{_OUTCOME}:{name}": part for name, part in piece.outcomes.items()}
    return outcomes | {f"{what}:{whose}": part for (what, whose), part in piece.series.items()}


def _place(
    whole: dict[Key, NDArray[Any]], key: Key, part: NDArray[Any], first: int, paths: int
) -> None:
    if key not in whole:
        whole[key] = np.zeros((paths, *part.shape[1:]), part.dtype)
    whole[key][first : first + len(part)] = part
