"""The charts of a trained copy."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ...models.learning.reaction import Reaction
from ..reporting.formats import percent
from ..reporting.style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    RED,
    as_money,
    as_percent,
    new_chart,
    new_panels,
)
from .report import step_noun

if TYPE_CHECKING:
    from .study import Learning

_MOST_PANELS, _MOST_POINTS = 9, 2000
_TITLES = {
    "amplifying": "The copy sells into a fall, and so deepens it",
    "damping": "The copy buys into a fall, and so cushions it",
    "mixed": "The copy follows some factors and leans against others",
    "neutral": "The copy hardly reacts to a price move",
    None: "The copy has no skill, so this reaction means little",
}


def reaction_chart(learning: Learning, unit: str, ax: Axes | None = None) -> Figure:
    """Trade against shock: a panel for each traded factor, or all of them on ``ax``."""
    shown, title = learning.reactions[:_MOST_PANELS], _TITLES[learning.stance]
    if ax is None:
        rows, columns = -(-len(shown) // 3), min(len(shown), 3)
        figure, panels = new_panels(title, rows, columns, height=1.3 + 2.6 * rows)
        groups = [[reaction] for reaction in shown]
    else:
        figure, panels, groups, columns = new_chart(title, ax=ax)[0], [ax], [shown], 1
    for axes, group in zip(panels, groups, strict=False):
        _draw_reactions(axes, group)
        moving = group[0].factor if len(group) == 1 else "the factor"
        axes.set_xlabel(f"Move of {moving} in one {step_noun(learning)}", parse_math=False)
        axes.locator_params(axis="x", nbins=8 // columns + 2 if ax is None else 6)
        _as_trades(axes.yaxis, learning)
    for axes in panels[::columns]:
        axes.set_ylabel(f"Bought ({unit})", parse_math=False)
    for axes in panels[len(shown) :]:
        axes.set_visible(False)
    return figure


def _draw_reactions(axes: Axes, reactions: list[Reaction]) -> None:
    """Each member thin and their mean thick, shaded beyond the moves that were seen."""
    for j, reaction in enumerate(reactions):
        shocks, colour = np.expm1(reaction.shocks), RED if reaction.slope > 0 else BLUE
        colour = COLOURS[j % len(COLOURS)] if len(reactions) > 1 else colour
        axes.plot(shocks, reaction.trades.T, color=colour, linewidth=0.7, alpha=0.45)
        mean = reaction.trades.mean(axis=0)
        axes.plot(shocks, mean, color=colour, linewidth=2.4, label=reaction.factor)
    reach = max(reaction.shocks[-1] for reaction in reactions)
    seen = [move for reaction in reactions for move in reaction.seen]
    for edges in ((-reach, min(seen)), (max(seen), reach)):
        axes.axvspan(*np.expm1(edges), color=GREY, alpha=0.18, linewidth=0)
    axes.axhline(0, color=INK, linewidth=0.7)
    axes.set_xlim(*np.expm1([-reach, reach]))
    as_percent(axes.xaxis)
    if len(reactions) > 1:
        axes.legend(frameon=False)


def fit_chart(learning: Learning, unit: str) -> Figure:
    """Held-out trades against their forecasts, for the network and the linear model."""
    trades = learning.examples.trades[learning.examples.held_out].ravel()
    some = np.linspace(0, len(trades) - 1, min(len(trades), _MOST_POINTS)).astype(int)
    network, linear = (percent(max(learning.scores[m].r2, 0)) for m in ("network", "linear"))
    title = f"The network explains {network} of held-out trading, a linear model {linear}"
    figure, panels = new_panels(title, 1, 2, sharex=True, sharey=True)
    for axes, model, colour in zip(panels, ("network", "linear"), (BLUE, GREY), strict=True):
        forecast = learning.forecasts[model].ravel()
        axes.scatter(forecast[some], trades[some], s=12, color=colour, alpha=0.55, linewidths=0)
        axes.axline((0, 0), slope=1, color=INK, linewidth=0.7)
        axes.set_xlabel(f"Trade forecast by the {model.replace('linear', 'linear model')}")
        axes.locator_params(nbins=5)
        _as_trades(axes.xaxis, learning)
    panels[0].set_ylabel(f"Trade made ({unit})")
    _as_trades(panels[0].yaxis, learning)
    return figure


def _as_trades(axis: Axis, learning: Learning) -> None:
    (as_percent if learning.trader.layout.per else as_money)(axis)
