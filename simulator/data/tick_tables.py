"""The trades and the quotes in a table with a header, which may hold either or both."""

import re
from dataclasses import replace

import numpy as np

from ...models.arrays import BoolArray, FloatArray, IntArray
from ...models.liquidity.consolidation import UNCHANGED
from ..reporting.formats import count, listing
from . import tick_columns as columns
from .sessions import Rows
from .table import DataTable
from .tick_clock import DAY, clock_of, table_clock
from .tick_columns import head
from .tick_conditions import are_auctions, are_repeats, are_void, are_withdrawn
from .tick_selection import everywhere, labels, names_in, venues_of

_SIDES = (*columns.BID, *columns.ASK, *columns.BEST_BID, *columns.BEST_ASK)
_EVENTS = {
    "cancel": r".*\btrade\b.*cancel.*|.*cancel.*\btrade\b.*",
    "trade": r"t|trd|(?!.*correct).*\btrades?\b.*",
    "best bid": r"best bid|quote bid nb",
    "best ask": r"best (ask|offer)|quote ask nb",
    "bid": r"(quote )?bid",
    "ask": r"(quote )?(ask|offer)",
    "quote": r"q|quotes?",
}
"""What a row is, by the words in its column of events; the first that fits."""
_DATABENTO_SCALE, _DATABENTO_NO_PRICE = 1e9, 9e18


def holds_ticks(table: DataTable) -> bool:
    """Whether a table has quotes, or prices at times of day."""
    if not (table.has_header and table.find(*columns.TIME)):
        return False
    if table.find(*_SIDES):
        return True
    if not (table.find(*columns.PRICE) or (table.find("value") and table.find(*columns.EVENT))):
        return False
    return bool(np.any(clock_of(head(table), table.require(*columns.TIME)) % DAY))


def may_hold_both(table: DataTable) -> bool:
    """Whether rows of quotes also have a price and a size, and no column says what they are."""
    has_all = all(table.find(*names) for names in (_SIDES, columns.PRICE, columns.SIZE))
    return has_all and not _events(table)


def read_rows(
    table: DataTable, notes: list[str], *, one_venue: bool, quotes_only: bool = False
) -> tuple[Rows | None, Rows | None]:
    """One asset's trades and quotes; None for what the table does not hold.

    With ``one_venue`` a venue's own quotes come before the best of all, if the table has both.
    """
    if events := _events(table):
        return _by_event(table, events, notes, one_venue)
    if not table.find(*_SIDES):
        return _trades(table, notes), None
    if quotes_only or not may_hold_both(table) or _is_sampled(table):
        return None, _quotes(table, one_venue)
    traded = table.numbers(*columns.PRICE, default=0) > 0
    if traded.mean() < 0.9:  # each row is one or the other, and gives only what changed
        bid, ask = quoted_sides(table, UNCHANGED)
        quotes = table.where((bid != UNCHANGED) | (ask != UNCHANGED))
        return _trades(table.where(traded), notes), _quotes(quotes, one_venue, UNCHANGED)
    if table.find(*columns.TRADE_PRICE):
        return _with_quotes(table, notes)
    return None, _quotes(table, one_venue)  # a snapshot's last price repeats a trade


def _by_event(
    table: DataTable, events: dict[str, BoolArray], notes: list[str], one_venue: bool
) -> tuple[Rows | None, Rows | None]:
    has_sides, is_databento = table.find(*_SIDES), table.find("rtype")
    if has_sides and events["trade"].all():
        return _with_quotes(table, notes)
    trades = _trades(table.where(events["trade"]), notes)
    if trades is not None and events["cancel"].any():
        trades = _less_cancelled(trades, table.where(events["cancel"]), notes)
    if is_databento:  # every other action changes the book
        return trades, _quotes(table.where(~events["trade"]), one_venue) if has_sides else None
    _note_others(table, events, notes)
    if has_sides:
        return trades, _quotes(table.where(events["quote"]), one_venue, UNCHANGED)
    return trades, _one_side_a_row(table, events, one_venue)


