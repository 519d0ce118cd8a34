"""Charts for the signs of feedback in observed series."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...models.feedback.regression import Statistic
from ..reporting.page import Chart, Section
from ..reporting.style import BLUE, INK, as_percent, new_chart
from .report import headline_ratio

if TYPE_CHECKING:
    from .study import Flows, ObservedFeedback

_BARS = "Bars are 95% intervals; the dashed line is the value without feedback."


def observed_sections(result: ObservedFeedback) -> list[Section]:
    """One section for each kind of test."""
    sections = [
        Section("Do moves reverse?", [Chart(ratios_chart(result), _BARS)]),
        Section("Does that depend on volatility?", [_dependence(result)]),
    ]
    if result.flows:
        mixed = "Period 0 mixes the trader's response with its own impact on the price. "
        caption = mixed * (result.flows.response.instrument_strength is None) + _BARS
        chart = Chart(flows_chart(result.flows), caption)
        sections.append(Section("Does the trader chase the price?", [chart]))
    return sections


def ratios_chart(result: ObservedFeedback, ax: Axes | None = None) -> Figure:
    """The variance ratio at each horizon."""
    title = {
        -1: "Longer returns vary less than a random walk's would",
        0: "Longer returns vary about as a random walk's would",
        1: "Longer returns vary more than a random walk's would",
    }[headline_ratio(result)[1].direction]
    figure, axes = new_chart(title, "Horizon (periods)", "Variance ratio", height=3.3, ax=ax)
    _bars(axes, result.variance_ratios, result.variance_ratios.values())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _dependence(result: ObservedFeedback) -> Chart:
    fit = result.volatility
    change = {-1: "falls", 0: "shows no clear change", 1: "rises"}[fit.slope.direction]
    figure, axes = new_chart(
        f"Autocorrelation {change} as volatility rises",
        "Volatility of one period",
        "Fitted autocorrelation of returns",
        height=3.3,
    )
    _bars(axes, fit.volatilities, fit.autocorrelations)
    as_percent(axes.xaxis)
    where = (
        "Sentana and Wadhwani's regression, at each decile and the 99th percentile of volatility."
    )
    return Chart(figure, f"{where} {_BARS}")


def flows_chart(flows: Flows, ax: Axes | None = None) -> Figure:
    """What the trader buys in each period after a rise."""
    response = flows.response
    verb = {-1: "sells", 0: "does not clearly trade", 1: "buys"}[response.later.direction]
    figure, axes = new_chart(
        f"In the periods after a rise, '{flows.record.name}' {verb}",
        "Periods after a 1% rise",
        f"Bought ({flows.record.unit})",
        height=3.3,
        ax=ax,
    )
    estimates = (response.same_period, *response.by_lag)
    _bars(axes, range(len(estimates)), estimates)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _bars(axes: Axes, places: Iterable[float], estimates: Iterable[Statistic]) -> None:
    values, errors, nulls = zip(
        *((e.value, 1.96 * e.standard_error, e.null) for e in estimates), strict=True
    )
    axes.errorbar(list(places), values, errors, fmt="o-", color=BLUE, capsize=3)
    axes.axhline(nulls[0], color=INK, linestyle="--", linewidth=1)
