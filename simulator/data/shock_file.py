"""Named market moves: a shock file, or the same as a dict or a DataFrame."""

from __future__ import annotations

import datetime
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias, Union

import tomli_w
from pydantic import AfterValidator, Field, field_validator, model_validator

from ...models.errors import InputError, located, unknown
from ...models.labels import is_pandas
from ...models.parameters import Parameters
from . import read_toml
from .examples import find_input
from .schema import check_format, validate

if TYPE_CHECKING:
    import pandas as pd

Shocks: TypeAlias = Union[str, os.PathLike[str], Mapping[str, Any], "pd.Series", "pd.DataFrame"]
"""Whatever ``read_shocks`` takes."""

SHOCKS_FORMAT = 1

_KINDS = ("returns", "basis_points", "volatility")
LONG_FORM = "a DataFrame with the columns shock, asset, and returns, basis_points or volatility"

_HEADING = """\
# Shocks for `aftershock stress`, `run` and `aggregate`: give this file as their shocks.
# returns are simple (-0.05 is a fall of 5%); basis_points are changes in yield;
# volatility is relative (0.3 makes it 30% higher); days spreads a shock evenly.

"""


def _fraction(size: float) -> float:
    if size <= -1:
        hint = f": for a fall of {-size:g}%, write {size / 100:g}" * (size > -100)
        raise ValueError(f"{size:g} is a fall of 100% or more. Sizes are fractions{hint}.")
    return size


_Fraction = Annotated[
    float, Field(strict=True, allow_inf_nan=False, le=1e6), AfterValidator(_fraction)
]


class Move(Parameters):
    """One named shock: public news about any number of assets, starting at step 1.

    Attributes
    ----------
    description
        Where the shock comes from.
    days
        Trading days over which the news arrives, in equal parts.
    returns
        Simple return of each asset's value, as a dict or a Series: -0.05 is a fall of 5%.
    basis_points
        Rise in each yield, for assets that are points of a yield curve.
    volatility
        Relative change in the volatility of each asset's options: 0.3 makes it 30% higher.

    Examples
    --------
    >>> from aftershock.simulator.stress import Move
    >>> Move(returns={"index": -0.1}, basis_points={"10y": 50}, days=5).assets
    ['index', '10y']
    """

    description: str = ""
    """Where the shock comes from."""
    days: Annotated[int, Field(strict=True, ge=1, le=100_000)] = 1
    """Trading days over which the news arrives, in equal parts."""
    returns: dict[str, _Fraction] = Field({})
    """Simple return of each asset's value: -0.05 is a fall of 5%."""
    basis_points: dict[str, Annotated[float, Field(strict=True)]] = Field({})
    """Change in each yield, for assets that are points of a yield curve."""
    volatility: dict[str, _Fraction] = Field({})
    """Relative change in the volatility of each asset's options: 0.3 makes it 30% higher."""

    @field_validator(*_KINDS, mode="before")
    @classmethod
    def _series_by_label(cls, sizes: Any) -> Any:
        if not is_pandas(sizes) or sizes.ndim > 1:
            return sizes
        return dict(zip(_names(sizes.index, "asset"), sizes.tolist(), strict=True))

    @model_validator(mode="after")
    def _moves_each_asset_once(self) -> Self:
        if not self.assets:
            raise ValueError("this shock moves nothing. Add returns, basis_points or volatility.")
        if both := [name for name in self.returns if name in self.basis_points]:
            raise ValueError(f"'{both[0]}' is in both returns and basis_points. Keep one.")
        return self

    @property
    def assets(self) -> list[str]:
        """Every asset that the shock names."""
        return list(self.returns | self.basis_points | self.volatility)


class _ShockFile(Parameters):
    format: int = SHOCKS_FORMAT
    source: str = ""
    shocks: dict[str, Move]


def read_shocks(path: Shocks) -> dict[str, Move]:
    """Read and check named shocks.

    Parameters
    ----------
    path
        One of:

        - a shock file, a folder that holds ``shocks.toml``, or a bundled example's name;
        - a dict of ``Move`` objects, or of dicts with the same keys, by name;
        - a DataFrame of simple returns with a row a shock and a column an asset, or a Series,
          which is one such row or, if it has dates, one such column;
        - a DataFrame with the columns ``shock`` and ``asset``, and any of a ``Move``'s keys.

        An empty cell moves nothing.

    Returns
    -------
    dict
        Each ``Move`` by its name, in the order given.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftershock.simulator.stress import read_shocks
    >>> shocks = read_shocks(pd.DataFrame({"index": [-0.01, -0.2]}, index=["dip", "crash"]))
    >>> shocks["crash"].returns
    {'index': -0.2}
    """
    if isinstance(path, str | os.PathLike):
        return _from_file(path)
    if is_pandas(path):
        tables = _from_wide(path) if is_wide(path) else _from_long(path)
    elif isinstance(path, Mapping):
        tables = dict(zip(_names(path, "shock"), path.values(), strict=True))
    else:
        raise InputError(
            "`shocks` must be a file, a DataFrame, or a dict such as "
            f"{{'fall': {{'returns': {{'index': -0.05}}}}}}, not {type(path).__name__}."
        )
    if not tables:
        raise InputError("there are no shocks. Give at least one, or leave out `shocks`.")
    kinds = [tables[kind] for kind in _KINDS if kind in tables]
    if set(tables) <= set(Move.model_fields) and any(not isinstance(k, Move) for k in kinds):
        raise InputError("this is one shock without a name. Give it one, as in {'fall': {...}}.")
    inner = tables.get("shocks")
    is_file = isinstance(inner, Mapping) and not set(inner) <= set(Move.model_fields)
    return _checked(tables if is_file else {"shocks": tables})


