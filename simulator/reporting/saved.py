"""A folder of results, read back. Only JSON, Parquet and the report's text are opened."""

from __future__ import annotations

import base64
import io
import re
import warnings
from collections.abc import Mapping
from html import unescape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...models.errors import InputError, unknown
from .answer import Answer
from .manifest import CHECKSUMS, MANIFEST, parse_object, read_manifest, verify
from .ownership import note_input
from .result import Reportable, Summary
from .storage import write_results

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLE = re.compile(r"<h1>(.*?)</h1>", re.DOTALL)
_OPENING = re.compile(r'<div class="opening">(.*?)</div>', re.DOTALL)
_PARAGRAPH = re.compile(r"<p>(.*?)</p>", re.DOTALL)
_CHART = re.compile(r'src="data:image/png;base64,([^"]*)"( srcset)?')


class SavedResult(Reportable):
    """What ``load`` returns: the figures, tables and report of a folder, as they were saved.

    Attributes
    ----------
    folder : Path
        Where they are. Files are read when they are asked for.
    command : str
        The command, or the function of the same name, that made them.
    inputs : dict
        What it was given. A DataFrame stands there as the name of its file in the folder.
    tables : list of str
        The names that ``to_frame`` takes.
    """

    folder: Path
    command: str
    inputs: Mapping[str, Any]
    tables: list[str]
    _manifest: Mapping[str, Any]

    def __init__(self, folder: Path) -> None:
        manifest = read_manifest(folder)
        note_input(folder / MANIFEST)
        stems = [name.removesuffix(".parquet") for name in manifest["files"] if ".parquet" in name]
        vars(self).update(  # a subclass may be frozen
            folder=folder.absolute(),
            command=manifest["command"],
            inputs=manifest["input"],
            tables=manifest.get("tables", stems),
            _manifest=manifest,
        )

    def summary(self) -> Summary:
        """The saved headline figures.

        Returns
        -------
        dict
            The object in ``summary.json``. Printed, it reads as the opening of the report.
        """
        text = self._read("summary.json")
        if (figures := parse_object(text)) is None:
            raise self._damaged("summary.json")
        page = self._page() if (self.folder / "report.html").is_file() else ""
        title, opening = (found[1] if (found := p.search(page)) else "" for p in (_TITLE, _OPENING))
        sentences = [unescape(sentence) for sentence in _PARAGRAPH.findall(opening)]
        if not sentences:  # the report has been taken away
            sentences = text.decode("utf-8", "replace").splitlines()
        return Summary(figures, unescape(title) or f"Saved by {self.command}", sentences)

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """One of the saved tables.

        Parameters
        ----------
        table
            One of ``tables``; by default the main one.

        Returns
        -------
        pandas.DataFrame
        """
        if table is None and self.tables and ("tables" in self._manifest or len(self.tables) == 1):
            table = self.tables[0]
        if table is None:
            names = ", ".join(self.tables) or "none"
            raise InputError(f"{self.folder}: name a table, as in to_frame(name). It has {names}.")
        if table not in self.tables:
            raise InputError(f"{self.folder}: {unknown('table', table, self.tables)}")
        return self.read_table(table)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The first chart of the saved report, as a picture.

        Parameters
        ----------
        ax
            Axes to show it on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from matplotlib.image import imread

        from .style import new_chart

        if (chart := _CHART.search(self._page())) is None:
            raise InputError(f"{self.folder}: its report has no chart. Draw one from to_frame().")
        if chart[2]:
            advice = "Some names may be illegible in this picture. Open report.html to read them."
            warnings.warn(advice, stacklevel=2)
        try:
            picture = imread(io.BytesIO(base64.b64decode(chart[1])))
        except (OSError, ValueError, SyntaxError):  # the last is Pillow's word for a broken PNG
            raise self._damaged("report.html") from None
        figure, axes = new_chart("", height=8 * picture.shape[0] / picture.shape[1], ax=ax)
        axes.imshow(picture)
        axes.set_axis_off()
        return figure

    def read_table(
        self, table: str, columns: list[str] | None = None, *filters: Any
    ) -> pd.DataFrame:
        """Part of a table, without reading the rest.

        Parameters
        ----------
        table
            One of ``tables``.
        columns
            The columns to read; by default all.
        *filters
            Conditions that rows must meet, such as ``("step", "==", 0)``.

        Returns
        -------
        pandas.DataFrame
        """
        import pandas as pd

        file = self._file(f"{table}.parquet")
        try:
            if CHECKSUMS not in self._manifest:
                return _read_unverified(file, columns, list(filters))
            return pd.read_parquet(file, columns=columns, filters=list(filters) or None)
        except MemoryError:
            raise
        except Exception:  # without checksums, damage can reach any part of Arrow or pandas
            raise self._damaged(f"{table}.parquet") from None

    def __repr__(self) -> str:
        return f"<Saved result of {self.command} in {self.folder}>"

    def _answer(self) -> Answer:
        raise InputError(f"{self.folder}: saved results cannot be changed. Repeat the work.")

    def _page(self) -> str:
        return self._read("report.html").decode("utf-8", "replace")

    def _write(self, folder: Path, force: bool) -> None:
        files = {name: self._read(name) for name in self._manifest["files"]}
        write_results(folder, files, self._manifest, force=force)

    def _read(self, name: str) -> bytes:
        try:
            return self._file(name).read_bytes()
        except OSError:
            raise self._damaged(name) from None

    def _file(self, name: str) -> Path:
        """The path of a saved file, which has just been compared with its checksum."""
        if read_manifest(self.folder) != self._manifest:
            raise InputError(f"{self.folder} holds other results by now. Load it again.")
        try:
            verify(self.folder / name, self._manifest)
        except OSError:
            raise self._damaged(name) from None
        return self.folder / name

    def _damaged(self, name: str) -> InputError:
        return InputError(f"{self.folder / name} is missing or damaged. Save the results again.")


def _read_unverified(file: Path, columns: list[str] | None, filters: list[Any]) -> pd.DataFrame:
    """Read all rows and count them. Arrow's filtering reader can hang on a damaged footer."""
    import pyarrow.parquet as pq

    needed = columns and list(dict.fromkeys([*columns, *(rule[0] for rule in filters)]))
    with pq.ParquetFile(file) as stored:
        table = stored.read(needed, use_pandas_metadata=True)
        if table.num_rows != stored.metadata.num_rows:
            raise ValueError("rows are missing")
    table.validate(full=True)
    frame = (table.filter(pq.filters_to_expression(filters)) if filters else table).to_pandas()
    return frame if columns is None else frame[columns]
