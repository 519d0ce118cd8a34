"""The common risk factors, stated or measured from a history."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from ...models.aggregation.factors import RiskFactors
from ...models.arrays import FloatArray
from ...models.covariance import check_correlation
from ...models.errors import InputError, located
from ...models.labels import labels_of, matrix_by_label
from ...models.parameters import Parameters
from ..data import Reading, Sources, read_toml
from ..data.schema import validate, validate_file
from ..data.series_names import SeriesNames
from ..data.shock_file import Move
from ..factors import FactorSettings
from ..factors.changes import changes_of, read_levels


class _Factor(Parameters):
    price: Annotated[float, Field(gt=0, le=1e15)] | None = None
    volatility: Annotated[float, Field(ge=0, le=5)] | None = None
    yield_percent: Annotated[float, Field(ge=-50, le=1000)] | None = None
    volatility_bp: Annotated[float, Field(ge=0, le=5000)] | None = None

    @model_validator(mode="after")
    def _price_or_yield(self) -> Self:
        given = set(self.model_dump(exclude_none=True))
        if given not in ({"price", "volatility"}, {"yield_percent", "volatility_bp"}):
            raise ValueError("give price and volatility, or yield_percent and volatility_bp.")
        return self


class _MarketFile(Parameters):
    format: int = 1
    rate: Annotated[float, Field(ge=-0.5, le=1)] = 0.0
    correlation: Any = None
    factors: Annotated[dict[str, _Factor], Field(min_length=1)]


@dataclass(frozen=True, eq=False)
class CommonMarket:
    """Named risk factors."""

    names: list[str]
    factors: RiskFactors
    headers: Sequence[str] = ()
    notes: Sequence[str] = ()
    tables: Mapping[str, Any] | None = None
    """What a market file would hold, if the factors were stated."""

    @property
    def lookup(self) -> SeriesNames:
        """Finds a factor by name."""
        return SeriesNames(self.names, self.headers)

    def moves(self, shocks: Mapping[str, Move]) -> tuple[FloatArray, FloatArray]:
        """Shocks × factors of moves, and of relative changes in volatility."""
        moves, volatility = np.zeros((2, len(shocks), len(self.names)))
        lookup = self.lookup
        for row, (name, shock) in enumerate(shocks.items()):
            with located(f"shocks.{name}"):
                for asset, size in (shock.returns | shock.basis_points).items():
                    at, in_points = lookup.number(asset), asset in shock.basis_points
                    if in_points != self.factors.is_yield[at]:
                        table = "returns" if in_points else "basis_points"
                        raise InputError(f"the move of '{asset}' belongs under {table}.")
                    moves[row, at] = size / 1e4 if in_points else np.log1p(size)
                for asset, size in shock.volatility.items():
                    volatility[row, lookup.number(asset)] = size
        return moves, volatility


def read_market(source: str | os.PathLike[str] | Mapping[str, Any]) -> CommonMarket:
    """A file or dict of ``[factors.NAME]`` tables, with correlations by label or in that order."""
    if isinstance(source, str | os.PathLike):
        table, place = read_toml(source), str(source)
    elif isinstance(source, Mapping):
        table, place = dict(source), "market"
    else:
        raise InputError(
            f"`market` must be a file or a dict of factors, not {type(source).__name__}. Prices "
            "and yields by date go to `history`."
        )
    with located(place):
        market = validate_file(_MarketFile, table)
        names, stated, given = list(market.factors), market.factors.values(), market.correlation
        if labels_of(given) is not None:
            given = matrix_by_label(given, names, "correlations")
        correlation = np.eye(len(names)) if given is None else check_correlation(given, len(names))
    level = np.array([f.price or (f.yield_percent or 0) / 100 for f in stated])
    deviation = np.array([f.volatility or (f.volatility_bp or 0) / 1e4 for f in stated])
    is_yield = np.array([f.price is None for f in stated])
    factors = RiskFactors(
        level, is_yield, correlation * np.outer(deviation, deviation), market.rate
    )
    tables = market.model_copy(update={"correlation": correlation.tolist()})
    return CommonMarket(names, factors, tables=tables.model_dump(exclude_none=True))


def measure_market(
    sources: Sources, reading: Reading, yield_unit: str | None = None
) -> CommonMarket:
    """The last levels and the sample covariance of a history; columns such as 10y are yields."""
    with located("`yield_unit`"):
        settings = validate(FactorSettings, {"standardize": True, "unit": yield_unit})
    series = read_levels(sources, reading)
    if series.options.returns:
        raise InputError("positions are valued at the latest prices: give a history of levels.")
    history = changes_of(series, settings, "yield_unit")
    unit = np.where(history.is_yield, 1e-4, 1.0)
    covariance = np.atleast_2d(np.cov(history.changes.to_numpy() * unit, rowvar=False))
    factors = RiskFactors(history.last * unit, history.is_yield, covariance * history.per_year)
    return CommonMarket(history.names, factors, history.columns, history.notes)
