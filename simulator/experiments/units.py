"""Measures in words: what each means, and its values and changes in its own unit."""

import math

import pandas as pd
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from ...models.paired import Difference
from ..engine.scenario.scenario import Scenario
from ..reporting.formats import MISSING, chance, number, percent
from ..reporting.page import Table
from ..reporting.style import as_money, as_percent
from .measures import Measure

_SUFFIX = {"days": " days", "bp": "bp"}
_ROUNDING = 1e-12
_CHANGE = {"percent": "points", "days": "days", "bp": "bp", "count": "firms", "money": "money"}


def noun(measure: Measure) -> str:
    """Its name inside a sentence."""
    return measure.label if measure.is_own else measure.label.lower()


def subject(measure: Measure) -> str:
    """Its name as the subject of "is"."""
    if measure.is_own:
        return measure.label
    return "the " + "number of " * (measure.unit == "count") + noun(measure)


def change_unit(measure: Measure) -> str:
    """The unit of a difference, in brackets, or nothing if it is unknown."""
    unit = "percentage points" if measure.unit == "percent" else _CHANGE.get(measure.unit)
    return f" ({unit})" if unit else ""


def level(measure: Measure, value: float) -> str:
    """``12.3%``, ``4.2 days``."""
    if math.isnan(value):
        return MISSING
    if measure.unit == "percent":
        return chance(value) if measure.statistic == "share" else proportion(value)
    digits = 2 if abs(value) < 1 else 3 if abs(value) < 1000 else 4
    return number(float(f"{value:.{digits}g}")) + _SUFFIX.get(measure.unit, "")


def proportion(value: float, digits: int = 1) -> str:
    """A share of either sign in percent. Below 1% it has two figures, so it never reads as 0."""
    if _ROUNDING < abs(value) < 0.01:
        return chance(value) if value > 0 else f"-{chance(-value)}"
    return percent(value, digits)


def interval(measure: Measure, change: Difference) -> tuple[str, str]:
    """A difference and its range, to the figures that the range's width justifies."""
    if math.isnan(change.value):
        return MISSING, MISSING
    if change.exactly_zero:
        return "0", "0 to 0"
    scale = 100 if measure.unit == "percent" else 1
    figures = [each * scale for each in (change.value, change.low, change.high)]
    width, largest = figures[2] - figures[1], max(map(abs, figures))
    digits = max(1 - math.floor(math.log10(max(width, largest / 100) or 10)), 0)
    if measure.statistic == "share" and change.value:  # one path in many is still a change
        digits = max(digits, -math.floor(math.log10(abs(figures[0]))))
    value, low, high = (
        "+" * (each > 0) + number(each) if largest >= 1e6 else f"{each:+z,.{digits}f}"
        for each in figures
    )
    return value if change.value else "0", f"{low} to {high}"


def change_in_words(measure: Measure, change: Difference) -> str:
    """``-4.1 points, 95% interval -5.0 to -3.2``."""
    value, ends = interval(measure, change)
    unit = {"percent": " points", "days": " days", "bp": "bp"}.get(measure.unit, "")
    return f"{value}{unit}, 95% interval {ends}"


def label_axis(axis: Axis, measure: Measure, *, changes: bool = False) -> None:
    """Ticks and a label for its values, or for differences between them."""
    if measure.unit != "percent":
        as_money(axis)
    elif changes:
        axis.set_major_formatter(FuncFormatter(lambda share, _: f"{round(100 * share, 8):zg}"))
    else:
        as_percent(axis)
    unit = "" if measure.unit == "percent" and not changes else change_unit(measure)
    axis.set_label_text((f"Change in {noun(measure)}" if changes else measure.label) + unit)


def meanings(measures: list[Measure], scenario: Scenario, confidence: float) -> str:
    """The glossary as a caption."""
    texts = [(m.label, _meaning(m, scenario, confidence)) for m in measures]
    return " ".join(f"{label}: {text[0].lower()}{text[1:]}" for label, text in texts)


def meaning_table(measures: list[Measure], scenario: Scenario, confidence: float) -> Table:
    """A glossary, for a reader who has not met the measures."""
    rows = [{"Measure": m.label, "Meaning": _meaning(m, scenario, confidence)} for m in measures]
    return Table(pd.DataFrame(rows))


def _meaning(measure: Measure, scenario: Scenario, confidence: float) -> str:
    crash, tail = f"{100 * scenario.market.crash:g}%", f"{100 * (1 - confidence):.6g}%"
    worst = " in the asset that falls furthest" if len(scenario.assets) > 1 else ""
    return {
        "yield_rise": "The furthest that any bond's yield rises, averaged over the paths.",
        "yield_shortfall": f"The same rise, averaged over the worst {tail} of paths.",
        "crash_probability": f"The share of paths with a fall of {crash} or more from a peak.",
        "expected_shortfall": f"The fall from peak to trough{worst}, averaged over the worst "
        f"{tail} of paths.",
        "defaults": "The number of firms that fail, averaged over the paths.",
        "recovery_days": f"Trading days from a crash until the price is back within "
        f"{50 * scenario.market.crash:g}% of its peak, or until the run ends. It is averaged "
        "over all paths, and one without a crash counts as 0.",
        "jump_probability": "The share of paths on which feedback makes the price leap.",
        "collapse_probability": "The share of paths on which no price clears the market.",
        "drawdown": f"The fall from peak to trough{worst}, averaged over all paths.",
        "mispricing": "The average gap between the price and fundamental value.",
        "volume": "Money traded on an average path. Volume lost is its fall from the baseline, "
        "and is negative where more is traded.",
        "days_halted": "Trading days for which the market is shut, on an average path.",
        "public_money": "The most public money committed at one time, on an average path.",
        "public_profit": "What a public buyer gains, at the last price; negative for a loss.",
    }.get(measure.key, "This outcome, averaged over the paths.")
