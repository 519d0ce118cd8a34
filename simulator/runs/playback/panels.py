"""The four pictures of a path at one step, and their captions.

Their axes span the whole path, so they hold still.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ....models.arrays import FloatArray
from ....models.clearing import BOUND
from ...reporting.formats import number, percent
from ...reporting.style import BLUE, GREY, INK, ORANGE, RED, as_money
from ..axes import days, time_axis
from ..crash_report import draw_demand_curve
from .path import Playback

_MOST_TRADERS, _LONGEST_NAME = 9, 20


def draw_prices(axes: Axes, playback: Playback, step: int, columns: int = 4) -> None:
    """The price so far, against value and against the same path without feedback."""
    price, calm, value = (
        levels(playback, s) for s in (playback.price, playback.without_feedback, playback.value)
    )
    bond = playback.scenario.assets[playback.asset].curve is not None
    time, past = days(playback.scenario), slice(step + 1)
    axes.plot(time[past], price[past], c=INK, lw=2, label="Yield" if bond else "Price", zorder=3)
    if playback.scenario.feedback_traders:
        axes.plot(time[past], calm[past], c=BLUE, lw=1.3, label="Without feedback")
    axes.plot(time[past], value[past], c=GREY, ls="--", label="Fair level" if bond else "Value")
    axes.plot(time[step], price[step], "o", c=INK, clip_on=False, zorder=4)
    _mark_jumps(axes, playback, step, price)
    axes.set(ylim=_span(price, calm, value), ylabel="Rise in yield (bp)" if bond else "Price")
    as_money(axes.yaxis)
    time_axis(axes, playback.scenario)
    _legend(axes, columns)


def draw_demand(axes: Axes, playback: Playback, step: int) -> None:
    """Excess demand in this step's auction; before the first, in the first."""
    curve = playback.snapshot(max(step, 1)).curve
    draw_demand_curve(axes, curve, playback.start_price)
    axes.set(xlabel="Trial price", ylabel="Excess demand, in money")
    # A round scale with zero in the middle seldom changes, so the bending can be seen.
    furthest = float(np.abs(curve.excess).max()) or 1.0
    reach = MaxNLocator(1, steps=[1, 2, 4, 6]).tick_values(0, furthest)[-1]
    axes.set(xlim=playback.start_price * np.exp(curve.x[[0, -1]]), ylim=(-reach, reach))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5]))
    as_money(axes.xaxis)
    _legend(axes, columns=2)


def draw_trades(axes: Axes, playback: Playback, step: int) -> None:
    """Each trader's purchases in this auction, over those since the start."""
    held = {name: holding for name, holding in playback.holdings.items() if holding.any()}
    if len(held) > _MOST_TRADERS:
        smallest = sorted(held, key=lambda name: -np.abs(held[name]).max())[_MOST_TRADERS - 1 :]
        held["all others"] = np.sum([held.pop(name) for name in smallest], axis=0)
    table = np.array(list(held.values())).reshape(len(held), len(playback.price))
    trades = np.diff(table, prepend=0)
    rows, now = np.arange(len(held)), trades[:, step]
    axes.barh(rows, table[:, step], 0.8, color="#d5dce4", label="Since the start")
    if held:
        axes.barh(rows, np.minimum(now, 0), 0.45, color=RED, label="Sold now")
        axes.barh(rows, np.maximum(now, 0), 0.45, color=BLUE, label="Bought now")
        _legend(axes, columns=3)
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set_yticks(rows, [_short(name) for name in held], size=9)
    axes.set(xlim=_span(table, trades, np.zeros(1)), xlabel="Bought (+) or sold (−), in money")
    axes.set_ylim(max(len(held), 1) - 0.4, -0.6)
    axes.grid(visible=False, axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    as_money(axes.xaxis)


def draw_ratio(axes: Axes, playback: Playback, step: int) -> None:
    """The highest feedback ratio in each auction so far."""
    ratio = np.append(np.nan, playback.result.peak_feedback_ratio[0])
    time, past = days(playback.scenario), slice(step + 1)
    axes.plot(time[past], ratio[past], c=ORANGE, lw=2, label="Highest in the auction")
    axes.plot(time[step], ratio[step], "o", c=ORANGE, clip_on=False)
    axes.axhline(1, c=RED, lw=1, ls="--", label="The market breaks")
    _mark_jumps(axes, playback, step, ratio)
    axes.set(ylim=_span(ratio[1:], np.array([0.0, 1.0])), ylabel="Feedback ratio")
    time_axis(axes, playback.scenario)
    _legend(axes, columns=3)


def levels(playback: Playback, prices: FloatArray) -> FloatArray:
    """Prices as they are, or for a bond of a curve the rise in its yield, in basis points."""
    if (curve := playback.scenario.assets[playback.asset].curve) is None:
        return prices
    per_unit = curve.basis_points(np.ones(len(playback.scenario.assets)))[
        playback.column - curve.first
    ]
    return np.asarray(per_unit * np.log(prices / playback.start_price))


def _mark_jumps(axes: Axes, playback: Playback, step: int, series: FloatArray) -> None:
    if (steps := np.flatnonzero(playback.result.jumps[0, :step]) + 1).size:
        time = days(playback.scenario)[steps]
        axes.plot(time, series[steps], "D", c=RED, ms=6, label="Jump", clip_on=False, zorder=5)


def _span(*series: FloatArray) -> tuple[float, float]:
    values = np.concatenate([each.ravel() for each in series])
    margin = 0.06 * np.ptp(values) or 0.01 * abs(values[0]) or 1.0
    return float(values.min() - margin), float(values.max() + margin)


def _legend(axes: Axes, columns: int) -> None:
    """Above the axes, where no line can reach it, and ending where they end."""
    look = {"frameon": False, "fontsize": 9, "handlelength": 1.4, "handletextpad": 0.5}
    spacing = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1.1, "labelspacing": 0.2}
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1.03), ncols=columns, **look, **spacing)


