"""What `learn` says about a trained copy."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.learning.history import TradingHistory
from ...models.learning.reaction import Reaction
from ...models.learning.scores import Score
from ..data.records import Record
from ..data.trained_trader import TRADER_FILE, trader_bytes
from ..reporting.answer import Answer
from ..reporting.formats import chance, count, listing, number, percent
from ..reporting.page import Block, Chart, Section, Table

if TYPE_CHECKING:
    from .study import Learning
    from .teacher import StandIn

_MODELS = {
    "network": "network",
    "linear": "linear model",
    "same_as_last": "same as last time",
    "no_change": "no change",
}
_SETS = {
    "moves": "moves: today's moves",
    "profit": "profit: and accumulated profit",
    "recent": "recent: and recent moves and news",
    "trend": "trend: and the long trend",
}
_RIVALS = {"linear": "the linear model", "same_as_last": "'same as last time'"}
_RIVALS |= {"no_change": "'no change'"}
_STANCES = {
    "amplifying": "is amplifying: it buys rallies and sells falls",
    "damping": "is damping: it sells rallies and buys falls",
    "mixed": "is mixed: it amplifies some factors and damps others",
    "neutral": "is neutral: it hardly reacts to a price move",
}
_STEPS = {1.0: "day", 5.0: "week", 21.0: "month", 63.0: "quarter"}


def _r2(value: float) -> str:
    return f"{value:z.3f}"


def learning_answer(learning: Learning) -> Answer:
    """The scores, the label and the trader's file."""
    examples, record = learning.examples, learning.record
    summary: dict[str, Any] = {
        "name": learning.trader.name,
        **{model: asdict(result) for model, result in learning.scores.items()},
        "beats": learning.beats,
        "skill": learning.trader.skill,
        "stance": learning.stance,
        "reaction": {r.factor: r.slope for r in learning.reactions},
        "training_rows": len(examples.training),
        "held_out_rows": len(examples.held_out),
        "step_days": examples.layout.step_days,
        "inputs": examples.layout.names,
        "outside_trained_range": learning.unfamiliar,
        "disagreement": learning.disagreement,
    }
    opening = [_fit(learning, record), _verdict(learning), _label(learning, record)]
    shown, notices = [_scores(learning)], [*_doubts(learning), *record.notes]
    inputs = {**learning._inputs, "training": learning.training.model_dump()}
    if history := inputs.get("history"):
        inputs["history"] = _parts(history)[0]
    if comparison := learning.input_sets:
        summary["input_sets"] = comparison
        shown.append(_input_sets(comparison))
    if swap := learning.in_place:
        summary["in_place"] = {"teacher": swap.teacher, "copy": swap.copy, "paths": swap.paths}
        opening.append(_in_place(swap))
        notices += swap.notices
    return Answer(
        command="learn",
        title=f"Learned trader: {learning.trader.name}",
        summary=summary,
        opening=opening,
        shown=shown,
        notices=notices,
        sections=lambda: _sections(learning, record, shown),
        tables=lambda: {"held_out": held_out(learning), "reaction": _reaction(learning)},
        inputs=inputs,
        files=lambda: _files(learning),
    )


def _files(learning: Learning) -> dict[str, str | bytes]:
    """The copy, what it learned from unless that was a table, and the market with it in place."""
    files: dict[str, str | bytes] = {TRADER_FILE: trader_bytes(learning.trader)}
    if history := learning._inputs.get("history"):
        np.savez(content := io.BytesIO(), **_parts(history)[1])
        files["history.npz"] = content.getvalue()
    if learning._scenario is not None:
        files |= learning._scenario.files()
        files["teacher.toml"] = files.pop("scenario.toml")
    return files | (learning.in_place.files(learning.trader) if learning.in_place else {})


def _parts(history: TradingHistory) -> tuple[dict[str, Any], dict[str, Any]]:
    """A history's settings, and its arrays."""
    parts = {field.name: getattr(history, field.name) for field in fields(history)}
    if trials := parts.pop("trials"):
        parts |= {"trial_moves": trials.moves, "trial_trades": trials.trades}
    arrays = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
    return {name: part for name, part in parts.items() if name not in arrays}, arrays


