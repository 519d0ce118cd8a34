"""The options that one table lists, live or not, with the same columns for any vendor."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.arrays import BoolArray, FloatArray
from ...models.errors import InputError
from .cells import BadCell
from .chain_clock import CLOSE, DAY, NEW_YORK, OPENING, column_stamps, title_moment
from .chain_columns import NAMES, Half, halves
from .dates import is_date, parse_days
from .gap_codes import gap_codes
from .grouping import codes_of, repeats
from .layout import kind_of
from .numerals import parse_numbers
from .table import DataTable
from .vocabulary import fold

_SYMBOLS = (
    # The Options Clearing Corporation's, whose strike is in thousandths.
    (
        r"(?:^|[\W_])(?P<root>[A-Z][A-Z0-9]*)?\s*(?P<day>\d{6})(?P<kind>[CP])(?P<strike>\d{8})$",
        "%y%m%d",
        1e3,
    ),
    (r"^[-.](?P<root>[A-Z]+\d?)(?P<day>\d{6})(?P<kind>[CP])(?P<strike>[\d.]+)$", "%y%m%d", 1.0),
    (
        r"^(?P<root>[A-Z_]+)-(?P<day>\d\d?[A-Z]{3}\d\d)-(?P<strike>[\d.]+)-(?P<kind>[CP])$",
        "%d%b%y",
        1.0,
    ),
)
_DERIBIT = len(_SYMBOLS) - 1
_IS_CALL = {
    **dict.fromkeys(("c", "call", "calls", "ce"), True),
    **dict.fromkeys(("p", "put", "puts", "pe"), False),
}
_MORNING_ROOTS = ("SPX", "NDX", "RUT", "DJX", "VIX", "VIXW")
"""Index options that settle at the opening price."""
_NAMED_SIZES = {"regular": 100.0, "standard": 100.0, "mini": 10.0}
_TRUE = ("true", "1", "1.0", "yes", "y")


def list_options(table: DataTable, notes: list[str]) -> pd.DataFrame:
    """A row for each option, in which NaN marks what the table does not say.

    ``attrs["zone"]`` is the time zone in which they settle, if that is known.
    """
    parts = [_half(half, notes) for half in halves(_with_date_order(table))]
    listed = pd.concat(parts, ignore_index=True)
    listed.attrs = parts[0].attrs
    return listed


def _with_date_order(table: DataTable) -> DataTable:
    """One column may settle the order of day and month for the others."""
    roles = ("expiration", "quote_date", "date")
    names = [name for name in map(halves(table)[0].find, roles) if name]
    slashed = [name for name in names if re.match(r"\d\d?[-/]\d\d?[-/]", table.first(name))]
    if table.options.date_order or len(slashed) < 2:
        return table
    fitting = []
    for order in ("dmy", "mdy"):
        ordered = replace(table, options=table.options.model_copy(update={"date_order": order}))
        with suppress(InputError):
            for name in slashed:
                ordered.dates(name, optional=True)
            fitting.append(ordered)
    return fitting[0] if len(fitting) == 1 else table


def _zone(half: Half, form: int | None) -> str | None:
    """Options are American unless they show otherwise, but a local clock needs no zone."""
    table = half.table
    if form == _DERIBIT:
        return "UTC"
    quoted = table.first(half.find("quote_date") or half.find("date"))
    in_utc = re.search(r"\d ?(?:Z|UTC|\+00(?::?00)?)$", quoted)
    has_own_time = re.search(r":|\d{10}", table.first(half.find("expiration")))
    titled = re.search(r"\d ?(?:[AP]M )?E[SD]?T\b", table.titles)
    return NEW_YORK if titled or form is not None or (in_utc and not has_own_time) else None


def _half(half: Half, notes: list[str]) -> pd.DataFrame:
    table = half.table
    symbol, terms, form = _contracts(half)
    zone = _zone(half, form)
    listed = pd.DataFrame({"row": np.arange(len(table)), "strike": _strikes(half, terms, notes)})
    listed["is_call"] = _kinds(half, symbol, terms)
    listed["volatility"] = _volatilities(half, notes)
    listed["open_interest"] = _sized(table, half.require("open_interest"), 1e12)
    listed["contract_size"] = _contract_sizes(half, 1.0 if form == _DERIBIT else np.nan)
    listed["symbol"] = table.text(symbol, default="") if symbol else ""
    listed["root"] = _words(half, "root") if half.find("root") else terms["root"].fillna("")
    listed["underlying"], listed["spot"] = _underlyings(half, symbol if form is None else None)
    for role in ("bid", "ask", "gamma"):  # these only feed remarks, so a bad one stops nothing
        listed[role] = _figures(half, role)
    for role in ("in_the_money", "nonstandard", "morning"):
        listed[role] = pd.Series(_words(half, role)).str.lower().isin(_TRUE)
    listed["expiry"], listed["days"] = _expiries(half, terms, zone), _figures(half, "days")
    time = listed["expiry"] - listed["expiry"].dt.normalize()
    morning = listed["morning"] | (listed["root"].isin(_MORNING_ROOTS) & (zone == NEW_YORK))
    usual = pd.Series(pd.Timedelta(hours=8) if form == _DERIBIT else CLOSE, listed.index)
    is_stated = (time > pd.Timedelta(hours=6)) & (time <= pd.Timedelta(hours=18))
    listed["settles"] = usual.mask(is_stated, time).mask(morning, OPENING)
    listed["expiry"] = listed["expiry"].dt.normalize()
    listed["quoted"], listed["traded"] = _quote_times(half, listed, zone)
    listed.attrs = {"zone": zone}
    return listed


def _words(half: Half, role: str) -> Any:
    name = half.find(role)
    return half.table.text(name, default="") if name else np.full(len(half.table), "", object)


def _figures(half: Half, role: str) -> FloatArray:
    with suppress(InputError):
        if name := half.find(role):
            return _without_codes(half.table.numbers(name, default=np.nan))
    return np.full(len(half.table), np.nan)


def _without_codes(values: FloatArray) -> FloatArray:
    return np.where(
        np.isin(values, [code for code in gap_codes(values) if code < 0]), np.nan, values
    )


def _sized(table: DataTable, name: str, most: float) -> FloatArray:
    values = _without_codes(table.numbers(name, default=np.nan))
    table.check(~(values < 0), name, "is negative. Correct it, or leave the cell empty.")
    table.check(~(values > most), name, "is too large to be right. Correct it.")
    return values


def _contracts(half: Half) -> tuple[str | None, pd.DataFrame, int | None]:
    """The column of symbols, the terms that they spell, and which of ``_SYMBOLS`` they follow."""
    table = half.table
    side = {True: ("calls",), False: ("puts",), None: ()}[half.is_call]
    names = [table.find(*side), half.find("symbol"), *map(table.find, NAMES["symbol"] * (not side))]
    names += [
        name for name, words in half.words.items() if words[-1:] in (("ticker",), ("symbol",))
    ]
    for name in dict.fromkeys(filter(None, names)):
        text = pd.Series(table.text(name, default=""), dtype=object)
        for form, (pattern, day, scale) in enumerate(_SYMBOLS):
            if not any(re.search(pattern, cell) for cell in text[:50]):
                continue
            terms = text.str.extract(pattern)
            terms["day"] = pd.to_datetime(terms["day"], format=day, errors="coerce")
            terms["strike"] = pd.to_numeric(terms["strike"], errors="coerce") / scale
            return name, terms, form
    empty = pd.DataFrame(
        {"root": "", "day": pd.NaT, "strike": np.nan, "kind": None}, range(len(table))
    )
    return next(filter(None, names), None), empty, None


def _strikes(half: Half, terms: pd.DataFrame, notes: list[str]) -> FloatArray:
    table, spelt = half.table, terms["strike"].to_numpy(float)
    if not half.find("strike") and not np.isnan(spelt).any():
        return np.asarray(spelt)
    name = half.find("strike") or table.require("strike")
    strike = table.numbers(name)
    table.check((strike > 1e-12) & (strike < 1e12), name, "is no strike price.")
    if np.isclose(strike, 1000 * spelt).mean() > 0.9:
        notes.append(f"{table.source}: the strikes are in thousandths, as their symbols show.")
        return strike / 1000
    return strike


def _kinds(half: Half, symbol: str | None, terms: pd.DataFrame) -> BoolArray | bool:
    table = half.table
    if half.is_call is not None:
        return half.is_call
    names = list(dict.fromkeys(filter(None, map(table.find, NAMES["type"]))))
    names += [name for name, words in half.words.items() if words[-1:] == ("type",)]
    for name in names:
        kinds = [_IS_CALL.get(fold(word)) for word in table.text(name, default="")]
        known = np.array([kind is not None for kind in kinds])
        if known.any():
            table.check(known, name, "is no kind of option. Write call or put.")
            return np.array(kinds, dtype=bool)
    if symbol and terms["kind"].notna().any():
        table.check(terms["kind"].notna().to_numpy(), symbol, "is not like SPX260320C05000000.")
        return np.asarray(terms["kind"] == "C")
    for text in (*table.titles.split("\t")[::-1], f"{table.key} {table.title}"):
        if len(words := set(re.findall(r"(?<![a-z])(call|put)s?(?![a-z])", text.lower()))) == 1:
            return words == {"call"}
    raise InputError(
        f"{table.source} does not say which options are calls. "
        "Add a column 'type' that holds call or put."
    )


def _volatilities(half: Half, notes: list[str]) -> FloatArray:
    table, role = half.table, "implied_volatility"
    names = list(filter(None, [half.find(role)]))
    if not names:
        names = [n for n in half.words if (half.affixes(n, role) or set()) & {"bid", "ask"}]
    if not names:  # Vol is the volume if it counts, as volatilities do not
        for name in [name for name, words in half.words.items() if words == ("vol",)]:
            values = table.numbers(name, default=1.0)
            names += [name] * bool((values % 1).any() or ((values > 0) & (values < 300)).all())
    names = names or [half.require(role)]
    quotes = pd.DataFrame({name: _sized(table, name, 1e5) for name in names})
    volatility = quotes.where(quotes > 0).mean(axis=1).to_numpy(float)
    stated = volatility[volatility > 0.01]
    if len(stated) and "%" in names[0] and np.median(stated) > 1:
        return np.asarray(volatility / 100)
    if len(stated) and np.quantile(stated, 0.1) > 4:
        notes.append(
            f"{table.source}: volatilities above 4, as nearly all are, were read as percent."
        )
        return np.asarray(volatility / 100)
    return np.asarray(volatility)


def _contract_sizes(half: Half, usual: float) -> FloatArray:
    table, name = half.table, half.find("contract_size")
    if name is None:
        return np.full(len(table), usual)
    words = pd.Series(table.text(name, default=""), dtype=object).str.lower()
    if words.isin([*_NAMED_SIZES, ""]).all():
        return np.asarray(words.map(_NAMED_SIZES), dtype=float)
    sizes = _sized(table, name, 1e9)
    return np.where(sizes > 0, sizes, np.nan)


def _underlyings(half: Half, symbol: str | None) -> tuple[Any, FloatArray]:
    """The name and the price of each option's underlying."""
    table, names = half.table, _words(half, "underlying")
    if not half.find("underlying") and symbol:  # a symbol that is no contract's
        names = table.text(symbol, default="")
        is_ticker = all(
            re.fullmatch(r"[$^]?[A-Za-z][A-Za-z&./ -]*\d?", name) for name in set(names)
        )
        names = (
            names if is_ticker and 2 * len(set(names)) <= len(names) else np.full(len(table), "")
        )
    spot = (_figures(half, "underlying_bid") + _figures(half, "underlying_ask")) / 2
    if (
        fold(half.find("underlying") or "") == "underlying"
        and "." in names[0]
        and kind_of(names[0]) == "number"
    ):
        spot, names = _figures(half, "underlying"), np.full(len(table), "")
    if name := half.find("spot"):
        spot = table.numbers(name, default=np.nan)
    if stated := _title_spot(table):
        spot = np.full(len(table), stated)
    return names, np.where(spot > 0, spot, np.nan)


