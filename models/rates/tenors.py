"""Names of maturities: ``3m``, ``10y``, and the column names that publishers use."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import as_numbers, by_label, labels_of, oldest_first

_WORDS = {
    1 / 365: "d day days tag tage jour jours día días dia dias giorni dagen дней 天 日",
    7 / 365: "w wk wks week weeks woche wochen semaine semaines semana semanas 周 週 週間 주",
    1
    / 12: """m mo mos mth mths month months monat monate mois mes meses mês mese mesi maand maanden
        mån månader mnd mies мес месяц месяца месяцев ay
        ヶ月 ケ月 か月 カ月 ヵ月 个月 個月 月 개월""",
    1.0: """y yr yrs year years j jahr jahre an ans año años ano anos anno anni jaar år vuotta év
        rok roky roku lat lata let год года лет yıl yil tahun 年 년""",
}
_YEARS_IN = {word: years for years, words in _WORDS.items() for word in words.split()}
_NUMBER = r"(?P<size>\d+(?:[.,]\d+)?)"


def _unit(words: Iterable[str]) -> str:
    """Letters or digits straight after a Latin unit show a code, such as an ISIN."""
    spelt = "|".join(sorted(words, key=len, reverse=True))
    return rf"[\s_-]*(?P<unit>{spelt})(?:(?<![a-zа-я])|(?![a-zа-я0-9]))"


_PATTERNS = tuple(
    re.compile(pattern)
    for pattern in (
        r"rif[ls]gf[cs](?P<unit>[wmy])(?P<size>\d\d)",  # the Federal Reserve's H.15
        rf"^(?:dgs|gs|dswp){_NUMBER}(?P<unit>mo?)?$",  # FRED
        rf"^(?:(?:sven|tips)(?:py|y|f)|bkeven|threef[yf]){_NUMBER}(?P<unit>mo?)?$",  # fitted curves
        rf"^d?tb{_NUMBER}(?:ms)?$",  # FRED's bills, in months
        rf"{_NUMBER}(?P<unit>[my])t=rr$",  # Refinitiv
        _NUMBER + _unit(_YEARS_IN),
        rf"^(?P<unit>[my])?{_NUMBER}$",
    )
)
_MIXED = re.compile(
    rf"(\d+)[\s_-]*(?:{'|'.join(_WORDS[1.0].split())})[\s_-]*(\d\d?){_unit(_WORDS[1 / 12].split())}"
)
_HUNDREDTHS = re.compile(r"zc(\d{3,4})yr")  # the Bank of Canada's ZC025YR is three months
_SAME_MATURITY = 0.02  # relative: 0.08 years is 1m, and 360 days a year


def tenor_years(label: object) -> float | None:
    """The maturity that a label such as ``6m``, ``10 Yr``, ``5年``, ``DGS2`` or ``7`` names."""
    text, years = unicodedata.normalize("NFKC", str(label)).strip().casefold(), 0.0
    if found := _MIXED.search(text):
        years = int(found[1]) + int(found[2]) / 12
    elif found := _HUNDREDTHS.fullmatch(text):
        years = int(found[1]) / 100
    elif found := next(filter(None, (pattern.search(text) for pattern in _PATTERNS)), None):
        unit = found.groupdict().get("unit", "m") or "y"
        years = float(found["size"].replace(",", ".")) * _YEARS_IN[unit]
    return years if 0 < years <= 150 else None


def tenor_label(years: float) -> str:
    """``0.25`` as ``3m`` and ``10`` as ``10y``; never with a full stop, which would split a key."""
    for per_year, unit in ((1, "y"), (12, "m")):
        if abs(years * per_year - round(years * per_year)) < 1e-3 and round(years * per_year):
            return f"{round(years * per_year)}{unit}"
    return f"{max(round(years * 365), 1)}d"


def by_maturity(years: Any, values: Any, what: str) -> tuple[FloatArray, FloatArray]:
    """Maturities, and ``values`` with their last axis in the same order.

    Values labelled by maturity are matched to ``years``, and those of other maturities are passed
    over. Two columns of one table are matched by its index. Either way the maturities are sorted.
    """
    knots, labels = as_numbers(years, "maturities"), labels_of(values)
    if labels is None or knots.ndim != 1:
        return knots, as_numbers(values, what)
    order, rows = np.argsort(knots), labels_of(years)
    if rows is not None and set(rows) == set(labels):
        return knots[order], by_label(values, rows, what)[..., order]
    tenors, array = _maturities(labels), _unlabelled(values, what)
    if tenors is None:
        return knots, array
    gaps = abs(tenors - knots[order, None])
    matches = gaps <= np.maximum(gaps.min(axis=1, keepdims=True), 1e-9)
    matches &= gaps <= _SAME_MATURITY * np.maximum(tenors, 0.5)
    for row in np.flatnonzero(matches.sum(axis=1) != 1)[:1]:
        if len(labels) == len(knots) and _are_row_numbers(labels):
            return knots, array
        raise InputError(
            f"the {what} need exactly one label for {knots[order[row]]:g} years, and have "
            f"{', '.join(labels)}. Correct them, or pass .to_numpy() to go by position."
        )
    return knots[order], array[..., matches.argmax(axis=1)]


def shortest_first(values: Any, what: str) -> FloatArray:
    """``values`` as an array, sorted by their labels if those are maturities or dates."""
    values = oldest_first(values, what)
    tenors, array = _maturities(labels_of(values) or []), _unlabelled(values, what)
    return array if tenors is None else array[..., np.argsort(tenors, kind="stable")]


def _unlabelled(values: Any, what: str) -> FloatArray:
    return as_numbers([*values.values()] if isinstance(values, Mapping) else values, what)


def _maturities(labels: list[str]) -> FloatArray | None:
    """The years that the labels name, if they all do. A bare 0 is a row's number."""
    years = [0.0 if label == "0.0" else tenor_years(label) for label in labels]
    return None if None in years or not years else np.array(years)


def _are_row_numbers(labels: list[str]) -> bool:
    numbers = sorted(int(label) for label in labels if label.isdecimal())
    return len(numbers) == len(labels) and numbers[-1] - numbers[0] == len(labels) - 1
