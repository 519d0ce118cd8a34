"""From a file, a bundled name or a dictionary to a checked ``Scenario``."""

import os
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

from ....agents.registry import Registry, is_built_in
from ....models.errors import InputError, located, unknown, within
from ....models.parameters import Parameters
from ...data import read_toml
from ...data.examples import bundled_scenarios
from ...data.overrides import map_values, override, plain_copy
from ...data.schema import check_format, validate, validate_file
from ..market.limits import check_tables
from ..market.spec import Asset, Entry
from .assets import resolve_assets
from .classes import CLASS_NAME, REGISTRIES, all_classes, find_class, is_type, source_file
from .episode import check_episode
from .inputs import Inputs
from .keys import SCENARIO_FORMAT, AssetKeys, CurveKeys, ScenarioKeys
from .loaders import LOADERS
from .plugins import load_plugin
from .scenario import Scenario, variant_changes
from .stability import check_market
from .stored import anchor_files, check_present, read_stored

ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str] | Mapping[str, Any]
"""A scenario, or what ``load_scenario`` takes: a bundled name, a path or a dictionary."""


def as_scenario(value: ScenarioLike) -> Scenario:
    """A ``Scenario`` as it is, and anything else as ``load_scenario`` reads it."""
    return value if isinstance(value, Scenario) else load_scenario(value)


def load_scenario(
    source: ScenarioLike,
    overrides: Mapping[str, Any] | None = None,
    *,
    variant: str | None = None,
    plugins: Iterable[type | str | os.PathLike[str]] = (),
) -> Scenario:
    """Make a checked scenario from a TOML file, a bundled name or a dictionary.

    Anything wrong raises ``InputError`` here, before any work is done.

    Parameters
    ----------
    source
        A file, a folder of results, a name from ``aftershock.list()``, or the tables as a
        dictionary. There a Series, a DataFrame or a trained trader may stand for a file, and a
        class for a ``type``. Paths in a file are relative to that file.
    overrides
        New values by dotted keys, such as ``{"agents.dealers.gamma": -5}``. None removes a key.
        Paths here are relative to the working folder.
    variant
        The name of one of its variants, whose changes are made before the overrides.
    plugins
        Your own classes that a saved scenario names, or Python files to run that define them. A
        class that is defined already, with the same code, need not be given.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> import aftershock as af
    >>> af.load_scenario("gamma-crash", {"paths": 50}).paths
    50
    >>> af.load_scenario({
    ...     "assets": {"spx": {"history": "sample:sp500"}},
    ...     "agents": {"funds": {"type": "informed", "depth": 100}},
    ... })
    <Scenario 'scenario': 1,000 paths of 20 steps; assets spx; traders funds>
    """
    classes, inputs = _own_classes(plugins), Inputs()
    if not isinstance(overrides, Mapping | None):
        raise InputError(
            f"overrides must be a dictionary such as {{'steps': 5}}, not {overrides!r:.40}."
        )
    if isinstance(source, Scenario):
        return (source if variant is None else source.variant(variant)).replace(overrides or {})
    if isinstance(source, Mapping):
        name, folder = "scenario", Path.cwd()
        with located(name):
            check_tables(source)
            tables = override({}, {str(key): value for key, value in source.items()})
    else:
        path = scenario_file(source)
        name, folder, tables = str(source), path.absolute().parent, read_toml(path)
        tables = {"name": path.stem} | tables
    with located(name):
        check_format(tables, SCENARIO_FORMAT)
        check_tables(tables)
        check_tables(overrides or {})
        tables = map_values(
            tables,
            lambda value: read_stored(find_class(value, classes, inputs.class_notes), folder),
        )
        if variant is not None:
            variants = validate(ScenarioKeys, {"variants": tables.get("variants", {})}).variants
            if variant not in variants:
                raise InputError(unknown("variant", variant, variants))
            tables = override(tables, variant_changes(variants[variant]))
        tables = override(anchor_files(tables, folder), overrides or {})
        return build(tables, name, Path.cwd(), folder, inputs)


def _own_classes(plugins: Any) -> list[type]:
    """The classes among ``plugins``. Its files are run."""
    classes = []
    for plugin in [plugins] if isinstance(plugins, type | str | os.PathLike) else plugins:
        if isinstance(plugin, str | os.PathLike):
            load_plugin(plugin)
        elif is_type(plugin):
            classes.append(plugin)
        else:
            raise InputError(
                "`plugins` takes Python files, and subclasses of Trader, Shock or Policy, not "
                f"{plugin!r:.60}."
            )
    return classes


