"""Each step's news about fundamental value: Gaussian, resampled from history, or replayed."""

import numpy as np

from ....models.arrays import FloatArray
from ....models.covariance import covariance_root
from .randomness import Streams
from .spec import MarketSpec, Moves


class News:
    """The source of news for every asset of a scenario."""

    def __init__(self, scenario: MarketSpec, streams: Streams) -> None:
        assets = list(scenario.assets.values())
        self._streams = streams
        self._names = [f"news/{name}" for name in scenario.assets]
        volatility = np.array([asset.volatility for asset in assets])
        gaussian = np.array([asset.news == "gaussian" for asset in assets])
        root = covariance_root(scenario.correlation)
        self._root = (gaussian * volatility * np.sqrt(scenario.dt))[:, None] * root
        self.public = np.array([asset.news == "replay" and asset.public for asset in assets])
        """Which assets' news the uninformed see too."""
        self._histories = [
            _Rows(scenario.moves[kind], scenario.dt, drawn_with)
            for kind, drawn_with in (("resample", streams), ("replay", None))
            if kind in scenario.moves
        ]

    def draw(self) -> FloatArray:
        """The change in ``θ``, (paths, assets)."""
        if len(self._names) == 1:
            news = (self._root[0, 0] * self._streams.normal(self._names[0]))[:, None]
        else:
            news = (self._root @ [self._streams.normal(name) for name in self._names]).T
        for rows in self._histories:
            news = news + rows.play()
        return np.asarray(news)


class _Rows:
    """Rows of history at the market's pace: several to a step, or one over several."""

    def __init__(self, moves: Moves, dt: float, streams: Streams | None) -> None:
        self._returns, self._pace = moves.returns, moves.per_year * dt
        self._streams = streams
        """To resample the rows with; without streams they are replayed in order."""
        self._row, self._left, self._played = np.zeros(1), 0.0, 0

    def play(self) -> FloatArray:
        news, wanted = np.zeros(1), self._pace
        while wanted > 1e-9:
            if self._left < 1e-9:
                self._row, self._left = self._next_row(), 1.0
            share = min(wanted, self._left)
            news, wanted, self._left = news + share * self._row, wanted - share, self._left - share
        return news

    def _next_row(self) -> FloatArray:
        returns, streams = self._returns, self._streams
        self._played += 1
        if streams is None and self._played <= len(returns):
            return np.asarray(returns[self._played - 1])
        if streams is None or streams.quiet:
            return np.zeros(returns.shape[1])
        # All assets take the same day, which keeps their joint tails.
        return np.asarray(returns[(streams.uniform("history") * len(returns)).astype(int)])
