"""The price history: files or frames joined on their dates, with notes on what was left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...models.arrays import LARGEST_STEADY_GAIN, FloatArray
from ...models.errors import InputError
from ...models.pace import rows_per_year
from ...models.rates.tenors import tenor_years
from ..reporting.formats import count, listing
from .cells import as_text
from .column_values import values_of, within
from .dates import when
from .gap_codes import about_codes
from .options import Reading, SeriesOptions, as_options
from .panel import Column, read_panel
from .selection import choose, matching, name_apart, too_short
from .sources import Sources, as_sources, name_of
from .vocabulary import fold, scale_of

_DAYS = {"day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86_400}
_FEWEST_TO_TELL = 10  # rows, to tell prices from returns


@dataclass(frozen=True, eq=False, repr=False)
class PriceHistory:
    """Prices, or returns, on common dates: oldest first, with no gaps. `read_series` makes one.

    Attributes
    ----------
    frame
        The values as read, a column for each series. The index holds dates, or else the number
        of each line or row.
    source
        The files or frames, as messages name them.
    description
        One sentence on which columns and rows are used.
    dropped
        Rows within the dates asked for that lacked a date or a value, or repeated a date.
    notes
        What was assumed or left out, in sentences for the user.
    options
        The settings under which it was read.
    used, offered
        The columns that were chosen, and all that could have been.

    Examples
    --------
    >>> import aftershock as af
    >>> history = af.read_series("sample:sp500", start="2008-10-10", end="2008-10-13")
    >>> history.names, history.returns.round(3).tolist()
    (('Adj Close',), [[0.116]])
    """

    frame: pd.DataFrame
    source: str
    description: str
    dropped: int = 0
    notes: tuple[str, ...] = ()
    options: SeriesOptions = field(default_factory=SeriesOptions)
    used: Sequence[Column] = ()
    offered: Sequence[Column] = ()
    _returns: FloatArray | None = None
    """Set where they do not follow from the frame, as for an interest rate or simulated paths."""
    _codes: tuple[str, ...] = ()
    """The series in which a number stood for a missing value."""

    def __repr__(self) -> str:
        return f"<PriceHistory. {self.description}>"

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each series."""
        return tuple(map(str, self.frame.columns))

    @property
    def dated(self) -> bool:
        """Whether the index holds dates."""
        return isinstance(self.frame.index, pd.DatetimeIndex)

    @cached_property
    def rows_per_year(self) -> float:
        """252 for weekdays or rows without dates, 365 with weekends, about 52 for weeks."""
        return rows_per_year(self.frame.index)

    @cached_property
    def index(self) -> pd.Index:
        """The date, or the number, of each row of ``prices``."""
        return self.prices.index.rename(self.frame.index.name)

    @cached_property
    def levels(self) -> FloatArray | None:
        """The values as an array, (rows, series). None if only the returns are known."""
        known = not self.options.returns and self.frame.notna().any(axis=None)
        return self.frame.to_numpy(float) if known else None

    @cached_property
    def returns(self) -> FloatArray:
        """Simple returns as an array. Row ``t`` leads from row ``t`` of ``prices`` to the next."""
        return self.changes("simple").to_numpy(float) if self._returns is None else self._returns

    @property
    def prices(self) -> pd.DataFrame:
        """Levels. Returns are compounded from 1, which stands in one extra first row."""
        if not self.options.returns:
            return self.frame
        index = self.frame.index
        step = (index[1:] - index[:-1]).min() if len(index) > 1 else None
        before = index[0] - (step or (pd.Timedelta(days=1) if self.dated else 1))
        growth = np.exp(self.changes("log").cumsum())
        return pd.concat([pd.DataFrame(1.0, [before], growth.columns), growth])

    def changes(self, kind: Literal["log", "simple", "diff"] = "log") -> pd.DataFrame:
        """The change from each row to the next, dated at its end.

        Parameters
        ----------
        kind
            ``"log"`` or ``"simple"`` returns, as fractions; or ``"diff"``, the plain difference,
            for yields. Returns that were read as such are their own ``"diff"``.

        Returns
        -------
        DataFrame
            A column for each series.
        """
        frame, returns = self.frame, self.options.returns
        if kind not in ("log", "simple", "diff"):
            raise InputError(f"changes are 'log', 'simple' or 'diff', not '{kind}'.")
        if returns:
            frame = frame / 100 if "percent" in returns else frame
            self._refuse_levels(frame)
            fix = 'Check the unit: returns in percent need `returns="percent"` or log-percent.'
            if returns.startswith("log"):
                self._refuse(frame.abs() > 20, f"no log return is so large. {fix}")
                return np.expm1(frame) if kind == "simple" else frame
            self._refuse(frame <= -1, f"that is a loss of everything, or more. {fix}")
            return np.log1p(frame) if kind == "log" else frame
        if len(frame) < 2:
            raise InputError(f"{self.source}: one row gives no change. Give a longer history.")
        if kind == "diff":
            return frame.diff().iloc[1:]
        self._refuse(
            frame <= 0,
            'a price must be above zero. If these are returns, say so with `returns="simple"`, '
            "log, percent or log-percent; if it stands for no value, give it as `missing`; "
            "else correct it or leave it out with `start` and `end`.",
        )
        ratio = (frame / frame.shift()).iloc[1:]
        self._refuse((ratio > 1e100) | (ratio < 1e-100), "no price moves so far. Correct it.")
        return np.log(ratio) if kind == "log" else ratio - 1

    def has(self, name: str) -> bool:
        """Whether the sources hold one column that answers to a name.

        Parameters
        ----------
        name
            Such as ``"volume"``. Case, accents and punctuation do not matter.

        Returns
        -------
        bool
            False too if several columns answer to it.
        """
        return len(matching(self.offered, name)) == 1 or self._turnover(name) is not None

    def column(self, name: str) -> pd.Series:
        """Any column of the sources, used or not.

        Parameters
        ----------
        name
            Such as ``"open"``, or ``"volume"``, which is in units even if the file has it in money
            or in thousands.

        Returns
        -------
        pandas.Series
            Its values on the rows of ``frame``, NaN where it has none.
        """
        money = self._turnover(name)
        column = money or choose(self.offered, name, self.source)
        values = values_of(column, self.options).reindex(self.frame.index)
        if column.field in ("volume", "turnover"):
            values = values * scale_of(column.header)
        if money:
            close = "close" if self.has("close") else self.used[0].name
            return values / self.column(close)
        return values

    def _turnover(self, name: str) -> Column | None:
        """The column of money traded, if that is all that there is to give a volume."""
        if fold(name) != "volume" or matching(self.offered, name) or self.options.returns:
            return None
        money = [column for column in self.offered if column.field == "turnover"]
        return money[0] if len(money) == len(self.used) == 1 else None

    def label(self, row: int) -> str:
        """A row in words.

        Parameters
        ----------
        row
            Its position in ``prices``.

        Returns
        -------
        str
            Its date, or else its number, as in ``line 7``.
        """
        return when(self.index[row]) if self.dated else f"{self.index.name} {self.index[row]}"

    def _refuse_levels(self, returns: pd.DataFrame) -> None:
        if len(returns) < _FEWEST_TO_TELL:
            return
        never_negative = returns.loc[:, (returns >= 0).all()]
        for name in never_negative.columns[never_negative.median() > LARGEST_STEADY_GAIN]:
            raise InputError(
                f"{self.source}: '{name}' is never negative and usually large, so it looks like "
                "prices, not returns. Leave out `returns`."
            )

    def _refuse(self, bad: pd.DataFrame, problem: str) -> None:
        for row, at in np.argwhere(bad.to_numpy())[:1]:
            if not self.used:
                raise InputError(f"{self.source}, '{self.names[at]}': {problem}")
            column, label = self.used[at], bad.index[row]
            table, rows = column.rows.table, np.flatnonzero(column.rows.index == label)
            on = f" on {when(label)}" if self.dated and not table.levels else ""
            found = rows[0 if self.options.duplicates == "first" else -1]
            raise table.error(found, column.header, f"cannot be used{on}: {problem}")


