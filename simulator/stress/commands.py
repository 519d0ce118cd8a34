"""The command ``stress``."""

from typing import Annotated

import typer

from ..console.groups import Without
from ..console.output import Output, progress
from ..console.scenario import ScenarioName, ScenarioOptions


def stress_command(
    *,
    scenario: ScenarioName,
    shocks: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Try each shock of this file in place of the scenario's own."
        ),
    ] = None,
    one_round: Annotated[
        bool,
        typer.Option("--one-round", help="Traders react once, with a linear price impact."),
    ] = False,
    depth: Annotated[
        float | None,
        typer.Option(metavar="MONEY", help="With --one-round: the order that moves a price 1%."),
    ] = None,
    loss: Annotated[
        float | None,
        typer.Option(metavar="MONEY", help="Also find the least unlikely news that loses this."),
    ] = None,
    no_diagnostics: Annotated[
        bool,
        typer.Option(
            "--no-diagnostics", help="Leave out the feedback ratio, the fold and the hedging flows."
        ),
    ] = False,
    changes: Annotated[ScenarioOptions, Without("paths", "seed")],
    output: Output,
) -> None:
    """Send shocks through a market, and report what the static view misses.

    Every random draw is zero. Shocks come from the scenario, or from 'aftershock factors'.

    Try: aftershock stress gamma-crash
    """
    output.check()
    from .diagnostics import check_search
    from .study import stress

    loaded = changes.open(scenario)
    if loss is not None or not no_diagnostics:
        check_search(loaded)
    with progress("Trying shocks") as report:
        test = stress(
            loaded,
            shocks,
            one_round=one_round,
            depth=depth,
            loss=loss,
            diagnostics=not no_diagnostics,
            progress=report,
        )
    if test.diagnostics:
        with progress("Searching for the edge") as report:
            test.diagnostics.search(report)
    output.deliver(test)
