"""One table as dated columns: which column holds the dates, and which hold series."""

import os
import re
from dataclasses import dataclass, replace
from importlib import util
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import FloatArray
from ...models.errors import InputError, unknown
from .cells import Cells, as_text, is_dated, is_text, without_gaps
from .dates import Stamps, across_centuries, is_date
from .layout import kind_of
from .long_form import Rows, is_ticker, selected, split, splitting
from .options import SeriesOptions
from .sources import Source
from .table import DataTable, read_table
from .vocabulary import COUNTER, DATE, FIELDS, bare, field_of, fold, names_dates

SAMPLES = ("sp500", "nasdaq", "vix", "wti")
"""Data sets that come with the arch package, read as ``sample:NAME``."""

_PARTS = (("year", "jahr", "année"), ("month", "monat", "mois"), ("day", "tag", "jour"))

BAR = ("open", "high", "low", "close")

_ORDERS = (BAR, ("close", "open", "high", "low"), ("close", "high", "low", "open"))
"""As most vendors, Investing.com and yfinance write them."""


@dataclass(frozen=True, eq=False)
class Column:
    """A series that a file offers."""

    name: str
    rows: Rows
    header: str
    """Its column in the table."""
    asset: str
    """The ticker that it belongs to, or else the file's stem."""
    field: str | None
    """Which column of a price file it is, if any: ``close``, ``volume``…"""
    is_default: bool = True
    is_inferred: bool = False
    """Whether its field was told from the figures, not from its name."""
    group: str = ""
    """The columns that set its rows apart from the others, unless that is a ticker's."""

    @property
    def label(self) -> str:
        """Its name, and the file's where that differs: ``sp500 (Adj Close)``."""
        heading = _parts(self.rows.table, self.header)[1]
        return self.name if heading in self.name else f"{self.name} ({heading})"


def read_panel(source: Source, options: SeriesOptions) -> list[Column]:
    """The series of one file, of which there is at least one."""
    table, stem = _open(source, options)
    kinds = {name: _kinds(table, name) for name in table.names}
    if not options.date_column and not any("date" in found for found in kinds.values()):
        refuse_dates_across(table)
        table = with_joined_dates(table)
        kinds = {n: kinds[n] if n in kinds else _kinds(table, n) for n in table.names}
    date = _date_column(table, kinds, options.date_column)
    figures = [
        name
        for name, found in kinds.items()
        if name != date
        and name not in table.levels
        and "date" not in found
        and (2 * found.count("number") >= len(found) or (field_of(name) and "number" in found))
    ]
    if figures and (date is None or figures[0] == table.names[0]) and _counts(table, figures[0]):
        figures = figures[1:] or figures
    if not any(kinds[name] for name in figures):
        priced = next((name for name in table.names if field_of(name) and name != date), None)
        if priced:
            table.numbers(priced, default=0)  # names the cell that is in the way
        raise InputError(
            f"{table.source} has no column of numbers among: {', '.join(table.names[:12]):.200}. "
            "A price file has a column of dates and one or more of prices."
        )
    rows = _rows(table, date)
    by = splitting(rows, figures, options)
    figures = [name for name in figures if name not in by] or figures
    if options.select and "table" not in table.form:
        rows, by = selected(rows, by, options.select)
        table = rows.table
    if by:
        group = "" if len(by) == 1 and is_ticker(table, by[0]) else ", ".join(by)
        columns = [
            c for asset, part in split(rows, by) for c in _of_asset(part, figures, asset, True)
        ]
        return [replace(column, group=group) for column in columns]
    blocks = _blocks(rows, figures)
    grouped: dict[str, list[str]] = {}
    for name in figures:
        grouped.setdefault(_parts(table, name)[0], []).append(name)
    return [
        column
        for asset, names in grouped.items()
        for column in _of_asset(rows, names, asset or stem, bool(asset), blocks)
    ]


def is_sample(source: Source) -> bool:
    """Whether it names one of the ``SAMPLES``, or tries to."""
    return isinstance(source, str | os.PathLike) and str(source).lower().startswith("sample:")


