"""Pritsker's (1997) three figures, redrawn from the closed form.

The paper gives no parameters, so the default markets are invented and only the shapes compare.
Each curve ends at its critical gamma. A third curve, for hidden hedging, is not in the paper.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.errors import InputError
from ...models.feedback import StaticMarket
from ...models.labels import by_label
from ..reporting.style import BLUE, ORANGE, RED, as_money, new_chart, new_panels

__all__ = ["sensitivity_figure", "spillover_figure", "volatility_figure"]

_GAMMA = "Dealers' gamma (money per 1% move)"
_LOOKS = {
    "Everyone informed": (BLUE, "-"),
    "Unequal, hedging disclosed": (ORANGE, "--"),
    "Unequal, hedging hidden": (RED, ":"),
}


def volatility_figure(market: StaticMarket | None = None) -> Figure:
    """Figure 1: the first asset's price volatility against dealers' gamma in it.

    Parameters
    ----------
    market
        The market to draw; by default an invented one of one asset.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from aftershock.simulator.reports.pritsker import volatility_figure
    >>> len(volatility_figure().axes)
    1
    """
    title = "Volatility explodes as dealers go short gamma, and sooner when information is unequal"
    figure, axes = new_chart(title, _GAMMA, "Standard deviation of log price")
    _draw(axes, market or _example(1), _volatility(0))
    axes.legend(frameon=False)
    return figure


def sensitivity_figure(market: StaticMarket | None = None) -> Figure:
    """Figure 2: how far a noise trader's order moves the first asset, against dealers' gamma.

    Parameters
    ----------
    market
        The market to draw; by default an invented one of one asset.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from aftershock.simulator.reports.pritsker import sensitivity_figure
    >>> len(sensitivity_figure().axes)
    1
    """
    title = "The same order moves the price further, the shorter dealers are of gamma"
    figure, axes = new_chart(title, _GAMMA, "Log price per unit of money bought")
    _draw(axes, market or _example(1), lambda case: case.hidden_impact[0, 0])
    axes.legend(frameon=False)
    return figure


def spillover_figure(market: StaticMarket | None = None) -> Figure:
    """Figure 3: every asset's volatility against dealers' gamma in the first.

    Parameters
    ----------
    market
        The market to draw; by default an invented one of six assets.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from aftershock.simulator.reports.pritsker import spillover_figure
    >>> len(spillover_figure().axes)
    6
    """
    market = market or _example(6)
    assets = _size(market)
    if assets < 2:
        raise InputError("spillover needs a market of two assets or more.")
    rows = -(-assets // 3)
    title = "Hedging in the first asset spills over into assets that nobody hedges"
    figure, panels = new_panels(
        title, rows, min(assets, 3), height=1.6 + 2 * rows, sharex=True, sharey=True
    )
    for asset, axes in enumerate(panels[:assets]):
        _draw(axes, market, _volatility(asset))
        name = market.assets[asset] if market.assets else f"Asset {asset + 1}"
        axes.set_title(name + " (hedged)" * (asset == 0), size=10)
    for axes in panels[assets:]:
        axes.set_visible(False)
    middle = panels[(rows - 1) * 3 + (assets - 1) % 3 // 2]
    middle.set_xlabel("Dealers' gamma in the first asset (money per 1% move)")
    figure.supylabel("Standard deviation of log price", size=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _size(market: StaticMarket) -> int:
    return len(market.assets or np.atleast_2d(market.residual))


def _volatility(asset: int) -> Callable[[StaticMarket], float]:
    return lambda case: float(np.sqrt(case.covariance[asset, asset]))


def _draw(axes: Axes, market: StaticMarket, measure: Callable[[StaticMarket], float]) -> None:
    cases = (market.symmetric(), replace(market, disclosed=1.0), replace(market, disclosed=0.0))
    gamma = by_label(market.gamma, market.assets, "gammas", fill=0.0)
    others = np.broadcast_to(gamma, _size(market))[1:]
    longest = -cases[0].critical_gamma() / 2
    for case, (label, (colour, dashes)) in zip(cases, _LOOKS.items(), strict=True):
        critical = case.critical_gamma()
        gammas = critical + np.geomspace(longest / 100, longest - critical, 60)
        values = [measure(replace(case, gamma=np.append(gamma, others))) for gamma in gammas]
        axes.plot(gammas, values, dashes, color=colour, label=label)
        axes.axvline(critical, color=colour, linewidth=0.5, alpha=0.5)
    axes.set_yscale("log")
    as_money(axes.yaxis)


def _example(assets: int) -> StaticMarket:
    """Assets that load less and less on one common factor."""
    loadings = np.linspace(0.9, 0.4, assets)
    correlation = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    return StaticMarket(
        news=0.2**2 * correlation,
        residual=0.2**2 * correlation,
        noise=300.0**2 * np.eye(assets),
        informed=40.0,
        uninformed=160.0,
    )
