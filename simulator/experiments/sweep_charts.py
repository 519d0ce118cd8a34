"""The charts of a sweep: curves, scatters, the phase diagram and the ranking of parameters."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ...models.arrays import FloatArray
from ..reporting.page import Chart
from ..reporting.style import BLUE, COLOURS, INK, RED, SKY, as_percent, new_chart, new_panels
from .cells import BROKEN, UNSTABLE, Crossing
from .design import SweptKey
from .sweeping import Sweep
from .units import label_axis, level, noun, proportion
from .values import identity, short_names, show_value

_MOST_PANELS, _MOST_LINES = 6, 5
_COUNTED = "A cell too unstable to run counts as a certain crash, or as the worst cell that ran."
_BREAKS = "Breaks without any noise"
_MOST_TICKS = 11


def names_of(sweep: Sweep) -> dict[str, str]:
    """What charts and sentences call each key."""
    return short_names(sweep.design.keys)


def main_chart(sweep: Sweep, key: str, ax: Axes | None = None) -> Chart:
    """The picture that suits the design."""
    design, order = sweep.design, list(sweep.sensitivity(key)["parameter"])
    ranked = sorted(design.axes, key=lambda axis: order.index(axis.key) if order else 0)
    unrun = any(cell.state == UNSTABLE and not cell.estimates for cell in sweep.cells)
    if design.samples:
        return Chart(
            _scatter_chart(sweep, key, ranked, ax), f"A mark is a cell. {_COUNTED * unrun}"
        )
    if len(design.axes) == 1:
        gaps = "There is no figure where no price can clear." * unrun
        return Chart(_curve_chart(sweep, key, ax), gaps)
    caption = "Beige cells have no figure: they are too unstable to run, or invalid." * bool(
        np.isnan(sweep.values(key)).any()
    )
    if len(design.axes) > 2:
        caption = f"The two leading parameters, averaged over the others. {_COUNTED * unrun}"
    return Chart(_phase_diagram(sweep, key, ranked, ax), caption)


def _curve_chart(sweep: Sweep, key: str, ax: Axes | None) -> Figure:
    """A measure along the only swept key, with its interval and the stability boundary."""
    measure, (axis,), values = sweep.measures[key], sweep.design.axes, sweep.values(key)
    title = f"{_extent(sweep, key)} as {names_of(sweep)[axis.key]} changes"
    figure, axes = new_chart(title, ax=ax)
    x = _place(axes, sweep, axis, axis.values)
    low, high = sweep.values(key, "low"), sweep.values(key, "high")
    if axis.is_numeric:
        axes.fill_between(x, low, high, color=BLUE, alpha=0.2, linewidth=0, label="95% interval")
    else:
        axes.vlines(x, low, high, color=BLUE, label="95% interval")
    axes.plot(x, values, "o-" if axis.is_numeric else "o", color=BLUE, markersize=4)
    margin = 0 if axis.is_numeric else 0.5
    edges = [x[0] - margin, *((x[:-1] + x[1:]) / 2), x[-1] + margin]
    for crossing in sweep.boundary:
        if axis.is_numeric:
            edges[max(crossing.cells)] = (crossing.stable + crossing.broken) / 2
        axes.axvline(edges[max(crossing.cells)], color=RED, label="Stability boundary")
    for place, cell in enumerate(sweep.cells):
        if cell.state in BROKEN:
            axes.axvspan(
                *edges[place : place + 2], color=RED, alpha=0.1, linewidth=0, label=_BREAKS
            )
    label_axis(axes.yaxis, measure)
    _legend(figure, axes, inside=ax is not None)
    return figure


def family_chart(sweep: Sweep, key: str) -> Figure:
    """A grid of two keys as curves along the first, for a few values of the second."""
    (along, across), names = sweep.design.axes, names_of(sweep)
    title = f"{_extent(sweep, key)} as {names[along.key]} and {names[across.key]} change"
    figure, axes = new_chart(title, height=4.2)
    x = _place(axes, sweep, along, along.values)
    value, low, high = (
        sweep.values(key, part).reshape(sweep.design.shape) for part in ("value", "low", "high")
    )
    shown = np.unique(np.linspace(0, len(across.values) - 1, _MOST_LINES).round().astype(int))
    for column, colour in zip(shown, COLOURS, strict=False):
        axes.fill_between(x, low[:, column], high[:, column], color=colour, alpha=0.15, linewidth=0)
        label = show_value(across.values[column])
        axes.plot(x, value[:, column], "o-", color=colour, markersize=3, label=label)
    label_axis(axes.yaxis, sweep.measures[key])
    _legend(figure, axes, f"A line for each value of {names[across.key]}")
    return figure


def _scatter_chart(sweep: Sweep, key: str, ranked: Sequence[SweptKey], ax: Axes | None) -> Figure:
    """Every cell against each of the leading keys, with the mean along it."""
    shown, values = ranked[: _MOST_PANELS if ax is None else 1], sweep.completed(key)
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    title = f"{_extent(sweep, key)} over the cells that ran"
    if ax is None:
        figure, panels = new_panels(title, rows, columns, height=1.3 + 2.6 * rows, sharey=True)
    else:
        figure, panels = new_chart(title, ax=ax)[0], [ax]
    broken = np.array([cell.state in BROKEN for cell in sweep.cells])
    for axes, axis in zip(panels, shown, strict=False):
        x = _place(axes, sweep, axis, [cell.changes[axis.key] for cell in sweep.cells])
        axes.plot(x[~broken], values[~broken], ".", color=SKY, alpha=0.6, label="Stable")
        if broken.any():
            axes.plot(x[broken], values[broken], "x", color=RED, markersize=4, label=_BREAKS)
        groups = x if len(np.unique(x)) <= 12 else pd.qcut(x, 6, labels=False, duplicates="drop")
        means = pd.DataFrame({"x": x, "y": values}).groupby(groups).mean()
        axes.plot(means["x"], means["y"], "o-", color=INK, markersize=3, label="Mean")
    for axes in panels[len(shown) :]:
        axes.remove()
    for axes in panels[::columns]:
        label_axis(axes.yaxis, sweep.measures[key])
    _legend(figure, panels[0], inside=ax is not None)
    return figure


def sensitivity_chart(sweep: Sweep, key: str, indices: pd.DataFrame) -> Figure:
    """Each parameter's share of the variation, alone and with its interactions."""
    names = [names_of(sweep)[parameter] for parameter in indices["parameter"]]
    title = (
        f"{names[0]} has a hand in {proportion(min(indices['total'][0], 1), 0)} of the variation "
        f"in {noun(sweep.measures[key])}"
    )
    figure, axes = new_chart(title, "Share of the variance", height=1.8 + 0.5 * len(names))
    rows = np.arange(len(names))
    bars = (("total", -0.19, BLUE, "With its interactions"), ("alone", 0.19, SKY, "Alone"))
    for column, shift, colour, label in bars:
        errors = indices[f"{column}_error"] if sweep.design.samples else None
        axes.barh(rows + shift, indices[column], 0.36, xerr=errors, color=colour, label=label)
    axes.set_yticks(rows, names)
    axes.invert_yaxis()
    as_percent(axes.xaxis)
    _legend(figure, axes)
    return figure


