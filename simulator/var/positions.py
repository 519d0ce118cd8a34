"""Portfolios as they are given: holdings and options, one a row, fixed or listed date by date."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ...models.labels import by_label, dates_of, is_pandas
from ..data import DataTable, FileOptions, read_table
from ..data.sides import SIDE, signed
from ..data.sources import Source
from ..data.vocabulary import fold
from ..reporting.formats import listing

_COLUMNS = {
    "asset": ("asset", "underlying", "ticker", "symbol", "series", "currency", "name"),
    "kind": ("kind", "type", "instrument", "option_type"),
    "value": ("value", "market_value", "amount", "holding", "exposure", "weight"),
    "quantity": ("quantity", "units", "shares", "contracts", "qty"),
    "multiplier": ("multiplier", "contract_size"),
    "side": SIDE,
    "strike": ("strike", "strike_price"),
    "moneyness": ("moneyness",),
    "expiry_days": ("expiry_days",),
    "expiry": ("expiry", "expiry_date", "expiration", "expiration_date"),
    "volatility": ("volatility", "implied_volatility", "vol", "iv"),
    "volatility_series": ("volatility_series",),
    "rate": ("rate",),
    "rate_series": ("rate_series",),
    "dividend": ("dividend", "dividend_yield"),
    "date": ("date", "as_of", "as_of_date", "valuation_date", "report_date", "datum", "fecha"),
}
_OPTIONS = {"call": "call", "calls": "call", "c": "call", "put": "put", "puts": "put", "p": "put"}
_LINEAR = (
    *("", "asset", "spot", "stock", "share", "equity"),
    *("index", "etf", "fund", "currency", "fx"),
)
_BLANK = {
    **dict.fromkeys(("value", "quantity", "strike", "moneyness", "expiry_days"), np.nan),
    "volatility": np.nan,
    "rate": np.nan,
    "dividend": 0.0,
    "kind": "asset",
    "volatility_series": "",
    "rate_series": "",
    **dict.fromkeys(("expiry", "date"), np.datetime64("NaT", "s")),
}
_LARGEST = 1e30

Held: TypeAlias = Source | Mapping[Any, float]
"""A table of positions, or money by name."""
CellError = Callable[[int, str, str], InputError]
"""``(row, column, problem) -> error`` that names the cell. No closure, so that results pickle."""


@dataclass(frozen=True, eq=False)
class Positions:
    """What is held. ``frame`` has ``asset`` and every other column of the file, NaN where blank."""

    frame: pd.DataFrame
    source: str
    error: CellError
    in_money: bool = True
    """False for weights, whose losses are fractions of the portfolio's value."""
    notes: tuple[str, ...] = ()

    @property
    def dated(self) -> bool:
        """Whether the holdings change from date to date."""
        return bool(self.frame["date"].notna().any())

    def named(self, column: str) -> list[str]:
        """The series that one column names, each once."""
        return list(filter(None, dict.fromkeys(self.frame[column])))


def as_positions(held: Held, setting: str, options: FileOptions) -> Positions:
    """Positions in any form. ``setting`` is what messages call a mapping."""
    if isinstance(held, Mapping):
        return positions_of(held, setting)
    if not (isinstance(held, str | os.PathLike) or is_pandas(held)):
        raise InputError(
            f"{setting} must name what is held: give a dict such as {{'sp500': 1000}}, a Series, "
            f"a DataFrame or a file, not a {type(held).__name__}."
        )
    return read_portfolio(as_table(held), options)


def as_table(held: Any) -> Any:
    """A Series by asset, with the column names of a portfolio file; anything else as it is."""
    if not is_pandas(held) or held.ndim > 1 or held.index.nlevels > 1:
        return held
    if dates_of(held, "holdings") is not None:
        return held
    known = fold(str(held.name)) in map(fold, ("weight", *_COLUMNS["quantity"]))
    return held.rename(held.name if known else "value").rename_axis("asset")


def positions_of(amounts: Mapping[str, float], source: str, *, in_money: bool = True) -> Positions:
    """Fixed holdings from a mapping of series to money, or to weights."""
    names = [str(name) for name in amounts]
    if not names:
        raise InputError(f"{source} is empty. Give an amount for at least one series.")
    error = partial(_named_error, f"{source}:", names, 1)
    values = by_label(amounts, names, "amounts")
    if values.ndim > 1:
        raise InputError(
            f"{source} needs one amount a series. Give amounts by date as a DataFrame."
        )
    if not np.all(abs(values) < _LARGEST):
        raise error(int(np.argmin(abs(values) < _LARGEST)), "value", "needs a finite amount.")
    return Positions(_frame(asset=names, value=values), source, error, in_money)


def read_portfolio(source: Source, options: FileOptions | None = None) -> Positions:
    """A table with one position a row, or with one date a row and one asset a column."""
    sheetless = options and options.model_copy(update={"sheet": None})  # that is the price file's
    expect = [alias for key, aliases in _COLUMNS.items() if key != "date" for alias in aliases]
    table = read_table(source, sheetless, expect=[*expect, "date"])
    found = {key: table.find(*aliases) for key, aliases in _COLUMNS.items()}
    if not found["asset"] and found["date"] and not (found["value"] or found["quantity"]):
        return _wide(table, found["date"])
    if not (found["value"] or found["quantity"]):
        table.require("value")
    frame, error = _long(table), partial(_cell_error, table, found)
    in_money = fold(found["value"] or "") != "weight"
    _check(frame, error, in_money)
    return Positions(frame, table.source, error, in_money, _notes(table, found.values()))


