"""Liquidity estimates for one asset, from ticks, daily bars or both."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.arrays import TRADING_DAYS
from ...models.errors import InputError, located
from ...models.liquidity.distribution import Distribution
from ...models.liquidity.ticks import TickDay
from ...models.progress import Progress
from ..data import (
    Reading,
    SeriesOptions,
    Sources,
    as_options,
    as_sources,
    name_of,
)
from ..data.column_values import within
from ..data.sessions import Session
from ..data.ticks import read_ticks
from ..reporting.answer import Answer
from ..reporting.formats import listing, number
from ..reporting.result import Reportable
from .findings import Findings, OpenClose, asset_of, from_bars, from_ticks, read_bars
from .portfolio_file import LambdaWeights, check_position

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROUGH = (
    "Estimates from daily bars are rough: the spread is Corwin and Schultz's, which overstates "
    "narrow spreads; λ is Amihud's, for a hundredth of a day's volume; and the mean of high, low "
    "and close stands in for the VWAP."
)

_SAYS_NOTHING = (
    "has no ticks, no highs and lows and no volumes, so it says nothing about liquidity. Give "
    "daily bars with those columns, or trades and quotes."
)

_DEFAULT_SHARE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Reportable):
    """What ticks or daily bars say about one asset's liquidity. ``aftershock.lvar`` takes it.

    Attributes
    ----------
    name
        Of the asset.
    files
        The names of the files and frames that were read.
    figures
        Under the keys of a portfolio file, such as ``price`` and ``daily_volume``. ``spread`` and
        ``lambda`` are distributions. A figure that the data cannot give is absent.
    facts
        Counts, and statistics that no measure uses.
    open_close
        Volatility and kurtosis at both ends of the day, if the data show them.
    notes
        What was assumed or left out.
    days
        Each day of ticks; none when there are only bars.
    closes
        The closing prices, by date, if there are enough for a volatility.
    spread
        The mean of ask less bid, in money per unit; None if unknown.
    impact
        The mean λ: the change in the log quote that a trade of normal size causes; None if unknown.
    quantity
        Units held, negative when short: as given, or about 1% of the daily volume.
    rough
        Whether the spread and λ come from daily bars.
    volume_venue
        The one venue whose trades alone give the volume. None if there are several, if the ticks
        do not say, or if daily bars give the volume.

    Examples
    --------
    >>> import aftershock as af
    >>> found = af.liquidity("sample:sp500")
    >>> found.name, found.rough, round(found.figures["price"])
    ('sp500', True, 2507)
    """

    name: str
    files: tuple[str, ...]
    figures: dict[str, Any]
    facts: dict[str, Any]
    open_close: OpenClose | None
    notes: tuple[str, ...]
    days: list[TickDay]
    closes: pd.Series | None
    _inputs: Mapping[str, Any]

    @property
    def rough(self) -> bool:
        """Whether the spread and λ come from daily bars."""
        return not self.days and ("spread" in self.figures or "lambda" in self.figures)

    @property
    def volume_venue(self) -> str | None:
        """The one venue whose trades alone give the volume."""
        return _volume_venue(self.facts)

    @property
    def spread(self) -> float | None:
        """The mean of ask less bid, in money per unit."""
        return getattr(self.figures.get("spread"), "mean", None)

    @property
    def impact(self) -> float | None:
        """The mean λ: the change in the log quote that a trade of normal size causes."""
        return getattr(self.figures.get("lambda"), "mean", None)

    @property
    def quantity(self) -> float:
        """Units held: as given, or about 1% of the daily volume."""
        volume = self.figures.get("daily_volume", self.facts.get("volume"))
        usual = float(f"{_DEFAULT_SHARE * volume:.2g}") if volume else 1.0
        return self._inputs["quantity"] or usual

    def to_frame(self) -> pd.DataFrame:
        """The figures.

        Returns
        -------
        DataFrame
            One row a figure, with its ``value`` or mean. The spread and λ also have a ``median``
            and the points ``p90`` and ``p99``.
        """
        points = {"median": 0.5, "p90": 0.9, "p99": 0.99}
        rows = {
            key: [figure.mean, *map(figure.quantile, points.values())]
            if isinstance(figure, Distribution)
            else [figure, *[np.nan] * len(points)]
            for key, figure in self.figures.items()
        }
        return pd.DataFrame(rows, ["value", *points]).T.rename_axis("figure")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """How often the spread exceeds each level; λ, if only that varies.

        Parameters
        ----------
        ax
            Axes to draw on. By default a new figure is made.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        from .estimate_report import distribution_chart

        known = [key for key in ("spread", "lambda") if key in self.figures]
        if not known:
            raise InputError(f"{listing(list(self.files))} {_SAYS_NOTHING}")
        key = max(known, key=lambda key: len(self.figures[key].values) > 1)
        return distribution_chart(key, self.figures[key], ax).figure

    def _answer(self) -> Answer:
        from .estimate_report import estimates_answer

        inputs = {**self._inputs, "quantity": self.quantity}
        return estimates_answer(self, inputs, portfolio_of(self))

    def __repr__(self) -> str:
        means = {"spread": self.spread, "λ": self.impact}
        known = [f"{key} {number(mean)}" for key, mean in means.items() if mean is not None]
        said = ", ".join([f"price {number(self.figures['price'])}", *known])
        return f"<Estimates of {self.name}: {said}{'; rough' * self.rough}>"


