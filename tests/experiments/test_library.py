"""Comparisons and sweeps as a library's user meets them."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.simulator.experiments.comparison_charts import path_chart
from aftershock.simulator.experiments.measures import Measure
from aftershock.simulator.experiments.units import interval, level, proportion

DISCLOSED, NOISE = "agents.dealers.disclosed", "agents.noise.size"
HISTORY = "assets.index.history"
SMALL = {"paths": 20, "steps": 12}
CRASH = Measure("crash_probability", "Crash probability", "crashed", "share")


@pytest.fixture(scope="module")
def small():
    return af.load_scenario("gamma-crash", SMALL)


@pytest.mark.parametrize("command", ["compare", "sweep"])
def test_the_function_gives_what_its_command_prints(cli, small, command):
    outcome = "agents.dealers.profit"
    options = ["--paths", 20, "--set", "steps=12", "--outcome", outcome, "--workers", 1]
    printed = cli(command, "gamma-crash", "--vary", f"{DISCLOSED}=0,1", *options, "--json").json
    assert (
        getattr(af, command)(small.tables, {DISCLOSED: [0, 1]}, outcomes=outcome).summary()
        == printed
    )


def test_a_message_names_a_setting_in_python_and_a_flag_in_the_command(cli):
    with pytest.raises(af.InputError, match="`samples` is a power of 2"):
        af.sweep("gamma-crash", {DISCLOSED: "0:1"}, samples=5)
    assert f"as in --vary {DISCLOSED}=0:1:11." in cli("sweep", "gamma-crash").error


def test_the_example_path_is_the_same_whether_or_not_paths_were_kept(small):
    kept, rerun = (path_chart(af.compare(small, {DISCLOSED: [0, 1]}, keep=n)) for n in (200, 0))
    lines = [[line.get_ydata() for line in figure.axes[0].lines] for figure in (kept, rerun)]
    assert np.shape(lines) == (2, 3, 13)
    np.testing.assert_array_equal(*lines)


@pytest.mark.parametrize(
    "study",
    [
        lambda scenario: af.compare(scenario, {DISCLOSED: [0, 1]}),
        lambda scenario: af.sweep(scenario, {DISCLOSED: [0, 1]}),
        lambda scenario: af.sweep(scenario, {DISCLOSED: [0, 1], NOISE: [5, 20]}),
        lambda scenario: af.sweep(scenario, {DISCLOSED: "0:1"}, samples=4),
    ],
    ids=["comparison", "curve", "phases", "scatter"],
)
def test_a_chart_keeps_to_the_axes_that_it_is_given(small, study):
    figure = Figure()
    mine, other = figure.subplots(1, 2)
    assert study(small).plot(ax=mine) is figure
    assert mine.has_data()
    assert not (other.has_data() or figure.legends or figure.get_suptitle())


def test_a_cells_estimates_are_those_of_a_run(small):
    swept = af.sweep(small, {DISCLOSED: [0, 1]})
    outcomes = af.run(small.replace({DISCLOSED: 0})).outcomes
    assert swept.estimates[0]["crash_probability"] == af.Estimate.of_share(outcomes["crashed"])
    error = outcomes["drawdown"].std(ddof=1) / 20**0.5
    assert swept.values("drawdown", "standard_error")[0] == pytest.approx(error)
    with pytest.raises(af.InputError, match="Did you mean 'low'"):
        swept.values(part="lower")


@given(st.floats(1e-9, 1 - 1e-9))
def test_no_possible_event_reads_as_impossible_or_certain(share):
    assert 0 < float(level(CRASH, share).rstrip("%")) < 100
    assert float(proportion(np.float64(-share), 0).rstrip("%")) < 0


def test_a_change_of_one_path_in_many_does_not_read_as_zero():
    before = np.arange(10_000) < 3000
    after = np.roll(before, 3000)
    after[-1] = True
    assert interval(CRASH, CRASH.difference(before, after, 0.95))[0] == "+0.01"


class Follower(af.Trader):
    def prepare(self):
        self.schedule = af.Schedule(level=500 * self.market.x)


@pytest.fixture(scope="module")
def histories():
    """Two frames that print alike, since they differ only in the middle."""
    returns = np.random.default_rng(0).normal(0, 0.005, 300)
    calm = pd.DataFrame({"close": np.exp(returns.cumsum())}, pd.bdate_range("2020", periods=300))
    wild = calm.copy()
    wild.iloc[100:200:2] *= 1.05
    assert repr(calm) == repr(wild)
    return [calm, wild]


def test_frames_are_swept_by_their_content_and_a_checkpoint_holds_them(small, histories, tmp_path):
    base = small.replace({"assets.index.volatility": None, HISTORY: histories[0]})
    vary = {HISTORY: histories, "agents.dealers.hedge_ratio": [0, 1]}
    swept = af.sweep(base, vary, workers=af.Executor(1, checkpoint=tmp_path))
    falls = [af.run(base.replace(cell.changes)).outcomes["drawdown"].mean() for cell in swept.cells]
    assert len(set(falls)) == 4
    assert swept.values("drawdown") == pytest.approx(falls)
    assert swept.to_frame()[HISTORY].nunique() == 2
    assert len({crossing["others"][HISTORY] for crossing in swept.summary()["boundary"]}) == 2


def test_a_saved_comparison_of_frames_and_classes_can_be_repeated(small, histories, tmp_path):
    own = {"assets.index.volatility": None, HISTORY: histories[0], "agents.own.type": Follower}
    found = af.compare(small.replace(own), {HISTORY: histories, "agents.own.type": [Follower]})
    assert all(name.endswith("own.type = Follower") for name in found.ranking)
    saved = json.loads((found.save(tmp_path) / "input.json").read_text())["input"]
    files = [tmp_path / changes[HISTORY] for changes in saved["variants"].values()]
    again = af.compare(tmp_path, {HISTORY: [pd.read_parquet(file) for file in files]})
    assert again.to_frame()["value"].tolist() == found.to_frame()["value"].tolist()


def test_one_frame_in_place_of_a_list_of_them_is_refused(small, histories):
    with pytest.raises(af.InputError, match="list of values to try, not one DataFrame"):
        af.compare(small, {HISTORY: histories[0]})
