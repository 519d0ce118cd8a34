"""Every liquidity-adjusted measure of one portfolio, side by side."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...models.errors import InputError, located, refuse_settings
from ...models.liquidity.almgren_chriss import LONGEST_DAYS
from ...models.liquidity.measures import FURTHEST_RISE, Measures, Risk, measure
from ...models.progress import Progress
from ...models.sampling_error import Estimate
from ...models.var.empirical import fewest_observations
from ..data import Reading, Sources, as_sources, name_of
from ..reporting.answer import Answer
from ..reporting.formats import listing, money, number
from ..reporting.result import Reportable
from .estimates import Estimates, portfolio_of, with_stated
from .portfolio import Portfolio, load_portfolio
from .portfolio_file import check_position

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..engine.scenario.loading import ScenarioLike
    from .sale import Sale

_MARKET_DATA = (".csv", ".tsv", ".parquet", ".xlsx", ".gz", ".zip")
_CURVE_DRAWS = 20_000
_LONGEST_SALE_DAYS = 10.0


@dataclass(frozen=True, eq=False, repr=False)
class LiquidityVar(Reportable):
    """Plain value at risk of a portfolio, beside the measures that count the cost of getting out.

    Attributes
    ----------
    var, es
        Value at risk and expected shortfall by measure: positive losses, in money.
    var_interval
        The 95% interval of each value at risk, from the finite number of draws.
    risks
        The same with the mean loss and the standard error, by measure.
    portfolio
        What was measured.
    measures
        The losses on each draw, and the Almgren–Chriss schedule.
    sale
        The sale inside the simulated market, unless it was turned off.
    warnings
        What was assumed, and where a model is beyond its range.

    Examples
    --------
    >>> import aftershock as af
    >>> risk = af.lvar("tokyo-1996", draws=1000, overrides={"sale.enabled": False})
    >>> bool(risk.var["impact"] > risk.var["plain"])
    True
    """

    portfolio: Portfolio
    measures: Measures
    sale: Sale | None
    warnings: tuple[str, ...]

    @property
    def risks(self) -> dict[str, Risk]:
        """Each measure by name. ``simulated`` is the hidden sale."""
        return self.measures.risks | ({"simulated": self.sale.hidden.risk} if self.sale else {})

    @property
    def var(self) -> pd.Series:
        """Value at risk by measure: a positive loss, in money."""
        return self.to_frame()["var"]

    @property
    def es(self) -> pd.Series:
        """Expected shortfall by measure: the mean loss beyond VaR, in money."""
        return self.to_frame()["shortfall"].rename("es")

    @property
    def var_interval(self) -> pd.DataFrame:
        """``low`` and ``high`` by measure: the 95% interval that the finite draws leave."""
        ends = [Estimate(risk.var, risk.standard_error).interval for risk in self.risks.values()]
        return pd.DataFrame(ends, self.var.index, ["low", "high"])

    def to_frame(self) -> pd.DataFrame:
        """The measures side by side.

        Returns
        -------
        DataFrame
            One row a measure: ``var``, ``shortfall``, ``mean`` and ``standard_error``, in money.
        """
        rows = {name: vars(risk) for name, risk in self.risks.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")

    def by_size(self, multiples: Sequence[float] = (0.25, 0.5, 1, 2, 4)) -> pd.DataFrame:
        """Value at risk for multiples of the portfolio, on fewer draws. The sale has its own.

        Parameters
        ----------
        multiples
            Of every quantity: 2 doubles the portfolio.

        Returns
        -------
        DataFrame
            One row a multiple and one column a measure, in money.
        """
        settings = self.portfolio.settings
        draws = min(
            settings.draws, max(_CURVE_DRAWS, 100 * fewest_observations(settings.confidence))
        )
        rows = {
            multiple: {n: r.var for n, r in _measure(self.portfolio, multiple, draws).risks.items()}
            for multiple in multiples
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("multiple")

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """A bar for the value at risk of each measure.

        Parameters
        ----------
        ax
            Axes to draw on. By default a new figure is made.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        from .report import measures_chart

        return measures_chart(self, ax).figure

    def _answer(self) -> Answer:
        from .report import lvar_answer

        return lvar_answer(self)

    def __repr__(self) -> str:
        var, settings = self.var, self.portfolio.settings
        return (
            f"<LiquidityVar of '{self.portfolio.name}' at {100 * settings.confidence:g}%: plain "
            f"{number(var['plain'])}, up to {money(var.max(), settings.unit)} ({var.idxmax()})>"
        )


