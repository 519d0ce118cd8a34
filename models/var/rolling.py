"""Forecasts rolled through a history, each made from the days before it and nothing else."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from ..progress import Progress
from .books import Book
from .empirical import fewest_observations
from .forecast import estimates
from .garch import Garch
from .inputs import FEWEST_RETURNS
from .methods import Method
from .tails import FAILED_FITS
from .window import Settings, Window, check_whole

Books = Callable[[int], Book | None]
"""What is held just before the return in this row; None if nothing is."""


@dataclass(frozen=True)
class Forecasts:
    """Each period's forecasts, as arrays (periods, methods), and the loss that followed."""

    methods: tuple[str, ...]
    settings: Settings
    window: int
    rows: IntArray
    """The row of each period's first return."""
    losses: FloatArray
    gross: FloatArray
    """Long plus short positions at the start of each period."""
    var: FloatArray
    es: FloatArray
    deviation: FloatArray
    """NaN for the methods that forecast no standard deviation."""
    doubts: tuple[Counter[str], ...]
    """For each method, how many forecasts each doubt applied to."""

    @cached_property
    def separate(self) -> BoolArray:
        """Marks the periods that do not overlap, starting with the first."""
        return np.asarray((self.rows - self.rows[0]) % self.settings.horizon == 0)

    @cached_property
    def exceptions(self) -> BoolArray:
        """Where the loss was larger than the VaR."""
        return self.losses[:, None] > self.var

    def not_converged(self, method: str) -> int:
        """How many of a method's forecasts rest on a fit that did not converge."""
        return sum(self.doubts[self.methods.index(method)][doubt] for doubt in FAILED_FITS)


def usual_window(settings: Settings) -> int:
    """Basel's 250 days, or as many as the confidence and the horizon need."""
    return max(250, fewest_observations(settings.confidence) + settings.horizon - 1)


def roll(
    returns: FloatArray,
    books: Books,
    methods: Sequence[Method],
    settings: Settings,
    window: int | None = None,
    *,
    overlap: bool = False,
    progress: Progress | None = None,
    name_row: Callable[[int], str] = "row {}".format,
) -> Forecasts:
    """Forecast once a horizon, or every day if ``overlap``, from the last ``window`` returns."""
    horizon = settings.horizon
    window = usual_window(settings) if window is None else window
    check_whole("the window", window, FEWEST_RETURNS, 10**8)
    if len(returns) < window + horizon:
        raise InputError(
            f"too few observations: there are {len(returns):,} returns, and a backtest needs the "
            f"window of {window:,} and at least {horizon:,} more. Use a longer history or a "
            "shorter window."
        )
    last = len(returns) - horizon
    first = next((row for row in range(window, last + 1) if _holds(books(row))), None)
    if first is None:
        raise InputError("nothing is held after the first window, so there is nothing to test.")
    rows = range(first, last + 1, 1 if overlap else horizon)
    fitter, doubts = _LazyRefitter(), tuple(Counter[str]() for _ in methods)
    kept, outcomes, figures = [], [], []
    for done, row in enumerate(rows, 1):
        book = books(row)
        if book is not None and _holds(book):
            try:
                past = Window(returns[row - window : row], settings, row, fitter)
                answers = estimates(past, book, methods)
            except InputError as error:
                raise InputError(f"in the window before {name_row(row)}, {error}") from None
            for counter, answer in zip(doubts, answers, strict=True):
                counter.update(answer.doubts)
            kept.append(row)
            outcomes.append((book.realised_loss(returns[row : row + horizon]), book.gross))
            figures.append(
                [(a.var, a.es, math.nan if a.deviation is None else a.deviation) for a in answers]
            )
        if progress:
            progress(done, len(rows))
    losses, gross = np.array(outcomes).T
    var, es, deviation = np.moveaxis(np.array(figures), 2, 0)
    names = tuple(method.name for method in methods)
    return Forecasts(
        names, settings, window, np.array(kept), losses, gross, var, es, deviation, doubts
    )


def _holds(book: Book | None) -> bool:
    return book is not None and book.gross > 0


class _LazyRefitter:
    """Spares a backtest without GARCH the loading of the compiler."""

    @cached_property
    def _refitter(self) -> Callable[[Hashable, FloatArray, int, int], Garch]:
        from .refits import Refitter

        return Refitter()

    def __call__(self, name: Hashable, returns: FloatArray, p: int, q: int) -> Garch:
        return self._refitter(name, returns, p, q)
