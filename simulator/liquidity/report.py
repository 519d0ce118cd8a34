"""Liquidity-adjusted value at risk as words, tables and charts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.liquidity.almgren_chriss import Liquidation
from ..reporting.answer import Answer
from ..reporting.formats import basis_points, in_days, money, money_label, number, percent
from ..reporting.page import Block, Chart, Section, Table
from .estimate_report import OPEN_AND_CLOSE, open_close_table
from .portfolio import Portfolio
from .study import LiquidityVar

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = {
    "plain": "Plain VaR",
    "timing": "Execution timing",
    "spread": "Bid–ask spread",
    "impact": "Market impact (λ)",
    "bangia": "Bangia spread",
    "almgren_chriss": "Almgren–Chriss",
    "square_root": "Square-root law",
    "simulated": "Simulated market",
}
_MEANINGS = {
    "plain": "Closes every position at the mid, whatever its size.",
    "timing": "Trades at a random price around the day's VWAP. Measured from today's VWAP.",
    "spread": "Pays half of a spread drawn from its distribution.",
    "impact": "Trades in pieces of normal size. Each moves the quote, which never recovers.",
    "bangia": "Pays half of a spread as wide as the confidence level implies.",
    "almgren_chriss": "Spreads the trades over time, balancing impact against price risk.",
    "square_root": "Pays half the spread, and an impact that grows as the root of the size.",
    "simulated": "Trades unannounced in a market whose other traders react to the move.",
}


def lvar_answer(study: LiquidityVar) -> Answer:
    """All measures side by side."""
    portfolio, risks, plan = study.portfolio, study.risks, study.measures.liquidation
    settings, table = portfolio.settings, _side_by_side(study)

    def by_measure(figure: str) -> dict[str, float | None]:
        return {name: getattr(risks.get(name), figure, None) for name in LABELS}

    tables, scenario = settings.tables(), None
    if not isinstance(settings.sale.scenario, str | None):
        from ..engine.scenario.loading import as_scenario

        scenario, tables["sale"]["scenario"] = as_scenario(settings.sale.scenario), "scenario.toml"
    keys = ("days", "risk_aversion", "kappa", "expected_cost", "variance")
    answer = Answer(
        command="lvar",
        title=f"Liquidity-adjusted value at risk: {portfolio.name}",
        summary={
            "name": portfolio.name,
            **settings.model_dump(include={"unit", "confidence", "horizon", "draws", "seed"}),
            "value": sum(held.value for held in portfolio.holdings.values()),
            "gross_value": portfolio.gross_value,
            "measures": by_measure("var"),
            "shortfalls": by_measure("shortfall"),
            "standard_errors": by_measure("standard_error"),
            "almgren_chriss": plan and {key: getattr(plan, key) for key in keys},
            "open_close": portfolio.open_close,
            "assumptions": settings.assumptions,
        },
        opening=_opening(study),
        shown=[table],
        notices=[*study.warnings, *settings.assumptions],
        sections=lambda: _sections(study, table),
        tables=lambda: {"measures": study.to_frame(), "holdings": _holdings(portfolio)},
        inputs={"folder": portfolio.folder, "portfolio": tables, **portfolio._defaults},
        files=lambda: scenario.files() if scenario else {},
    )
    if study.sale is None:
        return replace(answer, summary={**answer.summary, "sale": None})
    from .sale_report import with_sale

    return with_sale(answer, study.sale, "the portfolio", settings.unit, place=2)


def _opening(study: LiquidityVar) -> list[str]:
    portfolio, settings = study.portfolio, study.portfolio.settings
    var = {name: risk.var for name, risk in study.risks.items()}
    plain, unit = var.pop("plain"), settings.unit
    low, high = min(var, key=var.__getitem__), max(var, key=var.__getitem__)
    said = [
        f"At mid prices, positions worth {money(portfolio.gross_value, unit)} lose no more than "
        f"{money(plain, unit)} over {in_days(settings.horizon)}, with "
        f"{100 * settings.confidence:.10g}% confidence."
    ]
    if number(var[low]) == number(var[high]) == number(plain):
        return [*said, "Getting out adds nothing to that, on the figures given."]
    said.append(
        f"Really getting out makes that between {number(var[low])} and {money(var[high], unit)}; "
        f"the highest measure is '{LABELS[high]}'."
    )
    if (plan := study.measures.liquidation) and plan.days:
        balanced = settings.almgren_chriss.days is None
        said.append(
            f"Trading over {in_days(plan.days)} "
            + "best balances impact against waiting, and " * balanced
            + f"costs {money(plan.expected_cost, unit)} on average."
        )
    return said


def _side_by_side(study: LiquidityVar) -> Table:
    plain = study.risks["plain"].var
    rows = [
        [LABELS[name], r.var, r.var / plain if plain > 0 else None, r.shortfall, r.standard_error]
        for name, r in study.risks.items()
    ]
    columns = ["Measure", "VaR", "Times plain", "Expected shortfall", "Sampling error"]
    formats = {"Times plain": "{:,.2f}".format}
    caption = (
        "Expected shortfall is the mean loss beyond VaR. The sampling error is that of the VaR; "
        "measures that share their draws differ more reliably than it suggests."
    )
    return Table(pd.DataFrame(rows, columns=columns), caption, formats)


def _holdings(portfolio: Portfolio) -> pd.DataFrame:
    rows = [
        {
            "asset": name,
            "quantity": float(held.quantity),
            "value": held.value,
            "daily_volatility": held.volatility,
            "relative_spread": held.spread.mean / held.price,
            "lambda": held.impact.mean,
            "pieces": abs(held.quantity) / held.normal_size,
            "days_of_volume": abs(held.quantity) / (held.daily_volume or float("nan")),
        }
        for name, held in portfolio.holdings.items()
    ]
    return pd.DataFrame(rows)


def _sections(study: LiquidityVar, table: Table) -> list[Section]:
    portfolio = study.portfolio
    meanings = pd.DataFrame(
        [[LABELS[name], _MEANINGS[name]] for name in study.risks],
        columns=["Measure", "How it gets out"],
    )
    compared: list[Block] = [measures_chart(study), table, Table(meanings)]
    holdings = portfolio.holdings.values()
    if gap := sum(held.quantity * (held.price - held.vwap) for held in holdings):
        compared.append(
            f"At today's VWAPs the portfolio is worth {money(abs(gap), portfolio.settings.unit)} "
            f"{'less' if gap > 0 else 'more'} than at its mids. That move is past, so the timing "
            "measure leaves it out."
        )
    sizes = [_size_chart(study.by_size(), portfolio.settings.unit)]
    if (plan := study.measures.liquidation) and plan.days:
        sizes.append(_schedule_chart(portfolio, plan))
    names = ["Asset", "Quantity", "Value", "Daily volatility", "Spread", "Mean λ", "Pieces"]
    positions = Table(
        _holdings(portfolio).set_axis([*names, "Days of volume"], axis=1),
        "Pieces are trades of normal size. A basis point (bp) is 0.01%.",
        {
            "Daily volatility": lambda v: percent(v, 2),
            "Spread": basis_points,
            "Mean λ": basis_points,
        },
    )
    sections = [
        Section("All measures side by side", compared),
        Section("Size and time", sizes),
        Section("The portfolio", [positions]),
    ]
    if portfolio.open_close:
        ends = open_close_table(portfolio.open_close)
        sections.append(Section("The open and the close", [OPEN_AND_CLOSE, ends]))
    return sections


def measures_chart(study: LiquidityVar, ax: Axes | None = None) -> Chart:
    """A bar for each measure."""
    from ..reporting import style

    var = {name: risk.var for name, risk in study.risks.items()}
    worst, plain = max(var, key=var.__getitem__), var["plain"]
    title = "Value at risk, by measure"
    if plain > 0:
        title = f"Getting out adds up to {percent(var[worst] / plain - 1, 0)} to plain VaR"
    figure, axes = style.new_chart(
        title, money_label("Value at risk", study.portfolio.settings.unit), ax=ax
    )
    colours = [
        style.GREY if name == "plain" else style.RED if name == worst else style.BLUE
        for name in var
    ]
    bars = axes.barh([LABELS[name] for name in var], list(var.values()), color=colours)
    axes.bar_label(bars, [number(value) for value in var.values()], padding=4)
    axes.axvline(plain, color=style.INK, linewidth=0.8, linestyle="--")
    axes.invert_yaxis()
    axes.margins(x=0.13)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
    style.as_money(axes.xaxis)
    return Chart(figure, "The dashed line is plain VaR.")


def _size_chart(curves: pd.DataFrame, unit: str) -> Chart:
    """Each measure against the size of the portfolio."""
    from ..reporting import style

    title = "Value at risk against the size of the portfolio"
    if curves.loc[1, "impact"] > 0:
        times = curves.loc[2, "impact"] / curves.loc[1, "impact"]
        title = f"Doubling the portfolio multiplies the market-impact measure by {times:.1f}"
    figure, axes = style.new_chart(
        title, "Multiple of the portfolio", money_label("Value at risk", unit)
    )
    for name in ("plain", "impact", "almgren_chriss", "square_root"):
        if name in curves:
            look: dict[str, Any] = (
                {"color": style.GREY, "linestyle": "--"} if name == "plain" else {}
            )
            axes.plot(curves.index, curves[name], marker="o", label=LABELS[name], **look)
    axes.legend(frameon=False)
    style.as_money(axes.yaxis)
    return Chart(figure, "Plain VaR and the timing and spread measures grow in proportion to size.")


def _schedule_chart(portfolio: Portfolio, plan: Liquidation) -> Chart:
    """What is still held as the Almgren–Chriss liquidation goes on."""
    from ..reporting import style

    prices = np.array([held.price for held in portfolio.holdings.values()])
    left = np.abs(plan.holdings) @ prices / portfolio.gross_value
    days = np.linspace(0, plan.days, len(left))
    half = days[np.argmax(left <= 0.5)]
    title = f"Almgren–Chriss closes half of the portfolio within {in_days(half)}"
    figure, axes = style.new_chart(
        title, "Trading days from the first trade", "Still held", height=3.2
    )
    axes.plot(days, left, color=style.BLUE, label="Best schedule")
    axes.plot([0, plan.days], [1, 0], color=style.GREY, linestyle="--", label="Constant speed")
    axes.legend(frameon=False)
    style.as_percent(axes.yaxis)
    return Chart(figure, "Trading early costs more impact and leaves less exposed to the market.")