def lvar(
    portfolio: Mapping[str, Any] | Portfolio | Estimates | Sources,
    *,
    quantity: float | None = None,
    symbol: str | None = None,
    venue: str | None = None,
    daily_volatility: float | None = None,
    confidence: float | None = None,
    horizon: float | None = None,
    draws: int | None = None,
    seed: int | None = None,
    market: ScenarioLike | None = None,
    liquidate_days: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    reading: Reading = None,
    progress: Progress | None = None,
) -> LiquidityVar:
    """Value at risk with the cost of getting out: spread, impact and the market's reaction.

    An argument that is left out keeps the portfolio's own value, or that key's default.

    Parameters
    ----------
    portfolio
        A portfolio file, the bundled ``"tokyo-1996"``, a dict with a file's keys, or the result of
        ``liquidity``. In a dict, ``files`` may be DataFrames, and a ``correlation`` that is a
        DataFrame is matched by label. With ``quantity``: one asset's ticks or daily bars, as
        DataFrames or paths.
    quantity
        With market data: the units held, negative when short.
    symbol
        With market data: which of several assets to take.
    venue
        With ticks: take this exchange's alone.
    daily_volatility
        0.02 is 2% a day. In a portfolio, only for assets without one.
    confidence
        Of value at risk; by default 0.99.
    horizon
        Trading days for which the portfolio is held before it is closed; by default 1.
    draws
        Monte Carlo draws; by default 100,000.
    seed
        Of the draws; by default 1.
    market
        A ``Scenario``, bundled name, path or dict in whose market to sell. By default each asset
        gets a stand-in market.
    liquidate_days
        Trading days that the simulated sale takes; by default Almgren–Chriss's, up to ten.
    overrides
        Values by dotted key, such as ``{"assets.A.quantity": -500, "sale.enabled": False}``.
    reading
        The reader's settings, such as ``{"date_order": "dmy"}``.
    progress
        Called with the work done and the total: first of reading, then of the sale.

    Returns
    -------
    LiquidityVar
        Plain value at risk beside seven measures that count the cost of getting out.

    Examples
    --------
    >>> import aftershock as af
    >>> miner = {"quantity": 2000, "price": 31.5, "daily_volatility": 0.025, "spread": 0.04}
    >>> risk = af.lvar({"assets": {"miner": miner}, "sale": {"enabled": False}}, draws=2000)
    >>> round(float(risk.var["spread"] - risk.var["plain"]), 2)
    40.0
    """
    if isinstance(market, str | os.PathLike) and Path(market).exists():
        market = Path(market).absolute()  # the portfolio's own paths start at its file
    given = {"confidence": confidence, "horizon": horizon, "draws": draws, "seed": seed}
    keys = {**given, "sale.scenario": market, "sale.days": liquidate_days}
    changes = {**(overrides or {}), **{k: value for k, value in keys.items() if value is not None}}
    check_position(quantity=quantity, daily_volatility=daily_volatility)
    source = _as_portfolio(
        portfolio, quantity, {"symbol": symbol, "venue": venue}, daily_volatility
    )
    if changes or reading or daily_volatility is not None or not isinstance(source, Portfolio):
        source = load_portfolio(
            source, changes, daily_volatility=daily_volatility, reading=reading, progress=progress
        )
    return liquidity_var(source, progress)


def _as_portfolio(
    given: Any, quantity: float | None, choice: Mapping[str, Any], volatility: float | None
) -> str | os.PathLike[str] | Mapping[str, Any] | Portfolio:
    """A portfolio as it was given, or the tables of one that holds ``quantity`` of an asset."""
    if isinstance(given, Estimates):
        refuse_settings(choice, "is for market data; the estimates are of one asset already.")
        return portfolio_of(with_stated(given, quantity, volatility))
    first: str | os.PathLike[str] | Mapping[str, Any] | Portfolio
    is_data = isinstance(given, Mapping) and quantity is not None and "assets" not in given
    if isinstance(given, Portfolio | Mapping) and not is_data:
        first, name, others, is_portfolio = given, "", [], True
    else:
        sources = as_sources(given)
        if not sources:
            raise InputError("no portfolio was given. Name one, or try tokyo-1996.")
        first, *others = sources
        name, is_portfolio = f"{name_of(first)}: ", _is_portfolio_file(first, quantity)
    if quantity is None:
        if any(choice.values()) or others or not is_portfolio:
            raise InputError(
                f"{name}give one portfolio, with a quantity for each asset, or with ticks or daily "
                "bars add `quantity`: the units held, negative when short."
            )
        return first
    if is_portfolio:
        raise InputError(f"{name}a portfolio states its own quantities. Leave out `quantity`.")
    stated = {"quantity": quantity, **choice, "daily_volatility": volatility}
    return {"assets": {"": {"files": [first, *others], **stated}}}


