"""A stress test of a scenario, and its results as tables."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray, IntArray
from ...models.errors import InputError
from ...models.progress import Progress
from ..data.shock_file import Move
from ..engine.scenario.loading import ScenarioLike, as_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.answer import Answer
from ..reporting.formats import count, number
from ..reporting.result import Reportable
from .cases import Shocks, as_batch, with_shock
from .diagnostics import Diagnostics, diagnose
from .exercise import Exercise, StressRuns, run_to_end
from .quiet import unshocked
from .units import MoveUnits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Reportable):
    """What a stress test finds. Moves are simple returns, and losses are positive money.

    Every random draw is zero, so the figures have no sampling error.

    Attributes
    ----------
    shock, initial_shock, actual_shock, static_loss, dynamic_loss
        The worst shock: its name, and its moves and total loss without reactions and with them.
    ranking, moves, losses, trades
        Tables by shock, and further by asset, by trader, and by both.
    diagnostics
        How close the market is to a jump; None if they were left out.
    scenario, one_round, depth
        As they were given.
    shocks
        Each ``Move`` by name; empty when the scenario's own shocks were used.
    names
        Of the shocks, in the order given.
    exercise
        The arrays behind the tables, with a row for each of ``names``.

    Examples
    --------
    >>> import aftershock as af
    >>> scenario = af.load_scenario("calm", {"steps": 2})
    >>> test = af.stress(scenario, {"dip": {"returns": {"index": -0.02}}})
    >>> test.shock, round(float(test.initial_shock["index"]), 4)
    ('dip', -0.02)
    """

    scenario: Scenario
    names: list[str]
    shocks: dict[str, Move]
    exercise: Exercise
    one_round: bool
    depth: float | None = None
    diagnostics: Diagnostics | None = None
    _file: str | None = None

    @property
    def shock(self) -> str:
        """The name of the worst shock."""
        return self.names[self.exercise.worst]

    @property
    def initial_shock(self) -> pd.Series:
        """Each asset's furthest move in the worst shock without reactions, as a simple return."""
        return self._by_asset(self.exercise.static.x, "initial_shock")

    @property
    def actual_shock(self) -> pd.Series:
        """Each asset's furthest move in the worst shock with reactions, as a simple return."""
        return self._by_asset(self.exercise.dynamic.x, "actual_shock")

    @property
    def static_loss(self) -> float:
        """Money that all the traders lose in the worst shock without reactions."""
        return float(self.exercise.static.loss[self.exercise.worst].sum())

    @property
    def dynamic_loss(self) -> float:
        """Money that all the traders lose in the worst shock with reactions."""
        return float(self.exercise.dynamic.loss[self.exercise.worst].sum())

    @cached_property
    def focus(self) -> IntArray:
        """For each shock, the asset that feedback moves most; without feedback, that moves most."""
        static, dynamic = self.exercise.static.x, self.exercise.dynamic.x
        extra = np.abs(dynamic - static) * (np.abs(static) > _ROUNDING)  # of the assets struck
        moved = extra.max(axis=1) > _ROUNDING
        return np.asarray(np.where(moved, extra.argmax(axis=1), np.abs(dynamic).argmax(axis=1)))

    @cached_property
    def directions(self) -> list[str]:
        """For each shock, whether first orders, over all assets, go with the move or against it.

        A shock to volatility alone moves no price at first, so the actual move is used.
        """
        static, dynamic = self.exercise.static.x, self.exercise.dynamic.x
        struck = np.abs(static).max(axis=1, keepdims=True) > _ROUNDING
        moves = np.round(np.where(struck, static, dynamic), 9)
        pushes = np.sign((moves * np.round(self.exercise.reactions.sum(axis=1), 9)).sum(axis=1))
        return [("none", "amplifying", "damping")[int(push)] for push in pushes]

    @property
    def has_shock(self) -> bool:
        """Whether anything strikes."""
        return bool(self.shocks or self.scenario.shocks or "replay" in self.scenario.moves)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row a shock, worst first. Moves are the named ``asset``'s; the rest are totals."""
        found, at = self.exercise, (np.arange(len(self.focus)), self.focus)
        frame = pd.DataFrame(
            {
                "shock": self.names,
                "asset": np.array(list(self.scenario.assets))[self.focus],
                "initial_shock": np.expm1(found.static.x[at]),
                "reaction": found.reactions.sum(axis=(1, 2)),
                "direction": self.directions,
                "actual_shock": np.expm1(found.dynamic.x[at]),
                "static_loss": found.static.loss.sum(axis=1),
                "dynamic_loss": found.dynamic.loss.sum(axis=1),
                "jumped": found.dynamic.jumped,
                "collapsed": found.dynamic.collapsed,
                "unsettled_auctions": found.unsettled,
                "step": found.dynamic.step,
            }
        )
        return frame.iloc[self.exercise.dynamic.ranked].reset_index(drop=True)

    @property
    def moves(self) -> pd.DataFrame:
        """One row for each shock and asset."""
        found = self.exercise
        columns = {
            "initial_shock": np.expm1(found.static.x),
            "reaction": found.reactions.sum(axis=1),
            "actual_shock": np.expm1(found.dynamic.x),
        }
        return self._tidy(columns, asset=list(self.scenario.assets))

    @property
    def losses(self) -> pd.DataFrame:
        """One row for each shock and trader."""
        found = self.exercise
        columns = {"static_loss": found.static.loss, "dynamic_loss": found.dynamic.loss}
        return self._tidy(columns, trader=found.traders)

    @property
    def trades(self) -> pd.DataFrame:
        """One row for each shock, trader and asset.

        ``reaction`` is the trader's order at the prices of the initial shock, and ``traded`` what
        it has bought by the actual one. ``contribution`` is its Shapley value in log price.
        """
        found = self.exercise
        split = np.zeros((2, *found.reactions.shape))
        rows = [found.traders.index(name) for name in found.reacting]
        for whole, part in zip(split, vars(found.contributions).values(), strict=True):
            whole[:, rows] = part.swapaxes(0, 1)
        columns = {
            "reaction": found.reactions,
            "traded": found.dynamic.traded,
            "contribution": split[0],
            "contribution_error": split[1],
        }
        return self._tidy(columns, trader=found.traders, asset=list(self.scenario.assets))

    def to_frame(self) -> pd.DataFrame:
        """The shocks, worst first.

        Returns
        -------
        pandas.DataFrame
            A copy of ``ranking``.
        """
        return self.ranking.copy()

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the price through the shock; with several shocks or one round, their losses.

        Parameters
        ----------
        ax
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .charts import loss_chart, path_chart

        return (loss_chart if self.one_round or len(self.names) > 1 else path_chart)(self, ax)

    def _answer(self) -> Answer:
        from .report import stress_answer

        file = self._file or ("shocks.toml" if self.shocks else None)
        loss = self.diagnostics.loss if self.diagnostics else None
        settings = {"shocks": file, "one_round": self.one_round, "depth": self.depth, "loss": loss}
        return stress_answer(self, settings)

    def _by_asset(self, x: FloatArray, name: str) -> pd.Series:
        return pd.Series(np.expm1(x[self.exercise.worst]), list(self.scenario.assets), name=name)

    def _tidy(self, columns: dict[str, FloatArray], **labels: list[str]) -> pd.DataFrame:
        keys = {"shock": list(self.ranking.shock), **labels}
        index = pd.MultiIndex.from_product(list(keys.values()), names=list(keys))
        order = self.exercise.dynamic.ranked
        return pd.DataFrame({n: a[order].ravel() for n, a in columns.items()}, index).reset_index()

    def __repr__(self) -> str:
        units, found = MoveUnits(self.scenario), self.exercise
        asset = int(self.focus[found.worst])
        initial, actual = (
            units.text(asset, outcome.x[found.worst, asset])
            for outcome in (found.static, found.dynamic)
        )
        return (
            f"<Stress test of '{self.scenario.name}', {count(len(self.names), 'shock')}: "
            f"'{self.shock}' moves {units.subject(asset)} by {actual} (static {initial}), and "
            f"loses {number(self.dynamic_loss)} (static {number(self.static_loss)})>"
        )


