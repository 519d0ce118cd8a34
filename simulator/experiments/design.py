"""Where a sweep looks: a full grid, or a Sobol sample. Mistakes are refused before any run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ...models.errors import InputError, located
from ...models.sensitivity import sobol_design
from ..engine.market.limits import LARGEST_CHUNK, TASK_BYTES, check_length, check_memory
from ..engine.scenario.scenario import Scenario
from ..engine.scenario.stability import UnstableMarket
from .values import MOST_CELLS, Span, Values, identity


@dataclass(frozen=True)
class SweptKey:
    """One swept key. In a Sobol sample, ``values`` are a span's ends or the list to draw from."""

    key: str
    values: Sequence[Any]
    span: Span | None = None
    whole: bool = False
    """Whether the key takes whole numbers only."""

    @property
    def is_numeric(self) -> bool:
        """Whether there are values between its values."""
        return all(type(value) in (int, float) for value in self.values)

    @property
    def is_log(self) -> bool:
        """Whether its values are evenly spaced in their logarithm."""
        return bool(self.span and self.span.log)

    def draw(self, share: float) -> Any:
        """The value that a uniform draw stands for."""
        if self.span is None:
            return self.values[int(share * len(self.values))]
        if self.whole and not self.is_log:
            return int(min(self.values) + share * (max(self.values) - min(self.values) + 1))
        return round(self.span.at(share)) if self.whole else self.span.at(share)


@dataclass(frozen=True)
class Design:
    """The overrides of each cell: a grid's with the last key changing fastest."""

    axes: Sequence[SweptKey]
    points: Sequence[Mapping[str, Any]]
    samples: int | None

    @property
    def keys(self) -> list[str]:
        """The swept keys."""
        return [axis.key for axis in self.axes]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of a grid."""
        return tuple(len(axis.values) for axis in self.axes)


def build_design(scenario: Scenario, vary: Mapping[str, Values], samples: int | None) -> Design:
    """A grid, or with ``samples`` a Sobol design of that many samples."""
    if not vary:
        raise InputError(
            "there is nothing to sweep. Give a list or a range LOW:HIGH:POINTS for each key, as in "
            '`vary={"agents.dealers.disclosed": "0:1:11"}`.'
        )
    if samples is not None and (samples < 4 or samples & (samples - 1)):
        nearest = 2 ** max(round(math.log2(max(samples, 1))), 2)
        raise InputError(f"`samples` is a power of 2 from 4 up, not {samples}. Try {nearest}.")
    firsts = {key: _first(values) for key, values in vary.items()}
    axes = [_axis(scenario, key, values, firsts, samples) for key, values in vary.items()]
    cells = samples * (len(axes) + 2) if samples else math.prod(len(a.values) for a in axes)
    if cells > MOST_CELLS:
        fix = "Ask for fewer samples." if samples else "Use fewer points, or `samples=256`."
        raise InputError(f"{cells:,} cells are too many; {MOST_CELLS:,} is the most. {fix}")
    with located(scenario.source):
        check_length(1 if "steps" in vary else scenario.steps, cells * scenario.paths)
        check_memory(
            TASK_BYTES * cells * math.ceil(scenario.paths / LARGEST_CHUNK),
            f"{cells:,} cells of {scenario.paths:,} paths",
            "Ask for fewer cells or paths.",
        )
    for axis in axes:
        _check(scenario, axis, axes)
    if samples:
        draws = sobol_design(len(axes), samples, scenario.seed).tolist()
        points = [{a.key: a.draw(u) for a, u in zip(axes, row, strict=True)} for row in draws]
    else:
        points = [dict(zip(vary, v, strict=True)) for v in product(*(a.values for a in axes))]
    return Design(axes, points, samples)


def _first(given: Values) -> Any:
    return (replace(given, points=2).values() if isinstance(given, Span) else given)[0]


def _axis(
    scenario: Scenario, key: str, given: Values, firsts: Mapping[str, Any], samples: int | None
) -> SweptKey:
    span = given if isinstance(given, Span) else None
    values = given.values() if isinstance(given, Span) else given
    if span and samples:
        if span.points:
            raise InputError(f"{key}: `samples` chooses the points. Write the range as LOW:HIGH.")
        values = [values[0], values[-1]]
    if whole := SweptKey(key, values).is_numeric and _takes_whole_numbers(scenario, key, firsts):
        values = [round(value) for value in values] if span else values
    values = list({identity(value): value for value in values}.values())
    if SweptKey(key, values).is_numeric:
        values = sorted(set(values), reverse=values[0] > values[-1])
    if len(values) < 2:
        raise InputError(
            f"{key}: a sweep needs two or more values. To fix one, load the scenario with "
            "`overrides`."
        )
    return SweptKey(key, values, span, whole)


def _takes_whole_numbers(scenario: Scenario, key: str, others: Mapping[str, Any]) -> bool:
    problem = _problem(scenario, {**others, key: others[key] + 0.25})
    return "valid integer" in str(problem)


def _check(scenario: Scenario, axis: SweptKey, axes: Sequence[SweptKey]) -> None:
    """A value is a mistake if it fails with the other keys at their first and their last."""
    ends = [{other.key: other.values[end] for other in axes} for end in (0, -1)]
    for value in (axis.values[0], axis.values[-1]) if axis.span else axis.values:
        problem = _problem(scenario, {**ends[0], axis.key: value})
        if problem and _problem(scenario, {**ends[1], axis.key: value}):
            raise problem


def _problem(scenario: Scenario, changes: Mapping[str, Any]) -> InputError | None:
    try:
        scenario.replace(changes)
    except InputError as error:
        return None if isinstance(error, UnstableMarket) else error
    return None
