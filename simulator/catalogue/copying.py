"""Copying a bundled scenario or example, with the bundled files that it names."""

import os
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import count
from pathlib import Path

import tomli_w

from ...models.errors import InputError
from ..data.examples import FOLDER, bundled_examples, bundled_scenarios
from ..reporting.storage import check_file, write_file, writing

_STARTER = "gamma-crash"


@dataclass(frozen=True)
class Copy:
    """What ``init`` wrote.

    Attributes
    ----------
    files
        The main file, then the bundled files that it names.
    original
        The name of what was copied.
    is_scenario
        Whether it is a scenario, and not another kind of input.
    notices
        Warnings, such as that nothing is bundled under the name that was given.
    """

    files: list[Path]
    original: str
    is_scenario: bool
    notices: list[str]


def init(name: str, *, out: str | os.PathLike[str] = ".", force: bool = False) -> Copy:
    """Write a commented scenario, or an example input, for you to edit.

    Parameters
    ----------
    name
        A name from ``aftershock.list()``. Any other name gets a starter scenario.
    out
        The folder to write into.
    force
        Replace an earlier copy. If that was edited, it is kept under another name.

    Returns
    -------
    Copy
        Its ``files`` are the paths written, the main one first.

    Examples
    --------
    >>> import tempfile
    >>> import aftershock as af
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     af.init("gamma-crash", out=folder).files[0].name
    'gamma-crash.toml'
    """
    folder = Path(out).expanduser()
    bundled, wanted = bundled_examples() | bundled_scenarios(), Path(name)
    if not wanted.name.strip(". "):
        raise InputError(f"'{name}' is no name for a file. Try: aftershock init {_STARTER}")
    stem = next((key for key, path in bundled.items() if wanted.name in (key, path.name)), None)
    original, notices = bundled[stem or _STARTER], []
    target, content = folder / wanted.with_name(original.name), original.read_bytes()
    if stem is None:
        own = wanted.name.removesuffix(".toml")
        target, content = target.with_name(f"{own}.toml"), _renamed(content.decode(), own).encode()
        hint = "".join(f" Did you mean '{near}'?" for near in get_close_matches(own, bundled, n=1))
        notices.append(f"Nothing is bundled as '{own}', so this is a copy of {_STARTER}.{hint}")
    contents = {target: content}
    if original.suffix == ".toml":
        for text in _texts(tomllib.loads(content.decode())):
            if re.fullmatch(r"[\w/.-]{1,99}", text) and (original.parent / text).is_file():
                contents[target.parent / text] = (original.parent / text).read_bytes()
    new = {
        path: data
        for path, data in contents.items()
        if path == target or not path.is_file() or path.read_bytes() != data
    }
    edited = [path for path, data in new.items() if _is_edited_copy(path, data)]
    for path, data in new.items():  # all or none
        check_file(path, force=force, content=path.read_bytes() if path in edited else data)
    for path in edited:
        names = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
        with writing(path):
            kept = path.rename(next(name for name in names if not os.path.lexists(name)))
        notices.append(f"{path} had been edited. That version is now {kept}.")
    for path, data in new.items():
        write_file(path, data, force=force)
    return Copy(list(contents), original.stem, original.parent == FOLDER, notices)


def _is_edited_copy(path: Path, original: bytes) -> bool:
    """Whether a file differs from the original, yet still holds most of its lines."""
    if not path.is_file() or path.is_symlink() or path.stat().st_size > 100 * len(original):
        return False
    content, lines = path.read_bytes(), set(original.splitlines())
    return content != original and 2 * len(lines.intersection(content.splitlines())) > len(lines)


def _renamed(text: str, name: str) -> str:
    text = text.replace(f'name = "{_STARTER}"\n', tomli_w.dumps({"name": name}))
    file = re.sub(r"\s", " ", f"{name}.toml")
    return re.sub(rf"(aftershock \w+) {_STARTER}", lambda found: f"{found[1]} {file}", text)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
