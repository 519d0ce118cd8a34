"""Charts of dealer gamma."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..reporting.formats import number
from ..reporting.style import BLUE, GREY, INK, RED, as_money, new_chart
from .study import DealerGamma

_GAMMA = "Gamma (money per 1% move)"


def profile_chart(study: DealerGamma, ax: Axes | None = None) -> Figure:
    """Gamma against price, with the spot and the flip."""
    spot, flip, curve = study.chain.spot, study.flip, study.to_frame()
    here, there = ("amplifies", "damps") if study.gamma < 0 else ("damps", "amplifies")
    title = (
        f"Hedging {here} moves at every price shown"
        if study.gamma
        else "Dealers have no gamma here"
    )
    if flip is not None:
        way = "just " * bool(study.other_flips) + ("above" if flip > spot else "below")
        title = f"Hedging {here} moves today, and {there} them {way} {number(flip)}"
    figure, axes = new_chart(title, "Price of the underlying", _GAMMA, ax=ax)
    price, gamma = curve["price"], curve["gamma"]
    for sign, colour, label in ((-1, RED, "Amplifies moves"), (1, BLUE, "Damps moves")):
        if (sign * gamma > 0).any():
            part = sign * np.maximum(sign * gamma, 0)
            axes.fill_between(price, part, color=colour, alpha=0.25, linewidth=0, label=label)
    axes.plot(price, gamma, color=INK)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(spot, study.gamma, "o", color=INK, label=f"Spot, {number(spot)}")
    if flip is not None:
        axes.plot(flip, 0, "D", color=INK, markerfacecolor="white", label=f"Flip, {number(flip)}")
    if ax is None:
        figure.legend(frameon=False, loc="outside lower center", ncols=4)
    else:
        axes.legend(frameon=False)
    as_money(axes.xaxis)
    as_money(axes.yaxis)
    return figure


def strike_chart(study: DealerGamma) -> Figure:
    """Gamma at the spot by strike, calls and puts apart."""
    options, spot = study.options(), study.chain.spot
    power = 10 ** np.floor(np.log10(spot / 70))
    width = power * max(step for step in (1, 2, 5) if step * power <= spot / 70 * 1.0001)
    options["strike"] = np.floor(options["strike"] / width + 0.5) * width
    sums = options.pivot_table("gamma", "strike", "kind", "sum", fill_value=0.0)
    gross = sums.abs().sum(axis=1)
    title = f"Strikes near {number(gross.idxmax())} hold the most gamma"
    figure, axes = new_chart(title, "Strike", _GAMMA)
    share = gross.cumsum() / (gross.sum() or 1)
    sums = sums[(share >= 0.005) & (share.shift(fill_value=0) <= 0.995)]
    base = np.zeros(len(sums))
    for kind, gamma in sums.items():
        bottom = np.where(base * gamma > 0, base, 0)
        colour = BLUE if kind == "call" else RED
        axes.bar(sums.index, gamma, 0.85 * width, bottom, color=colour, label=f"{kind.title()}s")
        base = gamma.to_numpy()
    axes.axvline(spot, color=INK, linestyle=":", label="Spot")
    figure.legend(frameon=False, loc="outside lower center", ncols=3)
    as_money(axes.xaxis)
    as_money(axes.yaxis)
    return figure
