"""``af.lvar`` and ``af.liquidity``, with nothing on disk."""

import json

import numpy as np
import pandas as pd
import pytest
from arch.data import nasdaq, sp500
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import aftershock as af
from aftershock.models.liquidity.almgren_chriss import LinearImpact, balanced_liquidation
from aftershock.models.liquidity.bars import Bars, amihud, corwin_schultz, moments
from aftershock.models.liquidity.distribution import Distribution
from aftershock.models.liquidity.measures import measure
from aftershock.simulator.liquidity import load_portfolio

BARS = sp500.load()[-300:]
QUICK = {"draws": 500, "overrides": {"sale.enabled": False}}
NAMES = ["a", "b", "c"]
CORRELATION = pd.DataFrame([[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]], NAMES, NAMES)
ASSETS = {
    name: {"quantity": quantity, "price": 10, "daily_volatility": 0.02, "scatter": 0.1}
    for name, quantity in zip(NAMES, (100, -70, 20), strict=True)
}
MARKET = {
    "assets": {"index": {"volatility": 0.0}},
    "agents": {"funds": {"type": "informed", "risk_tolerance": 400.0}},
}
orders = st.permutations(NAMES)


def saved_input(result, folder):
    return json.loads((result.save(folder) / "input.json").read_text())["input"]


def test_shuffled_bars_give_what_the_command_gives_for_the_file(cli):
    printed = cli("liquidity", "sample:sp500", "--quantity", 1e6, "--json").json
    found = af.liquidity({"sp500": BARS.sample(frac=1, random_state=0)}, quantity=1e6)
    for key in ("spread", "lambda", "daily_volatility", "daily_volume"):
        assert found.summary()[key] == pytest.approx(printed[key])
    assert (found.name, found.spread) == ("sp500", pytest.approx(printed["spread"]["mean"]))
    assert found.to_frame().loc["lambda", "p99"] == pytest.approx(printed["lambda"]["p99"])


def test_frames_of_trades_and_quotes_give_the_spread_and_the_vwap():
    times = pd.date_range("2024-03-04 09:30", periods=40, freq="10min")
    quotes = pd.DataFrame({"bid": 99.9, "ask": [100.0, 100.2] * 20}, times)
    trades = pd.DataFrame(
        {"price": [100, 101] * 20, "size": [3, 1] * 20}, times + pd.Timedelta("1s")
    )
    found = af.liquidity([quotes[::-1], trades])
    assert (found.spread, found.figures["vwap"]) == pytest.approx((0.2, 100.25))
    assert "`daily_volatility=0.02`" in found.summary()["warnings"][-1]


def test_a_frame_its_file_and_its_estimates_have_the_same_risk():
    expected = af.lvar("sample:sp500", quantity=-5e7, **QUICK).var.to_dict()
    assert af.lvar(BARS, quantity=-5e7, **QUICK).var.to_dict() == pytest.approx(expected)
    estimates = af.liquidity(BARS, quantity=-5e7)
    assert af.lvar(estimates, **QUICK).var.to_dict() == pytest.approx(expected)
    half = af.lvar(estimates, quantity=-2.5e7, **QUICK)
    assert half.var["plain"] == pytest.approx(expected["plain"] / 2)


def test_the_series_of_two_assets_are_correlated_by_date():
    a, b = (module.load()["Adj Close"][-100:] for module in (sp500, nasdaq))
    assets = {"a": {"quantity": 1, "files": a}, "b": {"quantity": 1}}
    found = load_portfolio({"assets": assets}, {"assets.b.files": b[::-1]})
    assert found.correlation[0, 1] == pytest.approx(np.log(a).diff().corr(np.log(b).diff()))


@given(orders, orders)
def test_the_order_of_a_correlations_labels_changes_nothing(rows, columns):
    plain = {"assets": ASSETS, "correlation": CORRELATION.to_numpy()}
    expected, shuffled = af.lvar(plain, **QUICK), CORRELATION.loc[rows, columns]
    found = af.lvar(plain | {"correlation": shuffled, "scatter_correlation": shuffled}, **QUICK)
    assert found.risks == expected.risks
    assert measure(found.portfolio.holdings, shuffled, draws=500).risks == expected.risks


@given(orders, orders)
def test_a_schedule_matches_its_market_by_label(one, other):
    quantity, cost = pd.Series([5.0, -3, 1], NAMES), pd.Series([0.1, 0.2, 0.4], NAMES)
    arrays = LinearImpact(CORRELATION.to_numpy(), *[cost.to_numpy()] * 3)
    labelled = LinearImpact(CORRELATION.loc[one, other], cost[one], cost[other], cost[one])
    expected = balanced_liquidation(quantity.to_numpy(), arrays, 2.3, days=1, risk_aversion=1)
    found = balanced_liquidation(quantity, labelled, 2.3, days=1, risk_aversion=1)
    assert (found.expected_cost, found.variance) == (expected.expected_cost, expected.variance)


