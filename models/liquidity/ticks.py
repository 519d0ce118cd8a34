"""One day of trades and quotes, reduced to the figures that liquidity measures need."""

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .distribution import Distribution

PLACEHOLDER_FACTOR = 10.0
"""A quote further than this from the day's trades stands for no order."""

_FAR, _FAR_SPREADS, _MOST_FAR, _FEWEST_TO_JUDGE = 0.05, 10, 0.2, 10
_MINUTE = 60 * 10**9
_SLICES = 13  # half hours of a New York day


@dataclass(frozen=True)
class Trades:
    """Trades in the order in which they happened, at positive prices and sizes."""

    clock: IntArray
    """Nanoseconds."""
    price: FloatArray
    size: FloatArray
    auction: BoolArray | None = None
    """Which are crosses, such as the opening and closing auctions. These have no aggressor."""


@dataclass(frozen=True)
class Quotes:
    """Best bids and asks in order, on the clock of the trades; NaN where a side is empty."""

    clock: IntArray
    bid: FloatArray
    ask: FloatArray


@dataclass(frozen=True)
class TickDay:
    """What one day shows. Spreads count once for each quote."""

    trades: int
    volume: float
    vwap: float
    scatter: float
    """Standard deviation of the price of a traded unit, over the VWAP."""
    minutes: float
    """From the first quote to the last."""
    opening: FloatArray
    closing: FloatArray
    """The mid at each minute of the first and of the last half hour."""
    volume_by_time: FloatArray
    spread_by_time: FloatArray
    """In thirteen equal slices of the day; NaN for a slice without quotes."""
    quotes: int
    dropped: dict[str, int]
    """Quotes left out, by cause: ``empty``, ``placeholder`` and ``crossed``."""
    spread: Distribution
    moves: FloatArray
    """For each pair of quotes with trades between them, the larger change in log bid or log ask."""
    sizes: FloatArray
    """The units traded between those quotes."""
    unmatched: int
    """Trades with no quote before them or none after."""
    auctions: int = 0
    auction_volume: float = 0.0
    """The crosses among the trades and in the volume. They have no part in λ or the normal size."""

    @property
    def lambdas(self) -> FloatArray:
        """Muranaga and Ohsawa's λ: each move over its volume in the day's normal market sizes."""
        normal_size = (self.volume - self.auction_volume) / max(self.trades - self.auctions, 1)
        return self.moves / self.sizes * normal_size


def usable_quotes(quotes: Quotes, price: float) -> tuple[IntArray, dict[str, int]]:
    """The places of the quotes that someone could have traded on, and counts of the others.

    A side is *empty* when missing or zero, and a *placeholder* when it is negative or more than a
    factor of ten from ``price``. A *crossed* quote has its bid above its ask; a locked one stays.
    """
    bid, ask = quotes.bid, quotes.ask
    empty = np.isnan(bid) | np.isnan(ask) | (bid == 0) | (ask == 0)
    low, high = price / PLACEHOLDER_FACTOR, price * PLACEHOLDER_FACTOR
    placeholder = ~empty & ((np.minimum(bid, ask) < low) | (np.maximum(bid, ask) > high))
    crossed = ~empty & ~placeholder & (bid > ask)
    causes = {"empty": empty, "placeholder": placeholder, "crossed": crossed}
    dropped = {cause: int(rows.sum()) for cause, rows in causes.items()}
    return np.flatnonzero(~(empty | placeholder | crossed)), dropped


