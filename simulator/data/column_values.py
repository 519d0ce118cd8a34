"""One column's values within the dates asked for, with one row a date."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError
from .cells import BadCell
from .dates import parse_days, when
from .gap_codes import without_codes
from .options import SeriesOptions
from .panel import Column


def values_of(
    column: Column, options: SeriesOptions, codes: dict[str, list[float]] | None = None
) -> pd.Series:
    """One column within the dates asked for, oldest first and one row a date; gaps are NaN.

    Numbers that were taken for gaps are entered in ``codes``, under the column's name.
    """
    inside = within(column.rows.index, options)
    table, index = column.rows.table, column.rows.index[inside]
    if not inside.all():  # a bad cell outside the dates asked for does no harm
        table = table.where(inside, only=column.header)
    numbers, found = without_codes(table, column.header, options)
    if found and codes is not None:
        codes[column.name] = found
    values = pd.Series(numbers, index, name=column.name)
    if index.has_duplicates:
        present = values.dropna()
        kept = present[~present.index.duplicated(options.duplicates or "first")]
        differs = (present != kept.reindex(present.index)).to_numpy()
        if differs.any() and not options.duplicates:
            date = present.index[differs.argmax()]
            first, *_, last = np.flatnonzero(index == date).tolist()
            raise InputError(
                f"{table.source}, {table.place(first, last)}: two rows for {when(date)} differ in "
                f"'{column.header}'. Remove one, or add "
                '`duplicates="first"` or `duplicates="last"`.'
            )
        values = kept.reindex(index.unique())
    return values.sort_index()


def within(index: pd.Index, options: SeriesOptions) -> Any:
    """Which dates lie from ``start`` to ``end``."""
    inside = ~index.isna()
    start, end = _period(options.start, "`start`", options), _period(options.end, "`end`", options)
    if start and end and start.start_time > end.end_time:
        raise InputError(f'`start="{options.start}"` is after `end="{options.end}"`. Swap them.')
    if start:
        inside &= index >= start.start_time
    if end:
        inside &= index <= end.end_time
    return inside


def _period(text: str | None, setting: str, options: SeriesOptions) -> pd.Period | None:
    if text is None:
        return None
    try:
        if re.fullmatch(r"(1[7-9]|2[01])\d\d(-\d\d?|Q[1-4]|-\d\d-\d\d[T ]\d\d:[\d:]+)?", text):
            return pd.Period(text)
        return pd.Period(parse_days([text], options.date_order)[0], "D")
    except (BadCell, ValueError):
        raise InputError(
            f"{setting}: '{text}' is not a clear date. Write it like 2008-09-15, 2008-09 or 2008."
        ) from None
