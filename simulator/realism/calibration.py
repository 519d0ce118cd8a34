"""Fitting a scenario to real prices, and judging the fit on seeds and days that it never saw."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.errors import InputError
from ...models.progress import Progress
from ...models.realism.fitting import Fit, fit_moments
from ...models.realism.moments import FEWEST_DAYS, NINE, Moments, check_moments
from ...models.sampling_error import Z95, Estimate
from ..data import Reading, Sources, as_options
from ..data.returns import LogReturns, read_returns
from ..engine.jobs import Executor, executor_for
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.result import Reportable
from .days import day_notices, plan_days, simulate_days
from .scorecard import Scorecard, moments_of, score_data, score_runs
from .trials import FreeKeys, Trials, TrialSetup, free_keys

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FITTED_MOMENTS = (*NINE, "leverage")
_FRESH_RUNS = 200
_OTHER_SEED = 1 << 40  # far from any seed that a user would try next
_SAVED_DIGITS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Reportable):
    """A fitted scenario, with the evidence on it.

    Attributes
    ----------
    scenario
        The scenario with the fitted values, ready to run.
    estimates
        By key, an ``Estimate``: the fitted value with its 95% interval, cut at the bounds. The
        interval is seldom symmetric, so the standard error is NaN.
    entangled
        Groups of keys that the data cannot tell apart.
    fresh
        The scorecard of the fitted scenario on another seed, beside the days it was fitted to.
    held_out
        The same beside the later days that the fit never saw; None if there were none.
    free
        The fitted ``keys`` and their ``bounds``.
    fit
        How the search ended: ``converged``, ``distance`` and the estimates' ``correlation``.
    moments
        The names of those that were fitted.
    evaluations
        How many sets of values were tried.
    notices
        What a reader should know about the data and the runs.

    Examples
    --------
    >>> import aftershock as af
    >>> funds = {"type": "informed", "depth": 100}
    >>> market = {"assets": {"index": {"volatility": 0.3}}, "agents": {"funds": funds}}
    >>> fit = {"assets.index.volatility": (0.05, 0.5)}
    >>> quick = {"moments": ["mean_size"], "holdout": 0, "runs": 1, "rounds": 1}
    >>> found = af.calibrate(market, "sample:sp500", fit, reading={"start": "2016"}, **quick)
    >>> list(found.estimates), found.held_out
    (['assets.index.volatility'], None)
    """

    scenario: Scenario
    free: FreeKeys
    fit: Fit
    moments: tuple[str, ...]
    evaluations: int
    fresh: Scorecard
    held_out: Scorecard | None
    notices: tuple[str, ...]
    _inputs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Each fitted value with its 95% interval, by key."""
        rows = self.to_frame()[["value", "low", "high"]].itertuples()
        return {key: Estimate(value, low=low, high=high) for key, value, low, high in rows}

    def to_frame(self) -> pd.DataFrame:
        """The parameters as a table.

        Returns
        -------
        DataFrame
            A row for each key: its ``start``, its fitted ``value`` with the 95% interval, its
            bounds, whether it is ``determined``, and whether it rests ``at_bound``.
        """
        fit, free = self.fit, self.free
        columns = {
            "start": free.stated,
            "value": list(free.overrides(fit.point, _SAVED_DIGITS).values()),
            "low": free.bounds.values(fit.point - Z95 * fit.errors),
            "high": free.bounds.values(fit.point + Z95 * fit.errors),
            "lower_bound": free.bounds.low,
            "upper_bound": free.bounds.high,
            "determined": fit.determined,
            "at_bound": np.abs(fit.point - 0.5) > 0.495,
        }
        return pd.DataFrame(columns, pd.Index(free.keys, name="key"))

    @property
    def entangled(self) -> list[list[str]]:
        """Groups of keys that the data cannot tell apart."""
        return [[self.free.keys[at] for at in group] for group in self.fit.entangled]

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """How far each moment of the fitted scenario, on fresh seeds, lies from the data's.

        Parameters
        ----------
        ax
            Axes to draw on, in place of a new figure.

        Returns
        -------
        Figure
            The figure that holds the chart.
        """
        from .scorecard_charts import gaps_chart

        return gaps_chart(self.fresh.to_frame(), ax).figure

    def __repr__(self) -> str:
        values = [f"{key} = {each.value:.4g}" for key, each in self.estimates.items()]
        more = f" and {len(values) - 4} more" * (len(values) > 4)
        return f"<Calibration of '{self.scenario.name}': {', '.join(values[:4])}{more}>"

    def _answer(self) -> Answer:
        from .calibration_report import calibration_answer

        return replace(calibration_answer(self), inputs=self._inputs)


