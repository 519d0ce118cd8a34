import json

import numpy as np
import pandas as pd
import pytest

import aftershock as af
from aftershock.simulator import Executor, InputError, calibrate, load_scenario, run

MARKET = """
name = "plain"
steps = 5
paths = 3
[assets.index]
volatility = 0.3
[agents.funds]
type = "informed"
depth = 100.0
[agents.noise]
type = "noise"
size = 15.0
"""
VOLATILITY, NOISE = "assets.index.volatility", "agents.noise.size"
FIT = ("--fit", f"{VOLATILITY}=0.02:0.5", "--fit", f"{NOISE}=5:200", "--workers", 1)


def write_prices(path, levels):
    dates = pd.bdate_range("1900-01-01", periods=len(levels), name="date")
    pd.Series(100 * np.exp(levels), dates, name="close").to_csv(path)
    return path


def plain_prices(path, days):
    """A walk with 12% volatility, plus a day's noise of 50 on a depth of 100 for each 1%."""
    news, noise = np.random.default_rng(0).normal(size=(2, days + 1))
    return write_prices(path, np.cumsum(0.12 / 252**0.5 * news) + 0.005 * noise)


@pytest.fixture
def market(tmp_path):
    (tmp_path / "plain.toml").write_text(MARKET)
    return tmp_path / "plain.toml"


@pytest.fixture
def prices(tmp_path):
    return plain_prices(tmp_path / "prices.csv", 3000)


@pytest.mark.slow
def test_it_recovers_a_plain_market_and_writes_a_scenario_that_runs(cli, market, prices, tmp_path):
    out = tmp_path / "out"
    found = cli("calibrate", market, prices, *FIT, "--runs", 10, "--json", "--out", out).json
    for key, truth in ((VOLATILITY, 0.12), (NOISE, 50)):
        fitted = found["parameters"][key]
        assert 0.7 * truth < fitted["low"] < truth < fitted["high"] < 1.3 * truth
        assert fitted["determined"]
    assert found["converged"]
    assert found["entangled"] == []
    assert (found["fresh"]["days"], found["held_out"]["days"]) == (2250, 750)
    assert found["held_out"]["moments"]["mean_size"]["inside"]
    assert "The held-out days" in (out / "report.html").read_text("utf-8")
    assert json.loads((out / "input.json").read_text())["input"]["fit"][NOISE] == [5, 200]
    assert cli("run", out / "scenario.toml").status == 0
    saved = load_scenario(out / "scenario.toml")
    assert saved.agents["noise"].parameters.size == found["parameters"][NOISE]["value"]
    assert (saved.steps, saved.paths, saved.seed) == (5, 3, 1)


@pytest.mark.slow
def test_it_recovers_the_feedback_of_a_simulated_market(tmp_path):
    truth = {
        VOLATILITY: 0.05,
        "agents.hedgers.loss_sensitivity": 0.3,
        "agents.hedgers.unwind_half_life": 15.0,
    }
    bounds = dict(zip(truth, [(0.02, 0.12), (0, 0.6), (5, 200)], strict=True))
    source = load_scenario("sp500", truth | {"paths": 1, "steps": 10_000, "seed": 2})
    levels = run(source, prices_only=True).log_prices[0, :, 0]
    start = load_scenario("sp500", dict(zip(truth, [0.09, 0.05, 100], strict=True)))
    found = calibrate(start, write_prices(tmp_path / "p.csv", levels), bounds, holdout=0, runs=10)
    frame = found.to_frame()
    assert frame["determined"].all()
    for key, value in truth.items():
        assert frame["low"][key] < value < frame["high"][key]
        assert not frame["low"][key] < frame["start"][key] < frame["high"][key]


@pytest.mark.slow
def test_noise_and_depth_cannot_be_told_apart(market, prices):
    bounds = {VOLATILITY: (0.02, 0.5), NOISE: (5, 200), "agents.funds.depth": (20, 500)}
    found = calibrate(load_scenario(market), prices, bounds, holdout=0, runs=5)
    assert found.entangled == [[NOISE, "agents.funds.depth"]]
    frame = found.to_frame()
    assert frame["determined"].tolist() == [True, False, False]
    assert frame["value"][NOISE] / frame["value"]["agents.funds.depth"] == pytest.approx(0.5, 0.15)


