"""Each firm values its own book on common draws, and the centre adds them up (Gibson, 1997)."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtri

from ...models.aggregation.exposure import Exposure, exposure
from ...models.aggregation.revaluation import METHODS, Revaluation, deltas, pooled
from ...models.arrays import TRADING_DAYS, FloatArray
from ...models.errors import InputError, located, refuse_settings
from ...models.parameters import Parameters
from ...models.progress import Progress
from ...models.sampling_error import Estimate
from ...models.var.empirical import (
    expected_shortfall,
    fewest_observations,
    historical_var,
    shortfall_standard_error,
    var_standard_error,
)
from ..data import FileOptions, Reading, Sources, as_options, as_sources
from ..data.schema import validate
from ..data.shock_file import Move, Shocks, read_shocks
from ..reporting.answer import Answer
from ..reporting.formats import count, number
from ..reporting.result import Reportable
from .books import Books, read_books
from .market import CommonMarket, measure_market, read_market

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class AggregateSettings(Parameters):
    """What all the firms must agree on, beside the market: keyword arguments of ``aggregate``.

    Attributes
    ----------
    method
        ``"full"`` revaluation, or a Taylor series: ``"delta"`` or ``"delta-gamma"``.
    tolerance
        Revalue in full any position whose Taylor error passes this share of its largest change.
    confidence
        Of value at risk, expected shortfall and potential exposure.
    horizon
        Trading days over which the factors move.
    draws
        How many common draws.
    seed
        Firms that use the same market, horizon and seed get the same draws.
    degrees
        Degrees of freedom of Student's t; the draws are normal without it.

    Examples
    --------
    >>> from aftershock.simulator.aggregation import AggregateSettings
    >>> AggregateSettings(method="delta").horizon
    10
    """

    method: Literal["full", "delta", "delta-gamma"] = "full"
    tolerance: Annotated[float, Field(ge=0, le=1)] | None = None
    confidence: float = 0.99
    horizon: Annotated[int, Field(ge=1, le=2520)] = 10
    draws: Annotated[int, Field(ge=1, le=1_000_000)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 1
    degrees: Annotated[float, Field(gt=2)] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Aggregate(Reportable):
    """The risk of firms added up. Losses and exposures are positive money.

    Attributes
    ----------
    var, es
        Value at risk and expected shortfall of all the firms together; ``total`` holds both.
    var_interval, es_interval
        Their 95% intervals, from the finite number of draws.
    firms, desks
        The risk of each alone.
    counterparties
        Risk and exposure, one row for each firm and counterparty.
    mapping
        One row for each firm that maps a factor onto another.
    shocks
        The loss of each firm in each named shock, in full and as mapped.
    gains
        Draws × firms: all that a firm needs to send to the centre.
    central
        The gain on each draw of all the books pooled, with identical contracts netted.
    settings, market, books, revaluation
        The choices, the risk factors, the positions, and the draws with the rule that values them.

    Examples
    --------
    >>> import aftershock as af
    >>> risk = af.aggregate("three-firms", market="common-market", draws=200)
    >>> list(risk.to_frame().index)
    ['Alder', 'Birch', 'Cedar']
    """

    settings: AggregateSettings
    market: CommonMarket
    books: Books
    revaluation: Revaluation
    gains: pd.DataFrame
    central: FloatArray
    desks: pd.DataFrame
    counterparties: pd.DataFrame
    mapping: pd.DataFrame
    shocks: pd.DataFrame
    _inputs: Mapping[str, Any]

    def risk(self, gains: Any) -> dict[str, float]:
        """The risk of any gains on the common draws, at the same confidence.

        Parameters
        ----------
        gains
            Money gained on each draw, such as the sum of some columns of ``gains``.

        Returns
        -------
        dict
            Value at risk as ``var`` and expected shortfall as ``es``.
        """
        return _risk(np.asarray(gains), self.settings.confidence)

    @property
    def total(self) -> dict[str, float]:
        """The risk of all the firms together."""
        return self.risk(self.gains.sum(axis=1))

    @property
    def var(self) -> float:
        """Value at risk of all the firms together."""
        return self.total["var"]

    @property
    def es(self) -> float:
        """Their expected shortfall."""
        return self.total["es"]

    @property
    def var_interval(self) -> tuple[float, float]:
        """The 95% interval of ``var`` that the finite draws leave."""
        error = var_standard_error(-self.gains.sum(axis=1), self.settings.confidence)
        return Estimate(self.var, error).interval

    @property
    def es_interval(self) -> tuple[float, float]:
        """The same for ``es``."""
        error = shortfall_standard_error(-self.gains.sum(axis=1), self.settings.confidence)
        return Estimate(self.es, error).interval

    @property
    def firms(self) -> pd.DataFrame:
        """Each firm's own risk, and its part of the total shortfall. The parts sum to it."""
        worst = self.gains.to_numpy()[np.argsort(self.gains.sum(axis=1).to_numpy(), kind="stable")]
        tail = round(len(worst) * (1 - self.settings.confidence), 9)
        parts = -np.clip(tail - np.arange(len(worst)), 0, 1) @ worst / tail
        rows = [{"firm": firm, **self.risk(gains)} for firm, gains in self.gains.items()]
        return pd.DataFrame(rows).assign(contribution=parts)

    @property
    def gap(self) -> float:
        """The largest difference on any draw between the firms' sum and the central figure."""
        return float(np.abs(self.gains.sum(axis=1) - self.central).max())

    @property
    def deltas(self) -> pd.DataFrame:
        """Factors × firms: money gained per 1% of a price, or per basis point of a yield."""
        factors, positions = self.market.factors, self.books.positions
        by_firm = self.books.labels.groupby("firm", sort=False).indices
        found = {firm: deltas(positions[rows], factors) for firm, rows in by_firm.items()}
        return pd.DataFrame(found, self.market.names).mul(self._units, axis=0)

    @property
    def delta_normal(self) -> float:
        """Value at risk ``z √(δᵀ Σ δ)`` from the sum of the firms' deltas, without draws."""
        total = self.deltas.sum(axis=1).to_numpy() / self._units
        variance = total @ self.market.factors.covariance @ total * self.settings.horizon
        return float(ndtri(self.settings.confidence) * np.sqrt(max(variance, 0) / TRADING_DAYS))

    @property
    def _units(self) -> FloatArray:
        return np.where(self.market.factors.is_yield, 1e-4, 1e-2)

    def compare_methods(self, tolerance: float) -> pd.DataFrame:
        """The total risk by each method on the same draws, with and without falling back.

        Parameters
        ----------
        tolerance
            The Taylor error beyond which the last row revalues a position in full: 0.05 is 5%.

        Returns
        -------
        DataFrame
            One row a method, with ``var``, ``es`` and the number of positions ``in_full``.
        """
        book, rows = pooled(self.books.positions), []
        rules = [(name, None) for name in METHODS] + [("delta-gamma", tolerance)]
        for name, limit in rules:
            rule = replace(self.revaluation, order=METHODS[name], tolerance=limit)
            same = (name, limit) == (self.settings.method, self.settings.tolerance)
            risk = self.risk(self.central if same else rule.total(book))
            in_full = int(rule.in_full(self.books.positions).sum())
            rows.append({"method": name, "tolerance": limit, **risk, "in_full": in_full})
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        """The firms.

        Returns
        -------
        DataFrame
            By firm: its own ``var`` and ``es``, and its ``contribution`` to the total shortfall.
        """
        return self.firms.set_index("firm")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The distribution of the loss of all the firms, with its value at risk.

        Parameters
        ----------
        ax
            Axes to draw on. By default a new figure is made.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        from .report import loss_chart

        return loss_chart(self, ax).figure

    def _answer(self) -> Answer:
        from .report import aggregate_answer

        return aggregate_answer(self, self._inputs)

    def __repr__(self) -> str:
        return (
            f"<Aggregate of {count(self.gains.shape[1], 'firm')} at "
            f"{100 * self.settings.confidence:g}%: VaR {number(self.var)}, ES {number(self.es)}>"
        )