def _cell_error(
    table: DataTable, headers: Mapping[str, str | None], row: int, column: str, problem: str
) -> InputError:
    return table.error(row, headers[column] or column, problem)


def _named_error(
    place: str, names: Sequence[str], rows_each: int, row: int, column: str, problem: str
) -> InputError:
    return InputError(f"{place} '{names[row // rows_each]}' {problem}")


def _notes(table: DataTable, used: Collection[str | None]) -> tuple[str, ...]:
    unused = [name for name in table.names if name not in used]
    note = f"Columns of {table.source} that were not used: {listing(unused[:12])}."
    return (*table.notes, note) if unused else tuple(table.notes)


def _frame(**columns: Any) -> pd.DataFrame:
    return pd.DataFrame({"asset": columns["asset"]} | _BLANK | columns)


def _wide(table: DataTable, date: str) -> Positions:
    amounts = {name: _amounts(table, name) for name in table.names if name != date}
    values = {name: column for name, column in amounts.items() if column is not None}
    assets, dates = list(values), table.dates(date)
    if not assets:
        table.require("asset")
    table.check(~pd.Index(dates).duplicated(), date, "is listed twice. Keep one row a date.")
    for name, column in values.items():
        table.check(abs(column) < _LARGEST, name, "is too large. Check the unit.")
    error = partial(_named_error, f"{table.source}: the column", assets, len(table))
    frame = _frame(
        asset=np.repeat(assets, len(table)),
        value=np.ravel(list(values.values())),
        date=np.tile(dates, len(assets)),
    )
    return Positions(frame, table.source, error, notes=_notes(table, [date, *assets]))


def _amounts(table: DataTable, name: str) -> FloatArray | None:
    """None for a column of remarks, in which no cell has a digit."""
    try:
        return table.numbers(name)
    except InputError:
        if any(map(str.isdigit, "".join(table.text(name, default="")))):
            raise
        return None


def _long(table: DataTable) -> pd.DataFrame:
    columns: dict[str, Any] = {"asset": table.text(*_COLUMNS["asset"])}
    for key, blank in _BLANK.items():
        if isinstance(blank, float):
            columns[key] = table.terms(*_COLUMNS[key], default=blank)
        elif isinstance(blank, str):
            columns[key] = table.text(*_COLUMNS[key], default="")
        else:
            needed = key == "date" and table.find(*_COLUMNS[key])
            columns[key] = table.dates(*_COLUMNS[key], optional=not needed)
    columns["quantity"] *= table.terms(*_COLUMNS["multiplier"], default=1)
    kinds = dict.fromkeys(_LINEAR, "asset") | _OPTIONS
    columns["kind"] = [kinds.get(word.casefold(), "") for word in columns["kind"]]
    for key in ("value", "quantity"):
        columns[key] = signed(columns[key], table)
    return _frame(**columns)


def _check(frame: pd.DataFrame, error: CellError, in_money: bool) -> None:
    has, option = frame.notna(), frame["kind"].isin(["call", "put"])
    terms = has["strike"] | has["moneyness"] | has["expiry_days"] | has["expiry"]
    priced = has["volatility"] | (frame["volatility_series"] != "")
    decimal = "Write 20% as 0.2."
    # fmt: off
    mistakes = [
        (frame["kind"] == "", "kind",
         "is not a kind of position. Write call, put, or nothing for the asset itself. A book of "
         "bonds needs `yields`."),
        (~option & terms, "kind", "must be call or put, since the row has a strike or an expiry."),
        (~option & ~has["value"] & ~has["quantity"], "value",
         "has no value. Give the money held, or the units in a column 'quantity'."),
        (option & ~has["quantity"], "quantity",
         "has no value. Give an option's units of the asset, negative when sold."),
        (frame["value"].abs() >= _LARGEST, "value", "is too large. Check the unit."),
        (frame["quantity"].abs() >= _LARGEST, "quantity", "is too large. Check the unit."),
        ((frame["value"].abs() > 10) & (not in_money), "value", f"is too large. {decimal}"),
        ((option | ~has["value"]) & (not in_money), "quantity",
         "cannot stand beside weights. Give every holding in money, in a column 'value'."),
        (option & (has["strike"] == has["moneyness"]), "strike",
         "will not do: an option needs either a strike or a moneyness (strike over price)."),
        ((frame["strike"] <= 0) | (frame["strike"] >= _LARGEST), "strike",
         "must be a price above 0."),
        ((frame["moneyness"] <= 0) | (frame["moneyness"] > 10), "moneyness",
         "must be the strike over the price, such as 0.95."),
        (option & (has["expiry_days"] == has["expiry"]), "expiry_days",
         "will not do: an option needs either expiry_days (trading days) or an expiry date."),
        ((frame["expiry_days"] <= 0) | (frame["expiry_days"] > 25_000), "expiry_days",
         "must be trading days, above 0 and at most 25,000."),
        (frame["expiry"] < frame["date"], "expiry", "is before the date of its row. Correct one."),
        (option & ~priced, "volatility",
         "has no value. Give the implied volatility, or name a series in 'volatility_series'."),
        ((frame["volatility"] < 0) | (frame["volatility"] > 5), "volatility",
         f"must be yearly, from 0 to 5. {decimal}"),
        (frame["rate"].abs() >= 1, "rate", f"must be a yearly rate below 1. {decimal}"),
        (frame["dividend"].abs() >= 1, "dividend", f"must be a yearly yield below 1. {decimal}"),
    ]
    # fmt: on
    for wrong, column, problem in mistakes:
        if wrong.any():
            raise error(int(np.argmax(wrong)), column, problem)
