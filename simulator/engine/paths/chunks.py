"""A run as pieces of work that can be done in any order, on any machine."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ....agents.orders import plain_schedule
from ....models.errors import InputError, located
from ..market import Market
from ..market.limits import (
    LARGEST_CHUNK,
    check_length,
    check_memory,
    check_state,
    matrices_per_path,
)
from ..market.randomness import BLOCK
from ..market.spec import MarketSpec
from ..scenario.scenario import Scenario
from .outcomes import OutcomeRecorder, Outcomes
from .steps import Series, StepRecorder

# Compiled searches finish path by path. One in Python waits for the slowest path of its chunk.
_COMPILED_CHUNK, _PYTHON_CHUNK = LARGEST_CHUNK, 4 * BLOCK


@dataclass(frozen=True)
class Chunk:
    """Paths ``first`` to ``first + paths``, of which the first ``keep`` are recorded in full."""

    first: int
    paths: int
    keep: int
    frozen: tuple[str, ...] = ()
    quiet: bool = False
    prices_only: bool = False


@dataclass(frozen=True)
class ChunkResult:
    """The outcomes of all of a chunk's paths, and the series of those that it keeps."""

    outcomes: Outcomes
    series: Series


def plan(
    scenario: Scenario,
    keep: int | None = None,
    *,
    frozen: Collection[str] = (),
    quiet: bool = False,
    prices_only: bool = False,
) -> list[Chunk]:
    """The chunks of a run, which depend on the scenario alone; an error if it cannot fit."""
    if keep is not None and keep < 0:
        raise InputError(f"keep is a number of paths, 0 or more, not {keep}.")
    keep = scenario.paths if keep is None else min(keep, scenario.paths)
    check_fits([scenario], keep, prices_only)
    market = Market(scenario, paths=1, frozen=frozen, quiet=True)
    priced = [t for t in market.traders.values() if t.reacts or t.name in scenario.measured_supply]
    asked = [trader for trader in priced if plain_schedule(trader) is None]
    size = _PYTHON_CHUNK if asked or len(market.assets) > 1 else _COMPILED_CHUNK
    matrices = matrices_per_path(market)
    if keep and not prices_only:  # each trader's part of the feedback ratio
        matrices = max(matrices, sum(trader.reacts for trader in priced))
    with located(scenario.source):
        check_state(scenario, min(size, scenario.paths), matrices)
    chunks = []
    for first in range(0, scenario.paths, size):
        paths = min(size, scenario.paths - first)
        kept = min(max(keep - first, 0), paths)
        chunks.append(Chunk(first, paths, kept, tuple(frozen), quiet, prices_only))
    return chunks


def simulate(
    scenario: Scenario, chunk: Chunk, tick: Callable[[], None] | None = None
) -> ChunkResult:
    """Step one chunk to the end. ``tick`` is called after each step."""
    market = Market(scenario, chunk.paths, chunk.first, frozen=chunk.frozen, quiet=chunk.quiet)
    outcomes = OutcomeRecorder(market, scenario.keys.episode)
    steps = StepRecorder(market, chunk.keep, chunk.prices_only)
    market.run(outcomes, steps, lambda _: tick and tick())
    result = ChunkResult(outcomes.outcomes(), steps.series())
    # A model and its agents refer to each other; emptied, their arrays are freed at once.
    for holder in (*market.traders.values(), market.auction, market):
        vars(holder).clear()
    return result


def bytes_per_kept_path(scenario: MarketSpec, prices_only: bool = False) -> int:
    """Memory that one path's step-by-step record takes, at most."""
    assets = len(scenario.assets)
    traders = len(scenario.agents) + len(scenario.shocks) + len(scenario.policies)
    figures = 5 * assets + (0 if prices_only else traders * (assets + 2) + 3)
    return 8 * figures * (scenario.steps + 1)


def check_fits(scenarios: Sequence[Scenario], keep: int | None, prices_only: bool) -> None:
    """Refuse runs whose results cannot all be held at once, or that are too long to finish."""
    summaries = records = in_hand = 0
    for each in scenarios:
        summaries += each.paths * 8 * (8 + len(each.assets) + 2 * len(each.agents))
        kept = each.paths if keep is None else min(keep, each.paths)
        records += kept * (size := bytes_per_kept_path(each, prices_only))
        in_hand = max(in_hand, min(kept, _COMPILED_CHUNK) * size)
    paths, steps = sum(each.paths for each in scenarios), max(each.steps for each in scenarios)
    fix = "Ask for fewer paths."
    if records + in_hand > summaries:
        fix = "Ask for fewer paths or steps, or record fewer paths in full with `keep`."
    what = f"{paths:,} paths{' in all' * (len(scenarios) > 1)} of {steps:,} steps"
    with located(scenarios[0].source):
        check_memory(summaries + records + in_hand, what, fix)
        check_length(steps, paths)
