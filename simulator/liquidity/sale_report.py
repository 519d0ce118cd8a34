"""The sale inside the simulated market, as part of the answer of ``lvar`` or ``run``."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ..reporting.answer import Answer
from ..reporting.formats import chance, count, in_days, money, money_label, number
from ..reporting.page import Block, Chart, Section, Table
from .sale import MODES, Sale

PART_LABELS = {
    "market_risk": "Market risk",
    "spread": "Spread",
    "own_impact": "Own impact",
    "feedback": "Second-round feedback",
}


def with_sale(answer: Answer, sale: Sale, subject: str, unit: str = "", place: int = -1) -> Answer:
    """``answer`` with the sale of ``subject`` added, its section before the one at ``place``."""
    by_size, table = cache(sale.by_size), _split_table(sale)
    said = _verdict(sale, subject, unit)

    def sections() -> Iterator[Section]:
        blocks: list[Block] = [_method(sale, subject), table]
        if sale.market.own_move:
            blocks += [
                _size_chart(sale, by_size(), unit),
                _speed_chart(sale.by_speed(), unit),
            ]
        others = list(answer.sections())
        yield from others[:place]
        yield Section("Getting out inside the simulated market", blocks)
        yield from others[place:]

    return replace(
        answer,
        summary={**answer.summary, "sale": _summary(sale)},
        opening=[*answer.opening, said] if sale.market.own_move else answer.opening,
        shown=[*answer.shown, table],
        notices=list(dict.fromkeys([*answer.notices, *sale.warnings])),
        sections=lambda: list(sections()),
        tables=lambda: {
            **answer.tables(),
            "sale": sale.to_frame(),
            "sale_by_size": by_size(),
            "sale_by_speed": sale.by_speed(),
        },
    )


def _summary(sale: Sale) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "scenario": sale.market.name,
        "value": sale.market.value,
        **{key: getattr(sale, key) for key in ("days", "steps", "paths", "searched_multiple")},
    }
    for mode in MODES:
        figures = dict(vars(getattr(sale, mode)))
        multiple = figures["jump_multiple"]
        size = None if multiple is None else multiple * sale.market.value
        summary[mode] = vars(figures.pop("split")) | figures | {"jump_size": size}
    return summary


def _verdict(sale: Sale, subject: str, unit: str) -> str:
    hidden, announced = sale.hidden.split.var, sale.announced.split.var
    size = sale.hidden.jump_multiple
    jump = f"No sale up to {_times(sale.searched_multiple)} adds a jump by itself."
    if size is not None:
        jump = f"A sale of {_times(size)} would set off a jump by itself."
    return (
        f"Closed unannounced over {in_days(sale.days)} in the simulated market, {subject} has a "
        f"VaR of {money(hidden.total, unit)}. Of that, {_amount(hidden.feedback, hidden.total)} is "
        f"the reaction of others ({_amount(announced.feedback, hidden.total)} if announced). {jump}"
    )


def _amount(part: float, total: float) -> str:
    """A part, without the rounding error of a difference."""
    return number(part if abs(part) > 1e-9 * abs(total) else 0)


def _times(multiple: float) -> str:
    if multiple < 1:
        return f"{100 * multiple:.3g}% of the position"
    return f"{number(float(f'{multiple:.3g}'))} times the position"


def _method(sale: Sale, subject: str) -> str:
    where = "a stand-in market for each asset"
    if sale.market.name:
        where = f"the market of '{sale.market.name}'"
    return (
        f"Here {subject} is closed in {count(sale.steps, 'auction')}, in {where}, on "
        f"{count(sale.paths, 'path')}. Market risk is what the same trades would lose if no price "
        "felt them. Own impact is the concession that value investors need when they know that the "
        "order is no news. Feedback is the rest: investors who mistake the order for news, and "
        "traders whom the move forces to follow. It is negative where others lean against the move."
    )


def _split_table(sale: Sale) -> Table:
    hidden, announced = sale.hidden, sale.announced
    columns = {
        "VaR, hidden": hidden.split.var,
        "VaR, announced": announced.split.var,
        "Mean, hidden": hidden.split.mean,
        "Mean, announced": announced.split.mean,
    }
    rows = [
        [
            label,
            *(_amount(getattr(parts, key), hidden.split.var.total) for parts in columns.values()),
        ]
        for key, label in (PART_LABELS | {"total": "Total"}).items()
    ]
    caption = (
        "Each row is what that cause adds to those above it. The sale adds a jump on "
        f"{chance(hidden.jump_probability)} of paths when hidden, and on "
        f"{chance(announced.jump_probability)} when announced."
    )
    frame = pd.DataFrame(rows, columns=["Loss from", *columns])
    return Table(frame, caption, dict.fromkeys(columns, str))


def _size_chart(sale: Sale, costs: pd.DataFrame, unit: str) -> Chart:
    """Cost against size, hidden and announced, with the sizes that jump."""
    from ..reporting import style

    value, multiple = sale.market.value, sale.hidden.jump_multiple
    title = "No sale of these sizes adds a jump by itself"
    if multiple is not None:
        title = f"A hidden sale of {money(multiple * value, unit)} sets off a jump by itself"
    figure, axes = style.new_chart(
        title, money_label("Size of the sale", unit), "Cost, as a share of it"
    )
    for mode, colour in (("hidden", style.RED), ("announced", style.BLUE)):
        rows = costs[costs.order == mode]
        sizes = rows.multiple * value
        axes.plot(sizes, rows.cost / sizes, color=colour, label=mode.capitalize())
        jump = getattr(sale, mode).jump_multiple
        if jump is not None and jump <= rows.multiple.max():
            axes.axvline(jump * value, color=colour, linewidth=1, linestyle=":")
    first_round = (rows.spread + rows.own_impact) / sizes
    axes.plot(sizes, first_round, color=style.GREY, linestyle="--", label="Without feedback")
    hidden = costs[costs.order == "hidden"]
    own = np.interp(1, hidden.multiple, hidden.cost / hidden.multiple / value)
    axes.plot(value, own, "o", color=style.INK, label="This position")
    figure.legend(frameon=False, loc="outside lower center", ncols=4)
    style.as_money(axes.xaxis)
    style.as_percent(axes.yaxis)
    caption = (
        f"Spread, own impact and feedback over {in_days(sale.days)}, with every random draw at "
        f"zero{' and any shocks of the scenario in force' * bool(sale.market.name)}."
        + " A dotted line marks the least size that jumps."
        * (multiple is not None)
    )
    return Chart(figure, caption)


def _speed_chart(parts: pd.DataFrame, unit: str) -> Chart:
    """The parts of VaR against the days that the sale takes."""
    from ..reporting import style

    hidden = parts[parts.order == "hidden"]
    best = hidden.loc[hidden.total.idxmin()]
    title = f"Of these speeds, a hidden sale risks least over {in_days(best.days)}"
    figure, panels = style.new_panels(title, 1, 2, height=4.1, sharey=True)
    for axes, mode in zip(panels, ("hidden", "announced"), strict=True):
        rows = parts[parts.order == mode]
        places = np.arange(len(rows))
        above, below = np.zeros((2, len(rows)))
        for (key, label), colour in zip(
            PART_LABELS.items(), (style.GREY, style.SKY, style.ORANGE, style.RED), strict=True
        ):
            part = rows[key].to_numpy()
            axes.bar(
                places, part, bottom=np.where(part < 0, below, above), color=colour, label=label
            )
            above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
        axes.plot(places, rows.total, "D", color=style.INK, markersize=4, label="Total")
        axes.set_xticks(places, [number(float(f"{days:.3g}")) for days in rows.days])
        axes.set(title=mode.capitalize(), xlabel="Days that the sale takes")
        axes.grid(axis="x", visible=False)
        axes.use_sticky_edges = False
    panels[0].set_ylabel(money_label("Value at risk", unit))
    style.as_money(panels[0].yaxis)
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return Chart(figure, "All speeds share their random draws.")