def _volume_venue(facts: Mapping[str, Any]) -> str | None:
    venues = facts.get("trade_venues", ())
    return venues[0] if len(venues) == 1 and "daily_turnover" not in facts else None


def one_venue_note(venue: str | None) -> str:
    """What a volume that is one venue's means for the time that a sale takes."""
    return (
        f"The volume is that of one venue, {venue}. If the asset also trades elsewhere, the "
        "market's volume is larger, so the position's days of volume and the days needed to sell "
        "it are overstated. Add daily bars, or set daily_volume in a portfolio file."
    )


def with_stated(found: Estimates, quantity: float | None, volatility: float | None) -> Estimates:
    """The estimates with a quantity and a daily volatility that the user states, if any."""
    figures, inputs = dict(found.figures), dict(found._inputs)
    if quantity is not None:
        inputs["quantity"] = quantity
    if volatility is not None:
        figures["daily_volatility"] = inputs["daily_volatility"] = volatility
        figures.pop("vwap_volatility", None)
    return replace(found, figures=figures, _inputs=inputs)


def portfolio_of(found: Estimates) -> dict[str, Any]:
    """The tables of a portfolio that holds the asset, with every figure stated."""
    assumptions = list(found.notes)
    if found._inputs["quantity"] is None:
        has_volume = found.figures.get("daily_volume", found.facts.get("volume"))
        basis = "about 1% of the volume" if has_volume else "one unit"
        assumptions.append(f"No position was given, so {basis} stands in for it: set quantity.")
    position = {"quantity": found.quantity, **found.figures}
    return {"name": found.name, "assumptions": assumptions, "assets": {found.name: position}}


def liquidity(
    files: Sources,
    *,
    quantity: float | None = None,
    daily_volatility: float | None = None,
    symbol: str | None = None,
    venue: str | None = None,
    lambda_weights: LambdaWeights = "volume",
    window: int | None = None,
    reading: Reading = None,
    progress: Progress | None = None,
) -> Estimates:
    """Estimate one asset's VWAP, spread, normal size and market impact from ticks or daily bars.

    Ticks give the spread, the normal size and λ. Bars beside them give the daily volatility and
    the daily volume, since ticks often cover one day on one venue. Bars alone give rough figures.

    Parameters
    ----------
    files
        A DataFrame or a path, or a list of them in any order: trades (time, price, size), quotes
        (time, bid, ask), LOBSTER pairs, or daily bars (date, high, low, close, volume).
    quantity
        Units held, negative when short. By default 1% of the daily volume.
    daily_volatility
        Takes the place of the one in the data: 0.02 is 2% a day. Under ten days of ticks give none.
    symbol
        Which asset to take from data that hold several.
    venue
        Take this exchange's ticks alone. By default all trades count, against the best quotes.
    lambda_weights
        Whether a trade's λ counts in proportion to its ``"volume"``, or once for each ``"trade"``.
    window
        The number of latest daily changes to use: by default 252, or all after a ``start``.
    reading
        The reader's settings, such as ``{"start": "2018", "date_order": "dmy"}``.
    progress
        Called with the files read and their total.

    Returns
    -------
    Estimates
        The figures, ready for ``lvar``. Saved, they include a ``portfolio.toml``.

    Examples
    --------
    >>> import aftershock as af
    >>> found = af.liquidity("sample:sp500", quantity=1e6)
    >>> round(found.spread / found.figures["price"], 4)
    0.0026
    """
    check_position(quantity=quantity, daily_volatility=daily_volatility, window=window)
    found = estimate_liquidity(
        files,
        reading,
        symbol=symbol,
        venue=venue,
        lambda_weights=lambda_weights,
        window=window,
        progress=progress,
    )
    if not found.days and not found.rough:
        raise InputError(f"{found.files[0]} {_SAYS_NOTHING}")
    return with_stated(found, quantity, daily_volatility)