def step_noun(learning: Learning) -> str:
    """What the time from one of its decisions to the next is called."""
    return _STEPS.get(learning.trader.layout.step_days, "step")


def _fit(learning: Learning, record: Record) -> str:
    rows, result = learning.examples.held_out, learning.scores["network"]
    paths, steps, _ = record.history.moves.shape
    where = count(len(rows), step_noun(learning))
    if paths > 1:
        where = count(len(np.unique(rows // steps)), "path")
    elif record.dates is not None:
        where += f" since {record.dates[rows[0]].date()}"
    if np.isnan(result.r2):
        return f"The trades never vary in the held-out {where}, so there is no score."
    explained = f"explains {percent(result.r2)} of" if result.r2 > 0 else "explains none of"
    return (
        f"On the held-out {where}, the copy gets the direction of "
        f"{percent(result.direction_accuracy)} of trades right and {explained} their variance."
    )


def _verdict(learning: Learning) -> str:
    scores = learning.scores
    ahead = {r: scores["network"].r2 > scores[r].r2 + 1e-9 for r in _RIVALS}
    beaten = [words for r, words in _RIVALS.items() if learning.beats[r]]
    narrowly = [words for r, words in _RIVALS.items() if ahead[r] and not learning.beats[r]]
    unbeaten = [words for r, words in _RIVALS.items() if not ahead[r]]
    parts = [
        f"does not beat {listing(unbeaten).replace(' and ', ' or ')}" * bool(unbeaten),
        f"is ahead of {listing(narrowly)} by no more than chance could explain" * bool(narrowly),
        f"clearly beats {listing(beaten)}" * bool(beaten),
    ]
    verdict = f"On squared error the network {'; it '.join(filter(None, parts))}."
    behind = ahead["linear"] and (
        scores["network"].direction_accuracy < scores["linear"].direction_accuracy
    )
    return verdict + " The linear model gets the direction right more often." * behind


def _label(learning: Learning, record: Record) -> str:
    if learning.stance is None:
        return "It shows no skill, so it gets no label and should not be trusted in a stress test."
    first = max(learning.reactions, key=lambda r: abs(r.slope) * r.shock / r.usual_trade)
    trade = first.after(-first.shock)
    return (
        f"The trader {_STANCES[learning.stance]}. When {first.factor} falls "
        f"{percent(-np.expm1(-first.shock))} in a {step_noun(learning)}, it "
        f"{'buys' if trade > 0 else 'sells'} {_amount(abs(trade), record)}; its usual trade is "
        f"{_amount(first.usual_trade, record)}."
    )


def _amount(value: float, record: Record) -> str:
    whole = record.unit.removeprefix("shares ")
    return number(value) if whole == record.unit else f"{100 * value:.3g}% {whole}"


def _in_place(swap: StandIn) -> str:
    """The market with the copy, beside the market with its teacher."""
    copy, teacher = swap.copy, swap.teacher
    amplified = (
        f", and multiplies the scenario's shock by {copy.amplification:.2f} "
        f"(teacher: {teacher.amplification:.2f})"
    )
    return (
        f"In its teacher's place, on {count(swap.paths, 'new path')} with the same random numbers, "
        f"it gives a crash probability of {chance(copy.crash_probability)} (teacher: "
        f"{chance(teacher.crash_probability)}){amplified * bool(np.isfinite(copy.amplification))}."
    )


def _doubts(learning: Learning) -> list[str]:
    """Reasons to trust the copy less than its scores suggest."""
    notes = ["The trades were shuffled, as a placebo."] * learning.training.shuffle
    if learning.unfamiliar >= 0.1:
        notes.append(
            f"On {percent(learning.unfamiliar, 0)} of the held-out steps an input was outside the "
            "range that the copy was trained on, which is where networks fail."
        )
    if learning.examples.history.news_names and not learning.trader.layout.has("recent"):
        notes.append("The news is not used: only the input sets 'recent' and 'trend' hold it.")
    return notes


def _scores(learning: Learning) -> Table:
    beaten = {r: "yes" if clear else "no" for r, clear in learning.beats.items()}
    rows = [
        (words, *asdict(learning.scores[model]).values(), beaten.get(model, ""))
        for model, words in _MODELS.items()
    ]
    return Table(
        pd.DataFrame(rows, columns=["Model", "Direction right", "R²", "Clearly beaten"]),
        "Held-out trades. The linear model has the network's inputs and split. 'No change' calls "
        "no direction, and scores what a coin would. 'Clearly beaten' is a one-sided test at 5% "
        "on squared errors.",
        {"Direction right": percent, "R²": _r2},
    )


def _input_sets(comparison: Mapping[str, Mapping[str, Score]]) -> Table:
    rows = [
        (_SETS[name], *asdict(both["network"]).values(), *asdict(both["linear"]).values())
        for name, both in comparison.items()
    ]
    formats: dict[str, Callable[[float], str]] = {"Direction right": percent, "R²": _r2}
    formats |= {"Linear: direction": percent, "Linear: R²": _r2}
    caption = "Each input set adds to the one above. Picking the best of these flatters its score."
    return Table(pd.DataFrame(rows, columns=["Inputs", *formats]), caption, formats)


def _ranges(learning: Learning) -> Table:
    trader, examples = learning.trader, learning.examples
    outside = trader.unfamiliar(examples.inputs[examples.held_out]).mean(axis=0)
    columns = {"Input": trader.layout.names, "Lowest": trader.lowest, "Highest": trader.highest}
    return Table(
        pd.DataFrame(columns | {"Held-out steps outside": outside}),
        "The range of the training part. Moves are in log price. A run warns when it is left.",
        {"Held-out steps outside": percent},
    )


def _sections(learning: Learning, record: Record, tables: list[Table]) -> list[Section]:
    from .charts import fit_chart, reaction_chart

    reaction: list[Block] = [
        Chart(
            reaction_chart(learning, record.unit),
            "The extra trade that a move without news brings, averaged over past states. Thin "
            "lines are the ensemble's members. Moves in the shaded parts never happened.",
        )
    ]
    if not record.history.simulated:
        reaction.append(
            "A record shows that trades and moves came together, not which caused which. Part of "
            "the slope may be the trader's own effect on the price."
        )
    fit = Chart(fit_chart(learning, record.unit), "A perfect copy would lie on the diagonal.")
    networks = "copies of your own module" if "module" in learning._inputs else "networks"
    described = record.description
    if record.history.total is not None:
        described += (
            " A trade is the change in the undivided position, over the previous row's "
            f"'{record.history.per or 'total'}'."
        )
    training = (
        f"{described} The ensemble's {learning.training.members} {networks} were "
        f"trained on {count(len(learning.examples.training), step_noun(learning))} with "
        f"seed {learning.training.seed}. On held-out data they differ by "
        f"{percent(learning.disagreement)} of a usual trade."
    )
    return [
        Section("How good the copy is", [*tables, fit]),
        Section("How it reacts to a shock", reaction),
        Section("What it was trained on", [training, _ranges(learning)]),
    ]


def held_out(learning: Learning) -> pd.DataFrame:
    """Each held-out trade beside its forecasts."""
    examples, record = learning.examples, learning.record
    path, step = np.divmod(examples.held_out, record.history.moves.shape[1])
    when = {"path": path, "step": step + 1}
    when = when if record.dates is None else {"date": record.dates[step + 1]}
    series = {"trade": examples.trades[examples.held_out], **learning.forecasts}
    frames = [
        pd.DataFrame({**when, "factor": r.factor, **{k: v[:, j] for k, v in series.items()}})
        for j, r in enumerate(learning.reactions)
    ]
    return pd.concat(frames, ignore_index=True)


def _reaction(learning: Learning) -> pd.DataFrame:
    def frame(r: Reaction) -> pd.DataFrame:
        columns = {"trade": r.trades.mean(axis=0), "spread": r.trades.std(axis=0)}
        return pd.DataFrame({"factor": r.factor, "shock": np.expm1(r.shocks), **columns})

    return pd.concat(map(frame, learning.reactions), ignore_index=True)
