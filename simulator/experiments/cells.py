"""The cells of a sweep: whether each market stands, its paths, and where the boundary lies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ...models.errors import InputError
from ...models.sampling_error import Estimate
from ..engine.jobs import Arrays, Executor, advance, hand_back
from ..engine.market import AtAuction, Market
from ..engine.market.limits import check_length
from ..engine.market.unsettled import unsettled_in
from ..engine.paths.chunks import Chunk, simulate
from ..engine.scenario.scenario import Scenario
from ..engine.scenario.stability import CRITICAL_RATIO, UnstableMarket
from ..runs.result import market_notices
from .design import Design, SweptKey
from .measures import Measure

STABLE, JUMPS, UNSTABLE, REFUSED = "stable", "jumps", "unstable", "refused"
BROKEN = (JUMPS, UNSTABLE)
_HALVINGS = 6


@dataclass(frozen=True)
class Cell:
    """One combination of values, judged first on a run with every random draw at zero.

    ``state`` is "stable"; "jumps", if the scenario's own shocks make that run jump; "unstable",
    if feedback outweighs depth without any shock; or "refused", if the values contradict each
    other. A cell that could not be simulated has a ``reason`` and no estimates.
    """

    changes: Mapping[str, Any]
    state: str
    feedback_ratio: float
    """The highest at any clearing price of that run."""
    estimates: Mapping[str, Estimate]
    reason: str = ""
    peak_feedback_ratio: float = math.nan
    """The highest on the way to any of those prices, so 1 or more if the price jumps."""
    unsettled_auctions: int | None = 0
    """In that run and on the random paths; None if version 0.1.0 simulated several assets."""


class QuietRun(NamedTuple):
    """What a cell's run with every random draw at zero shows."""

    state: str
    ratio: float
    peak: float
    unsettled: int


def simulate_cell(
    shared: tuple[Scenario, Sequence[Measure]], task: tuple[Mapping[str, Any], Chunk]
) -> Arrays:
    """Each measure on each path of a chunk. A cell's first chunk also gives its state."""
    (base, measures), (changes, chunk) = shared, task
    try:
        scenario = base.replace(changes)
        check_length(scenario.steps)
    except InputError as error:
        state = UNSTABLE if isinstance(error, UnstableMarket) else REFUSED
        if state == REFUSED:
            hand_back()  # the cause may be a file that only the main process can read
        reason = str(error).removeprefix(f"{base.source}: ")
        return {"state": np.array(state), "reason": np.array(reason)}
    steps = count(1)
    outcomes = simulate(scenario, chunk, lambda: advance(next(steps) / scenario.steps)).outcomes
    arrays = {f"paths:{measure.key}": measure.per_path(outcomes) for measure in measures}
    if not chunk.first:
        arrays |= {name: np.array(figure) for name, figure in stability(scenario)._asdict().items()}
        arrays["notices"] = np.array(market_notices(scenario, outcomes), dtype=str)
    unsettled = outcomes["unsettled"].sum() + arrays.get("unsettled", 0)
    return arrays | {"unsettled": np.array(unsettled)}


def gather_cell(
    base: Scenario,
    changes: Mapping[str, Any],
    chunks: Sequence[Arrays],
    measures: Sequence[Measure],
    confidence: float,
) -> Cell:
    """A cell from the results of its chunks, in their order."""
    state = str(chunks[0]["state"])
    if "reason" in chunks[0]:
        return Cell(changes, state, math.nan, {}, str(chunks[0]["reason"]))
    estimates = {
        m.key: m.estimate(np.concatenate([c[f"paths:{m.key}"] for c in chunks]), confidence)
        for m in measures
    }
    # Chunks that version 0.1.0 saved have neither the peak nor the count.
    peak = chunks[0]["peak"] if "peak" in chunks[0] else stability(base.replace(changes)).peak
    unsettled = unsettled_in(chunks, len(base.assets))
    return Cell(changes, state, float(chunks[0]["ratio"]), estimates, "", float(peak), unsettled)


def stability(scenario: Scenario) -> QuietRun:
    """The state of a scenario that loads, and the highest feedback ratios of its quiet run."""
    market = Market(scenario, paths=1, quiet=True)
    state, highest = STABLE, np.full(2, -np.inf)

    def note(market: Market) -> None:
        nonlocal state, highest
        ratios = np.concatenate(market.auction.feedback_ratios())
        highest = np.maximum(highest, ratios)
        if market.step_number == 1 and ratios[0] >= CRITICAL_RATIO:
            state = UNSTABLE
        elif state == STABLE and market.auction.jumped[0]:
            state = JUMPS

    market.run(AtAuction(note))
    state = JUMPS if state == STABLE and market.collapsed[0] else state
    return QuietRun(state, float(highest[0]), float(highest[1]), int(market.unsettled[0]))


@dataclass(frozen=True)
class Crossing:
    """The market stands with ``key`` at ``stable`` and breaks at ``broken``, all else equal."""

    key: str
    stable: Any
    broken: Any
    others: Mapping[str, Any]
    cells: tuple[int, int]
    """The places of the stable and the broken cell that it lies between."""


def find_boundary(
    scenario: Scenario,
    design: Design,
    cells: Sequence[Cell],
    executor: Executor,
    about: Mapping[str, Any],
) -> list[Crossing]:
    """Every crossing of a grid of one or two keys, each narrowed by bisection on quiet runs."""
    if design.samples or len(design.axes) > 2:
        return []
    places, tasks = np.arange(len(cells)).reshape(design.shape), []
    for along, axis in enumerate(design.axes):
        lines = np.moveaxis(places, along, 0)
        for pair in zip(lines[:-1].ravel().tolist(), lines[1:].ravel().tolist(), strict=True):
            for good, bad in (pair, pair[::-1]):
                if cells[good].state == STABLE and cells[bad].state in BROKEN:
                    others = {k: v for k, v in cells[good].changes.items() if k != axis.key}
                    stable, broken = (cells[place].changes[axis.key] for place in (good, bad))
                    tasks.append((axis, Crossing(axis.key, stable, broken, others, (good, bad))))
    crossings = [crossing for _, crossing in tasks]
    numeric = [place for place, (axis, _) in enumerate(tasks) if axis.is_numeric]
    # As dictionaries, in which a checkpoint finds and names any frame or class.
    searches = [(tasks[place][0], vars(tasks[place][1])) for place in numeric]
    for index, found in executor.map(_narrow, scenario, searches, about):
        (stable, broken), place = found["ends"].tolist(), numeric[index]
        crossings[place] = replace(crossings[place], stable=stable, broken=broken)
    return crossings


def _narrow(scenario: Scenario, task: tuple[SweptKey, dict[str, Any]]) -> Arrays:
    axis, crossing = task[0], Crossing(**task[1])
    good, bad = crossing.stable, crossing.broken
    for _ in range(_HALVINGS):
        middle = math.copysign(math.sqrt(good * bad), good) if axis.is_log else (good + bad) / 2
        middle = round(middle) if axis.whole else middle
        if middle in (good, bad):
            break
        try:
            breaks = stability(scenario.replace({**crossing.others, axis.key: middle}))[0] != STABLE
        except UnstableMarket:
            breaks = True
        except InputError:
            hand_back()
            break
        good, bad = (good, middle) if breaks else (middle, bad)
    return {"ends": np.array([good, bad])}
