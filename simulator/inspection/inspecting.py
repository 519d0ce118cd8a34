"""What the reader understood of a price file or frame."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.errors import InputError
from ..data import DataTable, PriceHistory, Reading, Sources, as_sources, read_series, to_csv
from ..data.column_values import values_of
from ..data.dates import when
from ..data.long_form import Rows
from ..data.panel import Column
from ..reporting.answer import Answer
from ..reporting.formats import MISSING, count, percent
from ..reporting.page import Chart, Section, Table
from ..reporting.result import Reportable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LISTED = 60
_DRAWN = 6
_SUSPECT_FACTOR = 1.8
"""A price that moves by this factor in one row has more often split than moved."""


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Reportable):
    """How prices were read: their dates, their columns, and the rows that were dropped.

    Attributes
    ----------
    history
        The prices, as every command would use them.
    inputs
        The sources and the reader's settings.

    Examples
    --------
    >>> import aftershock as af
    >>> found = af.inspect("sample:wti", start="2008", end="2008")
    >>> found.rows, found.dropped, found.columns
    (253, 9, ('DCOILWTICO',))
    """

    history: PriceHistory
    inputs: Mapping[str, object]

    def __repr__(self) -> str:
        return f"<Inspection. {self.history.description}>"

    @property
    def rows(self) -> int:
        """The number of rows that are used."""
        return len(self.history.frame)

    @property
    def dropped(self) -> int:
        """The number of rows that lacked a date or a value, or repeated a date."""
        return self.history.dropped

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the series that are used."""
        return self.history.names

    def to_frame(self) -> pd.DataFrame:
        """The clean series.

        Returns
        -------
        DataFrame
            A column for each series that is used, oldest first.
        """
        return self.history.frame.copy()

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the first six series, in which a misread shows as a spike or a step.

        Parameters
        ----------
        ax
            Axes for all of them to share. By default each has its own, in a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        return _chart(self.history, ax)

    def _answer(self) -> Answer:
        return _answer(self.history, self.inputs)


def inspect(files: Sources, *, reading: Reading = None, **settings: Any) -> Inspection:
    """Show how prices are read, before any figure rests on them.

    Parameters
    ----------
    files
        A path, a Series or a DataFrame; or a list or dict of them, to join on their dates.
    reading
        The reader's settings, as a `SeriesOptions` or a dict.
    **settings
        Single settings, such as ``columns``, ``start``, ``end`` and ``returns``.

    Returns
    -------
    Inspection
        Every column of numbers, the rows used and dropped, and the largest move.

    Examples
    --------
    >>> import aftershock as af, pandas as pd
    >>> closes = pd.Series([100, 101, None, 50.5], pd.bdate_range("2020-01-06", periods=4))
    >>> print(*af.inspect(closes).summary()["warnings"], sep="\\n")
    Dropped 1 row with a missing value.
    If these are prices, check value on 2020-01-09 for a split, a change of unit or a typing error.
    """
    sources = dict(files) if isinstance(files, Mapping) else as_sources(files)
    history = read_series(sources, reading, **settings)
    # Copies, so that what is saved is what was read, whatever becomes of the user's frames.
    return Inspection(history, {"files": deepcopy(sources), **history.options.given})


def _answer(series: PriceHistory, inputs: Mapping[str, object]) -> Answer:
    frame = series.frame
    files = {column.rows.table.source: column.rows for column in reversed(series.offered)}
    files = dict(reversed(files.items()))
    used = {(column.rows, column.header): column for column in series.used}
    offered = [_survey(series, used.get((c.rows, c.header), c)) for c in series.offered]
    listed = _column_table(offered)
    faults = [f"In a column that is not used: {c['problem']}" for c in offered if c["problem"]]
    ends = frame.index[[0, -1]]
    timed = series.dated and (frame.index != frame.index.normalize()).any()
    times = [str(end).removesuffix(":00") if timed else None for end in ends]
    kept = "" if series.dropped else " No row was dropped."  # else a notice gives the causes
    moved, suspect = _largest_move(series)
    tidy = frame.reset_index(drop=not series.dated, allow_duplicates=True)
    return Answer(
        command="inspect",
        title=_title([rows.table for rows in files.values()]),
        summary={
            "rows": len(frame),
            "first": frame.index[0].date() if series.dated else None,
            "last": frame.index[-1].date() if series.dated else None,
            "first_time": times[0],
            "last_time": times[1],
            "rows_per_year": series.rows_per_year,
            "columns": list(frame.columns),
            "last_values": frame.iloc[-1].to_dict(),
            "dropped": series.dropped,
            "returns": series.options.returns,
            "available": offered,
            "files": [_storage(rows) for rows in files.values()],
        },
        opening=[f"{series.description}{kept}", *map(_layout, files.values()), *moved],
        shown=[listed],
        notices=[*series.notes, *suspect, *faults[:3]],
        sections=lambda: _sections(series, listed),
        tables=lambda: {"series": frame},
        files=lambda: {"series.csv": to_csv(tidy)},
        inputs=inputs,
    )


