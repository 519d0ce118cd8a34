"""One path of a scenario, which can be shown at any step in any order."""

from dataclasses import dataclass

import numpy as np

from ....agents.orders import sample
from ....models.arrays import FloatArray
from ....models.clearing import BOUND
from ...engine.market import AtAuction, Market
from ...engine.market.demand_curve import DemandCurve, demand_curve
from ...engine.scenario.scenario import Scenario
from ..crash import replay

_POINTS, _POINTS_WITH_OTHER_ASSETS = 160, 60


@dataclass(frozen=True)
class AuctionSnapshot:
    """One auction of one asset. Depth and gamma are money per 1%, at the clearing price."""

    curve: DemandCurve
    depth: float
    gamma: float | None
    """Of all the dealers together; None if there are none."""


class Playback:
    """A path with and without feedback, seen through one asset: by default that which falls most.

    The series are simulated at once. An auction's demand curve costs more than the whole path, so
    it is made when asked for, by stepping the market to that auction again.
    """

    def __init__(
        self,
        scenario: Scenario,
        path: int = 0,
        asset: str | None = None,
        *,
        frozen: tuple[str, ...] = (),
        quiet: bool = False,
    ) -> None:
        self.scenario, self.path = scenario, path
        self.result = replay(scenario, path, frozen, quiet)
        x = self.result.log_prices[0]
        falls = (np.maximum.accumulate(x) - x).max(axis=0)
        names = list(scenario.assets)
        self.column = int(falls.argmax()) if asset is None else names.index(asset)
        self.asset = names[self.column]
        self.start_price = scenario.assets[self.asset].price
        calm = replay(scenario, path, tuple(scenario.feedback_traders), quiet)
        self.price, self.value, self.without_feedback = (
            series[0, :, self.column]
            for series in (self.result.prices, self.result.values, calm.prices)
        )
        self.holdings = {n: held[0, :, self.column] for n, held in self.result.holdings.items()}
        self._grid = self._trial_prices(x[:, self.column])
        self._market: Market | None = None
        self._snapshots: dict[int, AuctionSnapshot] = {}

    def trades(self, step: int) -> dict[str, float]:
        """What each trader bought in this auction, in money at starting prices."""
        return {name: float(h[step] - h[max(step - 1, 0)]) for name, h in self.holdings.items()}

    def snapshot(self, step: int) -> AuctionSnapshot:
        """The auction of this step, from 1."""
        if step not in self._snapshots:
            if self._market is None or self._market.step_number >= step:
                frozen, quiet = self.result.frozen, self.result.quiet
                self._market = Market(self.scenario, 1, self.path, frozen=frozen, quiet=quiet)
            self._market.run(AtAuction(self._capture, step), steps=step - self._market.step_number)
        return self._snapshots[step]

    def _trial_prices(self, x: FloatArray) -> FloatArray:
        """The same at every step, and wide enough to show a fold that the path never reaches."""
        risk = self.scenario.assets[self.asset].residual_risk
        margin = 0.15 * np.ptp(x)
        low, high = min(x.min() - margin, -0.8 * risk), max(x.max() + margin, 0.2 * risk)
        points = _POINTS if len(self.scenario.assets) == 1 else _POINTS_WITH_OTHER_ASSETS
        return np.linspace(max(low, -BOUND), min(high, BOUND), points)

    def _capture(self, market: Market) -> None:
        at, x = self.column, market.auction.x
        grid = np.union1d(self._grid, [market.x[0, at], x[0, at]])
        dealers = [t for t in market.traders.values() if "hedges_options" in t.capabilities]
        slopes = [float(sample(dealer, x)[1][0, at, at]) for dealer in dealers]
        impact = np.linalg.pinv(market.beliefs.depth[0])[at, at]
        self._snapshots[market.step_number] = AuctionSnapshot(
            demand_curve(market, at, grid),
            depth=float(0.01 / impact) if impact else 0.0,
            gamma=-sum(slopes) / 100 if dealers else None,
        )
