import pickle

import numpy as np
import pytest

from aftershock.simulator import InputError, UnstableMarket, load_scenario, run
from aftershock.simulator.data.examples import bundled_scenarios

PUT = {"kind": "put", "strike": 90, "expiry_days": 21, "quantity": -2}
BOOK = {"agents.dealers.gamma": None, "agents.dealers.options": [PUT]}
THREE = {"assets.b.volatility": 0.1, "assets.c.volatility": 0.1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"agents.dealers.gama": 1}, r"agents\.dealers\.gama: unknown key.*Did you mean 'gamma'"),
        ({"agents.dealer.gamma": 1}, r"unknown trader 'dealer'. Did you mean 'dealers'"),
        ({"agents.dealers.type": "deeler"}, r"dealers\.type: .*Did you mean 'dealer'"),
        ({"step": 5}, r"unknown key 'step'. Did you mean 'steps'"),
        ({"agents.noise.asset": "indx"}, r"agents\.noise\.asset: unknown asset 'indx'"),
        ({"shocks.sale.asset": "gold"}, r"shocks\.sale\.asset: unknown asset 'gold'"),
        (THREE, r"agents\.dealers\.asset: with several assets, name one"),
        (
            THREE | {"market.correlation": [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]},
            r"market\.correlation: these correlations are impossible",
        ),
        ({"market.correlation": [[1, "x"]]}, r"market\.correlation"),
        ({"assets.index.volatility": -0.1}, r"assets\.index\.volatility: must be greater"),
        ({"assets.index.volatility": 12}, r"Write 0\.12 for 12%"),
        ({"assets.index.volatility": float("nan")}, r"volatility: must be a finite number"),
        ({"shocks.sale.size": float("inf")}, r"shocks\.sale\.size: must be a finite number"),
        ({"agents.noise.size": True}, r"size: must be a number, not true"),
        ({"agents.funds": None, "agents.public": None}, "nobody supplies depth"),
        ({"agents.funds.depth": 5}, "risk_tolerance or depth, not both"),
        ({"shocks.sale": {"type": "news", "size": -4}}, r"such as -0\.04"),
        (BOOK | {"agents.dealers.options.0.strike": 0}, r"dealers\.options\.0\.strike: must be"),
        (BOOK | {"agents.dealers.options.0.strik": 9}, r"Did you mean 'strike'"),
        (BOOK | {"agents.dealers.options.1.strike": 9}, "Count from 0"),
        ({"assets.index.news": "replay"}, "news needs a price file"),
        ({"assets.index.history": "missing.csv"}, r"assets\.index\.history: .*missing\.csv"),
        ({"format": 2}, "Upgrade Aftershock"),
        ({"agents": 3}, "agents: must be a table"),
        ({"paths": 0}, "paths: must be greater than or equal to 1"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(example, changes, message):
    with pytest.raises(InputError, match=rf"example-format-1\.toml: .*{message}"):
        example(changes)


def test_a_gamma_past_the_critical_one_is_refused_with_that_gamma(example):
    with pytest.raises(UnstableMarket, match=r"at step 1, which is -27\.22"):
        example({"agents.dealers.gamma": -30})
    assert np.isfinite(run(example({"agents.dealers.gamma": -27.2}, steps=1)).prices).all()


def test_a_gamma_that_becomes_critical_later_names_that_step(example):
    with pytest.raises(UnstableMarket, match="at step 7"):
        example({"shocks.dry": {"type": "depth", "size": -0.85, "step": 7}})


@pytest.mark.parametrize("size", [{"paths": 10**13}, {"steps": 10**9, "agents.dealers": None}])
def test_a_run_too_big_for_memory_is_refused_before_it_starts(example, size):
    with pytest.raises(InputError, match="GB of memory"):
        run(example(size))


def test_a_shock_after_the_last_step_is_pointed_out(example):
    assert "never strikes" in example({"shocks.sale.step": 21}).notices[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_by_windows_loads(example_file, tmp_path, encoding):
    path = tmp_path / "saved.toml"
    path.write_text(example_file.read_text().replace("example", "café"), encoding, newline="\r\n")
    assert load_scenario(path).name == "café"


def test_paths_count_from_the_file_and_its_data_travel_with_it(tmp_path, monkeypatch):
    (tmp_path / "study").mkdir()
    prices = tmp_path / "study" / "p.csv"
    prices.write_text("Date,Close\n2020-01-02,10\n2020-01-03,11\n")
    (tmp_path / "study" / "s.toml").write_text(
        '[assets."BRK.B"]\nhistory = "p.csv"\nvolatility = 0.1\n'
        '[agents.funds]\ntype = "informed"\ndepth = 1\n'
    )
    monkeypatch.chdir(tmp_path)
    sent = pickle.loads(pickle.dumps(load_scenario("study/s.toml")))
    prices.unlink()
    changed = sent.replace({"assets.BRK.B.volatility": 0.3})
    assert (changed.assets["BRK.B"].price, changed.assets["BRK.B"].volatility) == (11, 0.3)
    assert list(changed.record["sha256"]) == [str(prices)]


def test_a_variant_changes_only_what_it_names():
    scenario = load_scenario("gamma-crash")
    dealers = scenario.variant("disclosed").agents["dealers"].parameters
    assert (dealers.disclosed, dealers.options) == (
        1,
        scenario.agents["dealers"].parameters.options,
    )
    with pytest.raises(InputError, match="Did you mean 'disclosed'"):
        load_scenario("gamma-crash", variant="disclose")


def test_a_disabled_entry_is_left_out(example):
    assert "dealers" not in example({"agents.dealers.enabled": False}).agents


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_and_its_variants_load_and_step(name):
    scenario = load_scenario(name, {"paths": 2})
    assert scenario.keys.description
    for variant in (scenario, *map(scenario.variant, scenario.variants)):
        assert np.isfinite(run(variant.replace({"steps": 2})).prices).all()
