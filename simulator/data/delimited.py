"""Delimited text: split into cells by whichever separator it uses, and written as safe CSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...models.errors import InputError
from .cells import MAX_COLUMNS, MAX_ROWS, Cells, Grid
from .dates import is_date
from .numerals import is_number
from .options import FileOptions
from .text import to_utf8

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space", "\0": "none"}

_HEAD_LINES = 300
_BATCH_CELLS = 500_000
_MAX_LINE_BYTES = 2_000_000

Row = tuple[int, list[str]]
"""A line number and the cells that begin there."""

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def read_delimited(content: bytes, source: str, options: FileOptions) -> Grid:
    """The cells of a text file."""
    content, encoding = to_utf8(content, source, options.encoding)
    if re.match(rb'\s*(<[!?]|<html|<table|\{\s*"|\[\s*[\[{])', content[:200], re.IGNORECASE):
        raise InputError(
            f"{source} holds a web page, XML or JSON, not a table. Download it again as CSV."
        )
    stream = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    head = list(islice(iter(lambda: stream.readline(_MAX_LINE_BYTES), ""), _HEAD_LINES))
    if any(len(line) >= _MAX_LINE_BYTES for line in head) or content.count(b"\n") > MAX_ROWS:
        raise InputError(
            f"{source} is beyond the limits of {MAX_ROWS:,} lines and 2 MB a line. Split it."
        )
    separator = _separator(head, options.decimal)
    form = {"format": "text", "encoding": encoding, "separator": SEPARATORS[separator]}
    if len(head) == _HEAD_LINES and (grid := _clean_grid(content, head, separator, source, form)):
        return grid
    stream.seek(0)
    return grid_of(_rows(stream, separator, source), source, form)


def grid_of(rows: Iterator[Row], source: str, form: dict[str, str]) -> Grid:
    """Rows of any lengths as columns, the short ones padded."""
    batches: list[list[Cells]] = []
    lines: list[int] = []
    batch: list[list[str]] = []
    width = 1

    def flush() -> None:
        columns = list(zip_longest(*batch, fillvalue="")) or [("",) * len(batch)]
        batches.append([pa.array(column, pa.string()) for column in columns])
        batch.clear()

    for line, cells in rows:
        width = max(width, len(cells))
        if width > MAX_COLUMNS or width * len(lines) > 10 * MAX_ROWS:
            raise InputError(
                f"{source}, line {line}: beyond the limits of {MAX_COLUMNS:,} columns and "
                f"{10 * MAX_ROWS:,} cells. Put one date in each row, or split the file."
            )
        lines.append(line)
        batch.append(cells)
        if len(batch) * width >= _BATCH_CELLS:
            flush()
    flush()
    columns = [
        pa.chunked_array([b[i] if i < len(b) else pa.repeat("", len(b[0])) for b in batches])
        for i in range(width)
    ]
    return Grid(columns, np.array(lines, np.int64), form)


def _rows(lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if reader.line_num > start + 1 and _swallows_rows(cells, separator):
                raise csv.Error
            if cells:
                yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{source}, line {start}: a quote (") opens and does not close, or a cell is too '
            "long. Correct the line."
        ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a quoted cell runs on over lines that are rows in their own right."""
    inner = [line for cell in cells for line in cell.splitlines()[1:]]
    return sum(any(map(_is_value, line.split(separator))) for line in inner[:20]) > 1


def _is_value(cell: str) -> bool:
    return is_number(cell.strip()) or is_date(cell.strip())


def _clean_grid(
    content: bytes, head: list[str], separator: str, source: str, form: dict[str, str]
) -> Grid | None:
    """Arrow reads all that follows the head, if it is one row a line and all of one width."""
    rest = pa.py_buffer(content)[len("".join(head).encode()) :]
    if separator in " \0" or f'{separator} "' in head[-1] or "".join(head).count('"') % 2:
        return None
    top = grid_of(_rows(head, separator, source), source, form)
    names = [str(i) for i in range(len(next(csv.reader(head[-1:], delimiter=separator))))]
    try:
        body = pyarrow.csv.read_csv(
            pa.BufferReader(rest),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2 * _MAX_LINE_BYTES),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowException:
        return None
    total = len(head) + len(body)
    if not names or total != content.count(b"\n") + (not content.endswith(b"\n")):
        return None
    padding = [pa.repeat("", len(body))] if len(top.columns) > len(names) else []
    columns = [
        pa.chunked_array(column.chunks + (body.column(i).chunks if i < len(names) else padding))
        for i, column in enumerate(top.columns)
    ]
    return Grid(columns, np.concatenate([top.lines, np.arange(len(head), total) + 1]), form)


def _separator(head: list[str], decimal: str | None) -> str:
    lines = [line.strip("\r\n")[:20_000] for line in head if line.strip() and line[0] not in "#`"]
    if lines and (declared := re.fullmatch(r'"?sep=([\t;|,])"?', lines[0], re.IGNORECASE)):
        return declared[1]
    # Titles and notes are prose, so the lines with figures in them decide.
    body = [line for line in lines if re.search(r"\d", line)][-100:] or lines
    for separator in "\t;|, ":
        rows = [_cells(line, separator) for line in body]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths.total() <= len(rows) / 2 and not _heads(lines, separator, widths):
            continue
        if separator in ", " and _one_column(lines, separator, decimal):
            break
        return separator
    return "\0"


def _heads(lines: list[str], separator: str, widths: Counter[int]) -> bool:
    """Whether a short table among many notes has a header that this separator splits."""
    rows = [_cells(line, separator) for line in lines]
    has_values = any(len(row) > 1 and any(map(_is_value, row)) for row in rows)
    has_header = any(len(row) in widths and not any(map(_is_value, row)) for row in rows)
    return separator != " " and has_values and has_header


def _cells(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _one_column(lines: list[str], separator: str, decimal: str | None) -> bool:
    """Whether the apparent separator is the decimal or thousands mark of a single column."""
    split = [line.strip() for line in lines if len(_cells(line, separator)) > 1]
    if not split or not all(map(_is_value, split)):
        return False
    return decimal == "comma" or len(split) < len(lines) or is_date(split[0])


def to_csv(frame: pd.DataFrame) -> str:
    """The frame without its index. Text that would run as a formula gains a leading apostrophe."""
    safe = frame.astype(object).map(_defused)
    safe.columns = [_defused(str(name)) for name in frame.columns]
    # Quoted, text stays in one cell even where the spreadsheet splits on semicolons.
    return str(safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC))


def _defused(cell: object) -> object:
    if isinstance(cell, pd.Timestamp):
        return cell.isoformat().removesuffix("T00:00:00")
    if not isinstance(cell, str):
        return cell
    risky = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "\n"))
    return f"'{cell}" if risky else cell
