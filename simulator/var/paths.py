"""Value at risk over the paths of a simulation."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from ...models.errors import InputError
from ...models.var.empirical import fewest_observations
from ...models.var.methods import METHODS, Method, find_methods
from ...models.var.recipes import Simulation
from ...models.var.samplers import Scenarios
from ...models.var.tails import empirical
from ...models.var.window import Settings, Window
from ..reporting.formats import count, listing
from .exposure import Exposure
from .risk import VarStudy, measure
from .runs import RunPaths

_ZERO_MEAN = ("antithetic", "normal", "delta", "delta-gamma", "monte-carlo")
_SMALL_MEAN = 0.25  # in standard deviations of the loss

ORDERLESS = ("historical", "kernel", "student-t", "hill-5", "hill-10", "hill-15", *_ZERO_MEAN)
"""The methods that can take paths for days, since the order of their rows means nothing."""


def study_paths(
    run: RunPaths,
    exposure: Exposure,
    methods: str | Iterable[str] = "historical",
    *,
    confidence: float = 0.99,
    horizon: int | None = None,
    draws: int = 100_000,
    seed: int = 0,
) -> VarStudy:
    """VaR over the paths of an exposure to ``run.across(horizon)``, and that of each trader."""
    chosen = find_methods(methods)
    if len(chosen) == len(METHODS):
        chosen = find_methods(ORDERLESS)
    for method in chosen:
        _check_orderless(method, run)
    days = run.step(horizon) / run.steps_per_day
    window = Window(exposure.history.returns, Settings(confidence, 1, draws, seed), span=days)
    study = measure(exposure, window, chosen)
    losses = run.trader_losses(horizon)
    if len(window.history) < fewest_observations(confidence):
        raise InputError(
            f"{run.source}: too few observations: {count(len(window.history), 'path')}, where "
            f"confidence {confidence:g} needs {fewest_observations(confidence):,}. Run more "
            "paths, and keep more of them for a horizon before the end."
        )
    traders = {name: empirical(lost, confidence) for name, lost in losses.items()}
    way = _by_horizon(run, study, run.step(horizon))
    notes, drawn = (*study.notes, *_ignored_mean(study)), list(map(_with_error, chosen))
    return replace(study, methods=drawn, notes=notes, traders=traders, by_horizon=way)


def _ignored_mean(study: VarStudy) -> list[str]:
    """A shock moves every path the same way, which a method without a mean takes for variance."""
    blind = [method.name for method in study.methods if method.name in _ZERO_MEAN]
    losses = -study.window.history @ study.book.exposures
    if not blind or abs(losses.mean()) <= _SMALL_MEAN * losses.std():
        return []
    return [
        f"On average these paths {'lose' if losses.mean() > 0 else 'gain'}, so do not rely on "
        f"{listing(blind)}, where the mean is taken as zero. Use historical."
    ]


def _with_error(method: Method) -> Method:
    """Paths are random draws, so the order statistic read off them has a simulation error."""
    return (
        replace(method, estimate=Simulation(_as_draws)) if method.name == "historical" else method
    )


def _as_draws(window: Window) -> Scenarios:
    return Scenarios(window.returns, random=True)


def _by_horizon(run: RunPaths, study: VarStudy, last: int) -> pd.DataFrame | None:
    """VaR at each step up to the horizon, on the paths kept: a crash may heal before the end."""
    confidence, rows = study.window.settings.confidence, []
    for step, returns in run.steps_until(last):
        if len(returns) < fewest_observations(confidence):
            return None
        days = step / run.steps_per_day
        risk = empirical(study.book.losses(returns, days), confidence)
        rows.append((days, risk.var, risk.es))
    return pd.DataFrame(rows, columns=["days", "var", "es"]) if len(rows) > 1 else None


def _check_orderless(method: Method, run: RunPaths) -> None:
    if method.name not in ORDERLESS:
        raise InputError(
            f"{run.source}: the {method.name} method needs days in order, not separate paths. "
            f"Add `path=0` to take one path as a history, or choose from: {', '.join(ORDERLESS)}."
        )