Series = PriceHistory


def read_series(
    sources: Sources, options: Reading = None, *, reading: Reading = None, **settings: Any
) -> PriceHistory:
    """Read prices, or returns, from files or pandas objects, and join them on their dates.

    Columns and dates are chosen first. Rows that then lack a value are dropped, so that a change
    spans the gap. Rows are sorted by date, and nothing is filled in.

    Parameters
    ----------
    sources
        A path, a Series or a DataFrame; a list of them; or a dict whose keys name them. Also
        ``sample:sp500``, ``sample:nasdaq``, ``sample:vix`` and ``sample:wti``.
    options, reading
        The reader's settings, as a `SeriesOptions` or a dict, under either name.
    **settings
        Single settings, which override those: ``columns``, ``start``, ``end``, ``returns``,
        ``date_column``, ``date_order``, ``duplicates``, ``missing``, ``decimal``, ``encoding``,
        ``sheet`` and ``select``.

    Returns
    -------
    PriceHistory
        The values, with notes on what was assumed or left out.

    Examples
    --------
    >>> import aftershock as af, pandas as pd
    >>> closes = pd.Series({"2020-01-03": 110.0, "2020-01-02": 100.0}, name="spx")
    >>> af.read_series(closes).description
    "Read spx from the Series 'spx': 2 rows from 2020-01-02 to 2020-01-03."
    """
    options = as_options(options, **as_options(reading, **settings).model_dump(exclude_unset=True))
    paths = as_sources(sources)
    if not paths:
        raise InputError("no price file was given. Name one, or try sample:sp500.")
    source = name_of(paths)
    offered = name_apart([read_panel(path, options) for path in paths])
    used = [choose(offered, name, source) for name in options.columns]
    used = used or [column for column in offered if column.is_default]
    if not options.columns:
        _refuse_groups(used)
    if len({(column.rows, column.header) for column in used}) < len(used):
        raise InputError(f"{source}: `columns` names one column twice. Name each once.")
    undated = [column.rows.table.source for column in used if column.rows.date_column is None]
    if undated and (len({column.rows for column in used}) > 1 or options.start or options.end):
        raise InputError(
            f"{undated[0]} has no dates, so it cannot be joined to another table or cut with "
            "`start` and `end`. Add a column of dates, or name it with `date_column`."
        )
    notes = [note for column in used for note in column.rows.table.notes]
    notes += [
        f"{c.rows.table.source}: the figures look like open, high, low and close, so '{c.header}' "
        f"was taken as the {c.field}; `columns` chooses another."
        for c in used
        if c.is_inferred and not options.columns
    ]
    codes: dict[str, list[float]] = {}
    frame = pd.concat([values_of(column, options, codes) for column in used], axis=1, sort=True)
    notes += [*about_codes(codes), *filter(None, map(_doubt, {c.rows: c for c in used}.values()))]
    if frame.empty:
        dates = used[0].rows.index.dropna()
        span = f" Its dates run from {when(dates.min())} to {when(dates.max())}." * bool(len(dates))
        raise InputError(f"{source} has no rows between `start` and `end`.{span}")
    if not options.columns and (short := _short_columns(frame, used)):
        frame, used = frame.drop(columns=short), [c for c in used if c.name not in short]
        notes.append(
            f"Left out {count(len(short), 'column')} with values on only part of these dates: "
            f"{', '.join(short[:30])}{'…' * (len(short) > 30)}. To use them, name them with "
            "`columns`, or narrow the dates with `start` and `end`."
        )
    complete = frame.dropna().copy()  # one block of memory, however many columns
    if complete.empty:
        raise InputError(f"{source}: {_no_overlap(frame)}")
    dropped, remarks = _account(frame, complete, used, options)
    notes = list(dict.fromkeys([*notes, *remarks]))
    said = _description(complete.index, used, options)
    found = (complete, source, said, dropped, tuple(notes), options, used, offered)
    return PriceHistory(*found, _codes=tuple(codes))


