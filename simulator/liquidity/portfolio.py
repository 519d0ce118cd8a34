"""A portfolio resolved into holdings and their correlations, with what it lacks named."""

import glob
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.covariance import check_correlation
from ...models.errors import InputError, located
from ...models.labels import is_pandas, labels_of, matrix_by_label
from ...models.liquidity.distribution import Distribution
from ...models.liquidity.holding import Holding
from ...models.progress import Progress
from ..data import FileOptions, Reading, Source, as_options, read_toml
from ..data.examples import find_input
from ..data.overrides import override
from ..data.schema import validate_file
from ..reporting.formats import count, listing, money, number
from .estimates import Estimates, estimate_liquidity, one_venue_note
from .findings import FEWEST_DAYS, OpenClose
from .portfolio_file import Observed, PortfolioFile, Position, check_position

_FEWEST_SHARED_DAYS = 20
_MOST_CELLS = 200_000_000
_MANY_DAYS_OF_VOLUME = 3
_ASSUMED = {
    "scatter": "no scatter of trade prices",
    "spread": "no spread",
    "lambda": "no market impact",
}


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """Holdings that are ready to be measured, as ``load_portfolio`` returns them.

    Attributes
    ----------
    name
        For titles.
    holdings
        Each asset's quantity, price, volatility, spread and impact, by name.
    correlation, scatter_correlation
        Of price changes, and of the scatter of trade prices, in the order of ``holdings``.
    open_close
        Volatility and kurtosis at both ends of the day, for each asset whose data show them.
    settings
        Every key of the portfolio, checked.
    path
        The portfolio file, if there is one.
    warnings
        What was assumed or left out.

    Examples
    --------
    >>> from aftershock.simulator.liquidity import load_portfolio
    >>> list(load_portfolio("tokyo-1996").holdings)
    ['A', 'B', 'C', 'D', 'E']
    """

    name: str
    holdings: dict[str, Holding]
    correlation: FloatArray
    scatter_correlation: FloatArray
    open_close: dict[str, OpenClose]
    settings: PortfolioFile
    path: Path | None
    warnings: tuple[str, ...]
    _defaults: Mapping[str, Any]
    """The arguments that went to every asset without its own."""

    @property
    def folder(self) -> Path:
        """Where the paths in ``settings`` start."""
        return self.path.parent if self.path else Path()

    @property
    def gross_value(self) -> float:
        """Long and short positions added up without their signs."""
        return sum(abs(held.value) for held in self.holdings.values())

    def __repr__(self) -> str:
        value = money(self.gross_value, self.settings.unit)
        return f"<Portfolio '{self.name}': {count(len(self.holdings), 'asset')}, gross {value}>"


def load_portfolio(
    source: str | os.PathLike[str] | Mapping[str, Any] | Portfolio,
    overrides: Mapping[str, Any] | None = None,
    *,
    daily_volatility: float | None = None,
    reading: Reading = None,
    progress: Progress | None = None,
) -> Portfolio:
    """Check a portfolio, and read the ticks and bars of its assets.

    Parameters
    ----------
    source
        A portfolio file, the bundled ``"tokyo-1996"``, a dict with a file's keys, or a
        ``Portfolio`` to load afresh. In a dict, ``files`` may be DataFrames, and a ``correlation``
        that is a DataFrame is matched to the assets by label. A lone asset whose name is empty
        takes the one that its data give.
    overrides
        Values by dotted key, such as ``{"assets.A.quantity": -500}``. None removes a key.
    daily_volatility
        For every asset that has none of its own: 0.02 is 2% a day.
    reading
        The reader's settings, for every asset that has none of its own.
    progress
        Called with an asset's files read and their total.

    Returns
    -------
    Portfolio
        Ready for ``liquidity_var``.

    Examples
    --------
    >>> from aftershock.simulator.liquidity import load_portfolio
    >>> miner = {"quantity": -200, "price": 31.5, "daily_volatility": 0.025}
    >>> load_portfolio({"assets": {"miner": miner}}).gross_value
    6300.0
    """
    check_position(daily_volatility=daily_volatility)
    options, place = as_options(reading), None
    if isinstance(source, Portfolio):
        tables, path = source.settings.tables(), source.path
        options = as_options(source._defaults["reading"], **options.given)
        if daily_volatility is None:
            daily_volatility = source._defaults["daily_volatility"]
    elif isinstance(source, Mapping):
        tables, path = dict(source), None
    elif isinstance(source, str | os.PathLike):
        path, place = find_input(source), source
        tables = read_toml(path)
    else:
        raise InputError(
            f"a portfolio is a file or a dict, not {type(source).__name__}. Write it like "
            "{'assets': {'miner': {'quantity': 100, 'files': bars}}}."
        )
    with located(place) if place else nullcontext():
        tables = override(tables, overrides or {})
        return _resolved(tables, path, daily_volatility, options, progress)


