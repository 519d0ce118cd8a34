"""Dates and times: text in any spelling, the order of day and month, serials and Unix times."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...models.arrays import FloatArray, IntArray
from .cells import BadCell, Cells, as_text, is_dated, marks, matches, refuse, without_gaps
from .vocabulary import MONTHS, WEEKDAYS, fold

CLOCK = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,:](?P<part>[0-9]+))?)?"
    r" ?(?P<half>(?:[AaPp][Mm])?) ?(?P<zone>(?:[A-Z]{1,5}|Uhr)?) ?"
    r"(?P<offset>(?:[-+][0-9]{1,2}(?::?[0-9]{2})?)?)(?: ?[\[(]?[A-Z][A-Za-z_/ ]*[\])]?)?"
)
STAMP = rf"^(?P<day>.*?)(?:(?:^|,? +|T|_){CLOCK})?$"
"""A date, a time of day, or both. Python and Arrow both read this expression."""

CENTURY_TURN = 50
"""Two-digit years below this are 20xx, the rest 19xx."""

_STAMP = re.compile(STAMP)
_SEPARATOR = r"(?: ?[-/.年月년월] ?| )"
_NUMERIC = re.compile(
    rf"(\d{{1,4}}){_SEPARATOR}(\d\d?){_SEPARATOR}(\d{{1,4}})[.日일]?(?: ?Z| UTC|[-+]\d\d:\d\d)?"
)
_WORD = re.compile(r"^[^\W\d]+\.?,? | ?\([^\W\d]+\)$|,? [^\W\d]+$")
_COMPACT = re.compile(r"((?:1[7-9]|2[01])\d\d)(\d\d)(\d\d)")
_MONTH = re.compile(r"(?P<y>\d{4})(?:[-/]|-?[Mm]|年)(?P<m>\d\d?)月?|(?P<n>\d\d?)/(?P<z>\d{4})")
_QUARTER = re.compile(r"(?P<y>\d{4})[- ]?Q(?P<q>[1-4])|Q(?P<r>[1-4])[- ](?P<z>\d{4})")
_HOUR_ALONE = r"(^|[ T])([0-9]{1,2})[- ]?([AaPp][Mm])$"
_ERAS = {
    "令和": 2018,
    "平成": 1988,
    "昭和": 1925,
    "R": 2018,
    "H": 1988,
    "S": 1925,
    "民國": 1911,
    "民国": 1911,
}
"""Japan's and Taiwan's, each with the year before its first."""
_ERA = re.compile(rf"^({'|'.join(_ERAS)}) ?(\d{{1,3}}|元)(?=[-/.年])")
_TAIWAN = re.compile(r"^(1[0-4]\d)(?=/\d\d/\d\d$|年)")
_THAI = re.compile(r"(?<!\d)25\d\d(?!\d)")
_ORDERS = ("dmy", "mdy", "ymd")
_NOT_A_DATE = "is not a date. Write it like 2020-04-03."

Stamps: TypeAlias = NDArray[np.datetime64]

_SECOND = 10**9
_DAY = 86_400
_SERIAL_OF_1970 = 25_569
_NUMBER = r"^-?[0-9]+(?:[.,][0-9]*)?(?:[eE]\+?[0-9]+)?$"
ZONES = {"EST": -5, "EDT": -4, "CDT": -5, "PST": -8, "PDT": -7, "CET": 1, "CEST": 2, "BST": 1}


def when(label: Any) -> str:
    """A row's date as ISO text, with its time if it has one."""
    return str(label.isoformat()).removesuffix("T00:00:00")


def is_date(cell: str) -> bool:
    """Whether one cell, with or without a time, is a date under some order of day and month."""
    if not 6 <= len(cell) <= 70:
        return False
    found = _STAMP.match(re.sub(_HOUR_ALONE, r"\1\2:00 \3", cell))
    return bool(found and _readings(found["day"], None))


