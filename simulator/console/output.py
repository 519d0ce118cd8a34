"""How every command answers: the shared options, printing, and progress on standard error."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import rich.box
import rich.progress
import rich.table
import typer
from rich.console import Console
from rich.text import Text

from ...models.progress import Progress
from ..reporting.answer import Answer
from ..reporting.page import Table
from ..reporting.result import Reportable, answer_of
from ..reporting.storage import check_destination, writing
from .flags import as_flags

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0


def plain(text: str, style: str = "") -> Text:
    """Text that the terminal shows as it is: no markup and no control codes."""
    return Text(_CONTROL_CODES.sub("\ufffd", text), style)


@dataclass(frozen=True)
class Output:
    """The options that say how a command answers."""

    as_json: Annotated[
        bool,
        typer.Option(
            "--json", help="Print one JSON object and nothing else.", rich_help_panel="Output"
        ),
    ] = False
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Save report.html, summary.json, tables and the input here.",
            rich_help_panel="Output",
        ),
    ] = None
    force: Annotated[
        bool, typer.Option("--force", help="Replace existing results.", rich_help_panel="Output")
    ] = False

    def check(self) -> None:
        """Refuse, before any work, a folder that the results cannot go into."""
        check_destination(self.out, force=self.force)

    def deliver(self, result: Reportable | Answer) -> None:
        """Save the result if asked to, then print it."""
        answer = answer_of(result).reworded(as_flags)
        if self.out is not None:
            with progress("Writing the report"):
                answer.save(self.out, force=self.force)
        try:
            if self.as_json:
                print(answer.json(), flush=True)
            else:
                _print(answer, self.out)
        except BrokenPipeError:  # the reader has seen enough
            raise
        except OSError:
            with writing("Standard output"):
                raise


def _print(answer: Answer, out: Path | None) -> None:
    console = Console(width=None if sys.stdout.isatty() else 200)
    console.print(plain(answer.title, "bold"))
    for sentence in answer.opening:
        console.print(plain(sentence), width=min(console.width, 100))
    for table in answer.shown:
        console.print()
        console.print(_printable(table))
    if answer.shown and (answer.notices or out is not None):
        console.print()
    for notice in answer.notices:
        console.print(plain(f"Note: {notice}", "yellow"), width=min(console.width, 100))
    if out is not None:
        console.print(plain(f"Report: {out / 'report.html'}", "bold"), soft_wrap=True)


def _printable(table: Table) -> rich.table.Table:
    printed = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name, is_figure in table.columns:
        printed.add_column(plain(name), justify="right" if is_figure else "left", overflow="fold")
    for row in table.rows:
        printed.add_row(*map(plain, row))
    return printed


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A callback ``(done, total)`` that shows a bar on a terminal, or a few lines in a log."""
    console = Console(stderr=True)
    if console.is_terminal:
        with rich.progress.Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    due = time.monotonic() + _QUIET_SECONDS

    def log(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            print(f"{label}: {done / max(total, 1):.0%} done", file=sys.stderr, flush=True)
            due = time.monotonic() + _LOG_SECONDS

    yield log
