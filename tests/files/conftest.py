import shutil
from pathlib import Path

import pytest

import aftershock as af
from aftershock.simulator.engine.jobs import Executor

STORED = Path(__file__).parents[1] / "release" / "0.1.0" / "stored"


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def result():
    return af.run(af.load_scenario("calm", {"paths": 120, "steps": 2}), without_feedback=True)


@pytest.fixture(scope="session")
def saved_once(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved") / "run")


@pytest.fixture
def run(saved_once):
    """A saved run, in the folder ``run``."""
    return shutil.copytree(saved_once, Path("run"))


@pytest.fixture
def released():
    """A copy of a folder that version 0.1.0 saved."""
    return lambda name: shutil.copytree(STORED / f"saved-{name}", Path(f"saved-{name}"))


@pytest.fixture
def on_disk():
    """Every file under the working folder, with its content."""
    return lambda: {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def refused(cli, on_disk, monkeypatch):
    """The one line with which a command stops, having simulated nothing and changed nothing."""

    def message(*arguments):
        before = on_disk()
        with monkeypatch.context() as patch:
            patch.setattr(Executor, "map", lambda *_: pytest.fail("the work began"))
            patch.setattr("aftershock.simulator.reporting.answer.Answer.save", None)
            (line,) = cli(*arguments).error.splitlines()
        assert on_disk() == before
        return line

    return message
