"""A result as words, JSON, a page and a folder."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .frames import set_aside
from .manifest import RESULTS_FORMAT
from .page import Notice, Report, Section, Table
from .storage import to_json, write_results

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Answer:
    """One result as text, as JSON and as a folder. Charts and tables are made only when saved."""

    command: str
    title: str
    summary: Mapping[str, Any]
    """The JSON object. Its keys are a public contract."""
    opening: Sequence[str]
    """Three or four plain sentences: printed, and at the top of the report."""
    shown: Sequence[Table] = ()
    """Short tables, printed after the sentences."""
    notices: Sequence[str] = ()
    """Warnings: printed, in the JSON as ``warnings``, and under the report's opening."""
    sections: Callable[[], Sequence[Section]] = tuple
    tables: Callable[[], Mapping[str, pd.DataFrame]] = dict
    """Tidy frames, each saved as ``<name>.parquet``."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """The resolved input, seed included: enough to repeat the work. Frames become files."""
    files: Callable[[], Mapping[str, str | bytes]] = dict
    """Further files, by name."""

    def json(self) -> str:
        """The summary with its format version and warnings."""
        head = {"format": RESULTS_FORMAT, "command": self.command}
        return to_json({**head, **self.summary, "warnings": list(self.notices)})

    def report(self) -> Report:
        """The full report."""
        return Report(self.title, self.opening, self.sections(), self.notices)

    def save(self, folder: Path, *, force: bool = False, sources: Iterable[Path] = ()) -> None:
        """Write the report, the summary, the tables and the input into ``folder``.

        No file that ``inputs`` names is changed, nor any of ``sources``.
        """
        tables = self.tables()
        files: dict[str, str | bytes] = {
            f"{name}.parquet": frame.to_parquet() for name, frame in tables.items()
        }
        files |= self.files()
        files |= {"report.html": self.report().html(), "summary.json": self.json()}
        inputs = set_aside(self.inputs, files)
        record = {"command": self.command, "input": inputs, "tables": list(tables)}
        write_results(folder, files, record, force=force, sources=[*sources, *_paths(inputs)])

    def reworded(self, change: Callable[[str], str]) -> Answer:
        """With ``change`` made to every sentence, warning and caption."""

        def block(part: Any) -> Any:
            if isinstance(part, str):
                return change(part)
            if isinstance(part, Notice):
                return Notice(change(part.text))
            return replace(part, caption=change(part.caption))

        return replace(
            self,
            opening=list(map(change, self.opening)),
            shown=list(map(block, self.shown)),
            notices=list(map(change, self.notices)),
            sections=lambda: [Section(s.title, [*map(block, s.blocks)]) for s in self.sections()],
        )


def _paths(value: object) -> Iterator[Path]:
    """All that may name a file. Checksums of data files have their paths as keys."""
    if isinstance(value, str | Path):
        yield Path(os.path.expanduser(value))  # noqa: PTH111 (which never raises)
    elif isinstance(value, Mapping):
        yield from _paths([*value.values(), *(key for key in value if os.sep in str(key))])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)
