"""What a run did to each yield, in basis points."""

from dataclasses import dataclass

import numpy as np

from ...models.arrays import FloatArray
from ...models.sampling_error import mean_error
from ..engine.market import Market
from .result import Result


@dataclass(frozen=True)
class YieldMove:
    """One bond of a curve. The first four figures are from a run with no random news."""

    shock: float
    """The furthest that its yield moves with the feedback traders frozen."""
    actual: float
    """The furthest that it moves with them trading."""
    impact: float
    """``actual`` less ``shock``."""
    traded: float
    """The furthest that their net purchases of the bond go, in money."""
    depth: float
    """The announced sale that lifts its yield by one basis point, at stated risk tolerances."""
    highest: float
    """The highest rise from the start, averaged over the random paths."""
    highest_error: float
    highest_without_feedback: float
    final: float
    """The rise at the last step, averaged over the random paths."""


def yield_moves(result: Result, calm: Result | None, full: Result) -> dict[str, YieldMove]:
    """Every bond's figures.

    ``calm`` has the same paths without feedback, if there is any, and ``full`` is one quiet path.
    """
    scenario = result.scenario
    reacting = scenario.feedback_traders
    bare = full.without_feedback
    bought = sum((full.holdings[name][0] for name in reacting), np.zeros(full.log_prices[0].shape))
    tolerance = _risk_tolerance(result)
    moves = {}
    for curve in scenario.curves.values():
        depth = -tolerance * curve.log_prices(1) / np.diag(scenario.residual)[curve.columns]
        for at, bond in enumerate(curve.assets):
            shock, actual = (_furthest(each.basis_points[bond][0]) for each in (bare, full))
            key = f"assets.{bond}.highest_basis_points"
            moves[bond] = YieldMove(
                shock=shock,
                actual=actual,
                impact=actual - shock,
                traded=_furthest(bought[:, curve.first + at]),
                depth=float(depth[at]),
                highest=float(result.outcomes[key].mean()),
                highest_error=mean_error(result.outcomes[key]),
                highest_without_feedback=float((calm or result).outcomes[key].mean()),
                final=float(result.outcomes[f"assets.{bond}.basis_points"].mean()),
            )
    return moves


def _furthest(series: FloatArray) -> float:
    return float(series[np.abs(series).argmax()]) + 0.0


def _risk_tolerance(result: Result) -> float:
    investors = Market(result.scenario, paths=1, quiet=True).beliefs.investors
    return sum(investor.stated_tolerance for investor in investors)
