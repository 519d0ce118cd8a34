"""Liquidity estimates as words, tables and charts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.liquidity.distribution import Distribution
from ...models.liquidity.ticks import TickDay
from ..reporting.answer import Answer
from ..reporting.formats import basis_points, count, number, percent
from ..reporting.page import Block, Chart, Section, Table
from .estimates import Estimates
from .findings import OpenClose
from .portfolio import volume_warning
from .portfolio_file import portfolio_toml

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OPEN_AND_CLOSE = (
    "Risk is usually measured at the close, while much selling is done at the open. For 500 Tokyo "
    "stocks in 1995–96, Muranaga and Ohsawa found the two alike: volatility of 2.000% against "
    "1.999%, and kurtosis of 6.55 against 6.51."
)

_ENDS = {
    "day": ("Open to open", "Close to close"),
    "minute": ("First half hour, by minute", "Last half hour, by minute"),
}
_DISTRIBUTIONS = {
    "spread": ("spread", "Spread (money per unit)", 1.0),
    "lambda": ("impact", "λ (basis points for one normal size)", 1e4),
}
_LABELS = {
    "price": "Price (last mid or close)",
    "daily_volatility": "Daily volatility",
    "vwap": "VWAP (last day)",
    "vwap_volatility": "Daily volatility of the VWAP",
    "scatter": "Scatter of trades around the VWAP",
    "spread": "Spread",
    "normal_size": "Normal market size (units)",
    "lambda": "λ: move for one normal size",
    "daily_volume": "Daily volume (units)",
}


def estimates_answer(
    found: Estimates, inputs: Mapping[str, Any], portfolio: Mapping[str, Any]
) -> Answer:
    """The estimates, with the tables of a ``portfolio`` that holds the asset as a file."""
    figures, notices = found.figures, list(found.notes)
    if "daily_volatility" not in figures:
        notices.append(
            f"{count(len(found.days), 'day')} of ticks cannot give a daily volatility, and lvar "
            "needs one. Add `daily_volatility=0.02` (for 2% a day), or a file of daily bars."
        )
    notices += volume_warning(found.quantity, figures.get("daily_volume"))
    shown = [_figures(figures, found.volume_venue)]
    if found.open_close:
        shown.append(open_close_table({found.name: found.open_close}))
    return Answer(
        command="liquidity",
        title=f"Liquidity of {found.name}",
        summary={
            "name": found.name,
            "rough": found.rough,
            **{key: _summary(figures.get(key)) for key in _LABELS},
            "volume_venue": found.volume_venue,
            **found.facts,
            "open_close": found.open_close,
        },
        opening=_opening(found),
        shown=shown,
        notices=notices,
        sections=lambda: _sections(found, shown),
        tables=lambda: {
            key: pd.DataFrame({"value": table.values, "weight": table.weights})
            for key, table in figures.items()
            if isinstance(table, Distribution)
        },
        inputs=inputs,
        files=lambda: {"portfolio.toml": portfolio_toml(portfolio)},
    )


def _summary(figure: float | Distribution | None) -> Any:
    if not isinstance(figure, Distribution):
        return figure
    points = {"median": 0.5, "p90": 0.9, "p99": 0.99}
    moments = {"mean": figure.mean, "deviation": figure.deviation}
    return moments | {name: figure.quantile(share) for name, share in points.items()}


def _opening(found: Estimates) -> list[str]:
    figures, facts, said = found.figures, found.facts, []
    if found.days:
        venues, crossed = facts["trade_venues"], facts["auction_volume"] / facts["volume"]
        where = f" on {len(venues)} venues" if len(venues) > 1 else ""
        where = f" on one venue ({venues[0]})" if len(venues) == 1 else where
        said.append(
            f"{found.name} traded {number(facts['volume'])} units{where} in "
            f"{count(facts['trades'], 'trade')} over {count(facts['days'], 'day')} of ticks."
            + f" Auctions and other crosses were {percent(crossed)} of that."
            * bool(crossed)
        )
    else:
        said.append(f"These figures come from {count(facts['bars'], 'daily bar')}, and are rough.")
    if spread := figures.get("spread"):
        quoted = len(facts.get("quote_venues", ()))
        best = f" between the best bid and ask of {quoted} venues" * (quoted > 1)
        said.append(
            f"The spread{best} averaged {number(spread.mean)}, or "
            f"{basis_points(spread.mean / figures['price'])} of the price, and exceeded "
            f"{number(spread.quantile(0.99))} in at most 1% of "
            f"{'quotes' if found.days else 'months'}."
        )
    if impact := figures.get("lambda"):
        said.append(
            f"A trade of {number(figures['normal_size'])} units moved the price by "
            f"{basis_points(impact.mean)} on average."
        )
    if (ends := found.open_close) and ends.close.volatility > 0:
        early, late = percent(ends.open.volatility, 3), percent(ends.close.volatility, 3)
        said.append(
            f"Daily volatility was {early} from open to open and {late} from close to close."
            if ends.basis == "day"
            else f"Volatility was {early} a minute in the first half hour and {late} in the last."
        )
    return said


def _figures(figures: Mapping[str, Any], venue: str | None) -> Table:
    rows = []
    labels = _LABELS | ({"daily_volume": f"Daily volume (units, {venue} only)"} if venue else {})
    for key, label in labels.items():
        if (figure := figures.get(key)) is None:
            continue
        show = basis_points if key == "lambda" else number
        if isinstance(figure, Distribution):
            rows.append([label, *map(show, [figure.mean, *map(figure.quantile, (0.5, 0.9, 0.99))])])
        else:
            value = percent(figure, 2) if key.endswith("volatility") else show(figure)
            rows.append(
                [label, f"{figure:,.7g}" if key in ("price", "vwap") else value, "", "", ""]
            )
    columns = ["Figure", "Value or mean", "Median", "90%", "99%"]
    return Table(pd.DataFrame(rows, columns=columns), formats=dict.fromkeys(columns[1:], str))


def open_close_table(assets: Mapping[str, OpenClose]) -> Table:
    """Volatility and kurtosis at both ends of the day, two rows an asset."""
    rows = [
        [asset, label, *vars(end).values()]
        for asset, ends in assets.items()
        for label, end in zip(_ENDS[ends.basis], (ends.open, ends.close), strict=True)
    ]
    frame = pd.DataFrame(rows, columns=["Asset", "Returns", "Number", "Volatility", "Kurtosis"])
    caption = "A normal distribution has a kurtosis of 3; more means fatter tails."
    return Table(frame, caption, {"Volatility": lambda share: percent(share, 3)})


def _sections(found: Estimates, shown: list[Table]) -> list[Section]:
    varied = [
        key for key in _DISTRIBUTIONS if len(getattr(found.figures.get(key), "values", ())) > 1
    ]
    estimates: list[Block] = [shown[0], *(distribution_chart(k, found.figures[k]) for k in varied)]
    if found.days:
        estimates.append(
            "λ is the larger change in the log bid or ask across a trade, over the trade's volume "
            f"in normal sizes. Its mean is {basis_points(found.facts['lambda_by_volume'])} when "
            f"trades count by their volume, and {basis_points(found.facts['lambda_by_trade'])} "
            "when each counts once, as in Muranaga and Ohsawa; odd lots that happen to clear a "
            "quote weigh heavily in the second."
        )
    sections = [Section("Estimates", estimates)]
    if found.open_close:
        blocks: list[Block] = [OPEN_AND_CLOSE, shown[1]]
        if found.days and not np.isnan([day.spread_by_time for day in found.days]).any():
            blocks.append(_day_chart(found.days))
        sections.append(Section("The open and the close", blocks))
    use = "The figures are saved beside this report. Run: aftershock lvar portfolio.toml"
    return [*sections, Section("Next", [use])]


def distribution_chart(key: str, table: Distribution, ax: Axes | None = None) -> Chart:
    """How often the ``spread`` or ``lambda`` exceeds each level."""
    from ..reporting import style

    subject, label, scale = _DISTRIBUTIONS[key]
    title = f"The {subject} never varies"
    if len(table.values) > 1:
        times = number(round(table.quantile(0.99) / table.mean, 1))
        title = f"One time in a hundred, the {subject} is at least {times} times its mean"
    figure, axes = style.new_chart(title, label, "Share at or above this level", height=3.2, ax=ax)
    beyond = np.cumsum(table.weights[::-1])[::-1]
    shown = beyond >= 1e-3
    axes.step(scale * table.values[shown], beyond[shown], where="pre", color=style.BLUE)
    axes.axvline(scale * table.mean, color=style.GREY, linestyle="--", label="Mean")
    axes.set_yscale("log")
    axes.minorticks_off()
    style.as_percent(axes.yaxis)
    axes.legend(frameon=False)
    return Chart(figure)


def _day_chart(days: Sequence[TickDay]) -> Chart:
    """Spread and volume in equal slices of the trading day."""
    from ..reporting import style

    spread = np.mean([day.spread_by_time for day in days], axis=0)
    volume = np.sum([day.volume_by_time for day in days], axis=0)
    hours = np.mean([day.minutes for day in days]) / 60
    middles = (np.arange(len(spread)) + 0.5) * hours / len(spread)
    title = f"The spread is {number(spread[0])} at the open and {number(spread[-1])} at the close"
    figure, (left, right) = style.new_panels(title, 1, 2, height=3.2)
    left.plot(middles, spread, color=style.RED, marker="o")
    left.set(xlabel="Hours after the first quote", ylabel="Mean spread (money per unit)")
    left.set_ylim(0, 1.08 * spread.max() or None)
    right.bar(middles, volume / volume.sum(), width=0.85 * hours / len(spread), color=style.BLUE)
    right.set(xlabel="Hours after the first quote", ylabel="Share of the day's volume")
    style.as_percent(right.yaxis)
    return Chart(figure)
