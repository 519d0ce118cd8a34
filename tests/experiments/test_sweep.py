import math

import numpy as np
import pandas as pd
import pytest

from aftershock.models.sensitivity import grid_indices, sobol_design, sobol_indices
from aftershock.simulator import load_scenario, run, sweep
from aftershock.simulator.experiments.sweep_report import sweep_answer

DISCLOSED, GAMMA = "agents.dealers.disclosed", "agents.dealers.gamma"
ISHIGAMI_ALONE, ISHIGAMI_TOTAL = [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def informed_only(dealer, **tables):
    agents = {"funds": {"type": "informed", "depth": 100}, "dealers": {"type": "dealer", **dealer}}
    assets = {"index": {"volatility": 0.1}}
    return load_scenario({"steps": 1, "paths": 20, "assets": assets, "agents": agents, **tables})


def test_sampled_indices_match_ishigamis_closed_form():
    points = (2 * sobol_design(3, 4096, 0) - 1) * math.pi
    found = sobol_indices(ishigami(*points.T), 3)
    assert found.first_order == pytest.approx(ISHIGAMI_ALONE, abs=0.02)
    assert found.total == pytest.approx(ISHIGAMI_TOTAL, abs=0.02)


def test_grid_indices_match_ishigamis_closed_form():
    side = (np.arange(80) + 0.5) / 40 * math.pi - math.pi
    found = grid_indices(ishigami(*np.meshgrid(side, side, side, indexing="ij")))
    assert found.first_order == pytest.approx(ISHIGAMI_ALONE, abs=2e-3)
    assert found.total == pytest.approx(ISHIGAMI_TOTAL, abs=2e-3)


def test_a_cell_is_the_run_with_its_values(example):
    scenario = example(paths=9000, steps=3)
    found = sweep(scenario, {GAMMA: np.array([-20.0, -10.0])})
    for cell in found.cells:
        direct = run(scenario.replace(cell.changes), keep=0)
        assert cell.estimates["crash_probability"].value == direct.crash_probability
        assert cell.estimates["volume"].value == pytest.approx(direct.outcomes["volume"].mean())


def test_the_boundary_is_where_short_gamma_equals_depth():
    vary = {GAMMA: "-25:-225:5", "agents.funds.depth": [60, 110, 190]}
    found = sweep(informed_only({"gamma": -1}), vary)
    for cell in found.cells:
        gamma, depth = cell.changes.values()
        assert cell.state == ("unstable" if -gamma >= depth else "stable")
        assert "critical gamma" in cell.reason or cell.feedback_ratio == pytest.approx(
            -gamma / depth
        )
    assert len(found.boundary) >= 5
    for crossing in found.boundary:
        ends = (
            {**crossing.others, crossing.key: end} for end in (crossing.stable, crossing.broken)
        )
        stable, broken = (end[GAMMA] + end["agents.funds.depth"] for end in ends)
        assert broken <= 0 < stable < broken + 1.3
    assert "Stability boundary" in [line.get_label() for line in found.plot().axes[0].lines]


@pytest.mark.parametrize("depth", [75, 125, 333])
def test_a_gamma_equal_to_depth_is_unstable_whichever_way_it_rounds(depth):
    scenario = informed_only({"gamma": -1}).replace({"agents.funds.depth": depth})
    found = sweep(scenario, {GAMMA: [0.01 - depth, -depth]})
    assert [cell.state for cell in found.cells] == ["stable", "unstable"]


def test_the_boundary_in_news_is_the_known_fold():
    put = {"kind": "put", "strike": 90, "expiry_days": 21, "quantity": -20, "volatility": 0.2}
    news = {"news": {"type": "news", "step": 1, "size": -0.01}}
    found = sweep(
        informed_only({"options": [put]}, shocks=news), {"shocks.news.size": "-0.01:-0.04:4"}
    )
    assert [cell.state for cell in found.cells] == ["stable", "stable", "jumps", "jumps"]
    (crossing,) = found.boundary
    assert crossing.broken < -0.02557 < crossing.stable < crossing.broken + 2e-4
    assert "about -0.025" in sweep_answer(found).opening[2]


@pytest.mark.slow
def test_a_sobol_sweep_ranks_an_idle_parameter_last_and_keeps_whole_numbers(example):
    vary = {"assets.index.price": "50:150", GAMMA: "0:-40", "shocks.sale.step": "1:3"}
    found = sweep(example(paths=40, steps=3), vary, samples=8, measure="drawdown")
    ranking = found.sensitivity()
    assert list(ranking["parameter"].iloc[[0, -1]]) == [GAMMA, "assets.index.price"]
    assert ranking["total"].iloc[-1] == pytest.approx(0, abs=1e-12)
    assert len(found.cells) == 8 * 5
    assert {cell.changes["shocks.sale.step"] for cell in found.cells} == {1, 2, 3}
    assert "unstable" in set(found.to_frame()["state"])
    assert "What matters most" in sweep_answer(found).report().html()


def test_values_that_contradict_only_together_cost_one_cell(example):
    bare = example({"agents.funds.risk_tolerance": 60, GAMMA: 0}, paths=5, steps=1)
    vary = {"agents.funds.risk_tolerance": [0, 60], "agents.more.risk_tolerance": [0, 60]}
    found = sweep(
        bare.replace(
            {"agents.more": {"type": "informed", "risk_tolerance": 1}, "agents.public": None}
        ),
        vary,
    )
    assert [cell.state for cell in found.cells] == ["refused", "stable", "stable", "stable"]
    assert any("Left out as invalid: 1 cell" in notice for notice in sweep_answer(found).notices)


@pytest.mark.slow
@pytest.mark.parametrize(
    "vary",
    [
        [f"{GAMMA}=-50,-60"],
        ["shocks.sale.announced=false,true"],
        [f"{GAMMA}=-1:-100:3:log", "shocks.sale.announced=false,true"],
        [f"{GAMMA}=0,-40", f"{DISCLOSED}=0,1", "steps=1:2"],
    ],
)
def test_every_shape_of_grid_gives_a_report(cli, example_file, tmp_path, vary):
    options = [word for each in vary for word in ("--vary", each)]
    small = ["--paths", 5, "--set", "steps=2", "--json", "--out", tmp_path]
    summary = cli("sweep", example_file, *options, *small).json
    cells = pd.read_parquet(tmp_path / "cells.parquet")
    assert list(cells["state"]) == [cell["state"] for cell in summary["cells"]]
    assert sum(summary["states"].values()) == len(cells)
    assert "<img" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "nothing to sweep"),
        (["--vary", f"{GAMMA}=1"], "two or more values"),
        (["--vary", f"{GAMMA}=1:1:5"], "two different"),
        (["--vary", f"{GAMMA}=0:1:0.1"], "0:1:11"),
        (["--vary", f"{GAMMA}=0:1:5:log"], "cross 0"),
        (["--vary", f"{DISCLOSED}=0:2:5"], DISCLOSED),
        (["--vary", "agents.dealers.gama=0:1"], "Did you mean 'gamma'"),
        (["--vary", f"{GAMMA}=0:1", "--samples", 100], "Try 128"),
        (["--vary", f"{GAMMA}=0:1:5", "--samples", 8], "LOW:HIGH"),
        (["--vary", f"{GAMMA}=0:1:2000", "--vary", f"{DISCLOSED}=0:1:2000"], "too many"),
        (["--vary", f"{GAMMA}=0:1", "--measure", "agents.dealer.profit"], "agents.dealers.profit"),
    ],
)
def test_sweep_refuses_mistakes_before_any_run(cli, example_file, options, words):
    assert words in cli("sweep", example_file, *options).error
