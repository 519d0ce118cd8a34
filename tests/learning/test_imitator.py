import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftershock.models import InputError
from aftershock.models.learning.features import Layout, replay
from aftershock.models.learning.history import TradingHistory
from aftershock.models.learning.network import Network, weight_shapes
from aftershock.models.learning.response import Response
from aftershock.models.learning.trader import LearnedTrader
from aftershock.simulator import Market, load_scenario, run
from aftershock.simulator.data.trained_trader import trader_bytes
from aftershock.simulator.learning import load_trader

WEEKLY = str(Path(__file__).with_name("trader_format_1.npz"))


@pytest.fixture
def linear_copy(tmp_path):
    """Write a daily copy whose trade is a stated multiple of each input."""

    def write(slopes, position=0.0, gamma=0.0, skill=True, **changes):
        shape = {"factors": ("index",), "positions": 1, "usual_move": (0.01,), "home": False}
        layout = Layout(**shape, inputs="recent", step_days=1, lags=0, trend=1, **changes)
        n = len(layout.names)
        weights = {name: np.zeros(size) for name, size in weight_shapes(2, n, 1, 1).items()}
        for name, slope in slopes.items():
            weights["direct"][:, layout.names.index(name)] = 0, slope, -slope
        network = Network(np.zeros(n), np.ones(n), np.ones(1), **weights)
        most = np.where([name == "move" for name in layout.names], 0.05, 1e6)
        start = np.array([position]), np.array([gamma])
        trader = LearnedTrader("line", layout, network, -most, most, *start, skill)
        (tmp_path / "line.npz").write_bytes(trader_bytes(trader))
        return str(tmp_path / "line.npz")

    return write


def imitator(model, **keys):
    return {"type": "imitator", "model": model, **keys}


@pytest.mark.parametrize(("disclosed", "effect"), [(0, -0.06921837), (1, -0.02296177)])
def test_a_copy_that_buys_20_per_percent_clears_like_a_dealer_with_that_gamma(
    disclosed, effect, market, linear_copy
):
    copy = market(imitator(linear_copy({"move": 2.0}), scale=1000, disclosed=disclosed))
    dealer = market({"type": "dealer", "gamma": -20, "disclosed": disclosed})
    np.testing.assert_allclose(run(copy).log_prices, run(dealer).log_prices, atol=1e-8)
    assert run(copy, quiet=True).log_prices[0, 1, 0] == pytest.approx(effect, abs=1e-8)


def test_its_trades_are_what_torch_makes_of_the_recorded_run(market, torch):
    from aftershock.simulator.learning.training import forward

    trader = load_trader(WEEKLY)
    result = run(market(imitator(WEEKLY, scale=100), steps_per_day=0.2))
    positions = trader.position + result.holdings["it"] / 100
    history, network = TradingHistory(result.log_prices, positions, ("index",)), trader.network
    z = (replay(history, trader.layout) - network.centre) / network.spread
    weights = {name: torch.tensor(getattr(network, name)) for name in weight_shapes(1, 1, 1, 1)}
    expected = forward(weights, torch.tensor(z).flatten(0, 1))[-1].mean(dim=0).numpy()
    traded = history.trades.reshape(-1, 1) / network.usual_trade
    np.testing.assert_allclose(traded, expected, atol=1e-6)


@given(st.integers(0, 1000))
def test_a_response_is_the_networks_trade_whatever_it_was_asked_before(seed):
    rng, trader = np.random.default_rng(seed), load_trader("sample:option-desk")
    memory, news = trader.memory(6), np.zeros((6, 0))
    memory.advance(rng.normal(0, 0.005, (6, 3)), rng.normal(0, 2, (6, 3)))
    response, level = Response(trader.network, memory, news), memory.level
    for size in (0.01, 1e-7, 1e-7, 1e-7, 0.01, 1e-5, 1e-7):
        level = level + rng.uniform(-size, size, (6, 3)) * (rng.random((6, 1)) < 0.7)
        expected = trader.network.trade(memory.inputs(level, news))
        np.testing.assert_allclose(response.trade(level), expected, rtol=0, atol=1e-8)


