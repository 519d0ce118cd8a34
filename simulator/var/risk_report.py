"""What ``var`` says."""

import re

import pandas as pd

from ...models.var.recipes import Simulation
from ...models.var.samplers import STRETCHED
from ...models.var.tails import RiskForecast
from ..rates.risk_result import figures
from ..reporting.answer import Answer
from ..reporting.formats import count, number
from ..reporting.page import Block, Chart, Section, Table
from .method_report import benchmark_name, days, loss_format, methods_table, subject
from .risk import VarStudy

_DAYS = "(?:past )?days"
_APPROXIMATIONS = {
    "delta": "By delta alone",
    "delta-gamma": "By delta and gamma",
    "monte-carlo": "Fully revalued",
}


def var_answer(study: VarStudy) -> Answer:
    """The first method's figures lead; every method's are listed."""
    exposure, settings = study.exposure, study.window.settings
    history, (method, first) = exposure.history, next(iter(study.estimates.items()))
    summary = {
        **figures(first),
        "method": method,
        "confidence": settings.confidence,
        "horizon": study.horizon if study.horizon % 1 else int(study.horizon),
        "unit": "money" if exposure.positions.in_money else "fraction",
        "value": study.value,
        "observations": len(study.window.history),
        "date": history.index[-1] if history.dated else None,
        "columns": history.names,
        "dropped": history.dropped,
        "methods": {name: figures(estimate) for name, estimate in study.estimates.items()},
        "options": {name: figures(estimate) for name, estimate in study.approximations.items()},
    }
    if study.traders is not None:
        summary["traders"] = {n: {"var": r.var, "es": r.es} for n, r in study.traders.items()}
    doubts = [f"{name}: {doubt}." for name, e in study.estimates.items() for doubt in e.doubts]
    return Answer(
        "var",
        f"Value at risk: {subject(exposure)}",
        summary,
        _opening(study),
        shown=[_estimates(study)] * (len(study.estimates) > 1) + _traders(study),
        notices=[*doubts, *study.notes],
        sections=lambda: _sections(study),
        tables=lambda: {
            "methods": study.to_frame(),
            "assets": study.assets,
            "scenarios": pd.DataFrame({"loss": study.scenarios[1]}),
            "positions": exposure.positions.frame,
            **({} if study.by_horizon is None else {"by_horizon": study.by_horizon}),
        },
        inputs={**exposure._inputs, **study._inputs},
        files=exposure._files,
    )


def _opening(study: VarStudy) -> list[str]:
    exposure, show = study.exposure, loss_format(study.exposure)
    method, first = next(iter(study.estimates.items()))
    verbs = ("loses no more than", "gains at least")
    if exposure.benchmark:
        name = benchmark_name(exposure)
        verbs = (f"trails {name} by no more than", f"beats {name} by at least")
    unit = "" if exposure.positions.in_money else " of its value"
    outcome = f"{verbs[first.var < 0]} {show(abs(first.var))}{unit}"
    worth = f", worth {number(study.value)}," * exposure.positions.in_money
    sentences = [
        f"With {100 * study.window.settings.confidence:.10g}% confidence, the position{worth} "
        f"{outcome} in {days(study.horizon)}. When it does worse, the mean loss (expected "
        f"shortfall) is {show(first.es)}.",
        f"That is by the {method} method ({_description(study)}){_basis(study, first)}",
    ]
    var = {name: estimate.var for name, estimate in study.estimates.items()}
    low, high = min(var, key=var.__getitem__), max(var, key=var.__getitem__)
    if study.approximations:
        delta, second, full = (show(estimate.var) for estimate in study.approximations.values())
        sentences.append(
            f"With lognormal prices, the VaR is {full} when the options are fully revalued, "
            f"against {delta} by their delta alone and {second} by delta and gamma."
        )
    elif low != high:
        sentences.append(
            f"The {len(var)} methods range from {show(var[low])} ({low}) to "
            f"{show(var[high])} ({high})."
        )
    if study.by_horizon is not None:
        peak = study.by_horizon.loc[study.by_horizon["var"].idxmax()]
        if peak["var"] > max(1.1 * study.by_horizon["var"].iloc[-1], 0):
            sentences.append(
                f"Losses are larger along the way: the VaR peaks at {show(peak['var'])} after "
                f"{days(peak['days'])}."
            )
    return [*sentences, exposure.history.description]


