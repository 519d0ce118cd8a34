"""Files of trades and files of quotes, joined and cut into trading days."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...models.arrays import FloatArray, IntArray
from ...models.errors import InputError
from ...models.liquidity.ticks import Quotes, Trades
from ..reporting.formats import count, listing

DAY = 86_400 * 10**9
"""In nanoseconds."""

_QUARTER_HOURS = 96


@dataclass(frozen=True)
class Session:
    """One day of one asset. A day that no file dates is 1970-01-01."""

    date: np.datetime64
    trades: Trades
    quotes: Quotes


@dataclass(frozen=True)
class Rows:
    """Two columns of one file: price and size, or bid and ask."""

    source: str
    clock: IntArray
    first: FloatArray
    second: FloatArray

    def __getitem__(self, part: slice | np.ndarray) -> "Rows":
        return Rows(self.source, self.clock[part], self.first[part], self.second[part])


def sessions(trade_files: list[Rows], quote_files: list[Rows], notes: list[str]) -> list[Session]:
    """The days that have both trades and quotes. What is left out is added to ``notes``."""
    if not trade_files and not quote_files:
        return []
    if not trade_files or not quote_files:
        lacking = "quotes (time, bid, ask)" if trade_files else "trades (time, price, size)"
        source = listing([rows.source for rows in trade_files + quote_files])
        raise InputError(f"{source}: there are no {lacking}. Give them in a file of their own.")
    trades, quotes = _joined(trade_files, notes), _joined(quote_files, notes)
    real = (trades.first > 0) & (trades.second > 0) & np.isfinite(trades.first * trades.second)
    if not real.any():
        raise InputError(f"{trades.source} holds no trade with a price and a size. Check the file.")
    if not real.all():
        notes.append(f"Dropped {count(int(np.sum(~real)), 'trade')} without a price or a size.")
        trades = trades[real]
    found = []
    for start in _day_starts(trades.clock):
        t, q = (r[slice(*np.searchsorted(r.clock, [start, start + DAY]))] for r in (trades, quotes))
        if len(q.clock):
            date = np.datetime64(int(t.clock[len(t.clock) // 2] // DAY), "D")
            day = Trades(t.clock, t.first, t.second), Quotes(q.clock, q.first, q.second)
            found.append(Session(date, *day))
    if not found:
        first, other = (np.datetime64(int(r.clock[0]) // 10**9, "s") for r in (trades, quotes))
        raise InputError(
            f"{trades.source} starts at {first} and {quotes.source} at {other}: they share no day. "
            "Check that they cover the same hours, and that both or neither give dates."
        )
    if unquoted := len(trades.clock) - sum(len(day.trades.clock) for day in found):
        notes.append(f"Dropped {count(unquoted, 'trade')} on days without quotes.")
    return found


def _joined(files: list[Rows], notes: list[str]) -> Rows:
    """The rows of several files, oldest first."""
    source = listing([rows.source for rows in files])
    parts = [_in_order(rows, notes) for rows in files if len(rows.clock)] or files[:1]
    if len(parts) == 1:
        return parts[0]
    parts.sort(key=lambda rows: rows.clock[0])
    for earlier, later in pairwise(parts):
        if earlier.clock[0] < 2 * DAY:
            raise InputError(
                f"{earlier.source} gives times but no dates. Add a column 'date', or put the date "
                "in each file's name, as in trades_2020-04-03.csv."
            )
        if later.clock[0] < earlier.clock[-1]:
            raise InputError(
                f"{earlier.source} and {later.source} cover the same hours of the same day, so "
                "ticks might count twice. Leave one out, or merge them into one file."
            )
    clock, first, second = (
        np.concatenate([getattr(rows, column) for rows in parts])
        for column in ("clock", "first", "second")
    )
    return Rows(source, clock, first, second)


def _in_order(rows: Rows, notes: list[str]) -> Rows:
    if np.all(rows.clock[1:] >= rows.clock[:-1]):
        return rows
    if np.all(rows.clock[1:] <= rows.clock[:-1]):
        return rows[::-1]
    notes.append(f"The rows of {rows.source} were not in time order, and were sorted.")
    return rows[np.argsort(rows.clock, kind="stable")]


def _day_starts(clock: IntArray) -> IntArray:
    """Where each day with trading starts.

    That is midnight, unless cutting at the quietest time of day gives fewer days: a session in
    Sydney, stamped in UTC, runs through midnight.
    """
    length = DAY // _QUARTER_HOURS
    quarters = clock // length
    quarters = quarters[np.append(True, quarters[1:] != quarters[:-1])]
    busy = np.unique(quarters % _QUARTER_HOURS)
    gaps = np.diff(busy, append=busy[0] + _QUARTER_HOURS)
    cuts = [0, busy[gaps.argmax()] + (gaps.max() + 1) // 2] if gaps.max() > 1 else [0]
    starts = (np.unique(quarters - (quarters - cut) % _QUARTER_HOURS) for cut in cuts)
    return np.asarray(min(starts, key=len) * length)
