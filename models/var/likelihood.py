"""Compiled Gaussian GARCH likelihood, its exact derivatives, and Newton's method on them.

The series has mean 0 and variance 1, which is also the variance before the sample. A point is
``(μ, ω, α₁, α₂, β₁, β₂, slack)``; the last five are not negative and sum to 1, which are arch's
own limits. ``used`` marks the entries that the model has. Series carry two pre-sample values.
"""

import math

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..compiled import compiled_reordering_sums

MU, OMEGA, ALPHA, BETA, SLACK, SIZE = 0, 1, 2, 4, 6, 7
_LEAST_OMEGA = 1e-8
_SETTLED = 1e-8  # gain in log-likelihood that a further step promises
_MOST_STEPS = 200


@compiled_reordering_sums
def _recur(series: FloatArray, first: float, second: float) -> None:
    """``xₜ += first xₜ₋₁ + second xₜ₋₂``, in place."""
    older, last = series[0], series[1]
    for t in range(2, len(series)):
        older, last = last, (series[t] + second * older) + first * last
        series[t] = last


@compiled_reordering_sums
def _dot(left: FloatArray, right: FloatArray, lag: int) -> float:
    """``Σ leftₜ rightₜ₋lag`` over the sample."""
    a, b, total = left[2:], right[2 - lag :], 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@compiled_reordering_sums
def misfit(series: FloatArray, x: FloatArray, paths: FloatArray) -> float:
    """``½ Σ (log σ² + ε²/σ²)``. The rows of ``paths`` (3, n + 2) receive ``ε``, ``ε²``, ``σ²``."""
    error, square, variance = paths[0], paths[1], paths[2]
    for t in range(2):
        error[t], square[t], variance[t] = 0.0, 1.0, 1.0
    for t in range(len(series)):
        error[t + 2] = series[t] - x[MU]
        square[t + 2] = error[t + 2] ** 2
    for t in range(len(series)):
        variance[t + 2] = x[OMEGA] + x[ALPHA] * square[t + 1] + x[ALPHA + 1] * square[t]
    _recur(variance, x[BETA], x[BETA + 1])
    total, product = 0.0, 1.0
    for t in range(len(series)):
        total += square[t + 2] / variance[t + 2]
    for t in range(len(series)):
        product *= variance[t + 2]
        if t % 16 == 15:  # one logarithm for sixteen days, too few to overflow
            total, product = total + math.log(product), 1.0
    return (total + math.log(product)) / 2


