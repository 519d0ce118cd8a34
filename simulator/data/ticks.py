"""Trades and quotes, day by day, from any number of files in any vendor's layout."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ...models.errors import InputError
from ...models.progress import Progress
from ..reporting.formats import listing
from . import lobster
from .options import Reading
from .panel import is_sample
from .sessions import Rows, Session, sessions
from .sources import Source, Sources, as_sources, name_of
from .table import DataTable, read_table
from .tick_columns import EXPECTED, with_header
from .tick_selection import Selection, symbol_of_bars
from .tick_tables import holds_ticks, may_hold_both, read_rows
from .vocabulary import FIELDS


@dataclass(frozen=True)
class Ticks:
    """What a list of files holds."""

    sessions: list[Session]
    symbol: str | None
    others: list[Source]
    """The files that hold neither trades nor quotes."""
    notes: list[str]


def read_ticks(
    paths: Sources,
    options: Reading = None,
    *,
    symbol: str | None = None,
    venue: str | None = None,
    progress: Progress | None = None,
) -> Ticks:
    """Read any number of files in any order; their columns say what each one is."""
    found, others, bars = _Found(Selection(symbol, venue)), [], {}
    paths = as_sources(paths)
    files = [Path(path).absolute() for path in paths if isinstance(path, str | os.PathLike)]
    if len(set(files)) < len(files):
        raise InputError(f"{name_of(paths)}: a file is named twice. Name each once.")
    for done, path in enumerate(paths, 1):
        table = None if is_sample(path) else with_header(read_table(path, options, expect=EXPECTED))
        if table is not None and (kind := _kind(table)):
            found.add(table, kind)
        else:
            others.append(path)
            if table is not None and (named := symbol_of_bars(table)):
                bars[table.source] = named
        del table
        if progress:
            progress(done, len(paths))
    selection, notes = found.selection, found.notes
    asset = selection.asset(bars)
    trades, quotes = found.trades_and_quotes()
    if not (trades and quotes):
        selection.refuse_lacking()
    if venue is not None and not selection.has_venue:
        raise InputError(
            f"{name_of(paths)}: no ticks name their venue. Add a column 'exchange', or leave out "
            "`venue`."
        )
    if selection.lacking:
        notes.append(f"Left out {listing(list(selection.lacking))}, of other assets or venues.")
    return Ticks(sessions(trades, quotes, notes), asset, others, notes)


def _kind(table: DataTable) -> str | None:
    if table.find(*FIELDS["high"]) and table.find(*FIELDS["low"]):
        return None
    return lobster.lobster_kind(table) or ("table" if holds_ticks(table) else None)


@dataclass
class _Found:
    """The rows of the asset and the venue in the files so far."""

    selection: Selection
    notes: list[str] = field(default_factory=list)
    messages: list[Rows] = field(default_factory=list)
    books: list[Rows] = field(default_factory=list)
    tables: list[tuple[Rows | None, Rows | None]] = field(default_factory=list)
    unclear: list[DataTable] = field(default_factory=list)
    """Tables whose meaning depends on what the other files hold."""

    def add(self, whole: DataTable, kind: str) -> None:
        self.notes += whole.notes
        table = self.selection.of_asset(whole)
        if table is not None:
            table = self.selection.of_venue(table, None if kind == "table" else lobster.VENUE)
        if table is None:
            return
        if kind == "messages":
            self.messages.append(lobster.read_messages(table))
        elif kind == "book":
            self.books.append(lobster.read_book(table))
        elif may_hold_both(table):
            self.unclear.append(table)
        else:
            self._read(table)

    def trades_and_quotes(self) -> tuple[list[Rows], list[Rows]]:
        if len(self.messages) != len(self.books):
            self.selection.refuse_lacking()
        lacks_quotes = bool(self.tables) and all(quotes is None for _, quotes in self.tables)
        for table in self.unclear:
            self._read(table, quotes_only=lacks_quotes)
        self.tables += lobster.paired(self.messages, self.books)
        return self._part(0, "trades"), self._part(1, "quotes")

    def _read(self, table: DataTable, *, quotes_only: bool = False) -> None:
        one_venue = self.selection.venue is not None
        trades, quotes = read_rows(table, self.notes, one_venue=one_venue, quotes_only=quotes_only)
        self.tables.append((trades if trades and len(trades.clock) else None, quotes))

    def _part(self, side: int, name: str) -> list[Rows]:
        """A file of trades or of quotes alone comes before one with both, for the same hours."""
        files = [(rows, both[1 - side]) for both in self.tables if (rows := both[side])]
        own, kept = [rows for rows, beside in files if beside is None], []
        for rows, beside in files:
            if beside and (rival := next(filter(rows.overlaps, own), None)):
                self.notes.append(f"The {name} are those of {rival.source}, not {rows.source}.")
            else:
                kept.append(rows)
        return kept
