"""Bundled scenarios and example inputs, whose names stand wherever a file does."""

import os
from importlib import resources
from pathlib import Path

FOLDER = Path(str(resources.files("aftershock.scenarios")))


def bundled_scenarios() -> dict[str, Path]:
    """Each bundled scenario's file, by name."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


def bundled_examples() -> dict[str, Path]:
    """Each example's file, by name."""
    return {path.stem: path for path in sorted((FOLDER / "examples").glob("[!_.]*.*"))}


def find_input(source: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file of that name in ``folder``; failing that, the bundled example of that name."""
    path = folder / Path(source).expanduser()
    return path if path.is_file() else bundled_examples().get(str(source), path)


def scenario_input(file: str) -> str:
    """A file that a scenario names. It has been made absolute, even if it is an example's name."""
    return file if Path(file).is_file() else str(bundled_examples().get(Path(file).name, file))
