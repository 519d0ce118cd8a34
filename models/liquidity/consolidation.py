"""The best bid and offer across venues, from each venue's own quotes."""

import numpy as np

from ..arrays import FloatArray, IntArray
from .ticks import PLACEHOLDER_FACTOR, Quotes

UNCHANGED = -np.inf
"""In place of a price, for the side that an update leaves as it was. NaN or zero withdraws it."""


def best_quotes(updates: Quotes, venues: IntArray, price: float) -> Quotes:
    """The highest bid and the lowest ask standing, whenever a venue at the best updates.

    A venue's quote stands until that venue replaces or withdraws it. A side that is more than a
    factor of ten from ``price`` is withdrawn, and so is a quote that crosses itself. Updates behind
    the best give no row, so that a venue which is never at the best changes nothing. Nor do the
    states between updates of several venues, or of single sides, that share one time.

    The result may be locked or crossed, and is NaN where no venue quotes a side.

    Parameters
    ----------
    updates
        One day's, in order of time.
    venues
        A number for the venue of each.
    price
        A usual price of that day.
    """
    rows = len(updates.clock)
    bid, ask = np.full(rows, np.nan), np.full(rows, np.nan)
    own_bid, own_ask = np.empty(rows), np.empty(rows)
    for venue in np.unique(venues):
        its = np.flatnonzero(venues == venue)
        bids, asks = (_standing(side[its], price) for side in (updates.bid, updates.ask))
        crossed = bids > asks
        bids[crossed] = asks[crossed] = np.nan
        own_bid[its], own_ask[its] = bids, asks
        lasts, since = np.diff(its, append=rows), slice(its[0], None)
        bid[since] = np.fmax(bid[since], np.repeat(bids, lasts))
        ask[since] = np.fmin(ask[since], np.repeat(asks, lasts))
    at = np.flatnonzero((own_bid == bid) | (own_ask == ask) | _changes(bid) | _changes(ask))
    one_sided = (updates.bid[at] == UNCHANGED) | (updates.ask[at] == UNCHANGED)
    passing = np.zeros(len(at), dtype=bool)
    passing[:-1] = (np.diff(updates.clock[at]) == 0) & (one_sided[:-1] | (np.diff(venues[at]) != 0))
    at = at[~passing]
    return Quotes(updates.clock[at], bid[at], ask[at])


def _standing(side: FloatArray, price: float) -> FloatArray:
    stated = side[np.maximum.accumulate(np.where(side == UNCHANGED, 0, np.arange(len(side))))]
    real = (stated >= price / PLACEHOLDER_FACTOR) & (stated <= price * PLACEHOLDER_FACTOR)
    return np.where(real, stated, np.nan)


def _changes(side: FloatArray) -> np.ndarray:
    return np.asarray(np.diff(np.nan_to_num(side), prepend=0) != 0)