def scenario_file(source: str | os.PathLike[str]) -> Path:
    """The file meant by a path, a folder of results or a bundled name, in that order."""
    if not isinstance(source, str | os.PathLike):
        advice = "Prices go in as {'assets': {'spx': {'history': ...}}}."
        advice = "Give its .scenario." if "scenario" in dir(source) else advice
        raise InputError(
            "a scenario is a Scenario, a bundled name, a path or a dictionary, not a "
            f"{type(source).__name__}. {advice}"
        )
    path, bundled = Path(source), bundled_scenarios()
    if path.is_file():
        return path
    if str(source) in bundled:
        return bundled[str(source)]
    if (path / "scenario.toml").is_file():
        return path / "scenario.toml"
    if Path(f"{path}.toml").is_file():
        return Path(f"{path}.toml")
    if path.suffix or len(path.parts) > 1:
        raise InputError(
            f"{path}: there is no such file. Check the name, or see 'aftershock list'."
        )
    hint = "".join(f" Did you mean '{near}'?" for near in get_close_matches(path.name, bundled, 1))
    raise InputError(
        f"'{source}' is neither a file nor a bundled scenario.{hint} 'aftershock list' shows what "
        "is bundled, and which command takes it."
    )


def build(
    tables: Mapping[str, Any], source: str, base: Path, folder: Path, inputs: Inputs
) -> Scenario:
    """Check ``tables`` and read their files, which are relative to ``base``."""
    check_tables(tables)
    tables = anchor_files(tables, base)
    check_present(tables)
    for section, schema in (("assets", AssetKeys), ("curves", CurveKeys)):
        named = tables.get(section)
        for name, table in named.items() if isinstance(named, dict) else ():
            if isinstance(table, dict):
                with within(f"{section}.{name}"):
                    _make_plain(schema, table)
    keys = validate_file(ScenarioKeys, tables)
    assets, correlation, moves = resolve_assets(keys, inputs)
    entries: dict[str, dict[str, Entry[Any]]] = {}
    stated: dict[str, dict[str, str]] = {}
    for section, registry in REGISTRIES.items():
        entries[section], stated[section] = {}, {}
        for name, table in tables.get(section, {}).items():
            with within(f"{section}.{name}"):
                kind = _kind(table.get("type"), registry, folder)
                if entry := _entry(kind, table, assets, inputs):
                    entries[section][name] = entry
            word = table["type"] if isinstance(table["type"], str) else kind.kind or kind.__name__
            if is_built_in(kind) and registry.get(word) is kind:
                table["type"] = word
            stated[section][name] = word
            getattr(keys, section)[name].update(table, type=word)
    fields: dict[str, Any] = {
        "name": keys.name or "scenario",
        **{
            key: getattr(keys, key) for key in ("steps", "paths", "seed", "steps_per_day", "market")
        },
        "assets": assets,
        "correlation": correlation,
        "moves": moves,
        **entries,
        "stated": stated,
        "keys": keys,
        "tables": tables,
        "source": source,
        "folder": folder,
        "inputs": inputs,
    }
    scenario = Scenario(**fields)
    if keys.episode:
        check_episode(keys.episode, tables)
    check_market(scenario)
    return scenario


def _make_plain(schema: type[Parameters], table: dict[str, Any]) -> dict[str, Any]:
    """The keys as ``schema`` takes them. A pandas object that it does not take leaves ``table``."""
    taken = schema._plain_keys(table)
    table.update({k: plain_copy(v) for k, v in taken.items() if v is not table.get(k)})
    return taken


def _entry(
    kind: Any, table: dict[str, Any], assets: Mapping[str, Asset], inputs: Inputs
) -> Entry[Any] | None:
    """One trader, shock or policy; None if it is switched off."""
    settings = _make_plain(kind.schema, table)
    del settings["type"]
    enabled = settings.pop("enabled", True)
    if not isinstance(enabled, bool):
        raise InputError(f"enabled: must be true or false, not {enabled!r:.60}.")
    parameters = validate(kind.schema, settings)
    if not enabled:
        return None
    declared = getattr(kind, "capabilities", ())
    loader = next((load for capability, load in LOADERS.items() if capability in declared), None)
    return Entry(kind, parameters, loader(parameters, assets, inputs) if loader else None)


def _kind(name: Any, registry: Registry[Any], folder: Path) -> Any:
    noun, choices = registry.noun, sorted(registry)
    if name is None:
        raise InputError(f"type: this key is required. Choose from: {', '.join(choices)}.")
    if not isinstance(name, str):
        if isinstance(name, type) and name in registry.classes:
            return name
        shown = name.__name__ if isinstance(name, type) else f"{name!r:.60}"
        raise InputError(
            f"type: must be the name of a type, or a subclass of {noun.title()}, not {shown}."
        )
    if name in registry:
        return registry[name]
    saved, found = folder / source_file(name), CLASS_NAME.fullmatch(name)
    if not (found or saved.is_file()):
        hint = "For a type of your own, give its Python file with `plugins`."
        raise InputError(f"type: {unknown(f'{noun} type', name, choices)} {hint}")
    own = found[1] if found else name
    state = "is not defined here, and a scenario never runs code"
    if any(kind.__name__ == own for kind in all_classes()):
        state = "is defined here with other code than the scenario was saved with"
    raise InputError(
        f"type: your own class {own} {state}. Give a Python file that defines it, or in Python the "
        "class itself, with `plugins`."
        + f" Its source was saved as {saved}: read it before you run it."
        * saved.is_file()
    )
