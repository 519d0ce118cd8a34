"""The portfolio file: its keys, and how figures are written into one."""

import os
import textwrap
from collections.abc import Mapping
from copy import deepcopy
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...models.labels import by_label, is_pandas, labels_of
from ...models.liquidity.distribution import Distribution
from ...models.parameters import Parameters, validate_arguments
from ...models.var.empirical import check_confidence
from ..data import FileOptions, as_sources

PORTFOLIO_FORMAT = 1

LambdaWeights = Literal["volume", "trade"]


def _daily(volatility: float) -> float:
    if volatility > 0.5:
        raise ValueError(
            f"{volatility:g} is too large for one day. Write a fraction: 0.02 is 2% a day."
        )
    return volatility


def _sensible(amount: float) -> float:
    if not 1e-12 <= abs(amount) <= 1e18:
        raise ValueError(f"must be between 1e-12 and 1e18 in size, not {amount:g}.")
    return amount


def _number_as_text(given: object) -> object:
    return str(given) if isinstance(given, int) else given


def _scenario(given: Any) -> Any:
    if not (isinstance(given, str | os.PathLike | Mapping | None) or hasattr(given, "tables")):
        raise ValueError(f"must be a scenario, its file or a bundled name, not {given!r:.60}.")
    return os.fspath(given) if isinstance(given, os.PathLike) else given


Volatility = Annotated[float, Field(ge=0), AfterValidator(_daily)]
Amount = Annotated[float, Field(gt=0), AfterValidator(_sensible)]
Cost = Annotated[float, Field(ge=0, le=1e18)]
Data = Annotated[list[Any], BeforeValidator(lambda given: deepcopy(as_sources(given)))]
"""Copied, so that a frame which the user changes later is saved as it was read."""
Correlation = Annotated[Any, Field(default=None)]


class Observed(Parameters):
    """A distribution: a table of values, or a lognormal. A number, list or Series is values."""

    values: Annotated[list[Cost], Field(min_length=1)] | None = None
    weights: list[Cost] | None = None
    mean: Cost | None = None
    deviation: Cost | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: object) -> object:
        if isinstance(given, Distribution):
            return {"values": given.values.tolist(), "weights": given.weights.tolist()}
        if is_pandas(given) and given.ndim == 1 and given.name in ("count", "proportion"):
            return {"values": given.index.tolist(), "weights": given.tolist()}  # value_counts()
        if isinstance(given, list) or getattr(given, "ndim", 0) == 1:
            return {"values": given}
        if isinstance(given, dict) and is_pandas(given.get("weights")):
            weights = by_label(given["weights"], labels_of(given.get("values")), "weights")
            return given | {"weights": weights.tolist()}
        return given if isinstance(given, dict | cls) else {"mean": given}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        tabled, shaped = self.values is not None, self.mean is not None
        if tabled == shaped or (self.deviation if tabled else self.weights):
            raise ValueError("give either values, with optional weights, or mean and deviation.")
        if self.weights is not None and len(self.weights) != len(self.values or ()):
            raise ValueError("give one weight for each value.")
        if self.weights is not None and not any(self.weights):
            raise ValueError("the weights are all zero; give at least one above zero.")
        if (self.deviation or 0) > 100 * (self.mean or 0):
            raise ValueError("the deviation is over 100 times the mean; check their units.")
        return self

    @property
    def distribution(self) -> Distribution:
        """The table that draws are made from."""
        if self.values is not None:
            return Distribution.of(self.values, self.weights)
        return Distribution.lognormal(self.mean or 0.0, self.deviation or 0.0)


class Position(FileOptions):
    """One asset. A stated figure overrides what the files say."""

    quantity: Annotated[float, AfterValidator(_sensible)]
    """Units held; negative when short."""
    price: Amount | None = None
    """The mid price."""
    daily_volatility: Volatility | None = None
    """Of the mid's daily log change."""
    vwap: Amount | None = None
    """The day's volume-weighted average price; the mid if absent."""
    vwap_volatility: Volatility | None = None
    """Of the VWAP's daily log change; the mid's if absent."""
    scatter: Cost | None = None
    """Standard deviation of trade prices around the VWAP, in money per unit."""
    spread: Observed | None = None
    """Ask less bid, in money per unit."""
    normal_size: Amount | None = None
    """Units in an average trade."""
    impact: Observed | None = Field(default=None, alias="lambda")
    """The change in the log quote that a trade of normal size causes."""
    daily_volume: Amount | None = None
    """Units traded in a day."""
    temporary_impact: Cost | None = None
    """Almgren and Chriss's η."""
    permanent_impact: Cost | None = None
    """Their γ."""
    sources: Data = Field(default=[], alias="files")
    """Ticks and daily bars: frames, or paths from the portfolio file, where ``*`` matches many."""
    symbol: str | None = None
    """Which asset to take from files that hold several."""
    venue: Annotated[str | None, BeforeValidator(_number_as_text)] = None
    """Take this exchange's ticks alone."""
    lambda_weights: LambdaWeights = "volume"
    """Whether a trade's λ counts in proportion to its volume, or once."""
    window: Annotated[int, Field(ge=9)] | None = None
    """The number of latest daily changes to use from bars; 252 if absent."""