def estimate_liquidity(
    files: Sources,
    options: Reading = None,
    *,
    symbol: str | None = None,
    venue: str | None = None,
    lambda_weights: LambdaWeights = "volume",
    window: int | None = None,
    progress: Progress | None = None,
) -> Estimates:
    """The estimates of ``aftershock.liquidity``, from data that may hold no more than closes.

    Parameters
    ----------
    files
        A DataFrame or a path, or a list of them: one asset's ticks, daily bars or both.
    options
        The reader's settings, as a dict or as ``SeriesOptions``.
    symbol
        Which asset to take from data that hold several.
    venue
        Take this exchange's ticks alone. By default all trades count, against the best quotes.
    lambda_weights
        Whether a trade's λ counts in proportion to its ``"volume"``, or once for each ``"trade"``.
    window
        The number of latest daily changes to use: by default 252, or all after ``options.start``.
    progress
        Called with the files read and their total.

    Returns
    -------
    Estimates
        Whichever figures the data give.

    Examples
    --------
    >>> from aftershock.simulator.liquidity import estimate_liquidity
    >>> sorted(estimate_liquidity("sample:wti", {"start": "2018"}).figures)
    ['daily_volatility', 'price']
    """
    paths = as_sources(files)
    if not paths:
        raise InputError("no file was given. Name tick files or daily bars, or try sample:sp500.")
    options = as_options(options)
    inputs: dict[str, Any] = {"files": deepcopy(paths), "quantity": None, "daily_volatility": None}
    inputs |= {"symbol": symbol, "venue": venue, "lambda_weights": lambda_weights, "window": window}
    check_position(lambda_weights=lambda_weights, venue=venue)
    venue = None if venue is None else str(venue)  # some vendors number them
    ticks = read_ticks(paths, options, symbol=symbol, venue=venue, progress=progress)
    fine, daily, name = Findings(), Findings(), ticks.symbol
    if len(ticks.others) > 1:
        raise InputError(
            f"{name_of(ticks.others)} hold neither trades (time, price, "
            "size) nor quotes (time, bid, ask). Name those columns in a header row, or give one "
            "file of daily bars."
        )
    if ticks.others:
        window = window or (None if options.start else TRADING_DAYS)
        series = read_bars(ticks.others[0], options, symbol, window)
        daily, name = from_bars(series, window), name or asset_of(series.used[0])
    if ticks.sessions:
        names, others = [name_of(path) for path in paths], [*map(name_of, ticks.others)]
        with located(listing([each for each in names if each not in others][:4])):
            days = _chosen_days(ticks.sessions, options, has_bars=bool(ticks.others))
            fine = from_ticks(days, lambda_weights)
            if daily.closes is not None:
                _check_units(fine.figures["price"], days[-1].date, daily.closes, *others)
    figures, notes = daily.figures | fine.figures, [*ticks.notes, *fine.notes, *daily.notes]
    if fine.figures:
        figures |= {k: v for k, v in daily.figures.items() if k.endswith("volatility")}
        if "daily_turnover" in daily.facts:  # through money, in case the bars allow for splits
            figures["daily_volume"] = daily.facts["daily_turnover"] / figures["price"]
    elif "spread" in figures or "lambda" in figures:
        notes.append(_ROUGH)
    if alone := _volume_venue(fine.facts | daily.facts):
        notes.append(one_venue_note(alone))
    return Estimates(
        name or "asset",
        tuple(map(name_of, paths)),
        figures,
        fine.facts | daily.facts,
        daily.open_close or fine.open_close,
        tuple(dict.fromkeys(notes)),
        fine.days,
        fine.closes if daily.closes is None else daily.closes,
        inputs | options.given,
    )


def _chosen_days(days: list[Session], options: SeriesOptions, *, has_bars: bool) -> list[Session]:
    """The days from ``start`` to ``end``. If there are none, those dates may be for the bars."""
    inside = within(pd.DatetimeIndex([day.date for day in days]), options)
    if not (inside.any() or has_bars):
        raise InputError(
            f"no day lies between `start` and `end`; the ticks run from {days[0].date} to "
            f"{days[-1].date}. Change those dates, or leave them out."
        )
    return list(compress(days, inside)) or days


def _check_units(price: float, day: np.datetime64, closes: pd.Series, bars: str) -> None:
    """Pence beside pounds would make the daily volume, which goes through money, 100 times off."""
    near = closes[abs(closes.index - day) <= pd.Timedelta(days=7)]
    powers = np.log10(price / near.to_numpy()[-1:]) / 2
    if np.any((np.round(powers) != 0) & (np.abs(powers - np.round(powers)) < 0.025)):
        raise InputError(
            f"the price is {number(price)}, but {number(near.iloc[-1])} in {bars} in the same "
            "week. Give ticks and bars in one unit of money."
        )
