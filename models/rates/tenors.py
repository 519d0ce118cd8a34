"""Names of maturities: ``3m``, ``10y``, and the column names that publishers use."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..labels import as_numbers, by_label, labels_of, oldest_first

_UNITS = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0, "j": 1.0, "a": 1.0}
_NUMBER = r"(?P<size>\d+(?:[.,]\d+)?)"
_WORDS = "d|days?|wk?|weeks?|m|mos?|mths?|months?|monate?|y|yrs?|years?|j|jahre?|ans?|ann[io]"
_PATTERNS = tuple(
    re.compile(pattern)
    for pattern in (
        r"riflgfc(?P<unit>[my])(?P<size>\d\d)",  # Federal Reserve H.15
        rf"^(?:dgs|gs|dswp|sven(?:py|y)){_NUMBER}(?P<unit>mo?)?$",  # FRED
        rf"{_NUMBER}[\s_-]*(?P<unit>{_WORDS})(?![a-z])",
        rf"^(?P<unit>[my])?{_NUMBER}$",
    )
)
_SAME_MATURITY = 0.02  # relative: 0.08 years is 1m, and 360 days a year


def tenor_years(label: object) -> float | None:
    """The maturity that a label such as ``6m``, ``10 Yr``, ``DGS2`` or ``7`` names, if any."""
    text = str(label).strip().casefold()
    mixed = re.search(r"(\d+)y(\d+)m(?![a-z])", text)
    if mixed:
        return int(mixed[1]) + int(mixed[2]) / 12
    for pattern in _PATTERNS:
        if found := pattern.search(text):
            years = float(found["size"].replace(",", ".")) * _UNITS[(found["unit"] or "y")[0]]
            return years if 0 < years <= 150 else None
    return None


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
