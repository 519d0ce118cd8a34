"""The time axis, and the names of steps and traders, that a run's charts and text share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...models.arrays import TRADING_DAYS, FloatArray
from ..engine.scenario.scenario import Scenario
from ..reporting.formats import listing


@dataclass(frozen=True)
class Timeline:
    """When a run's steps fall: all that a chart needs of its scenario, so a saved run has one."""

    steps: int
    steps_per_day: float = 1.0
    dates: tuple[str, ...] = ()
    """Of step 0 and of each row of history that is replayed."""
    dates_per_year: float = TRADING_DAYS

    @staticmethod
    def of(run: Scenario | Timeline) -> Timeline:
        """A scenario's timeline, or the one given."""
        if isinstance(run, Timeline):
            return run
        if (replay := run.moves.get("replay")) is None:
            return Timeline(run.steps, run.steps_per_day)
        return Timeline(run.steps, run.steps_per_day, replay.dates, replay.per_year)

    def date(self, day: float) -> str:
        """The date this many trading days from the start; empty if there is none."""
        row = round(day / TRADING_DAYS * self.dates_per_year)
        return self.dates[row] if 0 <= row < len(self.dates) else ""


def days(run: Scenario | Timeline) -> FloatArray:
    """Trading days from the start, at step 0 to the last."""
    return np.arange(run.steps + 1.0) / run.steps_per_day


def time_axis(axes: Axes, run: Scenario | Timeline) -> None:
    """Label the axis in trading days, or with the dates of a replay."""
    time, last = Timeline.of(run), run.steps / run.steps_per_day
    axes.set_xlim(0, last)
    if time.dates:
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda day, _: time.date(day)))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=last >= 3))
        axes.set_xlabel("Trading days")


def when(scenario: Scenario, step: int) -> str:
    """``day 12``, ``step 12`` where steps are not days, or a replay's date."""
    if scenario.steps_per_day != 1:
        return f"step {step}"
    return Timeline.of(scenario).date(step) or f"day {step}"


def at(scenario: Scenario, step: int) -> str:
    """``on day 12`` or ``at step 12``."""
    return f"{'on' if scenario.steps_per_day == 1 else 'at'} {when(scenario, step)}"


def quoted(names: list[str], most: int = 4) -> str:
    """``'a', 'b' and 3 more``."""
    shown = [f"'{name}'" for name in names]
    return listing(
        shown if len(shown) <= most else [*shown[: most - 1], f"{len(shown) - most + 1} more"]
    )
