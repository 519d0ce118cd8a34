"""What ticks say about liquidity, and what daily bars do, each taken alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, located
from ...models.liquidity.bars import Bars, Moments, amihud, corwin_schultz, moments, range_scatter
from ...models.liquidity.distribution import Distribution
from ...models.liquidity.ticks import TickDay, summarise_day
from ..data import (
    PriceHistory,
    SeriesOptions,
    Source,
    read_series,
)
from ..data.panel import Column
from ..data.sessions import Session
from ..reporting.formats import count, listing, number
from .portfolio_file import LambdaWeights

FEWEST_DAYS = 10
"""Fewer days than this give no daily volatility."""

_MONTH = 21
_TRADES_A_DAY = 100
_SHORTEST_SESSION_MINUTES = 180


@dataclass(frozen=True)
class OpenClose:
    """Volatility and kurtosis at the two ends of the day."""

    basis: str
    """``day``: open to open against close to close. ``minute``: the first and last half hour."""
    open: Moments
    close: Moments


def read_bars(
    path: Source, options: SeriesOptions, symbol: str | None, window: int | None
) -> PriceHistory:
    """The daily bars of one asset, over the last ``window`` days."""
    series = read_series(path, options)
    if len(series.used) > 1 and symbol:
        series = read_series(path, options, columns=[symbol])
    if window and series.dated and len(series.frame) > window + 1:
        # Read again, so that notes and errors concern only the days that are used.
        series = read_series(path, series.options, start=series.frame.index[-window - 1].date())
    return series


@dataclass
class Findings:
    """Figures for a portfolio file, and what stands behind them."""

    figures: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    """Counts and further statistics, for the summary."""
    closes: pd.Series | None = None
    open_close: OpenClose | None = None
    days: list[TickDay] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def from_ticks(sessions: list[Session], weights: LambdaWeights) -> Findings:
    """Pool the days. The price and the VWAP are the last day's."""
    days = []
    for session in sessions:
        with located(f"on {session.date}" if len(sessions) > 1 else "in these ticks"):
            days.append(summarise_day(session.trades, session.quotes))
    lambdas, sizes = (np.concatenate([getattr(d, n) for d in days]) for n in ("lambdas", "sizes"))
    if not len(sizes):
        raise InputError(
            "no trade has a quote both before and after it. Check that trades and quotes cover "
            "the same hours and are in the same time zone."
        )
    trades, volume = sum(day.trades for day in days), sum(day.volume for day in days)
    auctions, crossed = sum(d.auctions for d in days), sum(d.auction_volume for d in days)
    found = Findings(days=days)
    found.figures = {
        "price": float(days[-1].closing[-1]),
        "vwap": days[-1].vwap,
        "scatter": days[-1].vwap * float(np.sqrt(np.mean([day.scatter**2 for day in days]))),
        "spread": Distribution.of(
            np.concatenate([day.spread.values for day in days]),
            np.concatenate([day.spread.weights * day.quotes for day in days]),
        ),
        "normal_size": (volume - crossed) / (trades - auctions),
        "lambda": Distribution.of(lambdas, sizes if weights == "volume" else None),
    }
    dropped = {cause: sum(day.dropped[cause] for day in days) for cause in days[0].dropped}
    unmatched = sum(day.unmatched for day in days)
    found.facts = {
        "days": len(days),
        "trades": trades,
        "volume": volume,
        "auction_volume": crossed,
        "trade_venues": sorted({name for day in sessions for name in day.trade_venues}),
        "quote_venues": sorted({name for day in sessions for name in day.quote_venues}),
        "quotes": sum(day.quotes for day in days),
        "dropped_quotes": dropped,
        "unmatched_trades": unmatched,
        "lambda_by_volume": float(np.average(lambdas, weights=sizes)),
        "lambda_by_trade": float(lambdas.mean()),
    }
    if causes := [f"{rows:,} {cause}" for cause, rows in dropped.items() if rows]:
        found.notes.append(f"Dropped {count(sum(dropped.values()), 'quote')}: {listing(causes)}.")
    if unmatched > 0.01 * trades:
        found.notes.append(
            f"{unmatched:,} of {count(trades, 'trade')} had no quote before them or none after, "
            "and say nothing about λ."
        )
    minutes = float(np.median([day.minutes for day in days]))
    if minutes >= _SHORTEST_SESSION_MINUTES:
        found.figures["daily_volume"] = volume / len(days)
    else:
        found.notes.append(
            f"The ticks cover only {number(minutes)} minutes of a day: they give no daily volume, "
            "and understate the scatter of trade prices."
        )
    opening, closing = np.array([d.opening for d in days]), np.array([d.closing for d in days])
    if len(days) >= FEWEST_DAYS:
        found.closes = pd.Series(closing[:, -1], pd.DatetimeIndex([s.date for s in sessions]))
        found.open_close = OpenClose("day", moments(opening[:, 0]), moments(closing[:, -1]))
        found.figures["daily_volatility"] = found.open_close.close.volatility
        found.figures["vwap_volatility"] = moments(np.array([d.vwap for d in days])).volatility
        if len(days) < 3 * _MONTH:
            found.notes.append(f"A volatility from {len(days)} days of ticks is rough.")
    elif minutes >= 60:
        found.open_close = OpenClose("minute", moments(opening), moments(closing))
    return found


