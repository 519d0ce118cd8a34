"""The charts of a comparison."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..reporting.formats import count
from ..reporting.style import BLUE, GREEN, GREY, INK, RED, as_percent, new_chart
from ..runs.axes import days, time_axis
from ..runs.result import Result
from .comparison import Comparison, with_prices
from .units import label_axis, level, noun, subject

_COLOURS = (INK, BLUE, GREEN, RED)


def difference_chart(comparison: Comparison, key: str, ax: Axes | None = None) -> Figure:
    """A dot and its interval for each variant, in the order of the ranking."""
    measure = comparison.measures[key]
    names = [name for name in comparison.ranking if name != comparison.baseline]
    changes = [comparison.differences[name][key] for name in names]
    lower, higher = sum(c.high < 0 for c in changes), sum(c.low > 0 for c in changes)
    title = f"No variant clearly changes {noun(measure)}"
    if lower or higher:
        ways = [f"{way} in {n}" for way, n in (("lower", lower), ("higher", higher)) if n]
        title = (
            f"{subject(measure)} is clearly {' and '.join(ways)} of {count(len(names), 'variant')}"
        )
        title = title if measure.is_own else title[0].upper() + title[1:]
    figure, axes = new_chart(title, height=1.6 + 0.34 * len(names), ax=ax)
    for row, change in enumerate(changes):
        colour = GREY if change.within_noise else BLUE if change.value < 0 else RED
        axes.plot([change.low, change.high], [row, row], color=colour, linewidth=2.5)
        axes.plot(change.value, row, "o", color=colour, markersize=7)
    axes.axvline(0, color=INK, linewidth=1)
    axes.set_yticks(range(len(names)), [_short(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    label_axis(axes.xaxis, measure, changes=True)
    return figure


def fall_chart(comparison: Comparison) -> Figure:
    """How often each size of fall is passed, for the baseline and the ends of the ranking."""
    outcome = "yield_rise" if "yield_rise" in comparison.measures else "drawdown"
    measure, names = comparison.measures[outcome], _drawn(comparison)
    falls = {name: measure.per_path(comparison.results[name].outcomes) for name in names}
    tails = {name: float(np.quantile(fall, 0.95)) for name, fall in falls.items()}
    other = names[1]
    verb = "yields rise" if outcome == "yield_rise" else "the price falls"
    title = (
        f"On one path in twenty {verb} {level(measure, tails[names[0]])} or more with "
        f"'{_short(names[0])}', and {level(measure, tails[other])} with '{_short(other)}'"
    )
    figure, axes = new_chart(title, y="Share of paths that go further", height=4.2)
    shares = np.linspace(0, 1, 1001)
    for name, colour in zip(names, _COLOURS, strict=False):
        axes.plot(np.quantile(falls[name], shares), 1 - shares, color=colour, label=_short(name))
    label_axis(axes.xaxis, measure)
    if outcome == "drawdown":
        crash = comparison.scenario.market.crash
        axes.axvline(crash, color=GREY, linestyle="--", label=f"A crash: {100 * crash:g}%")
        axes.set_xlabel("Largest fall from a peak")
    as_percent(axes.yaxis)
    _legend(figure, len(axes.lines))
    return figure


def path_chart(comparison: Comparison) -> Figure:
    """One bad path of the baseline, and the same news and noise under other variants."""
    results = {name: with_prices(comparison.results[name]) for name in _drawn(comparison)}
    first = results[comparison.baseline]
    order = np.argsort(first.outcomes["drawdown"][: first.kept], kind="stable")
    path = int(order[int(0.95 * len(order))])
    asset = list(first.scenario.assets)[int(first.log_prices[path].min(axis=0).argmin())]
    is_bond = asset in first.basis_points
    title = "The same run of news plays out " + (
        "differently" if _differs(list(results.values()), path) else "alike"
    )
    figure, axes = new_chart(
        title,
        y=f"Rise in the yield of {asset} (bp)" if is_bond else f"Price of {asset}",
        height=4.2,
    )
    for (name, result), colour in zip(results.items(), _COLOURS, strict=False):
        if asset in (assets := list(result.scenario.assets)):
            prices = result.prices[path, :, assets.index(asset)]
            line = result.basis_points[asset][path] if is_bond else prices
            axes.plot(days(result.scenario), line, color=colour, label=_short(name))
    if not is_bond:
        value = first.values[path, :, list(first.scenario.assets).index(asset)]
        axes.plot(days(first.scenario), value, color=GREY, linestyle=":", label="Fundamental value")
    time_axis(axes, first.scenario)
    _legend(figure, len(axes.lines))
    return figure


def _differs(results: list[Result], path: int) -> bool:
    first, *others = (result.log_prices[path] for result in results)
    return any(x.shape != first.shape or np.abs(x - first).max() > 1e-6 for x in others)


def _drawn(comparison: Comparison) -> list[str]:
    """The baseline, then the best variants and the worst."""
    others = [name for name in comparison.ranking if name != comparison.baseline]
    if len(others) >= len(_COLOURS):
        others = [*others[: len(_COLOURS) - 2], others[-1]]
    return [comparison.baseline, *others]


def _legend(figure: Figure, entries: int) -> None:
    lines = figure.axes[0].lines
    labels = [str(line.get_label()) for line in lines]
    columns = min(entries, max(90 // (max(map(len, labels)) + 2), 1))
    figure.legend(
        lines, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )


def _short(name: str) -> str:
    return name if len(name) <= 48 else f"{name[:22]}…{name[-25:]}"
