"""Other processes on this machine give the results of one."""

import os
import threading

import pytest

from aftershock.agents import Trader
from aftershock.simulator import Executor, load_scenario, run
from aftershock.simulator.engine.jobs import local

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.mark.slow
def test_two_workers_save_what_one_does(job, cli, desk, tmp_path, caplog):
    desk.wait_for_another()
    assert cli(*job.arguments, "--workers", 2, "--out", tmp_path).status == 0
    job.check(tmp_path)
    assert (len(set(desk.chunks)), len(desk.chunks), caplog.text) == (2, job.chunks, "")


@pytest.mark.slow
@pytest.mark.parametrize("job", ["sweep"], indirect=True)
def test_a_lost_worker_costs_only_its_chunk(job, cli, desk, tmp_path, caplog):
    desk.wait_for_another()
    desk.signal("SIGKILL", 1)
    assert cli(*job.arguments, "--workers", 2, "--out", tmp_path).status == 0
    job.check(tmp_path)
    assert "worker process was lost" in caplog.text
    assert len(desk.chunks) == job.chunks + 1


def test_a_class_that_cannot_travel_runs_in_one_process(caplog):
    lock = threading.Lock()

    class Locked(Trader, kind="test_locked"):
        def demand(self, x):
            with lock:
                return 0 * x

    scenario = load_scenario("calm", {"agents.a.type": "test_locked", "paths": 2100, "steps": 2})
    assert (run(scenario, workers=2).prices == run(scenario).prices).all()
    assert "Working in one process" in caplog.text


def test_a_short_job_starts_no_process_unless_asked(monkeypatch):
    started = []
    monkeypatch.setattr(local, "_SOLO_SECONDS", 3600)
    monkeypatch.setattr(local, "usable_cores", lambda: 4)
    monkeypatch.setattr(local, "Worker", lambda: started.append(1))
    shown = []
    executor = Executor(progress=lambda done, total: shown.append((done, total)))
    run(load_scenario("calm", {"paths": 20_000, "steps": 2}), workers=executor)
    assert not started
    assert shown == sorted(shown) and shown[-1] == (20_000, 20_000)


@pytest.mark.slow
def test_frames_and_a_notebooks_class_reach_another_process(notebook_scenario, caplog):
    shared = run(notebook_scenario, workers=2)
    assert shared.outcomes["agents.mine.elsewhere"].any()
    assert (shared.prices == run(notebook_scenario).prices).all()
    assert caplog.text == ""