def _resolved(
    table: Mapping[str, Any],
    path: Path | None,
    volatility: float | None,
    reading: FileOptions,
    progress: Progress | None,
) -> Portfolio:
    settings = validate_file(PortfolioFile, table)
    if settings.draws * len(settings.assets) > _MOST_CELLS:
        most = _MOST_CELLS // len(settings.assets)
        raise InputError(f"draws: too many for so many assets. Ask for at most {most:,}.")
    holdings, closes, ends, warnings = {}, {}, {}, []
    for key, position in settings.assets.items():
        with located(f"assets.{key}") if key else nullcontext():
            found = _estimates(position, path.parent if path else Path(), reading, progress)
            name = key or (found.name if found and len(settings.assets) == 1 else "")
            holdings[name], notes = _holding(position, found, volatility)
        closes[name] = found.closes if found else None
        if found and found.open_close:
            ends[name] = found.open_close
        warnings += [(note, name) for note in notes]
    notices = _grouped(warnings)
    if volatility is not None and all(held.volatility != volatility for held in holdings.values()):
        notices.append(
            f"The daily volatility of {volatility:g} was not used: every asset has its own. "
            'Change one with `overrides={"assets.NAME.daily_volatility": 0.02}`.'
        )
    stated = {}
    for key in ("correlation", "scatter_correlation"):
        if (given := getattr(settings, key)) is not None:
            with located(key):
                stated[key] = _correlation(given, list(holdings))
            if labels_of(given) is not None:  # saved in a form that JSON can hold
                matched = pd.DataFrame(stated[key], list(holdings), list(holdings))
                settings = settings.model_copy(update={key: matched.to_dict()})
    correlation = stated.get("correlation")
    if correlation is None:
        correlation = _observed_correlation(closes, notices)
    return Portfolio(
        settings.name or (path.stem if path else listing(list(holdings))),
        holdings,
        correlation,
        stated.get("scatter_correlation", correlation),
        ends,
        settings,
        path,
        tuple(notices),
        {"daily_volatility": volatility, "reading": reading.given},
    )


def _grouped(warnings: list[tuple[str, str]]) -> list[str]:
    """Each sentence once, after the assets that it concerns."""
    names: dict[str, list[str]] = {}
    for note, name in warnings:
        names.setdefault(note, []).append(name)
    return [
        f"{listing(assets) if len(assets) < 9 else count(len(assets), 'asset')}: {note}"
        for note, assets in names.items()
    ]


def _correlation(given: Any, names: list[str]) -> FloatArray:
    """From one number for every pair, a table in the order of ``names``, or a labelled one."""
    if labels_of(given) is not None:
        given = matrix_by_label(given, names, "correlations")
    elif not isinstance(given, Iterable) or isinstance(given, str):
        pair = check_correlation([[1, given], [given, 1]], 2)
        given = np.where(np.eye(len(names)), 1.0, pair[0, 1])
    return check_correlation(given, len(names))


def _observed_correlation(closes: dict[str, pd.Series | None], notices: list[str]) -> FloatArray:
    if len(closes) == 1:
        return np.eye(1)
    if all(series is not None for series in closes.values()):
        changes = np.log(pd.concat(closes, axis=1, join="inner")).diff().iloc[1:]
        if len(changes) >= _FEWEST_SHARED_DAYS:
            notices.append(f"Correlations are estimated from {len(changes):,} shared days.")
            return np.asarray(np.where(np.eye(len(closes)), 1.0, changes.corr().fillna(0)))
    notices.append(
        "The assets are taken as uncorrelated, which understates the risk of most long portfolios. "
        f"Add correlation, or give each asset daily bars with {_FEWEST_SHARED_DAYS} shared days."
    )
    return np.eye(len(closes))


