"""Columns of raw cells, and the fault that one bad cell raises."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import BoolArray, IntArray
from .vocabulary import MISSING

Cells: TypeAlias = Any
"""A pyarrow array: text from a CSV file or a workbook, any type from Parquet or pandas."""

MAX_COLUMNS = 20_000
MAX_ROWS = 50_000_000

_MISSING = pa.array(MISSING)


class BadCell(Exception):
    """A cell that cannot be read. The table adds the file, the line and the value."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row, self.problem = int(row), problem


@dataclass(frozen=True)
class Grid:
    """Every cell of a file as text, before anything is known of headers or footers."""

    columns: list[Cells]
    lines: IntArray
    form: dict[str, str]
    """How the file is stored: its format, and its encoding and separator or its sheet."""

    def rows(self, start: int, stop: int) -> list[list[str]]:
        """Some rows as trimmed text."""
        columns = [column[start:stop].to_pylist() for column in self.columns]
        return [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]

    def row(self, at: int) -> list[str]:
        """One row as trimmed text."""
        return self.rows(at, at + 1)[0]

    def take(self, rows: IntArray) -> "Grid":
        """These rows, in this order."""
        return Grid([column.take(rows) for column in self.columns], self.lines[rows], self.form)

    def where(self, keep: BoolArray) -> "Grid":
        """The rows that are marked."""
        if keep.all():
            return self
        mask = pa.array(keep)
        return Grid([column.filter(mask) for column in self.columns], self.lines[keep], self.form)


def is_text(cells: Cells) -> bool:
    """Whether the cells are text, not values of a type."""
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def is_dated(cells: Cells) -> bool:
    """Whether the cells are dates or instants by their type."""
    return bool(pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type))


def as_text(cells: Cells) -> Cells:
    """Trimmed text, empty where there is no value."""
    if not is_text(cells):
        try:
            cells = cells.cast(pa.string())
        except pa.ArrowException:
            cells = pa.array([str(cell) for cell in cells.to_pylist()], pa.string())
    return pc.utf8_trim_whitespace(cells.fill_null(""))


def without_gaps(text: Cells) -> Cells:
    """Trimmed text with every spelling of a missing value made null."""
    gaps = pc.is_in(pc.ascii_lower(text), _MISSING)
    return pc.if_else(gaps, None, text) if pc.any(gaps).as_py() else text


def matches(text: Cells, pattern: str) -> BoolArray:
    """Which cells hold a regular expression."""
    return marks(pc.match_substring_regex(text, pattern))


def marks(flags: Cells) -> BoolArray:
    """Arrow's true, false and null as an array of true and false."""
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def refuse(bad: BoolArray, problem: str) -> None:
    """Raise for the first cell that is marked."""
    if bad.any():
        raise BadCell(int(bad.argmax()), problem)