def stress(
    scenario: ScenarioLike,
    shocks: Shocks | None = None,
    *,
    one_round: bool = False,
    depth: float | None = None,
    loss: float | None = None,
    diagnostics: bool = True,
    progress: Progress | None = None,
) -> Stress:
    """Send shocks through a market, without traders' reactions and with them.

    Every random draw is zero. ``stress_test`` is another name for this function.

    Parameters
    ----------
    scenario
        A ``Scenario``, a bundled name, a file or a dict.
    shocks
        Shocks to try one by one, in place of the scenario's own: a shock file; a dict such as
        ``{"fall": {"returns": {"index": -0.05}}}``; a DataFrame of simple returns with a row a
        shock and a column an asset; or one with the columns ``shock``, ``asset``, and ``returns``,
        ``basis_points`` or ``volatility``.
    one_round
        Traders react once, and prices move in proportion to their net order.
    depth
        With ``one_round``, the money that moves a price by 1%. By default each order has the
        impact that it has in the scenario's market.
    loss
        Also find the least unlikely news that loses the traders this much money.
    diagnostics
        Include the feedback ratio, the folds and the hedging flows. They take many runs, which
        are made when the result is first shown or saved, or a figure is asked for. ``loss``
        includes them in any case.
    progress
        Called with the runs done and their total, diagnostics apart.

    Returns
    -------
    Stress
        The shocks ranked by loss, and who adds what to each move.

    Examples
    --------
    >>> import pandas as pd
    >>> import aftershock as af
    >>> falls = pd.DataFrame({"index": [-0.01, -0.05]}, index=["dip", "fall"])
    >>> test = af.stress(af.load_scenario("gamma-crash", {"steps": 2}), falls)
    >>> test.shock, test.dynamic_loss > test.static_loss
    ('fall', True)
    """
    if depth is not None and not one_round:
        raise InputError(
            "`depth` sets the price impact of `one_round=True`. Add that, or change the market's "
            "depth with the scenario's key agents.NAME.risk_tolerance."
        )
    if depth is not None and not 1e-18 < depth < 1e18:
        raise InputError(f"`depth` is money per 1%, above zero, not {depth:g}.")
    scenario = as_scenario(scenario)
    edge = diagnose(scenario, loss=loss) if diagnostics or loss is not None else None
    moves, runs = _runs(scenario, shocks)
    exercise = runs.one_round(depth) if one_round else runs.cleared(progress)
    own = [*scenario.shocks, *["replayed news"] * ("replay" in scenario.moves)]
    names = list(moves) or [" + ".join(own) or "none"]
    file = os.fspath(shocks) if isinstance(shocks, str | os.PathLike) else None
    return Stress(scenario, names, moves, exercise, one_round, depth, edge, file)


stress_test = stress


def chosen_shock(scenario: Scenario, shocks: Shocks | None, name: str | None) -> Scenario:
    """The scenario struck by the named shock, or else by the one that a stress test ranks first."""
    if shocks is None:
        raise InputError("`shock` names one of several shocks. Add `shocks=FILE`.")
    if name is not None:
        return with_shock(scenario, shocks, name)
    moves, runs = _runs(scenario, shocks)
    name = list(moves)[int(run_to_end(*runs.start()).ranked[0])]
    struck = with_shock(scenario, moves, name)
    if len(moves) == 1:
        return struck
    note = (
        f"{name} strikes: the worst of {len(moves):,} in a stress test. Name a shock to pick "
        "another."
    )
    return struck.replace({"note": f"{scenario.keys.note} {note}".strip()})


def _runs(scenario: Scenario, shocks: Shocks | None) -> tuple[dict[str, Move], StressRuns]:
    if shocks is None:
        return {}, StressRuns(scenario, ())
    moves, batch = as_batch(scenario, shocks)
    return moves, StressRuns(unshocked(scenario), [batch])
