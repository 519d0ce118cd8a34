"""Dealers who hedge a book of caps and floors with the bonds of a yield curve."""

import numpy as np
from pydantic import Field

from ..models.arrays import FloatArray
from ..models.rates.curve_books import CapTables
from ..models.rates.curves import interpolation_weights
from .curve_hedger import CurveHedger, CurveHedgerParameters
from .dealer import CUSTOMERS
from .market_view import find_curve

_RESOLUTION = 15  # basis points: the short caplets' deltas bend over about twice that


class CapDealerParameters(CurveHedgerParameters):
    """Keys of ``type = "cap_dealer"``."""

    file_keys = ("survey",)

    survey: str
    """A survey file, as ``hedging`` reads it, or the bundled kambhu-1995."""
    scale: float = Field(default=1.0, ge=0, le=1e12)
    """Multiplies the survey's amounts: 2 doubles the book, and 1000 turns billions to millions."""


class CapDealer(CurveHedger, kind="cap_dealer"):
    """Hedges the caps and floors that a survey implies, as their forward rates follow the curve.

    New business keeps the book's maturities constant, so it earns or pays time value in cash.
    """

    parameters: CapDealerParameters
    data: CapTables
    capabilities = frozenset({"hedges_options", "cap_book"})

    def start(self) -> None:
        curve, book = find_curve(self.market.curves, self.parameters.curve), self.data.book
        self._by_period = interpolation_weights(curve.years, book.maturities).T
        self._factors = np.ones((1, len(curve.years)))
        self._caps = self.data.at(np.ones((1, len(book.maturities))), self.parameters.scale)
        self.take_on(self._caps, curve, curve.forward_loadings(book.dates))
        self.resolution = float(-curve.log_prices(_RESOLUTION).min())

    def prepare(self) -> None:
        super().prepare()
        factors = np.column_stack(np.broadcast_arrays(*map(self._volatility_factor, self.watched)))
        if not np.array_equal(factors, self._factors):
            self._factors = factors
            self.book = self._caps = self.data.at(factors @ self._by_period, self.parameters.scale)

    def observe(self) -> None:
        market = self.market
        decay = self._caps.time_decay(self.rate_moves(market.x)) * market.days_per_step
        market.transfer(self.name, CUSTOMERS, decay)

    def _volatility_factor(self, bond: int) -> FloatArray:
        """A bond's implied volatility is that of its price, so only its relative change is used."""
        implied, usual = self.market.implied[bond], self.market.volatility[bond]
        factor = implied.shocked(np.full(1, usual)) / usual if usual else np.full(1, implied.scale)
        return factor if implied.stretch is None else factor * implied.stretch
