"""The command ``view``."""

from typing import Annotated

import typer

from ..console.groups import Without
from ..console.scenario import ScenarioName, ScenarioOptions


def view_command(
    *,
    name: ScenarioName = "policy-study",
    changes: Annotated[ScenarioOptions, Without("paths")],
    port: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=65535,
            help="Listen on this port of 127.0.0.1; by default 8765, or any free one.",
        ),
    ] = None,
    no_open: Annotated[
        bool, typer.Option("--no-open", help="Print the address, and open no browser.")
    ] = False,
) -> None:
    """Watch one path live in a browser: move sliders, switch policies and drop shocks."""
    from .server import view

    view(changes.open(name), port=port, open_browser=not no_open)