def _description(study: VarStudy) -> str:
    words, recipe = study.methods[0].description, study.methods[0].estimate
    stretched = isinstance(recipe, Simulation) and recipe.sampler in STRETCHED
    if stretched and study.window.settings.horizon > 1:
        words += ", scaled by the square root of time"
    return words if study.traders is None else re.sub(_DAYS, "paths", words)


def _traders(study: VarStudy) -> list[Table]:
    rows = [(name, risk.var, risk.es) for name, risk in (study.traders or {}).items()]
    frame = pd.DataFrame(rows, columns=["Trader", "VaR (money)", "Expected shortfall (money)"])
    caption = "Read straight off each trader's profit on the paths. A negative figure is a gain."
    return [Table(frame, caption)] if rows else []


def _basis(study: VarStudy, first: RiskForecast) -> str:
    used = len(study.window.history)
    basis = f", on the last {count(used, 'return')}"
    if study.traders is not None:
        basis = f", on {count(used, 'simulated path')}"
    if study.window.settings.views:
        basis += " and your own view of them"
    if first.standard_error is None:
        return f"{basis}."
    error = loss_format(study.exposure)(first.standard_error)
    return f"{basis}, with a simulation error of {error}."


def _estimates(study: VarStudy) -> Table:
    rows = [(name, e.var, e.es, e.standard_error) for name, e in study.estimates.items()]
    columns = ["Method", "VaR", "Expected shortfall", "Simulation error"]
    frame = pd.DataFrame(rows, columns=columns, dtype=object).dropna(axis=1, how="all")
    return Table(frame, formats=dict.fromkeys(columns[1:], loss_format(study.exposure)))


def _sections(study: VarStudy) -> list[Section]:
    from . import charts

    show = loss_format(study.exposure)
    method, losses = study.scenarios
    caption = f"The {len(losses):,} scenarios of the {method} method. Gains are left of zero."
    sections = [Section("Possible losses", [Chart(charts.distribution(study), caption)])]
    if study.by_horizon is not None:
        caption = "Read straight off the paths that the run kept step by step."
        sections.append(Section("Along the way", [Chart(charts.by_horizon(study), caption)]))
    compared: list[Block] = [Chart(charts.methods(study))] if len(study.estimates) > 1 else []
    described = methods_table(study.estimates)
    if study.traders is not None:
        described = Table(described.frame.replace(_DAYS, "paths", regex=True))
    sections.append(Section("Methods", [*compared, _estimates(study), described]))
    if study.approximations:
        rows = [(_APPROXIMATIONS[n], e.var, e.es) for n, e in study.approximations.items()]
        frame = pd.DataFrame(rows, columns=["Options taken", "VaR", "Expected shortfall"])
        table = Table(
            frame,
            "All three rest on the same covariance, so they differ by the curvature of the "
            "options and by time decay, which delta ignores.",
            dict.fromkeys(frame.columns[1:], show),
        )
        caption = "One price moves, the rest stay, and the horizon passes."
        sections.append(Section("Options", [Chart(charts.profile(study), caption), table]))
    if len(study.assets) > 1:
        names = ["Asset", "Value", "Delta exposure", "VaR alone", "VaR without it"]
        table = Table(
            study.assets.set_axis(names, axis=1),
            f"The largest holdings, each with its options, by the {study.methods[0].name} method. "
            "A holding is a hedge if the VaR is higher without it."
            + " Values are net of the benchmark."
            * bool(study.exposure.benchmark),
            dict.fromkeys(names[1:], show),
        )
        sections.append(Section("Where the risk lies", [table]))
    return sections + [Section("The run's traders", [table]) for table in _traders(study)]
