"""A trader's history from files or frames: its positions, joined on their dates to prices."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from ...models.arrays import TRADING_DAYS, FloatArray
from ...models.errors import InputError, located, unknown
from ...models.learning.history import TradingHistory
from ...models.parameters import Parameters
from ...models.rates.curves import LARGEST_RATE
from ..reporting.formats import count, listing
from . import (
    Reading,
    SeriesOptions,
    Source,
    Sources,
    as_options,
    as_sources,
    name_of,
    read_series,
    read_table,
)
from .commitments import OPEN_INTEREST, is_commitments, read_commitments
from .options import YieldUnit
from .schema import validate
from .shares import with_total
from .vocabulary import fold
from .yield_units import PER_UNIT, written_unit, yield_unit

_STALE = pd.Timedelta(days=4)  # a long weekend
_OPEN_INTEREST = (OPEN_INTEREST, "open_interest_all", "oi", "all")


def _split(value: object) -> object:
    if isinstance(value, str):
        return tuple(filter(None, map(str.strip, value.split(","))))
    if isinstance(value, pd.Series):
        return value.to_dict()
    return () if value is None else value


Names = Annotated[tuple[str, ...], BeforeValidator(_split)]
_Duration = Annotated[float, Field(gt=0, le=100)]


class Columns(Parameters):
    """What the columns of a file of positions hold."""

    column: Names = ()
    """The positions, one for each traded factor, in the order of the price columns."""
    per: str | None = None
    """A column to divide them by, or 'none'. Default: open interest, if there is such a column."""
    profit: str | None = None
    """The profit of each period."""
    news: Names = ()
    """Figures that the trader knew when it chose that row's position."""
    gamma: Names = ()
    """For sensitivities: the change in each per 1% rise in price, without a trade."""
    valued: bool = False
    """The positions are market values."""
    market: str | None = None
    """Which market of a CFTC report."""
    durations: Annotated[tuple[_Duration, ...] | dict[str, _Duration], BeforeValidator(_split)] = ()
    """The price columns are yields, on bonds of these durations in years."""
    yield_unit: YieldUnit | None = None
    """How those yields are written, if that is in doubt."""


@dataclass(frozen=True, eq=False)
class Record:
    """A trader's history, and what a reader of the report should know about its origin.

    Attributes
    ----------
    name
        The column of positions, or the teacher.
    history
        The arrays to learn from.
    description
        One sentence on what was read or watched.
    unit
        What the positions are counted in.
    dates
        The date of each row; None for a simulation.
    notes
        What was assumed or left out.
    """

    name: str
    history: TradingHistory = field(repr=False)
    description: str
    unit: str
    dates: pd.DatetimeIndex | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()


def read_record(
    positions: Sources, prices: Sources, reading: Reading = None, **settings: Any
) -> Record:
    """Put each position beside the last price on or before its date, at most four days old.

    Parameters
    ----------
    positions
        A file, Series or DataFrame of dated positions, or several years' CFTC reports.
    prices
        A file, Series or DataFrame of dated prices. A position goes with the price of its own
        name, unless ``reading`` lists the ``columns`` in the order of the positions.
    reading
        The reader's settings, such as ``{"columns": ["spx"], "start": "2010"}``.
    **settings
        ``column``, ``per``, ``profit``, ``news``, ``gamma``, ``valued``, ``market``,
        ``durations`` and ``yield_unit``, as in ``learn``.

    Returns
    -------
    Record
        The ``history`` to learn from, with its ``dates``, ``unit`` and ``notes``.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftershock.simulator.learning import read_record
    >>> days = pd.to_datetime(["2024-01-02", "2024-01-09", "2024-01-16"])
    >>> record = read_record(pd.Series([5, 7, 6], days), pd.Series([100, 102, 101], days))
    >>> record.history.trades.ravel().tolist(), record.history.step_days
    ([2.0, -1.0], 5.0)
    """
    columns, options = validate(Columns, settings), as_options(reading)
    sources, priced = as_sources(positions), name_of(prices)
    if not sources:
        raise InputError("no positions were given. Give a file, a Series or a DataFrame.")
    book, source, notes = _read_book(sources, options, columns)
    levels = _read_levels(prices, options, columns.durations, columns.yield_unit, book.index, notes)
    if not options.columns:
        in_files = all(isinstance(s, str | os.PathLike) for s in [*sources, *as_sources(prices)])
        levels = _match(levels, list(book["position"].columns), priced, by_order=in_files)
    book, levels = _align(book, levels, f"{source} and {priced}", notes)
    held, per = list(book["position"].columns), book.get("per")
    if per is not None and (per <= 0).any(axis=None):
        day = per.index[(per <= 0).any(axis=1)][0].date()
        raise InputError(
            f"{source}: '{per.columns[0]}' is not above zero on {day}, so positions cannot be "
            "divided by it. Correct it, or add `per='none'`."
        )
    divisor = 1.0 if per is None else per.to_numpy()

    def part(role: str, by: FloatArray | float = divisor) -> FloatArray | None:
        return (book[role].to_numpy(float) / by)[None] if role in book else None

    if columns.gamma and len(columns.gamma) != len(held):
        raise InputError(f"`gamma` needs one column for each of {listing(held)}.")
    history = TradingHistory(
        levels=levels.to_numpy()[None],
        positions=(book["position"].to_numpy(float) / divisor)[None],
        factors=tuple(map(str, levels.columns)),
        step_days=_step_days(book.index, notes),
        profit=part("profit"),
        news=part("news", 1.0),
        news_names=columns.news,
        gamma=part("gamma"),
        valued=columns.valued,
        per="" if per is None else str(per.columns[0]),
    )
    history = history if per is None else with_total(history, per.iloc[:, 0], notes)
    notes += _doubts(history, book.index)
    pairs = listing([f"{h} in {f}" for h, f in zip(held, history.factors, strict=False)])
    over, unit = "", "the units of the positions"
    if per is not None:
        by = str(per.columns[0])
        over, is_interest = f", divided by '{by}',", _is_open_interest(by)
        unit = "shares of open interest" if is_interest else f"shares of '{by}'"
    description = (
        f"Read {pairs}{over} from {source} and {priced}: {count(len(book), 'row')} from "
        f"{book.index[0].date()} to {book.index[-1].date()}."
    )
    return Record("+".join(held), history, description, unit, book.index, tuple(notes))


