import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.stats import mannwhitneyu

import aftershock as af
from aftershock.models.warning import Roc, area_within, combined, resampled_areas
from aftershock.simulator import Market, load_scenario, run
from aftershock.simulator.engine.market.model import quiet_fork
from aftershock.simulator.stress.diagnostics import diagnose
from aftershock.simulator.warning import early_warning
from aftershock.simulator.warning.readings import distance_to_fold

SMALL = {"steps": 110, "paths": 40, "market.crash": 0.03, "agents.dealers.hedge_ratio": 2}
SHORT = {"window": 100, "horizon": 5}
FOLD = {
    "assets": {"index": {"volatility": 0.0}},
    "agents": {
        "funds": {"type": "informed", "risk_tolerance": 400.0},
        "dealers": {
            "type": "dealer",
            "options": [
                {"kind": "put", "strike": 90, "expiry_days": 21, "quantity": -20, "volatility": 0.2}
            ],
        },
    },
}
LEVELS = st.lists(st.sampled_from([-np.inf, 0.0, 1.0, 2.5, 7.0]), min_size=1, max_size=20)


@pytest.fixture(scope="module")
def study():
    return early_warning(load_scenario("early-warning", SMALL), **SHORT)


@given(LEVELS, LEVELS)
def test_the_area_is_mann_and_whitneys_share_of_pairs(before_crash, before_none):
    event = np.repeat([True, False], [len(before_crash), len(before_none)])
    won = mannwhitneyu(before_crash, before_none, method="asymptotic").statistic
    area = Roc(np.array(before_crash + before_none), event).area()
    assert area == pytest.approx(won / (len(before_crash) * len(before_none)))


def test_a_signal_that_only_tells_markets_apart_has_no_timing():
    market = np.repeat([0, 1], 10)
    event = np.array([True] + [False] * 9 + [True] * 9 + [False])
    assert Roc(market * 1.0, event).area() == pytest.approx(0.9)
    assert Roc(market * 1.0, event).caught(0.05) == pytest.approx(0.45)
    assert area_within(market * 1.0, event, market) == 0.5


def test_repeating_readings_within_a_cluster_does_not_narrow_the_interval():
    draw = np.random.default_rng(1)
    signal, event, cluster = draw.normal(size=400), np.arange(400) < 100, np.arange(400)
    copies = [np.repeat(column, 5) for column in (signal, event, cluster)]
    spread = resampled_areas([Roc(*copies[:2])], copies[2], 500, 1).std()
    assert spread == pytest.approx(np.sqrt(401 / (12 * 100 * 300)), rel=0.15)


def test_a_blend_adds_up_real_signals_and_finds_nothing_in_noise():
    draw, half = np.random.default_rng(1), np.arange(2000) % 2 == 0
    event = draw.random(2000) < 0.5
    real = draw.normal(size=(2000, 2)) + event[:, None]
    assert Roc(combined(real, event, half), event).area() == pytest.approx(0.841, abs=0.025)
    noise = draw.normal(size=(2000, 200))  # in sample, this many would score about 0.68
    assert Roc(combined(noise, event, half), event).area() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("name", ["early-warning", "policy-study", "fire-sale", "gilts-2022"])
def test_a_fork_goes_on_as_a_quiet_market_would_and_leaves_the_original_alone(name):
    scenario = load_scenario(name, {"paths": 2, "steps": 12})
    market = Market(scenario, quiet=True)
    for _ in range(6):
        market.step()
    forks = [quiet_fork(market), quiet_fork(market)]
    forks[1].add_news(np.full(len(market.assets), -0.1))
    for each in (*forks, market):
        each.run_model()
    expected = run(scenario, quiet=True).log_prices[:, -1]
    assert forks[0].x == pytest.approx(expected)
    assert market.x == pytest.approx(expected)


def test_a_fork_knows_neither_coming_shocks_nor_coming_news():
    fork = quiet_fork(Market(load_scenario("gamma-crash"), paths=3))
    for _ in range(12):
        fork.step()
    assert not fork.value.any()


def test_at_the_start_the_distance_is_that_of_the_stress_test():
    scenario = load_scenario(FOLD)
    exact = diagnose(scenario).distance_to_fold
    assert exact == pytest.approx(0.02557, abs=1e-5)
    assert exact <= distance_to_fold(Market(scenario, paths=1), 20)[0] <= exact + 0.02 / 16
    deep = scenario.replace({"agents.funds.risk_tolerance": 4000})
    assert distance_to_fold(Market(deep, paths=1), 20)[0] == np.inf


