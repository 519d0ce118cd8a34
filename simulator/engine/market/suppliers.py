"""Suppliers of depth that state no risk tolerance, such as a user's own value investor.

Their depth is the slope of their demand, so it is measured: once to find out who they are, and
again in any auction whose depth is asked for.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....agents import Trader
from ....agents.orders import free_demand, free_slope
from ....models.arrays import FloatArray

PROBE = 0.05
"""The change in log price and log value over which demand is first measured. It is wide enough
for demand that is flat at the start, as that of a bargain hunter is."""
_AS_VALUE_INVESTOR = 0.5  # the least answer to value, as a share of the answer to price


@dataclass(frozen=True)
class Supply:
    """What was found out about one supplier before the first step."""

    depth: FloatArray
    """Fall in its demand per unit of log price, (assets, assets)."""
    knows_value: bool
    """It buys on good news as it does on a fall in price."""
    recognised: bool = True
    """Whether the uninformed, shocks and policies take it for a value investor. If not, it
    changes no price: it is only counted as depth, and kept in a run without feedback."""


def needs_measuring(kind: type[Trader]) -> bool:
    """Whether traders of this class may supply depth without stating a risk tolerance."""
    may_supply = kind.role == "supplier" or not kind._declares_role
    return may_supply and "risk_tolerance" not in kind.capabilities


def probe_news(assets: int) -> FloatArray:
    """Log values for the paths that ``measure`` reads: none, then each asset up, then down."""
    return PROBE * np.vstack([np.zeros(assets), np.eye(assets), -np.eye(assets)])


def measure(trader: Trader) -> Supply:
    """How a trader answers price and value, once it has prepared on the paths of ``probe_news``."""
    start = np.zeros(trader.position.shape)
    assets = start.shape[1]
    falls = [
        (free_demand(trader, start - move) - free_demand(trader, start + move))[0]
        for move in PROBE * np.eye(assets)
    ]
    depth, at_start = np.transpose(falls) / (2 * PROBE), free_demand(trader, start)
    on_value = np.trace(at_start[1 : assets + 1] - at_start[assets + 1 :]) / (2 * PROBE)
    return Supply(depth, bool(on_value > _AS_VALUE_INVESTOR * np.trace(depth) > 0))


def choose_suppliers(
    traders: Mapping[str, Trader], measured: Mapping[str, Supply], has_tolerance: bool
) -> dict[str, Supply]:
    """Those who declare the role, and those who declare none but plainly have it.

    The second kind have demand that slopes down, and know value, or say that they are no source
    of feedback, or trade an asset that has no other depth.
    """
    chosen = {name: found for name, found in measured.items() if traders[name].role == "supplier"}
    supplied = np.logical_or.reduce([found.depth.diagonal() > 0 for found in chosen.values()])
    unsupplied = ~(supplied | has_tolerance)
    for name, found in measured.items():
        own = found.depth.diagonal()
        if name in chosen or own.min() < 0 or not own.any():
            continue
        needed = bool(np.any(unsupplied & (own > 0)))
        if needed or found.knows_value or not traders[name].reacts:
            chosen[name] = Supply(found.depth, found.knows_value, recognised=needed)
    return chosen


class MeasuredSupplier:
    """Stands beside such a trader, to give it what value investors state."""

    def __init__(self, trader: Trader, supply: Supply) -> None:
        self.trader, self.name, self.supply = trader, trader.name, supply
        self.present = 1.0
        """The share of its depth that shocks leave in the coming auction."""
        self.stated_tolerance = float(self.tolerance_for(supply.depth[None])[0])

    def depth_at(self, x: FloatArray) -> FloatArray:
        """Fall in its demand per unit of log price, (1 | paths, assets, assets).

        As with value investors, a rule that restricts its orders does not count.
        """
        return -self.present * (not self.trader.frozen) * free_slope(self.trader, x)

    def tolerance_for(self, depth: FloatArray) -> FloatArray:
        """The ``τ`` at which ``τ Σu⁻¹`` is this depth: exactly for one asset, else on average."""
        residual = self.trader.market.residual
        return np.asarray(np.maximum(np.einsum("pij,ji->p", depth, residual) / len(residual), 0))

    def follow_shocks(self) -> None:
        """Have ``present`` scale its orders. They are then searched in Python, which is slower."""
        if self._withdrawn not in self.trader.restrictions:
            self.trader.restrictions.insert(0, self._withdrawn)

    def _withdrawn(self, x: FloatArray, demand: FloatArray) -> FloatArray:
        return self.present * demand
