"""A job that is stopped and resumed saves what an unbroken one does, and repeats no chunk."""

import errno
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from aftershock.simulator.data.trained_trader import trader_file
from aftershock.simulator.reporting import storage

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
PROGRAM = [sys.executable, "-P", "-c", "from aftershock.simulator.cli.app import main; main()"]


def saved_chunks(out):
    return len(list(out.glob("unfinished/chunk-*.npz")))


def fill_disk_after(monkeypatch, writes):
    """Later files are cut short, as on a full disk."""
    write, room = storage._write, iter(range(writes))

    def write_while_there_is_room(path, content):
        if next(room, None) is None:
            write(path, content[:20])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(path, content)

    monkeypatch.setattr(storage, "_write", write_while_there_is_room)


@pytest.mark.slow
def test_a_job_outlives_kill_9_then_ctrl_c_then_a_full_disk(job, cli, desk, tmp_path, monkeypatch):
    command = [*job.arguments, "--workers", "1", "--out", str(tmp_path)]
    desk.signal("SIGKILL", 2)
    assert subprocess.run([*PROGRAM, *command], timeout=300).returncode == -signal.SIGKILL
    assert saved_chunks(tmp_path) == 1
    assert "Add --resume to finish it" in cli(*command).error

    desk.signal("SIGINT", 4)
    stopped = cli(*command, "--resume")
    assert (stopped.status, stopped.out) == (130, "")
    assert "2 finished chunks: repeat the command with --resume" in stopped.err

    with monkeypatch.context() as patch:
        fill_disk_after(patch, 1)
        assert "Make room" in cli(*command, "--resume").error
    assert saved_chunks(tmp_path) == 3
    assert [path.name for path in tmp_path.iterdir()] == ["unfinished"]

    assert cli(*command, "--resume").status == 0
    job.check(tmp_path)
    assert len(desk.chunks) == job.chunks + 3  # each stop cost the one chunk under way


@pytest.mark.slow
def test_a_disk_that_fills_under_the_report_costs_no_chunk(
    command_on, cli, desk, tmp_path, monkeypatch
):
    out = tmp_path / "out"
    command = [*command_on("compare"), "--workers", 1, "--out", out]
    with monkeypatch.context() as patch:
        fill_disk_after(patch, 1 + 4 + 2)  # the record, the chunks and two of the results
        assert "4 finished chunks" in cli(*command).error
    assert [path.name for path in out.iterdir()] == ["unfinished"]
    assert len(cli(*command, "--resume").json["variants"]) == len(desk.chunks) == 4
    assert (out / "report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_job(stop, desk, tmp_path):
    command = ["run", "calm", "--paths", "2000000", "--set", "steps=2000", "--keep", "0"]
    command += ["--workers", "2", "--out", str(tmp_path)]
    job = psutil.Popen([*PROGRAM, *command], stderr=subprocess.PIPE, start_new_session=True)
    try:
        deadline = time.monotonic() + 300
        while not (saved_chunks(tmp_path) and (workers := job.children())):
            assert job.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        os.killpg(job.pid, signal.Signals[stop])  # a terminal signals the whole group
        # Workers share the job's standard error, so it ends only when they have.
        said = job.communicate(timeout=300)[1].decode()
    finally:
        if job.poll() is None:
            job.kill()
    assert len(workers) == 1
    assert "Traceback" not in said
    assert job.returncode == (130 if stop == "SIGINT" else -signal.SIGKILL)


def replace_in(file, old, new):
    content = file.read_bytes()
    assert old in content
    file.write_bytes(content.replace(old, new, 1))


@pytest.fixture
def interrupted(command_on, cli, desk, tmp_path):
    def interrupt(name):
        command = [*command_on(name), "--workers", 1, "--out", tmp_path / "out"]
        desk.signal("SIGINT", 2)
        assert cli(*command).status == 130
        return command

    return interrupt


@pytest.mark.parametrize(
    "name", ["run", "compare", "sweep", pytest.param("calibrate", marks=pytest.mark.slow)]
)
def test_resume_is_refused_once_the_scenario_or_its_data_changed(
    name, interrupted, inputs, cli, desk, tmp_path
):
    command = [*interrupted(name), "--resume"]
    assert "seed was not set and is now 9" in cli(*command, "--seed", 9).error
    for file in inputs.glob("*.toml"):
        replace_in(file, b"half_life = 5", b"half_life = 6")
    assert "agents.noise.half_life was 5 and is now 6" in cli(*command).error
    for file in inputs.glob("*.toml"):
        replace_in(file, b"half_life = 6", b"half_life = 5")
    replace_in(inputs / "prices.csv", b"2020-01-02,99", b"2020-01-02,98")
    assert "cannot resume" in cli(*command).error
    assert (len(desk.chunks), saved_chunks(tmp_path / "out")) == (2, 1)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("chain.csv", b"9770", b"9771"),
        ("prices.csv", b"2020-01-01", b"2019-12-31"),
        ("witness.py", b"SIZE = 100.0", b"SIZE = 101.0"),
    ],
)
def test_a_refusal_names_the_file_that_changed(file, old, new, interrupted, inputs, cli):
    command = interrupted("sweep")
    replace_in(inputs / file, old, new)
    assert f"{inputs / file} has changed" in cli(*command, "--resume").error


def test_a_retrained_trader_or_another_study_is_not_resumed(interrupted, command_on, inputs, cli):
    command = interrupted("compare")
    other = [*command_on("sweep"), *command[-2:], "--resume"]
    assert 'command was "compare" and is now "sweep"' in cli(*other).error
    trader = inputs / "trained" / "trader.npz"
    trader.write_bytes(trader_file("sample:invented-managers").read_bytes())
    assert f"{trader} has changed" in cli(*command, "--resume").error


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--resume"], "--resume needs --out"),
        (["--workers", 0], "1 or more"),
        (["--workers", 2, "--scheduler", "tcp://127.0.0.1:0"], "--workers or --scheduler"),
    ],
)
def test_contradictory_options_are_refused(cli, options, words):
    assert words in cli("run", "calm", *options).error
