"""How much dealers must trade, by maturity, to re-hedge their cap book after a shock."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, get_args

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError, located
from ...models.rates.cap_book import NOTES, CapBook
from ...models.rates.curves import BASIS_POINT, ZeroCurve
from ...models.rates.reconstruction import DealerBook, reconstruct_book
from ...models.rates.survey import LONGEST, StrikeRule
from ..data.sources import Source
from ..data.survey_file import (
    HALF_YEARS,
    MATURITIES,
    Published,
    SurveyFile,
    SurveySource,
    survey_name,
)
from ..data.survey_file import load_survey as load_survey
from ..reporting.answer import Answer
from ..reporting.formats import number, percent
from ..reporting.result import Reportable
from .arguments import Day, as_day

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Hedge:
    """Futures by maturity, or else 5- and 10-year notes for the rates beyond 5 years."""

    futures: FloatArray
    notes: FloatArray


@dataclass(frozen=True)
class Adjustment:
    """The trades that one shock calls for; negative is a sale."""

    basis_points: float
    volatility: tuple[float, float]
    trades: Hedge
    published: Published | None

    @property
    def name(self) -> str:
        """``+75bp``, ``volatility +25%``, or both."""
        parts = [f"{self.basis_points:+g}bp"] if self.basis_points else []
        if any(self.volatility):
            parts.append(f"volatility {percent(self.volatility[0], 0, signed=True)}")
        return " and ".join(parts) or "no shock"


@dataclass(frozen=True)
class Variation:
    """The adjustment to the main shock under one other assumption, or why there is none."""

    name: str
    trades: Hedge | None
    cap_factors: tuple[float, float] | None = None
    """Bought, then sold."""
    problem: str = ""


@dataclass(frozen=True, repr=False)
class HedgingStudy(Reportable):
    """The dealers' book, its hedge, and how the hedge must change, in the survey's unit of money.

    Attributes
    ----------
    survey
        The totals and the assumptions.
    book
        The options bought and sold, rebuilt from them.
    position
        The hedge before any shock: ``futures`` by half year, or else 5- and 10-year ``notes``.
    adjustments
        The ``trades`` after each shock; negative is a sale.
    main
        The adjustment to the largest shock to rates alone.
    variations
        That adjustment under each other assumption.
    """

    survey: SurveyFile
    book: DealerBook
    position: Hedge
    adjustments: tuple[Adjustment, ...]
    main: Adjustment
    variations: tuple[Variation, ...]
    _notes: tuple[str, ...] = ()

    def beyond(
        self, adjustment: Adjustment, volume: tuple[float, ...] | None
    ) -> list[float] | None:
        """Where the trade in futures exceeds the market's volume.

        Parameters
        ----------
        adjustment
            One of ``adjustments``.
        volume
            For each half year from 0.5 to 9.5, or None if it is not known.

        Returns
        -------
        list of float or None
            Maturities, in years.
        """
        if volume is None:
            return None
        return [float(m) for m in MATURITIES[np.abs(adjustment.trades.futures) > volume]]

    @property
    def note_turnover(self) -> FloatArray | None:
        """Daily volume of the two notes, cash and futures together."""
        known = [v for v in (self.survey.volume.notes_cash, self.survey.volume.notes_futures) if v]
        return np.sum(known, axis=0) if known else None

    @property
    def total(self) -> float:
        """Futures of all maturities traded after the ``main`` shock; negative is a sale."""
        return float(self.main.trades.futures.sum())

    def to_frame(self) -> pd.DataFrame:
        """The trades in futures.

        Returns
        -------
        pandas.DataFrame
            One row a ``shock`` and maturity in ``years``, with the ``futures`` traded.
        """
        trades = [
            pd.DataFrame({"shock": a.name, "years": MATURITIES, "futures": a.trades.futures})
            for a in self.adjustments
        ]
        return pd.concat(trades, ignore_index=True)

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """The trades after the main shock, beside a day's volume.

        Parameters
        ----------
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .hedging_report import volume_chart

        return volume_chart(self, ax)

    def _answer(self) -> Answer:
        from .hedging_report import hedging_answer

        return hedging_answer(self)

    def __repr__(self) -> str:
        trade = f"{'sell' if self.total < 0 else 'buy'} {number(abs(self.total))} of futures"
        return f"<HedgingStudy of '{self.survey.name}': after {self.main.name}, dealers {trade}>"