@pytest.mark.slow
def test_an_interrupted_fit_resumes_to_the_same_answer_without_repeating_a_trial(
    market, tmp_path, monkeypatch
):
    from aftershock.simulator.realism import trials

    scenario, prices = load_scenario(market), plain_prices(tmp_path / "p.csv", 750)
    record_days, made, stop_at = trials.record_days, [], None

    def counted(*arguments):
        if len(made) == stop_at:
            raise KeyboardInterrupt
        made.append(arguments)
        return record_days(*arguments)

    def fit(high=0.5, **how):
        executor = Executor(1, checkpoint=tmp_path / "saved", **how)
        bounds = {VOLATILITY: (0.02, high)}
        return calibrate(scenario, prices, bounds, holdout=0, runs=4, workers=executor)

    monkeypatch.setattr(trials, "record_days", counted)
    whole, needed = fit(), len(made)
    made.clear()
    stop_at = 7
    with pytest.raises(KeyboardInterrupt):
        fit()
    stop_at = None
    with pytest.raises(InputError, match="cannot resume"):
        fit(0.6, resume=True)
    pd.testing.assert_frame_equal(fit(resume=True).to_frame(), whole.to_frame(), check_exact=True)
    assert len(made) <= needed


@pytest.mark.slow
def test_the_held_out_days_have_no_say_in_the_fit(market, tmp_path):
    returns = np.random.default_rng(1).normal(0, 0.01, 1501)
    fits = []
    for later in (1, 3):
        levels = np.cumsum(returns * np.where(np.arange(1501) > 750, later, 1))
        prices = write_prices(tmp_path / "p.csv", levels)
        fits.append(calibrate(load_scenario(market), prices, {VOLATILITY: (0.02, 1)}, runs=4))
    pd.testing.assert_frame_equal(*(found.to_frame() for found in fits), check_exact=True)
    assert not fits[1].held_out.to_frame()["inside"]["mean_size"]


@pytest.mark.parametrize(("holdout", "needed"), [(0, 750), (0.25, 1500), (0.8, 3750)])
def test_too_short_a_series_is_refused_with_a_length_that_is_enough(
    cli, market, tmp_path, holdout, needed
):
    def error(days):
        prices = plain_prices(tmp_path / "short.csv", days)
        how = ("--holdout", holdout, "--asset", "none")  # the next check after the length
        return cli("calibrate", market, prices, *FIT, *how).error

    assert f"needs at least {needed:,}" in error(100)
    assert "unknown asset" in error(needed)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "nothing is chosen to fit"),
        (("--fit", NOISE), "KEY=LOW:HIGH"),
        (("--fit", f"{NOISE}=9:1"), "the lower first"),
        (("--fit", f"{NOISE}=1:inf"), "two finite numbers"),
        (("--fit", f"{NOISE}=-1:9"), f"cannot fit {NOISE}"),
        (("--fit", "agents.noise.sise=1:9"), "'size'"),
        (("--fit", "agents.noise.members=1:9"), "cannot fit agents.noise.members"),
        (("--fit", "seed=1:9"), "no bearing"),
        ((*FIT, "--moments", "tail"), "2 parameters cannot be fitted to 1"),
        ((*FIT, "--moments", "tail,levrage"), "'leverage'"),
        ((*FIT, "--moments", "tail,volume"), "does not define the moment 'volume'"),
        ((*FIT, "--holdout", 25), "such as 0.25"),
        ((*FIT, "--runs", 0), "1 or more"),
        ((*FIT, "--set", "steps_per_day=0.2"), "daily closes"),
    ],
)
def test_mistakes_are_refused_before_any_work(cli, market, prices, arguments, cause):
    assert cause in cli("calibrate", market, prices, *arguments).error


@pytest.mark.slow
def test_a_fit_to_a_series_finds_its_volatility_and_saves_the_series(tmp_path):
    returns = np.random.default_rng(0).normal(0, 0.2 / 252**0.5, 751)
    prices = pd.Series(np.exp(returns.cumsum()), pd.bdate_range("2020", periods=751))
    funds = {"type": "informed", "depth": 100}
    market = {"assets": {"index": {"volatility": 0.3}}, "agents": {"funds": funds}}
    fit, counts = {"assets.index.volatility": (0.05, 0.5)}, []
    how = {"moments": "mean_size", "holdout": 0, "runs": 4, "rounds": 4}
    found = af.calibrate(market, prices, fit, progress=lambda done, _: counts.append(done), **how)
    low, high = found.estimates["assets.index.volatility"].interval
    assert 0.17 < low < 0.2 < high < 0.23
    assert max(counts) >= found.evaluations
    assert found.summary()["fitted_moments"] == ["mean_size"]
    saved = json.loads((found.save(tmp_path) / "input.json").read_text())["input"]
    np.testing.assert_array_equal(pd.read_parquet(tmp_path / saved["prices"]).iloc[:, 0], prices)
    assert af.load_scenario(tmp_path).assets == found.scenario.assets