def _description(index: pd.Index, used: Sequence[Column], options: SeriesOptions) -> str:
    names, dated = [column.label for column in used], isinstance(index, pd.DatetimeIndex)
    shown = listing(names if len(names) <= 8 else [*names[:6], f"{len(names) - 6} more"])
    span = f"from {when(index[0])} to {when(index[-1])}" if dated else "without dates"
    kind = f" as {options.returns} returns" if options.returns else ""
    titles = listing(list(dict.fromkeys(column.rows.table.title for column in used)))
    return f"Read {shown}{kind} from {titles}: {count(len(index), 'row')} {span}."


def _refuse_groups(used: Sequence[Column]) -> None:
    """Tickers and maturities make a panel. Exchanges, contracts or fields must be chosen from."""
    grouped = [column for column in used if column.group]
    if not all(tenor_years(column.asset) for column in grouped):
        names = [column.name for column in grouped]
        raise InputError(
            f"{grouped[0].rows.table.source} has rows for the same dates that differ in "
            f"'{grouped[0].group}', so it holds {len(names)} series. Choose with `columns`, from: "
            f"{', '.join(names[:6])}{', …' * (len(names) > 6)}."
        )


def _doubt(column: Column) -> str | None:
    """A sentence on a column of text that may matter: dates not understood, or changing tickers."""
    table = column.rows.table
    first = table.names[0]
    if column.rows.date_column is None:
        cells = as_text(table.columns[first][:20]).to_pylist()
        if column.header != first and all(re.search(r"\d\D+\d+\D+\d", cell) for cell in cells):
            return (
                f"{table.source}: '{first}' was not read as dates, so the rows are taken to run "
                "from the oldest down. Write dates like 2020-04-03."
            )
    elif ticker := table.find("permno", "isin", "ticker", "symbol", "contract"):
        names = list(filter(None, pc.unique(as_text(table.columns[ticker])).to_pylist()))
        if len(names) > 1 and ticker != column.header:
            shown = listing([*names[:6], *["others"] * (len(names) > 6)])
            return (
                f"{table.source}: the rows of {shown} follow one another, and were joined as one "
                "series. Check the move at each change."
            )
    return None


