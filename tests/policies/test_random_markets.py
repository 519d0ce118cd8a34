"""What must hold on random scenarios that mix every kind of trader and policy."""

import tomllib
from pathlib import Path

import numpy as np
import pytest

from aftershock.simulator import Market, load_scenario, run
from aftershock.simulator.engine.policies import POLICIES

IDLE = {
    "buyer_of_last_resort": {"trigger": 0.995, "budget": {"a": 500}},
    "circuit_breaker": {"asset": "a", "levels": [0.9999], "halt_minutes": [390]},
    "disclosure": {"delay_days": 30, "reveals": "positions"},
    "gamma_limit": {"limit": 1e6},
    "leverage_cap": {"limit": 1e6},
    "margin": {"floor": 1e-6, "volatility_multiple": 1e-6},
    "price_limit": {"down": 0.9999},
    "short_sale_ban": {"trigger": 0.9999},
    "sunshine": {"above": 1e6},
    "transaction_tax": {"rate": 0},
}


def random_tables(seed, assets, policy=None):
    """A small, rough market: under ``policy`` and a few more, or under none."""
    rng = np.random.default_rng(seed)
    names = ["a", "b", "c"][:assets]

    def between(low, high):
        return float(rng.uniform(low, high))

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def one():
        return {"asset": pick(*names), "members": pick(1, 3, 40), "disclosed": pick(0, 0, 0.5)}

    def book():
        sizes = {name: between(20, 200) * pick(1, 1, 1, -1) for name in names}
        return {"holding": sizes, "members": pick(1, 6), "speed": pick(1, 0.4)}

    put = {"kind": "put", "strike": 93, "expiry_days": 5, "quantity": -2, "volatility": 0.3}
    traders = {
        "uninformed": {"risk_tolerance": between(50, 300), "volatility_aversion": pick(0, 1)},
        "dealer": {"asset": pick(*names), "options": [put]},
        "volatility_target": {**one(), "capital": between(20, 200)},
        "trend_follower": {**one(), "size": between(10, 80), "threshold": pick(0, 0.01)},
        "contrarian": {**one(), "size": between(10, 80)},
        "portfolio_insurer": {**one(), "capital": between(20, 200), "horizon_days": pick(4, 60)},
        "cppi": {**one(), "capital": between(20, 200), "speed": pick(1, 0.5)},
        "levered_etf": {**one(), "capital": between(5, 30), "leverage": pick(-3, -1, 2, 8)},
        "stop_loss": {**one(), "holding": pick(150, -80), "stop": 0.05, "buy_back": True},
        "dollar_cost_averager": {**one(), "amount": between(-5, 10), "pause": 0.1},
        "leveraged_fund": {**book(), "leverage": between(4, 12), "margin": 0.08, "rebuild": 0.2},
        "bank": {**book(), "equity": between(15, 40), "rule": pick("leverage", "var")},
    }
    kinds = [k for k in traders if k in ("dealer", "leveraged_fund") or rng.random() < 0.5]
    agents = {kind: {"type": kind, **traders[kind]} for kind in kinds}
    if "bank" in agents:
        agents["leveraged_fund"]["loss_to"] = "bank"
    agents["funds"] = {"type": "informed", "risk_tolerance": between(60, 250)}
    agents |= {
        f"noise_{n}": {"type": "noise", "asset": n, "size": 8, "half_life": 5} for n in names
    }

    halts = {"levels": [0.04, 0.09], "halt_minutes": [390, "close"], "early_sales": pick(0, 30)}
    rules = {
        "sunshine": {},
        "circuit_breaker": {"asset": pick(*names), **halts},
        "price_limit": {"down": 0.05, "up": 0.03, "assets": [pick(*names)]},
        "short_sale_ban": {"trigger": 0.02, "days": 2, "exempt": pick([], ["funds"])},
        "transaction_tax": {"rate": 0.003, "halving_rate": pick(0.005, 1)},
        "buyer_of_last_resort": {
            "trigger": 0.03,
            "budget": {name: between(20, 300) for name in names},
            "width": pick(0, 0.01),
            "hold_days": 1,
            "exit_days": 2,
        },
        "disclosure": {
            "share": 0.8,
            "delay_days": pick(0, 1),
            "reveals": pick("book", "positions"),
        },
        "gamma_limit": {"limit": 8},
        "margin": {"volatility_multiple": 8, "in_advance": pick(True, False)},
        "leverage_cap": {"limit": 6},
    }
    chosen = {
        k: {"type": k, **keys} for k, keys in rules.items() if rng.random() < 0.2 or k == policy
    }
    rho = between(-0.3, 0.7)
    return {
        "steps": 8,
        "steps_per_day": pick(1, 1, 3),
        "paths": 6,
        "seed": seed,
        "market": {"correlation": rho + (1 - rho) * np.eye(len(names)), "rate": pick(0, 0.05)},
        "assets": {name: {"volatility": between(0.1, 0.5)} for name in names},
        "agents": agents,
        "shocks": {
            "news": {"type": "news", "step": 2, "asset": names[0], "size": between(-0.15, 0.05)},
            "sale": {"type": "flow", "step": 4, "asset": names[-1], "size": between(-150, 50)},
        },
        "policies": chosen if policy else {},
    }


