"""One crash in detail: its prices, who bought and who sold, and the auction at its heart."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..engine.market.demand_curve import DemandCurve
from ..reporting.formats import number, percent
from ..reporting.page import Chart, Section, Table
from ..reporting.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    as_money,
    new_chart,
    new_panels,
)
from .axes import at, days, time_axis, when
from .crash import Crash

_TRADER_COLOURS = (RED, BLUE, GREEN, ORANGE, PURPLE, SKY)


def crash_section(crash: Crash) -> Section:
    """The section on the path that ``typical_crash`` chose."""
    outcomes, scenario = crash.result.outcomes, crash.result.scenario
    title, choice = "The worst path in detail", "No path crashed; this one fell furthest."
    if outcomes["crashed"][0]:
        kind = "crashed with a jump" if outcomes["jumped"][0] else "crashed"
        title, choice = "One crash in detail", f"Its fall is the median of the paths that {kind}."
    span = f"from {when(scenario, crash.peak)} to {when(scenario, crash.trough)}"
    trades = _trades(crash)
    frame = pd.DataFrame(
        {
            "Trader": list(trades),
            "Bought (+) or sold (−)": list(trades.values()),
            "Profit": [_during(crash, crash.result.profit[name][0]) for name in trades],
        }
    )
    caption = (
        "The auction starts at the last price and moves the way that excess demand pushes, until "
        "it is zero. Where the curve rises with price, a fall creates more selling than buying."
    )
    if len(scenario.assets) > 1:
        caption += " The other assets clear at each point of the curve."
    return Section(
        title,
        [
            f"This is path {crash.path}. {choice}",
            Chart(_path_chart(crash), "The shaded days run from the peak to the trough."),
            Table(frame, f"Trades in money at starting prices, and profit, {span}."),
            Chart(_curve_chart(crash), caption),
        ],
    )


def _during(crash: Crash, series: np.ndarray) -> float:
    return float(series[crash.trough] - series[crash.peak])


def _trades(crash: Crash) -> dict[str, float]:
    """From the largest seller to the largest buyer."""
    holdings = crash.result.holdings
    trades = {name: _during(crash, held[0, :, crash.asset]) for name, held in holdings.items()}
    return dict(sorted(trades.items(), key=lambda item: item[1]))


def _path_chart(crash: Crash) -> Figure:
    result, asset, trades = crash.result, crash.asset, _trades(crash)
    scenario, time = result.scenario, days(result.scenario)
    fall = -np.expm1(_during(crash, result.log_prices[0, :, asset]))
    value = np.expm1(_during(crash, np.log(result.values[0, :, asset])))
    seller = next(iter(trades))
    title = (
        f"The price of {list(scenario.assets)[asset]} falls {percent(fall)} while its value moves "
        f"{percent(value, signed=True)}"
    )
    lines = [result.prices, crash.without_feedback.prices, result.values]
    name = list(scenario.assets)[asset]
    if curve := scenario.assets[name].curve:
        lines = [curve.basis_points(np.log(line / result.prices[:, :1])) for line in lines]
    price, calm, fair = (line[0, :, asset - (curve.first if curve else 0)] for line in lines)
    if curve:
        title = (
            f"The yield of {name} rises {_during(crash, price):z,.0f}bp while its fair level moves "
            f"{_during(crash, fair):+z,.0f}bp"
        )
    title += f"; '{seller}' sold the most" if trades[seller] < 0 else ""
    figure, (above, below) = new_panels(title, 2, 1, height=6, sharex=True)
    above.plot(time, price, color=INK, linewidth=2, label="Yield" if curve else "Price")
    if scenario.feedback_traders:
        above.plot(time, calm, color=BLUE, linewidth=1.2, label="Without feedback")
    above.plot(time, fair, color=GREY, linestyle="--", label="Fair level" if curve else "Value")
    above.set_ylabel("Rise in yield (basis points)" if curve else "Price")
    held = {name: holding[0, :, asset] for name, holding in result.holdings.items()}
    active = sorted((n for n in held if held[n].any()), key=lambda name: -abs(trades[name]))
    shown = sorted(active[: len(_TRADER_COLOURS)], key=trades.__getitem__)
    for name, colour in zip(shown, _TRADER_COLOURS, strict=False):
        below.plot(time, held[name], color=colour, label=f" {name}"[:30])
    if rest := active[len(shown) :]:
        below.plot(time, sum(held[name] for name in rest), color=GREY, label=" all others")
    below.set_ylabel("Bought since the start, in money")
    as_money(below.yaxis)
    time_axis(below, scenario)
    for axes in (above, below):
        axes.axvspan(time[crash.peak], time[crash.trough], color=GREY, alpha=0.13, linewidth=0)
        if axes.lines:
            axes.legend(frameon=False, fontsize=9, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def _curve_chart(crash: Crash) -> Figure:
    scenario, curve = crash.result.scenario, crash.curve
    start = list(scenario.assets.values())[crash.asset].price
    move = f"from {number(start * np.exp(curve.last))} to {number(start * np.exp(curve.cleared))}"
    story = f"demand folds back, and the price jumps {move}"
    if not curve.jumped:
        story = f"the price moves {move} without a jump"
    title = f"{at(scenario, crash.step).capitalize()} {story}"
    figure, axes = new_chart(title, "Trial price", "Excess demand, in money")
    draw_demand_curve(axes, curve, start)
    axes.legend(frameon=False, fontsize=9)
    return figure


def draw_demand_curve(axes: Axes, curve: DemandCurve, start_price: float) -> None:
    """Excess demand against price, with its rising stretches and the auction's move marked."""
    price = start_price * np.exp(curve.x)
    axes.axhline(0, color=GREY, linewidth=1)
    axes.plot(price, curve.excess, color=BLUE, linewidth=2, label="Buying less selling")
    rises = np.diff(curve.excess) > 1e-9 * np.abs(curve.excess).max()
    if rises.any():
        on_rise = np.append(rises, False) | np.append(False, rises)
        unstable = np.where(on_rise, curve.excess, np.nan)
        axes.plot(price, unstable, color=RED, linewidth=2.5, label="Falls feed themselves")
    for x, face, label in ((curve.last, "white", "Last price"), (curve.cleared, INK, "New price")):
        height = np.interp(x, curve.x, curve.excess)
        axes.plot(start_price * np.exp(x), height, "o", color=INK, mfc=face, label=label)
    as_money(axes.yaxis)
