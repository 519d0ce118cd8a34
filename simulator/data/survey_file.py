"""The survey file that ``hedging`` and the cap dealer read: totals, market data and shocks."""

import datetime
import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ...models.errors import InputError, located
from ...models.labels import dates_of, is_pandas, labels_of
from ...models.parameters import Parameters
from ...models.rates.cap_book import NOTES
from ...models.rates.curve_books import CapTables
from ...models.rates.curves import ZeroCurve, bootstrap, check_rates, interpolation_weights
from ...models.rates.reconstruction import reconstruct_book
from ...models.rates.survey import BANDS, LONGEST, STEP, Maturities, Survey
from ...models.rates.tenors import by_maturity, tenor_years
from . import read_toml
from .examples import find_input
from .options import YieldKind, YieldUnit
from .overrides import flatten, override
from .schema import validate_file
from .sources import check_source
from .yields import read_yields

HALF_YEARS = round(LONGEST / STEP) - 1
"""Forward periods in the book: 0.5 to 9.5 years."""
MATURITIES = STEP * np.arange(1, HALF_YEARS + 1)

Rise = Annotated[float, Field(ge=-2000, le=2000)]
RelativeRise = Annotated[float, Field(gt=-1, le=5)]
Volume = Annotated[float, Field(gt=0)]
ByMaturity = Annotated[tuple[Volume, ...], Field(min_length=HALF_YEARS, max_length=HALF_YEARS)]


class SwapRates(Parameters):
    """Par rates today and over the past ten years, stated or read from a history."""

    years: Maturities | None = None
    par: tuple[tuple[float, ...], ...] | None = None
    """One rate for each of ``years``: today, then a year further back on each row."""
    history: Any = None
    """A file or a DataFrame of yields by date and maturity."""
    date: datetime.date | None = None
    """The day of the survey; by default the last in the history."""
    unit: YieldUnit | None = None
    kind: YieldKind | None = None
    spread: float = Field(default=0.0, ge=-0.1, le=0.1)
    """Added to every rate, where government yields stand in for swap rates."""

    @field_validator("history")
    @classmethod
    def _one_table(cls, history: object) -> object:
        if history is None or is_pandas(check_source(history)):
            return history
        return str(history)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.history is None) == (self.par is None):
            raise ValueError("give either `history`, or `years` and `par`.")
        if self.par is not None:
            if not self.par or any(len(row) != len(self.years or ()) for row in self.par):
                raise ValueError(
                    "give `years`, and one rate for each of them in every row of `par`."
                )
            check_rates(self.par, "par rate")
        return self

    def curves(self, notes: list[str] | None = None) -> ZeroCurve:
        """The swap curve today and at each half year back. The last stated row repeats.

        What the reader of a history assumed is added to ``notes``.
        """
        ago = STEP * np.arange(HALF_YEARS + 1)
        if self.history is None:
            par = np.array(self.par)
            par = interpolation_weights(np.arange(len(par)), ago) @ par
            return bootstrap(np.array(self.years), par + self.spread)
        history = read_yields(
            self.history, unit=self.unit, kind=self.kind, until=self.date, days=2520
        )
        if notes is not None:
            notes += history.notes
        days = history.dates[-1] - np.round(ago * 365.25).astype("timedelta64[D]")
        if days[-1] < history.dates[0]:
            raise InputError(
                f"{history.source} starts on {history.dates[0]}, but strikes need swap rates back "
                f"to {days[-1]}. Use a longer history, or state `years` and `par`."
            )
        rows = np.searchsorted(history.dates, days, side="right") - 1
        return bootstrap(history.years, history.par[rows] + self.spread)


class Shocks(Parameters):
    """What dealers must re-hedge after."""

    basis_points: tuple[Rise, ...] = Field(default=(25, 75), min_length=1, max_length=8)
    """Parallel rises in forward rates; negative for falls."""
    volatility: tuple[RelativeRise, RelativeRise] = (0.25, 0.08)
    """Relative rise in volatility at the shortest expiry and at ten years."""


class Volumes(Parameters):
    """Daily trading in the hedging instruments. Futures run from 0.5 to 9.5 years."""

    futures_average: ByMaturity | None = None
    futures_largest: ByMaturity | None = None
    futures_open_interest: ByMaturity | None = None
    notes_cash: tuple[Volume, Volume] | None = None
    """Average turnover of the 5- and 10-year notes."""
    notes_futures: tuple[Volume, Volume] | None = None


class Published(Parameters):
    """Someone else's estimate for one shock, to show beside ours."""

    source: str
    basis_points: float = 0.0
    volatility: tuple[float, float] = (0.0, 0.0)
    futures: tuple[float, ...] = Field(max_length=HALF_YEARS)
    notes: tuple[float, float] | None = None


