"""From the ``[assets]`` tables and their histories to prices, volatilities and correlations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ....models.arrays import TRADING_DAYS, FloatArray
from ....models.covariance import check_correlation
from ....models.errors import InputError, located
from ....models.labels import is_pandas, labels_of, matrix_by_label
from ....models.pace import days_per_year, rows_per_year
from ... import data
from ..market.limits import check_memory, check_tables
from ..market.spec import Asset, Moves
from .curves import CurveBonds, curve_bonds
from .inputs import Inputs
from .keys import AssetKeys, ScenarioKeys

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_RETURNS = 20
_MATRICES = 8  # of the assets, in any market


def resolve_assets(
    keys: ScenarioKeys, inputs: Inputs
) -> tuple[dict[str, Asset], FloatArray, dict[str, Moves]]:
    """The assets, their correlation, and the moves to "resample" and to "replay"."""
    if not (keys.assets or keys.curves):
        raise InputError("there is no asset. Add a table such as [assets.index] with a volatility.")
    assets, curves = {}, curve_bonds(keys, inputs)
    histories = {name: prices for each in curves for name, prices in each.histories.items()}
    bonds = {name: each for each in curves for name in each.keys}
    check_tables({"assets": keys.assets | bonds})
    count = len(keys.assets | bonds)
    check_memory(_MATRICES * 8 * count**2, f"the covariances of {count:,} assets", "Use fewer.")
    for name, given in (keys.assets | {name: bonds[name].keys[name] for name in bonds}).items():
        price, volatility = given.price, given.volatility
        if name in bonds and volatility is None:
            with located(f"curves.{bonds[name].curve.name}.history"):
                volatility = _volatility(histories[name])
        if given.history is not None:
            with located(f"assets.{name}.history"):
                prices = histories[name] = _history(given, inputs)
                volatility = _volatility(prices) if volatility is None else volatility
            if price is None and not given.returns:
                price = float(prices.iloc[0 if given.news == "replay" else -1])
        shared: dict[str, Any] = {
            key: getattr(given, key, None) for key in Asset.__dataclass_fields__
        }
        shared.update(price=price or 100.0, volatility=volatility)
        shared.update(curve=bonds[name].curve if name in bonds else None)
        assets[name] = Asset(**shared)
    moves = {}
    for kind in ("resample", "replay"):
        if users := [name for name, asset in assets.items() if asset.news == kind]:
            curve = assets[users[0]].curve
            with located(f"curves.{curve.name}.news" if curve else f"assets.{users[0]}.news"):
                moves[kind] = _moves(kind, {name: histories[name] for name in users}, assets, keys)
    with located("market.correlation"):
        return assets, _correlation(keys, list(assets), histories, curves), moves


def _history(given: AssetKeys, inputs: Inputs) -> pd.Series:
    options = data.SeriesOptions(**given.model_dump(include=set(data.SeriesOptions.model_fields)))
    prices, notes, corrections = inputs.read(_read_prices, given.history, options)
    inputs.notes += notes
    inputs.corrections += corrections
    if (year := days_per_year(prices.index)) != TRADING_DAYS:
        inputs.notes.append(f"The history includes weekends, so its year has {year} days.")
        if given.volatility is None or given.news == "resample":
            inputs.corrections.append(f"a history's year has {year} days")
    return prices


def _read_prices(
    source: Any, options: data.SeriesOptions
) -> tuple[pd.Series, tuple[str, ...], list[str]]:
    series = data.read_series(source, options)
    if len(names := [str(name) for name in series.frame.columns]) > 1:
        raise InputError(
            f"the {'DataFrame' if is_pandas(source) else 'file'} holds {len(names)} series. "
            f'Choose one, as in columns = "{names[0]}".'
        )
    series.changes("log")  # refuses prices that have no logarithm
    reasons = {
        "codes for a missing value are left out of a history": series._codes,
        "one of a history's tables is read": "table" in series.used[0].rows.table.form,
    }
    return series.prices.iloc[:, 0], series.notes, [why for why, holds in reasons.items() if holds]


def _volatility(prices: pd.Series) -> float:
    if len(prices) <= _FEWEST_RETURNS:
        raise InputError(
            f"{len(prices)} prices are too few to estimate a volatility; it takes "
            f"{_FEWEST_RETURNS + 1}. Give a longer history, or state the volatility."
        )
    returns = np.diff(np.log(prices.to_numpy()))
    return float(returns.std(ddof=1) * np.sqrt(rows_per_year(prices.index)))


def _joined(histories: Mapping[str, pd.Series], fewest: int) -> pd.DataFrame:
    import pandas as pd

    prices = pd.concat(histories, axis=1, join="inner")
    if len(prices) <= fewest:
        raise InputError(
            f"the history has {len(prices)} usable dates, and this needs {fewest + 1}. Widen from "
            "and to, or use files that overlap."
        )
    return prices


def _moves(
    kind: str, histories: Mapping[str, pd.Series], assets: Mapping[str, Asset], keys: ScenarioKeys
) -> Moves:
    prices = _joined(histories, _FEWEST_RETURNS if kind == "resample" else 1)
    per_year = rows_per_year(prices.index)
    if kind == "replay":  # each day that the history shows is a day of the run, even a Sunday
        per_year *= TRADING_DAYS / days_per_year(prices.index)
    returns = np.zeros((len(prices) - 1, len(assets)))
    for name in histories:
        moves = np.diff(np.log(prices[name].to_numpy()))
        if kind == "resample" and moves.std():  # without drift, and at the asset's volatility
            scale = assets[name].volatility / np.sqrt(per_year) / moves.std(ddof=1)
            moves = scale * (moves - moves.mean())
        returns[:, list(assets).index(name)] = moves
    covered = int(len(returns) / per_year * TRADING_DAYS * keys.steps_per_day + 1e-6)
    if kind == "replay" and covered < keys.steps:
        raise InputError(
            f"the chosen dates hold {len(returns)} moves, enough for {covered} steps, not "
            f"{keys.steps}. Set steps = {max(covered, 1)}, or widen from and to."
        )
    dated = kind == "replay" and prices.index.dtype.kind == "M"
    return Moves(returns, per_year, tuple(prices.index.strftime("%Y-%m-%d")) if dated else ())


def _correlation(
    keys: ScenarioKeys,
    names: list[str],
    histories: Mapping[str, pd.Series],
    curves: list[CurveBonds],
) -> FloatArray:
    """A table covers the ``[assets]``, leaving curves apart from them, or else every bond too."""
    given: Any = keys.market.correlation
    plain = len(keys.assets)
    if is_pandas(given):
        if given.ndim != 2:
            raise InputError("must be a DataFrame with the assets as its rows and columns.")
        has_bonds = not plain or set(names[plain:]) & set(labels_of(given) or ())
        wanted = names if has_bonds else names[:plain]
        given = matrix_by_label(given, wanted, "correlations").tolist()
    if given is None or (given != "history" and len(given) == plain):
        correlation = np.eye(len(names))
        if given is not None:
            correlation[:plain, :plain] = check_correlation(given, plain)
        for each in curves:
            correlation[each.curve.columns, each.curve.columns] = each.correlation
        return correlation
    if given != "history":
        return check_correlation(given, len(names))
    if lacking := [name for name in names if name not in histories]:
        raise InputError(f"asset '{lacking[0]}' has no history. Give it one, or state the table.")
    returns = np.log(_joined(histories, _FEWEST_RETURNS)[names]).diff().dropna()
    if (constant := returns.columns[returns.std() == 0]).size:
        raise InputError(f"the price of '{constant[0]}' never moves. State the table instead.")
    return check_correlation(returns.corr().to_numpy(), len(names))