def _is_sampled(table: DataTable) -> bool:
    """Whether the rows are Databento's snapshots of each second or minute."""
    return bool(np.isin(head(table).numbers("rtype", default=0), (192, 193, 195, 196)).any())


def _event(cell: str) -> str:
    words = " ".join(re.split(r"[\W_]+", cell.casefold())).strip()
    return next((kind for kind, form in _EVENTS.items() if re.fullmatch(form, words)), "other")


def _events(table: DataTable) -> dict[str, BoolArray]:
    """The rows of each kind; nothing unless a column tells trades from quotes."""
    for name in filter(None, map(table.find, columns.EVENT)):
        cells = labels(table, name)
        kinds = np.array([_event(cell) for cell in cells.categories])
        # Beside a price, "bid" and "ask" alone may be the sides that started trades.
        vague = {"other"} if table.find("value") else {"other", "bid", "ask"}
        if set(kinds) - vague or (name == table.find("action") and table.find("rtype")):
            return {kind: (kinds == kind)[cells.codes] for kind in (*_EVENTS, "other")}
    return {}


def _note_others(table: DataTable, events: dict[str, BoolArray], notes: list[str]) -> None:
    if (other := events["other"]).any():
        kinds = names_in(labels(table, *columns.EVENT)[other])[:5]
        notes.append(
            f"Left out {count(int(other.sum()), 'row')} of {table.source} with neither a trade nor "
            f"a quote: {listing(kinds) or 'no type'}."
        )


def _prices(table: DataTable, name: str, blank: float) -> FloatArray:
    prices = table.numbers(name, default=blank)
    if table.find("rtype") and table.find("ts_event"):
        prices[prices > _DATABENTO_NO_PRICE] = np.nan
        stated = prices[prices > 0]
        if len(stated) and np.median(stated) >= 1e6 and not np.any(stated % 1):
            return prices / _DATABENTO_SCALE
    return prices


def _price_and_size(table: DataTable) -> tuple[FloatArray, FloatArray]:
    prices = _prices(table, table.require(*columns.PRICE, "value"), 0)
    return prices, table.numbers(table.require(*columns.SIZE), default=0)


def _trades(table: DataTable, notes: list[str], clock: IntArray | None = None) -> Rows | None:
    if not len(table):
        return None
    (price, size), venues = _price_and_size(table), venues_of(table)
    if np.any(size < 0):
        notes.append(f"Negative sizes in {table.source} were taken as sales of that size.")
    name, steps = table.require(*columns.SIZE), np.diff(size)
    may_be_total = name == table.find("volume") and len(steps) >= 30
    if may_be_total and np.mean(steps > 0) > 0.5 and np.mean(steps < 0) < 0.01:
        problem = "and the rows after it only grow, like a running total. Give each trade's size."
        raise table.error(0, name, problem)
    clock = table_clock(table, venues.codes) if clock is None else clock
    rows = Rows(table.source, clock, price, np.abs(size), venues, are_auctions(table))
    void, repeats = are_void(table), are_repeats(table)
    if void.any():
        notes.append(f"Left out {count(int(void.sum()), 'row')} of cancelled or corrected trades.")
    if repeats.any():
        notes.append(
            f"Left out {count(int(repeats.sum()), 'official opening or closing price')}, whose "
            "volume is in other trades already."
        )
    return rows[~(void | repeats)] if (void | repeats).any() else rows


def _less_cancelled(trades: Rows, cancels: DataTable, notes: list[str]) -> Rows:
    """Each cancellation takes out the latest earlier trade of its price and size."""
    keep = np.ones(len(trades.clock), dtype=bool)
    clock = clock_of(cancels, cancels.require(*columns.TIME))
    for time, price, size in zip(clock, *_price_and_size(cancels), strict=True):
        alike = keep & (trades.first == price) & (trades.second == size) & (trades.clock <= time)
        keep[np.flatnonzero(alike)[-1:]] = False
    notes.append(f"Left out {count(int(np.sum(~keep)), 'cancelled trade')}.")
    return trades[keep]