def test_drift_is_reported_and_can_be_taken_off(market, linear_copy):
    model = linear_copy({"move": 500.0, "news (poll)": 1.0}, news=("poll",))
    trader = load_trader(model)
    network = replace(trader.network, b3=trader.network.b3 + np.array([0, -0.3, 0.3]))
    Path(model).write_bytes(trader_bytes(replace(trader, network=network)))
    drifting, reacting = (run(market(imitator(model, drift=drift))) for drift in (True, False))
    expected = 500 * drifting.log_prices[..., 0] - 0.3 * np.arange(11)
    np.testing.assert_allclose(drifting.holdings["it"][..., 0], expected, atol=1e-6)
    np.testing.assert_allclose(reacting.holdings["it"], 500 * reacting.log_prices, atol=1e-6)
    assert "still market it would sell 30% of a usual trade" in " ".join(drifting.notices)
    assert "still market" not in " ".join(reacting.notices)


def test_drift_is_what_a_copy_too_small_to_move_the_price_trades_in_a_still_market(market):
    result = run(market(imitator(WEEKLY, scale=1e-4), steps_per_day=0.2, shocks={}), quiet=True)
    each = result.holdings["it"][0, -1] / 1e-4 / 10 / load_trader(WEEKLY).network.usual_trade
    np.testing.assert_allclose(result.outcomes["agents.it.drift"], each[0], rtol=1e-3)


def test_without_a_shock_the_bundled_funds_leave_the_price_alone():
    result = run(load_scenario("learned-funds", {"shocks.bad_news.size": 0}), quiet=True)
    np.testing.assert_allclose(result.log_prices, 0, atol=1e-10)
    assert "trained on invented positions" in " ".join(result.notices)


def test_the_search_for_a_fold_says_that_an_imitator_extrapolates(cli):
    short = ("--set", "steps=2")
    assert "its trades are a guess" in " ".join(cli("stress", "learned-funds", *short).out.split())
    assert "guess" not in cli("stress", "gamma-crash", "--set", "steps=12").out


def test_a_path_is_the_same_in_any_batch(market):
    scenario = market(imitator(WEEKLY, scale=100), steps_per_day=0.2)
    alone = Market(scenario, 1, first=17)
    for _ in range(scenario.steps):
        alone.step()
    assert alone.x[0] == pytest.approx(run(scenario).log_prices[17, -1], abs=1e-10)


