"""The realism scorecard: real prices, simulated runs, or the two side by side."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.progress import Progress
from ...models.realism.moments import MOMENTS, NINE, Moments, moments
from ...models.sampling_error import Estimate
from ..data import Reading, Sources, as_options, name_of
from ..data.returns import LogReturns, read_returns
from ..engine.jobs import Executor, executor_for
from ..engine.market.unsettled import unsettled_notices
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.formats import count
from ..reporting.result import Reportable
from ..runs.result import Result
from .days import Runs, day_notices, is_saved_run, plan_days, result_runs, saved_runs, simulate_days

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DAYS, _PATHS = 5000, 200


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard(Reportable):
    """Moments of the data with their intervals, and of each simulated run. Either may be absent.

    Attributes
    ----------
    estimates
        Under ``"data"`` and ``"model"``, an ``Estimate`` of each moment: the data's with its
        bootstrap interval, and the model's mean over runs with its Monte Carlo interval.
    all_nine_inside
        The share of single runs with all nine standard moments inside the data's intervals.
    history
        The real daily log returns.
    data
        Their moments, with the covariance.
    runs
        The simulated daily log ``returns`` and ``volume``, a row a run.
    simulated
        Their moments, with a row for each run and a column for each moment.
    notices
        What a reader should know about the data and the runs.

    Examples
    --------
    >>> import aftershock as af
    >>> af.realism("calm", paths=2, days=750)
    <Scorecard of calm (2 runs of 750 days)>
    """

    history: LogReturns | None
    data: Moments | None
    runs: Runs | None
    simulated: FloatArray | None
    _data_inputs: Mapping[str, Any] = field(default_factory=dict)
    _run_inputs: Mapping[str, Any] = field(default_factory=dict)
    _scenario: Scenario | None = None

    @property
    def estimates(self) -> dict[str, dict[str, Estimate]]:
        """Under ``"data"`` and ``"model"``, where present, each moment that is defined."""
        frame = self.to_frame()
        return {
            side: {str(name): Estimate(*pair) for name, *pair in frame[[side, error]].itertuples()}
            for side, error in (("data", "error"), ("model", "model_error"))
            if side in frame
        }

    @property
    def all_nine_inside(self) -> float | None:
        """Share of single runs with all nine standard moments inside the data's intervals."""
        share = runs_inside(self)
        return None if share is None else share.value

    @property
    def notices(self) -> list[str]:
        """What a reader should know about the file and the runs."""
        notices = [note for part in (self.history, self.runs) if part for note in part.notes]
        if self.runs and self.runs.collapsed:
            notices.append(
                f"{self.runs.collapsed:,} of the {len(self.runs.returns):,} runs collapsed. Their "
                "prices stand still from then on, and they stay in every figure."
            )
        notices += unsettled_notices(self.runs.unsettled) if self.runs else []
        if self.data and self.runs and (days := self.runs.returns.shape[1]) != self.data.days:
            notices.append(
                f"The runs last {days:,} days and the data {self.data.days:,}. Longer runs "
                "scatter less, so the shares of runs inside are not like for like."
            )
        return notices

    def beside(self, runs: Runs) -> Scorecard:
        """The same data beside other runs.

        Parameters
        ----------
        runs
            The ``runs`` of another scorecard.

        Returns
        -------
        Scorecard
            With those runs measured.
        """
        if np.ptp(runs.returns) < 1e-12:
            raise InputError(f"{runs.name}: the price never moves. Add volatility or noise.")
        return replace(self, runs=runs, simulated=runs.moments(), _run_inputs={}, _scenario=None)

    def to_frame(self) -> pd.DataFrame:
        """The moments as a table.

        Returns
        -------
        DataFrame
            A row for each moment that is defined. ``data`` has its standard ``error`` and its 95%
            interval, ``low`` to ``high``. ``model`` is the mean over runs, and 95% of single runs
            lie from ``model_low`` to ``model_high``. ``inside`` says whether that mean is in the
            data's interval, and ``runs_inside`` is the share of runs that are.
        """
        frame = pd.DataFrame(index=pd.Index(MOMENTS, name="moment"))
        if self.data is not None:
            frame["data"], frame["error"] = self.data.values, self.data.errors
            frame["low"], frame["high"] = self.data.interval
        if self.simulated is not None:
            runs = pd.DataFrame(self.simulated, columns=frame.index)
            frame["model"], frame["model_error"] = runs.mean(), runs.sem()
            frame["model_low"], frame["model_high"] = runs.quantile([0.025, 0.975]).to_numpy()
            if self.data is not None:
                frame["inside"] = self.data.inside(frame["model"].to_numpy()) == 1
                frame["runs_inside"] = self.data.inside(self.simulated).mean(axis=0)
        return frame[frame["model" if self.data is None else "data"].notna()]

    def plot(self, fact: str | None = None, *, ax: Axes | None = None) -> Figure:
        """The stylised facts as curves, each with its band.

        Parameters
        ----------
        fact
            Draw only this one: ``"tail"``, ``"clustering"``, ``"leverage"``, ``"gain_loss"``,
            ``"kurtosis"`` or ``"volume"``. By default all that the data allow, or on ``ax`` the
            clustering.
        ax
            Axes to draw on, in place of a new figure.

        Returns
        -------
        Figure
            The figure that holds the chart.
        """
        from .scorecard_charts import profile_chart, profiles_chart

        if fact is None and ax is None:
            return profiles_chart(self).figure
        return profile_chart(self, fact or "clustering", ax)

    def __repr__(self) -> str:
        parts = []
        if self.runs:
            paths, days = self.runs.returns.shape
            parts.append(f"{self.runs.name} ({count(paths, 'run')} of {days:,} days)")
        if self.history:
            parts.append(f"{self.history.source} ({self.history.span})")
        return f"<Scorecard of {' beside '.join(parts)}>"

    def _answer(self) -> Answer:
        from .scorecard_report import scorecard_answer

        scenario = self._scenario
        inputs = {**(scenario.record if scenario else {}), **self._data_inputs, **self._run_inputs}
        files = scenario.files if scenario else dict
        return replace(scorecard_answer(self), inputs=inputs, files=files)