def _is_portfolio_file(source: object, quantity: float | None) -> bool:
    """By its name, or by whether there is a ``quantity`` where the name could mean either."""
    if not isinstance(source, str | os.PathLike):
        return False
    name, suffix = os.fspath(source), Path(source).suffix.lower()
    if quantity is None:
        return suffix not in _MARKET_DATA and not name.lower().startswith("sample:")
    return suffix == ".toml" or not (suffix or ":" in name or Path(name).exists())


def liquidity_var(portfolio: Portfolio, progress: Progress | None = None) -> LiquidityVar:
    """Measure a portfolio that is loaded already. ``aftershock.lvar`` loads and measures.

    Parameters
    ----------
    portfolio
        From ``load_portfolio``.
    progress
        Called with the stages of the simulated sale that are done, and their total.

    Returns
    -------
    LiquidityVar
        Every measure.

    Examples
    --------
    >>> from aftershock.simulator.liquidity import liquidity_var, load_portfolio
    >>> portfolio = load_portfolio("tokyo-1996", {"draws": 1000, "sale.enabled": False})
    >>> len(liquidity_var(portfolio).risks)
    7
    """
    with located(portfolio.path or portfolio.name):
        measures = _measure(portfolio, 1, portfolio.settings.draws)
        sale = _sale(portfolio, measures, progress) if portfolio.settings.sale.enabled else None
    warnings = [
        *portfolio.warnings,
        *_doubts(portfolio, measures),
        *(sale.warnings if sale else ()),
    ]
    return LiquidityVar(portfolio, measures, sale, tuple(warnings))


def _sale(portfolio: Portfolio, measures: Measures, progress: Progress | None) -> Sale:
    # These load Mesa and numba, which estimates and the other measures do without.
    from .in_scenario import scenario_market
    from .sale import SaleMarket, enough_paths, study_sale
    from .stand_in import StandInMarket

    settings, plan = portfolio.settings, measures.liquidation
    keys = settings.sale
    paths = enough_paths(keys.paths, settings.confidence)
    market: SaleMarket
    if keys.scenario is None:
        market = StandInMarket(portfolio, paths)
    else:
        market = scenario_market(portfolio, keys.scenario, paths)
    days = keys.days or (min(plan.days, _LONGEST_SALE_DAYS) if plan else 1.0)
    return study_sale(market, days, settings.confidence, progress)


def _measure(portfolio: Portfolio, multiple: float, draws: int) -> Measures:
    settings = portfolio.settings
    return measure(
        [replace(held, quantity=multiple * held.quantity) for held in portfolio.holdings.values()],
        portfolio.correlation,
        confidence=settings.confidence,
        horizon=settings.horizon,
        draws=draws,
        seed=settings.seed,
        scatter_correlation=portfolio.scatter_correlation,
        square_root_coefficient=settings.square_root_coefficient,
        **settings.almgren_chriss.model_dump(),
    )


def _doubts(portfolio: Portfolio, measures: Measures) -> list[str]:
    doubts, holdings = [], portfolio.holdings
    if "square_root" not in measures.risks:
        names = [n for n, held in holdings.items() if held.has_impact and not held.daily_volume]
        lost = "The square-root law" + " and Almgren–Chriss" * (measures.liquidation is None)
        doubts.append(f"{lost} cannot be applied. Add daily_volume for {listing(names)}.")
    plan = measures.liquidation
    unpriced = [
        name
        for name, held in holdings.items()
        if held.has_impact and not held.spread.mean and held.temporary_impact is None
    ]
    if plan and unpriced:
        doubts.append(
            f"Almgren–Chriss infers impact from the spread, so sees none in {listing(unpriced)}."
            " Add a spread, or temporary_impact and permanent_impact."
        )
    if plan and portfolio.settings.almgren_chriss.days is None and plan.days > 0.99 * LONGEST_DAYS:
        doubts.append(f"The balanced liquidation is cut short at {LONGEST_DAYS:g} days.")
    if measures.impact_costs.max() > 0.5:
        doubts.append(
            "The impact measure moves a price by more than half, because it assumes that quotes "
            f"never recover between pieces. No price rises more than {FURTHEST_RISE:g}-fold."
        )
    timing, plain = measures.risks["timing"], measures.risks["plain"]
    calmer = any(held.vwap_volatility < held.volatility for held in holdings.values())
    if calmer and timing.var < plain.var:
        doubts.append(
            "Execution timing is below plain VaR: a day's VWAP moves less than its close."
        )
    is_long = all(held.quantity > 0 for held in holdings.values())
    if is_long and max(r.var for r in measures.risks.values()) > portfolio.gross_value * 1.000001:
        doubts.append("A loss above the portfolio's value means that a model is beyond its range.")
    return doubts