def assert_conserved(tables):
    result = run(load_scenario(tables))
    assert np.isfinite(result.prices).all()
    assert sum(result.holdings.values()) == pytest.approx(0, abs=1e-7)
    assert sum(result.cash.values()) == pytest.approx(0, abs=1e-7)
    return result


def test_every_bundled_policy_is_tried_here():
    ours = {k for k, kind in POLICIES.items() if kind.__module__.startswith("aftershock.")}
    assert ours == set(IDLE)


@pytest.mark.parametrize(("seed", "policy"), list(enumerate(IDLE)))
def test_holdings_and_cash_are_conserved_under_every_policy(seed, policy):
    assert_conserved(random_tables(seed, 1, policy))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "policy"), list(enumerate(4 * [*IDLE], 10)))
def test_holdings_and_cash_are_conserved_with_more_assets(seed, policy):
    assert_conserved(random_tables(seed, 1 + seed % 3, policy))


@pytest.mark.parametrize(("seed", "policy"), list(enumerate(IDLE, 100)))
def test_under_every_policy_the_named_party_pays_exactly_what_defaults_cost(seed, policy):
    tables = random_tables(seed, 1, policy)
    tables["shocks"]["news"]["size"], tables["market"]["rate"] = -0.3, 0
    doomed = {"type": "levered_etf", "capital": 2, "leverage": 30, "wind_up": 0.1}
    tables["agents"]["doomed"] = doomed | {"loss_to": "sponsor"}
    result = assert_conserved(tables)
    assert result.outcomes["agents.doomed.defaults"].all()
    for party in ("sponsor", "creditors"):
        owed = [
            result.outcomes.get(f"agents.{name}.default_loss", 0)
            for name, keys in tables["agents"].items()
            if keys.get("loss_to", "creditors") == party
        ]
        assert -result.cash[party][:, -1] == pytest.approx(sum(owed), abs=1e-9)


@pytest.mark.parametrize(("seed", "assets"), [(0, 1), (1, 1), (2, 1), (3, 2), (4, 3)])
def test_policies_that_never_bind_leave_every_path_unchanged(seed, assets):
    tables = random_tables(seed, assets)
    idle = {kind: {"type": kind, **keys} for kind, keys in IDLE.items()}
    without, under = (run(load_scenario(tables | {"policies": p})) for p in ({}, idle))
    assert under.log_prices == pytest.approx(without.log_prices, abs=1e-9)
    assert (under.jumps == without.jumps).all()
    for name, holdings in without.holdings.items():
        assert under.holdings[name] == pytest.approx(holdings, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "policy"), list(enumerate(3 * [*IDLE], 200)))
def test_steps_and_kinks_clear_so_value_investors_are_never_rationed(seed, policy):
    def check(market):
        auction, row = market.auction, list(market.traders).index("funds")
        wanted = auction.demands(auction.x)[row] - market.traders["funds"].position
        free = ~auction.stuck.any(axis=1)
        assert auction.trades[row][free] == pytest.approx(wanted[free], abs=1e-4)

    market = Market(load_scenario(random_tables(seed, 1 + seed % 3, policy)))
    market.watchers.append(check)
    market.run_model()


