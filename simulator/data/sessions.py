"""Files of trades and files of quotes, joined and cut into trading days."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ...models.arrays import BoolArray, FloatArray, IntArray
from ...models.errors import InputError
from ...models.liquidity.consolidation import UNCHANGED, best_quotes
from ...models.liquidity.ticks import Quotes, Trades
from ..reporting.formats import count, listing, percent
from .tick_clock import DAY
from .tick_selection import names_in
from .vocabulary import fold

_QUARTER_HOURS = 96
_MOST_CROSSED = 0.25
_COLUMNS = ("clock", "first", "second", "venue", "auction")


@dataclass(frozen=True)
class Session:
    """One day of one asset. A day that no file dates is 1970-01-01."""

    date: np.datetime64
    trades: Trades
    quotes: Quotes
    """The best across venues."""
    trade_venues: tuple[str, ...] = ()
    quote_venues: tuple[str, ...] = ()
    """Those that the files name; none where the vendor gives the best of all."""


@dataclass(frozen=True)
class Rows:
    """Two columns of one file: price and size, or bid and ask."""

    source: str
    clock: IntArray
    first: FloatArray
    second: FloatArray
    venue: pd.Categorical
    """Empty where the file names none."""
    auction: BoolArray
    """Which trades are crosses."""
    at_trades: bool = False
    """The quotes were recorded only when there was a trade."""

    @classmethod
    def of_quotes(
        cls, source: str, clock: IntArray, bid: FloatArray, ask: FloatArray, venue: pd.Categorical
    ) -> "Rows":
        """Rows of bids and asks."""
        return cls(source, clock, bid, ask, venue, np.zeros(len(bid), dtype=bool))

    def __getitem__(self, part: slice | np.ndarray) -> "Rows":
        return replace(self, **{name: getattr(self, name)[part] for name in _COLUMNS})

    def overlaps(self, other: "Rows") -> bool:
        """Whether two files cover the same hours, and are not of different venues."""
        if not (len(self.clock) and len(other.clock)):
            return False
        if self.clock.max() <= other.clock.min() or other.clock.max() <= self.clock.min():
            return False
        mine, theirs = (set(map(fold, names_in(rows.venue))) for rows in (self, other))
        return not (mine and theirs) or bool(mine & theirs)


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
            day = Trades(t.clock, t.first, t.second, t.auction), _best(q, float(np.median(t.first)))
            found.append(Session(date, *day, tuple(names_in(t.venue)), tuple(names_in(q.venue))))
    if not found:
        first, other = (np.datetime64(int(r.clock[0]) // 10**9, "s") for r in (trades, quotes))
        raise InputError(
            f"{trades.source} starts at {first} and {quotes.source} at {other}: they share no day. "
            "Check that they cover the same hours, and that both or neither give dates."
        )
    if unquoted := len(trades.clock) - sum(len(day.trades.clock) for day in found):
        notes.append(f"Dropped {count(unquoted, 'trade')} on days without quotes.")
    _check_venues(trades, quotes, notes)
    _check_crossed(found, quotes.source)
    if any(rows.at_trades for rows in quote_files):
        notes.append(
            "The quotes are only those that stood at each trade. λ therefore counts all that "
            "moved them until the next trade, and is overstated."
        )
    return found


def _best(quotes: Rows, price: float) -> Quotes:
    updates, venues = Quotes(quotes.clock, quotes.first, quotes.second), quotes.venue.codes
    is_whole = not (np.any(quotes.first == UNCHANGED) or np.any(quotes.second == UNCHANGED))
    if is_whole and np.all(venues == venues[0]):
        return updates
    return best_quotes(updates, venues.astype(np.int64), price)


def _check_venues(trades: Rows, quotes: Rows, notes: list[str]) -> None:
    traded, quoted = names_in(trades.venue), names_in(quotes.venue)
    if len(quoted) != 1 or not traded:
        return
    if len(traded) > 1:
        notes.append(
            f"The trades are from {len(traded)} venues, but the quotes from {quoted[0]} alone, "
            "whose spread may be wider than the best."
        )
        return
    one, other = sorted((fold(traded[0]), fold(quoted[0])), key=len)
    if not other.startswith(one) and {one, other} != {"t", "q"}:  # TAQ has two letters for Nasdaq
        raise InputError(
            f"the trades of {trades.source} are from the venue {traded[0]}, and the quotes of "
            f"{quotes.source} from {quoted[0]}. Give both from the same venues."
        )


def _check_crossed(days: list[Session], source: str) -> None:
    """Venues that are crossed much of the time are not one market, or one's quotes are stale."""
    for day in days:
        crossed = np.sum(day.quotes.bid > day.quotes.ask) / max(len(day.quotes.clock), 1)
        if len(day.quote_venues) > 1 and crossed > _MOST_CROSSED:
            when = f" on {day.date}" * (len(days) > 1)
            raise InputError(
                f"{source}: one venue's bid is above another's ask in {percent(crossed, 0)} of the "
                f"best quotes{when}, so they are not one market. Choose one with `venue`: "
                f"{', '.join(day.quote_venues[:20])}."
            )


def _joined(files: list[Rows], notes: list[str]) -> Rows:
    """The rows of several files, oldest first."""
    source = listing([rows.source for rows in files])
    parts = [_in_order(rows, notes) for rows in files if len(rows.clock)] or files[:1]
    if len(parts) == 1:
        return parts[0]
    parts.sort(key=lambda rows: rows.clock[0])
    for earlier, later in combinations(parts, 2):
        if earlier.clock[0] < 2 * DAY:
            raise InputError(
                f"{earlier.source} gives times but no dates. Add a column 'date', or put the date "
                "in each file's name, as in trades_2020-04-03.csv."
            )
        if later.clock[0] < earlier.clock[-1] and earlier.overlaps(later):
            raise InputError(
                f"{earlier.source} and {later.source} cover the same hours of the same day, so "
                "ticks might count twice. Leave one out, or merge them into one file."
            )
    columns = {name: [getattr(rows, name) for rows in parts] for name in _COLUMNS}
    venue = union_categoricals(columns.pop("venue"))
    clock, first, second, auction = map(np.concatenate, columns.values())
    return _in_order(Rows(source, clock, first, second, venue, auction), [])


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
