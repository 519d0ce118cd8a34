"""Tables of bonds: a bank's positions, or a list of bonds with their prices."""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ...models.arrays import FloatArray
from ...models.errors import located, unknown
from ...models.rates.books import INSTRUMENTS, Position
from ...models.rates.curves import LARGEST_RATE
from ...models.rates.tenors import tenor_years
from ..data import DataTable, read_table
from ..data.options import Reading
from ..data.sides import SIDE, signed
from ..data.sources import Source, name_of
from ..data.vocabulary import fold
from .arguments import Day, as_day

Row = TypeVar("Row")

_COLUMNS = {
    "name": "name description security id isin cusip",
    "type": "type kind instrument_type instrument product",
    "side": " ".join(SIDE),
    "value": "value market_value mv present_value amount position",
    "face": "face face_value notional nominal principal par_amount",
    "maturity": "maturity_years years_to_maturity residual_maturity maturity_date maturity "
    "maturity_months maturity_days years tenor term",
    "coupon": "coupon coupon_rate fixed_rate rate",
    "frequency": "frequency coupon_frequency payments_per_year freq",
    "reset": "reset_years next_reset reset_date reset repricing_years repricing",
    "floating_rate": "floating_rate current_rate last_fixing",
    "yield": "yield ytm yield_to_maturity",
    "price": "price dirty_price full_price market_price",
    "clean_price": "clean_price",
    "limit": "limit maximum max",
    "minimum": "minimum min",
}
_TYPES = {
    "bill": "bill tbill treasurybill zero zerocoupon zerocouponbond strip",
    "bond": "bond fixed fixedrate fixedratebond note governmentbond gilt",
    "floater": "floater frn floating floatingrate floatingratenote",
    "swap": "swap irs interestrateswap",
}
_KIND = {word: kind for kind, words in _TYPES.items() for word in words.split()}
_FREQUENCY = {"annual": 1, "yearly": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
_HIGH_RATE = 0.2


@dataclass(frozen=True)
class BondBook:
    """The positions of one table, and what was assumed in reading them."""

    source: str
    positions: tuple[Position, ...]
    notes: tuple[str, ...] = ()


def read_positions(source: Source, options: Reading = None, *, date: Day = None) -> BondBook:
    """Read a book of bills, bonds, floaters and swaps.

    Parameters
    ----------
    source
        A file, a bundled example or a DataFrame, with one position a row. The columns ``value``
        (negative when short), ``maturity_years`` and ``coupon`` (a decimal) are enough.
    options
        The reader's settings.
    date
        Today, where maturities are dates.

    Returns
    -------
    BondBook
        Its ``positions``, and ``notes`` on what was assumed in reading them.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftershock.simulator.rates import read_positions
    >>> table = pd.DataFrame({"value": [100], "maturity": ["18m"], "coupon": [0.04]})
    >>> read_positions(table).positions[0].maturity
    1.5
    """
    bonds = _BondTable.open(source, options, date)
    if not (bonds.find("value") or bonds.find("face")):
        bonds.table.require("value")
    columns = bonds.terms() | {
        "face": bonds.amounts("face"),
        "value": bonds.amounts("value"),
        "floating_rate": bonds.rates("floating_rate"),
        "market_yield": bonds.rates("yield"),
    }
    positions = tuple(bonds.rows(columns, lambda row: Position(**row)))
    return BondBook(name_of(source), positions, (*bonds.table.notes, *dict.fromkeys(bonds.notes)))


def read_quotes(
    source: Source,
    build: Callable[[dict[str, Any]], Row],
    options: Reading = None,
    date: Day = None,
) -> list[Row]:
    """Each row of a list of bonds with prices, under the keys of its TOML form."""
    bonds = _BondTable.open(source, options, date)
    if not bonds.find("clean_price"):
        bonds.require("price")
    bonds.require("coupon")
    keys = {"kind": "type", "maturity": "maturity_years", "reset": "reset_years"}
    columns = {keys.get(key, key): values for key, values in bonds.terms().items()}
    columns |= {key: bonds.numbers(key) for key in ("clean_price", "limit", "minimum")}
    if not bonds.find("clean_price") or bonds.table.find("dirty_price", "full_price"):
        columns |= {"price": bonds.numbers("price")}
        del columns["clean_price"]
    return list(bonds.rows(columns, build))


@dataclass(frozen=True)
class _BondTable:
    """A table whose columns are asked for by their role."""

    table: DataTable
    date: datetime.date | None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def open(cls, source: Source, options: Reading, date: Day) -> "_BondTable":
        expected = " ".join(_COLUMNS.values()).split()
        return cls(read_table(source, options, expect=expected), as_day(date))

    def find(self, role: str) -> str | None:
        aliases = _COLUMNS[role].split()
        return self.table.find(
            *aliases, *(a + end for a in aliases for end in ("%", "pct", "percent"))
        )

    def require(self, role: str) -> str:
        return self.find(role) or self.table.require(*_COLUMNS[role].split())

    def rows(
        self, columns: Mapping[str, Any], build: Callable[[dict[str, Any]], Row]
    ) -> Iterator[Row]:
        cells = zip(*(np.asarray(values).tolist() for values in columns.values()), strict=True)
        for at, row in enumerate(cells):
            given = zip(columns, row, strict=True)
            with located(f"{self.table.source}, {self.table.place(at)}"):
                yield build({k: v for k, v in given if isinstance(v, str) or not math.isnan(v)})

    def terms(self) -> dict[str, Any]:
        """What every bond has. Without a ``type`` column, every row is a bond."""
        maturity = self.years("maturity")
        self.table.check(~np.isnan(maturity), self.require("maturity"), "has no value. Fill it in.")
        return {
            "name": self.text("name"),
            "kind": self.words("type", _KIND | {"": "bond"}, INSTRUMENTS),
            "maturity": maturity,
            "coupon": self.rates("coupon"),
            "frequency": self.frequencies(),
            "reset": self.years("reset"),
        }

    def text(self, role: str) -> Any:
        return self.table.text(self.find(role) or role, default="")

    def numbers(self, role: str, *, in_percent: bool = False) -> FloatArray:
        return self.table.terms(self.find(role) or role, default=np.nan, in_percent=in_percent)

    def words(self, role: str, meanings: Mapping[str, Any], valid: tuple[str, ...]) -> Any:
        cells = self.text(role)
        for row, cell in enumerate(cells):
            if fold(cell) not in meanings:
                hint = unknown(role, cell, valid).partition("'. ")[2]
                what = "instrument type" if role == "type" else role
                raise self.table.error(row, self.require(role), f"is an unknown {what}. {hint}")
        return np.array([meanings[fold(cell)] for cell in cells])

    def amounts(self, role: str) -> FloatArray:
        return signed(self.numbers(role), self.table)

    def frequencies(self) -> FloatArray:
        if not any(
            cell[:1].isalpha() and fold(cell) in _FREQUENCY for cell in self.text("frequency")
        ):
            return self.numbers("frequency")
        meanings = _FREQUENCY | {str(n): n for n in range(13)} | {"": np.nan}
        return np.asarray(self.words("frequency", meanings, tuple(_FREQUENCY)), dtype=float)

    def rates(self, role: str) -> FloatArray:
        """Decimals, unless the cell or the column's name says percent."""
        name = self.find(role) or role
        if re.search("%|pct|percent", name, re.IGNORECASE):
            return self.numbers(role, in_percent=True) / 100
        rates = self.numbers(role)
        for row in np.flatnonzero(np.abs(rates) >= LARGEST_RATE)[:1]:
            raise self.table.error(
                row,
                name,
                f"looks like a percentage, but rates are decimals. Write {rates[row] / 100:g} or "
                f"{rates[row]:g}%, or name the column '{name} (%)'.",
            )
        if (np.abs(rates) > _HIGH_RATE).any():
            self.notes.append(
                f"The column '{name}' reaches {np.nanmax(np.abs(rates)):.0%}. If it is in percent, "
                f"name it '{name} (%)'."
            )
        return rates

    def years(self, role: str) -> FloatArray:
        """Time left, from years, from labels such as ``6m``, or from dates."""
        name, cells = self.find(role) or role, self.text(role)
        labelled = [bool(re.fullmatch(r"[\d.,]+\s*[a-z]+", cell, re.IGNORECASE)) for cell in cells]
        if any(labelled):
            years = np.array([tenor_years(cell) or np.nan for cell in cells])
            self.table.check(
                ~np.isnan(years) | (cells == ""), name, "is not a term such as 6m or 5y."
            )
            return years
        dated = any(re.search(r"\w[-/. ]+\w+[-/., ]+\d|^\d{8}$", cell) for cell in cells)
        if not (dated or "date" in name.casefold()):
            per_year = 12 if "month" in fold(name) else 365 if "day" in fold(name) else 1
            return self.numbers(role) / per_year
        today = np.datetime64(self.date or datetime.date.today(), "D")
        if self.date is None:
            self.notes.append(f"Time left is counted from today, {today}. Set another with `date`.")
        dates = self.table.dates(name, optional=True)
        return np.where(np.isnat(dates), np.nan, (_months(dates) - _months(today)) / 12)


def _months(dates: Any) -> Any:
    """Calendar months since 1970, so that an anniversary is a whole number of years away."""
    month = dates.astype("datetime64[M]")
    return month.astype(float) + (dates - month).astype(float) / 31
