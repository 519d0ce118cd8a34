"""Where the table lies in a grid of cells: under titles and a header, above totals and notes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from ...models.arrays import BoolArray
from ...models.errors import InputError
from .cells import Cells, Grid, as_text, marks
from .dates import is_date
from .numerals import is_number
from .vocabulary import CURRENCY, KNOWN, MISSING, TOTAL, bare, fold, names_dates

_SAMPLE_ROWS = 250
_FOOTER_ROWS = 120

Cellrow = Sequence[str]

_WIDEST = 100
"""Columns that are looked at: enough to tell a header from data."""
_UNIT = re.compile(
    rf"[(\[].*[)\]]|[-:= ]*|(?:in )?(?:{CURRENCY}|%|pct|percent|bps?|units?|einheit|years?|days?|"
    r"shares|points|contracts|text|number|date|[ymd/.-]{6,}|mm|mn|bn|millions?)(?: \w+)?",
    re.IGNORECASE,
)
_PROSE = re.compile(r"^[#*©(\[]|:|^\d+ [a-z]+$|^(?i:end|eof)\b|\S \S+ \S+ \S|^\S+ \S+ .*[a-z]{3}$")
_MISTYPED_DATE = re.compile(r"\d\w*[-/.]\w+[-/.]?\d|^\w* ?\w+ \d+,? \d+$|^\d+$")


@lru_cache(maxsize=65536)
def kind_of(cell: str) -> str:
    """``gap``, ``date``, ``number`` or ``text``."""
    if cell.lower() in MISSING:
        return "gap"
    if not re.search(r"\d", cell):
        return "text"
    return "date" if is_date(cell) else "number" if is_number(cell) else "text"


@dataclass(frozen=True)
class Shape:
    """What a row of data looks like, judged from the lower rows of a sample."""

    filled: list[int]
    """Columns that hold something."""
    figures: list[int]
    """Columns that hold numbers or dates."""
    date: int | None
    """The first column that holds a date in nearly every row."""
    date_kind: str = "date"
    """``number`` where the dates are spreadsheet serials."""

    @classmethod
    def of(cls, rows: Sequence[Cellrow]) -> "Shape":
        """The shape of the rows that hold figures."""
        kinds = [[kind_of(cell) for cell in row[:_WIDEST]] for row in rows]
        valued = [row for row in kinds if "number" in row or "date" in row]
        body = valued[len(valued) // 3 :] if valued else kinds
        columns = list(enumerate(zip(*body, strict=True)))
        figures = [i for i, c in columns if c.count("number") + c.count("date") > c.count("text")]
        dates = [i for i, c in columns if c.count("date") > len(c) / 2]
        filled = [i for i, c in columns if c.count("gap") < len(c)]
        if not dates and figures and _are_day_numbers([row[figures[0]] for row in rows[-6:]]):
            return cls(filled, figures, figures[0], "number")
        return cls(filled, figures, dates[0] if dates else None)

    @property
    def is_history(self) -> bool:
        """Whether rows are known by their dates. Other rows have names, and none may be lost."""
        return self.date is not None and self.date == self.filled[0]

    def is_data(self, row: Cellrow) -> bool:
        """Whether a row is surely data."""
        kinds = [kind_of(row[i]) for i in self.figures if i != self.date]
        values, words = kinds.count("number") + kinds.count("date"), kinds.count("text")
        if self.date is not None:
            return kind_of(row[self.date]) == self.date_kind and (values > 0 or not kinds)
        return values > words and 2 * sum(map(bool, row)) >= len(self.filled)

    def lacks_values(self, row: Cellrow) -> bool:
        """Whether a row is a date whose figures are all marked as missing."""
        kinds = [kind_of(row[i]) for i in self.filled]
        return self.is_history and kinds[0] == "date" and set(kinds[1:]) == {"gap"}

    def is_remark(self, row: Cellrow) -> bool:
        """Whether a row between the header and the first sure data describes the columns."""
        stated = [row[i] for i in self.figures if row[i]]
        if all(map(_UNIT.fullmatch, stated)) and any(kind_of(cell) == "text" for cell in stated):
            return True
        if self.date is not None and self.is_history:
            cell = row[self.date]
            spoilt = re.search(r"\d", cell) and self._has_figures(row)
            return not (spoilt or _MISTYPED_DATE.search(cell))
        worded = len(stated) > 1 and all(kind_of(cell) == "text" for cell in stated)
        return worded or fold(row[0]) in ("unit", "units", "ticker") or self._is_prose(row)

    def is_footer(self, row: Cellrow, above: Sequence[Cellrow]) -> bool:
        """Whether a last row is a total or a note."""
        label = next((cell for cell in row if cell), "")
        gaps = any(not row[i] and all(other[i] for other in above) for i in self.filled)
        if bare(label) in TOTAL:
            # Total is also a company, so a row that is whole must add up to be taken for a sum.
            beside = row.index(label) in self.figures
            return gaps or beside or _adds_up(row, above, self.figures) is not False
        if label.startswith("```") or re.match(r"(sources?|notes?|quelle) ?:", label, re.I):
            return True
        if self.date is not None and self.is_history:
            if kind_of(cell := row[self.date]) == self.date_kind:
                return False
            return not self._has_figures(row) or bool(cell and not _MISTYPED_DATE.match(cell))
        unnamed = gaps and len(above) > 1 and kind_of(label) == "number"
        return self._is_prose(row) or bool(unnamed and _adds_up(row, above, self.figures))

    def _has_figures(self, row: Cellrow) -> bool:
        return any(kind_of(row[i]) in ("number", "date") for i in self.figures)

    def _is_prose(self, row: Cellrow) -> bool:
        """Whether a row is a sentence or a rule, and not a name whose figures are missing."""
        words = " ".join(filter(None, row))
        if not self.figures or self._has_figures(row):
            return False
        return not re.search(r"\w", words) or bool(
            _PROSE.search(words) and sum(map(bool, row)) < max(2, len(self.filled) - 1)
        )


def _are_day_numbers(cells: list[str]) -> bool:
    if len(cells) < 6 or not all(re.fullmatch(r"[2-5]\d{4}", cell) for cell in cells):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(cells)]
    return all(step * steps[0] > 0 and abs(step) <= 31 for step in steps)


def _adds_up(row: Cellrow, above: Sequence[Cellrow], figures: list[int]) -> bool | None:
    """Whether a figure is the sum of those above it; ``None`` where that cannot be told."""
    for i in figures:
        try:
            total = sum(float(other[i] or 0) for other in above)
            if total and abs(float(row[i] or 0) - total) <= 1e-3 * abs(total):
                return True
        except ValueError:
            return None
    return None if len(above) > 100 else False  # the rows in view are not all of them


def find_header(
    rows: Sequence[Cellrow], shape: Shape, expect: Collection[str]
) -> tuple[int | None, int]:
    """The row of column names, if there is one, and the first row of data."""
    wanted = KNOWN | {fold(name) for name in expect}
    known = [len({bare(cell) for cell in row[:_WIDEST]} & wanted) for row in rows]
    first = next((i for i, row in enumerate(rows) if shape.is_data(row)), len(rows))
    for i in range(first + 1, min(first + 12, len(rows) - 1)):
        # Export details such as "Rows, 40" pass for data, but a header follows them.
        named = all(kind_of(rows[i][j]) == "text" for j in shape.figures)
        if known[i] > max(1, *known[:i]) and named:
            first = next((j for j in range(i + 1, len(rows)) if shape.is_data(rows[j])), len(rows))
            break
    if known[-1] > max([2, *known[:-1]]):
        return len(rows) - 1, len(rows)  # titles and a header, with nothing under them
    named_columns = [i for i in shape.filled if i != shape.date] or shape.filled

    def merit(i: int) -> tuple[int, ...]:
        row = rows[i]
        words = {row[j] for j in named_columns if kind_of(row[j]) == "text"}
        is_units = all(_UNIT.fullmatch(row[j]) for j in shape.figures or named_columns)
        blank_corner = shape.date is not None and not row[shape.date]
        nearness = i if shape.figures else -i
        return known[i], not row[0].endswith(":"), len(words), not is_units, blank_corner, nearness

    candidates = [
        i
        for i in range(first)
        if 2 * sum(bool(rows[i][j]) for j in named_columns) >= len(named_columns)
        and (known[i] > 1 or len(named_columns) < 2 or sum(map(bool, [True, *rows[i][1:]])) > 1)
        and not shape.lacks_values(rows[i])
    ]
    if not candidates:
        dated = (i for i in range(first) if shape.date is not None and is_date(rows[i][shape.date]))
        start = next(dated, first if first < len(rows) else 0)
        is_title = start < first < len(rows) and sum(map(bool, rows[start])) < len(shape.filled) / 2
        return None, start + is_title
    header = max(candidates, key=merit)
    start = header + 1
    while shape.figures and start < first and shape.is_remark(rows[start]):
        start += 1
    return header, start


def column_groups(header: Cellrow, others: Sequence[Cellrow]) -> list[str]:
    """The row that tells repeated names apart, such as tickers over or under ``Close``."""
    named = [i for i, name in enumerate(header) if name]
    if len({header[i] for i in named}) < len(named):
        for row in others:
            groups = list(row)
            for i in range(1, len(groups)):  # a merged cell is written once, at its left
                groups[i] = groups[i] or groups[i - 1]
            distinct = len({(groups[i], header[i]) for i in named}) == len(named)
            if distinct and not any(": " in cell for cell in row):
                return groups
    return [""] * len(header)


@dataclass(frozen=True)
class Body:
    """The data of a grid. ``header``, ``groups`` and ``remarks`` have one entry a column."""

    grid: Grid
    header: list[str]
    """Empty if the file has none."""
    groups: list[str]
    remarks: list[list[str]]
    preamble: list[list[str]]
    notes: list[str]


@dataclass(frozen=True)
class Head:
    """The top of a grid, and where its table begins."""

    rows: list[list[str]]
    shape: Shape
    header: int | None
    start: int

    @property
    def key(self) -> int:
        """The first column that is filled, by which a row is known."""
        return self.shape.filled[0] if self.shape.filled else 0


def without_blank_rows(whole: Grid, source: str) -> Grid:
    """The rows that hold something, of which there must be one."""
    grid = whole.where(~_blank_rows(whole))
    if not len(grid.lines):
        raise InputError(f"{source} is empty. Export it again.")
    return grid


def find_head(grid: Grid, expect: Collection[str]) -> Head:
    """Tell the header and the first row of data from titles. ``expect`` lists likely names."""
    rows = [_resplit(row, grid) for row in grid.rows(0, _SAMPLE_ROWS)]
    shape = Shape.of(rows)
    header, start = find_header(rows, shape, expect)
    if grid.form.get("separator") == "space" and header is not None:
        # Every word of a title is a cell, so a row that fits the data is more likely the header.
        fitting = (len(shape.filled) - 1, len(shape.filled))
        first = next((i for i in range(header, len(rows)) if shape.is_data(rows[i])), start)
        widths = {at: sum(map(bool, rows[at])) for at in (header, first - 1)}
        if widths[header] > fitting[1] + 1 and widths[first - 1] in fitting:
            header, start = first - 1, first
    return Head(rows, shape, header, start)


def trim(grid: Grid, head: Head, source: str) -> Body:
    """Leave out titles, comments, totals and footers."""
    rows, shape, at, start = head.rows, head.shape, head.header, head.start
    header = [] if at is None else [rows[at][0].lstrip("# "), *rows[at][1:]]
    size = len(grid.lines)
    tail = grid.rows(max(start, size - _FOOTER_ROWS), size)
    stop = size
    while len(tail) > 1 and shape.is_footer(tail[-1], tail[:-1]):
        stop, tail = stop - 1, tail[:-1]
    if start >= stop:
        raise InputError(f"{source} has a header but no rows of data. Export it again.")
    data = Grid([cells[start:stop] for cells in grid.columns], grid.lines[start:stop], grid.form)
    data = data.where(~_interruptions(data, header))
    if not len(data.lines):
        raise InputError(f"{source} has a header but no rows of data. Export it again.")
    notes = []
    if stop < size:
        words = " ".join(filter(None, grid.rows(stop, stop + 1)[0]))[:40]
        notes.append(f"{source}: left out the footer from line {grid.lines[stop]} ('{words}').")
    if header:
        header = _aligned(header, data, shape, source)
    if data.form.get("separator") == "space":
        _refuse_short_rows(data, source)
    above = [row for i, row in enumerate(rows[:start]) if i != at]
    groups = column_groups(header, above[::-1]) if header else [""] * len(data.columns)
    kept = [i for i, cells in enumerate(data.columns) if (header and header[i]) or _filled(cells)]
    return Body(
        Grid([data.columns[i] for i in kept], data.lines, data.form),
        [header[i] for i in kept] if header else [],
        [groups[i] for i in kept],
        [[row[i] for row in above if row[i]] for i in kept],
        above,
        notes,
    )


def ends_short(data: Grid) -> bool:
    """Whether the last row alone lacks its last cell."""
    blank = _blank(data.columns[-1][-20:])
    return bool(len(blank) > 5 and blank[-1] and not blank[:-1].any())


def _blank(cells: Cells) -> BoolArray:
    return marks(pc.or_(pc.equal(cells, ""), pc.utf8_is_space(cells)))


def _filled(cells: Cells) -> bool:
    return not (_blank(cells[:100]).all() and _blank(cells).all())


def _blank_rows(grid: Grid) -> BoolArray:
    blank = np.ones(len(grid.lines), dtype=bool)
    for cells in grid.columns:
        if not blank.any():
            break
        blank &= _blank(cells)
    return blank


def _resplit(row: list[str], grid: Grid) -> list[str]:
    """A header may use another separator than the rows under it."""
    if len(row) < 2 or any(row[1:]) or grid.form["format"] != "text":
        return row
    splits = (row[0].split(separator) for separator in ",;\t")
    return next(
        ([cell.strip() for cell in cells] for cells in splits if len(cells) == len(row)), row
    )


def _interruptions(data: Grid, header: list[str]) -> BoolArray:
    """Comment lines, and the header again where files were pasted together."""
    comments = marks(pc.starts_with(data.columns[0], "# "))
    repeats: BoolArray = np.full(len(data.lines), bool(header))
    for cells, name in zip(data.columns, header, strict=False):
        if not repeats.any():
            break
        repeats &= marks(pc.equal(as_text(cells), name))
    return comments | repeats


def _refuse_short_rows(data: Grid, source: str) -> None:
    """Between spaces an empty cell leaves no trace, and the cells after it slide to the left."""
    widths = np.sum([~_blank(cells) for cells in data.columns], axis=0)
    short = (widths > 1) & (widths < widths.max())
    if short.any():
        raise InputError(
            f"{source}, line {data.lines[short.argmax()]}: fewer cells than line "
            f"{data.lines[widths.argmax()]}, and spaces do not show which is missing. Write NA in "
            "empty cells, or separate them with commas."
        )


def _aligned(header: list[str], data: Grid, shape: Shape, source: str) -> list[str]:
    """The header over its columns. Figures beyond it mean that a separator has split a number."""
    width = max((i + 1 for i, name in enumerate(header) if name), default=0)
    beyond = [cells for cells in data.columns[width:] if _filled(cells)]
    separator = data.form.get("separator")
    if not beyond and separator == "space" and not _filled(data.columns[width - 1]):
        joined = re.sub(r"(?i)\b(adj\.?)\0", r"\1 ", "\0".join(header)).split("\0")
        return [*joined, *[""] * (len(header) - len(joined))]
    if not beyond or separator not in ("comma", "space"):
        return header
    extra = np.logical_or.reduce([~_blank(cells) for cells in beyond])
    if len(beyond) == 1 and extra.all() and header[0]:
        counts = as_text(data.columns[0][:3]).to_pylist() == ["1", "2", "3"]
        is_month = re.fullmatch(r"\s*(1[7-9]|20)\d\d(\d\d)?", data.columns[0][0].as_py())
        if counts or ((shape.date == 0 or is_month) and not names_dates(header[0])):
            return ["", *header[:-1]]  # R names every column but the first
    if not any(pc.any(pc.match_substring_regex(c, r"^\s*[-\d]")).as_py() for c in beyond):
        return header  # a remark beside the table
    raise InputError(
        f"{source}, line {data.lines[extra.argmax()]}: more cells than the header's {width}. "
        f"If a number or a name holds a {separator}, put it in quotes; else name the extra column."
    )
