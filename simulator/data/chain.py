"""Option chains: the live options on one underlying, from any vendor's files."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...models.arrays import BoolArray, FloatArray
from ...models.errors import InputError, unknown
from ..reporting.formats import count, listing
from .chain_clock import CLOSE, NEW_YORK, Moment, given_moment
from .chain_columns import EXPECTED, halves
from .chain_groups import TERMS, is_adjusted, one_day, one_set, one_underlying, refuse_other_prices
from .chain_listing import list_options
from .chain_spot import spot_and_strikes
from .options import Reading, Side, as_options
from .sources import Sources, as_sources, name_of
from .table import DataTable, read_tables

PLACEHOLDER_VOLATILITY = 0.001
"""Vendors write 0 or 0.00001 where they have no implied volatility; up to this counts as none."""

MAX_CHAIN_ROWS = 500_000
USUAL_CONTRACT_SIZE = 100.0

_SIGNS = {
    "long-calls-short-puts": (1.0, -1.0),
    "short-calls-long-puts": (-1.0, 1.0),
    "short-all": (-1.0, -1.0),
    "long-all": (1.0, 1.0),
}
_CAUSES = {
    "duplicate": "listed twice",
    "adjusted": "adjusted, so that they no longer deliver the usual amount of the underlying",
    "expired": "expired",
    "no_volatility": "with a missing or placeholder volatility",
    "no_open_interest": "without open interest",
}
_IN_LOTS = ("lot_size", "lot", "market_lot", "chng_in_oi", "chg_in_oi", "opn_intrst")
"""Columns of Indian exchanges, whose contracts are not of 100."""
_LAST_TRADES = CLOSE - pd.Timedelta(minutes=15)
"""A chain whose latest trade is after this was probably saved after the close."""


@dataclass(frozen=True, eq=False)
class Chain:
    """The live options on one asset: unexpired, with a volatility and open interest."""

    spot: float
    date: datetime.date
    is_call: BoolArray = field(repr=False)
    strike: FloatArray = field(repr=False)
    years: FloatArray = field(repr=False)
    """Calendar days to expiry, over 365. On the last day, the part of a day that is left."""
    volatility: FloatArray = field(repr=False)
    open_interest: FloatArray = field(repr=False)
    """Contracts."""
    dropped: Mapping[str, int] = field(default_factory=dict)
    """Options left out, each under the first cause that applies."""
    notes: tuple[str, ...] = ()
    source: str = ""
    time: datetime.time | None = None
    """Of the quotes, on the clock by which the options settle."""
    contract_size: FloatArray | float = field(default=USUAL_CONTRACT_SIZE, repr=False)
    """Units of the asset in each contract."""
    stated_gamma: FloatArray | None = field(default=None, repr=False)
    """The vendor's own gamma of one unit, if the file has that for every option."""
    spot_is_implied: bool = False
    """Whether neither the user nor the files stated the spot."""
    left_out: int = 0
    """Rows that are of other days, times or underlyings."""

    def __len__(self) -> int:
        return len(self.strike)

    def quantities(
        self, side: Side = "long-calls-short-puts", contract_size: float | None = None
    ) -> FloatArray:
        """Units of the asset under each option, negative where the dealers have sold it."""
        if side not in _SIGNS:
            raise InputError(unknown("side", side, _SIGNS))
        size = self.contract_size if contract_size is None else _checked_size(contract_size)
        return np.where(self.is_call, *_SIGNS[side]) * self.open_interest * size