@compiled_reordering_sums
def derivatives(x: FloatArray, used: BoolArray, paths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Gradient and Hessian of ``misfit``, whose ``paths`` at ``x`` are given.

    One backward recursion (the adjoint) stands in for the recursions of all second derivatives.
    """
    error, square, variance = paths[0], paths[1], paths[2]
    n = len(error)
    slopes, work = np.zeros((SLACK, n)), np.zeros((6, n))
    first, second, mixed, backward, adjoint, scaled = (
        work[0], work[1], work[2], work[3], work[4], work[5],
    )  # fmt: skip
    gradient, half = np.zeros(SIZE), np.zeros((SIZE, SIZE))  # the Hessian is half + halfᵀ
    pull, precision = 0.0, 0.0
    for t in range(n - 2):
        inverse = 1 / variance[t + 2]
        first[t + 2] = inverse * (1 - square[t + 2] * inverse) / 2
        second[t + 2] = inverse**2 * (square[t + 2] * inverse - 0.5)
        mixed[t + 2] = error[t + 2] * inverse**2
        pull, precision = pull + error[t + 2] * inverse, precision + inverse
    for t in range(n - 2):
        backward[t + 2] = first[n - 1 - t]
        slopes[MU, t + 2] = -2 * (x[ALPHA] * error[t + 1] + x[ALPHA + 1] * error[t])
        slopes[OMEGA, t + 2] = 1.0
        slopes[ALPHA, t + 2], slopes[ALPHA + 1, t + 2] = square[t + 1], square[t]
        slopes[BETA, t + 2], slopes[BETA + 1, t + 2] = variance[t + 1], variance[t]
    _recur(backward, x[BETA], x[BETA + 1])
    later = 0.0
    for t in range(n - 2):
        adjoint[n - 1 - t] = backward[t + 2]
        later += backward[t + 2]
    gradient[MU], half[MU, MU] = -pull, precision / 2
    for lag in range(2):
        later -= adjoint[2 + lag]  # a pre-sample square does not depend on μ
        half[MU, MU] += x[ALPHA + lag] * later
        half[MU, ALPHA + lag] = -2 * _dot(adjoint, error, lag + 1)
    for k in range(SLACK):
        if not used[k]:
            continue
        slope = slopes[k]
        _recur(slope, x[BETA], x[BETA + 1])
        gradient[k] += _dot(first, slope, 0)
        half[MU, k] += _dot(mixed, slope, 0)
        for lag in range(2):
            half[BETA + lag, k] += _dot(adjoint, slope, lag + 1) if used[BETA + lag] else 0.0
        for t in range(n):
            scaled[t] = second[t] * slope[t]
        for j in range(k + 1):
            half[k, j] += _dot(scaled, slopes[j], 0) / (1 + (j == k)) if used[j] else 0.0
    for k in range(SIZE):
        for j in range(k + 1):
            half[k, j] = half[j, k] = half[k, j] + half[j, k]
    return gradient, half


@compiled_reordering_sums
def _solve(system: FloatArray, size: int, damping: float, step: FloatArray) -> bool:
    """Solve ``[H | g]`` with a damped diagonal; False if that is not positive definite."""
    rows = system.copy()
    for k in range(size):
        rows[k, k] += damping * abs(rows[k, k]) + 1e-10
    for k in range(size):
        if not rows[k, k] > 0:
            return False
        for i in range(k + 1, size):
            share = rows[i, k] / rows[k, k]
            for j in range(k, size + 1):
                rows[i, j] -= share * rows[k, j]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            rows[k, size] -= rows[k, j] * step[j]
        step[k] = rows[k, size] / rows[k, k]
    return True


@compiled_reordering_sums
def _direction(
    x: FloatArray, used: BoolArray, gradient: FloatArray, hessian: FloatArray, pivot: int
) -> tuple[FloatArray, float]:
    """Newton's step in the entries that no bound holds, and the gain that it promises.

    The entry ``pivot`` gives up whatever the other shares gain, so only lower bounds are left.
    """
    free, size = np.zeros(SIZE, np.int64), 0
    direction, system, step = np.zeros(SIZE), np.zeros((SIZE, SIZE + 1)), np.zeros(SIZE)
    for k in range(SIZE):
        slope = gradient[k] - (k >= ALPHA) * gradient[pivot]
        if used[k] and k != pivot:
            if k != MU and x[k] < 2 * _LEAST_OMEGA and slope > 0:
                direction[k] = -x[k]
            else:
                free[size], size = k, size + 1
    for i in range(size):
        k = free[i]
        system[i, size] = (k >= ALPHA) * gradient[pivot] - gradient[k]
        for m in range(size):
            j = free[m]
            system[i, m] = hessian[k, j] - (j >= ALPHA) * hessian[k, pivot]
            system[i, m] -= (k >= ALPHA) * (
                hessian[pivot, j] - (j >= ALPHA) * hessian[pivot, pivot]
            )
    damping, promise = 0.0, 0.0
    while not _solve(system, size, damping, step):
        damping = max(4 * damping, 1e-5)
        if damping > 1e12:
            return direction, math.inf
    for i in range(size):
        direction[free[i]] = step[i]
        promise += step[i] * system[i, size] / 2
    return direction, promise


@compiled_reordering_sums
def descend(
    series: FloatArray, x: FloatArray, used: BoolArray, known: FloatArray
) -> tuple[float, bool]:
    """Move ``x`` to a minimum of ``misfit``; return the misfit there, and whether it settled.

    The search is dropped (infinite misfit) as soon as it comes close to the minimum ``known``.
    """
    paths, trial = np.empty((3, len(series) + 2)), x.copy()
    value = misfit(series, x, paths)
    for _ in range(_MOST_STEPS):
        pivot, distance = ALPHA, 0.0
        for k in range(ALPHA, SIZE):
            pivot = k if x[k] > x[pivot] else pivot
            distance += abs(x[k] - known[k])
        if distance < 0.01:
            return math.inf, False
        gradient, hessian = derivatives(x, used, paths)
        direction, promise = _direction(x, used, gradient, hessian, pivot)
        if promise < _SETTLED:
            return value, True
        length, reached = 2.0, math.inf
        while not reached < value:
            length /= 2
            if length < 1e-12:
                return value, promise < 1e-4
            rest = 1.0
            for k in range(SIZE):
                least = -math.inf if k == MU else _LEAST_OMEGA * (k == OMEGA)
                trial[k] = max(x[k] + length * direction[k], least)
                rest -= trial[k] * (k >= ALPHA and k != pivot)
            trial[pivot] = rest
            reached = misfit(series, trial, paths) if rest >= 0 else math.inf
        value = reached
        for k in range(SIZE):
            x[k] = trial[k]
    return value, False
