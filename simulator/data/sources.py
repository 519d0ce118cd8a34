"""What may stand where a table is wanted: a path, a Series or a DataFrame. Needs no pandas."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from ...models.errors import InputError
from ...models.labels import is_pandas
from ..reporting.formats import listing
from ..reporting.frames import MARK, given_name

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[str, os.PathLike[str], "pd.Series", "pd.DataFrame"]
"""A path, the name of a bundled example, or a pandas object."""
Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]
"""One source, a list of them, or a dict whose keys name them."""


class NamedPath(str):
    """A path that came in a dict, with its key."""

    key: str


def as_sources(given: Sources | None) -> list[Source]:
    """One or several sources as a list, in which each keeps a name of its own."""
    if given is None:
        return []
    if isinstance(given, Mapping) and all(map(_is_source, given.values())):
        return [_named(source, str(key)) for key, source in given.items()]
    if _is_source(given) or isinstance(given, Mapping | bytes) or _is_foreign(given):
        return [check_source(given)]
    try:
        sources = list(given)  # type: ignore[arg-type]
    except TypeError:
        return [check_source(given)]
    for source in sources:
        check_source(given if isinstance(source, Number) else source)
    names = Counter(map(name_of, sources))
    return [
        _marked(source, number=number)
        if is_pandas(source) and names[name_of(source)] > 1
        else source
        for number, source in enumerate(sources, 1)
    ]


def check_source(given: Any) -> Source:
    """``given``, if it is one source; else an error that says how to make it one."""
    if _is_source(given):
        return given
    kind, library = type(given).__name__, type(given).__module__.partition(".")[0]
    if kind == "PriceHistory":
        fix = "Give its attribute prices, which is a DataFrame."
    elif hasattr(given, "to_pandas") or hasattr(given, "collect"):
        fix = f"Convert it with {'' if hasattr(given, 'to_pandas') else '.collect()'}.to_pandas()."
    elif hasattr(given, "read") or isinstance(given, bytes):
        fix = "Give the file's path, or read it first with pandas.read_csv."
    elif isinstance(given, list | tuple) and given and all(map(_is_source, given)):
        fix = "Only one is taken here: join them with pandas.concat."
    else:
        fix = (
            "Label the numbers first, as in pandas.Series(prices, index=dates) or "
            "pandas.DataFrame(rows, columns=names)."
        )
    kind = kind if library == "builtins" else f"{library}.{kind}"
    raise InputError(f"a path, or a pandas Series or DataFrame, is needed, not {kind}. {fix}")


def name_of(given: Sources) -> str:
    """What messages call a source or several: its path, ``the DataFrame``, ``the Series 'spx'``."""
    if isinstance(given, str | os.PathLike):
        return str(given)
    if not is_pandas(given):
        return listing([name_of(source) for source in as_sources(given)])
    kind, name = ("Series", given.name) if given.ndim == 1 else ("DataFrame", None)
    name = given_name(given) or (" ".join(map(str, name)) if isinstance(name, tuple) else name)
    number = given.attrs.get(MARK, {}).get("number")
    words = f"{kind} {number}" if number else f"the {kind}"
    return words if name is None else f"{words} '{name}'"


def _is_source(given: object) -> bool:
    return isinstance(given, str | os.PathLike) or is_pandas(given)


def _is_foreign(given: object) -> bool:
    """Whether it is an open file, or an array or table of another library."""
    if getattr(given, "ndim", 0) == 1 and all(isinstance(item, str) for item in given):  # type: ignore[attr-defined]
        return False
    return any(hasattr(given, name) for name in ("read", "to_pandas", "collect", "ndim"))


def _named(source: Source, key: str) -> Source:
    if is_pandas(source):
        return _marked(source, name=key)
    path = NamedPath(source)
    path.key = key
    return path


def _marked(data: pd.Series | pd.DataFrame, **marks: object) -> pd.Series | pd.DataFrame:
    view = data.copy(deep=False)
    view.attrs = {MARK: {**data.attrs.get(MARK, {}), **marks}}
    return view
