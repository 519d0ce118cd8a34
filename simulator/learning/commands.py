"""The command ``learn``."""

from typing import Annotated, Any

import typer

from ...models.errors import InputError
from ..console.groups import Without
from ..console.output import Output, progress
from ..console.scenario import ScenarioOptions
from ..data import SeriesOptions

_FILE = "A file of positions"


def _flag(name: str, text: str, panel: str) -> Any:
    return typer.Option(name, help=text, rich_help_panel=panel)


def _positions(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=_FILE)


def _training(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Training")


def learn_command(
    *,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="POSITIONS PRICES",
            help="A file of dated positions (or several years' CFTC reports), then one of prices. "
            "With --teacher, one scenario.",
        ),
    ],
    column: Annotated[
        str | None, _positions("Column of positions; with several factors, one for each.", "A,B")
    ] = None,
    per: Annotated[
        str | None, _positions("Divide by this column, or 'none'. By default open interest.", "A")
    ] = None,
    profit: Annotated[str | None, _positions("Column of each period's profit.", "A")] = None,
    news: Annotated[str | None, _positions("Columns of news known at the time.", "A,B")] = None,
    gamma: Annotated[
        str | None, _positions("Columns of each sensitivity's own change per 1% rise.", "A,B")
    ] = None,
    valued: Annotated[
        bool, _flag("--valued", "The positions are market values, not units.", _FILE)
    ] = False,
    market: Annotated[str | None, _positions("Market of a CFTC report.", "NAME|CODE")] = None,
    durations: Annotated[
        str | None, _positions("The prices are yields, with these durations.", "3,8")
    ] = None,
    yield_unit: Annotated[
        str | None, _positions("How those yields are written, if in doubt.", "percent|decimal|bp")
    ] = None,
    inputs: Annotated[
        str, _training("Input set; each adds to the one before.", "moves|profit|recent|trend")
    ] = "trend",
    compare_inputs: Annotated[
        bool, _flag("--compare-inputs", "Also score the smaller input sets.", "Training")
    ] = False,
    lags: Annotated[int, _training("Earlier moves to remember.")] = 2,
    trend: Annotated[
        int | None, _training("Steps in the long trend; by default those of 65 days.")
    ] = None,
    holdout: Annotated[
        float, _training("Share of the data, at the end, kept for scoring.", "SHARE")
    ] = 0.3,
    members: Annotated[int, _training("Networks in the ensemble.")] = 5,
    seed: Annotated[int, _training("Seed of the training.")] = 0,
    shuffle: Annotated[
        bool, _flag("--shuffle", "Shuffle the trades first, as a placebo.", "Training")
    ] = False,
    teacher: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Learn from this trader of a scenario or a saved run.",
            rich_help_panel="Scenario",
        ),
    ] = None,
    changes: Annotated[ScenarioOptions, Without("seed")],
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Learn how a trader rebalances, so that a copy can trade in the market.

    Try: aftershock learn invented-positions sample:sp500 --column asset_managers
    """
    from .study import learn

    output.check()
    source: Any = files[:-1]
    if teacher is not None:
        if len(files) > 1:
            raise InputError("with --teacher, give one scenario and no other file.")
        source = changes.open(files[0])
    elif changes.given:
        raise InputError(
            f"`{next(iter(changes.given))}` is for a scenario. Name its trader with --teacher, or "
            "leave it out."
        )
    elif len(files) < 2:
        raise InputError(
            "give a file of positions and a file of prices, or a scenario and --teacher NAME."
        )
    with progress("Learning") as advance:
        learning = learn(
            source,
            files[-1] if teacher is None else None,
            teacher=teacher,
            column=column,
            per=per,
            profit=profit,
            news=news,
            gamma=gamma,
            valued=valued,
            market=market,
            durations=durations,
            yield_unit=yield_unit,
            reading=reading,
            inputs=inputs,
            compare_inputs=compare_inputs,
            lags=lags,
            trend=trend,
            holdout=holdout,
            members=members,
            seed=seed,
            shuffle=shuffle,
            progress=advance,
        )
    output.deliver(learning)
