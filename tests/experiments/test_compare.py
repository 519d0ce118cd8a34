import json

import numpy as np
import pandas as pd
import pytest

from aftershock.models.var.empirical import expected_shortfall
from aftershock.simulator import InputError, Policy, compare, load_scenario, run
from aftershock.simulator.experiments.comparison_report import comparison_answer, ranking_table
from aftershock.simulator.experiments.values import read_values

DISCLOSED, GAMMA = "agents.dealers.disclosed", "agents.dealers.gamma"


def test_figures_are_those_of_separate_runs(example):
    found = compare(example(), {DISCLOSED: [0, 1]}, outcomes=["agents.dealers.profit"])
    hidden, known = (run(example({DISCLOSED: share})).outcomes for share in (0, 1))
    changes = found.differences["dealers.disclosed = 1"]
    for measure, outcome in [
        ("crash_probability", "crashed"),
        ("recovery_days", "recovery_days"),
        ("mispricing", "mispricing"),
        ("volume", "volume"),
        ("agents.dealers.profit", "agents.dealers.profit"),
    ]:
        direct = known[outcome].mean() - hidden[outcome].mean()
        assert direct
        assert changes[measure].value == pytest.approx(direct, rel=1e-6)
    tails = [expected_shortfall(each["drawdown"], 0.95) for each in (hidden, known)]
    assert changes["expected_shortfall"].value == pytest.approx(tails[1] - tails[0])
    assert found.ranking == ["dealers.disclosed = 1", "dealers.disclosed = 0"]


@pytest.mark.slow
def test_intervals_from_short_runs_cover_the_difference_of_a_long_one(example):
    found = compare(example(paths=60_000, steps=5), {GAMMA: [-20, -20.2]})
    first, second = (result.outcomes for result in found.results.values())
    for key in ("crash_probability", "expected_shortfall", "recovery_days"):
        measure, truth = found.measures[key], found.difference(list(found.variants)[1], key).value
        before, after = (measure.per_path(each).reshape(300, 200) for each in (first, second))
        short = [measure.difference(a, b, 0.95) for a, b in zip(before, after, strict=True)]
        assert np.mean([each.low <= truth <= each.high for each in short]) >= 0.925, key


def test_a_change_that_never_binds_is_said_to_be_noise(example):
    late = {"type": "news", "step": 99, "size": -0.5}
    answer = comparison_answer(
        compare(example({"shocks.late": late}), {"shocks.late.size": "-0.5,-0.6"})
    )
    variant = answer.summary["variants"][1]
    assert variant["difference"] == 0
    assert variant["interval"][0] < 0 < variant["interval"][1]
    assert all(change["within_noise"] for change in variant["differences"].values())
    assert "within the noise" in answer.opening[1]
    assert any("same figures as the baseline" in notice for notice in answer.notices)


def test_public_money_is_summed_over_policies(example):
    class Pledge(Policy, kind="test_pledge"):
        def outcomes(self):
            return {"public_money": np.full(1, float(len(self.name)))}

    rules = {"policies": {"ab": {"type": "test_pledge"}, "cde": {"type": "test_pledge"}}}
    found = compare(example({"variants.both": rules}))
    assert [each["public_money"].value for each in found.estimates.values()] == [0, 5]
    assert found.baseline == "do nothing"
    assert "more public money at risk (5)" in " ".join(comparison_answer(found).opening)


@pytest.mark.slow
def test_policy_study_ranks_six_rules_or_more_against_doing_nothing(cli, tmp_path):
    summary = cli("compare", "policy-study", "--paths", 200, "--json", "--out", tmp_path).json
    first, *rules = summary["variants"]
    assert (first["name"], first["difference"], first["interval"]) == ("do nothing", 0, [0, 0])
    assert len(rules) >= 6
    in_order = sorted(summary["variants"], key=lambda variant: variant["rank"])
    chances = [variant["crash_probability"] for variant in in_order]
    assert chances == sorted(chances)
    paths = pd.read_parquet(tmp_path / "outcomes.parquet").groupby("variant", observed=True)
    defaults = paths.mean().filter(regex=r"^agents\..*\.defaults$").sum(axis=1)
    for rule in rules:
        assert rule["crash_probability"] == paths["crashed"].mean()[rule["name"]]
        assert rule["defaults"] == pytest.approx(defaults[rule["name"]])
        assert rule["interval"][0] <= rule["difference"] <= rule["interval"][1]
    page = (tmp_path / "report.html").read_text()
    assert all(
        cost in page for cost in ("Mispricing", "Volume lost", "Time halted", "Public money")
    )
    assert len(json.loads((tmp_path / "input.json").read_text())["input"]["variants"]) > 6
    assert not (tmp_path / "unfinished").exists()
    again = cli("compare", tmp_path, "--variant", rules[0]["name"], "--json").json
    assert again["variants"][1]["interval"] == rules[0]["interval"]


