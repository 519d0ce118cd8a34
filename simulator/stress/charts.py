"""Charts of a stress test and of its diagnostics."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.arrays import FloatArray
from ...models.feedback.fold import Fold, Loop
from ..reporting import style
from ..reporting.formats import number, percent
from ..reporting.page import Chart
from .diagnostics import Diagnostics
from .study import Stress
from .units import MoveUnits

_MOST_BARS = 12


def loss_chart(test: Stress, ax: Axes | None = None) -> Figure:
    """The static and the dynamic loss of the worst shocks."""
    top = test.ranking.head(_MOST_BARS)
    static, dynamic = (number(round(top[key][0], 6)) for key in ("static_loss", "dynamic_loss"))
    title = f"In the worst shock the loss is {static} without feedback and {dynamic} with it"
    height = 1.5 + 0.3 * len(top)
    figure, axes = style.new_chart(title, "Loss of all the traders", height=height, ax=ax)
    rows = np.arange(len(top))
    axes.barh(rows - 0.2, top.static_loss, 0.4, color=style.GREY, label="Static")
    axes.barh(rows + 0.2, top.dynamic_loss, 0.4, color=style.RED, label="Dynamic")
    axes.set_yticks(rows, [name[:40] for name in top.shock], parse_math=False)
    axes.invert_yaxis()
    axes.margins(x=0.25)  # room for the legend
    axes.grid(False, axis="y")
    style.as_money(axes.xaxis)
    axes.legend(frameon=False)
    return figure


def path_chart(test: Stress, ax: Axes | None = None) -> Figure:
    """The price through the worst shock, without reactions and with them."""
    found, units = test.exercise, MoveUnits(test.scenario)
    row = found.worst
    asset = int(test.focus[row])
    initial, actual = (units.text(asset, s.x[row, asset]) for s in (found.static, found.dynamic))
    title = f"Reactions take {units.subject(asset)} from {initial} to {actual}"
    if initial == actual:
        title = f"Reactions leave the move in {units.subject(asset)} at {initial}"
    y = f"Move since the start ({units.unit(asset)})"
    figure, axes = style.new_chart(title, "Step", y, ax=ax)
    lines = [
        (found.static, "Value investors only", style.GREY),
        (found.dynamic, "Everyone", style.RED),
    ]
    for outcome, label, colour in lines:
        path = units.scaled(asset, outcome.path[row, :, asset])
        axes.plot(path, color=colour, label=label, marker="." if len(path) < 32 else None)
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False)
    return figure


def ratio_curve(edge: Diagnostics) -> tuple[int, FloatArray, FloatArray]:
    """The asset to draw, log moves in it, and each trader's part of the ratio at each."""
    fold = edge.plain_fold
    asset = fold.asset if fold else int(np.abs(edge.feedback.parts.sum(axis=0)).diagonal().argmax())
    span = min(edge.reach[asset], max(0.2, 1.2 * abs(fold.after[asset]) if fold else 0))
    moves = np.linspace(-span, min(span, 0.2) / 2, 151)
    return asset, moves, edge.ratios(asset, moves)


def ratio_chart(
    edge: Diagnostics, asset: int, moves: FloatArray, parts: FloatArray, ax: Axes | None = None
) -> Figure:
    """The feedback ratio against price, from ``ratio_curve``."""
    units, total = MoveUnits(edge.scenario), parts.sum(axis=1)
    peak = units.text(asset, moves[total.argmax()])
    title = f"The feedback ratio peaks at {total.max():z.2f}, with {units.subject(asset)} at {peak}"
    if is_flat(parts):
        title = f"The feedback ratio is {total.max():z.2f} at every price shown"
    x = f"Move in {units.names[asset]} ({units.unit(asset)})"
    figure, axes = style.new_chart(title, x, "Feedback ratio", height=3.8, ax=ax)
    shown = units.scaled(asset, moves)
    if len(edge.reacting) > 1:
        for at in np.argsort(-np.abs(parts).max(axis=0))[:6]:
            axes.plot(shown, parts[:, at], linewidth=1, label=f" {edge.reacting[at]}")
    axes.plot(shown, total, color=style.INK, label=" All traders")
    axes.axhline(1, color=style.GREY, linestyle=":", label=" The market breaks")
    if ax is None:
        figure.legend(frameon=False, loc="outside lower center", ncols=3)
    else:
        axes.legend(frameon=False)
    return figure


def is_flat(parts: FloatArray) -> bool:
    """Whether the ratio of ``ratio_curve`` is the same at every price."""
    return bool(np.ptp(parts.sum(axis=1)) < 1e-3)


def loop_chart(units: MoveUnits, fold: Fold, loop: Loop) -> Chart:
    """Price against news, out over the fold and back."""
    asset, unit = fold.asset, units.unit(fold.asset)
    title = (
        f"News of {units.text(asset, fold.trigger)} takes {units.subject(asset)} over the edge, to "
        f"{units.text(asset, fold.after[asset])}"
    )
    figure, axes = style.new_chart(title, f"Total news ({unit})", f"Move ({unit})")
    out, back = units.scaled(asset, loop.out), units.scaled(asset, loop.back)
    axes.plot(out[0], out[0], color=style.GREY, linestyle=":", label="Without feedback")
    axes.plot(*out, color=style.RED, label=f"On the way out (step {fold.step})")
    axes.plot(
        *back, color=style.BLUE, linestyle="--", label=f"On the way back (step {fold.step + 1})"
    )
    axes.legend(frameon=False)
    caption = (
        "The way back starts just past the fold, and adds opposite news one step after the jump."
    )
    return Chart(figure, caption)


def flow_chart(units: MoveUnits, flows: pd.DataFrame) -> Chart:
    """One asset's rows of ``Diagnostics.flows``, as a grid."""
    name, volume = flows.asset.iloc[0], flows.daily_volume.iloc[0]
    asset, known = units.names.index(name), bool(np.isfinite(volume))
    grid = flows.pivot(index="volatility", columns="move", values="flow") / (volume if known else 1)
    largest = float(np.abs(grid.to_numpy()).max())

    def show(flow: float) -> str:
        if not known:
            return number(float(f"{flow:.2g}"))
        return percent(flow, 0) if largest < 3 else f"{flow:z,.1f}×"

    title = (
        f"Orders for {name} reach {show(largest)}"
        + (" of" * (largest < 3) + " a day's volume") * known
    )
    x = f"Sudden move in {units.subject(asset)}"
    figure, axes = style.new_chart(title, x, "Implied volatility", height=2.9)
    axes.imshow(
        grid, cmap="RdBu", vmin=-1.8 * largest, vmax=1.8 * largest, aspect="auto", origin="lower"
    )
    for (row, column), flow in np.ndenumerate(grid.to_numpy()):
        axes.text(
            column, row, show(flow * (abs(flow) > 1e-4 * largest)), ha="center", va="center", size=8
        )
    axes.set_xticks(
        range(grid.shape[1]), [units.text(asset, np.log1p(m)) for m in grid.columns], size=8
    )
    axes.set_yticks(range(len(grid)), [percent(change, 0, signed=True) for change in grid.index])
    axes.grid(False)
    caption = "What reacting traders buy (or sell, if negative) before their own impact"
    if not known:
        caption += f", in money. State assets.{name}.daily_volume to see it as a share of volume."
    elif flows.volume_simulated.iloc[0]:
        caption += f", over the scenario's median daily volume of {number(volume)}. State "
        caption += "daily_volume to use the real one."
    else:
        caption += f", over the stated daily volume of {number(volume)}."
    return Chart(figure, caption)
