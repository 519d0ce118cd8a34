"""What a calibration says and saves."""

import pandas as pd

from ..reporting.answer import Answer
from ..reporting.formats import chance, count, listing, number
from ..reporting.page import Chart, Section, Table
from .calibration import Calibration
from .scorecard import Scorecard
from .scorecard_report import misses, moments_table, scorecard_summary

_MOST_DRIFT = 1.0  # standard errors of the data
_INTERVALS = (
    "An interval covers the chance in the history and in the simulation, if the model is right. "
    "It is a local, linear estimate, cut at the bounds. A parameter is determined when its "
    "interval, uncut, is narrower than its bounds."
)


def calibration_answer(found: Calibration) -> Answer:
    """The fitted values, their uncertainty, and the fit on fresh seeds and held-out days."""
    frame, keys = found.to_frame(), list(found.free.keys)
    table, history = _parameter_table(frame), found.fresh.history
    assert history
    correlation = pd.DataFrame(found.fit.correlation, frame.index, keys)
    cards = {"fresh": found.fresh} | ({"held_out": found.held_out} if found.held_out else {})
    summary = {
        "parameters": frame.to_dict("index"),
        "entangled": found.entangled,
        "correlation": correlation.to_dict("index"),
        "fitted_moments": list(found.moments),
        "distance": found.fit.distance,
        "starting_distance": found.fit.first_distance,
        "converged": found.fit.converged,
        "evaluations": found.evaluations,
        "fresh": scorecard_summary(found.fresh),
        "held_out": found.held_out and scorecard_summary(found.held_out),
        "scenario": None,  # the saved file, which only the command line knows
    }
    return Answer(
        "calibrate",
        f"Calibration of {found.scenario.name} to {history.source}",
        summary,
        _opening(found, frame),
        shown=[table, moments_table(found.fresh.to_frame().reindex(list(found.moments)))],
        notices=[*found.notices, *_cautions(found, frame)],
        sections=lambda: _sections(found, frame, table),
        tables=lambda: {
            "parameters": frame.reset_index(),
            **{name: card.to_frame().reset_index() for name, card in cards.items()},
        },
        files=found.scenario.files,
    )


def _inside(found: Calibration, card: Scorecard) -> str:
    inside = card.to_frame()["inside"].reindex(list(found.moments), fill_value=False)
    return f"{inside.sum()} of the {count(len(inside), 'fitted moment')}"


def _opening(found: Calibration, frame: pd.DataFrame) -> list[str]:
    fresh, later = found.fresh, found.held_out
    assert fresh.history and fresh.all_nine_inside is not None
    sentences = [
        f"The fit covers {fresh.history.span}. On fresh seeds, the market's average lies inside "
        f"the data's 95% interval for {_inside(found, fresh)}, and "
        f"{chance(fresh.all_nine_inside)} of single runs have all nine standard ones inside.",
        f"On the held-out days, {later.history.span}, it is inside for {_inside(found, later)}."
        if later and later.history
        else "No days were held out, so this says nothing of other periods.",
        f"The data determine {frame['determined'].sum()} of {count(len(frame), 'parameter')}.",
    ]
    if groups := [listing(group) for group in found.entangled]:
        sentences[-1] += f" They cannot tell apart {'; nor '.join(groups)}."
    return sentences


def _cautions(found: Calibration, frame: pd.DataFrame) -> list[str]:
    cautions = []
    if not found.fit.converged:
        cautions.append("The optimiser was still improving when it stopped. Raise `rounds`.")
    if found.entangled:
        cautions.append("Fix some of those that cannot be told apart, and fit the rest again.")
    if pinned := list(frame.index[frame["at_bound"]]):
        cautions.append(f"At a bound, so the interval is rough: {listing(pinned)}.")
    fresh = found.fresh.to_frame().reindex(list(found.moments))
    drift = ((fresh["model"] - fresh["data"]) / fresh["error"] - found.fit.gaps).abs()
    if moved := list(drift.index[drift > _MOST_DRIFT]):
        cautions.append(
            f"The fresh runs differ from the fit's own in {listing(moved)}. Raise `runs`; or, if "
            "the market takes more than a year to settle, start it nearer its usual state."
        )
    return cautions


def _parameter_table(frame: pd.DataFrame) -> Table:
    def span(low: str, high: str) -> list[str]:
        return [f"{number(a)} to {number(b)}" for a, b in frame[[low, high]].to_numpy()]

    shown = {
        "Parameter": frame.index,
        "Start": frame["start"],
        "Fitted": frame["value"],
        "95% interval": span("low", "high"),
        "Bounds": span("lower_bound", "upper_bound"),
        "Determined": frame["determined"],
    }
    return Table(pd.DataFrame(shown), formats={"95% interval": str, "Bounds": str})


def _sections(found: Calibration, frame: pd.DataFrame, table: Table) -> list[Section]:
    from .scorecard_charts import gaps_chart, scorecard_sections

    fit = found.fit
    search = (
        f"In {count(found.evaluations, 'trial')} on the same random numbers, the sum of squared "
        f"gaps (in standard errors of the data) went from {number(fit.first_distance)} to "
        f"{number(fit.distance)}. The file scenario.toml, beside this report, runs as it is."
    )
    charts = [_correlation_chart(found)] if len(frame) > 1 else []
    fresh = found.fresh.to_frame()
    sections = [
        Section("The parameters", [search, table, _INTERVALS, *charts]),
        Section("The fit on fresh seeds", [misses(fresh), moments_table(fresh)]),
        *scorecard_sections(found.fresh),
    ]
    if found.held_out:
        later = found.held_out.to_frame()
        blocks = (misses(later), moments_table(later), gaps_chart(later))
        sections.append(Section("The held-out days", blocks))
    return sections


def _correlation_chart(found: Calibration) -> Chart:
    from ..reporting.style import new_chart

    keys, correlation = found.free.keys, found.fit.correlation
    tangled = sum(map(len, found.entangled))
    title = f"{tangled} of the parameters can stand in for one another"
    figure, axes = new_chart(
        title if tangled else "No parameter can wholly stand in for another",
        height=1.4 + 0.4 * len(keys),
    )
    axes.imshow(correlation, cmap="RdBu", vmin=-1.6, vmax=1.6, aspect="auto")
    axes.set_yticks(range(len(keys)), [f"{key}  ({at})" for at, key in enumerate(keys, 1)])
    axes.set_xticks(range(len(keys)), [f"({at + 1})" for at in range(len(keys))])
    axes.grid(False)
    for row, figures in enumerate(correlation):
        for column, value in enumerate(figures):
            axes.text(column, row, f"{value:z.2f}", ha="center", va="center", size=9)
    return Chart(figure, "Correlations of the estimates. Beyond ±0.95, two cannot be told apart.")
