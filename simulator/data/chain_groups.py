"""Out of all that some files list, the options on one underlying at one moment."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...models.errors import InputError
from ..reporting.formats import count, listing
from .chain_clock import Moment
from .grouping import codes_of, repeats, separating
from .layout import kind_of
from .table import DataTable
from .vocabulary import GROUP, TICKER, bare, fold

TERMS = ["symbol", "underlying", "root", "is_call", "strike", "expiry", "contract_size"]
"""What tells one contract from another."""

_INDEX_ROOT = re.compile(r"(SPX|NDX|RUT|DJX|VIX|XSP|OEX)(?:W|P|PM|Q)")
"""The weekly, quarterly and evening-settled roots of an index."""


def one_underlying(
    listed: pd.DataFrame, select: Sequence[str], source: str
) -> tuple[pd.DataFrame, list[str]]:
    """The options on the underlying that is named, or on the only one; and the words left over."""
    families = listed["root"].map({root: _family(root) for root in listed["root"].unique()})
    names = listed["underlying"].where(listed["underlying"] != "", families)
    spelt = [column.map(fold) for column in (names, families, listed["root"])]
    words = [word for word in select if any((column == fold(word)).any() for column in spelt)]
    if words:
        named = np.logical_or.reduce([column.isin(list(map(fold, words))) for column in spelt])
        return listed[named], [word for word in select if word not in words]
    found = list({fold(name): name for name in names.unique() if name}.values())
    if len(found) > 1:
        raise InputError(
            f"{source}: the options are on {len(found)} underlyings, {_some(found)}. Choose one, "
            f'as in `select="{found[0]}"`; or name several, with commas, if they are one asset.'
        )
    return listed, list(select)


def _family(root: str) -> str:
    index = _INDEX_ROOT.fullmatch(root)
    return index[1] if index else re.sub(r"(?<=[A-Z])\d$", "", root)


def is_adjusted(listed: pd.DataFrame) -> pd.Series:
    """Contracts that a split or a merger left with another deliverable, if there are usual ones."""
    marked = listed["nonstandard"] | listed["root"].astype(str).str.fullmatch(r"[A-Z]+\d")
    return marked & (not marked.all())


def one_day(
    listed: pd.DataFrame, asked: Moment | None, source: str, notes: list[str]
) -> pd.DataFrame:
    """The quotes of the day that is asked for, or of the only one; each contract's latest."""
    dates = listed["quoted"].dt.normalize()
    days = np.unique(dates.dropna()).astype("datetime64[D]").tolist()
    if len(days) > 1:
        if asked is None or asked.day not in days:
            lacking = f", and none of {asked.day}" if asked else ""
            raise InputError(
                f"{source}: there are quotes of {len(days):,} different days, from {days[0]} to "
                f'{days[-1]}{lacking}. Choose one, as in `date="{days[-1]}"`.'
            )
        listed = listed[dates.isna() | (dates == pd.Timestamp(asked.day))]
        notes.append(f"Used the quotes of {asked.day}, one of {len(days):,} days in {source}.")
    if listed["quoted"].nunique() < 2:
        return listed
    contracts = codes_of(*(listed[name] for name in TERMS))
    if asked and asked.time and repeats(contracts) and (listed["quoted"] <= asked.stamp).any():
        early = ~(listed["quoted"] > asked.stamp).to_numpy()
        listed, contracts = listed[early], contracts[early]
    stale = listed["quoted"] < listed["quoted"].groupby(contracts).transform("max")
    if stale.any():
        notes.append(
            f"Used each option's latest quote, up to {listed['quoted'].max():%H:%M}, and left out "
            f"{count(int(stale.sum()), 'earlier one')}. `date` may give another time."
        )
    return listed[~stale]


def one_set(
    listed: pd.DataFrame, tables: Sequence[DataTable], select: Sequence[str], source: str
) -> pd.DataFrame:
    """Refuse a chain that lists its contracts again for each exchange, account or the like.

    The words of ``select`` keep the rows that hold them, in whichever column that is.
    """
    if select:
        labels, wanted = _labels(listed, tables), list(map(fold, select))
        for values in labels.values():
            spelt = values.map(fold)
            if set(wanted) <= set(spelt):
                return listed[spelt.isin(wanted)]
        there = sorted({*listed["underlying"], *listed["root"]} - {""})
        raise InputError(
            f"{source}: `select` names {listing(list(map(repr, select)))}, which no column holds. "
            + (f"The options are on {_some(there)}." if there else "Leave it out.")
        )
    distinct = listed.drop_duplicates([*TERMS, "volatility", "open_interest"])
    contracts = codes_of(*(distinct[name] for name in TERMS))
    if repeats(contracts) < 0.4 * len(distinct):
        return listed
    labels = _labels(distinct, tables)
    for name in separating(contracts, labels)[:1]:
        if name != "file" or not distinct["symbol"].str.contains(r"\d[CP]\d").any():
            values = list(labels[name].unique())
            raise InputError(
                f"{source}: the same options are listed for each {name!r}: {_some(values)}. Choose "
                f'one, as in `select="{values[0]}"`; or name several, with commas, to add them up.'
            )
    return listed


def _labels(listed: pd.DataFrame, tables: Sequence[DataTable]) -> dict[str, pd.Series]:
    """Each option's cell in every column that holds names, codes or dates; and its file."""
    labels: dict[str, pd.Series] = {}
    for at, rows in listed.groupby("table")["row"]:
        table = tables[at]
        cells = {
            name: table.text(name, default="")[rows]
            for name in table.names
            if bare(name) in (*TICKER, *GROUP) or kind_of(table.first(name)) in ("text", "date")
        }
        for name, values in {**cells, "file": table.title}.items():
            labels.setdefault(name, pd.Series("", listed.index, dtype=object)).loc[rows.index] = (
                values
            )
    return labels


def refuse_other_prices(listed: pd.DataFrame, source: str, *, strictly: bool) -> None:
    """Where nothing names the underlying, prices or strikes may still show that there are two.

    Prices may differ by expiry, as futures do.
    """
    spots, by_table = listed["spot"], listed.groupby("table")
    by_expiry = spots.groupby(listed["expiry"])
    near = 1.05 if strictly else 1.25
    prices, strikes = by_table["spot"].median(), by_table["strike"].median()
    if (
        (by_expiry.max() > near * by_expiry.min()).any()
        or prices.max() > near * prices.min()
        or spots.max() > 3 * spots.min()
    ):
        found = f"the underlying is priced from {spots.min():,.6g} to {spots.max():,.6g}"
    elif spots.isna().all() and (listed["root"] == "").all() and strikes.max() > 4 * strikes.min():
        found = f"some strikes lie near {strikes.min():,.6g} and others near {strikes.max():,.6g}"
    else:
        return
    raise InputError(
        f"{source}: {found}, so these are different underlyings or days. Give one asset's chain, "
        "or add a column 'underlying' or 'quote_date' to choose by."
    )


def _some(names: Sequence[str]) -> str:
    return listing([*names[:8], *[f"{len(names) - 8:,} more"] * (len(names) > 8)])
