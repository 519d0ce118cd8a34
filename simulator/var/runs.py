"""The simulator's own paths as returns and losses, from a ``Result`` or from its folder."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ...models.var.window import check_whole
from ..data import PriceHistory
from ..reporting.formats import count
from ..runs.result import Result
from ..runs.saved import RunFolder, SavedRun
from .history import simulated_history

_MOST_STEPS = 500


@dataclass(eq=False)
class RunPaths(ABC):
    """Outcomes cover every path; prices and profits step by step, only the paths kept."""

    source: str
    steps: int
    steps_per_day: float
    keys: Sequence[str]
    """The names of the outcomes."""
    has_prices: bool
    inputs: Mapping[str, Any]
    """What it takes to get the run again."""

    @abstractmethod
    def _outcomes(self, keys: list[str]) -> FloatArray:
        """(paths, keys)."""

    @abstractmethod
    def _prices(self, steps: list[int] | None = None, path: int | None = None) -> FloatArray:
        """One row a step and, within that, a kept path; one column an asset. None is all."""

    @abstractmethod
    def _profits(self, step: int) -> dict[str, FloatArray]:
        """Each trader's gain on the kept paths; empty if it was not recorded."""

    def files(self) -> Mapping[str, str | bytes]:
        """The files that ``inputs`` needs beside it."""
        return {}

    def step(self, horizon: int | None) -> int:
        """The step at which this many days have passed; by default the last."""
        if horizon is None:
            return self.steps
        check_whole("horizon", horizon, 1, 10**8)
        step = horizon * self.steps_per_day
        if round(step) > self.steps or not math.isclose(step, round(step)):
            raise InputError(
                f"{self.source}: no step ends after {count(horizon, 'day')}. The run has "
                f"{self.steps:,} steps of {1 / self.steps_per_day:.4g} days. Change `horizon`."
            )
        return round(step)

    def across(self, horizon: int | None) -> PriceHistory:
        """Each path's returns from the start to the horizon, as rows."""
        step, names = self.step(horizon), self._assets
        start = self._start() if self.has_prices else None
        if step == self.steps:
            returns = self._outcomes([f"assets.{name}.return" for name in names])
        else:
            start = self._start()
            returns = self._prices([step]) / start - 1
        collapsed = int(self._outcomes(["collapsed"])[: len(returns)].sum())
        note = f"{count(collapsed, 'path')} collapsed in the run, and count at the price reached."
        words = f"Read {count(len(returns), 'path')} of {count(step, 'step')} from {self.source}."
        index, notes = pd.RangeIndex(1, name="step"), (note,) * bool(collapsed)
        return simulated_history(self.source, words, names, returns, start, index, notes)

    def along(self, path: int) -> PriceHistory:
        """One path's closing prices, as a history."""
        self._start()
        check_whole("`path`", path, 0, 2**31 - 1)
        prices, stride = self._prices(path=path), self.steps_per_day
        if not len(prices):
            raise InputError(
                f"{self.source} has no path {path}. Paths count from 0, and a run records step by "
                "step only those that it is told to keep."
            )
        if stride % 1:
            raise InputError(
                f"{self.source}: with {stride:g} steps a day, a path has no daily closes. "
                "Run it with a whole number of steps_per_day."
            )
        closes, source = prices[:: int(stride)], f"{self.source}, path {path}"
        words = f"Read path {path} of {self.source}: {count(len(closes) - 1, 'simulated day')}."
        index, returns = pd.RangeIndex(len(closes), name="day"), closes[1:] / closes[:-1] - 1
        return simulated_history(source, words, self._assets, returns, closes, index)

    def steps_until(self, last: int) -> Iterator[tuple[int, FloatArray]]:
        """The kept paths' returns since the start, at steps up to ``last``; thinned if many."""
        if self.has_prices:
            steps = np.unique(np.linspace(1, last, _MOST_STEPS).round().astype(int)).tolist()
            returns = self._prices(steps) / self._start() - 1
            yield from zip(steps, np.split(returns, len(steps)), strict=True)

    def trader_losses(self, horizon: int | None) -> dict[str, FloatArray]:
        """What each trader has lost by the horizon, path by path."""
        if (step := self.step(horizon)) < self.steps:
            return {name: -profit for name, profit in self._profits(step).items()}
        traders = self._named("agents.", ".profit")
        profits = self._outcomes([f"agents.{name}.profit" for name in traders])
        return dict(zip(traders, -profits.T, strict=True))

    @cached_property
    def _assets(self) -> list[str]:
        return self._named("assets.", ".return")

    def _start(self) -> FloatArray:
        if not self.has_prices:
            raise InputError(
                f"{self.source} holds no prices step by step. Run it again, and keep some paths."
            )
        return self._prices([0], 0)

    def _named(self, prefix: str, suffix: str) -> list[str]:
        keys = [key for key in self.keys if key.startswith(prefix) and key.endswith(suffix)]
        return [key[len(prefix) : -len(suffix)] for key in keys]


