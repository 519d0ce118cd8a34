"""Traders declare a role, and a user's own supplier is depth as the built-in ones are."""

import ast
from pathlib import Path

import numpy as np
import pytest

from aftershock import (
    InputError,
    Market,
    Schedule,
    Trader,
    TraderParameters,
    UnstableMarket,
    load_scenario,
    run,
)
from aftershock.agents.registry import is_built_in


class Sized(Trader):
    class Keys(TraderParameters):
        size: float = 90.0

    parameters: Keys


class Undeclared(Sized, kind="test_undeclared"):
    def prepare(self):
        depth = 100 * self.parameters.size * np.eye(len(self.market.assets))
        self.schedule = Schedule(self.market.value @ depth, -depth[None])


class NoFeedback(Undeclared, kind="test_no_feedback"):
    reacts = False


class Supplier(Undeclared, kind="test_supplier"):
    role = "supplier"


class InPython(Sized, kind="test_supplier_in_python"):
    role = "supplier"

    def demand(self, x):
        return 100 * self.parameters.size * (self.market.value - x)[:, self.asset]


class Leaner(Sized, kind="test_leaner"):
    def demand(self, x):
        return -100 * self.parameters.size * x


class Hunter(Sized, kind="test_hunter"):
    role = "supplier"

    def demand(self, x):
        gap = self.market.value - x
        return 1e4 * self.parameters.size * gap * np.abs(gap)


DEALER = {"dealers": {"type": "dealer", "gamma": -20}}
INFORMED = {"funds": {"type": "informed", "depth": 10}}
PUBLIC = {"public": {"type": "uninformed", "depth": 60}, "noise": {"type": "noise", "size": 20}}
SALE = {"sale": {"type": "flow", "size": -50, "step": 2}}


def scenario(mine, others, **top):
    tables = {"steps": 4, "paths": 3, "assets": {"a": {"volatility": 0.15}}}
    mine = {"type": mine} if isinstance(mine, str) else mine
    return load_scenario({**tables, "agents": {"mine": mine, **others}, **top})


@pytest.mark.parametrize("kind", ["undeclared", "no_feedback", "supplier", "supplier_in_python"])
def test_a_users_value_investor_is_depth_in_the_feedback_ratio(kind):
    beside, alone = (scenario(f"test_{kind}", others | DEALER) for others in (INFORMED, {}))
    assert run(beside).feedback_ratio == pytest.approx(20 / 100, rel=1e-6)
    assert run(alone).feedback_ratio == pytest.approx(20 / 90, rel=1e-6)
    assert beside.feedback_traders == alone.feedback_traders == ["dealers"]


@pytest.mark.parametrize("kind", ["undeclared", "supplier", "supplier_in_python"])
@pytest.mark.parametrize(
    "rules",
    [
        {"shocks": SALE | {"flight": {"type": "depth", "size": -0.3, "step": 2}}},
        {"policies": {"tax": {"type": "transaction_tax", "rate": 0.001}}},
        {"policies": {"ban": {"type": "short_sale_ban", "exempt": ["noise", "dealers"]}}},
    ],
    ids=["depth", "tax", "ban"],
)
def test_a_copy_of_the_informed_gives_their_market_under_shocks_and_policies(kind, rules):
    others = DEALER | ({"noise": PUBLIC["noise"]} if kind == "undeclared" else PUBLIC)
    theirs = run(scenario({"type": "informed", "depth": 90}, others, **rules))
    ours = run(scenario(f"test_{kind}", others, **rules))
    assert ours.log_prices == pytest.approx(theirs.log_prices, abs=1e-8)
    assert ours.feedback_ratio == pytest.approx(theirs.feedback_ratio, rel=1e-6)


def test_a_role_that_is_only_inferred_changes_no_price_beside_value_investors():
    class Pinned(Undeclared, kind="test_pinned"):
        role = "feedback"

    rules = {
        "shocks": SALE | {"flight": {"type": "depth", "size": -0.3}},
        "policies": {
            "tell": {"type": "disclosure", "share": 0.5},
            "tax": {"type": "transaction_tax", "rate": 0.001},
        },
    }
    inferred, pinned = (
        scenario(kind, INFORMED | PUBLIC | DEALER, **rules)
        for kind in ("test_undeclared", "test_pinned")
    )
    assert np.array_equal(run(inferred).log_prices, run(pinned).log_prices)
    assert pinned.feedback_traders == ["mine", "dealers"]
    assert not run(inferred, frozen=["mine"]).holdings["mine"].any()


