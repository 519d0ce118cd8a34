"""A history of par yields: one column for each maturity, named by it."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import FloatArray
from ...models.errors import InputError, located, unknown
from ...models.labels import is_pandas
from ...models.rates.curves import (
    CURVE_METHODS,
    LARGEST_RATE,
    Curve,
    ZeroCurve,
    bootstrap,
    check_rates,
)
from ...models.rates.tenors import tenor_label, tenor_years
from ..reporting.formats import count, listing
from .examples import find_input
from .history import values_of
from .options import Reading, SeriesOptions, as_options
from .panel import Column, read_panel
from .selection import choose
from .sources import Source, check_source, name_of

_COVERAGE = 0.95


@dataclass(frozen=True)
class YieldHistory:
    """Par yields as decimals, (days, maturities), oldest first; their bonds pay twice a year."""

    source: str
    dates: NDArray[np.datetime64]
    years: FloatArray
    par: FloatArray
    notes: tuple[str, ...] = ()

    @property
    def last_day(self) -> datetime.date:
        """The date of the latest curve."""
        return datetime.date.fromisoformat(str(self.dates[-1]))

    def zero_curves(self) -> ZeroCurve:
        """Every day's bootstrapped curve."""
        with located(self.source):
            return bootstrap(self.years, self.par)

    def latest_curve(self, method: str = "bootstrap") -> Curve:
        """The last day's curve, by ``bootstrap`` or ``nelson-siegel``."""
        if method not in CURVE_METHODS:
            raise InputError(unknown("curve method", method, CURVE_METHODS))
        with located(self.source):
            return CURVE_METHODS[method](self.years, self.par[-1])


def read_yields(
    source: Source,
    options: Reading = None,
    *,
    unit: str | None = None,
    until: datetime.date | None = None,
    days: int | None = None,
) -> YieldHistory:
    """Read a history of par yields, keeping the maturities that are quoted on nearly every day.

    Parameters
    ----------
    source
        A file or a DataFrame, with dates and with columns named by maturity: ``3m``, ``10y``.
    options
        The reader's settings, as a `SeriesOptions` or a dict.
    unit
        ``"percent"`` or ``"decimal"``; by default told from the size of the figures.
    until
        The last date to keep.
    days
        How many rows to keep, counting back from there; by default all.

    Returns
    -------
    YieldHistory
        ``par`` holds decimals, a row for each of ``dates`` and a column for each of ``years``.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftershock.simulator.rates import read_yields
    >>> quotes = pd.DataFrame({"10y": [4.0], "2y": [3.0]}, pd.to_datetime(["2024-01-02"]))
    >>> history = read_yields(quotes)
    >>> history.years.tolist(), history.par.tolist()
    ([2.0, 10.0], [[0.03, 0.04]])
    """
    options, given, source = as_options(options), source, name_of(check_source(source))
    if options.returns:
        raise InputError(f"{source} must hold yields, not returns. Leave out `returns`.")
    columns = _by_maturity(given, options)
    frame = pd.DataFrame({years: values_of(c, options) for years, c in sorted(columns.items())})
    frame = frame.dropna(how="all").sort_index()
    if frame.empty:
        raise InputError(f"{source} has no yields within the dates asked for. Widen them.")
    first, frame = frame.index[0], frame.loc[: until and str(until)]
    if frame.empty:
        raise InputError(
            f"{source} has no yields on or before {until}: they start on {first:%Y-%m-%d}. Set a "
            "later `date`, or use a longer history."
        )
    recent = frame.tail(days or len(frame))
    quoted = (recent.notna().mean() >= _COVERAGE) | bool(options.columns)
    complete = frame.loc[:, quoted].dropna().tail(len(recent))
    if complete.empty:
        raise InputError(
            f"{source}: no set of maturities is quoted throughout. Choose some with `columns`, or "
            "narrow the dates with `start` and `end`."
        )
    notes = list(next(iter(columns.values())).rows.table.notes)
    if not quoted.all():
        left_out = listing([tenor_label(years) for years in frame.columns[~quoted]])
        notes.append(f"Left out {left_out} of {source}: not quoted on enough of the days used.")
    if complete.shape[1] == 1:
        only = tenor_label(complete.columns[0])
        notes.append(
            f"{source} gives only the {only} yield, so the curve is flat and moves as one."
        )
    if dropped := len(frame.loc[complete.index[0] :]) - len(complete):
        notes.append(f"Dropped {count(dropped, 'day')} of {source} with a missing yield.")
    dates = complete.index.to_numpy().astype("datetime64[D]")
    gaps = np.diff(dates).astype(int)
    if len(gaps) > 2 and not 1 <= np.median(gaps) <= 4:
        notes.append(f"The rows of {source} are not daily, yet each counts as one day.")
    if until and (until - dates[-1].item()).days > 7:
        notes.append(f"The latest yields on or before {until} are those of {dates[-1]}.")
    with located(source):
        par = _as_decimals(complete.to_numpy(), unit, notes)
    return YieldHistory(source, dates, complete.columns.to_numpy(float), par, tuple(notes))


def _by_maturity(given: Source, options: SeriesOptions) -> dict[float, Column]:
    source = name_of(given)
    offered = read_panel(given if is_pandas(given) else find_input(given), options)
    found: dict[float, Column] = {}
    for column in [choose(offered, name, source) for name in options.columns] or offered:
        labels = (column.header, column.name, *column.rows.table.remarks.get(column.header, ()))
        years = next(filter(None, map(tenor_years, labels)), None)
        if years in found:
            raise InputError(
                f"{source}: '{found[years].name}' and '{column.name}' have the same maturity. "
                "Choose one curve with `columns`."
            )
        if years:
            found[years] = column
    if not found or any(column.rows.date_column is None for column in found.values()):
        raise InputError(
            f"{source} is not a history of yields. It needs a column of dates, and columns named "
            f"by maturity such as 3m, 2y and 10y, not {listing([c.name for c in offered[:6]])}."
        )
    return found


def _as_decimals(values: Any, unit: str | None, notes: list[str]) -> FloatArray:
    largest = np.abs(values).max()
    if unit not in (None, "percent", "decimal"):
        raise InputError(unknown("unit of yields", unit, ("percent", "decimal")))
    if unit is None and largest < LARGEST_RATE:
        if largest >= 0.2:
            raise InputError(
                f"the largest yield is {largest:g}, which could be percent or a decimal. Say which "
                'with `yield_unit` (in a file: unit = "percent" or "decimal").'
            )
        unit = "decimal"
        notes.append("Every yield is below 0.2, so they were read as decimals and not as percent.")
    if unit != "decimal" and largest >= 100 * LARGEST_RATE:
        raise InputError(f"{largest:g} is too large for a yield in percent. Are these prices?")
    return check_rates(values if unit == "decimal" else values / 100, "yield")
