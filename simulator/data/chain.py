"""Option chains: Cboe's calls and puts side by side, or one option a row as from yfinance."""

import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...models.arrays import BoolArray, FloatArray
from ...models.errors import InputError, unknown
from ..reporting.formats import count, listing
from .cells import BadCell
from .dates import Stamps, parse_days
from .numerals import parse_numbers
from .options import Reading, Side
from .sources import Sources, as_sources, name_of
from .table import DataTable, read_table
from .vocabulary import fold

PLACEHOLDER_VOLATILITY = 0.001
"""Vendors write 0 or 0.00001 where they have no implied volatility; up to this counts as none."""

MAX_CHAIN_ROWS = 500_000

_SIGNS = {
    "long-calls-short-puts": (1.0, -1.0),
    "short-calls-long-puts": (-1.0, 1.0),
    "short-all": (-1.0, -1.0),
    "long-all": (1.0, 1.0),
}
_SPOT = ("underlying_price", "underlying_last", "spot", "spot_price", "active_underlying_price")
_TRADE = "last_trade_date"
_DATE = ("quote_date", "quote_datetime", "as_of", "as_of_date", "data_date")

_STRIKE = ("strike", "strike_price", "exercise_price")
_EXPIRY = ("expiration", "expiration_date", "expiry", "expiry_date", "exdate", "maturity")
_VOLATILITY = ("implied_volatility", "iv", "implied_vol", "impl_volatility", "volatility", "vol")
_INTEREST = ("open_interest", "oi", "open_int")
_KIND = ("type", "kind", "option_type", "call_put", "put_call", "cp_flag", "right")
_SYMBOL = ("contract_symbol", "option_symbol", "symbol", "contract", "contract_name", "option")
COLUMNS = (*_STRIKE, *_EXPIRY, *_VOLATILITY, *_INTEREST, *_KIND, *_SYMBOL, "calls", "puts")

_OCC_SYMBOL = re.compile(r"(\d\d)(\d\d)(\d\d)([CP])\d{8}$")
_IS_CALL = {"c": True, "call": True, "calls": True, "p": False, "put": False, "puts": False}


@dataclass(frozen=True, eq=False)
class Chain:
    """The live options on one asset: unexpired, with a volatility and open interest."""

    spot: float
    date: datetime.date
    is_call: BoolArray = field(repr=False)
    strike: FloatArray = field(repr=False)
    years: FloatArray = field(repr=False)
    """Calendar days to expiry, over 365."""
    volatility: FloatArray = field(repr=False)
    open_interest: FloatArray = field(repr=False)
    """Contracts."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Options left out, each under the first cause that applies."""
    notes: tuple[str, ...] = ()
    source: str = ""

    def __len__(self) -> int:
        return len(self.strike)

    def quantities(
        self, side: Side = "long-calls-short-puts", contract_size: float = 100.0
    ) -> FloatArray:
        """Units of the asset under each option, negative where the dealers have sold it."""
        if side not in _SIGNS:
            raise InputError(unknown("side", side, _SIGNS))
        if not 0 < contract_size <= 1e9:
            raise InputError(
                f"the contract size must be above 0 and at most 1e9, not {contract_size:g}. "
                "Give the units of the asset in one contract, such as 100."
            )
        return np.where(self.is_call, *_SIGNS[side]) * self.open_interest * contract_size


@dataclass(frozen=True)
class Listing:
    """Options as a file lists them, live or not. NaN marks a figure that is missing."""

    is_call: BoolArray
    strike: FloatArray
    expiry: Stamps
    volatility: FloatArray
    open_interest: FloatArray
    symbol: NDArray[Any]
    unquoted: BoolArray
    in_the_money: BoolArray
    notes: list[str]

    @classmethod
    def joined(cls, parts: list["Listing"]) -> "Listing":
        """Several listings as one."""
        names = [field.name for field in fields(cls) if field.name != "notes"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**arrays, notes=list(dict.fromkeys(n for part in parts for n in part.notes)))

    def repeats(self, source: str) -> BoolArray:
        """Second mentions of a contract. Without symbols, equal terms may be two contracts."""
        terms = ["symbol", "is_call", "strike", "expiry"]
        names = [*terms, "volatility", "open_interest"]
        frame = pd.DataFrame({name: getattr(self, name) for name in names})
        repeated = frame.duplicated().to_numpy()
        is_contract = frame["symbol"].str.contains(r"\d[CP]\d").to_numpy()
        conflict = frame.duplicated(terms).to_numpy() & ~repeated & is_contract
        if conflict.any():
            raise InputError(
                f"{source}: {self.symbol[conflict.argmax()]} is listed twice with different "
                "figures. Give one snapshot of the chain."
            )
        return np.asarray(repeated)

    def at_the_money(self) -> float | None:
        """Roughly the strike at which options pass into the money, if the file marks them."""
        if not self.in_the_money.any():
            return None
        order = np.argsort(self.strike)
        below_spot = (self.in_the_money == self.is_call)[order]
        return float(self.strike[order][np.cumsum(np.where(below_spot, 1, -1)).argmax()])