MONEY = {
    *("risk_tolerance", "size", "capital", "holding", "amount", "equity"),
    *("quantity", "gamma", "budget", "early_sales", "position_limit"),
}


def in_unit(tables, unit, is_money=False):
    """The same market, with every sum of money multiplied by ``unit``."""
    if isinstance(tables, list):
        return [in_unit(item, unit, is_money) for item in tables]
    if not isinstance(tables, dict):
        return tables * unit if is_money else tables
    money = {"news": (), "gamma_limit": ("limit",)}.get(tables.get("type"), MONEY)
    return {key: in_unit(item, unit, is_money or key in money) for key, item in tables.items()}


def assert_invariant(tables, unit):
    """Reversing the traders and changing the unit of money both change nothing but rounding."""
    other = in_unit(tables | {"agents": dict(reversed(tables["agents"].items()))}, unit)
    first, second = (run(each, prices_only=True) for each in (tables, other))
    assert second.log_prices == pytest.approx(first.log_prices, abs=1e-9)
    assert (second.jumps == first.jumps).all()
    assert first.unsettled_auctions == second.unsettled_auctions == 0


def case(name):
    return tomllib.loads((Path(__file__).parent / f"{name}.toml").read_text("utf-8"))


@pytest.mark.parametrize("unit", [1, 1e3, 1e9])
def test_under_a_ban_and_a_tax_prices_ignore_the_order_of_traders_and_the_unit(unit):
    assert_invariant(case("ban-and-tax") | {"paths": 100}, unit)


def test_a_tax_a_breaker_and_a_buyer_at_one_price_settle_in_any_order_and_unit():
    assert_invariant(case("tax-breaker-and-buyer"), 1e3)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 36))]
)
def test_random_taxed_markets_ignore_the_order_of_traders_and_the_unit(seed):
    tables = random_tables(seed, 1 + seed % 3, "transaction_tax") | {"steps": 5}
    tables["policies"]["short_sale_ban"] = {"type": "short_sale_ban", "trigger": 0}
    for asset in "abc"[seed % 2 :]:  # without noise, an asset may not trade at all
        tables["agents"].pop(f"noise_{asset}", None)
    assert_invariant(tables, 1e9 if seed % 4 < 2 else 1e-3)


def test_a_taxed_curve_ignores_the_order_of_traders_and_the_unit():
    curve = {"maturities": [1, 2, 5, 10, 30], "yields": 0.04, "volatility": 90, "correlation": 0.97}
    agents = {
        "funds": {"type": "informed", "risk_tolerance": 50},
        "public": {"type": "uninformed", "risk_tolerance": 80},
        "noise": {"type": "noise", "asset": "us_10y", "size": 3},
    }
    tax = {"tax": {"type": "transaction_tax", "rate": 1e-4}}
    tables = {"steps": 6, "paths": 100, "curves": {"us": curve}, "agents": agents, "policies": tax}
    assert_invariant(tables, 1e3)


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.6, 0.95])
def test_where_a_range_of_prices_clears_each_stops_at_the_nearest(correlation):
    """Taxed investors alone: the prices solve a lasso problem, here by coordinate descent."""
    rate, correlations = 0.004, correlation + (1 - correlation) * np.eye(3)
    tables = {
        "steps": 3,
        "paths": 20,
        "market": {"correlation": correlations},
        "assets": {name: {"volatility": 0.1} for name in "abc"},
        "agents": {"funds": {"type": "informed", "risk_tolerance": 50}},
        "policies": {"tax": {"type": "transaction_tax", "rate": rate}},
    }
    result, precision = run(tables), np.linalg.inv(correlations)
    x, values = np.zeros((20, 3)), np.log(result.values / 100)
    for step in (1, 2, 3):
        last = x.copy()
        for asset in 600 * [0, 1, 2]:
            indifferent = x[:, asset] + (values[:, step] - x) @ precision[asset] / precision[0, 0]
            x[:, asset] = np.clip(last[:, asset], indifferent - rate, indifferent + rate)
        assert result.log_prices[:, step] == pytest.approx(x, abs=1e-10)
    assert 0 < np.count_nonzero(np.diff(result.log_prices, axis=1)) < 180
