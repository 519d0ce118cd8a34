import numpy as np
import pytest

from aftershock.simulator import load_scenario, run
from aftershock.simulator.runs.crash import replay

ROLLING = {"agents.dealers.roll": True, "agents.dealers.options.0.expiry_days": 4}


@pytest.mark.parametrize(
    ("name", "changes"), [("gamma-crash", {}), ("spillover", {}), ("autumn-2008", ROLLING)]
)
def test_a_path_is_the_same_however_the_work_is_split(name, changes):
    scenario = load_scenario(name, {"steps": 12, "paths": 600} | changes)
    whole = run(scenario, prices_only=True).prices
    assert run(scenario.replace({"paths": 18})).prices == pytest.approx(whole[:18], rel=1e-9)
    for path in (17, 599):
        assert replay(scenario, path).prices[0] == pytest.approx(whole[path], rel=1e-9)


def test_paths_beyond_the_first_chunk_are_new_ones(example):
    last = run(example(steps=1, paths=20_000), keep=0).outcomes["assets.index.return"]
    assert len(np.unique(last)) == 20_000


def test_other_traders_leave_a_source_s_draws_unchanged(example):
    alone = run(example())
    joined = run(example({"agents.more": {"type": "noise", "size": 5}, "agents.dealers": None}))
    assert joined.values == pytest.approx(alone.values, rel=1e-14)
    assert joined.holdings["noise"] == pytest.approx(alone.holdings["noise"], abs=1e-9)


def test_another_seed_gives_other_paths(example):
    assert not np.isclose(run(example()).prices[:, 1], run(example(seed=2)).prices[:, 1]).any()


@pytest.mark.parametrize("gamma", [0, -10])
def test_steps_per_day_changes_the_resolution_and_not_the_volatility(example, gamma):
    deviations = []
    for per_day in (1, 13):
        changes = {"shocks.sale": None, "agents.dealers.gamma": gamma}
        scenario = example(changes, steps=20 * per_day, steps_per_day=per_day, paths=1000)
        closes = run(scenario, prices_only=True).log_prices[:, ::per_day, 0]
        deviations.append(np.diff(closes).std())
    assert deviations[1] == pytest.approx(deviations[0], rel=0.15)
