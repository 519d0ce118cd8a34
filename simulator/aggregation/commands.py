"""The command ``aggregate``."""

from pathlib import Path
from typing import Annotated

import typer

from ..console.output import Output, progress
from ..data import SeriesOptions


def aggregate_command(
    *,
    positions: Annotated[
        list[Path], typer.Argument(metavar="POSITIONS...", help="Position files of the firms.")
    ],
    market: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Levels, volatilities and correlations.")
    ] = None,
    history: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Measure the market from prices or yields. Repeatable."),
    ] = None,
    yield_unit: Annotated[
        str | None,
        typer.Option(metavar="percent|decimal|bp", help="How the yields are written, if in doubt."),
    ] = None,
    method: Annotated[
        str, typer.Option(metavar="full|delta|delta-gamma", help="How positions are revalued.")
    ] = "full",
    tolerance: Annotated[
        float | None,
        typer.Option(
            help="Revalue in full where the Taylor error passes this share, such as 0.05."
        ),
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="Confidence of risk and potential exposure.")
    ] = 0.99,
    horizon: Annotated[int, typer.Option(metavar="DAYS", help="Trading days of moves.")] = 10,
    draws: Annotated[int, typer.Option(help="Number of common draws.")] = 10_000,
    seed: Annotated[int, typer.Option(help="Seed of the common draws.")] = 1,
    degrees: Annotated[
        float | None, typer.Option(help="Draw from Student's t with these degrees of freedom.")
    ] = None,
    shocks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also revalue in each shock of this file.")
    ] = None,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Add up the market risk and counterparty exposure of firms, desks and the whole system.

    Try: aftershock aggregate three-firms --market common-market
    """
    output.check()
    from .study import aggregate

    with progress("Revaluing positions") as report:
        result = aggregate(
            positions,
            market=market,
            history=history or (),
            yield_unit=yield_unit,
            shocks=shocks,
            reading=reading,
            progress=report,
            method=method,
            tolerance=tolerance,
            confidence=confidence,
            horizon=horizon,
            draws=draws,
            seed=seed,
            degrees=degrees,
        )
    output.deliver(result)
