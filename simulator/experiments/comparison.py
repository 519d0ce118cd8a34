"""Variants of a scenario on the same random numbers, and how they differ from the first."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...models.errors import InputError, unknown
from ...models.paired import Difference
from ...models.progress import Progress
from ...models.sampling_error import Estimate
from ...models.var.empirical import check_confidence
from ..data.overrides import flatten
from ..engine.jobs import Executor, executor_for, fingerprint
from ..engine.paths.chunks import check_fits, plan
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.result import Reportable
from ..runs.result import Result
from ..runs.running import run, run_planned
from .measures import HEADLINES, Figures, Measure, choose_measures
from .values import Span, Values, Vary, read_values, short_names, show_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EXAMPLE_PATHS = 200
"""The first paths, from which a report chooses one to draw."""
_MOST_VARIANTS = 64


@dataclass(frozen=True)
class Variant:
    """A scenario, and how it differs from the one that was given."""

    name: str
    description: str
    changes: Mapping[str, Any]
    scenario: Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Reportable):
    """Variants of a scenario on the same paths. They go by name, and the first is the baseline.

    Probabilities, falls and mispricing are fractions; a fall is positive.

    Attributes
    ----------
    estimates
        By variant and measure, an ``Estimate``: the value with its 95% interval.
    differences
        The same for each variant less the baseline, with ``within_noise``.
    ranking, ranked_by, baseline
        The variants from the lowest figure up, the measure that orders them, and the first.
    scenario
        The scenario that was given.
    variants
        Each one's ``description``, ``changes`` and ``scenario``.
    results
        Each one's ``Result``.
    measures
        What is measured, by key.
    confidence
        Of expected shortfall.
    chosen
        The measure that was asked for, if any.

    Examples
    --------
    >>> import aftershock as af
    >>> scenario = af.load_scenario("gamma-crash", {"paths": 20, "steps": 12})
    >>> found = af.compare(scenario, {"agents.dealers.disclosed": [0, 1]})
    >>> crash = found.estimates[found.baseline]["crash_probability"]
    >>> crash.low <= crash.value <= crash.high
    True
    """

    scenario: Scenario
    variants: Mapping[str, Variant]
    results: Mapping[str, Result]
    measures: Mapping[str, Measure]
    confidence: float
    chosen: str | None = None

    @property
    def baseline(self) -> str:
        """The variant that the others are set against."""
        return next(iter(self.variants))

    @cached_property
    def estimates(self) -> dict[str, dict[str, Estimate]]:
        """By variant and measure."""
        return {
            name: {
                key: measure.estimate(self._figures(name, key), self.confidence)
                for key, measure in self.measures.items()
            }
            for name in self.variants
        }

    @cached_property
    def differences(self) -> dict[str, dict[str, Difference]]:
        """From the baseline, by variant and measure; the baseline itself is left out."""
        others = list(self.variants)[1:]
        return {name: {key: self.difference(name, key) for key in self.measures} for name in others}

    def difference(
        self, variant: str, measure: str = "crash_probability", against: str | None = None
    ) -> Difference:
        """One variant's figure less another's, path by path.

        Parameters
        ----------
        variant
            Its name, as in ``ranking``.
        measure
            A key of ``measures``.
        against
            The other variant; by default the baseline.

        Returns
        -------
        Difference
            An ``Estimate`` in the measure's unit, which also has ``within_noise``,
            ``changed_paths`` and ``unpaired_width``.
        """
        first, second = (self._figures(v, measure) for v in (against or self.baseline, variant))
        return self.measures[measure].difference(first, second, self.confidence)

    @cached_property
    def ranked_by(self) -> str:
        """The measure asked for, or else the first headline measure that any variant changes."""
        usual = [key for key in HEADLINES if key in self.measures]
        moved = (k for k in usual if any(abs(d[k].value) > 0 for d in self.differences.values()))
        return self.chosen or next(moved, usual[0])

    @cached_property
    def ranking(self) -> list[str]:
        """Every variant from the lowest figure up. Expected shortfall breaks ties."""

        def place(name: str) -> list[float]:
            keys = (self.ranked_by, "expected_shortfall", "drawdown")
            changes = [
                self.differences[name][k].value if name != self.baseline else 0 for k in keys
            ]
            return [0.0 if pd.isna(change) else change for change in changes]

        return sorted(self.variants, key=place)

    def to_frame(self) -> pd.DataFrame:
        """Every figure as a table.

        Returns
        -------
        DataFrame
            One row a variant and measure, with the intervals of its value and of its difference.
        """
        rows = []
        for name, estimates in self.estimates.items():
            for key, estimate in estimates.items():
                row = {"variant": name, "measure": key, "value": estimate.value}
                row |= {"low": estimate.low, "high": estimate.high}
                if change := self.differences.get(name, {}).get(key):
                    row |= {
                        "difference": change.value,
                        "difference_low": change.low,
                        "difference_high": change.high,
                        "unpaired_width": change.unpaired_width,
                        "within_noise": change.within_noise,
                    }
                rows.append(row)
        return pd.DataFrame(rows).astype({"within_noise": "boolean"})

    def plot(self, measure: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Each variant's difference from the baseline, with its interval.

        Parameters
        ----------
        measure
            A key of ``measures``; by default ``ranked_by``.
        ax
            Axes to draw on, in place of a new figure.

        Returns
        -------
        Figure
            The figure that holds the chart.
        """
        from .comparison_charts import difference_chart

        return difference_chart(self, self._known(measure or self.ranked_by), ax)

    def __repr__(self) -> str:
        more = f" and {len(self.ranking) - 4} more" * (len(self.ranking) > 4)
        return (
            f"<Comparison of '{self.scenario.name}' on {self.scenario.paths:,} paths; "
            f"by {self.ranked_by}: {'; '.join(self.ranking[:4])}{more}>"
        )

    def _answer(self) -> Answer:
        from .comparison_report import comparison_answer

        return comparison_answer(self)

    def _known(self, measure: str) -> str:
        if measure not in self.measures:
            raise InputError(unknown("measure", measure, self.measures))
        return measure

    def _figures(self, variant: str, measure: str) -> Figures:
        if variant not in self.results:
            raise InputError(unknown("variant", variant, self.results))
        return self.measures[self._known(measure)].per_path(self.results[variant].outcomes)