def read_chain(
    paths: Sources,
    spot: float | None = None,
    date: datetime.date | str | None = None,
    options: Reading = None,
    *,
    expiry: datetime.date | str | None = None,
    contract_size: float | None = None,
    assumed_spot: float | None = None,
) -> Chain:
    """Read one asset's chain from one or more files.

    ``spot``, ``date`` and ``contract_size`` override the files', and ``date`` chooses among several
    days. ``expiry`` stands in where none is stated, and else keeps only that one. ``assumed_spot``
    serves if the files state none.
    """
    paths, options = as_sources(paths), as_options(options)
    if not paths:
        raise InputError("no chain file was given. Name at least one.")
    source = name_of(paths)
    tables = [table for path in paths for table in read_tables(path, options, expect=EXPECTED)]
    if sum(map(len, tables)) > MAX_CHAIN_ROWS:
        raise InputError(
            f"{source}: beyond the limit of {MAX_CHAIN_ROWS:,} rows for a chain. "
            "Give one day's options on one asset."
        )
    notes = [note for table in tables for note in table.notes]
    tables = _with_options(tables, notes)
    everything, zone = _listed(tables, notes)
    asked = given_moment(date, "date", zone) if date else None
    listed, words = one_underlying(everything, options.select, source)
    listed = one_day(listed, asked, source, notes)
    now = _moment(listed, asked, tables[0], source, notes)
    listed = _with_expiries(listed, now, expiry, tables, notes)
    listed = one_set(listed, tables, words, source)
    refuse_other_prices(listed[~is_adjusted(listed)], source, strictly=spot is None)
    live, dropped = _live(listed, now, zone, source, notes)
    is_implied = spot is None and bool(listed["spot"].isna().all())
    spot, strike = spot_and_strikes(listed, live, spot, assumed_spot, source, notes)
    if live["is_call"].nunique() < 2:
        has, lacks = ("calls", "puts") if live["is_call"].all() else ("puts", "calls")
        notes.append(f"The chain holds only {has}. Add the file of {lacks} for the whole book.")
    if unquoted := int(((live["bid"] == 0) & (live["ask"] == 0)).sum()):
        notes.append(
            f"Kept {count(unquoted, 'option')} with neither bid nor ask, whose implied volatility "
            "may be stale."
        )
    size = _contract_size(live, contract_size, tables, notes)
    has_gamma = live["gamma"].notna().all() and (live["gamma"] > 0).any()
    years, volatility, interest = (
        live[n].to_numpy(float) for n in ("years", "volatility", "open_interest")
    )
    return Chain(
        spot,
        now.day,
        live["is_call"].to_numpy(bool),
        strike,
        years,
        volatility,
        interest,
        dropped,
        tuple(dict.fromkeys(notes)),
        source,
        time=None if now.time is None else now.stamp.time(),
        contract_size=size,
        stated_gamma=live["gamma"].to_numpy(float) if has_gamma else None,
        spot_is_implied=is_implied,
        left_out=len(everything) - len(listed),
    )


def _with_options(tables: list[DataTable], notes: list[str]) -> list[DataTable]:
    """Less the tables that stand beside a file's options, such as the underlying's own quote."""
    kept = [table for table in tables if any(half.lists_options for half in halves(table))]
    aside = [t for t in tables if t not in kept and any(t.source == k.source for k in kept)]
    notes += [f"{t.source}: the table at {t.place(0)} lists no options." for t in aside]
    return [table for table in tables if table not in aside]


def _listed(tables: Sequence[DataTable], notes: list[str]) -> tuple[pd.DataFrame, str | None]:
    """Every option, and the time zone in which they settle."""
    parts: list[pd.DataFrame] = []
    for at, table in enumerate(tables):
        part = list_options(table, notes).assign(table=at)
        if at and table.source == tables[at - 1].source:  # a file's title stands for what follows
            for name in ("spot", "quoted"):
                if part[name].isna().all() and parts[-1][name].nunique() == 1:
                    part[name] = parts[-1][name].max()
        parts.append(part)
    zone = next(filter(None, (part.attrs["zone"] for part in parts)), None)
    return pd.concat(parts, ignore_index=True), zone


def _moment(
    listed: pd.DataFrame, asked: Moment | None, first: DataTable, source: str, notes: list[str]
) -> Moment:
    """When the options were quoted: as the user says, as the files do, or by the latest trade."""
    found = None
    if listed["quoted"].notna().any():
        found = Moment.of(listed["quoted"].max())
    elif listed["traded"].notna().any():
        found = Moment.of(listed["traded"].max())
        if found.time and found.time >= _LAST_TRADES:
            found = Moment(found.day, max(found.time, CLOSE))
        if not asked:
            notes.append(
                f"Took {found.day}, the day of the latest trade, as the date; `date` sets another."
            )
    if asked:
        return found if found and found.day == asked.day and asked.time is None else asked
    if found:
        return found
    named = re.search(r"\d{4}-\d\d-\d\d", first.title)
    raise InputError(
        f"{source}: the day of the quotes is not stated. "
        f'Give it with `date="{named[0] if named else "YYYY-MM-DD"}"`.'
    )


def _with_expiries(
    listed: pd.DataFrame,
    now: Moment,
    given: datetime.date | str | None,
    tables: Sequence[DataTable],
    notes: list[str],
) -> pd.DataFrame:
    quoted = listed["quoted"].dt.normalize().fillna(pd.Timestamp(now.day))
    days = np.floor(listed["days"].where(listed["days"].abs() < 40_000))
    expiry = listed["expiry"].fillna(
        quoted + pd.to_timedelta(days.fillna(0), "D").where(days.notna())
    )
    if given is None:
        for at in listed["table"][expiry.isna()][:1]:
            raise InputError(
                f"{tables[at].source} does not say when its options expire. Give the day with "
                "`expiry`, or add a column 'expiration'."
            )
        return listed.assign(expiry=expiry)
    day = pd.Timestamp(given_moment(given, "expiry").day)
    expiry = expiry.fillna(day)
    if not (expiry == day).any():
        raise InputError(
            f"`expiry`: no option expires on {day.date()}. They do from {expiry.min().date()} to "
            f"{expiry.max().date()}; leave it out to use them all."
        )
    if others := int((expiry != day).sum()):
        notes.append(f"Left out {count(others, 'option')} with an expiry other than {day.date()}.")
    return listed.assign(expiry=expiry)[expiry == day]


