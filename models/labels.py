"""Series, DataFrames and mappings as arrays: matched by label, and in order of date.

Whatever has no labels is taken by position: a list, an array, or a pandas object that is only
numbered 0, 1, 2... Labels are compared as text, so that ``10`` is ``"10"``.
"""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard, TypeVar

from .errors import InputError, unknown

if TYPE_CHECKING:  # the command line's help imports this module, and needs neither library
    import pandas as pd

    from .arrays import FloatArray

Data = TypeVar("Data")


def labels_of(data: object) -> list[str] | None:
    """A mapping's keys, a Series' index or a DataFrame's columns; None if it has no labels."""
    if isinstance(data, Mapping):
        return [str(key) for key in data]
    if not is_pandas(data):
        return None
    return [str(label) for label in data.axes[-1]]


def by_label(
    values: Any,
    labels: Iterable[object] | None,
    what: str,
    *,
    fill: float | None = None,
    extra: bool = False,
) -> FloatArray:
    """``values`` as an array whose last axis follows ``labels``.

    Parameters
    ----------
    values
        A mapping, a Series, a DataFrame (matched by its columns), or anything without labels,
        whose shape is for the caller to check.
    labels
        The order wanted. With None there is nothing to match: a pandas object is taken by
        position, and a mapping is refused.
    what
        Names ``values`` in a message, such as "holdings".
    fill
        Stands for a label that ``values`` lacks. By default that is refused.
    extra
        Pass over labels that are not wanted. By default they are refused.
    """
    import numpy as np

    is_mapping = isinstance(values, Mapping)
    if is_mapping and labels is None:
        raise InputError(
            f"the {what} go by name, and the other input has no names. Give it as a Series or "
            f"DataFrame, or give the {what} as a list in its order."
        )
    given, array = labels_of(values), as_numbers([*values.values()] if is_mapping else values, what)
    if given is None or labels is None:
        return array
    wanted = [str(label) for label in labels]
    if given == wanted or (not is_mapping and _are_numbered(given, wanted)):
        return array
    places = _places(given, wanted, what, missing=fill is not None, extra=extra)
    if is_mapping and array.ndim > 1:
        raise InputError(f"the {what} must have one number for each name.")
    padding = np.full((*array.shape[:-1], 1), fill or 0.0)
    return np.ascontiguousarray(np.concatenate([array, padding], axis=-1)[..., places])


def matrix_by_label(matrix: Any, labels: Iterable[object] | None, what: str) -> FloatArray:
    """A correlation or covariance matrix, with its rows and columns in the order of ``labels``.

    A DataFrame, or a mapping of mappings, may cover more than is wanted, but not less. Its rows
    are matched to its columns even if ``labels`` is None. Rows that are only numbered follow the
    columns. The shape of anything without labels is for the caller to check.
    """
    import numpy as np

    if isinstance(matrix, Mapping):
        import pandas as pd

        matrix = pd.DataFrame({name: pd.Series(column) for name, column in matrix.items()})
    columns, array = labels_of(matrix), as_numbers(matrix, what)
    if columns is None or array.ndim != 2:
        return array
    rows = [str(label) for label in matrix.index]
    if _are_numbered(rows, columns):
        if len(rows) != len(columns):
            return array
        rows = columns = rows if _is_count(columns) else columns
    wanted = columns if labels is None else [str(label) for label in labels]
    if _are_numbered(columns, wanted):
        wanted = columns
    down, across = (_places(given, wanted, what, extra=True) for given in (rows, columns))
    return array[np.ix_(down, across)]


def oldest_first(data: Data, what: str) -> Data:
    """A Series or DataFrame with dates in its index, sorted by them; anything else as it is."""
    dates = dates_of(data, what)
    if dates is None:
        return data
    return data.set_axis(dates).sort_index()  # type: ignore[attr-defined, no-any-return]


def dates_of(data: object, what: str) -> pd.DatetimeIndex | None:
    """The date of each row, if the index holds dates: also as periods, text or ``20240131``."""
    if not is_pandas(data):
        return None
    import pandas as pd

    index: Any = data.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index, utc=any(getattr(day, "tzinfo", None) for day in index))
    elif index.inferred_type in ("string", "integer") and len(index):
        index = _written_dates(index.astype(str), what)
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if index.hasnans:
        raise InputError(f"a row of the {what} has no date. Drop it, or give it one.")
    if index.has_duplicates:
        raise InputError(
            f"the {what} have two rows for {index[index.duplicated()][0]:%Y-%m-%d}. Keep one of "
            "them, or pass .to_numpy() to take the rows as they stand."
        )
    return index


def as_numbers(values: Any, what: str) -> FloatArray:
    """``values`` as floats, in the order in which they stand."""
    import numpy as np

    try:
        if not is_pandas(values):
            return np.asarray(values, dtype=float)
        for name, column in values.items() if values.ndim == 2 else [(values.name, values)]:
            if column.dtype.kind == "M":
                raise InputError(
                    f"'{name}' in the {what} holds dates. Make it the index: .set_index({name!r})."
                )
        return np.asarray(values.to_numpy(dtype=float, na_value=np.nan))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"the {what} must be a table of numbers only ({error}).") from None


def is_pandas(data: object) -> TypeGuard[pd.Series | pd.DataFrame]:
    """Whether it is a Series or a DataFrame. Asking does not import pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame)


def _is_count(labels: Sequence[str]) -> bool:
    return all(label == str(place) for place, label in enumerate(labels))


def _are_numbered(one: Sequence[str], other: Sequence[str]) -> bool:
    """Whether one side is merely numbered, and the other has names that are not those numbers."""
    return (_is_count(one) or _is_count(other)) and not (
        set(one) <= set(other) or set(other) <= set(one)
    )


def _places(
    given: list[str], wanted: list[str], what: str, *, missing: bool = False, extra: bool = False
) -> list[int]:
    """Where each wanted label stands among the given ones; -1 if it may be missing and is."""
    for labels in (given, wanted):
        if twice := [label for label, times in Counter(labels).items() if times > 1]:
            raise InputError(
                f"the {what} cannot be matched by name: '{twice[0]}' appears twice. Use each once."
            )
    places, known = {label: place for place, label in enumerate(given)}, set(wanted)
    if not extra and (strangers := [label for label in given if label not in known]):
        raise InputError(f"the {what} have the {unknown('label', strangers[0], wanted)}")
    if not missing and (absent := [label for label in wanted if label not in places]):
        raise InputError(
            f"the {what} have nothing for '{absent[0]}'. Add it, under exactly that name."
        )
    return [places.get(label, -1) for label in wanted]


def _written_dates(texts: pd.Index, what: str) -> pd.DatetimeIndex | None:
    """Text as dates, if it all is. Day and month are told apart by which leaves them in order."""
    import pandas as pd
    from pandas.tseries.api import guess_datetime_format

    readings = []
    for dayfirst in (False, True):
        with warnings.catch_warnings(action="ignore"):
            layout = guess_datetime_format(texts[0], dayfirst=dayfirst) or ""
        if "%Y" in layout and layout != "%Y" and not (dayfirst and layout.startswith("%Y")):
            dates = pd.to_datetime(texts, format=layout, errors="coerce", utc="%z" in layout)
            if not dates.hasnans:
                readings.append(dates)
    ordered = [d for d in readings if d.is_monotonic_increasing or d.is_monotonic_decreasing]
    if len(readings) == 2 and not ordered and not readings[0].equals(readings[1]):
        raise InputError(
            f"dates of the {what} such as {texts[0]} may have the day or the month first. "
            "Convert the index with pandas.to_datetime."
        )
    return next(iter(ordered or readings), None)
