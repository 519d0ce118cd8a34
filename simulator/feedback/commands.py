"""The command ``feedback``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..console.output import Output
from ..data import SeriesOptions


class Volatility(StrEnum):
    """Where the variance of each period comes from."""

    ewma = "ewma"
    garch = "garch"


def _flows(text: str, metavar: str = "NAME") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="A trader's flows")


def feedback_command(
    *,
    prices: Annotated[str, typer.Argument(metavar="PRICES", help="A price file, or sample:sp500.")],
    horizon: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N", help="Periods in a variance ratio; by default 2, 5, 10 and 20. Repeatable."
        ),
    ] = None,
    volatility: Annotated[
        Volatility,
        typer.Option(
            metavar="ewma|garch", help="The variance on which autocorrelation may depend."
        ),
    ] = Volatility.ewma,
    positions: Annotated[
        list[Path] | None, _flows("Dated positions, or a CFTC report (repeat for years).", "FILE")
    ] = None,
    column: Annotated[str | None, _flows("The column of positions.")] = None,
    per: Annotated[str | None, _flows("Divide by this column, or 'none'. [open interest]")] = None,
    market: Annotated[str | None, _flows("Which market of a CFTC report.")] = None,
    instrument: Annotated[
        str | None, _flows("A column of news that reaches the trader only through the price.")
    ] = None,
    lags: Annotated[int, _flows("Earlier returns to which flows may respond.", "N")] = 4,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Look for feedback in observed prices and positions, with standard errors.

    Try: aftershock feedback sample:sp500
    """
    from .study import feedback

    output.check()
    result = feedback(
        prices,
        horizon=horizon,
        volatility=volatility.value,
        positions=positions,
        column=column,
        per=per,
        market=market,
        instrument=instrument,
        lags=lags,
        reading=reading,
    )
    output.deliver(result)