def _open(source: Source, options: SeriesOptions) -> tuple[DataTable, str]:
    """The table, and the name of the asset if it holds only one."""
    if not is_sample(source):
        table = read_table(source, options)
        stem = re.sub(r"(\.\w{1,7})?(\.(gz|bz2|xz|zip))?$", "", table.title, count=1)
        stem = re.sub(r"^input-[0-9a-f]{12}-", "", stem)  # the copy in a folder of results
        return table, table.key or ("" if table.is_frame else stem)
    name = str(source).lower().removeprefix("sample:")
    if name not in SAMPLES:
        raise InputError(f"{source}: {unknown('sample', name, SAMPLES)}")
    package = util.find_spec("arch")  # found, not imported: importing it takes seconds
    folder = Path(package.origin or "").parent if package else Path("arch")
    table = read_table(folder / "data" / name / f"{name}.csv.gz")
    key = getattr(source, "key", "")
    return replace(table, source=f"sample:{name}", key=key), key or name


def _kinds(table: DataTable, name: str) -> list[str]:
    """What a spread of a column's cells hold."""
    cells = table.columns[name]
    if table.is_frame and not is_text(cells):  # its type tells, so there is no need to look
        present = min(len(cells) - cells.null_count, 15)
        if is_dated(cells):
            return ["date"] * present
        if not names_dates(name) and _is_plain_number(table, cells):
            return ["number"] * present
    if len(cells) > 50_000:
        cells = cells[:50_000]
    text = without_gaps(as_text(cells)).drop_null()
    spread = np.unique(np.linspace(0, len(text) - 1, min(len(text), 15)).astype(int))
    kinds = [kind_of(cell) for cell in text.take(spread).to_pylist()]
    dates = kinds.count("date")
    # A volume of 20011205 is no date when its neighbours are plain numbers.
    most = dates > kinds.count("number") * 4 and 2 * dates >= len(kinds)
    return kinds if most else ["number" if kind == "date" else kind for kind in kinds]


def _is_plain_number(table: DataTable, cells: Cells) -> bool:
    """Whole numbers such as 20200102 may be dates, unless the frame has real ones."""
    if pa.types.is_integer(cells.type):
        return any(map(is_dated, table.columns.values()))
    return bool(pa.types.is_floating(cells.type))


def _date_column(table: DataTable, kinds: dict[str, list[str]], asked: str | None) -> str | None:
    if asked:
        return None if fold(asked) == "none" else table.require(asked)
    dated = [name for name, found in kinds.items() if "date" in found]
    named = sorted(
        (n for n in table.names if any(map(names_dates, (n, *table.remarks.get(n, ())[-1:])))),
        key=lambda name: DATE.index(bare(name)) if bare(name) in DATE else len(DATE),
    )
    if dated:
        return next((name for name in named if name in dated), dated[0])
    unnamed = [] if table.is_frame else [table.names[0]]
    for name in [*named, *unnamed] if len(table.names) > 1 else []:
        try:
            days = table.stamps(name, optional=True)
        except InputError:
            if bare(name) in DATE and bare(name) not in COUNTER and not _counts(table, name):
                raise
            continue
        # An unnamed column of numbers is dates only if it steps as dates do.
        steps = np.diff(days) / np.timedelta64(1, "D")
        daily = len(steps) > 3 and np.isin(steps * np.sign(steps[0]), np.arange(1, 32)).all()
        steady = daily or table.form.get("period") == "years" or _are_months(days)
        if (name in named and not np.isnat(days).all()) or (steady and not field_of(name)):
            return name
    return None


def _are_months(days: Stamps) -> bool:
    """Whether numbers such as 201101 gave months in order, even if some are missing."""
    days = days[~np.isnat(days)]
    months = days.astype("datetime64[M]")
    steps = np.diff(months).astype(int)
    in_order = len(steps) > 3 and (steps * steps[0] > 0).all() and np.median(np.abs(steps)) < 12
    return bool(in_order and (months == days).all())


def _counts(table: DataTable, name: str) -> bool:
    """Whether a column only numbers the rows."""
    try:
        values = table.numbers(name)
    except InputError:
        return False
    steps = np.diff(values)
    if re.fullmatch(r"column \d+", name) and not table.has_header:
        return bool(values[0] in (0, 1) and (steps == 1).all())
    is_counter = fold(name) in COUNTER or name.startswith("column ") or names_dates(name)
    return bool(
        is_counter and (values % 1 == 0).all() and (steps > 0).all() and 0 <= values[0] <= 1e4
    )


