"""The history that one forecast may see, and the work that its methods share."""

import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import TRADING_DAYS, FloatArray
from ..errors import InputError
from .empirical import check_confidence, fewest_observations
from .garch import Garch, fit_garch, garch_sample, is_constant

NOT_CONVERGED = "a GARCH fit did not converge"
LONGEST_HORIZON = 10 * TRADING_DAYS
MOST_DRAWS = 10_000_000

Part = TypeVar("Part")
Fitter = Callable[[Hashable, FloatArray, int, int], Garch]
"""``(name of the series, its returns, p, q) -> Garch``."""


@dataclass(frozen=True)
class View:
    """Your own expected return and volatility of one series, in place of history's.

    Attributes
    ----------
    mean
        Yearly simple return, 0.05 for 5%. None keeps history's.
    volatility
        Yearly, 0.2 for 20%. None keeps history's.

    Examples
    --------
    >>> from aftershock.models.var import View, value_at_risk
    >>> views = {0: View(volatility=0.2)}
    >>> round(value_at_risk([0.01, -0.01] * 10, None, "normal", horizon=252, views=views).var, 3)
    0.465
    """

    mean: float | None = None
    volatility: float | None = None

    def __post_init__(self) -> None:
        if self.mean is not None and not -1 < self.mean <= 2:
            raise InputError(
                f"the mean must be a yearly return above -1 and at most 2, not {self.mean:g}. "
                "Write 5% as 0.05."
            )
        if self.volatility is not None and not 0 < self.volatility <= 4:
            raise InputError(
                f"the volatility must be yearly, above 0 and at most 4, not {self.volatility:g}. "
                "Write 20% as 0.2."
            )


@dataclass(frozen=True)
class Settings:
    """What is asked of every method. ``views`` maps a factor's column number to a view of it."""

    confidence: float = 0.99
    horizon: int = 1
    draws: int = 10_000
    seed: int = 0
    views: dict[int, View] = field(default_factory=dict)
    rows_per_year: float = TRADING_DAYS
    """Of the history, by which a yearly view becomes one for a row."""

    def __post_init__(self) -> None:
        check_confidence(self.confidence)
        check_whole("horizon", self.horizon, 1, LONGEST_HORIZON)
        check_whole("draws", self.draws, 1, MOST_DRAWS)
        check_whole("seed", self.seed, 0, 2**63 - 1)


def check_whole(name: str, value: int, least: int, most: int) -> None:
    """Refuse a setting that is not a whole number within these limits."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}.")


def _fit_with_arch(name: Hashable, returns: FloatArray, p: int, q: int) -> Garch:
    return fit_garch(returns, p=p, q=q)


@dataclass(frozen=True)
class Window:
    """Daily simple returns (days, factors), oldest first. Nothing later can reach a method."""

    history: FloatArray
    settings: Settings
    day: int = 0
    """Tells one forecast's random numbers from another's."""
    fitter: Fitter = _fit_with_arch
    span: float = 1.0
    """Trading days that each row stands for, by which options age."""
    _done: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def returns(self) -> FloatArray:
        """The history, stretched to any view of volatility, and centred where a view sets the mean.

        That mean is added over the horizon (``drifts``), so that no method scales it by √time.
        """
        returns = self.history.copy()
        for factor, view in self.settings.views.items():
            past = self.history[:, factor]
            moves = past - past.mean()
            if view.volatility is not None:
                if is_constant(past):
                    raise InputError("constant returns cannot be stretched to a volatility.")
                moves *= view.volatility / np.sqrt(self.settings.rows_per_year) / moves.std()
            returns[:, factor] = (moves + past.mean() * (view.mean is None)).clip(-1 + 1e-9)
        return returns

    @cached_property
    def log_returns(self) -> FloatArray:
        """``log(1 + returns)``."""
        return np.log1p(self.returns)

    @cached_property
    def drifts(self) -> dict[int, float]:
        """Expected return over the horizon of each factor whose mean the user has set."""
        years = self.settings.horizon / self.settings.rows_per_year
        views = self.settings.views.items()
        return {k: (1 + view.mean) ** years - 1 for k, view in views if view.mean is not None}

    @cached_property
    def moving(self) -> list[int]:
        """The factors that GARCH can fit. The rest, such as a pegged rate, are constant."""
        moving = [k for k, series in enumerate(self.returns.T) if not is_constant(series)]
        if not moving:
            garch_sample(self.returns[:, 0])  # raises, with the reason
        return moving

    def shared(self, part: Callable[["Window"], Part]) -> Part:
        """``part(self)``, computed once however many methods are built on it."""
        if part not in self._done:
            self._done[part] = part(self)
        result: Part = self._done[part]
        return result

    def garch(self, name: Hashable, series: FloatArray, p: int = 1, q: int = 1) -> Garch:
        """The GARCH(p, q) fit of the series that goes by ``name``, computed once."""
        if (name, p, q) not in self._done:
            self._done[name, p, q] = self.fitter(name, series, p, q)
        fit: Garch = self._done[name, p, q]
        return fit

    def random(self, source: str) -> np.random.Generator:
        """A stream that depends on the seed, the day and the source, and on no other method."""
        draws, confidence = self.settings.draws, self.settings.confidence
        if draws < fewest_observations(confidence):
            raise InputError(
                f"{draws:,} draws are too few at confidence {confidence:g}. "
                f"Ask for at least {fewest_observations(confidence):,}."
            )
        if draws * self.history.shape[1] > 5 * MOST_DRAWS:
            raise InputError(
                f"{draws:,} draws of {self.history.shape[1]:,} series would not fit in memory. "
                f"Ask for at most {5 * MOST_DRAWS // self.history.shape[1]:,}."
            )
        return np.random.default_rng([zlib.crc32(source.encode()), self.day, self.settings.seed])