def aggregate(
    positions: Sources,
    *,
    market: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    history: Sources = (),
    yield_unit: str | None = None,
    shocks: Shocks | None = None,
    reading: Reading = None,
    progress: Progress | None = None,
    **choices: Any,
) -> Aggregate:
    """Add up the market risk and counterparty exposure of firms, desks and the whole system.

    Parameters
    ----------
    positions
        One row a position, with ``instrument``, ``factor``, ``quantity`` and the instrument's
        terms: a DataFrame or a path, or a list of them, or a dict by firm. Without a ``firm``
        column, the firm is named after the key or the file.
    market
        The risk factors' levels, volatilities and correlations: a TOML file, or a dict with its
        keys. A ``correlation`` that is a DataFrame is matched by label.
    history
        In place of ``market``, prices or yields by date from which to measure it: a DataFrame, a
        Series or a path, or a list or dict of them.
    yield_unit
        How the history's yields are written, if that is in doubt: "percent", "decimal" or "bp".
    shocks
        Also revalue every firm in each of these: a shock file, a dict with its keys, the
        ``shocks`` of a result of ``factors``, or a DataFrame of simple returns, a row a shock.
    reading
        The reader's settings for ``history``, such as ``{"start": "2018"}``. Its ``decimal`` and
        ``encoding`` also go for the positions.
    progress
        Called with the positions valued and their total.
    **choices
        ``method``, ``tolerance``, ``confidence`` (0.99), ``horizon`` (10 days), ``draws`` (10,000),
        ``seed`` and ``degrees``. ``aftershock.simulator.aggregation.AggregateSettings`` explains
        each.

    Returns
    -------
    Aggregate
        Value at risk, expected shortfall and exposure, in money.

    Examples
    --------
    >>> import aftershock as af
    >>> import pandas as pd
    >>> book = pd.DataFrame({"instrument": ["spot"], "factor": ["index"], "quantity": [10]})
    >>> market = {"factors": {"index": {"price": 100, "volatility": 0.2}}}
    >>> round(af.aggregate({"Elm": book}, market=market, horizon=1, draws=200).delta_normal, 1)
    29.3
    """
    settings = validate(AggregateSettings, choices)
    if settings.draws < (fewest := fewest_observations(settings.confidence)):
        raise InputError(f"at this confidence, `draws` must be at least {fewest:,}.")
    positions, history, reading = _listed(positions), _listed(history), as_options(reading)
    if (market is None) != bool(history):
        raise InputError("give the risk factors once: either `market` or `history`.")
    if market is not None:
        refuse_settings({"yield_unit": yield_unit}, "is for a `history`, not for a `market`.")
    common = measure_market(history, reading, yield_unit) if market is None else read_market(market)
    given = reading.model_dump(include={"decimal", "encoding"})
    books = read_books(positions, common, FileOptions(**given))
    named = {} if shocks is None else read_shocks(shocks)
    is_file = isinstance(shocks, str | os.PathLike)
    with located(shocks) if is_file else nullcontext():
        shocked = _in_shocks(books, common, named)
    if named and not is_file:
        shocks = {"shocks": {name: move.model_dump() for name, move in named.items()}}
    market = common.tables if isinstance(market, Mapping) else market
    inputs = {"positions": positions, "market": market, "history": history or None}
    inputs["yield_unit"] = yield_unit
    moves = common.factors.draw(settings.draws, settings.horizon, settings.seed, settings.degrees)
    if np.abs(moves).max() > 100:
        raise InputError("some draws move a factor beyond reason. Lower `horizon` or volatility.")
    rule = Revaluation(common.factors, moves, METHODS[settings.method], settings.tolerance)

    gains, desks, owed, mapping, done = {}, [], [], [], 0
    for firm, labels in books.labels.groupby("firm", sort=False):
        gains[firm] = np.zeros(settings.draws)
        for desk, held in labels.groupby("desk", sort=False):
            gain = rule.total(books.positions[held.index.to_numpy()])
            gains[firm] += gain
            desks.append({"firm": firm, "desk": desk, **_risk(gain, settings.confidence)})
            if progress:
                progress(done := done + len(held), len(books.labels))
        for party, held in labels[labels.counterparty != ""].groupby("counterparty", sort=False):
            trades, netted = books.positions[held.index.to_numpy()], held.netted.to_numpy()
            found, gain = exposure(trades, netted, rule, settings.confidence)
            risk = _risk(gain, settings.confidence)
            owed.append({"firm": firm, "counterparty": party, **risk, **asdict(found)})
        book, proxy = books.positions[labels.index.to_numpy()], labels.proxy.to_numpy()
        if np.any(proxy != book.factor):
            errors = _mapping_error(gains[firm], rule.total(book, proxy), settings.confidence)
            mapping.append({"firm": firm, **errors})
    exposures = ["firm", "counterparty", "var", "es", *(field.name for field in fields(Exposure))]
    return Aggregate(
        settings,
        common,
        books,
        rule,
        gains=pd.DataFrame(gains),
        central=rule.total(pooled(books.positions)),
        desks=pd.DataFrame(desks),
        counterparties=pd.DataFrame(owed, columns=exposures),
        mapping=pd.DataFrame(mapping, columns=["firm", "var", "mapped_var", "basis_var"]),
        shocks=shocked,
        _inputs=deepcopy({**inputs, "shocks": shocks, **reading.given}),
    )


