"""The command ``gamma``."""

from pathlib import Path
from typing import Annotated

import typer

from ..console.output import Output
from ..data import FileOptions, Side


def _if_typed(context: typer.Context, option: typer.CallbackParam, value: float) -> float | None:
    source = context.get_parameter_source(option.name or "")
    return None if source is None or source.name == "DEFAULT" else value


def gamma_command(
    *,
    chains: Annotated[
        list[Path],
        typer.Argument(
            metavar="CHAIN...", help="Files of one option chain, a vendor's or your own."
        ),
    ],
    spot: Annotated[
        float | None, typer.Option(help="Price of the underlying, in place of the file's.")
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(
            "--date",
            metavar="DATE",
            help="Day of the quotes, in place of the file's or one of several. It may have a time.",
        ),
    ] = None,
    side: Annotated[
        Side,
        typer.Option(
            metavar="NAME",
            help="What dealers hold: long-calls-short-puts, short-calls-long-puts, short-all or "
            "long-all.",
        ),
    ] = "long-calls-short-puts",
    contract_size: Annotated[
        float | None,
        typer.Option(
            help="Units of the asset in a contract.",
            show_default="the file's, or else 100",
            callback=_if_typed,
        ),
    ] = 100.0,
    expiry: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Expiry, if the file has none; else the one to use."),
    ] = None,
    rate: Annotated[float, typer.Option(help="Yearly interest rate: 0.02 for 2%.")] = 0.0,
    dividend: Annotated[float, typer.Option(help="Yearly dividend yield.")] = 0.0,
    depth: Annotated[
        float | None,
        typer.Option(
            metavar="MONEY",
            help="Bought per 1% fall by others, such as 60e9: find the distance to the fold.",
        ),
    ] = None,
    reading: FileOptions,
    output: Output,
) -> None:
    """Measure dealers' gamma from an option chain, and the price at which it changes sign.

    Try: aftershock gamma invented-chain
    """
    output.check()
    from .study import gamma

    output.deliver(
        gamma(
            chains,
            spot=spot,
            date=date,
            side=side,
            contract_size=contract_size,
            expiry=expiry,
            rate=rate,
            dividend=dividend,
            depth=depth,
            reading=reading,
        )
    )
