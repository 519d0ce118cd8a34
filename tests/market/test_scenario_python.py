"""Scenarios made in Python: frames for files, classes for types, typed keys, and saving them."""

import dataclasses
import doctest
import gc
import inspect
import pickle
import runpy
import shutil
import subprocess
import sys
import tomllib
from types import ModuleType, SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import aftershock as af
from aftershock.agents.registry import is_built_in
from aftershock.simulator.data.examples import FOLDER
from aftershock.simulator.data.trained_trader import load_trader
from aftershock.simulator.engine.jobs import fingerprint
from aftershock.simulator.engine.scenario import plugins
from aftershock.simulator.engine.scenario.classes import REGISTRIES, class_name
from aftershock.simulator.engine.scenario.keys import ScenarioKeys

FUNDS = {"funds": {"type": "informed", "risk_tolerance": 400}}
SMALL = {"steps": 3, "paths": 4}
CHAIN, YIELDS = (FOLDER / "examples" / f"invented-{name}.csv" for name in ("chain", "yields"))


@pytest.fixture
def prices():
    moves = np.random.default_rng(1).normal(0, 0.01, 60)
    return pd.Series(100 * np.exp(moves.cumsum()), pd.bdate_range("2020-01-01", periods=60))


@pytest.fixture
def chain():
    return pd.DataFrame(
        {
            "quote_date": pd.Timestamp("2020-03-24"),
            "expiration": pd.Timestamp("2020-05-15"),
            "type": ["put", "put", "call"],
            "strike": [85.0, 90.0, 105.0],
            "implied_volatility": [0.3, 0.25, 0.2],
            "open_interest": [3, 2, 1],
        }
    )


def market(asset=None, **agents):
    assets = {"spx": asset or {"volatility": 0.1}}
    return {**SMALL, "assets": assets, "agents": FUNDS | agents}


def outcome(scenario):
    return af.run(scenario).prices.tolist()


def written(scenario, folder):
    folder.mkdir()
    for name, content in scenario.files().items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def follower(slope):
    class Follower(af.Trader):
        class Keys(af.TraderParameters):
            size: float = 1.0

        parameters: Keys

        def demand(self, x):
            return slope * self.parameters.size * x

    return Follower


class Planner(af.Trader):
    class Keys(af.TraderParameters):
        plan: pd.Series
        weights: list[float] = [1.0]
        rule: object = None

    parameters: Keys

    def demand(self, x):
        return np.full(len(x), self.parameters.plan.loc[self.market.step_number])


PLAN = pd.Series([5.0, -3.0, 8.0], [1, 2, 3])


@pytest.mark.parametrize("news", ["gaussian", "resample", "replay"])
def test_a_history_in_memory_gives_what_its_file_does(prices, tmp_path, news):
    prices.rename("close").rename_axis("date").to_frame().to_parquet(tmp_path / "p.parquet")
    from_file = outcome(market({"history": tmp_path / "p.parquet", "news": news}))
    for history in (prices, prices[::-1], prices.to_frame("spx")):
        assert outcome(market({"history": history, "news": news})) == from_file


def test_a_chain_a_curve_and_a_trained_trader_in_memory_give_what_their_files_do(chain, tmp_path):
    def tables(chain, yields, model):
        dealers = {"type": "dealer", "asset": "spx", "chain": chain, "money_unit": 100}
        copy = {"type": "imitator", "model": model, "scale": 50, "every": 5, "assets": ["spx"]}
        curves = {"us": {"history": yields, "maturities": [2, 10]}}
        return market(dealers=dealers, copy=copy) | {"curves": curves, "steps": 5}

    chain.to_csv(tmp_path / "chain.csv", index=False)
    model = FOLDER / "traders" / "invented-funds.npz"
    expected = outcome(tables(tmp_path / "chain.csv", YIELDS, model))
    yields = pd.read_csv(YIELDS, comment="#")
    scenario = af.load_scenario(tables(chain, yields, load_trader(model)))
    assert outcome(scenario) == expected
    learned = SimpleNamespace(trader=load_trader(model))  # as what learn returns holds it
    assert outcome(tables([chain[:2], chain[2:]], yields, learned)) == expected
    assert outcome(written(scenario, tmp_path / "saved")) == expected


