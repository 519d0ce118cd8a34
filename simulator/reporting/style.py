"""One look for every chart. Figures are made without pyplot, so nothing global changes."""

import io
import textwrap
import unicodedata
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from .fonts import fit_fonts, needs_shaping, warn_of, without_font_warnings
from .formats import SCALES, number

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, GREY, INK = "#cc79a7", "#56b4e9", "#8a94a0", "#1d2733"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, GREY, INK)
_TITLE_LETTERS_AN_INCH = 11


class _Figure(Figure):
    """A figure that never reads a user's ``$`` as mathematics, and shows itself in a notebook."""

    browser_draws_text = False

    def draw(self, renderer: Any) -> None:
        for text in self.findobj(Text):
            if "\\mathdefault" not in text.get_text():  # the powers of ten on a log axis
                text.set_parse_math(False)
        lacking = fit_fonts(self)
        if not self.browser_draws_text:
            warn_of(lacking, self)
        with without_font_warnings():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return to_png(self, dpi=90)


def new_chart(
    title: str, x: str = "", y: str = "", *, height: float = 3.9, ax: Axes | None = None
) -> tuple[Figure, Axes]:
    """One panel, or the user's own ``ax``. The title states the point; the labels carry units."""
    if ax is None:
        figure, (ax,) = new_panels(title, 1, 1, height=height)
    else:
        figure = ax.figure.figure  # the first may be a subfigure
        inches = ax.bbox.width / figure.dpi
        wrapped = _wrap(title, max(int(_TITLE_LETTERS_AN_INCH * inches), 20))
        ax.set_title(wrapped, loc="left", size=10, weight="bold", c=INK, parse_math=False)
        style_axes(ax)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    return figure, ax


def new_panels(
    title: str, rows: int, columns: int, *, height: float = 3.9, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """Several panels, row by row, under one title. ``sharing`` goes to ``Figure.subplots``."""
    figure = _Figure(figsize=(8, height), layout="constrained")
    figure.suptitle(_wrap(title, 74), x=0.01, ha="left", size=12, weight="bold", c=INK)
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in panels:
        style_axes(axes)
    return figure, panels


def _wrap(title: str, width: int) -> str:
    """An East Asian letter takes the room of two."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in title)
    return textwrap.fill(title, max(width - wide, width // 2))


def style_axes(axes: Axes) -> None:
    """Give a panel the common colours, grid and frame."""
    axes.set_prop_cycle(color=COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.grid(color="#e6ebf0")
    axes.set_axisbelow(True)


def as_percent(axis: Axis) -> None:
    """Label an axis that holds fractions in percent."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: _tick(f"{round(100 * share, 8):zg}%")))


def as_money(axis: Axis) -> None:
    """Label an axis with millions and billions named, in one unit from end to end."""

    def label(value: float, _: int) -> str:
        largest = max(abs(end) for end in axis.get_view_interval())
        for scale, name in SCALES:
            if largest >= scale and abs(value) >= scale / 100:
                return _tick(number(value / scale) + name)
        return _tick(number(round(value, 10)))

    axis.set_major_formatter(FuncFormatter(label))


def _tick(text: str) -> str:
    """With the minus sign that Matplotlib gives every other axis."""
    return FuncFormatter.fix_minus(text)


def to_png(figure: Figure, dpi: int = 150) -> bytes:
    """The figure as a picture."""
    picture = io.BytesIO()
    with without_font_warnings():
        figure.savefig(picture, format="png", dpi=dpi, metadata={"Software": None})
    return picture.getvalue()


def for_browser(figure: Figure) -> dict[str, bytes]:
    """Pictures by media type, the best last: a PNG, and an SVG if its text is best left as text."""
    if not (fit_fonts(figure) or needs_shaping(figure)):
        return {"image/png": to_png(figure)}
    drawing = io.BytesIO()
    vars(figure)["browser_draws_text"] = True
    try:
        with rc_context({"svg.fonttype": "none", "svg.hashsalt": "aftershock"}):
            figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
        return {"image/png": to_png(figure), "image/svg+xml": drawing.getvalue()}
    finally:
        del vars(figure)["browser_draws_text"]