def _title(tables: list[DataTable]) -> str:
    if len(tables) == 1:
        return f"How {tables[0].title} was read"
    return f"The {'tables' if any(table.is_frame for table in tables) else 'files'}, joined"


def _survey(series: PriceHistory, column: Column) -> dict[str, Any]:
    entry = {"name": column.name, "used": column in series.used, "values": 0, "problem": None}
    entry |= {"label": column.label, "file": column.rows.table.source}
    entry |= dict.fromkeys(("first", "last", "last_value"))
    worded = [text for text in column.rows.table.remarks.get(column.header, ()) if " " in text]
    entry["description"] = " ".join(worded[0].split()) if worded else None
    try:
        values = values_of(column, series.options).dropna()
    except InputError as error:  # a fault in a column that is not used stops nothing
        entry["problem"] = str(error)
        try:
            first = series.options.model_copy(update={"duplicates": "first"})
            values = values_of(column, first).dropna()
        except InputError:
            return entry
    if len(values):
        entry |= {"values": len(values), "last_value": float(values.iloc[-1])}
        if isinstance(values.index, pd.DatetimeIndex):
            entry |= {"first": when(values.index[0]), "last": when(values.index[-1])}
    return entry


def _column_table(offered: list[dict[str, Any]]) -> Table:
    shown = offered if len(offered) <= _LISTED else sorted(offered, key=lambda c: not c["used"])
    shown = shown[:_LISTED]
    frame = pd.DataFrame(
        {
            "Column": [c["label"] for c in shown],
            "Described as": _differences([c["description"] or "" for c in shown]),
            "Used": [c["used"] for c in shown],
            "First": [c["first"] for c in shown],
            "Last": [c["last"] for c in shown],
            "Values": [c["values"] for c in shown],
            "Last value": [
                "unreadable" if c["problem"] and not c["values"] else _figure(c["last_value"])
                for c in shown
            ],
        },
        dtype=object,
    )
    if frame["Described as"].nunique() < max(2, len(frame)):
        del frame["Described as"]
    if len(offered) > _LISTED:
        more = f"and {len(offered) - _LISTED:,} more: see the JSON"
        frame.loc[_LISTED] = [more, *[None] * (frame.shape[1] - 1)]
    caption = "The columns of numbers. `columns` chooses among them."
    return Table(frame, caption, {"Values": "{:,}".format, "Last value": str})


def _figure(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.10g}" if value < 1e10 else f"{value:,.0f}"


def _differences(descriptions: list[str]) -> list[str]:
    """Each description without the opening and closing words that all of them share."""
    texts = [description.split() for description in descriptions]
    for end in (0, -1):
        while all(len(words) > 1 and words[end] == texts[0][end] for words in texts):
            for words in texts:
                del words[end]
    return [shorten(" ".join(words), 36, placeholder="…") for words in texts]


def _storage(rows: Rows) -> dict[str, object]:
    table = rows.table
    return {"file": table.source, **table.form, "date_column": rows.date_column}