def _listed(sources: Sources) -> Sources:
    return sources if isinstance(sources, Mapping) else as_sources(sources)


def _risk(gains: FloatArray, confidence: float) -> dict[str, float]:
    measures = {"var": historical_var, "es": expected_shortfall}
    return {name: float(measure(0.0 - gains, confidence)) for name, measure in measures.items()}


def _mapping_error(true: FloatArray, mapped: FloatArray, confidence: float) -> dict[str, float]:
    gains = {"var": true, "mapped_var": mapped, "basis_var": true - mapped}
    return {name: _risk(each, confidence)["var"] for name, each in gains.items()}


def _in_shocks(books: Books, market: CommonMarket, shocks: Mapping[str, Move]) -> pd.DataFrame:
    rows: list[tuple[str, str, float, float]] = []
    if shocks:
        moves, volatility = market.moves(shocks)
        rule = Revaluation(market.factors, moves, volatility=volatility)
        for firm, labels in books.labels.groupby("firm", sort=False):
            book = books.positions[labels.index.to_numpy()]
            losses = (0.0 - rule.total(book, proxy) for proxy in (None, labels.proxy.to_numpy()))
            rows += zip(shocks, [firm] * len(shocks), *losses, strict=True)
    return pd.DataFrame(rows, columns=["shock", "firm", "loss", "mapped_loss"])
