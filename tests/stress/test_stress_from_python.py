import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.simulator.data.shock_file import shocks_toml
from aftershock.simulator.stress import Move, diagnose, read_shocks

DEALER = {"dealers": {"type": "dealer", "gamma": -20}}
DAYS = pd.to_datetime(["2020-02-24", "2020-03-12"])
sizes = st.dictionaries(st.sampled_from("abc"), st.floats(-0.9, 0.9), min_size=1)


@pytest.fixture
def chain():
    rows = {"type": ["put", "put", "call"], "strike": [90, 98, 105], "open_interest": [9, 5, 7]}
    return pd.DataFrame(rows).assign(expiry="2024-03-15", implied_volatility=0.2)


@given(st.lists(sizes, min_size=1, max_size=3))
def test_every_form_of_the_same_shocks_reads_alike(rows):
    moves = {f"s{at}": Move(returns=row) for at, row in enumerate(rows)}
    wide = pd.DataFrame(rows, index=list(moves))
    long = wide.rename_axis("shock").reset_index().melt("shock", None, "asset", "returns")
    tables = {name: {"returns": row.dropna()} for name, row in wide.iterrows()}
    whole_file = {"format": 1, "shocks": tables}
    for form in (wide.iloc[:, ::-1], long, long.set_index(["shock", "asset"]), tables, whole_file):
        assert read_shocks(form) == moves


def test_a_long_table_holds_every_key_of_a_file():
    rows = [
        {"shock": "rout", "asset": "index", "returns": -0.1, "volatility": 0.5, "days": 2},
        {"shock": "rout", "asset": "10y", "basis_points": 50, "description": "Both fall"},
    ]
    sizes = {"returns": {"index": -0.1}, "volatility": {"index": 0.5}, "basis_points": {"10y": 50}}
    assert read_shocks(pd.DataFrame(rows)) == {
        "rout": Move(days=2, description="Both fall", **sizes)
    }


def test_a_series_is_one_shock_unless_it_has_dates():
    assert read_shocks(pd.Series({"a": -0.1}, name=DAYS[0]))["2020-02-24"].returns == {"a": -0.1}
    by_day = read_shocks(pd.Series([-0.1, -0.2], DAYS, name="a"))
    assert by_day["2020-03-12"].returns == {"a": -0.2}


def test_columns_are_matched_to_assets_by_name(pair):
    test = af.stress(pair(), pd.DataFrame({"b": [-0.2], "a": [-0.1]}))
    assert test.initial_shock.to_dict() == pytest.approx({"a": -0.1, "b": -0.2})


@pytest.mark.parametrize(
    ("shocks", "words"),
    [
        (pd.DataFrame({"index": [-5.0]}), "write -0.05"),
        (pd.DataFrame({"index": [50.0]}), "simple returns"),
        (pd.DataFrame({"index": ["down"]}), "valid number"),
        (pd.DataFrame({"index": [np.nan]}), "moves nothing"),
        (pd.DataFrame({"indx": [-0.1]}), "'index'"),
        (pd.DataFrame({"index": [-0.1, -0.2]}, ["x", "x"]), "'x' appears twice"),
        (pd.DataFrame({"shock": "x", "asset": "index", "returns": [-0.1, -0.2]}), "appears twice"),
        (pd.DataFrame({"shock": "x", "asset": "index", "return": [-0.1]}), "mean 'returns'"),
        (pd.DataFrame({"asset": "index", "returns": [-0.1]}), "column 'shock'"),
        (pd.DataFrame({"shock": "x", "asset": ["a", "b"], "days": [1, 2]}), "differ in 'days'"),
        (pd.DataFrame(), "no shocks"),
        ({"returns": {"index": -0.1}}, "without a name"),
        ({"fall": {"index": -0.1}}, "unknown key 'index'"),
        ([-0.1], "not list"),
    ],
)
def test_shocks_that_are_unclear_are_refused(market, shocks, words):
    with pytest.raises(af.InputError, match=words):
        af.stress(market(), shocks)


def test_a_bare_number_is_not_taken_for_a_bonds_return():
    scenario = af.load_scenario("bond-market", {"steps": 1})
    with pytest.raises(af.InputError, match="may be a return or a change in yield"):
        af.stress(scenario, pd.Series({list(scenario.assets)[-1]: 0.5}))


