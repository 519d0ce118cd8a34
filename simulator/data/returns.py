"""One asset's log returns and volume, drawn from a price history."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...models.arrays import FloatArray
from ...models.errors import InputError
from ..reporting.formats import listing, percent
from .history import read_series
from .options import Reading
from .sources import Sources


@dataclass(frozen=True, eq=False)
class LogReturns:
    """One series of a price history as log returns, each with its date (or line) and volume."""

    name: str
    source: str
    description: str
    returns: FloatArray = field(repr=False)
    index: pd.Index = field(repr=False)
    volume: FloatArray | None = field(repr=False)
    notes: tuple[str, ...]

    @property
    def span(self) -> str:
        """The first and last dates, or lines."""
        if isinstance(self.index, pd.DatetimeIndex):
            return f"{self.index[0]:%Y-%m-%d} to {self.index[-1]:%Y-%m-%d}"
        return f"rows {self.index[0]} to {self.index[-1]}"

    def part(self, start: int, stop: int) -> "LogReturns":
        """The returns from ``start`` up to ``stop``."""
        rows = slice(start, stop)
        volume = None if self.volume is None else self.volume[rows]
        return replace(self, returns=self.returns[rows], index=self.index[rows], volume=volume)


def read_returns(prices: Sources, reading: Reading = None, *, daily: bool = True) -> LogReturns:
    """The one price column of a table. With ``daily``, rows at another pace are refused."""
    series = read_series(prices, reading)
    names = list(series.names)
    if len(names) > 1:
        raise InputError(
            f"{series.source} holds {len(names)} series. Choose one with `columns`, "
            f"such as {listing(names[:8])}."
        )
    changes = series.changes("log").iloc[:, 0]
    returns, notes = changes.to_numpy(float), list(series.notes)
    if daily and series.dated and len(returns) > 20:
        gaps = np.diff(changes.index) / np.timedelta64(1, "D")
        if not 0.9 < np.median(gaps) < 1.1:
            raise InputError(
                f"{series.source}: the rows are usually {np.median(gaps):.3g} days apart, and "
                "these moments are of daily returns. Give one closing price a day."
            )
        if np.mean(gaps > 6) > 0.01:
            notes.append(
                f"{percent(np.mean(gaps > 6))} of the rows follow a gap of a week or more, yet "
                "each counts as one day. Leave out the sparse years with `start` and `end`."
            )
    if (stale := np.mean(returns == 0)) > 0.1:
        notes.append(f"{percent(stale, 0)} of the prices repeat the one before; they may be stale.")
    volume = None
    if series.has("volume"):
        volume = series.column("volume").reindex(changes.index).to_numpy(float)
    return LogReturns(
        names[0], series.source, series.description, returns, changes.index, volume, tuple(notes)
    )
