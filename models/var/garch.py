"""One GARCH fit, through arch, answered in the caller's units."""

import math
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import oldest_first
from .empirical import as_sample

FEWEST_RETURNS = 50
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Garch:
    """``rₜ = mean + εₜ`` with ``σₜ² = ω + Σ (αᵢ + γᵢ [εₜ₋ᵢ < 0]) εₜ₋ᵢ² + Σ βⱼ σₜ₋ⱼ²``."""

    mean: float
    omega: float
    alpha: tuple[float, ...]
    gamma: tuple[float, ...]
    beta: tuple[float, ...]
    log_likelihood: float
    converged: bool
    """False if the optimiser gave up. Whoever uses the fit must then say so."""
    residuals: FloatArray
    variance: FloatArray
    """``σₜ²`` of each return, from the returns before it."""
    degrees_of_freedom: float = math.inf

    @property
    def standardized(self) -> FloatArray:
        """``εₜ / σₜ``."""
        return np.asarray(self.residuals / np.sqrt(self.variance))

    @property
    def persistence(self) -> float:
        """Share of a surprise in variance that is left a day later."""
        return sum(self.alpha) + sum(self.gamma) / 2 + sum(self.beta)

    def forecast(self, days: int = 1) -> FloatArray:
        """Expected variance on each of the next ``days`` days."""
        lags = max(len(self.alpha), len(self.gamma), len(self.beta))
        past = zip(self.residuals[-lags:].tolist(), self.variance[-lags:].tolist(), strict=True)
        states = [(error**2, min(error, 0) ** 2, variance) for error, variance in past]
        for _ in range(days):
            expected = self.omega + sum(
                weight * states[-lag][term]
                for term, weights in enumerate((self.alpha, self.gamma, self.beta))
                for lag, weight in enumerate(weights, 1)
            )
            states.append((expected, expected / 2, expected))
        return np.array([state[2] for state in states[lags:]])


def is_constant(returns: FloatArray) -> bool:
    """Whether the returns differ by no more than the rounding of prices would make them."""
    return bool(np.ptp(returns) <= 1e-14 + 1e-12 * abs(returns[0]))


def garch_sample(returns: ArrayLike) -> FloatArray:
    """``returns`` as an array, once they are known to be enough for a fit."""
    sample = as_sample(oldest_first(returns, "returns"), "returns")
    if len(sample) < FEWEST_RETURNS:
        raise InputError(
            f"too few observations: GARCH needs {FEWEST_RETURNS} returns, not {len(sample)}. "
            "Use a longer history."
        )
    if is_constant(sample):
        raise InputError(
            "the returns are constant, so GARCH has no volatility to fit. "
            "Check the column and the dates, or use a method without GARCH."
        )
    return sample


def fit_garch(
    returns: ArrayLike,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    *,
    mean: Literal["constant", "zero"] = "constant",
    distribution: Literal["normal", "t"] = "normal",
) -> Garch:
    """Maximum-likelihood GARCH with ``p`` lags of α, ``o`` of γ (GJR) and ``q`` of β.

    The variance before the sample is the mean squared residual. The returns may be in any unit.
    """
    from arch import arch_model

    from .presample import ResidualStart

    sample = garch_sample(returns)
    centre = float(sample.mean()) if mean == "constant" else 0.0
    scale = math.sqrt(np.mean((sample - centre) ** 2))
    model = arch_model(
        (sample - centre) / scale, mean=mean, p=p, o=o, q=q, dist=distribution, rescale=False
    )
    model.volatility = ResidualStart(p, o, q)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # non-convergence is returned as a flag
        fit = model.fit(disp="off", show_warning=False, tol=_TOLERANCE, options={"maxiter": 500})
    found = {name: float(value) for name, value in fit.params.items()}

    def lags(name: str, order: int) -> tuple[float, ...]:
        """A weight that stops at 0 is given as 0: some versions of the solver leave a trace."""
        weights = (found[f"{name}[{lag + 1}]"] for lag in range(order))
        return tuple(0.0 if abs(weight) < _TOLERANCE else weight for weight in weights)

    return Garch(
        mean=centre + scale * found.get("mu", 0.0),
        omega=scale**2 * found["omega"],
        alpha=lags("alpha", p),
        gamma=lags("gamma", o),
        beta=lags("beta", q),
        log_likelihood=float(fit.loglikelihood) - len(sample) * math.log(scale),
        converged=bool(fit.convergence_flag == 0),
        residuals=scale * np.asarray(fit.resid),
        variance=(scale * np.asarray(fit.conditional_volatility)) ** 2,
        degrees_of_freedom=found.get("nu", math.inf),
    )
