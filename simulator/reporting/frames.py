"""A user's Series and DataFrames in one plain form, to read, to hash and to store."""

from __future__ import annotations

import datetime
import hashlib
from collections import Counter
from collections.abc import Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any

from ...models.labels import is_pandas

if TYPE_CHECKING:
    import pandas as pd

MARK = "aftershock"
"""The key, in a frame's ``attrs``, of what the reader is told about it. Parquet keeps ``attrs``,
so a stored frame is known by this key, and is read as the frame was."""

_NUMBERS = ("floating", "mixed-integer-float", "decimal", "integer-na")


def as_frame(data: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """A copy that Parquet can hold, and that the reader takes as it would the original."""
    import pandas as pd

    columns = {label: _storable(as_cells(values)) for label, values in columns_of(data).items()}
    index = data.index
    if not isinstance(index, pd.RangeIndex):
        levels = list(map(_storable, index_cells(data)))
        index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(data)), copy=True)
    frame.index = index.set_names(index_names(data))
    frame.attrs = {MARK: {"name": given_name(data)}}
    return frame


def given_name(data: pd.Series | pd.DataFrame) -> str:
    """The key under which the data came in a dict, if it did."""
    return str(data.attrs.get(MARK, {}).get("name", ""))


def columns_of(data: pd.Series | pd.DataFrame) -> dict[str, pd.Series]:
    """The columns under distinct labels of text. One of several levels is written as a tuple."""
    pairs = data.items() if data.ndim > 1 else [("value" if data.name is None else data.name, data)]
    columns: dict[str, pd.Series] = {}
    seen: Counter[str] = Counter()
    for name, values in pairs:
        label = text = _label(name)
        while label in columns:
            seen[text] += 1
            label = f"{text} #{seen[text] + 1}"
        columns[label] = values
    return columns


def index_names(data: pd.Series | pd.DataFrame) -> list[str | None]:
    """The name of each level of the index, as text."""
    return [None if name is None else _label(name) for name in data.index.names]


def index_cells(data: pd.Series | pd.DataFrame) -> list[Any]:
    """Each level of the index. Whole numbers with gaps are text, or Parquet would round them."""
    import pyarrow as pa

    levels = [as_cells(data.index.get_level_values(at)) for at in range(data.index.nlevels)]
    return [
        cells.cast(pa.large_string())
        if cells.null_count and pa.types.is_integer(cells.type)
        else cells
        for cells in levels
    ]


def _label(name: object) -> str:
    if not isinstance(name, tuple):
        return str(name)
    parts = tuple(filter(None, map(str, name)))
    return repr(parts) if len(parts) > 1 else "".join(parts)


def as_cells(values: pd.Series | pd.Index) -> Any:
    """One column as an Arrow array of a plain type, null where it has no value.

    A period becomes its first day, and a Decimal the nearest float. Times of day, durations and
    objects of several kinds become text.
    """
    import pandas as pd
    import pyarrow as pa
    import pyarrow.compute as pc

    column, types = pd.Series(values.array, dtype=values.dtype, copy=False), pa.types
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        kinds = column.cat.categories if (codes >= 0).any() else pd.Index([])
        return as_cells(kinds).take(pa.array(codes, mask=codes < 0))
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    try:
        cells = _from_objects(column) if column.dtype == object else pa.array(column)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        cells = _as_words(column)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if cells.null_count == len(cells):
        return pa.nulls(len(cells), pa.float64())
    if types.is_decimal(cells.type):  # by way of text, which Arrow rounds correctly
        cells = cells.cast(pa.string()).cast(pa.float64())
    if types.is_duration(cells.type) and _within_a_day(spans := cells.to_pandas()):
        cells = pa.array(spans + pd.Timestamp(0)).cast(pa.time64("ns"))
    if types.is_time(cells.type):
        return cells.cast(pa.time64("ns")).cast(pa.large_string())
    if types.is_float16(cells.type):
        cells = pa.array(cells.to_numpy(zero_copy_only=False).astype("float32"))
    if types.is_floating(cells.type):
        gaps = pc.is_nan(cells)
        return pc.if_else(gaps, None, cells) if pc.any(gaps).as_py() else cells
    kept = (types.is_integer, types.is_timestamp, types.is_date, types.is_boolean)
    if any(is_kind(cells.type) for is_kind in kept):
        return cells
    is_text = cells.type in (pa.string(), pa.large_string())
    return (cells if is_text else _as_words(column)).cast(pa.large_string())