@settings(max_examples=6, deadline=None)
@given(st.permutations("abcd"), st.permutations("abcd"))
def test_correlations_are_matched_by_label(rows, columns):
    table = [[1, 0.1, 0.2, 0], [0.1, 1, 0.3, 0], [0.2, 0.3, 1, 0], [0, 0, 0, 1]]
    frame = pd.DataFrame(table, list("abcd"), list("abcd")).loc[rows, columns]
    assets = {name: af.Asset(volatility=0.1) for name in "abc"}
    scenario = af.Scenario(assets=assets, agents=FUNDS, market=af.keys.Market(correlation=frame))
    assert scenario.correlation.tolist() == [row[:3] for row in table[:3]]
    assert scenario.replace({"assets.a": None}).correlation[0, 1] == 0.3
    with pytest.raises(af.InputError, match=r"market\.correlation: .* nothing for 'e'"):
        scenario.replace({"assets.e.volatility": 0.1})


def test_figures_by_maturity_and_by_asset_are_matched_by_label():
    yields, risk = pd.Series({"10y": 0.05, "2y": 0.03}), pd.Series({10: 70.0, 2: 90.0})
    funds = af.keys.Informed(risk_tolerance=400, holding=pd.Series({"us_10y": 7, "us_2y": 1}))
    curves = {"us": af.keys.Curve(yields=yields, volatility=risk)}
    scenario = af.Scenario(curves=curves, agents={"funds": funds})
    stated = tomllib.loads(scenario.to_toml())
    assert stated["curves"]["us"] == {
        "maturities": [2, 10],
        "yields": [0.03, 0.05],
        "volatility": [90, 70],
    }
    assert stated["agents"]["funds"]["holding"] == {"us_2y": 1, "us_10y": 7}
    with pytest.raises(af.InputError, match=r"curves\.us\.yields: .*nothing for the maturity 2y"):
        scenario.replace({"curves.us.yields": pd.Series({"10y": 0.05, "5y": 0.03})})


def test_a_trader_of_ones_own_gets_pandas_objects_as_its_keys_ask():
    keys = Planner.Keys(plan=PLAN, weights=pd.Series([1.0, 2.0]))
    scenario = af.load_scenario(market(mine=keys))
    assert af.run(scenario).holdings["mine"][0, 1:, 0].tolist() == PLAN.tolist()
    assert scenario.tables["agents"]["mine"]["weights"] == [1, 2]


def test_changing_a_frame_afterwards_changes_no_scenario_or_copy(prices):
    plan = PLAN.copy()
    tables = market({"history": prices}, mine={"type": Planner, "plan": plan})
    scenario = af.load_scenario(
        tables | {"variants": {"later": {"assets.spx.history": prices[9:]}}}
    )
    before = [outcome(scenario), outcome(scenario.variant("later"))]
    prices.iloc[30], plan.iloc[0] = 1.0, 99.0
    copies = [scenario.replace({"seed": 1}), pickle.loads(pickle.dumps(scenario))]
    for copy in (scenario, *copies, dataclasses.replace(scenario, seed=1)):
        assert [outcome(copy), outcome(copy.variant("later"))] == before
    assert before[0] != before[1]


def test_shocks_and_policies_may_be_classes():
    class Jump(af.Shock):
        def strike(self):
            self.market.add_news([-0.1])

    class Count(af.Policy):
        def outcomes(self):
            return {"steps": np.full(self.market.paths, self.market.step_number)}

    tables = market({"volatility": 0}) | {"shocks": {"a": {"type": Jump}}}
    result = af.run(tables | {"policies": {"b": {"type": Count}}})
    assert result.prices[0, -1, 0] == pytest.approx(100 * np.exp(-0.3))
    assert result.outcomes["policies.b.steps"][0] == 3
    with pytest.raises(af.InputError, match=r"agents\.a\.type: .*subclass of Trader, not Jump"):
        af.load_scenario(market(a={"type": Jump}))


