"""A copy's trade as a function of the trial price, for the length of one auction."""

import numpy as np

from ..arrays import FloatArray
from .features import Memory
from .network import Ensemble, Network

_NEAR = 2e-7  # in log price: the tangent errs by about a billionth of a usual trade


class Response:
    """Keeps each path's last tangent, and runs the networks only where the price has left it.

    An auction asks about every path until the slowest has cleared, and takes slopes by nudging
    each price, so most of its questions have been answered already. A user's own module may
    have kinks, so only its last trade is kept, for as long as the price is exactly the same.
    """

    def __init__(self, network: Ensemble, memory: Memory, news: FloatArray) -> None:
        self._network, self._start = network, memory.level
        self._near = _NEAR if isinstance(network, Network) else 0.0
        paths, factors = memory.level.shape
        self._still = memory.inputs(memory.level, news)
        # The inputs are linear in today's prices.
        moved = [memory.inputs(memory.level + unit, news) for unit in np.eye(factors)]
        self._per_unit = np.stack(moved) - self._still
        self._at = np.full((paths, factors), np.inf)
        self._trade = np.zeros((paths, network.usual_trade.size))
        self._slopes = np.zeros((factors, *self._trade.shape))

    def trade(self, level: FloatArray) -> FloatArray:
        """The ensemble's mean trade at log prices ``level``: ``(paths, positions)``."""
        level = np.broadcast_to(level, self._at.shape)
        rows = np.flatnonzero((np.abs(level - self._at) > self._near).any(axis=1))
        if len(rows):
            move, per_unit = level[rows] - self._start[rows], self._per_unit[:, rows]
            inputs = self._still[rows] + np.einsum("pf,fpi->pi", move, per_unit)
            if isinstance(self._network, Network):
                self._trade[rows], self._slopes[:, rows] = self._network.tangent(inputs, per_unit)
            else:
                self._trade[rows] = self._network.trade(inputs)
            self._at[rows] = level[rows]
        return np.asarray(self._trade + np.einsum("pf,fpi->pi", level - self._at, self._slopes))
