"""Changing the tables of an input file by dotted keys."""

import copy
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

from ...models.errors import InputError, located, unknown
from ...models.labels import is_pandas
from ...models.learning.trader import LearnedTrader
from ...models.parameters import Parameters, as_table
from ..reporting.nesting import MAX_DEPTH, is_too_deep

_NAMED = {
    "agents": "trader",
    "shocks": "shock",
    "policies": "policy",
    "assets": "asset",
    "curves": "curve",
}


def parse_value(text: str) -> Any:
    """A TOML value if it is one, ``null`` as None, and otherwise the text itself."""
    if text.strip() == "null":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return {"True": True, "False": False}.get(text.strip(), text.strip())


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """``KEY=VALUE`` texts as overrides."""
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"`overrides` takes KEY=VALUE, as in agents.dealers.disclosed=1, not '{setting}'."
            )
        overrides[key.strip()] = parse_value(text)
    return overrides


def check_nesting(key: str, value: object = None) -> None:
    """Refuse a dotted key that, with the tables and lists in its value, goes absurdly deep."""
    if is_too_deep(value, MAX_DEPTH - 1 - key.count(".")):
        raise InputError(
            f"{key:.40}: nested beyond the limit of {MAX_DEPTH} levels. Check the key, and that no "
            "table holds itself."
        )


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys, so that each changes one value and leaves its neighbours."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def map_values(value: Any, change: Callable[[Any], Any] = lambda value: value) -> Any:
    """A copy of nested tables and lists, with ``change`` made to each single value in them."""
    if isinstance(value, Mapping):
        return {key: map_values(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [map_values(item, change) for item in value]
    return change(value)


def override(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with each dotted key set. Items of a list count from 0, and None removes a key.

    The new values are copied too, so that changing a frame afterwards changes nothing here.
    """
    changed: dict[str, Any] = map_values(tables)
    for key, value in overrides.items():
        check_nesting(key, value)
        holder, last = _find(changed, key, create=value is not None)
        if value is not None:
            with located(key):
                holder[last] = plain_copy(value)
        elif isinstance(holder, list) or last in holder:
            del holder[last]
        elif key.count(".") == 1 and key.split(".")[0] in _NAMED:
            raise InputError(f"{key}: {unknown(_NAMED[key.split('.')[0]], last, holder)}")
    for section, noun in _NAMED.items():
        before, after = tables.get(section, {}), changed.get(section, {})
        for name in set(after) - set(before) if isinstance(after, dict) else ():
            is_whole = section in overrides or f"{section}.{name}" in overrides
            stated = set(after[name]) if isinstance(after[name], dict) else {"type"}
            if not (is_whole or stated & {"type", "volatility", "history"}):  # a misspelt name
                raise InputError(f"{section}.{name}: {unknown(noun, name, before)}")
    _note_departures(tables, changed, overrides)
    return changed


def _note_departures(before: Mapping[str, Any], after: dict[str, Any], keys: Iterable[str]) -> None:
    """An episode remembers what was changed, so that no report calls such a number sourced."""
    episode = after.get("episode")
    if "episode" in before and isinstance(episode, dict):
        economic = [
            key for key in keys if key.split(".")[0] in (*_NAMED, "market", "steps_per_day")
        ]
        moved = [key for key in economic if _differs(before, after, key)]
        if moved and isinstance(earlier := episode.get("changed", []), list):
            episode["changed"] = earlier + [key for key in moved if key not in earlier]


def _differs(before: Mapping[str, Any], after: Mapping[str, Any], key: str) -> bool:
    try:
        return not _same(value_at(before, key), value_at(after, key))
    except InputError:  # the last item of a list was removed
        return True


def _same(one: Any, other: Any) -> bool:
    if is_pandas(one) or is_pandas(other):
        return type(one) is type(other) and one.equals(other)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other)


def value_at(tables: Mapping[str, Any], key: str) -> Any:
    """The value under a dotted key, or None if the tables do not state it."""
    holder, last = _find(map_values(tables), key, create=True)
    return holder[last] if isinstance(holder, list) else holder.get(last)


def _find(tables: dict[str, Any], key: str, *, create: bool) -> tuple[Any, Any]:
    """The table or list that holds ``key``, and the last part of the key."""
    holder: Any = tables
    parts = [part.strip("\"'") for part in key.split(".")]
    while True:
        name: str | int
        if isinstance(holder, list):
            if not (parts[0].isdecimal() and int(parts[0]) < len(holder)):
                raise InputError(
                    f"{key}: '{parts[0]}' is no item of this list of {len(holder)}. Count from 0."
                )
            name, parts = int(parts[0]), parts[1:]
        elif isinstance(holder, dict):
            # A name may hold dots itself, as "BRK.B" does.
            size = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in holder), 1)
            name, parts = ".".join(parts[:size]), parts[size:]
        else:
            raise InputError(f"{key}: '{parts[0]}' cannot be set inside a single value.")
        if not parts:
            return holder, name
        if isinstance(holder, dict) and name not in holder:
            holder = holder.setdefault(name, {}) if create else {}
        else:
            holder = holder[name]


def plain_copy(value: Any) -> Any:
    """A deep copy, with arrays, numpy numbers, paths and typed keys as TOML holds them."""
    if isinstance(value, Parameters):
        value = as_table(value)
    if isinstance(getattr(value, "trader", None), LearnedTrader):  # what `learn` returns
        value = value.trader
    if isinstance(value, Mapping):
        return {key: plain_copy(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain_copy(item) for item in value]
    if hasattr(value, "tolist") and not (is_pandas(value) or isinstance(value, type)):
        return value.tolist()
    return str(value) if isinstance(value, PurePath) else copy.deepcopy(value)