def parse_days(texts: Sequence[str], order: str | None) -> list[datetime.date]:
    """Distinct spellings as dates, all read in one order: that given, or the only one that fits."""
    readings = [_readings(text, order) for text in _read_together(texts)]
    for row, reading in enumerate(readings):
        if not reading:
            raise BadCell(row, _NOT_A_DATE)
    fits = {name: sum(name in reading for reading in readings) for name in _ORDERS}
    possible = [name for name in _ORDERS if fits[name] == len(texts)]
    if order not in possible and (order or not possible):
        order = order or max(_ORDERS, key=fits.__getitem__)
        row = next(row for row, reading in enumerate(readings) if order not in reading)
        raise BadCell(
            row, f"is not a date in this column's order, {order}. Correct it, or set `date_order`."
        )
    days = {name: [reading[name] for reading in readings] for name in possible}
    if order or not texts:
        return days[order or "ymd"]
    if "ymd" in days and len(days) > 1:
        # With two-digit years 21/03/19 has a third reading; the wrong one scatters over decades.
        spans = {name: max(dates) - min(dates) for name, dates in days.items()}
        year_first = spans.pop("ymd") * 10 < min(spans.values())
        possible = ["ymd"] if year_first else list(spans)
    first, last = days[possible[0]], days[possible[-1]]
    for row, (one, other) in enumerate(zip(first, last, strict=True)):
        if one != other:
            raise BadCell(
                row,
                f"is ambiguous: {one} or {other}, and no date in the column settles it. "
                'Add `date_order="dmy"` (day first) or `date_order="mdy"` (month first).',
            )
    return first


def _read_together(texts: Sequence[str]) -> Sequence[str]:
    """Spellings that only the rest of their column explains."""
    if any(map(_TAIWAN.match, texts)):
        return [re.sub(r"^\d\d(?=[/年])", r"民國\g<0>", text) for text in texts]
    short = [re.fullmatch(r"([^\W\d]{3,4})-(\d\d)", text) for text in texts]
    months = [found[1] for found in short if found]
    if 2 < len(months) == len(texts) and all(a != b for a, b in pairwise(months)):
        return [f"1-{text}" for text in texts]  # Jan-19, Feb-19 are months, and not days
    return texts


def _readings(text: str, order: str | None) -> dict[str, datetime.date]:
    """The date that ``text`` means under each order that gives one."""
    text = _in_our_era(unicodedata.normalize("NFKC", text).strip(" '"))
    figures = _WORD.sub(lambda word: "" if fold(word[0]) in WEEKDAYS else word[0], text)
    if found := _NUMERIC.fullmatch(figures) or _COMPACT.fullmatch(figures):
        a, b, c = found.groups()
        if len(a) == 4:
            return _under_any_order(_date(a, b, c))
        dates = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c)}
        if "." in figures and dates["dmy"] and not order:
            del dates["mdy"]  # no country writes the month first between dots
        if len(c) > 2:
            del dates["ymd"]
        return {name: date for name, date in dates.items() if date}
    if found := _MONTH.fullmatch(text):
        return _under_any_order(_date(found["y"] or found["z"], found["m"] or found["n"], 1))
    if found := _QUARTER.fullmatch(text):
        month = 3 * int(found["q"] or found["r"]) - 2
        return _under_any_order(_date(found["y"] or found["z"], month, 1))
    return _under_any_order(_with_month_name(text, order))


def _in_our_era(text: str) -> str:
    """With a Japanese, Taiwanese or Thai year as the Western one."""
    text = _ERA.sub(lambda era: str(_ERAS[era[1]] + int(era[2].replace("元", "1"))), text)
    text = _TAIWAN.sub(lambda year: str(_ERAS["民國"] + int(year[0])), text)
    is_thai = re.fullmatch(r"\d\d?/\d\d?/\d{4}|\d{4}-\d\d-\d\d", text)
    return _THAI.sub(lambda year: str(int(year[0]) - 543), text) if is_thai else text


def _with_month_name(text: str, order: str | None) -> datetime.date | None:
    words = [fold(word) for word in re.findall(r"[^\W\d_]+", text)]
    months = [MONTHS[word] for word in words if word in MONTHS]
    numbers = re.findall(r"\d+", text)
    if not months or len(words) > 4 or not 1 <= len(numbers) <= 2:
        return None
    month = months[-1]  # "mar." is also Tuesday, and a weekday comes first
    if len(numbers) == 1:
        return _date(numbers[0], month, 1) if len(numbers[0]) == 4 else None
    day, year = numbers[::-1] if len(numbers[0]) == 4 or order == "ymd" else numbers
    return _date(year, month, day)


def _under_any_order(date: datetime.date | None) -> dict[str, datetime.date]:
    return dict.fromkeys(_ORDERS, date) if date else {}


