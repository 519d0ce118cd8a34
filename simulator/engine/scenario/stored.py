"""What a scenario's tables hold besides plain values, and how a TOML file names each.

A file is named by its path. A pandas object or a trained trader is named by the file that holds
it, after its content. A class is named with a digest of its code, and is never loaded from a file.
"""

import dataclasses
import datetime
import hashlib
import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

import pandas as pd
import pyarrow as pa

from ....models.errors import InputError
from ....models.labels import is_pandas
from ....models.learning.trader import LearnedTrader
from ...data.overrides import flatten, map_values
from ...data.trained_trader import load_trader, trader_bytes
from ...reporting.frames import as_frame, content_hash
from .classes import REGISTRIES, class_name, digest, is_type
from .keys import AssetKeys, CurveKeys

_PLAIN = (str, bool, int, float, datetime.date, datetime.time)
_STORED = re.compile(r"input-[0-9a-f]{12}\.(series\.parquet|frame\.parquet|trader\.npz)")
_UNSAVED = re.compile(r"<unsaved (\w+) [0-9a-f]{12}>")
_SCHEMAS = {"assets": AssetKeys, "curves": CurveKeys}


def toml_value(value: Any) -> Any:
    """A value that TOML can hold as it is, and any other by its name."""
    if isinstance(value, _PLAIN):
        return value
    if is_pandas(value):
        shape = "series" if value.ndim == 1 else "frame"
        return f"input-{content_hash(value)[:12]}.{shape}.parquet"
    if is_type(value):
        return class_name(value)
    if content := content_of(value):
        return f"input-{hashlib.sha256(content).hexdigest()[:12]}.trader.npz"
    return f"<unsaved {type(value).__name__} {digest(value)[:12]}>"


def with_names(value: Any) -> Any:
    """Nested tables and lists with a name, which follows its content, for all that JSON lacks."""

    def name(item: Any) -> Any:
        is_record = dataclasses.is_dataclass(item) and not isinstance(item, type | LearnedTrader)
        is_array = hasattr(item, "tolist") and not is_pandas(item)
        is_json = item is None or is_record or is_array or isinstance(item, PurePath)
        return item if is_json else toml_value(item)

    return map_values(value, name)


def is_stored(name: object) -> bool:
    """Whether it is the name of a pandas object or a trained trader."""
    return isinstance(name, str) and bool(_STORED.fullmatch(name))


def content_of(value: Any) -> bytes | None:
    """The file that holds a pandas object or a trained trader."""
    if isinstance(value, LearnedTrader):
        return trader_bytes(value)
    return _parquet(value) if is_pandas(value) else None


def _parquet(data: Any) -> bytes:
    """With its own labels and types if Parquet keeps them, and else as the reader takes it."""
    frame = data if data.ndim == 2 else data.to_frame("value" if data.name is None else data.name)
    with (
        suppress(pa.ArrowException, ValueError, TypeError, OverflowError),
        warnings.catch_warnings(action="ignore"),
    ):
        content: bytes = frame.to_parquet()
        if content_hash(pd.read_parquet(io.BytesIO(content))) == content_hash(data):
            return content
    return bytes(as_frame(data).to_parquet())


def read_stored(value: Any, folder: Path) -> Any:
    """The pandas object or trained trader that a value names, if its file is in ``folder``."""
    found = _STORED.fullmatch(value) if isinstance(value, str) else None
    if not (found and (file := folder / value).is_file()):
        return value
    if found[1] == "trader.npz":
        return load_trader(file)
    try:
        frame = pd.read_parquet(file)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{file} is damaged ({error}). Copy the folder again.") from None
    if found[1] == "frame.parquet":
        return frame
    series = frame.iloc[:, 0]
    return series.rename(None) if series.name == "value" else series


def check_present(tables: Mapping[str, Any]) -> None:
    """Refuse a value that still names what it stands for. A variant is checked when it is used."""
    for key, value in flatten({name: part for name, part in tables.items() if name != "variants"}):
        for text in value if isinstance(value, list) else [value]:
            if not (isinstance(text, str) and ("input-" in text or "<" in text)):
                continue
            if _STORED.fullmatch(PurePath(text).name) and not Path(text).is_file():
                raise InputError(
                    f"{key}: the file {PurePath(text).name} is missing. Keep it beside the "
                    "scenario that it was saved with."
                )
            if found := _UNSAVED.fullmatch(text):
                raise InputError(
                    f"{key}: this was a {found[1]}, which a file cannot hold. Give it again in "
                    "`overrides`."
                )


def file_keys(tables: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each key that names files: its dotted name, its table and its name there."""
    for section in (*_SCHEMAS, *REGISTRIES):
        named = tables.get(section)
        for name, table in named.items() if isinstance(named, dict) else ():
            if isinstance(table, dict):
                kind: Any = table.get("type")
                if isinstance(kind, str) and section in REGISTRIES:
                    kind = REGISTRIES[section].get(kind)
                schema = _SCHEMAS.get(section) or getattr(kind, "schema", None)
                for key in getattr(schema, "file_keys", ()):
                    if key in table:
                        yield f"{section}.{name}.{key}", table, key


def rename_file(value: Any, rename: Callable[[str], str]) -> Any:
    """The value of such a key with each file renamed. Sample data are no files."""

    def renamed(name: Any) -> Any:
        return rename(name) if isinstance(name, str) and not name.startswith("sample:") else name

    return map_values(value, renamed)


def anchor_files(tables: Mapping[str, Any], base: Path) -> dict[str, Any]:
    """A copy whose relative paths are made absolute, counting from ``base``."""
    changed: dict[str, Any] = map_values(tables)
    for _, table, key in file_keys(changed):
        table[key] = rename_file(table[key], lambda name: str(base / Path(name).expanduser()))
    return changed
