"""All that the page shows of a playback at one step, ready to send to a browser."""

import base64
import io
from dataclasses import dataclass

from PIL.Image import Image

from ..reporting.formats import MISSING, number
from ..runs.axes import when
from ..runs.playback import panels
from ..runs.playback.path import Playback
from ..runs.playback.renderer import FrameRenderer

_PANELS = (
    (panels.price_caption, panels.draw_prices, 0.155),
    (panels.demand_caption, panels.draw_demand, 0.155),
    (panels.trades_caption, panels.draw_trades, 0.27),
    (panels.ratio_caption, panels.draw_ratio, 0.155),
)
"""Each panel's caption, its drawing, and the share of its width left of the axes."""


@dataclass(frozen=True)
class Scene:
    """Figures by their labels, and each panel's caption with its picture as a data address."""

    playback: Playback
    step: int
    figures: dict[str, str]
    panels: list[tuple[str, str]]


class SceneRenderer:
    """Draws scenes, and keeps its renderers for as long as the playback stays the same."""

    def __init__(self) -> None:
        self._last: Scene | None = None
        self._renderers: list[FrameRenderer] = []

    def scene(self, playback: Playback, step: int) -> Scene:
        """The playback at this step."""
        last, self._last = self._last, None  # after a failure the renderers may be half drawn
        if last is None or last.playback is not playback:
            boxes = [(left, 0.16, 0.96 - left, 0.71) for _, _, left in _PANELS]
            self._renderers = [FrameRenderer((5.2, 3.0), 140, box) for box in boxes]
        elif last.step == step:
            self._last = last
            return last
        drawn = []
        for (caption, draw, _), renderer in zip(_PANELS, self._renderers, strict=True):
            draw(renderer.panels[0], playback, step)
            drawn.append((caption(playback, step), _address(renderer.picture())))
        self._last = Scene(playback, step, figures(playback, step), drawn)
        return self._last


def figures(playback: Playback, step: int) -> dict[str, str]:
    """The numbers above the panels."""
    snapshot = playback.snapshot(max(step, 1))
    ratio = f"{playback.result.peak_feedback_ratio[0, step - 1]:z.2f}" if step else MISSING
    return {
        "Time": when(playback.scenario, step),
        "Price": number(playback.price[step]),
        "Value": number(playback.value[step]),
        "Feedback ratio": ratio,
        "Depth per 1%": number(snapshot.depth),
        "Gamma per 1%": MISSING if snapshot.gamma is None else number(round(snapshot.gamma, 6)),
    }


def _address(picture: Image) -> str:
    png = io.BytesIO()
    picture.save(png, "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
