"""The page's controls. Each shows its part of the state and asks for a change; none computes."""

import re
from collections.abc import Callable
from dataclasses import replace

import solara
from mesa.visualization import Slider
from mesa.visualization.solara_viz import UserInputs

from ..engine.scenario.scenario import Scenario
from ..reporting.formats import percent
from ..reporting.style import RED
from ..runs.axes import when
from .session import DroppedShock, Session, Settings
from .sliders import SLIDERS

Change = Callable[[Callable[[Settings], Settings]], None]
"""Applies a change to the latest settings, which may be newer than those on show."""


def play_buttons(
    step: int, last: int, playing: bool, go: Callable[[int], None], play: Callable[[bool], None]
) -> None:
    """Play, pause, step either way and scrub."""

    def pause_at(wanted: int) -> None:
        play(False)
        go(wanted)

    def toggle() -> None:
        if step == last and not playing:
            go(0)
        play(not playing)

    label, icon = ("Pause", "mdi-pause") if playing else ("Play", "mdi-play")
    with solara.Div(classes=["transport"]):
        solara.Button(label, toggle, icon_name=icon, color="primary", depressed=True)
        solara.Button("Back", lambda: pause_at(step - 1), disabled=step == 0, outlined=True)
        solara.Button("Step", lambda: pause_at(step + 1), disabled=step == last, outlined=True)
        with solara.Div(classes=["scrubber"]):
            solara.SliderInt(
                "", step, 0, last, on_value=lambda s: pause_at(s) if s != step else None
            )


def sliders(session: Session, settings: Settings, change: Change) -> None:
    """Dealer gamma, depth, disclosure and leverage."""
    _heading("Market")
    for name, slider in SLIDERS.items():
        if (start := session.sliders[name]) is None:
            _hint(f"{slider.label}: this scenario has {slider.missing}.")
            continue
        position = settings.sliders.get(name, start)
        widget = Slider(slider.caption(position), position, slider.low, slider.high, slider.notch)
        with solara.Div(classes=["lever", f"lever-{name}"]):
            UserInputs({name: widget}, lambda key, to: change(lambda s: s.moved(key, to)))


def switches(session: Session, settings: Settings, change: Change) -> None:
    """One switch a policy."""
    _heading("Policies")
    for name, switch in session.switches.items():

        def flip(on: bool, name: str = name) -> None:
            change(lambda s: s.switched(name, on))

        with solara.Div(classes=["policy"]):
            on = settings.policies.get(name, switch.on)
            solara.v.Switch(label=switch.label, v_model=on, on_v_model=flip, hide_details=True)
            _hint(switch.meaning)


@solara.component  # type: ignore[untyped-decorator]
def Shocks(scenario: Scenario, asset: str, ended: bool, drop: Callable[[float], None]) -> None:
    """The size of a shock, and the button that drops it."""
    news, set_news = solara.use_state(-5)
    rise, set_rise = solara.use_state(50)
    bond = scenario.assets[asset].curve is not None
    size = float(rise) if bond else news / 100
    with solara.Div():
        with solara.Div(classes=["lever", "lever-shock"]):
            label = f"News: {_news(scenario, asset, size)}"
            slider = Slider(label, rise, -200, 200, 5) if bond else Slider(label, news, -20, 20, 1)
            UserInputs({"size": slider}, lambda _, to: set_rise(to) if bond else set_news(to))
        solara.Button(
            "Drop a shock now",
            lambda: drop(size),
            icon_name="mdi-flash",
            disabled=ended or not size,
            color=RED,
            classes=["shock"],
            block=True,
            depressed=True,
        )


def shocks(
    session: Session, settings: Settings, change: Change, step: int, go: Callable[[int], None]
) -> None:
    """The asset on show, the shock button, and the shocks dropped so far."""
    scenario, asset = session.opened, session.asset(settings)

    def drop(size: float) -> None:
        change(lambda s: s.dropped(DroppedShock(step + 1, asset, size)))
        go(step + 1)

    if len(scenario.assets) > 1:
        names = list(scenario.assets)
        solara.Select("Asset", names, asset, lambda to: change(lambda s: replace(s, asset=to)))
    _heading("Shock")
    Shocks(scenario, asset, step == scenario.steps, drop)
    with solara.Div():  # without it, a new line would shift each later widget into another's place
        for each in settings.drops:
            news = _news(scenario, each.asset, each.size)
            _hint(f"Dropped at {when(scenario, each.step)}: {news}.")


def actions(shown: Scenario, change: Change) -> None:
    """Download the scenario on show, draw other random numbers, or undo everything."""
    file = re.sub(r"[^\w.-]+", "-", shown.name).strip(".-") or "scenario"
    _heading("Scenario")
    with solara.Div(classes=["actions"]):
        with solara.FileDownload(shown.to_toml(), f"{file}.toml", mime_type="application/toml"):
            solara.Button("Download settings", icon_name="mdi-download", outlined=True, block=True)
        solara.Button(
            "Another path",
            lambda: change(lambda s: replace(s, redraws=s.redraws + 1)),
            outlined=True,
        )
        solara.Button("Reset", lambda: change(lambda _: Settings()), outlined=True)
    _hint(f"This is path 0 of seed {shown.seed}.")


def _news(scenario: Scenario, asset: str, size: float) -> str:
    if scenario.assets[asset].curve:
        return f"fair yields move {size:+g}bp"
    whose = f"the value of {asset}" if len(scenario.assets) > 1 else "value"
    return f"{whose} moves {percent(size, 0, signed=True)}"


def _heading(text: str) -> None:
    solara.v.Html(tag="h2", children=[text])


def _hint(text: str) -> None:
    solara.v.Html(tag="p", class_="hint", children=[text])
