"""LOBSTER's pairs of files: Nasdaq's messages, and the order book after each."""

import re
from dataclasses import replace

import numpy as np

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ..reporting.formats import count, listing
from .sessions import Rows
from .table import DataTable
from .tick_clock import clock_of
from .tick_columns import ASK, BEST_ASK, BEST_BID, BID, EVENT, PRICE, SIZE, TIME, head
from .tick_selection import everywhere
from .tick_tables import quoted_sides

VENUE = "Nasdaq"

_SCALE = 10_000
_VISIBLE, _HIDDEN, _CROSS = 4, 5, 6


def lobster_kind(table: DataTable) -> str | None:
    """``messages`` or ``book``, if the table is either."""
    if table.has_header:
        if table.find(*EVENT) and table.find("direction") and table.find("order_id", "id"):
            return "messages"
        has_sides = table.find(*BID, *ASK, *BEST_BID, *BEST_ASK)
        return "book" if has_sides and not table.find(*TIME) else None
    name, width = (table.key or table.title).lower(), len(table.names)
    if width % 4 == 0 and ("orderbook" in name or (table.columns and _is_whole(table))):
        return "book"
    return "messages" if width in (6, 7) and ("message" in name or _has_events(table)) else None


def _is_whole(table: DataTable) -> bool:
    try:
        return all(np.all(head(table).numbers(name) % 1 == 0) for name in table.names[:4])
    except InputError:
        return False


def _has_events(table: DataTable) -> bool:
    try:
        return bool(np.isin(head(table).numbers(table.names[1]), range(1, 8)).all())
    except InputError:
        return False


def _in_dollars(prices: FloatArray) -> FloatArray:
    """LOBSTER's prices are whole numbers; a file with fractions has been divided already."""
    return prices if np.any(prices[:100_000] % 1 > 0) else prices / _SCALE


def read_messages(table: DataTable) -> Rows:
    """A row for every event, with a size only where it is a trade."""
    time, event, size, price = (
        table.require(*aliases) if table.has_header else table.names[place]
        for aliases, place in ((TIME, 0), (EVENT, 1), (SIZE, 3), (PRICE, 4))
    )
    events, clock = table.numbers(event), clock_of(table, time)
    table.check(np.isin(events, range(1, 8)), event, "is not a LOBSTER event, 1 to 7. Correct it.")
    in_order = np.append(True, clock[1:] >= clock[:-1])
    table.check(in_order, time, "is before the row above. Keep LOBSTER's own order.")
    # Events with one time are set a nanosecond apart, so that the clock keeps their order.
    rows = np.arange(len(clock))
    clock = np.maximum.accumulate(clock - rows) + rows
    sizes = np.where(np.isin(events, (_VISIBLE, _HIDDEN, _CROSS)), table.numbers(size), np.nan)
    prices, venue = _in_dollars(table.numbers(price)), everywhere(VENUE, len(table))
    return Rows(table.source, clock, prices, sizes, venue, events == _CROSS)


def read_book(table: DataTable) -> Rows:
    """The best bid and ask after every event. Their clock is that of the messages."""
    bid, ask = map(_in_dollars, quoted_sides(table))
    return Rows.of_quotes(
        table.source, np.zeros(0, np.int64), bid, ask, everywhere(VENUE, len(bid))
    )


def paired(messages: list[Rows], books: list[Rows]) -> list[tuple[Rows, Rows]]:
    """Each message file with its order book, as trades and quotes."""
    if len(messages) != len(books):
        raise InputError(
            f"{listing([rows.source for rows in messages + books])}: found "
            f"{count(len(messages), 'LOBSTER message file')} and {count(len(books), 'order book')}."
            " Give both files of each day; quotes on their own clock need a column 'time'."
        )
    pairs = []
    in_order = (sorted(files, key=lambda r: (_day(r), r.source)) for files in (messages, books))
    for events, book in zip(*in_order, strict=True):
        if _day(events) and _day(book) and _day(events) != _day(book):
            raise InputError(
                f"{events.source} and {book.source} are of different days. Give both files of each "
                "day."
            )
        if len(events.clock) != len(book.first):
            raise InputError(
                f"{events.source} has {count(len(events.clock), 'row')} but {book.source} has "
                f"{len(book.first):,}. A LOBSTER pair has one row for each event in both; check "
                "that they are of the same day and that neither is cut short."
            )
        pairs.append((events[~np.isnan(events.second)], replace(book, clock=events.clock)))
    return pairs


def _day(rows: Rows) -> str:
    named = re.search(r"\d{4}-\d\d-\d\d(?=[^/\\]*$)", rows.source)
    return named[0] if named else ""
