"""Picking extreme moves out of history: tail quantiles, their grid, and the largest episodes."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray, IntArray
from ..labels import oldest_first


def quantile_rows(values: FloatArray, quantiles: Sequence[float]) -> IntArray:
    """Where the order statistics ``round(q n)`` of ``values`` are, column by column.

    Halves round up, and a quantile beyond the sample takes its extreme.
    """
    ranks = np.floor(np.round(np.asarray(quantiles) * len(values), 9) + 0.5).astype(np.int64)
    order = np.argsort(values, axis=0, kind="stable")
    return np.asarray(order[np.clip(ranks, 1, len(values)) - 1])


def tail_scores(scores: FloatArray, quantiles: Sequence[float]) -> FloatArray:
    """Quantiles × components: each component's own order statistic ``round(q n)``."""
    return np.take_along_axis(scores, quantile_rows(scores, quantiles), axis=0)


def score_grid(low: FloatArray, high: FloatArray) -> tuple[IntArray, FloatArray]:
    """The ``3^N − 1`` ways to put each component low, still or high: their signs and scores."""
    signs = np.array([row for row in itertools.product((-1, 0, 1), repeat=len(low)) if any(row)])
    return signs, np.select([signs < 0, signs > 0], [low, high])


def overlapping_sums(changes: FloatArray, periods: int) -> FloatArray:
    """Row ``t`` is the sum of rows ``t`` to ``t + periods − 1``, oldest first."""
    changes = oldest_first(changes, "changes")
    return np.asarray(sliding_window_view(changes, periods, axis=0).sum(axis=-1))


def largest_apart(sizes: FloatArray, starts: IntArray, periods: int, count: int) -> list[int]:
    """The rows of the ``count`` largest sizes whose windows of ``periods`` do not overlap."""
    chosen: list[int] = []
    for row in np.argsort(-sizes, kind="stable"):
        if len(chosen) == count:
            break
        if all(abs(starts[row] - starts[other]) >= periods for other in chosen):
            chosen.append(int(row))
    return chosen
