"""Imports run one way, layer by layer, and no sub-package takes part in a cycle."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = ("agents", "models", "scenarios", "simulator")
SOURCES = [path for folder in FOLDERS for path in sorted((ROOT / folder).rglob("*.py*"))]
SOURCES = [path for path in SOURCES if path.suffix in (".py", ".pyi")]
PACKAGES = {".".join(path.relative_to(ROOT).parent.parts) for path in SOURCES}

SUBJECTS = "any other package of simulator"
LAYERS = [
    "simulator",
    "simulator.cli",
    "simulator.dashboard",
    SUBJECTS,
    "simulator.console",
    "simulator.engine.paths",
    "simulator.engine.jobs",
    "simulator.engine.scenario",
    "simulator.engine.policies",
    "simulator.engine.shocks",
    "simulator.engine.market",
    "simulator.engine",
    "simulator.data",
    "simulator.reporting",
    "agents",
    "models",
    "scenarios",
]


def imports(path):
    """Absolute names of what a source file imports: in functions and for type checkers too."""
    package = ["aftershock", *path.relative_to(ROOT).parent.parts]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            for alias in node.names:
                yield ".".join(filter(None, [*base, node.module, alias.name]))


def unit(name):
    """The layer or the subject that a dotted name lies in."""
    parts = name.split(".")
    depth = {"simulator": 3 if parts[1:2] == ["engine"] else 2}.get(parts[0], 1)
    return next(p for n in range(depth, 0, -1) if (p := ".".join(parts[:n])) in PACKAGES)


def height(name):
    return LAYERS.index(name if name in LAYERS else SUBJECTS)


@pytest.fixture(scope="module")
def graph():
    found = nx.DiGraph()
    for path in SOURCES:
        own = unit(".".join(path.relative_to(ROOT).parent.parts))
        for name in imports(path):
            if name.startswith("aftershock."):
                other = unit(name.removeprefix("aftershock."))
                if other != own:
                    found.add_edge(own, other, file=str(path.relative_to(ROOT)))
    assert found.has_edge("simulator.runs", "simulator.engine.paths")
    return found


def test_no_import_reaches_up_a_layer(graph):
    upward = [(file, b) for a, b, file in graph.edges(data="file") if height(b) < height(a)]
    assert upward == []


def test_no_sub_packages_form_a_cycle(graph):
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("models", ("mesa", "matplotlib", "rich", "typer", "torch")),
        ("agents", ("matplotlib", "rich", "typer", "torch")),
        ("simulator/data", ("mesa", "rich", "typer", "torch")),
        ("simulator/engine", ("matplotlib", "rich", "typer", "torch")),
    ],
)
def test_the_lower_layers_keep_to_their_libraries(folder, forbidden):
    files = list((ROOT / folder).rglob("*.py"))
    assert files
    assert not [(f.name, name) for f in files for name in imports(f) if name.startswith(forbidden)]


def test_only_the_command_line_speaks_of_flags():
    def is_command_line(path):
        return path.name == "commands.py" or path.parent.name in ("cli", "console", "catalogue")

    flag = re.compile(r"(?<![\w-])--[a-z]")
    found = [p for p in SOURCES if not is_command_line(p) and flag.search(p.read_text("utf-8"))]
    assert [str(path.relative_to(ROOT)) for path in found] == []


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    assert set(listed["packages"]) == {"aftershock", *(f"aftershock.{p}" for p in PACKAGES)}


def test_help_and_the_import_load_no_heavy_library():
    program = """
import contextlib, sys
import aftershock
dir(aftershock)
from aftershock.simulator.cli.app import main
with contextlib.suppress(SystemExit):
    main(["--help"])
heavy = {"mesa", "numba", "matplotlib", "torch", "numpy", "pandas"}
print("loaded:", sorted(heavy & set(sys.modules)))
"""
    shown = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert "backtest" in shown
    assert shown.endswith("loaded: []\n")