def with_prices(result: Result) -> Result:
    """The result if it kept any paths step by step, or else its first paths run again."""
    if result.kept:
        return result
    paths = min(result.scenario.paths, EXAMPLE_PATHS)
    return run(replace(result.scenario, paths=paths), prices_only=True)


def compare(
    scenario: ScenarioLike,
    vary: Vary | None = None,
    *,
    variants: Sequence[str] | None = None,
    measure: str | None = None,
    outcomes: Collection[str] = (),
    confidence: float = 0.95,
    keep: int = 0,
    workers: int | Executor | None = 1,
    progress: Progress | None = None,
) -> Comparison:
    """Run variants of a scenario on the same random numbers: would a rule have helped?

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a path or a dictionary. ``load_scenario`` changes its
        paths, seed or any other key.
    vary
        Values to try, by dotted key. Every combination is a variant, and the first the baseline.
        A value is anything that the key takes, a DataFrame or a class included.
    variants
        Named variants to set against the scenario; without ``vary``, by default all of them.
    measure
        The measure or outcome to rank by, lowest first. By default the first of ``yield_rise``,
        ``crash_probability``, ``expected_shortfall`` and ``drawdown`` that a variant changes.
    outcomes
        Further outcomes whose means to compare, such as ``agents.dealers.profit``.
    confidence
        Of expected shortfall, as a fraction. Intervals are always 95%.
    keep
        Paths of each variant whose prices to record step by step in ``results``.
    workers
        A number of processes, None for every core, or an ``Executor`` for a cluster or for a job
        that can be resumed. The result is the same.
    progress
        Called with the work done and the total.

    Returns
    -------
    Comparison
        Each variant's ``estimates``, its ``differences`` from the baseline, and the ``ranking``.

    Examples
    --------
    >>> import aftershock as af
    >>> scenario = af.load_scenario("gamma-crash", {"paths": 40, "steps": 12})
    >>> found = af.compare(scenario, {"agents.dealers.disclosed": [0, 1]})
    >>> found.ranking
    ['dealers.disclosed = 1', 'dealers.disclosed = 0']
    >>> found.difference("dealers.disclosed = 1", "drawdown").high < 0
    True
    """
    check_confidence(confidence)
    scenario = as_scenario(scenario)
    names = [variants] if isinstance(variants, str) else variants
    built = _build_variants(scenario, read_values(vary or {}), names)
    scenarios = [variant.scenario for variant in built]
    check_fits(scenarios, keep, prices_only=True)
    measures = choose_measures(scenarios, measure, outcomes)
    plans = [(each, plan(each, keep, prices_only=True)) for each in scenarios]
    changes = [{"name": variant.name, "changes": variant.changes} for variant in built]
    about = fingerprint(scenario, *scenarios, command="compare", variants=changes, keep=keep)
    with executor_for(workers, progress) as executor:
        results = run_planned(plans, executor, about)
    named = {variant.name: variant for variant in built}
    by_name = dict(zip(named, results, strict=True))
    return Comparison(scenario, named, by_name, measures, confidence, measure)


