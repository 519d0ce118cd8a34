"""A run's result is saved, reported and read back from Python."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.simulator.reporting.formats import chance

RELEASED = Path(__file__).parents[1] / "release" / "0.1.0" / "stored"
ARRAYS = ("prices", "log_prices", "values", "volume", "jumps", "halted", "feedback_ratio")
SMALL = {"paths": 12, "steps": 12}


@pytest.fixture(scope="module")
def result():
    tax = {"policies.tax": {"type": "transaction_tax", "rate": 0.001}}
    return af.run(af.load_scenario("gamma-crash", SMALL | tax), keep=9)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved"))


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "moved")


def assert_same(first, second):
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), strict=True)
    for name in ("outcomes", "holdings", "cash", "profit", "basis_points"):
        assert list(getattr(first, name)) == list(getattr(second, name))
        np.testing.assert_equal(dict(getattr(first, name)), dict(getattr(second, name)))
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())


def test_a_saved_run_comes_back_whole_and_repeats(result, folder):
    again = af.load(folder)
    assert isinstance(again, af.Result)
    assert set(result.cash) > set(result.profit)  # the tax office's account is among them
    assert_same(result, again)
    assert_same(result, af.run(again.scenario, keep=9))
    assert (repr(again), again.notices) == (repr(result), result.summary()["warnings"])
    assert again.summary() == result.summary()
    assert repr(result.summary()).startswith(repr(again.summary()).partition("\n\n")[0])


def test_a_market_in_yields_comes_back_in_basis_points(tmp_path):
    result = af.run(af.load_scenario("bond-market", {"paths": 3, "steps": 3}))
    again = af.load(result.save(tmp_path))
    assert_same(result, again)
    assert again.plot().axes[0].get_ylabel() == "Rise in yield (basis points)"


def test_python_and_the_command_give_one_answer(cli):
    flags = ["--paths", 12, "--set", "steps=12", "--confidence", 0.8, "--liquidate", "dealers"]
    result = af.run(af.load_scenario("gamma-crash", SMALL), confidence=0.8, liquidate="dealers")
    assert result.summary() == cli("run", "gamma-crash", *flags, "--json").json
    assert result.summary()["crash_interval"] == list(result.crash_interval)


def test_the_paths_without_feedback_are_the_same_sooner_or_later(result):
    at_once = af.run(result.scenario, keep=9, without_feedback=True).without_feedback
    frozen = af.run(result.scenario, keep=9, frozen="dealers")
    for calm in (at_once, result.without_feedback):
        np.testing.assert_array_equal(calm.prices, frozen.prices)
    assert not np.array_equal(frozen.prices, result.prices)
    assert frozen.without_feedback is frozen


@pytest.mark.parametrize(
    ("switches", "words"),
    [
        ({"frozen": ["dealers"]}, "every trader that feeds back is frozen"),
        ({"quiet": True, "prices_only": True}, "With no random news or noise"),
        ({"keep": 0}, "12 paths"),
    ],
)
def test_a_report_says_how_the_run_was_made(switches, words, tmp_path):
    result = af.run(af.load_scenario("gamma-crash", SMALL), **switches)
    again = af.load(result.save(tmp_path))
    assert words in repr(again.summary())
    assert (again.frozen, again.quiet, again.kept) == (result.frozen, result.quiet, result.kept)
    assert result._crash.result.outcomes["drawdown"][0] in result.outcomes["drawdown"]


def test_a_chart_goes_on_the_users_own_axes(result, folder):
    figure = Figure()
    for run, ax in zip((result, af.load(folder)), figure.subplots(2), strict=True):
        assert run.plot(ax=ax) is figure
        np.testing.assert_array_equal(ax.lines[0].get_ydata(), np.median(result.prices[..., 0], 0))
    assert not figure.legends
    assert not figure.texts


def test_a_loaded_run_is_copied_as_it_was(folder, tmp_path):
    again = af.load(folder / "report.html")
    copy = again.save(tmp_path / "copy")
    assert {f.name: f.read_bytes() for f in copy.iterdir()} == {
        f.name: f.read_bytes() for f in folder.iterdir()
    }
    assert again.report(tmp_path / "r.html").read_bytes() == (folder / "report.html").read_bytes()
    again.save(folder, force=True)
    assert_same(again, af.load(folder))


def test_nothing_is_replaced_without_force(result, folder):
    for write in (lambda: result.save(folder), lambda: result.report(folder / "report.html")):
        with pytest.raises(af.InputError, match="force=True"):
            write()
    with pytest.raises(af.InputError, match="is a folder"):
        result.report(folder, force=True)


def test_a_folder_replaced_after_loading_is_not_mixed_with_the_old(folder):
    again = af.load(folder)
    af.run(af.load_scenario("calm", {"paths": 2, "steps": 2})).save(folder, force=True)
    with pytest.raises(af.InputError, match="holds other results"):
        again.summary()


@pytest.mark.parametrize("name", ["input.json", "summary.json", "prices.parquet", "profit.parquet"])
@pytest.mark.parametrize("content", [None, b"", b"[1, 2]"])
def test_a_missing_or_damaged_file_is_named(folder, name, content):
    (folder / name).unlink() if content is None else (folder / name).write_bytes(content)
    with pytest.raises(af.InputError, match=name):
        af.load(folder)


def test_a_table_whose_rows_were_sorted_is_refused_even_without_checksums(tmp_path):
    folder = shutil.copytree(RELEASED / "saved-run", tmp_path / "old")
    prices = folder / "prices.parquet"
    pd.read_parquet(prices).sort_values("price").to_parquet(prices)
    with pytest.raises(af.InputError, match="do not fit together"):
        af.load(folder)


def test_a_run_saved_by_the_release_opens_and_repeats():
    old = af.load(RELEASED / "saved-run")
    new = af.run(old.scenario)
    np.testing.assert_allclose(old.log_prices, new.log_prices, atol=1e-9)
    np.testing.assert_allclose(old.holdings["dealers"], new.holdings["dealers"], atol=1e-6)
    assert old.crash_probability == old.summary()["crash_probability"]
    assert old.plot().axes[0].lines
    with pytest.raises(af.InputError, match="repeat the run"):
        _ = old.feedback_ratio


@pytest.mark.parametrize("name", ["compare", "portfolio", "shocks", "trader", "var"])
def test_every_other_folder_of_the_release_opens(name):
    folder = RELEASED / f"saved-{name}"
    old = af.load(folder)
    assert old.summary() == json.loads((folder / "summary.json").read_text("utf-8"))
    assert sorted(old.tables) == sorted(file.stem for file in folder.glob("*.parquet"))
    assert all(len(old.to_frame(table)) for table in old.tables)


def test_an_unfinished_job_is_not_taken_for_results():
    with pytest.raises(af.InputError, match="unfinished job"):
        af.load(RELEASED / "unfinished-run")


def test_one_crash_in_ten_thousand_paths_is_not_shown_as_none(result):
    crashed = np.arange(10_000) == 0
    rare = af.Result(result.scenario, {"crashed": crashed, "jumped": ~crashed}, {})
    assert "crash probability 0.010%, jump probability 99.99" in repr(rare)


@given(st.floats(1e-9, 1 - 1e-9))
def test_a_chance_is_never_rounded_to_nothing_or_to_certainty(share):
    shown = float(chance(share).removesuffix("%")) / 100
    assert 0 < shown < 1
    assert abs(shown - share) <= 0.051 * min(share, 1 - share)


def test_a_result_given_for_a_scenario_is_refused_with_the_fix():
    result = af.run(af.load_scenario("calm", {"paths": 2, "steps": 2}))
    with pytest.raises(af.InputError, match=r"not a Result\. Give its \.scenario"):
        af.run(result)
