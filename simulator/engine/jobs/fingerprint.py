"""All that decides a job's results, so that it is never resumed with anything else."""

import hashlib
import inspect
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from types import CodeType
from typing import Any

from ....agents.registry import is_built_in
from ...reporting.storage import to_json
from ..market import Market
from ..scenario.classes import CLASS_NAME, REGISTRIES
from ..scenario.plugins import PLUGINS
from ..scenario.scenario import Scenario, named_classes
from ..scenario.stored import is_stored, with_names


def own_kinds(*scenarios: Scenario) -> dict[str, type]:
    """The user's registered classes, under names such as "trader momentum".

    A scenario's own come first, since a notebook may have defined them again.
    """
    kinds: dict[str, type] = {}
    for section, registry in REGISTRIES.items():
        for named in (registry, *(named_classes(each, section) for each in scenarios[::-1])):
            kinds |= {f"{registry.noun} {word}": kind for word, kind in named.items()}
    return {name: kind for name, kind in kinds.items() if not is_built_in(kind)}


def fingerprint(scenario: Scenario, *variants: Scenario, **settings: object) -> dict[str, Any]:
    """The scenario, its data and the user's code, with a study's own ``settings``.

    Frames, trained traders and classes stand in it under names that follow their content.
    """
    about = {
        "scenario": {**scenario.tables, "steps": scenario.steps, "paths": scenario.paths},
        "settings": settings,
        "data": {k: v for s in (scenario, *variants) for k, v in s.inputs.hashes.items()},
    }
    text, kinds = to_json(with_names(about)), own_kinds(scenario, *variants)
    code = {
        n: _digest(kind) for n, kind in kinds.items() if json.dumps(n.partition(" ")[2]) in text
    }
    found = {**json.loads(text), "plugins": dict(PLUGINS), "code": code}
    corrections = _corrections((scenario, *variants), {name: kinds[name] for name in code})
    return found | {"corrections": corrections} if corrections else found


def _corrections(scenarios: Collection[Scenario], used: Mapping[str, type]) -> list[str]:
    """Why a job gives other figures than in version 0.1.0, whose jobs list none."""
    suppliers = sorted({name for each in scenarios for name in each.measured_supply})
    drawing = [name for name, kind in used.items() if "rng" in _names_used(kind)]
    return [
        *(f"'{name}' counts as a supplier of depth" for name in suppliers),
        *(f"the {name} draws from rng path by path" for name in drawing),
        *sorted({reason for each in scenarios for reason in each.inputs.corrections}),
        *["where a range of prices clears, the nearest is taken"] * any(map(_can_idle, scenarios)),
    ]


def _can_idle(scenario: Scenario) -> bool:
    """Whether rules bind every supplier of several assets, so that a range of prices may clear."""
    if len(scenario.assets) == 1 or not scenario.policies:
        return False
    traders = Market(scenario, paths=1, quiet=True).traders.values()
    suppliers = [trader for trader in traders if trader.role == "supplier"]
    return all(t.restrictions or vars(t).get("stated_tolerance") == 0 for t in suppliers)


def difference(saved: Mapping[str, Any], now: Mapping[str, Any]) -> str:
    """Words for the first thing that differs between two fingerprints."""
    nouns = {"data": "the data file", "plugins": "the plug-in", "code": "the code of"}
    for part in dict.fromkeys([*now, *saved]):
        before, after = dict(_leaves(saved.get(part, {}))), dict(_leaves(now.get(part, {})))
        for key in dict.fromkeys([*after, *before]):
            old, new = before.get(key), after.get(key)
            if old == new:
                continue
            if part in nouns:
                change = "is new" if old is None else "is missing" if new is None else "has changed"
                return f"{nouns[part]} {key} {change}"
            if is_stored(old) and is_stored(new):
                return f"the data of {key} have changed"
            classes = [CLASS_NAME.fullmatch(str(name)) for name in (old, new)]
            if classes[0] and classes[1] and classes[0][1] == classes[1][1]:
                return f"the code of {classes[0][1]}, or the data that it names, has changed"
            old, new = ("not set" if v is None else f"{json.dumps(v):.60}" for v in (old, new))
            return f"{key or part} was {old} and is now {new}"
    return "the tables are in another order"


def _leaves(value: object, place: str = "") -> Iterator[tuple[str, object]]:
    if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, f"{place}.{key}" if place else str(key))
    else:
        yield place, value


def _digest(kind: Any) -> str:
    """Of a registered class's methods and constants. Saved jobs hold it, so it cannot change."""
    return hashlib.sha256(repr(_parts(kind)).encode()).hexdigest()


def _names_used(kind: Any) -> set[str]:
    """The attributes and globals that a class's methods name."""
    pairs = [part for part in _parts(kind) if isinstance(part, tuple)]
    return {name for code, names in pairs if isinstance(code, bytes) for name in names}


def _parts(kind: Any) -> list[object]:
    parts: list[object] = []
    for base in kind.__mro__:
        if is_built_in(base) or base.__module__.partition(".")[0] in ("builtins", "mesa", "typing"):
            continue
        for name, member in sorted(vars(base).items()):
            member = getattr(member, "fget", getattr(member, "__func__", member))
            if name == "role":  # it shows in ``reacts`` and in the corrections
                continue
            if inspect.isfunction(member):
                parts += [name, *_behaviour(member, set())]
            elif isinstance(member, int | float | str) and _is_stated(base, name):
                parts += [name, member]
    parts += [(name, field.default) for name, field in kind.schema.model_fields.items()]
    return parts


def _is_stated(kind: Any, name: str) -> bool:
    """Whether a public constant says more than Aftershock fills in for a class by itself."""
    if name == "kind":
        return bool(kind.kind != kind.__name__ or kind in own_kinds().values())
    return not name.startswith("_")


def _behaviour(function: Any, seen: set[object]) -> Iterator[object]:
    """A function's instructions, with the numbers and the user's functions that it names."""
    seen.add(function)
    codes = [function.__code__]
    named = list(function.__defaults__ or ())
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # an empty cell
            named.append(cell.cell_contents)
    for code in codes:
        yield code.co_code, code.co_names
        codes += [c for c in code.co_consts if isinstance(c, CodeType)]
        named += [*code.co_consts, *(function.__globals__.get(name) for name in code.co_names)]
    for value in named:
        if isinstance(value, int | float | str):
            yield value
        elif inspect.isfunction(value) and value.__module__ == function.__module__:
            yield from () if value in seen else _behaviour(value, seen)
