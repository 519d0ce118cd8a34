"""What may be replaced: only a file that Aftershock wrote, unchanged since, and not an input.

Every reader of a file calls ``check_input``, and every writer goes through ``storage``, so no
command has to list what it reads.
"""

import os
import re
import tomllib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from ...models.errors import InputError
from .manifest import CHECKSUMS, MANIFEST, find_manifest, has_changed, verify
from .plain import plain_values

SCENARIO_FILE = "scenario.toml"
REPEATABLE = ("run", "compare", "sweep", "stress", "warning")
"""The commands that save their scenario as they were given it."""

_COPIES = ("input-", "class-")
"""How the names of copied inputs begin."""
_EDITABLE = (".toml", ".csv")
_UNSTATED = {"format": 1, "name": "scenario", "seed": 1, "steps": 20, "paths": 1000}
"""What version 0.1 wrote into a scenario's file, but not into its record, if it was left out."""
_SAME_SAVE_SECONDS = 2.0
_SIGNATURES = re.compile(
    rb"<!doctype html>.*<title>[^<]* \xc2\xb7 Aftershock</title>"  # a report
    rb"|PK\x03\x04.{26}trader\.json"  # a trained trader
    rb"|GIF89a\x20\x03\x5e\x01",  # an animation, which is 800 by 350
    re.DOTALL,
)

_Identity = tuple[int, int, int]


def _identity(file: Path) -> _Identity:
    """The same however a file is named or linked to, and new when it is written again."""
    status = file.stat()
    return status.st_dev, status.st_ino, status.st_mtime_ns


@dataclass
class _Destination:
    """The folder that the running command will write."""

    folder: Path
    earlier: dict[_Identity, str]
    repeats: bool
    read: set[str] = field(default_factory=set)

    def check(self, name: str) -> None:
        if not (self.repeats and (name.endswith(".toml") or name.startswith(_COPIES))):
            raise _is_input(self.folder, name)


_DESTINATION: ContextVar[_Destination | None] = ContextVar("destination", default=None)
_READ_FROM_PYTHON: set[_Identity] = set()
"""Files of saved results that were read outside a command, when no destination was known."""


@contextmanager
def writing_into(
    folder: Path, command: str, names: Iterable[str], *, changes_scenario: bool
) -> Iterator[None]:
    """Around a command: refuse now if ``names`` are taken, and as soon as an input is at risk.

    A command that repeats the folder's own scenario unchanged may read it: it stays as it is.
    """
    manifest, earlier = earlier_results(folder, names)
    repeats = command == manifest.get("command") and command in REPEATABLE and not changes_scenario
    files = {_identity(real_path(folder) / name): name for name in earlier}
    token = _DESTINATION.set(_Destination(folder, files, repeats))
    try:
        yield
    finally:
        _DESTINATION.reset(token)


def expect_file(name: str) -> None:
    """Refuse now if the running command could not write this file into its folder."""
    if destination := _DESTINATION.get():
        _check_free(destination.folder, {name} - set(destination.earlier.values()))


def note_input(file: Path) -> None:
    """Keep a file of saved results from being replaced by what is made from it."""
    if (destination := _DESTINATION.get()) is None:
        _READ_FROM_PYTHON.add(_identity(file))
    elif name := destination.earlier.get(_identity(file)):
        destination.read.add(name)  # a caller may suppress the refusal
        destination.check(name)


def check_input(path: Path) -> None:
    """Call before reading any file. One that belongs to saved results is verified and protected."""
    if not path.is_file():
        return
    file = real_path(path)
    manifest = find_manifest(file.parent)
    if manifest is None or file.name not in manifest["files"]:
        return
    note_input(file)
    if file.suffix not in _EDITABLE or file.name.startswith(_COPIES):
        verify(file, manifest)
    elif has_changed(file, manifest):
        warnings.warn(
            f"{path} has changed since it was saved. If you did not edit it, it is damaged.",
            stacklevel=1,
        )
    if file.suffix == ".toml":  # the copies of data that it names
        for name in manifest["files"]:
            copy = file.with_name(name)
            if name.startswith("input-") and copy.is_file() and name.encode() in file.read_bytes():
                note_input(copy)
                verify(copy, manifest)


def real_path(path: Path) -> Path:
    """Without links or ``..``, even through folders that do not exist yet."""
    return Path(os.path.realpath(path))


