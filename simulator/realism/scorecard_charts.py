"""Charts of the realism scorecard: the model beside the data, with their intervals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.errors import InputError, unknown
from ...models.realism.moments import MOMENTS, bootstrap
from ...models.realism.profiles import PROFILES
from ...models.realism.sample import Sample
from ..reporting.formats import percent
from ..reporting.page import Chart, Section
from ..reporting.style import BLUE, INK, RED, as_percent, new_chart, new_panels
from .scorecard import Scorecard

_PANELS = {
    "tail": ("Fat tails", "Size (multiples of its mean)", "Days beyond it", None),
    "clustering": ("Clustering", "Lag (days)", "Autocorrelation of size", 0.0),
    "leverage": ("Leverage effect", "Lag (days)", "Return's correlation\nwith later size", 0.0),
    "gain_loss": ("Gain–loss asymmetry", "Days allowed for the move", "Share of losses", 0.5),
    "kurtosis": ("Approach to normality", "Horizon (days)", "Excess kurtosis", 0.0),
    "volume": ("Volume and volatility", "Decile of size", "Log volume over normal", 0.0),
}
"""Title, axis labels, and the level for a Gaussian random walk."""

_DRAWN_RUNS = 100


def scorecard_sections(card: Scorecard) -> list[Section]:
    """The returns themselves, the gaps, and each stylised fact as a curve."""
    gaps = [gaps_chart(card.to_frame())] if card.data and card.runs else []
    return [Section("What the days look like", [*gaps, _returns(card), profiles_chart(card)])]


def gaps_chart(frame: pd.DataFrame, ax: Axes | None = None) -> Chart:
    """How far each simulated moment lies from the data's, in the data's standard errors."""
    title = (
        f"{frame['inside'].sum()} of {len(frame)} average moments lie inside the data's intervals"
    )
    label = "Model less data (standard errors of the data)"
    figure, axes = new_chart(title, label, height=1.3 + 0.24 * len(frame), ax=ax)
    mean, low, high = (
        (frame[column] - frame["data"]) / frame["error"]
        for column in ("model", "model_low", "model_high")
    )
    rows = np.arange(len(frame))
    axes.axvspan(-1.96, 1.96, color=BLUE, alpha=0.12, linewidth=0)
    axes.hlines(rows, low, high, color=RED, alpha=0.4)
    axes.plot(mean, rows, "o", color=RED)
    axes.set_yticks(rows, [MOMENTS[name].label for name in frame.index])
    axes.invert_yaxis()
    axes.set_xlim(*np.clip(axes.get_xlim(), np.nanmin([*mean, -4]) - 2, np.nanmax([*mean, 4]) + 2))
    return Chart(figure, "The band is the data's 95% interval; a line holds 95% of single runs.")


def _returns(card: Scorecard) -> Chart:
    series = []
    if card.history:
        series.append(("Data", card.history.index, card.history.returns, BLUE))
    if card.runs:
        first = card.runs.returns[0]
        series.append(("The first simulated run (days)", np.arange(len(first)), first, RED))
    worst = [percent(-np.expm1(returns.min())) for _, _, returns, _ in series]
    title = f"The worst day loses {' in the data, and '.join(worst)}"
    title += " in this run" * bool(card.runs)
    figure, panels = new_panels(title, len(series), 1, height=0.8 + 1.8 * len(series), sharey=True)
    for axes, (name, index, returns, colour) in zip(panels, series, strict=True):
        axes.plot(index, returns, color=colour, linewidth=0.4)
        axes.set_title(name, size=10, loc="left")
        axes.set_ylabel("Daily log return")
        as_percent(axes.yaxis)
    return Chart(figure)


def profiles_chart(card: Scorecard) -> Chart:
    """Each stylised fact as a curve."""
    names = _measured_facts(card)
    title = "Ways in which a market can differ from a Gaussian random walk"
    figure, panels = new_panels(title, 3, 2, height=8.2)
    for axes in panels[len(names) :]:
        axes.remove()
    for axes, name in zip(panels, names, strict=False):
        _draw_profile(axes, card, name)
        axes.set_title(_PANELS[name][0], size=10, loc="left", weight="bold")
    panels[0].legend(frameon=False)
    return Chart(figure, "Bands hold 95% of resamples or of runs. Dashed: a Gaussian random walk.")


def profile_chart(card: Scorecard, name: str, ax: Axes | None) -> Figure:
    """One stylised fact as a curve."""
    if name not in _PANELS:
        raise InputError(unknown("fact", name, _PANELS))
    if name not in _measured_facts(card):
        raise InputError("there is no volume to draw. Give prices with a column of volume.")
    figure, axes = new_chart(f"{_PANELS[name][0]}, beside a Gaussian random walk (dashed)", ax=ax)
    _draw_profile(axes, card, name)
    axes.legend(frameon=False)
    return figure


def _measured_facts(card: Scorecard) -> list[str]:
    volumes = [side.volume for side in (card.history, card.runs) if side]
    has_volume = any(volume is not None and (volume > 0).any() for volume in volumes)
    return [name for name in _PANELS if name != "volume" or has_volume]


def _draw_profile(axes: Axes, card: Scorecard, name: str) -> None:
    profile, (_, x, y, level) = PROFILES[name], _PANELS[name]
    if history := card.history:
        value = profile.measure(Sample(history.returns, history.volume))[0]
        draws = pd.DataFrame(bootstrap(history.returns, profile.measure, history.volume))
        _band(axes, name, pd.Series(value), draws, "Data", BLUE)
    if card.runs:
        samples = card.runs.samples()[:_DRAWN_RUNS]
        draws = pd.DataFrame(np.concatenate([profile.measure(s) for s in samples]))
        _band(axes, name, draws.mean(), draws, "Model", RED)
    axes.set(xlabel=x, ylabel=y)
    if level is None:
        _normal_tail(axes)
    else:
        axes.axhline(level, color=INK, linestyle="--", linewidth=1)
    if name in ("tail", "gain_loss"):
        as_percent(axes.yaxis)


def _band(
    axes: Axes, name: str, centre: pd.Series, draws: pd.DataFrame, label: str, colour: str
) -> None:
    if centre.isna().all():  # this side has no volume, and must not appear in the legend
        return
    points = PROFILES[name].points
    axes.plot(points, centre, "o-", color=colour, label=label, markersize=3)
    axes.fill_between(points, *draws.quantile([0.025, 0.975]).to_numpy(), fc=colour, alpha=0.15)


def _normal_tail(axes: Axes) -> None:
    from scipy.special import erfc

    multiples = np.linspace(1, 5, 30)
    axes.plot(multiples, erfc(multiples / np.sqrt(np.pi)), "--", color=INK, linewidth=1)
    axes.set(yscale="log", ylim=(1e-4, 1))