def test_two_classes_of_one_name_stay_apart_when_run_and_when_saved(tmp_path):
    kinds = [follower(10), follower(-20)]
    scenario = af.load_scenario(market(a=kinds[0].Keys(), b={"type": kinds[1]}))
    result = af.run(scenario)
    assert result.holdings["b"] == pytest.approx(-2 * result.holdings["a"])
    assert result.holdings["a"].any()
    again = af.load_scenario(written(scenario, tmp_path / "saved"))
    assert outcome(again) == result.prices.tolist()


def test_keys_that_two_classes_share_must_name_their_type():
    base = follower(1)
    other = type("Other", (base,), {})
    with pytest.raises(af.InputError, match="keys of both Follower and Other"):
        af.load_scenario(market(a=other.Keys()))


def test_typed_keys_give_the_scenario_that_the_dictionary_does(prices, chain):
    def typed(size):
        return af.Scenario(
            steps=3,
            assets={"spx": af.Asset(history=prices.copy(), start="2020-01-06")},
            agents={"funds": af.keys.Uninformed(depth=90), "dealers": af.keys.Dealer(chain=chain)},
            shocks={"sale": af.keys.FlowShock(size=size)},
            policies={"tax": af.keys.TransactionTax(rate=0.01, enabled=False)},
        )

    plain = {
        "steps": 3,
        "assets": {"spx": {"history": prices, "from": "2020-01-06"}},
        "agents": {
            "funds": {"type": "uninformed", "depth": 90},
            "dealers": {"type": "dealer", "chain": chain},
        },
        "shocks": {"sale": {"type": "flow", "size": -5}},
        "policies": {"tax": {"type": "transaction_tax", "rate": 0.01, "enabled": False}},
    }
    scenario = af.load_scenario(plain)
    assert typed(-5) == scenario != typed(-6)
    assert typed(-5).files() == scenario.files()
    assert scenario != scenario.replace({"assets.spx.history": 2 * prices})


@pytest.mark.parametrize(
    ("typed", "place", "keys"),
    [
        (af.Asset, "assets.spx", {"volatility": 12}),
        (af.Asset, "assets.spx", {"price": 10}),
        (af.Asset, "assets.spx", {"history": 3}),
        (af.keys.Dealer, "agents.dealers", {"gamma": -5, "options": []}),
        (af.keys.Dealer, "agents.dealers", {"gamma": PLAN.to_frame()}),
        (af.keys.Dealer, "agents.dealers", {"options": [{"kind": "put"}]}),
    ],
)
def test_typed_keys_give_the_error_that_the_dictionary_does(typed, place, keys):
    with pytest.raises(af.InputError) as direct:
        typed(**keys)
    table = {"type": "dealer", **keys} if typed is af.keys.Dealer else keys
    with pytest.raises(af.InputError) as loaded:
        af.load_scenario(market(), {place: table})
    assert str(loaded.value).removeprefix(f"scenario: {place}").lstrip(".: ") == str(direct.value)


def test_a_misspelt_argument_is_named_with_the_nearest():
    with pytest.raises(af.InputError, match="Did you mean 'steps'"):
        af.Scenario(step=3)
    with pytest.raises(af.InputError, match="Did you mean 'gamma'"):
        af.keys.Dealer(gama=3)


def test_prices_without_labels_are_refused_with_what_is_taken(prices):
    with pytest.raises(af.InputError, match="history: must be a path, a Series or a DataFrame"):
        af.load_scenario(market({"history": prices.to_numpy()}))


def test_every_key_and_built_in_type_has_a_typed_form_with_a_true_example():
    assert {*inspect.signature(af.Scenario).parameters} == {*ScenarioKeys.model_fields} ^ {
        "format",
        "other",
    }
    typed = [getattr(af.keys, name) for name in af.keys.__all__]
    for registry in REGISTRIES.values():
        for word, kind in registry.items():
            found = [keys for keys in typed if keys.__types__ == (word,)]
            assert not is_built_in(kind) or issubclass(*found, kind.schema), word
    assert doctest.testmod(af.keys) == (0, 2 * len(typed))


