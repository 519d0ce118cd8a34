"""The commands ``capital``, ``immunize`` and ``hedging``."""

import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from ..console.output import Output
from ..data import FileOptions, SeriesOptions

Yields = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A history of yields: dates, and a column for each maturity (3m, 2y, 10y).",
        rich_help_panel="Yield curve",
    ),
]
YieldUnit = Annotated[
    str | None,
    typer.Option(
        metavar="percent|decimal|bp",
        help="How the yields are written, if that is in doubt.",
        rich_help_panel="Yield curve",
    ),
]
YieldKind = Annotated[
    str | None,
    typer.Option(
        metavar="KIND",
        help="What the yields are: par, par-annual, zero (continuous), zero-annual or discount "
        "(bills). By default what the file says, or else par.",
        rich_help_panel="Yield curve",
    ),
]
CurveMethod = Annotated[
    str,
    typer.Option(
        "--curve",
        metavar="bootstrap|nelson-siegel",
        help="How today's zero curve is built.",
        rich_help_panel="Yield curve",
    ),
]
KeyRates = Annotated[
    int,
    typer.Option(
        metavar="2|4|8|12", help="Rates that a book is mapped onto.", rich_help_panel="Yield curve"
    ),
]
Today = Annotated[
    datetime.datetime | None,
    typer.Option(
        "--date",
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="The day to count maturities from, and the last day of yields to use.",
    ),
]


def capital_command(
    *,
    positions: Annotated[
        Path,
        typer.Argument(
            metavar="POSITIONS",
            help="A table with the columns value, maturity_years and coupon; or the bundled "
            "basel-1996 or bank-book.",
        ),
    ],
    rule: Annotated[
        str,
        typer.Option(
            metavar="basel|duration|italy",
            help="Basel's maturity method, its duration method, or the Bank of Italy's rule.",
        ),
    ] = "basel",
    yields: Yields = None,
    yield_unit: YieldUnit = None,
    yield_kind: YieldKind = None,
    curve: CurveMethod = "bootstrap",
    key_rates: KeyRates = 12,
    date: Today = None,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Capital for a bond book's rate risk: the standard ladder, beside an internal model.

    Try: aftershock capital bank-book --yields invented-yields
    """
    output.check()
    from .capital import capital

    asked: dict[str, Any] = {"rule": rule, "yield_unit": yield_unit, "date": date}
    asked |= {"yield_kind": yield_kind, "curve": curve, "key_rates": key_rates}
    output.deliver(capital(positions, yields, **asked, reading=reading))


def immunize_command(
    *,
    bonds: Annotated[
        Path,
        typer.Argument(
            metavar="BONDS",
            help="A table with the columns maturity_years, coupon and price, or a TOML problem; "
            "or the bundled italy-1993 or invented-bonds.",
        ),
    ],
    target: Annotated[
        float | None, typer.Option(metavar="MONEY", help="The payment to cover; by default 1,000.")
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(metavar="YEARS", help="Years until it is due; by default 1.")
    ] = None,
    limit: Annotated[
        float | None, typer.Option(metavar="MONEY", help="Largest face amount of any one bond.")
    ] = None,
    rebalance_days: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help="Days over which risk is measured; by default 10."),
    ] = None,
    points: Annotated[
        int | None, typer.Option(help="Portfolios on the frontier; by default 6.")
    ] = None,
    cir: Annotated[
        str | None,
        typer.Option(
            metavar="RATE,SPEED,MEAN,VOLATILITY",
            help="The Cox-Ingersoll-Ross model; by default fitted to the prices.",
        ),
    ] = None,
    date: Today = None,
    reading: FileOptions,
    output: Output,
) -> None:
    """The cheapest and the safest bond portfolio that covers a future payment, and those between.

    Try: aftershock immunize italy-1993
    """
    output.check()
    from .immunization import immunize

    asked: dict[str, Any] = {"target": target, "horizon": horizon, "limit": limit, "date": date}
    asked |= {"rebalance_days": rebalance_days, "points": points}
    asked["cir"] = None if cir is None else cir.split(",")
    output.deliver(immunize(bonds, **asked, reading=reading))


def hedging_command(
    *,
    survey: Annotated[
        Path, typer.Argument(metavar="SURVEY", help="A TOML file of survey totals.")
    ] = Path("kambhu-1995"),
    shock: Annotated[
        list[float] | None,
        typer.Option(metavar="BP", help="Rise in forward rates, in basis points. Repeatable."),
    ] = None,
    volatility_shock: Annotated[
        float | None,
        typer.Option(help="Relative rise in volatility at every expiry: 0.25 is a quarter higher."),
    ] = None,
    strikes: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="proportional, equal-premium, equal-delta, spread, narrowing, widening or "
            "identical.",
        ),
    ] = None,
    smile: Annotated[
        float | None, typer.Option(help="Curvature of the volatility smile; 1 is a typical one.")
    ] = None,
    yields: Yields = None,
    yield_unit: YieldUnit = None,
    yield_kind: YieldKind = None,
    date: Today = None,
    output: Output,
) -> None:
    """What dealers must trade to re-hedge their caps and floors, beside the market's volume.

    Try: aftershock hedging kambhu-1995 --shock 75
    """
    output.check()
    from .hedging import hedging

    asked: dict[str, Any] = {"shock": shock or None, "volatility_shock": volatility_shock}
    asked |= {"strikes": strikes, "smile": smile, "yield_unit": yield_unit, "date": date}
    output.deliver(hedging(survey, yields=yields, yield_kind=yield_kind, **asked))