def read_chain(
    paths: Sources,
    spot: float | None = None,
    date: datetime.date | str | None = None,
    options: Reading = None,
) -> Chain:
    """Read one asset's chain from one or more files. ``spot`` and ``date`` override the files'."""
    paths = as_sources(paths)
    if not paths:
        raise InputError("no chain file was given. Name at least one.")
    source = name_of(paths)
    tables = [read_table(path, options, expect=COLUMNS) for path in paths]
    if sum(map(len, tables)) > MAX_CHAIN_ROWS:
        raise InputError(
            f"{source}: beyond the limit of {MAX_CHAIN_ROWS:,} rows for a chain. "
            "Give one day's options on one asset."
        )
    listed = Listing.joined([part for table in tables for part in list_options(table)])
    notes = [note for table in tables for note in table.notes] + listed.notes
    today = _given_date(date) if date else _quote_date(tables, source, notes)
    spot = _stated_spot(tables, listed, source) if spot is None else float(spot)
    days = (listed.expiry - np.datetime64(today)) / np.timedelta64(1, "D")
    causes = {
        "duplicate": ("listed twice", listed.repeats(source)),
        "expired": ("expired", days <= 0),
        "no_volatility": (
            "with a missing or placeholder volatility",
            ~(listed.volatility > PLACEHOLDER_VOLATILITY),
        ),
        "no_open_interest": ("without open interest", ~(listed.open_interest > 0)),
    }
    live, dropped = np.ones(len(days), dtype=bool), {}
    for cause, (_, applies) in causes.items():
        dropped[cause] = int((live & applies).sum())
        live &= ~applies
    said = listing([f"{n:,} {causes[cause][0]}" for cause, n in dropped.items() if n])
    if not live.any():
        raise InputError(
            f"{source} has no live option on {today}: {said}. Check `date`, or export it again."
        )
    if said:
        notes.append(f"Dropped {count(sum(dropped.values()), 'option')}: {said}.")
    strike, is_call = listed.strike[live], listed.is_call[live]
    if not (math.isfinite(spot) and strike.min() / 5 <= spot <= strike.max() * 5):
        raise InputError(
            f"{source}: a spot of {spot:g} does not fit strikes from {strike.min():g} to "
            f"{strike.max():g}. Give the price of the underlying with `spot`."
        )
    if is_call.all() or not is_call.any():
        has, lacks = ("calls", "puts") if is_call.all() else ("puts", "calls")
        notes.append(f"The chain holds only {has}. Add the file of {lacks} for the whole book.")
    if unquoted := int((live & listed.unquoted).sum()):
        notes.append(
            f"Kept {count(unquoted, 'option')} with neither bid nor ask, whose implied volatility "
            "may be stale."
        )
    figures = (days[live] / 365, listed.volatility[live], listed.open_interest[live])
    return Chain(spot, today, is_call, strike, *figures, dropped, tuple(notes), source)


def _given_date(date: datetime.date | str) -> datetime.date:
    if isinstance(date, datetime.date):
        return datetime.date(date.year, date.month, date.day)
    try:
        return parse_days([date], None)[0]
    except BadCell:
        raise InputError(
            f"`date`: '{date}' is not a clear date. Write it like 2022-06-11."
        ) from None


def _titles(table: DataTable) -> str:
    return "\t".join(cell for row in table.preamble for cell in row if cell)


def _stated_date(table: DataTable) -> datetime.date | None:
    titles = _titles(table)
    spelt = r"[^\W\d]+\.? \d\d?,?\s+\d{4}|\d\d?\.? [\w. ]+? \d{4}|\d+[-/.]\d+[-/.]\d+"
    if found := re.search(rf"(?i)\b(?:date|as of):?\s+({spelt})", titles) or re.search(
        rf"({spelt}) @", titles
    ):
        try:
            return parse_days([found[1]], table.options.date_order)[0]
        except BadCell as bad:
            raise InputError(f"{table.source}: the date '{found[1]}' {bad.problem}") from None
    if name := table.find(*_DATE):
        dates = table.dates(name)
        table.check(dates == dates[0], name, "is a second quote date. Keep one day in a file.")
        stated: datetime.date = dates[0].item()
        return stated
    return None


def _quote_date(tables: list[DataTable], source: str, notes: list[str]) -> datetime.date:
    stated = sorted({date for table in tables if (date := _stated_date(table))})
    if len(stated) > 1:
        raise InputError(
            f"{source} are from different days, {stated[0]} and {stated[-1]}. "
            "Give one day's files, or set `date`."
        )
    if stated:
        return stated[0]
    times = [t.stamps(_TRADE, optional=True, instants=True) for t in tables if t.find(_TRADE)]
    if trades := [days.max() for column in times if len(days := column[~np.isnat(column)])]:
        latest: datetime.date = max(trades).astype("datetime64[D]").item()
        notes.append(
            f"Took {latest}, the day of the latest trade, as the date; `date` sets another."
        )
        return latest
    named = re.search(r"\d{4}-\d\d-\d\d", tables[0].title)
    raise InputError(
        f"{source}: the day of the quotes is not stated. "
        f'Give it with `date="{named[0] if named else "YYYY-MM-DD"}"`.'
    )


