"""What a user of Mesa would write either works on many paths, or raises with the fix."""

import gc
import inspect
import weakref

import mesa
import numpy as np
import pytest
from scipy import stats

from aftershock import InputError, Market, Schedule, Trader, TraderParameters, run
from aftershock.agents import Dealer, UninformedInvestor

SMALL = {"agents.dealers.gamma": -5}
DRAWS = {
    "normal": lambda t, n: t.rng.normal(size=n),
    "positional": lambda t, n: t.rng.normal(0, 1, n),
    "by path": lambda t, n: t.rng.normal(0, np.ones(n)),
    "columns": lambda t, n: t.rng.standard_normal((n, 3))[:, 2],
    "model": lambda t, n: t.model.rng.normal(size=n),
    "uniform": lambda t, n: stats.norm.ppf((t.rng.uniform(-np.ones(n), 1) + 1) / 2),
    "gamma": lambda t, n: stats.norm.ppf(stats.gamma.cdf(t.rng.gamma(2, size=n), 2)),
    "choice": lambda t, n: t.rng.choice(stats.norm.ppf(np.linspace(1e-6, 1 - 1e-6, 10**5)), n),
    "scipy": lambda t, n: stats.norm.rvs(size=n, random_state=t.rng),
}


@pytest.fixture
def drawing(bare):
    """A scenario whose trader "t" holds ``draw(trader, paths)``."""

    def scenario(draw, **top):
        class Drawer(Trader, kind="test_drawer"):
            role = "noise"

            def prepare(self):
                drawn = draw(self, self.market.paths) + np.zeros(self.market.paths)
                self.schedule = Schedule(self.on_asset(drawn))

        return bare({"t": {"type": "test_drawer"}}, **top)

    return scenario


def held(market):
    market.run()
    return market.traders["t"].position[:, 0]


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_rng_gives_each_path_its_own_draw_however_the_work_is_split(drawing, draw):
    scenario = drawing(draw, paths=1500, steps=2)
    whole = held(Market(scenario))
    assert stats.kstest(whole, "norm").pvalue > 1e-3
    assert held(Market(scenario, 600, first=500)) == pytest.approx(whole[500:1100])
    assert held(Market(scenario, 1, first=1234)) == pytest.approx(whole[1234])
    assert held(Market(scenario, 2, quiet=True)) == pytest.approx(0, abs=0.15)


def test_rng_repeats_no_path_in_a_run_of_several_chunks(drawing):
    result = run(drawing(DRAWS["normal"], paths=20_000), keep=0)
    assert len(np.unique(result.outcomes["assets.index.return"])) == 20_000


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda t, n: t.rng.normal(), "size=self.market.paths"),
        (lambda t, n: t.rng.normal(size=(2, n))[0], "paths on the first axis"),
        (lambda t, n: t.random.gauss(0, 1), "random.gauss: .*size=self.market.paths"),
        (lambda t, n: t.model.random.randint(0, 9), "size=self.market.paths"),
        (lambda t, n: t.rng.poisson(np.ones(n)), "with a lam for each path"),
        (lambda t, n: t.rng.choice(99, n, replace=False), "leave out replace=False"),
    ],
)
def test_a_draw_that_would_tie_paths_together_is_refused_with_the_fix(drawing, draw, words):
    with pytest.raises(InputError, match=words):
        run(drawing(draw, paths=5))


def test_a_single_path_and_the_start_draw_from_mesas_own_generators(drawing, bare):
    one = drawing(lambda t, n: t.rng.normal(), seed=7)
    assert held(Market(one)) == pytest.approx(np.random.default_rng(7).normal())

    class Members(Trader, kind="test_members"):
        def start(self):
            self.thresholds = self.rng.uniform(size=4)

    class Looping(Trader, kind="test_looping"):
        def start(self):
            self.thresholds = [self.random.random() for _ in range(self.market.paths)]

    market = Market(bare({"t": {"type": "test_members"}}, seed=7), 9, first=600)
    assert market.traders["t"].thresholds == pytest.approx(np.random.default_rng(7).uniform(size=4))
    with pytest.raises(InputError, match="repeated on other paths"):
        Market(bare({"t": {"type": "test_looping"}}), 600)


class Buyer(Trader):
    def start(self):
        self.amount = 100.0

    def demand(self, x):
        return np.full(len(x), self.amount)


