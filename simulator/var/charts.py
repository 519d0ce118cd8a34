"""The charts of ``var`` and ``backtest``."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullFormatter

from ...models.var.books import DeltaGamma
from ...models.var.coverage import accepted_exceptions
from ...models.var.scores import SIGNIFICANCE
from ..reporting.formats import count
from ..reporting.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    as_money,
    as_percent,
    new_chart,
    new_panels,
)
from .backtest import BacktestStudy
from .exposure import Exposure
from .method_report import days, loss_format
from .risk import VarStudy


def _label_losses(axis: Axis, exposure: Exposure, words: str) -> None:
    """Name an axis of losses, with its unit."""
    in_money = exposure.positions.in_money
    (as_money if in_money else as_percent)(axis)
    axis.set_label_text(f"{words} ({'money' if in_money else 'share of value'})")


def distribution(study: VarStudy, ax: Axes | None = None) -> Figure:
    """The scenarios, with the VaR and the shortfall."""
    first, losses = next(iter(study.estimates.values())), study.scenarios[1]
    show, beyond = loss_format(study.exposure), int((losses > first.var).sum())
    title = f"{beyond:,} of {len(losses):,} scenarios lose more than the VaR of {show(first.var)}"
    figure, axes = new_chart(title, y="Scenarios (log scale)", ax=ax)
    edges = np.histogram_bin_edges(losses, 80 if np.ptp(losses) > 1e-9 * abs(losses[0]) else 1)
    parts = [losses[losses <= first.var], losses[losses > first.var]]
    axes.hist(parts, edges.tolist(), stacked=True, log=True, color=[SKY, RED])
    axes.axvline(first.var, color=INK, label=f"VaR, {show(first.var)}")
    if math.isfinite(first.es):
        axes.axvline(first.es, color=INK, ls="--", label=f"Expected shortfall, {show(first.es)}")
    axes.set_ylim(bottom=0.6)
    axes.yaxis.set(major_formatter="{x:,.0f}", minor_formatter=NullFormatter())
    _label_losses(axes.xaxis, study.exposure, f"Loss over {days(study.horizon)}")
    if ax is None:
        figure.legend(frameon=False, loc="outside lower center", ncols=2)
    else:
        axes.legend(loc="upper left", fontsize=9, edgecolor="none")
    return figure


def methods(study: VarStudy) -> Figure:
    """Every method's VaR and shortfall, in order."""
    ordered = sorted(study.estimates.items(), key=lambda item: item[1].var)
    names, show = [name for name, _ in ordered], loss_format(study.exposure)
    var, es = np.array([(estimate.var, estimate.es) for _, estimate in ordered]).T
    title = f"The VaR is between {show(var[0])} and {show(var[-1])}, depending on the method"
    figure, axes = new_chart(title, height=1.7 + 0.24 * len(names))
    axes.barh(names, var, color=BLUE, height=0.65, label="VaR")
    axes.plot(es, names, "D", color=RED, ms=5, label="Expected shortfall")
    axes.set_ylim(-0.7, len(names) - 0.3)
    _label_losses(axes.xaxis, study.exposure, f"Loss over {days(study.horizon)}")
    figure.legend(frameon=False, loc="outside lower center", ncols=2)
    return figure


def by_horizon(study: VarStudy) -> Figure:
    """VaR and shortfall at each step of a simulation."""
    assert study.by_horizon is not None
    way = study.by_horizon
    peak = way.loc[way["var"].idxmax()]
    title = f"The VaR is highest after {days(peak['days'])}"
    figure, axes = new_chart(title, "Horizon (trading days)", height=3.4)
    axes.plot(way["days"], way["var"], color=BLUE, lw=2, label="VaR")
    axes.plot(way["days"], way["es"], color=RED, ls="--", label="Expected shortfall")
    _label_losses(axes.yaxis, study.exposure, "Loss")
    axes.legend(frameon=False)
    return figure


def profile(study: VarStudy) -> Figure:
    """The loss against the price that carries the most options, exactly and approximately."""
    book, settings = study.book, study.window.settings
    underlyings = [option.underlying for option in book.options]
    factor = int(
        np.bincount(underlyings, [abs(o.quantity) * o.spot for o in book.options]).argmax()
    )
    size = math.sqrt(np.mean(study.window.returns[:, factor] ** 2) * settings.horizon)
    reach = min(max(4 * size, 0.01), 0.9)
    moves = np.zeros((201, book.factors))
    moves[:, factor] = np.linspace(-reach, reach, len(moves))
    full, linear = book.losses(moves, study.horizon), -moves @ book.exposures
    name, worst = study.exposure.history.names[factor], int(abs(full - linear).argmax())
    gap = (full - linear)[worst]
    title = (
        f"Delta {'understates' if gap > 0 else 'overstates'} the loss by "
        f"{loss_format(study.exposure)(abs(gap))} if {name} moves {moves[worst, factor]:+.1%}"
    )
    figure, axes = new_chart(title, f"Move in {name} over {days(study.horizon)}")
    second = DeltaGamma(book).losses(moves, study.horizon)
    axes.plot(moves[:, factor], full, color=BLUE, lw=2.2, label="Fully revalued")
    axes.plot(moves[:, factor], second, color=ORANGE, ls="--", label="Delta and gamma")
    axes.plot(moves[:, factor], linear, color=GREY, ls=":", lw=2, label="Delta")
    as_percent(axes.xaxis)
    _label_losses(axes.yaxis, study.exposure, "Loss")
    axes.legend(frameon=False)
    return figure


