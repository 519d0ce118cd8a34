"""What a copy sees when it decides. Training and trading build it with the same code.

The four input sets are Shimizu's (1997, Table 2), each adding to the one before.
"""

from collections import deque
from functools import cached_property
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from ..arrays import BoolArray, FloatArray
from ..parameters import Parameters
from .history import TradingHistory

InputSet = Literal["moves", "profit", "recent", "trend"]
INPUT_SETS: tuple[InputSet, ...] = get_args(InputSet)

Window = Annotated[int, Field(ge=1, le=100_000)]

_VOLATILITY_HALF_LIFE_DAYS = 30.0
_VOLATILITY_FLOOR = 0.1  # share of the usual variance that a still market keeps
_PROFIT_DAYS, _USUAL_POSITION_DAYS = 130, 260
_OWN = ("position", "profit", "last trade", "excess position", "time")


class Layout(Parameters):
    """Which inputs a copy has, and over which windows."""

    inputs: InputSet
    factors: tuple[str, ...] = Field(min_length=1)
    positions: int = Field(ge=1)
    """The first this many factors are traded."""
    news: tuple[str, ...] = ()
    step_days: float = Field(gt=1e-6, le=1e4)
    lags: int = Field(ge=0, le=250)
    """Moves before today's that the ``recent`` set holds."""
    trend: Window
    """Steps in the long trend."""
    usual_move: tuple[Annotated[float, Field(gt=0)], ...]
    """Root mean square move of each factor on the training part."""
    home: bool
    """The position returns to a fixed level, so its level is an input."""
    valued: bool = False
    """Positions are market values."""
    convex: bool = False
    """Positions are sensitivities with a gamma."""
    simulated: bool = False
    per: str = ""
    """What the positions are shares of, if anything."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.positions <= len(self.factors) == len(self.usual_move):
            raise ValueError("positions, factors and usual_move do not fit together.")
        return self

    def has(self, inputs: InputSet) -> bool:
        """Whether this set includes that one."""
        return INPUT_SETS.index(self.inputs) >= INPUT_SETS.index(inputs)

    def steps(self, days: float) -> int:
        """A span of trading days in steps."""
        return max(1, round(days / self.step_days))

    @cached_property
    def names(self) -> list[str]:
        """Each input in words, in the order of the columns."""
        memory = Memory(self, np.zeros((1, len(self.factors))), np.zeros((1, self.positions)))
        blocks = memory.blocks(memory.level, np.zeros((1, len(self.news))))
        names = []
        for name, block in blocks.items():
            of = self.news if name == "news" else self.factors[: block.shape[1]]
            alone = name != "news" and (len(self.factors) == 1 or name in ("profit", "time"))
            names += [name] if alone else [f"{name} ({item})" for item in of]
        return names

    @cached_property
    def own(self) -> BoolArray:
        """Which inputs describe the trader and not the market."""
        return np.array([name.startswith(_OWN) for name in self.names])


class Memory:
    """The past of one trader on many paths, starting from a market that has stood still.

    It is told about a step only once that step is over, so no input can use later data.
    """

    def __init__(self, layout: Layout, level: FloatArray, position: FloatArray) -> None:
        self.layout, self.level, self.position = layout, level, position
        self.gamma = np.zeros_like(position)
        """Change in each position per 1% rise over the coming step, without a trade."""
        self._start, self._age = level, 0
        self._trade = np.zeros_like(position)
        self._usual_variance = np.square(layout.usual_move)
        self._variance = np.zeros_like(level) + self._usual_variance
        self._levels = deque([level], maxlen=layout.trend)
        still = [(np.zeros_like(level), np.zeros_like(level))] * layout.lags
        self._moves = deque(still, maxlen=layout.lags)
        # Running totals, so that a sum over a window is the last less the first.
        year, half = layout.steps(_USUAL_POSITION_DAYS), layout.steps(_PROFIT_DAYS)
        self._held = deque([np.zeros_like(position), position], maxlen=year + 1)
        self._earned = deque([np.zeros((len(level), 1))], maxlen=half + 1)

    def blocks(self, level: FloatArray, news: FloatArray) -> dict[str, FloatArray]:
        """The inputs by name, were today's log price ``level``; each is ``(paths, columns)``."""
        layout, move = self.layout, level - self.level
        blocks = {"move": move, "move over volatility": move / self._volatility}
        if layout.convex:
            blocks["change without a trade"] = 100 * self.gamma * move[:, : layout.positions]
        if layout.home:
            blocks["position"] = self.position
        if layout.has("profit"):
            blocks["profit"] = self._earned[-1] - self._earned[0]
        if layout.has("recent"):
            for lag, (past, _) in enumerate(self._moves, 1):
                blocks[f"move {lag} back"] = past
            if self._moves:
                blocks["last move over volatility"] = self._moves[0][1]
            blocks |= {"last trade": self._trade, "news": news}
        if layout.has("trend"):
            usual = (self._held[-1] - self._held[0]) / (len(self._held) - 1)
            blocks |= {"trend": level - self._levels[0], "excess position": self.position - usual}
            if layout.simulated:
                blocks["move since the start"] = level - self._start
                blocks["volatility"] = self._volatility
                blocks["time"] = np.full((len(level), 1), float(self._age))
        return blocks

    def inputs(self, level: FloatArray, news: FloatArray) -> FloatArray:
        """The blocks side by side: ``(paths, inputs)``."""
        return np.concatenate(list(self.blocks(level, news).values()), axis=1)

    def advance(
        self,
        level: FloatArray,
        trade: FloatArray,
        position: FloatArray | None = None,
        profit: FloatArray | None = None,
    ) -> None:
        """Close a step. The new position and the profit follow from the trade unless given."""
        move = level - self.level
        returns = np.expm1(move[:, : self.layout.positions])
        gain = self.position * returns
        if position is None:
            drift = gain if self.layout.valued else 100 * self.gamma * returns
            position = self.position + trade + drift
        if profit is None:
            profit = gain.sum(axis=1, keepdims=True)
        keep = 0.5 ** (self.layout.step_days / _VOLATILITY_HALF_LIFE_DAYS)
        self._moves.appendleft((move, move / self._volatility))
        self._variance = keep * self._variance + (1 - keep) * move**2
        self._levels.append(level)
        self._held.append(self._held[-1] + position)
        self._earned.append(self._earned[-1] + profit)
        self.level, self.position, self._trade, self._age = level, position, trade, self._age + 1

    @property
    def _volatility(self) -> FloatArray:
        floor = _VOLATILITY_FLOOR * self._usual_variance
        return np.asarray(np.sqrt(floor + (1 - _VOLATILITY_FLOOR) * self._variance))