def assert_conserved(market):
    traders = market.traders.values()
    assert sum(trader.position for trader in traders) == pytest.approx(0, abs=1e-9)
    cash = sum(trader.cash for trader in traders) + sum(market.accounts.values())
    assert cash == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", ["dealers", "public"])
def test_a_trader_removed_at_the_start_might_never_have_traded(example, name):
    market = Market(example(SMALL, steps=4), quiet=True)
    market.trader(name).remove()
    market.run()
    other = Market(example(SMALL | {f"agents.{name}": None}, steps=4), quiet=True)
    other.run()
    assert name not in market.agents.get("name")
    assert market.traders[name].position == pytest.approx(0)
    assert market.x == pytest.approx(other.x)


def test_traders_join_and_leave_on_the_way_and_nothing_is_lost(example):
    class Parent(Buyer):
        def observe(self):
            Buyer.create_agents(self.model, 2)
            self.remove()

    market = Market(example(steps=6))
    market.run(steps=2)
    dealers, kept = market.traders["dealers"], market.traders["dealers"].position
    dealers.remove()
    Parent(market, "parent", TraderParameters())
    bystander = mesa.Agent(market)
    market.run(assert_conserved)
    assert kept.all()
    assert np.array_equal(dealers.position, kept)
    assert market.removed == {"dealers", "parent"}
    buyers = market.agents.select(agent_type=Buyer)
    assert len(buyers) == 2
    for buyer in (*buyers, market.traders["parent"]):
        assert buyer.position == pytest.approx(100)
    numbers = [agent.unique_id for agent in (*market.traders.values(), bystander)]
    assert sorted(numbers) == list(range(1, 10))


def test_a_supplier_that_joins_is_depth_and_may_replace_the_last_one(bare):
    class Late(Trader):
        role = "supplier"

        def demand(self, x):
            return -5000 * x

    market = Market(bare({"dealers": {"type": "dealer", "gamma": -20}}, steps=3))
    market.step()
    with pytest.raises(InputError, match="last supplier of depth"):
        market.traders["funds"].remove()
    Late(market)
    market.traders["funds"].remove()
    market.step()
    assert market.auction.feedback_ratio(market.x) == pytest.approx(20 / 50)
    market.run()
    market.remove_all_agents()
    assert not market.agents


def test_a_trader_that_cannot_join_is_refused_and_leaves_no_trace(bare):
    market = Market(bare(steps=2))
    market.step()
    with pytest.raises(InputError, match="named 'funds' already"):
        Buyer(market, "funds")
    with pytest.raises(InputError, match="no beliefs to take over"):
        UninformedInvestor(market, "late", UninformedInvestor.schema(depth=5))
    with pytest.raises(InputError, match="scenario"):
        Dealer(market, "late", Dealer.schema(chain="chain.csv"))
    market.step()
    assert market.agents.get("name") == list(market.traders) == ["funds"]


def batch(parameters, **keywords):
    return mesa.batch_run(Market, parameters, display_progress=False, **keywords)


def test_batch_run_takes_seeds_and_needs_no_collector(example):
    scenario, seeds = example(steps=3), [3, 4]
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = batch({"scenario": scenario}, rng=seeds)
    else:
        rows = batch({"scenario": scenario, "seed": seeds})
    for row, seed in zip(rows, seeds, strict=True):
        prices = run(scenario.replace({"seed": seed})).prices
        assert row["index"] == pytest.approx(prices[:, int(row["Step"])].mean())
    assert rows[0]["index"] != rows[1]["index"]


class Wrapped(Market):
    def __init__(self, scenario):
        super().__init__(scenario)


@pytest.mark.filterwarnings("ignore:.*iterations.*:DeprecationWarning")
@pytest.mark.parametrize("kind", [Market, Wrapped])
def test_the_iterations_of_a_batch_take_one_seed_after_another(example, kind):
    if kind is Wrapped and "rng" in inspect.signature(mesa.batch_run).parameters:
        pytest.skip("this Mesa passes a seed to every model")
    scenario = example(steps=3)
    rows = mesa.batch_run(kind, {"scenario": scenario}, iterations=3, display_progress=False)
    for row in rows:
        prices = run(scenario.replace({"seed": scenario.seed + row["iteration"]})).prices
        assert row["index"] == pytest.approx(prices[:, int(row["Step"])].mean())
    assert len({row["index"] for row in rows}) == 3