def _date(year: str, month: str | int, day: str | int) -> datetime.date | None:
    if len(year) not in (2, 4):
        return None
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < CENTURY_TURN else 1900)
    try:
        return datetime.date(full, int(month), int(day)) if 1678 <= full <= 2261 else None
    except (ValueError, OverflowError):
        return None


def parse_stamps(cells: Cells, order: str | None, *, instants: bool) -> Stamps:
    """A column as ``datetime64[ns]``, NaT where it has no value.

    As ``instants``, times with an offset become UTC, and a time needs no date: it may be a clock
    time or seconds after midnight. Otherwise the local date and time are kept as written.
    """
    if is_dated(cells):
        if getattr(cells.type, "tz", None) and not instants:
            cells = pc.local_timestamp(cells)
        try:
            return _stamps(cells.cast(pa.timestamp("ns")))
        except pa.ArrowInvalid:
            pass  # a year out of range: the text below names its row
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return _from_numbers(cells, order, instants)
    text = without_gaps(as_text(cells))
    head = text[:200].drop_null()
    if len(head) and matches(head, _NUMBER).mean() > 0.5:
        return _from_numbers(_as_numbers(text), order, instants)
    # Older versions of Arrow wrap a year that nanoseconds cannot hold, instead of refusing it.
    if not all("1678" <= (end.as_py() or "") < "2262" for end in pc.min_max(text).values()):
        return _from_text(text, order, instants)
    for zone in (None, "UTC") if instants else (None,):
        try:
            head.cast(pa.timestamp("ns", zone))
            return _stamps(text.cast(pa.timestamp("ns", zone)))
        except pa.ArrowInvalid:
            continue
    return _from_text(text, order, instants)


def across_centuries(dates: pd.DatetimeIndex, cells: Cells) -> pd.DatetimeIndex:
    """A history whose two-digit years run from 49 into 50 lies wholly in the past."""
    years = pd.Series(dates.year).ffill().bfill().fillna(0).to_numpy()
    steps = np.diff(years, prepend=years[0])
    leaps = np.where(np.abs(steps) > 75, np.sign(steps), 0).astype(int)
    steps = steps - 100 * leaps
    in_order = (steps >= 0).all() or (steps <= 0).all()
    if not (leaps.any() and in_order) or matches(as_text(cells), r"[0-9]{4}").any():
        return dates
    back = leaps.cumsum() - leaps.cumsum().min()
    if (years - 100 * back).min() < 1678:
        return dates
    stamps = dates.to_numpy(copy=True)
    for n in range(back.max()):
        stamps[back > n] = pd.DatetimeIndex(stamps[back > n]) - pd.DateOffset(years=100)
    return pd.DatetimeIndex(stamps, name=dates.name)


def _stamps(cells: Cells) -> Stamps:
    return np.require(cells.to_numpy(zero_copy_only=False), "datetime64[ns]", "W")


def _as_numbers(text: Cells) -> Cells:
    for kind in (pa.int64(), pa.float64()):
        try:
            text[:200].cast(kind)
            return text.cast(kind)
        except pa.ArrowInvalid:
            continue
    refuse(marks(text.is_valid()) & ~matches(text, _NUMBER), "is not a date or time. Correct it.")
    return pc.replace_substring(text, ",", ".").cast(pa.float64())


