"""Run tests in a scratch environment that has every dependency at exactly its lower bound.

    python .ci/lower_bounds.py [PYTEST ARGUMENTS]

It needs uv, from the dev extra. Arguments take the place of the usual selection of tests.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXTRAS = ("view", "cluster")

# The recorded figures of every command reach the numerical libraries, pydantic and Typer. The other
# folders add the file formats, SALib, charts, reports and, in a browser, the dashboard.
QUICK = ["release", "data", "formats", "market", "experiments", "stress", "dashboard", "project"]
# Worker processes and Dask, with one kind of job.
WORKERS = ["tests/jobs/test_local_workers.py", "tests/jobs/test_cluster.py"]
SELECTIONS = [
    ["-m", "not slow", *(f"tests/{folder}" for folder in QUICK)],
    ["-k", "not (compare or sweep or calibrate)", *WORKERS],
]


def pinned(requirement: str) -> str:
    """At its bound. A resolver asked for the lowest would step over one that cannot install."""
    pin, bounds = re.subn(r"[>~=]=", "==", requirement, count=1)
    if not bounds:
        sys.exit(f"{requirement} has no lower bound. Give it one in pyproject.toml, with >=.")
    return pin


def run(*command: str | Path) -> None:
    if status := subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(status)


def main(arguments: list[str]) -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    # torch is too large to install twice, so its bound must be what the other tests run on.
    if untested := [line for line in extras["learn"] if pinned(line) not in extras["dev"]]:
        sys.exit(f"{untested[0]} is not tested. Pin that very version in the dev extra.")
    lines = [*project["dependencies"], *(line for extra in EXTRAS for line in extras[extra])]
    with tempfile.TemporaryDirectory() as scratch:
        python, uv = Path(scratch, "venv", "bin", "python"), (sys.executable, "-m", "uv", "-q")
        os.environ["NUMBA_CACHE_DIR"] = scratch  # another numba must not replace the checkout's
        run(*uv, "venv", "--python", sys.executable, python.parents[1])
        wanted = ["--editable", ".[test]", "playwright", *map(pinned, lines)]
        run(*uv, "pip", "install", "--python", python, *wanted)
        for selection in [arguments] if arguments else SELECTIONS:
            run(python, "-m", "pytest", "-q", "-n2", "--dist=loadfile", *selection)


if __name__ == "__main__":
    main(sys.argv[1:])