def _rows(table: DataTable, date: str | None) -> Rows:
    if date is None:
        return Rows(table, pd.Index(table.lines, name="row" if table.is_frame else "line"), None)
    index = pd.DatetimeIndex(table.stamps(date, optional=True), name="date")
    index = across_centuries(index, table.columns[date])
    clock = table.find("time", "zeit", "uhrzeit", "heure", "hora")
    if clock and clock != date and index.has_duplicates:
        times = pd.DatetimeIndex(table.times(clock))
        index = (index.normalize() + (times - times.normalize())).rename("date")
    days = index.normalize()
    if index.nunique() < 1.5 * days.nunique() or index.nunique() < 3:
        index = days  # a daily file, whatever time of day it shows
    elif index.has_duplicates and not clock and not index.hasnans:
        index = pd.DatetimeIndex(table.times(date), name="date")  # clocks go back once a year
    return Rows(table, index, date)


def _volumes(table: DataTable, fields: dict[str, str | None]) -> dict[str, str | None]:
    """Of two volumes, such as in coins and in dollars, one is the other times the price."""
    pair = [name for name, field in fields.items() if field in ("volume", "turnover")]
    close = next((name for name, field in fields.items() if field == "close"), None)
    if len(pair) == 1 and table.find("total_volume") and table.find("market_cap"):
        return {pair[0]: "turnover"}  # as CoinGecko has it
    if len(pair) != 2 or close is None:
        return {}
    try:
        one, other, price = (table.numbers(name, default=np.nan) for name in (*pair, close))
    except InputError:
        return {}
    known = (one > 0) & (other > 0) & (price > 0)
    ratio, level = np.log(other[known] / one[known]), np.log(price[known])
    fits = [known.any() and np.median(np.abs(sign * ratio - level)) < 0.1 for sign in (1, -1)]
    if fits[0] == fits[1]:
        return {}
    return dict(zip(pair if fits[0] else pair[::-1], ("volume", "turnover"), strict=True))


def _blocks(rows: Rows, figures: list[str]) -> dict[str, Rows]:
    """Where series lie side by side, each with its own dates, the rows of each column."""
    table, blocks, current = rows.table, {}, rows
    plain = {name: re.sub(r" #\d+$|\.\d+$", "", _parts(table, name)[1]) for name in table.names}
    for name in table.names:
        if rows.date_column and name != rows.date_column and name not in figures:
            if plain[name] == plain[rows.date_column]:
                current = _rows(table, name)
        else:
            blocks[name] = current
    return blocks


def _parts(table: DataTable, name: str) -> tuple[str, str]:
    """A column's asset, if its name holds one, and the rest: ``SPY.Close`` is both."""
    if name in table.groups:
        one, other = table.groups[name]
        is_swapped = field_of(one) and not field_of(other) and not table.is_frame
        return (other, one) if is_swapped else (one, other)
    found = re.fullmatch(r"(.+?)[._ ](adj.?close|adjusted|close|open|high|low|volume)", name, re.I)
    if found and not field_of(name):
        siblings = (f"{found[1]} {field}" for field in BAR)
        if all(map(table.find, siblings)):
            return found[1], found[2]
    return "", name