def _layout(rows: Rows) -> str:
    table, form, name = rows.table, rows.table.form, rows.table.title
    kind = f"a workbook, sheet '{form['sheet']}'" if "sheet" in form else "a Parquet file"
    if form["format"] == "text":
        split = "in one column" if form["separator"] == "none" else f"split by {form['separator']}s"
        kind = f"{form['encoding']} text {split}, with data from line {table.lines[0]}"
    header = "" if table.has_header else " and no header"
    what = f"{name} is {kind}{header}"
    if form["format"] == "pandas":
        what = f"{name[0].upper()}{name[1:]} has {count(len(table), 'row')}"
    if rows.date_column is None:
        return f"{what}; it has no dates, so rows keep their order."
    place = "its index" if rows.date_column in table.levels else f"'{rows.date_column}'"
    dates = rows.index.dropna()
    order = "newest" if len(dates) and dates[0] > dates[-1] else "oldest"
    return f"{what}; dates are in {place}, {order} first."


def _largest_move(series: PriceHistory) -> tuple[list[str], list[str]]:
    """A sentence on the largest change, by which a misread shows; and a warning if it is absurd."""
    frame, returns = series.frame, series.options.returns
    if len(frame) < 2:
        return [], []
    if not returns and (frame <= 0).any(axis=None):
        row, at = np.argwhere(frame.to_numpy() <= 0)[0]
        return [
            f"Some values are zero or negative, first in {_place(series, frame, row, at)}, so they "
            "cannot be prices. If they are returns, say so with `returns`; they are never guessed."
        ], []
    changes = series.changes("log")
    row, at = np.unravel_index(np.abs(changes.to_numpy()).argmax(), changes.shape)
    change, place = float(changes.iat[row, at]), _place(series, changes, row, at)
    ends = "" if returns else ", from {:,.6g} to {:,.6g}".format(*frame.iloc[row : row + 2, at])
    moved = f"The largest move is {percent(np.expm1(change), signed=True)}{ends}, in {place}."
    suspect = f"If these are prices, check {place} for a split, a change of unit or a typing error."
    return [moved], [suspect] * bool(abs(change) > np.log(_SUSPECT_FACTOR))


def _place(series: PriceHistory, frame: pd.DataFrame, row: Any, at: Any) -> str:
    label = frame.index[row]
    place = when(label) if series.dated else f"{series.frame.index.name} {label}"
    return f"{frame.columns[at]} on {place}"


def _sections(series: PriceHistory, listed: Table) -> list[Section]:
    more = " Only the first six columns are drawn." * (len(series.names) > _DRAWN)
    caption = f"A spike or a step that the market did not make is a fault in the data.{more}"
    return [Section("The series", [Chart(_chart(series), caption)]), Section("Columns", [listed])]


def _chart(series: PriceHistory, ax: Axes | None = None) -> Figure:
    from matplotlib.dates import ConciseDateFormatter

    from ..reporting.style import as_money, new_chart, new_panels

    frame = series.frame.iloc[:, :_DRAWN]
    span = f"from {when(frame.index[0])} to {when(frame.index[-1])}" if series.dated else "in order"
    title, drawn = f"Commands will use these {count(len(frame), 'row')}, {span}", frame.shape[1]
    lowest, highest = frame.min(), frame.max()
    if ax is None:
        across = 1 if drawn < 4 else 2
        down = -(-drawn // across)
        figure, panels = new_panels(title, down, across, height=1.8 + 1.5 * down)
        is_wide = ((lowest > 0) & (highest > 200 * lowest)).all()
    else:
        figure, panels = new_chart(title, ax=ax)[0], [ax] * drawn
        is_wide = 0 < lowest.min() < highest.max() / 20
    lines = []
    for axes, (name, values) in zip(panels, frame.items(), strict=False):
        lines += axes.plot(values, linewidth=0.9, marker="o" if len(values) < 30 else "")
        if ax is None:
            axes.set_title(str(name)[:45], loc="left", size=10)
        axes.set(xlabel="" if series.dated else frame.index.name.title(), ylabel="As read")
        if series.dated:
            axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        if is_wide:
            axes.set(yscale="log", ylabel="As read, log scale")
            as_money(axes.yaxis)
    for axes in panels[drawn:]:
        axes.remove()
    if ax is not None:
        for text in ax.legend(lines, [name[:45] for name in frame], frameon=False).get_texts():
            text.set_parse_math(False)
    return figure