def volume_warning(quantity: float, daily_volume: float | None) -> list[str]:
    """A sentence for a position of many days' volume, or none."""
    if daily_volume is None or abs(quantity) < _MANY_DAYS_OF_VOLUME * daily_volume:
        return []
    return [
        f"The position is {number(abs(quantity) / daily_volume)} times the daily volume, far "
        "beyond the trades that the estimates rest on. Read its costs as orders of magnitude."
    ]


def _estimates(
    position: Position,
    folder: Path,
    reading: FileOptions,
    progress: Progress | None,
) -> Estimates | None:
    """What the position's files say, if it lists any."""
    paths: list[Source] = []
    for source in position.sources:
        if is_pandas(source):
            paths.append(source)
            continue
        name = os.fspath(source)
        path = folder / Path(name).expanduser()
        matches = sorted(glob.glob(name, root_dir=folder)) if "*" in name else []  # noqa: PTH207
        is_sample = name.lower().startswith("sample:")
        paths += [name] if is_sample else [folder / match for match in matches] or [path]
    if not paths:
        return None
    own = position.model_dump(include=set(FileOptions.model_fields), exclude_none=True)
    return estimate_liquidity(
        paths,
        as_options(reading, **own),
        symbol=position.symbol,
        venue=position.venue,
        lambda_weights=position.lambda_weights,
        window=position.window,
        progress=progress,
    )


def _holding(
    position: Position, found: Estimates | None, volatility: float | None
) -> tuple[Holding, list[str]]:
    """The position with its warnings. ``volatility`` is the last resort."""
    figures, notes = (dict(found.figures), list(found.notes)) if found else ({}, [])
    if found and position.daily_volume is not None:
        notes = [note for note in notes if note != one_venue_note(found.volume_venue)]
    if position.price is not None and "vwap" in figures:
        figures["vwap"] *= position.price / figures["price"]
    if position.daily_volatility is not None and figures.get("daily_volatility"):
        ratio = position.daily_volatility / figures["daily_volatility"]
        figures["vwap_volatility"] = (
            figures.get("vwap_volatility", figures["daily_volatility"]) * ratio
        )
    if position.normal_size is not None and "lambda" in figures:  # λ is per normal size
        figures["lambda"] = figures["lambda"].scaled(position.normal_size / figures["normal_size"])
    for key, value in position:
        if value is not None:
            stated = value.distribution if isinstance(value, Observed) else value
            figures[Position.model_fields[key].alias or key] = stated
    if "price" not in figures:
        raise InputError("there is no price. Add price, or files with ticks or daily bars.")
    if figures.setdefault("daily_volatility", volatility) is None:
        cause = f", and fewer than {FEWEST_DAYS} days of ticks cannot give one" if found else ""
        raise InputError(
            f"there is no daily volatility{cause}. Pass `daily_volatility=0.02` (for 2% a day), "
            "set daily_volatility in the portfolio file, or add a file of daily bars."
        )
    if absent := [key for key in _ASSUMED if key not in figures]:
        assumed = listing([_ASSUMED[key] for key in absent])
        if "lambda" in absent and "daily_volume" in figures:
            assumed += ", but for the square-root law and Almgren–Chriss, which need no λ"
        notes.append(f"Without a figure for {listing(absent)}, the measures assume {assumed}.")
    price, zero = figures["price"], Distribution.of(0.0)
    spread, impact = figures.get("spread", zero), figures.get("lambda", zero)
    if impact.mean > 0 and "normal_size" not in figures:
        raise InputError("lambda is the impact of one trade of normal size. Add normal_size.")
    if impact.mean >= 1:
        raise InputError(f"lambda of {impact.mean:g} is too large. Write 0.001 for 0.1% a trade.")
    if max(spread.mean, figures.get("scatter", 0)) >= price:
        raise InputError("the spread or the scatter exceeds the price. Give all in the same unit.")
    holding = Holding(
        position.quantity,
        price,
        figures["daily_volatility"],
        figures.get("vwap", price),
        figures.get("vwap_volatility", figures["daily_volatility"]),
        figures.get("scatter", 0.0),
        spread,
        figures.get("normal_size", abs(position.quantity)),
        impact,
        figures.get("daily_volume"),
        position.temporary_impact,
        position.permanent_impact,
        impact_known="lambda" in figures,
    )
    return holding, notes + volume_warning(position.quantity, holding.daily_volume)
