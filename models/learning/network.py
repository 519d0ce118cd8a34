"""An ensemble of small networks, evaluated with numpy alone."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError


@dataclass(frozen=True)
class Decision:
    """Each member's outputs, of shape ``(members, rows, positions)``."""

    buy_probability: FloatArray
    """The direction."""
    purchase: FloatArray
    """The size, should it buy."""
    sale: FloatArray
    """The size, should it sell."""

    @property
    def trades(self) -> FloatArray:
        """Each member's expected trade, which is smooth in the price as an auction needs."""
        return self.buy_probability * (self.purchase + self.sale) - self.sale


@dataclass(frozen=True, eq=False)
class Ensemble(ABC):
    """Networks that each forecast the trades. They see ``(inputs − centre) / spread``."""

    centre: FloatArray
    spread: FloatArray
    usual_trade: FloatArray
    """The unit of each position's trades within a network."""

    def __post_init__(self) -> None:
        inputs, positions = (self.centre.size,), (self.usual_trade.size,)
        self._check_arrays({"centre": inputs, "spread": inputs, "usual_trade": positions})
        if (self.spread <= 0).any() or (self.usual_trade <= 0).any():
            raise InputError("spread and usual_trade must be positive.")

    @abstractmethod
    def member_trades(self, inputs: FloatArray) -> FloatArray:
        """``(members, rows, positions)`` for ``inputs`` of shape ``(rows, inputs)``."""

    def trade(self, inputs: FloatArray) -> FloatArray:
        """The ensemble's mean trade: ``(rows, positions)``."""
        return np.asarray(self.member_trades(inputs).mean(axis=0))

    def _check_arrays(self, shapes: dict[str, tuple[int, ...]]) -> None:
        for name, shape in shapes.items():
            array = getattr(self, name)
            if array.shape != shape or not np.isfinite(array).all():
                raise InputError(f"{name} must be finite, of shape {shape}.")


@dataclass(frozen=True)
class Network(Ensemble):
    """Two tanh layers beside a direct linear path, which carries on where the layers saturate.

    With ``z = (inputs − centre) / spread`` and ``h = tanh(tanh(z W₁ + b₁) W₂ + b₂)``, a member's
    outputs are ``h W₃ + z D + b₃``: for each position the log odds of buying, then the sizes of a
    purchase and of a sale in units of ``usual_trade``. A purchase gains, and a sale loses,
    ``h G`` times the position's own move, which is among the first inputs: most traders trade in
    proportion to the move, at a rate that depends on their state.
    """

    w1: FloatArray
    b1: FloatArray
    w2: FloatArray
    b2: FloatArray
    w3: FloatArray
    b3: FloatArray
    direct: FloatArray
    gain: FloatArray

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.w1.ndim != 3 or not self.w1.size:
            raise InputError("w1 must have the shape (members, inputs, width).")
        members, _, width = self.w1.shape
        self._check_arrays(weight_shapes(members, self.centre.size, width, self.usual_trade.size))

    def decide(self, inputs: FloatArray) -> Decision:
        """Direction and size for ``inputs`` of shape ``(rows, inputs)``."""
        z, _, hidden = self._layers(inputs)
        return self._decision(z, hidden)

    def member_trades(self, inputs: FloatArray) -> FloatArray:
        return self.decide(inputs).trades

    def tangent(self, inputs: FloatArray, directions: FloatArray) -> tuple[FloatArray, FloatArray]:
        """``trade``, and its derivative along each of ``directions``, ``(n, rows, inputs)``."""
        z, first, hidden = self._layers(inputs)
        decision, own = self._decision(z, hidden), slice(self.usual_trade.size)
        buys, rate = decision.buy_probability, hidden @ self.gain
        by_odds = buys * (1 - buys) * (decision.purchase + decision.sale)
        first_slope, hidden_slope, slopes = 1 - first**2, 1 - hidden**2, []
        for dz in directions / self.spread:
            dh = (dz @ self.w1 * first_slope) @ self.w2 * hidden_slope
            odds, purchase, sale = np.split(dh @ self.w3 + dz @ self.direct, 3, axis=-1)
            size = buys * (purchase + sale) - sale + dh @ self.gain * z[:, own] + rate * dz[:, own]
            slopes.append((by_odds * odds + size * self.usual_trade).mean(axis=0))
        return decision.trades.mean(axis=0), np.stack(slopes)

    def _layers(self, inputs: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        z = (inputs - self.centre) / self.spread
        first = np.tanh(z @ self.w1 + self.b1)
        return z, first, np.tanh(first @ self.w2 + self.b2)

    def _decision(self, z: FloatArray, hidden: FloatArray) -> Decision:
        odds, purchase, sale = np.split(hidden @ self.w3 + z @ self.direct + self.b3, 3, axis=-1)
        response = hidden @ self.gain * z[:, : self.usual_trade.size]
        purchase, sale = purchase + response, sale - response
        probability = 0.5 + 0.5 * np.tanh(odds / 2)
        return Decision(probability, purchase * self.usual_trade, sale * self.usual_trade)


def weight_shapes(
    members: int, inputs: int, width: int, positions: int
) -> dict[str, tuple[int, ...]]:
    """The shape of every trained array."""
    outputs = 3 * positions
    return {
        "w1": (members, inputs, width),
        "b1": (members, 1, width),
        "w2": (members, width, width),
        "b2": (members, 1, width),
        "w3": (members, width, outputs),
        "b3": (members, 1, outputs),
        "direct": (members, inputs, outputs),
        "gain": (members, width, positions),
    }
