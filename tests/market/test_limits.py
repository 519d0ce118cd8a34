"""Beyond its limits a study is refused before it starts, and within them it runs."""

import itertools
from functools import reduce
from types import SimpleNamespace

import psutil
import pytest

import aftershock as af
from aftershock.simulator.stress import diagnose

DEEP_KEY = ".".join(3000 * "a")
FUNDS = {"type": "informed", "risk_tolerance": 100}
PUT = {"kind": "put", "strike": 90, "expiry_days": 5, "quantity": -1}
CROWD = {"type": "dealer", "options": 4 * [PUT], "members": 500_000, "strike_spread": 0.1}


@pytest.fixture(autouse=True)
def small_machine(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**9))


def nested(wrap=lambda inner: {"a": inner}):
    return reduce(lambda inner, _: wrap(inner), range(3000), 1)


def holding_itself():
    table = {}
    table.update(left=table, right=table)
    return table


def market(assets=1, **agents):
    names = [f"a{n}" for n in range(assets)]
    return {"assets": {n: {"volatility": 0.2} for n in names}, "agents": {"funds": FUNDS, **agents}}


@pytest.mark.parametrize(
    "command",
    [
        "run calm --paths 1 --keep 0",
        "stress calm",
        "stress calm --no-diagnostics",
        "compare calm",
        "sweep calm --vary seed=1,2",
        "warning early-warning",
    ],
)
def test_every_command_refuses_a_billion_steps(cli, command):
    error = cli(*command.split(), "--set", "steps=1000000000").error
    assert "1,000,000,000 steps are too many; 100,000,000 is the most" in " ".join(error.split())


def test_a_billion_steps_can_still_be_stated_and_stepped_by_hand():
    thin = {"type": "depth", "size": -0.1, "duration": 10**9}
    changes = {"steps": 10**9, "agents.dealers.gamma": -5, "shocks.thin": thin}
    endless = af.Market(af.load_scenario("calm", changes), paths=2)
    endless.run(steps=3)
    assert endless.step_number == 3


def calm(**changes):
    return af.load_scenario("calm", changes)


def wide():
    """Small as a scenario, but every path has matrices of its own."""
    return af.load_scenario(
        market(150) | {"policies": {"t": {"type": "transaction_tax", "rate": 0.01}}}
    )


TOO_LARGE = {
    "swept steps": (lambda: af.sweep("calm", {"steps": [5, 10**9]}), "steps are too many"),
    "steps a day": (lambda: af.realism(calm(steps_per_day=1e5)), "lower steps_per_day"),
    "auctions": (lambda: af.run(calm(steps=10**8, paths=2 * 10**6), keep=0), "too many auctions"),
    "variants together": (
        lambda: af.compare(calm(paths=10**6), {"seed": range(20)}),
        "20,000,000 paths in all .* GB of memory",
    ),
    "cells times paths": (
        lambda: af.sweep(calm(paths=10**9), {"seed": "1:1000:1000"}),
        "1,000 cells of 1,000,000,000 paths need",
    ),
    "endless values": (
        lambda: af.sweep("calm", {"seed": itertools.count()}),
        "values are the most",
    ),
    "readings": (
        lambda: af.warning(af.load_scenario("early-warning", {"paths": 10**9})),
        "readings need .* GB",
    ),
    "stress record": (lambda: af.stress(calm(steps=10**7)), "for 1 shock need .* GB"),
    "fold search": (
        lambda: diagnose(calm(steps=10**6)).fold,
        "for 1,025 trials need .* GB",
    ),
    "one market": (lambda: af.Market(calm(), paths=10**9), "paths at once.* GB"),
    "matrices in a run": (lambda: af.run(wide(), keep=0), "150 assets.* GB"),
    "matrices in a market": (lambda: af.Market(wide()), "150 assets.* GB"),
    "covariances": (lambda: af.load_scenario(market(9000)), "covariances of 9,000 assets"),
    "assets": (lambda: af.load_scenario(market(10_001)), "assets: 10,001 tables are too many"),
    "traders": (
        lambda: af.load_scenario(market() | {"agents": dict.fromkeys(range(10**6), CROWD)}),
        "agents: 1,000,000 tables are too many",
    ),
    "a million dealers with their own strikes": (
        lambda: af.load_scenario(market(d=CROWD | {"members": 10**6, "options": [PUT]})),
        "agents.d.members: 1,000,000 dealers with their own strikes are too many",
    ),
    "strikes in all": (
        lambda: af.load_scenario(market(a=CROWD, b=CROWD, c=CROWD)),
        "agents.a.members: 6,000,000 options .* GB",
    ),
    "strikes that roll": (
        lambda: af.load_scenario(market(d=CROWD | {"roll": True}) | {"steps": 100}),
        "agents.d.members: 2,000,000 options .* path by path",
    ),
    "strikes under moving volatility": (
        lambda: af.load_scenario(
            market(d=CROWD), {"steps": 100, "assets.a0.implied_volatility.fall": 1}
        ),
        "agents.d.members: 2,000,000 options .* path by path",
    ),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_what_cannot_fit_or_finish_is_refused_before_any_step(name, monkeypatch):
    monkeypatch.setattr(af.Market, "step", lambda _: pytest.fail("a market was stepped"))
    work, words = TOO_LARGE[name]
    with pytest.raises(af.InputError, match=words):
        work()


def test_members_who_share_their_strikes_cost_no_more_than_one():
    shared = CROWD | {"strike_spread": 0, "roll": True}
    many, one = (af.run(market(d=shared | {"members": n}) | {"paths": 5}) for n in (10**6, 1))
    assert (many.prices == one.prices).all()


TOO_DEEP = {
    "key": lambda: af.load_scenario("calm", {DEEP_KEY: 1}),
    "key of a dictionary": lambda: af.load_scenario({DEEP_KEY: 1}),
    "tables": lambda: af.load_scenario(nested()),
    "lists": lambda: calm(name=nested(lambda inner: [inner])),
    "a loop": lambda: calm(variants=holding_itself()),
    "constructor": lambda: af.Scenario(variants=nested()),
    "variant": lambda: calm(variants={"v": {DEEP_KEY: 1}}).variant("v"),
    "swept key": lambda: af.sweep("calm", {DEEP_KEY: [1, 2]}),
    "compared value": lambda: af.compare("calm", {"market": [nested(), {}]}),
    "shocks": lambda: af.stress("calm", nested()),
    "shocks of a run": lambda: af.run("calm", shocks=nested(), shock="a"),
    "fitted key": lambda: af.calibrate("calm", "sample:sp500", fit=nested()),
}


@pytest.mark.parametrize("name", TOO_DEEP)
def test_a_key_nested_thousands_deep_is_refused_in_a_few_words(name):
    with pytest.raises(af.InputError, match="limit of 50 levels") as refusal:
        TOO_DEEP[name]()
    assert len(str(refusal.value)) < 250


@pytest.mark.parametrize("setting", [f"{DEEP_KEY}=1", f"market={{{DEEP_KEY}=1}}"], ids="kv")
def test_so_is_one_that_is_set_on_the_command_line(cli, setting):
    assert "limit of 50 levels" in " ".join(cli("run", "calm", "--set", setting).error.split())
