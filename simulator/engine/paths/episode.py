"""An episode's real moves, measured on every simulated path."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....agents.market_view import asset_index
from ....models.arrays import FloatArray
from ....models.errors import InputError, located, unknown, within
from ....models.stacks import total
from ..market import Market
from ..scenario.episode import EpisodeKeys


class MoveGauge:
    """Follows one of ``[episode.moves]`` through a run. NaN if the run ends before the move."""

    def __init__(self, market: Market, name: str, episode: EpisodeKeys) -> None:
        move, self._changed = episode.moves[name], bool(episode.changed)
        self._market, self._name, self._move = market, name, move
        self._last = move.to_step or max(market.spec.steps, move.from_step + 1)
        self._start = market.x
        self._figure = np.zeros(market.paths)
        self._spent = np.zeros(market.paths)
        self._row: int | None = None
        if move.trader is not None:
            if not self._switched_off(f"agents.{move.trader}.trades"):
                with located(market.spec.source), within(f"episode.moves.{name}"):
                    self._row = list(market.traders.values()).index(market.trader(move.trader))
        elif move.outcome is None:
            with located(market.spec.source), within(f"episode.moves.{name}"):
                self._column = asset_index(market.assets, move.asset)
                self._curve = market.spec.assets[market.assets[self._column]].curve
                if move.unit == "basis_points" and self._curve is None:
                    raise InputError('unit: "basis_points" needs an asset that is a curve\'s bond.')

    def update(self) -> None:
        """After each step."""
        market, move = self._market, self._move
        if market.step_number == move.from_step:
            self._start = market.x
        if move.outcome is None and move.from_step < market.step_number <= self._last:
            now = self._in_unit(market.x - self._start) if move.trader is None else self._spend()
            further = np.maximum if move.real > 0 else np.minimum
            self._figure = further(self._figure, now) if move.furthest else now

    def figure(self, outcomes: Mapping[str, NDArray[Any]]) -> FloatArray:
        """The move on each path, at the end of the run."""
        market, outcome = self._market, self._move.outcome
        if outcome is not None and outcome in outcomes:
            return np.asarray(outcomes[outcome], dtype=float)
        if outcome is not None and not self._switched_off(outcome):
            place = f"{market.spec.source}: episode.moves.{self._name}.outcome"
            raise InputError(f"{place}: {unknown('outcome', outcome, outcomes)}")
        measured = outcome is None and market.step_number >= self._last
        return self._figure if measured else np.full(market.paths, np.nan)

    def _spend(self) -> FloatArray:
        market = self._market
        if self._row is not None:
            self._spent = self._spent + total(market.auction.trades[self._row] * np.exp(market.x))
        return self._spent

    def _in_unit(self, change: FloatArray) -> FloatArray:
        if self._move.unit == "basis_points" and self._curve:
            return self._curve.basis_points(change)[:, self._column - self._curve.first]
        return np.expm1(change[:, self._column])

    def _switched_off(self, outcome: str) -> bool:
        """Whether the outcome is that of a trader or policy that a what-if has taken out."""
        spec, (section, _, rest) = self._market.spec, outcome.partition(".")
        present = {"agents": spec.agents, "policies": spec.policies}.get(section)
        return self._changed and present is not None and rest.rpartition(".")[0] not in present


def move_gauges(market: Market, episode: EpisodeKeys | None) -> dict[str, MoveGauge]:
    """A gauge for each real move, under its name among the outcomes."""
    if episode is None:
        return {}
    return {f"episode.{name}": MoveGauge(market, name, episode) for name in episode.moves}
