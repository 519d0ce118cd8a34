"""What a copy would trade after a price shock, and whether that feeds the shock or leans on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import FloatArray, IntArray
from .features import replay
from .history import TradingHistory
from .trader import LearnedTrader

Stance = Literal["amplifying", "damping", "mixed", "neutral"]

_STATES = 200
_TELLING_SHOCK = 2.0  # usual moves
_TELLING_TRADE = 0.1  # usual trades


@dataclass(frozen=True)
class Reaction:
    """The extra trade in one factor that a shock to it brings, averaged over past states."""

    factor: str
    shocks: FloatArray
    """Moves in log price, rising."""
    trades: FloatArray
    """``(members, shocks)``."""
    seen: tuple[float, float]
    """The lowest and highest move of the training part."""
    shock: float
    """Twice the usual move."""
    usual_trade: float

    def after(self, shock: float) -> float:
        """The ensemble's trade after a move in log price."""
        return float(np.interp(shock, self.shocks, self.trades.mean(axis=0)))

    @property
    def slope(self) -> float:
        """Units bought per 1% rise, between a fall and a rise of ``shock``."""
        return (self.after(self.shock) - self.after(-self.shock)) / (200 * self.shock)

    @property
    def stance(self) -> Stance:
        """Amplifying if it buys rallies and sells falls; neutral if it hardly reacts."""
        if abs(self.slope) * 100 * self.shock < _TELLING_TRADE * self.usual_trade:
            return "neutral"
        return "amplifying" if self.slope > 0 else "damping"


def reactions(trader: LearnedTrader, history: TradingHistory, rows: IntArray) -> list[Reaction]:
    """One reaction for each traded factor, from the states at ``rows`` of the flattened history.

    The other factors move with it as they usually do, since the copy has seen nothing else. The
    shock comes without news.
    """
    layout, network = trader.layout, trader.network
    moves = history.moves.reshape(-1, len(layout.factors))[rows]
    states = rows[np.linspace(0, len(rows) - 1, min(_STATES, len(rows))).astype(int)]
    is_news = np.array([name.startswith("news (") for name in layout.names])

    def inputs(shock: FloatArray) -> FloatArray:
        seen = replay(history, layout, shock).reshape(-1, len(is_news))[states]
        return np.where(is_news, network.centre, seen)

    still, found = inputs(np.zeros(len(layout.factors))), []
    unshocked = network.member_trades(still)
    for j, factor in enumerate(layout.factors[: layout.positions]):
        own, shock = moves[:, j], _TELLING_SHOCK * layout.usual_move[j]
        per_unit = inputs(own @ moves / (own @ own)) - still  # the inputs are linear in the shock
        reach = max(1.4 * np.abs(own).max(), shock)
        shocks = np.union1d(np.linspace(-reach, reach, 41), [-shock, shock])
        trades = [(network.member_trades(still + s * per_unit) - unshocked)[..., j] for s in shocks]
        seen, usual = (float(own.min()), float(own.max())), float(network.usual_trade[j])
        found.append(Reaction(factor, shocks, np.mean(trades, axis=2).T, seen, shock, usual))
    return found


def overall_stance(found: Sequence[Reaction]) -> Stance:
    """One label for all factors: mixed if it amplifies some and damps others."""
    stances = {reaction.stance for reaction in found} - {"neutral"}
    return "mixed" if len(stances) > 1 else next(iter(stances), "neutral")