def value_news(value: FloatArray, last_value: FloatArray, last_level: FloatArray) -> FloatArray:
    """News for the copy of a simulated trader who knows fundamental value, before an auction."""
    return np.concatenate([value - last_value, value - last_level], axis=-1)


def value_news_names(factors: tuple[str, ...]) -> tuple[str, ...]:
    """The columns of ``value_news``."""
    return tuple(
        f"{what} {name}" for what in ("change in value of", "gap to value of") for name in factors
    )


def replay(history: TradingHistory, layout: Layout, shock: FloatArray | None = None) -> FloatArray:
    """The inputs at every step of a history: ``(paths, steps, inputs)``.

    With ``shock``, each step's move is replaced by it, while the past stays as it was.
    """
    levels, positions, profit = history.levels, history.positions, history.profit
    news = levels[..., :0] if history.news is None else history.news
    memory, rows = Memory(layout, levels[:, 0], positions[:, 0]), []
    shocks = None if shock is None else np.broadcast_to(shock, history.moves.shape)
    for t in range(1, levels.shape[1]):
        if history.gamma is not None:
            memory.gamma = history.gamma[:, t - 1]
        level = levels[:, t] if shocks is None else memory.level + shocks[:, t - 1]
        rows.append(memory.inputs(level, news[:, t]))
        earned = None if profit is None else profit[:, t]
        memory.advance(levels[:, t], history.trades[:, t - 1], positions[:, t], earned)
    return np.stack(rows, axis=1)
