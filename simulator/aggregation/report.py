"""Firms added up, as words, tables and charts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.aggregation import TaylorErrors, taylor_errors
from ...models.var.empirical import historical_var
from ..reporting.answer import Answer
from ..reporting.formats import count, number, percent
from ..reporting.page import Block, Chart, Section, Table
from .study import Aggregate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_TOLERANCE = 0.05
"""The Taylor error that earns a warning when the user set no tolerance."""

_MOST_ROWS = 30
_HEADINGS = {
    "var": "VaR",
    "es": "Expected shortfall",
    "contribution": "Part of the total shortfall",
    "mapped_var": "VaR as mapped",
    "basis_var": "VaR of the basis",
    "mapped_loss": "Loss as mapped",
    "in_full": "Positions in full",
}

_BANDS = (0, 0.01, 0.05, 0.1, 0.25, 0.5, 1)


def _ranked_table(frame: pd.DataFrame, by: str | None, caption: str = "") -> Table:
    """The largest rows of a frame, under readable headings."""
    if len(frame) > _MOST_ROWS:
        caption += f" The largest {_MOST_ROWS} of {len(frame):,}; the saved tables hold them all."
    frame = frame if by is None else frame.nlargest(_MOST_ROWS, by)
    named = frame.rename(columns=lambda key: _HEADINGS.get(key, key.replace("_", " ").capitalize()))
    return Table(named, caption)


def aggregate_answer(result: Aggregate, inputs: Mapping[str, Any]) -> Answer:
    """Words, JSON and tables."""
    frames = {
        "firms": result.firms,
        "desks": result.desks,
        "counterparties": result.counterparties,
        "mapping": result.mapping,
        "shocks": result.shocks,
    }

    def tables() -> dict[str, pd.DataFrame]:
        wide = {
            "gains": (result.gains, "draw", "firm", "gain"),
            "deltas": (result.deltas, "factor", "firm", "delta"),
            "draws": (pd.DataFrame(moves, columns=result.market.names), "draw", "factor", "move"),
        }
        return frames | {
            name: frame.stack().rename_axis([rows, columns]).rename(values).reset_index()
            for name, (frame, rows, columns, values) in wide.items()
        }

    moves = result.revaluation.moves
    summary = {
        **result.total,
        "method": result.settings.method,
        "delta_normal_var": result.delta_normal,
        "central": {**result.risk(result.central), "largest_gap": result.gap},
        "positions": len(result.books.positions),
        "in_full": int(result.revaluation.in_full(result.books.positions).sum()),
        **{name: frame.to_dict("records") for name, frame in frames.items()},
    }
    return Answer(
        command="aggregate",
        title="The firms added up",
        summary=summary,
        opening=_opening(result),
        shown=[_ranked_table(result.firms, "contribution")],
        notices=[*_warnings(result), *result.market.notes, *result.books.notes],
        sections=lambda: _sections(result),
        tables=tables,
        inputs={**inputs, **result.settings.model_dump()},
    )


def _opening(result: Aggregate) -> list[str]:
    settings, total, firms = result.settings, result.total, result.firms
    largest = firms.loc[firms.contribution.idxmax()]
    sentences = [
        f"At {100 * settings.confidence:g}% confidence over {count(settings.horizon, 'day')}, the "
        f"value at risk of {count(len(firms), 'firm')} is {number(total['var'])} in all, against "
        f"{number(firms['var'].sum())} if their own figures are summed.",
        f"{largest.firm} accounts for {number(largest.contribution)} of the expected shortfall "
        f"of {number(total['es'])}.",
    ]
    if len(owed := result.counterparties):
        sums = owed.groupby("counterparty")[["current", "potential"]].sum()
        party = sums.potential.idxmax()
        sentences.append(
            f"The largest counterparty is {party}: after netting it owes "
            f"{number(sums.current[party])} now, and the firms' potential exposures to it sum to "
            f"{number(sums.potential[party])}."
        )
    return [*sentences, f"Deltas alone would put value at risk at {number(result.delta_normal)}."]


def _warnings(result: Aggregate) -> list[str]:
    warnings = [
        f"{row.firm} maps one factor onto another, and so would report a value at risk of "
        f"{number(row.mapped_var)} where the true figure is {number(row.var)}."
        for row in result.mapping.itertuples()
        if abs(row.mapped_var - row.var) > _USUAL_TOLERANCE * abs(row.var)
    ]
    rule = result.revaluation
    if rule.order and rule.tolerance is None:
        poor = int((rule.error(result.books.positions) > _USUAL_TOLERANCE).sum())
        if poor:
            warnings.append(
                f"The approximation errs by more than {percent(_USUAL_TOLERANCE, 0)} for "
                f"{count(poor, 'position')}. Add `tolerance={_USUAL_TOLERANCE}` to revalue such "
                "positions in full."
            )
    return warnings


def _sections(result: Aggregate) -> list[Section]:
    """Every section that the files have something for."""
    parts = {
        "Firms and desks": _firms(result),
        "Counterparties": _counterparties(result),
        "Mapping one factor onto another": _mapping(result),
        "Named shocks": _shocks(result),
        "Sensitivities against full revaluation": _methods(result),
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def loss_chart(result: Aggregate, ax: Axes | None = None) -> Chart:
    """A histogram of the loss of all the firms."""
    from ..reporting import style

    total = result.gains.sum(axis=1)
    var, normal = result.total["var"], result.delta_normal
    title = f"Value at risk is {number(var)}; deltas alone give {number(normal)}"
    figure, axes = style.new_chart(title, "Loss of all the firms", "Draws", height=3.3, ax=ax)
    axes.hist(-total, 80, color=style.SKY)
    axes.axvline(var, color=style.RED, label=f"Value at risk ({result.settings.method})")
    axes.axvline(normal, color=style.INK, linestyle=":", label="Delta-normal")
    axes.legend(frameon=False)
    style.as_money(axes.xaxis)
    return Chart(figure)


def _firms(result: Aggregate) -> list[Block]:
    total = result.gains.sum(axis=1)
    is_rounding = result.gap <= 1e-9 * abs(total).max()
    gap = "no more than rounding" if is_rounding else f"at most {number(result.gap)}"
    return [
        loss_chart(result),
        _ranked_table(result.firms, "contribution", "Each firm alone, and its part of the total."),
        _ranked_table(result.desks, "var", "Each desk alone."),
        f"Each firm was valued on its own, on {len(total):,} common draws. Pooling all the files "
        f"at the centre gives a value at risk of {number(result.risk(result.central)['var'])}, "
        f"and differs from the firms' sum by {gap} on any draw.",
    ]


def _counterparties(result: Aggregate) -> list[Block]:
    if result.counterparties.empty:
        return []
    caption = (
        "What each firm loses if the counterparty fails: now, and at the stated confidence after "
        "the horizon. Gross figures ignore netting. VaR is the market risk of those trades."
    )
    return [_ranked_table(result.counterparties.drop(columns="es"), "potential", caption)]


def _mapping(result: Aggregate) -> list[Block]:
    if result.mapping.empty:
        return []
    caption = (
        "A mapped factor is taken to move by its regression on the proxy. The basis is the true "
        "gain less the mapped one, which the firm's own system cannot see."
    )
    return [_ranked_table(result.mapping, "basis_var", caption)]


def _shocks(result: Aggregate) -> list[Block]:
    if result.shocks.empty:
        return []
    totals = result.shocks.groupby("shock", sort=False)[["loss", "mapped_loss"]].sum()
    worst = result.shocks.loc[result.shocks.groupby("shock").loss.idxmax()].set_index("shock")
    totals = totals.drop(columns=["mapped_loss"] * result.mapping.empty)
    frame = totals.assign(worst_hit=worst.firm, its_loss=worst.loss).reset_index()
    return [_ranked_table(frame, "loss", "All the firms, revalued in full, with no feedback.")]


def _methods(result: Aggregate) -> list[Block]:
    chosen = result.settings.tolerance
    methods = result.compare_methods(_USUAL_TOLERANCE if chosen is None else chosen)
    blocks: list[Block] = [_ranked_table(methods, None, "All the firms, on the same draws.")]
    positions = result.books.positions
    options = positions[np.isin(positions.kind, ["call", "put"]) & (positions.volatility > 0)]
    if len(options):
        factor = int(np.bincount(options.factor).argmax())
        volatility = float(np.median(options.volatility[options.factor == factor]))
        rise = historical_var(result.revaluation.moves[:, factor], result.settings.confidence)
        strikes = np.exp(np.linspace(-1.25, 1.25, 41) * volatility)
        grid = taylor_errors(strikes, np.arange(1, 13) / 12, volatility, float(np.expm1(rise)))
        blocks += [_error_chart(grid, result.market.names[factor])] if rise > 0 else []
    return blocks


def _error_chart(grid: TaylorErrors, name: str) -> Chart:
    from matplotlib.colors import BoundaryNorm

    from ..reporting import style

    cases = {
        "Value: delta": grid.value.relative_error(1),
        "Value: delta and gamma": grid.value.relative_error(2),
        "Hedge: gamma": grid.hedge.relative_error(1),
        "Hedge: gamma and third derivative": grid.hedge.relative_error(2),
    }
    value, hedge = (percent(float(np.nanmedian(e)), 0) for e in list(cases.values())[1::2])
    title = f"At second order the typical error is {value} for the value and {hedge} for the hedge"
    figure, panels = style.new_panels(title, 2, 2, height=5.6, sharex=True, sharey=True)
    bands = BoundaryNorm(_BANDS, 256, extend="max")
    for axes, (label, errors) in zip(panels, cases.items(), strict=True):
        mesh = axes.pcolormesh(grid.strikes, 12 * grid.years, errors, norm=bands, cmap="YlOrBr")
        axes.set_title(label, size=10)
        axes.set(xlabel="Strike over price", ylabel="Months to expiry")
        axes.label_outer()
    bar = figure.colorbar(mesh, ax=panels, label="Error over the true change")
    style.as_percent(bar.ax.yaxis)
    caption = (
        f"Calls on {name} at a volatility of {percent(grid.volatility, 0)}, when it rises by "
        f"{percent(grid.shock)}, the tail of the draws."
    )
    return Chart(figure, caption)
