"""A run as pieces of work that can be done in any order, on any machine."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import psutil

from ....agents.orders import plain_schedule
from ....models.errors import InputError
from ..market import Market
from ..market.randomness import BLOCK
from ..market.spec import MarketSpec
from ..scenario.scenario import Scenario
from .outcomes import OutcomeRecorder, Outcomes
from .steps import Series, StepRecorder

# Compiled searches finish path by path. One in Python waits for the slowest path of its chunk.
_COMPILED_CHUNK, _PYTHON_CHUNK = 16 * BLOCK, 4 * BLOCK
_SPARE_MEMORY = 0.8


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
    market = Market(scenario, paths=1, frozen=frozen, quiet=True)
    _check_memory(market, keep, prices_only)
    priced = [t for t in market.traders.values() if t.reacts or t.name in scenario.measured_supply]
    asked = [trader for trader in priced if plain_schedule(trader) is None]
    size = _PYTHON_CHUNK if asked or len(market.assets) > 1 else _COMPILED_CHUNK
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


def _check_memory(market: Market, keep: int, prices_only: bool) -> None:
    scenario = market.spec
    summaries = scenario.paths * 8 * (8 + len(market.assets) + 2 * len(market.traders))
    records = (keep + min(keep, _COMPILED_CHUNK)) * bytes_per_kept_path(scenario, prices_only)
    free = psutil.virtual_memory().available
    if summaries + records > _SPARE_MEMORY * free:
        fix = "Ask for fewer paths."
        if records > summaries:
            fix = "Ask for fewer paths or steps, or record fewer paths in full with `keep`."
        raise InputError(
            f"{scenario.source}: {scenario.paths:,} paths of {scenario.steps:,} steps need about "
            f"{(summaries + records) / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. "
            + fix
        )