def from_bars(series: PriceHistory, window: int | None) -> Findings:
    """Whatever the columns allow: closes give volatility, ranges a spread, and volumes λ."""
    if len(series.used) > 1:
        raise InputError(
            f"{series.source} holds several assets: {', '.join(map(str, series.frame)):.200}. "
            "Choose one with `symbol`, or with the key symbol in a portfolio file."
        )
    if series.options.returns:
        raise InputError(f"{series.source}: liquidity needs prices, not returns. Give daily bars.")
    series.changes()  # refuses prices that are not positive
    adjusted = series.prices.iloc[-(window + 1) if window else 0 :, 0]
    if len(adjusted) < FEWEST_DAYS:
        raise InputError(
            f"{series.source}: {count(len(adjusted), 'day')} of prices are too few. "
            f"Give at least {FEWEST_DAYS}."
        )
    asset = asset_of(series.used[0])
    named = {c.field: c.name for c in series.offered if c.field and asset_of(c) == asset}
    if "turnover" in named and series.has("volume"):  # the reader turns money into units
        named.setdefault("volume", "volume")
    bars = pd.DataFrame({key: series.column(name) for key, name in named.items()}, adjusted.index)
    close = bars["close"].where(bars["close"] > 0, adjusted) if "close" in bars else adjusted
    price, factor = float(close.iloc[-1]), adjusted / close
    closes = moments(adjusted.to_numpy())
    found = Findings(notes=list(series.notes), closes=adjusted if series.dated else None)
    found.figures = {"price": price, "daily_volatility": closes.volatility}
    found.facts = {"bars": len(adjusted)}
    if series.dated:
        found.facts |= {"first_bar": adjusted.index[0], "last_bar": adjusted.index[-1]}

    if "high" in bars and "low" in bars:
        whole = (bars["low"] > 0) & (bars["high"] > bars["low"])
        if not whole.all():
            found.notes.append(f"Left out {count(int((~whole).sum()), 'bar')} without a range.")
        if whole.sum() >= FEWEST_DAYS:
            columns = (bars["high"] * factor, bars["low"] * factor, adjusted)
            _add_ranges(found, Bars(*(c[whole].to_numpy() for c in columns)), price)
    if "volume" in bars and (bars["volume"].iloc[1:] > 0).sum() >= FEWEST_DAYS - 1:
        turnover = (bars["volume"] * close).fillna(0).clip(lower=0).to_numpy()
        ratios, daily = amihud(adjusted.to_numpy(), turnover), turnover[turnover > 0].mean()
        found.facts |= {"amihud": float(ratios.mean()), "daily_turnover": float(daily)}
        found.figures |= {
            "daily_volume": daily / price,
            "normal_size": daily / price / _TRADES_A_DAY,
            "lambda": Distribution.of(ratios * daily / _TRADES_A_DAY),
        }
    if "open" in bars and (opened := bars["open"] > 0).sum() >= FEWEST_DAYS:
        ends = (moments(prices[opened].to_numpy()) for prices in (bars["open"] * factor, adjusted))
        found.open_close = OpenClose("day", *ends)
        if not opened.all():
            found.notes.append(f"Left out {count(int((~opened).sum()), 'bar')} without an open.")
        if np.isclose(bars["open"], close.shift(), rtol=1e-6, atol=0).mean() > 0.5:
            found.notes.append("Most opens repeat the close before, so the two cannot differ much.")
    return found


def asset_of(column: Column) -> str:
    """The asset of a column; empty where a frame's label, such as Close, only names a field."""
    is_bare = column.rows.table.is_frame and column.field and column.asset == column.header
    return "" if is_bare else column.asset


def _add_ranges(found: Findings, bars: Bars, price: float) -> None:
    spreads, typical = corwin_schultz(bars), (bars.high + bars.low + bars.close) / 3
    # One pair of days is mostly noise; a month of them is the least that says something.
    monthly = pd.Series(spreads).rolling(min(_MONTH, len(spreads))).mean().dropna().clip(lower=0)
    found.facts["corwin_schultz"] = float(spreads.mean())
    found.figures |= {
        "vwap": float(price * typical[-1] / bars.close[-1]),
        "vwap_volatility": moments(typical).volatility,
        "scatter": price * range_scatter(bars),
        "spread": Distribution.of(price * monthly.to_numpy()),
    }
