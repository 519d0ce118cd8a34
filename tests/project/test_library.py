"""``import aftershock as af`` reaches every command, and every result has one shape."""

import inspect
import pickle
import pydoc

import pandas as pd
import pytest
import typer
from matplotlib.figure import Figure

import aftershock as af
from aftershock.simulator.cli.app import build_app

COMMANDS = typer.main.get_command(build_app()).commands
INDICES = ["sample:sp500", "sample:nasdaq"]


def small(name, **changes):
    return af.load_scenario(name, {"paths": 20, "steps": 12} | changes)


def prices(*names):
    return af.read_series(list(names or INDICES), start="2015").prices


CALLS = {
    "run": lambda: af.run(small("gamma-crash")),
    "list": lambda: af.list(),
    "compare": lambda: af.compare(small("gamma-crash")),
    "sweep": lambda: af.sweep(small("gamma-crash"), {"agents.dealers.disclosed": [0, 1]}),
    "stress": lambda: af.stress(small("gamma-crash")),
    "warning": lambda: af.warning(small("early-warning", steps=320, paths=300)),
    "calibrate": lambda: af.calibrate("sp500", prices(INDICES[0]), holdout=0, runs=4, rounds=1),
    "realism": lambda: af.realism(prices(INDICES[0])),
    "learn": lambda: af.learn("invented-positions", INDICES[0], column="asset_managers", members=2),
    "var": lambda: af.var(prices(), {"nasdaq": 3, "sp500": 7}),
    "backtest": lambda: af.backtest(prices(), method=["historical", "normal"]),
    "lvar": lambda: af.lvar("tokyo-1996", draws=2000),
    "factors": lambda: af.factors(prices()),
    "aggregate": lambda: af.aggregate("three-firms", market="common-market"),
    "inspect": lambda: af.inspect(prices()),
    "gamma": lambda: af.gamma("invented-chain"),
    "feedback": lambda: af.feedback(prices(INDICES[0])),
    "liquidity": lambda: af.liquidity(INDICES[0]),
    "capital": lambda: af.capital("bank-book", "invented-yields"),
    "immunize": lambda: af.immunize("italy-1993"),
    "hedging": lambda: af.hedging(),
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_is_a_function_that_completion_and_help_show(name):
    assert inspect.isfunction(getattr(af, name))
    assert name in dir(af)
    assert f"``{name}``" in af.__doc__


def test_help_lists_the_functions_with_their_arguments():
    assert "backtest(prices" in pydoc.plain(pydoc.render_doc(af))


def test_a_star_import_leaves_the_built_in_list_alone():
    names = {}
    exec("from aftershock import *", names)
    assert "run" in names
    assert "list" not in names


def test_every_command_with_a_result_is_called_below():
    assert set(COMMANDS) - set(CALLS) == {"init", "view"}


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_a_result_is_summed_up_tabled_drawn_reported_saved_and_loaded(name, tmp_path):
    if name == "learn":
        pytest.importorskip("torch")
    result = CALLS[name]()
    assert result.summary()["command"] == name
    assert len(repr(result)) < 400
    figure = Figure()
    ax = figure.subplots()
    assert result.plot(ax=ax) is figure
    assert ax.has_data()
    assert "<h1>" in result.report(tmp_path / "report.html").read_text("utf-8")

    saved = af.load(result.save(tmp_path / "saved"))
    assert saved.summary() == result.summary()
    pd.testing.assert_frame_equal(saved.to_frame(), result.to_frame(), check_dtype=False)
    assert saved.plot().axes[0].has_data()
    figure.savefig(tmp_path / "chart.png")
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
