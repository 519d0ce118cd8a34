"""The parts that every report is made of, and the self-contained HTML page that shows them."""

from __future__ import annotations

import base64
import datetime
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata, resources
from typing import TYPE_CHECKING, Any

from .formats import MISSING, number

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    """A frame whose column names are fit to print. The index is not shown."""

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, Callable[[Any], str]] = field(default_factory=dict)

    @property
    def rows(self) -> list[list[str]]:
        """Every cell as text."""
        formats = [self.formats.get(column, _cell) for column in self.frame.columns]
        return [
            [MISSING if v is None else show(v) for show, v in zip(formats, row, strict=True)]
            for row in self.frame.itertuples(index=False)
        ]

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each column's name, and whether it holds figures and so is set to the right."""
        return [
            (str(name), name in self.formats or kind.kind in "iuf")
            for name, kind in self.frame.dtypes.items()
        ]

    @property
    def least_width(self) -> int:
        """The characters that a row needs, with words wrapped and figures kept whole."""
        rows, width = self.rows, 0
        for at, (name, is_figure) in enumerate(self.columns):
            cells = [row[at] for row in rows]
            pieces = cells if is_figure else " ".join(cells).split()
            width += max(map(len, [*name.split(), *pieces]), default=0) + 2
        return width


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if isinstance(value, numbers.Real):
        return number(float(value))
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


@dataclass(frozen=True)
class Chart:
    """A figure from ``style.new_chart``, with a caption that says how to read it."""

    figure: Figure
    caption: str = ""

    @property
    def title(self) -> str:
        """The point that the chart makes."""
        return " ".join(self.figure.get_suptitle().split())

    @property
    def sources(self) -> list[str]:
        """``data:`` addresses: of a PNG, then of an SVG if the browser must draw the text."""
        from .style import for_browser

        pictures = for_browser(self.figure).items()
        return [f"data:{kind};base64,{base64.b64encode(data).decode()}" for kind, data in pictures]

    @property
    def source(self) -> str:
        """The best picture for a browser, as a ``data:`` address."""
        return self.sources[-1]


@dataclass(frozen=True)
class Notice:
    """A warning that the reader must not miss."""

    text: str


Block = str | Table | Chart | Notice


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs (plain strings), tables, charts and notices."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    """A page that opens with a few plain sentences. All text is escaped when it is rendered."""

    title: str
    opening: Sequence[str]
    sections: Sequence[Section]
    notices: Sequence[str] = ()

    def html(self) -> str:
        """One page that needs no other file."""
        import jinja2

        template = (resources.files(__package__) / "templates" / "page.html").read_text("utf-8")
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        environment.tests["a"] = lambda block, kind: type(block).__name__ == kind
        version = metadata.version("aftershock")
        return environment.from_string(template).render(report=self, version=version)
