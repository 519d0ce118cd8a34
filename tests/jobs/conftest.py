import json
import os
import re
import shutil
import signal
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from aftershock.agents.trader import TRADERS
from aftershock.simulator.engine.scenario.plugins import PLUGINS

BUNDLED = Path(str(resources.files("aftershock.scenarios")))
MARKET = """
steps = 3
paths = 60
assets.index = { price = 100.0, history = "prices.csv" }
agents.funds = { type = "informed", depth = 40.0 }
agents.noise = { type = "noise", size = 12.0, half_life = 5 }
agents.witness = { type = "test_witness" }
"""
# A year of steps is slow with these two, so calibrate goes without them.
MORE_FILES = """
agents.dealers = { type = "dealer", chain = "chain.csv", money_unit = 1e6 }
agents.copy = { type = "imitator", model = "trained", scale = 50.0, every = 5 }
shocks.sale = { type = "flow", step = 1, size = -300.0 }
"""
JOBS = {
    "run": "full.toml --paths 4200 --keep 7",
    "compare": "full.toml --vary agents.noise.size=12,30,60,90",
    "sweep": "full.toml --vary assets.index.price=90:110:3 --vary agents.funds.depth=10,40",
    "calibrate": "plain.toml prices.csv --fit agents.noise.size=1:90 "
    "--fit agents.funds.depth=20:80 --holdout 0 --runs 2 --rounds 1",
}


@dataclass
class Desk:
    """Where the plug-in finds its orders and leaves its log."""

    folder: Path

    @property
    def chunks(self):
        """The process that began each chunk."""
        log = self.folder / "log"
        return [int(pid) for pid in log.read_text().split()] if log.exists() else []

    def clear(self):
        for file in self.folder.iterdir():
            file.unlink()

    def signal(self, name, chunk):
        """The first process to be halfway through this chunk, or a later one, gets the signal."""
        (self.folder / "tester").write_text(str(os.getpid()))  # which is never killed
        (self.folder / f"{name}-{chunk}").touch()

    def wait_for_another(self):
        """This process holds its first chunk until another has one, and is sent no signal."""
        (self.folder / "wait").write_text(str(os.getpid()))


@dataclass
class Job:
    """A command on a user's files, with what an unbroken run of it in one process saves."""

    arguments: list
    inputs: Path
    saved: dict
    chunks: int

    def check(self, folder):
        found = saved_in(folder)
        assert list(found) == list(self.saved)
        for name, expected in self.saved.items():
            if isinstance(expected, pd.DataFrame):
                pd.testing.assert_frame_equal(found[name], expected, check_exact=True, obj=name)
            else:
                assert found[name] == expected, name


def saved_in(folder):
    """Everything in a folder of results, less the folder's own name and the checksums over it."""
    saved = {
        file.name: pd.read_parquet(file)
        if file.suffix == ".parquet"
        else file.read_bytes().decode(errors="replace").replace(str(folder), "OUT")
        for file in sorted(folder.iterdir())
    }
    if str(folder).encode() in (folder / "summary.json").read_bytes():
        over_name = r'("(?:summary.json|record_sha256)": )"\w{64}"'
        saved["input.json"] = re.sub(over_name, r"\1null", saved["input.json"])
    return saved


def write_inputs(folder):
    (folder / "trained").mkdir(parents=True)
    shutil.copy(BUNDLED / "traders" / "invented-funds.npz", folder / "trained" / "trader.npz")
    shutil.copy(BUNDLED / "examples" / "invented-chain.csv", folder / "chain.csv")
    shutil.copy(Path(__file__).with_name("witness.py"), folder)
    closes = 100 * np.exp(0.01 * np.random.default_rng(1).standard_t(5, 760).cumsum())
    days = pd.bdate_range("2020-01-01", periods=len(closes), name="date")
    pd.Series(closes, days, name="close").to_csv(folder / "prices.csv")
    (folder / "plain.toml").write_text(MARKET)
    (folder / "full.toml").write_text(MARKET + MORE_FILES)
    return folder


def arguments_of(command, folder):
    words = [command, *JOBS[command].split(), "--plugin", "witness.py", "--json"]
    return [str(folder / word) if (folder / word).is_file() else word for word in words]


@pytest.fixture(autouse=True)
def no_plugins_left(monkeypatch):
    """Each test starts and ends as a new process would, without plug-ins."""
    monkeypatch.setattr(TRADERS, "_members", dict(TRADERS))
    before = dict(PLUGINS)
    PLUGINS.clear()
    yield
    PLUGINS.clear()
    PLUGINS.update(before)


@pytest.fixture(scope="session")
def desk_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("desk")


@pytest.fixture
def desk(desk_folder, monkeypatch):
    monkeypatch.setenv("WITNESS", str(desk_folder))
    Desk(desk_folder).clear()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    yield Desk(desk_folder)
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def inputs(tmp_path):
    """A user's folder that a test may change."""
    return write_inputs(tmp_path / "inputs")


CELL = """
import os, pathlib, time
import numpy as np, pandas as pd
import aftershock as af

class Planner(af.Trader):
    class Keys(af.TraderParameters):
        plan: pd.Series

    parameters: Keys

    def demand(self, x):
        return self.parameters.plan.iloc[self.market.step_number] + 20 * x[:, 0]

    def outcomes(self):
        if os.getpid() != MAIN:
            pathlib.Path(SIGN).touch()
        for _ in range(3000):  # so that this process cannot do every chunk itself
            if os.path.exists(SIGN) or self.market.paths == 1:
                break
            time.sleep(0.1)
        return {"elsewhere": np.full(self.market.paths, os.getpid() != MAIN)}

days = pd.bdate_range("2020-01-01", periods=40)
prices = pd.Series(100 + np.sin(np.arange(40)), days)
scenario = af.Scenario(
    steps=2,
    paths=4100,
    assets={"spx": af.Asset(history=prices, news="resample")},
    agents={"funds": af.keys.Informed(depth=50), "mine": Planner.Keys(plan=prices - 100)},
)
"""


@pytest.fixture
def notebook_scenario(tmp_path):
    """Frames, and a class that is in no file and has no ``kind``."""
    names = {"__name__": "__main__", "MAIN": os.getpid(), "SIGN": str(tmp_path / "worked")}
    exec(CELL, names)
    return names["scenario"]


@pytest.fixture
def command_on(inputs):
    return lambda command: arguments_of(command, inputs)


@pytest.fixture(scope="session")
def known_jobs():
    return {}


@pytest.fixture(params=JOBS)
def job(request, known_jobs, cli, desk, tmp_path_factory):
    if request.param not in known_jobs:
        folder = tmp_path_factory.mktemp(request.param)
        files = write_inputs(folder / "inputs")
        arguments = arguments_of(request.param, files)
        printed = cli(*arguments, "--workers", 1, "--out", folder / "out").json
        saved = saved_in(folder / "out")
        assert json.loads(saved["summary.json"]).keys() == printed.keys()
        known_jobs[request.param] = Job(arguments, files, saved, len(desk.chunks))
        desk.clear()
    return known_jobs[request.param]