def test_the_attributes_and_the_summary_are_the_commands(cli, market, tmp_path):
    scenario = market(DEALER)
    shocks = read_shocks(pd.Series([-0.01, -0.04], DAYS, name="index"))
    (tmp_path / "scenario.toml").write_text(scenario.to_toml(), "utf-8")
    (tmp_path / "shocks.toml").write_text(shocks_toml(shocks), "utf-8")
    printed = cli("stress", tmp_path / "scenario.toml", "--shocks", tmp_path, "--json").json
    test = af.stress(tmp_path / "scenario.toml", shocks)
    assert test.summary() == printed
    assert (test.shock, test.dynamic_loss) == ("2020-03-12", printed["dynamic_loss"])
    assert test.static_loss == printed["static_loss"]
    assert np.log1p(test.actual_shock["index"]) == pytest.approx(np.log(0.96) / (1 - 0.2))
    assert test.diagnostics.feedback_ratio == pytest.approx(0.2)
    assert diagnose(scenario).summary()["feedback_ratio"] == printed["feedback_ratio"]


def test_shocks_from_memory_are_saved_with_the_result(market, tmp_path):
    shocks = pd.Series([-0.01, -0.04], DAYS, name="index")
    test = af.stress(market(DEALER), shocks, diagnostics=False)
    folder = test.save(tmp_path)
    again = af.stress(folder / "scenario.toml", folder / af.load(folder).inputs["shocks"])
    pd.testing.assert_frame_equal(again.to_frame(), af.load(folder).to_frame())


def test_a_chain_in_memory_is_saved_as_it_was_read(cli, chain, tmp_path):
    book = af.gamma(chain, spot=100, date="2024-02-14")
    chain["open_interest"] = 1
    book.save(tmp_path)
    (file,) = json.loads((tmp_path / "input.json").read_text("utf-8"))["input"]["chains"]
    printed = cli("gamma", tmp_path / file, "--spot", 100, "--date", "2024-02-14", "--json").json
    assert printed == book.summary()


def test_a_chain_folds_the_market_only_below_its_critical_depth(chain):
    def book(depth):
        return af.gamma(chain, spot=100, date="2024-02-14", side="short-all", depth=depth)

    critical = book(1e6).critical_depth
    assert book(1.05 * critical).diagnostics.distance_to_fold is None
    assert book(0.95 * critical).diagnostics.distance_to_fold is not None


def test_each_result_draws_on_the_axes_that_it_is_given(market, chain):
    test = af.stress(market(DEALER, -0.02))
    results = [
        test,
        test.diagnostics,
        diagnose(market()),
        af.stress(market(DEALER, -0.02), one_round=True),
        af.gamma(chain, spot=100, date="2024-02-14"),
    ]
    figure = Figure()
    for result, axes in zip(results, figure.subplots(len(results)), strict=True):
        assert result.plot(ax=axes) is figure
        assert axes.has_data()
        assert "\n" not in repr(result)
    assert not figure.legends


class OwnInvestor(af.Trader):
    """The demand of the informed investors in ``market``, for one asset."""

    role = "supplier"

    def demand(self, x):
        return 10_000 * (self.market.value - x)


@pytest.mark.parametrize("one_round", [False, True])
def test_an_own_investor_is_stressed_as_the_informed_are(market, short_puts, one_round):
    own, informed = (
        af.stress(market(short_puts | funds, -0.03), one_round=one_round, loss=500)
        for funds in ({"funds": {"type": OwnInvestor}}, {})
    )
    assert own.actual_shock["index"] < own.initial_shock["index"] == pytest.approx(-0.03)
    pd.testing.assert_frame_equal(own.trades, informed.trades)
    pd.testing.assert_frame_equal(own.losses, informed.losses)
    if not one_round:
        pd.testing.assert_frame_equal(own.diagnostics.flows, informed.diagnostics.flows)
        for key in ("feedback_ratio", "distance_to_fold", "hysteresis"):
            assert own.summary()[key] == pytest.approx(informed.summary()[key], rel=1e-5)
            assert own.summary()[key] > 0


@pytest.mark.slow
def test_a_scenario_of_frames_and_own_classes_is_saved_whole(chain, tmp_path):
    returns = np.random.default_rng(0).normal(0, 0.01, 300)
    prices = pd.Series(100 * np.exp(returns.cumsum()), pd.bdate_range("2023", periods=300))
    chain = chain.assign(spot=100, quote_date="2024-02-14")
    agents = {"value": {"type": OwnInvestor}, "dealers": {"type": "dealer", "chain": chain}}
    tables = {"steps": 2, "assets": {"spx": {"history": prices}}, "agents": agents}
    test = af.stress(tables, pd.Series({"spx": -0.02}), diagnostics=False)
    test.save(tmp_path)
    again = af.stress(tmp_path / "scenario.toml", tmp_path)
    assert test.actual_shock["spx"] != pytest.approx(-0.02)
    pd.testing.assert_frame_equal(again.trades, test.trades)
