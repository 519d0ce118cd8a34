"""A real Dask scheduler and two worker processes on loopback, which cannot see the user's files."""

import json
import os
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from aftershock.agents import Trader
from aftershock.simulator import Executor, InputError, load_plugin, load_scenario, run, sweep
from aftershock.simulator.engine.jobs import cluster as cluster_module
from aftershock.simulator.engine.jobs import payload

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder, desk):
        self._folder, self._desk, self.processes = folder, desk, []

    def connect(self):
        file, deadline = self._folder / "scheduler.json", time.monotonic() + 300
        scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    @property
    def workers(self):
        return [process.pid for process in self.processes[1:] if process.poll() is None]

    def start_two(self):
        for _ in range(2 - len(self.workers)):
            self._start("worker", self.address, "--no-nanny", "--nthreads", "1")
        self.client.wait_for_workers(2, timeout=300)

    def _start(self, role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *LOOPBACK]
        settings = {"WITNESS": str(self._desk), "DASK_TEMPORARY_DIRECTORY": str(self._folder)}
        with (self._folder / f"{len(self.processes)}.log").open("w") as log:
            process = subprocess.Popen(
                command, cwd=self._folder, env=os.environ | settings, stdout=log, stderr=log
            )
        self.processes.append(process)
        return process


@pytest.fixture(scope="module")
def started(tmp_path_factory, desk_folder):
    dask = Dask(tmp_path_factory.mktemp("dask"), desk_folder)
    try:
        dask.connect()
        with dask.client:
            yield dask
    finally:
        for process in dask.processes:
            process.kill()
            process.wait()


@pytest.fixture
def dask(started):
    started.start_two()
    return started


def hide_while_workers_run(monkeypatch, folder):
    work = cluster_module.Cluster.run

    def work_without_the_folder(self, batch):
        hidden = folder.rename(folder.with_name("hidden"))
        try:
            yield from work(self, batch)
        finally:
            hidden.rename(folder)

    monkeypatch.setattr(cluster_module.Cluster, "run", work_without_the_folder)


def test_a_cluster_that_loses_a_worker_saves_what_one_process_does(
    job, dask, cli, desk, tmp_path, monkeypatch
):
    monkeypatch.delattr(cluster_module.Batch, "do_here")  # so the workers must do every chunk
    hide_while_workers_run(monkeypatch, job.inputs)
    desk.signal("SIGKILL", 3)
    assert cli(*job.arguments, "--scheduler", dask.address, "--out", tmp_path).status == 0
    job.check(tmp_path)
    assert len(dask.workers) == 1
    assert len(desk.chunks) > job.chunks


@pytest.mark.parametrize("job", ["compare"], indirect=True)
def test_a_job_begun_here_is_finished_on_a_cluster(job, dask, cli, desk, tmp_path):
    desk.signal("SIGINT", 3)
    assert cli(*job.arguments, "--workers", 1, "--out", tmp_path).status == 130
    resumed = cli(*job.arguments, "--scheduler", dask.address, "--out", tmp_path, "--resume")
    assert resumed.status == 0
    job.check(tmp_path)
    assert len(desk.chunks) == job.chunks + 1


def test_a_cell_that_must_read_a_file_again_is_not_lost(dask, inputs, monkeypatch):
    load_plugin(inputs / "witness.py")
    monkeypatch.delenv("WITNESS", raising=False)
    vary = {"agents.dealers.spot": "98:102:5"}  # the main process reads only the ends
    alone = sweep(load_scenario(inputs / "full.toml"), vary).to_frame()
    scenario, redo = load_scenario(inputs / "full.toml"), cluster_module.Batch.redo_here
    content, redone = (inputs / "chain.csv").read_bytes(), []
    pack = cluster_module.pack

    def pack_and_hide(batch):
        (inputs / "chain.csv").unlink()
        return pack(batch)

    def redo_with_the_file(batch, index, failure):
        redone.append(failure)
        (inputs / "chain.csv").write_bytes(content)
        return redo(batch, index, failure)

    monkeypatch.setattr(cluster_module, "pack", pack_and_hide)
    monkeypatch.setattr(cluster_module.Batch, "redo_here", redo_with_the_file)
    assert sweep(scenario, vary, workers=Executor(scheduler=dask.client)).to_frame().equals(alone)
    assert set(redone) == {""}


def test_a_notebooks_class_travels_and_its_fault_is_raised_here(dask):
    class Follower(Trader, kind="test_follower"):
        def demand(self, x):
            if self.market.paths > 1 and self.market.step_number > 2:
                raise ZeroDivisionError("my own fault")
            return 50 * x

    scenario = load_scenario("calm", {"agents.a.type": "test_follower", "paths": 30, "steps": 2})
    executor = Executor(scheduler=dask.client)
    assert np.array_equal(run(scenario, workers=executor).prices, run(scenario).prices)
    with pytest.raises(ZeroDivisionError, match="my own fault"):
        run(scenario.replace({"steps": 3}), workers=executor)
    assert dask.client.status == "running"


def test_frames_and_a_class_without_a_kind_reach_the_cluster(dask, notebook_scenario):
    there = run(notebook_scenario, workers=Executor(scheduler=dask.client))
    assert there.outcomes["agents.mine.elsewhere"].all()
    assert np.array_equal(there.prices, run(notebook_scenario).prices)


def test_workers_with_other_versions_are_refused(dask, monkeypatch):
    monkeypatch.setattr(payload, "_installation", lambda: "Aftershock 0.0")
    with pytest.raises(InputError, match=r"started with Aftershock 0\.0\. Install the same"):
        run(load_scenario("calm", {"paths": 2}), workers=Executor(scheduler=dask.address))


def test_an_address_without_a_scheduler_gets_one_message(cli, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli("run", "calm", "--scheduler", address).error


def start_program(*arguments):
    """In a process of its own, so that all that Dask logs or leaves for the exit is seen."""
    program = [sys.executable, "-c", "from aftershock.simulator.cli.app import main; main()"]
    return subprocess.Popen([*program, *arguments], stderr=subprocess.PIPE, text=True)


def test_a_scheduler_that_dies_in_mid_job_gets_one_message(tmp_path):
    dask = Dask(tmp_path, tmp_path)
    try:
        dask.connect()
        dask.client.close()
        with start_program("run", "calm", "--scheduler", dask.address) as job:
            assert "Waiting for workers" in job.stderr.readline()
            dask.processes[0].kill()
            said = job.stderr.read()
    finally:
        dask.processes[0].kill()
        dask.processes[0].wait()
    assert said == f"Error: {dask.address}: the scheduler was lost. Start it again.\n"
    assert job.returncode == 2


def test_the_address_of_a_web_page_gets_one_message():
    def answer():
        with server.accept()[0] as caller:
            caller.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
            caller.recv(1)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, daemon=True).start()
        address = f"127.0.0.1:{server.getsockname()[1]}"
        (line,) = start_program("run", "calm", "--scheduler", address).communicate()[1].splitlines()
    assert f"{address}: no Dask scheduler answers" in line
