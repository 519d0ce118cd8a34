from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from aftershock.models.errors import InputError
from aftershock.models.liquidity.sale import PARTS, smallest_size, split_loss
from aftershock.models.var.empirical import expected_shortfall, historical_var
from aftershock.simulator import Policy, load_scenario, run
from aftershock.simulator.engine.market.spec import Entry
from aftershock.simulator.liquidity import liquidate_trader, liquidity_var, load_portfolio

DEPTH = 10_000  # of LINEAR, in money per unit of log price
LINEAR = {
    "paths": 100,
    "assets": {"index": {"volatility": 0.0}},
    "agents": {"funds": {"type": "informed", "risk_tolerance": 400.0, "holding": 500.0}},
}
LEARNING = {
    "paths": 1000,
    "assets": {"index": {"volatility": 0.12}},
    "agents": {
        "funds": {"type": "informed", "risk_tolerance": 60.0, "holding": 50.0},
        "public": {"type": "uninformed", "risk_tolerance": 340.0},
        "noise": {"type": "noise", "size": 12.0, "half_life": 20},
    },
}
PUTS = [{"kind": "put", "strike": 90, "expiry_days": 21, "quantity": -20, "volatility": 0.2}]
STOCK = {"quantity": 1000, "price": 50, "daily_volatility": 0.02, "normal_size": 100}
NOBODY_REACTS = {"uninformed": 0, "dealers": 0, "margin_calls": 0}


def linear_cost(amount, depth, steps):
    """Equal parts, each at the price that takes all that has been sold so far."""
    return amount * np.mean(-np.expm1(-amount * np.arange(1, steps + 1) / steps / depth))


def sale_of(assets, top=(), **keys):
    portfolio = load_portfolio({"assets": assets, "draws": 2000, "sale": keys, **dict(top)})
    return liquidity_var(portfolio).sale


@pytest.mark.parametrize(
    ("holding", "days", "gamma"), [(500, 1, -20), (500, 5, 30), (-800, 4, -50)]
)
def test_in_a_linear_market_the_cost_matches_its_closed_form(holding, days, gamma):
    changes = {"agents.funds.holding": holding, "agents.d": {"type": "dealer", "gamma": gamma}}
    sale = liquidate_trader(load_scenario(LINEAR, changes), "funds", days=days)
    parts = sale.hidden.split.var
    assert parts.own_impact == pytest.approx(linear_cost(holding, DEPTH, days))
    assert parts.total == pytest.approx(linear_cost(holding, DEPTH + 100 * gamma, days))
    assert (parts.market_risk, parts.spread) == pytest.approx((0, 0), abs=1e-9)
    assert sale.hidden.jump_multiple is None


def test_only_a_hidden_sale_is_mistaken_for_news():
    sale = liquidate_trader(load_scenario(LEARNING), "funds")
    costs = sale.by_size([1]).set_index("order")
    assert np.log1p(-costs.cost / 50).tolist() == pytest.approx(
        [-0.01836647, -0.00500321], abs=1e-8
    )
    slowly = sale.by_speed([7]).set_index("order")
    assert slowly.feedback["announced"] == pytest.approx(0, abs=1e-9)
    assert slowly.feedback["hidden"] > slowly.own_impact["hidden"]


def test_the_total_is_what_an_outside_order_of_that_size_fetches_in_a_run():
    scenario = load_scenario(LEARNING, {"agents.d": {"type": "dealer", "options": PUTS[:1]}})
    scenario = scenario.replace({"agents.d.options.0.quantity": -3, "steps": 5})
    split = liquidate_trader(scenario, "funds", days=3, after=0).hidden.split
    order = {"shocks.s": {"type": "flow", "size": -50, "duration": 3}}
    losses = 50 - run(scenario.replace(order)).cash["s (outside order)"][:, -1]
    assert split.var.total == pytest.approx(historical_var(losses, 0.99))
    assert split.shortfall.total == pytest.approx(expected_shortfall(losses, 0.99))
    assert split.mean.total == pytest.approx(losses.mean())


