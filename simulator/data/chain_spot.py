"""The price of a chain's underlying: as it is stated, or as the options show it."""

import math

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError
from .chain_groups import is_adjusted

_WIDEST_BRACKET = 0.005


def spot_and_strikes(
    listed: pd.DataFrame,
    live: pd.DataFrame,
    spot: float | None,
    assumed: float | None,
    source: str,
    notes: list[str],
) -> tuple[float, FloatArray]:
    """The spot that is given, stated, assumed or implied, and the live strikes in its unit."""
    strike = live["strike"].to_numpy(float)

    def fits(price: float) -> bool:
        return bool(math.isfinite(price) and strike.min() / 5 <= price <= strike.max() * 5)

    priced = listed[listed["spot"].notna() & ~is_adjusted(listed)]
    if spot is None and len(priced):
        spot = priced["spot"][priced["table"] == priced["table"].min()].median()
    if spot is not None:
        middle = np.median(strike) / 1000
        if strike.min() > 5 * spot and spot / 2 < middle < 2 * spot and not (strike % 10).any():
            notes.append(f"Strikes such as {1000 * middle:,.0f} were read as thousandths.")
            strike = strike / 1000
    elif assumed is not None and fits(assumed):
        spot = assumed
    else:
        spot = _implied_spot(listed, live, source, notes)
    if not fits(spot):
        raise InputError(
            f"{source}: a spot of {spot:g} does not fit strikes from {strike.min():g} to "
            f"{strike.max():g}. Check that `spot` is the price of their underlying, in their unit."
        )
    return float(spot), strike


def _implied_spot(listed: pd.DataFrame, live: pd.DataFrame, source: str, notes: list[str]) -> float:
    below, above = _bracket(listed)
    if above < (1 + _WIDEST_BRACKET) * below:
        spot, why = (below + above) / 2, "between the strikes marked in and out of the money"
    elif parity := _parity_price(live):
        spot, why = parity, "which the nearest calls and puts imply by parity"
    else:
        hint = f"; the options marked in the money put it near {below:g}" * (below > 0)
        raise InputError(
            f"{source}: the price of the underlying is not stated. Give it with `spot`{hint}."
        )
    notes.append(
        f"The price of the underlying is not stated. Took {spot:,.6g}, {why}; `spot` sets another."
    )
    return spot


def _bracket(listed: pd.DataFrame) -> tuple[float, float]:
    """The strikes either side of the price, if the file marks the options in the money; or NaN."""
    if not listed["in_the_money"].any():
        return math.nan, math.nan
    is_below = listed["in_the_money"] == listed["is_call"]
    votes = (2 * is_below - 1).groupby(listed["strike"]).sum()
    at = int(votes.cumsum().argmax())
    return float(votes.index[at]), float([*votes.index, math.inf][at + 1])


def _parity_price(live: pd.DataFrame) -> float | None:
    """``K + C − P`` at the strikes nearest the money of the first expiry, if those agree."""
    quoted = live[(live["bid"] > 0) & (live["ask"] >= live["bid"]) & (live["years"] < 0.25)]
    quoted = quoted.assign(mid=(quoted["bid"] + quoted["ask"]) / 2)
    for _, part in quoted.groupby("years"):
        calls, puts = (
            part[part["is_call"] == k].groupby("strike")["mid"].mean() for k in (True, False)
        )
        gap = (calls - puts).dropna()
        near = gap[gap.abs().nsmallest(5).index]
        prices = near.index.to_numpy() + near.to_numpy()
        if len(near) >= 3 and np.ptp(prices) < min(0.005 * prices.mean(), np.ptp(near.index) / 2):
            return float(np.median(prices))
    return None
