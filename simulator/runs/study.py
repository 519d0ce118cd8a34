"""A run beside the same paths without feedback: the figures that its report is made from."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from ...models.arrays import FloatArray
from ...models.sampling_error import Estimate
from ...models.var import empirical
from ..engine.scenario.scenario import Scenario
from .result import Result
from .running import run
from .yield_moves import YieldMove, yield_moves


@dataclass(frozen=True)
class Risk:
    """A gain's mean, and its VaR and expected shortfall, which are NaN with too few paths."""

    mean: Estimate
    var: Estimate
    es: Estimate

    @classmethod
    def of(cls, gains: FloatArray, confidence: float) -> Risk:
        """VaR and expected shortfall are positive losses."""
        var = es = Estimate(math.nan)
        if len(gains) >= empirical.fewest_observations(confidence):
            tail = -gains, confidence
            var = Estimate(empirical.historical_var(*tail), empirical.var_standard_error(*tail))
            error = empirical.shortfall_standard_error(*tail)
            es = Estimate(empirical.expected_shortfall(*tail), error)
        return cls(Estimate.of_mean(gains), var, es)


@dataclass(frozen=True)
class RunStudy:
    """A result with the risk of each trader, asset and yield."""

    result: Result

    @property
    def without_feedback(self) -> Result | None:
        """The same paths with the feedback traders frozen; None if none of them traded."""
        calm = self.result.without_feedback
        return None if calm is self.result else calm

    @property
    def reacting(self) -> list[str]:
        """The feedback traders who were not frozen."""
        return [name for name in self.scenario.feedback_traders if name not in self.result.frozen]

    @property
    def confidence(self) -> float:
        """Of VaR and expected shortfall."""
        return self.result.confidence

    @property
    def scenario(self) -> Scenario:
        """What was run."""
        return self.result.scenario

    @cached_property
    def traders(self) -> dict[str, Risk]:
        """Each trader's profit over the whole run, in money."""
        return {name: self._risk(f"agents.{name}.profit") for name in self.result.traders}

    @cached_property
    def assets(self) -> dict[str, Risk]:
        """Each asset's simple return over the whole run."""
        return {name: self._risk(f"assets.{name}.return") for name in self.scenario.assets}

    @cached_property
    def quiet_run(self) -> Result | None:
        """With a yield curve, one path with every random draw at zero."""
        if not self.scenario.curves:
            return None
        return run(replace(self.scenario, paths=1), quiet=True, frozen=self.result.frozen)

    @cached_property
    def yields(self) -> dict[str, YieldMove]:
        """What happens to each bond of a yield curve, in basis points."""
        quiet = self.quiet_run
        return yield_moves(self.result, self.without_feedback, quiet) if quiet else {}

    def _risk(self, outcome: str) -> Risk:
        return Risk.of(self.result.outcomes[outcome], self.confidence)
