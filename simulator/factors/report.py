"""A factor study as words, tables and charts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.factors.components import joint_density
from ...models.factors.volatility import FactorVolatility
from ..reporting.answer import Answer
from ..reporting.formats import count, number, percent
from ..reporting.page import Block, Chart, Section, Table
from .study import FactorStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGE_MISS = 0.1
"""The share of a portfolio's variance that may be missed without a warning."""

_UNSTABLE = 0.9
_MOST_SERIES = 12
_MOST_ROWS = 80
_CONTOURS = (0.001, 0.01, 0.04, 0.1, 0.2, 0.3, 0.4)
_FAMILIES = {
    "component": "Along one component, at the order statistic round(q × n) of its history.",
    "sum": "Every kept component at the same quantile at once. No probability attaches to a sum.",
    "grid": "Each kept component down, flat or up.",
    "day": "Real days on the kept components, ranked by the last series.",
    "largest": "The largest moves of the history, as they happened.",
    "date": "The dates asked for, as they happened.",
}


def factors_answer(study: FactorStudy, inputs: Mapping[str, Any]) -> Answer:
    """Words, JSON, tables and the shock file."""

    return Answer(
        command="factors",
        title="Shocks from data",
        summary=_summary(study),
        opening=_opening(study),
        shown=[_shares_table(study)],
        notices=[*_warnings(study), *study.notes],
        sections=lambda: _sections(study),
        tables=lambda: _tables(study),
        inputs={**inputs, **study.settings.model_dump()},
        files=lambda: {"shocks.toml": study.shock_file()},
    )


def _shares_table(study: FactorStudy) -> Table:
    """The share of variance of each leading component."""
    explained = study.components.explained[: max(study.kept + 2, 5)]
    frame = pd.DataFrame(
        {
            "Component": np.arange(len(explained)) + 1,
            "Share of variance": explained,
            "Cumulative": explained.cumsum(),
            "Kept": [k < study.kept for k in range(len(explained))],
        }
    )
    if study.portfolio:
        frame["Share of the portfolio's"] = study.portfolio.shares[: len(explained)]
    shares = ["Share of variance", "Cumulative", "Share of the portfolio's"]
    return Table(frame, formats=dict.fromkeys(shares, percent))


def _opening(study: FactorStudy) -> list[str]:
    history, explained, kept = study.history, study.components.explained, study.kept
    span = f" from {history.label(0)} to {history.label(-1)}" if history.dated else ""
    first = f"The first component explains {percent(explained[0])}"
    first += f" and the first {kept} explain {percent(explained[:kept].sum())}" * (kept > 1)
    sample = f"{count(len(history.changes), 'change')}{span}"
    sentences = [f"{first} of the variance of {len(history.names)} series, over {sample}."]
    if len(history.names) == 1:
        sentences = [f"The one series, {history.names[0]}, is its own component: {sample}."]
    elif study.portfolio:
        sentences.append(
            f"The kept components miss {percent(study.portfolio.missed)} of this portfolio's "
            f"variance, against {percent(explained[kept:].sum())} of the market's."
        )
    elif stable := study.stability:
        sentences.append(
            f"Components found in the earlier period explain {percent(stable.carried_over)} of "
            f"the later one, against {percent(stable.refitted)} for its own."
        )
    sizes = [
        (abs(size), name, asset, f"{size:+,.0f} basis points" if bp else percent(size, signed=True))
        for name, move in study.shocks.items()
        for bp, table in enumerate((move.returns, move.basis_points))
        for asset, size in table.items()
    ]
    _, name, asset, size = max(sizes)
    sentences.append(
        f"The largest of {count(len(study.shocks), 'shock')}, '{name}', moves {asset} by {size}."
    )
    return sentences