def score_data(history: LogReturns | None, inputs: Mapping[str, Any]) -> Scorecard:
    """The data's side of a scorecard, if there are data. ``inputs`` say where they came from."""
    data = None if history is None else moments_of(history)
    return Scorecard(history, data, None, None, deepcopy(inputs))  # the user may edit a frame later


def score_runs(card: Scorecard, runs: Runs, scenario: Scenario | None, **inputs: Any) -> Scorecard:
    """Both sides, with the scenario and the settings that would make the runs again."""
    return replace(card.beside(runs), _run_inputs=inputs, _scenario=scenario)


def runs_inside(card: Scorecard) -> Estimate | None:
    """The chance that a single run has all nine standard moments inside the data's intervals."""
    if card.data is None or card.simulated is None:
        return None
    return Estimate.of_share(card.data.inside(card.simulated)[:, : len(NINE)].all(axis=1))


def moments_of(history: LogReturns, names: Sequence[str] = tuple(MOMENTS)) -> Moments:
    """The moments of a history; an error names it."""
    with located(history.source):
        return moments(history.returns, history.volume, names)


def is_scenario(source: object) -> bool:
    """Whether it stands for a scenario, rather than for prices or a finished run."""
    if isinstance(source, Mapping):  # a dictionary of prices holds no tables
        return any(isinstance(value, Mapping) for value in source.values())
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Scenario)
    path = Path(source)
    if path.is_dir():
        return not is_saved_run(path)
    is_name = not (path.suffix or path.exists() or str(path).startswith("sample:"))
    return is_name or path.suffix.lower() == ".toml"


def realism(
    source: ScenarioLike | Result | Sources,
    against: Sources | None = None,
    *,
    reading: Reading = None,
    asset: str | None = None,
    paths: int | None = None,
    days: int | None = None,
    without_feedback: bool = False,
    frozen: Collection[str] = (),
    workers: int | Executor | None = 1,
    progress: Progress | None = None,
) -> Scorecard:
    """Score daily returns on the marks of a real market: fat tails, clustering and more.

    Parameters
    ----------
    source
        Daily prices, as a file, a Series or a DataFrame. Or a ``Result`` or its folder, scored as
        it is. Or a scenario, its name, its file or its dictionary, which is run without its shocks
        and scored after a year of warming up. Each needs 750 days or more.
    against
        Daily prices to set a scenario or a run beside.
    reading
        How to read the prices, such as ``{"columns": "SPX", "start": "2005"}``.
    asset
        The asset to score, if a scenario or a run has several.
    paths
        Histories of a scenario to simulate; by default 200.
    days
        Trading days in each; by default as many as ``against`` has, or else 5,000.
    without_feedback
        Make every feedback trader of a scenario keep its starting holding.
    frozen
        Further traders who keep theirs.
    workers
        A number of processes, None for every core, or an ``Executor`` for a cluster or for a job
        that can be resumed. The result is the same.
    progress
        Called with the work done and the total.

    Returns
    -------
    Scorecard
        The ``estimates`` of each moment, for the data, the model or both.

    Examples
    --------
    >>> import aftershock as af
    >>> card = af.realism("sample:sp500", reading={"start": "2015"})
    >>> card.estimates["data"]["clustering_1"].low > 0
    True
    """
    options = as_options(reading)
    scenario = as_scenario(cast(ScenarioLike, source)) if is_scenario(source) else None
    if scenario is None and (frozen or without_feedback or (paths, days) != (None, None)):
        raise InputError("`paths`, `days` and frozen traders need a scenario. Leave them out.")
    folder = Path(source) if isinstance(source, str | os.PathLike) else None
    if not (scenario or isinstance(source, Result) or (folder and is_saved_run(folder))):
        prices = cast(Sources, source)
        if against is not None or asset is not None:
            raise InputError(
                f"{name_of(prices)} is read as prices, and `against` and `asset` are for a "
                "scenario or a run. Give that first, then `against=PRICES`."
            )
        unused = dict.fromkeys(("against", "asset", "paths", "days"))
        return score_data(
            read_returns(prices, options), {"source": prices, **unused, **options.given}
        )
    if against is None and options.given:
        raise InputError("the options for reading files need prices. Add `against=PRICES`.")
    history = None if against is None else read_returns(against, options)
    card = score_data(history, {"against": against, **options.given})
    if isinstance(source, Result):
        return score_runs(card, result_runs(source, asset), source.scenario, asset=asset)
    if scenario is None:
        assert folder
        how = {"asset": asset, "paths": paths, "days": days}
        return score_runs(card, saved_runs(folder, asset), None, source=folder, **how)
    if days is None:
        days = card.data.days if card.data else _DAYS
    held = [frozen] if isinstance(frozen, str) else list(frozen)
    held += [name for name in scenario.feedback_traders if without_feedback and name not in held]
    plan = plan_days(scenario, asset, _PATHS if paths is None else paths, days)
    with executor_for(workers, progress) as executor:
        runs = simulate_days(scenario, replace(plan, frozen=tuple(held)), executor)
    runs = replace(runs, notes=tuple(day_notices(scenario)))
    return score_runs(card, runs, scenario, asset=asset, paths=plan.paths, days=days, frozen=held)


scorecard = realism
