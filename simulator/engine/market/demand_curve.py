"""Excess demand against price in the current auction, to draw."""

from dataclasses import dataclass

import numpy as np

from ....models.arrays import FloatArray
from ....models.stacks import apply
from .model import Market

_NEWTON_STEPS = 3


@dataclass(frozen=True)
class DemandCurve:
    """One asset's excess demand in money at starting prices, on a grid of log prices."""

    x: FloatArray
    excess: FloatArray
    last: float
    """The log price that the auction started from."""
    cleared: float
    jumped: bool


def demand_curve(market: Market, asset: int, grid: FloatArray) -> DemandCurve:
    """For a market of one path, called from a watcher. Other assets clear along the way."""
    auction, others = market.auction, np.arange(len(market.assets)) != asset
    excess, nearest = np.empty(len(grid)), int(np.abs(grid - auction.x[0, asset]).argmin())
    for points in (range(nearest, len(grid)), range(nearest - 1, -1, -1)):
        x = auction.x.copy()
        for point in points:
            x[0, asset] = grid[point]
            if others.any():
                x[0, others] = _clear_others(market, x, others)
            excess[point] = auction.demands(x)[:, 0, asset].sum()
    last, cleared = float(market.x[0, asset]), float(auction.x[0, asset])
    return DemandCurve(grid, excess, last, cleared, bool(auction.jumped[0]))


def _clear_others(market: Market, x: FloatArray, others: np.ndarray) -> FloatArray:
    excess, x = market.auction.excess, x.copy()
    for _ in range(_NEWTON_STEPS):
        demand, slope = excess.level + apply(excess.slope, x), excess.slope
        if excess.rest is not None:
            more, steeper, _stride = excess.rest(x)
            demand, slope = demand + more, slope + steeper
        move = np.linalg.lstsq(slope[0][np.ix_(others, others)], -demand[0, others])[0]
        x[0, others] += np.clip(move, -0.05, 0.05)
    return np.asarray(x[0, others])