def _warnings(study: FactorStudy) -> list[str]:
    warnings = []
    if (risk := study.portfolio) and risk.missed > _LARGE_MISS:
        needed = int(np.argmax(risk.shares.cumsum() >= 1 - _LARGE_MISS)) + 1
        warnings.append(
            f"The kept components miss {percent(risk.missed)} of this portfolio's variance, so "
            f"their shocks understate its risk: its standard deviation is "
            f"{number(risk.variance**0.5)}, of which {number(risk.unmeasured)} goes unmeasured. "
            f"Use `components={needed}`."
        )
    if study.drift and (missed := study.drift.risks[-1].missed) > _LARGE_MISS:
        warnings.append(
            f"At these premia a cautious optimiser keeps {percent(missed)} of its variance in "
            "the components left out."
        )
    if study.stability and (weakest := study.stability.congruence.min()) < _UNSTABLE:
        warnings.append(
            f"Component {study.stability.congruence.argmin() + 1} changes shape between the two "
            f"periods (congruence {weakest:.2f}). Consider a later `start`."
        )
    return warnings


def _summary(study: FactorStudy) -> dict[str, Any]:
    history, kept = study.history, study.kept
    stable, risk, drift, model = study.stability, study.portfolio, study.drift, study.volatility
    shown = max(kept, 4)
    return {
        "explained": study.components.explained,
        "series": history.names,
        "observations": len(history.changes),
        "kept": kept,
        "loadings": study.loadings.iloc[:, :shown].to_dict(),
        "correlations": study.correlations.iloc[:, :shown].to_dict(),
        "stability": stable
        and {
            "split": history.label(study.split),
            "congruence": stable.congruence,
            "carried_over": stable.carried_over,
            "refitted": stable.refitted,
        },
        "garch": model
        and [
            {"omega": f.omega, "alpha": f.alpha[0], "gamma": f.gamma[0], "beta": f.beta[0]}
            | {"converged": f.converged}
            for f in model.fits
        ],
        "portfolio": risk
        and {"deviation": risk.variance**0.5, "missed": risk.missed, "shares": risk.shares},
        "drift": drift
        and {"aversions": drift.aversions, "missed": [each.missed for each in drift.risks]},
        "families": Counter(study.families.values()),
        "shocks": {name: move.model_dump() for name, move in study.shocks.items()},
    }


def _tables(study: FactorStudy) -> dict[str, pd.DataFrame]:
    components = study.components
    wide = {
        "loading": study.loadings,
        "correlation": study.correlations,
        "sensitivity": study.by_component(components.sensitivities),
    }
    tidy = pd.DataFrame({name: frame.stack() for name, frame in wide.items()})
    scores = pd.DataFrame(components.scores, study.history.changes.index, study.loadings.columns)
    return {
        "components": tidy.rename_axis(["series", "component"]).reset_index(),
        "scores": scores.iloc[:, : study.kept].reset_index(),
        "shocks": study.to_frame(),
    }


def _sections(study: FactorStudy) -> list[Section]:
    """Every section that the study has something for."""
    parts = {
        "The components": _components(study),
        "What the kept components miss": _missed(study),
        "Are they stable?": _stability(study),
        "Are the data symmetric?": _symmetry(study),
        "Shocks": [_shocks(study, family, words) for family, words in _FAMILIES.items()],
        "Volatility": _volatility(study, study.volatility) if study.volatility else [],
    }
    kept = {title: [block for block in blocks if block] for title, blocks in parts.items()}
    return [Section(title, blocks) for title, blocks in kept.items() if blocks]


