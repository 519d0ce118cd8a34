"""The command ``warning``."""

from typing import Annotated

import typer

from ..console.jobs import JobOptions
from ..console.output import Output
from ..console.scenario import ScenarioName, ScenarioOptions
from ..experiments.commands import parse_vary


def warning_command(
    *,
    name: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="How the markets differ: a range, LOW:HIGH, or a list. Repeat for each key.",
        ),
    ] = None,
    markets: Annotated[
        int | None, typer.Option(metavar="N", help="Markets to draw with --vary; by default 100.")
    ] = None,
    horizon: Annotated[
        int, typer.Option(metavar="DAYS", help="A crash within this many trading days counts.")
    ] = 20,
    window: Annotated[
        int, typer.Option(metavar="N", help="Days of history for VaR, before the first reading.")
    ] = 250,
    changes: ScenarioOptions,
    job: JobOptions,
    output: Output,
) -> None:
    """Score early warnings of a crash: feedback and the fold, beside volatility and VaR.

    Try: aftershock warning early-warning
    """
    from ..engine.jobs import Executor
    from .study import EarlyWarning, warning

    varied = parse_vary(vary or ())
    scenario = changes.open(name)

    def work(executor: Executor) -> EarlyWarning:
        return warning(
            scenario, varied, markets=markets, horizon=horizon, window=window, workers=executor
        )

    job.run("Watching paths", work, output)