def test_saved_files_repeat_the_run_after_the_originals_are_gone(prices, tmp_path):
    study = tmp_path / "study"
    (study / "trained").mkdir(parents=True)
    for name, history in (("spx", prices), ("other", prices**2)):
        history.rename("close").rename_axis("date").to_csv(study / f"{name}.csv")
    shutil.copy(FOLDER / "traders" / "invented-funds.npz", study / "trained" / "trader.npz")
    shutil.copy(CHAIN, study / "chain.csv")
    (study / "s.toml").write_text("""
        steps = 5
        paths = 4
        assets.spx = { history = "spx.csv", columns = "spx", news = "resample" }
        agents.funds = { type = "informed", depth = 100 }
        agents.dealers = { type = "dealer", chain = ["chain.csv"], money_unit = 1e9 }
        agents.copy = { type = "imitator", model = "trained", scale = 50, every = 5 }
        variants.other.assets.spx = { history = "other.csv", columns = "other" }
    """)
    scenario = af.load_scenario(study / "s.toml")
    expected = [outcome(scenario), outcome(scenario.variant("other"))]
    shutil.rmtree(study)
    again = af.load_scenario(written(scenario, tmp_path / "out").rename(tmp_path / "moved"))
    assert [outcome(again), outcome(again.variant("other"))] == expected
    assert again.files() == scenario.files()


def test_a_survey_is_saved_with_the_history_that_it_names(tmp_path):
    days = pd.bdate_range("2010-01-01", "2020-06-30", name="date")
    yields = pd.DataFrame({"1y": 6.0, "5y": 6.5, "10y": 7.0}, days)
    yields.to_csv(tmp_path / "swaps.csv")
    text = (FOLDER / "examples" / "kambhu-1995.toml").read_text("utf-8")
    survey = tomllib.loads(text) | {"swap_rates": {"history": "swaps.csv"}}
    (tmp_path / "survey.toml").write_text(tomli_w.dumps(survey), "utf-8")
    (name,) = [
        n
        for n, kind in af.load_scenario("cap-hedging").stated["agents"].items()
        if kind == "cap_dealer"
    ]
    scenario = af.load_scenario(
        "cap-hedging", SMALL | {f"agents.{name}.survey": tmp_path / "survey.toml"}
    )
    for file in ("swaps.csv", "survey.toml"):
        (tmp_path / file).unlink()
    assert outcome(written(scenario, tmp_path / "out")) == outcome(scenario)


def test_what_a_file_cannot_hold_or_has_lost_is_asked_for(tmp_path):
    scenario = af.load_scenario(market(mine=Planner.Keys(plan=PLAN, rule=lambda x: x)))
    folder = written(scenario, tmp_path / "saved")
    with pytest.raises(af.InputError, match=r"agents\.mine\.rule: this was a function"):
        af.load_scenario(folder)
    again = af.load_scenario(folder, {"agents.mine.rule": abs})
    pd.testing.assert_series_equal(again.agents["mine"].parameters.plan, PLAN)
    assert outcome(again) == outcome(scenario)
    next(folder.glob("*.parquet")).unlink()
    with pytest.raises(af.InputError, match=r"agents\.mine\.plan: the file input-.* is missing"):
        af.load_scenario(folder)


CELL = """
import numpy as np
import aftershock as af

LIMIT = {limit}

def capped(x):
    return np.clip(x, -LIMIT, LIMIT)

class Keys(af.TraderParameters):
    size: float = 300.0

class Capped(af.Trader):
    parameters: Keys

    def demand(self, x):
        return -self.parameters.size * capped(x)
"""


@pytest.mark.slow
def test_saved_source_is_never_run_unasked_and_repeats_the_run_as_a_plugin(
    tmp_path, cli, monkeypatch
):
    script = tmp_path / "script.py"
    script.write_text(
        CELL.format(limit=0.004)
        + "result = af.run(af.load_scenario('calm', {'paths': 4, 'agents.mine.type': Capped}))\n"
        + "result.save('out')\n"
    )
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)
    script.unlink()
    (source,) = (tmp_path / "out").glob("class-Capped-*.py")
    refused = cli("run", tmp_path / "out" / "scenario.toml")
    assert refused.status == 2
    said = " ".join(refused.err.split())
    assert "Capped is not defined here" in said
    assert "with --plugin" in said
    for name in ("PLUGINS", "PLUGIN_SOURCES"):  # later tests start without this plug-in
        monkeypatch.setattr(plugins, name, {})
    again = af.load_scenario(tmp_path / "out", plugins=[source])
    assert outcome(again) == af.load(tmp_path / "out").prices.tolist()
    assert not again.notices


