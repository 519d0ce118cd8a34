"""From a history to its components, a set of shocks, and the risk that they leave out."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, located
from ...models.factors.components import Components, Stability, principal_components, stability
from ...models.factors.omitted import Drift, FactorRisk, drift, factor_risk
from ...models.factors.volatility import FactorVolatility, factor_volatility
from ...models.labels import by_label, labels_of
from ..data import (
    FileOptions,
    Reading,
    Source,
    Sources,
    as_options,
    as_sources,
    name_of,
)
from ..data.schema import validate
from ..data.shock_file import Move, shocks_toml
from ..reporting.answer import Answer
from ..reporting.formats import count, percent
from ..reporting.result import Reportable
from .changes import Changes, changes_of, read_levels
from .holdings import as_table, read_exposure, read_premia
from .moves import LARGEST_GRID, as_move, price_shocks, volatility_shocks
from .settings import FactorSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_FOR_GARCH = 250


@dataclass(frozen=True, eq=False, repr=False)
class FactorStudy(Reportable):
    """The principal components of a history, and the shocks that they suggest.

    Attributes
    ----------
    explained
        Each component's share of the total variance.
    loadings, correlations
        Series × components.
    shocks
        Each shock by name, with its ``returns``, ``basis_points`` and ``volatility`` by series.
    families
        The family of each shock: component, sum, grid, day, largest, date or volatility.
    kept
        How many components the shocks use.
    components
        The components as arrays, with their scores.
    stability
        The components of two periods side by side; None if the history is too short.
    split
        The first row of the later period.
    volatility
        The GARCH fit of each kept component, if there is one.
    portfolio
        The risk of the portfolio by component, if one was given. ``portfolio.missed`` is the share
        of its variance that the kept components miss.
    drift
        Mean–variance portfolios from bold to cautious, if premia were given.
    history, description
        The changes that were used, and a sentence on where they came from.
    settings
        The choices made.
    notes
        What was assumed or left out.

    Examples
    --------
    >>> import aftershock as af
    >>> study = af.factors("invented-yields", volatility=False)
    >>> study.kept, study.loadings.shape
    (3, (10, 10))
    """

    description: str
    history: Changes
    settings: FactorSettings
    components: Components
    kept: int
    shocks: dict[str, Move]
    families: dict[str, str]
    split: int
    stability: Stability | None
    volatility: FactorVolatility | None
    portfolio: FactorRisk | None
    drift: Drift | None
    notes: tuple[str, ...]
    _inputs: Mapping[str, Any]

    @property
    def explained(self) -> pd.Series:
        """Each component's share of the total variance."""
        return pd.Series(self.components.explained, self.loadings.columns, name="explained")

    @property
    def loadings(self) -> pd.DataFrame:
        """Series × components."""
        return self.by_component(self.components.loadings)

    @property
    def correlations(self) -> pd.DataFrame:
        """Series × components."""
        return self.by_component(self.components.correlations)

    def by_component(self, values: Any) -> pd.DataFrame:
        """Label an array of series × components.

        Parameters
        ----------
        values
            One row a series and one column a component, such as ``components.sensitivities``.
            The rows of a DataFrame are matched by label.

        Returns
        -------
        DataFrame
            With the series' names, and the columns ``pc1``, ``pc2`` and so on.
        """
        table = by_label(values.T, self.history.names, "values").T
        names = [f"pc{k + 1}" for k in range(table.shape[1])]
        if set(labels_of(values) or ()) == set(names):
            table = pd.DataFrame(table, columns=values.columns)[names].to_numpy()
        return pd.DataFrame(table, pd.Index(self.history.names, name="series"), names)

    def shock_file(self) -> str:
        """The shocks as a file holds them.

        Returns
        -------
        str
            The text of ``shocks.toml``.
        """
        return shocks_toml(self.shocks, self.description)

    def to_frame(self) -> pd.DataFrame:
        """The shocks.

        Returns
        -------
        DataFrame
            One row for each ``shock``, ``kind`` and ``asset``, with the shock's ``family`` and
            ``days``. By its kind, ``size`` is a simple return, basis points, or a relative change
            in volatility.
        """
        rows = [
            (name, self.families[name], move.days, kind, asset, size)
            for name, move in self.shocks.items()
            for kind in ("returns", "basis_points", "volatility")
            for asset, size in getattr(move, kind).items()
        ]
        return pd.DataFrame(rows, columns=["shock", "family", "days", "kind", "asset", "size"])

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The loadings of the kept components.

        Parameters
        ----------
        ax
            Axes to draw on. By default a new figure is made.

        Returns
        -------
        Figure
            The figure drawn on.
        """
        from .report import loadings_chart

        return loadings_chart(self, ax).figure

    def _answer(self) -> Answer:
        from .report import factors_answer

        return factors_answer(self, self._inputs)

    def __repr__(self) -> str:
        return (
            f"<FactorStudy of {len(self.history.names)} series: "
            f"{percent(self.explained.iloc[: self.kept].sum())} of the variance in "
            f"{count(self.kept, 'component')}; {count(len(self.shocks), 'shock')}>"
        )


def factors(
    sources: Sources,
    reading: Reading = None,
    *,
    portfolio: Source | Mapping[str, float] | None = None,
    premia: Source | Mapping[str, float] | None = None,
    **choices: Any,
) -> FactorStudy:
    """Find the principal components of a history, and turn them into named shocks.

    ``study_factors`` is another name for it.

    Parameters
    ----------
    sources
        Prices or yields by date, one column a series: a DataFrame, a Series or a path, or a list or
        dict of them, joined on their dates.
    reading
        The reader's settings, such as ``{"columns": ["2y", "10y"], "start": "2001"}``. For a
        history of returns, add ``"returns": "simple"``.
    portfolio
        Money held in each series, negative when short, to show the risk that is missed: a Series
        or dict by name, or a DataFrame or path with ``asset``, ``value`` and perhaps ``duration``.
    premia
        A yearly excess return for each series, or for a yield the basis points by which it could
        rise before a holder loses: a Series or dict, or a table with ``asset`` and ``premium``.
    **choices
        ``changes``, ``unit``, ``names``, ``standardize``, ``components``, ``tails``, ``grid_tail``,
        ``days``, ``largest``, ``date``, ``split``, ``volatility`` and ``term``, as
        ``aftershock.simulator.factors.FactorSettings`` describes them.

    Returns
    -------
    FactorStudy
        The components and the shocks. Saved, it includes a ``shocks.toml``.

    Examples
    --------
    >>> import aftershock as af
    >>> study = af.factors("invented-yields", portfolio={"2y": 500, "10y": -100}, volatility=False)
    >>> bool(study.explained["pc1"] > 0.5), study.shocks["pc1-q99"].basis_points["10y"] > 0
    (True, True)
    """
    settings = validate(FactorSettings, choices)
    sources = sources if isinstance(sources, Mapping) else as_sources(sources)
    reading = as_options(reading)
    portfolio, premia = as_table(portfolio, "value"), as_table(premia, "premium")
    inputs = {"files": sources, **reading.given, "portfolio": portfolio, "premia": premia}
    series = read_levels(sources, reading)
    history = changes_of(series, settings)
    changes = history.changes.to_numpy()
    components = principal_components(changes, standardize=settings.standardize)
    kept = settings.components or min(3, components.rank, max(len(history.names) - 1, 1))
    if kept > components.rank:
        raise InputError(
            f"`components={kept}` is too many: these series move in only {components.rank} "
            "independent ways. Ask for fewer."
        )
    notes = list(history.notes)
    shocks = list(price_shocks(history, components, kept, settings))
    if kept > LARGEST_GRID:
        notes.append(f"The grid is left out: it is made for at most {LARGEST_GRID} components.")
    if min(*settings.quantiles, settings.grid_tail) * len(history.changes) < settings.days:
        notes.append("The history is too short for the furthest tails: they use its extremes.")

    risk = moved = None
    files = FileOptions(decimal=series.options.decimal, encoding=series.options.encoding)
    if portfolio is not None:
        risk = factor_risk(read_exposure(portfolio, history, files), components.sensitivities, kept)
    if premia is not None:
        expected = read_premia(premia, history, files)
        with located(name_of(premia)):
            moved = drift(expected, components.sensitivities, kept)
    split, stable = _stability(history, kept, settings, notes)

    volatility = _volatility(components, kept, settings, notes)
    if volatility:
        shocks = [
            replace(c, volatility=volatility.implied(c.change, c.periods))
            for c in shocks
            if c.change is not None
        ]
        shocks += volatility_shocks(history, volatility)
    return FactorStudy(
        description=series.description,
        history=history,
        settings=settings,
        components=components,
        kept=kept,
        shocks={c.name: as_move(c, history) for c in shocks},
        families={c.name: c.family for c in shocks},
        split=split,
        stability=stable,
        volatility=volatility,
        portfolio=risk,
        drift=moved,
        notes=tuple(notes),
        _inputs=deepcopy(inputs),
    )


study_factors = factors


def _stability(
    history: Changes, kept: int, settings: FactorSettings, notes: list[str]
) -> tuple[int, Stability | None]:
    changes = history.changes.to_numpy()
    split = len(changes) // 2
    if settings.split is not None:
        split = int(np.sum(history.changes.index < history.day(settings.split, "`split`")))
    try:
        early, late = changes[:split], changes[split:]
        return split, stability(early, late, kept, standardize=settings.standardize)
    except InputError as error:
        if settings.split is not None:
            raise InputError(f'`split="{settings.split}"`: in one period, {error}') from None
        notes.append(f"Stability was not tested: in one half, {str(error).split('. ')[0]}.")
        return split, None


def _volatility(
    components: Components, kept: int, settings: FactorSettings, notes: list[str]
) -> FactorVolatility | None:
    if not settings.volatility:
        return None
    if len(components.scores) < _FEWEST_FOR_GARCH:
        notes.append(f"There are no volatility shocks: they need {_FEWEST_FOR_GARCH} changes.")
        return None
    model = factor_volatility(components, kept, settings.term)
    notes += [
        f"GARCH did not converge for component {k}: treat the volatility shocks with care. "
        "A history that spans several regimes often does this; `start` and `end` narrow it."
        for k, fit in enumerate(model.fits, 1)
        if not fit.converged
    ]
    return model
