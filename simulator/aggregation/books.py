"""Firms' positions, from files or DataFrames."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.aggregation.instruments import INSTRUMENTS, Positions
from ...models.arrays import BoolArray, FloatArray
from ...models.errors import InputError
from ...models.labels import is_pandas
from ..data import DataTable, FileOptions, Sources, as_sources, read_table
from ..data.sides import signed
from ..reporting.formats import listing
from .market import CommonMarket

_KIND = ("instrument", "kind", "type", "product")
_FACTOR = ("factor", "risk_factor", "underlying", "asset")
_PROXY = ("mapped_to", "proxy")
_QUANTITY = ("quantity", "units", "face", "notional")
_MULTIPLIER = ("multiplier", "contract_size")
_TERMS = {
    "strike": (("strike", "strike_price"), 1e15, "a strike above zero"),
    "years": (("maturity_years", "years", "expiry_years"), 150, "a maturity of 0 to 150 years"),
    "volatility": (("volatility", "implied_volatility"), 5, "a yearly volatility such as 0.2"),
    "coupon": (("coupon",), 100, "a yearly coupon in percent, from 0 to 100"),
}
_YES, _NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")


@dataclass(frozen=True, eq=False)
class Books:
    """The positions of all the firms."""

    positions: Positions
    labels: pd.DataFrame
    """For each position, its firm, desk and counterparty, whether it is netted, and its proxy."""
    notes: tuple[str, ...]


def read_books(given: Sources, market: CommonMarket, options: FileOptions) -> Books:
    """Read the files and frames. One without a ``firm`` column is a firm of its own."""
    sources = as_sources(given)
    places = [Path(source).resolve() for source in sources if not is_pandas(source)]
    if not sources or len(set(places)) < len(places):
        raise InputError("name each position file once, or its positions would count twice.")
    tables = [read_table(each, options, expect=(*_KIND, *_FACTOR, *_QUANTITY)) for each in sources]
    parts, firms = [_positions(table, market) for table in tables], _firm_names(tables)
    labels = [_labels(*each, market) for each in zip(tables, parts, firms, strict=True)]
    joined = (
        np.concatenate([getattr(p, field.name) for p in parts]) for field in fields(Positions)
    )
    notes, named = [note for t in tables for note in t.notes], pd.concat(labels, ignore_index=True)
    for column in ("firm", "desk", "counterparty"):
        first = _first_spellings(named[column].unique())
        named[column] = named[column].map(first)
        if others := [f"'{a}' as '{b}'" for a, b in first.items() if a != b]:
            notes.append(f"In the column {column}, read {listing(others[:8])}.")
    return Books(Positions(*joined), named, tuple(notes))


def _firm_names(tables: Sequence[DataTable]) -> list[str]:
    """Each table's key in a dict, or else its file's name, or a frame's place in the list."""
    stems = [
        table.key or (f"firm {place}" if table.is_frame else table.title.partition(".")[0])
        for place, table in enumerate(tables, 1)
    ]
    if len(set(stems)) == len(stems):
        return stems
    return [stem if t.is_frame else t.source for stem, t in zip(stems, tables, strict=True)]


def _first_spellings(names: Iterable[str]) -> dict[str, str]:
    """Names that differ only in case, spacing or a last full stop must be netted as one."""
    first: dict[str, str] = {}
    return {
        name: first.setdefault(
            " ".join(normalize("NFKC", name).casefold().split()).rstrip("."), name
        )
        for name in names
    }


def _positions(table: DataTable, market: CommonMarket) -> Positions:
    factors = market.factors
    factor = market.lookup.column(table, *_FACTOR)
    kind = np.char.lower(table.text(*_KIND).astype(str))
    column = table.require(*_KIND)
    table.check(np.isin(kind, list(INSTRUMENTS)), column, f"is none of {', '.join(INSTRUMENTS)}.")
    on_yield = np.isin(kind, [name for name, each in INSTRUMENTS.items() if each.on_yield])
    problem = "does not fit its factor: bonds and swaps need a yield, and the others a price."
    table.check(on_yield == factors.is_yield[factor], column, problem)
    quantity = signed(table.numbers(*_QUANTITY), table) * table.terms(*_MULTIPLIER, default=1)
    table.check(np.abs(quantity) < 1e20, table.require(*_QUANTITY), "is too large. Check the unit.")
    defaults = {"volatility": np.sqrt(np.diag(factors.covariance))[factor]}
    terms = {term: _term(table, term, kind, defaults.get(term, np.nan)) for term in _TERMS}
    terms["coupon"] /= 100
    return Positions(kind, factor, quantity, **terms)


def _term(
    table: DataTable, term: str, kind: NDArray[np.str_], default: FloatArray | float
) -> FloatArray:
    aliases, largest, words = _TERMS[term]
    needed = np.isin(kind, [name for name, each in INSTRUMENTS.items() if term in each.terms])
    values = table.terms(*aliases, default=np.nan, in_percent=term == "coupon")
    values = np.where(needed, np.where(np.isnan(values), default, values), 0.0)
    valid = (values > 0 if term == "strike" else values >= 0) & (values <= largest)
    table.check(valid | ~needed, table.find(*aliases) or aliases[0], f"must give {words}.")
    return values


def _labels(
    table: DataTable, positions: Positions, firm: str, market: CommonMarket
) -> pd.DataFrame:
    proxy = market.lookup.column(table, *_PROXY, optional=True)
    return pd.DataFrame(
        {
            "firm": table.text("firm", "bank", "institution", default=firm),
            "desk": table.text("desk", "book", default=""),
            "counterparty": table.text("counterparty", default=""),
            "netted": _netted(table),
            "proxy": np.where(proxy < 0, positions.factor, proxy),
        }
    )


def _netted(table: DataTable) -> BoolArray:
    answers = np.char.lower(table.text("netted", "netting", default="yes").astype(str))
    column = table.find("netted", "netting") or "netted"
    table.check(np.isin(answers, _YES + _NO), column, "must be yes or no.")
    return np.isin(answers, _YES)
