"""Any table: its columns found by name and read by type, with errors that name the cell."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...models.arrays import BoolArray, FloatArray, IntArray
from ...models.errors import InputError
from ...models.labels import is_pandas
from ..reporting.frames import given_name
from .binary import read_parquet, read_workbook
from .cells import BadCell, Cells, Grid, as_text, is_text, marks
from .dates import Stamps, parse_stamps
from .delimited import read_delimited
from .flattening import flatten
from .layout import Body, ends_short, find_head, trim, without_blank_rows
from .numerals import decimal_mark, parse_numbers
from .options import FileOptions, Reading, as_options
from .sources import NamedPath, Source, check_source, name_of
from .stacking import every_table, one_table
from .text import read_bytes
from .vocabulary import FAILED_FORMULAS, bare, fold, tidy

_NO_VALUE = "has no value. Fill it in, or remove the row."


@dataclass(frozen=True, eq=False)
class DataTable:
    """The rows of a file or frame. Columns are asked for by aliases; the first found is used."""

    source: str
    columns: Mapping[str, Cells] = field(repr=False)
    lines: IntArray = field(repr=False)
    """The line of the file that each row came from, or its number in a frame."""
    options: FileOptions
    form: Mapping[str, str]
    """How the file is stored: its format, and its encoding and separator or its sheet."""
    has_header: bool = True
    preamble: Sequence[Sequence[str]] = field(default=(), repr=False)
    """The rows above the data, other than the header."""
    remarks: Mapping[str, Sequence[str]] = field(default_factory=dict, repr=False)
    """What those rows say over each column."""
    groups: Mapping[str, tuple[str, str]] = field(default_factory=dict, repr=False)
    """The two parts of each name that came from two header rows, such as a ticker and a field."""
    notes: tuple[str, ...] = ()
    key: str = ""
    """The name that it was given in a dict of sources."""
    labels: pd.Index | None = field(default=None, repr=False)
    """A frame's index, by which messages name a row. A file has none."""
    levels: tuple[str, ...] = ()
    """The columns that came from that index."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> tuple[str, ...]:
        """The column names as the file spells them; a repeated one gains ``#2``."""
        return tuple(self.columns)

    @property
    def is_frame(self) -> bool:
        """Whether it is a pandas object, or the stored copy of one."""
        return self.labels is not None

    @property
    def title(self) -> str:
        """The source without its folder."""
        return self.source if self.form["format"] == "pandas" else Path(self.source).name

    @property
    def titles(self) -> str:
        """The cells above the data, other than the header, with tabs between them."""
        return "\t".join(cell for row in self.preamble for cell in row if cell)

    def place(self, *rows: int) -> str:
        """Where rows are, given their positions: ``line 7``, ``rows 2 and 3``, ``row 'AAPL'``."""
        unit = "line" if self.form["format"] == "text" else "row"
        labels = self.lines if self.labels is None else self.labels
        names = [_row_label(labels[row]) for row in rows]
        if len(set(names)) < len(names):
            return f"rows at positions {' and '.join(str(self.lines[row]) for row in rows)}"
        return f"{unit}{'s' * (len(rows) > 1)} {' and '.join(names)}"

    def first(self, name: str | None) -> str:
        """A column's first cell as text, by which its kind is told; empty for no column."""
        return str(as_text(self.columns[name][:1])[0].as_py()) if name else ""

    def find(self, *aliases: str) -> str | None:
        """The column with one of these names, whatever its case, spacing or ``(unit)``."""
        for alias in aliases:
            if name := alias if alias in self.columns else self._folded.get(fold(alias)):
                return name
        return None

    def require(self, *aliases: str) -> str:
        """As ``find``, for a column that must be there."""
        if name := self.find(*aliases):
            return name
        if not self.has_header:
            raise InputError(
                f"{self.source} has no header row. Add one that names the column '{aliases[0]}'."
            )
        raise InputError(
            f"{self.source} has no column '{aliases[0]}'. Add it, or rename one of: "
            f"{', '.join(name[:40] for name in self.names[:25])}."
        )

    def numbers(
        self, *aliases: str, default: float | None = None, in_percent: bool = False
    ) -> FloatArray:
        """A column of numbers. ``default`` stands in for empty cells or an absent column.

        A cell written ``5%`` is 0.05, or 5 if the column is ``in_percent`` anyway.
        """
        if default is not None and not self.find(*aliases):
            return np.full(len(self), float(default))
        with self._reading(*aliases) as (name, cells):
            values = parse_numbers(cells, self.options.decimal, lambda: self._decimal, in_percent)
        if default is None:
            self.check(~np.isnan(values), name, _NO_VALUE)
        else:
            values[np.isnan(values)] = default
        return values

    def terms(self, *aliases: str, default: float, in_percent: bool = False) -> FloatArray:
        """As ``numbers``, for a position's optional terms: a failed formula is not a blank."""
        if (name := self.find(*aliases)) and is_text(self.columns[name]):
            spelt = pc.utf8_lower(as_text(self.columns[name]))
            failed = marks(pc.is_in(spelt, pa.array(FAILED_FORMULAS)))
            self.check(~failed, name, "is a formula that failed. Correct it, or empty the cell.")
        return self.numbers(*aliases, default=default, in_percent=in_percent)

    def text(self, *aliases: str, default: str | None = None) -> NDArray[Any]:
        """A column of trimmed text. ``default`` stands in for empty cells or an absent column."""
        if default is not None and not self.find(*aliases):
            return np.full(len(self), default, dtype=object)
        name = self.require(*aliases)
        text = as_text(self.columns[name])
        empty = marks(pc.equal(text, ""))
        if default is None:
            self.check(~empty, name, _NO_VALUE)
        distinct = pc.unique(text)  # one Python string for each value, not for each row
        words = np.array([tidy(word) or default for word in distinct.to_pylist()], dtype=object)
        return np.asarray(words[pc.index_in(text, distinct).to_numpy(zero_copy_only=False)])

    def dates(self, *aliases: str, optional: bool = False) -> Stamps:
        """A column of local dates, ``datetime64[D]``. If ``optional``, NaT marks what is absent."""
        if optional and not self.find(*aliases):
            return np.full(len(self), np.datetime64("NaT", "D"))
        return self.stamps(*aliases, optional=optional).astype("datetime64[D]")

    def times(self, *aliases: str) -> Stamps:
        """A column of instants, ``datetime64[ns]``, in UTC where the file gives offsets.

        Clock times and seconds after midnight fall on 1970-01-01.
        """
        return self.stamps(*aliases, instants=True)

    def stamps(self, *aliases: str, optional: bool = False, instants: bool = False) -> Stamps:
        """A column of dates with their times of day, local unless ``instants``."""
        with self._reading(*aliases) as (name, cells):
            spelt = "ymd" if "yymmdd" in fold(name) else None
            stamps = parse_stamps(cells, self.options.date_order or spelt, instants=instants)
        if not optional:
            self.check(~np.isnat(stamps), name, _NO_VALUE)
        return stamps

    def where(self, keep: BoolArray, *, only: str | None = None) -> "DataTable":
        """The rows that are marked, with their line numbers; of ``only`` one column if named."""
        keep = np.asarray(keep, dtype=bool)
        if keep.all():
            return self
        mask, names = pa.array(keep), [only] if only else self.names
        columns = {name: self.columns[name].filter(mask) for name in names}
        labels = None if self.labels is None else self.labels[keep]
        part = replace(self, columns=columns, lines=self.lines[keep], labels=labels)
        vars(part)["_decimal"] = self._decimal  # the rows left out may be the ones that show it
        return part

    def error(self, row: int, column: str, problem: str) -> InputError:
        """The error for one cell. ``problem`` follows its value: ``"is negative. Give …"``."""
        name = self.find(column)
        value = as_text(self.columns[name][int(row) : int(row) + 1])[0].as_py() if name else ""
        shown = repr(value[:60]) if value else "the cell"
        place = f"{self.source}, {self.place(row)}, column '{name or column}'"
        return InputError(f"{place}: {shown} {problem}")

    def check(self, ok: BoolArray, column: str, problem: str) -> None:
        """Raise the error of the first row that is not ``ok``."""
        if not np.all(ok):
            raise self.error(int(np.argmin(ok)), column, problem)

    @contextmanager
    def _reading(self, *aliases: str) -> Iterator[tuple[str, Cells]]:
        name = self.require(*aliases)
        try:
            yield name, self.columns[name]
        except BadCell as bad:
            raise self.error(bad.row, name, bad.problem) from None

    @cached_property
    def _folded(self) -> dict[str, str]:
        return {key(name): name for key in (bare, fold) for name in reversed(self.names)}

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark of the file as a whole, for a column that reads either way."""
        texts = [as_text(cells[:2000]) for cells in self.columns.values() if is_text(cells)][:100]
        sample = pa.array([cell for text in texts for cell in text.to_pylist()], pa.string())
        if mark := decimal_mark(sample):
            return mark
        has_commas = pc.any(pc.match_substring_regex(sample, r"\d,\d")).as_py()
        return None if has_commas or self.form.get("separator") == "semicolon" else "point"


def read_table(
    path: Source,
    options: Reading = None,
    *,
    expect: Collection[str] = (),
    names: Sequence[str] = (),
) -> DataTable:
    """Read delimited text, a workbook or Parquet, compressed or not, or take a pandas object.

    ``expect`` lists column names that help to tell the header from titles. ``names`` are given to
    the columns of a file that has no header, and to the index and the values of a Series.

    A frame's index comes first among the columns, unless it only numbers the rows. Without a name
    it is called ``date`` if it holds dates, and else ``name``. A Series without one is ``value``.

    Where tables lie one under another, the setting ``select`` chooses.
    """
    return _read(path, options, expect, names, every=False)[0]


def read_tables(
    path: Source, options: Reading = None, *, expect: Collection[str] = ()
) -> list[DataTable]:
    """As ``read_table``, but every table of a file, each with its own titles."""
    return _read(path, options, expect, (), every=True)


def _read(
    path: Source, options: Reading, expect: Collection[str], names: Sequence[str], *, every: bool
) -> list[DataTable]:
    options = options if isinstance(options, FileOptions) else as_options(options)
    if is_pandas(check_source(path)):
        return [_from_pandas(path, name_of(path), options, expect, names)]
    source, content = str(path), read_bytes(path)
    if content.startswith(b"PAR1"):
        tables = [_from_parquet(source, content, options, expect, names)]
    else:
        grid, notes = _cells(source, content, options)
        unended = "separator" in grid.form and content.rstrip(b"\0")[-1:] not in b"\n\r,;\t|"
        last = grid.lines[-1] if unended else None
        del content
        head = find_head(grid, expect)
        if every:
            parts = every_table(grid, head, expect)
        else:
            grid, head, stacked = one_table(grid, head, source, expect, options.select)
            parts, notes = [(grid, head)], [*stacked, *notes]
        bodies = [trim(*part, source) for part in parts]
        if bodies[-1].grid.lines[-1] == last and ends_short(bodies[-1].grid):
            notes.append(f"{source} ends part-way through line {last}: it may be cut off.")
        tables = [_from_grid(body, source, options, names, notes) for body in bodies]
    return [replace(t, key=path.key) for t in tables] if isinstance(path, NamedPath) else tables


def _from_parquet(
    source: str, content: bytes, options: FileOptions, expect: Collection[str], names: Sequence[str]
) -> DataTable:
    stored = read_parquet(content, source)
    if is_pandas(stored):
        table = _from_pandas(stored, source, options, expect, names)
        return replace(table, form={"format": "parquet"})
    header, cells = stored
    if not cells or not len(cells[0]):
        raise InputError(f"{source} has no rows of data. Export it again.")
    columns = dict(zip(_distinct(header), cells, strict=True))
    lines = np.arange(len(cells[0])) + 1
    pairs = {name: re.fullmatch(r"\('(.+)', '(.+)'\)", name) for name in columns}
    groups = {name: (pair[2], pair[1]) for name, pair in pairs.items() if pair}
    return DataTable(source, columns, lines, options, {"format": "parquet"}, groups=groups)


def _cells(source: str, content: bytes, options: FileOptions) -> tuple[Grid, list[str]]:
    """The rows of a workbook or of text that are not blank, and notes for the user."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or locked workbook. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        grid, notes = read_workbook(content, source, options.sheet)
        return without_blank_rows(grid, source), notes
    grid, notes = without_blank_rows(read_delimited(content, source, options), source), []
    if not options.encoding and not grid.form["encoding"].startswith("utf"):
        guess = grid.form["encoding"]
        notes.append(f"{source} was read as {guess} text. If names look wrong, set `encoding`.")
    return grid, notes


