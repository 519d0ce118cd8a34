"""The figures by which variants and cells are judged, each from one number a path."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...models import paired
from ...models.errors import InputError, unknown
from ...models.sampling_error import Estimate, mean_error
from ...models.var.empirical import fewest_observations
from ..engine.paths.chunks import Chunk, simulate
from ..engine.scenario.scenario import Scenario

Figures = NDArray[Any]
HEADLINES = ("yield_rise", "crash_probability", "expected_shortfall", "drawdown")
"""A study leads with the first of these that it changes."""
RISKS = (
    "yield_rise",
    "yield_shortfall",
    "crash_probability",
    "expected_shortfall",
    "defaults",
    "recovery_days",
)
COSTS = ("mispricing", "volume", "days_halted", "public_money", "public_profit")


@dataclass(frozen=True)
class Measure:
    """A statistic of the outcomes whose names match ``source``, summed on each path."""

    key: str
    label: str
    source: str
    statistic: Literal["share", "mean", "shortfall"] = "mean"
    unit: Literal["percent", "days", "count", "money", "bp", "other"] = "percent"
    role: Literal["risk", "cost", "other"] = "risk"
    """Less is better of a risk or a cost. Nothing is assumed of the user's own outcomes."""

    @property
    def is_own(self) -> bool:
        """Whether it is an outcome that the user asked for by name."""
        return self.label == self.key

    def sources(self, names: Iterable[str]) -> list[str]:
        """Those of these outcomes that it sums."""
        return [name for name in names if name == self.source or fnmatchcase(name, self.source)]

    def per_path(self, outcomes: Mapping[str, Figures]) -> Figures:
        """Its number on each path: 0 where a run has no such outcome."""
        if self.statistic == "share":
            return outcomes[self.source]
        zeros = np.zeros(len(outcomes["crashed"]))
        return sum((outcomes[name] for name in self.sources(outcomes)), zeros)

    def estimate(self, figures: Figures, confidence: float) -> Estimate:
        """Its value in one run; NaN if the paths are too few or hold a NaN."""
        if not self._is_known(figures, confidence):
            return Estimate(math.nan)
        if self.statistic == "share":
            return Estimate.of_share(figures)
        base = 0.0
        if self.statistic == "shortfall":
            base, figures = paired.shortfall_terms(figures, confidence)
        low, high = paired.mean_interval(figures, self._least_change)
        value = base + float(figures.mean())
        return Estimate(value, mean_error(figures), low=base + low, high=base + high)

    def difference(self, first: Figures, second: Figures, confidence: float) -> paired.Difference:
        """The second run less the first, path by path."""
        if not (self._is_known(first, confidence) and self._is_known(second, confidence)):
            return paired.Difference(math.nan, unpaired_width=math.nan, changed_paths=0)
        if self.statistic == "share":
            return paired.share_difference(first, second)
        if self.statistic == "shortfall":
            return paired.shortfall_difference(first, second, confidence)
        return paired.mean_difference(first, second, self._least_change)

    @property
    def _least_change(self) -> float:
        return 1.0 if self.unit == "count" else 0.0

    def _is_known(self, figures: Figures, confidence: float) -> bool:
        enough = self.statistic != "shortfall" or len(figures) >= fewest_observations(confidence)
        return enough and bool(np.isfinite(figures).all())


_YIELDS = (
    Measure("yield_rise", "Highest rise in yields", "yield_rise", unit="bp"),
    Measure("yield_shortfall", "Expected shortfall in yields", "yield_rise", "shortfall", "bp"),
)
_STANDARD = (
    Measure("crash_probability", "Crash probability", "crashed", "share"),
    Measure("expected_shortfall", "Expected shortfall", "drawdown", "shortfall"),
    Measure("defaults", "Defaults", "agents.*.defaults", unit="count"),
    Measure("recovery_days", "Recovery time", "recovery_days", unit="days"),
    Measure("jump_probability", "Jump probability", "jumped", "share"),
    Measure("collapse_probability", "Collapse probability", "collapsed", "share"),
    Measure("drawdown", "Average fall", "drawdown"),
    Measure("mispricing", "Mispricing", "mispricing", role="cost"),
    Measure("volume", "Volume", "volume", unit="money", role="other"),
    Measure("days_halted", "Time halted", "days_halted", unit="days", role="cost"),
    Measure(
        "public_money", "Public money at risk", "policies.*.public_money", "mean", "money", "cost"
    ),
    Measure("public_profit", "Public profit", "policies.*.profit", unit="money", role="other"),
)


def choose_measures(
    scenarios: Sequence[Scenario], measure: str | None, outcomes: str | Collection[str]
) -> dict[str, Measure]:
    """The standard measures of the first scenario, and the means of the outcomes asked for.

    A name that is an outcome of none of the scenarios is refused, before any long work.
    """
    asked = [*([outcomes] if isinstance(outcomes, str) else outcomes), *filter(None, [measure])]
    measures = _measures_of(scenarios[0], asked)
    _check_outcomes(measures, asked, scenarios)
    return measures


def _measures_of(scenario: Scenario, outcomes: Collection[str]) -> dict[str, Measure]:
    measures = {m.key: m for m in (*(_YIELDS if scenario.curves else ()), *_STANDARD)}
    for name in outcomes:
        unit: Any = (
            "percent" if name.startswith("assets.") and name.endswith(".return") else "other"
        )
        unit = "bp" if name.endswith("basis_points") else unit
        measures.setdefault(name, Measure(name, name, name, unit=unit, role="other"))
    return measures


def _check_outcomes(
    measures: Mapping[str, Measure], asked: Collection[str], scenarios: Collection[Scenario]
) -> None:
    own = [name for name in asked if measures[name].is_own]
    first_steps = (simulate(replace(s, steps=1), Chunk(0, 1, 0)) for s in scenarios if own)
    names = dict.fromkeys(name for piece in first_steps for name in piece.outcomes)
    for name in own:
        if not measures[name].sources(names):
            valid = [*(key for key, measure in measures.items() if not measure.is_own), *names]
            raise InputError(unknown("measure", name, dict.fromkeys(valid)))
