"""A Series or DataFrame as plain columns: its index first, and one row of names."""

import ast
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.arrays import IntArray
from ..reporting.frames import as_cells, columns_of, index_cells, index_names
from .cells import Cells, as_text, is_dated
from .layout import kind_of
from .vocabulary import TICKER, bare, field_of, fold

_EARLIEST_DATE = 17_000_000
"""Whole numbers above this may be dates, as 20200102 is."""


@dataclass(frozen=True)
class Flat:
    """The columns of a pandas object, of which the first ``levels`` come from its index."""

    header: list[str]
    cells: list[Cells]
    levels: int
    groups: dict[int, tuple[str, str]]
    """By position, the two parts of each name that had several levels: a ticker and a field."""
    numbers: IntArray
    """Each row's number: its label if those are rising whole numbers, and else its position."""


def flatten(data: pd.Series | pd.DataFrame, expect: Collection[str], names: Sequence[str]) -> Flat:
    """A Series' index and values take ``names``, unless their own are among ``expect``."""
    columns, index = columns_of(data.copy()), data.index  # Arrow would share the user's memory
    parts = _split(list(columns))
    header = [" ".join(filter(None, pair)) for pair in parts]
    levels = list(zip(index_names(data), map(_plain, index_cells(data)), strict=True))
    is_series, (name, first) = len(columns) == len(levels) == 1, levels[0]
    whole = None
    if len(levels) == 1 and pa.types.is_integer(first.type) and not first.null_count:
        whole = first.to_numpy().astype(np.int64)
    numbers = np.arange(len(index), dtype=np.int64)
    if whole is not None and name is None:
        # The index of a Series of holdings may be the codes of the assets, such as 7203.
        is_coded = is_series and bool(expect or names) and not np.array_equal(whole, numbers)
        levels = levels if is_coded or whole.min() > _EARLIEST_DATE else []
    if whole is not None and (np.diff(whole) > 0).all():
        numbers = whole
    taken = [*header, *(name for name, _ in levels if name)]
    header = [*(name or _level_name(cells, taken) for name, cells in levels), *header]
    if is_series and len(header) == 2 <= len(names):
        known = set(map(fold, expect))
        header = [old if fold(old) in known else names[at] for at, old in enumerate(header)]
    cells = [*(cells for _, cells in levels), *map(_plain, map(as_cells, columns.values()))]
    groups = {at: pair for at, pair in enumerate(parts, len(levels)) if pair[0]}
    return Flat(header, cells, len(levels), groups, numbers)


def _plain(cells: Cells) -> Cells:
    """Instants that are all midnight are dates, and read as text without a time."""
    if pa.types.is_timestamp(cells.type) and cells.type.tz is None:
        days = cells.cast(pa.date32())
        with suppress(pa.ArrowInvalid):
            return days if days.cast(cells.type).equals(cells) else cells
    return cells


def _split(labels: list[str]) -> list[tuple[str, str]]:
    """Each column's group, such as a ticker, and its name within the group.

    The level that holds the fields is judged from all columns, since LOW is also a share.
    """
    tuples = [_levels(label) for label in labels]

    def merit(level: int) -> tuple[bool, int]:
        fields = [field_of(parts[level]) for parts in tuples if len(parts) > 1]
        return "close" in fields or "adj close" in fields, sum(map(bool, fields))

    if merit(0) > merit(-1):
        return [(" ".join(parts[1:]), parts[0]) for parts in tuples]
    return [(" ".join(parts[:-1]), parts[-1]) for parts in tuples]


def _levels(label: str) -> tuple[str, ...]:
    if re.fullmatch(r"""\(['"].*['"]\)""", label):
        with suppress(SyntaxError, ValueError):
            parts = ast.literal_eval(label)
            if isinstance(parts, tuple):
                return tuple(map(str, parts))
    return (label,)


def _level_name(cells: Cells, others: Sequence[str]) -> str:
    """What to call an index that has no name, without hiding a column that means the same."""
    head = as_text(cells.drop_null()[:15]).to_pylist()
    if head and all(re.fullmatch(r"\d\d?:\d\d[\d:.]*", cell) for cell in head):
        name = "time"
    else:
        dates = sum(kind_of(cell) == "date" for cell in head)
        name = "date" if is_dated(cells) or 2 * dates > len(head) else "name"
    rivals = TICKER if name == "name" else (name,)
    return "index" if any(bare(other) in rivals for other in others) else name
