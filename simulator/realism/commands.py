"""The commands ``calibrate`` and ``realism``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any

import typer

from ...models.errors import InputError
from ..console.groups import Without
from ..console.jobs import JobOptions
from ..console.output import Output
from ..console.scenario import ScenarioName, ScenarioOptions
from ..data import SeriesOptions
from ..reporting.answer import Answer
from ..reporting.result import Reportable, answer_of


def _fitting(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The fit")


def _parse_ranges(texts: Iterable[str]) -> dict[str, tuple[float, float]]:
    """``KEY=LOW:HIGH`` texts as bounds."""
    ranges = {}
    for text in texts:
        key, _, span = text.partition("=")
        try:
            low, high = map(float, span.split(":"))
        except ValueError:
            raise InputError(
                f"--fit takes KEY=LOW:HIGH, as in --fit agents.noise.size=1:50, not '{text}'."
            ) from None
        ranges[key.strip()] = (low, high)
    return ranges


def calibrate_command(
    *,
    name: ScenarioName,
    prices: Annotated[str, typer.Argument(metavar="PRICES", help="Daily prices, or sample:sp500.")],
    fit: Annotated[
        list[str] | None,
        _fitting("A key to fit; repeat it. By default the file's calibrate table.", "KEY=LOW:HIGH"),
    ] = None,
    moments: Annotated[
        str | None, _fitting("Moments to match. By default the standard nine and leverage.", "A,B")
    ] = None,
    holdout: Annotated[
        float, _fitting("Share of the days, at the end, kept out of the fit; or 0.", "SHARE")
    ] = 0.25,
    runs: Annotated[int, _fitting("Simulated histories behind each trial.", "N")] = 40,
    rounds: Annotated[int, _fitting("The most steps that the optimiser may take.", "N")] = 30,
    asset: Annotated[str | None, _fitting("The asset that the prices are of.", "NAME")] = None,
    changes: Annotated[ScenarioOptions, Without("paths")],
    reading: SeriesOptions,
    job: JobOptions,
    output: Output,
) -> None:
    """Fit a scenario to real prices by simulated moments. --out saves the fitted scenario.

    Try: aftershock calibrate calm sample:sp500 --fit assets.index.volatility=0.05:0.5
    """
    from ..engine.jobs import Executor
    from .calibration import FITTED_MOMENTS, calibrate

    scenario = changes.open(name)
    ranges = _parse_ranges(fit or ())

    def work(executor: Executor) -> Answer:
        found = calibrate(
            scenario,
            prices,
            ranges,
            reading=reading,
            asset=asset,
            moments=moments or FITTED_MOMENTS,
            holdout=holdout,
            runs=runs,
            rounds=rounds,
            workers=executor,
        )
        answer = answer_of(found)
        if output.out is None:
            unsaved = "Nothing was saved. --out DIR writes the fitted DIR/scenario.toml."
            return replace(answer, notices=[*answer.notices, unsaved])
        saved = {"scenario": str(output.out / "scenario.toml")}
        return replace(answer, summary={**answer.summary, **saved})

    job.run("Trying parameters", work, output)


def _option(text: str, metavar: str | None = None, *flags: str) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Scenario")


def realism_command(
    *,
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="A price file, sample:sp500, a scenario or a saved run's folder."
        ),
    ],
    against: Annotated[
        str | None, typer.Option(metavar="PRICES", help="Real prices to set the model beside.")
    ] = None,
    paths: Annotated[int | None, _option("Simulated histories; by default 200.", "N")] = None,
    days: Annotated[
        int | None, _option("Days in each; by default as many as the prices, or 5,000.", "N")
    ] = None,
    without_feedback: Annotated[
        bool,
        _option("Make the feedback traders keep their holdings.", None, "--without-feedback"),
    ] = False,
    asset: Annotated[str | None, _option("The asset to score.", "NAME")] = None,
    changes: Annotated[ScenarioOptions, Without("paths")],
    reading: SeriesOptions,
    job: JobOptions,
    output: Output,
) -> None:
    """Score daily returns on the marks of a real market: fat tails, clustering and more.

    Try: aftershock realism sample:sp500
    """
    from ..engine.jobs import Executor
    from .scorecard import is_scenario, realism

    scenario = changes.open(source) if is_scenario(source) else None
    if scenario is None and (changes.given or without_feedback):
        raise InputError(
            f"{source} is not a scenario, so it is scored as it is. Leave out --set, --seed, "
            "--variant, --plugin and --without-feedback."
        )

    def work(executor: Executor) -> Reportable:
        return realism(
            scenario or source,
            against,
            reading=reading,
            asset=asset,
            paths=paths,
            days=days,
            without_feedback=without_feedback,
            workers=executor,
        )

    job.run("Simulating paths", work, output)
