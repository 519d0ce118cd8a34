"""The data of a scenario, each file or frame read once and then carried with it."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from ....models.errors import InputError, reword
from ...data.examples import scenario_input
from ...data.trained_trader import TRADER_FILE
from .stored import with_names

Content = TypeVar("Content")
_KEYS = {"start": "from", "end": "to", "yield_unit": "unit", "yield_kind": "kind"}


@dataclass(frozen=True)
class DataFile:
    """A file as it was when it was read."""

    name: str
    """What to call its copy in a folder of results."""
    sha256: str
    content: bytes
    needs: tuple["DataFile", ...] = ()
    """The files that it names."""

    @classmethod
    def read(cls, path: str | Path) -> "DataFile":
        """The file as it is now."""
        return cls.of(Path(path).name, Path(path).read_bytes())

    @classmethod
    def of(cls, name: str, content: bytes, *needs: "DataFile") -> "DataFile":
        """A file of this name and content."""
        sha256 = hashlib.sha256(content).hexdigest()
        original = re.sub(r"^input-[0-9a-f]{12}-", "", name)
        return cls(f"input-{sha256[:12]}-{original}", sha256, content, needs)


class Inputs:
    """What has been read so far. A scenario's variants share it, so they need no disk."""

    def __init__(self) -> None:
        self._read: dict[str, tuple[object, dict[str, DataFile]]] = {}
        self._known: dict[str, DataFile] = {}
        self.hashes: dict[str, str] = {}
        """SHA-256 of each file that this scenario uses, by its path."""
        self.files: dict[str, DataFile] = {}
        """The same files, to save with its results."""
        self.paths: dict[str, str] = {}
        """The path that a name in the scenario stands for: an example's name, or a folder's."""
        self.notes: list[str] = []
        """What its readers assumed or left out."""
        self.corrections: list[str] = []
        """How its data are read otherwise than by version 0.1.0, whose jobs then cannot resume."""
        self.class_notes: list[str] = []
        """Which classes differ from those that it was saved with."""

    def for_variant(self) -> "Inputs":
        """Inputs with the same contents, of which nothing is in use yet."""
        inputs = Inputs()
        inputs._read, inputs._known, inputs.class_notes = self._read, self._known, self.class_notes
        return inputs

    def find(self, source: Any) -> Any:
        """The file that a name stands for, which may be a bundled example; a frame as it is."""
        if not isinstance(source, str):
            return source
        return self.paths.setdefault(source, scenario_input(source))

    def read(self, reader: Callable[..., Content], sources: Any, *arguments: Any) -> Content:
        """``reader(sources, *arguments)``, from memory if it was called so before."""
        key = repr((reader.__module__, reader.__qualname__, with_names(sources), arguments))
        if key not in self._read:
            try:
                content = reader(sources, *arguments)
            except InputError as error:
                error.args = (as_keys(str(error)),)
                raise
            files = {}
            for name in sources if isinstance(sources, list) else [sources]:
                if isinstance(name, str) and Path(name).is_file():
                    file = DataFile.read(name)
                    files[str(Path(name))] = self._known.setdefault(file.name, file)
            self._read[key] = content, files
        known, files = self._read[key]
        self.files |= files
        self.hashes |= {path: file.sha256 for path, file in files.items()}
        return cast(Content, known)

    def file(self, name: str) -> DataFile | None:
        """What a name in the scenario stands for. One that was not read is taken from the disk."""
        path = Path(self.paths.get(name) or scenario_input(name))
        if path.is_dir():
            path /= TRADER_FILE
        return self.files.get(str(path)) or (DataFile.read(path) if path.is_file() else None)


def as_keys(message: str) -> str:
    """A reader's advice names Python's settings. In a scenario the same settings are keys."""

    def spell(name: str, value: str | None) -> str:
        key = _KEYS.get(name, name)
        return f"{key} = {value}" if value else f"'{key}'"

    return reword(message, spell)
