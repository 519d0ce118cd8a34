"""Clearing one asset: the first price, in the direction that demand pushes, at which it is zero.

Newton's method alone can leap over that price. So the search walks: each move is a Newton step,
cut to a stride over which the demand curve cannot bend twice. Towards a fold the curve is convex,
where a Newton step never passes the root. Once the sign changes, the root is bracketed.
"""

import math
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..compiled import compiled
from ..option_curve import evaluate
from .excess import BALANCED, FLAT, Clearing, Excess

# Each path's search keeps these between evaluations.
_TRIAL, _WAY, _NEAR, _FAR, _MOVE, _SLOW, _STEEPEST, _RISE, _STATUS = range(9)
_WALKING, _BRACKETED, _CLEARED, _STUCK, _AT_STEP = range(5)

_STEP_WIDTH = 1e-12  # a sign change within this is a step in demand
_NO_REST = np.zeros((3, 0))


def first_crossing(
    excess: Excess, start: FloatArray, low: FloatArray, high: FloatArray
) -> Clearing:
    """Search from ``start`` (paths, 1), within limits of shape (1 | paths, 1)."""
    search = np.zeros((len(start), 9))
    x, steepest = search[:, _TRIAL : _TRIAL + 1], search[:, _STEEPEST : _STEEPEST + 1]
    x[...], steepest[...], search[:, _RISE] = start, start, -math.inf
    given: tuple[Any, ...] = (
        excess.level.ravel(),
        excess.slope.ravel(),
        excess.weight.ravel(),
        low.ravel(),
        high.ravel(),
        excess.depth,
        *excess.curve.packed,
    )
    if excess.rest is None:
        _search(search, _NO_REST, *given)
    else:
        searching = True
        while searching:
            rest = np.array([part.ravel() for part in excess.rest(x.copy())])
            searching = _search(search, rest, *given)
    status = search[:, _STATUS : _STATUS + 1]
    beyond = None
    if excess.rest is not None and (status == _AT_STEP).any():
        beyond = np.where(status == _AT_STEP, search[:, _FAR : _FAR + 1], x)
    jumped, unsettled = search[:, _RISE] > FLAT, np.zeros(len(x), dtype=bool)
    return Clearing(x.copy(), jumped, status == _STUCK, steepest, unsettled, beyond)


@compiled
def _search(
    search: FloatArray,
    rest: FloatArray,
    level: FloatArray,
    slope: FloatArray,
    weight: FloatArray,
    low: FloatArray,
    high: FloatArray,
    depth: float,
    terms: FloatArray,
    bounds: IntArray,
    shift: FloatArray,
    restrike: FloatArray,
    side: float,
    table: FloatArray,
    filled: BoolArray,
) -> bool:
    """Finish every search; or, given ``rest`` at the trial prices, make one move in each.

    Returns whether any search is unfinished.
    """
    sampled, unfinished = rest.shape[1] > 0, False
    for p in range(len(search)):
        a, b = level[min(p, len(level) - 1)], slope[min(p, len(slope) - 1)]
        w = weight[min(p, len(weight) - 1)]
        floor, ceiling = low[min(p, len(low) - 1)], high[min(p, len(high) - 1)]
        while search[p, _STATUS] <= _BRACKETED:
            x = search[p, _TRIAL]
            f, rise, stride = evaluate(x, p, terms, bounds, shift, restrike, side, table, filled)
            f, rise = a + b * x + w * f, b + w * rise
            if sampled:
                f, rise, stride = f + rest[0, p], rise + rest[1, p], min(stride, rest[2, p])
            # The last Newton step is taken unchecked. With exact slopes its error is its square.
            tolerance = min(_STEP_WIDTH if sampled else 1e-9, 1e-6 * stride)
            _move(search, p, f / depth, rise / depth, stride, floor, ceiling, tolerance)
            if sampled:
                break
        unfinished |= search[p, _STATUS] <= _BRACKETED
    return unfinished


@compiled
def _move(
    search: FloatArray,
    p: int,
    f: float,
    rise: float,
    stride: float,
    floor: float,
    ceiling: float,
    tolerance: float,
) -> None:
    """Choose path ``p``'s next trial price, given excess demand ``f`` and its slope at this one."""
    x = search[p, _TRIAL]
    if search[p, _WAY] == 0:
        search[p, _WAY] = 1.0 if f > 0 else -1.0
    way = search[p, _WAY]
    newton = -f / rise if rise < 0 else math.inf
    if not abs(f) > BALANCED or abs(newton) < tolerance:
        if abs(newton) < tolerance:
            search[p, _TRIAL] = min(max(x + newton, floor), ceiling)
        search[p, _STATUS] = _CLEARED
        return

    if way * f > 0:
        if x == (ceiling if way > 0 else floor):
            search[p, _STATUS] = _STUCK
            return
        search[p, _NEAR] = x
        if rise > search[p, _RISE]:
            search[p, _STEEPEST], search[p, _RISE] = x, rise
    else:
        search[p, _FAR] = x
        if search[p, _STATUS] == _WALKING:
            search[p, _STATUS], search[p, _MOVE] = _BRACKETED, math.inf

    if search[p, _STATUS] == _WALKING:
        # Newton creeps at a double root, or on a slope that a trader overstates: then lengthen it.
        slow = search[p, _SLOW] + 1 if abs(newton) < stride else 0.0
        length = abs(newton) if slow <= 8 else abs(newton) * 2.0 ** max(1.0, slow - 20)
        search[p, _SLOW] = slow
        search[p, _TRIAL] = min(max(x + way * min(length, stride), floor), ceiling)
        return

    near, far = search[p, _NEAR], search[p, _FAR]
    if abs(far - near) < max(tolerance, 1e-15):
        search[p, _TRIAL], search[p, _STATUS] = near, _AT_STEP
        return
    trial = x + newton
    if not (min(near, far) < trial < max(near, far) and abs(newton) < search[p, _MOVE] / 2):
        trial = (near + far) / 2
    search[p, _TRIAL], search[p, _MOVE] = trial, abs(trial - x)