def test_readings_and_crashes_follow_from_an_ordinary_run(study):
    result = run(study.scenario)
    assert len(study.readings) == 80
    for row in study.readings.itertuples():
        prices = pd.Series(result.prices[row.path, :, 0])
        past, ahead = prices.loc[: row.day], prices.loc[row.day : row.day + 5]
        volatility = np.sqrt(252 * (np.log(past).diff().tail(20) ** 2).mean())
        assert row.realised_volatility == pytest.approx(volatility)
        assert row.var == pytest.approx(-past.pct_change().tail(100).min())
        assert row.feedback_ratio == pytest.approx(result.feedback_ratio[row.path, row.day - 1])
        assert row.crashed == ((ahead / ahead.cummax()).min() <= 0.97)


def test_no_signal_sees_a_shock_that_comes_after_it(study):
    shock = {"type": "news", "step": 106, "size": -0.02}
    struck = early_warning(study.scenario.replace({"shocks.late": shock}), **SHORT).readings
    assert struck["crashed"].sum() > study.readings["crashed"].sum()
    assert np.isfinite(struck["distance_to_fold"]).any()
    pd.testing.assert_frame_equal(*(r.drop(columns="crashed") for r in (struck, study.readings)))


def test_without_feedback_only_past_risk_tells_markets_apart(cli, tmp_path):
    settings = ["steps=105", "market.crash=0.03"]
    settings += [f"agents.{name}.enabled=false" for name in ("dealers", "targeters")]
    answer = cli(
        *("warning", "early-warning", "--vary", "assets.index.volatility=0.02:0.5"),
        *("--markets", 10, "--paths", 30, "--window", 100, "--horizon", 5, "--workers", 1),
        *(f"--set={setting}" for setting in settings),
        *("--json", "--out", tmp_path),
    ).json
    assert (answer["markets"], answer["readings"]) == (10, 300)
    signals = answer["signals"]
    assert signals["feedback_ratio"]["auc"] == signals["distance_to_fold"]["auc"] == 0.5
    assert signals["realised_volatility"]["auc_low"] > 0.55
    assert "does worse than realised volatility" in (tmp_path / "report.html").read_text("utf-8")
    volatilities = pd.read_parquet(tmp_path / "markets.parquet")["assets.index.volatility"]
    assert sorted((volatilities - 0.02) // 0.048) == list(range(10))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["gamma-crash"], "--set steps=270"),
        (["spillover"], "one asset"),
        (["early-warning", "--set", "steps_per_day=0.2"], "whole number"),
        (["early-warning", "--window", 50], "100 days or more"),
        (["early-warning", "--horizon", 0], "1 or more"),
        (["early-warning", "--markets", 50], "--markets needs --vary KEY=LOW:HIGH"),
        (["early-warning", "--vary", "agents.noise.size=1:9", "--markets", 3], "from 10"),
        (["early-warning", "--vary", "agents.noise.size=1:9:5"], "LOW:HIGH"),
        (["early-warning", "--vary", "agents.noise.sise=1:9"], "size"),
        (["calm", "--set", "steps=101", "--window", 100, "--horizon", 1], "market.crash=0.05"),
    ],
)
def test_a_mistake_names_its_fix(cli, arguments, words):
    assert words in cli("warning", *arguments).error


def test_the_function_gives_the_commands_scores_with_their_intervals(cli):
    small = {"paths": 64, "steps": 104, "market.crash": 0.01}
    study = af.warning(af.load_scenario("early-warning", small), window=100, horizon=4)
    options = [f"--set={key}={value}" for key, value in small.items()]
    printed = cli(
        "warning", "early-warning", *options, "--window", 100, "--horizon", 4, "--json"
    ).json
    assert study.summary() == printed
    ratio = printed["signals"]["feedback_ratio"]
    assert study.estimates["feedback_ratio"].interval == (ratio["auc_low"], ratio["auc_high"])
    assert study.leads["feedback_ratio"].value == pytest.approx(
        ratio["auc"] - printed["signals"]["realised_volatility"]["auc"]
    )
    axes = Figure().subplots()
    assert study.plot(ax=axes) is axes.figure
    assert len(axes.lines) == 5
