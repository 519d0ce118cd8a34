"""Names in scripts that the chart font lacks, such as Chinese, Japanese and Korean."""

import functools
import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from weakref import WeakSet

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.font_manager import FontEntry, FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_WARNED: WeakSet[object] = WeakSet()


def fit_fonts(chart: Artist) -> str:
    """Let a figure's or a panel's text fall back on installed fonts. Returns letters none has."""
    for axis in chart.findobj(Axis):
        axis.get_ticklabels()  # which fills them in
    texts = chart.findobj(Text)
    letters = {c for text in texts for c in text.get_text() if not c.isascii() and c.isprintable()}
    if not letters:
        return ""
    default = font_manager.get_font(font_manager.findfont(FontProperties()))
    families, lacking = _fallbacks(frozenset(c for c in letters if not _has(default, c)))
    for text in texts if families else ():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *families])))
    return lacking


def needs_shaping(chart: Artist) -> bool:
    """Whether it has letters that join or run from the right, as in Arabic, Hebrew or Hindi."""
    return any(
        unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc"
        for text in chart.findobj(Text)
        for letter in text.get_text()
    )


def warn_of(lacking: str, chart: object) -> None:
    """Say, once for each chart, that these letters are drawn as boxes."""
    if lacking and chart not in _WARNED:
        _WARNED.add(chart)
        warnings.warn(
            f"No installed font has the letters {lacking[:12]}, so this picture shows boxes. "
            "Install one, such as Noto Sans CJK for Chinese, Japanese and Korean (fonts-noto-cjk "
            "on Debian), or the Noto font of another script. In a report the browser draws them.",
            stacklevel=1,
        )


@contextmanager
def without_font_warnings() -> Iterator[None]:
    """Matplotlib would warn of each missing letter, and of a fallback that has no bold."""

    def is_news(record: logging.LogRecord) -> bool:
        return "font weight" not in str(record.msg)

    log = logging.getLogger(font_manager.__name__)
    log.addFilter(is_news)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        log.removeFilter(is_news)


def _has(font: FT2Font, letter: str) -> bool:
    return bool(font.get_char_index(ord(letter)))


@functools.cache
def _fallbacks(letters: frozenset[str]) -> tuple[list[str], str]:
    """Few families that have the letters between them, and the letters that are left."""
    held: dict[str, set[str]] = {}
    for entry in _installed() if letters else ():
        with suppress(OSError, RuntimeError):  # removed since Matplotlib listed it
            if entry.name not in held:
                font = FT2Font(entry.fname)
                held[entry.name] = {letter for letter in letters if _has(font, letter)}
    families, left = [], set(letters)
    while held and held[best := max(held, key=lambda name: len(held[name] & left))] & left:
        families.append(best)
        left -= held[best]
    return families, "".join(sorted(left))


def _installed() -> list[FontEntry]:
    """Upright fonts, those without serifs first. Matplotlib's own list misses any newer than it."""
    manager = font_manager.fontManager
    for file in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(Exception):  # whatever FreeType makes of a bitmap or broken font
            manager.addfont(file)
    usable = [
        font
        for font in manager.ttflist
        if font.style == "normal" and "lastresort" not in font.name.replace(" ", "").lower()
    ]
    return sorted(usable, key=_preference)


def _preference(font: FontEntry) -> tuple[bool, bool, int, str]:
    """Newer versions of Matplotlib list every face of a collection; the first is its default."""
    return "Sans" not in font.name, "Mono" in font.name, getattr(font, "index", 0), font.name
