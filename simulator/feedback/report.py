"""Words and tables for the signs of feedback in observed series."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...models.feedback.regression import Statistic
from ..reporting.answer import Answer
from ..reporting.formats import count, number, percent
from ..reporting.page import Section, Table

if TYPE_CHECKING:
    from .study import Flows, ObservedFeedback

_CALM, _TURBULENT = 0, -2


def observed_answer(result: ObservedFeedback, inputs: Mapping[str, Any]) -> Answer:
    """What ``aftershock feedback`` says."""
    frame = estimates_frame(result)
    table = _table(frame)
    opening = [_ratio_sentence(result), _volatility_sentence(result)]
    opening += [_flow_sentence(result.flows)] if result.flows else []
    opening.append(
        "These are signs, not proof: any passing price pressure also reverses, and hedging that "
        "enlarges every move for good leaves no mark on prices alone."
    )

    def sections() -> list[Section]:
        from .charts import observed_sections

        read = [result.description, *([result.flows.record.description] if result.flows else [])]
        return [Section("The tests", [*read, table]), *observed_sections(result)]

    return Answer(
        "feedback",
        f"Signs of feedback in {result.name}",
        _summary(result),
        opening,
        shown=[table],
        notices=result.notes,
        sections=sections,
        tables=lambda: {"estimates": frame},
        inputs=inputs,
    )


def _table(estimates: pd.DataFrame) -> Table:
    printed = estimates.set_axis(
        ["Test", "Estimate", "Standard error", "Without feedback", "p"], axis=1
    )
    for name in ("Estimate", "Standard error"):
        printed[name] = list(map(_rounded, printed[name], estimates["error"]))
    return Table(printed, formats={"p": lambda p: f"{p:.3f}" if p >= 0.001 else "<0.001"})


def _rounded(value: float, error: float) -> float:
    """To the digits that the first two of its standard error leave worth printing."""
    return round(value, 1 - math.floor(math.log10(error))) if 0 < error < math.inf else value


def _summary(result: ObservedFeedback) -> dict[str, Any]:
    fitted, flows = result.volatility.autocorrelations, result.flows
    return {
        "observations": result.observations,
        "variance_ratios": {q: _keys(ratio) for q, ratio in result.variance_ratios.items()},
        "autocorrelation": {
            "slope": _keys(result.volatility.slope),
            "calm": _keys(fitted[_CALM]),
            "turbulent": _keys(fitted[_TURBULENT]),
        },
        "flows": flows
        and {
            "same_period": _keys(flows.response.same_period),
            "later": _keys(flows.response.later),
            "by_lag": [_keys(estimate) for estimate in flows.response.by_lag],
            "instrument_strength": flows.response.instrument_strength,
        },
    }


def _keys(estimate: Statistic) -> dict[str, float]:
    return {"value": estimate.value, "error": estimate.standard_error, "p_value": estimate.p_value}


def estimates_frame(result: ObservedFeedback) -> pd.DataFrame:
    """A row for each test."""
    rows = {f"Variance ratio, {q} periods": ratio for q, ratio in result.variance_ratios.items()}
    rows["Autocorrelation, calm"] = result.volatility.autocorrelations[_CALM]
    rows["Autocorrelation, turbulent"] = result.volatility.autocorrelations[_TURBULENT]
    rows["Autocorrelation's slope in variance"] = result.volatility.slope
    if result.flows:
        rows["Bought per 1% rise, same period"] = result.flows.response.same_period
        rows["Bought per 1% rise, later"] = result.flows.response.later
    return pd.DataFrame(
        [(name, e.value, e.standard_error, e.null, e.p_value) for name, e in rows.items()],
        columns=["test", "value", "error", "null", "p_value"],
    )


def headline_ratio(result: ObservedFeedback) -> tuple[int, Statistic]:
    """The horizon nearest to five periods: fixed beforehand, so the test keeps its 5% level."""
    return min(result.variance_ratios.items(), key=lambda item: abs(item[0] - 5))


def _ratio_sentence(result: ObservedFeedback) -> str:
    horizon, ratio = headline_ratio(result)
    verdict = {
        -1: "Moves overshoot and partly reverse",
        0: "Moves neither reverse nor run on by more than chance",
        1: "Moves tend to run on",
    }[ratio.direction]
    return (
        f"{verdict}: over {horizon} periods the variance is {percent(ratio.value, 0)} of a random "
        f"walk's (standard error {percent(ratio.standard_error, 0)}, from "
        f"{result.observations:,} returns)."
    )


def _volatility_sentence(result: ObservedFeedback) -> str:
    fitted = result.volatility.autocorrelations
    verdict = {
        -1: "Reversals grow with volatility, as when traders buy rallies and sell falls",
        0: "Reversals do not depend on volatility by more than chance",
        1: "Reversals fade as volatility rises, as when traders lean against moves",
    }[result.volatility.slope.direction]
    return (
        f"{verdict}: autocorrelation is {fitted[_CALM].value:+z.3f} in calm times and "
        f"{fitted[_TURBULENT].value:+z.3f} in turbulent ones."
    )


def _flow_sentence(flows: Flows) -> str:
    response = flows.response
    now, later = (
        f"{'buys' if e.value > 0 else 'sells'} {number(abs(_rounded(e.value, e.standard_error)))}"
        if e.direction
        else "shows no clear trade"
        for e in (response.same_period, response.later)
    )
    caveat = " (its own price impact included)" * (response.instrument_strength is None)
    return (
        f"For a 1% rise, '{flows.record.name}' {now} in the same period{caveat} and {later} over "
        f"the next {count(len(response.by_lag), 'period')}, in {flows.record.unit}."
    )
