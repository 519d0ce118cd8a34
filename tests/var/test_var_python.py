"""``af.var`` and ``af.backtest``: pandas objects and runs give what files and commands do."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af

HELD = {"oak": 700.0, "elm": -300.0}


@settings(
    max_examples=5, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(columns=st.permutations(range(4)), rows=st.permutations(range(400)), flip=st.booleans())
def test_var_is_the_fourth_worst_day_in_any_order_of_the_input(prices, columns, rows, flip):
    losses = np.sort(-prices[list(HELD)].pct_change().dropna() @ pd.Series(HELD))
    mixed, held = prices.iloc[rows, columns], pd.Series(HELD)[:: -1 if flip else 1]
    for form in (held, held.to_dict(), held.to_frame("value")):
        assert af.var(mixed, form).var == pytest.approx(losses[-4])
    assert af.var(mixed, held, "ewma").es == pytest.approx(af.var(prices, HELD, "ewma").es)


def test_a_series_holds_money_unless_it_is_named_weight_or_quantity(prices):
    money, held = af.var(prices, HELD).var, pd.Series(HELD)
    units = (held / prices.iloc[-1][held.index]).rename("quantity")
    assert af.var(prices, held.rename(prices.index[-1])).var == pytest.approx(money)
    assert af.var(prices, units).var == pytest.approx(money)
    weights = af.var(prices, (held / 1000).rename("weight"))
    assert (weights.var, weights.summary()["unit"]) == (pytest.approx(money / 1000), "fraction")


def test_benchmarks_views_and_returns_go_by_name(prices):
    relative = af.var(prices, {"oak": 300}, benchmark=pd.Series({"elm": 2.0, "oak": 1.0}))
    assert relative.var == pytest.approx(af.var(prices, {"oak": 200, "elm": -200}).var)
    view = pd.Series({"elm": 0.5, "oak": 0.1})
    stretched = af.var(prices, HELD, volatility=view).window.returns.std(axis=0) * 252**0.5
    assert stretched == pytest.approx([0.1, 0.5])
    returns = prices["oak"].pct_change().dropna()
    assert af.var(returns, returns="simple").var == pytest.approx(af.var(prices["oak"]).var)


def test_only_a_method_that_draws_has_an_interval(prices):
    drawn = af.var(prices, HELD, "monte-carlo", draws=5000)
    assert drawn.var_estimate.low < af.var(prices, HELD, "normal").var < drawn.var_estimate.high
    assert np.isnan(af.var(prices, HELD).var_estimate.interval).all()


def test_a_backtest_of_frames_is_that_of_the_files(cli, prices):
    changing = pd.DataFrame({"elm": [-3.0, 8.0], "oak": [7.0, 1.0]}, prices.index[[0, 330]])
    changing.to_csv("held.csv")
    printed = cli("backtest", "prices.csv", "--portfolio", "held.csv", "--method", "ewma", "--json")
    study = af.backtest(prices[::-1], changing.iloc[::-1, ::-1], "ewma")
    for key in ("observations", "exceptions", "mean_var", "quantile_loss"):
        expected = printed.json["methods"]["ewma"][key]
        assert getattr(study.scores["ewma"], key) == pytest.approx(expected)


@pytest.mark.parametrize("function", [af.var, af.backtest])
def test_a_result_draws_on_given_axes_and_saves_what_repeats_it(function, prices, tmp_path):
    held = pd.Series(HELD, name="mine")
    result = function(prices, held, "normal", window=380, end="2021-07-01")
    prices.iloc[:], held.iloc[:] = 1.0, 0.0
    figure = Figure()
    assert result.plot(ax=figure.subplots()) is figure
    assert figure.axes[0].lines
    assert "oak and elm" in repr(result)
    folder = result.save(tmp_path / "saved")
    kept = json.loads((folder / "input.json").read_text())["input"]
    files, holdings = [folder / name for name in kept.pop("files")], folder / kept.pop("portfolio")
    again = function(files, holdings, kept.pop("methods"), **kept)
    pd.testing.assert_frame_equal(again.to_frame(), result.to_frame())
    assert list(af.load(folder).to_frame()) == list(result.to_frame())


def test_var_of_a_run_is_read_off_its_paths():
    result = af.run(af.load_scenario("calm", {"paths": 30, "steps": 5}))
    risk = af.var(result, confidence=0.9, horizon=3)
    assert risk.var == pytest.approx(
        np.sort(1 - result.prices[:, 3] / result.prices[:, 0], None)[-3]
    )
    for name, profit in result.profit.items():
        assert risk.traders[name].var == np.sort(-profit[:, 3])[-3]


@pytest.mark.slow
def test_a_run_in_memory_gives_the_figures_of_its_folder(tmp_path):
    scenario = af.load_scenario("calm", {"paths": 30, "steps": 14})
    result = af.run(scenario)
    folder = result.save(tmp_path / "run")
    for asked in ({}, {"horizon": 3}, {"path": 2}):
        saved = af.var(folder, confidence=0.9, **asked).summary()
        for run in (result, af.load(folder)):
            figures = af.var(run, confidence=0.9, **asked).summary()
            assert {**figures, "warnings": []} == {**saved, "warnings": []}
    tested = [af.backtest(run, None, "normal", window=10).to_frame() for run in (result, folder)]
    pd.testing.assert_frame_equal(*tested)
    assert "scenario.toml" in af.var(result, confidence=0.9)._answer().files()
    with pytest.raises(af.InputError, match="no prices step by step"):
        af.var(af.run(scenario, keep=0), horizon=3)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"holdings": {"oak": 1, "ash": 1}}, "'ash' is not among the prices"),
        ({"holdings": pd.Series({"oak": 1, "elm": np.nan})}, "has no value"),
        ({"holdings": {"oak": "much"}}, "numbers only"),
        ({"holdings": [700, -300]}, "must name what is held"),
        ({"holdings": {}}, "is empty"),
        ({"holdings": HELD, "mean": [0.1, 0.2]}, "dict of numbers by name"),
        ({"holdings": HELD, "window": 50}, "too few observations"),
        ({"holdings": HELD, "date": "2021-01-04"}, "use `end`"),
        ({"holdings": HELD, "yields": "invented-yields"}, "`holdings` does not apply"),
        ({"holdings": HELD, "colums": "oak"}, "Did you mean 'columns'"),
    ],
)
def test_a_mistake_is_refused_by_the_call_itself(prices, asked, words):
    with pytest.raises(af.InputError, match=words):
        af.var(prices, **asked)


def test_returns_are_not_taken_for_prices(prices):
    with pytest.raises(af.InputError, match='`returns="simple"`'):
        af.var(prices["oak"].pct_change())


def test_a_history_already_read_keeps_its_notes(prices):
    prices.iloc[5, 0] = np.nan
    risk = af.var(af.read_series(prices), HELD)
    assert risk.notes == ("Dropped 1 row with a missing value.",)
    assert risk.var == pytest.approx(af.var(prices, HELD).var)
