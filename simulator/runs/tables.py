"""A run's figures, as JSON and as tables with their Monte Carlo error."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from ...models.sampling_error import Z95, Estimate
from ..reporting.formats import MISSING, chance, number, percent
from ..reporting.page import Table
from .result import Result
from .study import Risk, RunStudy


def summary(study: RunStudy) -> dict[str, Any]:
    """The JSON object. An ``error`` is one standard error; an ``interval`` covers 95%."""
    scenario, calm = study.scenario, study.without_feedback
    return {
        "scenario": scenario.name,
        "paths": scenario.paths,
        "steps": scenario.steps,
        "seed": scenario.seed,
        "crash": scenario.market.crash,
        **_headlines(study.result),
        "without_feedback": _headlines(calm or study.result),
        "confidence": study.confidence,
        "assets": {name: _flat(**vars(risk)) for name, risk in study.assets.items()},
        "traders": {name: _flat(**vars(risk)) for name, risk in study.traders.items()},
        **({"yields": study.yields} if study.yields else {}),
        "defaults": defaults(study.result),
        "policies": policy_figures(study.result),
    }


def _headlines(result: Result) -> dict[str, Any]:
    return {
        "crash_probability": result.crash_probability,
        "crash_interval": result.crash_interval,
        "jump_probability": result.jump_probability,
        "jump_interval": result.jump_interval,
        "collapsed_paths": result.collapsed_paths,
        "unsettled_auctions": result.unsettled_auctions,
        **_flat(mean_drawdown=result.mean_drawdown),
    }


def _flat(**estimates: Estimate) -> dict[str, float]:
    figures: dict[str, float] = {}
    for name, estimate in estimates.items():
        figures |= {name: estimate.value, f"{name}_error": estimate.standard_error}
    return figures


def outcome_table(result: Result, calm: Result | None = None) -> Table:
    """The main outcomes, beside those of the same paths without feedback."""
    labels = [
        f"Crash: a fall of {100 * result._crash_size:g}% from a peak",
        "Jump in the price",
        "Collapse: no price clears",
        "Largest fall, on average",
        "Gap between price and value, on average",
    ]
    columns = {"With feedback": result, "Without feedback": calm} if calm else {"Result": result}
    cells = {name: _outcome_cells(run) for name, run in columns.items()}
    frame = pd.DataFrame({"Outcome": labels, **cells})
    caption = "Shares of paths and averages, with 95% intervals for the Monte Carlo error."
    return Table(frame, caption, dict.fromkeys(columns, str))


def _outcome_cells(result: Result) -> list[str]:
    cells = []
    for key in ("crashed", "jumped", "collapsed"):
        share = Estimate.of_share(result.outcomes[key])
        cells.append(f"{chance(share.value)} ({chance(share.low)} to {chance(share.high)})")
    for key in ("drawdown", "mispricing"):
        mean = Estimate.of_mean(result.outcomes[key])
        digits = 2 - sum(Z95 * mean.standard_error >= size for size in (0.01, 0.1))
        cells.append(_with_error(mean, partial(percent, digits=int(digits))))
    return cells


def trader_table(study: RunStudy) -> Table:
    """Each trader's profit, VaR and expected shortfall."""
    caption = "Money gained over the whole run, options included; VaR and shortfall are losses."
    return _risk_table(study, study.traders, ("Trader", "Mean profit"), number, caption)


def asset_table(study: RunStudy) -> Table:
    """Each asset's return, VaR and expected shortfall."""
    caption = "Return from the first price to the last; VaR and shortfall are losses."
    return _risk_table(study, study.assets, ("Asset", "Mean return"), percent, caption)


def _risk_table(
    study: RunStudy,
    risks: Mapping[str, Risk],
    headings: tuple[str, str],
    show: Callable[[float], str],
    caption: str,
) -> Table:
    level = f"{100 * study.confidence:g}%"
    columns = [*headings, f"{level} VaR", f"{level} expected shortfall"]
    rows = [
        [name, *(_with_error(each, show) for each in (risk.mean, risk.var, risk.es))]
        for name, risk in risks.items()
    ]
    caption += " ± gives the 95% interval of the Monte Carlo error."
    return Table(pd.DataFrame(rows, columns=columns), caption, dict.fromkeys(columns[1:], str))


def _with_error(estimate: Estimate, show: Callable[[float], str]) -> str:
    value, error = estimate.value, estimate.standard_error
    if math.isnan(value):
        return MISSING
    if not error > 1e-9 * abs(value):
        return show(value)
    digits = 1 - math.floor(math.log10(Z95 * error))  # what the error leaves worth printing
    return f"{show(round(value, digits))} ± {show(round(Z95 * error, digits))}"


def defaults(result: Result) -> dict[str, dict[str, Any]]:
    """For each trader that can fail: how often any member does, and the means over all paths."""
    return {
        name: {
            "probability": float((failed > 0).mean()),
            "members_failed": float(failed.mean()),
            "loss": float(result.outcomes[f"agents.{name}.default_loss"].mean()),
            "loss_to": entry.parameters.loss_to,
        }
        for name, entry in result.scenario.agents.items()
        if hasattr(entry.parameters, "loss_to")
        and (failed := result.outcomes.get(f"agents.{name}.defaults")) is not None
    }


def policy_figures(result: Result) -> dict[str, dict[str, float]]:
    """The mean of each figure that a policy keeps."""
    return {
        name: {
            key.removeprefix(f"policies.{name}."): float(values.mean())
            for key, values in result.outcomes.items()
            if key.startswith(f"policies.{name}.")
        }
        for name in result.scenario.policies
    }


def default_tables(result: Result) -> list[Table]:
    """The table of those who failed; none if nobody did."""
    rows = [
        (name, row["probability"], row["members_failed"], row["loss"], row["loss_to"])
        for name, row in defaults(result).items()
        if row["probability"]
    ]
    formats = {"Paths with a default": chance, "Members failed": number, "Loss passed on": number}
    caption = "Means over all paths. The loss is what a failed firm's own equity cannot cover."
    frame = pd.DataFrame(rows, columns=["Trader", *formats, "Borne by"])
    return [Table(frame, caption, formats)] if rows else []


def policy_tables(result: Result) -> list[Table]:
    """The table of the policies' own figures; none if they keep none."""
    rows = [
        (name, figure.replace("_", " "), mean)
        for name, figures in policy_figures(result).items()
        for figure, mean in figures.items()
    ]
    frame = pd.DataFrame(rows, columns=["Policy", "Figure", "Mean over paths"])
    caption = "What the rules did. To see whether they helped, use aftershock compare."
    return [Table(frame, caption, {"Mean over paths": number})] if rows else []
