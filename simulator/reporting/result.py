"""The one shape of every result: ``summary``, ``to_frame``, ``plot``, ``report`` and ``save``."""

from __future__ import annotations

import functools
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .answer import Answer
from .ownership import SCENARIO_FILE
from .page import Table
from .storage import check_destination, check_file, write_file

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Summary(dict[str, Any]):
    """The object that a command prints as JSON, which shows itself as the command's text."""

    def __init__(
        self,
        figures: Mapping[str, Any],
        title: str,
        opening: Sequence[str],
        tables: Sequence[Table] = (),
    ) -> None:
        super().__init__(figures)
        self._title, self._opening = title, list(opening)
        self._tables = [_as_text(table) for table in tables]

    def __repr__(self) -> str:
        tables = [table.to_string(index=False) for table in self._tables]
        notes = "\n".join(f"Note: {notice}" for notice in self.get("warnings", ()))
        return "\n\n".join(filter(None, ["\n".join([self._title, *self._opening]), *tables, notes]))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        parts = [f"<p><b>{escape(self._title)}</b></p><p>{escape(' '.join(self._opening))}</p>"]
        parts += [table.to_html(index=False, border=0) for table in self._tables]
        parts += [f"<p><i>Note: {escape(notice)}</i></p>" for notice in self.get("warnings", ())]
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _as_text(table: Table) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(table.rows, columns=[name for name, _ in table.columns])


def _with_fonts(plot: Callable[..., Figure]) -> Callable[..., Figure]:
    """Our own figures find their fonts as they are drawn. A user's axes need them set."""

    @functools.wraps(plot)
    def legible(*arguments: Any, **settings: Any) -> Figure:
        figure = plot(*arguments, **settings)
        if (axes := settings.get("ax")) is not None:
            from .fonts import fit_fonts, warn_of

            warn_of(fit_fonts(axes), figure)
        return figure

    return legible


class Reportable(ABC):
    """The base of every result. A subclass writes ``_answer``, ``to_frame`` and ``plot``."""

    def __init_subclass__(cls, **settings: Any) -> None:
        super().__init_subclass__(**settings)
        if "plot" in vars(cls):
            cls.plot = _with_fonts(cls.plot)  # type: ignore[method-assign]

    @abstractmethod
    def _answer(self) -> Answer:
        """Its words, figures, sections and tables."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table."""

    @abstractmethod
    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The main chart, on ``ax`` or else on a new figure."""

    def summary(self) -> Summary:
        """The headline figures.

        Returns
        -------
        dict
            What the command prints as JSON, warnings included. Printed, or shown in a
            notebook, it reads as the command's sentences and tables.
        """
        answer = self._answer()
        return Summary(json.loads(answer.json()), answer.title, answer.opening, answer.shown)

    def report(self, path: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the full report as one HTML page that needs no other file.

        Parameters
        ----------
        path
            The file to write, such as ``"report.html"``.
        force
            Replace an earlier report. No other file is ever replaced.

        Returns
        -------
        Path
            The file written.
        """
        file = Path(path).expanduser()
        check_file(file, force=force)
        write_file(file, self._page(), force=force)
        return file

    def save(self, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write what the command saves: report, summary, tables and input.

        Parameters
        ----------
        folder
            Where to write. ``aftershock.load`` opens it again.
        force
            Replace results that are there already. Other files in the folder stay, and neither an
            input nor a file that was edited is ever replaced.

        Returns
        -------
        Path
            The folder written.
        """
        place = Path(folder).expanduser()
        check_destination(place, force=force)
        self._write(place, force)
        return place

    def _page(self) -> str:
        return self._answer().report().html()

    def _write(self, folder: Path, force: bool) -> None:
        scenario: Any = getattr(self, "scenario", None)  # its record does not name its own file
        source = [scenario.folder / SCENARIO_FILE] if scenario else []
        answer_of(self).save(folder, force=force, sources=source)

    def _main_first(self, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, pd.DataFrame]:
        """The tables to save, led by that of ``to_frame``, which a loaded result then returns."""
        main = self.to_frame()
        name = next((name for name, table in tables.items() if table.equals(main)), "main")
        return {name: main, **tables}

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def answer_of(result: Reportable | Answer) -> Answer:
    """What a result has to say."""
    if isinstance(result, Answer):
        return result
    answer = result._answer()
    return replace(answer, tables=lambda: result._main_first(answer.tables()))
