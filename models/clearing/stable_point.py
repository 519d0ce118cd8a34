"""Clearing several assets: follow ``dx/dt = excess demand`` to a stable point.

The flow is integrated by implicit Euler steps no longer than a stride, which become Newton steps
near the end. A step that overshoots is halved. If halving ends at a step in one asset's demand,
that asset is pinned there, with as much of the step filled as clears it, while the others clear.

Where every supplier can stand aside, as inside a tax's band, a whole range of an asset's prices
may clear, and rounding would decide where in it the flow stops. There a slight friction draws each
price towards its start. It leaves one point of rest, clear of the kink at the range's edge, and
the slopes at that point lead to the edge itself: the clearing price nearest to the start.
"""

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..stacks import apply, largest_eigenvalue
from .excess import BALANCED, FLAT, Clearing, Excess, Sample
from .rationing import step_inverse

_TOLERANCE = 1e-11
_LEAST_STEP = 1e-9  # of the market's depth: a smaller change over the tolerance is a slope
_LINEAR_STRIDE = 0.05
_MOST_MOVES = 2000  # prices may circle for ever; what is then left unmatched is rationed
_FRICTION = 1e-6  # in log price: ten times the nudge by which slopes are measured
_CLEARED = 1e-10  # in log price: an imbalance that a move of this size would absorb
_UNSETTLED = 1e-8  # likewise: a search that gives up with less has all but arrived
_SLOPED = 1e-3  # of the usual slope: less may be rounding, measured across a kink
_MOST_CHORDS = 30


def stable_point(excess: Excess, start: FloatArray, low: FloatArray, high: FloatArray) -> Clearing:
    """Search from ``start`` (paths, assets), within limits of shape (1 | paths, assets)."""
    if excess.rest is None and not _growth(excess.slope / excess.depth).any():
        x = -apply(np.asarray(np.linalg.inv(excess.slope)), excess.level) + np.zeros_like(start)
        if ((low < x) & (x < high)).all():
            never = np.zeros(len(x), dtype=bool)
            return Clearing(x, never, np.zeros(x.shape, dtype=bool), start, never)
    return _Flow(excess, start, low, high).follow()


def _growth(slopes: FloatArray) -> FloatArray:
    """The rate at which the flow leaves each point; 0 where it is stable.

    Eigenvalues are dear, so they are computed only where elimination shows that the symmetric
    part is not negative definite.
    """
    rest = -(slopes + slopes.mT)
    doubtful = np.zeros(len(slopes), dtype=bool)
    while rest.shape[1]:
        doubtful |= rest[:, 0, 0] <= 0
        pivot = np.where(doubtful, np.inf, rest[:, 0, 0])[:, None, None]
        rest = rest[:, 1:, 1:] - rest[:, 1:, :1] * rest[:, :1, 1:] / pivot
    growth = np.zeros(len(slopes))
    if doubtful.any():
        growth[doubtful] = np.maximum(largest_eigenvalue(slopes[doubtful]), 0)
    return growth


def _solve(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray(np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0])


def _among(slopes: FloatArray, free: BoolArray) -> FloatArray:
    """The slopes among the free assets, with each other asset stable on its own."""
    return np.where(free[:, :, None] & free[:, None, :], slopes, -np.eye(free.shape[1]))


