"""What kind of rate a column of yields holds: par, zero-coupon, forward, or a bill's discount."""

import re
from collections.abc import Sequence

from ...models.errors import InputError, unknown
from ...models.rates.quotes import LONGEST_BILL, QUOTES
from ..reporting.formats import listing
from .panel import Column

_SIGNS = {
    "breakeven": r"^bkeven|break.?even",
    "factor": r"\bdfs?\b|discount.factor",
    "forward": r"^(?:sven|tips|threef)f|(?:^|\.)if_\d|\bforwards?\b|\bfwds?\b",
    "par": r"^(?:sven|tips)py|^dgs\d|riflgfc|"
    r"(?:^|\.)py_\d|\bpar\b|constant maturity|coupon.equivalent",
    "zero-annual": r"^bbsis\..*\.zst\.|zinsstrukturkurve|^rendobli",  # Germany, Switzerland
    "zero": r"^(?:sven|tips|threef)y|^zc\d|(?:^|\.)sr_\d|(?<!near )(?<!below )\bz[eé]ro\b|\bspot\b|"
    r"nullkupon|cup[oó]n cero|ゼロクーポン|即期",
    "discount": r"^dtb\d|^tb\dms$|rifsgfs|bank.discount|discount.basis",
}
"""The series of the Federal Reserve, the ECB and the Bank of Canada, and words in titles."""
_INDEXED = re.compile(r"(?i)indexed|index.linked")
_SAID = {
    "par": "par yields",
    "zero": "continuously compounded zero rates",
    "zero-annual": "annually compounded zero rates",
    "discount": "bills' rates on a discount basis",
    "forward": "forward rates",
    "breakeven": "break-even rates of inflation",
    "factor": "discount factors",
}
"""In order of preference."""


def of_one_curve(
    columns: Sequence[tuple[float, Column]], stated: str | None, source: str, notes: list[str]
) -> list[tuple[float, Column, str]]:
    """The maturities and columns that make one curve, each with its kind, a key of ``QUOTES``."""
    if stated is not None and stated not in QUOTES:
        raise InputError(unknown("kind of yields", stated, QUOTES))
    nominal = [(years, c) for years, c in columns if not any(map(_INDEXED.search, _headings(c)))]
    if 0 < len(nominal) < len(columns):
        columns = nominal
        notes.append(f"Left out the index-linked yields of {source}; `columns` chooses them.")
    found = [(years, column, _kind(column, years)) for years, column in columns]
    kinds = sorted({kind for *_, kind in found}, key=list(_SAID).index)
    alike = [kind for kind in kinds if stated and kind.startswith(stated.partition("-")[0])]
    kind = (alike or kinds)[0]
    if kind not in QUOTES and not stated:
        raise InputError(
            f"{source} holds {_SAID[kind]}. Choose spot rates or par yields, with `sheet` "
            "or `columns`; if these are such, say which with `yield_kind`."
        )
    # Bills fill in the short end of a par curve, and notes extend a curve of bills.
    own = {years for years, _, held in found if held == kind}
    other = {"par": "discount", "discount": "par"}.get(kind)
    kept = [
        (years, column, held)
        for years, column, held in found
        if held == kind or (held == other and not any(abs(years / t - 1) < 0.1 for t in own))
    ]
    if len(kept) < len(found):
        notes.append(
            f"{source} holds {listing([_SAID[each] for each in kinds])}. Where they overlap the "
            f"{_SAID[kind]} were used; `yield_kind` or `columns` chooses."
        )
    if stated:
        return [(t, column, _within_a_year(stated, t)) for t, column, _ in kept]
    for held in dict.fromkeys(held for *_, held in kept if held != "par"):
        names = [column.name for _, column, each in kept if each == held]
        which = "the yields" if len(names) == len(kept) else listing(names)
        notes.append(f"Read {which} of {source} as {_SAID[held]}. `yield_kind` says otherwise.")
    return kept


def _headings(column: Column) -> tuple[str, ...]:
    return (column.header, column.name, *column.rows.table.remarks.get(column.header, ()))


def _kind(column: Column, years: float) -> str:
    """By the column's own headings, or else by the sheet's name or the first title that tells."""
    table = column.rows.table
    own = _headings(column)
    shared = (table.form.get("sheet", ""), *table.titles.split("\t")[:3])
    for text in (*own, *shared):
        spaced = re.sub(r"(?<!\bif)(?<!\bpy)(?<!\bsr)_", " ", text.casefold())
        kinds = [kind for kind, signs in _SIGNS.items() if re.search(signs, spaced)]
        if len(kinds) == 1 or (kinds and text in own):
            is_annual = re.search(r"(?i)annual\w* compound|compounded annual", table.titles)
            return (
                "zero-annual"
                if kinds[0] == "zero" and is_annual
                else _within_a_year(kinds[0], years)
            )
    return "par"


def _within_a_year(kind: str, years: float) -> str:
    return "par" if kind == "discount" and years > LONGEST_BILL else kind
