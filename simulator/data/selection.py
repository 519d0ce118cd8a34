"""Which columns a user means, and which to take when none is named."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from ...models.errors import InputError, unknown
from .panel import Column
from .vocabulary import bare, field_of, fold

_TENORS = {"d": "day", "w": "week", "m": "month", "y": "year"}


def name_apart(panels: Sequence[list[Column]]) -> list[Column]:
    """The columns of several files under distinct names: a file's one price takes its stem."""
    if len(panels) == 1 and not panels[0][0].rows.table.key:
        return panels[0]
    counts = Counter(column.name for panel in panels for column in panel)
    columns, seen = [], Counter[str]()
    for panel in panels:
        alone = sum(column.is_default for column in panel) == 1
        for column in panel:
            name, shared = column.name, counts[column.name] > 1
            generic = column.field or name.startswith("column ") or shared
            if alone and column.is_default and (generic or _is_named(column)):
                name = column.asset
            elif shared and name != column.asset:
                name = f"{column.asset} {name}"
            seen[name] += 1
            columns.append(replace(column, name=name + f" #{seen[name]}" * (seen[name] > 1)))
    return columns


def _is_named(column: Column) -> bool:
    return bool(column.rows.table.key) or column.rows.table.source.startswith("sample:")


def matching(columns: Sequence[Column], asked: str) -> list[Column]:
    """The columns that answer to a name, by the strictest rule that finds any."""
    key, field = fold(asked), field_of(asked)
    tenor = re.fullmatch(r"(\d+)([dwmy])", key)
    words = rf"{tenor[1]}[- ]?{_TENORS[tenor[2]]}s?" if tenor else re.escape(asked)
    phrase = re.compile(rf"(?<![^\W_]){words}(?![^\W_])", re.IGNORECASE)
    rules: tuple[Callable[[Column], object], ...] = (
        lambda c: c.name == asked,
        lambda c: fold(c.name) == key,
        lambda c: key in (fold(c.header), bare(c.header), fold(c.asset + c.header)),
        lambda c: c.is_default and key in (fold(c.asset), fold(c.rows.table.source)),
        lambda c: key == fold("".join(reversed(c.rows.table.groups.get(c.header, ())))) != "",
        lambda c: field and c.field == field,
        lambda c: field == "close" and c.field == "adj close",
        lambda c: c.header == f"column {asked}",
        lambda c: c.is_default and asked in c.rows.table.remarks.get(c.header, ()),  # a ticker
        lambda c: any(map(phrase.search, (c.header, *c.rows.table.remarks.get(c.header, ())))),
    )
    if field == "volume":  # "Volume (USD)" is money
        columns = [
            column for column in columns if column.field != "turnover" or column.name == asked
        ]
    found = ([column for column in columns if rule(column)] for rule in rules)
    return next(filter(None, found), [])


def choose(columns: Sequence[Column], asked: str, source: str) -> Column:
    """The one column that answers to a name. It keeps its spelling, or takes the alias used."""
    found = matching(columns, asked)
    if len(found) > 1:
        names = ", ".join(column.name for column in found[:12])
        raise InputError(f"{source}: '{asked}' fits several columns. Name one of: {names}.")
    if not found:
        for table in {column.rows.table for column in columns}:
            if name := table.find(asked):
                raise table.error(0, name, "is not a number. Choose a column of numbers.")
        raise InputError(f"{source}: {unknown('column', asked, (c.name for c in columns))}")
    same = fold(asked) in (fold(found[0].name), bare(found[0].name)) or asked.isdigit()
    return found[0] if same else replace(found[0], name=asked)


def too_short(frame: pd.DataFrame) -> list[str]:
    """Columns of a panel to leave out, because keeping them would cost most of its rows.

    Those that are empty or have died go first. If the rest share under half of the rows of the
    fullest, the shortest go too, until what remains shares 95% of them.
    """
    present = frame.notna()
    present = present[present.any(axis=1)]
    alive = present.tail(max(20, len(present) // 50)).any()
    counts = present.sum()[alive].sort_values(ascending=False, kind="stable")
    shared = present[counts.index].cummin(axis=1).sum()
    if len(shared) and shared.iloc[-1] < shared.iloc[0] / 2:
        shared = shared[shared >= 0.95 * shared.iloc[0]]
    return [name for name in frame.columns if len(shared) and name not in shared.index]