def _of_asset(
    rows: Rows, names: list[str], asset: str, label: bool, blocks: dict[str, Rows] | None = None
) -> list[Column]:
    """One asset's columns. Of a price file's, only the close is used by default."""
    table = rows.table
    plain = {name: _parts(table, name)[1] for name in names}
    fields = {name: field_of(plain[name]) for name in names}
    unnamed = sum(field is None for field in fields.values())
    tickers = all(re.fullmatch(r"(?!CLOSE|PRICE)[A-Z.]{1,5}", name) for name in names)
    if tickers and unnamed > 1 and 2 * unnamed >= len(names):
        fields = dict.fromkeys(names)  # LOW and NAV are also shares
    is_named = {"close", "adj close"} & set(fields.values())
    inferred = {} if is_named else unnamed_bar(table, names, rows.index)
    fields |= inferred | _volumes(table, fields)
    closes = [name for name in names if fields[name] in ("close", "adj close")]
    closes = [name for name in closes if _kinds(table, name)]
    preference = (*FIELDS["adj close"], *FIELDS["close"])
    words = {n: bare(plain[n]) if field_of(plain[n]) else fold(fields[n] or "") for n in closes}
    closes.sort(key=lambda name: preference.index(words[name]))
    repeated = len({bare(plain[name]) for name in closes}) < len(closes)  # Price (EUR), Price (USD)
    is_bar = closes and not repeated and not any(" #" in name for name in names)
    default = (
        closes[:1]
        if is_bar
        else [n for n in names if fields[n] not in ("volume", "turnover")] or names
    )
    columns = []
    for name in names:
        title = f"{asset} {plain[name]}" if label else name
        title = asset if label and default == [name] else title
        part = (blocks or {}).get(name, rows)
        columns.append(
            Column(
                title, part, name, asset or name, fields[name], name in default, name in inferred
            )
        )
    return columns


def with_joined_dates(table: DataTable) -> DataTable:
    """Columns of the year, the month and perhaps the day as one column."""
    names = [name for words in _PARTS if (name := table.find(*words))]
    if not all(table.find(*words) for words in _PARTS[:2]):
        return table
    parts = [as_text(table.columns[name]) for name in names]
    joined = pc.binary_join_element_wise(*(part.cast("string") for part in parts), "-")
    others = {name: cells for name, cells in table.columns.items() if name not in names}
    return replace(table, columns={"-".join(names): joined, **others})


def refuse_dates_across(table: DataTable) -> None:
    """Raise if the dates lie along the first row, with one series in each row under it."""
    last = table.names[-5:]
    tops = last if table.has_header else list(map(table.first, last))
    if len(tops) == 5 and all(map(is_date, tops)):
        raise InputError(
            f"{table.source}: the dates run across the top. Transpose the table, so that each row "
            "is one date and each column one series."
        )


def unnamed_bar(table: DataTable, names: list[str], dates: pd.Index) -> dict[str, str | None]:
    """The field of each column, if the first four are a bar; else nothing."""
    if not 4 <= len(names) <= 7 or len(table) < 5:
        return {}
    try:
        values = np.array([table.numbers(name, default=np.nan) for name in names[:5]])
    except InputError:
        return {}
    values = values[:, np.argsort(dates.to_numpy(), kind="stable")]
    # Old histories repeat the close four times, which shows nothing.
    values = values[:, (values[:4] > 0).all(axis=0) & (np.ptp(values[:4], axis=0) > 0)][:, -500:]
    bars = {order: values[[order.index(field) for field in BAR]] for order in _ORDERS}
    fitting = [order for order, bar in bars.items() if _is_bar(*bar)]
    if not fitting:
        return {}
    # Open and close can be swapped and still fit, but a day opens near the close before it.
    order = min(fitting, key=lambda o: np.abs(np.log(bars[o][0, 1:] / bars[o][3, :-1])).mean())
    fields: dict[str, str | None] = dict(zip(names, order, strict=False))
    if len(values) > 4 and _is_adjusted(values[4], bars[order][3]):
        fields[names[4]] = "adj close"
    return fields


def _is_bar(start: FloatArray, high: FloatArray, low: FloatArray, close: FloatArray) -> bool:
    if len(close) < 5:
        return False
    enclosed = (high >= np.maximum(start, close)) & (low <= np.minimum(start, close))
    # Four yields or currencies can be ordered too, but the middle two do not keep crossing.
    crossing = min((start > close).sum(), (start < close).sum()) > 0.15 * len(close)
    return bool(crossing and enclosed.mean() > 0.98 and np.median(high / low) < 1.1)


def _is_adjusted(other: FloatArray, close: FloatArray) -> bool:
    """An adjusted close is a multiple of the close that changes only at dividends and splits."""
    ratio = other / close
    return bool((np.abs(np.diff(ratio)) < 2e-4 * ratio[1:]).mean() > 0.9)
