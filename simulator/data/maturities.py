"""Which columns of a history are yields, and of what maturity."""

import re
from collections.abc import Sequence

import numpy as np

from ...models.errors import InputError
from ...models.rates.tenors import tenor_years
from .panel import Column
from .vocabulary import fold

_BARE = re.compile(r"\d+(?:[.,]\d+)?")
_MATURITY = re.compile(r"(?i)maturit|tenor|\bterm\b|laufzeit|plazo|scadenz|échéance|期限|年限")
_YIELD = re.compile(r"(?i)yield|\brates?\b|curve|zins|rendite|taux|tasa|tipo|rendement|金利|收益率")
_MONEY_MARKET = {1, 2, 3, 6, 9, 12}
_LARGEST_USUAL_YIELD = 25


def maturities(
    columns: Sequence[Column], *, are_yields: bool
) -> tuple[list[float | None], list[str]]:
    """The years that each column names, if any; and notes for the user.

    Unless the columns are known to be yields, a bare number may be a position or a ticker, and a
    description may speak of some other period. Those then need more evidence.
    """
    years = [_named(column, are_yields) for column in columns]
    bare = {at: size for at, size in enumerate(map(_bare, columns)) if size is not None}
    if not bare:
        return years, []
    sizes, first = [size for size in bare.values() if size], columns[next(iter(bare))]
    table = first.rows.table
    corner = " ".join([first.group, first.rows.date_column or ""])
    per_year, notes = _stated_unit(corner), []
    siblings = [float(n.replace(",", ".")) for n in table.names if _BARE.fullmatch(n)] or sizes
    said = per_year or _MATURITY.search(f"{corner} {table.titles}")
    if not (are_yields or said or _look_like_a_curve(first, siblings)):
        return years, []
    if per_year is None:
        per_year = _unit_by_pattern(siblings)
        if per_year == 12:
            notes = [
                f"{table.source}: the maturities, up to {max(siblings):g}, were read as months."
            ]
    for at, size in bare.items():
        years[at] = size / per_year if size and size / per_year <= 150 else None
    return years, notes


def _bare(column: Column) -> float | None:
    label = column.asset if column.group else column.header
    return float(label.replace(",", ".")) if _BARE.fullmatch(label) else None


def _named(column: Column, is_yield: bool) -> float | None:
    remarks = column.rows.table.remarks.get(column.header, ())
    labels = [column.name, *(remark for remark in remarks if is_yield or _YIELD.search(remark))]
    if is_yield or not column.rows.table.key:  # else the user has given it a name
        labels.insert(0, column.header)
    if re.search(r"(?i)[a-z]{3}\d+d$", column.header):  # the D of FCMYGBAG10D is for daily
        labels = [*remarks, *labels]
    worded = (label for label in labels if not _BARE.fullmatch(label))
    return next(filter(None, map(tenor_years, worded)), None)


def _stated_unit(corner: str) -> float | None:
    """How many of the unit make a year, if the cell beside the maturities names one.

    In the singular, ``year`` or ``month`` more often heads the dates.
    """
    for word in map(fold, re.findall(r"[^\W\d_]+", corner)):
        if word in ("years", "yrs", "months", "days", "jahre", "monate"):
            return 1 / (tenor_years(f"1 {word}") or 1)
    return None


def _look_like_a_curve(column: Column, sizes: list[float]) -> bool:
    """Rising, not merely counted, and over figures as small as yields are."""
    steps = np.diff(sizes)
    table = column.rows.table
    counted = (steps == 1).all() and not _YIELD.search(table.titles)
    with_units = any(tenor_years(name) for name in table.names if not _BARE.fullmatch(name))
    if not with_units and (len(sizes) < 2 or (steps <= 0).any() or counted or sizes[-1] > 360):
        return False
    values = table.numbers(column.header, default=0)
    return bool(np.abs(values).max() < _LARGEST_USUAL_YIELD)


def _unit_by_pattern(sizes: list[float]) -> float:
    """Curves in months have 12, 24 and 36; those in years have 10, 20 and 30."""
    whole, longest = set(sizes), max(sizes)
    if longest > 150 and min(sizes) > 12:
        raise InputError(
            f"maturities from {min(sizes):g} to {longest:g} could be days or months. "
            "Name the columns with their unit, such as 30d or 36m."
        )
    in_steps = all(size % 3 == 0 for size in sizes if size > 12)
    is_money_market = {6, 12} <= whole <= _MONEY_MARKET
    return 12 if longest > 150 or is_money_market or (in_steps and bool(whole & {24, 36})) else 1
