"""A trained copy of a trader: all that is needed to let it trade."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from .features import Layout, Memory
from .network import Ensemble

_MARGIN = 0.05  # of the trained range, on either side


@dataclass(frozen=True, eq=False)
class LearnedTrader:
    """An ensemble of networks, its inputs, and the limits of its experience.

    Attributes
    ----------
    name
        Whom it copies.
    layout
        Its inputs and their windows. ``layout.names`` lists them.
    network
        The ensemble. ``network.trade(inputs)`` is the trade for each row of inputs.
    lowest, highest
        Each input's range on the training part.
    position
        The position that it starts a simulation with, in the units that it was trained in.
    gamma
        The gamma that it keeps throughout a simulation; zero for plain positions.
    skill
        Whether it clearly beat a constant on the held-out part.
    """

    name: str
    layout: Layout = field(repr=False)
    network: Ensemble = field(repr=False)
    lowest: FloatArray = field(repr=False)
    highest: FloatArray = field(repr=False)
    position: FloatArray = field(repr=False)
    gamma: FloatArray = field(repr=False)
    skill: bool

    def __post_init__(self) -> None:
        by_input = (self.network.centre, self.lowest, self.highest)
        by_position = (self.network.usual_trade, self.position, self.gamma)
        if not (
            all(array.shape == (len(self.layout.names),) for array in by_input)
            and all(array.shape == (self.layout.positions,) for array in by_position)
            and all(np.isfinite(array).all() for array in by_input + by_position)
        ):
            raise InputError("the weights do not fit the list of inputs.")

    @property
    def usual_news(self) -> dict[str, float]:
        """The training part's average of each news column that is among the inputs."""
        centre = dict(zip(self.layout.names, map(float, self.network.centre), strict=True))
        return {n: centre[f"news ({n})"] for n in self.layout.news if self.layout.has("recent")}

    def memory(self, paths: int) -> Memory:
        """Its state at the start of a simulation."""
        level = np.zeros((paths, len(self.layout.factors)))
        memory = Memory(self.layout, level, np.tile(self.position, (paths, 1)))
        memory.gamma = np.tile(self.gamma, (paths, 1))
        return memory

    def unfamiliar(self, inputs: FloatArray) -> BoolArray:
        """Which entries of ``inputs`` lie beyond the trained range, by over 5% of its width."""
        margin = _MARGIN * (self.highest - self.lowest) + 1e-9 * self.network.spread
        return (inputs < self.lowest - margin) | (inputs > self.highest + margin)
