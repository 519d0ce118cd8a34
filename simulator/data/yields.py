"""A history of yields: one column for each maturity, named by it."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import FloatArray
from ...models.errors import InputError, located, unknown
from ...models.labels import is_pandas
from ...models.rates.curves import (
    CURVE_METHODS,
    Curve,
    ZeroCurve,
    bootstrap,
    check_rates,
)
from ...models.rates.quotes import as_par_yields
from ...models.rates.tenors import tenor_label
from ..reporting.formats import count, listing
from .column_values import values_of
from .examples import find_input
from .gap_codes import about_codes
from .maturities import maturities
from .options import Reading, SeriesOptions, as_options
from .panel import Column, read_panel
from .selection import choose
from .sources import Source, check_source, name_of
from .yield_kinds import of_one_curve
from .yield_units import PER_UNIT, yield_unit

_COVERAGE = 0.95


@dataclass(frozen=True)
class YieldHistory:
    """Par yields as decimals, (days, maturities), oldest first; their bonds pay twice a year."""

    source: str
    dates: NDArray[np.datetime64]
    years: FloatArray
    par: FloatArray
    notes: tuple[str, ...] = ()
    is_converted: bool = False
    """Whether they were another kind of rate, or in percent so small as to look like decimals."""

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
    kind: str | None = None,
    until: datetime.date | None = None,
    days: int | None = None,
) -> YieldHistory:
    """Read a history of yields, keeping the maturities that are quoted on nearly every day.

    Parameters
    ----------
    source
        A file or a DataFrame, with dates and with columns named by maturity: ``3m``, ``10y``.
    options
        The reader's settings, as a `SeriesOptions` or a dict.
    unit
        ``"percent"``, ``"decimal"`` or ``"bp"``; by default told from the headings and the figures.
    kind
        ``"par"`` (of bonds that pay twice a year), ``"par-annual"``, ``"zero"`` (continuously
        compounded), ``"zero-annual"`` or ``"discount"`` (bills, and par yields beyond a year). By
        default told from the headings, or else ``"par"``.
    until
        The last date to keep.
    days
        How many rows to keep, counting back from there; by default all.

    Returns
    -------
    YieldHistory
        ``par`` holds the equivalent par yields as decimals, a row for each of ``dates`` and a
        column for each of ``years``.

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
    notes: list[str] = []
    codes: dict[str, list[float]] = {}
    columns = _by_maturity(given, options, kind, notes)
    frame = pd.DataFrame({years: values_of(c, options, codes) for years, (c, _) in columns.items()})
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
    notes += about_codes(codes)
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
    years, stated = complete.columns.to_numpy(float), unit
    used, kinds = zip(*map(columns.__getitem__, years), strict=True)
    with located(source):
        unit, remarks = yield_unit(complete, used, options, stated, "yield_unit")
        par = check_rates(complete.to_numpy() / PER_UNIT[unit], "yield")
        for held in set(kinds):
            own = np.equal(kinds, held)
            par[:, own] = as_par_yields(years[own], par[:, own], held)
    is_converted = set(kinds) != {"par"} or (
        stated is None and unit != "decimal" and abs(par).max() < 0.002
    )
    return YieldHistory(source, dates, years, par, (*notes, *remarks), bool(is_converted))


def _by_maturity(
    given: Source, options: SeriesOptions, kind: str | None, notes: list[str]
) -> dict[float, tuple[Column, str]]:
    """The column for each maturity, and the kind of rate that it holds."""
    source = name_of(given)
    offered = read_panel(given if is_pandas(given) else find_input(given), options)
    columns = [choose(offered, name, source) for name in options.columns] or offered
    with located(source):
        years, remarks = maturities(columns, are_yields=True)
    dated = [(t, c) for t, c in zip(years, columns, strict=True) if t and c.rows.date_column]
    if not dated:
        raise InputError(
            f"{source} is not a history of yields. It needs a column of dates, and columns named "
            f"by maturity such as 3m, 2y and 10y, not {listing([c.name for c in offered[:6]])}."
        )
    notes += [*dated[0][1].rows.table.notes, *remarks]
    if others := [c.name for t, c in zip(years, columns, strict=True) if not t]:
        more = f" and {len(others) - 6} more" * (len(others) > 6)
        notes.append(f"Left out {', '.join(others[:6])}{more} of {source}: no maturity is named.")
    found: dict[float, tuple[Column, str]] = {}
    for at, column, held in of_one_curve(dated, kind, source, notes):
        if at in found:
            raise InputError(
                f"{source}: '{found[at][0].name}' and '{column.name}' have the same maturity. "
                "Choose one curve with `columns`."
            )
        found[at] = column, held
    return dict(sorted(found.items()))
