"""A backtest: rolled forecasts, what each method scores on them, and the order of merit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from .basel import CONFIDENCE, YEAR, Zone, capital_charges, traffic_light
from .coverage import LikelihoodRatio, christoffersen, kupiec
from .criteria import Criteria, PaganSchwert, criteria, pagan_schwert, quantile_losses
from .inputs import Held, as_returns, as_views, asset_names, daily_books, year_of
from .methods import find_methods
from .rolling import Forecasts, roll
from .window import Settings, View

SIGNIFICANCE = 0.05
USUAL_METHODS = ("historical", "normal", "ewma", "garch", "filtered")


@dataclass(frozen=True)
class Score:
    """One method's record on the periods that do not overlap.

    ``quantile_loss``, ``criteria`` and ``pagan_schwert`` take losses in percent of each period's
    gross position, so that they depend neither on the currency nor on when the book was large.
    """

    observations: int
    exceptions: int
    expected: float
    kupiec: LikelihoodRatio
    christoffersen: LikelihoodRatio
    recent_exceptions: int
    """In the last 250 periods, on which the ``zone`` rests."""
    zone: Zone
    worst_zone: Zone
    """Of any 250 periods in a row."""
    mean_var: float
    shortfall_ratio: float
    """Losses over their forecast shortfalls, each summed over the exceptions: 1 if right."""
    quantile_loss: float
    criteria: Criteria
    pagan_schwert: PaganSchwert | None
    capital: FloatArray | None
    """Basel's charge on each day, for one-day forecasts at 99%."""

    @property
    def conditional_coverage(self) -> LikelihoodRatio:
        """Christoffersen's joint test of the rate and of independence."""
        return LikelihoodRatio(self.kupiec.statistic + self.christoffersen.statistic, 2)

    @property
    def faults(self) -> tuple[str, ...]:
        """What the two tests find at the 5% level: ``too many``, ``too few``, ``dependent``."""
        rate = "too many" if self.exceptions > self.expected else "too few"
        tests = ((rate, self.kupiec), ("dependent", self.christoffersen))
        return tuple(fault for fault, test in tests if test.p_value < SIGNIFICANCE)


@dataclass(frozen=True)
class Backtest:
    """The forecasts, and each method's score, best first.

    Attributes
    ----------
    forecasts
        Each period's ``var`` and ``es`` by method, and the ``losses`` that followed, oldest first.
    scores
        Each method's exceptions, tests, zone and quantile loss. Those that pass both tests come
        first, by quantile loss; then the rest, by how badly they fail.
    peers
        The other methods that pass, with a quantile loss within two standard errors of the best.

    Examples
    --------
    >>> from aftershock.models.var import backtest
    >>> test = backtest([0.01, -0.01] * 130 + [-0.05], methods="normal")
    >>> test.scores["normal"].observations, test.forecasts.losses[-1].item()
    (11, 0.05)
    """

    forecasts: Forecasts
    scores: dict[str, Score]
    peers: tuple[str, ...]


def backtest(
    returns: ArrayLike,
    holdings: Held = None,
    methods: str | Iterable[str] = USUAL_METHODS,
    *,
    confidence: float = 0.99,
    horizon: int = 1,
    window: int | None = None,
    overlap: bool = False,
    views: Mapping[Any, View] | None = None,
    draws: int = 10_000,
    seed: int = 0,
) -> Backtest:
    """Roll each method through a history, test its forecasts, and rank the methods.

    Parameters
    ----------
    returns
        Daily simple returns, as for ``value_at_risk``.
    holdings
        As for ``value_at_risk``; or shaped like ``returns``, where row ``t`` is the money held
        while return ``t`` is earned. If both have dates, rows are matched by them: a day of
        returns without holdings is refused, and other days of holdings are passed over.
    methods
        Names, labels or groups of methods.
    confidence
        The probability that a loss stays within the VaR.
    horizon
        Trading days in a period.
    window
        Returns behind each forecast: 250, or more if the confidence needs them.
    overlap
        Forecast every day, and not only once a horizon. The scores are the same either way.
    views
        Your own yearly mean and volatility, by column name or number.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.

    Returns
    -------
    Backtest
        The forecasts and the scores.

    Examples
    --------
    >>> from aftershock.models.var import backtest
    >>> backtest([0.01, -0.01] * 130 + [-0.05], methods="normal").scores["normal"].exceptions
    1
    """
    history = as_returns(returns)
    books = daily_books(holdings, returns, *history.shape)
    settings = Settings(
        confidence, horizon, draws, seed, as_views(views, asset_names(returns)), year_of(returns)
    )
    chosen = find_methods(methods)
    return score(roll(history, books.__getitem__, chosen, settings, window, overlap=overlap))


def score(forecasts: Forecasts) -> Backtest:
    """Test and rank the forecasts."""
    separate, confidence = forecasts.separate, forecasts.settings.confidence
    losses, to_percent = forecasts.losses[separate], 100 / forecasts.gross[separate]
    relative = losses * to_percent
    ten = criteria(forecasts.var[separate] * to_percent[:, None], relative, confidence)
    is_basel = confidence == CONFIDENCE and forecasts.settings.horizon == 1
    year, scores, errors = min(len(losses), YEAR), {}, {}
    for k, name in enumerate(forecasts.methods):
        var, hits = forecasts.var[separate, k], forecasts.exceptions[separate, k]
        yearly = np.convolve(hits, np.ones(year, dtype=int), "valid")
        shortfall = float(forecasts.es[separate, k][hits].sum())
        variance = (forecasts.deviation[separate, k] * to_percent) ** 2
        errors[name] = quantile_losses(var * to_percent, relative, confidence)
        scores[name] = Score(
            observations=len(hits),
            exceptions=int(hits.sum()),
            expected=round(len(hits) * (1 - confidence), 9),
            kupiec=kupiec(int(hits.sum()), len(hits), confidence),
            christoffersen=christoffersen(hits),
            recent_exceptions=int(yearly[-1]),
            zone=traffic_light(int(yearly[-1]), year, confidence),
            worst_zone=traffic_light(int(yearly.max()), year, confidence),
            mean_var=float(var.mean()),
            shortfall_ratio=float(losses[hits].sum()) / shortfall if shortfall > 0 else math.nan,
            quantile_loss=float(errors[name].mean()),
            criteria=ten[k],
            pagan_schwert=pagan_schwert(variance, relative),
            capital=capital_charges(var, losses) if is_basel else None,
        )
    best, *rest = sorted(scores, key=lambda name: _demerit(scores[name]))
    gaps = {name: errors[name] - errors[best] for name in rest if not scores[name].faults}
    peers = tuple(n for n, gap in gaps.items() if gap.mean() <= 2 * gap.std() / len(gap) ** 0.5)
    return Backtest(forecasts, {name: scores[name] for name in (best, *rest)}, peers)


def _demerit(record: Score) -> tuple[float, float]:
    return record.conditional_coverage.statistic * bool(record.faults), record.quantile_loss