def _title_spot(table: DataTable) -> float | None:
    """After a word such as ``Last:``, or after the name as in Cboe's older ``SPX (index),3900``."""
    lead = r"(?i)\b(?:last|spot|underlying (?:price|value)):?\s+"
    number = r"([$]?\d[\d,.]*)"
    patterns = (
        rf"{lead}([^\t]*\d[^\t]*)",
        lead + number,
        rf"(?i)underlying (?:index|stock): \S+ {number}",
        rf"^\S+ \([^\t]*\)\t{number}\t[-+]?\d",
    )
    for found in filter(None, (re.search(pattern, table.titles) for pattern in patterns)):
        with suppress(BadCell):
            return float(
                parse_numbers(pa.array([found[1]]), table.options.decimal, lambda: None)[0]
            )
    return None


def _expiries(half: Half, terms: pd.DataFrame, zone: str | None) -> Any:
    table, name = half.table, half.find("expiration")
    spelt = terms["day"].to_numpy("datetime64[ns]")
    if name:
        try:
            return column_stamps(table, name, zone, optional=False)
        except InputError:  # such as "Mar 17", without its year
            if np.isnat(spelt).any() and _title_expiry(table) is None:
                raise
    if np.isnat(spelt).any():
        return np.full(len(table), _title_expiry(table), dtype="datetime64[ns]")
    return spelt


