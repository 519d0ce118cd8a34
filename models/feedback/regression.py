"""Linear regression whose standard errors survive volatility clustering and autocorrelation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from ..arrays import FloatArray
from ..sampling_error import Estimate


@dataclass(frozen=True, repr=False)
class Statistic(Estimate):
    """An estimate that is tested against ``null``, the value that it takes without feedback."""

    null: float = 0.0

    @property
    def p_value(self) -> float:
        """Two-sided chance of so large a gap from ``null`` without feedback (normal limit)."""
        gap, error = abs(self.value - self.null), self.standard_error
        return float(2 * ndtr(-gap / error)) if error else float(gap == 0)

    @property
    def direction(self) -> int:
        """1 or −1 if above or below ``null`` at the 5% level, else 0."""
        return int(np.sign(self.value - self.null)) if self.p_value < 0.05 else 0


@dataclass(frozen=True)
class Regression:
    """Coefficients and their covariance."""

    coefficients: FloatArray
    covariance: FloatArray

    def combine(self, weights: ArrayLike) -> Statistic:
        """A weighted sum of the first coefficients."""
        given = np.asarray(weights, dtype=float)
        padded = np.pad(given, (0, len(self.coefficients) - len(given)))
        variance = max(float(padded @ self.covariance @ padded), 0.0)
        return Statistic(float(padded @ self.coefficients), variance**0.5)


def regress(
    outcome: FloatArray, causes: FloatArray, lags: int = 0, instruments: FloatArray | None = None
) -> Regression:
    """Least squares, or instrumental variables with one instrument for each column of ``causes``.

    The covariance is Newey and West's with ``lags`` lags, on residuals divided by one less their
    leverage (HC3): without that, the few wild days of a market make the errors too small.
    """
    scale = np.sqrt(np.mean(causes**2, axis=0))
    scale[scale == 0] = 1.0
    causes = causes / scale
    fitted = causes
    if instruments is not None:
        basis = np.linalg.qr(instruments)[0]
        fitted = basis @ (basis.T @ causes)
    solver = np.linalg.pinv(fitted, rcond=1e-10)
    coefficients = solver @ outcome
    leverage = np.minimum(np.einsum("ij,ji->i", fitted, solver), 0.99)
    scores = solver * ((outcome - causes @ coefficients) / (1 - leverage))
    covariance = scores @ scores.T
    for lag in range(1, lags + 1):
        overlap = (1 - lag / (lags + 1)) * scores[:, lag:] @ scores[:, :-lag].T
        covariance += overlap + overlap.T
    return Regression(coefficients / scale, covariance / np.outer(scale, scale))
