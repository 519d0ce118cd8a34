"""Writing results so that files appear whole or not at all, and nothing of the user's is lost."""

import errno
import functools
import hashlib
import json
import os
import platform
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from ...models.errors import InputError
from .manifest import CHECKSUMS, MANIFEST, RESULTS_FORMAT, with_checksum
from .ownership import check_replaceable, earlier_results, inputs_to_keep, real_path
from .plain import plain_values

ALWAYS_WRITTEN = (MANIFEST, "summary.json", "report.html")

_LIBRARIES = ("aftershock", "mesa", "numpy", "scipy", "pandas", "numba", "arch")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def to_json(value: object) -> str:
    """Strict JSON: arrays become lists, dates ISO text, and NaN and infinity null."""
    return json.dumps(plain_values(value), indent=2, allow_nan=False)


@functools.cache
def versions() -> dict[str, str]:
    """Versions of Python and of the libraries that decide the numbers."""
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in _LIBRARIES}


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Turn a failure of the disk into one message that names ``path``."""
    try:
        yield
    except OSError as error:
        fix = "Make room, or choose" if error.errno in _NO_ROOM else "Choose"
        cause = str(error.strerror or error).lower()
        raise InputError(f"{path} cannot be written: {cause}. {fix} another place.") from error


def check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to."""
    with writing(folder):
        place = real_path(folder)
        existing = next(path for path in (place, *place.parents) if path.exists())
        if not existing.is_dir():
            shown = folder if existing == place else f"{folder}: {existing}"
            raise InputError(f"{shown} is a file. Give the name of a folder.")
        tempfile.TemporaryFile(dir=existing).close()  # permissions alone do not tell


def check_file(path: Path, *, force: bool, content: bytes | None = None) -> None:
    """Refuse, before any long work, a file that cannot be written or must not be replaced."""
    check_folder(path.parent)
    with writing(path):
        file = real_path(path.parent) / path.name
        if file.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if not os.path.lexists(file):
            return
        check_replaceable(path if path.exists() else file, content)
        if not force:
            raise InputError(f"{path} exists already. Choose another name, or add `force=True`.")


def write_file(path: Path, content: str | bytes, *, force: bool = False) -> None:
    """Write one file whole or not at all. ``force`` replaces an earlier one of ours."""
    check_file(path, force=force, content=_as_bytes(content))
    replace_file(path, content)


def replace_file(path: Path, content: str | bytes) -> None:
    """Write one file whole or not at all, in place of whatever has its name."""
    with writing(path):
        file = real_path(path.parent) / path.name
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(f".{file.name[:100]}.{os.getpid()}.partial")
        try:
            _write(partial, _as_bytes(content))
            partial.replace(file)
        finally:
            partial.unlink(missing_ok=True)


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def check_destination(folder: Path | None, *, force: bool) -> None:
    """Refuse, before any long work, a folder that results cannot go into."""
    if folder is None:
        return
    check_folder(folder)
    with writing(folder):
        if not force and earlier_results(folder, ALWAYS_WRITTEN)[1]:
            raise InputError(
                f"{folder} holds results already. Choose another folder, or add `force=True`."
            )


def write_results(
    folder: Path,
    files: Mapping[str, str | bytes],
    record: Mapping[str, object],
    *,
    force: bool = False,
    sources: Iterable[Path] = (),
) -> None:
    """Write ``files`` into ``folder``, with an ``input.json`` that holds ``record`` and lists them.

    With ``force``, the files of the earlier results go and every other file in the folder stays.
    None of ``sources`` is changed. A failure leaves the earlier results as they were.
    """
    check_destination(folder, force=force)
    contents = {name: _as_bytes(files[name]) for name in sorted(files)}
    with writing(folder):
        place = real_path(folder)
        before, earlier = earlier_results(folder, contents)
        kept = inputs_to_keep(folder, before, earlier, record.get("command"), contents, sources)
        contents |= {name: (place / name).read_bytes() for name in sorted(kept)}
        manifest = {"format": RESULTS_FORMAT, **record, "files": sorted(contents)}
        manifest.setdefault("versions", versions())  # a copy keeps those that made its figures
        manifest[CHECKSUMS] = {n: hashlib.sha256(data).hexdigest() for n, data in contents.items()}
        new = {MANIFEST: to_json(with_checksum(plain_values(manifest))).encode()}
        new |= {name: data for name, data in contents.items() if name not in kept}
        _exchange(place, [name for name in earlier if name not in kept], new)


def _exchange(folder: Path, old: list[str], new: Mapping[str, bytes]) -> None:
    """Put new files in place of old ones: all of them or none.

    The old manifest leaves last and the new one comes first, so that even after a power cut no
    file stands beside a manifest that is not its own.
    """
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    aside = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
    moves = [(folder / name, aside / f"old-{name}") for name in old]
    moves += [(aside / f"new-{name}", folder / name) for name in new]
    begun: list[tuple[Path, Path]] = []
    try:
        for name, content in new.items():
            _write(aside / f"new-{name}", content)
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):  # if this fails too, the old files stay aside
            if not source.exists():
                target.replace(source)
        shutil.rmtree(aside, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)
