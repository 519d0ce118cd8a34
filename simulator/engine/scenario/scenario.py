"""A checked scenario with its data loaded: all that a market needs, on any machine."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Never, TypeAlias

import tomli_w

from ....agents.registry import is_built_in
from ....models.errors import InputError, Verbatim, located, unknown
from ....models.parameters import Parameters
from ...data.overrides import flatten, map_values, override
from ..market.limits import check_tables
from ..market.spec import MarketKeys, MarketSpec
from .classes import REGISTRIES, is_type, source_file, source_of
from .episode import EpisodeKeys, episode_notices
from .inputs import Inputs, as_keys
from .keys import SCENARIO_FORMAT, AssetKeys, CurveKeys, ScenarioKeys
from .stored import content_of, file_keys, rename_file, toml_value, with_names

Table: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario(MarketSpec):
    """A market to simulate: its assets, traders, shocks and policies, checked and with its data.

    It never changes: it holds copies of the frames that it is given, and ``replace`` gives a
    changed copy. Each table may be a dictionary or its typed keys from ``aftershock.keys``.
    ``load_scenario`` makes one from a TOML file, a bundled name or a dictionary.

    Parameters
    ----------
    name, description, note
        The title of its reports, one line on what it shows, and a caveat that they carry.
    steps
        Auctions in each path; by default 20.
    paths
        Simulated histories; by default 1,000.
    seed
        The same seed gives the same paths; by default 1.
    steps_per_day
        13 for half hours, 0.2 for weeks; by default 1.
    market
        Settings of the whole market, such as the correlations.
    assets, curves
        The assets and the yield curves, by name.
    agents, shocks, policies
        The traders, shocks and policies, by name. A ``type`` is a name, or a class of your own.
    episode
        The real event that it reconstructs.
    calibrate
        What ``calibrate`` fits: dotted keys, each with its bounds as ``[low, high]``.
    variants
        Named sets of changes by dotted keys, for ``compare``.
    **other
        Refused, with the nearest valid key named.

    Attributes
    ----------
    keys
        Every key at the top of the scenario, checked.
    tables
        The scenario as a dictionary, after overrides and with absolute paths.
    folder
        The folder from which the paths in its variants count.

    Examples
    --------
    >>> import aftershock as af
    >>> af.Scenario(
    ...     steps=5,
    ...     assets={"index": af.Asset(volatility=0.12)},
    ...     agents={"funds": af.keys.Informed(depth=100), "dealers": af.keys.Dealer(gamma=-20)},
    ... )
    <Scenario 'scenario': 1,000 paths of 5 steps; assets index; traders funds, dealers>
    """

    keys: ScenarioKeys
    tables: Mapping[str, Any]
    folder: Path
    inputs: Inputs

    def __init__(
        self,
        *,
        name: str | None = None,
        description: str | None = None,
        note: str | None = None,
        steps: int | None = None,
        paths: int | None = None,
        seed: int | None = None,
        steps_per_day: float | None = None,
        market: MarketKeys | Table | None = None,
        assets: Mapping[str, AssetKeys | Table] | None = None,
        curves: Mapping[str, CurveKeys | Table] | None = None,
        agents: Mapping[str, Parameters | Table] | None = None,
        shocks: Mapping[str, Parameters | Table] | None = None,
        policies: Mapping[str, Parameters | Table] | None = None,
        episode: EpisodeKeys | Table | None = None,
        calibrate: Table | None = None,
        variants: Mapping[str, Table] | None = None,
        **other: Never,
    ) -> None:
        given = {key: value for key, value in locals().items() if value is not None}
        given = {key: given[key] for key in ScenarioKeys.model_fields if key in given} | other
        if not isinstance(given.get("inputs"), Inputs):  # else its fields, as dataclasses give them
            from .loading import load_scenario

            given = vars(load_scenario(given))
        vars(self).update(given)

    @property
    def variants(self) -> dict[str, str]:
        """The description of each ``[variants.NAME]`` table."""
        return {name: table.get("description", "") for name, table in self.keys.variants.items()}

    @property
    def notices(self) -> list[str]:
        """What a reader of any result should know: the file's note, and what was left out."""
        doubts = list(self.inputs.class_notes)
        for name, shock in self.shocks.items():
            doubts += shock.kind.notices(name, shock.parameters, self)
        for name, rule in self.policies.items():
            doubts += rule.kind.notices(name, rule.parameters, self)
        note = Verbatim(" ".join(self.keys.note.split()))
        episode = episode_notices(self.keys.episode, self.tables) if self.keys.episode else []
        read = map(as_keys, self.inputs.notes)
        return list(dict.fromkeys(filter(None, [note, *episode, *read, *doubts])))

    def replace(self, overrides: Mapping[str, Any]) -> Scenario:
        """A copy with some values changed, checked like a file.

        Parameters
        ----------
        overrides
            New values by dotted keys, such as ``{"agents.dealers.gamma": -5}``. Items of a list
            count from 0, and None removes a key or a table.

        Returns
        -------
        Scenario
        """
        return self._changed(overrides, Path.cwd(), self.source)

    def variant(self, name: str) -> Scenario:
        """The scenario with the changes of one of its ``variants``.

        Parameters
        ----------
        name
            The variant's name.

        Returns
        -------
        Scenario
        """
        if name not in self.variants:
            raise InputError(f"{self.source}: {unknown('variant', name, self.variants)}")
        changes = variant_changes(self.keys.variants[name])
        return self._changed(changes, self.folder, f"{self.source}: variants.{name}")

    def to_toml(self) -> str:
        """The scenario as a TOML file.

        Returns
        -------
        str
            It names data files by their absolute paths, and data given in memory by the names that
            ``files`` gives them.
        """
        return self._toml(map_values(self.tables, toml_value))

    def files(self) -> dict[str, str | bytes]:
        """All that is needed to load the scenario again, wherever the files are put together.

        Returns
        -------
        dict
            Contents by file name: ``scenario.toml``, an ``input-…`` file for each data file, frame
            and trained trader, and a ``class-….py`` with the source of each class of your own, if
            Python has kept it. Loading the scenario never runs that source.
        """
        files: dict[str, str | bytes] = {}

        def copied(name: str, inputs: Inputs = self.inputs) -> str:
            path = str(self.folder / Path(name).expanduser())
            if (file := inputs.file(path)) is None:
                return path
            files.update({each.name: each.content for each in (file, *file.needs)})
            return file.name

        def with_source(name: str, kind: type | None) -> None:
            if kind and not is_built_in(kind) and (source := source_of(kind)):
                files[source_file(name)] = source

        def stored(value: Any) -> Any:
            name = toml_value(value)
            if is_type(value):
                with_source(name, value)
            elif content := content_of(value):
                files[name] = content
            return name

        tables = map_values(self.tables)
        for _, table, key in file_keys(tables):
            table[key] = rename_file(table[key], copied)
        for name, variant in self.keys.variants.items():
            if named := self._file_changes(variant):
                inputs = self.inputs
                with suppress(InputError):
                    inputs = self.variant(name).inputs
                changes = tables["variants"][name] = dict(flatten(variant))
                for key in named:
                    changes[key] = rename_file(changes[key], partial(copied, inputs=inputs))
        for key, value in flatten(tables):
            if key.endswith(".type") and isinstance(value, str):
                for section, registry in REGISTRIES.items():
                    with_source(value, named_classes(self, section).get(value, registry.get(value)))
        return {"scenario.toml": self._toml(map_values(tables, stored)), **files}

    @property
    def record(self) -> dict[str, Any]:
        """For ``input.json``: the tables, the seed and the SHA-256 of every data file."""
        tables = with_names(self.tables)
        return {"scenario": tables, "seed": self.seed, "sha256": self.inputs.hashes}

    def __eq__(self, other: object) -> bool:
        return self._settings() == other._settings() if isinstance(other, Scenario) else False

    def __hash__(self) -> int:
        return hash((self.name, self.steps, self.paths, self.seed))

    def __repr__(self) -> str:
        return (
            f"<Scenario '{self.name}': {self.paths:,} paths of {self.steps:,} steps; "
            f"assets {', '.join(self.assets)}; traders {', '.join(self.agents)}>"
        )

    def _changed(self, overrides: Mapping[str, Any], base: Path, place: str) -> Scenario:
        from .loading import build

        with located(place):
            check_tables(overrides)
            tables = override(self.tables, overrides)
            return build(tables, self.source, base, self.folder, self.inputs.for_variant())

    def _toml(self, tables: Table) -> str:
        head = {"format": SCENARIO_FORMAT, "name": self.name, "seed": self.seed}
        whole = {**head, "steps": self.steps, "paths": self.paths, **tables}
        return tomli_w.dumps(_text_keys(whole))

    def _file_changes(self, variant: Table) -> list[str]:
        """The keys of a variant that name files."""
        changes = variant_changes(variant)
        with suppress(InputError):
            places = tuple(f"{place}." for place, *_ in file_keys(override(self.tables, changes)))
            return [key for key in changes if f"{key}.".startswith(places)]
        return []

    def _settings(self) -> object:
        """All that it states, with defaults filled in and data by content."""
        entries = [
            (name, entry.kind, with_names(entry.parameters.model_dump(exclude_unset=True)))
            for section in REGISTRIES
            for name, entry in getattr(self, section).items()
        ]
        sizes = {"name": self.name, "steps": self.steps, "paths": self.paths, "seed": self.seed}
        keys = with_names(self.keys.model_dump(exclude={*REGISTRIES, *sizes}))
        return sizes, keys, list(self.assets), entries, self.stated, self.inputs.hashes


def named_classes(scenario: Scenario, section: str) -> dict[str, type]:
    """The class behind each name of a type, which a notebook may have defined again since."""
    tables = scenario.tables.get(section, {})
    return {
        name: entry.kind
        for key, entry in getattr(scenario, section).items()
        if isinstance(name := tables.get(key, {}).get("type"), str)
    }


def variant_changes(variant: Table) -> dict[str, Any]:
    """A ``[variants.NAME]`` table as overrides."""
    return {key: value for key, value in flatten(variant) if key != "description"}


def _text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _text_keys(item) for key, item in value.items()}
    return [_text_keys(item) for item in value] if isinstance(value, list) else value
