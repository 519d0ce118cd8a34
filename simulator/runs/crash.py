"""One path of a run, played again to see who traded and how the auction looked."""

from dataclasses import dataclass, replace

import numpy as np

from ...models.clearing import BOUND
from ..engine.market import AtAuction, Market
from ..engine.market.demand_curve import DemandCurve, demand_curve
from ..engine.paths.chunks import Chunk, simulate
from ..engine.scenario.scenario import Scenario
from .result import Result


@dataclass(frozen=True)
class Crash:
    """A path with and without feedback, each as a result of one path."""

    path: int
    result: Result
    without_feedback: Result
    asset: int
    """The asset that fell furthest."""
    peak: int
    trough: int
    """The steps between which it did."""
    step: int
    """The auction that matters most: a jump if there was one, else the largest move."""
    curve: DemandCurve


def typical_crash(result: Result) -> int:
    """The path with the median fall among those that jumped and crashed, or else that crashed.

    Where none crashed, the one with the largest fall.
    """
    outcomes = result.outcomes
    for chosen in (outcomes["crashed"] & outcomes["jumped"], outcomes["crashed"]):
        if (paths := np.flatnonzero(chosen)).size:
            return int(paths[outcomes["drawdown"][paths].argsort(kind="stable")[len(paths) // 2]])
    return int(outcomes["drawdown"].argmax())


def replay(
    scenario: Scenario, path: int, frozen: tuple[str, ...] = (), quiet: bool = False
) -> Result:
    """One path of the scenario, with the random numbers that it has in any run."""
    piece = simulate(scenario, Chunk(first=path, paths=1, keep=1, frozen=frozen, quiet=quiet))
    return Result(replace(scenario, paths=1), piece.outcomes, piece.series, frozen, quiet)


def examine(run: Result) -> Crash:
    """The largest fall of a run's typical crash."""
    scenario, path = run.scenario, typical_crash(run)
    result = replay(scenario, path, run.frozen, run.quiet)
    x = result.log_prices[0]
    falls = np.maximum.accumulate(x) - x
    trough, asset = map(int, np.unravel_index(falls.argmax(), falls.shape))
    peak = int(x[: trough + 1, asset].argmax())
    moves, steps = np.diff(x[:, asset]), np.arange(1, len(x))
    during, jumps = (peak < steps) & (steps <= trough), result.jumps[0]
    chosen = next(mask for mask in (during & jumps, jumps, during, steps > 0) if mask.any())
    step = int(steps[chosen][np.abs(moves[chosen]).argmax()])
    calm = replay(scenario, path, tuple(scenario.feedback_traders), run.quiet)
    curve = _curve_at(run, path, step, asset)
    return Crash(path, result, calm, asset, peak, trough, step, curve)


def _curve_at(run: Result, path: int, step: int, asset: int) -> DemandCurve:
    curves = []

    def draw(market: Market) -> None:
        low, high = sorted((market.x[0, asset], market.auction.x[0, asset]))
        margin = max(0.25 * (high - low), 0.03)
        grid = np.linspace(max(low - margin, -BOUND), min(high + margin, BOUND), 240)
        curves.append(demand_curve(market, asset, grid))

    market = Market(run.scenario, paths=1, first=path, frozen=run.frozen, quiet=run.quiet)
    market.run(AtAuction(draw, step), steps=step)
    return curves[0]
