"""The command ``factors``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..console.output import Output
from ..data import SeriesOptions
from ..reporting.result import answer_of


def _shocks(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Shocks", **more)


def factors_command(
    *,
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Prices or yields, one column a series.")
    ],
    changes: Annotated[
        str | None,
        typer.Option(
            metavar="diff|log",
            help="By default, diff for columns named after a maturity and log for the rest.",
        ),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            metavar="percent|decimal|bp|price",
            help="What the levels are, if that is in doubt.",
        ),
    ] = None,
    standardize: Annotated[
        bool, typer.Option("--standardize", "--standardise", help="Scale series to unit variance.")
    ] = False,
    components: Annotated[
        int | None, typer.Option(help="How many to keep; by default up to three.")
    ] = None,
    split: Annotated[
        str | None, typer.Option(metavar="DATE", help="Start of the later period, for stability.")
    ] = None,
    portfolio: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns asset, value: show the risk that is missed."),
    ] = None,
    premia: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns asset, premium: show where an optimiser goes."),
    ] = None,
    names: Annotated[
        str | None, _shocks("Call the series as a scenario calls its assets.", metavar="A,B")
    ] = None,
    tails: Annotated[
        str, _shocks("Tail probabilities, each used at both ends.", metavar="P,Q")
    ] = "0.005,0.01,0.05,0.1",
    grid_tail: Annotated[float, _shocks("Tail probability of the grid of components.")] = 0.01,
    days: Annotated[int, _shocks("Days (rows) that each shock spans.")] = 1,
    largest: Annotated[int, _shocks("How many of the largest historical moves to include.")] = 5,
    date: Annotated[
        list[str] | None, _shocks("A day, or FIRST..LAST, to include. Repeatable.", metavar="DAY")
    ] = None,
    no_volatility: Annotated[
        bool, _shocks("Leave out the volatility shocks from asymmetric GARCH.", "--no-volatility")
    ] = False,
    term: Annotated[
        int, _shocks("Days ahead over which volatility is forecast.", metavar="DAYS")
    ] = 21,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Find the principal components of a history, and turn them into shocks.

    With --out DIR, the shocks go into DIR/shocks.toml for stress, run and aggregate.

    Try: aftershock factors invented-yields
    """
    output.check()
    from .study import factors

    study = factors(
        files,
        reading,
        portfolio=portfolio,
        premia=premia,
        changes=changes,
        unit=unit,
        standardize=standardize,
        components=components,
        split=split,
        names=names or (),
        tails=tails,
        grid_tail=grid_tail,
        days=days,
        largest=largest,
        date=date or (),
        volatility=not no_volatility,
        term=term,
    )
    hint = "Add --out DIR to write them to DIR/shocks.toml, which aftershock stress reads."
    if output.out:
        saved = output.out / "shocks.toml"
        hint = f"To send them through a market: aftershock stress SCENARIO --shocks {saved}"
    answer = answer_of(study)
    output.deliver(replace(answer, opening=[*answer.opening, hint]))
