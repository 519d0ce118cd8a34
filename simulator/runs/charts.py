"""Fans over all paths: of the price, and of the feedback ratio."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...agents.market_view import asset_index
from ...models.arrays import FloatArray
from ...models.var.empirical import drawdown
from ..reporting.formats import count, percent
from ..reporting.style import BLUE, INK, RED, new_chart, new_panels
from .axes import at, days, time_axis
from .result import Result

_BANDS = ((0.01, 0.13), (0.05, 0.18), (0.25, 0.3))
_FEWEST_FOR_A_TAIL = 20


def hardest_hit(result: Result) -> list[str]:
    """The assets, from the largest mean fall to the smallest."""
    falls = drawdown(result.prices, axis=1).mean(axis=0)
    names = result.assets
    return [names[index] for index in np.argsort(-falls, kind="stable")]


def price_fans(
    result: Result, calm: Result | None = None, asset: str | None = None, ax: Axes | None = None
) -> Figure:
    """One asset's prices, beside the same paths without feedback if those are given."""
    time, name = result._timeline, asset or hardest_hit(result)[0]
    column = asset_index(result.assets, name)
    runs = [(result, RED, "With feedback"), (calm, BLUE, "Without feedback")]
    shown = [(run.prices[:, :, column], colour, label) for run, colour, label in runs if run]
    falls = [percent(float(np.quantile(drawdown(prices, axis=1), 0.95))) for prices, _, _ in shown]
    title = f"On one path in twenty, {name} falls {falls[0]} or more from a peak"
    title += f"; without feedback, {falls[1]}" if calm else ""
    if is_bond := name in result.basis_points:
        shown = [(run.basis_points[name], colour, label) for run, colour, label in runs if run]
        peaks = [f"{np.quantile(rises.max(axis=1), 0.95):z,.0f}bp" for rises, _, _ in shown]
        title = f"On one path in twenty, the yield of {name} rises {peaks[0]} or more"
        title += f"; without feedback, {peaks[1]}" if calm else ""
    if result.quiet or result.kept < _FEWEST_FOR_A_TAIL:
        title = f"The {'yield' if is_bond else 'price'} of {name} " + (
            "with no random news" if result.quiet else f"on {count(result.kept, 'path')}"
        )
    if ax is None:
        figure, panels = new_panels(title, 1, len(shown), sharey=True)
    else:
        figure, panels = new_chart(title, ax=ax)[0], [ax]
    for axes, (prices, colour, label) in zip(panels, shown, strict=True):
        _fan(axes, days(time), prices, colour)
        time_axis(axes, time)
        if calm:
            axes.set_title(label, loc="left", size=10)
    panels[0].set_ylabel("Rise in yield (basis points)" if is_bond else "Price")
    if ax is None:
        _legend(figure, panels[0])
    else:
        ax.legend(frameon=False, fontsize=8)
    return figure


def ratio_fan(result: Result) -> Figure:
    """The highest feedback ratio in each auction."""
    scenario, ratio = result.scenario, result.peak_feedback_ratio
    high = np.quantile(ratio, 0.95, axis=0)
    step = int(high.argmax())
    title = (
        f"The feedback ratio is highest {at(scenario, step + 1)}: "
        f"{high[step]:z.2f} or more on one path in twenty"
    )
    figure, axes = new_chart(title, y="Peak feedback ratio")
    _fan(axes, days(scenario)[1:], ratio, RED)
    axes.axhline(1, color=INK, linestyle="--", linewidth=1, label="At 1 the market breaks")
    # A few jumps near an expiry reach ratios that would flatten all the rest.
    top = max(1.08, min(axes.get_ylim()[1], 1.5 * max(high[step], 1)))
    axes.set_ylim(min(-0.03 * top, np.quantile(ratio, 0.01, axis=0).min()), top)
    time_axis(axes, scenario)
    _legend(figure, axes)
    return figure


def _fan(axes: Axes, time: FloatArray, paths: FloatArray, colour: str) -> None:
    for tail, shade in _BANDS:
        low, high = np.quantile(paths, [tail, 1 - tail], axis=0)
        label = f"{1 - 2 * tail:.0%} of paths"
        axes.fill_between(time, low, high, color=colour, alpha=shade, linewidth=0, label=label)
    marker = "o" if len(time) == 1 else ""
    axes.plot(time, np.median(paths, axis=0), color=colour, marker=marker, label="Median")


def _legend(figure: Figure, axes: Axes) -> None:
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
