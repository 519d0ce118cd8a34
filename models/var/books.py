"""What is held, as a function from the returns of risk factors to a loss.

Every risk factor is a positive level and moves by a simple return. Prices and implied volatilities
are their own levels. An interest rate ``y`` has the level ``exp(y)``, so ``Δy = log1p(return)``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..arrays import TRADING_DAYS, FloatArray
from ..options import BlackScholes

_BUMP = 1e-5
_WIDE_BUMP = 2e-4
_TINY = 1e-300


class Book(ABC):
    """Positions that every method can measure. A new kind writes ``factors`` and ``losses``."""

    @property
    @abstractmethod
    def factors(self) -> int:
        """How many risk factors there are: the columns of the returns."""

    @abstractmethod
    def losses(self, returns: FloatArray, days: float) -> FloatArray:
        """The loss in each scenario; a gain is negative.

        Parameters
        ----------
        returns
            An array (scenarios, factors) of simple returns.
        days
            Trading days that pass, by which options age.

        Returns
        -------
        ndarray
            Money, one figure for each scenario.
        """

    def realised_loss(self, days: FloatArray) -> float:
        """The loss over consecutive days, with no trading in between.

        Parameters
        ----------
        days
            An array (days, factors) of simple returns, oldest first.

        Returns
        -------
        float
            Money; a gain is negative.
        """
        return float(self.losses(_compounded(days), len(days))[0])

    @property
    def gross(self) -> float:
        """The size of the book: long plus short positions."""
        return float(abs(self.exposures).sum())

    @property
    def worst_loss(self) -> float:
        """The most that can be lost; infinite if there is no bound, or none is known."""
        return math.inf

    @property
    def curved(self) -> Sequence[int]:
        """The factors in which the loss may not be linear."""
        return range(self.factors)

    @cached_property
    def exposures(self) -> FloatArray:
        """Gain per unit of each factor's return (delta, in money)."""
        bumps = _BUMP * np.eye(self.factors)
        return (self.losses(-bumps, 0) - self.losses(bumps, 0)) / (2 * _BUMP)

    @cached_property
    def curvature(self) -> FloatArray:
        """Second derivatives of the gain in the ``curved`` factors' returns (gamma, in money)."""
        bumps = _WIDE_BUMP * np.eye(self.factors)[list(self.curved)]
        second = np.zeros((len(bumps), len(bumps)))
        for (row, bump), a, b in product(enumerate(bumps), (1, -1), (1, -1)):
            second[row] -= a * b * self.losses(a * bump + b * bumps, 0) / (2 * _WIDE_BUMP) ** 2
        return second


@dataclass(frozen=True)
class Option:
    """European options on one factor, valued by Black and Scholes.

    Attributes
    ----------
    underlying
        The number of the asset's column in the returns.
    is_call
        False for a put.
    spot, strike
        Prices of the asset.
    expiry_days
        Trading days left.
    quantity
        Units of the asset; negative when sold.
    volatility, rate, dividend
        Implied volatility, interest rate and dividend yield: yearly, as decimals.
    volatility_factor, rate_factor
        The columns that move the volatility and the rate. Without them, those stay as they are.
    days_per_year
        Trading days in a year, each a row of the returns: 365 for a market that never shuts.

    Examples
    --------
    >>> from aftershock.models.var import Option
    >>> call = Option(0, True, spot=100, strike=100, expiry_days=252, quantity=1, volatility=0.2)
    >>> round(call.value, 2)
    7.97
    """

    underlying: int
    is_call: bool
    spot: float
    strike: float
    expiry_days: float
    quantity: float
    volatility: float
    rate: float = 0.0
    dividend: float = 0.0
    volatility_factor: int | None = None
    rate_factor: int | None = None
    days_per_year: float = TRADING_DAYS

    @property
    def factors(self) -> set[int]:
        """The factors that its value depends on."""
        named = (self.underlying, self.volatility_factor, self.rate_factor)
        return {factor for factor in named if factor is not None}

    @cached_property
    def value(self) -> float:
        """What the position is worth today."""
        return float(self.revalue(np.zeros((1, max(self.factors) + 1)), 0)[0])

    def revalue(self, returns: FloatArray, days: float) -> FloatArray:
        """What the position is worth in each scenario.

        If it expires first, it settles on the share ``√(expiry / days)`` of the log move.

        Parameters
        ----------
        returns
            An array (scenarios, factors) of simple returns.
        days
            Trading days that pass, by which options age.

        Returns
        -------
        ndarray
            Money, one figure for each scenario.
        """

        def growth(factor: int | None) -> FloatArray:
            return np.ones(1) if factor is None else np.maximum(1 + returns[:, factor], _TINY)

        share = math.sqrt(self.expiry_days / days) if days > self.expiry_days else 1.0
        option = BlackScholes(
            self.is_call,
            self.spot * growth(self.underlying) ** share,
            self.strike,
            (self.expiry_days - days) / self.days_per_year,
            self.volatility * growth(self.volatility_factor),
            self.rate + np.log(growth(self.rate_factor)),
            self.dividend,
        )
        return self.quantity * option.value


