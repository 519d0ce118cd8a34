"""Named shocks, in the terms of one scenario."""

import os
from collections.abc import Mapping

import numpy as np

from ...models.arrays import FloatArray
from ...models.clearing import BOUND
from ...models.errors import InputError, located, unknown
from ...models.rates.tenors import tenor_years
from ..data.overrides import check_nesting
from ..data.series_names import SeriesNames
from ..data.shock_file import LONG_FORM, is_wide
from ..data.shock_file import Move as Move
from ..data.shock_file import Shocks as Shocks
from ..data.shock_file import read_shocks as read_shocks
from ..engine.scenario.scenario import Scenario
from ..engine.shocks.rates import rate_news
from ..reporting.formats import listing
from .quiet import ShockBatch


def as_batch(scenario: Scenario, shocks: Shocks) -> tuple[dict[str, Move], ShockBatch]:
    """The shocks by name, and as one batch with a path for each."""
    check_nesting("`shocks`", shocks)
    moves = read_shocks(shocks)
    file = f"{shocks}: " if isinstance(shocks, str | os.PathLike) else ""
    news, volatility = np.zeros((2, len(moves), len(scenario.assets)))
    for row, (name, move) in enumerate(moves.items()):
        with located(f"{file}shocks.{name}"):
            if is_wide(shocks):
                _refuse_yields(move, scenario)
            news[row], volatility[row] = _sizes(move, scenario)
    days = np.array([[move.days] for move in moves.values()])
    duration = np.maximum(np.round(days * scenario.steps_per_day), 1).astype(np.int64)
    return moves, ShockBatch(news, volatility if volatility.any() else None, duration=duration)


def _refuse_yields(move: Move, scenario: Scenario) -> None:
    """A bare number for a point of a curve may be a return or a change in yield."""
    sizes = _by_asset(move.returns, scenario)
    for size, (name, asset) in zip(sizes, scenario.assets.items(), strict=True):
        if size and asset.curve is not None:
            raise InputError(
                f"'{name}' is a point of a yield curve, so {size:g} may be a return or a change "
                f"in yield. Say which: give {LONG_FORM}."
            )


def _sizes(move: Move, scenario: Scenario) -> tuple[FloatArray, FloatArray]:
    """Log news, and relative changes in volatility. Along a curve both are interpolated."""
    if move.basis_points and not scenario.curves:
        raise InputError(
            f"it moves the yield of '{next(iter(move.basis_points))}', and {scenario.source} has "
            f"no yield curve: its assets are {listing(list(scenario.assets))}. Add [curves.NAME] "
            "to it, or use a scenario such as bond-market."
        )
    news = rate_news(scenario, move.basis_points) + np.log1p(_by_asset(move.returns, scenario))
    plain = {name.casefold() for name, asset in scenario.assets.items() if asset.curve is None}
    on_curve = {
        name: size
        for name, size in move.volatility.items()
        if scenario.curves and name.casefold() not in plain and tenor_years(name.rpartition("_")[2])
    }
    volatility = _by_asset(
        {n: v for n, v in move.volatility.items() if n not in on_curve}, scenario
    )
    along = rate_news(scenario, on_curve)
    for curve in scenario.curves.values():
        volatility[curve.columns] += curve.basis_points(along)
    if np.abs(news).max() > BOUND:
        raise InputError("it changes a value by a factor of more than 100. Check its units.")
    return news, volatility


def _by_asset(table: Mapping[str, float], scenario: Scenario) -> FloatArray:
    names = SeriesNames(list(scenario.assets), noun="asset")
    sizes, seen = np.zeros(len(scenario.assets)), dict[int, str]()
    for name, size in table.items():
        try:
            column = names.number(name)
        except InputError as error:
            raise InputError(
                f"{error} Those are the assets of {scenario.source}. Rename it in the shocks, or "
                "make them again with `aftershock factors`, choosing its columns or names."
            ) from None
        if seen.setdefault(column, name) != name:
            raise InputError(f"'{seen[column]}' and '{name}' are the same asset. Keep one.")
        sizes[column] = size
    return sizes


def with_shock(scenario: Scenario, shocks: Shocks, name: str) -> Scenario:
    """A copy of the scenario in which one named shock takes the place of its own."""
    moves, batch = as_batch(scenario, shocks)
    if name not in moves:
        raise InputError(unknown("shock", name, moves))
    row = list(moves).index(name)
    duration = int(np.ravel(batch.duration)[row])
    kinds = {"news": np.expm1(batch.news), "volatility": batch.volatility}
    tables = {}
    for kind, sizes in kinds.items():
        if sizes is not None and sizes[row].any():
            size = {a: s for a, s in zip(scenario.assets, sizes[row].tolist(), strict=True) if s}
            table = {"type": kind, "size": size, "duration": duration}
            tables[f"{name} {kind}"] = table | ({"relative": True} if kind == "volatility" else {})
    return scenario.replace({"shocks": tables, "steps": max(scenario.steps, duration)})