def _read_book(
    paths: list[Source], reading: SeriesOptions, columns: Columns
) -> tuple[pd.DataFrame, str, list[str]]:
    """The columns in use, under two levels of names: their role, then their own."""
    tables = [read_table(path, reading) for path in paths]
    source, notes = tables[0].source, []
    options = reading.model_copy(update={"columns": (), "returns": None})
    if all(map(is_commitments, tables)):
        report = read_commitments(tables, columns.market)
        frame = report.frame.loc[reading.start : reading.end]
        source = f"the CFTC report on {report.market}"
        if frame.empty:
            raise InputError(f"{source} has no rows between `start` and `end`.")
        roles = _roles(columns, list(frame.columns), source)
        named = {fold(name): name for name in frame.columns}
        for name in (name for names in roles.values() for name in names):
            if fold(name) not in named:
                raise InputError(f"{source}: {unknown('column', name, frame.columns)}")
        parts = {role: frame[[named[fold(n)] for n in names]] for role, names in roles.items()}
    elif len(tables) > 1 or columns.market:
        other = next(table.source for table in tables if not is_commitments(table))
        raise InputError(
            f"{other} is not a CFTC report, and only those take `market` or come in several "
            "parts. Give one table of positions, then one of prices."
        )
    else:
        offered = [] if columns.column else read_series(paths[0], options).offered
        roles = _roles(columns, [c.name for c in offered] or list(tables[0].names), source)
        wanted = list(dict.fromkeys(name for names in roles.values() for name in names))
        series = read_series(paths[0], options, columns=wanted)
        if not series.dated:
            raise InputError(f"{source} has no dates to join it to prices. Add a column of dates.")
        frame, notes = series.frame, _about_values(series.notes)
        parts = {r: frame.iloc[:, [wanted.index(n) for n in names]] for r, names in roles.items()}
    return pd.concat(parts, axis=1), source, notes


def _roles(columns: Columns, offered: list[str], source: str) -> dict[str, tuple[str, ...]]:
    per = columns.per or next(
        (name for alias in _OPEN_INTEREST for name in offered if fold(name) == fold(alias)), "none"
    )
    roles = {
        "per": () if fold(per) == "none" or (not columns.per and per in columns.column) else (per,),
        "profit": (columns.profit,) if columns.profit else (),
        "news": columns.news,
        "gamma": columns.gamma,
    }
    taken = {fold(name) for names in roles.values() for name in names}
    free = tuple(name for name in offered if fold(name) not in taken)
    if not columns.column and len(free) != 1:
        raise InputError(
            f"{source}: say which column holds the positions, with `column`. "
            f"Choose from: {', '.join(free[:25]) or 'none are left'}."
        )
    held = columns.column or free
    if twice := [n for i, n in enumerate(held) if fold(n) in taken | set(map(fold, held[:i]))]:
        raise InputError(f"{source}: the positions '{twice[0]}' are named twice. Name them once.")
    return {role: names for role, names in {"position": held, **roles}.items() if names}


def _about_values(notes: Sequence[str]) -> list[str]:
    """The reader's notes, less the one on rows that are not daily, as is normal here."""
    return [note for note in notes if "not daily" not in note]


def _is_open_interest(column: str) -> bool:
    """Whether a column's name is one that open interest goes by."""
    return fold(column) in map(fold, _OPEN_INTEREST)


