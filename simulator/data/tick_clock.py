"""The time of each tick, however it is written, in nanoseconds."""

import re

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray, IntArray
from ...models.errors import InputError
from .cells import is_dated
from .table import DataTable
from .tick_columns import DATE, TIME, head

DAY = 86_400 * 10**9
"""In nanoseconds."""

_SECOND = 10**9
_FRACTIONS = (1, 10**3, 10**6, 10**9)  # of a second
_RUN = 3


def clock_of(table: DataTable, name: str) -> IntArray:
    """Nanoseconds in UTC. Bare times of day take their date from a column or the file's name."""
    clock = _in_digits(table, name)
    if clock is None:
        clock = table.times(name).view(np.int64)
    if clock.max() >= 2 * DAY:
        return clock
    if (dates := table.find(*DATE)) and dates != name:
        return clock + table.dates(dates).view(np.int64) * DAY
    day = _date_in_name(table)
    return clock if day is None else clock + day


def _date_in_name(table: DataTable) -> int | None:
    """The midnight that starts the day in the file's name, if there is one."""
    named = re.search(r"(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?!\d)", table.key or table.title)
    try:
        return (
            int(np.datetime64("-".join(named.groups()), "ns").astype(np.int64)) if named else None
        )
    except ValueError:
        return None  # digits that are no date


def table_clock(table: DataTable, venues: IntArray) -> IntArray:
    """The clock of a table of trades or quotes, unless it could as well mean other times."""
    name = table.require(*TIME)
    if table.find("rtype") and table.find("ts_recv") and not table.find("action"):
        name = table.require("ts_recv")  # in Databento's snapshots, the event is the last trade
    clock = clock_of(table, name)
    first, last = clock.min() / 1e9, clock.max() / 1e9
    is_serial = 40_000 <= first <= last < min(first + 366, 50_000)  # 2009 to 2036
    if is_serial and name != table.find("seconds") and _is_count(table, name, last):
        problem = (
            "could be a spreadsheet's date, or seconds after midnight. Format the column as date "
            "and time, or name it 'seconds'."
        )
        raise table.error(0, name, problem)
    if not table.find(*DATE) and _is_bare(table, name):
        _refuse_restarts(table, name, clock, venues)
    return clock


def _is_bare(table: DataTable, name: str) -> bool:
    """Whether a column holds times of day without their dates."""
    top = head(table)
    clock = _in_digits(top, name)
    return bool((top.times(name).view(np.int64) if clock is None else clock).max() < 2 * DAY)


def _numbers(table: DataTable, name: str) -> FloatArray | None:
    """The column if it is written in plain numbers."""
    if is_dated(table.columns[name]):
        return None
    if not all(re.fullmatch(r"[\d.,eE+]+", c) for c in head(table, 20).text(name, default="")):
        return None
    try:
        return table.numbers(name)
    except InputError:
        return None


def _is_count(table: DataTable, name: str, last: float) -> bool:
    values = _numbers(table, name)
    return values is not None and abs(values.max() - last) < 1


def _in_digits(table: DataTable, name: str) -> IntArray | None:
    """Times in digits that the general reader would take for Unix times; else None.

    ``093000417837000`` is 09:30:00.417837 in NYSE's files. Such digits are told from a count since
    midnight by their minutes and seconds, which never reach 60.
    """
    top = _numbers(head(table), name)
    if top is None or name in (table.find("seconds"), table.find(*DATE)):
        return None
    if top.min() >= 6e8 and any(6e8 <= top.min() / n < 4e9 for n in _FRACTIONS):
        return None  # Unix times from 1989 to 2096
    values = table.numbers(name)
    if values.min() >= 1.99e13 and values.max() < 2.1e13:
        whole = pd.Series(values.astype(np.int64)).astype(str)
        stamps = pd.to_datetime(whole, format="%Y%m%d%H%M%S", errors="coerce")
        if stamps.notna().all():
            return np.asarray(stamps.to_numpy("datetime64[ns]").view(np.int64))
    parts = next((n for n in _FRACTIONS if values.max() < 240_000 * n), None)
    if parts is None or values.min() < 0:
        return None
    seconds, fraction = np.divmod(values, parts)
    hours, minutes, rest = seconds // 10_000, seconds // 100 % 100, seconds % 100
    padded = any(re.match(r"0\d{5}", cell) for cell in head(table).text(name))
    is_packed = padded or seconds.max() >= 86_400 or bool(table.find("sequence_number"))
    if is_packed and minutes.max() < 60 and rest.max() < 60:
        seconds = 3600 * hours + 60 * minutes + rest
    elif parts < 10**6 or not 4000 <= seconds.max() < 86_400:
        return None  # the general reader's counts, and Unix times before 1989
    nanoseconds = np.round(fraction * (_SECOND // parts)).astype(np.int64)
    return np.asarray(seconds.astype(np.int64) * _SECOND + nanoseconds)


def _refuse_restarts(table: DataTable, name: str, clock: IntArray, venues: IntArray) -> None:
    """Undated times that run through the day and then start again are of several days."""
    for venue in np.unique(venues):
        rows = np.flatnonzero(venues == venue)
        steps = np.diff(clock[rows])
        forward, back = np.sum(steps > 0), np.sum(steps < 0)
        if min(forward, back) > 0.25 * (forward + back):
            continue  # in no order at all
        times = clock[rows] if forward >= back else -clock[rows]
        for at in np.flatnonzero(np.diff(times) < -np.ptp(times) / 2) + 1:
            before, after = times[max(at - _RUN, 0) : at], times[at : at + _RUN]
            if min(len(before), len(after)) == _RUN and after.max() < before.min():
                problem = (
                    "starts the day again, so the rows seem to be of several days. Add a column "
                    "'date'; or, if they are of one day, sort them by time."
                )
                raise table.error(rows[at], name, problem)
