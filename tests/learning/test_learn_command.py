import json
import sys

import numpy as np
import pandas as pd
import pytest

from aftershock.simulator import load_scenario, run
from aftershock.simulator.learning import load_trader
from aftershock.simulator.reporting.formats import number


@pytest.mark.slow
def test_a_file_of_positions_leads_to_a_copy_that_trades(
    cli, invented_fund, write_record, market, tmp_path, torch
):
    out, files = tmp_path / "fund", write_record(invented_fund())
    arguments = ("--inputs", "profit", "--compare-inputs", "--members", 2, "--json", "--out", out)
    summary = cli("learn", *files, *arguments).json
    rows = pd.read_parquet(out / "held_out.parquet")
    for model in ("network", "linear"):
        r2 = 1 - np.mean((rows.trade - rows[model]) ** 2) / rows.trade.var(ddof=0)
        right = np.mean(np.sign(rows.trade) == np.sign(rows[model]))
        assert summary[model] == pytest.approx({"direction_accuracy": right, "r2": r2})
    assert rows.date.iloc[-1] == invented_fund().index[-1]
    assert list(summary["input_sets"]) == ["moves", "profit"]
    page = (out / "report.html").read_text("utf-8")
    assert "120 weeks" in page
    assert "is amplifying" in page
    scenario = market({"type": "imitator", "model": str(out), "scale": 100}, steps_per_day=0.2)
    assert run(scenario, quiet=True).holdings["it"][0, 1, 0] < 0


@pytest.mark.slow
def test_a_trader_of_a_saved_run_teaches_and_its_copy_takes_its_place(cli, market, tmp_path, torch):
    (tmp_path / "s.toml").write_text(market({"type": "dealer", "gamma": -10}).to_toml())
    assert cli("run", tmp_path / "s.toml", "--workers", 1, "--out", tmp_path / "run").status == 0
    out = tmp_path / "copy"
    summary = cli("learn", tmp_path / "run", "--teacher", "it", "--json", "--out", out).json
    assert summary["reaction"]["index"] == pytest.approx(10, rel=0.02)
    assert summary["beats"]["linear"] is False
    teacher, copy = (summary["in_place"][side]["amplification"] for side in ("teacher", "copy"))
    assert copy == pytest.approx(teacher, rel=0.02)
    assert "does not beat the linear model" in (out / "report.html").read_text("utf-8")
    assert load_scenario(out).agents["it"].data.name == "it"


@pytest.mark.slow
def test_the_report_of_the_eight_shocks_gives_each_desks_loss_in_each(cli, tmp_path):
    arguments = ("--shocks", "shimizu-shocks", "--no-diagnostics", "--set", "steps=1", "--json")
    shocks = cli("stress", "shimizu", *arguments, "--out", tmp_path / "curve").json["shocks"]
    page = (tmp_path / "curve/report.html").read_text("utf-8")
    losses = [shock["traders"]["trend_desk"]["dynamic_loss"] for shock in shocks]
    assert len(losses) == 8
    assert all(f">{number(round(loss, 6))}<" in page for loss in losses)


def test_without_torch_the_extra_is_named(cli, invented_fund, write_record, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "aftershock.simulator.learning.training", raising=False)
    assert "pip install '.[learn]'" in cli("learn", *write_record(invented_fund())).error


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("positions.csv", "a file of prices"),
        ("positions.csv index.csv", "at least 114 are needed"),
        ("positions.csv index.csv --column found", "fund"),
        ("positions.csv index.csv --holdout 30", "--holdout"),
        ("positions.csv index.csv --inputs all", "--inputs"),
        ("positions.csv index.csv --paths 9", "--paths is for a scenario"),
        ("positions.csv index.csv --market gold", "not a CFTC report"),
        ("calm --teacher funds --valued", "--valued is for files"),
        ("calm --teacher fund", "Did you mean 'funds'"),
    ],
)
def test_a_mistake_gets_one_message(
    arguments, words, cli, invented_fund, write_record, tmp_path, monkeypatch
):
    write_record(invented_fund(60))
    monkeypatch.chdir(tmp_path)
    assert words in " ".join(cli("learn", *arguments.split()).error.split())


def test_half_a_year_of_native_reports_is_refused_with_the_length_needed(cli, real_data):
    files = real_data / "positions/cftc_FinFutYY_2024H1.txt", real_data / "prices/stooq_spx_d.csv"
    outcome = cli("learn", *files, "--market", "S&P 500 consolidated", "--column", "asset_managers")
    assert "has 24 rows with both a position and a price; at least 114" in " ".join(
        outcome.error.split()
    )


@pytest.mark.slow
def test_three_commands_lead_from_the_cftc_file_to_a_stress_report(cli, real_data, tmp_path, torch):
    files = real_data / "positions/cot_sp500_tff.csv", real_data / "prices/stooq_spx_d.csv"
    groups = {"asset_managers": ("am_net", "amplifying"), "leveraged_funds": ("lev_net", "damping")}
    for name, (column, stance) in groups.items():
        found = cli("learn", *files, "--column", column, "--json", "--out", tmp_path / name).json
        assert (found["stance"], found["beats"]["no_change"]) == (stance, True)
        assert load_trader(tmp_path / name).layout.step_days == 5
    models = [f"--set=agents.{name}.model={tmp_path / name}" for name in groups]
    assert cli("stress", "learned-funds", *models, "--out", tmp_path / "stress").status == 0
    traders = json.loads((tmp_path / "stress/summary.json").read_text("utf-8"))["traders"]
    managers, funds = (traders[name]["reaction"]["index"] for name in groups)
    assert managers < 0 < funds