def test_one_collector_serves_every_run_of_a_batch(example):
    scenarios = [example(steps=3), example({"agents.dealers.disclosed": 1}, steps=3)]
    collector = mesa.DataCollector({"x": lambda market: market.x[0, 0]})
    rows = batch({"scenario": scenarios, "datacollector": collector})
    for row, scenario in zip(rows, scenarios, strict=True):
        assert row["x"] == pytest.approx(run(scenario).log_prices[0, int(row["Step"]), 0])
    assert len(collector.model_vars["x"]) == 8


def test_a_seed_may_come_in_any_of_mesas_forms_and_a_wrong_one_is_refused(example):
    scenario = example()
    forms = [{"seed": 5}, {"rng": np.int64(5)}, {"seed": "5"}, {"seed": 5.0}]
    assert {Market(scenario, **form).spec.seed for form in forms} == {5}
    first, second = (Market(scenario, rng=np.random.default_rng(1)).spec.seed for _ in range(2))
    assert first == second != scenario.seed
    for wrong in ({"seed": -1}, {"rng": 0.5}, {"seed": 1, "rng": 1}):
        with pytest.raises(InputError, match="seed"):
            Market(scenario, **wrong)
    with pytest.raises(InputError, match="load_scenario"):
        Market("calm")


@pytest.mark.slow
def test_solara_viz_steps_a_market_and_its_reset_starts_a_new_one(example):
    solara, widgets = pytest.importorskip("solara"), pytest.importorskip("ipyvuetify")
    from mesa.visualization import SolaraViz

    given = {"scenario": example(steps=5), "datacollector": mesa.DataCollector({"x": "x"})}
    model = solara.reactive(Market(**given))
    seed = {"type": "SliderInt", "value": 9, "min": 0, "max": 20, "step": 1}
    page = SolaraViz(model, model_params={**given, "seed": seed})
    _, context = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    for label, step in (("Step", 1), ("Step", 2), ("Reset", 0), ("Step", 1)):
        context.find(widgets.Btn, children=[label]).widget.click()
        assert model.value.step_number == step
        assert len(model.value.datacollector.model_vars["x"]) == step + 1
    assert model.value.x == pytest.approx(run(example(steps=1, seed=9)).log_prices[:, 1])
    context.close()


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (lambda n: Schedule(np.ones(n)), r"level has shape \(5,\).*on_asset"),
        (lambda n: Schedule(np.ones((n, 2))), r"level has shape \(\d, 2\)"),
        (lambda n: Schedule(np.ones((n, 1)), -np.ones((n, 1))), r"slope has shape \(\d, 1\)"),
        (lambda n: Schedule(np.ones((n, 1)), -5.0), r"slope has shape \(\)"),
        (lambda n: Schedule(np.full((n, 1), np.nan)), "NaN"),
        (lambda n: np.ones((n, 1)), r"self.schedule = Schedule\(level\)"),
    ],
)
def test_a_faulty_schedule_is_blamed_on_its_trader(bare, schedule, words):
    class Faulty(Trader, kind="test_faulty_schedule"):
        def prepare(self):
            self.schedule = schedule(self.market.paths)

    with pytest.raises(InputError, match=f"trader 'mine' .*{words}"):
        run(bare({"mine": {"type": "test_faulty_schedule"}}, paths=5))


def test_agent_sets_and_data_collectors_work(example):
    collector = mesa.DataCollector({"x": "x"}, {"position": "position"})
    market = Market(example(steps=3), datacollector=collector)
    market.run_model()
    result = run(example(steps=3))
    assert np.stack(collector.get_model_vars_dataframe()["x"], 1) == pytest.approx(
        result.log_prices
    )
    (dealer,) = market.agents.select(agent_type=Dealer)
    seen = collector.get_agent_vars_dataframe().xs(dealer.unique_id, level="AgentID")["position"]
    assert np.stack(seen, axis=1) == pytest.approx(result.holdings["dealers"])
    assert len(set(market.agents.get("unique_id"))) == 5


def test_a_finished_model_is_freed(example):
    market = Market(example(steps=2))
    market.run_model()
    alive = weakref.ref(market)
    del market
    gc.collect()
    assert alive() is None