def _stated_spot(tables: list[DataTable], listed: Listing, source: str) -> float:
    for table in tables:
        found = re.search(r"(?i)\b(?:last|spot):?\s+([^\t]*\d[^\t]*)", _titles(table))
        if found:
            try:
                cell = pa.array([found[1]])
                return float(parse_numbers(cell, table.options.decimal, lambda: None)[0])
            except BadCell:
                break
        if name := table.find(*_SPOT):
            return float(np.median(table.numbers(name)))
    hint = listed.at_the_money()
    raise InputError(
        f"{source}: the price of the underlying is not stated. Give it with `spot`"
        + (f"; the options marked in the money put it near {hint:g}." if hint else ".")
    )


def list_options(table: DataTable) -> list[Listing]:
    """The options of one file."""
    table.require(*_STRIKE)
    calls, puts = table.find("calls"), table.find("puts")
    if table.find(*(f"{name} #2" for name in _INTEREST)):
        # Both halves use the same names, so the order of the Calls and Puts columns tells which.
        calls_first = not (calls and puts) or table.names.index(calls) < table.names.index(puts)
        left, right = ("{}", "{} #2") if calls_first else ("{} #2", "{}")
        return [_listing(table, left, True, calls), _listing(table, right, False, puts)]
    for call, put in (("call {}", "put {}"), ("calls {}", "puts {}"), ("c {}", "p {}")):
        if table.find(*map(call.format, _INTEREST)):
            return [_listing(table, call, True, calls), _listing(table, put, False, puts)]
    symbol = table.find(*_SYMBOL)
    return [_listing(table, "{}", _kinds(table, symbol), symbol)]


def _kinds(table: DataTable, symbol: str | None) -> BoolArray | bool:
    if name := table.find(*_KIND):
        kinds = [_IS_CALL.get(fold(word)) for word in table.text(name)]
        known = np.array([kind is not None for kind in kinds])
        table.check(known, name, "is no kind of option. Write call or put.")
        return np.array(kinds, dtype=bool)
    if symbol:
        found = [_OCC_SYMBOL.search(text) for text in table.text(symbol)]
        if any(found):
            table.check(np.array(found, dtype=bool), symbol, "is not like SPX260320C05000000.")
            return np.array([bool(match and match[4] == "C") for match in found])
    words = set(
        re.findall(r"(?<![a-z])(call|put)s?(?![a-z])", f"{table.key} {table.title}".lower())
    )
    if len(words) != 1:
        raise InputError(
            f"{table.source} does not say which options are calls. "
            "Add a column 'type' that holds call or put."
        )
    return words == {"call"}


def _expiries(table: DataTable, symbol: str | None) -> Stamps:
    if symbol and not table.find(*_EXPIRY):
        found = [_OCC_SYMBOL.search(text) for text in table.text(symbol)]
        spelt = [match and f"20{match[1]}-{match[2]}-{match[3]}" for match in found]
        dates = pd.to_datetime(spelt, format="%Y-%m-%d", errors="coerce")
        if not dates.hasnans:
            return np.asarray(dates, dtype="datetime64[D]")
    return table.dates(*_EXPIRY)


def _listing(table: DataTable, form: str, is_call: BoolArray | bool, symbol: str | None) -> Listing:
    """``form`` turns a column's plain name into its name on this side of the table."""

    def sized(names: tuple[str, ...], most: float) -> FloatArray:
        name = table.require(*map(form.format, names))
        values = table.numbers(name, default=np.nan)
        table.check(~(values < 0), name, "is negative. Correct it, or leave the cell empty.")
        table.check(~(values > most), name, "is too large to be right. Correct it.")
        return values

    strike = table.numbers(*_STRIKE)
    table.check((strike > 1e-12) & (strike < 1e12), table.require(*_STRIKE), "is no strike price.")
    volatility, notes = sized(_VOLATILITY, 1e5), []
    stated = volatility[volatility > 0.01]
    if len(stated) and np.quantile(stated, 0.1) > 4:
        volatility = volatility / 100
        notes = [
            f"{table.source}: volatilities such as {np.median(stated):g} were read as percent."
        ]
    try:
        bid, ask = (table.numbers(form.format(name), default=np.nan) for name in ("bid", "ask"))
    except InputError:  # quotes only feed a warning, so a bad one stops nothing
        bid = ask = np.full(len(table), np.nan)
    return Listing(
        is_call=np.broadcast_to(is_call, len(table)),
        strike=strike,
        expiry=_expiries(table, symbol),
        volatility=volatility,
        open_interest=sized(_INTEREST, 1e12),
        symbol=table.text(symbol, default="") if symbol else np.full(len(table), "", dtype=object),
        unquoted=(bid == 0) & (ask == 0),
        in_the_money=np.isin(table.text("in_the_money", default=""), ("True", "TRUE", "true")),
        notes=notes,
    )