def test_the_opening_tells_of_defaults_and_a_variants_notice_names_it(cli):
    options = ["--paths", 40, "--set", "steps=8", "--variant", "transaction-tax", "--workers", 1]
    printed = " ".join(cli("compare", "policy-study", *options).out.split())
    plain = run(load_scenario("policy-study", {"paths": 40, "steps": 8})).outcomes
    assert f"defaults average {plain['agents.hedge_funds.defaults'].mean():.3g} a path" in printed
    assert "Note: With 'transaction-tax'" in printed
    assert "Variant (~ within the noise)" in printed


def test_two_keys_give_every_combination(cli, example_file):
    options = ["--vary", f"{GAMMA}=-20,0", "--vary", f"{DISCLOSED}=0:1:2", "--paths", 30, "--json"]
    variants = cli("compare", example_file, *options).json["variants"]
    assert [list(v["changes"].values()) for v in variants] == [[-20, 0], [-20, 1], [0, 0], [0, 1]]


def test_a_curve_is_read_in_basis_points():
    scenario = load_scenario("cap-hedging", {"paths": 40, "steps": 3})
    found = compare(scenario, {"seed": [1, 2]})
    answer = comparison_answer(found)
    assert found.ranked_by == "yield_rise"
    assert "bp" in answer.opening[0]
    assert any("pairing does not narrow" in notice for notice in answer.notices)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0, 0.5,1", [0, 0.5, 1]),
        ("true,null,us", [True, None, "us"]),
        ("[0.07, 0.13],[0.1]", [[0.07, 0.13], [0.1]]),
        ("'a,b',sample:sp500", ["a,b", "sample:sp500"]),
        ('{type = "x", rate = 1},null', [{"type": "x", "rate": 1}, None]),
    ],
)
def test_values_are_split_outside_brackets_and_quotes(text, values):
    assert read_values({"key": text}) == {"key": values}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "nothing to compare"),
        (["--vary", f"{GAMMA}=0"], "two or more values"),
        (["--vary", GAMMA], "KEY=V1,V2"),
        (["--vary", f"{GAMMA}=0,,1"], "a value is missing"),
        (["--vary", f"{GAMMA}=0,1", "--vary", f"{GAMMA}=2,3"], "twice"),
        (["--vary", "agents.dealer.gamma=0,1"], "Did you mean 'dealers'"),
        (["--vary", f"{DISCLOSED}=0,2"], DISCLOSED),
        (["--vary", f"{GAMMA}=0,-90"], "critical gamma"),
        (["--vary", f"{GAMMA}=0:1:100"], "aftershock sweep"),
        (["--vary", "paths=10,20"], "paths cannot be varied"),
        (["--variant", "none"], "unknown variant"),
        (["--set", "variants.few.paths=3"], "the same number"),
        (["--vary", f"{GAMMA}=0,1", "--measure", "crash_probabilty"], "'crash_probability'?"),
        (["--vary", f"{GAMMA}=0,1", "--confidence", 95], "0.95"),
    ],
)
def test_mistakes_are_refused_and_leave_nothing(cli, example_file, tmp_path, options, words):
    assert words in cli("compare", example_file, *options, "--out", tmp_path / "out").error
    assert not (tmp_path / "out").exists()


def test_one_path_and_odd_names_still_give_a_report(example):
    odd = {"description": "<b>$x_{$</b>", "agents": {"dealers": {"gamma": 0}}}
    found = compare(example({"variants": {"_<i>$a^$": odd, "baseline": {}}}, paths=1), keep=1)
    answer = comparison_answer(found)
    for page in (answer.report().html(), found._repr_html_()):
        assert "_<i>" not in page
        assert "_&lt;i&gt;" in page
    assert len(found.variants) == 3
    assert json.loads(answer.json())["variants"][1]["expected_shortfall"] is None
    with pytest.raises(InputError, match="unknown measure"):
        found.plot("nothing")


def test_a_cost_that_neither_run_can_have_is_no_change_rather_than_noise():
    study = load_scenario("policy-study", {"paths": 50})
    found = compare(study, variants=["disclosure", "circuit-breaker"])
    rows = ranking_table(found, "days_halted").frame.set_index("Variant")
    assert rows.loc["disclosure", ["95% interval", "Verdict"]].tolist() == ["0 to 0", "no change"]
    assert rows.loc["circuit-breaker", "Verdict"] == "higher"


def test_names_of_variants_in_place_of_keys_get_the_fix():
    with pytest.raises(InputError, match="pass them as variants="):
        compare(load_scenario("policy-study"), ["disclosure"])