def _legend(figure: Figure, axes: Axes, title: str | None = None, *, inside: bool = False) -> None:
    """Each label once: under the chart, or inside axes whose figure is the user's."""
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    lines, labels = list(entries.values()), list(entries)
    if entries and inside:
        axes.legend(lines, labels, fontsize=8)
    elif entries:
        figure.legend(
            lines, labels, loc="outside lower center", ncols=5, frameon=False, title=title
        )


def _extent(sweep: Sweep, key: str) -> str:
    measure, values = sweep.measures[key], sweep.values(key)
    low, high = (level(measure, end.reduce(values)) for end in (np.fmin, np.fmax))
    return f"{measure.label} " + (f"stays at {low}" if low == high else f"spans {low} to {high}")


def _place(axes: Axes, sweep: Sweep, axis: SweptKey, values: Sequence[Any]) -> FloatArray:
    """Set up the horizontal axis, and give these values' places on it."""
    axes.set_xlabel(names_of(sweep)[axis.key])
    if axis.is_numeric:
        if axis.is_log and min(axis.values) > 0:
            axes.set_xscale("log")
        return np.array(values, dtype=float)
    labels = [show_value(value) for value in axis.values]
    axes.set_xticks(range(len(labels)), [f"{label:.24}" for label in labels])
    places = {identity(value): place for place, value in enumerate(axis.values)}
    return np.array([places[identity(value)] for value in values], dtype=float)


