"""The CFTC's Commitments of Traders reports, as it publishes them: all markets, a file a year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...models.errors import InputError, unknown
from .table import DataTable
from .vocabulary import fold

OPEN_INTEREST = "open_interest"

_NAME = ("Market_and_Exchange_Names",)
_CODE = ("CFTC_Contract_Market_Code",)
_DIGITS = "As_of_Date_In_Form_YYMMDD"
_DATE = (
    "Report_Date_as_YYYY-MM-DD",
    "As_of_Date_In_Form_YYYY-MM-DD",
    _DIGITS,
    "Report_Date_as_MM_DD_YYYY",
)
GROUPS = {
    # Traders in Financial Futures
    "dealers": ("Dealer",),
    "asset_managers": ("Asset_Mgr",),
    "leveraged_funds": ("Lev_Money",),
    # the disaggregated report on commodities
    "producers": ("Prod_Merc",),
    "swap_dealers": ("Swap",),
    "managed_money": ("M_Money",),
    # the legacy report
    "commercial": ("Comm", "Commercial"),
    "noncommercial": ("NonComm", "Noncommercial"),
    # several
    "other_reportable": ("Other_Rept",),
    "nonreportable": ("NonRept", "Nonreportable"),
}
"""Our name for each group of traders, and how its columns begin."""


@dataclass(frozen=True, eq=False)
class Commitments:
    """One market's weekly positions."""

    market: str
    """Its latest name."""
    frame: pd.DataFrame = field(repr=False)
    """Contracts, oldest first: open interest, and each group's longs less its shorts."""


def is_commitments(table: DataTable) -> bool:
    """Whether a table has the columns of such a report."""
    return bool(table.find(*_NAME) and table.find(*_CODE))


def read_commitments(tables: Sequence[DataTable], market: str | None = None) -> Commitments:
    """One market from the reports of one or several years.

    ``market`` is its contract code, its name, or a part of its name. The code then selects the
    rows, because the CFTC renames markets.
    """
    source = tables[0].source + " and the other reports" * (len(tables) > 1)
    # A spreadsheet drops the zeros that lead a code.
    codes = [np.array([code.zfill(6) for code in table.text(*_CODE)]) for table in tables]
    names: dict[str, str] = {}
    for table, its_codes in zip(tables, codes, strict=True):
        names |= dict(zip(table.text(*_NAME), map(str, its_codes), strict=True))
    code = _market_code(names, market, source)
    parts = [_weeks(t.where(c == code)) for t, c in zip(tables, codes, strict=True) if code in c]
    weeks = pd.concat(parts, join="inner").sort_index(kind="stable")
    frame = weeks.drop(columns="name").reset_index().drop_duplicates().set_index("date")
    if frame.index.has_duplicates:
        day = frame.index[frame.index.duplicated()][0].date()
        raise InputError(
            f"{source}: {day} appears twice with different positions. Give either the futures-only "
            "reports or those with options combined, not both."
        )
    return Commitments(str(weeks["name"].iloc[-1]), frame)


def _market_code(names: dict[str, str], asked: str | None, source: str) -> str:
    short = {re.sub(r"\s+-\s+[^-]*$", "", name): code for name, code in names.items()}
    if asked is None:
        if len(set(names.values())) == 1:
            return next(iter(names.values()))
        raise InputError(
            f"{source} holds {len(set(names.values()))} markets. Choose one with `market`, by "
            f"code or by part of its name, such as: {'; '.join(list(short)[:12])}."
        )
    if asked.strip().upper().zfill(6) in names.values():
        return asked.strip().upper().zfill(6)
    exact = {code: name for name, code in (names | short).items() if fold(name) == fold(asked)}
    found = exact or {code: name for name, code in names.items() if fold(asked) in fold(name)}
    if len(found) > 1:
        choices = "; ".join(f"{code} ({name})" for code, name in list(found.items())[:20])
        raise InputError(f"{source}: '{asked}' fits several markets. Give one code: {choices}.")
    if not found:
        raise InputError(f"{source}: {unknown('market', asked, short)}")
    return next(iter(found))


def _weeks(table: DataTable) -> pd.DataFrame:
    interest = table.numbers("Open_Interest_All")
    table.check(interest > 0, "Open_Interest_All", "must be above zero. Correct or remove the row.")
    columns = {"name": table.text(*_NAME), OPEN_INTEREST: interest}
    for group, stems in GROUPS.items():
        long, short = (
            [f"{stem}_Positions_{side}{end}" for stem in stems for end in ("_All", "")]
            for side in ("Long", "Short")
        )
        if table.find(*long):
            columns[group] = table.numbers(*long) - table.numbers(*short)
    return pd.DataFrame(columns, _dates(table).rename("date"))


def _dates(table: DataTable) -> pd.DatetimeIndex:
    """From the column of six digits if it is whole, since a spreadsheet respells the others."""
    digits = [cell.zfill(6) for cell in table.text(_DIGITS, default="")]
    days = pd.to_datetime(digits, format="%y%m%d", errors="coerce")
    dates = table.dates(*_DATE) if days.hasnans else days.to_numpy("datetime64[D]")
    return pd.DatetimeIndex(dates)
