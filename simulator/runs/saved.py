"""Opening saved results. A saved run comes back as a ``Result``, with all its arrays."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ...models.learning.trader import LearnedTrader
from ..data.trained_trader import TRADER_FILE, load_trader
from ..engine.paths.steps import Series
from ..engine.scenario.loading import load_scenario
from ..engine.scenario.scenario import Scenario
from ..reporting.manifest import MANIFEST, read_manifest
from ..reporting.saved import SavedResult
from .axes import Timeline
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIGURES = {"scenario", "assets", "crash", "warnings"}
_OUTCOMES = {"drawdown", "crashed", "jumped", "collapsed"}
"""What is looked up later, in the summary and the outcomes of a run of any version."""


def load(folder: str | os.PathLike[str]) -> SavedRun | SavedResult:
    """Open a folder written by a result's ``save``, or by a command.

    Nothing is simulated, unpickled or run, so a folder opens without the user's own classes and
    without the data files that it was made from.

    Parameters
    ----------
    folder
        The folder, or its report or summary.

    Returns
    -------
    Result or SavedResult
        A run comes back as a ``Result``, with its arrays. Other results have their saved summary,
        tables, chart and report, and one of ``learn`` its ``trader``.

    Examples
    --------
    >>> import tempfile
    >>> import aftershock as af
    >>> result = af.run(af.load_scenario("calm", {"paths": 5, "steps": 3}))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     again = af.load(result.save(folder))
    >>> bool((again.prices == result.prices).all())
    True
    """
    place = Path(folder).expanduser()
    if place.name in ("report.html", "summary.json", MANIFEST) and place.is_file():
        place = place.parent
    kinds: dict[str, type[SavedResult]] = {"run": SavedRun, "learn": SavedLearning}
    return kinds.get(read_manifest(place)["command"], SavedResult)(place)


class SavedLearning(SavedResult):
    """A saved result of ``learn``. Like that result, it can be an imitator's ``model``."""

    @cached_property
    def trader(self) -> LearnedTrader:
        """The trained trader."""
        return load_trader(self._file(TRADER_FILE))


class RunFolder(SavedResult):
    """A saved run, of which nothing is read until it is asked for.

    Its outcomes cover every path; prices and profits step by step, only the paths kept.
    """

    def __init__(self, folder: Path) -> None:
        if (folder / MANIFEST).is_file() or (folder / "unfinished").is_dir():
            SavedResult.__init__(self, folder)
        if getattr(self, "command", None) != "run":
            raise InputError(
                f"{folder} is a folder, but not one saved by 'aftershock run' or a run's save(). "
                "Give such a folder, or a file of prices."
            )

    @property
    def _timeline(self) -> Timeline:
        try:
            if "timeline" in self.inputs:
                return Timeline(**self.inputs["timeline"])
            scenario = self.inputs["scenario"]
            return Timeline(int(scenario["steps"]), float(scenario.get("steps_per_day", 1)))
        except (LookupError, TypeError, ValueError):
            raise self._damaged(MANIFEST) from None


