"""When an option chain was quoted, on the clock by which its options settle."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ...models.errors import InputError
from .cells import BadCell, as_text, matches
from .dates import CLOCK, ZONES, Stamps, parse_days, parse_stamps
from .table import DataTable

NEW_YORK = "America/New_York"
CLOSE = pd.Timedelta(hours=16)
OPENING = pd.Timedelta(hours=9.5)

DAY = r"[^\W\d]+\.? \d\d?,?\s+\d{4}|\d\d?\.?[ -][\w. ]+?[ -]\d{4}|\d+[-/.]\d+[-/.]\d+"
"""A date within a title."""
_LEAD = (
    r"(?<!expiry )(?<!expiration )\b(?:date|as o[fn]|ts|timestamp|updated):?\s+(?:[^\W\d]+,\s+)?"
)
_HOURS_BEHIND_NEW_YORK = {"E": 0, "C": 1, "M": 2, "P": 3}


@dataclass(frozen=True)
class Moment:
    """A day, and the time if that is known."""

    day: datetime.date
    time: pd.Timedelta | None = None

    @classmethod
    def of(cls, stamp: pd.Timestamp) -> "Moment":
        """Midnight stands for a day without a time."""
        return cls(stamp.date(), (stamp - stamp.normalize()) or None)

    @property
    def stamp(self) -> pd.Timestamp:
        """The two as one."""
        return pd.Timestamp(self.day) + (self.time or pd.Timedelta(0))


def given_moment(date: datetime.date | str, setting: str, zone: str | None = None) -> Moment:
    """A date that the user gave, with or without a time."""
    if isinstance(date, datetime.date):
        stamp = pd.Timestamp(date)
        return Moment.of((stamp.tz_convert(zone) if stamp.tz and zone else stamp).tz_localize(None))
    try:
        if re.fullmatch(r"\d{1,7}|\d{9,}", text := str(date).strip()):
            raise BadCell(0, "")
        return Moment.of(pd.Timestamp(parse_stamps(pa.array([text]), None, instants=False)[0]))
    except (BadCell, ValueError, AttributeError):
        raise InputError(
            f"`{setting}`: '{date}' is not a clear date. Write it like 2022-06-11."
        ) from None


def title_moment(table: DataTable, zone: str | None) -> Moment | None:
    """The day and time that a file's titles give for its quotes."""
    titles = table.titles
    found = re.search(rf"(?i){_LEAD}({DAY})", titles) or re.search(rf"({DAY}) @", titles)
    if not found:
        return None
    try:
        day = parse_days([found[1]], table.options.date_order)[0]
    except BadCell as bad:
        raise InputError(f"{table.source}: the date '{found[1]}' {bad.problem}") from None
    clock = re.match(
        rf"(?:[\s,@T]|at)*({CLOCK})", re.sub("[\u202f\u00a0]", " ", titles[found.end() :])
    )
    if not clock:
        return Moment(day)
    cell, said = pa.array([f"{day} {clock[1].strip()}"]), clock["zone"]
    try:
        local, utc = (pd.Timestamp(parse_stamps(cell, None, instants=i)[0]) for i in (False, True))
    except BadCell:
        return Moment(day)
    if zone is None or not (said or clock["offset"]):
        return Moment.of(local)
    if zone == NEW_YORK and re.fullmatch("[ECMP][SD]?T", said):
        return Moment.of(local + pd.Timedelta(hours=_HOURS_BEHIND_NEW_YORK[said[0]]))
    if clock["offset"] or said in (*ZONES, "UTC", "GMT", "Z"):
        return Moment.of(utc.tz_localize("UTC").tz_convert(zone).tz_localize(None))
    return Moment(day)


def column_stamps(table: DataTable, name: str, zone: str | None, *, optional: bool) -> Stamps:
    """A column of dates or times. Times that state their own zone are moved to ``zone``."""
    local, cells = table.stamps(name, optional=optional), table.columns[name]
    head = as_text(cells[:50])
    has_zone = matches(head, r"^\d{9,}|:\d\d(?:\.\d+)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$").any()
    timed = local != local.astype("datetime64[D]")
    if zone is None or not has_zone or not timed[~np.isnat(local)].any():
        return local
    utc = pd.DatetimeIndex(table.stamps(name, optional=optional, instants=True), tz="UTC")
    return np.asarray(utc.tz_convert(zone).tz_localize(None), dtype="datetime64[ns]")