@pytest.mark.parametrize("kind", ["undeclared", "supplier"])
@pytest.mark.parametrize("disclosed", [0, 0.4])
@pytest.mark.parametrize("assets", ["a", "ab"])
def test_the_ratio_is_what_dealers_take_from_the_slope_of_excess_demand(kind, disclosed, assets):
    others = {
        "funds": {"type": "informed", "risk_tolerance": 40},
        "public": {"type": "uninformed", "risk_tolerance": 200},
        "noise": {"type": "noise", "size": 20, "asset": "a"},
        "dealers": {"type": "dealer", "gamma": -20, "asset": "a"},
    }
    top = {"assets": {name: {"volatility": 0.15} for name in assets}}
    if len(assets) == 2:
        top["market"] = {"correlation": [[1, 0.6], [0.6, 1]]}
    both = scenario({"type": f"test_{kind}", "disclosed": disclosed}, others, **top)
    markets = Market(both), Market(both, frozen=["dealers"])
    for market in markets:
        market.run(steps=1)
    full, calm = (market.auction.excess.slope[0] for market in markets)
    expected = np.linalg.eigvals(np.eye(len(assets)) - np.linalg.solve(calm, full)).real.max()
    assert 0.05 < expected < 1
    assert run(both).feedback_ratio[:, 0] == pytest.approx(expected)


def test_a_trader_that_ignores_value_is_a_supplier_only_where_there_is_no_other():
    beside, alone = scenario("test_leaner", INFORMED | DEALER), scenario("test_leaner", DEALER)
    assert beside.feedback_traders == ["mine", "dealers"]
    assert run(beside).feedback_ratio == pytest.approx((20 - 90) / 10)
    assert alone.feedback_traders == ["dealers"]
    assert run(alone).feedback_ratio == pytest.approx(20 / 90)


def test_depth_that_grows_with_the_discount_is_taken_at_the_price():
    sale = {"sale": {"type": "flow", "size": -300}}
    result = run(scenario("test_hunter", DEALER, shocks=sale), quiet=True)
    gap = max(np.roots([9e5, -2000, -300]))
    assert result.log_prices[:, 1] == pytest.approx(-gap)
    assert result.feedback_ratio[:, 0] == pytest.approx(2000 / (2 * 9e5 * gap), rel=1e-4)
    assert np.isfinite(run(scenario("test_hunter", DEALER), quiet=True).feedback_ratio).all()


def test_a_gamma_beyond_a_users_depth_is_refused():
    with pytest.raises(UnstableMarket, match="critical gamma at step 1, which is -15"):
        scenario({"type": "test_supplier", "size": 15}, DEALER)


def test_a_market_or_an_asset_without_a_supplier_is_refused_with_the_fix():
    with pytest.raises(InputError, match=r'nobody supplies depth, .*role = "supplier"'):
        scenario({"type": "test_undeclared", "size": -1}, {})
    two = {name: {"volatility": 0.1} for name in "ab"}
    with pytest.raises(InputError, match="nobody supplies depth in 'b'"):
        scenario({"type": "test_supplier_in_python", "asset": "a"}, {}, assets=two)


def test_a_trader_that_reads_a_policy_needs_no_role():
    class Reader(Trader, kind="test_reader"):
        def prepare(self):
            self.schedule = Schedule(np.full((1, 1), self.market.policies["cap"].parameters.up))

    rule = {"cap": {"type": "price_limit", "up": 0.5}}
    held = run(scenario("test_reader", INFORMED, policies=rule)).holdings["mine"]
    assert held[:, -1] == pytest.approx(0.5)


def test_role_and_reacts_follow_each_other_and_a_misspelt_role_is_refused():
    class Again(Supplier):
        reacts = True

    found = [(kind.role, kind.reacts) for kind in (Undeclared, NoFeedback, Supplier, Again)]
    assert found == [("feedback", True), ("noise", False), ("supplier", False), ("feedback", True)]
    with pytest.raises(InputError, match=r"Mine: unknown role 'suplier'\. Did you mean 'supplier'"):

        class Mine(Trader):
            role = "suplier"


def test_the_simulator_asks_for_no_trader_by_its_class():
    def family(kind):
        return {kind}.union(*map(family, kind.__subclasses__()))

    names = {kind.__name__ for kind in family(Trader) - {Trader} if is_built_in(kind)}
    assert {"Dealer", "ValueInvestor"} <= names
    found = [
        (path.name, node.lineno)
        for path in (Path(__file__).parents[2] / "simulator").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("isinstance", "issubclass")
        and names & {getattr(part, "id", "") for part in ast.walk(node.args[1])}
    ]
    assert found == []