def _short(name: str) -> str:
    name = name.replace(" (outside order)", " (order)")
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def price_caption(playback: Playback, step: int) -> str:
    """The move since the start, with and without feedback."""
    if step == 0:
        return "The market is about to open"
    series = (playback.price, playback.without_feedback)
    if playback.scenario.assets[playback.asset].curve:
        what, (actual, calm) = "yield", (f"{levels(playback, s)[step]:+z,.0f}bp" for s in series)
    else:
        moves = (s[step] / playback.start_price - 1 for s in series)
        what, (actual, calm) = "price", (percent(move, signed=True) for move in moves)
    beside = f"; without feedback, {calm}" if playback.scenario.feedback_traders else ""
    return f"The {what} has moved {actual}{beside}"


def demand_caption(playback: Playback, step: int) -> str:
    """Whether the curve has folded, and what that did to the price."""
    if step == 0:
        return "The orders for the first auction"
    curve = playback.snapshot(step).curve
    if np.abs(playback.result.log_prices[0, step]).max() >= BOUND:
        return "No price clears: the market has collapsed"
    if playback.result.halted[0, step - 1, playback.column]:
        return "Trading is halted, so the price stands still"
    if curve.jumped:
        move = f"from {number(playback.price[step - 1])} to {number(playback.price[step])}"
        return f"Demand folds back: the price jumps {move}"
    rising = curve.x[1:][np.diff(curve.excess) > 1e-9 * np.abs(curve.excess).max()]
    if not rising.size:
        return "Demand has no fold: lower prices bring more buyers"
    nearest = playback.start_price * np.exp(rising[np.abs(rising - curve.cleared).argmin()])
    return f"Demand folds back at a price of about {number(float(f'{nearest:.3g}'))}"


def trades_caption(playback: Playback, step: int) -> str:
    """The largest seller and buyer of this auction."""
    trades = playback.trades(step)
    seller, buyer = min(trades, key=trades.__getitem__), max(trades, key=trades.__getitem__)
    if trades[seller] >= 0:
        return "Nobody trades" if step else "Nobody has traded yet"
    return f"'{seller}' sold the most, and '{buyer}' bought the most"


def ratio_caption(playback: Playback, step: int) -> str:
    """What the feedback ratio does to a small shock."""
    if step == 0:
        return "How much of a move comes back as more trading"
    if (ratio := playback.result.feedback_ratio[0, step - 1]) >= 1:
        return "Feedback outweighs depth: any shock feeds itself"
    if playback.result.jumps[0, step - 1]:
        return f"The ratio passed 1 in the jump; it ends at {ratio:z.2f}"
    return f"Feedback multiplies a small shock by {1 / (1 - ratio):,.2f}"