def test_the_size_that_jumps_is_the_known_distance_to_the_fold():
    scenario = load_scenario(LINEAR, {"agents.d": {"type": "dealer", "options": PUTS}})
    sale = liquidate_trader(scenario, "funds")
    size = sale.hidden.jump_multiple
    assert 500 * size == pytest.approx(-DEPTH * np.log1p(-0.02557), abs=0.06)
    assert sale.by_size([0.999 * size, 1.001 * size]).jumped.tolist() == [False, True] * 2
    assert sale.hidden.jump_probability == 1


def test_margin_calls_are_feedback_unless_the_fund_is_the_seller():
    fund = {"type": "leveraged_fund", "holding": 300.0, "leverage": 9, "margin": 0.1}
    scenario = load_scenario(LINEAR, {"agents.levered": fund})
    assert liquidate_trader(scenario, "funds").hidden.split.var.feedback > 1
    own = liquidate_trader(scenario, "levered").hidden.split.var
    assert own.total == pytest.approx(linear_cost(300, DEPTH, 1))


def test_a_trader_without_a_starting_holding_sells_when_it_holds_most():
    news = {"type": "news", "step": 3, "size": -0.04, "half_life": 1}
    changes = {"agents.d": {"type": "dealer", "gamma": 25}, "shocks.n": news, "steps": 6}
    scenario = load_scenario(LINEAR, changes)
    result = run(scenario)
    held, value = result.holdings["d"][0, 3, 0], np.log(result.values[0, 4, 0] / 100)
    sale = liquidate_trader(scenario, "d")
    assert sale.market.value == pytest.approx(held)
    # Once it has sold everything, the value investors hold what they began with.
    exact = held * (result.prices[0, 3, 0] / 100 - np.exp(value))
    assert sale.hidden.split.var.total == pytest.approx(exact)


def test_what_a_limit_leaves_unsold_goes_at_the_last_price():
    class Floor(Policy):
        def before_auction(self):
            self.market.limit(low=-0.01)

    scenario = replace(load_scenario(LINEAR), policies={"floor": Entry(Floor, None)})
    parts = liquidate_trader(scenario, "funds", days=2).hidden.split.mean
    assert parts.total == pytest.approx(-500 * np.expm1(-0.01))


@pytest.mark.parametrize(
    ("trader", "keys", "said"),
    [
        ("fund", {}, "Did you mean 'funds'"),
        ("public", {"after": 0}, "holds nothing after step 0"),
        ("funds", {"days": 0}, "more than 0 days"),
        ("funds", {"days": 1e9}, "Give fewer days"),
        ("funds", {"after": 21}, "from 0 to 20"),
    ],
)
def test_a_sale_that_cannot_be_made_is_refused(trader, keys, said):
    with pytest.raises(InputError, match=said):
        liquidate_trader(load_scenario(LEARNING), trader, **keys)


@pytest.mark.parametrize("assets", [1, 14])
def test_a_stand_in_market_without_reactions_costs_what_lambda_says(assets):
    held = STOCK | {"daily_volatility": 0, "lambda": 0.001}
    sides = [(-1) ** i for i in range(assets)]
    book = {f"a{i}": held | {"quantity": 1000 * side} for i, side in enumerate(sides)}
    sale = sale_of(book, days=2, paths=2, **NOBODY_REACTS)
    exact = sum(linear_cost(50_000 * side, 5000 / 0.001, 4) for side in sides)
    assert sale.hidden.split.var.total == pytest.approx(exact)
    assert sale.hidden.split.var.feedback == pytest.approx(0, abs=1e-6)
    assert ("the other 2 assets" in sale.warnings[-1]) == (assets == 14)


def test_a_slow_sale_carries_the_risk_of_what_is_still_held():
    book = {name: STOCK | {"daily_volatility": 0.001} for name in "ab"}
    sale = sale_of(book, {"correlation": 0.5, "draws": 50_000}, days=2)
    days = 1 + (0.75**2 + 0.5**2 + 0.25**2) / 2
    exact = stats.norm.ppf(0.99) * 50 * np.sqrt(3 * days)
    assert abs(sale.hidden.split.var.market_risk - exact) < 3 * sale.hidden.standard_error


