"""Trades and quotes, day by day: from LOBSTER pairs, or from tables on separate clocks."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...models.arrays import FloatArray, IntArray
from ...models.errors import InputError, unknown
from ...models.progress import Progress
from ..reporting.formats import count, listing
from .options import Reading
from .panel import is_sample
from .sessions import DAY, Rows, Session, sessions
from .sources import Source, Sources, as_sources, name_of
from .table import DataTable, read_table
from .vocabulary import FIELDS

_TIME = (
    *("timestamp", "datetime", "time", "time_m", "ts_event", "ts", "sip_timestamp", "seconds"),
    *("transact_time", "transaction_time", "trade_time", "quote_time", "event_time", "date"),
)
_PRICE = ("price", "trade_price", "px", "last", "last_price")
_SIZE = ("size", "quantity", "qty", "volume", "trade_size", "trade_volume", "shares", "amount")
_BID, _ASK, _BID_SIZE, _ASK_SIZE = (
    tuple(form.format(side) for side in sides for form in forms.split())
    for forms in (
        "{} {}_price best_{} best_{}_price {}_px {}_price_1 {}_1 {}_px_00",
        "{}_size {}_qty {}_volume {}siz best_{}_qty best_{}_volume {}_size_1 {}_amount {}_sz_00",
    )
    for sides in (["bid"], ["ask", "offer", "ofr"])
)
_SYMBOL = ("symbol", "ticker", "sym_root", "sym", "instrument", "instrument_id", "ric")
_EVENT = ("type", "event_type", "event")
_EXPECTED = (*_TIME, *_PRICE, *_SIZE, *_BID, *_ASK, *_EVENT)
_LOBSTER_SCALE = 10_000


@dataclass(frozen=True)
class Ticks:
    """What a list of files holds."""

    sessions: list[Session]
    symbol: str | None
    others: list[Source]
    """The files that hold neither trades nor quotes."""
    notes: list[str]


@dataclass
class _Findings:
    symbol: str | None
    symbols: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def read_ticks(
    paths: Sources,
    options: Reading = None,
    *,
    symbol: str | None = None,
    progress: Progress | None = None,
) -> Ticks:
    """Read any number of files in any order; their columns say what each one is."""
    findings, others = _Findings(symbol), []
    found: dict[str, list[Rows]] = {"messages": [], "book": [], "trades": [], "quotes": []}
    paths = as_sources(paths)
    files = [Path(path).absolute() for path in paths if isinstance(path, str | os.PathLike)]
    if len(set(files)) < len(files):
        raise InputError(f"{name_of(paths)}: a file is named twice. Name each once.")
    for done, path in enumerate(paths, 1):
        table = None if is_sample(path) else read_table(path, options, expect=_EXPECTED)
        if table is not None and (kind := _kind(table)):
            findings.notes += table.notes
            found[kind].append(_READERS[kind](table, findings))
        else:
            others.append(path)
        del table
        if progress:
            progress(done, len(paths))
    if len(findings.symbols) > 1:
        raise InputError(
            f"the files are of different assets: {listing(sorted(findings.symbols))}. "
            "Give one asset's files at a time."
        )
    for trades, quotes in _pairs(found["messages"], found["book"]):
        found["trades"].append(trades)
        found["quotes"].append(quotes)
    days = sessions(found["trades"], found["quotes"], findings.notes)
    return Ticks(days, min(findings.symbols, default=symbol), others, findings.notes)


def _kind(table: DataTable) -> str | None:
    name, width = (table.key or table.title).lower(), len(table.names)
    if not table.has_header:
        if width % 4 == 0 and ("orderbook" in name or (table.columns and _is_whole(table))):
            return "book"
        return "messages" if width in (6, 7) and ("message" in name or _has_events(table)) else None
    if table.find(*FIELDS["high"]) and table.find(*FIELDS["low"]):
        return None
    if table.find(*_EVENT) and table.find("direction") and table.find("order_id", "id"):
        return "messages"
    if table.find(*_BID) or table.find(*_ASK):
        return "quotes" if table.find(*_TIME) else "book"
    if not (table.find(*_PRICE) and table.find(*_TIME)):
        return None
    return "trades" if np.any(_clock(_head(table)) % DAY) else None


def _head(table: DataTable, rows: int = 1000) -> DataTable:
    return table.where(np.arange(len(table)) < rows)


def _is_whole(table: DataTable) -> bool:
    try:
        return all(np.all(_head(table).numbers(name) % 1 == 0) for name in table.names[:4])
    except InputError:
        return False


def _has_events(table: DataTable) -> bool:
    try:
        return bool(np.isin(_head(table).numbers(table.names[1]), range(1, 8)).all())
    except InputError:
        return False


def _clock(table: DataTable) -> IntArray:
    """Nanoseconds in UTC. Bare times of day take their date from a column or the file's name."""
    name = table.require(*_TIME) if table.has_header else table.names[0]
    clock = table.times(name).view(np.int64)
    if clock.max() >= 2 * DAY:
        return clock
    if (dates := table.find("date", "trade_date", "day")) and dates != name:
        return clock + table.dates(dates).view(np.int64) * DAY
    if named := re.search(
        r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?!\d)", (table.key or table.title)
    ):
        try:
            return clock + np.datetime64("-".join(named.groups()), "ns").astype(np.int64)
        except ValueError:
            pass  # digits that are no date
    return clock


