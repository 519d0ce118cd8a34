"""Whether yields are written in percent, as decimals or in basis points: one rule for all."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, unknown
from ...models.rates.curves import LARGEST_RATE
from .cells import as_text, is_text, matches
from .column_values import values_of
from .options import SeriesOptions
from .panel import Column

PER_UNIT = {"percent": 100.0, "decimal": 1.0, "bp": 1e4}
"""What a yield of 100% is written as."""

_WORDS = {
    "percent": r"(?i)%|percent|per cent|prozent|pourcent|(?<![a-z])pct(?![a-z])",
    "bp": r"(?i)basis.?p(?:oi|u)n|(?<![a-z])bps?(?![a-z])",
    "decimal": r"(?i)decimal",
}
_IN_PERCENT = re.compile(
    r"(?i)^(?:sven|tips|threef|dgs\d|dtb\d|rif[ls]g)"
)  # the Federal Reserve's series
_LOWEST = -0.02
"""No market's yields have been so far below zero."""
_QUIET, _WILD = 0.003, 0.008
"""A curve's usual daily move is some basis points: under 30, and never 80."""
_FEWEST_MOVES = 5


def yield_unit(
    frame: pd.DataFrame,
    columns: Sequence[Column],
    options: SeriesOptions,
    stated: str | None,
    setting: str,
) -> tuple[str, list[str]]:
    """The unit of the yields in ``frame``, and notes. In doubt, it asks for ``setting``.

    All of the file counts as evidence, so that a quiet stretch is read as the rest is.
    """
    if stated is not None:
        if stated not in PER_UNIT:
            raise InputError(unknown("unit of yields", stated, PER_UNIT))
        return stated, []
    written = written_unit(columns)
    largest = float(frame.abs().max(axis=None))
    if largest < LARGEST_RATE:
        frame = _whole(columns, options, frame)
    if frame.abs().max(axis=None) >= LARGEST_RATE:
        if written is None and largest >= 100 * LARGEST_RATE:
            raise InputError(
                f"{largest:g} is too large for a yield in percent. Are these prices, or basis "
                f"points? Say what they are with `{setting}`."
            )
        return ("bp" if written == "bp" else "percent"), []
    if any(map(_has_signs, columns)):
        return "percent", []
    unit, why = _by_size(frame)
    if unit is None and any(_IN_PERCENT.match(column.header) for column in columns):
        return "percent", []
    if written and unit in (None, written):
        return written, []
    if unit is None or written:
        raise InputError(
            f"the largest yield is {largest:g}, which could be percent or a decimal. Say which "
            f"with `{setting}`: percent or decimal."
        )
    return unit, [f"The yields were read as {why}. `{setting}` says otherwise."]


def written_unit(columns: Sequence[Column]) -> str | None:
    """The unit that the columns' headings name, or else the titles, if they name only one."""
    tables = {column.rows.table for column in columns}
    headings = [(c.header, *c.rows.table.remarks.get(c.header, ())) for c in columns]
    for text in (" ".join(map(" ".join, headings)), " ".join(table.titles for table in tables)):
        if named := [unit for unit, words in _WORDS.items() if re.search(words, text)]:
            return named[0] if len(named) == 1 else None
    return None


def _has_signs(column: Column) -> bool:
    cells = column.rows.table.columns[column.header]
    return is_text(cells) and bool(matches(as_text(cells[:1000]), "%").any())


def _whole(columns: Sequence[Column], options: SeriesOptions, part: pd.DataFrame) -> pd.DataFrame:
    every_date = options.model_copy(update={"start": None, "end": None})
    try:
        return pd.concat([values_of(column, every_date) for column in columns], axis=1, sort=True)
    except InputError:  # a fault outside the dates asked for does no harm
        return part


def _by_size(frame: pd.DataFrame) -> tuple[str | None, str]:
    """The only unit under which yields this small are likely, and why; None if both are."""
    largest, lowest = frame.abs().max(axis=None), frame.min(axis=None)
    moves = [own for _, values in frame.items() if len(own := _daily_moves(values.dropna()))]
    usual = max(map(np.median, moves), default=0.0)
    if lowest < _LOWEST:
        return "percent", f"percent: as decimals they would go down to {lowest:.1%}"
    if any(len(own) >= _FEWEST_MOVES and np.median(own) >= _WILD for own in moves):
        return "percent", f"percent: as decimals they would move {usual * 1e4:,.0f}bp a day"
    # Published percentages have three decimals, which as a decimal would be steps of 10bp.
    is_fine = ((frame - frame.round(3)).abs() > 1e-9).any(axis=None)
    is_still = all(len(own) < _FEWEST_MOVES for own in moves)
    is_decimal = usual < _QUIET and (largest < 0.2 if is_fine else is_still and largest < 0.1)
    return ("decimal" if is_decimal else None), f"decimals, so the largest is {largest:.2%}"


def _daily_moves(values: pd.Series) -> FloatArray:
    """The size of each change that is not zero, scaled to one day."""
    moves = np.abs(np.diff(values.to_numpy()))
    if isinstance(values.index, pd.DatetimeIndex):
        days = np.diff(values.index.to_numpy()) / np.timedelta64(1, "D")
        moves = moves / np.sqrt(np.maximum(days * 5 / 7, 1))
    return np.asarray(moves[moves > 1e-12])
