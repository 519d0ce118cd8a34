"""An auction whose prices circle for ever is counted, and every study that ran it says so."""

import importlib
import json

import numpy as np
import pytest

import aftershock as af
from aftershock.simulator.engine.jobs.checkpoint import Checkpoint
from aftershock.simulator.stress import diagnose

SEARCH = importlib.import_module("aftershock.models.clearing.stable_point")


class Circler(af.Trader, kind="test_circler"):
    """Buys each asset when the other moves, so that the one price that clears repels the search.

    It does so only in step 2.
    """

    resolution = 0.05

    def demand(self, x):
        way = x / np.hypot(np.linalg.norm(x, axis=1, keepdims=True), 0.01)
        turn = way @ np.array([[30.0, 10.0], [-10.0, 30.0]])
        return turn * (self.market.step_number == 2)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    """Giving up sooner changes nothing but the time that it takes."""
    monkeypatch.setattr(SEARCH, "_MOST_MOVES", 40)


@pytest.fixture
def circling():
    return af.load_scenario(
        {
            "steps": 3,
            "paths": 4,
            "assets": {"a": {"volatility": 0.01}, "b": {"volatility": 0.01}},
            "agents": {
                "funds": {"type": "informed", "risk_tolerance": 40},
                "circler": {"type": "test_circler", "asset": "a"},
            },
            "shocks": {"dip": {"type": "news", "asset": "a", "size": -0.002}},
        }
    )


def warnings(result):
    return [text for text in result.summary()["warnings"] if "did not settle" in text]


def test_the_auctions_counted_are_those_whose_orders_do_not_sum_to_zero(circling, monkeypatch):
    monkeypatch.undo()
    market, left = af.Market(circling), []
    market.watchers.append(lambda m: left.append(m.auction.demands(m.auction.x).sum(axis=0)))
    market.run()
    uncleared = np.abs(left).max(axis=2) > 1e-6
    assert uncleared.tolist() == [4 * [False], 4 * [True], 4 * [False]]
    assert market.unsettled.tolist() == [1, 1, 1, 1]
    assert sum(trader.position for trader in market.traders.values()) == pytest.approx(0, abs=1e-9)


def test_a_run_counts_them_in_its_outcomes_json_terminal_and_report(circling, cli, tmp_path):
    (tmp_path / "circling.toml").write_text(circling.to_toml(), "utf-8")
    out = tmp_path / "out"
    shown = cli("run", tmp_path / "circling.toml", "--workers", 1, "--out", out)
    words, summary = "4 auctions on 4 of 4 paths did not settle", out / "summary.json"
    assert words in " ".join((shown.out + shown.err).split())
    assert words in (out / "report.html").read_text("utf-8")
    printed = json.loads(summary.read_text("utf-8"))
    assert printed["unsettled_auctions"] == af.load(out).unsettled_auctions == 4
    assert printed["without_feedback"]["unsettled_auctions"] == 0


def test_a_comparison_names_the_variant(circling):
    found = af.compare(circling, {"agents.circler.enabled": [True, False]})
    assert [each["unsettled_auctions"] for each in found.summary()["variants"]] == [4, 0]
    assert warnings(found)[0].startswith("With 'circler.enabled = true': 4 auctions")


def test_a_sweep_counts_each_cells_paths_and_its_quiet_run(circling):
    swept = af.sweep(circling, {"steps": [1, 3]})
    assert [cell["unsettled_auctions"] for cell in swept.summary()["cells"]] == [0, 4 + 1]
    assert swept.to_frame()["unsettled_auctions"].tolist() == [0, 5]
    assert [text[:20] for text in warnings(swept)] == ["5 auctions in 1 cell"]


def test_a_stress_test_counts_them_by_shock(circling):
    shocks = {"dip": {"returns": {"a": -0.002}}, "rout": {"returns": {"a": -0.2, "b": -0.2}}}
    test = af.stress(circling, shocks, diagnostics=False)
    counts = {each["shock"]: each["unsettled_auctions"] for each in test.summary()["shocks"]}
    assert counts == {"dip": 1, "rout": 0}
    assert warnings(test)[0].startswith("1 auction in 1 shock")


def test_the_search_for_a_jump_counts_those_of_its_trials(circling):
    edge = diagnose(circling, steps=2)
    assert edge.summary()["unsettled_in_search"] == edge.unsettled_auctions > 0
    assert "in the search for a jump" in warnings(edge)[0]
    assert diagnose(circling, steps=1).summary()["unsettled_in_search"] == 0


def test_a_scorecard_counts_those_of_its_runs(circling):
    card = af.realism(circling, asset="a", paths=2, days=750)
    assert card.summary()["unsettled_auctions"] == 2
    assert len(warnings(card)) == 1


@pytest.mark.parametrize("study", ["run", "sweep"])
def test_chunks_saved_before_the_count_was_kept_never_read_as_none_unsettled(
    circling, study, tmp_path, monkeypatch
):
    def work(resume):
        with af.Executor(checkpoint=tmp_path / "job", resume=resume) as executor:
            if study == "run":
                return af.run(circling, workers=executor)
            return af.sweep(circling, {"steps": [2, 3]}, workers=executor)

    def as_released(self, key, arrays, save=Checkpoint.save):
        save(
            self, key, {k: v for k, v in arrays.items() if "unsettled" not in k and "peak" not in k}
        )
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "save", as_released)
        with pytest.raises(KeyboardInterrupt):
            work(resume=False)
    summary = work(resume=True).summary()
    assert summary.get("cells", [summary])[0]["unsettled_auctions"] is None
    assert any("did not count unsettled auctions" in text for text in summary["warnings"])
