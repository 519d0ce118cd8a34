"""One driver steps a market, and observers look on in declared phases."""

import ast
from pathlib import Path

import numpy as np
import pytest

from aftershock import InputError, Market, Observer, load_scenario

ROOT = Path(__file__).parents[2]


def market(**keywords):
    return Market(load_scenario("gamma-crash", {"steps": 6}), paths=3, **keywords)


def by_hand(source):
    """The lines that step a market, or reach into what only the market may change."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            steps = node.func.attr in ("step", "run_model") and not node.args
            if steps and "optimi" not in ast.unparse(node.func.value):
                yield node.lineno
        elif isinstance(node, ast.Attribute):
            sets = isinstance(node.ctx, ast.Store) and ast.unparse(node.value) != "self"
            if node.attr == "watchers" or (sets and node.attr in ("x", "frozen", "step_number")):
                yield node.lineno


def test_nothing_outside_the_market_steps_it_or_swaps_its_state():
    wrong = "m.step()\nlast, m.x = m.x, x\nt.frozen = True\nm.watchers.append(f)\nself.x = 1"
    assert sorted(by_hand(wrong)) == [1, 2, 3, 4]
    files = [path for top in ("simulator", "agents") for path in (ROOT / top).rglob("*.py")]
    outside = [path for path in files if path.parent != ROOT / "simulator/engine/market"]
    assert outside
    assert [(p.name, line) for p in outside for line in by_hand(p.read_text("utf-8"))] == []


def test_observers_see_each_auction_before_it_settles_and_each_step_after():
    seen = []

    class Phases(Observer):
        def at_auction(self, market):
            seen.append(("auction", market.step_number, market.x is market.auction.x))

        def after_step(self, market):
            seen.append(("step", market.step_number, market.x is market.auction.x))

    watched = market()
    watched.run(Phases(), lambda market: seen.append("function"), steps=1)
    watched.run()
    assert seen == [("auction", 1, False), ("step", 1, True), "function"]
    plain = market()
    plain.run_model()
    assert watched.step_number == 6
    assert np.array_equal(watched.x, plain.x)


def test_a_run_goes_past_the_last_step_if_asked_and_an_observer_can_end_it():
    longer, shorter = market(), market()
    longer.run(steps=9)
    shorter.run(lambda market: setattr(market, "running", market.step_number < 2))
    assert (longer.step_number, shorter.step_number) == (9, 2)


def test_a_trader_frozen_on_the_way_keeps_what_it_holds():
    running = market()
    running.run(steps=2)
    held = running.traders["dealers"].position
    running.freeze("dealers")
    running.run()
    assert held.all()
    assert np.allclose(running.traders["dealers"].position, held, rtol=1e-12)
    with pytest.raises(InputError, match="no source of feedback"):
        running.freeze("funds")


def test_asking_about_other_prices_changes_nothing():
    free, frozen, x = market(), market(frozen=["dealers"]), np.full((3, 1), -0.05)
    answers = []

    class Ask(Observer):
        def at_auction(self, market):
            answers.append(market.demand_at("dealers", x))

    for each in (free, frozen):
        each.run(Ask(), steps=1)
    assert (answers[0] < 0).all()
    assert np.array_equal(*answers)
    assert frozen.traders["dealers"].frozen
    last, value = free.x, free.traders["dealers"].book_value()
    assert (free.book_value_at("dealers", last - 0.2) < value).all()
    assert np.array_equal(free.book_value_at("dealers", last), value)
    assert free.x is last
