"""The values that a key is to take, from a list or from text."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError
from ...models.labels import is_pandas
from ...models.parameters import Parameters
from ..data.overrides import check_nesting, map_values, parse_value, plain_copy
from ..engine.scenario.classes import is_type, source_file, source_of
from ..engine.scenario.stored import content_of, toml_value, with_names
from ..reporting.frames import content_hash

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_RANGE = re.compile(rf"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?(:\s*log\s*)?")
_TOKEN = re.compile(r"""\"(?:[^"\\]|\\.)*\"|'[^']*'|.""", re.DOTALL)
_USUAL_POINTS, _MOST_POINTS = 9, 100_000
MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Span:
    """Numbers from ``low`` to ``high``, evenly spaced as they are or in their logarithm."""

    low: float
    high: float
    points: int | None = None
    log: bool = False

    def at(self, share: float) -> float:
        """The number this share of the way along, to ten figures of the span."""
        if self.log:
            return float(f"{self.low * (self.high / self.low) ** share:.10g}")
        digits = 10 - math.ceil(math.log10(abs(self.high - self.low)))
        return round(float(self.low + share * (self.high - self.low)), digits) + 0.0

    def values(self) -> list[float]:
        """Its points, both ends included; whole numbers are integers."""
        spaced = (self.at(share) for share in np.linspace(0, 1, self.points or _USUAL_POINTS))
        return [
            int(value) if value.is_integer() and abs(value) < 1e15 else value for value in spaced
        ]


Values = Span | list[Any]
Vary = Mapping[str, str | Iterable[Any]]
"""By dotted key, a list of values, or text such as ``0,0.5,1`` or ``0:1:11``."""


def read_values(vary: Vary) -> dict[str, Values]:
    """Each key's values, from a list or from text such as ``0,0.5,1`` or ``0:1:11``."""
    if not isinstance(vary, Mapping):
        raise InputError(
            '`vary` maps keys to their values, such as {"agents.dealers.disclosed": [0, 1]}. To '
            "compare a scenario's named variants, pass them as variants=[...]."
        )
    if "paths" in vary:
        raise InputError("paths cannot be varied: every run uses the same ones. Set `paths` once.")
    return {key: _values(key, given) for key, given in vary.items()}


def show_value(value: object) -> str:
    """A value as a user would type it, to six figures. Data go by a name and a short hash."""
    if is_pandas(value):
        name = value.name if value.ndim == 1 else None
        return f"{type(value).__name__ if name is None else name}@{content_hash(value)[:6]}"
    if isinstance(value, type):
        return value.__name__
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, float):
        return f"{value:z.6g}"
    return str(value if _is_plain(value) else with_names(value))


def identity(value: object) -> str:
    """Text that is the same only for equal values, which ``repr`` is not for a long frame."""
    return repr(with_names(value))


def stored_files(values: object) -> dict[str, str | bytes]:
    """The frames, trained traders and classes among nested values, as a scenario saves its own."""
    files: dict[str, str | bytes] = {}

    def store(value: Any) -> None:
        if content := content_of(value):
            files[toml_value(value)] = content
        elif is_type(value) and (source := source_of(value)):
            files[source_file(toml_value(value))] = source

    map_values(values, store)
    return files


def short_names(keys: Sequence[str]) -> dict[str, str]:
    """Keys without their section, such as ``dealers.gamma``, where that keeps them apart."""
    short = {key: re.sub(r"^(agents|shocks|policies|assets|market)\.", "", key) for key in keys}
    return short if len(set(short.values())) == len(short) else {key: key for key in keys}


def _values(key: str, given: str | Iterable[Any]) -> Values:
    if isinstance(given, str):
        if match := _RANGE.fullmatch(given):
            return _span(key, *match.groups())
        texts = _split(given)
        if not all(text.strip() for text in texts):
            raise InputError(f"{key}: a value is missing in '{given}'. Write them as in 0,0.5,1.")
        given = [parse_value(text) for text in texts]
    if not isinstance(given, Iterable) or isinstance(given, Mapping | Parameters | pd.DataFrame):
        shown = "one DataFrame" if is_pandas(given) else f"{given!r:.60}"
        raise InputError(f"{key}: give a list of values to try, not {shown}.")
    values = list(islice(given, MOST_CELLS + 1))
    if len(values) > MOST_CELLS:
        raise InputError(f"{key}: {MOST_CELLS:,} values are the most to try. Give fewer.")
    check_nesting(key, values)
    values = [value if _is_plain(value) else plain_copy(value) for value in values]
    if not values:
        raise InputError(f"{key}: the list of values is empty. Give the values to try.")
    return values


def _is_plain(value: object) -> bool:
    """Whether it is made of Python's own numbers, text and dates alone."""
    if isinstance(value, Mapping | list | tuple):
        return all(map(_is_plain, value.values() if isinstance(value, Mapping) else value))
    return type(value).__module__ in ("builtins", "datetime") and not isinstance(value, type)


def _span(key: str, first: str, last: str, points: str | None, log: str | None) -> Span:
    low, high = float(first), float(last)
    if low == high or not math.isfinite(high - low):
        raise InputError(f"{key}: a range needs two different, finite ends, as in 0:1:11.")
    if points is not None and not (points.isdecimal() and 2 <= int(points) <= _MOST_POINTS):
        raise InputError(
            f"{key}: the last part of LOW:HIGH:POINTS is a count from 2 to {_MOST_POINTS:,}, not "
            f"{points}. For steps of 0.1 from 0 to 1, write 0:1:11."
        )
    if log and low * high <= 0:
        raise InputError(f"{key}: a log range cannot reach or cross 0. Move its ends.")
    return Span(low, high, int(points) if points else None, bool(log))


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return parts