def _read_levels(
    prices: Sources,
    reading: SeriesOptions,
    durations: tuple[float, ...] | Mapping[str, float],
    stated: str | None,
    dates: pd.DatetimeIndex,
    notes: list[str],
) -> pd.DataFrame:
    """Log prices. A yield becomes the log price of a bond: minus duration times yield."""
    series = read_series(prices, reading)
    if not series.dated:
        raise InputError(
            f"{series.source} has no dates to join it to positions. Add a column of dates."
        )
    first, last = dates[0] - _STALE, dates[-1]
    if len(series.frame[first:last]) > 1:  # flaws outside the positions' dates do not matter
        series = read_series(prices, reading, start=first.date(), end=last.date())
    notes += _about_values(series.notes)
    # A price file's close goes by the name of the file.
    names = {column.name: column.asset for column in series.used if column.field}
    names = names if len(set(names.values())) == len(names) else {}
    if not durations:
        series.changes("log")  # refuses a price that is not above zero, naming its line
        return np.log(series.prices).rename(columns=names)
    yields = series.frame.rename(columns=names)
    if isinstance(durations, Mapping):
        fits = set(durations) == set(yields.columns)
        durations = tuple(durations[name] for name in yields.columns) if fits else ()
    if len(durations) != yields.shape[1] or reading.returns:
        raise InputError(
            f"`durations` needs one figure for each column of yields in {series.source}: "
            f"{listing(list(yields.columns))}. Choose the columns with `columns`."
        )
    if not (stated or written_unit(series.used)) and yields.max(axis=None) >= 100 * LARGEST_RATE:
        stated = "percent"
        notes.append("The yields reach 50%. If they are in basis points, set `yield_unit`.")
    with located(series.source):
        unit, said = yield_unit(series.frame, series.used, reading, stated, "yield_unit")
    notes += said
    return -yields / PER_UNIT[unit] * np.array(durations)


def _match(levels: pd.DataFrame, held: list[str], source: str, *, by_order: bool) -> pd.DataFrame:
    """The prices, with those of the positions first and in their order.

    Where the names do not settle it, two files are paired ``by_order``, unless that contradicts a
    name. A frame's order is too easily an accident.
    """
    priced = [fold(name) for name in levels.columns]
    own = [priced.index(fold(name)) if priced.count(fold(name)) == 1 else None for name in held]
    if None not in own:
        return levels.iloc[:, own + [j for j in range(len(priced)) if j not in own]]
    if len(priced) == 1 or (by_order and all(j in (None, at) for at, j in enumerate(own))):
        return levels
    raise InputError(
        f"{source} has no price named '{held[own.index(None)]}'. Name each position as its price, "
        f"or list the prices in the order of the positions with `columns`. Choose from: "
        f"{', '.join(map(str, levels.columns[:25]))}."
    )


def _align(
    book: pd.DataFrame, levels: pd.DataFrame, source: str, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    at = levels.index.searchsorted(book.index, side="right") - 1
    age = book.index - levels.index[at]
    keep = (at >= 0) & (age <= _STALE) & (np.diff(at, prepend=-1) > 0)
    if keep.sum() < 2:
        spans = [f"{index[0].date()} to {index[-1].date()}" for index in (book.index, levels.index)]
        raise InputError(
            f"{source} share too few dates: the positions run from {spans[0]} and the prices from "
            f"{spans[1]}. Give prices for the dates of the positions."
        )
    if not keep.all():
        first, last = (day.date() for day in book.index[~keep][[0, -1]])
        when = first if first == last else f"the first on {first}, the last on {last}"
        notes.append(f"Left out {count(int((~keep).sum()), 'position')} with no price ({when}).")
    if age[keep].median() >= pd.Timedelta(days=1):
        notes.append(
            "Most positions are dated after their price, so part of the move that the trader saw "
            "is missing. Prices for the same days would teach more."
        )
    return book[keep], levels.iloc[at[keep]]


def _step_days(dates: pd.DatetimeIndex, notes: list[str]) -> float:
    """Trading days in the usual step: 1 for daily rows, 5 for weekly, 21 for monthly."""
    gaps = np.diff(dates) / np.timedelta64(1, "D")
    usual = float(np.median(gaps))
    if long := int((gaps > 1.5 * usual + 3).sum()):
        notes.append(f"The dates have {count(long, 'gap')}; a change across one counts as a step.")
    if usual < 1:
        return 1 / float(dates.normalize().value_counts().median())
    if usual < 25:
        return float(max(1, round(usual * 5 / 7)))
    return float(round(usual / 30.4) * TRADING_DAYS // 12)


def _doubts(history: TradingHistory, dates: pd.DatetimeIndex) -> list[str]:
    """Signs that a column is not what it was taken for."""
    notes, squares = [], history.trades[0] ** 2
    if len(squares) >= 50 and (squares.max(axis=0) > 0.3 * squares.sum(axis=0)).any():
        notes.append(
            f"The change on {dates[1 + squares.sum(axis=1).argmax()].date()} dwarfs all others. If "
            "the unit changed there, divide by a column that changed with it, using `per`."
        )
    if history.profit is not None and np.diff(history.profit[0, :, 0]).var() < 0.2 * np.var(
        history.profit
    ):
        notes.append("The profit looks like a running total. It should be each period's own.")
    return notes
