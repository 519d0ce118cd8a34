"""Informed value investors, who know fundamental value."""

import numpy as np

from ..models.stacks import apply
from .schedule import Schedule
from .value import ValueInvestor


class InformedInvestor(ValueInvestor, kind="informed"):
    """Knows fundamental value and buys below it: ``K_I (θ − x)``, with ``K_I = τ Σu⁻¹``."""

    capabilities = frozenset({"knows_value"})

    def start(self) -> None:
        super().start()
        self._precision = np.linalg.inv(self.market.residual)

    def prepare(self) -> None:
        super().prepare()
        depth = self.tolerance[:, None, None] * self._precision
        self.schedule = Schedule(apply(depth, self.market.value), -depth)
