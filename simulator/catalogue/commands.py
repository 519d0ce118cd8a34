"""The commands ``list`` and ``init``."""

from pathlib import Path
from typing import Annotated

import typer

from ..console.groups import Without
from ..console.output import Output
from ..reporting.answer import Answer


def list_command(output: Output) -> None:
    """List the bundled scenarios and example files."""
    from . import listing

    output.deliver(listing.list())


def init_command(
    *,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="A name from 'aftershock list', or a new name for a scenario of your own.",
        ),
    ],
    out: Annotated[
        Path,
        typer.Option(
            "--out",
            metavar="DIR",
            help="The folder to write into; by default this one.",
            show_default=False,
            rich_help_panel="Output",
        ),
    ] = Path(),
    output: Annotated[Output, Without("out")],
) -> None:
    """Write a commented scenario, or an example input, for you to edit.

    Try: aftershock init gamma-crash
    """
    from .copying import init

    copy = init(name, out=out, force=output.force)
    files = [str(path) for path in copy.files]
    opening = [f"Next: aftershock run {files[0]}"] * copy.is_scenario
    answer = Answer(
        command="init",
        title=f"Wrote {', '.join(files)}",
        summary={"files": files, "copy_of": copy.original},
        opening=opening,
        notices=copy.notices,
    )
    output.deliver(answer)
