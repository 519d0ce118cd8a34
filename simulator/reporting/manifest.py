"""``input.json``: the list of a results folder's files, and the checksums that show any change."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...models.errors import InputError
from .nesting import MAX_DEPTH, is_too_deep

RESULTS_FORMAT = 1
"""Version of a results folder: its file names and the layout of its JSON."""
MANIFEST = "input.json"
CHECKSUMS = "files_sha256"
"""The key of each file's SHA-256. A folder of version 0.1 has none."""

_OWN_CHECKSUM = "record_sha256"
_DEPTH = 2 * MAX_DEPTH
"""A record holds the tables of an input within its own."""
_BEGINNING = re.compile(rb'\s*\{\s*"format"')


def with_checksum(record: Mapping[str, Any]) -> dict[str, Any]:
    """A record of plain JSON values, with the SHA-256 of all the rest as its last key."""
    rest = {key: value for key, value in record.items() if key != _OWN_CHECKSUM}
    return {**rest, _OWN_CHECKSUM: hashlib.sha256(json.dumps(rest).encode()).hexdigest()}


def is_intact(record: Mapping[str, Any]) -> bool:
    """Whether a record agrees with its own checksum, or dates from before there were any."""
    if _OWN_CHECKSUM not in record and CHECKSUMS not in record:
        return True
    return with_checksum(record) == record


def parse_object(content: bytes) -> dict[str, Any] | None:
    """A stored JSON object; None if it is anything else, or is nested beyond the limit."""
    try:
        found = json.loads(content)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) and not is_too_deep(found, _DEPTH) else None


def read_manifest(folder: Path) -> dict[str, Any]:
    """The checked ``input.json`` of a folder of results."""
    file = folder / MANIFEST
    if not file.is_file():
        if (folder / "unfinished").is_dir():
            raise InputError(f"{folder} holds an unfinished job. Resume it, to get its results.")
        if not folder.exists():
            raise InputError(f"{folder}: there is no such folder. Check the name.")
        raise InputError(f"{folder} is not a folder of saved results, which holds {MANIFEST}.")
    manifest = parse_object(file.read_bytes()) or {}
    if isinstance(version := manifest.get("format"), int) and version > RESULTS_FORMAT:
        raise InputError(
            f"{folder}: format {version} is newer than this Aftershock, which reads format "
            f"{RESULTS_FORMAT}. Upgrade Aftershock."
        )
    if not (_is_well_formed(manifest) and is_intact(manifest)):
        raise InputError(
            f"{file} is damaged, or is not Aftershock's. Restore it from a copy, or save the "
            "results again in another folder."
        )
    return manifest


def _is_well_formed(manifest: Mapping[str, Any]) -> bool:
    filled = {"tables": [], CHECKSUMS: {}, **manifest}
    kinds = {"command": str, "input": dict, "files": list, "tables": list, CHECKSUMS: dict}
    return all(isinstance(filled.get(key), kind) for key, kind in kinds.items()) and all(
        isinstance(name, str) and Path(name).name == name and "\0" not in name
        for name in [*filled["files"], *filled["tables"]]
    )


def find_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest of a folder that may be anyone's; None unless it has a sound one."""
    try:
        if not (folder / MANIFEST).is_file():
            return None
        with (folder / MANIFEST).open("rb") as file:  # a user's own may be huge
            return read_manifest(folder) if _BEGINNING.match(file.read(64)) else None
    except (OSError, InputError):
        return None


def has_changed(file: Path, manifest: Mapping[str, Any]) -> bool:
    """Whether a file differs from the checksum that it was saved with, if there is one."""
    if (saved := manifest.get(CHECKSUMS, {}).get(file.name)) is None:
        return False
    with file.open("rb") as content:
        return bool(hashlib.file_digest(content, "sha256").hexdigest() != saved)


def verify(file: Path, manifest: Mapping[str, Any]) -> None:
    """Refuse a saved file that differs from its checksum."""
    if has_changed(file, manifest):
        raise InputError(
            f"{file} is damaged, or was edited: it does not match its checksum in {MANIFEST}. "
            "Restore it from a copy, or save the results again in another folder."
        )
