import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from aftershock.simulator import load_scenario
from aftershock.simulator.stress import Move, diagnose, stress_test
from aftershock.simulator.stress.diagnostics_report import fold_sentences

PRICES = np.linspace(-0.4, 0.2, 600_001)


def put_delta(x, days):
    spread = 0.2 * np.sqrt(days / 252)
    return norm.cdf((x - np.log(0.9)) / spread + spread / 2) - 1


def turning_points(days):
    """The news that clears each price is S-shaped. Its two turns, as (news, price), fall first."""
    news = PRICES - 2000 * (put_delta(PRICES, days) - put_delta(0, 21)) / 10_000
    back, out = np.flatnonzero(np.diff(np.sign(np.diff(news))))
    return (news[out], PRICES[out]), (news[back], PRICES[back])


def jumps(scenario, asset, *falls):
    shocks = {str(n): Move(returns={asset: -float(fall)}) for n, fall in enumerate(falls)}
    return list(stress_test(scenario, shocks).ranking.sort_values("shock").jumped)


def test_the_fold_is_where_the_clearing_curve_turns(market, short_puts):
    edge, (news, price) = diagnose(market(short_puts)), turning_points(20)[0]
    assert edge.distance_to_fold == pytest.approx(0.02557, abs=5e-6)
    assert edge.fold.news == pytest.approx(news, rel=1e-4)
    assert np.expm1(edge.fold.before[0]) == pytest.approx(-0.0582, abs=5e-5)
    assert edge.fold.before[0] == pytest.approx(price, abs=1e-4)
    landing = edge.fold.after[0]
    sold = 2000 * (put_delta(0, 21) - put_delta(landing, 20))
    assert landing < -0.2
    assert 10_000 * (news - landing) == pytest.approx(sold, rel=1e-4)


def test_hysteresis_is_the_gap_to_the_curves_other_turn_a_day_later(market, short_puts):
    edge = diagnose(market(short_puts))
    gap = turning_points(19)[1][0] - turning_points(20)[0][0]
    assert edge.loop.hysteresis == pytest.approx(gap, rel=1e-3)
    assert f"takes {np.expm1(gap):.2%} of good news" in fold_sentences(edge)[-1]


@settings(max_examples=6)
@given(st.integers(8, 25), st.integers(80, 90), st.sampled_from([1, 4]))
def test_news_a_hundredth_beyond_the_fold_jumps_and_a_hundredth_short_does_not(puts, strike, steps):
    put = {
        "kind": "put",
        "strike": strike,
        "expiry_days": 30,
        "quantity": -puts,
        "volatility": 0.13,
    }
    scenario = load_scenario("gamma-crash", {"steps": steps, "agents.dealers.options": [put]})
    distance = diagnose(scenario).distance_to_fold
    assert jumps(scenario, "index", 0.99 * distance, 1.01 * distance) == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gamma-crash", "bond-market"])
def test_so_it_is_in_the_bundled_markets(name):
    scenario = load_scenario(name)
    edge = diagnose(scenario)
    asset, distance = list(scenario.assets)[edge.fold.asset], edge.distance_to_fold
    assert jumps(scenario, asset, 0.99 * distance, 1.01 * distance) == [False, True]


def test_steady_gamma_below_depth_has_no_fold(market):
    edge = diagnose(market({"dealers": {"type": "dealer", "gamma": -90}}))
    assert edge.distance_to_fold is edge.loop is edge.likeliest_jump is None
    assert "No fold was found" in fold_sentences(edge)[0]


def test_short_calls_fold_on_good_news(market, short_puts):
    short_puts["dealers"]["options"][0] |= {"kind": "call", "strike": 112}
    edge = diagnose(market(short_puts))
    assert edge.fold is None
    assert edge.rises[0].jump > edge.rises[0].news > 0
    assert fold_sentences(edge)[-1].startswith("Good news of")


def test_a_market_that_jumps_by_itself_is_said_to_be_past_its_fold(market, short_puts):
    short_puts["dealers"]["options"][0]["strike"] = 99
    edge = diagnose(market(short_puts))
    assert edge.distance_to_fold == 0
    assert edge.loop is None
    assert "already past its fold" in fold_sentences(edge)[0]


@pytest.mark.slow
def test_the_real_chain_folds_in_a_thin_market_and_not_in_a_deep_one(cli, real_data):
    chain = real_data / "options/cboe_spx_quotedata_2022-06-11.csv"
    deep = cli("gamma", chain, "--depth", 60e9, "--json").json
    assert deep["distance_to_fold"] is None
    assert deep["feedback_ratio"] == pytest.approx(44.94 / 60, rel=0.01)
    thin = cli("gamma", chain, "--depth", 0.99 * deep["critical_depth"], "--json").json
    assert 0 < thin["distance_to_fold"] < -thin["fold"]["before"] < -thin["fold"]["after"]
