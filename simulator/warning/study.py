"""The early-warning study: many markets, their signals, and the score of each signal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.stats import qmc

from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.progress import Progress
from ...models.sampling_error import Estimate
from ...models.var.empirical import fewest_observations
from ...models.warning import Roc, area_within, combined, resampled_areas
from ..engine.jobs import Arrays, Executor, executor_for, fingerprint
from ..engine.market.limits import check_length, check_memory
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..experiments.design import build_design
from ..experiments.values import Values, Vary, read_values
from ..reporting.answer import Answer
from ..reporting.result import Reportable
from .readings import CONFIDENCE, Calendar, read_market

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BENCHMARK = "realised_volatility"
FALSE_ALARMS = 0.1
_SIGNS = {"feedback_ratio": 1, "distance_to_fold": -1, BENCHMARK: 1, "var": 1}
_BLENDS = {"volatility_and_var": [BENCHMARK, "var"], "all_four": list(_SIGNS)}
_DRAWS, _CHUNK, _FEWEST_EVENTS = 1000, 1024, 10
_READING_BYTES = 150
_USUAL_MARKETS, _FEWEST_MARKETS, _MOST_MARKETS = 100, 10, 100_000


@dataclass(frozen=True, eq=False, repr=False)
class EarlyWarning(Reportable):
    """How well each signal foretold the crashes of simulated markets.

    Attributes
    ----------
    estimates
        By signal, an ``Estimate`` of the area under its ROC curve: 0.5 is chance and 1 is perfect.
    leads
        The same less the area of realised volatility.
    scores
        Both as a table, with further scores.
    readings
        A row for each market, path and day, with the four signals and whether it then crashed.
    signals
        Each signal and blend at each reading, turned so that higher warns more.
    scenario
        The scenario that was given.
    calendar
        The ``window`` and the ``horizon``, in trading days.
    vary
        By key, the range or list from which the markets were drawn.
    markets
        The values drawn for each market.
    refused
        Why some of them could not be run, by their place in ``markets``.

    Examples
    --------
    >>> import aftershock as af
    >>> small = {"paths": 64, "steps": 104, "market.crash": 0.01}
    >>> study = af.warning(af.load_scenario("early-warning", small), window=100, horizon=4)
    >>> len(study.readings), study.leads["realised_volatility"].value
    (64, 0.0)
    """

    scenario: Scenario
    calendar: Calendar
    markets: Sequence[Mapping[str, Any]]
    refused: Mapping[int, str]
    readings: pd.DataFrame
    vary: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def signals(self) -> dict[str, FloatArray]:
        """Each signal and blend of signals, turned so that higher warns more."""
        # Rounded, so that readings which are equal but for rounding error are ties.
        own = {k: sign * self.readings[k].to_numpy().round(10) for k, sign in _SIGNS.items()}
        crashed, half = self.readings["crashed"].to_numpy(), self._cluster % 2 == 0
        return own | {
            name: combined(np.column_stack([own[part] for part in parts]), crashed, half)
            for name, parts in _BLENDS.items()
        }

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row a signal. ``auc`` is the area under its ROC curve: 0.5 is chance and 1 is perfect.

        ``lead`` is that less realised volatility's; both have 95% intervals. ``caught`` is the
        share of crashes foretold at 10% false alarms. ``auc_within`` compares only readings of the
        same market, and ``auc_calm`` only those with volatility below the median.
        """
        crashed, market = (self.readings[key].to_numpy() for key in ("crashed", "market"))
        calm = self.signals[BENCHMARK] <= np.median(self.signals[BENCHMARK])
        rows = {}
        for name, signal in self.signals.items():
            area, lead = self.estimates[name], self.leads[name]
            rows[name] = {
                "auc": area.value,
                "auc_low": area.low,
                "auc_high": area.high,
                "lead": lead.value,
                "lead_low": lead.low,
                "lead_high": lead.high,
                "caught": self._rocs[name].caught(FALSE_ALARMS),
                "auc_within": area_within(signal, crashed, market),
                "auc_calm": Roc(signal[calm], crashed[calm]).area(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("signal")

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The area under each signal's ROC curve, with its bootstrap interval."""
        return {name: _estimate(roc.area(), self._draws[name]) for name, roc in self._rocs.items()}

    @cached_property
    def leads(self) -> dict[str, Estimate]:
        """Each area less that of realised volatility, on the same resamples."""
        area, draws = self.estimates[BENCHMARK].value, self._draws
        return {
            name: _estimate(own.value - area, draws[name] - draws[BENCHMARK])
            for name, own in self.estimates.items()
        }

    def to_frame(self) -> pd.DataFrame:
        """The scores as a table.

        Returns
        -------
        DataFrame
            A copy of ``scores``, with a row a signal.
        """
        return self.scores.copy()

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Each signal's ROC curve: crashes foretold against false alarms.

        Parameters
        ----------
        ax
            Axes to draw on, in place of a new figure.

        Returns
        -------
        Figure
            The figure that holds the chart.
        """
        from .report import roc_chart

        return roc_chart(self, ax).figure

    @cached_property
    def _rocs(self) -> dict[str, Roc]:
        crashed = self.readings["crashed"].to_numpy()
        return {name: Roc(signal, crashed) for name, signal in self.signals.items()}

    @cached_property
    def _draws(self) -> pd.DataFrame:
        """The areas of each resample, with a column a signal."""
        rocs = list(self._rocs.values())
        areas = resampled_areas(rocs, self._cluster, _DRAWS, self.scenario.seed)
        return pd.DataFrame(areas, columns=list(self._rocs))

    @property
    def _cluster(self) -> Any:
        """What is drawn independently: markets, or the paths of a single one."""
        return self.readings["market" if len(self.markets) > 1 else "path"].to_numpy()

    def __repr__(self) -> str:
        areas = ", ".join(f"{name} {self._rocs[name].area():.2f}" for name in _SIGNS)
        return (
            f"<EarlyWarning in '{self.scenario.name}': {len(self.readings):,} readings; "
            f"scores {areas}>"
        )

    def _answer(self) -> Answer:
        from .report import warning_answer

        return warning_answer(self)


def _estimate(value: float, draws: pd.Series[float]) -> Estimate:
    low, high = draws.quantile([0.025, 0.975])
    return Estimate(value, float(draws.std()), low=low, high=high)


def warning(
    scenario: ScenarioLike,
    vary: Vary | None = None,
    *,
    markets: int | None = None,
    horizon: int = 20,
    window: int = 250,
    workers: int | Executor | None = 1,
    progress: Progress | None = None,
) -> EarlyWarning:
    """Score the feedback ratio, the distance to the fold, realised volatility and VaR as warnings.

    The scenario has one asset, and lasts for at least ``window + horizon`` days.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a path or a dictionary. ``load_scenario`` changes its
        paths, seed or any other key.
    vary
        By dotted key, a range such as ``"0:1"`` or a list, from which markets are drawn as a Latin
        hypercube. Each has its own random numbers. Without it, the scenario is the only market.
    markets
        How many to draw with ``vary``: 10 or more, and by default 100.
    horizon
        Trading days after a reading within which a crash counts, and between readings.
    window
        Trading days of history behind the VaR, and before the first reading; 100 or more.
    workers
        A number of processes, None for every core, or an ``Executor`` for a cluster or for a job
        that can be resumed. The result is the same.
    progress
        Called with the work done and the total.

    Returns
    -------
    EarlyWarning
        Each signal's score in ``estimates``, its lead over volatility, and every reading.

    Examples
    --------
    >>> import aftershock as af
    >>> small = {"paths": 64, "steps": 104, "market.crash": 0.01}
    >>> study = af.warning(af.load_scenario("early-warning", small), window=100, horizon=4)
    >>> score = study.estimates["feedback_ratio"]
    >>> 0 <= score.low < score.high <= 1
    True
    """
    if horizon < 1:
        raise InputError(f"`horizon` is a number of trading days, 1 or more, not {horizon}.")
    if window < (fewest := fewest_observations(CONFIDENCE)):
        raise InputError(f"`window`: a 99% VaR needs {fewest} days or more, not {window}.")
    scenario, vary = as_scenario(scenario), {} if vary is None else vary
    values = read_values(vary)
    calendar, paths = Calendar(window, horizon), scenario.paths
    calendar.check(scenario)
    drawn = _draw_markets(scenario, values, markets)
    with located(scenario.source):
        check_length(scenario.steps, paths * len(drawn))
        readings = paths * len(drawn) * len(calendar.dates(scenario))
        what, fix = f"{readings:,} readings", "Ask for fewer paths, steps or markets."
        check_memory(_READING_BYTES * readings, what, fix)
    tasks = [
        (changes, index * paths + first, min(_CHUNK, paths - first))
        for index, changes in enumerate(drawn)
        for first in range(0, paths, _CHUNK)
    ]
    about = fingerprint(scenario, markets=drawn, horizon=horizon, window=window)
    with executor_for(workers, progress) as executor:
        sizes = [size for _, _, size in tasks]
        done = dict(executor.map(read_market, (scenario, calendar), tasks, about, sizes))
    pieces = [(first // paths, done[index]) for index, (_, first, _) in enumerate(tasks)]
    refused = {market: str(part["refused"]) for market, part in pieces if "refused" in part}
    if len(refused) == len(drawn):
        raise InputError(f"{scenario.source}: no market could be run. The first: {refused[0]}")
    ranges = {key: given if isinstance(given, str) else values[key] for key, given in vary.items()}
    return EarlyWarning(scenario, calendar, drawn, refused, _readings(scenario, pieces), ranges)


early_warning = warning


def _draw_markets(
    scenario: Scenario, values: Mapping[str, Values], markets: int | None
) -> list[dict[str, Any]]:
    if not values:
        if markets not in (None, 1):
            raise InputError('`markets` needs `vary={"KEY": "LOW:HIGH"}`, to say how they differ.')
        return [{}]
    markets = _USUAL_MARKETS if markets is None else markets
    if not _FEWEST_MARKETS <= markets <= _MOST_MARKETS:
        raise InputError(
            f"`markets` is from {_FEWEST_MARKETS} to {_MOST_MARKETS:,}, not {markets:,}: the "
            "intervals come from drawing whole markets again."
        )
    for key, given in values.items():
        if getattr(given, "points", None):
            raise InputError(f"{key}: markets are drawn at random. Write the range as LOW:HIGH.")
    axes = build_design(scenario, values, samples=4).axes
    draws = qmc.LatinHypercube(len(axes), seed=scenario.seed).random(markets).tolist()
    return [{a.key: a.draw(u) for a, u in zip(axes, row, strict=True)} for row in draws]


def _readings(scenario: Scenario, pieces: list[tuple[int, Arrays]]) -> pd.DataFrame:
    frames = [pd.DataFrame({"market": m, **part}) for m, part in pieces if "refused" not in part]
    readings = pd.concat(frames).sort_values(["path", "day"], ignore_index=True)
    crashes = int(readings["crashed"].sum())
    if min(crashes, len(readings) - crashes) < _FEWEST_EVENTS:
        raise InputError(
            f"{scenario.source}: a crash follows {crashes:,} of {len(readings):,} readings, and a "
            f"score needs {_FEWEST_EVENTS} with one and {_FEWEST_EVENTS} without. Add paths, or "
            'change the fall that counts: load it with `overrides={"market.crash": 0.05}`.'
        )
    return readings
