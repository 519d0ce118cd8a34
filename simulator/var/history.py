"""A price history as risk factors, with the simple returns that every method takes."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.arrays import TRADING_DAYS, FloatArray
from ...models.errors import InputError
from ...models.rates.tenors import tenor_years
from ..data import PriceHistory

_LARGEST_RETURN = 1e6
_SUSPECT_LOG_MOVE = np.log(1.9)  # a two-for-one split that was not adjusted for


def simulated_history(
    source: str,
    description: str,
    names: Sequence[str],
    returns: FloatArray,
    levels: FloatArray | None,
    index: pd.Index,
    notes: tuple[str, ...] = (),
) -> PriceHistory:
    """A saved run's simple returns, with its prices on ``index`` if it kept them."""
    frame = pd.DataFrame(np.nan if levels is None else levels, index, list(names))
    return PriceHistory(frame, source, description, notes=notes, _returns=returns)


def as_risk_factors(
    series: PriceHistory, rates: Collection[int] = (), volatilities: Collection[int] = ()
) -> PriceHistory:
    """The columns ``rates`` hold interest rates in percent, which may be 0 or negative."""
    names = series.names
    if series.options.returns and (rates or volatilities):
        raise InputError("options need the levels of their series. Leave out `returns`.")
    others = [k for k in range(len(names)) if k not in rates]
    positive = replace(
        series, frame=series.frame.iloc[:, others], used=[series.used[k] for k in others]
    )
    changes = positive.changes("simple")
    returns = np.empty((len(changes), len(names)))
    returns[:, others] = changes.to_numpy()
    for k in rates:
        percent = series.frame.iloc[:, k].to_numpy()
        if abs(percent).max() >= 100:
            raise InputError(
                f"{series.source}: '{names[k]}' reaches {abs(percent).max():g}, too much for an "
                "interest rate in percent. Name another rate_series."
            )
        returns[:, k] = np.expm1(np.diff(percent) / 100)
    history = replace(series, _returns=returns)
    for row, k in np.argwhere((returns <= -1) | (returns >= _LARGEST_RETURN))[:1]:
        raise InputError(
            f"{series.source}: '{names[k]}' moves by a factor of {1 + returns[row, k]:.3g} at "
            f"{history.label(row + 1)}. Correct it, or leave it out with `start` and `end`."
        )
    prices = [k for k in others if k not in volatilities]
    notes = (*series.notes, *_oddities(history, prices))
    headers = [column.header for column in series.used]
    for k in [k for k in prices if tenor_years(headers[k]) and not headers[k].isdigit()][:1]:
        notes += (
            f"{names[k]} is named like a yield, but was measured as a price. For bonds, give a "
            "table of positions with `yields`.",
        )
    return replace(history, notes=notes)


def inverted(history: PriceHistory, columns: Collection[int]) -> PriceHistory:
    """With ``1 / price`` in these columns: for rates quoted as foreign money per unit of ours."""
    flip = np.isin(np.arange(len(history.names)), list(columns))
    returns = history.returns.copy()
    returns[:, flip] = -returns[:, flip] / (1 + returns[:, flip])
    frame, options = history.frame.astype(float), history.options
    if options.returns:
        frame.iloc[:], options = returns, options.model_copy(update={"returns": "simple"})
    else:
        frame.iloc[:, flip] = 1 / frame.iloc[:, flip]
    return replace(history, frame=frame, options=options, _returns=returns)


def _oddities(history: PriceHistory, prices: list[int]) -> list[str]:
    """What would make the figures mean something other than the user expects."""
    notes, moves = [], abs(np.log1p(history.returns[:, prices]))
    if moves.max(initial=0) > _SUSPECT_LOG_MOVE:
        row, k = divmod(int(moves.argmax()), len(prices))
        notes.append(
            f"{history.names[prices[k]]} moves by {history.returns[row, prices[k]]:+.0%} at "
            f"{history.label(row + 1)}. If that is a split or a bad price, it distorts the figures."
        )
    if history.dated and len(history.index) > 3:
        gaps = np.diff(history.index.to_numpy()) / np.timedelta64(1, "D")
        year = f"A year has {history.rows_per_year:,.0f} of them."
        if not 1 <= np.median(gaps) <= 4:
            notes.append(f"The rows are not daily, so read days as rows. {year}")
        elif history.rows_per_year != TRADING_DAYS:
            notes.append(f"The rows include weekends, which count as trading days. {year}")
    return notes