def _phase_diagram(sweep: Sweep, key: str, ranked: Sequence[SweptKey], ax: Axes | None) -> Figure:
    """Over the two leading keys, averaged over any others. Cells are drawn all the same size."""
    design, names = sweep.design, names_of(sweep)
    drawn = [place for place, axis in enumerate(design.axes) if axis in ranked[:2]]
    rest = tuple(place for place in range(len(design.axes)) if place not in drawn)
    values = sweep.completed(key) if rest else sweep.values(key)
    shades = np.ma.masked_invalid(values.reshape(design.shape)).mean(axis=rest)
    broken = np.array([cell.state in BROKEN for cell in sweep.cells])
    title = f"The market breaks in {broken.sum():,} of {len(broken):,} cells without any noise"
    if not broken.any():
        title = "Without noise, the market stands in every cell"
    figure, axes = new_chart(title, height=5.4, ax=ax)
    colours = colormaps["Blues"].with_extremes(bad="#d9d2c7")
    image = axes.imshow(shades.T, cmap=colours, origin="lower", aspect="auto")
    label_axis(axes.figure.colorbar(image, ax=axes).ax.yaxis, sweep.measures[key])
    axes.grid(False)
    share = broken.reshape(design.shape).mean(axis=rest)
    if (share >= 0.5).any():
        label = _BREAKS + " in half the cells or more" * bool(rest)
        axes.plot(*np.nonzero(share >= 0.5), "x", color=RED, markersize=5, label=label)
    for x, y in _segments(sweep):
        axes.plot(x, y, color=RED, linewidth=2.5, label="Stability boundary")
    for chart_axis, place in zip((axes.xaxis, axes.yaxis), drawn, strict=True):
        _ticks(chart_axis, design.axes[place], names)
    _legend(figure, axes, inside=ax is not None)
    return figure


def _segments(sweep: Sweep) -> Iterator[tuple[list[float], list[float]]]:
    """Marching squares: join the crossings on the sides of each square of four cells."""
    shape = sweep.design.shape
    squares: dict[tuple[int, ...], list[list[float]]] = defaultdict(list)
    for crossing in sweep.boundary:
        along = sweep.design.keys.index(crossing.key)
        corner = [int(index) for index in np.unravel_index(min(crossing.cells), shape)]
        point = [float(index) for index in corner]
        point[along] += _share_of_side(sweep.design.axes[along], corner[along], crossing)
        for _ in range(2):  # the squares on either side
            squares[tuple(corner)].append(point)
            corner[1 - along] -= 1
    for points in squares.values():
        for first, second in zip(points[::2], points[1::2], strict=False):
            yield [first[0], second[0]], [first[1], second[1]]


def _share_of_side(axis: SweptKey, start: int, crossing: Crossing) -> float:
    if not axis.is_numeric:
        return 0.5
    values = np.array([*axis.values[start : start + 2], (crossing.stable + crossing.broken) / 2])
    first, second, middle = np.log(np.abs(values)) if axis.is_log else values
    return float((middle - first) / (second - first))


def _ticks(chart_axis: Axis, axis: SweptKey, names: dict[str, str]) -> None:
    places = range(0, len(axis.values), -(-len(axis.values) // _MOST_TICKS))
    values = [axis.values[place] for place in places]
    labels = [f"{v:z.4g}" if isinstance(v, float) else f"{show_value(v):.24}" for v in values]
    chart_axis.set_ticks(list(places), labels)
    chart_axis.set_label_text(names[axis.key])