def quoted_sides(
    table: DataTable, blank: float = np.nan, *, best: bool = False
) -> list[FloatArray]:
    """Bid and ask; NaN where a side has no size. ``best`` prefers the columns that are so named."""
    sides = []
    for own, across, place in (
        ((columns.BID, columns.BID_SIZE), (columns.BEST_BID, columns.BEST_BID_SIZE), 2),
        ((columns.ASK, columns.ASK_SIZE), (columns.BEST_ASK, columns.BEST_ASK_SIZE), 0),
    ):
        if table.has_header:
            first, second = (across, own) if best else (own, across)
            price = table.require(*first[0], *second[0])
            has_both = table.find(*own[0]) and table.find(*across[0])
            size = table.find(*first[1], *(() if has_both else second[1]))
        else:
            price, size = table.names[place : place + 2]
        sides.append(_prices(table, price, blank))
        if size:
            sides[-1][table.numbers(size, default=np.nan) == 0] = np.nan
    return sides


def _is_consolidated(table: DataTable) -> bool:
    """Whether each row holds the best of all venues, whichever venue it names."""
    of_tape = table.find(*columns.BID, "time_m", "sym_root", *columns.BID_VENUE)
    if table.find(*columns.BEST_BID) and of_tape:
        return True
    bids, asks = table.find(*columns.BID_VENUE), table.find(*columns.ASK_VENUE)
    if not (bids and asks):
        return False
    bid_venues, ask_venues = (table.text(name, default="") for name in (bids, asks))
    return bool(np.any((bid_venues != ask_venues) & (bid_venues != "") & (ask_venues != "")))


def _quotes(table: DataTable, one_venue: bool, blank: float = np.nan) -> Rows | None:
    if not len(table):
        return None
    venues = venues_of(table)
    clock = table_clock(table, venues.codes)
    if _is_consolidated(table) and not (one_venue and table.find(*columns.BID)):
        bid, ask = quoted_sides(table, blank, best=True)
        return Rows.of_quotes(table.source, clock, bid, ask, everywhere("", len(table)))
    (bid, ask), withdrawn = quoted_sides(table, blank), are_withdrawn(table)
    bid[withdrawn] = ask[withdrawn] = np.nan
    return Rows.of_quotes(table.source, clock, bid, ask, venues)


def _one_side_a_row(table: DataTable, events: dict[str, BoolArray], one_venue: bool) -> Rows | None:
    """Quotes as AlgoSeek and Bloomberg give them. The vendor's own best comes first."""
    own, best = (events[f"{kind}bid"] | events[f"{kind}ask"] for kind in ("", "best "))
    is_best = bool(best.any() and not (one_venue and own.any()))
    kept = best if is_best else own
    if not kept.any():
        return None
    table, is_bid = table.where(kept), (events["bid"] | events["best bid"])[kept]
    price = _prices(table, table.require(*columns.PRICE, "value"), np.nan)
    price[table.numbers(*columns.SIZE, default=np.nan) == 0] = np.nan
    venues = everywhere("", len(table)) if is_best else venues_of(table)
    bid, ask = np.where(is_bid, price, UNCHANGED), np.where(is_bid, UNCHANGED, price)
    return Rows.of_quotes(table.source, table_clock(table, venues.codes), bid, ask, venues)


def _with_quotes(table: DataTable, notes: list[str]) -> tuple[Rows | None, Rows | None]:
    """Trades that each carry the best quote that stood before them."""
    bid, ask = quoted_sides(table, best=True)
    if np.isnan(bid + ask).all():
        return _trades(table, notes), None
    clock = table_clock(table, venues_of(table).codes)
    # Rows with one time are set two nanoseconds apart, so that each quote fits before its trade.
    order = np.argsort(clock, kind="stable")
    if np.all(clock[1:] <= clock[:-1]) and clock[0] > clock[-1]:
        order = np.arange(len(clock))[::-1]
    room = 2 * np.arange(len(clock))
    clock[order] = np.maximum.accumulate(clock[order] - room) + room
    trades = _trades(table, notes, clock + 1)
    quotes = Rows.of_quotes(table.source, clock, bid, ask, everywhere("", len(table)))
    return trades, replace(quotes, at_trades=True)
