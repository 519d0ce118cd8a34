"""The command ``inspect``."""

from typing import Annotated

import typer

from ..console.output import Output
from ..data import SeriesOptions


def inspect_command(
    *,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="Price files, joined on their dates; or sample:sp500."
        ),
    ],
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Show how a price file is read: its dates, its columns, and the rows that are dropped.

    Try: aftershock inspect sample:sp500 --from 2008
    """
    output.check()
    from .inspecting import inspect

    output.deliver(inspect(files, reading=reading))