class SavedRun(RunFolder, Result):
    """A ``Result`` read from a folder. Its summary and report are the saved ones."""

    _figures: dict[str, Any]

    def __init__(self, folder: Path) -> None:
        RunFolder.__init__(self, folder)
        outcomes = self.read_table("outcomes")
        try:
            vars(self).update(
                outcomes={name: outcomes[name].to_numpy() for name in outcomes if name != "path"},
                frozen=tuple(self.inputs.get("frozen", ())),
                quiet=self.inputs.get("quiet", False),
                confidence=self.inputs["confidence"],
                _figures=dict(self.summary()),
            )
            if _FIGURES - set(self._figures) or _OUTCOMES - set(self.outcomes):
                raise KeyError("a name is damaged")
            vars(self).update(_series=self._read_steps() if "prices" in self.tables else {})
        except (LookupError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{folder}: its files do not fit together. Save it again.") from error

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats the run, read when it is first asked for."""
        scenario = load_scenario(self._file("scenario.toml"))
        for file, saved in self.inputs["sha256"].items():
            if scenario.record["sha256"].get(file, saved) != saved:
                raise InputError(
                    f"{file} has changed since {self.folder} was saved, so its scenario would give "
                    "other figures. To run it on the new data, use load_scenario on that folder."
                )
        return scenario

    @property
    def assets(self) -> list[str]:
        """The assets' names, in the order of the arrays' last axis."""
        return list(self._figures["assets"])

    @property
    def notices(self) -> list[str]:
        """The warnings that the run was saved with."""
        return list(self._figures["warnings"])

    @cached_property
    def prices(self) -> FloatArray:
        """(paths, steps + 1, assets)."""
        return self._recorded("price")[""]

    @cached_property
    def values(self) -> FloatArray:
        """Fundamental value on the scale of the prices: (paths, steps + 1, assets)."""
        return self._recorded("fundamental")[""]

    @cached_property
    def basis_points(self) -> dict[str, FloatArray]:
        """Rise in the yield of each bond of a curve since the start: (paths, steps + 1)."""
        return self._recorded("basis_points") if "yields" in self._figures else {}

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """Prices step by step, or another of the saved tables.

        Parameters
        ----------
        table
            One of ``tables``; by default the prices.

        Returns
        -------
        pandas.DataFrame
        """
        return Result.to_frame(self) if table is None else SavedResult.to_frame(self, table)

    def plot(self, asset: str | None = None, *, ax: Axes | None = None) -> Figure:
        return Result.plot(self, asset, ax=ax)

    plot.__doc__ = Result.plot.__doc__

    def __repr__(self) -> str:
        return Result.__repr__(self)

    @property
    def _name(self) -> str:
        return str(self._figures["scenario"])

    @property
    def _crash_size(self) -> float:
        return float(self._figures["crash"])

    def _recorded(self, what: str) -> dict[str, NDArray[Any]]:
        if not self._has(what):
            raise InputError(
                f"{self.folder} does not hold this step by step. To get it, repeat the run: "
                "run(result.scenario)."
            )
        return super()._recorded(what)

    def _read_steps(self) -> Series:
        by_step = (self.inputs["kept"], self._timeline.steps + 1)
        by_asset = (*by_step, len(self.assets))

        def array(table: pd.DataFrame, column: str, shape: tuple[int, ...]) -> NDArray[Any]:
            path, step, *_ = np.indices(shape, dtype=np.int32).reshape(len(shape), -1)
            if not (np.array_equal(table["path"], path) and np.array_equal(table["step"], step)):
                raise ValueError("rows are missing, or in another order")
            return np.asarray(table[column].to_numpy().reshape(shape))

        prices = self.read_table("prices")
        series = {
            (name, ""): array(prices, column, by_asset)
            for name, column in (("price", "price"), ("fundamental", "value"), ("volume", "volume"))
        }
        series["x", ""] = np.log(series["price", ""] / series["price", ""][:, :1])
        for bond in self._figures.get("yields", ()):
            rises = array(prices, "basis_points", by_asset)
            series["basis_points", bond] = rises[..., self.assets.index(bond)]
        if "auctions" in self.tables:
            auctions = self.read_table("auctions")
            series["x", ""] = array(auctions, "log_price", by_asset)
            series["halted", ""] = array(auctions, "halted", by_asset)
            for name in {"jumped", "feedback_ratio", "peak_feedback_ratio"} & set(auctions):
                series[name, ""] = array(auctions, name, by_asset)[..., 0]
        for name, key, columns, shape in (
            ("holdings", "trader", ["holding"], by_asset),
            ("profit", "trader", ["cash", "profit"], by_step),
            ("accounts", "account", ["cash"], by_step),
        ):
            if name in self.tables:
                for whose, rows in self.read_table(name).groupby(key, observed=True):
                    series |= {(column, whose): array(rows, column, shape) for column in columns}
        return series
