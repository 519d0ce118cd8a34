"""Tail estimators: each turns a sample of losses into a VaR and the shortfall beyond it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, gammaln, ndtr, ndtri, softmax, stdtrit

from ..arrays import FloatArray
from ..errors import InputError
from ..sampling_error import Estimate
from .empirical import check_confidence, expected_shortfall, historical_var, tail_size
from .window import NOT_CONVERGED

NO_TAIL = "the losses have no tail to fit at this confidence, so they were read as they are"
NO_MEAN = "the fitted tail is too heavy to have a mean, so the shortfall means little"
STUDENT_FAILED = "the Student t fit did not converge"
FAILED_FITS = frozenset({NOT_CONVERGED, STUDENT_FAILED})


@dataclass(frozen=True)
class RiskForecast:
    """Value at risk and expected shortfall: positive losses, in the unit of the holdings.

    Attributes
    ----------
    var
        The loss over the horizon that is exceeded with probability ``1 − confidence``.
    es
        The mean loss when it is.
    doubts
        Reasons to distrust them, in words, such as a fit that did not converge.
    standard_error
        Simulation error of the VaR, where random draws were made; otherwise None.
    deviation
        Forecast standard deviation of the loss, where the method rests on one; otherwise None.

    Examples
    --------
    >>> from aftershock.models.var import value_at_risk
    >>> risk = value_at_risk([0.01, -0.01] * 10, [1000], "normal")
    >>> round(risk.deviation, 2), round(risk.var, 2), round(risk.es, 2)
    (10.0, 23.26, 26.65)
    """

    var: float
    es: float
    doubts: tuple[str, ...] = ()
    standard_error: float | None = None
    deviation: float | None = None

    @property
    def converged(self) -> bool:
        """Whether every fit behind it converged."""
        return FAILED_FITS.isdisjoint(self.doubts)

    @property
    def var_estimate(self) -> Estimate:
        """The VaR with its simulation error and 95% interval, which are NaN without draws."""
        return Estimate(self.var, math.nan if self.standard_error is None else self.standard_error)


Tail = Callable[[FloatArray, float], RiskForecast]
"""``(losses, confidence) -> RiskForecast``."""


def normal_risk(deviation: float, confidence: float, mean: float = 0.0) -> RiskForecast:
    """Of normal losses with this standard deviation and mean."""
    z = float(ndtri(check_confidence(confidence)))
    return RiskForecast(
        mean + deviation * z, mean + deviation * float(_density(z)) / (1 - confidence)
    )


def student_risk(
    deviation: float, degrees: float, confidence: float, mean: float = 0.0
) -> RiskForecast:
    """Of Student t losses with this *standard deviation*, which is not the t's own scale."""
    if not degrees > 2:
        raise InputError(f"a Student t has a variance only above 2 degrees, not at {degrees:g}.")
    t = float(stdtrit(degrees, check_confidence(confidence)))
    density = math.exp(_student_constant(degrees) - (degrees + 1) / 2 * math.log1p(t * t / degrees))
    beyond = density * (degrees + t * t) / ((degrees - 1) * (1 - confidence))
    scale = deviation * math.sqrt(1 - 2 / degrees)
    return RiskForecast(mean + scale * t, mean + scale * beyond)


def empirical(losses: FloatArray, confidence: float) -> RiskForecast:
    """The order statistic, and the mean beyond it."""
    return RiskForecast(historical_var(losses, confidence), expected_shortfall(losses, confidence))


@dataclass(frozen=True)
class AgeWeighted:
    """The loss ``i`` days old has a weight in proportion to ``decay^i``; the newest comes last."""

    decay: float

    def __call__(self, losses: FloatArray, confidence: float) -> RiskForecast:
        weights = self.decay ** np.arange(len(losses))[::-1]
        order = np.argsort(-losses, kind="stable")
        worst, weights = losses[order], weights[order] / weights.sum()
        var = worst[np.searchsorted(weights.cumsum(), 1 - confidence - 1e-12)]
        return RiskForecast(
            float(var), float(var + weights @ (worst - var).clip(0) / (1 - confidence))
        )


def bandwidth(n: int) -> float:
    """Silverman's kernel width, in standard deviations of a sample of ``n``."""
    return float(0.9 * n**-0.2)


def kernel(losses: FloatArray, confidence: float) -> RiskForecast:
    """The exact quantile and shortfall of a Gaussian kernel density."""
    from scipy.optimize import brentq

    size = tail_size(len(losses), confidence)
    width = bandwidth(len(losses)) * losses.std(ddof=1)
    if width <= 1e-12 * abs(losses[0]):
        return empirical(losses, confidence)
    # Twice the tail lies above this loss, and each of those kernels has half its mass above it.
    rank = max(len(losses) - math.ceil(2 * size), 0)
    floor = np.partition(losses, rank)[rank]
    near = (losses[losses > floor - 8 * width] - floor) / width
    var = brentq(lambda x: ndtr(near - x).sum() - size, -1, near.max() + 8, xtol=1e-10)
    gaps = near - var
    excess = (gaps * ndtr(gaps) + _density(gaps)).sum() / size
    return RiskForecast(float(floor + width * var), float(floor + width * (var + excess)))


