"""The signals read off one market at regular dates, and whether a crash followed each date."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models.arrays import TRADING_DAYS, BoolArray, FloatArray
from ...models.errors import InputError
from ...models.var.empirical import historical_var
from ..engine.jobs import Arrays, advance
from ..engine.market import AtAuction, Market
from ..engine.market.model import quiet_fork
from ..engine.scenario.scenario import Scenario

VOLATILITY_DAYS, CONFIDENCE = 20, 0.99
_NEWS_TRIED = (0.0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32)
_HALVINGS = 4
FURTHEST_NEWS = _NEWS_TRIED[-1]


@dataclass(frozen=True)
class Calendar:
    """In trading days: the history before the first reading, and how far each one looks ahead."""

    window: int
    horizon: int

    def dates(self, scenario: Scenario) -> range:
        """The days at whose close the signals are read. The spans ahead of them do not overlap."""
        return range(self.window, int(scenario.days) - self.horizon + 1, self.horizon)

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario on which the signals cannot be read."""
        place = scenario.source
        if len(scenario.assets) > 1:
            raise InputError(
                f"{place}: early warning studies one asset, and this has {len(scenario.assets)}. "
                "Try the scenario early-warning."
            )
        if not float(scenario.steps_per_day).is_integer():
            raise InputError(
                f"{place}: steps_per_day: the signals are read at each close, so it must be a "
                f"whole number, not {scenario.steps_per_day:g}."
            )
        if not self.dates(scenario):
            needed = (self.window + self.horizon) * int(scenario.steps_per_day)
            raise InputError(
                f"{place}: steps: {self.window} days of history and {self.horizon} to look ahead "
                f"take {needed:,} steps, not {scenario.steps:,}. Load it with "
                f'`overrides={{"steps": {needed}}}`.'
            )


def read_market(
    shared: tuple[Scenario, Calendar], task: tuple[Mapping[str, Any], int, int]
) -> Arrays:
    """One row a date and path, for a market's changes, first path and number of paths."""
    (base, calendar), (changes, first, paths) = shared, task
    try:
        scenario = base.replace(changes)
    except InputError as error:
        return {"refused": np.array(str(error).removeprefix(f"{base.source}: "))}
    calendar.check(scenario)
    market, per_day = Market(scenario, paths, first), int(scenario.steps_per_day)
    dates, prices = calendar.dates(scenario), [market.x[:, 0]]
    ratios: list[FloatArray] = []
    rows: list[Arrays] = []

    def note_ratio(market: Market) -> None:
        if market.step_number / per_day in dates:
            ratios.append(market.auction.feedback_ratio(market.auction.x))

    def read(market: Market) -> None:
        prices.append(market.x[:, 0])
        day, into_day = divmod(market.step_number, per_day)
        if not into_day and day in dates:
            rows.append(
                {
                    "path": first + np.arange(paths),
                    "day": np.full(paths, day),
                    "alive": ~market.collapsed,
                    "feedback_ratio": ratios[-1],
                    "distance_to_fold": distance_to_fold(market, calendar.horizon * per_day),
                    **_past_risk(np.diff(prices[::per_day], axis=0), calendar.window),
                }
            )
            advance(len(rows) / len(dates))

    market.run(AtAuction(note_ratio), read, steps=(dates[-1] + calendar.horizon) * per_day)
    for day, row in zip(dates, rows, strict=True):
        ahead = np.array(prices[day * per_day : (day + calendar.horizon) * per_day + 1])
        fall = (np.maximum.accumulate(ahead) - ahead).max(axis=0)
        row["crashed"] = fall >= -math.log1p(-scenario.market.crash)
    table = {key: np.concatenate([row[key] for row in rows]) for key in rows[0]}
    alive = table.pop("alive")
    return {key: column[alive] for key, column in table.items()}


def distance_to_fold(market: Market, steps: int) -> FloatArray:
    """On each path, the smallest public fall in value, now, that makes a quiet market jump.

    It is a positive fraction, found to a sixteenth of the gap between two sizes tried; infinite
    where none of them causes a jump within ``steps``.
    """
    below, above = np.zeros(market.paths), np.full(market.paths, np.inf)
    if not market.spec.feedback_traders and not market.policies:
        return above
    for size in _NEWS_TRIED:
        if (sought := np.isinf(above)).any():
            jumps = _jumps(market, size * sought, steps)
            above[sought & jumps], below[sought & ~jumps] = size, size
    found = np.isfinite(above)
    for _ in range(_HALVINGS * found.any()):
        middle = np.where(found, (below + above) / 2, 0)
        jumps = _jumps(market, middle, steps)
        above, below = np.where(found & jumps, middle, above), np.where(jumps, below, middle)
    return above


def _jumps(market: Market, fall: FloatArray, steps: int) -> BoolArray:
    fork, jumped = quiet_fork(market), np.zeros(market.paths, dtype=bool)
    fork.add_news(np.log1p(-fall)[:, None])
    fork.run(lambda fork: np.logical_or(jumped, fork.auction.jumped, out=jumped), steps=steps)
    return jumped


def _past_risk(returns: FloatArray, window: int) -> dict[str, FloatArray]:
    """From daily log returns, (days, paths)."""
    losses = -np.expm1(returns[-window:])
    variance = np.square(returns[-VOLATILITY_DAYS:]).mean(axis=0)
    return {
        "realised_volatility": np.sqrt(TRADING_DAYS * variance),
        "var": np.array([historical_var(path, CONFIDENCE) for path in losses.T]),
    }