def _table_clock(table: DataTable) -> IntArray:
    """The clock, unless it could as well be a spreadsheet's count of days (2009 to 2036)."""
    clock, name = _clock(table), table.require(*_TIME)
    first, last = clock.min() / 1e9, clock.max() / 1e9
    if 40_000 <= first <= last < min(first + 366, 50_000) and name != table.find("seconds"):
        try:
            table.numbers(name)
        except InputError:
            return clock  # written as times of day
        problem = (
            "could be a spreadsheet's date, or seconds after midnight. Format the column as date "
            "and time, or name it 'seconds'."
        )
        raise table.error(0, name, problem)
    return clock


def _in_dollars(prices: FloatArray) -> FloatArray:
    """LOBSTER's prices are whole numbers; a file with fractions has been divided already."""
    return prices if np.any(prices[:100_000] % 1 > 0) else prices / _LOBSTER_SCALE


def _messages(table: DataTable, findings: _Findings) -> Rows:
    event, size, price = (
        table.require(*aliases) if table.has_header else table.names[place]
        for aliases, place in ((_EVENT, 1), (_SIZE, 3), (_PRICE, 4))
    )
    events, clock = table.numbers(event), _clock(table)
    table.check(np.isin(events, range(1, 8)), event, "is not a LOBSTER event, 1 to 7. Correct it.")
    in_order = np.append(True, clock[1:] >= clock[:-1])
    table.check(in_order, table.names[0], "is before the row above. Keep LOBSTER's own order.")
    if named := re.match(r"([A-Z.]+)_\d{4}-", (table.key or table.title)):
        findings.symbols.add(named[1])
    # Events with one time are set a nanosecond apart, so that the clock keeps their order.
    rows = np.arange(len(clock))
    clock = np.maximum.accumulate(clock - rows) + rows
    sizes = np.where((events == 4) | (events == 5), table.numbers(size), np.nan)
    return Rows(table.source, clock, _in_dollars(table.numbers(price)), sizes)


def _sides(table: DataTable) -> list[FloatArray]:
    """Bid and ask; NaN where a side has no price or no size."""
    sides = []
    for prices, sizes, place in ((_BID, _BID_SIZE, 2), (_ASK, _ASK_SIZE, 0)):
        price = table.require(*prices) if table.has_header else table.names[place]
        size = table.find(*sizes) if table.has_header else table.names[place + 1]
        sides.append(table.numbers(price, default=np.nan))
        if size:
            sides[-1][table.numbers(size, default=np.nan) == 0] = np.nan
    return sides


def _book(table: DataTable, findings: _Findings) -> Rows:
    return Rows(table.source, np.zeros(0, np.int64), *map(_in_dollars, _sides(table)))


def _one_symbol(table: DataTable, findings: _Findings) -> DataTable:
    if not (column := table.find(*_SYMBOL)):
        return table
    symbols = table.text(column, default="")
    present = sorted(set(symbols) - {""})
    if findings.symbol is None and len(present) > 1:
        raise InputError(
            f"{table.source} holds several assets: {', '.join(present[:12]):.200}. Choose one "
            "with `symbol`, or with the key symbol in a portfolio file."
        )
    if findings.symbol is not None and findings.symbol not in present:
        raise InputError(f"{table.source}: {unknown('symbol', findings.symbol, present)}")
    findings.symbols.update([findings.symbol] if findings.symbol else present)
    return table.where(symbols == findings.symbol) if len(present) > 1 else table


def _trades(table: DataTable, findings: _Findings) -> Rows:
    table = _one_symbol(table, findings)
    price, size = (table.numbers(table.require(*names), default=0) for names in (_PRICE, _SIZE))
    if np.any(size < 0):
        findings.notes.append(f"Negative sizes in {table.source} were taken as sales of that size.")
    return Rows(table.source, _table_clock(table), price, np.abs(size))


def _quotes(table: DataTable, findings: _Findings) -> Rows:
    table = _one_symbol(table, findings)
    return Rows(table.source, _table_clock(table), *_sides(table))


_READERS = {"messages": _messages, "book": _book, "trades": _trades, "quotes": _quotes}


def _pairs(messages: list[Rows], books: list[Rows]) -> list[tuple[Rows, Rows]]:
    """Each message file with its order book, as trades and quotes."""
    if len(messages) != len(books):
        raise InputError(
            f"{listing([rows.source for rows in messages + books])}: found "
            f"{count(len(messages), 'LOBSTER message file')} and {count(len(books), 'order book')}."
            " Give both files of each day; quotes on their own clock need a column 'time'."
        )
    pairs = []
    in_order = (sorted(files, key=lambda rows: rows.source) for files in (messages, books))
    for events, book in zip(*in_order, strict=True):
        if len(events.clock) != len(book.first):
            raise InputError(
                f"{events.source} has {count(len(events.clock), 'row')} but {book.source} has "
                f"{len(book.first):,}. A LOBSTER pair has one row for each event in both; check "
                "that they are of the same day and that neither is cut short."
            )
        quotes = Rows(book.source, events.clock, book.first, book.second)
        pairs.append((events[~np.isnan(events.second)], quotes))
    return pairs
