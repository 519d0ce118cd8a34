"""Formats that every report shares."""

import pandas as pd

from aftershock.simulator.reporting import style
from aftershock.simulator.reporting.formats import percent
from aftershock.simulator.reporting.page import Report, Section, Table


def page(frame):
    return Report("Title", [], [Section("Section", [Table(frame)])]).html()


def test_a_move_that_rounds_to_zero_has_no_sign():
    shown = [percent(share, signed=True) for share in (-0.01, -1e-5, 0, 1e-5, 0.01)]
    assert shown == ["-1.0%", "0.0%", "0.0%", "0.0%", "+1.0%"]


def test_an_axis_of_money_keeps_one_unit():
    _, axes = style.new_chart("Title")
    axes.set_yticks([-5e5, 0, 5e5, 1e6, 1.5e6])
    style.as_money(axes.yaxis)
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert labels == ["\N{MINUS SIGN}0.5m", "0", "0.5m", "1m", "1.5m"]


def test_only_a_table_too_wide_for_a_phone_names_its_cells():
    frame = pd.DataFrame({f'<"{at}">': [123_456.0] for at in range(8)})
    assert 'data-name="&lt;&#34;7&#34;&gt;">123,456' in page(frame)
    assert "data-name=" not in page(frame.iloc[:, :3])
