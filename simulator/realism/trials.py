"""The keys that ``calibrate`` may move, and the simulated moments at the values that it tries."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.realism.fitting import Bounds
from ...models.realism.moments import Moments
from ..data.overrides import check_nesting, flatten, value_at
from ..engine.jobs import Arrays, Executor, fingerprint
from ..engine.scenario.scenario import Scenario
from ..engine.scenario.stability import UnstableMarket
from .days import DayPlan, Runs, record_days

_EXAMPLE = '`fit={"agents.noise.size": (1, 50)}`'
_DIGITS = 8  # rounding in the optimiser must not make a resumed search ask for new points
_SETTINGS = ("steps", "paths", "seed", "steps_per_day")


@dataclass(frozen=True)
class FreeKeys:
    """Dotted keys with their bounds, and the scenario's own values (NaN where it has none)."""

    keys: tuple[str, ...]
    bounds: Bounds
    stated: FloatArray

    @property
    def start(self) -> FloatArray:
        """The scenario's own point in the unit cube; the middle where it has no value."""
        return np.nan_to_num(self.bounds.point(self.stated), nan=0.5)

    def overrides(self, point: FloatArray, digits: int = _DIGITS) -> dict[str, float]:
        """The scenario's values at a point of the unit cube."""
        rounded = [float(f"{value:.{digits}g}") for value in self.bounds.values(point)]
        within = np.clip(rounded, self.bounds.low, self.bounds.high)
        return dict(zip(self.keys, within.tolist(), strict=True))


def free_keys(scenario: Scenario, ranges: Mapping[str, Any] | None) -> FreeKeys:
    """The given ranges, or else the scenario's ``[calibrate]`` table, each tried at both ends."""
    check_nesting("`fit`", ranges)
    ranges = dict(flatten(ranges or scenario.keys.calibrate))
    if not ranges:
        raise InputError(
            f"{scenario.source}: nothing is chosen to fit. Name each key with its bounds, as in "
            f"{_EXAMPLE}, or add a [calibrate] table with agents.noise.size = [1, 50]."
        )
    stated = []
    for key, span in ranges.items():
        check_nesting(key)
        with located(f"cannot fit {key}"):
            stated.append(_checked(scenario, key, span))
    low, high = np.array(list(ranges.values()), dtype=float).T
    return FreeKeys(tuple(ranges), Bounds(low, high), np.array(stated))


def _checked(scenario: Scenario, key: str, span: Any) -> float:
    is_pair = isinstance(span, list | tuple) and len(span) == 2
    if not (is_pair and all(_is_number(end) for end in span) and span[0] < span[1]):
        raise InputError(f"the bounds must be two finite numbers, the lower first, not {span!r}.")
    if key in _SETTINGS or key.startswith(("shocks.", "variants.", "calibrate.", "episode.")):
        raise InputError("it has no bearing on the market's ordinary days. Leave it out.")
    # The odd share in between finds keys that take whole numbers only.
    for value in (*span, span[0] + (span[1] - span[0]) / math.pi):
        with suppress(UnstableMarket):
            scenario.replace({key: value})
    own = value_at(_with_defaults(scenario), key)
    return float(own) if _is_number(own) else math.nan


def _with_defaults(scenario: Scenario) -> dict[str, Any]:
    tables = scenario.keys.model_dump(by_alias=True, exclude_none=True)
    for section, entries in (("agents", scenario.agents), ("policies", scenario.policies)):
        for name, entry in entries.items():
            tables[section][name] = entry.parameters.model_dump(by_alias=True, exclude_none=True)
    return tables


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True)
class TrialSetup:
    """What every trial shares. Each ``pooled`` paths are measured as one history."""

    scenario: Scenario
    plan: DayPlan
    pooled: int
    names: tuple[str, ...]


def _trial(setup: TrialSetup, overrides: dict[str, float]) -> Arrays:
    unusable = {"moments": np.full(len(setup.names), np.nan)}
    try:
        scenario = setup.scenario.replace(overrides)
    except UnstableMarket:
        return unusable
    days = record_days(scenario, setup.plan)
    each = Runs("", days["returns"], days["volume"]).moments(setup.names, setup.pooled)
    return {"moments": pd.DataFrame(each).mean().to_numpy()}


class Trials:
    """Simulates batches of points through the executor, and counts them for its progress."""

    def __init__(
        self, setup: TrialSetup, free: FreeKeys, target: Moments, executor: Executor
    ) -> None:
        self._setup, self._free, self._executor = setup, free, executor
        bounds = dict(
            zip(free.keys, zip(free.bounds.low, free.bounds.high, strict=True), strict=True)
        )
        data = dict(zip(target.names, target.values, strict=True))
        self._about = fingerprint(
            setup.scenario, command="calibrate", fit=bounds, data=data, **vars(setup.plan)
        )
        self.count = 0

    def __call__(self, points: FloatArray) -> FloatArray:
        """Moments (points, moments); NaN where the market cannot run."""
        tasks = [self._free.overrides(point) for point in points]
        with self.counted_as(len(tasks), ahead=2 * len(self._free.keys)):
            done = dict(self._executor.map(_trial, self._setup, tasks, self._about))
        self.count += len(tasks)
        return np.array([done[at]["moments"] for at in range(len(tasks))])

    @contextmanager
    def counted_as(self, trials: int, ahead: int = 0) -> Iterator[None]:
        """Show the work inside as so many more trials; ``ahead`` is a guess at what follows."""
        executor, shown, before = self._executor, self._executor.progress, self.count
        if shown:
            end = before + trials + ahead
            executor.progress = lambda done, total: shown(before + trials * done // total, end)
        try:
            yield
        finally:
            executor.progress = shown