class FolderPaths(RunPaths):
    """A saved run, of which only the rows that are needed are read."""

    def __init__(self, folder: Path) -> None:
        run = self._run = RunFolder(folder)
        keys = list(run.read_table("outcomes", None, ("path", "==", 0)).columns)
        time, has_prices, inputs = run._timeline, "prices" in run.tables, {"files": [folder]}
        super().__init__(str(folder), time.steps, time.steps_per_day, keys, has_prices, inputs)

    def _outcomes(self, keys: list[str]) -> FloatArray:
        return np.asarray(self._run.read_table("outcomes", keys), dtype=float)

    def _prices(self, steps: list[int] | None = None, path: int | None = None) -> FloatArray:
        filters = [
            rule for rule in (("step", "in", steps), ("path", "==", path)) if rule[2] is not None
        ]
        frame = self._run.read_table("prices", ["step", "path", "asset", "price"], *filters)
        wide = frame.pivot(index=["step", "path"], columns="asset", values="price")
        prices = np.asarray(wide.reindex(columns=self._assets), dtype=float)
        if np.isnan(prices).any():
            raise InputError(f"{self._run.folder / 'prices.parquet'} has gaps. Save the run again.")
        return prices

    def _profits(self, step: int) -> dict[str, FloatArray]:
        if "profit" not in self._run.tables:
            return {}
        frame = self._run.read_table("profit", ["trader", "profit"], ("step", "==", step))
        groups = frame.groupby("trader", observed=True, sort=False)["profit"]
        return {str(name): profit.to_numpy() for name, profit in groups}


class ResultPaths(RunPaths):
    """A run in memory."""

    def __init__(self, result: Result) -> None:
        self._result, time = result, result._timeline
        inputs: dict[str, Any]
        if isinstance(result, SavedRun):
            source, inputs = str(result.folder), {"files": [result.folder]}
        else:
            run = {"kept": result.kept, "frozen": result.frozen, "quiet": result.quiet}
            source = f"the run of '{result.scenario.name}'"
            inputs = {"files": None, "run": {**result.scenario.record, **run}}
        keys = list(result.outcomes)
        super().__init__(source, time.steps, time.steps_per_day, keys, result.kept > 0, inputs)

    def files(self) -> Mapping[str, str | bytes]:
        return {} if isinstance(self._result, SavedRun) else self._result.scenario.files()

    def _outcomes(self, keys: list[str]) -> FloatArray:
        return np.column_stack([self._result.outcomes[key] for key in keys]).astype(float)

    def _prices(self, steps: list[int] | None = None, path: int | None = None) -> FloatArray:
        prices = self._result.prices if path is None else self._result.prices[path : path + 1]
        prices = prices if steps is None else prices[:, steps]
        return prices.swapaxes(0, 1).reshape(-1, prices.shape[2])

    def _profits(self, step: int) -> dict[str, FloatArray]:
        profits = self._result.profit if self._result._has("profit") else {}
        return {name: profit[:, step] for name, profit in profits.items()}


def paths_of(run: object) -> RunPaths:
    """The paths of a ``Result``, or of the run in a folder."""
    if isinstance(run, Path):
        return FolderPaths(run)
    if not isinstance(run, Result):
        raise InputError(f"a {type(run).__name__} holds no paths. Give prices, or a run's result.")
    return ResultPaths(run)
