"""A price history as changes, and changes as the returns and basis points of a shock."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...models.arrays import TRADING_DAYS, BoolArray, FloatArray, IntArray
from ...models.errors import InputError, located
from ...models.factors.components import constant_series, fewest_changes
from ...models.factors.tails import overlapping_sums
from ...models.pace import rows_per_year
from ...models.rates.tenors import tenor_label
from ..data import PriceHistory, Reading, Sources, read_series
from ..data.dates import when
from ..data.maturities import maturities
from ..data.yield_kinds import of_one_curve
from ..data.yield_units import PER_UNIT, yield_unit
from ..reporting.formats import count, listing
from .settings import FactorSettings

_ALSO_A_NAME = re.compile(r"3M|M\d+")
"""A company, a money supply, a futures month."""
_FITTED = re.compile(r"(?i)(?:sven|tips)(?:py|y|\d?f)\d+|bkeven\w+|(?:beta|tau)\d")
"""The Federal Reserve's fitted curves come in several forms at once, with their parameters."""


@dataclass(frozen=True, eq=False)
class Changes:
    """Changes of several series: log changes, or differences with yields in basis points."""

    changes: pd.DataFrame
    """Dated at their end. Columns that name a maturity are relabelled ``3m``, ``10y`` and so on."""
    columns: tuple[str, ...]
    """The names as they were read."""
    is_yield: BoolArray
    is_log: BoolArray
    last: FloatArray
    """The latest levels, yields in basis points."""
    stretch: IntArray
    """Numbers the unbroken stretches of rows; no shock spans two."""
    per_year: float
    """Rows in a year."""
    notes: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        """The series."""
        return list(self.changes.columns)

    @property
    def period(self) -> int:
        """Whole trading days from one row to the next."""
        return max(1, round(TRADING_DAYS / self.per_year))

    @property
    def dated(self) -> bool:
        """Whether the rows have dates."""
        return isinstance(self.changes.index, pd.DatetimeIndex)

    @property
    def slope(self) -> FloatArray:
        """Simple return, or basis points, per small unit of change."""
        level = np.where(self.is_log == self.is_yield, self.last, 1.0)
        return np.where(self.is_yield, level, 1 / level)

    def sizes(self, changes: FloatArray) -> FloatArray:
        """Changes as simple returns, or as basis points, from the latest levels."""
        logs = np.where(self.is_log, changes, 0.0)
        return np.where(self.is_log, np.expm1(logs), changes) * self.slope

    def label(self, row: int) -> str:
        """A row's date, or its line in a file without dates."""
        at = self.changes.index[row]
        return when(at) if self.dated else f"line-{at}"

    def day(self, text: str, setting: str) -> pd.Timestamp:
        """A date that the user gave as ``setting``, once it is known to lie within the history."""
        if not self.dated:
            raise InputError(f"{setting} needs a history with dates.")
        try:
            day = pd.to_datetime(text.strip(), format="ISO8601").tz_localize(None)
        except ValueError:
            day = pd.NaT
        if day is pd.NaT:
            raise InputError(f"{setting}: '{text}' is not a date. Write it like 2008-09-15.")
        if not self.changes.index[0].normalize() <= day <= self.changes.index[-1]:
            raise InputError(
                f"{setting} {text} is outside the changes used, which run from {self.label(0)} to "
                f"{self.label(-1)}. Choose another date, or widen `start` and `end`."
            )
        return day

    def windows(self, periods: int) -> tuple[IntArray, FloatArray]:
        """The first row and the total change of every unbroken run of ``periods`` rows."""
        first = self.stretch[: max(len(self.stretch) - periods + 1, 0)]
        starts = np.flatnonzero(first == self.stretch[periods - 1 :])
        if len(starts) < fewest_changes(1):
            raise InputError(
                f"too few rows for `days={periods}`: {count(len(starts), 'such run')} in the "
                "history. Give a longer history or fewer days."
            )
        return starts, overlapping_sums(self.changes.to_numpy(), periods)[starts]


def read_levels(sources: Sources, reading: Reading) -> PriceHistory:
    """As ``read_series``, but of a file of fitted curves only one curve."""
    series = read_series(sources, reading)
    headers = [column.header for column in series.offered]
    if series.options.columns or not all(map(_FITTED.fullmatch, headers)):
        return series
    tenors, notes = maturities(series.used, are_yields=True)
    dated = [(years, column) for years, column in zip(tenors, series.used, strict=True) if years]
    if len({re.sub(r"\d", "", header) for header in headers}) < 2 or not dated:
        return series
    curve = [column.name for _, column, _ in of_one_curve(dated, None, series.source, [])]
    series = read_series(sources, reading, columns=curve)
    notes.append(f"Used the curve from {curve[0]} to {curve[-1]}; `columns` chooses others.")
    return replace(series, notes=(*series.notes, *notes))