def hedging(
    survey: SurveySource = "kambhu-1995",
    *,
    shock: float | Sequence[float] | None = None,
    volatility_shock: float | None = None,
    strikes: str | None = None,
    smile: float | None = None,
    yields: Source | None = None,
    yield_unit: str | None = None,
    yield_kind: str | None = None,
    date: Day = None,
) -> HedgingStudy:
    """What dealers must trade to re-hedge their caps and floors, beside the market's volume.

    Parameters
    ----------
    survey
        A TOML file, a bundled example, or a dict with the same keys, in which ``volatility`` may
        be a Series by expiry and ``volume`` a DataFrame by maturity. Its values stand wherever an
        argument is left out.
    shock
        One or more parallel rises in forward rates, in basis points; negative for a fall.
    volatility_shock
        Relative rise in volatility at every expiry: 0.25 is a quarter higher.
    strikes
        "proportional", "equal-premium", "equal-delta", "spread", "narrowing", "widening" or
        "identical".
    smile
        Curvature of the volatility smile; 1 is a typical one.
    yields
        Ten years of yields, a file or a DataFrame, to stand for the swap rates.
    yield_unit
        "percent", "decimal" or "bp", if that is in doubt.
    yield_kind
        "par", "par-annual", "zero" (continuously compounded), "zero-annual" or "discount" (bills).
        By default what the headings say, or else "par".
    date
        The day of the survey, and the last day of ``yields`` to use.

    Returns
    -------
    HedgingStudy
        ``total`` is the trade in futures after the largest shock; negative is a sale.

    Examples
    --------
    >>> import aftershock as af
    >>> af.hedging("kambhu-1995", shock=75).total < 0
    True
    """
    if volatility_shock is not None and volatility_shock > 5:
        raise InputError(
            f"`volatility_shock` is a share of today's volatility. Write "
            f"{volatility_shock / 100:g} for a rise of {volatility_shock:g}%."
        )
    asked = {
        "shock.basis_points": None if shock is None else np.atleast_1d(shock),
        "shock.volatility": None if volatility_shock is None else [volatility_shock] * 2,
        "strikes": strikes,
        "volatility.smile": smile,
        "swap_rates.history": yields,
        "swap_rates.unit": yield_unit,
        "swap_rates.kind": yield_kind,
        "swap_rates.date": as_day(date),
    }
    loaded = load_survey(survey, {key: value for key, value in asked.items() if value is not None})
    if date is not None and loaded.swap_rates.history is None:
        raise InputError("`date` picks a day from a history of yields. Add `yields`.")
    with located(survey_name(survey)):
        return study_hedging(loaded)


def study_hedging(survey: SurveyFile) -> HedgingStudy:
    """Rebuild the dealers' book and shock it: rates, volatility, then both.

    Parameters
    ----------
    survey
        From ``load_survey``.

    Returns
    -------
    HedgingStudy

    Examples
    --------
    >>> from aftershock.simulator.rates import load_survey, study_hedging
    >>> study_hedging(load_survey("kambhu-1995")).main.name
    '+75bp'
    """
    notes: list[str] = []
    history = survey.swap_rates.curves(notes)
    book = reconstruct_book(survey, history)
    rises, calm = list(dict.fromkeys(survey.shock.basis_points)), (0.0, 0.0)
    largest = max(rises, key=abs)
    shocks = [(rise, calm) for rise in rises]
    if any(survey.shock.volatility):
        shocks += [(rise, survey.shock.volatility) for rise in dict.fromkeys((0.0, largest))]
    published = {(p.basis_points, p.volatility): p for p in survey.published}
    adjustments = tuple(Adjustment(*s, _trades(book.net, *s), published.get(s)) for s in shocks)
    variations = tuple(
        _vary(name, s, history, largest) for name, s in _alternatives(survey).items()
    )
    main = adjustments[rises.index(largest)]
    position = _hedge(book.net, 0, calm)
    return HedgingStudy(survey, book, position, adjustments, main, variations, tuple(notes))


def _hedge(book: CapBook, basis_points: float, volatility: tuple[float, float]) -> Hedge:
    rise = np.interp(book.dates[:-1], (book.dates[0], LONGEST), volatility)
    after = book.shocked(basis_points * BASIS_POINT, rise)
    # Options on a 3-month rate have two periods in each half year: report their mean.
    futures = after.futures_hedge.reshape(HALF_YEARS, -1).mean(axis=1)
    return Hedge(futures, after.note_hedge(book.curve.par_yield(NOTES)))


def _trades(book: CapBook, basis_points: float, volatility: tuple[float, float]) -> Hedge:
    before, after = _hedge(book, 0, (0, 0)), _hedge(book, basis_points, volatility)
    return Hedge(after.futures - before.futures, after.notes - before.notes)


def _alternatives(survey: SurveyFile) -> dict[str, SurveyFile]:
    """The survey as given, then with one assumption changed at a time (Kambhu's Tables 5 to 7)."""
    quotes, between = survey.volatility, survey.interdealer
    changes: dict[str, dict[str, object]] = {
        **{f"strikes: {rule}": {"strikes": rule} for rule in get_args(StrikeRule)},
        "a volatility smile": {
            "volatility": quotes.model_copy(update={"smile": quotes.smile or 1})
        },
        "floors' volatility a tenth above caps'": {
            "volatility": quotes.model_copy(update={"floor_ratio": 1.1})
        },
        "interdealer options at the money": {
            "interdealer": between.model_copy(update={"value": None})
        },
        "options on the 3-month rate": {"period_months": 3},
        "no market growth": {"growth": 0.0},
        "contracts under a year allowed": {"shortest": 0.0},
    }
    others = {name: survey.model_copy(update=change) for name, change in changes.items()}
    return {"as given": survey} | {name: s for name, s in others.items() if s != survey}


def _vary(name: str, survey: SurveyFile, history: ZeroCurve, basis_points: float) -> Variation:
    try:
        book = reconstruct_book(survey, history)
    except InputError as error:
        return Variation(name, None, problem=str(error))
    factors = (book.bought.cap_factor, book.sold.cap_factor)
    return Variation(name, _trades(book.net, basis_points, (0, 0)), factors)
