"""A book's capital charge under each standard rule, and by an internal model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...models.rates.books import Legs, split_into_legs
from ...models.rates.capital import CAPITAL_RULES, ZONES, Ladder, build_ladder, capital_rule
from ...models.rates.key_rates import map_to_key_rates
from ...models.var.basel import YEAR
from ..data.options import Reading, as_options
from ..data.sources import Source
from ..data.yields import YieldHistory
from ..data.yields import read_yields as read_yields
from ..reporting.answer import Answer
from ..reporting.formats import number
from ..reporting.result import Reportable
from .arguments import Day, as_day, snapshot, yields_used
from .book_risk import InternalModel, internal_models
from .positions import BondBook, read_positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class CapitalStudy(Reportable):
    """The capital that each rule asks for one book, in the book's money.

    Attributes
    ----------
    book, history
        The positions, and the yields if any were given.
    rule
        The rule that was asked for, whose charge is ``total``.
    legs
        The fixed-rate legs that the positions were split into.
    ladders
        Each rule's weighted positions, disallowances and ``total``.
    internal
        The internal model's ``charge``, by "covariance" and by "history"; empty without a year
        of yields.
    """

    book: BondBook
    history: YieldHistory | None
    rule: str
    legs: Legs
    ladders: dict[str, Ladder]
    internal: dict[str, InternalModel]
    _inputs: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def total(self) -> float:
        """The charge under the rule that was asked for."""
        return float(self.ladders[self.rule].total)

    def to_frame(self) -> pd.DataFrame:
        """The ladder of the rule that was asked for.

        Returns
        -------
        pandas.DataFrame
            One row a ``band``, with its ``zone``, its ``weight`` and the weighted ``long`` and
            ``short`` positions, in money.
        """
        ladder = self.ladders[self.rule]
        bands = {"band": 1 + np.arange(len(ZONES)), "zone": ZONES}
        weights = np.array(ladder.rule.weights) / 100
        return pd.DataFrame(
            {**bands, "weight": weights, "long": ladder.long, "short": ladder.short}
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """The weighted long and short positions, band by band.

        Parameters
        ----------
        ax
            Axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .capital_report import ladder_chart

        return ladder_chart(self, ax)

    def _answer(self) -> Answer:
        from .capital_report import capital_answer

        return capital_answer(self)

    def __repr__(self) -> str:
        return f"<CapitalStudy of {self.book.source}: {number(self.total)} by the {self.rule} rule>"


def study_capital(
    book: BondBook,
    history: YieldHistory | None = None,
    *,
    rule: str = "basel",
    curve: str = "bootstrap",
    key_rates: int = 12,
) -> CapitalStudy:
    """Charge a book that has been read. ``aftershock.capital`` reads and charges in one call.

    Parameters
    ----------
    book
        From ``read_positions``.
    history
        From ``read_yields``. It prices the book on its latest curve and feeds the internal model.
    rule
        "basel" (the maturity method), "duration" or "italy".
    curve
        How today's zero curve is built: "bootstrap" or "nelson-siegel".
    key_rates
        How many rates the book is mapped onto: 2, 4, 8 or 12.

    Returns
    -------
    CapitalStudy

    Examples
    --------
    >>> from aftershock.simulator.rates import read_positions, study_capital
    >>> round(study_capital(read_positions("basel-1996")).total, -3)
    4580000.0
    """
    capital_rule(rule)
    today = history.latest_curve(curve) if history else None
    legs = split_into_legs(book.positions, today)
    ladders = {name: build_ladder(legs, standard) for name, standard in CAPITAL_RULES.items()}
    internal = {}
    if history and today and len(history.par) > YEAR:
        internal = internal_models(
            map_to_key_rates(*legs.present_values(today), key_rates), history
        )
    inputs = {**yields_used(history), "curve": curve, "key_rates": key_rates}
    return CapitalStudy(book, history, rule, legs, ladders, internal, inputs)


def capital(
    positions: Source,
    yields: Source | None = None,
    *,
    rule: str = "basel",
    yield_unit: str | None = None,
    yield_kind: str | None = None,
    curve: str = "bootstrap",
    key_rates: int = 12,
    date: Day = None,
    reading: Reading = None,
    **settings: Any,
) -> CapitalStudy:
    """Capital for a bond book's rate risk: the standard ladder, beside an internal model.

    Parameters
    ----------
    positions
        A file, a bundled example or a DataFrame, with one position a row. The columns ``value``
        (negative when short), ``maturity_years`` and ``coupon`` (a decimal) are enough.
    yields
        Yields by date, with a column for each maturity (3m, 2y, 10y). They price the book,
        and a year of them adds the internal model.
    rule
        "basel" (the maturity method), "duration" or "italy".
    yield_unit
        "percent", "decimal" or "bp", if that is in doubt.
    yield_kind
        "par", "par-annual", "zero" (continuously compounded), "zero-annual" or "discount" (bills).
        By default what the headings say, or else "par".
    curve
        How today's zero curve is built: "bootstrap" or "nelson-siegel".
    key_rates
        How many rates the book is mapped onto: 2, 4, 8 or 12.
    date
        The day to count maturities from, and the last day of yields to use.
    reading
        The reader's settings, such as ``{"date_order": "dmy"}``.
    **settings
        The same, one by one.

    Returns
    -------
    CapitalStudy
        ``total`` is the charge, in the book's money.

    Examples
    --------
    >>> import aftershock as af
    >>> import pandas as pd
    >>> book = pd.DataFrame({"value": [1000], "maturity_years": [8], "coupon": [0.05]})
    >>> af.capital(book).total
    37.5
    """
    options, day, history = as_options(reading, **settings), as_day(date), None
    if yields is not None:
        history = read_yields(
            yields, options, unit=yield_unit, kind=yield_kind, until=day, days=2 * YEAR + 1
        )
    book = read_positions(positions, options, date=day or (history.last_day if history else None))
    study = study_capital(book, history, rule=rule, curve=curve, key_rates=key_rates)
    given = {"positions": positions, "yields": yields, "date": day}
    given |= {"yield_unit": yield_unit, "yield_kind": yield_kind}
    return replace(study, _inputs={**study._inputs, **snapshot(given), **options.given})