class SurveyFile(Survey):
    """A survey with the market data of its day."""

    format: int = 1
    name: str = "Dealers' caps and floors"
    unit: str = ""
    """What the amounts are in, for the report."""
    stand_ins: tuple[str, ...] = ()
    """Inputs that were assumed for want of the real ones; the report names them."""
    swap_rates: SwapRates
    shock: Shocks = Shocks()
    volume: Volumes = Volumes()
    published: tuple[Published, ...] = ()


SurveySource = str | os.PathLike[str] | Mapping[str, Any] | SurveyFile


def load_survey(source: SurveySource, overrides: Mapping[str, Any] | None = None) -> SurveyFile:
    """Read a survey of dealers' caps and floors.

    Parameters
    ----------
    source
        A TOML file, a bundled example, or a dict with the same keys.
    overrides
        Values to change, by dotted key. Here and in a dict, ``swap_rates.history`` may be a
        DataFrame of yields by date, ``volatility`` a Series by expiry, and ``volume`` a DataFrame
        by maturity. Any list by maturity may be a Series, which is matched by its labels.

    Returns
    -------
    SurveyFile
        The checked survey.

    Examples
    --------
    >>> import pandas as pd
    >>> from aftershock.simulator.rates import load_survey
    >>> quotes = pd.Series({"5y": 0.17, "6m": 0.2})
    >>> load_survey("kambhu-1995", {"volatility": quotes}).volatility.years
    (0.5, 5.0)
    """
    table, overrides = _table_of(source), dict(overrides or {})
    rates = table.get("swap_rates")
    if isinstance(rates, dict) and "swap_rates.history" in overrides:
        table["swap_rates"] = {k: v for k, v in rates.items() if k not in ("years", "par")}
    with located(survey_name(source)):
        given = dict(flatten(table)) | dict(flatten(overrides))
        table = override(table, overrides)
        for key in [key for key, value in given.items() if is_pandas(value)]:
            with located(key):
                table = override(table, {key: _unlabelled(key, given[key], table)})
        return validate_file(SurveyFile, table)


def survey_name(source: SurveySource) -> str:
    """What messages call a survey."""
    return str(source) if isinstance(source, str | os.PathLike) else "the survey"


def _table_of(source: SurveySource) -> dict[str, Any]:
    if isinstance(source, SurveyFile):
        return source.model_dump(exclude_none=True)
    if isinstance(source, Mapping):
        return dict(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"a survey is a TOML file or a dict with its keys, not a {type(source).__name__}. "
            "A DataFrame or Series goes under a key: volume, volatility or swap_rates.history."
        )
    path = find_input(source)
    table = read_toml(path)
    rates = table.get("swap_rates")
    if isinstance(rates, dict) and isinstance(rates.get("history"), str):
        rates["history"] = str(find_input(rates["history"], path.parent))
    return table


def _unlabelled(key: str, data: Any, table: Mapping[str, Any]) -> Any:
    """A pandas object as the lists that its key holds in a file."""
    section, _, name = key.partition(".")
    if key == "swap_rates.history":
        return data.copy()
    if key == "volume" and data.ndim == 2:
        return {c: _unlabelled(f"volume.{c}", data[c].dropna(), table) for c in data}
    if key == "volatility" and data.ndim == 1:
        years = sorted(filter(None, map(tenor_years, data.index)))
        if len(years) < len(data):
            raise InputError("label each volatility by its expiry, such as 6m or 2y.")
        return {"years": years, "values": by_maturity(years, data, "figures")[1]}
    if key in ("volatility.values", "swap_rates.par"):
        if data.ndim == 2 and dates_of(data, "rates") is not None:
            raise InputError("rates by date go in swap_rates.history.")
        return by_maturity(table[section].get("years", ()), data, "figures")[1]
    for start, knots in (("futures", MATURITIES), ("notes", NOTES), ("maturities", BANDS)):
        if name.startswith(start):
            labels = labels_of(data) or []
            if labels == [str(at) for at in range(len(labels))] or all(map(tenor_years, labels)):
                return by_maturity(knots, data, "figures")[1]
    if list(data.index) != list(range(len(data))):
        raise InputError("its labels cannot be matched. Give a list, or label it by maturity.")
    return data.to_numpy()


def load_cap_book(source: str) -> tuple[CapTables, SurveyFile]:
    """The dealers' net book, ready for a market, and the survey that it was rebuilt from."""
    survey = load_survey(source)
    with located(source):
        return CapTables(reconstruct_book(survey, survey.swap_rates.curves()).net), survey
