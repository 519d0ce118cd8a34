"""The page's state, without Solara: every control is a change to the scenario."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aftershock.simulator import load_scenario, run
from aftershock.simulator.dashboard.session import DroppedShock, Session, Settings
from aftershock.simulator.data.examples import bundled_examples
from aftershock.simulator.runs.playback.path import Playback

# No noise, no news and value revealed: depth is 15 + 85 per 1%, and hidden demand moves the
# price as if only the informed 15 were there.
STILL = {
    "steps": 3,
    "assets": {"index": {"price": 100.0, "volatility": 0.0, "residual_risk": 0.2}},
    "agents": {
        "funds": {"type": "informed", "depth": 15.0},
        "public": {"type": "uninformed", "depth": 85.0},
        "dealers": {"type": "dealer", "gamma": -40.0, "disclosed": 1.0},
    },
}


def played(scenario, wanted):
    session = Session(scenario)
    session.apply(wanted)
    assert session.problem == ""
    return session.playback


@pytest.fixture(scope="module")
def study():
    return load_scenario("policy-study", {"steps": 10, "paths": 3})


@pytest.mark.parametrize(("gamma", "depth"), [(1, 1), (2, 1), (-1, 1), (0, 1), (1, 0.5), (3, 2)])
def test_the_sliders_multiply_a_dropped_shock_by_pritskers_factor(gamma, depth):
    wanted = (
        Settings()
        .moved("gamma", gamma)
        .moved("depth", depth)
        .dropped(DroppedShock(2, "index", -0.05))
    )
    playback = played(load_scenario(STILL), wanted)
    factor = 100 * depth / (100 * depth - 40 * gamma)
    assert playback.price[:3] == pytest.approx([100, 100, 100 * 0.95**factor])
    assert playback.without_feedback[2] == playback.value[2] == pytest.approx(95)
    snapshot = playback.snapshot(2)
    assert (snapshot.depth, snapshot.gamma) == pytest.approx((100 * depth, -40 * gamma))


def test_sliders_and_switches_mean_what_the_same_keys_mean(study):
    wanted = Settings({"gamma": 2, "depth": 1.5, "disclosure": 0.3, "leverage": 1.1}, {"tax": True})
    keys = {
        "agents.dealers.options.0.quantity": -5,
        "agents.funds.risk_tolerance": 90,
        "agents.public.risk_tolerance": 510,
        "agents.hedge_funds.leverage": 7.7,
        "policies.tax.enabled": True,
        **{f"agents.{name}.disclosed": 0.3 for name in study.feedback_traders},
    }
    assert played(study, wanted).price == pytest.approx(run(study.replace(keys)).prices[0, :, 0])


@settings(max_examples=6)
@given(
    sliders=st.fixed_dictionaries(
        {"gamma": st.floats(-1, 3), "depth": st.floats(0.2, 3), "leverage": st.floats(0.2, 1.7)}
    ),
    policy=st.sampled_from(["breaker", "limits", "cap", "buyer"]),
    drops=st.lists(
        st.builds(DroppedShock, st.integers(1, 10), st.just("index"), st.floats(-0.2, 0.2))
    ),
    redraws=st.integers(0, 5),
)
def test_the_downloaded_file_runs_the_path_on_show(study, sliders, policy, drops, redraws):
    playback = played(study, Settings(sliders, {policy: True}, tuple(drops), redraws))
    saved = load_scenario(tomllib.loads(playback.scenario.to_toml()))
    assert saved.seed == study.seed + redraws
    assert run(saved).prices[0, :, 0] == pytest.approx(playback.price)


def test_a_dropped_shock_leaves_the_past_alone_and_adds_to_earlier_ones(study):
    first = played(study, Settings().dropped(DroppedShock(3, "index", -0.05)))
    reopened = played(first.scenario, Settings().dropped(DroppedShock(4, "index", -0.1)))
    before = Playback(study)
    assert list(reopened.price[:3]) == list(before.price[:3])
    assert (reopened.value / before.value)[2:5] == pytest.approx([1, 0.95, 0.95 * 0.9])


@pytest.mark.parametrize(
    ("scenario", "slider", "position", "words"),
    [
        ("policy-study", "leverage", 2, "agents.hedge_funds: a margin of 0.08 allows a leverage"),
        (STILL, "gamma", 3, "agents.dealers.gamma: -120 is past the critical gamma"),
    ],
)
def test_an_invalid_setting_gives_a_message_and_keeps_the_playback(
    scenario, slider, position, words
):
    session = Session(load_scenario(scenario))
    playback = session.playback
    session.apply(Settings().moved(slider, position))
    assert session.problem.startswith(words)
    assert session.playback is playback
    session.apply(Settings().moved(slider, 1.2))
    assert session.problem == ""
    assert session.playback is not playback


@pytest.mark.parametrize("factor", [2, -0.5, 0])
def test_the_gamma_slider_scales_a_real_chain(factor):
    dealer = {"type": "dealer", "chain": str(bundled_examples()["invented-chain"])}
    scenario = load_scenario(STILL, {"agents.dealers": dealer | {"money_unit": 1e9}})
    gamma = Playback(scenario).snapshot(1).gamma
    assert gamma != 0
    scaled = played(scenario, Settings().moved("gamma", factor)).snapshot(1).gamma
    assert scaled == pytest.approx(factor * gamma, rel=0.02)  # ageing moves the price a little


def test_leverage_thins_a_banks_equity():
    scenario = load_scenario("fire-sale", {"steps": 1})
    banks = played(scenario, Settings().moved("leverage", 0.5)).scenario.agents
    assert banks["alder"].parameters.equity == 2 * scenario.agents["alder"].parameters.equity


def test_controls_that_would_do_nothing_are_left_out():
    session = Session(load_scenario("gamma-crash", {"steps": 12}))
    assert session.sliders == {"gamma": 1, "depth": 1, "disclosure": 0, "leverage": None}
    assert "leverage_cap" not in session.switches
    session.apply(Settings().switched("price_limit", True))
    assert (session.playback.price[1:] / session.playback.price[:-1]).min() == pytest.approx(0.96)


def test_a_policy_in_force_can_be_switched_off():
    scenario = load_scenario("breaker-helps", {"steps": 12, "policies.breaker.enabled": True})
    assert Playback(scenario).result.halted.any()
    assert not played(scenario, Settings().switched("breaker", False)).result.halted.any()


def test_a_shock_to_a_bond_moves_every_fair_yield():
    scenario = load_scenario("capital-rules", {"steps": 2})
    plain = Playback(scenario).result.values[0, 2]
    playback = played(
        scenario, replace(Settings().dropped(DroppedShock(2, "gov_5y", 25)), asset="gov_5y")
    )
    rise = scenario.curves["gov"].basis_points(np.log(playback.result.values[0, 2] / plain))
    assert (playback.asset, list(rise)) == ("gov_5y", pytest.approx([25, 25, 25]))


def test_scrubbing_back_shows_the_auction_that_playing_showed(study):
    forward, scrubbed = Playback(study), Playback(study)
    curves = {step: forward.snapshot(step).curve for step in range(1, 11)}
    for step in (9, 2, 8, 1, 10):
        curve = scrubbed.snapshot(step).curve
        assert list(curve.excess) == list(curves[step].excess)
        assert 100 * np.exp(curve.cleared) == pytest.approx(scrubbed.price[step])
        assert np.interp(curve.cleared, curve.x, curve.excess) == pytest.approx(0, abs=1e-6)
        assert sum(scrubbed.trades(step).values()) == pytest.approx(0, abs=1e-6)
