"""The argument and options of every command that takes a scenario."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..reporting.ownership import SCENARIO_FILE, expect_file

if TYPE_CHECKING:
    from ..engine.scenario.scenario import Scenario

_PANEL = "Scenario"

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A TOML file, or a name from 'aftershock list'.",
        show_default=False,
    ),
]
Plugin = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin",
        metavar="FILE.py",
        help="Run this Python file first, for traders and policies of your own.",
        rich_help_panel=_PANEL,
    ),
]


@dataclass(frozen=True)
class ScenarioOptions:
    """The options that change a scenario before it is used."""

    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a value, as in agents.dealers.disclosed=1. null removes a key.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    paths: Annotated[int | None, typer.Option(help="Number of paths.", rich_help_panel=_PANEL)] = (
        None
    )
    seed: Annotated[int | None, typer.Option(help="Random seed.", rich_help_panel=_PANEL)] = None
    variant: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Apply one of the scenario's named variants.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    plugins: Plugin = None

    @property
    def given(self) -> dict[str, Any]:
        """The options that were used."""
        return {name: value for name, value in vars(self).items() if value not in (None, [])}

    def open(self, name: str) -> Scenario:
        """The scenario of this file or name, as the options change it."""
        from ..data.overrides import parse_settings
        from ..engine.scenario.loading import load_scenario
        from ..engine.scenario.plugins import load_plugin

        expect_file(SCENARIO_FILE)  # it is saved with the results
        for plugin in self.plugins or ():
            load_plugin(plugin)
        flags = {key: value for key, value in self.given.items() if key in ("paths", "seed")}
        overrides = parse_settings(self.overrides or ()) | flags
        return load_scenario(name, overrides, variant=self.variant)