def _live(
    listed: pd.DataFrame, now: Moment, zone: str | None, source: str, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, int]]:
    """The options that count, with their ``years``; and how many were dropped for each cause."""
    day = pd.Timedelta(days=1)
    days = (listed["expiry"] - pd.Timestamp(now.day)) / day
    is_today = days == 0
    if now.time is not None:
        days = days.mask(is_today, (listed["settles"] - now.time) / day)
    causes = {
        "duplicate": _repeats(listed, source),
        "adjusted": is_adjusted(listed),
        "expired": days <= 0,
        "no_volatility": ~(listed["volatility"] > PLACEHOLDER_VOLATILITY),
        "no_open_interest": ~(listed["open_interest"] > 0),
    }
    live, dropped = pd.Series(True, listed.index), {}
    for cause, applies in causes.items():
        dropped[cause] = int((live & applies).sum())
        live &= ~applies
    if not dropped["adjusted"]:
        del dropped["adjusted"]
    said = listing([f"{n:,} {_CAUSES[cause]}" for cause, n in dropped.items() if n])
    untimed = ""
    if now.time is None and (held := int((is_today & ~causes["no_open_interest"]).sum())):
        untimed = (
            f" No time of day is stated, so the {count(held, 'option')} of {now.day} count as "
            f'settled. If they were not, give the time, as in `date="{now.day}T10:00"`.'
        )
    if not live.any():
        fix = untimed or " Check `date`, or export it again."
        raise InputError(f"{source} has no live option on {now.day}: {said}.{fix}")
    if said:
        notes.append(f"Dropped {count(sum(dropped.values()), 'option')}: {said}.{untimed}")
    if today := int((live & is_today).sum()):
        clock = {NEW_YORK: " in New York", "UTC": " UTC"}.get(zone or "", "")
        notes.append(
            f"At {now.stamp:%H:%M}{clock}, {count(today, 'option')} of that day had up to "
            f"{24 * days[live & is_today].max():.2g} hours left. Their gamma changes by the minute."
        )
    return listed.assign(years=days / 365)[live], dropped


def _repeats(listed: pd.DataFrame, source: str) -> pd.Series:
    """Second mentions of a contract. Without symbols, equal terms may be two contracts."""
    repeated = listed.duplicated([*TERMS, "volatility", "open_interest"])
    is_contract = listed["symbol"].str.contains(r"\d[CP]\d|\d-[CP]$")
    for symbol in listed["symbol"][listed.duplicated(TERMS) & ~repeated & is_contract][:1]:
        raise InputError(
            f"{source}: {symbol} is listed twice with different figures. Give one snapshot of the "
            "chain."
        )
    return repeated


def _contract_size(
    live: pd.DataFrame, given: float | None, tables: Sequence[DataTable], notes: list[str]
) -> FloatArray | float:
    stated = live["contract_size"]
    sizes = sorted(stated.dropna().unique())
    said = listing([f"{size:g}" for size in sizes[:6]])
    if given is not None:
        if sizes and sizes != [given]:
            notes.append(
                f"Used the `contract_size` of {given:g}, although the chain states {said}."
            )
        return _checked_size(given)
    if not sizes:
        for table in tables:
            if name := table.find(*_IN_LOTS):
                raise InputError(
                    f"{table.source} has a column '{name}', so its open interest could count lots "
                    "or units. Give the size of a lot with `contract_size`, or 1 for units."
                )
        if (live["open_interest"] % 1).any():
            notes.append(
                "Open interest is fractional, which it never is in contracts of 100. If it counts "
                "units of the asset, add `contract_size=1`."
            )
        return USUAL_CONTRACT_SIZE
    if len(sizes) == 1:
        return float(sizes[0])
    notes.append(f"Each option has the contract size that the chain states for it: {said}.")
    return np.asarray(stated.fillna(stated.mode().iloc[0]), dtype=float)


def _checked_size(size: float) -> float:
    if not 0 < size <= 1e9:
        raise InputError(
            f"the contract size must be above 0 and at most 1e9, not {size:g}. "
            "Give the units of the asset in one contract, such as 100."
        )
    return float(size)