class Schedule(Parameters):
    """The Almgren–Chriss liquidation. What is absent is chosen to give the least VaR."""

    days: Annotated[float, Field(ge=1e-6, le=2520)] | None = None
    steps: Annotated[int, Field(ge=1, le=10_000)] | None = None
    risk_aversion: Annotated[float, Field(ge=0, le=1e6)] | None = None


class SaleKeys(Parameters):
    """The sale inside the simulated market."""

    enabled: bool = True
    days: Annotated[float, Field(gt=0, le=252)] | None = None
    """How long it takes; by default as long as Almgren–Chriss, up to ten days."""
    paths: int = Field(default=4000, ge=2, le=1_000_000)
    scenario: Annotated[Any, AfterValidator(_scenario)] = None
    """A scenario, its file or a bundled name; by default a stand-in market with the keys below."""
    money_unit: Amount = 1.0
    """The scenario's unit of money in the portfolio's: 1e9 if it counts in billions."""
    uninformed: float = Field(default=0.5, ge=0, le=0.95)
    """Share of the depth that comes from investors who learn from the price."""
    dealers: float = Field(default=0.7, ge=0, le=10)
    """Dealers' hedging at the strikes of the options they have sold, as a share of the depth."""
    margin_calls: float = Field(default=0.2, ge=0, le=10)
    """Leveraged funds' selling once their margin is called, as a share of the depth."""


class PortfolioFile(Parameters):
    """The whole file."""

    format: int = PORTFOLIO_FORMAT
    name: str | None = None
    unit: str = ""
    """The currency, for reports."""
    assets: Annotated[dict[str, Position], Field(min_length=1, max_length=2000)]
    correlation: Correlation
    """One number for every pair, or a table: labelled, or in the order of the assets."""
    scatter_correlation: Correlation
    """The same for the scatter of trade prices; that of the prices if absent."""
    confidence: Annotated[float, AfterValidator(check_confidence)] = 0.99
    horizon: float = Field(default=1, ge=0.001, le=252)
    """Days for which the portfolio is held before it is closed."""
    draws: int = Field(default=100_000, ge=2, le=10_000_000)
    seed: int = Field(default=1, ge=0)
    square_root_coefficient: float = Field(default=1.0, ge=0, le=100)
    almgren_chriss: Schedule = Schedule()
    sale: SaleKeys = SaleKeys()
    assumptions: list[str] = Field(default=[])
    """Sentences that every report repeats."""

    def tables(self) -> dict[str, Any]:
        """The keys as ``load_portfolio`` takes them."""
        keys = self.model_dump(by_alias=True, exclude_none=True, exclude={"sale": {"scenario"}})
        if self.sale.scenario is not None:
            keys["sale"]["scenario"] = self.sale.scenario
        return keys


def check_position(**arguments: Any) -> None:
    """Refuse an argument that the key of the same name in a position would not take."""
    given = {key: value for key, value in arguments.items() if value is not None}
    validate_arguments(Position, {"quantity": 1} | given)


def portfolio_toml(tables: Mapping[str, Any]) -> str:
    """A portfolio of one asset with its figures stated, so that it needs no other file."""
    ((name, figures),) = tables["assets"].items()
    stated = {k: float(f"{v:.10g}") for k, v in figures.items() if not isinstance(v, Distribution)}
    text = tomli_w.dumps({"format": PORTFOLIO_FORMAT, **tables, "assets": {name: stated}})
    if "daily_volatility" not in figures:
        text += "# daily_volatility = 0.02  # the files do not give it: fill it in\n"
    for key, table in figures.items():
        if isinstance(table, Distribution):
            text += "\n" + tomli_w.dumps({"assets": {name: {key: {}}}})
            for part, column in (("values", table.values), ("weights", table.weights)):
                cells = textwrap.fill(", ".join(f"{cell:.8g}" for cell in column), 96)
                text += f"{part} = [\n{textwrap.indent(cells, '    ')}\n]\n"
    return text