class _Flow:
    """Every path's search. Demand is sampled on all paths; only unfinished ones are worked on."""

    def __init__(self, excess: Excess, start: FloatArray, low: FloatArray, high: FloatArray):
        self.excess = excess
        self.low, self.high = np.broadcast_to(low, start.shape), np.broadcast_to(high, start.shape)
        self.x = start.copy()
        self.pin = np.zeros(start.shape)  # from x to the far side of a step; 0 if not pinned
        self.f, self.slopes, self.stride = self._sample(self.x)
        self.radius = np.full(len(start), np.inf)
        self.streak = np.zeros(len(start), dtype=int)
        self.start, self.steepest, self.growth = start, start.copy(), np.zeros(len(start))
        self.steepness = 1.0 if excess.steepness is None else excess.steepness / excess.depth
        # The linear part has depth in every asset as long as one supplier is unrestricted.
        flat = (excess.slope.diagonal(axis1=1, axis2=2) >= 0).any(axis=1, keepdims=True)
        self.has_friction = bool(flat.any())
        self.drawn = np.broadcast_to(flat, start.shape).copy()  # towards the start, by friction
        self.slack = flat * _CLEARED * self.steepness + np.zeros(start.shape)

    def follow(self) -> Clearing:
        every = rows = np.arange(len(self.x))
        unsettled = np.zeros(len(self.x), dtype=bool)
        while len(rows):
            unsettled[self._come_to_rest(rows)] = True
            rows = self._lift_friction(rows[~unsettled[rows] & self.drawn[rows].any(axis=1)])
        stuck = self._stuck(every)
        unsettled &= (np.abs(self.f * ~stuck) > _UNSETTLED * self.steepness).any(axis=1)
        beyond = self.x + self.pin if self.pin.any() else None
        return Clearing(self.x, self.growth > FLAT, stuck, self.steepest, unsettled, beyond)

    def _come_to_rest(self, rows: IntArray) -> IntArray:
        """Move ``rows`` until they rest; returns those that never do."""
        for _ in range(_MOST_MOVES):
            moved, rows = rows, self._move(rows)
            if len(rows) < len(moved) and self.pin.any():
                rows = np.union1d(rows, self._release(np.setdiff1d(moved, rows)))
            if not len(rows):
                break
        return rows

    def _friction(self, rows: IntArray) -> tuple[FloatArray, BoolArray]:
        """The excess demand that friction absorbs, and the assets that it holds still."""
        f, away, drawn = self.f[rows], self.x[rows] - self.start[rows], self.drawn[rows]
        most = _FRICTION * self.steepness * drawn
        held = np.where(drawn, (away == 0) & (np.abs(f) <= most), np.abs(f) < self.slack[rows])
        return most * np.sign(np.where(away == 0, f, away)), held

    def _lift_friction(self, rows: IntArray) -> IntArray:
        """Clear what friction absorbed, by the slopes at the point of rest.

        Returns the rows in which that fails. They are put back, to go on without friction in the
        assets that did not clear.
        """
        if not len(rows):
            return rows
        x, f, slopes = self.x.copy(), self.f[rows], self.slopes[rows]
        movable = ~self._stuck(rows) & (self.pin[rows] == 0)
        free = movable & (self._is_sloped(slopes) | ~self._friction(rows)[1])
        for _ in range(_MOST_CHORDS):
            going = (np.abs(f * free) > BALANCED * self.steepness).any(axis=1)
            if not going.any():
                break
            system = 1e-12 * np.eye(free.shape[1]) - _among(slopes, free)
            move = _solve(system, f * free) * (free & going[:, None])
            x[rows] = np.clip(x[rows] + move, self.low[rows], self.high[rows])
            f, fresh, _stride = (part[rows] for part in self._sample(x))
            # An asset that is still far from clearing has passed a kink. The others may sit on one.
            passed = movable & (np.abs(f) > _FRICTION / 10 * self.steepness)
            passed &= self._is_sloped(fresh)
            slopes, free = np.where(passed[:, :, None], fresh, slopes), free | passed
        stuck = ((x <= self.low)[rows] & (f < 0)) | ((x >= self.high)[rows] & (f > 0))
        left = (np.abs(f) >= self.slack[rows]) & ~stuck
        failed = left.any(axis=1) | (np.abs(x - self.x)[rows].max(axis=1) > self.stride[rows])
        # If only assets without friction are left, it is the others' friction that is in the way.
        left |= ~(left & self.drawn[rows]).any(axis=1, keepdims=True)
        self.drawn[rows] &= ~left
        done = rows[~failed]
        self.x[done], self.f[done] = x[done], f[~failed]
        self.radius[rows] = np.inf
        return np.asarray(rows[failed])

    def _is_sloped(self, slopes: FloatArray) -> BoolArray:
        return np.asarray(slopes.diagonal(axis1=1, axis2=2) < -_SLOPED * self.steepness)

    def _sample(self, x: FloatArray) -> Sample:
        """Excess demand with every pinned asset cleared by filling part of its step."""
        f, slopes, stride = self._plain(x)
        if self.pin.any():
            jumps = self._jumps(x, f)
            absorbed = jumps @ step_inverse(jumps, self.pin != 0)
            f, slopes = f - apply(absorbed, f), slopes - absorbed @ slopes
        return f, slopes, stride

    def _jumps(self, x: FloatArray, f: FloatArray) -> FloatArray:
        jumps = np.zeros((*x.shape, x.shape[1]))
        for asset in np.flatnonzero(self.pin.any(axis=0)):
            across = self.pin * (np.arange(x.shape[1]) == asset)
            jumps[:, :, asset] = self._plain(x + across)[0] - f
        return jumps

    def _plain(self, x: FloatArray) -> Sample:
        excess = self.excess
        f, slopes = excess.level + apply(excess.slope, x), excess.slope
        stride = np.full(len(x), _LINEAR_STRIDE)
        if excess.rest is not None:
            more, steeper, limit = excess.rest(x)
            f, slopes, stride = f + more, slopes + steeper, np.minimum(stride, limit)
        return f / excess.depth, slopes / excess.depth + np.zeros((len(x), 1, 1)), stride

    def _stuck(self, rows: IntArray) -> BoolArray:
        x, f = self.x[rows], self.f[rows]
        return ((x <= self.low[rows]) & (f < 0)) | ((x >= self.high[rows]) & (f > 0))

    def _move(self, rows: IntArray) -> IntArray:
        """One move on each of ``rows``; returns those that are still unfinished."""
        identity = np.eye(self.x.shape[1])
        f, free = self.f[rows], ~self._stuck(rows) & (self.pin[rows] == 0)
        if self.has_friction:
            friction, held = self._friction(rows)
            f, free = f - friction, free & ~held
        # Where an asset's demand is flat, a rounding error in it would move the price for ever.
        f *= free & (np.abs(f) > BALANCED)
        slopes = _among(self.slopes[rows], free)
        growth = _growth(slopes)
        growth *= growth > FLAT
        radius = np.minimum(self.radius[rows], self.stride[rows])

        # Newton where it is stable and near; elsewhere a time step that moves about one radius.
        system = (1e-12 + 2 * growth)[:, None, None] * identity - slopes
        move = _solve(system, f)
        push = np.abs(f).max(axis=1)
        far = (growth > 0) | (np.abs(move).max(axis=1) > radius)
        arrived = ~far & (np.abs(move).max(axis=1) < _TOLERANCE)
        damping = 1e-12 + growth + push / radius
        system[far] = damping[far, None, None] * identity - slopes[far]
        move[far] = _solve(system[far], f[far])
        move *= (radius / np.maximum(np.abs(move).max(axis=1), radius))[:, None]

        trial = self.x.copy()
        moved = self._advance(rows, move, friction) if self.has_friction else trial[rows] + move
        trial[rows] = np.clip(moved, self.low[rows], self.high[rows])
        self.x[rows[arrived]] = trial[rows[arrived]]
        going = ~arrived & (push > BALANCED)
        if (steeper := going & (growth > self.growth[rows])).any():
            self.steepest[rows[steeper]] = self.x[rows[steeper]]
            self.growth[rows[steeper]] = growth[steeper]
        if going.any():
            self._judge(rows[going], trial, system[going], free[going])
        return np.asarray(rows[going])

    def _advance(self, rows: IntArray, move: FloatArray, friction: FloatArray) -> FloatArray:
        """The prices after ``move``, cut short where friction brings one back to its start."""
        x, start = self.x[rows], self.start[rows]
        passes = ((x - start) * (x + move - start) < 0) & (friction != 0)
        passes &= np.abs(self.f[rows]) <= 2 * np.abs(friction)
        shares = np.divide(start - x, move, out=np.ones(x.shape), where=passes)
        share = shares.min(axis=1, keepdims=True)
        return np.where(passes & (shares == share), start, x + share * move)

    def _judge(
        self, rows: IntArray, trial: FloatArray, system: FloatArray, free: BoolArray
    ) -> None:
        """Accept each trial price, unless the surprise there would undo half of the move."""
        f, slopes, stride = self._sample(trial)
        move = trial[rows] - self.x[rows]
        length = np.abs(move).max(axis=1)
        surprise = (f[rows] - self.f[rows] - apply(self.slopes[rows], move)) * free
        overshot = (_solve(system, surprise) * move).sum(axis=1) < -(move * move).sum(axis=1) / 2

        at_step = overshot & (length < _TOLERANCE)
        pinned = np.zeros(len(rows), dtype=bool)
        if at_step.any():
            pinned[at_step] = self._pin(rows[at_step], trial, free[at_step])
        accepted = ~overshot | (at_step & ~pinned)

        self.streak[rows] = (self.streak[rows] + 1) * accepted
        grown = self.radius[rows] * np.where(self.streak[rows] > 2, 4, 1)
        radius = np.where(overshot, length / 2, np.minimum(grown, 1.0))
        self.radius[rows] = np.where(at_step, np.inf, radius)
        kept = rows[accepted]
        self.x[kept], self.f[kept] = trial[kept], f[kept]
        self.slopes[kept], self.stride[kept] = slopes[kept], stride[kept]

    def _pin(self, rows: IntArray, trial: FloatArray, free: BoolArray) -> BoolArray:
        """Pin the asset whose own move to ``trial`` reverses its excess demand, where one does."""
        before, reversal = self.f[rows], np.zeros(free.shape)
        for asset in np.flatnonzero(free.any(axis=0)):
            probe = self.x.copy()
            probe[rows, asset] = trial[rows, asset]
            near, far = before[:, asset], self._sample(probe)[0][rows, asset]
            reversal[:, asset] = np.abs(far - near) * (near * far <= 0) * free[:, asset]
        pinned = reversal.max(axis=1) > _LEAST_STEP
        at = rows[pinned], reversal.argmax(axis=1)[pinned]
        self.pin[at] = trial[at] - self.x[at]
        self._refresh(rows[pinned])
        return np.asarray(pinned)

    def _release(self, rows: IntArray) -> IntArray:
        """Free the pinned assets that no part of their step can clear any longer."""
        if not self.pin[rows].any():
            return rows[:0]
        f = self._plain(self.x)[0]
        filled = -apply(step_inverse(self._jumps(self.x, f), self.pin != 0), f)
        loose = np.zeros(filled.shape, dtype=bool)
        loose[rows] = (filled[rows] < 0) | (filled[rows] > 1)
        self.x += self.pin * (loose & (filled > 1))
        self.pin[loose] = 0
        rows = np.flatnonzero(loose.any(axis=1))
        self._refresh(rows)
        return rows

    def _refresh(self, rows: IntArray) -> None:
        if len(rows):
            f, slopes, _ = self._sample(self.x)
            self.f[rows], self.slopes[rows] = f[rows], slopes[rows]
