import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from statsmodels.tsa.stattools import acf

import aftershock as af
from aftershock.models.realism.moments import NINE
from aftershock.simulator import load_scenario, run, scorecard
from aftershock.simulator.data import read_series
from aftershock.simulator.reporting.storage import write_results

PLAIN = {
    "paths": 4,
    "assets": {"a": {"volatility": 0.1}, "b": {"volatility": 0.3}},
    "agents": {"funds": {"type": "informed", "risk_tolerance": 100}},
}


def test_a_result_and_its_folder_are_scored_on_their_daily_closes(cli, tmp_path):
    scenario = load_scenario("calm", {"paths": 3, "steps": 1501, "steps_per_day": 2})
    result = run(scenario)
    daily = np.diff(np.log(result.prices[:, :1501:2, 0]))
    card = scorecard(result)
    assert card.to_frame()["model"]["autocorrelation"] == pytest.approx(
        np.mean([acf(path, nlags=1)[1] for path in daily])
    )
    assert card.runs.volume.sum() == pytest.approx(result.volume[:, :1500].sum())
    write_results(tmp_path, {}, {"command": "run", "input": {"scenario": scenario.tables}})
    result.to_frame().to_parquet(tmp_path / "prices.parquet")
    result.outcomes_frame().to_parquet(tmp_path / "outcomes.parquet")
    saved = cli("realism", tmp_path, "--against", "sample:sp500", "--json").json
    means = [moment["model"] for moment in saved["moments"].values()]
    assert means == pytest.approx(card.to_frame()["model"].tolist())
    assert "not like for like" in saved["warnings"][0]
    (tmp_path / "prices.parquet").write_text("cut short")
    assert "damaged" in cli("realism", tmp_path).error


def test_a_scenario_is_scored_on_the_chosen_asset_without_its_shocks():
    shock = {"type": "news", "asset": "b", "step": 300, "size": -0.5}
    scenario = load_scenario(PLAIN | {"steps": 400, "shocks": {"news": shock}})
    card = scorecard(scenario, asset="b", paths=20, days=750)
    gaussian = 100 * 0.3 * (2 / np.pi / 252) ** 0.5
    assert card.to_frame()["model"]["mean_size"] == pytest.approx(gaussian, rel=0.02)
    assert card.runs.returns.min() > -0.1
    assert "shocks were left out" in card.notices[0]


@pytest.mark.slow
def test_a_short_run_is_refused_with_the_way_out(cli, tmp_path):
    cli("run", "calm", "--paths", 5, "--out", tmp_path)
    assert "at least 750. Give its scenario" in cli("realism", tmp_path).error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("sp50",), "'sp500'"),
        (("calm", "--days", 100), "from 750"),
        (("calm", "--paths", 0), "at least one"),
        (("calm", "--from", "2005"), "Add --against"),
        (("sample:sp500", "--against", "sp500"), "first, then --against PRICES"),
        (("sample:sp500", "--paths", 5), "need a scenario"),
        (("sample:sp500", "--without-feedback"), "not a scenario"),
    ],
)
def test_mistakes_are_refused(cli, arguments, cause):
    assert cause in cli("realism", *arguments).error


def test_the_nervous_hedger_follows_its_equation():
    keys = {"type": "nervous_hedger", "size": 80, "loss_sensitivity": 0.2, "downside": 0.5}
    tables = {"steps": 200, "paths": 2, "assets": {"a": {"volatility": 0.1}}}
    agents = {"funds": {"type": "informed", "depth": 100}, "hedgers": keys}
    result = run(load_scenario(tables | {"agents": agents}))
    for values, prices in zip(result.values[..., 0], result.log_prices[..., 0], strict=True):
        short = long = 0.1**2
        loss = hedge = x = 0.0
        for value, found in zip(np.log(values[1:] / 100), prices[1:], strict=True):
            odds = (0.8 * short + 0.2 * long) / 0.12**2 * np.exp(0.2 * loss)
            slope, hedge = 8000 * odds / (1 + odds), hedge * 0.5 ** (1 / 30)
            move = (10_000 * (value - x) + hedge) / (10_000 - slope)
            x, hedge = x + move, hedge + slope * move
            assert found == pytest.approx(x, abs=1e-8)
            latest = 252 * move**2 * (1.5 if move < 0 else 0.5)
            short += (1 - 0.5 ** (1 / 5)) * (latest - short)
            long += (1 - 0.5 ** (1 / 50)) * (latest - long)
            loss = 0.5 ** (1 / 5) * loss - 100 * move


@pytest.mark.slow
def test_the_sp500_scenario_matches_the_index_on_a_fresh_seed(cli):
    scenario = load_scenario("sp500")
    assert not scenario.moves
    assert not scenario.shocks
    found = cli("realism", "sp500", "--against", "sample:sp500", "--seed", 3, "--json").json
    moments = found["moments"]
    assert all(moments[name]["inside"] for name in (*NINE, "leverage"))
    assert moments["leverage"]["model_high"] < 0
    assert found["all_nine_inside"] >= 0.2
    assert (found["days"], found["runs"], found["collapsed_paths"]) == (5030, 200, 0)


def test_without_feedback_the_sp500_scenario_is_a_gaussian_walk(cli):
    how = ("--without-feedback", "--paths", 60, "--days", 1500, "--json")
    moments = cli("realism", "sp500", *how).json["moments"]
    for name in (*NINE[3:], "leverage"):
        assert abs(moments[name]["model"]) < 0.01
    assert abs(moments["kurtosis_1"]["model"]) < 0.1


def test_a_series_is_scored_as_its_file_and_saved_as_it_was(tmp_path):
    prices = read_series("sample:sp500").frame.iloc[:, 0]["2015":].copy()
    card = af.realism("calm", prices[::-1], paths=2)
    filed = af.realism("sample:sp500", reading={"start": "2015"}).estimates["data"]
    assert card.estimates["data"]["tail"].interval == pytest.approx(filed["tail"].interval)
    assert card.estimates["model"]["tail"].value == pytest.approx(card.simulated[:, 2].mean())
    prices.iloc[:] = 1.0
    saved = json.loads((card.save(tmp_path) / "input.json").read_text())["input"]
    again = af.realism(tmp_path, tmp_path / saved["against"], paths=saved["paths"])
    assert again.summary()["moments"] == card.summary()["moments"]


def test_a_scorecard_draws_one_fact_on_the_given_axes():
    card, axes = af.realism(PLAIN, asset="a", paths=2, days=750), Figure().subplots()
    assert card.plot("leverage", ax=axes) is axes.figure
    assert axes.get_title("left").startswith("Leverage effect")
    with pytest.raises(af.InputError, match="Did you mean 'tail'"):
        card.plot("tails")


def test_volume_is_drawn_only_for_the_sides_that_have_it():
    prices = read_series("sample:sp500", start="2015").prices
    alone = af.realism(prices)
    titles = [axes.get_title("left") for axes in alone.plot().axes]
    assert len(titles) == 5
    assert "Volume and volatility" not in titles
    with pytest.raises(af.InputError, match="no volume to draw"):
        alone.plot("volume")

    beside = af.realism("calm", prices, paths=2, days=750)
    assert len(beside.plot().axes) == 6
    assert beside.plot("volume").axes[0].get_legend_handles_labels()[1] == ["Model"]