def calibrate(
    scenario: ScenarioLike,
    prices: Sources,
    fit: Mapping[str, Any] | None = None,
    *,
    reading: Reading = None,
    asset: str | None = None,
    moments: Sequence[str] = FITTED_MOMENTS,
    holdout: float = 0.25,
    runs: int = 40,
    rounds: int = 30,
    workers: int | Executor | None = 1,
    progress: Progress | None = None,
) -> Calibration:
    """Fit a scenario to real prices, by the method of simulated moments.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a path or a dictionary. ``load_scenario`` changes its
        paths, seed or any other key.
    prices
        Daily prices, as a file, a Series or a DataFrame.
    fit
        Dotted keys, each with its bounds ``(low, high)``; by default the ``[calibrate]`` table.
    reading
        How to read the prices, such as ``{"columns": "SPX", "start": "2005"}``.
    asset
        The asset that the prices are of, if the scenario has several.
    moments
        Those to match, at least as many as there are keys; by default the nine and ``leverage``.
    holdout
        The share of the days, at the end, to keep out of the fit: at least 750 days, or none.
    runs
        Simulated histories, each as long as the fitted days, behind every trial.
    rounds
        The most steps that the optimiser may take.
    workers
        A number of processes, None for every core, or an ``Executor`` for a cluster or for a job
        that can be resumed. The result is the same.
    progress
        Called with the work done and the total.

    Returns
    -------
    Calibration
        The fitted ``scenario``, its ``estimates``, and scorecards on other seeds and days.

    Examples
    --------
    >>> import aftershock as af
    >>> funds = {"type": "informed", "depth": 100}
    >>> market = {"assets": {"index": {"volatility": 0.3}}, "agents": {"funds": funds}}
    >>> fit = {"assets.index.volatility": (0.05, 0.5)}
    >>> quick = {"moments": ["mean_size"], "holdout": 0, "runs": 1, "rounds": 1}
    >>> found = af.calibrate(market, "sample:sp500", fit, reading={"start": "2016"}, **quick)
    >>> round(found.scenario.assets["index"].volatility, 2)
    0.13
    """
    scenario, options = as_scenario(scenario), as_options(reading)
    if isinstance(moments, str):
        moments = [part.strip() for part in moments.split(",")]
    free, names = free_keys(scenario, fit), tuple(dict.fromkeys(moments))
    _check_settings(free, names, holdout, runs, rounds)
    whole = read_returns(prices, options)
    early, late = _split(whole, holdout)
    target = _target(early, names)
    # A step costs little more for many paths than for one, so a history is made of short
    # stretches side by side. Pooled, they have the same bias as one series of that length.
    pooled = len(early.returns) // FEWEST_DAYS
    plan = plan_days(scenario, asset, runs * pooled, len(early.returns) // pooled)
    with executor_for(workers, progress) as executor:
        trials = Trials(TrialSetup(scenario, plan, pooled, names), free, target, executor)
        found = fit_moments(trials, target, free.start, rounds=rounds, runs=runs)
        bounds = np.column_stack([free.bounds.low, free.bounds.high]).tolist()
        values = free.overrides(found.point, _SAVED_DIGITS)
        fitted = scenario.replace(values | {"calibrate": dict(zip(free.keys, bounds, strict=True))})
        other = fitted.replace({"seed": scenario.seed ^ _OTHER_SEED})
        days = max(len(part.returns) for part in (early, late) if part)
        with trials.counted_as(len(free.keys)):
            fresh = simulate_days(other, plan_days(other, asset, _FRESH_RUNS, days), executor)

    def scored(part: LogReturns) -> Scorecard:
        card = score_data(part, {"against": prices, **options.given, "span": part.span})
        how = {"asset": asset, "paths": _FRESH_RUNS, "days": len(part.returns)}
        return score_runs(card, fresh.first(len(part.returns)), other, **how)

    card, later = scored(early), scored(late) if late else None
    notices = (*card.notices, *day_notices(fitted))
    inputs = {
        **scenario.record,
        "prices": deepcopy(prices),
        "fit": fitted.keys.calibrate,
        **options.given,
    }
    inputs |= {
        "moments": names,
        "holdout": holdout,
        "runs": runs,
        "rounds": rounds,
        "asset": asset,
    }
    return Calibration(fitted, free, found, names, trials.count, card, later, notices, inputs)


def _check_settings(
    free: FreeKeys, names: Sequence[str], holdout: float, runs: int, rounds: int
) -> None:
    check_moments(names)
    if len(free.keys) > len(names):
        raise InputError(
            f"{len(free.keys)} parameters cannot be fitted to {len(names)} moments. Fit fewer, or "
            "name more with `moments`."
        )
    if not 0 <= holdout < 1:
        raise InputError(f"`holdout` is a share of the days, such as 0.25, not {holdout:g}.")
    if min(runs, rounds) < 1:
        raise InputError("`runs` and `rounds` must be 1 or more.")


def _split(history: LogReturns, holdout: float) -> tuple[LogReturns, LogReturns | None]:
    days = len(history.returns)
    held = max(round(holdout * days), FEWEST_DAYS) if holdout else 0
    if days - held < FEWEST_DAYS:
        needed = math.ceil(FEWEST_DAYS / (1 - max(holdout, 0.5) if holdout else 1) - 1e-6)
        other = f", or {FEWEST_DAYS} with `holdout=0`" * bool(holdout)
        raise InputError(
            f"{history.source}: {days:,} daily returns are too few. Calibration needs at least "
            f"{needed:,}{other}."
        )
    return history.part(0, days - held), history.part(days - held, days) if held else None


def _target(history: LogReturns, names: Sequence[str]) -> Moments:
    target = moments_of(history, names)
    for name, error in zip(names, target.errors, strict=True):
        if not error > 0:
            raise InputError(
                f"{history.source} does not define the moment '{name}'. Leave it out of `moments`."
            )
    return target
