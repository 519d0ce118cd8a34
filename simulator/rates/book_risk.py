"""Value at risk of a bond book, by number of key rates and window, after Drudi et al. (1997)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ...models.rates import Curve
from ...models.rates.books import split_into_legs
from ...models.rates.key_rates import KEY_RATES, KeyRateMap, map_to_key_rates
from ...models.var.basel import CONFIDENCE, YEAR, capital_charge, multiplier
from ...models.var.books import Portfolio
from ...models.var.empirical import fewest_observations
from ...models.var.methods import find_method, find_methods
from ...models.var.tails import RiskForecast
from ...models.var.window import Settings, Window, check_whole
from ..data.yields import YieldHistory
from ..reporting.answer import Answer
from ..reporting.formats import number
from .arguments import yields_used
from .positions import BondBook
from .risk_result import RiskResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WINDOWS = (50, 100, 250, 500, 1000)
APPROACHES = {"covariance": "normal", "history": "historical"}
"""Drudi's two approaches, and the VaR method that each one is."""


@dataclass(frozen=True, repr=False)
class BookRisk(RiskResult):
    """Value at risk of a bond book on the last day of a yield history, in the book's money.

    Attributes
    ----------
    book, history
        The positions and the yields.
    curve
        The zero curve of that day.
    mapped
        The book on its key rates, with the ``dv01`` of each.
    confidence, horizon, window
        As they were asked for; the last two in trading days.
    estimates
        Each method's forecast. The first gives ``var`` and ``es``.
    grid
        VaR by ``approach``, number of ``key_rates`` and ``window``.
    """

    book: BondBook
    history: YieldHistory
    curve: Curve
    mapped: KeyRateMap
    confidence: float
    horizon: int
    window: int
    estimates: dict[str, RiskForecast]
    grid: pd.DataFrame
    _inputs: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def value(self) -> float:
        """Long positions less short ones."""
        return float(self.mapped.present_value.sum())

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """The loss from a rise of one basis point in each key rate.

        Parameters
        ----------
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .book_risk_report import exposure_chart

        return exposure_chart(self, ax)

    def _answer(self) -> Answer:
        from .book_risk_report import book_risk_answer

        return book_risk_answer(self)

    def __repr__(self) -> str:
        figures = f"VaR {number(self.var)}, expected shortfall {number(self.es)}"
        return f"<BookRisk of {self.book.source}: {figures}, by the {self.method} method>"


@dataclass(frozen=True)
class InternalModel:
    """Basel's internal-model charge, had today's book been held through the last year."""

    var: float
    """One day, 99%, from the last 250 days."""
    exceptions: int
    backtested_days: int
    multiplier: float
    charge: float


def study_book_risk(
    book: BondBook,
    history: YieldHistory,
    methods: str | Iterable[str] = "historical",
    *,
    key_rates: int = 12,
    confidence: float = 0.99,
    horizon: int = 1,
    window: int | None = None,
    curve: str = "bootstrap",
    draws: int = 100_000,
    seed: int = 0,
) -> BookRisk:
    """Value at risk of a bond book that has been read. ``aftershock.var`` also does the reading.

    Parameters
    ----------
    book
        From ``read_positions``.
    history
        From ``read_yields``.
    methods
        Names, labels or groups of methods; the first gives the headline.
    confidence
        The probability that the loss stays within the VaR.
    horizon
        Trading days ahead.
    window
        How many of the last daily changes to use; by default up to 500.
    curve
        How today's zero curve is built: "bootstrap" or "nelson-siegel".
    key_rates
        How many rates the book is mapped onto: 2, 4, 8 or 12.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.

    Returns
    -------
    BookRisk
        ``var`` and ``es`` are positive losses, in money.

    Examples
    --------
    >>> from aftershock.simulator.rates import read_positions, read_yields, study_book_risk
    >>> risk = study_book_risk(read_positions("bank-book"), read_yields("invented-yields"))
    >>> 0 < risk.var < risk.es
    True
    """
    today, past = history.latest_curve(curve), history.zero_curves()
    flows, available = (
        split_into_legs(book.positions, today).present_values(today),
        len(history.par) - 1,
    )
    maps = {
        count: map_to_key_rates(*flows, count) for count in dict.fromkeys((*KEY_RATES, key_rates))
    }
    returns = {count: np.expm1(np.diff(past.zero(m.keys), axis=0)) for count, m in maps.items()}
    if window is not None:
        check_whole("the window", window, 10, 10**7)
    if (window or 10) > available:
        raise InputError(
            f"{history.source} gives {available:,} daily changes, and {window or 10:,} are needed. "
            "Use a longer history or a shorter `window`."
        )
    window = window or min(available, 500)

    settings = Settings(confidence, horizon, draws, seed)

    def estimate(method: str, count: int, days: int) -> RiskForecast:
        return find_method(method).estimate(Window(returns[count][-days:], settings), maps[count])

    estimates = {m.name: estimate(m.name, key_rates, window) for m in find_methods(methods)}
    rows = [
        (approach, count, days, estimate(method, count, days).var)
        for approach, method in APPROACHES.items()
        for count in KEY_RATES
        for days in sorted({*WINDOWS, window})
        if days <= available and (method == "normal" or days >= fewest_observations(confidence))
    ]
    grid = pd.DataFrame(rows, columns=["approach", "key_rates", "window", "var"])
    inputs = {**yields_used(history), "methods": list(estimates), "confidence": confidence}
    inputs |= {"horizon": horizon, "window": window, "draws": draws, "seed": seed}
    inputs |= {"curve": curve, "key_rates": key_rates}
    return BookRisk(
        book, history, today, maps[key_rates], confidence, horizon, window, estimates, grid, inputs
    )


def internal_models(mapped: KeyRateMap, history: YieldHistory) -> dict[str, InternalModel]:
    """The charge by each approach. It takes a year of history, and a second year to backtest."""
    changes = np.diff(history.zero_curves().zero(mapped.keys), axis=0)[-2 * YEAR :]
    profit = mapped.profit(changes)
    seen = {"covariance": mapped.linear_profit(changes), "history": profit}
    return {
        name: _internal_model(seen[name], profit, method) for name, method in APPROACHES.items()
    }


def _internal_model(seen: FloatArray, profit: FloatArray, method: str) -> InternalModel:
    scale = 2 * float(np.abs(seen).max()) or 1.0  # makes the profits returns on one holding
    book, returns = Portfolio(np.array([scale])), seen[:, None] / scale
    estimate, settings = find_method(method).estimate, Settings(CONFIDENCE)
    windows = (Window(returns[day - YEAR : day], settings) for day in range(YEAR, len(seen) + 1))
    var = np.array([estimate(window, book).var for window in windows])
    exceptions = int(np.sum(-profit[YEAR:] > var[:-1]))
    charge = capital_charge(var, exceptions)
    return InternalModel(float(var[-1]), exceptions, len(var) - 1, multiplier(exceptions), charge)