def _short_columns(frame: pd.DataFrame, used: Sequence[Column]) -> list[str]:
    """Columns to leave out: file by file, so that a short file is never left out whole."""
    files: dict[str, list[str]] = {}
    for column in used:
        files.setdefault(column.rows.table.source, []).append(column.name)
    return [name for names in files.values() for name in too_short(frame[names])]


def _no_overlap(frame: pd.DataFrame) -> str:
    """Why no row is complete."""
    for name in frame.columns[frame.isna().all()]:
        return f"'{name}' has no values on these dates. Change `columns`, `start` or `end`."
    spans = [
        f"{name} runs from {when(values.first_valid_index())} to {when(values.last_valid_index())}"
        for name, values in list(frame.items())[:8]
        if isinstance(frame.index, pd.DatetimeIndex)
    ]
    return "; ".join(["no row has a value in every column", *spans]) + ". Choose other `columns`."


def _a_day_early(dates: pd.Index) -> bool:
    is_long = isinstance(dates, pd.DatetimeIndex) and len(dates) > 20
    return is_long and set(dates.day_of_week.unique()) == {6, 0, 1, 2, 3}


def _account(
    frame: pd.DataFrame, complete: pd.DataFrame, used: Sequence[Column], options: SeriesOptions
) -> tuple[int, list[str]]:
    """How many rows were dropped, and sentences on them and on anything odd in the rest."""
    parts = {column.rows for column in used}
    dates = [rows.index[within(rows.index, options)] for rows in parts]
    lacking = "with a missing value" if len(parts) == 1 else "that not every series has"
    causes = {
        lacking: len(frame) - len(complete),
        "that repeated a date": sum(int(index.duplicated().sum()) for index in dates),
        "without a date": min(int(rows.index.isna().sum()) for rows in parts),
    }
    table, undated = used[0].rows.table, used[0].rows.date_column is None
    if len(parts) == 1 and undated and len(table.names) == 1 and not table.is_frame:
        causes[lacking] += int(np.ptp(frame.index)) + 1 - len(frame)  # here a gap is a blank line
    said = [f"{count(n, 'row')} {cause}" for cause, n in causes.items() if n]
    notes = [f"Dropped {listing(said)}."] if said else []
    if any(not (d.is_monotonic_increasing or d.is_monotonic_decreasing) for d in dates):
        notes.append("The rows were not in date order, and were sorted.")
    if any(map(_a_day_early, dates)):
        notes.append(
            "Dates fall on Sundays but never on Fridays. Unless the market trades on Sundays, they "
            "are a day early, as when local midnight is written in UTC."
        )
    if isinstance(complete.index, pd.DatetimeIndex) and len(complete) > 2:
        gaps = (complete.index[1:] - complete.index[:-1]) / pd.Timedelta(days=1)
        usual, at = float(np.median(gaps)), int(np.argmax(gaps))
        if usual < 0.9 or usual > 4:
            unit = next(unit for unit, days in _DAYS.items() if usual >= days or unit == "second")
            size = f"{usual / _DAYS[unit]:.3g}"
            apart = f"{size} {unit}{'s' * (size != '1')}"
            notes.append(f"Rows are about {apart} apart, not daily: each row counts as one period.")
        long = np.flatnonzero(gaps > max(20, 5 * usual))
        if len(long) > 1:
            ends = f"{when(complete.index[long[0]])} and {when(complete.index[long[-1] + 1])}"
            notes.append(
                f"Between {ends} there are {len(long):,} gaps of {gaps[long].min():.0f} to "
                f"{gaps[at]:,.0f} days. Unless `start` or `end` leaves it out, each gap counts as "
                "one period."
            )
        elif len(long):
            ends = f"{when(complete.index[at])} and {when(complete.index[at + 1])}"
            notes.append(f"There are no rows between {ends}; that gap counts as one period.")
    return sum(causes.values()), notes