def summarise_day(trades: Trades, quotes: Quotes) -> TickDay:
    """Match each trade to the quotes just before and just after it, and sum up the day.

    A quote with a trade's own time comes after it; of several with one time, the last stands.
    Trades between the same two quotes are pooled, so that no move is counted twice. Crosses
    count in the volume and the VWAP, but move no quote.
    """
    kept, dropped = usable_quotes(quotes, float(np.median(trades.price)))
    if not len(kept):
        causes = ", ".join(f"{rows:,} {cause}" for cause, rows in dropped.items())
        raise InputError(
            f"no quote is usable ({causes}). Check that bid and ask are the right way round, and "
            "that trades and quotes are of the same asset and in the same unit."
        )
    clock, bid, ask = quotes.clock[kept], quotes.bid[kept], quotes.ask[kept]
    standing = np.flatnonzero(np.append(clock[1:] != clock[:-1], True))
    following = np.searchsorted(clock[standing], trades.clock)
    auction = np.zeros(len(trades.size), dtype=bool) if trades.auction is None else trades.auction
    matched = (following > 0) & (following < len(standing)) & ~auction
    prevailing = standing[following[matched] - 1]
    _refuse_strangers(trades.price[matched], bid[prevailing], ask[prevailing])
    pooled = np.bincount(following[matched], trades.size[matched]).astype(float)
    hit = np.flatnonzero(pooled)
    before, after = standing[hit - 1], standing[hit]
    moves = np.maximum(
        np.abs(np.log(bid[after] / bid[before])), np.abs(np.log(ask[after] / ask[before]))
    )
    vwap = float(np.average(trades.price, weights=trades.size))
    half_hour, edges = np.arange(31) * _MINUTE, np.linspace(clock[0], clock[-1], _SLICES + 1)
    counts = _by_time(clock, np.ones(len(clock)), edges)

    def mids(times: IntArray) -> FloatArray:
        latest = np.maximum(np.searchsorted(clock, times, side="right") - 1, 0)
        return np.asarray((bid[latest] + ask[latest]) / 2)

    return TickDay(
        trades=len(trades.size),
        volume=float(trades.size.sum()),
        vwap=vwap,
        scatter=float(np.sqrt(np.average((trades.price / vwap - 1) ** 2, weights=trades.size))),
        minutes=float(clock[-1] - clock[0]) / _MINUTE,
        opening=mids(clock[0] + half_hour),
        closing=mids(clock[-1] - half_hour[::-1]),
        volume_by_time=_by_time(trades.clock, trades.size, edges),
        spread_by_time=_by_time(clock, ask - bid, edges) / np.where(counts > 0, counts, np.nan),
        quotes=len(kept),
        dropped=dropped,
        spread=Distribution.of(_significant(ask - bid, vwap)),
        moves=moves,
        sizes=pooled[hit],
        unmatched=int(np.sum(~matched & ~auction)),
        auctions=int(auction.sum()),
        auction_volume=float(trades.size[auction].sum()),
    )


def _refuse_strangers(prices: FloatArray, bid: FloatArray, ask: FloatArray) -> None:
    """Many trades far from their quotes, or from one another, are not of one asset."""
    if len(prices) < _FEWEST_TO_JUDGE:
        return
    far = max(_FAR, _FAR_SPREADS * float(np.median(np.log(ask / bid))))
    gaps = {
        "the quote before them": np.log(2 * prices / (bid + ask)),
        "the trade before them": np.diff(np.log(prices)),
    }
    for what, gap in gaps.items():
        if (share := np.mean(np.abs(gap) > far)) > _MOST_FAR:
            raise InputError(
                f"{share:.0%} of the trades are more than {far:.0%} from {what}, so the rows are "
                "not of one asset. Name the column of assets 'symbol', and choose one with "
                "`symbol`; or check that the files share their asset, day and currency."
            )


def _by_time(clock: IntArray, values: FloatArray, edges: FloatArray) -> FloatArray:
    parts = np.split(values, np.searchsorted(clock, edges[1:-1].astype(np.int64)))
    return np.array([part.sum() for part in parts])


def _significant(spreads: FloatArray, price: float) -> FloatArray:
    """Spreads without the rounding error of a subtraction, so that equal ones are equal."""
    return np.round(spreads, 11 - int(np.log10(price)))
