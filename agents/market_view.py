"""What a trader can see of the market, and do in it besides trading."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..models.arrays import BoolArray, FloatArray
from ..models.errors import InputError, unknown
from ..models.implied import ImpliedVolatility
from ..models.rates.traded_curve import TradedCurve

if TYPE_CHECKING:
    from .trader import Trader


class MarketView(Protocol):
    """The market as ``trader.market``. Its arrays are replaced each step, never changed."""

    paths: int
    assets: Sequence[str]
    """Names, in the order of every array's last axis."""
    curves: Mapping[str, TradedCurve]
    """The yield curves, whose bonds are among the assets."""
    dt: float
    """One step in years."""
    days_per_step: float
    step_number: int
    """0 before the first auction; during a step, that step's number."""
    x: FloatArray
    """Log of the last price over the starting price, (paths, assets)."""
    move: FloatArray
    """The last auction's log return, (paths, assets)."""
    halted: BoolArray
    """Where a policy has halted trading in the current step, (paths, assets)."""
    value: FloatArray
    """``θ``, log fundamental value, (paths, assets). Only the informed should look."""
    start_price: FloatArray
    volatility: FloatArray
    """Yearly volatility of each asset's news."""
    correlation: FloatArray
    residual: FloatArray
    """``Σu``, the covariance of what nobody knows about long-run value."""
    rate: float
    dividend: FloatArray
    implied: Sequence[ImpliedVolatility]
    scale: float
    """Money per unit of log price that suppliers absorb at the start."""
    traders: dict[str, "Trader"]
    _next_id: int

    def _rng_of(self, name: str) -> np.random.Generator: ...

    def normal(self, name: str) -> FloatArray:
        """Standard normal draws from the stream of this name, (paths,)."""

    def uniform(self, name: str) -> FloatArray:
        """Uniform draws from the stream of this name, (paths,)."""

    def transfer(self, payer: str, payee: str, amount: FloatArray) -> None:
        """Move cash between traders or named accounts."""

    def known_demand(self, x: FloatArray) -> FloatArray:
        """``d(x)``: the demand that the uninformed know of."""


def asset_index(assets: Sequence[str], name: str | None, key: str = "asset") -> int:
    """The column of the named asset. The name may be left out when there is only one."""
    if name is None and len(assets) > 1:
        raise InputError(f'{key}: with several assets, name one, as in asset = "{assets[0]}".')
    if name is not None and name not in assets:
        raise InputError(f"{key}: {unknown('asset', name, assets)}")
    return assets.index(name) if name is not None else 0


def find_curve(curves: Mapping[str, TradedCurve], name: str | None) -> TradedCurve:
    """The named yield curve. The name may be left out when there is only one."""
    if not curves:
        raise InputError("this needs a yield curve. Add a table such as [curves.us].")
    if name is None and len(curves) > 1:
        raise InputError(f'curve: with several, name one, as in curve = "{next(iter(curves))}".')
    if name is not None and name not in curves:
        raise InputError(f"curve: {unknown('curve', name, curves)}")
    return curves[next(iter(curves)) if name is None else name]


def per_asset(
    assets: Sequence[str], amount: float | Mapping[str, float], asset: str | None, key: str
) -> FloatArray:
    """One number for each asset, from a table by name or from one number for ``asset``."""
    amounts = np.zeros(len(assets))
    if isinstance(amount, Mapping):
        for name, number in amount.items():
            amounts[asset_index(assets, name, key)] = number
    elif amount and asset is None and len(assets) > 1:
        raise InputError(
            f"{key}: with several assets, say which, as in {key} = {{ {assets[0]} = {amount:g} }}."
        )
    elif amount or asset is not None:
        amounts[asset_index(assets, asset)] = amount
    return amounts
