"""Workbooks and Parquet files."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

import pandas as pd
import pyarrow as pa

from ...models.errors import InputError, unknown
from ..reporting.frames import MARK
from .cells import MAX_COLUMNS, MAX_ROWS, Cells, Grid
from .delimited import Row, grid_of
from .text import check_expansion

MAX_WORKBOOK_BYTES = 300_000_000
"""Unpacked size."""

_FAR_ROWS, _FAR_COLUMNS = 1000, 100
"""A cell is a stray if more empty rows or columns than this part it from the table."""
_MOST_STRAYS = 10
_LEAST_CELL_BYTES = 2
"""What a Parquet cell counts for, besides its text: a digit and a comma, as in CSV."""

_Cell = tuple[int, int, str]
"""Row, column and text. Both count from 1."""


def read_workbook(content: bytes, source: str, sheet: str | None) -> tuple[Grid, list[str]]:
    """The cells of the sheet named, or of the first that holds a table; and notes for the user."""
    import openpyxl

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        unpacked = sum(member.file_size for member in members)
        check_expansion(f"{source}, once unpacked,", unpacked, len(content))
        if unpacked > MAX_WORKBOOK_BYTES:
            raise InputError(
                f"{source} unpacks to more than the limit of {MAX_WORKBOOK_BYTES // 10**6} MB "
                "for a workbook. Save the sheet as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other things that are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page = _choose(book.worksheets, sheet, source)
            form = {"format": "xlsx", "sheet": page.title}
            strays: list[_Cell] = []
            grid = grid_of(_rows(_near_cells(_cells(page), strays)), source, form)
            if strays and len(strays) >= min(_MOST_STRAYS + 1, len(grid.lines)):  # no strays at all
                grid, strays = grid_of(_rows(_cells(page)), source, form), []
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{source} is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from None
    others = [other.title for other in book.worksheets if other is not page]
    note = f"{source}: read the sheet '{page.title}'; `sheet` chooses among {', '.join(others)}."
    notes = [note] if others and sheet is None else []
    if strays:
        places = [f"{openpyxl.utils.get_column_letter(column)}{row}" for row, column, _ in strays]
        notes.append(f"{source}: left out what stands far from the table, in {', '.join(places)}.")
    return grid, notes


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
    return min(3, len({row for row, _, text in _cells(page, 100) if text[0].isdigit()}))


def _cells(page: Any, last_row: int | None = None) -> Iterator[_Cell]:
    """The cells that hold something, row by row."""
    page.reset_dimensions()  # many programs record them wrongly
    # openpyxl has no public way to leave a row sparse, and pads it to its last formatted cell.
    page._get_row = lambda cells, *_, **__: cells
    for row, cells in enumerate(page.iter_rows(max_row=last_row, values_only=True), 1):
        for cell in cells:
            if text := _text(cell["value"]):
                yield row, cell["column"], text


def _near_cells(cells: Iterator[_Cell], strays: list[_Cell]) -> Iterator[_Cell]:
    """The cells of the table. The others join ``strays``, until there are too many to be such."""
    bottom = right = 0
    for cell in cells:
        row, column, text = cell
        if column - right <= _FAR_COLUMNS + 1 and (not bottom or row - bottom <= _FAR_ROWS + 1):
            bottom, right = row, max(right, column)
            yield cell
        elif not text.isspace():
            strays.append(cell)
            if len(strays) > _MOST_STRAYS:
                return


def _rows(cells: Iterator[_Cell]) -> Iterator[Row]:
    for line, own in groupby(cells, key=itemgetter(0)):
        texts = {column: text for _, column, text in own}
        yield line, [texts.get(column, "") for column in range(1, max(texts) + 1)]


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
        _check_parquet_size(file, content, source)
        table = file.read()
        if f'"{MARK}"'.encode() in (table.schema.metadata or {}).get(b"PANDAS_ATTRS", b""):
            return pd.read_parquet(io.BytesIO(content))
    except (InputError, MemoryError):
        raise
    except Exception:  # damage can reach any part of Arrow or pandas
        raise InputError(f"{source} is a damaged Parquet file. Export it again.") from None
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    return names, [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]


def _check_parquet_size(file: Any, content: bytes, source: str) -> None:
    """Refuse what expands greatly. Repeated values take no room, so sizes alone do not tell."""
    import pyarrow.compute as pc
    import pyarrow.parquet

    name, size, repeated = f"{source}, once unpacked,", 0, set()
    for group in map(file.metadata.row_group, range(file.num_row_groups)):
        for at in range(group.num_columns):
            chunk, width = group.column(at), file.schema.column(at).length
            least = chunk.num_values * max(width, _LEAST_CELL_BYTES)
            size += max(chunk.total_uncompressed_size, least)
            if chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page:
                repeated.add(chunk.path_in_schema)
    check_expansion(name, size, len(content))
    texts = sorted(repeated.intersection(file.schema_arrow.names))
    if not texts:
        return
    coded = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
    with suppress(pa.ArrowNotImplementedError):  # an encoding that cannot be read as codes
        for column in coded.read(texts).columns:
            for part in column.chunks if pa.types.is_dictionary(column.type) else ():
                size += pc.sum(pc.binary_length(part.dictionary).take(part.indices)).as_py() or 0
    check_expansion(name, size, len(content))