def _title_expiry(table: DataTable) -> Any:
    """The date after a word such as ``Expiry``, or with which the nearest title begins."""
    nearest = next((cell for cell in table.preamble[-1] if cell), "") if table.preamble else ""
    named = re.findall(rf"(?i)\bexp(?:ir\w+|\.)?(?: date)?:?\s+({DAY})", table.titles)
    leading = re.match(rf"({DAY}|\d\d? [A-Z]{{3}} \d\d)(?! ?[@\d])", nearest)
    for text in [*named[-1:], *([leading[1]] if leading else [])]:
        with suppress(BadCell):
            return np.datetime64(parse_days([text], table.options.date_order)[0], "ns")
    return None


def _quote_times(half: Half, listed: pd.DataFrame, zone: str | None) -> tuple[Any, Any]:
    """When each option was quoted, and when it last traded."""
    table = half.table
    quoted = traded = np.full(len(table), None, dtype="datetime64[ns]")
    if name := half.find("last_trade"):
        traded = column_stamps(table, name, zone, optional=True)
    if name := half.find("quote_date"):
        quoted = column_stamps(table, name, zone, optional=False)
    elif (found := _snapshots(half, listed, zone)) is not None:
        quoted = found
    elif stated := title_moment(table, zone):
        quoted = np.full(len(table), stated.stamp.to_datetime64(), dtype="datetime64[ns]")
    clock, days = half.find("quote_time"), quoted.astype("datetime64[D]")
    first = table.first(clock)
    if clock and re.match(r"\d\d?:\d\d", first):
        times = table.times(clock)
        quoted = days + (times - times.astype("datetime64[D]"))
    elif clock and (is_date(first) or re.fullmatch(r"\d{10,}", first)):
        quoted = column_stamps(table, clock, zone, optional=False)
    elif taken := re.search(r"_(1[0-6])([0-5]\d)$", half.find("implied_volatility") or ""):
        quoted = days + np.timedelta64(60 * int(taken[1]) + int(taken[2]), "m")  # as in iv_1545
    return quoted.astype("datetime64[ns]"), traded


