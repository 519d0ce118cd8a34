"""The commands ``var`` and ``backtest``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ...models.errors import InputError
from ..console.flags import flags_of
from ..console.output import Output, progress
from ..data import SeriesOptions
from ..rates.commands import CurveMethod, KeyRates, Today, YieldKind, Yields, YieldUnit


def _holdings(text: str, *names: str, metavar: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Holdings")


def _model(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Views and draws")


def _list_methods(context: typer.Context, asked: bool) -> None:
    if asked:
        from .method_report import methods_answer

        with flags_of(context.command.params):
            Output().deliver(methods_answer())
        raise typer.Exit


Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...", help="Price files, sample:sp500, or a folder saved by run --out."
    ),
]
Methods = Annotated[
    list[str] | None,
    typer.Option(
        "--method",
        metavar="NAME",
        help="historical, normal, ewma, garch, filtered… or a group: dimitriu, pallotta-zenti, "
        "drudi, all. Repeatable.",
    ),
]
ListMethods = Annotated[
    bool,
    typer.Option(
        "--list-methods", callback=_list_methods, is_eager=True, help="Describe every method."
    ),
]
Confidence = Annotated[float, typer.Option(metavar="C", help="Such as 0.99 or 0.95.")]
PortfolioFile = Annotated[
    Path | None, _holdings("Holdings and options, fixed or by date.", "--portfolio", metavar="FILE")
]
Hold = Annotated[
    list[str] | None,
    _holdings("Money in a series; negative if short.", "--hold", metavar="NAME=MONEY,…"),
]
Benchmark = Annotated[
    str | None,
    _holdings("Measure losses relative to a series or a portfolio file.", metavar="NAME|FILE"),
]
Invert = Annotated[
    str | None,
    _holdings(
        "Use 1/price, for rates quoted as foreign money per unit of yours.", metavar="A,B|all"
    ),
]
OnePath = Annotated[
    int | None,
    typer.Option("--path", metavar="N", help="Take this path of a saved run as the history."),
]
Mean = Annotated[list[str] | None, _model("Your yearly expected return: 0.05.", "[NAME=]RETURN")]
Volatility = Annotated[list[str] | None, _model("Your yearly volatility: 0.2.", "[NAME=]VOL")]
Draws = Annotated[int, _model("Scenarios for the methods that draw at random.", "N")]
Seed = Annotated[int, _model("Seed of those draws.", "N")]


def var_command(
    *,
    files: Files,
    method: Methods = None,
    confidence: Confidence = 0.99,
    horizon: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Trading days ahead: by default 1, or a whole run."),
    ] = None,
    window: Annotated[
        int | None, typer.Option(metavar="N", help="Use the last N returns; by default all.")
    ] = None,
    path: OnePath = None,
    list_methods: ListMethods = False,
    portfolio: PortfolioFile = None,
    holdings: Hold = None,
    benchmark: Benchmark = None,
    invert: Invert = None,
    mean: Mean = None,
    volatility: Volatility = None,
    draws: Draws = 100_000,
    seed: Seed = 0,
    yields: Yields = None,
    yield_unit: YieldUnit = None,
    yield_kind: YieldKind = None,
    curve: CurveMethod = "bootstrap",
    key_rates: KeyRates = 12,
    date: Today = None,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Value at risk and expected shortfall of a series, a portfolio, a bond book or a saved run.

    Try: aftershock var sample:sp500 --method all

    With --yields, FILE is a book of bonds: aftershock var bank-book --yields invented-yields
    """
    output.check()
    from .measuring import var

    if portfolio and yields:
        raise InputError("--portfolio does not apply to a bond book.")
    risk = var(
        files,
        _held(portfolio, holdings),
        method or "historical",
        confidence=confidence,
        horizon=horizon,
        window=window,
        path=path,
        benchmark=benchmark,
        invert=_names(invert),
        mean=_opinion("--mean", mean),
        volatility=_opinion("--volatility", volatility),
        draws=draws,
        seed=seed,
        yields=yields,
        yield_unit=yield_unit,
        yield_kind=yield_kind,
        curve=curve,
        key_rates=key_rates,
        date=date,
        reading=reading,
    )
    output.deliver(risk)


def backtest_command(
    *,
    files: Files,
    method: Methods = None,
    confidence: Confidence = 0.99,
    horizon: Annotated[int, typer.Option(metavar="DAYS", help="Trading days in a period.")] = 1,
    window: Annotated[
        int | None, typer.Option(metavar="N", help="Returns behind each forecast; 250 by default.")
    ] = None,
    overlap: Annotated[
        bool,
        typer.Option("--overlap", help="Forecast every day. The tests still use separate periods."),
    ] = False,
    path: OnePath = None,
    list_methods: ListMethods = False,
    portfolio: PortfolioFile = None,
    holdings: Hold = None,
    benchmark: Benchmark = None,
    invert: Invert = None,
    mean: Mean = None,
    volatility: Volatility = None,
    draws: Draws = 10_000,
    seed: Seed = 0,
    reading: SeriesOptions,
    output: Output,
) -> None:
    """Roll value-at-risk methods through a history, test them, and say which to trust.

    Try: aftershock backtest sample:sp500 --from 2012 --out out/backtest
    """
    output.check()
    from ...models.var.scores import USUAL_METHODS
    from .measuring import backtest

    with progress("Forecasting") as report:
        study = backtest(
            files,
            _held(portfolio, holdings),
            method or USUAL_METHODS,
            confidence=confidence,
            horizon=horizon,
            window=window,
            overlap=overlap,
            path=path,
            benchmark=benchmark,
            invert=_names(invert),
            mean=_opinion("--mean", mean),
            volatility=_opinion("--volatility", volatility),
            draws=draws,
            seed=seed,
            progress=report,
            reading=reading,
        )
    output.deliver(study)


def _held(portfolio: Path | None, hold: Sequence[str] | None) -> Path | dict[str, float] | None:
    """The portfolio that ``--portfolio`` or ``--hold`` gives."""
    if portfolio and hold:
        raise InputError("--portfolio and --hold both give the holdings. Use one of them.")
    return _by_name("--hold", hold, "USD=50000") if hold else portfolio


def _opinion(flag: str, texts: Sequence[str] | None) -> float | dict[str, float] | None:
    """One figure for every asset, or figures by name."""
    if texts and len(texts) == 1 and "=" not in texts[0]:
        return _number(flag, texts[0], "0.05")
    return _by_name(flag, texts, "sp500=0.05") if texts else None


def _names(text: str | None) -> list[str]:
    """The names in ``A,B``."""
    return list(filter(None, map(str.strip, (text or "").split(","))))


def _by_name(flag: str, texts: Sequence[str], example: str) -> dict[str, float]:
    found: dict[str, float] = {}
    for pair in _names(",".join(texts)) or [""]:
        name, _, figure = map(str.strip, pair.rpartition("="))
        if not name:
            raise InputError(
                f"{flag}: '{pair}' names no series. Write it like {example}, with no commas "
                "inside a number."
            )
        if name in found:
            raise InputError(f"{flag} names '{name}' twice. Name it once.")
        found[name] = _number(flag, figure, example)
    return found


def _number(flag: str, text: str, example: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"{flag}: '{text}' is not a number. Write it like {example}.") from None
