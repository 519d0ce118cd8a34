"""What an early-warning study says, draws and saves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.warning import Roc
from ..engine.scenario.stored import with_names
from ..experiments.values import show_value, stored_files
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, chance, count, percent
from ..reporting.page import Chart, Section, Table
from .readings import FURTHEST_NEWS, VOLATILITY_DAYS
from .study import BENCHMARK, FALSE_ALARMS, EarlyWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {
    "feedback_ratio": "Feedback ratio",
    "distance_to_fold": "Distance to the fold",
    BENCHMARK: "Realised volatility",
    "var": "VaR",
    "volatility_and_var": "Volatility and VaR",
    "all_four": "All four",
}
_SINGLE = list(_NAMES)[:4]
_CAVEAT = (
    "The feedback ratio and the distance to the fold are read from the true positions and depth, "
    "which a supervisor would have to estimate. The scores hold for these simulated markets only."
)


def warning_answer(study: EarlyWarning) -> Answer:
    """The scores of the signals, and how they were measured."""
    scenario, readings, table = study.scenario, study.readings, _table(study)
    settings = {"horizon": study.calendar.horizon, "window": study.calendar.window}
    notices = [_CAVEAT, *scenario.notices]
    if study.refused:
        first = next(iter(study.refused.values()))
        notices.append(f"Left out: {count(len(study.refused), 'market')}. The first: {first}")

    def sections() -> list[Section]:
        rows = [
            (key, given if isinstance(given, str) else ", ".join(map(show_value, given)))
            for key, given in study.vary.items()
        ]
        drawn = [Table(pd.DataFrame(rows, columns=["Key", "Drawn from"]))] if rows else []
        return [
            Section("Which signal warns best", [roc_chart(study), table, _columns(study)]),
            Section("What was measured", [_method(study), *drawn]),
        ]

    return Answer(
        command="warning",
        title=f"Warnings of a crash in {scenario.name}",
        summary={
            **settings,
            "markets": len(study.markets) - len(study.refused),
            "readings": len(readings),
            "crashes": int(readings["crashed"].sum()),
            "signals": study.scores.to_dict("index"),
        },
        opening=_opening(study),
        shown=[table],
        notices=notices,
        sections=sections,
        tables=lambda: {
            "scores": study.scores.reset_index(),
            "readings": readings,
            "markets": _markets(study),
        },
        inputs={
            **scenario.record,
            **settings,
            "vary": with_names(study.vary),
            "markets": len(study.markets),
        },
        files=lambda: stored_files(study.vary) | scenario.files(),
    )


def _opening(study: EarlyWarning) -> list[str]:
    scores, crashed = study.scores, study.readings["crashed"]
    best, markets = _best(study), len(study.markets) - len(study.refused)
    return [
        f"A crash, a fall of {100 * study.scenario.market.crash:g}% from a peak within "
        f"{count(study.calendar.horizon, 'trading day')}, follows {chance(crashed.mean())} of "
        f"{len(crashed):,} readings in {count(markets, 'simulated market')}.",
        f"{_NAMES[best]} scores highest of the four signals: {_score(scores['auc'][best])}, where "
        f"0.5 is chance and 1 is perfect. At {percent(FALSE_ALARMS, 0)} false alarms it foretells "
        f"{chance(scores['caught'][best])} of crashes.",
        f"The feedback ratio {_verdict(scores.loc['feedback_ratio'])} realised volatility. The "
        f"distance to the fold {_verdict(scores.loc['distance_to_fold'])} realised volatility.",
        f"Volatility and VaR together score {_score(scores['auc']['volatility_and_var'])}, and all "
        f"four together {_score(scores['auc']['all_four'])}.",
    ]


def _best(study: EarlyWarning) -> str:
    return str(study.scores["auc"][_SINGLE].idxmax())


def _verdict(row: pd.Series[float] | pd.DataFrame) -> str:
    if row["lead_low"] > 0:
        return "does better than"
    return "does worse than" if row["lead_high"] < 0 else "cannot be told apart from"


def _score(value: float, sign: str = "") -> str:
    return MISSING if np.isnan(value) else f"{value:{sign}z.2f}"


def _table(study: EarlyWarning) -> Table:
    def ranged(row: Mapping[str, float], key: str, sign: str = "") -> str:
        value, low, high = (_score(row[key + end], sign) for end in ("", "_low", "_high"))
        return f"{value} ({low} to {high})"

    rows = [
        {
            "Signal": _NAMES[name],
            "Score": ranged(row, "auc"),
            "Lead over volatility": MISSING if name == BENCHMARK else ranged(row, "lead", "+"),
            "Crashes foretold": chance(row["caught"]),
            "Within a market": _score(row["auc_within"]),
            "When calm": _score(row["auc_calm"]),
        }
        for name, row in zip(study.scores.index, study.scores.to_dict("records"), strict=True)
    ]
    return Table(pd.DataFrame(rows), formats=dict.fromkeys(list(rows[0])[1:], str))


def _columns(study: EarlyWarning) -> str:
    unit = "markets" if len(study.markets) > 1 else "paths"
    return (
        "The score is the chance that a reading before a crash warned more than one before none: "
        f"the area under its curve. Brackets hold 95% intervals, from drawing whole {unit} again. "
        f"Crashes are foretold at {percent(FALSE_ALARMS, 0)} false alarms. 'Within a market' "
        "compares only readings of the same market, so it measures timing. 'When calm' keeps the "
        "half of the readings with the lowest volatility. The last two rows are logistic "
        f"regressions on the signals' ranks, each half of the {unit} scored by the other's fit."
    )


def _method(study: EarlyWarning) -> str:
    window, horizon = study.calendar.window, study.calendar.horizon
    no_fold = np.isinf(study.readings["distance_to_fold"]).mean()
    return (
        f"Each path is read after {window} trading days and then every {horizon}, from its past "
        "alone, until it ends or collapses. The feedback ratio is that of the day's last auction. "
        "The distance to the fold is the smallest public bad news that would make the price jump "
        f"within {count(horizon, 'day')} if nothing else happened; at {chance(no_fold)} of "
        f"readings no news up to {percent(FURTHEST_NEWS, 0)} does, and these tie. Realised "
        f"volatility covers {VOLATILITY_DAYS} days. VaR is historical, for one day at 99%, over "
        f"{window} days."
    )


def roc_chart(study: EarlyWarning, ax: Axes | None = None) -> Chart:
    """The ROC curve of each of the four signals."""
    from ..reporting.style import GREY, as_percent, new_chart

    title = f"{_NAMES[_best(study)]} ranks the coming crashes best of the four signals"
    labels = ("False alarms (share of readings with no crash ahead)", "Crashes foretold")
    figure, axes = new_chart(title, *labels, height=4.6, ax=ax)
    for name, line in zip(_SINGLE, ("-", "-", "--", "--"), strict=True):
        curve = Roc(study.signals[name], study.readings["crashed"].to_numpy()).curve()
        axes.plot(*curve, line, label=f"{_NAMES[name]}: {_score(study.scores['auc'][name])}")
    axes.plot([0, 1], [0, 1], ":", color=GREY, label="Chance: 0.50")
    as_percent(axes.xaxis)
    as_percent(axes.yaxis)
    axes.legend(loc="lower right", frameon=False)
    return Chart(figure, "Each curve lowers one signal's threshold. Nearer the top left is better.")


def _markets(study: EarlyWarning) -> pd.DataFrame:
    frame = pd.DataFrame(index=pd.RangeIndex(len(study.markets)))
    for key in study.markets[0]:
        values = [market[key] for market in study.markets]
        is_numeric = all(type(value) in (int, float, type(None)) for value in values)
        frame[key] = values if is_numeric else [show_value(value) for value in values]
    frame.insert(0, "market", range(len(frame)))
    shares = study.readings.groupby("market")["crashed"].mean()
    return frame.assign(crash_probability=shares, refused=frame["market"].map(study.refused))
