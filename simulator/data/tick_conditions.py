"""What the codes of the US tapes say of a trade or a quote, in each vendor's spelling."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ...models.arrays import BoolArray
from .table import DataTable

_CORRECTION = ("tr_corr", "trade_correction_indicator", "corr", "correction")
_VOID = {"7", "8", "10", "11", "12"}
"""Trades later cancelled, and the records that cancel or correct one. Code 1 is the corrected."""
_FIRM = set("ABHORWY?")


def _flagged(table: DataTable, name: str | None, test: Callable[[str], object]) -> BoolArray:
    """The rows whose cell passes a test, which is made once for each distinct cell."""
    if name is None:
        return np.zeros(len(table), dtype=bool)
    codes, cells = pd.factorize(table.text(name, default=""))
    return np.asarray(np.array([bool(test(cell)) for cell in cells], dtype=bool)[codes])


def are_void(table: DataTable) -> BoolArray:
    """Trades that were cancelled, and the messages that say so."""
    return _flagged(table, table.find(*_CORRECTION), lambda c: c.split(".")[0].lstrip("0") in _VOID)


def are_repeats(table: DataTable) -> BoolArray:
    """A venue's official open or close, which reports an auction's volume a second time."""
    return _with_condition(table, "MQ9", {15, 16, 38}, (24, 26))


def are_auctions(table: DataTable) -> BoolArray:
    """Opening, closing and other crosses, which have no aggressor."""
    return _with_condition(table, "O56X", {8, 9, 17, 18, 19, 25, 28}, (6, 7, 8))


def _with_condition(
    table: DataTable, taq: str, polygon: set[int], algoseek_bits: tuple[int, ...]
) -> BoolArray:
    if name := table.find("tr_scond", "sale_condition") or (
        table.find("ex") and table.find("cond")
    ):
        return _flagged(table, name, lambda cell: len(cell) <= 4 and set(cell) & set(taq))
    name = table.find("conditions")
    if table.find("sip_timestamp"):
        return _flagged(table, name, lambda c: polygon & set(map(int, re.findall(r"\d+", c))))
    mask = sum(1 << bit for bit in algoseek_bits)
    name = name if table.find("event_type") else None
    return _flagged(
        table, name, lambda c: re.fullmatch("[0-9a-fA-F]{1,8}", c) and int(c, 16) & mask
    )


def are_withdrawn(table: DataTable) -> BoolArray:
    """A venue's quotes that nobody could trade on: closed, halted, not firm or cancelled."""
    condition = table.find("qu_cond", "quote_condition")
    cancel = table.find("qu_cancel", "quote_cancel_correction")
    not_firm = _flagged(table, condition, lambda cell: len(cell) == 1 and cell not in _FIRM)
    return not_firm | _flagged(table, cancel, lambda cell: cell == "B")
