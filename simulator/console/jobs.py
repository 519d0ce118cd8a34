"""The options of every long job, and how such a job starts, stops and answers."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from ...models.errors import InputError
from ..reporting.answer import Answer
from ..reporting.formats import count
from ..reporting.result import Reportable
from .output import Output, progress

if TYPE_CHECKING:
    from ..engine.jobs import Executor

_PANEL = "Long jobs"
_UNFINISHED = "unfinished"
_INTERRUPTED = 130


@dataclass(frozen=True)
class JobOptions:
    """The options that say where a long job is done."""

    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Processes to use. By default every core, once a job proves long.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Work on the Dask cluster with this scheduler.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    resume: Annotated[
        bool,
        typer.Option(
            "--resume", help="Finish the interrupted job saved in --out.", rich_help_panel=_PANEL
        ),
    ] = False

    def run(
        self, label: str, work: Callable[[Executor], Reportable | Answer], output: Output
    ) -> None:
        """Check the folder, do the work with progress, and deliver its result.

        Chunks are kept in the folder until the result is safely there.
        """
        from ..engine.jobs import Executor

        out = output.out
        if self.resume and out is None:
            raise InputError(
                "--resume needs --out DIR, the folder that the interrupted job was given."
            )
        executor = Executor(
            self.workers,
            scheduler=self.scheduler,
            checkpoint=None if out is None else out / _UNFINISHED,
            resume=self.resume,
            force=output.force,
        )
        try:
            with executor:
                if executor.checkpoint:
                    output = replace(output, force=executor.checkpoint.force)
                output.check()
                with progress(label) as executor.progress:
                    result = work(executor)
                output.deliver(result)
        except KeyboardInterrupt:
            print(f"Interrupted.{_way_on(executor)}", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None
        except InputError as error:
            raise InputError(f"{error}{_way_on(executor)}") from None


def _way_on(executor: Executor) -> str:
    saved = executor.checkpoint
    if not (saved and saved.begun and saved.chunks):
        return ""
    return (
        f" {saved.folder} holds {count(saved.chunks, 'finished chunk')}: repeat the command with "
        "--resume to carry on, or with --force to start afresh."
    )
