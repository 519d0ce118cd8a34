"""Words and tables of the realism scorecard."""

from typing import Any

import pandas as pd

from ...models.realism.moments import MOMENTS, NINE
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, chance, count, listing
from ..reporting.page import Section, Table
from .scorecard import Scorecard, runs_inside

_READING = (
    "The first nine are Franke and Westerhoff's moments. Size is the absolute log return. The "
    "leverage effect is the correlation of a return with the sizes of the next ten days. A fast "
    "large move is five daily standard deviations within ten days. The data's intervals come from "
    "a block bootstrap; the model's range holds 95% of single runs."
)
_FACTS = {
    "fat tails": ("kurtosis_1", 0.0, 1),
    "volatility that clusters": ("clustering_10", 0.0, 1),
    "more volatility after falls than after rises": ("leverage", 0.0, -1),
    "faster losses than gains": ("gain_loss", 0.5, 1),
    "volume that rises with volatility": ("volume", 0.0, 1),
}
"""Each fact's moment, its value in a Gaussian random walk, and the side on which markets lie."""


def scorecard_answer(card: Scorecard) -> Answer:
    """The moments in words, as a table and as charts."""
    frame, history, runs = card.to_frame(), card.history, card.runs
    table = moments_table(frame)
    names = [part for part in (runs and runs.name, history and history.source) if part]

    def sections() -> list[Section]:
        from .scorecard_charts import scorecard_sections

        read = [history.description] if history else []
        return [Section("The scorecard", [*read, table, _READING]), *scorecard_sections(card)]

    def tables() -> dict[str, pd.DataFrame]:
        each = {"runs": pd.DataFrame(card.simulated, columns=list(MOMENTS))} if runs else {}
        return {"moments": frame.reset_index(), **each}

    return Answer(
        "realism",
        f"Realism of {' beside '.join(names)}",
        scorecard_summary(card),
        _compared(card, frame) if history and runs else _described(card, frame),
        shown=[table],
        notices=card.notices,
        sections=sections,
        tables=tables,
    )


def scorecard_summary(card: Scorecard) -> dict[str, Any]:
    """The scorecard's part of a JSON answer."""
    return {
        "days": card.data.days if card.data else card.runs and card.runs.returns.shape[1],
        "runs": len(card.runs.returns) if card.runs else 0,
        "collapsed_paths": card.runs.collapsed if card.runs else 0,
        "unsettled_auctions": card.runs.unsettled if card.runs else 0,
        "moments": card.to_frame().to_dict("index"),
        "all_nine_inside": card.all_nine_inside,
    }


def moments_table(frame: pd.DataFrame, caption: str = "") -> Table:
    """Rows of ``Scorecard.to_frame`` as they are printed."""
    shown = pd.DataFrame({"Moment": [MOMENTS[name].label for name in frame.index]}, frame.index)

    def span(low: str, high: str) -> list[str]:
        return [f"{_figure(a)} to {_figure(b)}" for a, b in frame[[low, high]].to_numpy()]

    if "data" in frame:
        shown["Data"], shown["95% interval"] = frame["data"], span("low", "high")
    if "model" in frame:
        shown["Model"], shown["Range of runs"] = frame["model"], span("model_low", "model_high")
    if "inside" in frame:
        shown["Inside"], shown["Runs inside"] = frame["inside"], frame["runs_inside"]
    formats = {"Data": _figure, "Model": _figure, "Runs inside": chance}
    return Table(shown, caption, formats | {"95% interval": str, "Range of runs": str})


def _figure(value: float) -> str:
    return MISSING if pd.isna(value) else f"{value:z.3f}"


def _described(card: Scorecard, frame: pd.DataFrame) -> list[str]:
    value, low, high = (
        ("data", "low", "high") if card.data else ("model", "model_low", "model_high")
    )
    shown: list[str] = []
    absent: list[str] = []
    for fact, (name, null, side) in _FACTS.items():
        if name in frame.index:
            clear = frame[low][name] > null if side > 0 else frame[high][name] < null
            (shown if clear else absent).append(fact)
    subject = "The series" if card.data else "The simulated market"
    figures = frame[value].reindex(list(MOMENTS))
    return [
        f"{subject} shows {listing(shown)}."
        if shown
        else f"{subject} shows none of the usual marks of a market.",
        *([f"There is no clear sign of {listing(absent)}."] if absent and shown else []),
        f"The price moves {figures['mean_size']:.2f}% on an average day.",
        f"Excess kurtosis, which is 0 for normal returns, is {figures['kurtosis_1']:z.1f} over a "
        f"day and {figures['kurtosis_63']:z.1f} over a quarter.",
    ]


def _compared(card: Scorecard, frame: pd.DataFrame) -> list[str]:
    share = runs_inside(card)
    assert card.runs and share
    paths, days = card.runs.returns.shape
    inside = frame["inside"].reindex(list(NINE), fill_value=False)
    verdict = "look like" if inside.all() else "differ from"
    return [
        f"The model's ordinary days {verdict} the data's. Averaged over {count(paths, 'run')} of "
        f"{count(days, 'day')}, it is inside the data's 95% interval on {inside.sum()} of the "
        f"{len(NINE)} standard moments.",
        f"All nine are inside at once in {chance(share.value)} of single runs (95% interval "
        f"{chance(share.low)} to {chance(share.high)}); Franke and Westerhoff's best-known model "
        "is reported to reach 10% on its own data.",
        misses(frame),
    ]


def misses(frame: pd.DataFrame) -> str:
    """One sentence on the moments whose average lies outside the data's interval."""
    missed = frame[~frame["inside"]]
    if missed.empty:
        return "Every moment in the table is inside."
    gaps = ((missed["model"] - missed["data"]).abs() / missed["error"]).fillna(float("inf"))
    worst = missed.loc[gaps.idxmax()]
    return (
        f"Of all {len(frame)} moments the model misses {len(missed)}. The widest gap is in "
        f"'{MOMENTS[str(worst.name)].label}': {_figure(worst['model'])} against "
        f"{_figure(worst['data'])}."
    )