def changes_of(
    series: PriceHistory, settings: FactorSettings, unit_setting: str = "unit"
) -> Changes:
    """Difference each column as the settings, or failing that its name, say.

    ``unit_setting`` is the name by which the user gives ``settings.unit``.
    """
    columns = list(series.names)
    with located(series.source):
        tenors, is_yield, unit, notes = _yields(series, settings, unit_setting)
    is_log = np.full(len(columns), settings.changes == "log") if settings.changes else ~is_yield
    factor = np.where(is_yield, PER_UNIT["bp"] / PER_UNIT[unit], 1.0)
    changes = series.changes("log" if is_log.all() else "diff").copy()
    if is_log.any() and not is_log.all():
        levels = series.frame.loc[:, is_log]
        for name in levels.columns[(levels <= 0).any()]:
            raise InputError(
                f"{series.source}: '{name}' is not above zero. Use `changes=\"diff\"`."
            )
        changes.loc[:, is_log] = np.log(levels).diff().iloc[1:]
    changes *= np.where(is_log, 1.0, factor)
    labels = [
        tenor_label(years) if years and yields else name
        for name, years, yields in zip(columns, tenors, is_yield, strict=True)
    ]
    changes.columns = _names(columns, labels, settings.names)

    broken = _gaps(series)
    if broken.any():
        notes.append(
            f"Left out {count(int(broken.sum()), 'change')} across long gaps in the dates."
        )
    # The reader counts such a gap as one period; here it is left out instead.
    notes += [note for note in series.notes if not note.endswith("gap counts as one period.")]
    if len(set(zip(is_yield, is_log, strict=True))) > 1 and not settings.standardize:
        notes.append("Yields and prices are in different units: add `standardize=True`.")
    last = np.ones(len(columns)) if series.options.returns else series.frame.iloc[-1].to_numpy()
    for name in np.array(columns)[~is_yield & (last <= 0)]:
        raise InputError(f"{series.source}: '{name}' ends at or below zero, so it is no price.")
    changes = changes[~broken]
    _check(changes, series.source)
    stretch = np.cumsum(broken.astype(np.int64))[~broken]
    longest = changes.index[stretch == np.bincount(stretch).argmax()]
    year = rows_per_year(longest)
    return Changes(
        changes, tuple(columns), is_yield, is_log, last * factor, stretch, year, tuple(notes)
    )


def _names(columns: list[str], labels: list[str], chosen: tuple[str, ...]) -> list[str]:
    if chosen and (len(chosen) != len(columns) or len(set(chosen) - {""}) < len(chosen)):
        raise InputError(f"`names` needs one different name for each of {listing(columns)}.")
    return list(chosen) or (labels if len(set(labels)) == len(labels) else columns)


def _yields(
    series: PriceHistory, settings: FactorSettings, setting: str
) -> tuple[list[float | None], BoolArray, str, list[str]]:
    """The maturity that each column names, which are yields, their unit, and notes."""
    names, stated = list(series.names), settings.unit
    if series.options.returns or stated == "price":
        return [None] * len(names), np.full(len(names), False), "percent", []
    tenors, notes = maturities(series.used, are_yields=False)
    named = np.array([years is not None for years in tenors])
    is_yield = named | (settings.changes == "diff" or bool(stated and not named.any()))
    if not is_yield.any():
        return tenors, is_yield, "percent", notes
    if (is_yield & ~named).any():
        tenors, notes = maturities(series.used, are_yields=True)
    coded = all(_ALSO_A_NAME.fullmatch(name) for name in np.array(names)[named])
    if named.any() and coded and not stated and series.frame.loc[:, named].min(axis=None) > 20:
        raise InputError(
            f"'{names[named.argmax()]}' is named like a maturity, but is large for a yield. Say "
            f'what it is, with `{setting}="price"` or `{setting}="percent"`.'
        )
    used = [column for column, known in zip(series.used, is_yield, strict=True) if known]
    try:
        unit, said = yield_unit(
            series.frame.loc[:, is_yield], used, series.options, stated, setting
        )
    except InputError:
        if named.any():
            raise
        unit, said = "percent", []  # only differences were asked for, and these may be anything
    if not stated and (
        others := [n for n, odd in zip(names, is_yield & ~named, strict=True) if odd]
    ):
        said = [
            f"Took {listing(others[:8])} as yields in {unit}. If that is wrong, add `{setting}`: "
            "percent, decimal, bp or price. The variance shares do not depend on it."
        ]
    return tenors, is_yield, unit, [*notes, *said]


def _gaps(series: PriceHistory) -> BoolArray:
    """Which changes span a gap in the dates."""
    if series.options.returns or not series.dated or len(series.frame) < 3:
        return np.full(len(series.frame) - (not series.options.returns), False)
    days = np.diff(series.frame.index.to_numpy()) / np.timedelta64(1, "D")
    return np.asarray(days > max(20, 5 * np.median(days)))


def _check(changes: pd.DataFrame, source: str) -> None:
    rows, series = changes.shape
    if rows < fewest_changes(series):
        raise InputError(
            f"{source}: too few rows. They give {count(rows, 'change')}, and {series} series need "
            f"at least {fewest_changes(series)}. Give a longer history or fewer `columns`."
        )
    for column in constant_series(changes.to_numpy()):
        raise InputError(
            f"{source}: '{changes.columns[column]}' is constant, or changes by the same amount on "
            "every row, so it has no risk. Leave it out with `columns`."
        )
    if not (np.abs(changes.to_numpy()) < 1e100).all():
        raise InputError(f"{source}: some changes are too large to be real. Check the data.")
