"""The cache of compiled code, on a small package whose loops inline one another."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from aftershock import models
from aftershock.models import compiled

SOURCES = {
    "__init__.py": "",
    "report.py": "TITLE = 'one'\n",
    "units.py": "UNIT = 1.0\n",
    "limits/__init__.py": "from .scale import SCALE\n",
    "limits/scale.py": "import toy.units\nSCALE = 2.0 * toy.units.UNIT\n",
    "curve.py": """
from .compiled import compiled

@compiled
def curve(x):
    return x + 1.0
""",
    "search.py": """
from . import limits
from .compiled import compiled
from .curve import curve

@compiled
def search(x):
    return limits.SCALE * curve(x) / x
""",
}
PROGRAM = """
import json
from toy.search import search
try:
    value = search({x})
except ZeroDivisionError:
    value = "raised"
print(json.dumps([value, bool(search.stats.cache_hits)]))
"""


def environment(folder):
    """With the home in ``folder``, and no setting that names another place for a cache."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_", "MPL"))}
    # Python trusts a file's time and size for its own cache, and the edits here keep both.
    return kept | {"HOME": str(folder / "home"), "PYTHONDONTWRITEBYTECODE": "1"}


class Toy:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "toy"
        (self.package / "limits").mkdir(parents=True)
        for name, text in SOURCES.items():
            (self.package / name).write_text(text)
        shutil.copy(compiled.__file__, self.package)

    def edit(self, name, old, new):
        """Change a file's text and keep its time."""
        file = self.package / name
        before, text = file.stat(), file.read_text("utf-8")
        assert old in text
        file.write_text(text.replace(old, new), "utf-8")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    def start(self, x=1.0, first="", **settings):
        return subprocess.Popen(
            [sys.executable, "-c", first + PROGRAM.format(x=x)],
            cwd=self.folder,
            env=environment(self.folder) | settings,
            stdout=subprocess.PIPE,
        )

    def run(self, *arguments, **settings):
        """The value in a new process, and whether the code came from the cache."""
        return answer(self.start(*arguments, **settings))

    def cached(self):
        return set(self.folder.rglob("*.nb[ic]"))


def answer(process):
    printed, _ = process.communicate()
    assert process.returncode == 0
    return tuple(json.loads(printed))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_a_caller_follows_the_function_that_it_inlines_and_stale_files_go(toy):
    assert toy.run() == (4.0, False)
    before = toy.cached()
    toy.edit("report.py", "one", "two")
    assert toy.run() == (4.0, True)
    toy.edit("curve.py", "1.0", "2.0")
    assert toy.run() == (6.0, False)
    assert len(toy.cached()) == len(before) == 4
    assert not toy.cached() & before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "x", "before", "after"),
    [
        (("search.py", "/ x", "* x"), 2.0, 3.0, 12.0),
        (("limits/scale.py", "2.0", "3.0"), 1.0, 4.0, 6.0),
        (("units.py", "1.0", "5.0"), 1.0, 4.0, 20.0),
        (("compiled.py", '"numpy"', '"python"'), 0.0, float("inf"), "raised"),
    ],
    ids=["itself", "a constant", "the source of a constant", "an option"],
)
def test_a_function_is_compiled_again_after_a_change_to(toy, edit, x, before, after):
    assert toy.run(x) == (before, False)
    toy.edit(*edit)
    assert toy.run(x) == (after, False)


@pytest.mark.slow
def test_workers_that_start_together_after_an_upgrade_agree(toy):
    shared = {"NUMBA_CACHE_DIR": str(toy.folder / "shared")}
    toy.run(**shared)
    toy.edit("curve.py", "1.0", "2.0")
    workers = [toy.start(**shared) for _ in range(3)]
    assert [answer(worker)[0] for worker in workers] == [6.0] * 3
    assert toy.run(**shared) == (6.0, True)
    assert [file.parents[1].name for file in toy.cached()] == ["shared"] * 4


@pytest.mark.slow
def test_a_process_that_outlives_an_upgrade_leaves_no_old_code_for_the_next(toy):
    upgrade = """
import pathlib, toy.curve
file = pathlib.Path(toy.curve.__file__)
file.write_text(file.read_text().replace("1.0", "2.0"))
"""
    assert toy.run(first=upgrade) == (4.0, False)
    assert toy.run() == (6.0, False)


def test_code_compiles_with_nowhere_to_cache_it(toy):
    # A file in the place of a folder stops even root, whom permissions do not.
    (toy.package / "__pycache__").touch()
    (toy.folder / "home").touch()
    assert toy.run() == (4.0, False)
    assert not toy.cached()


def test_no_module_caches_compiled_code_by_itself():
    root = Path(__file__).parents[2]
    files = [f for name in ("agents", "models", "simulator") for f in (root / name).rglob("*.py")]
    words = ("import numba", "from numba")
    users = [file.name for file in files if any(w in file.read_text("utf-8") for w in words)]
    assert users == ["compiled.py"]


@pytest.mark.slow
def test_a_run_writes_its_report_when_the_install_and_the_home_cannot_be_written(tmp_path):
    copy = tmp_path / "models"
    shutil.copytree(models.__path__[0], copy, ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(copy.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    program = f"""
import importlib.util, sys
spec = importlib.util.spec_from_file_location("aftershock.models", {str(copy / "__init__.py")!r})
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[spec.name])
from aftershock.models.option_curve import evaluate
assert evaluate.stats.cache_path is None
from aftershock.simulator.cli.app import main
main(["run", "gamma-crash", "--paths", "20", "--out", "report"])
"""
    subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment(tmp_path), check=True
    )
    assert (tmp_path / "report" / "report.html").stat().st_size > 10_000