def counts(study: BacktestStudy) -> Figure:
    """Each method's exceptions beside the number promised."""
    scores, best = study.scores, next(iter(study.scores.values()))
    confidence = study.forecasts.settings.confidence
    accepted = accepted_exceptions(best.observations, confidence, SIGNIFICANCE)
    right = sum(score.exceptions in accepted for score in scores.values())
    title = (
        f"{right} of {count(len(scores), 'method')} had about as many exceptions as the "
        f"{best.expected:.1f} promised"
    )
    figure, axes = new_chart(title, "Exceptions", height=1.8 + 0.24 * len(scores))
    axes.axvspan(accepted.start - 0.5, accepted.stop - 0.5, color=GREY, alpha=0.25, lw=0)
    colours = [RED if score.faults else BLUE for score in scores.values()]
    axes.barh(list(scores), [s.exceptions for s in scores.values()], height=0.6, color=colours)
    axes.axvline(best.expected, color=INK, lw=1)
    axes.set(ylim=(len(scores) - 0.3, -0.7), xlim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    keys = [Patch(color=BLUE, label="Passes both tests"), Patch(color=RED, label="Fails a test")]
    figure.legend(handles=keys, frameon=False, loc="outside lower center", ncols=2)
    return figure


def timeline(study: BacktestStudy, ax: Axes | None = None) -> Figure:
    """Losses against the VaR of the first method and, unless on ``ax``, of the last."""
    made, ranked = study.forecasts, study.ranking
    names = list(dict.fromkeys([ranked[0], ranked[-1]])) if ax is None else ranked[:1]
    ends, losses = study.ends[made.separate], made.losses[made.separate]
    times = [f"{count(study.scores[name].exceptions, 'time')} with {name}" for name in names]
    title = f"Losses passed the VaR {' and '.join(times)}"
    if len(names) > 1:
        figure, panels = new_panels(title, 2, 1, height=5.8, sharex=True, sharey=True)
        panels[0].set_title(f"{names[0]}, ranked first", loc="left", size=10)
        panels[1].set_title(f"{names[1]}, ranked last", loc="left", size=10)
    else:
        figure, *panels = new_chart(title, height=3.5, ax=ax)
    for axes, name in zip(panels, names, strict=True):
        column = made.methods.index(name)
        hits = made.exceptions[made.separate, column]
        axes.vlines(ends, 0, losses, color=GREY, lw=min(max(300 / len(ends), 0.5), 3))
        axes.plot(ends, made.var[made.separate, column], color=BLUE, lw=1.1, label="VaR")
        axes.plot(ends[hits], losses[hits], "o", color=RED, ms=3.5, label="Exception")
        _label_losses(axes.yaxis, study.exposure, "Loss")
    if ax is None:
        panels[0].legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.97))
    else:
        ax.legend(ncols=2, loc="lower left", fontsize=9, edgecolor="none")
    _label_time(panels[-1], study)
    return figure


def raster(study: BacktestStudy) -> Figure:
    """When each method had its exceptions."""
    made = study.forecasts
    ends, hits = study.ends[made.separate], made.exceptions[made.separate]
    title = (
        f"{count(int(hits.any(axis=1).sum()), 'period')} brought an exception for some method, "
        f"and {hits.all(axis=1).sum():,} for all of them"
    )
    title = title if hits.any() else "No method had an exception"
    figure, axes = new_chart(title, height=1.3 + 0.24 * len(study.scores))
    for row, (name, score) in enumerate(study.scores.items()):
        when = ends[hits[:, made.methods.index(name)]]
        axes.plot(when, np.full(len(when), row), "|", ms=9, color=RED if score.faults else BLUE)
    axes.plot(ends[[0, -1]], [0, 0], alpha=0)  # the whole span, even where nothing happened
    axes.set_yticks(range(len(study.scores)), list(study.scores))
    axes.set_ylim(len(study.scores) - 0.3, -0.7)
    _label_time(axes, study)
    return figure


def _label_time(axes: Axes, study: BacktestStudy) -> None:
    horizon, history = study.forecasts.settings.horizon, study.exposure.history
    if history.dated:
        locator = AutoDateLocator()
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    unit = "date" if history.dated else history.index.name
    axes.set_xlabel(
        f"End of each period of {days(horizon)} ({unit})" if horizon > 1 else unit.title()
    )