def _snapshots(half: Half, listed: pd.DataFrame, zone: str | None) -> Any:
    """The times of the quotes, from a column whose name does not say that it holds them; or None.

    It might as well hold each option's last trade. Days of quotes are one day, or show themselves:
    each lists the contracts again, or has its own price of the underlying.
    """
    table, plain = half.table, half.find("date")
    taken = {half.find(role) for role in ("expiration", "last_trade")}
    others = [n for n in half.words if n not in taken and is_date(table.first(n))]
    terms = codes_of(listed["is_call"], listed["strike"], listed["expiry"])
    for name in dict.fromkeys(filter(None, [plain, *others])):
        try:
            stamps = column_stamps(table, name, zone, optional=False)
        except InputError:
            continue
        days = stamps.astype("datetime64[D]")
        if len(np.unique(days)) == 1:
            is_trade = "trade" in name.lower() and (stamps != days).any()
            if name == plain and not is_trade and title_moment(table, zone) is None:
                return stamps
        elif not (days >= listed["expiry"]).all():
            spots = listed["spot"].groupby(days).agg(["nunique", "max"])
            own_spot = (spots["nunique"] == 1).all() and spots["max"].is_unique
            same_expiries = listed["expiry"].groupby(days).unique().explode().duplicated().any()
            again = repeats(terms) - repeats(codes_of(terms, days)) >= len(terms) / 4
            if again or (own_spot and same_expiries):
                return stamps
    return None