def _label_series(axes: Axes, names: list[str], most: int = 14) -> None:
    from ..reporting import style

    ticks = range(0, len(names), -(-len(names) // most))
    labels = [names[tick][:14] for tick in ticks]
    axes.set_xticks(ticks, labels, rotation=45 if sum(map(len, labels)) > 4 * most else 0)
    axes.axhline(0, color=style.GREY, linewidth=0.8)


def loadings_chart(study: FactorStudy, ax: Axes | None = None) -> Chart:
    """A line for each kept component."""
    from ..reporting import style

    components, names = study.components, study.history.names
    together = np.all(components.loadings[:, 0] > 0)
    point = "moves all the series together" if together else "moves some series against others"
    figure, axes = style.new_chart(f"The first component {point}", y="Loading", ax=ax)
    for k in range(min(study.kept, 6)):
        label = f"{k + 1}: {percent(components.explained[k])} of variance"
        axes.plot(components.loadings[:, k], marker="o", label=label)
    _label_series(axes, names)
    axes.legend(frameon=False)
    return Chart(figure, "Each component's largest loading is made positive.")


def _components(study: FactorStudy) -> list[Block]:
    components = study.components
    correlations = study.correlations.iloc[:_MOST_ROWS, : max(4, min(study.kept, 8))]
    frame = correlations.rename(columns=str.upper).rename_axis("Series").reset_index()
    frame["Variance kept"] = (components.correlations[:_MOST_ROWS, : study.kept] ** 2).sum(axis=1)
    formats: dict[str, Any] = dict.fromkeys(frame.columns[1:], "{:z.3f}".format)
    basis = "standardised" if study.settings.standardize else "raw"
    return [
        f"{study.description} The components are those of the {basis} changes.",
        _shares_table(study),
        loadings_chart(study),
        Table(
            frame,
            "Correlation of each series with each component.",
            formats | {"Variance kept": percent},
        ),
    ]


def _missed(study: FactorStudy) -> list[Block]:
    from ..reporting import style

    blocks: list[Block] = []
    market = study.components.explained
    if risk := study.portfolio:
        title = f"The kept components miss {percent(risk.missed, 0)} of the portfolio's variance"
        figure, axes = style.new_chart(title, "Component", "Share of variance")
        numbers = np.arange(len(market)) + 1
        axes.bar(numbers - 0.2, market, 0.4, label="All the series", color=style.GREY)
        axes.bar(numbers + 0.2, risk.shares, 0.4, label="The portfolio", color=style.RED)
        axes.axvline(study.kept + 0.5, color=style.INK, linestyle=":")
        axes.locator_params(axis="x", integer=True)
        style.as_percent(axes.yaxis)
        axes.legend(frameon=False)
        blocks.append(Chart(figure, "Components to the right of the dotted line are left out."))
    if drift := study.drift:
        missed = [each.missed for each in drift.risks]
        title = (
            f"As an optimiser grows cautious, the risk that is missed goes from "
            f"{percent(missed[0], 0)} to {percent(missed[-1], 0)}"
        )
        x = "Risk aversion, as a share of that at which no position limit binds"
        figure, axes = style.new_chart(title, x, "Variance in omitted components")
        axes.semilogx(drift.aversions / drift.aversions[-1], missed, marker="o", label="Optimised")
        axes.axhline(market[study.kept :].sum(), color=style.GREY, label="All the series")
        style.as_percent(axes.xaxis)
        style.as_percent(axes.yaxis)
        axes.legend(frameon=False)
        caption = (
            "Mean–variance portfolios at the given premia, with equal limits on each exposure."
        )
        blocks.append(Chart(figure, caption))
    return blocks


def _stability(study: FactorStudy) -> list[Block]:
    from ..reporting import style

    if not (stable := study.stability):
        return []
    shown = min(study.kept, 3)
    weakest = stable.congruence[:shown].argmin()
    title = f"Component {weakest + 1} changes shape between the two periods"
    if stable.congruence[weakest] >= _UNSTABLE:
        title = "The components keep their shape from one period to the next"
    figure, panels = style.new_panels(title, 1, shown, height=3.3, sharey=True)
    split = study.history.label(study.split)
    for k, axes in enumerate(panels):
        early, late = stable.early.loadings[:, k], stable.late.loadings[:, k]
        axes.plot(early, marker=".", label=f"Before {split}")
        axes.plot(late if early @ late >= 0 else -late, marker=".", label="From then on")
        axes.set_title(f"Component {k + 1}", size=10)
        _label_series(axes, study.history.names, 5)
    panels[0].set_ylabel("Loading")
    panels[0].legend(frameon=False, fontsize=8)
    frame = pd.DataFrame(
        {
            "Component": np.arange(study.kept) + 1,
            "Share before": stable.early.explained[: study.kept],
            "Share after": stable.late.explained[: study.kept],
            "Congruence": stable.congruence,
        }
    )
    formats = {"Share before": percent, "Share after": percent, "Congruence": "{:.3f}".format}
    caption = "Congruence is the cosine between the two periods' loadings: 1 means no change."
    return [Chart(figure), Table(frame, caption, formats)]


def _symmetry(study: FactorStudy) -> list[Block]:
    from ..reporting import style

    changes, last = study.history.changes, len(study.history.names) - 1
    if not last:
        return []
    pairs = list(dict.fromkeys([(0, 1), (0, last), (last - 1, last)]))
    densities = [joint_density(*changes.iloc[:, list(pair)].to_numpy().T) for pair in pairs]
    worst = max(density.asymmetry for density in densities)
    title = f"At most {percent(worst, 0)} of the probability breaks the symmetry of these pairs"
    figure, panels = style.new_panels(title, 1, len(pairs), height=3.3)
    for axes, (first, second), density in zip(panels, pairs, densities, strict=True):
        axes.contour(
            density.grid, density.grid, density.height.T, _CONTOURS, colors=style.BLUE, linewidths=1
        )
        for slope in (1, -1):
            axes.axline((0, 0), slope=slope, color=style.GREY, linestyle=":")
        axes.set(xlabel=changes.columns[first], ylabel=changes.columns[second], aspect="equal")
    caption = (
        "Kernel densities of changes, in standard deviations, with contours from 0.001 to 0.4. "
        "Components are a fair summary if each is its own mirror image across the dotted axes. "
        "Sampling noise alone gives several percent, and more in a short history."
    )
    return [Chart(figure, caption)]


def _shocks(study: FactorStudy, family: str, caption: str) -> Block:
    moves = {name: m for name, m in study.shocks.items() if study.families[name] == family}
    if not moves:
        return ""
    history = study.history
    shown = history.names[:_MOST_SERIES]
    rows = [
        [
            name,
            move.days,
            *(
                f"{move.basis_points[n]:+z.0f}".replace("+0", "0")
                if n in move.basis_points
                else percent(move.returns[n], 2, signed=True)
                for n in shown
            ),
            percent(float(np.mean(list(move.volatility.values()) or [np.nan])), 0, signed=True),
        ]
        for name, move in list(moves.items())[:_MOST_ROWS]
    ]
    # A leading space keeps a series called "Days" apart from our own column.
    frame = pd.DataFrame(rows, columns=[" Shock", " Days", *shown, " Volatility"])
    caption += " Yields are in basis points." * bool(history.is_yield.any())
    if len(moves) > _MOST_ROWS or len(history.names) > _MOST_SERIES:
        caption += f" The shock file holds all {len(moves)}, for every series."
    frame = frame if study.volatility else frame.iloc[:, :-1]
    return Table(frame, caption, dict.fromkeys(frame.columns[2:], str))


def _volatility(study: FactorStudy, model: FactorVolatility) -> list[Block]:
    from ..reporting import style

    history = study.history
    overall = model.overall[1:] / np.sqrt(np.mean(model.overall**2))
    title = f"Volatility peaked at {overall.max():.1f} times its average, on "
    figure, axes = style.new_chart(
        title + history.label(int(overall.argmax())), y="Volatility over its average", height=3.2
    )
    axes.plot(history.changes.index, overall, linewidth=0.9)
    fits = pd.DataFrame(
        [
            (k, f.alpha[0], f.gamma[0], f.beta[0], f.persistence)
            for k, f in enumerate(model.fits, 1)
        ],
        columns=["Component", "α", "γ (extra after a fall)", "β", "Persistence"],
    )
    changes = pd.DataFrame(
        [
            (name, move.description, min(move.volatility.values()), max(move.volatility.values()))
            for name, move in study.shocks.items()
            if study.families[name] == "volatility"
        ],
        columns=["Shock", "When", "Lowest series", "Highest series"],
    )
    signed = dict.fromkeys(changes.columns[2:], lambda share: percent(share, 0, signed=True))
    return [
        f"Volatility is the forecast over the next {count(model.term, 'day')}. The last column of "
        "each table of shocks above is the mean change in it that the shock implies.",
        Chart(figure),
        Table(
            fits,
            "Asymmetric GARCH(1,1) of each kept component.",
            dict.fromkeys(fits.columns[1:], "{:z.3f}".format),
        ),
        Table(changes, "The largest changes, relative to the volatility just before.", signed),
    ]
