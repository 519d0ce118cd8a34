"""The commands ``lvar`` and ``liquidity``."""

from typing import Annotated, Literal

import typer

from ..console.output import Output, progress
from ..console.scenario import Plugin
from ..data import FileOptions, SeriesOptions

Venue = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Take one exchange's ticks alone, not the best of all."),
]


def lvar_command(
    *,
    portfolio: Annotated[
        list[str],
        typer.Argument(
            metavar="PORTFOLIO...",
            help="A portfolio file or the bundled tokyo-1996; or, with --quantity, one asset's "
            "ticks or daily bars.",
        ),
    ],
    quantity: Annotated[
        float | None, typer.Option(help="With market data: units held, negative when short.")
    ] = None,
    symbol: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="With market data: which of several assets to take."),
    ] = None,
    venue: Venue = None,
    daily_volatility: Annotated[
        float | None,
        typer.Option(help="0.02 is 2% a day. In a portfolio, only for assets without one."),
    ] = None,
    confidence: Annotated[
        float | None, typer.Option(help="Confidence of VaR; by default 0.99.")
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(metavar="DAYS", help="Days held before closing; by default 1.")
    ] = None,
    draws: Annotated[
        int | None, typer.Option(help="Monte Carlo draws; by default 100,000.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random draws.")] = None,
    market: Annotated[
        str | None,
        typer.Option(metavar="SCENARIO", help="Sell in this scenario's market, not a stand-in."),
    ] = None,
    liquidate_days: Annotated[
        float | None,
        typer.Option(
            metavar="DAYS", help="Days the simulated sale takes; by default Almgren–Chriss's."
        ),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key, as in assets.A.quantity=-500 or sale.enabled=false.",
        ),
    ] = None,
    plugins: Plugin = None,
    reading: FileOptions,
    output: Output,
) -> None:
    """Value at risk with the cost of getting out: spread, impact and the market's reaction.

    Try: aftershock lvar tokyo-1996
    """
    from ..data.overrides import parse_settings
    from ..engine.scenario.plugins import load_plugin
    from .study import lvar

    output.check()
    for plugin in plugins or ():
        load_plugin(plugin)
    with progress("Measuring") as report:
        study = lvar(
            portfolio,
            quantity=quantity,
            symbol=symbol,
            venue=venue,
            daily_volatility=daily_volatility,
            confidence=confidence,
            horizon=horizon,
            draws=draws,
            seed=seed,
            market=market,
            liquidate_days=liquidate_days,
            overrides=parse_settings(overrides or ()),
            reading=reading,
            progress=report,
        )
    if output.out and study.sale:
        with progress("Selling at other speeds") as report:
            study.sale.by_speed(progress=report)
    output.deliver(study)


def liquidity_command(
    *,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="One asset's LOBSTER pairs, trade and quote tables, or daily bars.",
        ),
    ],
    quantity: Annotated[
        float | None,
        typer.Option(help="Units held, negative when short. By default 1% of daily volume."),
    ] = None,
    daily_volatility: Annotated[
        float | None,
        typer.Option(help="0.02 is 2% a day. A few days of ticks cannot give it; daily bars can."),
    ] = None,
    symbol: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which asset to take from files that hold several."),
    ] = None,
    venue: Venue = None,
    lambda_weights: Annotated[
        Literal["volume", "trade"],
        typer.Option(
            metavar="volume|trade",
            help="Count each trade's λ in proportion to its volume, or once.",
        ),
    ] = "volume",
    window: Annotated[
        int | None,
        typer.Option(help="Latest days of bars to use. By default 252, or all after --from."),
    ] = None,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Estimate VWAP, spread, normal size and market impact from ticks or daily bars.

    With --out, also writes portfolio.toml for aftershock lvar.

    Try: aftershock liquidity sample:sp500
    """
    from .estimates import liquidity

    output.check()
    with progress("Reading files") as report:
        found = liquidity(
            files,
            quantity=quantity,
            daily_volatility=daily_volatility,
            symbol=symbol,
            venue=venue,
            lambda_weights=lambda_weights,
            window=window,
            reading=reading,
            progress=report,
        )
    output.deliver(found)
