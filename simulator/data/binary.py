"""Workbooks and Parquet files."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa

from ...models.errors import InputError, unknown
from ..reporting.frames import MARK
from .cells import MAX_COLUMNS, MAX_ROWS, Cells, Grid
from .delimited import Row, grid_of

MAX_WORKBOOK_BYTES = 300_000_000
"""Unpacked size."""


def read_workbook(content: bytes, source: str, sheet: str | None) -> tuple[Grid, list[str]]:
    """The cells of the sheet named, or of the first that holds a table; and notes for the user."""
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        if sum(member.file_size for member in members) > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{source} unpacks to more than the limit of {MAX_WORKBOOK_BYTES // 10**6} MB "
                "for a workbook. Save the sheet as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page = _choose(book.worksheets, sheet, source)
            grid = grid_of(_rows(page), source, {"format": "xlsx", "sheet": page.title})
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{source} is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from None
    others = [other.title for other in book.worksheets if other is not page]
    note = f"{source}: read the sheet '{page.title}'; `sheet` chooses among {', '.join(others)}."
    return grid, [note] if others and sheet is None else []


def _choose(pages: list[Any], sheet: str | None, source: str) -> Any:
    if sheet is None:
        return max(pages, key=lambda page: (page.sheet_state == "visible", _holds_table(page)))
    numbered = {str(number): page for number, page in enumerate(pages, 1)}
    named = numbered | {page.title.strip().casefold(): page for page in pages}
    if sheet.strip().casefold() not in named:
        raise InputError(f"{source}: {unknown('sheet', sheet, (page.title for page in pages))}")
    return named[sheet.strip().casefold()]


def _holds_table(page: Any) -> int:
    """Rows with figures near the top, counted up to the few that a cover sheet lacks."""
    page.reset_dimensions()
    rows = page.iter_rows(max_row=100, values_only=True)
    return min(3, sum(any(_text(cell)[:1].isdigit() for cell in row) for row in rows))


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # many programs record them wrongly
    for line, row in enumerate(page.iter_rows(values_only=True), 1):
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell)


def read_parquet(content: bytes, source: str) -> tuple[list[str], list[Cells]] | pd.DataFrame:
    """The names and the typed columns; or the frame, if it is one that a saved result holds."""
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        rows, width = file.metadata.num_rows, file.metadata.num_columns
        if rows > MAX_ROWS or width > MAX_COLUMNS or rows * width > 10 * MAX_ROWS:
            raise InputError(
                f"{source} has {rows:,} rows of {width:,} columns, beyond the limits of "
                f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {10 * MAX_ROWS:,} cells. Split it."
            )
        table = file.read()
        if f'"{MARK}"'.encode() in (table.schema.metadata or {}).get(b"PANDAS_ATTRS", b""):
            return pd.read_parquet(io.BytesIO(content))
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError(f"{source} is a damaged Parquet file. Export it again.") from None
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return names, [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