def _within_a_day(spans: pd.Series) -> bool:
    return bool(spans.dropna().dt.days.eq(0).all())


def _from_objects(column: pd.Series) -> Any:
    import pandas as pd
    import pyarrow as pa

    present = column.notna()
    known = column[present]
    kind = pd.api.types.infer_dtype(known)
    if kind in _NUMBERS or (kind.startswith("mixed") and all(map(_is_number, known))):
        return pa.array(column.where(present, float("nan")).astype(float))
    if kind in ("date", "datetime", "datetime64"):
        if len({getattr(day, "tzinfo", None) for day in known}) > 1:
            return _as_words(column)  # each keeps its own clock
        return pa.array(pd.to_datetime(column.where(present, None)))
    if kind in ("string", "integer", "boolean", "time", "timedelta", "empty"):
        return pa.array(column.where(present, None), from_pandas=True)
    return _as_words(column)


def _is_number(cell: object) -> bool:
    from numbers import Number

    return isinstance(cell, Number) and not isinstance(cell, bool | complex)


def _as_words(column: pd.Series) -> Any:
    import pyarrow as pa

    words = [cell.isoformat() if isinstance(cell, datetime.date) else str(cell) for cell in column]
    valid = [word.encode(errors="replace").decode() for word in words]
    return pa.array(valid, pa.large_string(), mask=column.isna().to_numpy(bool))


def _storable(cells: Any) -> Any:
    import pandas as pd
    import pyarrow as pa

    if cells.null_count and (pa.types.is_integer(cells.type) or cells.type == pa.bool_()):
        return pd.array(cells.to_pylist())  # a type with a mask, since NaN would make them floats
    return cells.to_pandas(date_as_object=False).array


def content_hash(data: pd.Series | pd.DataFrame) -> str:
    """SHA-256 of the labels, types and values: the same for equal data in any process."""
    columns = columns_of(data)
    layout = [given_name(data), len(data), index_names(data), list(columns)]
    digest = hashlib.sha256(ascii(layout).encode())
    for cells in chain(index_cells(data), map(as_cells, columns.values())):
        for part in _content(cells):
            digest.update(hashlib.sha256(part).digest())
    return digest.hexdigest()


def _content(cells: Any) -> list[bytes]:
    """A column's type, gaps and values, whatever the width of its integers or its unit of time."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc

    gaps = np.packbits(cells.is_null().to_numpy(zero_copy_only=False)).tobytes()
    cells, kind = cells.drop_null(), cells.type
    if pa.types.is_floating(kind):
        return [str(kind).encode(), gaps, (cells.to_numpy() + 0.0).astype("<f8").tobytes()]
    if pa.types.is_integer(kind):
        values = cells.to_numpy()
        return [b"integer", gaps, values.astype("<i8").tobytes(), (values < 0).tobytes()]
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        instants = cells.to_numpy(zero_copy_only=False)
        seconds = instants.astype("datetime64[s]")
        parts = (seconds, (instants - seconds).astype("timedelta64[ns]"))
        zone = f"time in {getattr(kind, 'tz', None)}".encode()
        return [zone, gaps, *(part.astype("<i8").tobytes() for part in parts)]
    text = cells.cast(pa.large_string())
    lengths = pc.binary_length(text).to_numpy().astype("<i8").tobytes()
    return [str(kind).encode(), gaps, lengths, "".join(text.to_pylist()).encode()]


def stored_name(data: pd.Series | pd.DataFrame) -> str:
    """The name of the file that holds this data in a folder of results."""
    return f"input-{content_hash(data)[:12]}.parquet"


def set_aside(value: Any, files: dict[str, str | bytes]) -> Any:
    """``value`` with the name of a file in place of each pandas object, which joins ``files``."""
    if is_pandas(value):
        name = stored_name(value)
        files[name] = as_frame(value).to_parquet()
        return name
    if isinstance(value, Mapping):
        return {key: set_aside(item, files) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [set_aside(item, files) for item in value]
    return value
