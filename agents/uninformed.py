"""Uninformed value investors, who infer fundamental value from the price."""

import numpy as np

from ..models.arrays import FloatArray
from ..models.price_filter import Reading
from ..models.stacks import apply
from .value import ValueInvestor


class UninformedInvestor(ValueInvestor, kind="uninformed"):
    """Learns value from the price, and so mistakes hidden selling for bad news.

    ``K_U (E[θ] − x)``. All such groups hold the same beliefs, and split their common schedule by
    risk tolerance.
    """

    resolution = 0.01
    capabilities = frozenset({"learns_from_price"})

    def believe(self, reading: Reading, tolerance: FloatArray) -> None:
        """Take the common schedule for the coming auction, given all the groups' tolerance."""
        self._reading = reading
        self.share = self.tolerance / (tolerance + (tolerance == 0))

    @property
    def is_linear(self) -> bool:
        """Whether its order is its share of the common schedule, which the auction can sum."""
        return not self.restrictions and type(self).demand is UninformedInvestor.demand

    def demand(self, x: FloatArray) -> FloatArray:
        return self.demand_knowing(x, self.market.known_demand(x))

    def demand_knowing(self, x: FloatArray, known: FloatArray) -> FloatArray:
        """Demand, given the demand of others that it knows of."""
        reading = self._reading
        common = reading.level + apply(reading.slope, x) - apply(reading.offset, known)
        return np.asarray(self.share[:, None] * common)
