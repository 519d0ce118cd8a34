"""What the controls are set to, and the scenario and path that follow. No Solara here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from ...models.errors import InputError
from ..engine.scenario.scenario import Scenario
from ..runs.playback.path import Playback
from .sliders import SLIDERS
from .switches import policy_switches


@dataclass(frozen=True)
class DroppedShock:
    """Public news dropped by hand: a return, or basis points on every yield of a bond's curve."""

    step: int
    asset: str
    size: float


@dataclass(frozen=True)
class Settings:
    """Departures from the scenario as it was opened."""

    sliders: Mapping[str, float] = field(default_factory=dict)
    policies: Mapping[str, bool] = field(default_factory=dict)
    drops: tuple[DroppedShock, ...] = ()
    redraws: int = 0
    """Added to the seed."""
    asset: str | None = None
    """The asset on show."""

    def moved(self, slider: str, position: float) -> Settings:
        """With one slider moved."""
        return replace(self, sliders={**self.sliders, slider: round(position, 6)})

    def switched(self, policy: str, on: bool) -> Settings:
        """With one policy switched."""
        return replace(self, policies={**self.policies, policy: on})

    def dropped(self, drop: DroppedShock) -> Settings:
        """With one more shock."""
        return replace(self, drops=(*self.drops, drop))


class Session:
    """One visitor's market.

    Every setting is a change to the scenario, and the path is played again from the start on the
    same random numbers. So what is on show is always path 0 of ``playback.scenario``.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.opened = scenario
        self.sliders = {name: slider.start(scenario) for name, slider in SLIDERS.items()}
        """Each slider's starting position; None where it has nobody to move."""
        self.playback = Playback(scenario)
        """Of the last settings that were valid."""
        self.switches = policy_switches(scenario, self.playback.asset)
        self.problem = ""
        """What is wrong with the latest settings, if anything."""
        self._asset, self._latest = self.playback.asset, Settings()

    def apply(self, settings: Settings) -> None:
        """Play the path under these settings, or say why not and keep the playback."""
        if settings == self._latest:
            return
        try:
            self.playback = Playback(
                self.opened.replace(self._overrides(settings)), 0, self.asset(settings)
            )
            self.problem = ""
        except InputError as error:
            self.problem = str(error).removeprefix(f"{self.opened.source}: ")
        self._latest = settings

    def asset(self, settings: Settings) -> str:
        """The asset on show: at first, the one that falls furthest."""
        return settings.asset or self._asset

    def _overrides(self, settings: Settings) -> dict[str, Any]:
        opened = self.opened
        overrides: dict[str, Any] = {"seed": opened.seed + settings.redraws}
        for name, position in settings.sliders.items():
            if position != self.sliders[name]:
                overrides |= SLIDERS[name].overrides(opened, position)
        for name, on in settings.policies.items():
            if on != self.switches[name].on:
                overrides[f"policies.{name}"] = {**self.switches[name].table, "enabled": on}
        names = (name for n in count(1) if (name := f"dropped_{n}") not in opened.keys.shocks)
        for drop, name in zip(settings.drops, names, strict=False):
            news: dict[str, Any] = {"type": "news", "asset": drop.asset, "size": drop.size}
            if curve := opened.assets[drop.asset].curve:
                news = {"type": "rates", "curve": curve.name, "basis_points": drop.size}
            overrides[f"shocks.{name}"] = {**news, "step": drop.step}
        return overrides
