"""Signs of feedback in prices, and in a trader's positions beside them."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ...models.errors import InputError, located, unknown
from ...models.feedback.observed import (
    FlowResponse,
    VolatilityFeedback,
    flow_response,
    sentana_wadhwani,
    variance_ratio,
)
from ...models.feedback.regression import Statistic
from ...models.var.garch import fit_garch
from ..data import Reading, Sources, as_options, as_sources
from ..data.records import Record, read_record
from ..data.returns import read_returns
from ..reporting.answer import Answer
from ..reporting.formats import count
from ..reporting.result import Reportable
from .report import estimates_frame, headline_ratio, observed_answer

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HORIZONS = (2, 5, 10, 20)


@dataclass(frozen=True)
class Flows:
    """How one trader's positions respond to the price."""

    record: Record
    response: FlowResponse


@dataclass(frozen=True, eq=False, repr=False)
class ObservedFeedback(Reportable):
    """The signs of feedback in one series. Each estimate has its error and its ``p_value``.

    Attributes
    ----------
    name, description
        The series, and one sentence on what was read.
    observations
        The number of returns.
    variance_ratios
        By horizon in periods: 1 for a random walk, and less when moves overshoot and reverse.
    volatility
        Its ``slope`` is the change in autocorrelation as variance rises by its own mean, which is
        negative when traders buy rallies and sell falls.
    flows
        With ``positions``: ``flows.response.same_period`` and ``flows.response.later`` are the
        units bought per 1% rise.
    notes
        What was assumed, and what should not be trusted.

    Examples
    --------
    >>> import aftershock as af
    >>> list(af.feedback("sample:sp500").variance_ratios)
    [2, 5, 10, 20]
    """

    name: str
    description: str
    observations: int
    variance_ratios: dict[int, Statistic]
    volatility: VolatilityFeedback
    flows: Flows | None = None
    notes: tuple[str, ...] = ()
    _inputs: Mapping[str, Any] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """Every estimate.

        Returns
        -------
        DataFrame
            A row for each ``test``, with its ``value``, its standard ``error``, the ``null`` that
            it takes without feedback, and its two-sided ``p_value``.
        """
        return estimates_frame(self)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the trader's response to a rise, or without positions the variance ratios.

        Parameters
        ----------
        ax
            The axes to draw on. Default: a new figure.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        from .charts import flows_chart, ratios_chart

        return flows_chart(self.flows, ax) if self.flows else ratios_chart(self, ax)

    def _answer(self) -> Answer:
        return observed_answer(self, self._inputs)

    def __repr__(self) -> str:
        horizon, ratio = headline_ratio(self)
        return (
            f"<ObservedFeedback in {self.name}: {count(self.observations, 'return')}; variance "
            f"ratio {ratio.value:.2f} over {horizon} periods>"
        )


def feedback(
    prices: Sources,
    *,
    horizon: int | Sequence[int] | None = None,
    volatility: Literal["ewma", "garch"] = "ewma",
    positions: Sources | None = None,
    column: str | None = None,
    per: str | None = None,
    market: str | None = None,
    instrument: str | None = None,
    lags: int = 4,
    reading: Reading = None,
    **settings: Any,
) -> ObservedFeedback:
    """Look for feedback in observed prices and positions, with standard errors.

    Parameters
    ----------
    prices
        One series of prices, with at least 100 returns, as a file, Series or DataFrame.
    horizon
        Periods in each variance ratio. Default: 2, 5, 10 and 20, as far as the history allows.
    volatility
        The variance on which autocorrelation may depend: "ewma" or "garch".
    positions
        A trader's dated positions as a file, Series or DataFrame, or several years' CFTC reports.
    column
        The column of positions, positive when long.
    per
        Divide them by this column, or "none". Default: open interest, if there is such a column.
    market
        Which market of a CFTC report, by code or by part of its name.
    instrument
        A column of ``positions`` with news that reaches the trader only through the price.
    lags
        Earlier returns to which the trader's flows may respond.
    reading
        The reader's settings, such as ``{"start": "2010"}``.
    **settings
        Entries of ``reading`` given one by one, such as ``columns``, ``start`` and ``end``.

    Returns
    -------
    ObservedFeedback
        Variance ratios, autocorrelation by volatility, and the trader's response to the price.

    Examples
    --------
    >>> import aftershock as af
    >>> signs = af.feedback("sample:sp500", positions="invented-positions", column="asset_managers")
    >>> signs.flows.response.same_period.value > 0
    True
    """
    if volatility not in ("ewma", "garch"):
        raise InputError(f"`volatility` is an {unknown('model', volatility, ('ewma', 'garch'))}")
    horizons = [] if horizon is None else np.ravel(np.array(horizon, dtype=object)).tolist()
    for name, periods in [*(("horizon", q) for q in horizons), ("lags", lags)]:
        if not isinstance(periods, int | np.integer):
            raise InputError(f"`{name}` takes whole numbers of periods, not {periods!r:.40}.")
    options, sources = as_options(reading, **settings), as_sources(positions)
    roles = {"column": column, "per": per, "market": market}
    if not sources and (column or per or market or instrument):
        raise InputError("`column`, `per`, `market` and `instrument` need `positions`.")
    history = read_returns(prices, options, daily=False)
    record = read_record(sources, prices, options, news=instrument, **roles) if sources else None
    returns, notes = history.returns, list(history.notes)
    with located(history.source):
        variance = None
        if volatility == "garch":
            fit = fit_garch(returns, o=1)
            variance = fit.variance
            notes += ["The GARCH fit did not converge; try `volatility='ewma'`."] * (
                not fit.converged
            )
        dependence = sentana_wadhwani(returns, variance)
        horizons = sorted(set(map(int, horizons))) or [
            q for q in HORIZONS if 10 * q <= len(returns)
        ]
        ratios = {horizon: variance_ratio(returns, horizon) for horizon in horizons}
    flows = None
    given: dict[str, Any] = {"prices": prices, "horizon": horizons, "volatility": volatility}
    if record is not None:
        given |= {"positions": sources, **roles, "instrument": instrument, "lags": lags}
        flows = _flows(record, lags)
        notes += record.notes
        if (strength := flows.response.instrument_strength) is not None and strength < 10:
            notes.append(
                f"The instrument hardly moves the price (F {strength:.1f}, under 10), so the "
                "same-period estimate and its error cannot be trusted."
            )
    return ObservedFeedback(
        f"{Path(history.source).name} ({history.name})",
        history.description,
        len(returns),
        ratios,
        dependence,
        flows,
        tuple(dict.fromkeys(notes)),
        copy.deepcopy(given | options.given),  # what is saved later is what was tested
    )


def _flows(record: Record, lags: int) -> Flows:
    history = record.history
    if history.positions.shape[2] > 1 or len(history.news_names) > 1:
        raise InputError("`column` and `instrument` take one name each. Test one trader at a time.")
    returns = np.diff(history.levels[0, :, 0])
    news = None if history.news is None else history.news[0, 1:, 0]
    held, trades = history.positions[0, :, 0], history.trades[0, :, 0]
    with located(f"the positions '{record.name}'"):
        return Flows(record, flow_response(held, returns, lags, news, trades))
