"""Names in scripts that the chart font lacks. The tests choose which fonts are installed."""

import base64
import io
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.image import imread

import aftershock as af
from aftershock.simulator.reporting import fonts, style
from aftershock.simulator.reporting.page import Chart, Report, Section

NAMES = ["日経", "银行", "은행", "ธนาคาร"]


@pytest.fixture(autouse=True)
def system_fonts(monkeypatch):
    """Only Matplotlib's own fonts, and the files that a test adds to this list."""
    manager, files = font_manager.fontManager, []
    own = [font for font in manager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    fonts._fallbacks.cache_clear()
    yield files
    fonts._fallbacks.cache_clear()


@pytest.fixture
def block_font(system_fonts):
    """Install a font in which each letter of the names is a solid square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in [(0, 1000), (1000, 1000), (1000, 0)]:
        pen.lineTo(corner)
    pen.closePath()
    font = FontBuilder(1000)
    font.setupGlyphOrder([".notdef", "block"])
    font.setupCharacterMap({ord(letter): "block" for letter in "".join(NAMES)})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "block": pen.glyph()})
    font.setupHorizontalMetrics({".notdef": (1000, 0), "block": (1000, 0)})
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Blocks", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save("blocks.ttf")
    system_fonts.append(str(Path("blocks.ttf").absolute()))


def chart(name):
    figure, axes = style.new_chart(f"About {name}")
    axes.barh([name], [0])
    return figure


def run_with(name):
    tables = {"steps": 1, "paths": 2, "assets": {name: {"volatility": 0.2}}}
    return af.run(af.load_scenario({**tables, "agents": {"a": {"type": "informed", "depth": 9}}}))


def has_solid_square(png):
    dark = imread(io.BytesIO(png))[..., :3].max(axis=2) < 0.3
    return np.lib.stride_tricks.sliding_window_view(dark[:60], (18, 18)).all(axis=(2, 3)).any()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", NAMES)
def test_a_font_installed_after_matplotlib_draws_the_name(block_font, name, caplog):
    figure = chart(name)
    (png,) = style.for_browser(figure).values()
    assert has_solid_square(png)
    assert "Blocks" in figure.axes[0].get_yticklabels()[0].get_fontfamily()
    assert not caplog.records


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", [*NAMES, "بنك"])
def test_without_a_font_a_report_leaves_the_text_to_the_browser(name):
    page = Report("Title", [], [Section("Section", [Chart(chart(name))])]).html()
    drawing = base64.b64decode(re.search(r'srcset="data:image/svg\+xml;base64,(.*?)"', page)[1])
    assert f">About {name}</text>" in drawing.decode()
    assert f">{name}</text>" in drawing.decode()


def test_without_a_font_a_picture_warns_once_and_says_what_to_install():
    figure = chart("日経")
    with pytest.warns(UserWarning, match="letters 日経.*Noto Sans CJK") as warned:
        assert not has_solid_square(style.to_png(figure))
        figure.savefig("chart.png")
    assert len([each for each in warned if each.category is UserWarning]) == 1


def test_letters_that_the_usual_font_has_need_nothing():
    assert list(style.for_browser(chart("Société Δ Банк"))) == ["image/png"]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_chart_on_the_users_own_axes_falls_back_too(block_font):
    axes = Figure().subplots()
    run_with("日経").plot(ax=axes).savefig("chart.png")
    assert "日経" in axes.get_title("left")
    assert "Blocks" in axes.xaxis.label.get_fontfamily()


def test_a_title_in_wide_letters_stays_within_the_chart(block_font):
    figure, _ = style.new_chart("日経" * 30)
    figure.savefig("chart.png")
    assert figure.texts[0].get_window_extent().x1 <= figure.bbox.x1
