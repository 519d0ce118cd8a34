"""A stress test as words, JSON, tables and charts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ..data.shock_file import shocks_toml
from ..engine.market.unsettled import unsettled_notices
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, number
from ..reporting.page import Block, Chart, Section, Table
from .diagnostics import expiry_notices
from .diagnostics_report import (
    edge_notices,
    edge_sections,
    edge_summary,
    edge_tables,
    fold_sentences,
    reverse_sentences,
)
from .study import Stress
from .units import MoveUnits

_SHOWN = 10
_ROUNDING = 1e-9
_MOST_TRADERS = 6
_MOST_ROWS = 20


def stress_answer(test: Stress, inputs: Mapping[str, Any]) -> Answer:
    """Words, JSON and tables, led by the worst shock."""
    edge = test.diagnostics

    def sections() -> list[Section]:
        return [*stress_sections(test), *(edge_sections(edge) if edge else ())]

    def tables() -> dict[str, pd.DataFrame]:
        own = {name: getattr(test, name) for name in ("ranking", "moves", "losses", "trades")}
        return own | (edge_tables(edge) if edge else {})

    def files() -> dict[str, str | bytes]:
        shocks = {"shocks.toml": shocks_toml(test.shocks)} if test.shocks else {}
        return {**test.scenario.files(), **shocks}

    shocks = [_shock(test, int(row)) for row in test.exercise.dynamic.ranked]
    method = "one-round" if test.one_round else "cleared"
    summary = {"scenario": test.scenario.name, "method": method, **shocks[0], "shocks": shocks}
    opening = _opening(test)
    expiry = [] if test.one_round else expiry_notices(test.scenario)
    if edge:
        opening += [" ".join(fold_sentences(edge)), *reverse_sentences(edge, jump=False)]
    return Answer(
        command="stress",
        title=f"Stress test of {test.scenario.name}",
        summary=summary | (edge_summary(edge) if edge else {}),
        opening=opening,
        shown=[ranking_table(test, _SHOWN)] * (len(shocks) > 1) + [traders_table(test)],
        notices=[*_warnings(test), *test.exercise.notices, *test.scenario.notices, *expiry],
        sections=sections,
        tables=tables,
        inputs={**test.scenario.record, **inputs},
        files=files,
    )


def _shock(test: Stress, row: int) -> dict[str, Any]:
    found, assets, focus = test.exercise, list(test.scenario.assets), test.focus[row]
    static, dynamic, split = found.static, found.dynamic, found.contributions.values[:, row]

    def by_asset(figures: Any) -> dict[str, float]:
        return dict(zip(assets, figures.tolist(), strict=True))

    traders = {
        name: {
            "static_loss": static.loss[row, at],
            "dynamic_loss": dynamic.loss[row, at],
            "reaction": by_asset(found.reactions[row, at]),
            "traded": by_asset(dynamic.traded[row, at]),
        }
        for at, name in enumerate(found.traders)
    }
    return {
        "shock": test.names[row],
        "initial_shock": by_asset(np.expm1(static.x[row])),
        "actual_shock": by_asset(np.expm1(dynamic.x[row])),
        "static_loss": static.loss[row].sum(),
        "dynamic_loss": dynamic.loss[row].sum(),
        "asset": assets[focus],
        "contributions": dict(zip(found.reacting, split[:, focus], strict=True)),
        "contributions_by_asset": dict(zip(found.reacting, map(by_asset, split), strict=True)),
        "reaction": by_asset(found.reactions[row].sum(axis=0)),
        "direction": test.directions[row],
        "jumped": dynamic.jumped[row],
        "collapsed": dynamic.collapsed[row],
        "unsettled_auctions": found.unsettled[row],
        "step": dynamic.step[row],
        "traders": traders,
    }


def _opening(test: Stress) -> list[str]:
    found, units = test.exercise, MoveUnits(test.scenario)
    row = found.worst
    asset, name = int(test.focus[row]), test.names[row]
    initial, actual = found.static.x[row, asset], found.dynamic.x[row, asset]
    which = f"The worst of {count(len(test.names), 'shock')}, {name}," if test.names[1:] else ""
    which = which or (f"The shock ({name})" if test.has_shock else "With no shock, the market")
    moves = f"{which} moves {units.subject(asset)} by {units.text(asset, initial)}"
    split = found.contributions.values[:, row, asset]
    if abs(actual - initial) <= _ROUNDING:
        sentences = [f"{moves}, and traders' reactions add nothing to that."]
    else:
        after = "one round of reactions" if test.one_round else "traders' reactions"
        ending = ", by way of a jump." if found.dynamic.jumped[row] else "."
        sentences = [f"{moves} before {after}, and by {units.text(asset, actual)} after{ending}"]
        if len(split) > 1:
            sentences[0] += " " + _blame(found.reacting, split / split.sum())
    static, dynamic = (side.loss[row].sum() for side in (found.static, found.dynamic))
    sentences.append(
        f"Together the traders {_lose(dynamic)}; in the static view they {_lose(static)}."
    )
    if test.names[1:] and not test.one_round:
        sentences[-1] += f" Prices jump in {found.dynamic.jumped.sum() or 'none'} of the shocks."
    return sentences


def _blame(traders: list[str], shares: FloatArray) -> str:
    name, most = traders[int(shares.argmax())], shares.max()
    if most > 1.005:
        against = traders[int(shares.argmin())]
        return f"The difference is due most to {name}, and {against} offsets part of it."
    return f"The largest part of the difference, {most:.0%}, is due to {name}."


def _lose(loss: float) -> str:
    if abs(loss) < _ROUNDING:
        return "lose nothing"
    return f"{'lose' if loss > 0 else 'gain'} {number(abs(loss))}"


def _warnings(test: Stress) -> list[str]:
    found, warnings = test.exercise, []
    if not test.has_shock:
        warnings.append("The scenario has no shock. Add [shocks.NAME] to it, or `shocks=FILE`.")
    if collapsed := int(found.dynamic.collapsed.sum()):
        warnings.append(
            f"In {count(collapsed, 'shock')} nothing clears within a factor of 100 of the starting "
            "price. The figures are taken at that bound."
        )
    where = f"in {count(int(np.count_nonzero(found.unsettled)), 'shock')}"
    warnings += unsettled_notices(int(found.unsettled.sum()), where)
    warnings += edge_notices(test.diagnostics) if test.diagnostics else []
    if all(entry.parameters.holding == 0 for entry in test.scenario.agents.values()):
        warnings.append(
            "No trader states a holding, so losses are only those on options, hedges and trades."
        )
    if (error := found.contributions.errors.max(initial=0)) > _ROUNDING:
        warnings.append(
            f"With {len(found.reacting)} reacting traders the contributions are sampled. They "
            f"still sum exactly; their standard errors are at most {error:.2g} in log price."
        )
    return warnings


def _money(amount: float) -> str:
    return number(round(amount, 6))


def ranking_table(test: Stress, most: int) -> Table:
    """The worst shocks."""
    units, top = MoveUnits(test.scenario), test.ranking.head(most)
    assets = [units.names.index(name) for name in top.asset]
    initial, actual = (
        [units.text(asset, x) for asset, x in zip(assets, np.log1p(top[column]), strict=True)]
        for column in ("initial_shock", "actual_shock")
    )
    frame = pd.DataFrame(
        {
            "Shock": top.shock,
            "Asset": top.asset,
            "Initial": initial,
            "Actual": actual,
            "Net reaction": top.reaction,
            "Feedback": top.direction + np.where(top.jumped, ", jumps", ""),
            "Static loss": top.static_loss,
            "Dynamic loss": top.dynamic_loss,
        }
    )
    caption = "The net reaction is what traders would buy at the prices of the initial shock."
    if len(units.names) > 1:
        caption += (
            " It is summed over assets; moves are those of the asset that feedback moves most."
        )
    if len(test.names) > most:
        caption += f" The worst {most} of {len(test.names):,}; ranking.parquet holds them all."
    formats = {"Initial": str, "Actual": str} | dict.fromkeys(frame.columns[[4, 6, 7]], _money)
    return Table(frame.drop(columns=["Asset"] * (len(units.names) == 1)), caption, formats)


def losses_table(test: Stress, most: int) -> Table:
    """Who loses in each of the worst shocks."""
    found = test.exercise
    rows = found.dynamic.ranked[:most]
    losses = found.dynamic.loss[rows]
    shown = np.argsort(-np.abs(losses).max(axis=0), kind="stable")[:_MOST_TRADERS]
    frame = pd.DataFrame(losses[:, shown], columns=[found.traders[at] for at in shown])
    formats = dict.fromkeys(frame.columns, _money)
    frame.insert(0, "Shock", [test.names[row] for row in rows], allow_duplicates=True)
    caption = "Each trader's dynamic loss; a gain is negative."
    if len(found.traders) > _MOST_TRADERS:
        caption += f" The {_MOST_TRADERS} most affected; losses.parquet holds them all."
    return Table(frame, caption, formats)


def traders_table(test: Stress) -> Table:
    """Each trader in the worst shock, the heaviest loser first."""
    found, units = test.exercise, MoveUnits(test.scenario)
    row = found.worst
    asset = int(test.focus[row])
    split = dict(zip(found.reacting, found.contributions.values[:, row, asset], strict=True))

    def added(name: str) -> str:
        if name not in split:
            return MISSING
        if units.is_yield(asset):
            return units.text(asset, split[name])
        return f"{split[name]:+.4f}" if round(split[name], 4) else "0"

    adds = "Adds to the yield" if units.is_yield(asset) else "Adds to log price"
    frame = pd.DataFrame(
        {
            "Trader": found.traders,
            "Reaction": found.reactions[row].sum(axis=1),
            "Bought": found.dynamic.traded[row].sum(axis=1),
            adds: [added(name) for name in found.traders],
            "Static loss": found.static.loss[row],
            "Dynamic loss": found.dynamic.loss[row],
        }
    ).sort_values("Dynamic loss", ascending=False, kind="stable")
    caption = (
        "The reaction is a trader's net order at the prices of the initial shock; 'bought' is its "
        "net trade by the time of the actual one, at starting prices. What each adds to the move "
        f"in {units.subject(asset)} is its Shapley value."
    )
    formats = dict.fromkeys(frame.columns[1:], _money) | {adds: str}
    return Table(frame, caption, formats)


def assets_table(test: Stress) -> Table:
    """Each asset in the worst shock."""
    found, units = test.exercise, MoveUnits(test.scenario)
    row = found.worst
    rows = [
        (name, units.text(at, found.static.x[row, at]), units.text(at, found.dynamic.x[row, at]))
        for at, name in enumerate(units.names)
    ]
    frame = pd.DataFrame(rows, columns=["Asset", "Initial shock", "Actual shock"])
    frame["Net reaction"] = found.reactions[row].sum(axis=0)
    formats = {"Net reaction": _money} | dict.fromkeys(frame.columns[1:3], str)
    return Table(frame, "Each asset at its furthest from the start.", formats)


def stress_sections(test: Stress) -> list[Section]:
    """The ranking, if there are several shocks, and the worst of them in detail."""
    from .charts import loss_chart, path_chart

    name = test.names[test.exercise.worst]
    blocks: list[Block] = [
        "Every random draw is zero. The initial shock is the move with only value investors and "
        "noise traders reacting, and the actual shock the move with everyone. Losses are taken "
        "when prices are furthest from the start, and include options."
    ]
    if test.shocks and test.shocks[name].description:
        blocks.insert(0, test.shocks[name].description.rstrip(".") + ".")
    blocks += [] if test.one_round else [Chart(path_chart(test))]
    blocks += [traders_table(test), *[assets_table(test)] * (len(test.scenario.assets) > 1)]
    if len(test.names) == 1:
        return [Section("The shock and its aftermath", blocks)]
    tables = ranking_table(test, _MOST_ROWS), losses_table(test, _MOST_ROWS)
    ranked = Section("The shocks, ranked", [Chart(loss_chart(test)), *tables])
    return [ranked, Section(f"The worst shock: {name}", blocks)]
