"""The command ``run``."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..console.jobs import JobOptions
from ..console.output import Output
from ..console.scenario import ScenarioName, ScenarioOptions
from ..reporting.answer import Answer
from ..reporting.result import answer_of
from ..reporting.storage import check_file

if TYPE_CHECKING:
    from ..engine.jobs import Executor


def run_command(
    *,
    name: ScenarioName,
    changes: ScenarioOptions,
    shocks: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Strike with a shock from this file, in place of the scenario's own.",
            rich_help_panel="Scenario",
        ),
    ] = None,
    shock: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Which shock of --shocks; by default the worst in a stress test.",
            rich_help_panel="Scenario",
        ),
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="Confidence of VaR and expected shortfall.")
    ] = 0.99,
    keep: Annotated[
        int | None,
        typer.Option(
            help="Paths to save step by step; by default up to 10,000. Figures use every path.",
            rich_help_panel="Output",
        ),
    ] = None,
    animate: Annotated[
        bool,
        typer.Option(
            "--animate",
            help="Write crash.gif, of one crash, into --out or else the working folder.",
            rich_help_panel="Output",
        ),
    ] = False,
    job: JobOptions,
    liquidate: Annotated[
        str | None,
        typer.Option(
            metavar="TRADER",
            help="Also close this trader's holdings in the market, and split the loss by cause.",
            rich_help_panel="Getting out",
        ),
    ] = None,
    liquidate_days: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS",
            help="Days that this takes; by default 1.",
            rich_help_panel="Getting out",
        ),
    ] = None,
    liquidate_after: Annotated[
        int | None,
        typer.Option(
            metavar="STEP",
            help="When to start. By default 0 if it starts with a holding, else when it holds "
            "most.",
            rich_help_panel="Getting out",
        ),
    ] = None,
    output: Output,
) -> None:
    """Simulate a scenario: how likely is a crash, and how much of it is feedback?

    Try: aftershock run gamma-crash --out out/crash
    """
    scenario = changes.open(name)  # first, so that a refusal does not wait for Matplotlib to load
    from .playback.animation import ANIMATION, with_animation
    from .running import paths_for_report, run

    if keep is None:
        keep = paths_for_report(scenario) if output.out else 0
    if animate and output.out is None:
        check_file(ANIMATION, force=output.force)

    def work(executor: "Executor") -> Answer:
        result = run(
            scenario,
            keep=keep,
            without_feedback=True,
            confidence=confidence,
            shocks=shocks,
            shock=shock,
            liquidate=liquidate,
            liquidate_days=liquidate_days,
            liquidate_after=liquidate_after,
            workers=executor,
        )
        return (
            with_animation(result, output.out, force=output.force) if animate else answer_of(result)
        )

    job.run("Simulating paths", work, output)
