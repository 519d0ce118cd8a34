"""What vendors call the columns of trades and quotes, and the layouts that have no header."""

import re
from dataclasses import replace

import numpy as np

from ...models.errors import InputError
from .table import DataTable

TIME = (
    *("timestamp", "datetime", "time", "time_m", "ts_event", "ts", "sip_timestamp", "seconds"),
    *("transact_time", "transaction_time", "trade_time", "quote_time", "event_time", "dt", "times"),
    *("participant_timestamp", "ts_recv", "local_timestamp", "date"),
)
DATE = ("date", "trade_date", "day")
TRADE_PRICE = ("price", "trade_price", "px")
PRICE = (*TRADE_PRICE, "last", "last_price")
SIZE = ("size", "quantity", "qty", "volume", "trade_size", "trade_volume", "shares", "amount")
BID, ASK, BID_SIZE, ASK_SIZE, BEST_BID, BEST_ASK, BEST_BID_SIZE, BEST_ASK_SIZE = (
    tuple(form.format(side) for side in sides for form in forms.split())
    for forms in (
        "{} {}_price {}_px {}_price_1 {}_1 {}_px_00 l1_{}_price {}s_0_price",
        "{}_size {}_qty {}_volume {}siz {}_size_1 {}_amount {}_sz_00 l1_{}_size {}s_0_amount",
        "best_{} best_{}_price",
        "best_{}_qty best_{}_volume best_{}_size best_{}siz",
    )
    for sides in (["bid"], ["ask", "offer", "ofr"])
)
EVENT = ("type", "event_type", "event", "action")

SYMBOL = ("symbol", "ticker", "sym_root", "sym", "instrument", "instrument_id", "ric")
IDENTIFIER = (
    *("isin", "cusip", "permno", "security", "secid", "stock", "stock_code", "contract", "pair"),
    "product_id",
)
"""Columns that tell assets apart too, but by codes that another file's symbols need not match."""
SUFFIX = ("sym_suffix", "suffix")
TERMS = (
    ("expiry", "expiration", "expiration_date", "expiry_date", "maturity", "contract_month"),
    ("strike", "strike_price"),
    ("put_call", "call_put", "option_type", "cp_flag", "right"),
)
"""Columns that tell the contracts on one symbol apart."""
VENUE = (
    *("exchange", "ex", "exch", "venue", "mic", "exchange_id", "exchange_code", "market_center"),
    *("ex/cntrb.id", "publisher_id"),
)
BID_VENUE, ASK_VENUE = (
    tuple(form.format(side) for side in sides for form in ("{}_exchange", "{}ex", "{}_pb_00"))
    for sides in (["best_bid", "bid"], ["best_ask", "best_offer", "ask", "offer"])
)

EXPECTED = (*TIME, *PRICE, *SIZE, *BID, *ASK, *BEST_BID, *BEST_ASK, *EVENT)

_BINANCE = {
    4: ("id", "price", "qty", "quote_qty", "time", "is_buyer_maker"),
    5: ("id", "price", "qty", "first_id", "last_id", "time", "is_buyer_maker"),
}
"""Trades and aggregated trades, by the place of the time."""
_KIBOT = ("date", "time", "price", "bid", "ask", "size")


def head(table: DataTable, rows: int = 1000) -> DataTable:
    """The first rows, which are enough to tell a layout."""
    columns = {name: cells[:rows] for name, cells in table.columns.items()}
    labels = None if table.labels is None else table.labels[:rows]
    return replace(table, columns=columns, lines=table.lines[:rows], labels=labels)


def with_header(table: DataTable) -> DataTable:
    """The table with its columns named, if it is one of Binance's or Kibot's that have no names."""
    if table.has_header:
        return table
    top, width = head(table), len(table.names)

    def spelt(place: int, pattern: str) -> bool:
        cells = top.text(top.names[place], default="")
        return all(re.fullmatch(pattern, cell, re.IGNORECASE) for cell in cells)

    for time, names in _BINANCE.items():
        if 0 <= width - len(names) <= 1 and spelt(time + 1, "true|false") and spelt(time, r"\d+"):
            return _named(table, names)
    if width == len(_KIBOT) and spelt(1, r"\d\d?:\d\d:\d\d(\.\d+)?"):
        try:
            price, bid, ask = (top.numbers(name, default=0) for name in top.names[2:5])
        except InputError:
            return table
        # In bars these would be the open, the high and the low.
        if np.mean((bid < ask) & (np.abs(bid - price) < price / 2)) > 0.5:
            return _named(table, _KIBOT)
    return table


def _named(table: DataTable, names: tuple[str, ...]) -> DataTable:
    columns = dict(zip(names, table.columns.values(), strict=False))
    return replace(table, columns=columns, has_header=True)
