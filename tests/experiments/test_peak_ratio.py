"""The highest feedback ratio is that on the price's way, so a jump never reads as safe."""

import numpy as np
import pytest

import aftershock as af
from aftershock.models.options import BlackScholes

PUT = {"kind": "put", "strike": 95, "expiry_days": 22, "quantity": -10, "volatility": 0.2}


def market(depth, **more):
    return {
        "steps": 1,
        "paths": 1,
        "assets": {"index": {"volatility": 0}},
        "agents": {
            "funds": {"type": "informed", "depth": depth},
            "dealers": {"type": "dealer", "options": [PUT]},
        },
        "shocks": {"fall": {"type": "news", "size": -0.05}},
        **more,
    }


def highest_ratio(depth, last):
    """The hedge's steepest slope over depth, from Black–Scholes deltas on a fine grid."""
    x = np.linspace(last, 0, 20_001)
    hedge = 1000 * BlackScholes(False, 100 * np.exp(x), 95, 21 / 252, 0.2).delta
    return np.gradient(hedge, x).max() / (100 * depth)


def test_a_sweep_shows_the_ratio_within_a_jump_and_keeps_that_at_its_end():
    depths = [40, 60, 100, 400]
    swept = af.sweep(market(60), {"agents.funds.depth": depths})
    cells = swept.summary()["cells"]
    assert [cell["state"] for cell in cells] == ["jumps", "jumps", "stable", "stable"]
    for depth, cell in zip(depths, cells, strict=True):
        result = af.run(market(depth))
        expected = highest_ratio(depth, result.log_prices[0, 1, 0])
        # Trials lie a quarter of the option's width apart, so one is within an eighth of the top.
        assert cell["peak_feedback_ratio"] == pytest.approx(expected, rel=1 - np.exp(-1 / 128))
        assert cell["peak_feedback_ratio"] == result.peak_feedback_ratio[0, 0]
        assert cell["feedback_ratio"] == result.feedback_ratio[0, 0] < 1
    shown = swept._answer().shown[0].frame["Highest feedback ratio"]
    assert [float(ratio) > 1 for ratio in shown] == [True, True, False, False]


def test_with_several_assets_a_jump_has_the_ratio_of_its_steepest_stretch():
    tables = market(60)
    tables["assets"]["other"] = {"volatility": 0}
    tables["agents"]["funds"] = {"type": "informed", "risk_tolerance": 100 * 60 * 0.04}
    tables["agents"]["dealers"]["asset"] = tables["shocks"]["fall"]["asset"] = "index"
    result = af.run(tables)
    expected = highest_ratio(60, result.log_prices[0, 1, 0])
    assert result.peak_feedback_ratio[0, 0] == pytest.approx(expected, rel=1 - np.exp(-1 / 128))


def test_a_jump_across_the_band_of_a_tax_reads_as_one_although_depth_outweighs_hedging():
    result = af.run(market(400, policies={"tax": {"type": "transaction_tax", "rate": 0.06}}))
    assert result.jumps[0, 0]
    assert result.feedback_ratio[0, 0] < 0.2
    assert result.peak_feedback_ratio[0, 0] == 1


def test_on_a_real_chain_a_sweep_finds_at_least_the_ratio_that_stress_does(real_data):
    history = {"history": real_data / "prices/yahoo_GSPC_1927_2023.csv"}
    chain = real_data / "options/cboe_spx_quotedata_2022-06-11.csv"
    scenario = af.load_scenario(
        market(66)
        | {
            "steps": 4,
            "assets": {"spx": history | {"from": "2021-06-10", "to": "2022-06-10"}},
            "shocks": {"fall": {"type": "news", "size": -0.03}},
        },
        {"agents.dealers": {"type": "dealer", "chain": chain, "money_unit": 1e9}},
    )
    for cell in af.sweep(scenario, {"agents.funds.depth": [41, 66, 110]}).cells:
        at_start = af.stress(scenario.replace(cell.changes)).diagnostics.feedback_ratio
        assert cell.peak_feedback_ratio >= at_start - 1e-12
        assert (cell.peak_feedback_ratio >= 1) == (cell.state != "stable")
