"""Sobol indices: the shares of an outcome's variance that each parameter accounts for."""

from dataclasses import dataclass

import numpy as np

from .arrays import FloatArray


@dataclass(frozen=True)
class Indices:
    """One figure a parameter. Errors are half-widths of 95% intervals; NaN on a grid."""

    first_order: FloatArray
    """What it explains by itself."""
    total: FloatArray
    """With all its interactions. Totals sum to more than 1 when parameters interact."""
    first_order_error: FloatArray
    total_error: FloatArray


def sobol_design(parameters: int, samples: int, seed: int) -> FloatArray:
    """``samples × (parameters + 2)`` points of the unit cube, in Saltelli's order."""
    from SALib.sample.sobol import sample

    return np.asarray(sample(_cube(parameters), samples, calc_second_order=False, seed=seed))


def sobol_indices(outcome: FloatArray, parameters: int) -> Indices | None:
    """From the outcome at each point of ``sobol_design``. None if it is the same everywhere.

    A sample with a NaN at any of its points is left out whole.
    """
    from SALib.analyze.sobol import analyze

    samples = outcome.reshape(-1, parameters + 2)
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < 2 or not _varies(samples[:, [0, -1]]):
        return None
    with np.errstate(invalid="ignore", divide="ignore"):
        found = analyze(_cube(parameters), samples.ravel(), calc_second_order=False, seed=1)
    return Indices(*(np.asarray(found[key]) for key in ("S1", "ST", "S1_conf", "ST_conf")))


def grid_indices(outcome: FloatArray) -> Indices | None:
    """The same indices, exact for a full grid with an axis a parameter. NaN cells are left out."""
    cells = np.ma.masked_invalid(outcome)
    if not _varies(cells.compressed()):
        return None
    axes, variance = range(cells.ndim), cells.var()
    first = [cells.mean(axis=tuple(a for a in axes if a != axis)).var() for axis in axes]
    total = [cells.var(axis=axis).mean() for axis in axes]
    unknown = np.full(cells.ndim, np.nan)
    return Indices(np.array(first) / variance, np.array(total) / variance, unknown, unknown)


def _varies(outcome: FloatArray) -> bool:
    return bool(outcome.size and np.ptp(outcome) > 1e-9 * np.abs(outcome).max())


def _cube(parameters: int) -> dict[str, object]:
    names = [f"x{place}" for place in range(parameters)]
    return {"num_vars": parameters, "names": names, "bounds": [[0.0, 1.0]] * parameters}
