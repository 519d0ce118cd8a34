"""Principal components of a table of changes, and checks that they describe it: Loretan (1997)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import as_numbers, by_label, labels_of, oldest_first

_ROUNDING = 1e-9
_REACH = 5.0


@dataclass(frozen=True)
class Components:
    """``changes = mean + scale · (scores loadingsᵀ)``, with components in order of variance."""

    mean: FloatArray
    scale: FloatArray
    """Each series' standard deviation if standardised, otherwise 1."""
    variances: FloatArray
    loadings: FloatArray
    """Series × components, orthonormal. Each component's largest loading is positive."""
    scores: FloatArray
    """Observations × components, oldest first."""
    names: list[str] | None = None
    """Of the series, if they came with names."""

    @property
    def explained(self) -> FloatArray:
        """Each component's share of the total variance."""
        return np.asarray(self.variances / self.variances.sum())

    @property
    def rank(self) -> int:
        """How many components move at all."""
        return int(np.sum(self.variances > 1e-14 * self.variances[0]))

    @property
    def directions(self) -> FloatArray:
        """Series × components: the change in each series, in its own units, per unit of score."""
        return self.scale[:, None] * self.loadings

    @property
    def sensitivities(self) -> FloatArray:
        """Series × components: the change in each series per standard deviation of score."""
        return np.asarray(self.directions * np.sqrt(self.variances))

    @property
    def correlations(self) -> FloatArray:
        """Series × components: the correlation of each series with each component."""
        return np.asarray(self.sensitivities / np.linalg.norm(self.sensitivities, axis=1)[:, None])

    def moves(self, scores: FloatArray, periods: int = 1) -> FloatArray:
        """The changes over ``periods`` that scores on the leading components stand for."""
        return periods * self.mean + scores @ self.directions[:, : scores.shape[-1]].T

    def scores_of(self, moves: FloatArray, periods: int = 1) -> FloatArray:
        """The scores of changes over ``periods``: the inverse of ``moves``."""
        moves = by_label(moves, self.names, "moves")
        return (moves - periods * self.mean) / self.scale @ self.loadings


def fewest_changes(series: int) -> int:
    """The shortest history from which components are estimated."""
    return max(series + 1, 10)


def constant_series(changes: FloatArray) -> list[int]:
    """The columns whose changes are all the same, to rounding."""
    flat = np.ptp(changes, axis=0) <= _ROUNDING * np.abs(changes).max(axis=0)
    return [int(column) for column in np.flatnonzero(flat)]


def principal_components(changes: ArrayLike, *, standardize: bool = False) -> Components:
    """The components of ``changes`` (observations × series, nothing missing).

    The sign rule makes the result the same for ``changes`` and ``−changes``: in each component the
    loading of largest size is positive, and the first series wins a tie. A DataFrame is sorted by
    date, and refused if it holds levels.
    """
    table, names = as_numbers(oldest_first(changes, "changes"), "changes"), labels_of(changes)
    if table.ndim != 2 or not table.shape[1] or not np.isfinite(table).all():
        raise InputError("the changes must be a table of finite numbers, one column a series.")
    rows, series = table.shape
    if rows < fewest_changes(series):
        raise InputError(
            f"too few rows: {rows} changes, and {series} series need at least "
            f"{fewest_changes(series)}. Give a longer history or fewer series."
        )
    if flat := constant_series(table):
        raise InputError(f"series {flat[0] + 1} is constant, so it has no risk. Leave it out.")
    _refuse_levels(changes)
    mean = table.mean(axis=0)
    scale = table.std(axis=0, ddof=1) if standardize else np.ones(series)
    centred = (table - mean) / scale
    _, singular, axes = np.linalg.svd(centred, full_matrices=False)
    largest = np.argmax(np.abs(axes) >= np.abs(axes).max(axis=1)[:, None] - _ROUNDING, axis=1)
    loadings = axes.T * np.sign(axes[np.arange(series), largest])
    return Components(mean, scale, singular**2 / (rows - 1), loadings, centred @ loadings, names)


def _refuse_levels(changes: ArrayLike) -> None:
    if labels_of(changes) and (as_numbers(changes, "changes") > 0).all():
        raise InputError(
            "every change is above zero, so these look like prices or yields. Give their changes, "
            "as .diff().dropna() does, or pass .to_numpy() if they are changes."
        )


@dataclass(frozen=True)
class Stability:
    """The leading components of two periods, side by side."""

    early: Components
    late: Components
    congruence: FloatArray
    """Size of the cosine between each component's loadings in the two periods; 1 is no change."""
    carried_over: float
    """Variance of the late period that the early period's leading components explain."""
    refitted: float
    """The same with the late period's own components, which is the most possible."""


def stability(
    early: FloatArray, late: FloatArray, kept: int, *, standardize: bool = False
) -> Stability:
    """How well the first ``kept`` components of one period describe the next (Rodrigues, 1997)."""
    before = principal_components(early, standardize=standardize)
    _refuse_levels(late)
    late = by_label(oldest_first(late, "later changes"), before.names, "later changes")
    after = principal_components(late, standardize=standardize)
    cosines = before.loadings[:, :kept].T @ after.loadings
    return Stability(
        before,
        after,
        congruence=np.abs(np.diag(cosines)),
        carried_over=float(np.sum(cosines**2 * after.explained)),
        refitted=float(after.explained[:kept].sum()),
    )


@dataclass(frozen=True)
class JointDensity:
    """A density over a square grid of standardised values."""

    grid: FloatArray
    """Standard deviations from the mean, the same on both axes."""
    height: FloatArray
    """``height[i, j]`` is the density with the first series at ``grid[i]``, the second at ``j``."""

    @property
    def asymmetry(self) -> float:
        """The share of probability that must move to make the density its own mirror image.

        The principal axes of two standardised series are the diagonals; this is the larger of the
        figures for the two. Sampling noise keeps it above zero even for symmetric data.
        """
        mirrors = (self.height.T, self.height[::-1, ::-1].T)
        moved = max(np.abs(self.height - mirror).sum() for mirror in mirrors)
        return float(moved / (2 * self.height.sum()))


def joint_density(first: FloatArray, second: FloatArray, points: int = 101) -> JointDensity:
    """Gaussian kernel estimate with bandwidth ``n^−0.2``, from Loretan (1997), appendix B."""
    second = by_label(second, labels_of(first), "second changes")
    first = as_numbers(first, "first changes")
    grid = np.linspace(-_REACH, _REACH, points)
    bandwidth = len(first) ** -0.2

    def kernel(series: FloatArray) -> FloatArray:
        distance = (grid[:, None] - (series - series.mean()) / series.std(ddof=1)) / bandwidth
        return np.asarray(np.exp(-(distance**2) / 2) / (bandwidth * np.sqrt(2 * np.pi)))

    return JointDensity(grid, kernel(first) @ kernel(second).T / len(first))
