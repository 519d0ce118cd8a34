"""A scenario run over a grid or a Sobol sample of its parameters, on the same random numbers."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, unknown
from ...models.progress import Progress
from ...models.sampling_error import Estimate
from ...models.sensitivity import grid_indices, sobol_indices
from ...models.var.empirical import check_confidence
from ..engine.jobs import Arrays, Executor, executor_for, fingerprint
from ..engine.paths.chunks import check_fits, plan
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.result import Reportable
from .cells import UNSTABLE, Cell, Crossing, find_boundary, gather_cell, simulate_cell
from .design import Design, build_design
from .measures import HEADLINES, Measure, choose_measures
from .values import Vary, identity, read_values, show_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Reportable):
    """A scenario over many values of its parameters, with a cell for each combination.

    Attributes
    ----------
    estimates
        By cell and measure, an ``Estimate``: the value with its 95% interval.
    cells
        Each has its ``changes``, ``state``, ``estimates`` and ``unsettled_auctions``. Of its
        quiet run, ``peak_feedback_ratio`` is the highest ratio that the price meets, and
        ``feedback_ratio`` the highest at which it comes to rest.
    boundary
        On a grid of one or two keys, each place where the market breaks between two cells: with
        ``key`` between ``stable`` and ``broken``, and the other key as in ``others``.
    measure
        The measure that is drawn and ranked.
    scenario
        The scenario that was given.
    design
        The swept ``keys``, and the ``points`` at which they were run.
    measures
        What is measured, by key.
    confidence
        Of expected shortfall.
    notices
        The cells' warnings.
    chosen
        The measure that was asked for, if any.

    Examples
    --------
    >>> import aftershock as af
    >>> scenario = af.load_scenario("gamma-crash", {"paths": 20, "steps": 5})
    >>> af.sweep(scenario, {"agents.noise.size": [5, 20]})
    <Sweep of 'gamma-crash': 2 cells over agents.noise.size>
    """

    scenario: Scenario
    design: Design
    cells: Sequence[Cell]
    boundary: Sequence[Crossing]
    measures: Mapping[str, Measure]
    confidence: float
    notices: Sequence[str]
    chosen: str | None = None

    @cached_property
    def measure(self) -> str:
        """The measure asked for, or else the first headline measure that the cells change."""
        usual = [key for key in HEADLINES if key in self.measures]
        moved = (key for key in usual if pd.Series(self.values(key)).nunique() > 1)
        return self.chosen or next(moved, usual[0])

    @property
    def estimates(self) -> list[Mapping[str, Estimate]]:
        """By cell and measure; empty for a cell that could not be run."""
        return [cell.estimates for cell in self.cells]

    def values(self, measure: str | None = None, part: str = "value") -> FloatArray:
        """A measure in each cell.

        Parameters
        ----------
        measure
            A key of ``measures``; by default ``measure``.
        part
            ``"value"``, ``"standard_error"``, or the ``"low"`` or ``"high"`` end of its interval.

        Returns
        -------
        ndarray
            One figure a cell; NaN where the cell could not be run.
        """
        key = measure or self.measure
        if part not in (parts := [field.name for field in fields(Estimate)]):
            raise InputError(unknown("part", part, parts))
        if key not in self.measures:
            raise InputError(unknown("measure", key, self.measures))
        return np.array(
            [getattr(c.estimates[key], part) if c.estimates else math.nan for c in self.cells]
        )

    def completed(self, measure: str | None = None) -> FloatArray:
        """A measure in each cell, with a figure for markets that are too unstable to run.

        Parameters
        ----------
        measure
            A key of ``measures``; by default ``measure``.

        Returns
        -------
        ndarray
            As ``values``, but such a market counts as a certain crash, and on other risks as the
            worst that was run.
        """
        values, judged = self.values(measure), self.measures[measure or self.measure]
        unrun = np.array([c.state == UNSTABLE and not c.estimates for c in self.cells])
        if judged.statistic == "share":
            values[unrun] = 1.0
        elif judged.role == "risk":
            values[unrun] = np.fmax.reduce(values)
        return values

    def sensitivity(self, measure: str | None = None) -> pd.DataFrame:
        """Sobol indices: the share of a measure's variance that each parameter accounts for.

        Parameters
        ----------
        measure
            A key of ``measures``; by default ``measure``.

        Returns
        -------
        DataFrame
            A row a parameter, largest first; no rows if the measure never moves. ``alone`` is the
            first-order index and ``total`` includes interactions. Their errors are half-widths of
            95% intervals, and NaN on a grid, whose indices are exact.
        """
        values, design = self.completed(measure), self.design
        found = (
            sobol_indices(values, len(design.axes))
            if design.samples
            else grid_indices(values.reshape(design.shape))
        )
        columns = ["parameter", "alone", "total", "alone_error", "total_error"]
        if found is None:
            return pd.DataFrame(columns=columns)
        parts = (
            design.keys,
            found.first_order,
            found.total,
            found.first_order_error,
            found.total_error,
        )
        frame = pd.DataFrame(dict(zip(columns, parts, strict=True)))
        return frame.sort_values("total", ascending=False, kind="stable", ignore_index=True)

    def to_frame(self) -> pd.DataFrame:
        """Every figure as a table.

        Returns
        -------
        DataFrame
            One row a cell: its values, its state, and each measure with its 95% interval.
        """
        columns: dict[str, Any] = {}
        for axis in self.design.axes:
            values = [cell.changes[axis.key] for cell in self.cells]
            columns[axis.key] = values if axis.is_numeric else [show_value(v) for v in values]
        for name in ("state", "feedback_ratio", "reason"):
            columns[name] = [getattr(cell, name) for cell in self.cells]
        for key in self.measures:
            for part, suffix in (("value", ""), ("low", "_low"), ("high", "_high")):
                columns[key + suffix] = self.values(key, part)
        for name in ("peak_feedback_ratio", "unsettled_auctions"):
            columns[name] = [getattr(cell, name) for cell in self.cells]
        return pd.DataFrame(columns)

    def plot(self, measure: str | None = None, *, ax: Axes | None = None) -> Figure:
        """A curve for one key, a phase diagram for a grid of several, or a sample's scatter.

        Parameters
        ----------
        measure
            A key of ``measures``; by default ``measure``.
        ax
            Axes to draw on, in place of a new figure. They show a sample's leading key alone.

        Returns
        -------
        Figure
            The figure that holds the chart.
        """
        from .sweep_charts import main_chart

        return main_chart(self, measure or self.measure, ax).figure

    def __repr__(self) -> str:
        keys = ", ".join(self.design.keys)
        return f"<Sweep of '{self.scenario.name}': {len(self.cells):,} cells over {keys}>"

    def _repr_html_(self) -> str:
        from .sweep_charts import main_chart

        chart = main_chart(self, self.measure)
        picture = f'<img src="{chart.source}" alt="{escape(chart.title)}" width="640">'
        return super()._repr_html_() + picture

    def _answer(self) -> Answer:
        from .sweep_report import sweep_answer

        return sweep_answer(self)


def sweep(
    scenario: ScenarioLike,
    vary: Vary,
    *,
    samples: int | None = None,
    measure: str | None = None,
    outcomes: Collection[str] = (),
    confidence: float = 0.95,
    workers: int | Executor | None = 1,
    progress: Progress | None = None,
) -> Sweep:
    """Run a scenario over many values of its parameters: where does the market break, and why?

    Every cell has the same random numbers. An unstable cell is a result, not an error.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a path or a dictionary. ``load_scenario`` changes its
        paths, seed or any other key.
    vary
        By dotted key, a list of values or a range such as ``"0:1:11"`` or ``"1:100:5:log"``.
    samples
        Instead of the grid, a Sobol design of ``samples × (keys + 2)`` cells, over ranges such as
        ``"0:1"``. A power of 2.
    measure
        The measure or outcome to draw and to rank the parameters by.
    outcomes
        Further outcomes whose means to record, such as ``agents.dealers.profit``.
    confidence
        Of expected shortfall, as a fraction. Intervals are always 95%.
    workers
        A number of processes, None for every core, or an ``Executor`` for a cluster or for a job
        that can be resumed. The result is the same.
    progress
        Called with the work done and the total.

    Returns
    -------
    Sweep
        The ``cells`` and their ``estimates``, the stability ``boundary`` and ``sensitivity()``.

    Examples
    --------
    >>> import aftershock as af
    >>> scenario = af.load_scenario("gamma-crash", {"paths": 20, "steps": 12})
    >>> swept = af.sweep(scenario, {"agents.dealers.disclosed": "0:1:2"})
    >>> [cell.state for cell in swept.cells]
    ['jumps', 'stable']
    """
    check_confidence(confidence)
    scenario = as_scenario(scenario)
    design = build_design(scenario, read_values(vary), samples)
    ends = _ends(scenario, design)
    for each in ends:
        check_fits([each], keep=0, prices_only=True)
    measures = choose_measures([scenario, *ends], measure, outcomes)
    settings = {
        "vary": {axis.key: axis.values for axis in design.axes},
        "log": [axis.key for axis in design.axes if axis.is_log],
        "samples": samples,
        "outcomes": [key for key, each in measures.items() if each.is_own],
    }
    about = fingerprint(scenario, *ends, command="sweep", **settings)
    with executor_for(workers, progress) as executor:
        cells, notices = _run_cells(scenario, design, measures, confidence, executor, about)
        boundary = find_boundary(scenario, design, cells, executor, about)
    return Sweep(scenario, design, cells, boundary, measures, confidence, notices, measure)


def _ends(scenario: Scenario, design: Design) -> list[Scenario]:
    """The first and last cells, and one for each value that may name a file, if they load."""
    first = design.points[0]
    named = [{**first, a.key: v} for a in design.axes if not a.is_numeric for v in a.values]
    loaded = []
    for changes in (first, design.points[-1], *named):
        with suppress(InputError):
            loaded.append(scenario.replace(changes))
    return loaded


def _run_cells(
    scenario: Scenario,
    design: Design,
    measures: Mapping[str, Measure],
    confidence: float,
    executor: Executor,
    about: Mapping[str, Any],
) -> tuple[list[Cell], list[str]]:
    """Each distinct cell once. Its paths are let go as soon as its last chunk has come."""
    names = [identity(point) for point in design.points]
    distinct = dict(zip(names, design.points, strict=True))
    in_turn = list(distinct)
    chunks, judged = plan(scenario, keep=0), list(measures.values())
    tasks = [(point, chunk) for point in distinct.values() for chunk in chunks]
    sizes = [chunk.paths for _, chunk in tasks]
    open_cells: dict[str, dict[int, Arrays]] = {}
    cells, notices = dict[str, Cell](), dict[str, list[str]]()
    for index, arrays in executor.map(simulate_cell, (scenario, judged), tasks, about, sizes):
        name = in_turn[index // len(chunks)]
        open_cells.setdefault(name, {})[index] = arrays
        if len(open_cells[name]) == len(chunks):
            parts = [part for _, part in sorted(open_cells.pop(name).items())]
            cells[name] = gather_cell(scenario, distinct[name], parts, judged, confidence)
            notices[name] = parts[0]["notices"].tolist() if "notices" in parts[0] else []
    in_order = dict.fromkeys(notice for name in distinct for notice in notices[name])
    return [cells[name] for name in names], list(in_order)
