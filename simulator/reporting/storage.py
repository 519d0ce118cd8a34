"""Writing results so that files appear whole or not at all, and nothing of the user's is lost."""

import dataclasses
import datetime
import functools
import json
import math
import os
import platform
import shutil
import tempfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ...models.errors import InputError

RESULTS_FORMAT = 1
"""Version of a results folder: its file names and the layout of its JSON."""
MANIFEST = "input.json"

_LIBRARIES = ("aftershock", "mesa", "numpy", "scipy", "pandas", "numba", "arch")
_ALWAYS_WRITTEN = (MANIFEST, "summary.json", "report.html")


def to_json(value: object) -> str:
    """Strict JSON: arrays become lists, dates ISO text, and NaN and infinity null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


@functools.cache
def versions() -> dict[str, str]:
    """Versions of Python and of the libraries that decide the numbers."""
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}


def check_file(path: Path, *, force: bool) -> None:
    """Refuse, before any long work, a file that cannot be written or must not be replaced."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not force:
        raise InputError(f"{path} exists already. Choose another name, or add `force=True`.")


def write_file(path: Path, content: str | bytes, *, force: bool = False) -> None:
    """Write one file whole or not at all; an existing one is replaced only with ``force``."""
    check_file(path, force=force)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        _write(partial, content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _write(path: Path, content: str | bytes) -> None:
    with path.open("wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        os.fsync(file.fileno())


def check_destination(folder: Path | None, *, force: bool) -> None:
    """Refuse, before any long work, a folder that results cannot go into."""
    if folder is None:
        return
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file. Give the name of a folder.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} cannot be written to. Choose another folder.")
    if not force and any((folder / name).exists() for name in _ALWAYS_WRITTEN):
        raise InputError(
            f"{folder} holds results already. Choose another folder, or add `force=True`."
        )


def write_results(
    folder: Path,
    files: Mapping[str, str | bytes],
    record: Mapping[str, object],
    *,
    force: bool = False,
) -> None:
    """Write ``files`` into ``folder``, with an ``input.json`` that holds ``record`` and lists them.

    Everything is written aside first, so a full disk leaves earlier results as they were. With
    ``force``, the files of the earlier results go and every other file in the folder stays.
    """
    check_destination(folder, force=force)
    taken = [name for name in files if (folder / name).exists()]
    if taken and not force:
        raise InputError(f"{folder / taken[0]} exists. Choose another folder, or add `force=True`.")
    manifest = {"format": RESULTS_FORMAT, **record, "files": sorted(files)}
    manifest.setdefault("versions", versions())  # a copy keeps those that made its figures
    contents = {**files, MANIFEST: to_json(manifest)}
    outdated = _listed(folder) - set(contents)
    folder.mkdir(parents=True, exist_ok=True)
    aside = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    try:
        for name, content in contents.items():
            _write(aside / name, content)
        for name in contents:
            (aside / name).replace(folder / name)
        for name in outdated:
            (folder / name).unlink()
    finally:
        shutil.rmtree(aside)


def _listed(folder: Path) -> set[str]:
    """The files in ``folder`` that earlier results list as their own."""
    try:
        listed = set(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    return {path.name for path in folder.iterdir() if path.name in listed and path.is_file()}