def test_each_reaction_in_the_stand_in_market_adds_to_the_cost():
    book = {"x": STOCK | {"lambda": 0.028}}  # far enough for margin calls, and near the strikes
    for key in NOBODY_REACTS:
        sale = sale_of(book, days=0.5, paths=2, **NOBODY_REACTS | {key: 0.3})
        assert sale.by_size([1]).feedback[0] > 100, key


@pytest.mark.parametrize(("quantity", "times_value"), [(1e15, 0.99), (-1e15, 99)])
def test_a_huge_position_collapses_the_market_and_says_so(quantity, times_value):
    book = {"x": STOCK | {"quantity": quantity, "lambda": 0.001, "daily_volatility": 0}}
    sale = sale_of(book, days=1, paths=2)
    assert sale.hidden.split.var.total == pytest.approx(times_value * 50e15)
    assert "no price cleared on 1,000 of 1,000 paths" in sale.warnings[-1]


def test_a_portfolio_is_sold_in_the_scenario_that_it_names(tmp_path):
    market = LINEAR | {"assets": {name: {"volatility": 0.0} for name in ("b", "a")}}
    (tmp_path / "m.toml").write_text(tomli_w.dumps(market).replace("holding = 500.0", ""))
    keys = {"scenario": "m.toml", "money_unit": 100, "days": 3, "paths": 2}
    book = {"assets": {"a": STOCK | {"spread": 1}}, "sale": keys, "draws": 200}
    (tmp_path / "p.toml").write_text(tomli_w.dumps(book))
    parts = liquidity_var(load_portfolio(tmp_path / "p.toml")).sale.hidden.split.var
    impact = 100 * linear_cost(500, DEPTH, 3)
    assert (parts.own_impact, parts.spread) == pytest.approx((impact, 0.01 * (50_000 - impact)))
    (tmp_path / "p.toml").write_text(tomli_w.dumps(book | {"assets": {"c": STOCK}}))
    with pytest.raises(InputError, match=r"sale\.scenario: m\.toml: unknown asset 'c'"):
        liquidity_var(load_portfolio(tmp_path / "p.toml"))


@given(st.integers(0, 1000), st.booleans())
def test_the_parts_add_up_to_the_total(seed, controlled):
    losses = np.random.default_rng(seed).standard_t(3, (400, 4))
    split = split_loss(losses[:200], 0.95, losses[:, 0] if controlled else None)
    for parts in vars(split).values():
        assert sum(getattr(parts, name) for name in PARTS) == pytest.approx(parts.total)
    assert split.var.market_risk == historical_var(losses[: 400 if controlled else 200, 0], 0.95)


@given(st.floats(1e-4, 200))
def test_the_search_finds_a_threshold_or_none(threshold):
    found = smallest_size(lambda sizes: sizes >= threshold, 100)
    assert found is None if threshold > 100 else found == pytest.approx(threshold, rel=1e-4)


@pytest.mark.slow
def test_the_run_report_holds_the_sale_of_a_trader(cli, tmp_path):
    command = ["run", "gamma-crash", "--paths", 100, "--set", "steps=12", "--workers", 1]
    assert "need --liquidate TRADER" in cli(*command, "--liquidate-days", 2).error
    found = cli(*command, "--liquidate", "funds", "--out", tmp_path, "--json").json["sale"]
    assert found["hidden"]["jump_size"] < found["announced"]["jump_size"] < found["value"]
    assert "Getting out inside" in (tmp_path / "report.html").read_text("utf-8")
    speeds = pd.read_parquet(tmp_path / "sale_by_speed.parquet").set_index(["order", "days"])
    assert speeds.total["hidden", 1] == found["hidden"]["var"]["total"]
    assert speeds.own_impact["hidden"].is_monotonic_decreasing
