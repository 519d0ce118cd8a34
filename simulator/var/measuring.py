"""``var`` and ``backtest``: from prices, a bond book or a run, in any form, to a result."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ...models.errors import InputError, refuse_settings
from ...models.progress import Progress
from ...models.var.scores import USUAL_METHODS
from ..data import PriceHistory, SeriesOptions, as_sources
from ..data.options import Reading, as_options
from ..data.sources import Source, Sources
from ..data.yields import read_yields
from ..rates.arguments import Day, as_day, snapshot
from ..rates.book_risk import WINDOWS, BookRisk, study_book_risk
from ..rates.positions import read_positions
from ..reporting.result import Reportable
from .backtest import BacktestStudy, study_backtest
from .exposure import Exposure, Opinion, read_exposure
from .positions import Held
from .risk import VarStudy, study_var

if TYPE_CHECKING:
    from ..runs.result import Result
    from .runs import RunPaths

Prices: TypeAlias = "Sources | PriceHistory | Result"


def var(
    prices: Prices,
    holdings: Held | None = None,
    method: str | Iterable[str] = "historical",
    *,
    confidence: float = 0.99,
    horizon: int | None = None,
    window: int | None = None,
    path: int | None = None,
    benchmark: Held | None = None,
    invert: str | Sequence[str] = (),
    mean: Opinion = None,
    volatility: Opinion = None,
    draws: int = 100_000,
    seed: int = 0,
    yields: Source | None = None,
    yield_unit: str | None = None,
    yield_kind: str | None = None,
    curve: str = "bootstrap",
    key_rates: int = 12,
    date: Day = None,
    reading: Reading = None,
    **settings: Any,
) -> VarStudy | BookRisk:
    """Value at risk and expected shortfall of a series, a portfolio, a bond book or a run.

    Parameters
    ----------
    prices
        A path, a Series or a DataFrame; a list of them; or a dict whose keys name them. Rows are
        sorted by date. Also a run: its ``Result``, or the folder that it was saved in. With
        ``yields``, a table of bonds as for ``capital``.
    holdings
        Money by series, negative when short, as a dict or a Series; or a table of holdings and
        options, fixed or by date, as a DataFrame, a file or a bundled example. Names are matched
        to the prices: an unknown one is refused, and a series that is not named is not held. By
        default equal weights, whose losses are fractions of value.
    method
        Names, papers' labels or groups: "historical", "normal", "ewma", "garch", "filtered",
        "all" and so on. The first gives the headline.
    confidence
        The probability that a loss stays within the VaR.
    horizon
        Trading days ahead: by default 1, or the whole of a run.
    window
        How many of the last returns to use: by default all, or 500 for a bond book.
    path
        Take this path of a run as the history. By default each path is one scenario.
    benchmark
        Measure losses relative to this: the name of a series, or holdings in any of those forms.
    invert
        Series to take as 1 / price, or "all": for rates quoted as foreign money per unit of yours.
    mean, volatility
        Your own yearly view, as decimals: one figure for every asset, or a dict or Series by name.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.
    yields
        For a bond book, yields by date, with a column for each maturity (3m, 2y, 10y).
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
        The reader's settings, such as ``{"start": "2015"}`` or ``{"returns": "simple"}``.
    **settings
        The same, one by one: ``columns``, ``start``, ``end``, ``returns``, ``date_order``...

    Returns
    -------
    VarStudy, or BookRisk for a bond book
        ``var`` and ``es`` are positive losses, in the unit of the holdings.

    Examples
    --------
    >>> import aftershock as af
    >>> prices = af.read_series(["sample:sp500", "sample:nasdaq"]).prices
    >>> round(af.var(prices, {"nasdaq": -3e6, "sp500": 1e7}).var, -3)
    233000.0
    """
    options = as_options(reading, **settings)
    held: dict[str, Any] = {"portfolio": holdings, "benchmark": benchmark, "invert": invert}
    views: dict[str, Any] = {"mean": mean, "volatility": volatility}
    asked: dict[str, Any] = {"methods": [method] if isinstance(method, str) else list(method)}
    asked |= {"confidence": confidence, "draws": draws, "seed": seed}
    days: dict[str, Any] = {"horizon": 1 if horizon is None else horizon, "window": window}
    if yields is not None:
        unused = {"holdings": holdings, "benchmark": benchmark, "invert": [*invert] or None}
        refuse_settings({**unused, **views, "path": path}, "does not apply to a bond book.")
        asked |= {**days, "curve": curve, "key_rates": key_rates}
        return _bond_book(prices, yields, yield_unit, yield_kind, date, options, asked)
    refuse_settings({"date": date}, "is for bond books, with `yields`. To end prices, use `end`.")
    rates: dict[str, Any] = {"curve": None if curve == "bootstrap" else curve}
    rates |= {"yield_unit": yield_unit, "key_rates": None if key_rates == 12 else key_rates}
    refuse_settings({**rates, "yield_kind": yield_kind}, "is for bond books. Add `yields`.")
    run = _run_in(prices, options, path)
    if run and path is None:
        from .paths import study_paths

        problem = "needs a history. Add `path=0` to take one path of the run as that."
        refuse_settings({"window": window, **views}, problem)
        exposure = _exposure(run.across(horizon), run, path, options, held)
        asked["horizon"] = horizon
        study = replace(study_paths(run, exposure, **asked), _inputs=asked)
    else:
        exposure = _exposure(run.along(path or 0) if run else prices, run, path, options, held)
        study = study_var(exposure, **asked, **days, **views)
    study.estimates  # noqa: B018  (so that a mistake is raised here, and not on first use)
    return study


def backtest(
    prices: Prices,
    holdings: Held | None = None,
    method: str | Iterable[str] = USUAL_METHODS,
    *,
    confidence: float = 0.99,
    horizon: int = 1,
    window: int | None = None,
    overlap: bool = False,
    path: int | None = None,
    benchmark: Held | None = None,
    invert: str | Sequence[str] = (),
    mean: Opinion = None,
    volatility: Opinion = None,
    draws: int = 10_000,
    seed: int = 0,
    progress: Progress | None = None,
    reading: Reading = None,
    **settings: Any,
) -> BacktestStudy:
    """Roll value-at-risk methods through a history, test them, and say which to trust.

    Parameters
    ----------
    prices
        A path, a Series or a DataFrame; a list of them; or a dict whose keys name them. Rows are
        sorted by date. Also a run: its ``Result``, or the folder that it was saved in.
    holdings
        Money by series, negative when short, as a dict or a Series; or a table of holdings and
        options, fixed or by date, as a DataFrame, a file or a bundled example. Names are matched
        to the prices: an unknown one is refused, and a series that is not named is not held. By
        default equal weights, whose losses are fractions of value.
        Holdings with a date apply from that day's close until the next date.
    method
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
    path
        Which path of a run to take as the history; by default 0.
    benchmark
        Measure losses relative to this: the name of a series, or holdings in any of those forms.
    invert
        Series to take as 1 / price, or "all": for rates quoted as foreign money per unit of yours.
    mean, volatility
        Your own yearly view, as decimals: one figure for every asset, or a dict or Series by name.
    draws, seed
        The number of scenarios and their seed, for the methods that draw at random.
    progress
        Called with the periods done and the total.
    reading
        The reader's settings, such as ``{"start": "2015"}`` or ``{"returns": "simple"}``.
    **settings
        The same, one by one: ``columns``, ``start``, ``end``, ``returns``, ``date_order``...

    Returns
    -------
    BacktestStudy
        With the ``ranking``, the methods that ``passed``, and each one's ``scores``.

    Examples
    --------
    >>> import aftershock as af
    >>> af.backtest("sample:sp500", method=["normal", "historical"], start="2017").ranking
    ['historical', 'normal']
    """
    options = as_options(reading, **settings)
    held = {"portfolio": holdings, "benchmark": benchmark, "invert": invert}
    run = _run_in(prices, options, path)
    return study_backtest(
        _exposure(run.along(path or 0) if run else prices, run, path, options, held),
        method,
        confidence=confidence,
        horizon=horizon,
        window=window,
        overlap=overlap,
        mean=mean,
        volatility=volatility,
        draws=draws,
        seed=seed,
        progress=progress,
    )


def _exposure(
    prices: Any,
    run: "RunPaths | None",
    path: int | None,
    options: SeriesOptions,
    held: Mapping[str, Any],
) -> Exposure:
    exposure = read_exposure(prices, options, **held)
    inputs = {**exposure._inputs, **(run.inputs if run else {}), "path": path}
    return replace(exposure, _inputs=inputs, _files=run.files if run else dict)


def _run_in(prices: Prices, options: SeriesOptions, path: int | None) -> "RunPaths | None":
    """The run that ``prices`` is, or names the folder of."""
    run: object = prices
    if not isinstance(prices, Reportable):
        sources = [] if isinstance(prices, PriceHistory) else as_sources(prices)
        files = [Path(s) for s in sources if isinstance(s, str | os.PathLike) and s]
        if not any(map(_is_folder, files)):
            refuse_settings(
                {"path": path}, "picks a path of a saved run. Give the run, or its folder."
            )
            return None
        if len(sources) > 1:
            raise InputError("a folder cannot be joined to other prices. Give one saved run alone.")
        run = files[0].expanduser()
    from .runs import paths_of

    given = options.model_dump(exclude_defaults=True, exclude={"columns"})
    refuse_settings(given, "is for tables of prices, not for a run.")
    return paths_of(run)


def _is_folder(path: Path) -> bool:
    try:
        return path.expanduser().is_dir()
    except (OSError, RuntimeError):  # the reader says what is wrong with the name
        return False


def _bond_book(
    positions: Any,
    yields: Source,
    unit: str | None,
    kind: str | None,
    date: Day,
    options: SeriesOptions,
    asked: Mapping[str, Any],
) -> BookRisk:
    sources, day = as_sources(positions), as_day(date)
    if len(sources) != 1:
        raise InputError(
            f"`yields` goes with one table of positions, not {len(sources)}. Join them."
        )
    days = max(asked["window"] or 0, *WINDOWS) + 1
    history = read_yields(yields, options, unit=unit, kind=kind, until=day, days=days)
    book = read_positions(sources[0], options, date=day or history.last_day)
    risk = study_book_risk(book, history, **asked)
    given = {"positions": sources[0], "yields": yields, "date": day}
    given |= {"yield_unit": unit, "yield_kind": kind}
    return replace(risk, _inputs={**risk._inputs, **snapshot(given), **options.given})
