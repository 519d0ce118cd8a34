"""Turning a history into rows to learn from, and setting the later ones aside."""

import math
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..parameters import Parameters
from .features import InputSet, Layout, Window, replay
from .history import TradingHistory

ROUNDS = 60
"""The most rounds of training; after each, every member is checked."""

_FEWEST_TRAINING_ROWS, _ROWS_AN_INPUT, _FEWEST_HELD_OUT = 70, 5, 30
_FEWEST_PATHS = 10
_TREND_DAYS = 65


class Training(Parameters):
    """How a copy is trained."""

    inputs: InputSet = "trend"
    """The input set; each of moves, profit, recent and trend adds to the one before."""
    lags: int = Field(2, ge=0, le=250)
    """Moves before today's that it remembers."""
    trend: Window | None = None
    """Steps in the long trend. Default: a quarter of a year."""
    holdout: float = Field(0.3, ge=0.05, le=0.9)
    """The last share of the history, or of the paths, that is only scored."""
    members: int = Field(5, ge=2, le=20)
    """Networks in the ensemble."""
    seed: int = Field(0, ge=0)
    shuffle: bool = False
    """Shuffle the trades first, as a placebo: no skill should be found."""


@dataclass(frozen=True)
class Examples:
    """A row for each step of each path, path by path."""

    history: TradingHistory
    """With profit in the units of position times return, as in a simulation."""
    layout: Layout
    inputs: FloatArray
    trades: FloatArray
    last_trades: FloatArray
    training: IntArray
    """Row numbers, all earlier (or on earlier paths) than those held out."""
    held_out: IntArray
    fitted: tuple[FloatArray, FloatArray]
    """Inputs and trades to fit: the training rows, each followed by its trial if there is one."""

    @property
    def usual_trade(self) -> FloatArray:
        """Root mean square of each position's trades on the training part; 1 if it has none."""
        size = np.sqrt(np.mean(self.trades[self.training] ** 2, axis=0))
        return np.where(size > 0, size, 1.0)


def prepare(history: TradingHistory, training: Training) -> Examples:
    """The rows and their split. Every scale and choice comes from the training part alone."""
    layout = Layout(
        inputs=training.inputs,
        factors=history.factors,
        positions=history.positions.shape[-1],
        news=history.news_names,
        step_days=history.step_days,
        lags=training.lags,
        trend=training.trend or min(max(2, round(_TREND_DAYS / history.step_days)), 100_000),
        usual_move=(1.0,) * len(history.factors),
        home=True,
        valued=history.valued,
        convex=history.gamma is not None,
        simulated=history.simulated,
        per=history.per,
    )
    early, late = _split(history, layout, training.holdout)
    trades, before = _rows(history.trades), _rows(history.positions[:, :-1])
    usual_move = np.sqrt(np.mean(_rows(history.moves)[early] ** 2, axis=0))
    for j, name in enumerate(history.factors):
        if usual_move[j] < 1e-12:
            raise InputError(f"the price of '{name}' never moves in the training part.")
    if np.abs(trades[early]).max() <= 1e-12 * np.abs(before[early]).max():
        raise InputError("there is no trade in the training part, so there is nothing to learn.")
    home = history.simulated or _has_home(before[early])
    found = {"usual_move": usual_move.tolist(), "home": home}
    layout = Layout.model_validate(layout.model_dump() | found)
    history = _with_comparable_profit(history, early)
    last = np.concatenate([np.zeros_like(history.trades[:, :1]), history.trades[:, :-1]], axis=1)
    if training.shuffle:
        trades = np.random.default_rng(training.seed).permutation(trades)
    inputs = _rows(replay(history, layout))
    seen, made = inputs[early], trades[early]
    if history.trials is not None and not training.shuffle:
        tried = _rows(replay(history, layout, history.trials.moves))[early]
        seen = _rows(np.stack([seen, tried], axis=1))
        made = _rows(np.stack([made, _rows(history.trials.trades)[early]], axis=1))
    return Examples(history, layout, inputs, trades, _rows(last), early, late, (seen, made))


def _rows(array: FloatArray) -> FloatArray:
    return array.reshape(-1, array.shape[-1])


def _split(history: TradingHistory, layout: Layout, holdout: float) -> tuple[IntArray, IntArray]:
    paths, steps = len(history.levels), history.levels.shape[1] - 1
    remembered = max(layout.trend * layout.has("trend"), (layout.lags + 1) * layout.has("recent"))
    warm_up = 0 if history.simulated else remembered
    to_train = max(_FEWEST_TRAINING_ROWS, _ROWS_AN_INPUT * len(layout.names))
    needed = math.ceil(max(to_train / (1 - holdout), _FEWEST_HELD_OUT / holdout) - 1e-9)
    if paths == 1 and steps - warm_up < needed:
        shorter = " A smaller input set needs fewer." if warm_up else ""
        raise InputError(
            f"the history has {steps + 1:,} rows with both a position and a price; at least "
            f"{needed + warm_up + 1:,} are needed. Give a longer one.{shorter}"
        )
    fewest = max(_FEWEST_PATHS, math.ceil(needed / max(steps - warm_up, 1)))
    if paths > 1 and (paths < fewest or steps <= warm_up):
        raise InputError(
            f"there are {paths:,} paths of {steps:,} steps; at least {fewest:,} paths of "
            f"{max(steps, warm_up + 1):,} are needed. Ask for more."
        )
    rows = np.arange(paths * steps).reshape(paths, steps)[:, warm_up:]
    units = rows[0] if paths == 1 else rows
    cut = min(round(len(units) * (1 - holdout)), len(units) - 1)
    return units[:cut].ravel(), units[cut:].ravel()


def _has_home(positions: FloatArray) -> bool:
    """Whether each quarter of the record is spent near the same level.

    A level that wanders only tells a network the date, and misleads it later.
    """
    quarters = np.array([part.mean(axis=0) for part in np.array_split(positions, 4)])
    return bool((quarters.var(axis=0) <= 0.1 * positions.var(axis=0)).all())


def _with_comparable_profit(history: TradingHistory, rows: IntArray) -> TradingHistory:
    if history.profit is None:
        return history
    before = history.positions[:, :-1]
    implied = (before * np.expm1(history.moves[..., : before.shape[-1]])).sum(axis=2).ravel()[rows]
    given = np.linalg.norm(history.profit[:, 1:].ravel()[rows])
    if not given:
        raise InputError("the profit is zero throughout the training part. Leave it out.")
    return replace(history, profit=history.profit * np.linalg.norm(implied) / given)