@pytest.mark.slow
def test_it_trades_without_torch():
    program = (
        "import sys; sys.modules['torch'] = None\n"
        "from aftershock.simulator import load_scenario, run\n"
        "assert run(load_scenario('learned-funds', {'paths': 2})).holdings['asset_managers'].any()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("holding", [0.0, 25.0, -40.0])
def test_the_position_limit_counts_the_starting_holding(holding, market, linear_copy):
    keys = imitator(linear_copy({"move": 1000.0}), holding=holding, position_limit=40)
    held = holding + run(market(keys)).holdings["it"]
    assert np.abs(held).max() == pytest.approx(40)


def test_past_its_loss_limit_it_closes_out_at_the_next_auction_and_stays_out(market, linear_copy):
    result = run(market(imitator(linear_copy({"move": 500.0}, position=100), loss_limit=4)))
    lost = np.maximum.accumulate(result.profit["it"] <= -4, axis=1)
    flat = np.isclose(100 + result.holdings["it"][..., 0], 0)
    np.testing.assert_array_equal(flat[:, 1:], lost[:, :-1])
    np.testing.assert_array_equal(result.outcomes["agents.it.stopped_out"], lost[:, -1])
    assert 0 < lost[:, -1].mean() < 1


def test_a_weekly_copy_is_refused_on_daily_steps_unless_it_waits_a_week(market):
    with pytest.raises(InputError, match=r"5-day steps.*steps_per_day = 0\.2 .*every = 5\."):
        market(imitator(WEEKLY))
    result = run(market(imitator(WEEKLY, scale=100, every=5)))
    trades = np.diff(result.holdings["it"], axis=1)
    assert np.flatnonzero(np.abs(trades).max(axis=(0, 2)) > 1e-9).tolist() == [4, 9]
    trader = load_trader(WEEKLY)
    positions = trader.position + result.holdings["it"][:, ::5] / 100
    inputs = replay(TradingHistory(result.log_prices[:, ::5], positions, ("index",)), trader.layout)
    expected = 100 * trader.network.trade(inputs[:, 1])
    np.testing.assert_allclose(trades[:, 9], expected, atol=1e-6)


def test_the_warning_counts_the_paths_that_left_the_trained_range(market, linear_copy):
    result = run(market(imitator(linear_copy({"move": 2000.0}))))
    left = (np.abs(np.diff(result.log_prices, axis=1)) > 0.055).any(axis=(1, 2))
    assert 0 < left.sum() < 40
    assert f"left its training range on {left.sum()} of 40 paths" in result.notices[-1]


def test_disagreement_is_the_spread_of_the_members_trades(market, linear_copy):
    path = Path(linear_copy({"move": 100.0}))
    trader = load_trader(path)
    direct = trader.network.direct * np.array([0.5, 1.5])[:, None, None]
    path.write_bytes(trader_bytes(replace(trader, network=replace(trader.network, direct=direct))))
    result = run(market(imitator(str(path))))
    expected = 50 * np.sqrt(np.mean(np.diff(result.log_prices, axis=1) ** 2, axis=(1, 2)))
    np.testing.assert_allclose(result.outcomes["agents.it.disagreement"], expected)
    assert f"disagree by {expected.mean():.1%}" in result.notices[-1]


def test_a_copy_without_skill_is_pointed_out(market, linear_copy):
    assert "no skill" in market(imitator(linear_copy({}, skill=False))).notices[0]


def test_stated_news_reaches_its_first_decisions(market, linear_copy):
    keys = imitator(linear_copy({"news (poll)": 3.0}, news=("poll",)), news={"poll": [-2, 1]})
    assert run(market(keys)).holdings["it"][0, :4, 0] == pytest.approx([0, -6, -3, -3])


def test_a_trade_in_market_value_is_paid_in_the_money_of_the_day(market, linear_copy):
    result = run(market(imitator(linear_copy({"move": 500.0}, valued=True))))
    paid = -np.diff(result.cash["it"], axis=1)
    np.testing.assert_allclose(paid, 500 * np.diff(result.log_prices[..., 0], axis=1), atol=1e-6)


def test_a_hedger_of_sensitivities_keeps_its_last_gamma(market, linear_copy):
    model = linear_copy({"change without a trade": -1.0}, gamma=-8.0, convex=True)
    dealer = market({"type": "dealer", "gamma": -8})
    np.testing.assert_allclose(run(market(imitator(model))).prices, run(dealer).prices)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model": "nowhere"}, "agents.it.*model.*nowhere does not exist.*aftershock learn"),
        ({"model": "sample:trend-dsk"}, "Did you mean 'sample:trend-desk'"),
        ({"model": "sample:trend-desk"}, "assets.*yen_3y, yen_5y, yen_10y.*has: index"),
        ({"model": "sample:invented-funds", "every": 5}, "scale.*shares of 'open_interest'"),
        ({"model": WEEKLY, "every": 5, "news": {"poll": [1]}}, "unknown news column 'poll'"),
        ({"model": WEEKLY, "every": 5, "assets": ["gold"]}, "unknown asset 'gold'"),
        ({"model": WEEKLY, "every": 5, "position_limit": 0.1}, "beyond its limit of 0.1"),
    ],
)
def test_impossible_settings_are_refused_on_loading(keys, words, market):
    with pytest.raises(InputError, match=words):
        market({"type": "imitator", **keys})


def test_a_model_is_found_beside_its_scenario(market, linear_copy, tmp_path):
    model = linear_copy({"move": 1.0})
    (tmp_path / "s.toml").write_text(market(imitator(model)).to_toml().replace(model, "line.npz"))
    assert list(load_scenario(tmp_path / "s.toml").record["sha256"]) == [model]


@given(st.floats(-4.6, 4.6))
def test_its_demand_is_finite_at_any_price_that_the_auction_can_try(x):
    market = Market(load_scenario("learned-funds"), 1)
    market.step()
    assert np.isfinite(market.traders["asset_managers"].demand(np.array([[x]]))).all()
