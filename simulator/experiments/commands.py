"""The commands ``compare`` and ``sweep``."""

from collections.abc import Iterable
from typing import Annotated

import typer

from ...models.errors import InputError
from ..console.groups import Without
from ..console.jobs import JobOptions
from ..console.output import Output
from ..console.scenario import ScenarioName, ScenarioOptions


def parse_vary(texts: Iterable[str]) -> dict[str, str]:
    """``KEY=VALUES`` texts, by key."""
    varied: dict[str, str] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(
                f"--vary takes KEY=V1,V2 or KEY=LOW:HIGH:POINTS, as in --vary "
                f"agents.dealers.disclosed=0,0.5,1, not '{text}'."
            )
        if key in varied:
            raise InputError(f"--vary names {key} twice. Give all its values in one list.")
        varied[key] = values
    return varied


def compare_command(
    *,
    name: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2",
            help="Values to compare; the first is the baseline. Repeat for every combination.",
        ),
    ] = None,
    variants: Annotated[
        list[str] | None,
        typer.Option(
            "--variant",
            metavar="NAME",
            help="A named variant to compare. Without this or --vary, all of them.",
        ),
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Rank by this, such as expected_shortfall."),
    ] = None,
    outcomes: Annotated[
        list[str] | None,
        typer.Option(
            "--outcome", metavar="NAME", help="Compare this too, such as agents.dealers.profit."
        ),
    ] = None,
    confidence: Annotated[float, typer.Option(help="Confidence of expected shortfall.")] = 0.95,
    changes: Annotated[ScenarioOptions, Without("variant")],
    job: JobOptions,
    output: Output,
) -> None:
    """Run variants on the same random numbers: would a rule have helped, and at what cost?

    Try: aftershock compare gamma-crash --vary agents.dealers.disclosed=0,0.5,1
    """
    from ..engine.jobs import Executor
    from .comparison import EXAMPLE_PATHS, Comparison, compare

    varied = parse_vary(vary or ())
    scenario = changes.open(name)

    def work(executor: Executor) -> Comparison:
        return compare(
            scenario,
            varied,
            variants=variants,
            measure=measure,
            outcomes=outcomes or (),
            confidence=confidence,
            keep=EXAMPLE_PATHS if output.out else 0,
            workers=executor,
        )

    job.run("Simulating paths", work, output)


def sweep_command(
    *,
    name: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A list, 0,0.5,1; or a range, LOW:HIGH:POINTS, with :log for even ratios. "
            "Repeat for each key.",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Instead of the grid, a Sobol sample of N × (keys + 2) cells over LOW:HIGH.",
        ),
    ] = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Draw and rank by this, such as expected_shortfall."),
    ] = None,
    outcomes: Annotated[
        list[str] | None,
        typer.Option(
            "--outcome", metavar="NAME", help="Record this too, such as agents.dealers.profit."
        ),
    ] = None,
    confidence: Annotated[float, typer.Option(help="Confidence of expected shortfall.")] = 0.95,
    changes: ScenarioOptions,
    job: JobOptions,
    output: Output,
) -> None:
    """Run a grid or a Sobol sample of parameters: where does the market break, and why?

    Try: aftershock sweep gamma-crash --vary agents.dealers.disclosed=0:1:5
    """
    from ..engine.jobs import Executor
    from .sweeping import Sweep, sweep

    varied = parse_vary(vary or ())
    scenario = changes.open(name)

    def work(executor: Executor) -> Sweep:
        return sweep(
            scenario,
            varied,
            samples=samples,
            measure=measure,
            outcomes=outcomes or (),
            confidence=confidence,
            workers=executor,
        )

    job.run("Sweeping", work, output)