def is_wide(shocks: Shocks) -> bool:
    """Whether the shocks are a table of bare numbers, which are taken for simple returns."""
    return is_pandas(shocks) and (shocks.ndim == 1 or "asset" not in _columns(shocks))


def _columns(frame: pd.DataFrame) -> list[str]:
    return [str(name) for name in (*frame.index.names, *frame.columns) if name is not None]


def _checked(table: Mapping[str, Any]) -> dict[str, Move]:
    check_format(table, SHOCKS_FORMAT)
    if not table.get("shocks"):
        raise InputError(
            "there are no shocks in it. Add a table such as [shocks.fall] with "
            "returns = { index = -0.05 }, or make a file with `aftershock factors`."
        )
    return dict(validate(_ShockFile, table).shocks)


def _from_file(source: str | os.PathLike[str]) -> dict[str, Move]:
    saved = Path(source, "shocks.toml").expanduser()
    path = saved if saved.is_file() else find_input(source)
    path = saved if path.is_dir() else path
    table = read_toml(path)
    with located(path):
        return _checked(table)


def _from_wide(data: pd.Series | pd.DataFrame) -> dict[str, Any]:
    if data.ndim == 1:
        is_dated = data.index.inferred_type in ("datetime64", "date", "period")
        data = data.to_frame() if is_dated else data.to_frame(_label(data.name or "shock")).T
    if "shock" in data.columns:
        data = data.set_index("shock")
    assets, tables = _names(data.columns, "asset"), dict[str, Any]()
    for name, (_, row) in zip(_names(data.index, "shock"), data.iterrows(), strict=True):
        sizes = row.set_axis(assets).dropna().to_dict()
        for asset, size in sizes.items():
            if isinstance(size, int | float) and size > 1:
                raise InputError(
                    f"shocks.{name}: {size:g} for '{asset}' would be a rise of {size:.0%}. A plain "
                    "table holds simple returns, such as -0.05 for a fall of 5%. For anything "
                    f"else, give {LONG_FORM}."
                )
        tables[name] = {"returns": sizes}
    return tables


def _from_long(frame: pd.DataFrame) -> dict[str, Any]:
    frame = frame.reset_index([name for name in frame.index.names if name in ("shock", "asset")])
    known = ["shock", "asset", *Move.model_fields]
    for column in _names(frame.columns, "column"):
        if column not in known:
            raise InputError(f"shocks: {unknown('column', column, known)}")
    if "shock" not in frame or frame["shock"].isna().any():
        raise InputError("shocks: every row needs a name in the column 'shock'. Add it.")
    tables: dict[str, Any] = {}
    for name, rows in frame.groupby(frame["shock"].map(_label).astype(str), sort=False):
        table = tables[name] = {}
        for key in frame.columns.intersection(list(Move.model_fields)):
            given = rows.set_index("asset")[key].dropna()
            if key in _KINDS:
                table[key] = given
            elif len(values := given.drop_duplicates().tolist()) > 1:
                raise InputError(f"shocks.{name}: its rows differ in '{key}'. Give it once.")
            elif values:  # a column of whole numbers holds floats once it has a gap
                is_whole = isinstance(values[0], float) and values[0].is_integer()
                table[key] = int(values[0]) if is_whole else values[0]
    return tables


def _label(label: object) -> str:
    is_date = isinstance(label, datetime.date)
    return str(label).removesuffix(" 00:00:00") if is_date else str(label)


def _names(labels: Iterable[object], kind: str) -> list[str]:
    names = [_label(label) for label in labels]
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"the {kind} '{twice[0]}' appears twice. Keep one.")
    return names


def shocks_toml(shocks: Mapping[str, Move], source: str = "") -> str:
    """The text of a shock file."""
    tables = {name: move.model_dump(exclude_defaults=True) for name, move in shocks.items()}
    return _HEADING + tomli_w.dumps({"format": SHOCKS_FORMAT, "source": source, "shocks": tables})
