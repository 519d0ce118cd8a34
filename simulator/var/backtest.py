"""A backtest of the user's holdings on the user's prices."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.errors import located
from ...models.progress import Progress
from ...models.var.methods import find_methods
from ...models.var.rolling import Forecasts, roll
from ...models.var.scores import USUAL_METHODS, Backtest, score
from ...models.var.window import Settings
from ..rates.arguments import snapshot
from ..reporting.answer import Answer
from ..reporting.formats import count
from ..reporting.result import Reportable
from .exposure import Exposure, Opinion
from .method_report import subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class BacktestStudy(Backtest, Reportable):
    """Each method's forecasts through a history, with its tests and its rank.

    Attributes
    ----------
    forecasts
        Each period's ``var`` and ``es`` by method, and the ``losses`` that followed.
    scores
        Each method's exceptions, tests, zone and quantile loss, best first.
    peers
        The other methods that pass, with a quantile loss within two standard errors of the best.
    exposure
        The prices and the holdings.
    notes
        What was assumed or left out.

    Examples
    --------
    >>> import aftershock as af
    >>> af.backtest("sample:sp500", method="normal", start="2017").scores["normal"].zone
    'red'
    """

    exposure: Exposure
    notes: tuple[str, ...]
    _inputs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def ranking(self) -> list[str]:
        """The methods, best first."""
        return list(self.scores)

    @property
    def passed(self) -> list[str]:
        """The methods that neither Kupiec's test nor Christoffersen's rejects at 5%."""
        return [name for name, record in self.scores.items() if not record.faults]

    @property
    def ends(self) -> pd.Index:
        """The last day of each period forecast."""
        return self.exposure.history.index[self.forecasts.rows + self.forecasts.settings.horizon]

    def to_frame(self) -> pd.DataFrame:
        """Every forecast, beside the loss that followed.

        Returns
        -------
        pandas.DataFrame
            One row a period and ``method``: ``start``, ``end``, ``loss``, ``var``, ``es`` and
            ``exception``. ``tested`` marks the periods that do not overlap.
        """
        made = self.forecasts
        periods = pd.DataFrame(
            {
                "start": self.exposure.history.index[made.rows],
                "end": self.ends,
                "tested": made.separate,
                "loss": made.losses,
            }
        )
        frames = [
            periods.assign(
                method=name, var=made.var[:, k], es=made.es[:, k], exception=made.exceptions[:, k]
            )
            for k, name in enumerate(made.methods)
        ]
        return pd.concat(frames, ignore_index=True)

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Losses through time, against the VaR of the best method and, without ``ax``, the worst.

        Parameters
        ----------
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .charts import timeline

        return timeline(self, ax)

    def _answer(self) -> Answer:
        from .backtest_report import backtest_answer

        return backtest_answer(self)

    def __repr__(self) -> str:
        best, record = next(iter(self.scores.items()))
        return (
            f"<BacktestStudy of {subject(self.exposure)}: {len(self.passed)} of "
            f"{count(len(self.scores), 'method')} passed; {best} is first, with "
            f"{count(record.exceptions, 'exception')} where {record.expected:.1f} were expected>"
        )


def study_backtest(
    exposure: Exposure,
    methods: str | Iterable[str] = USUAL_METHODS,
    *,
    confidence: float = 0.99,
    horizon: int = 1,
    window: int | None = None,
    overlap: bool = False,
    mean: Opinion = None,
    volatility: Opinion = None,
    draws: int = 10_000,
    seed: int = 0,
    progress: Progress | None = None,
) -> BacktestStudy:
    """Forecast each period from the returns before it, and compare with the loss.

    ``aftershock.backtest`` reads and tests in one call.

    Parameters
    ----------
    exposure
        From ``read_exposure``.
    methods
        Names, papers' labels or groups: "historical", "normal", "ewma", "garch", "filtered",
        "all" and so on.
    confidence
        The probability that a loss stays within the VaR.
    horizon
        Trading days in a period.
    window
        Returns behind each forecast: 250, or more if the confidence needs them.
    overlap
        Forecast every day, and not only once a horizon. The tests use separate periods either way.
    mean, volatility
        Your own yearly view, as decimals: one figure for every asset, or a dict or Series by name.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.
    progress
        Called with the periods done and the total.

    Returns
    -------
    BacktestStudy

    Examples
    --------
    >>> from aftershock.simulator.var import read_exposure, study_backtest
    >>> exposure = read_exposure("sample:sp500", {"start": "2017"})
    >>> study_backtest(exposure, "normal").scores["normal"].observations
    251
    """
    views, year = exposure.views(mean, volatility), exposure.history.rows_per_year
    settings = Settings(confidence, horizon, draws, seed, views, year)
    history, chosen = exposure.history, find_methods(methods)
    with located(history.source):
        forecasts = roll(
            history.returns,
            exposure.book,
            chosen,
            settings,
            window,
            overlap=overlap,
            progress=progress,
            name_row=lambda row: history.label(row + 1),
        )
    notes = (*exposure.notes, *_remarks(exposure, forecasts))
    result = score(forecasts)
    inputs = {"methods": forecasts.methods, "confidence": confidence, "horizon": horizon}
    inputs |= {"window": forecasts.window, "overlap": overlap, "draws": draws, "seed": seed}
    inputs |= snapshot({"mean": mean, "volatility": volatility})
    return BacktestStudy(forecasts, result.scores, result.peers, exposure, notes, inputs)


def _remarks(exposure: Exposure, forecasts: Forecasts) -> list[str]:
    positions, remarks = exposure.positions, []
    if not positions.dated and positions.frame["strike"].notna().any():
        remarks.append(
            f"{positions.source} has no dates, so its options keep their strikes through the whole "
            "history, however far the price is from them. Give a moneyness to strike them anew."
        )
    tested = forecasts.rows[forecasts.separate]
    horizon = forecasts.settings.horizon
    possible = len(np.arange(tested[0], len(exposure.history.returns) - horizon + 1, horizon))
    if possible > len(tested):
        remarks.append(f"Left out {possible - len(tested):,} of the periods, as nothing was held.")
    return remarks
