"""Today's value at risk, by one method or several."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.var.books import Portfolio
from ...models.var.forecast import estimates
from ...models.var.inputs import FEWEST_RETURNS
from ...models.var.methods import METHODS, Method, find_methods
from ...models.var.recipes import Simulation
from ...models.var.tails import RiskForecast
from ...models.var.window import Settings, Window, check_whole
from ..rates.arguments import snapshot
from ..rates.risk_result import RiskResult
from ..reporting.answer import Answer
from ..reporting.formats import count
from .exposure import Exposure, Opinion
from .method_report import days, loss_format, subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ASSETS_APART = 20


@dataclass(frozen=True, eq=False, repr=False)
class VarStudy(RiskResult):
    """Today's value at risk, by one method or several.

    ``var`` and ``es`` are those of the first method. They are positive losses: money, or
    fractions of value if no holdings, or only weights, were given.

    Attributes
    ----------
    exposure
        The prices and the holdings.
    window
        The returns used, as ``history``, and the ``settings``.
    book
        What is held at the last prices, less any benchmark.
    value
        What the holdings are worth, before any benchmark is taken off.
    methods
        The methods, whose forecasts are in ``estimates``.
    notes
        What was assumed or left out.
    traders
        Each trader's ``var`` and ``es`` in money, if the scenarios are a run's paths.
    by_horizon
        For such paths, ``var`` and ``es`` after each number of ``days`` up to the horizon.

    Examples
    --------
    >>> import aftershock as af
    >>> risk = af.var("sample:sp500", method=["historical", "normal"])
    >>> risk.to_frame()["var"].round(3).tolist()
    [0.033, 0.028]
    """

    exposure: Exposure
    window: Window
    book: Portfolio
    value: float
    methods: Sequence[Method]
    notes: tuple[str, ...] = ()
    traders: dict[str, RiskForecast] | None = None
    by_horizon: pd.DataFrame | None = None
    _inputs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def horizon(self) -> float:
        """In trading days."""
        return self.window.settings.horizon * self.window.span

    @cached_property
    def estimates(self) -> dict[str, RiskForecast]:
        """Each method's answer."""
        return self._by(self.methods)

    @cached_property
    def approximations(self) -> dict[str, RiskForecast]:
        """Delta, delta–gamma and full revaluation under one covariance, if options are held."""
        return self._by(find_methods("drudi")) if self.book.options else {}

    @cached_property
    def scenarios(self) -> tuple[str, FloatArray]:
        """A method's name and its losses: the first's, or history's if that has no scenarios."""
        method = self.methods[0]
        method = method if isinstance(method.estimate, Simulation) else METHODS["historical"]
        assert isinstance(method.estimate, Simulation)
        return method.name, method.estimate.losses(self.window, self.book)

    @cached_property
    def assets(self) -> pd.DataFrame:
        """The largest assets with their options: value, delta, VaR alone, and VaR without them."""
        book, measure = self.book, self.methods[0].estimate
        parts = [_only(book, np.arange(book.factors) == k) for k in range(book.factors)]
        largest = sorted(range(book.factors), key=lambda k: -parts[k].gross)[:_MOST_ASSETS_APART]
        rows = [
            (
                self.exposure.history.names[k],
                parts[k].value,
                float(book.exposures[k]),
                measure(self.window, parts[k]).var,
                measure(self.window, _only(book, np.arange(book.factors) != k)).var,
            )
            for k in largest
            if parts[k].gross
        ]
        return pd.DataFrame(rows, columns=["asset", "value", "delta", "var_alone", "var_without"])

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """The loss in each scenario, with the VaR and the expected shortfall.

        Parameters
        ----------
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .charts import distribution

        return distribution(self, ax)

    def _answer(self) -> Answer:
        from .risk_report import var_answer

        return var_answer(self)

    def __repr__(self) -> str:
        show, confidence = loss_format(self.exposure), self.window.settings.confidence
        return (
            f"<VarStudy of {subject(self.exposure)}: {100 * confidence:.10g}% VaR {show(self.var)} "
            f"in {days(self.horizon)}, expected shortfall {show(self.es)}, by {self.method}>"
        )

    def _by(self, methods: Sequence[Method]) -> dict[str, RiskForecast]:
        with located(self.exposure.history.source):
            answers = estimates(self.window, self.book, methods)
        return {method.name: answer for method, answer in zip(methods, answers, strict=True)}


def study_var(
    exposure: Exposure,
    methods: str | Iterable[str] = "historical",
    *,
    confidence: float = 0.99,
    horizon: int = 1,
    window: int | None = None,
    mean: Opinion = None,
    volatility: Opinion = None,
    draws: int = 100_000,
    seed: int = 0,
) -> VarStudy:
    """Value at risk at the last close. ``aftershock.var`` reads and measures in one call.

    Parameters
    ----------
    exposure
        From ``read_exposure``.
    methods
        Names, papers' labels or groups: "historical", "normal", "ewma", "garch", "filtered",
        "all" and so on. The first gives the headline.
    confidence
        The probability that a loss stays within the VaR.
    horizon
        Trading days ahead.
    window
        How many of the last returns to use; by default all.
    mean, volatility
        Your own yearly view, as decimals: one figure for every asset, or a dict or Series by name.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.

    Returns
    -------
    VarStudy

    Examples
    --------
    >>> from aftershock.simulator.var import read_exposure, study_var
    >>> round(study_var(read_exposure("sample:sp500"), "normal").var, 3)
    0.028
    """
    views, year = exposure.views(mean, volatility), exposure.history.rows_per_year
    settings = Settings(confidence, horizon, draws, seed, views, year)
    history, chosen = exposure.history, find_methods(methods)
    if window is not None:
        check_whole("the window", window, FEWEST_RETURNS, 10**8)
        if window > len(history.returns):
            raise InputError(
                f"{history.source}: too few observations: {count(len(history.returns), 'return')} "
                f"for a window of {window:,}. Use a longer history or a shorter `window`."
            )
    past = Window(history.returns[-(window or 0) :], settings, len(history.returns))
    inputs: dict[str, Any] = {
        "methods": [method.name for method in chosen],
        "confidence": confidence,
    }
    inputs |= {"horizon": horizon, "window": window, "draws": draws, "seed": seed}
    inputs |= snapshot({"mean": mean, "volatility": volatility})
    return replace(measure(exposure, past, chosen), _inputs=inputs)


def measure(exposure: Exposure, window: Window, methods: Sequence[Method]) -> VarStudy:
    """The study of what is held at the last prices."""
    holdings, notes, row = exposure.holdings, list(exposure.notes), len(exposure.history.index) - 1
    listed, source = max(holdings.listed(row), 0), exposure.positions.source
    if holdings.positions.dated:
        notes.append(
            f"The holdings are those that {source} lists for {holdings.dates[listed]}, at the "
            f"prices of {exposure.history.label(row)}."
        )
    own, book = holdings.book(row, listed), exposure.book(row, listed)
    assert own and book
    if expired := holdings.options_listed(listed) - len(book.options):
        notes.append(f"Left out {count(expired, 'option')} of {source} that had expired.")
    return VarStudy(exposure, window, book, own.value, methods, tuple(notes))


def _only(book: Portfolio, keep: np.ndarray) -> Portfolio:
    options = tuple(option for option in book.options if keep[option.underlying])
    return replace(book, holdings=book.holdings * keep, options=options)