def test_the_source_of_a_class_is_gathered_from_a_notebooks_cells(tmp_path, monkeypatch):
    compiler = pytest.importorskip("IPython.core.compilerop").CachingCompiler()
    notebook = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", notebook)
    cells = CELL.format(limit=0.004).replace("Capped", "FromCells").split("\n\n", 4)
    for cell in ["class Keys: ...", *cells, "started = 'a long job'"]:
        exec(compile(cell, compiler.cache(cell), "exec"), vars(notebook))
    scenario = af.load_scenario(market(mine={"type": notebook.FromCells}))
    (source,) = written(scenario, tmp_path / "saved").glob("class-*.py")
    defined = runpy.run_path(str(source))
    assert class_name(defined["FromCells"]) == class_name(notebook.FromCells)
    assert "started" not in defined


def define(limit):
    names = {"__name__": "__main__"}
    exec(CELL.format(limit=limit).replace("Capped", "Redefined"), names)
    return names["Redefined"]


def test_a_class_with_other_code_is_taken_only_when_given_and_with_a_note(tmp_path):
    folder = written(af.load_scenario(market(mine={"type": define(0.004)})), tmp_path / "saved")
    gc.collect()
    changed = define(0.005)
    with pytest.raises(af.InputError, match="Redefined is defined here with other code"):
        af.load_scenario(folder)
    scenario = af.load_scenario(folder, plugins=[changed]).replace({"seed": 2})
    assert scenario.agents["mine"].kind is changed
    assert "figures may differ" in scenario.notices[0]
    same = define(0.004)
    assert af.load_scenario(folder).agents["mine"].kind is same


@pytest.mark.parametrize(
    ("one", "other"),
    [(1, 2), ((1, 2), (1, 3)), ([1], [2]), ({"a": 1}, {"a": 2}), (np.ones(2), np.zeros(2)),
     (PLAN, -PLAN), (lambda: 1, lambda: 2), (np.sin, np.cos)],
)  # fmt: skip
def test_the_name_of_a_class_follows_the_data_that_its_code_uses(one, other):
    names = [class_name(follower(value)) for value in (one, one, other)]
    assert names[0] == names[1] != names[2]


def test_equal_data_and_code_resume_and_others_are_refused(prices, tmp_path):
    def job(history, limit, stop=False):
        def progress(done, total):
            if stop and done > 2048:
                raise KeyboardInterrupt

        tables = market({"history": history}, mine={"type": define(limit)})
        executor = af.Executor(1, checkpoint=tmp_path / "job", resume=True, progress=progress)
        return af.run(tables | {"paths": 4100, "steps": 1}, workers=executor).prices

    whole = job(prices, 0.004)
    with pytest.raises(KeyboardInterrupt):
        job(prices, 0.004, stop=True)
    with pytest.raises(af.InputError, match=r"the data of assets\.spx\.history have changed"):
        job(prices.where(prices != prices.iloc[7], 99.0), 0.004)
    with pytest.raises(af.InputError, match="the code of Redefined"):
        job(prices, 0.005)
    assert list((tmp_path / "job").glob("chunk-*"))
    assert (job(prices.copy(), 0.004) == whole).all()


def test_a_scenario_keeps_the_registered_class_that_it_was_loaded_with():
    def load(slope):
        class Mine(af.Trader, kind="test_kept"):
            def demand(self, x):
                return slope * x

        return af.load_scenario(market(mine={"type": "test_kept"}))

    first = load(1)
    before = fingerprint(first)
    assert fingerprint(load(2)) != before == fingerprint(first)


def test_what_list_names_init_copies_and_load_scenario_reads(tmp_path, cli):
    catalogue = af.list()
    assert catalogue.summary() == cli("list", "--json").json
    name = catalogue.to_frame().index[0]
    assert catalogue.plot().axes[0].get_yticklabels()[0].get_text() == name
    assert af.load_scenario(*af.init(name, out=tmp_path).files) == af.load_scenario(name)
    with pytest.raises(af.InputError, match="add `force=True`"):
        af.init(name, out=tmp_path)
