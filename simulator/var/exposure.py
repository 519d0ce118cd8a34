"""What is at risk: a history of prices, the holdings in it, and any benchmark."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...models.arrays import TRADING_DAYS, IntArray
from ...models.errors import InputError, located, unknown
from ...models.labels import by_label, labels_of
from ...models.var.books import Option, Portfolio
from ...models.var.window import View
from ..data import PriceHistory, SeriesOptions, as_sources, name_of, read_series
from ..data.options import Reading, as_options
from ..data.panel import read_panel
from ..data.selection import choose, matching, name_apart
from ..data.sources import Source, Sources
from ..data.vocabulary import fold
from ..rates.arguments import snapshot
from ..reporting.formats import count, listing
from .history import as_risk_factors, inverted
from .positions import Held, Positions, as_positions, as_table, positions_of

_NAMING = ("asset", "volatility_series", "rate_series")

Opinion = float | Mapping[str, float] | None
"""One figure for every asset held, or figures by name."""


class Holdings:
    """Rows with a date are the whole portfolio from that day's close until the next date.

    Rows without one are the portfolio on every day: an option with ``expiry_days`` never ages,
    and one with a ``moneyness`` is struck anew.
    """

    def __init__(
        self, positions: Positions, history: PriceHistory, column: Mapping[str, int]
    ) -> None:
        """``column`` gives the factor that each name in the positions stands for."""
        self.positions, self.history, self._column = positions, history, column
        frame = positions.frame
        self._factor = np.array([column[name] for name in frame["asset"]], dtype=np.int64)
        self._is_option = (frame["kind"] != "asset").to_numpy()
        self._value, self._quantity = frame["value"].to_numpy(), frame["quantity"].to_numpy()
        self._terms = frame[self._is_option].to_dict("index")
        self._check(self._is_option | np.isnan(self._value))
        self._days = history.index.to_numpy().astype("datetime64[D]") if history.dated else None
        dates = frame["date"].to_numpy().astype("datetime64[D]")
        order = np.argsort(dates, kind="stable")
        self.dates, starts = np.unique(dates[order], return_index=True)
        self._rows: list[IntArray] = np.split(order, starts[1:])

    def listed(self, row: int) -> int:
        """Which of ``dates`` is in force at the close of this row; −1 before the first."""
        if self._days is None or not self.positions.dated:
            return 0
        return int(np.searchsorted(self.dates, self._days[row], "right")) - 1

    def options_listed(self, listed: int) -> int:
        """How many options that date lists, expired or not."""
        return int(self._is_option[self._rows[listed]].sum())

    def book(self, row: int, listed: int | None = None) -> Portfolio | None:
        """The portfolio at the close of this row of the history; None before the first date."""
        listed = self.listed(row) if listed is None else listed
        if listed < 0:
            return None
        rows = self._rows[listed]
        linear = rows[~self._is_option[rows]]
        money = self._value[linear]
        if self.history.levels is not None:
            priced = self._quantity[linear] * self.history.levels[row, self._factor[linear]]
            money = np.where(np.isnan(money), priced, money)
        options = (self._option(int(k), row, listed) for k in rows[self._is_option[rows]])
        holdings = np.bincount(self._factor[linear], money, len(self.history.names)).astype(float)
        return Portfolio(holdings, tuple(option for option in options if option.expiry_days > 0))

    def _option(self, position: int, row: int, listed: int) -> Option:
        terms, underlying = self._terms[position], int(self._factor[position])
        assert self.history.levels is not None  # checked on entry
        rows_a_day = self.history.rows_per_year / TRADING_DAYS  # an option ages by rows
        levels, struck, days = self.history.levels[row], row, terms["expiry_days"] * rows_a_day
        if self._days is not None and self.positions.dated:
            struck = min(int(np.searchsorted(self._days, self.dates[listed], "right")) - 1, row)
            early = np.busday_count(self.dates[listed], self._days[0]) if struck < 0 else 0
            if struck < 0 and math.isnan(terms["strike"]):
                problem = "is before the first price, so the option's strike is unknown. Give it."
                raise self.positions.error(position, "date", problem)
            days -= row - max(struck, 0) + early * rows_a_day
        if self._days is not None and math.isnan(days):
            days = np.busday_count(self._days[row], np.datetime64(terms["expiry"].date()))
            days *= rows_a_day
        volatility, volatility_factor = self._quote(terms, "volatility", row)
        if volatility < 0.01 and math.isnan(terms["volatility"]):
            problem = (
                f"stands at {100 * volatility:g}, but must be in percent as the VIX is. "
                "Give the option's own volatility too; it then moves in proportion to the series."
            )
            raise self.positions.error(position, "volatility_series", problem)
        rate, rate_factor = self._quote(terms, "rate", row)
        strike = terms["moneyness"] * self.history.levels[struck, underlying]
        return Option(
            underlying,
            is_call=terms["kind"] == "call",
            spot=float(levels[underlying]),
            strike=float(terms["strike"] if math.isnan(strike) else strike),
            expiry_days=float(days),
            quantity=terms["quantity"],
            volatility=volatility,
            rate=rate,
            dividend=terms["dividend"],
            volatility_factor=volatility_factor,
            rate_factor=rate_factor,
            days_per_year=self.history.rows_per_year,
        )

    def _quote(self, terms: Mapping[str, Any], name: str, row: int) -> tuple[float, int | None]:
        """An option's own volatility or rate, else its series' level; and the factor moving it."""
        factor = self._column.get(terms[f"{name}_series"])
        if not math.isnan(terms[name]):
            return terms[name], factor
        if factor is None or self.history.levels is None:
            return 0.0, None
        return float(self.history.levels[row, factor]) / 100, factor

    def _check(self, needs_price: Any) -> None:
        frame, error = self.positions.frame, self.positions.error
        if self.history.levels is None and needs_price.any():
            problem = (
                "needs a price, and only returns were read. Give prices, or holdings in money."
            )
            raise error(int(needs_price.argmax()), "quantity", problem)
        for column, fix in (("date", "Leave the column out"), ("expiry", "Give expiry_days")):
            if not self.history.dated and frame[column].notna().any():
                raise InputError(
                    f"{self.positions.source} has a column '{column}', but {self.history.source} "
                    f"has no dates. {fix}, or use dated prices."
                )


@dataclass(frozen=True, eq=False, repr=False)
class Exposure:
    """Holdings on a history of prices. With a benchmark, a loss is how far they fall behind it.

    Attributes
    ----------
    holdings, benchmark
        The positions of each, priced on the history. ``benchmark`` may be None.
    column
        Gives the number of the series that a name stands for.
    notes
        What was assumed or left out in reading them.

    Examples
    --------
    >>> from aftershock.simulator.var import read_exposure
    >>> read_exposure("sample:sp500", portfolio={"sp500": 1000}).book(-1).value
    1000.0
    """

    holdings: Holdings
    benchmark: Holdings | None
    column: Callable[[str], int]
    notes: tuple[str, ...]
    _inputs: Mapping[str, Any] = field(default_factory=dict)
    _files: Callable[[], Mapping[str, str | bytes]] = dict

    def __repr__(self) -> str:
        held = count(len(self.positions.frame), "position")
        return f"<Exposure of {held}. {self.history.description}>"

    @property
    def history(self) -> PriceHistory:
        """The prices."""
        return self.holdings.history

    @property
    def positions(self) -> Positions:
        """The portfolio as it was read."""
        return self.holdings.positions

    def book(self, row: int, listed: int | None = None) -> Portfolio | None:
        """What is held at one close, less a benchmark of the same value.

        Parameters
        ----------
        row
            The position of that close in the history.
        listed
            Which date of the holdings to use, counted from 0; by default the one in force.

        Returns
        -------
        Portfolio or None
            Money by series, and options. None before the first date of the holdings.
        """
        book = self.holdings.book(row, listed)
        if book is None or self.benchmark is None or book.gross == 0:
            return book
        index = self.benchmark.book(row)
        for held, part in ((self.holdings, book), (self.benchmark, index)):
            if part is None or not part.value > 0:
                raise InputError(
                    f"{held.positions.source} is worth nothing or less at "
                    f"{self.history.label(row)}. A portfolio is compared with a benchmark of the "
                    "same value, so both must be worth something."
                )
        assert index is not None
        return replace(book, holdings=book.holdings - index.holdings / index.value * book.value)

    def views(self, mean: Opinion, volatility: Opinion) -> dict[int, View]:
        """Your own view of each series, as the methods take it.

        Parameters
        ----------
        mean, volatility
            Yearly decimals: one for every asset held, or a dict or Series by name. None keeps
            history's.

        Returns
        -------
        dict of int to View
            By the number of the series.
        """
        owners = [self.holdings, *filter(None, [self.benchmark])]
        assets = [name for owner in owners for name in owner.positions.named("asset")]
        rates = set(map(self.column, self.positions.named("rate_series")))
        found: dict[int, dict[str, float]] = {}
        for key, opinion in (("mean", mean), ("volatility", volatility)):
            if opinion is not None:
                names, figures = (
                    labels_of(opinion),
                    by_label(opinion, labels_of(opinion), f"`{key}` figures"),
                )
                if figures.ndim != (names is not None):
                    raise InputError(f"`{key}` must be one number, or a dict of numbers by name.")
                for at, name in enumerate(assets if names is None else names):
                    if self.column(name) in rates:
                        raise InputError(f"`{key}`: '{name}' is an interest rate. Name a price.")
                    found.setdefault(self.column(name), {})[key] = float(
                        figures[at] if names else figures
                    )
        return {factor: View(**view) for factor, view in found.items()}


def read_exposure(
    prices: Sources | PriceHistory,
    reading: Reading = None,
    *,
    portfolio: Held | None = None,
    benchmark: Held | None = None,
    invert: str | Sequence[str] = (),
) -> Exposure:
    """Read prices, and only those that the portfolio and the benchmark name if there is one.

    Parameters
    ----------
    prices
        A path, a Series or a DataFrame; a list of them; or a dict whose keys name them.
    reading
        The reader's settings, such as ``{"start": "2015"}``.
    portfolio
        Money by series, negative when short, as a dict or a Series; or a table of holdings and
        options, fixed or by date, as a DataFrame, a file or a bundled example. Names are matched
        to the prices: an unknown one is refused, and a series that is not named is not held. By
        default equal weights, whose losses are fractions of value.
    benchmark
        Measure losses relative to this: the name of a series, or holdings in any of those forms.
    invert
        Series to take as 1 / price, or "all": for rates quoted as foreign money per unit of yours.

    Returns
    -------
    Exposure
        For ``study_var`` and ``study_backtest``.

    Examples
    --------
    >>> from aftershock.simulator.var import read_exposure
    >>> read_exposure(["sample:sp500", "sample:nasdaq"], portfolio={"nasdaq": 5}).history.names
    ('nasdaq',)
    """
    reading, invert = as_options(reading), [invert] if isinstance(invert, str) else list(invert)
    held = None if portfolio is None else as_positions(portfolio, "`holdings`", reading)
    index = None if benchmark is None else _read_benchmark(benchmark, reading)
    inputs = {"portfolio": as_table(portfolio), "benchmark": as_table(benchmark), "invert": invert}
    notes: list[str] = []
    if isinstance(prices, PriceHistory) and prices._returns is None:  # not yet risk factors
        kept = prices.options.model_dump(include={"returns", "missing"})
        reading = reading.model_copy(update=kept)
        prices, notes = prices.frame, list(prices.notes)
    column: Callable[[str], int]
    if isinstance(prices, PriceHistory):
        history, column = prices, partial(_by_name, prices)
    else:
        sources = inputs["files"] = as_sources(prices)
        history, column = _read_prices(sources, reading, held, index)
    inputs |= reading.given
    notes += [note for note in history.notes if note not in notes]
    notes += [*(held.notes if held else ()), *(index.notes if index else ())]
    if held is None:
        held = _equal_weights(history, reading, column, index, notes)
    columns = {name: at for p in (held, index) if p for name, at in _columns(p, column).items()}
    assets = {columns[name] for p in (held, index) if p for name in p.named("asset")}
    if invert:
        with located("`invert`"):
            flipped = assets if invert == ["all"] else set(map(column, invert))
            if flipped - assets:
                raise InputError(f"'{history.names[min(flipped - assets)]}' is not held.")
        history = inverted(history, flipped)
        notes.append(f"Used 1 over the price of {listing([history.names[k] for k in flipped])}.")
    against = Holdings(index, history, columns) if index else None
    return Exposure(
        Holdings(held, history, columns), against, column, tuple(notes), snapshot(inputs)
    )


def _read_benchmark(benchmark: Held, reading: SeriesOptions) -> Positions:
    if isinstance(benchmark, str | os.PathLike) and not Path(benchmark).is_file():
        benchmark = {str(benchmark): 1.0}
    index = as_positions(benchmark, "`benchmark`", reading)
    for row in np.flatnonzero(index.frame["kind"] != "asset")[:1]:
        raise index.error(int(row), "kind", "cannot be part of a benchmark. List assets only.")
    return index


def _columns(positions: Positions, column: Callable[[str], int]) -> dict[str, int]:
    """What each name in the positions stands for; an error names the first cell that is lost."""
    found = {}
    for key in _NAMING:
        for name in positions.named(key):
            try:
                found[name] = column(name)
            except InputError as error:
                row = int(np.argmax(positions.frame[key] == name))
                raise positions.error(row, key, f"is not among the prices. {error}") from None
    return found


def _by_name(history: PriceHistory, name: str) -> int:
    for names, key in ((history.names, name), (tuple(map(fold, history.names)), fold(name))):
        if key in names:
            return names.index(key)
    raise InputError(f"{history.source}: {unknown('asset', name, history.names)}")


def _by_any_spelling(series: PriceHistory, name: str) -> int:
    chosen = choose(series.offered, name, series.source) if name not in series.frame else None
    for k, used in enumerate(series.used):
        same = chosen and (chosen.rows, chosen.header) == (used.rows, used.header)
        if same or used.name == name:
            return k
    raise InputError(f"'{name}' is not among the series used: {listing(list(series.frame))}.")


def _read_prices(
    sources: Sequence[Source],
    reading: SeriesOptions,
    held: Positions | None,
    index: Positions | None,
) -> tuple[PriceHistory, Callable[[str], int]]:
    source, wanted = name_of(sources), {}
    if held or index:
        offered = name_apart([read_panel(path, reading) for path in sources])

        def place(name: str) -> int:
            choose(offered, name, source)  # says what is wrong with the name, if anything
            return offered.index(matching(offered, name)[0])

        wanted = {place(name): name for name in reading.columns}
        if not held and not wanted:
            wanted = {k: column.name for k, column in enumerate(offered) if column.is_default}
        for positions in filter(None, (held, index)):
            for name, at in _columns(positions, place).items():
                wanted.setdefault(at, name)
    series = read_series(sources, reading, columns=tuple(wanted.values()) or reading.columns)
    column = partial(_by_any_spelling, series)
    assets, volatilities, rates = (set(map(column, held.named(k) if held else ())) for k in _NAMING)
    if held and (twice := rates & (assets | volatilities)):
        name = series.frame.columns[min(twice)]
        raise InputError(f"{held.source} uses '{name}' as a rate and as a price. Choose one.")
    return as_risk_factors(series, rates, volatilities), column


def _equal_weights(
    history: PriceHistory,
    reading: SeriesOptions,
    column: Callable[[str], int],
    index: Positions | None,
    notes: list[str],
) -> Positions:
    """Every series asked for; failing that, every one that is not in the benchmark."""
    taken = set(_columns(index, column).values()) if index else set()
    others = [name for k, name in enumerate(history.names) if k not in taken]
    names = list(reading.columns) or others or list(history.names)
    if len(names) > 1:
        notes.append(
            f"No portfolio was given, so {count(len(names), 'series', 'series')} have equal "
            "weights. Choose with `columns` or `holdings`."
        )
    weights = dict.fromkeys(names, 1 / len(names))
    return positions_of(weights, names[0] if len(names) == 1 else "equal weights", in_money=False)