@dataclass(frozen=True, eq=False)
class Portfolio(Book):
    """Money held in each factor, and options on them.

    Attributes
    ----------
    holdings
        An array of money: negative when short, and 0 for a factor that is not traded.
        ``value_at_risk`` and ``backtest`` match a Series to their columns by name.
    options
        Each names its factors by column number.

    Examples
    --------
    >>> import numpy as np
    >>> from aftershock.models.var import Portfolio
    >>> Portfolio(np.array([700.0, -300.0])).losses(np.array([[-0.1, -0.1]]), days=1)
    array([40.])
    """

    holdings: FloatArray
    options: Sequence[Option] = ()

    @property
    def factors(self) -> int:
        return len(self.holdings)

    @property
    def value(self) -> float:
        """Long positions less short ones."""
        return float(self.holdings.sum()) + sum(option.value for option in self.options)

    @property
    def gross(self) -> float:
        """Options count by the value of their underlying, since a premium can be next to 0."""
        underlying = sum(abs(option.quantity) * option.spot for option in self.options)
        return float(abs(self.holdings).sum()) + underlying

    @property
    def worst_loss(self) -> float:
        long_only = self.holdings.min() >= 0 and all(held.quantity >= 0 for held in self.options)
        return self.value if long_only else math.inf

    @property
    def curved(self) -> Sequence[int]:
        return sorted({factor for option in self.options for factor in option.factors})

    @cached_property
    def exposures(self) -> FloatArray:
        """Money gained per unit of each factor's return: the holdings, and options' deltas."""
        return super().exposures if self.options else self.holdings

    def losses(self, returns: FloatArray, days: float) -> FloatArray:
        losses = 0.0 - returns @ self.holdings
        for option in self.options:
            losses += option.value - option.revalue(returns, days)
        return losses

    def realised_loss(self, days: FloatArray) -> float:
        loss = 0.0 - float(_compounded(days)[0] @ self.holdings)
        for option in self.options:
            life = days[: math.ceil(option.expiry_days)]  # it settles on the day that it expires
            elapsed = min(option.expiry_days, len(days))
            loss += option.value - float(option.revalue(_compounded(life), elapsed)[0])
        return loss


@dataclass(frozen=True, eq=False)
class DeltaGamma(Book):
    """Another book to second order in the returns, with the time decay of unchanged prices."""

    book: Book

    @property
    def factors(self) -> int:
        return self.book.factors

    def losses(self, returns: FloatArray, days: float) -> FloatArray:
        curved = returns[:, list(self.book.curved)]
        convexity = ((curved @ self.book.curvature) * curved).sum(axis=1) / 2
        decay = self.book.losses(np.zeros((1, self.factors)), days)
        return np.asarray(decay - returns @ self.book.exposures - convexity)


def _compounded(days: FloatArray) -> FloatArray:
    """Daily returns as one scenario. One day is left exactly as it is, so that ties stay ties."""
    return days if len(days) == 1 else np.prod(1 + days, axis=0, keepdims=True) - 1
