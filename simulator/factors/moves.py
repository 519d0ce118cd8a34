"""The named shocks of a factor study."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ...models.factors.components import Components
from ...models.factors.tails import largest_apart, quantile_rows, score_grid, tail_scores
from ...models.factors.volatility import FactorVolatility
from ..data.shock_file import Move
from .changes import Changes
from .settings import FactorSettings

LARGEST_GRID = 6
"""With more components than this, the grid would pass 2,000 shocks."""

_SIGNS = {-1: "down", 0: "flat", 1: "up"}


@dataclass(frozen=True)
class RawShock:
    """A shock in the units of the history, before it becomes returns and basis points."""

    family: str
    name: str
    description: str
    periods: int
    change: FloatArray | None
    volatility: FloatArray | None = None


def price_shocks(
    history: Changes, components: Components, kept: int, settings: FactorSettings
) -> Iterator[RawShock]:
    """Along each component, their sums and grid (Loretan; Rodrigues), and episodes of history."""
    periods, quantiles = settings.days, settings.quantiles
    starts, changes = history.windows(periods)
    scores = components.scores_of(changes, periods)
    leading = scores[:, :kept]

    def shock(family: str, name: str, description: str, at: FloatArray) -> RawShock:
        return RawShock(family, name, description, periods, components.moves(at, periods))

    def span(row: int) -> str:
        return _span(history, starts[row], starts[row] + periods - 1)

    tails = tail_scores(leading, quantiles)
    for k, only in enumerate(np.eye(kept), 1):
        for q, at in zip(quantiles, tails, strict=True):
            words = f"Component {k} at its {100 * q:g}% quantile"
            yield shock("component", f"pc{k}-{_quantile(q)}", words, at * only)
    if kept > 1:
        for q, at in zip(quantiles, tails, strict=True):
            words = f"All {kept} components at their {100 * q:g}% quantiles"
            yield shock("sum", f"sum-{_quantile(q)}", words, at)
    if 1 < kept <= LARGEST_GRID:
        low, high = tail_scores(leading, [settings.grid_tail, 1 - settings.grid_tail])
        for signs, at in zip(*score_grid(low, high), strict=True):
            ways = [_SIGNS[sign] for sign in signs]
            words = f"Components {', '.join(ways)}, at their {100 * settings.grid_tail:g}% tails"
            yield shock("grid", "-".join(["grid", *ways]), words, at)
    rows = quantile_rows(components.moves(leading, periods)[:, -1], quantiles)
    for q, row in zip(quantiles, rows, strict=True):
        words = f"{span(row)} on the kept components: the {100 * q:g}% quantile of "
        yield shock("day", f"day-{_quantile(q)}", words + history.names[-1], leading[row])
    largest = largest_apart(np.linalg.norm(scores, axis=1), starts, periods, settings.largest)
    for rank, row in enumerate(largest, 1):
        name = f"largest-{rank}-{history.label(starts[row] + periods - 1)}"
        yield RawShock("largest", name, f"{span(row)}, as it happened", periods, changes[row])
    for text in settings.date:
        yield _episode(history, text)


def _episode(history: Changes, text: str) -> RawShock:
    first, _, last = text.partition("..")
    start, end = (history.day(day, "`date`") for day in (first, last or first))
    index = history.changes.index
    rows = np.flatnonzero((index >= start) & (index < end + pd.Timedelta(days=1)))
    if not len(rows):
        near = history.label(int(np.abs(index - start).argmin()))
        fix = "Put the earlier date first." if end < start else f"The nearest is {near}."
        raise InputError(f'`date="{text}"`: no change falls on it. {fix}')
    if history.stretch[rows[0]] != history.stretch[rows[-1]]:
        raise InputError(
            f'`date="{text}"` spans a gap in the dates. Choose others, or fewer `columns`.'
        )
    span = _span(history, rows[0], rows[-1])
    change = history.changes.iloc[rows].sum().to_numpy()
    return RawShock("date", span.replace(" ", "-"), f"{span}, as it happened", len(rows), change)


def volatility_shocks(history: Changes, model: FactorVolatility) -> Iterator[RawShock]:
    """The largest rise and fall in volatility over one day and over five."""
    for periods in (1, 5):
        for way in ("rise", "fall"):
            row, change = model.largest_change(periods, rise=way == "rise")
            span = _span(history, row - periods + 1, row)
            words = f"The largest {periods}-day {way} in volatility: {span}"
            yield RawShock(
                "volatility", f"volatility-{way}-{periods}d", words, periods, None, change
            )


def as_move(shock: RawShock, history: Changes) -> Move:
    """The shock as a file holds it, to six significant figures."""
    tables: dict[str, dict[str, float]] = {"returns": {}, "basis_points": {}, "volatility": {}}
    if shock.change is not None:
        sizes = history.sizes(shock.change)
        for name, size, is_yield in zip(history.names, sizes, history.is_yield, strict=True):
            if not is_yield and not -1 < float(f"{size:.6g}") < np.inf:
                raise InputError(
                    f"the shock {shock.name} changes '{name}' by {size:.0%} of its latest "
                    'price. Check the data, or use `changes="log"`.'
                )
            tables["basis_points" if is_yield else "returns"][name] = float(f"{size:.6g}")
    if shock.volatility is not None:
        changes = [float(f"{max(v, -0.99):.4g}") for v in shock.volatility]
        tables["volatility"] = dict(zip(history.names, changes, strict=True))
    days = round(shock.periods * history.period)
    return Move(description=shock.description, days=days, **tables)


def _span(history: Changes, first: int, last: int) -> str:
    return history.label(first) + f" to {history.label(last)}" * int(last > first)


def _quantile(q: float) -> str:
    """``0.005`` as ``q0_5``: a full stop would split the key."""
    return f"q{100 * q:.10g}".replace(".", "_")
