"""An episode in the reports of ``run`` and ``compare``: the real move beside the simulated one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..engine.scenario.episode import EpisodeKeys, MoveKeys, Origin, origins
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, listing, number, percent
from ..reporting.page import Block, Chart, Section, Table
from .result import Result

_READING = (
    "Simulated figures are medians, and a range holds 90% of paths. Where a figure was "
    "fitted, the match shows only that the mechanism can be made to reach it."
)
_LONGEST_VALUE, _MOST_NAMED = 60, 4
_CALM = "Without feedback"


def with_episode(answer: Answer, runs: Mapping[str, Result | None]) -> Answer:
    """Add the real moves to an answer, if its first run is of an episode. Keys label the runs."""
    results = {label: result for label, result in runs.items() if result is not None}
    scenario = next(iter(results.values())).scenario
    if (episode := scenario.keys.episode) is None:
        return answer
    frame, marks = moves_frame(episode, results), origins(episode, scenario.tables)
    table = _moves_table(episode, frame)

    def sections() -> list[Section]:
        beside: list[Block] = [table, _READING, _chart(episode, frame)]
        return [
            Section(f"Beside {episode.title}", beside),
            *answer.sections(),
            Section("Where each number is from", [_sources_table(episode), _origins_table(marks)]),
        ]

    return replace(
        answer,
        summary={**answer.summary, "episode": _summary(episode, frame)},
        opening=_opening(episode, frame, answer.opening),
        shown=[table, *answer.shown],
        sections=sections,
        tables=lambda: {**answer.tables(), "episode": frame},
    )


def moves_frame(episode: EpisodeKeys, results: Mapping[str, Result]) -> pd.DataFrame:
    """A row for each real move and run, with the median and the 5% and 95% points of the paths."""
    rows = [
        (name, label, move.real, move.fitted, *_spread(result, name))
        for name, move in episode.moves.items()
        for label, result in results.items()
    ]
    return pd.DataFrame(rows, columns=["move", "run", "real", "fitted", "median", "low", "high"])


def _spread(result: Result, name: str) -> list[float]:
    return list(np.quantile(result.outcomes.get(f"episode.{name}", np.nan), [0.5, 0.05, 0.95]))


def _summary(episode: EpisodeKeys, frame: pd.DataFrame) -> dict[str, Any]:
    return {
        name: {
            **move.model_dump(include={"label", "unit", "real", "fitted"}),
            "simulated": _rows(frame, name)[["median", "low", "high"]].to_dict("index"),
        }
        for name, move in episode.moves.items()
    }


def _rows(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    return frame[frame["move"] == name].set_index("run")


def _shown(value: float, move: MoveKeys) -> str:
    if math.isnan(value):
        return MISSING
    if move.unit == "return":
        return percent(value, signed=True)
    return f"{value:+z,.0f}bp" if move.unit == "basis_points" else number(value)


def _opening(episode: EpisodeKeys, frame: pd.DataFrame, usual: Sequence[str]) -> list[str]:
    first = next(iter(episode.moves.values()))
    sentences = [
        _sentence(episode, move, _rows(frame, name)) for name, move in episode.moves.items()
    ]
    # The usual sentences measure falls, so they would call a squeeze harmless.
    squeeze = first.unit == "return" and first.real > 0 and sentences[0]
    return list(filter(None, sentences[:_MOST_NAMED] if squeeze else [sentences[0], *usual]))


def _sentence(episode: EpisodeKeys, move: MoveKeys, runs: pd.DataFrame) -> str:
    if math.isnan(median := runs["median"].iloc[0]):
        return ""
    standing = "which was fitted and is no prediction" if move.fitted else "which was not fitted"
    if episode.changed:
        standing = "in this what-if"
    sentence = (
        f"{move.label}: {_shown(move.real, move)} in fact, and {_shown(median, move)} on the "
        f"median simulated path, {standing}."
    )
    others = [
        f"{_shown(other, move)} {_under(str(run))}"
        for run, other in runs["median"].iloc[1:].dropna().items()
        if other != median
    ]
    return f"{sentence} It is {listing(others)}." if 0 < len(others) <= _MOST_NAMED else sentence


def _under(run: str) -> str:
    return run.lower() if run == _CALM else f"with '{run}'"


def _moves_table(episode: EpisodeKeys, frame: pd.DataFrame) -> Table:
    rows, ranged = [], frame["run"].nunique() <= 2  # more ranges would not fit across a page
    for name, move in episode.moves.items():
        row = {"Figure": move.label, "Fitted": move.fitted, "Real": _shown(move.real, move)}
        for label, figures in _rows(frame, name).iterrows():
            median, low, high = (_shown(figures[key], move) for key in ("median", "low", "high"))
            row[f"{label} "] = f"{median} ({low} to {high})" if ranged and low != high else median
        rows.append(row)
    shown = pd.DataFrame(rows)  # the space keeps a run named "Real" apart from that column
    return Table(shown, formats=dict.fromkeys(shown.columns[2:], str))


def _chart(episode: EpisodeKeys, frame: pd.DataFrame) -> Chart:
    from ..reporting.style import BLUE, RED, as_percent, new_panels

    runs, moves = frame["run"].nunique(), episode.moves
    first = frame.groupby("move", sort=False).head(1)
    inside = ((first["low"] <= first["real"]) & (first["real"] <= first["high"])).sum()
    fitted = sum(move.fitted for move in moves.values())
    title = (
        f"The simulated range holds {inside} of {count(len(moves), 'real figure')}; "
        f"{fitted or 'none'} {'was' if fitted < 2 else 'were'} fitted"
    )
    height = 0.6 + len(moves) * (0.75 + 0.25 * runs)
    figure, panels = new_panels(title, len(moves), 1, height=height)
    for axes, (name, move) in zip(panels, moves.items(), strict=True):
        rows, places = _rows(frame, name), np.arange(runs)
        axes.hlines(places, rows["low"], rows["high"], color=BLUE, alpha=0.4, linewidth=4)
        axes.plot(rows["median"], places, "o", color=BLUE)
        axes.axvline(move.real, color=RED)
        axes.set_yticks(places, rows.index)
        axes.set_ylim(runs - 0.4, -0.6)
        unit = " (basis points)" * (move.unit == "basis_points")
        axes.set_title(move.label + unit + " (fitted)" * move.fitted, size=10, loc="left")
        if move.unit == "return":
            as_percent(axes.xaxis)
    return Chart(figure, "The upright line is the real figure; a bar holds 90% of paths.")


def _sources_table(episode: EpisodeKeys) -> Table:
    rows = [(move.label, move.source) for move in episode.moves.values()]
    return Table(pd.DataFrame(rows, columns=["Real figure", "Source"]))


def _origins_table(marks: list[Origin]) -> Table:
    rows = [(o.key, _values(o), o.mark, o.note) for o in marks]
    return Table(pd.DataFrame(rows, columns=["Key", "Value", "Mark", "Source or reason"]))


def _values(origin: Origin) -> str:
    def brief(key: str, value: object) -> str:
        name = key.removeprefix(origin.key).strip(".")
        if isinstance(value, list) and len(str(value)) > _LONGEST_VALUE:
            value = count(len(value), "entry", "entries")
        return f"{name} {value}".strip()

    return listing([brief(key, value) for key, value in origin.numbers.items()])