def _from_grid(
    body: Body, source: str, options: FileOptions, names: Sequence[str], notes: Sequence[str]
) -> DataTable:
    header = body.header or [*names, *[""] * len(body.grid.columns)][: len(body.grid.columns)]
    labels = _distinct([f"{g} {n}".strip() for g, n in zip(body.groups, header, strict=True)])
    parts = zip(labels, body.groups, header, strict=True)
    return DataTable(
        source,
        dict(zip(labels, body.grid.columns, strict=True)),
        body.grid.lines,
        options,
        body.grid.form,
        has_header=bool(body.header),
        preamble=body.preamble,
        remarks=dict(zip(labels, body.remarks, strict=True)),
        groups={label: (group, name) for label, group, name in parts if group},
        notes=(*notes, *body.notes),
    )


def _from_pandas(
    data: pd.Series | pd.DataFrame,
    source: str,
    options: FileOptions,
    expect: Collection[str],
    names: Sequence[str],
) -> DataTable:
    if data.empty:
        lacking = "columns" if len(data) else "rows"
        raise InputError(f"{source} has no {lacking} of data. Check how it was selected.")
    flat = flatten(data, expect, names)
    labels = _distinct(flat.header)
    return DataTable(
        source,
        dict(zip(labels, flat.cells, strict=True)),
        flat.numbers,
        options,
        {"format": "pandas"},
        groups={labels[at]: parts for at, parts in flat.groups.items()},
        key=given_name(data),
        labels=data.index,
        levels=tuple(labels[: flat.levels]),
    )


def _row_label(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_row_label, label))})"
    if isinstance(label, str):
        return repr(str(label)[:40])
    return re.sub(r" 00:00:00([-+][\d:]+)?$", "", str(label))


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    labels = []
    for number, name in enumerate(names, 1):
        label = " ".join(tidy(name).split()) or f"column {number}"
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return labels
