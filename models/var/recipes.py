"""The two ways in which parts make a method: a covariance, or a sampler and a tail."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from .books import Book, DeltaGamma, Portfolio
from .covariances import Covariance
from .empirical import tail_size, var_standard_error
from .samplers import Sampler, Scenarios, monte_carlo
from .tails import RiskForecast, Tail, empirical, normal_risk, student
from .window import Window


@dataclass(frozen=True)
class DeltaNormal:
    """Normal losses with the variance ``δᵀ Σ δ``. Options count by their delta."""

    covariance: Callable[[Window], Covariance]

    def __call__(self, window: Window, book: Book) -> RiskForecast:
        forecast, delta = window.shared(self.covariance), book.exposures
        deviation = math.sqrt(max(float(delta @ forecast.matrix @ delta), 0.0))
        mean = -sum(float(delta[factor]) * drift for factor, drift in window.drifts.items())
        risk = normal_risk(deviation, window.settings.confidence, mean)
        most = Portfolio(delta).worst_loss
        return RiskForecast(
            min(risk.var, most), min(risk.es, most), forecast.doubts, None, deviation
        )


@dataclass(frozen=True)
class Simulation:
    """The book is revalued in each scenario, in full or to second order, and the tail is read."""

    sampler: Sampler
    tail: Tail = empirical
    second_order: bool = False

    def __call__(self, window: Window, book: Book) -> RiskForecast:
        confidence = window.settings.confidence
        if self.sampler is not monte_carlo and self.tail is not student:
            tail_size(len(window.history), confidence)  # drawing more adds no history
        scenarios, losses = window.shared(self.sampler), self.losses(window, book)
        risk = self.tail(losses, confidence)
        most = math.inf if self.second_order else book.worst_loss
        error = var_standard_error(losses, confidence) if scenarios.random else None
        return RiskForecast(
            min(risk.var, most), min(risk.es, most), scenarios.doubts + risk.doubts, error
        )

    def losses(self, window: Window, book: Book) -> FloatArray:
        """The loss in each scenario."""
        returns = _with_views(window.shared(self.sampler), window)
        book = DeltaGamma(book) if self.second_order else book
        return book.losses(returns, window.settings.horizon * window.span)


def _with_views(scenarios: Scenarios, window: Window) -> FloatArray:
    """The scenarios, with the expected return of each factor that the user has a view of."""
    if not window.drifts:
        return scenarios.returns
    returns = scenarios.returns.copy()
    for factor, drift in window.drifts.items():
        growth = 1 + returns[:, factor]
        returns[:, factor] = growth * (1 + drift) / np.mean(growth) - 1
    return returns
