"""Drawing one figure again and again. Axes, ticks and legends are painted only when they change."""

from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ...reporting.fonts import fit_fonts, warn_of, without_font_warnings
from ...reporting.style import new_panels

Box = tuple[float, float, float, float]
"""Left, bottom, width and height, as shares of the figure."""


class FrameRenderer:
    """Panels in fixed places. Draw on ``panels``, take the ``picture``, and draw the next."""

    def __init__(self, inches: tuple[float, float], dpi: int, *boxes: Box) -> None:
        self._figure, self.panels = new_panels("", 1, len(boxes))
        self._figure.set(layout_engine=None, size_inches=inches, dpi=dpi)
        for axes, box in zip(self.panels, boxes, strict=True):
            axes.set_position(box)
        self._canvas = FigureCanvasAgg(self._figure)
        self._painted: list[Any] = []
        self._background: Any = None

    def picture(self, title: str = "") -> Image.Image:
        """What has been drawn, which is then wiped off. Labels must stay the same throughout."""
        (heading,) = self._figure.texts
        heading.set_text(title)
        drawn = [artist for axes in self.panels for artist in (*axes.lines, *axes.patches)]
        moving = sorted([heading, *drawn], key=lambda artist: artist.zorder)
        for artist in moving:
            artist.set_animated(True)
        frames = [
            (axes.get_xlim(), axes.get_ylim(), axes.get_legend_handles_labels()[1])
            for axes in self.panels
        ]
        if frames != self._painted:
            self._canvas.draw()
            self._painted, self._background = frames, self._canvas.copy_from_bbox(self._figure.bbox)
        self._canvas.restore_region(self._background)
        warn_of(fit_fonts(heading), self._figure)
        with without_font_warnings():
            for artist in moving:
                self._figure.draw_artist(artist)
        for artist in drawn:
            artist.remove()
        for axes in self.panels:
            axes.containers.clear()
        size, pixels = self._canvas.get_width_height(), self._canvas.buffer_rgba()
        return Image.frombytes("RGBA", size, pixels).convert("RGB")
