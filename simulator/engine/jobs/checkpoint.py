"""A folder of finished chunks: ``job.json`` says what they belong to, and each is one ``.npz``."""

import hashlib
import io
import json
import threading
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ....models.errors import InputError
from ...reporting.manifest import is_intact, parse_object, with_checksum
from ...reporting.storage import check_folder, replace_file, to_json, writing
from .batch import Arrays
from .fingerprint import difference

CHECKPOINT_FORMAT = 1
SAME_FIGURES_SINCE = "0.1.0"
"""The oldest version whose chunks equal this one's. A release that changes a figure raises it."""
_RECORD = "job.json"
_CHUNKS = f"chunk-{'[0-9a-f]' * 32}.npz"
_AFRESH = "leave out `resume` and add `force=True` to start again"


class Checkpoint:
    """The saved chunks of one job. A job has a stage for each fingerprint that it works under."""

    def __init__(self, folder: Path, *, resume: bool, force: bool) -> None:
        check_folder(folder)
        self.folder, self.force = folder, force
        self._writing = threading.Lock()  # equal tasks share a file
        self._saved: list[dict[str, Any]] = []
        self._stages: list[dict[str, Any]] = []
        self._made = [path for path in (folder, *folder.parents) if not path.exists()]
        self._resumed = resume and (folder / _RECORD).exists()
        self._refuse_foreign_record()
        if self._resumed:
            self._read_record()
        elif self.chunks and not force:
            raise InputError(
                f"{folder} holds part of an unfinished job. Add `resume=True` to finish it, or "
                "`force=True` to start again."
            )

    @property
    def chunks(self) -> int:
        """How many are saved."""
        return sum(1 for _ in self.folder.glob(_CHUNKS))

    @property
    def begun(self) -> bool:
        """Whether this process has started work on the job."""
        return bool(self._stages)

    def enter(self, about: Mapping[str, Any]) -> str:
        """Start or carry on the stage with this fingerprint, and give the prefix of its keys."""
        stage = json.loads(to_json(about))
        if stage not in self._stages:
            if len(self._stages) < len(self._saved):
                self._check(self._saved[len(self._stages)], stage)
            else:
                if not (self._resumed or self.begun):
                    self._empty()
                stages = [*self._stages, stage]
                record = {"format": CHECKPOINT_FORMAT, "force": self.force, "stages": stages}
                replace_file(self.folder / _RECORD, to_json(with_checksum(record)))
            self._stages.append(stage)
        return hashlib.sha256(json.dumps(stage, sort_keys=True).encode()).hexdigest()

    def save(self, key: str, arrays: Arrays) -> None:
        """Write one chunk, whole or not at all."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for place, array in enumerate([np.array(list(arrays), dtype=str), *arrays.values()]):
                with archive.open(f"{place}.npy", "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, np.asarray(array), allow_pickle=False)
        with self._writing:
            replace_file(self._file(key), content.getvalue())

    def load(self, key: str) -> Arrays | None:
        """A saved chunk; None if it is missing or damaged, so that it is done again.

        The archive holds a CRC-32 of each array, which reading it verifies.
        """
        try:
            with zipfile.ZipFile(self._file(key)) as archive:
                names, *arrays = (
                    np.load(io.BytesIO(archive.read(f"{place}.npy")), allow_pickle=False)
                    for place in range(len(archive.namelist()))
                )
            return dict(zip(names.tolist(), arrays, strict=True))
        except Exception:  # a damaged header can send the bytes to any decompressor
            return None

    def discard(self) -> None:
        """Remove the job's own files, and the folders made for them if nothing else is there."""
        self._empty()
        for folder in self._made or [self.folder]:
            with suppress(OSError):
                folder.rmdir()

    def _empty(self) -> None:
        for pattern in (_CHUNKS, f".{_CHUNKS}.*.partial", f".{_RECORD}.*.partial", _RECORD):
            for file in self.folder.glob(pattern):
                with writing(self.folder):
                    file.unlink(missing_ok=True)

    def _refuse_foreign_record(self) -> None:
        file = self.folder / _RECORD
        if not (file.exists() or file.is_symlink()) or self.chunks:
            return
        record = parse_object(file.read_bytes()) if file.is_file() else None
        if not {"format", "force", "stages"} <= set(record or ()):
            raise InputError(
                f"{file} is not the record of a job, or is damaged, so it is never replaced. "
                "Choose another folder, or move that file away."
            )

    def _file(self, key: str) -> Path:
        return self.folder / f"chunk-{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"

    def _read_record(self) -> None:
        file = self.folder / _RECORD
        try:
            record = parse_object(file.read_bytes()) or {}
            version = record["format"]
            if version == CHECKPOINT_FORMAT:
                if not is_intact(record):
                    raise ValueError("its checksum differs")
                self._saved = [dict(stage) for stage in record["stages"]]
                self.force = self.force or record["force"] is True
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{file} is damaged, so nothing can be resumed: {_AFRESH}.") from None
        if version != CHECKPOINT_FORMAT:
            raise InputError(
                f"{file} has format {version!r:.20}, and this version reads {CHECKPOINT_FORMAT}. "
                f"Resume with the version that wrote it, or {_AFRESH}."
            )

    def _check(self, saved: dict[str, Any], stage: dict[str, Any]) -> None:
        if (
            "corrections" not in saved
            and saved | {"corrections": stage.get("corrections")} == stage
        ):
            raise InputError(
                f"{self.folder}: cannot resume, because this version gives other figures: "
                f"{'; '.join(stage['corrections'])}. Finish the job with the version that began "
                f"it, or {_AFRESH}."
            )
        if saved != stage or _order(saved) != _order(stage):
            raise InputError(
                f"{self.folder}: cannot resume, because {difference(saved, stage)}. Put that back "
                f"as it was, or {_AFRESH}."
            )


def _order(stage: Mapping[str, Any]) -> list[list[str]]:
    """The order of assets gives correlations their meaning, and policies act in theirs."""
    tables = stage.get("scenario", {})
    return [list(tables.get(name, ())) for name in ("assets", "agents", "shocks", "policies")]
