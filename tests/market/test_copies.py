"""A market copied or pickled at any step goes on as the original does, and apart from it."""

import copy
import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aftershock import Market, Trader, load_scenario
from aftershock.simulator.data.examples import bundled_scenarios

STEPS = 5
COPIES = (copy.deepcopy, lambda market: pickle.loads(pickle.dumps(market)))
RULES = {
    "shocks.flight": {"type": "depth", "size": -0.2, "step": 2, "half_life": 2},
    "shocks.sale": {"type": "flow", "size": -40, "step": 2, "duration": 3},
    "shocks.fear": {"type": "volatility", "size": 0.05, "step": 3},
    "policies.tax": {"type": "transaction_tax", "rate": 0.001, "halving_rate": 0.01},
    "policies.ban": {"type": "short_sale_ban", "trigger": 0.005, "traders": ["dealers"]},
    "policies.late": {"type": "disclosure", "delay_days": 2, "reveals": "positions"},
    "policies.limit": {"type": "price_limit", "up": 0.01},
    "policies.buyer": {"type": "buyer_of_last_resort", "trigger": 0.005, "budget": 30},
    "policies.breaker": {
        "type": "circuit_breaker",
        "levels": [0.01],
        "halt_minutes": ["close"],
        "early_sales": 5,
    },
    "agents.mine": {"type": "test_copied"},
}


class Copied(Trader, kind="test_copied"):
    role = "supplier"

    def start(self):
        self.generator = self.rng

    def prepare(self):
        self.error = self.generator.normal(0, 0.01, size=self.market.x.shape)

    def demand(self, x):
        return 500 * (self.market.value + self.error - x)


@cache
def base(news):
    asset = {"history": "sample:sp500", "news": news}
    agents = {
        "funds": {"type": "informed", "depth": 30, "volatility_aversion": 1},
        "public": {"type": "uninformed", "depth": 60},
        "noise": {"type": "noise", "size": 10},
        "dealers": {"type": "dealer", "gamma": -5},
    }
    return load_scenario({"steps": STEPS, "paths": 3, "assets": {"a": asset}, "agents": agents})


def state(market):
    books = [part for trader in market.traders.values() for part in (trader.position, trader.cash)]
    parts = (market.x, market.value, *books, *market.accounts.values())
    return np.concatenate([part.ravel() for part in parts])


def check_copy(scenario, make, after, steps):
    original, untouched = Market(scenario, 3), Market(scenario, 3)
    original.run(steps=after)
    twin, before = make(original), state(original)
    twin.run(steps=steps - after)
    assert original.step_number == original.steps == after
    assert np.array_equal(state(original), before)
    original.run(steps=steps - after)
    untouched.run(steps=steps)
    assert np.array_equal(state(original), state(untouched))
    assert state(twin) == pytest.approx(state(untouched), rel=1e-12, abs=1e-12)
    assert twin.steps == steps
    assert list(twin.agents) == list(twin.traders.values())


@given(
    news=st.sampled_from(["gaussian", "resample", "replay"]),
    per_day=st.sampled_from([0.4, 1, 3]),
    rules=st.sets(st.sampled_from(list(RULES))),
    make=st.sampled_from(COPIES),
    after=st.integers(0, STEPS - 1),
)
def test_a_copy_goes_on_alike_and_leaves_the_original_alone(news, per_day, rules, make, after):
    chosen = {key: table for key, table in RULES.items() if key in rules}
    check_copy(base(news).replace({"steps_per_day": per_day, **chosen}), make, after, STEPS)


@pytest.mark.slow
@pytest.mark.parametrize("make", COPIES, ids=["deepcopy", "pickle"])
@pytest.mark.parametrize(
    "name", [n for n, f in bundled_scenarios().items() if f.parent.name == "scenarios"]
)
def test_every_bundled_market_can_be_copied(name, make):
    check_copy(load_scenario(name), make, 2, 4)


@pytest.mark.parametrize("make", COPIES, ids=["deepcopy", "pickle"])
def test_a_copy_made_by_an_observer_is_not_observed(make):
    seen, copies = [], []
    market = Market(base("replay"))
    market.run(seen.append, lambda market: copies.append(make(market)), steps=1)
    copies[0].step()
    assert (seen, len(copies)) == ([market], 1)