@given(st.randoms())
def test_the_order_of_dated_bars_changes_no_estimator(random):
    columns = [BARS[name][:20] for name in ("High", "Low", "Close", "Volume")]
    arrays = [column.to_numpy(float) for column in columns]
    mixed = [column.iloc[random.sample(range(20), 20)] for column in columns]
    assert moments(mixed[2]) == moments(arrays[2])
    assert amihud(*mixed[2:]).tolist() == amihud(*arrays[2:]).tolist()
    assert corwin_schultz(Bars(*mixed[:3])).tolist() == corwin_schultz(Bars(*arrays[:3])).tolist()
    assert Distribution.of(*mixed[2:]).mean == pytest.approx(Distribution.of(*arrays[2:]).mean)


@pytest.mark.parametrize(
    "spread",
    [
        pd.Series([0.1, 0.1, 0.1, 0.5]),
        pd.Series([0.1, 0.1, 0.1, 0.5]).value_counts(),
        {"values": pd.Series({"x": 0.1, "y": 0.5}), "weights": pd.Series({"y": 1, "x": 3})},
    ],
)
def test_a_spread_may_be_a_sample_its_counts_or_labelled_weights(spread):
    portfolio = load_portfolio({"assets": {"a": ASSETS["a"] | {"spread": spread}}})
    assert portfolio.holdings["a"].spread.mean == pytest.approx(0.2)


def test_a_loaded_portfolio_takes_further_arguments_and_keeps_its_own():
    tables = {"assets": {"a": {"quantity": 1, "price": 10}}, "sale": {"enabled": False}}
    found = af.lvar(load_portfolio(tables, daily_volatility=0.03), confidence=0.9, draws=500)
    expected = af.lvar(tables, daily_volatility=0.03, confidence=0.9, draws=500)
    assert found.risks == expected.risks
    low, high = found.var_interval.loc["plain"]
    assert low < 10 * -np.expm1(-0.03 * 1.28155) < high
    assert found.es["plain"] > found.var["plain"]


@pytest.mark.slow
def test_the_market_may_be_a_dict_or_a_scenario():
    book = {"assets": {"a": ASSETS["a"]}, "sale": {"paths": 2}, "confidence": 0.9, "draws": 100}
    for market in (MARKET, af.load_scenario(MARKET)):
        found = af.lvar(book, market=market, liquidate_days=1)
        assert found.var["simulated"] == pytest.approx(1000 * -np.expm1(-1000 / 10_000))


@pytest.mark.parametrize(
    ("portfolio", "keys", "said"),
    [
        (BARS, {}, "add `quantity`"),
        (BARS, {"quantity": 0}, "`quantity` must be"),
        (BARS["Close"].pct_change().dropna(), {"quantity": 1}, "must be above zero"),
        (BARS.to_numpy(), {"quantity": 1}, "Label the numbers"),
        ({"assets": ASSETS}, {"quantity": 1}, "Leave out `quantity`"),
        ({"assets": ASSETS, "correlation": CORRELATION.iloc[:2, :2]}, {}, "nothing for 'c'"),
        ({"assets": ASSETS}, {"market": 5}, "must be a scenario"),
    ],
)
def test_a_mistake_names_the_argument_and_the_fix(portfolio, keys, said):
    with pytest.raises(af.InputError, match=said):
        af.lvar(portfolio, **keys)


def test_both_results_draw_on_the_given_axes():
    for result in (af.liquidity(BARS), af.lvar("tokyo-1996", **QUICK)):
        ax = Figure().subplots()
        assert result.plot(ax=ax) is ax.figure
        assert ax.has_data()
        assert len(repr(result)) < 120


@pytest.mark.slow
def test_what_is_saved_repeats_work_that_began_in_memory(tmp_path, monkeypatch):
    bars = BARS.copy()
    assets = {"a": {"quantity": 0.1, "files": bars}, "b": {"quantity": 1, "price": 5}}
    market = MARKET | {"assets": {name: {"volatility": 0.1} for name in "ab"}}
    book = {"assets": assets, "correlation": CORRELATION[::-1], "sale": {"paths": 2}}
    first = af.lvar(book, market=market, daily_volatility=0.03, confidence=0.9, draws=500)
    estimates = af.liquidity(bars)
    bars.iloc[-1] *= 2
    kept, files = saved_input(first, tmp_path), saved_input(estimates, tmp_path / "e")["files"]
    monkeypatch.chdir(tmp_path)
    assert (
        af.lvar(kept["portfolio"], daily_volatility=kept["daily_volatility"]).risks == first.risks
    )
    assert af.liquidity(tmp_path / "e" / files[0]).to_frame().equals(estimates.to_frame())
