"""The suppliers as a whole: their depth, and what the uninformed make of each price."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ....agents.orders import order
from ....agents.roles import having
from ....models.arrays import BoolArray, FloatArray
from ....models.one_asset_filter import OneAssetFilter
from ....models.price_filter import PriceFilter, Reading
from .suppliers import MeasuredSupplier

if TYPE_CHECKING:
    from ....agents import NoiseTrader, UninformedInvestor
    from ....agents.value import ValueInvestor
    from .model import Market

_LEAST_DEPTH = 1e-12  # of the market's scale: keeps the ratio finite where all supply is flat


class Beliefs:
    """Sums the market's depth, and runs the uninformed investors' Kalman filter, if any."""

    def __init__(self, market: Market, measured: Sequence[MeasuredSupplier]) -> None:
        self._market, self._precision = market, np.linalg.inv(market.residual)
        self.regroup(measured)
        self._public_noise = market.spec.market.public_noise / market.days_per_step**0.5
        noise: list[NoiseTrader] = having("autoregressive", market.traders.values())
        self._filter = (OneAssetFilter if len(market.assets) == 1 else PriceFilter)(
            market.paths,
            market.residual,
            np.outer(market.volatility, market.volatility) * market.correlation * market.dt,
            [t.asset for t in noise],
            [t.decay for t in noise],
            [t.step_size for t in noise],
            self._public_noise,
        )

    def regroup(self, measured: Sequence[MeasuredSupplier]) -> None:
        """Take stock of the suppliers, at the start and whenever a trader joins or leaves."""
        market = self._market
        traders = [t for t in market.traders.values() if t.name not in market.removed]
        self._informed: list[ValueInvestor] = having("knows_value", traders)
        self.uninformed: list[UninformedInvestor] = having("learns_from_price", traders)
        self.measured = [each for each in measured if each.name not in market.removed]
        recognised = [each for each in self.measured if each.supply.recognised]
        self._measured_informed = [each for each in recognised if each.supply.knows_value]
        self.investors: list[ValueInvestor | MeasuredSupplier]
        self.investors = [*self._informed, *self.uninformed, *recognised]
        stated = sum(investor.stated_tolerance for investor in (*self._informed, *self.uninformed))
        self.stated_depth = stated / market.residual.diagonal() + sum(
            each.supply.depth.diagonal() for each in recognised
        )
        """Money per unit of log price that each asset's suppliers absorb at the start."""
        linked = np.abs(self._precision).max(axis=1) * market.residual.diagonal()
        self.steepness = self.stated_depth * linked
        """The most that their demand for each asset moves with any one price."""
        if not self.uninformed or not market.step_number:
            nothing = np.zeros((1, *market.residual.shape))
            self.reading = Reading(nothing[0, :1], nothing, nothing, nothing, nothing)

    @property
    def depth(self) -> FloatArray:
        """``depth_at`` the latest clearing price."""
        return self.depth_at(self._market.auction.x)

    def depth_at(self, x: FloatArray) -> FloatArray:
        """``K_I + K_U`` and all other supply in the current auction, (1 | paths, assets, assets).

        Supply that the uninformed do not count in ``K_I`` misleads them as any hidden demand
        does, so it weighs ``I + C``.
        """
        depth = self._tolerance[:, None, None] * self._precision + self.reading.depth
        if not self.measured:
            return depth
        confusion = self.reading.confusion
        for each in self.measured:
            own = each.depth_at(x)
            depth = depth + own + (1 - each.trader.disclosed) * confusion @ own
        counted = self._counted[:, None, None] * confusion @ self._precision
        return np.asarray(depth - counted + _LEAST_DEPTH * self._market.scale * np.eye(x.shape[1]))

    def before_auction(self, public_news: FloatArray | None) -> None:
        """Give the uninformed their schedule."""
        informed = self._tolerance = _total_tolerance(self._informed)
        if self.measured:
            self._counted = self._measured_tolerance()
            informed = informed + self._counted
        if self.uninformed:
            tolerance = _total_tolerance(self.uninformed)
            self.reading = self._filter.predict(public_news, informed, tolerance)
            for trader in self.uninformed:
                trader.believe(self.reading, tolerance)

    def _measured_tolerance(self) -> FloatArray:
        """What measured suppliers add to ``τ_I``. Their disclosed share is part of ``d(x)``."""
        total = np.zeros(1)
        for each in self._measured_informed if self.uninformed else ():
            hidden = (1 - each.trader.disclosed) * each.depth_at(self._market.x)
            total = total + each.tolerance_for(hidden)
        return total

    def known_demand(self, x: FloatArray) -> FloatArray:
        """``d(x)``: disclosed shares of demand, announced orders and late reports."""
        known = np.zeros(x.shape)
        for trader in self._market.traders.values():
            if trader.disclosed:
                known += trader.disclosed * order(trader, x)
            if trader.reported is not None:
                known += trader.reported
        return known

    def after_auction(self, stuck: BoolArray) -> None:
        """Learn from the price, on paths where it cleared, and then from the public signal."""
        if not self.uninformed:
            return
        market = self._market
        known = sum((t.position for t in self.uninformed[1:]), self.uninformed[0].position)
        for trader in market.traders.values():
            if trader.disclosed:
                known = known + trader.disclosed * trader.position
            if trader.reported is not None:
                known = known + trader.reported
        unread = np.asarray(stuck.any(axis=1)) if np.count_nonzero(stuck) else None
        self._filter.see_price(market.x, known, unread)
        errors = np.array([market.normal(f"signal/{name}") for name in market.assets]).T
        self._filter.see_signal(market.value + self._public_noise * errors)


def _total_tolerance(investors: Sequence[ValueInvestor]) -> FloatArray:
    if len(investors) == 1:
        return investors[0].tolerance
    return sum((investor.tolerance for investor in investors), np.zeros(1))
