"""Keeping the ticks of one asset, and if asked of one venue, across several files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...models.errors import InputError, unknown
from ..reporting.formats import listing
from .table import DataTable
from .tick_columns import IDENTIFIER, SUFFIX, SYMBOL, TERMS, VENUE
from .vocabulary import fold

_SYMBOL_IN_NAME = re.compile(
    r"([A-Z.]+)_\d{4}-\d\d-\d\d_.*(?:message|orderbook)"  # LOBSTER
    r"|([A-Z\d_]+)-(?:trades|aggTrades|bookTicker)-\d{4}"  # Binance
    r"|([A-Z.]+)_tickbidask"  # Kibot
)


def everywhere(name: str, rows: int) -> pd.Categorical:
    """One name for every row."""
    return pd.Categorical.from_codes(np.zeros(rows, np.int8), pd.Index([name], dtype=object))


def labels(table: DataTable, *aliases: str) -> pd.Categorical:
    """A column of names; the empty name where a cell or the column is absent."""
    if not table.find(*aliases):
        return everywhere("", len(table))
    codes, names = pd.factorize(table.text(*aliases, default=""))
    return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object))


def names_in(column: pd.Categorical) -> list[str]:
    """The names that occur, in order, without the empty one."""
    used = np.bincount(column.codes, minlength=len(column.categories)) > 0
    return sorted(filter(None, column.categories[used]))


def venues_of(table: DataTable) -> pd.Categorical:
    """The venue of each row."""
    name = table.find(*VENUE)
    if name is None and table.find("is_buyer_maker"):
        return everywhere("Binance", len(table))
    venues = labels(table, *VENUE)
    if name is not None and name == table.find("publisher_id"):
        return venues.rename_categories(lambda number: number and f"publisher {number}")
    return venues


def _assets_of(table: DataTable) -> pd.Categorical:
    """Each row's symbol, with its class of share and the terms of its contract: ``BRK.B``."""
    assets = labels(table, *SYMBOL, *IDENTIFIER)
    if not table.find(*SYMBOL, *IDENTIFIER):
        named = _SYMBOL_IN_NAME.match(table.key or table.title)
        assets = everywhere(named[named.lastindex or 0] if named else "", len(table))
    for aliases in (SUFFIX, *TERMS):
        if table.find(*aliases):
            part, joint = labels(table, *aliases), "." if aliases is SUFFIX else " "
            width = len(part.categories)
            codes, pairs = pd.factorize(assets.codes.astype(np.int64) * width + part.codes)
            both = zip(
                assets.categories[pairs // width], part.categories[pairs % width], strict=True
            )
            assets = pd.Categorical(np.array([joint.join(filter(None, b)) for b in both], object))[
                codes
            ]
    return assets


def _is_part(name: str, whole: str) -> bool:
    """Whether a name is another, or that without the terms of its contract."""
    return f"{whole} ".casefold().startswith(f"{name} ".casefold())


@dataclass
class Selection:
    """What was asked for, and what the files have held so far."""

    symbol: str | None
    venue: str | None
    names: dict[str, set[str]] = field(default_factory=dict)
    """The assets found, by the kind of their name: a ``symbol``, an ``isin`` and so on."""
    lacking: dict[str, str] = field(default_factory=dict)
    """Each file that was passed over, and what it lacks."""
    has_venue: bool = False

    def of_asset(self, table: DataTable) -> DataTable | None:
        """The rows of the asset; None if the file is of others."""
        assets = _assets_of(table)
        chosen = present = names_in(assets)
        kind = "symbol" if table.find(*SYMBOL) else fold(table.find(*IDENTIFIER) or "symbol")
        if self.symbol is not None and len(present) > (kind != "symbol"):
            exact = [name for name in present if name == self.symbol]
            chosen = exact or [
                n for n in present if _is_part(self.symbol, n) or _is_part(n, self.symbol)
            ]
        if len(chosen) > 1:
            raise InputError(
                f"{table.source} holds several assets: {', '.join(chosen[:12]):.200}. Choose one "
                "with `symbol`, or with the key symbol in a portfolio file."
            )
        if present and not chosen:
            self.lacking[table.source] = unknown("symbol", self.symbol, present)
            return None
        self.names.setdefault(kind, set()).update(chosen)
        return table.where(assets == chosen[0]) if len(present) > 1 else table

    def of_venue(self, table: DataTable, known: str | None) -> DataTable | None:
        """The rows of the venue, if one was asked for; None if the file is of others.

        ``known`` is the venue of a layout that has no column for it.
        """
        if self.venue is None:
            return table
        venues = everywhere(known, len(table)) if known else venues_of(table)
        if not (present := names_in(venues)):
            return table
        wanted = (fold(self.venue), fold(f"publisher {self.venue}"))
        chosen = [name for name in present if name == self.venue]
        chosen = chosen or [name for name in present if fold(name) in wanted]
        if not chosen:
            self.lacking[table.source] = unknown("venue", self.venue, present)
            return None
        self.has_venue = True
        return table.where(venues.isin(chosen))

    def refuse_lacking(self) -> None:
        """Stop at the first file that was passed over."""
        for source, problem in self.lacking.items():
            raise InputError(f"{source}: {problem}")

    def asset(self, bars: Mapping[str, str]) -> str | None:
        """The one asset of all the ticks, and of the ``bars``, which are symbols by file."""
        fullest = {kind: max(sorted(n), key=len) for kind, n in self.names.items() if n}
        for kind, whole in fullest.items():
            if not all(_is_part(name, whole) for name in self.names[kind]):
                raise InputError(
                    f"the files are of different assets: {listing(sorted(self.names[kind]))}. "
                    "Give one asset's files at a time, or choose one with `symbol`."
                )
        for source, named in bars.items():
            if not _is_same_asset(fullest.get("symbol", named), named):
                raise InputError(
                    f"the ticks are of {fullest['symbol']}, but {source} is of {named}. Give one "
                    "asset's files at a time, under one symbol."
                )
        return fullest.get("symbol", self.symbol)


def symbol_of_bars(table: DataTable) -> str | None:
    """The asset that a file of bars names in a column, if it names just one."""
    present = names_in(labels(table, "symbol", "ticker"))
    return present[0] if len(present) == 1 else None


def _is_same_asset(one: str, other: str) -> bool:
    """Whether two vendors' symbols may mean one asset, as ``IBM.N`` and ``IBM US Equity`` do."""
    roots = [re.split(r"[\W_]", name.casefold())[0] for name in (one, other)]
    return fold(one) == fold(other) or roots[0] == roots[1] or any(map(str.isdigit, roots))
