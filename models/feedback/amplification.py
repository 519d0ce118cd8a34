"""Who amplifies a small shock, and how it spills from one asset to the others."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..stacks import largest_eigenvalue


def amplification(ratio: float) -> float:
    """``1 / (1 − ratio)``; infinite from a ratio of 1, where no nearby price clears."""
    return 1 / (1 - ratio) if ratio < 1 else np.inf


@dataclass(frozen=True)
class Feedback:
    """Each trader's ``feedback_matrix`` at one price: (traders, assets, assets)."""

    parts: FloatArray

    @property
    def ratio(self) -> float:
        """The share of a small move that comes back as further trading."""
        return float(largest_eigenvalue(self.parts.sum(axis=0)[None])[0])

    @property
    def standalone(self) -> FloatArray:
        """The ratio if each trader were the only one to react."""
        return largest_eigenvalue(self.parts)

    @property
    def shares(self) -> FloatArray:
        """Each trader's part of the ratio; they sum to it.

        With several assets it is the rise in the ratio as the trader grows (Euler's rule).
        """
        if self.parts.shape[-1] == 1:
            return self.parts[:, 0, 0]
        values, right = np.linalg.eig(self.parts.sum(axis=0))
        first = int(values.real.argmax())
        return np.asarray((np.linalg.pinv(right)[first] @ self.parts @ right[:, first]).real)

    @property
    def spillover(self) -> FloatArray:
        """``(I − Σ parts)⁻¹``: the move in each row's asset per unit of news about each column's.

        It is NaN from a ratio of 1.
        """
        total = self.parts.sum(axis=0)
        if self.ratio >= 1:
            return np.full(total.shape, np.nan)
        return np.asarray(np.linalg.inv(np.eye(len(total)) - total))