def student(losses: FloatArray, confidence: float) -> RiskForecast:
    """A Student t with centre, scale and degrees (2.05 to 500) by maximum likelihood."""
    from scipy.optimize import minimize

    centre, spread = float(np.median(losses)), float(losses.std())
    if spread <= 1e-12 * abs(centre) or np.mean(losses == centre) > 0.5:  # the scale would be 0
        return _unfitted(losses, confidence)
    sample = (losses - centre) / spread

    def misfit(guess: FloatArray) -> tuple[float, FloatArray]:
        scale, nu = math.exp(guess[1]), 1 / guess[2]
        z = (sample - guess[0]) / scale
        logs, pull = np.log1p(z * z / nu).mean(), (nu + 1) * z / (nu + z * z)
        stretch = (pull * z).mean()
        by_nu = (digamma(nu / 2) - digamma((nu + 1) / 2) + (1 - stretch) / nu + logs) / 2
        slopes = np.array([-pull.mean() / scale, 1 - stretch, -by_nu * nu * nu])
        return guess[1] - _student_constant(nu) + (nu + 1) / 2 * logs, slopes

    bounds = [(-10, 10), (-20, 2), (1 / 500, 1 / 2.05)]
    fit = minimize(misfit, np.array([0, -0.2, 0.2]), jac=True, method="L-BFGS-B", bounds=bounds)
    shift, log_scale, inverse = map(float, fit.x)
    deviation = spread * math.exp(log_scale) / math.sqrt(1 - 2 * inverse)
    risk = student_risk(deviation, 1 / inverse, confidence, centre + spread * shift)
    return risk if fit.success else RiskForecast(risk.var, risk.es, (STUDENT_FAILED,))


@dataclass(frozen=True)
class Hill:
    """A power law through the largest ``share`` of the losses, with Hill's exponent ``ξ``.

    With ``M`` such losses above ``u``, ``VaR = u (M / n (1 − confidence))^ξ``.
    """

    share: float

    def __call__(self, losses: FloatArray, confidence: float) -> RiskForecast:
        size = tail_size(len(losses), confidence)
        threshold, top = _peaks(losses, math.ceil(self.share * len(losses) - 1e-9))
        if threshold <= 0 or len(top) < size:
            return _unfitted(losses, confidence)
        xi = float(np.log(top / threshold).mean())
        var = threshold * (len(top) / size) ** xi
        return (
            RiskForecast(var, var / (1 - xi)) if xi < 1 else RiskForecast(var, math.inf, (NO_MEAN,))
        )


def pareto(losses: FloatArray, confidence: float) -> RiskForecast:
    """A generalised Pareto law over the top tenth of the losses, or twice the tail if more.

    It is fitted by Zhang and Stephens's likelihood-weighted average, which needs no optimiser and
    exists in the small samples where the maximum of the likelihood does not.
    """
    size = tail_size(len(losses), confidence)
    threshold, top = _peaks(losses, math.ceil(max(len(losses) / 10, 2 * size)))
    excess = np.sort(top[top > threshold]) - threshold
    if len(excess) < max(size, 5):
        return _unfitted(losses, confidence)
    points = 30 + math.isqrt(len(excess))
    spacing = np.sqrt(points / (np.arange(points) + 0.5)) - 1
    ratios = spacing / (3 * excess[(len(excess) - 2) // 4]) - 1 / excess[-1]  # candidates for ξ/σ
    ratios = ratios[ratios != 0]
    shapes = np.array([np.log1p(ratio * excess).mean() for ratio in ratios])
    ratio = float(softmax(len(excess) * (np.log(ratios / shapes) - shapes)) @ ratios)
    xi = float(np.log1p(ratio * excess).mean())
    above = math.expm1(xi * math.log(len(excess) / size)) / ratio
    if xi >= 1:
        return RiskForecast(threshold + above, math.inf, (NO_MEAN,))
    return RiskForecast(threshold + above, threshold + (above + xi / ratio) / (1 - xi))


def _peaks(losses: FloatArray, count: int) -> tuple[float, FloatArray]:
    """The next loss below the ``count`` largest, and those."""
    rank = max(len(losses) - count - 1, 0)
    split = np.partition(losses, rank)
    return float(split[rank]), split[rank + 1 :]


def _unfitted(losses: FloatArray, confidence: float) -> RiskForecast:
    plain = empirical(losses, confidence)
    return RiskForecast(plain.var, plain.es, (NO_TAIL,))


def _density(z: float | FloatArray) -> FloatArray:
    return np.asarray(np.exp(-np.square(z) / 2) / math.sqrt(2 * math.pi))


def _student_constant(nu: float) -> float:
    return float(gammaln((nu + 1) / 2) - gammaln(nu / 2) - math.log(nu * math.pi) / 2)
