"""Histories with a row for each date and series, told apart by a ticker or another column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.errors import InputError, unknown
from .cells import as_text, matches
from .grouping import MOST_GROUPS, codes_of, repeats, separating
from .options import SeriesOptions
from .table import DataTable
from .vocabulary import GROUP, TICKER, bare, field_of, fold

_CLOCK = re.compile(r"\d\d?:\d\d", re.ASCII)


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of a table that share one column of dates."""

    table: DataTable
    index: pd.Index
    """Dates, NaT where a row has none; line numbers in a file without dates."""
    date_column: str | None


def is_ticker(table: DataTable, name: str) -> bool:
    """Whether a column names the asset of each row."""
    left_by_pandas = name in table.levels or re.fullmatch(r"variable|level_\d", name)
    return bare(name) in TICKER or bool(table.is_frame and left_by_pandas)


def splitting(rows: Rows, figures: list[str], options: SeriesOptions) -> list[str]:
    """The columns that tell series apart, where a file has a row for each date and series."""
    table = rows.table
    if rows.date_column is None:
        return []
    others = sorted({*table.names} - {*figures, rows.date_column}, key=table.names.index)
    labels = [name for name in others if not _CLOCK.match(table.first(name))]
    tickers = [n for word in TICKER for n in labels if bare(n) == word]
    tickers += [n for n in labels if n not in tickers and is_ticker(table, n)]
    if not tickers and not rows.index.has_duplicates:
        return []
    by, keys = [], codes_of(rows.index)
    for name in tickers:
        codes = codes_of(table.text(name, default=""))
        most = len(table) if name in table.levels else len(table) / 2
        alternate = np.count_nonzero(np.diff(codes[np.argsort(rows.index)])) > 2 * codes.max()
        if 0 < codes.max() <= min(MOST_GROUPS, most) - 1 and (repeats(keys) or alternate):
            by, keys = [name], codes_of(keys, codes)
            break
    if options.duplicates or not repeats(keys):
        return by
    named = [n for n in figures if bare(n) in (*TICKER, *GROUP)]
    wanted = [n for n in map(table.find, options.columns) if n in figures] or figures
    values = [as_text(table.columns[n]) for n in [n for n in wanted if n not in named][:5]]
    if repeats(codes_of(keys, *values)) == repeats(keys):
        return by  # the same rows again
    coded = [n for n in figures[:10] if not field_of(n) and _is_whole(table, n)]
    candidates = [n for n in dict.fromkeys((*named, *labels, *coded)) if n not in by]
    return by + separating(keys, {name: table.text(name, default="") for name in candidates})


def selected(rows: Rows, by: list[str], select: Sequence[str]) -> tuple[Rows, list[str]]:
    """The rows of the groups that are named, and the columns that still split them."""
    table, wanted = rows.table, list(map(fold, select))
    if not by:
        note = f"{table.source} holds one table and no groups of rows, so `select` has no effect."
        return replace(rows, table=replace(table, notes=(*table.notes, note))), by
    cells = {name: pd.Series(table.text(name, default="")) for name in by}
    spelt = [own.map(fold) for own in cells.values()]
    for word in select:
        if not any((own == fold(word)).any() for own in spelt):
            names = dict.fromkeys(word for own in cells.values() for word in own.unique())
            raise InputError(f"{table.source}: `select`: {unknown('group', word, names)}")
    keep = np.logical_and.reduce([marked for own in spelt if (marked := own.isin(wanted)).any()])
    if not keep.any():
        raise InputError(f"{table.source}: no row has all that `select` names. Name less.")
    by = [name for name in by if cells[name][keep].nunique() > 1]
    return Rows(table.where(keep), rows.index[keep], rows.date_column), by


def _is_whole(table: DataTable, name: str) -> bool:
    return bool(matches(as_text(table.columns[name][:1000]), r"^\d+$").all())


def split(rows: Rows, by: list[str]) -> list[tuple[str, Rows]]:
    """Each group's name and rows."""
    table, words = rows.table, [rows.table.text(name, default="") for name in by]
    codes = codes_of(*words)
    masks = (codes == code for code in range(codes.max() + 1))
    return [
        (
            " ".join(str(column[mask.argmax()]) for column in words),
            Rows(table.where(mask), rows.index[mask], rows.date_column),
        )
        for mask in masks
    ]