def earlier_results(folder: Path, names: Iterable[str]) -> tuple[dict[str, Any], list[str]]:
    """The manifest of the results in a folder and their files, the manifest last; or nothing.

    Refuses if one of them has changed, or if another file has one of the ``names`` to be written.
    """
    place = real_path(folder)
    manifest = find_manifest(place) or {}
    listed = [*manifest["files"], MANIFEST] if manifest else []
    own = [name for name in listed if (place / name).is_file() and not (place / name).is_symlink()]
    _check_free(folder, {MANIFEST, *names} - set(own))
    for name in own:
        if has_changed(place / name, manifest) or _looks_edited(place / name, manifest, own):
            raise InputError(
                f"{folder / name} has changed since it was saved, and an edited file is never "
                "replaced. Choose another folder, or move that file away."
            )
    return manifest, own


def _check_free(folder: Path, names: Iterable[str]) -> None:
    place = real_path(folder)
    if taken := sorted(name for name in names if os.path.lexists(place / name)):
        name = MANIFEST if MANIFEST in taken else taken[0]
        doubt = " or is damaged," * (name == MANIFEST)
        raise InputError(
            f"{folder / name} is not part of results saved there,{doubt} so it is never replaced. "
            "Choose another folder, or move that file away."
        )


def _looks_edited(file: Path, manifest: Mapping[str, Any], own: list[str]) -> bool:
    """Without checksums: text that is younger than the rest, or a scenario unlike its record."""
    if CHECKSUMS in manifest or file.suffix not in _EDITABLE:
        return False
    recorded = manifest["input"].get("scenario")
    if file.name == SCENARIO_FILE and manifest["command"] in REPEATABLE and recorded:
        try:
            tables = tomllib.loads(text := file.read_text("utf-8"))
            has_comment = text.count("#") > tomli_w.dumps(tables).count("#")
            return has_comment or plain_values(tables) != _UNSTATED | recorded
        except (ValueError, TypeError, RecursionError):
            return True
    saved = max(file.with_name(n).stat().st_mtime for n in own if not n.endswith(_EDITABLE))
    return file.stat().st_mtime > saved + _SAME_SAVE_SECONDS


def inputs_to_keep(
    folder: Path,
    manifest: Mapping[str, Any],
    earlier: list[str],
    command: object,
    files: Mapping[str, bytes],
    sources: Iterable[Path],
) -> set[str]:
    """Those of a folder's earlier files that must stay. Refuses to lose any other input.

    ``files`` are what ``command`` is about to write, and ``sources`` what its result names.
    From Python, a file that was read counts as an input if the result names it, or is of another
    kind than the earlier one. So loading a run does not stop a new run from replacing it.
    """
    place = real_path(folder)
    if (destination := _DESTINATION.get()) and real_path(destination.folder) == place:
        for name in sorted(destination.read):
            destination.check(name)
        return destination.read & set(earlier)
    named = {_identity(source) for source in sources if os.path.isfile(source)}  # noqa: PTH113
    for name in earlier:
        identity = _identity(place / name)
        if identity in _READ_FROM_PYTHON and (
            command != manifest["command"]
            or (identity in named and files.get(name) != (place / name).read_bytes())
        ):
            raise _is_input(folder, name)
    return set()


def _is_input(folder: Path, name: str) -> InputError:
    what = folder if name == MANIFEST else folder / name
    return InputError(
        f"{what} was read as an input, which saving into {folder} would replace or delete. Choose "
        "another folder."
    )


def check_replaceable(file: Path, content: bytes | None) -> None:
    """Refuse to replace a single file, unless it is a report, animation or trader of ours."""
    if file.is_file() and not file.is_symlink():
        if not file.stat().st_size:  # such as a temporary file made for the purpose
            return
        if content and file.stat().st_size == len(content) and file.read_bytes() == content:
            return
        with file.open("rb") as stream:
            head = stream.read(8192)
        if _SIGNATURES.match(head) and (content is None or content[:2] == head[:2]):
            manifest = find_manifest(real_path(file).parent)
            if content is None or manifest is None or file.name not in manifest["files"]:
                return
            raise InputError(
                f"{file} belongs to the results saved in its folder, which are replaced only as a "
                "whole. Choose another name."
            )
    raise InputError(
        f"{file} exists already. It was edited, or is not such a file of Aftershock's, so not even "
        "`force=True` replaces it. Choose another name, or move that file away."
    )
