"""What ``backtest`` says."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ...models.var.basel import YEAR
from ...models.var.scores import Score
from ..data.dates import when
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, number, percent
from ..reporting.page import Chart, Section, Table
from .backtest import BacktestStudy
from .method_report import days, loss_format, methods_table, some, subject

Columns = Mapping[str, tuple[Callable[[Any], Any], Callable[[Any], str] | None]]
"""By heading: how to get the figure from a record, and how to write it."""

_FEWEST_EXPECTED = 5
_FAULTS = {
    "too many": "too many exceptions for {}",
    "too few": "too few exceptions for {}",
    "dependent": "exceptions that depend on the last one for {}",
}


def backtest_answer(study: BacktestStudy) -> Answer:
    """The methods in order of merit, with which to trust."""
    made, history = study.forecasts, study.exposure.history
    records = {name: _record(study, name) for name in study.scores}
    summary = {
        "confidence": made.settings.confidence,
        "horizon": made.settings.horizon,
        "window": made.window,
        "unit": "money" if study.exposure.positions.in_money else "fraction",
        "first": study.ends[0] if history.dated else None,
        "last": study.ends[made.separate][-1] if history.dated else None,
        "columns": history.names,
        "dropped": history.dropped,
        "ranking": study.ranking,
        "passed": study.passed,
        "peers": study.peers,
        "methods": records,
    }
    doubts = [
        f"{name}: {doubt} ({times:,} of {count(len(made.rows), 'forecast')})."
        for name, counter in zip(made.methods, made.doubts, strict=True)
        for doubt, times in counter.items()
    ]
    return Answer(
        "backtest",
        f"Backtest: {subject(study.exposure)}",
        summary,
        [_advice(study) + _zone(study), *_faults(study), _design(study), history.description],
        shown=[_ranking(study)],
        notices=[*doubts, *study.notes],
        sections=lambda: _sections(study),
        tables=lambda: {
            "forecasts": study.to_frame(),
            "scores": pd.json_normalize([{"method": n, **r} for n, r in records.items()], sep="_"),
            "positions": study.exposure.positions.frame,
        },
        inputs={**study.exposure._inputs, **study._inputs},
        files=study.exposure._files,
    )


def _record(study: BacktestStudy, name: str) -> dict[str, Any]:
    made, score = study.forecasts, study.scores[name]
    column, capital = made.methods.index(name), score.capital
    return {
        "observations": score.observations,
        "exceptions": score.exceptions,
        "expected": score.expected,
        "kupiec": score.kupiec.statistic,
        "kupiec_p": score.kupiec.p_value,
        "christoffersen_p": score.christoffersen.p_value,
        "conditional_coverage_p": score.conditional_coverage.p_value,
        "faults": list(score.faults),
        "zone": score.zone,
        "recent_exceptions": score.recent_exceptions,
        "worst_zone": score.worst_zone,
        "capital": None if capital is None else float(capital[-1]),
        "mean_capital": None if capital is None else float(capital.mean()),
        "mean_var": score.mean_var,
        "shortfall_ratio": score.shortfall_ratio,
        "quantile_loss": score.quantile_loss,
        "forecasts": len(made.rows),
        "exception_rate": float(made.exceptions[:, column].mean()),
        "not_converged": made.not_converged(name),
        "criteria": vars(score.criteria),
        "pagan_schwert": vars(score.pagan_schwert) if score.pagan_schwert else None,
    }


def _advice(study: BacktestStudy) -> str:
    best, score = next(iter(study.scores.items()))
    passed = study.passed
    record = f"{count(score.exceptions, 'exception')} where {score.expected:.1f} were expected"
    if not passed:
        lead = f"Do not trust the {best} method as it stands: it had {record}"
        if len(study.scores) > 1:
            lead = f"No method passes both tests. The closest is {best}, with {record}"
        return lead + _remedy(score)
    if score.expected < _FEWEST_EXPECTED:
        return (
            f"This history is too short to say which method to trust: {some(passed, 'methods')} "
            f"{'passes' if len(passed) == 1 else 'pass'} both tests, but with "
            f"{score.expected:.2g} exceptions expected, so would many a wrong one."
        )
    if len(passed) == 1:
        only = "is the only one that passes" if len(study.scores) > 1 else "passes"
        return f"Trust the {best} method: it {only} both tests, with {record}."
    chance = f" Its lead over {some(list(study.peers), 'methods')} could be chance."
    return (
        f"Trust the {best} method first: it had {record}, and the lowest forecast error "
        f"(quantile loss) of the {len(passed)} methods that pass both tests."
        + chance
        * bool(study.peers)
    )


def _zone(study: BacktestStudy) -> str:
    best, score = next(iter(study.scores.items()))
    if score.zone == "green":
        return ""
    return (
        f" The last {min(score.observations, YEAR)} periods put {best} in the {score.zone} zone, "
        f"with {count(score.recent_exceptions, 'exception')}."
    )


def _remedy(score: Score) -> str:
    multiple = score.criteria.coverage_multiple
    if score.faults == ("dependent",):
        return ", but they were not independent of each other."
    if not multiple > 0:
        return "."
    return f"; {multiple:.2f} times its VaR would have given the promised number."


def _faults(study: BacktestStudy) -> list[str]:
    found = [
        words.format(some(names, "methods", 4))
        for fault, words in _FAULTS.items()
        if (names := [name for name, s in reversed(study.scores.items()) if fault in s.faults])
    ]
    return [f"The tests find {'; '.join(found)}."] if found and len(study.scores) > 1 else []


def _design(study: BacktestStudy) -> str:
    made, ends = study.forecasts, study.ends[study.forecasts.separate]
    dated = study.exposure.history.dated
    span = f" ending from {when(ends[0])} to {when(ends[-1])}" if dated else ""
    return (
        f"An exception is a loss beyond the {100 * made.settings.confidence:.10g}% VaR. The tests "
        f"cover {count(len(ends), 'separate period')} of {days(made.settings.horizon)}{span}, "
        f"each forecast from the {made.window:,} days before it."
    )


def _fixed(digits: int) -> Callable[[float], str]:
    return lambda value: f"{value:z,.{digits}f}" if math.isfinite(value) else MISSING


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _signed(share: float) -> str:
    return percent(share, signed=True)


def _table(records: Mapping[str, Any], columns: Columns, caption: str = "") -> Table:
    figures = {name: [get(r) for r in records.values()] for name, (get, _) in columns.items()}
    formats = {name: show for name, (_, show) in columns.items() if show}
    return Table(pd.DataFrame({"Method": list(records), **figures}), caption, formats)


def _ranking(study: BacktestStudy) -> Table:
    """The methods, best first."""
    columns: Columns = {
        "Exceptions": (lambda s: s.exceptions, None),
        "Rate": (lambda s: s.exceptions / s.observations, lambda rate: percent(rate, 2)),
        "Kupiec p": (lambda s: s.kupiec.p_value, _p_value),
        "Christoffersen p": (lambda s: s.christoffersen.p_value, _p_value),
        "Mean VaR": (lambda s: s.mean_var, loss_format(study.exposure)),
        "Zone": (lambda s: s.zone, None),
        "Verdict": (lambda s: ", ".join(s.faults) or "passes", None),
    }
    caption = (
        "Kupiec tests the number of exceptions and Christoffersen their independence; a p below "
        "0.05 fails. Methods that pass are ordered by quantile loss, the rest by how badly they "
        f"fail. The zone is that of the last {YEAR} periods."
    )
    table, made = _table(study.scores, columns, caption), study.forecasts
    if made.separate.all():
        return table
    rates = dict(zip(made.methods, made.exceptions.mean(axis=0), strict=True))
    table.frame.insert(3, "Rate, every day", [rates[name] for name in study.scores])
    return Table(table.frame, caption, {**table.formats, "Rate, every day": table.formats["Rate"]})


def _sections(study: BacktestStudy) -> list[Section]:
    """Ranking, exceptions, supervision, the ten criteria and the variance forecasts."""
    from . import charts

    band = "The shaded band holds the counts that Kupiec's test accepts."
    raster = "One mark an exception. A right method scatters them evenly."
    found = [
        Section("Ranking", [Chart(charts.counts(study), band), _ranking(study)]),
        Section(
            "Exceptions",
            [
                Chart(charts.timeline(study), "Grey bars are losses; gains are below zero."),
                *([Chart(charts.raster(study), raster)] if len(study.scores) > 1 else []),
                _depth(study),
            ],
        ),
        Section("Basel's traffic light", [_basel(study)]),
        Section("Dimitriu's ten criteria", _criteria(study.scores)),
    ]
    if regressions := {n: s.pagan_schwert for n, s in study.scores.items() if s.pagan_schwert}:
        found.append(Section("Variance forecasts", [_pagan_schwert(regressions)]))
    return [*found, Section("The methods", [methods_table(study.scores)])]


def _depth(study: BacktestStudy) -> Table:
    columns: Columns = {
        "Loss over expected shortfall": (lambda s: s.shortfall_ratio, _fixed(2)),
        "Quantile loss": (lambda s: s.quantile_loss, _fixed(5)),
    }
    caption = (
        "On the exceptions, losses should match the expected shortfall: a ratio of 1. Quantile "
        "loss, in percent of the gross position, is lowest for the VaR that is right at each date."
    )
    return _table(study.scores, columns, caption)


def _basel(study: BacktestStudy) -> Table:
    best, show = next(iter(study.scores.values())), loss_format(study.exposure)
    periods = min(best.observations, YEAR)
    columns = {
        f"Exceptions, last {periods}": (lambda s: s.recent_exceptions, None),
        "Zone": (lambda s: s.zone, None),
        "Worst zone": (lambda s: s.worst_zone, None),
    }
    if best.capital is None:
        caption = (
            "Basel sets the zones and a capital charge for one day at 99%. Here the zones follow "
            "the same binomial rule, and there is no charge."
        )
        return _table(study.scores, columns, caption)
    charges: Columns = {
        "Latest charge": (lambda s: s.capital[-1], show),
        "Mean charge": (lambda s: s.capital.mean(), show),
    }
    caption = (
        f"In {YEAR} days, up to 4 exceptions are green and 10 are red. The charge is the 60-day "
        "mean VaR times 3 to 4, by the exceptions, or the latest VaR if larger; scaled to ten days."
    )
    return _table(study.scores, {**columns, **charges}, caption)


def _criteria(scores: Mapping[str, Score]) -> list[Table]:
    records = {name: score.criteria for name, score in scores.items()}
    size: Columns = {
        "Mean relative bias": (lambda c: c.mean_relative_bias, _signed),
        "RMS relative bias": (lambda c: c.rms_relative_bias, percent),
        "Variability": (lambda c: c.variability, _fixed(2)),
        "Multiple for coverage": (lambda c: c.coverage_multiple, _fixed(2)),
        "Scaled relative bias": (lambda c: c.scaled_relative_bias, _signed),
    }
    accuracy: Columns = {
        "Binary loss": (lambda c: c.binary_loss, None),
        "Quadratic loss": (lambda c: c.quadratic_loss, _fixed(1)),
        "VaR over uncovered loss": (lambda c: c.var_to_uncovered_loss, _fixed(2)),
        "Largest loss over VaR": (lambda c: c.largest_loss_to_var, _fixed(2)),
        "Correlation": (lambda c: c.correlation, _fixed(2)),
    }
    return [
        _table(
            records,
            size,
            "Size. Biases are against the mean of all these methods. Variability is the root mean "
            "square VaR in percent of the gross position. The multiple brings a method to the "
            "promised coverage; the lowest scaled bias then needs the least capital.",
        ),
        _table(
            records,
            accuracy,
            "Accuracy. Binary loss counts the exceptions; quadratic loss adds each one's squared "
            "excess, in percent of the gross position. The correlation is between the VaR and the "
            "size of the profit or loss.",
        ),
    ]


def _pagan_schwert(records: Mapping[str, Any]) -> Table:
    columns: Columns = {
        "Intercept": (lambda r: r.intercept, number),
        "t against 0": (lambda r: r.intercept_t, _fixed(1)),
        "Slope": (lambda r: r.slope, _fixed(2)),
        "t against 1": (lambda r: r.slope_t, _fixed(1)),
        "R²": (lambda r: r.r2, _fixed(3)),
    }
    best = max(records, key=lambda name: records[name].r2)
    caption = (
        "Pagan and Schwert's regression of the squared loss on the forecast variance, in percent. "
        "An unbiased forecast has intercept 0 and slope 1, with each t between −2 and 2."
    )
    return _table(
        records, columns, caption + f" Here {best} explains the most." * (len(records) > 1)
    )