def _build_variants(
    scenario: Scenario, vary: Mapping[str, Values], named: Sequence[str] | None
) -> list[Variant]:
    """The scenario and its named variants, each with every combination of the varied values.

    Without a choice, the named variants are all used unless something is varied.
    """
    names = list(dict.fromkeys(named if named else () if vary else scenario.variants))
    lists = {key: v.values() if isinstance(v, Span) else v for key, v in vary.items()}
    total = (1 + len(names)) * math.prod(len(values) for values in lists.values())
    if total < 2:
        raise InputError(
            f"{scenario.source}: there is nothing to compare. Give two or more values, as in "
            '`vary={"agents.dealers.disclosed": [0, 1]}`, or add '
            "[variants.NAME] tables to the scenario."
        )
    if total > _MOST_VARIANTS:
        raise InputError(
            f"{total:,} variants are too many to compare; {_MOST_VARIANTS} is the most. "
            "For a grid, use af.sweep or 'aftershock sweep'."
        )
    bases = [_named(scenario, name) for name in names]
    bases.insert(0, _baseline(scenario, bases))
    if not vary:
        return bases
    short, variants = short_names(list(lists)), list[Variant]()
    for base, values in product(bases, product(*lists.values())):
        changes = dict(zip(lists, values, strict=True))
        parts = [f"{short[key]} = {show_value(value)}" for key, value in changes.items()]
        name = stem = ", ".join([base.name, *parts] if names else parts)
        repeats = 1
        while name in (variant.name for variant in variants):
            repeats += 1
            name = f"{stem} ({repeats})"
        description, changed = base.description if names else "", base.scenario.replace(changes)
        variants.append(Variant(name, description, {**base.changes, **changes}, changed))
    return variants


def _named(scenario: Scenario, name: str) -> Variant:
    changed = scenario.variant(name)
    changes = {k: v for k, v in flatten(scenario.keys.variants[name]) if k != "description"}
    if changed.paths != scenario.paths:
        raise InputError(
            f"{scenario.source}: variants.{name}.paths: variants are compared path by path, so "
            "they need the same number. Remove this key."
        )
    return Variant(name, str(scenario.variants[name]), changes, changed)


def _baseline(scenario: Scenario, others: Sequence[Variant]) -> Variant:
    adds_rules = not scenario.policies and any(other.scenario.policies for other in others)
    name = "do nothing" if adds_rules else "baseline"
    while name in scenario.variants:
        name += " (as given)"
    return Variant(name, "No rule" if adds_rules else "The scenario as it stands", {}, scenario)