def _from_numbers(cells: Cells, order: str | None, instants: bool) -> Stamps:
    values: FloatArray = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    present = ~np.isnan(values)
    refuse(np.isinf(values), "is not a date or time. Correct it.")
    if not present.any():
        return np.full(len(values), np.datetime64("NaT", "ns"))
    known = values[present]
    typical = np.median(np.abs(known[:: len(known) // 1000 + 1]))
    if typical < 1e8:  # only Unix times can be negative: they count from 1970
        refuse(values < 0, "is not a date or time. Correct it.")
    if 1.7e7 < typical < 2.2e7:
        return _from_text(_digits(values, present, "{:.0f}"), order, instants)
    if not instants and 1.7e5 < typical < 2.2e5 and order != "ymd":
        return _from_text(_digits(values, present, "{:.0f}01"), order, instants)
    if not instants and 1e6 < typical < 1.5e6:  # Taiwan's 1120301
        return _from_text(_digits(values + _ERAS["民國"] * 1e4, present, "{:.0f}"), order, instants)
    if not instants and 1700 < typical < 2200 and (known % 1).any():  # 2019.1 is October
        return _from_text(_digits(100 * values, present, "{:.0f}01"), order, instants)
    if not instants and 1700 < typical < 2200:
        return _from_text(_digits(values, present, "{:.0f}0101"), order, instants)
    if not instants and order and typical < 1e6 and not 2e4 < typical < 6e4:
        text = _digits(values, present, "{:06.0f}")
        text = pc.replace_substring_regex(text, "(..)(..)(..)", r"\1/\2/\3")
        return _from_text(text, order, instants)
    if instants and typical < 1e8:
        unit = _SECOND if typical < 2 * _DAY else _SECOND // 1000
    elif typical < 1e8:
        serial = (values > 1e4) & (values < 8e4)
        refuse(present & ~serial, "is not a date. Write it like 2020-04-03.")
        values, unit = np.round((values - _SERIAL_OF_1970) * _DAY), _SECOND
    else:
        unit = next((u for u in (_SECOND, 10**6, 10**3) if typical * u < 9e18), 1)
    refuse(np.abs(values) * unit > 9e18, "is too large for a time in this column. Correct it.")
    if pa.types.is_integer(cells.type) and typical >= 1e8:  # exact to the nanosecond
        ticks = cells.fill_null(0).to_numpy(zero_copy_only=False).astype(np.int64) * unit
    else:
        part, whole = np.modf(np.where(present, values, 0))
        ticks = whole.astype(np.int64) * unit + np.round(part * unit).astype(np.int64)
    stamps: Stamps = ticks.view("datetime64[ns]")
    stamps[~present] = np.datetime64("NaT", "ns")
    return stamps


def _digits(values: FloatArray, present: NDArray[np.bool_], form: str) -> Cells:
    distinct, where = np.unique(values, return_inverse=True)
    return pa.array([form.format(value) for value in distinct]).take(pa.array(where, mask=~present))


def _from_text(text: Cells, order: str | None, instants: bool) -> Stamps:
    text = pc.replace_substring_regex(text, r"[\s\pZ]+", " ")
    if pc.any(pc.ends_with(text, "m", ignore_case=True)).as_py():
        text = pc.replace_substring_regex(text, _HOUR_ALONE, r"\1\2:00 \3")
    parts = pc.extract_regex(text, STAMP)
    day = pc.struct_field(parts, "day")
    spellings = pc.unique(day).drop_null()
    where = pc.index_in(day, spellings).fill_null(-1).to_numpy(zero_copy_only=False)
    texts = [spelling or ("1970-01-01" if instants else "") for spelling in spellings.to_pylist()]
    try:
        days = np.array([*parse_days(texts, order), None], "datetime64[D]")
    except BadCell as bad:
        raise BadCell(int(np.argmax(where == bad.row)), bad.problem) from None
    hour, minute, second = (_whole(pc.struct_field(parts, n)) for n in ("hour", "minute", "second"))
    refuse((hour > 24) | (minute > 59) | (second > 60), "is not a time of day. Correct it.")
    half = pc.struct_field(parts, "half")
    hour = np.where(matches(half, "."), hour % 12 + 12 * matches(half, "[Pp]"), hour)
    seconds = 3600 * hour + 60 * minute + second - (_offsets(parts) if instants else 0)
    part = pc.utf8_slice_codeunits(pc.utf8_rpad(pc.struct_field(parts, "part"), 9, "0"), 0, 9)
    return np.asarray(days[where] + (seconds * _SECOND + _whole(part)).astype("timedelta64[ns]"))


def _whole(digits: Cells) -> IntArray:
    numbers = pc.utf8_lpad(digits.fill_null(""), 1, "0").cast(pa.int64())
    return np.asarray(numbers.to_numpy(zero_copy_only=False))


def _offsets(parts: Cells) -> IntArray:
    """Seconds ahead of UTC."""
    offset, zone = pc.struct_field(parts, "offset"), pc.struct_field(parts, "zone")
    size = _whole(pc.replace_substring_regex(offset, "[^0-9]", ""))
    seconds = np.where(matches(offset, "[0-9].?[0-9]{2}"), size // 100 * 60 + size % 100, size * 60)
    seconds = seconds * np.where(matches(offset, "-"), -60, 60)
    for name in set(pc.unique(zone).to_pylist()) & set(ZONES):
        seconds[marks(pc.equal(zone, name)) & ~matches(offset, ".")] = 3600 * ZONES[name]
    return np.asarray(seconds)
