"""A limit on how short of gamma a dealer may be."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from ....agents import Dealer
from ....agents.trader import Size
from ....models.arrays import FloatArray
from ..market.policy import Policy
from .subjects import SubjectParameters, capable_subjects

_PRICES = 801


class GammaLimitParameters(SubjectParameters):
    """Keys of ``type = "gamma_limit"``."""

    limit: Size
    """The most short gamma that each dealer may have, as positive money per 1%."""
    moves: float = Field(default=0.2, ge=0, lt=1)
    """The limit must hold at every price this far either side of the start."""


class GammaLimit(Policy, kind="gamma_limit"):
    """A dealer over the limit has written fewer options: its whole book is cut in proportion.

    The book is tested as it stands at the start. Gamma may grow later, as options near expiry.
    """

    parameters: GammaLimitParameters

    def start(self) -> None:
        given = self.parameters
        x = np.log1p(np.linspace(-given.moves, given.moves, _PRICES))
        self._cut = 0.0
        dealers: list[Dealer] = capable_subjects(self, "option_book", "dealers")
        for dealer in dealers:
            shortest = -float(dealer.gamma(x).min())
            if shortest > given.limit:
                dealer.resize(given.limit / shortest)
                self._cut += shortest - given.limit

    def outcomes(self) -> Mapping[str, FloatArray]:
        return {"gamma_cut": np.full(1, self._cut)}
