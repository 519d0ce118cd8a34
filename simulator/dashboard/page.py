"""The live page: the controls ask, one thread at a time draws, and the latest request wins."""

import threading
import time
from importlib import resources

import solara
import solara.lab

from ..engine.scenario.scenario import Scenario
from ..reporting.style import BLUE
from . import controls
from .scene import Scene, SceneRenderer
from .session import Session, Settings

_SECONDS_A_STEP = 0.35
_STYLE = (resources.files(__package__) / "page.css").read_text("utf-8")


@solara.component  # type: ignore[untyped-decorator]
def Dashboard(scenario: Scenario) -> None:
    """Each browser tab has a market of its own."""
    session = solara.use_memo(lambda: Session(scenario), [scenario])
    renderer = solara.use_memo(SceneRenderer, [session])
    first = solara.use_memo(lambda: renderer.scene(session.playback, 0), [session])
    settings, change = solara.use_state(Settings())
    step, go = solara.use_state(0)
    playing, play = solara.use_state(False)
    (shown, problem), show = solara.use_state((first, ""))

    def draw(superseded: threading.Event) -> None:
        due = time.monotonic() + _SECONDS_A_STEP
        session.apply(settings)
        show((renderer.scene(session.playback, step), session.problem))
        if not playing or superseded.wait(due - time.monotonic()):
            return
        if step < scenario.steps and not session.problem:
            go(step + 1)
        else:
            play(False)

    def colour() -> None:
        solara.lab.theme.themes.light.primary = BLUE

    # Stopping a thread in mid-step would leave its market half moved, so each runs to its end.
    drawing = solara.use_thread(draw, [settings, step, playing], intrusive_cancel=False)
    solara.use_effect(colour, [])
    if drawing.state == solara.ResultState.ERROR:  # most likely in a trader of the user's own
        problem = f"{type(drawing.error).__name__}: {drawing.error}. The terminal has the details."

    with solara.Div(classes=["aftershock"]):
        solara.Title(f"{scenario.name} · Aftershock")
        solara.Style(_STYLE)
        with solara.v.Html(tag="header"):
            _text("div", "Aftershock", "brand")
            _text("h1", scenario.name)
            _text("p", scenario.keys.description, "hint")
        with solara.Div(classes=["bar"]):
            controls.play_buttons(step, scenario.steps, playing, go, play)
            if problem:
                _text("p", f"{problem} The charts show the last settings that worked.", "problem")
        with solara.v.Html(tag="aside"):
            controls.shocks(session, settings, change, step, go)
            controls.sliders(session, settings, change)
            controls.switches(session, settings, change)
            controls.actions(shown.playback.scenario, change)
        with solara.v.Html(tag="section"):
            _stage(shown)


def _stage(shown: Scene) -> None:
    with solara.Div(classes=["figures"]):
        for label, figure in shown.figures.items():
            with solara.Div():
                _text("span", label)
                _text("b", figure)
    with solara.Div(classes=["panels"]):
        for caption, picture in shown.panels:
            with solara.v.Html(tag="figure"):
                _text("figcaption", caption)
                solara.v.Html(tag="img", attributes={"src": picture, "alt": caption})
    for notice in shown.playback.result.notices:
        _text("p", notice, "notice")


def _text(tag: str, text: str, classes: str = "") -> None:
    """Text stays text: names in a scenario are never read as HTML or Markdown."""
    solara.v.Html(tag=tag, class_=classes, children=[text])
