"""What happened on each path, kept as a few numbers so that any number of paths fits in memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....models.drawdown import Drawdown
from ....models.stacks import total
from ..market import Market, Observer
from ..scenario.episode import EpisodeKeys
from .episode import move_gauges

Outcomes = dict[str, NDArray[Any]]


class OutcomeRecorder(Observer):
    """Running figures of a market's paths."""

    def __init__(self, market: Market, episode: EpisodeKeys | None) -> None:
        self._market = market
        self._drawdown = Drawdown(market.paths, len(market.assets), market.spec.market.crash)
        self._lowest = np.zeros(market.x.shape)
        self._gap, self._volume = np.zeros((2, market.paths))
        self._halted = np.zeros(market.paths, dtype=np.int32)
        self._jumped = np.zeros(market.paths, dtype=bool)
        self._gauges = move_gauges(market, episode)

    def after_step(self, market: Market) -> None:
        self._drawdown.update(market.x)
        if market.curves:
            self._lowest = np.minimum(self._lowest, market.x)
        self._gap += total(np.abs(market.x - market.value))
        self._volume += total(market.auction.volume)
        self._jumped |= market.auction.jumped
        if np.count_nonzero(market.halted):
            self._halted += market.halted.any(axis=1)
        for gauge in self._gauges.values():
            gauge.update()

    def outcomes(self) -> Outcomes:
        """The figures that ``Result.outcomes`` describes."""
        market, days = self._market, self._market.days_per_step
        outcomes: Outcomes = {
            "drawdown": self._drawdown.deepest,
            "crashed": self._drawdown.crashed,
            "jumped": self._jumped,
            "collapsed": market.collapsed,
            "unsettled": market.unsettled.astype(np.int32),
            "mispricing": self._gap / (market.step_number * len(market.assets)),
            "volume": self._volume,
            "days_halted": (self._halted * days).astype(np.float32),
            "recovery_days": (self._drawdown.recovery_steps * days).astype(np.float32),
        }
        for asset, x in zip(market.assets, market.x.T, strict=True):
            outcomes[f"assets.{asset}.return"] = np.expm1(x)
        for curve in market.curves.values():
            for key, x in (("basis_points", market.x), ("highest_basis_points", self._lowest)):
                rises = zip(curve.assets, curve.basis_points(x).T, strict=True)
                outcomes |= {f"assets.{bond}.{key}": rise for bond, rise in rises}
            highest = curve.basis_points(self._lowest).max(axis=1)
            outcomes["yield_rise"] = np.maximum(outcomes.get("yield_rise", 0.0), highest)
        for name, trader in market.traders.items():
            own = {"profit": trader.profit, **trader.outcomes()}
            outcomes |= {f"agents.{name}.{key}": figure for key, figure in own.items()}
        for name, policy in market.policies.items():
            outcomes |= {f"policies.{name}.{key}": f for key, f in policy.outcomes().items()}
        outcomes |= {name: gauge.figure(outcomes) for name, gauge in self._gauges.items()}
        return {key: np.broadcast_to(figure, market.paths) for key, figure in outcomes.items()}
