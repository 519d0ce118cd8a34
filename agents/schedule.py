"""Demand in a form that the auction can search in compiled code."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..models.arrays import FloatArray
from ..models.clearing import Sample
from ..models.option_curve import OptionCurve
from ..models.stacks import apply


@dataclass(frozen=True, slots=True)
class Schedule:
    """Demand of the form ``level + slope · x``, plus an option curve on some assets.

    A leading axis has length 1, for all paths at once, or ``paths``.

    Parameters
    ----------
    level
        Demand at the starting price, in money: (1 | paths, assets).
    slope
        Its rise per unit of log price, (1 | paths, assets, assets): negative for a trader who buys
        falls. None if the linear part ignores the price.
    curves
        The hedges of option books, by the index of the asset.

    Examples
    --------
    >>> import aftershock as af
    >>> import numpy as np
    >>> buys_falls = af.Schedule(np.zeros((1, 1)), np.full((1, 1, 1), -1000.0))
    >>> buys_falls.at(np.array([[-0.02]]))
    array([[20.]])
    """

    level: FloatArray
    """(1 | paths, assets)."""
    slope: FloatArray | None = None
    """(1 | paths, assets, assets); None if the linear part ignores the price."""
    curves: Mapping[int, OptionCurve] = field(default_factory=dict)
    """By the index of the asset."""

    def at(self, x: FloatArray) -> FloatArray:
        """Evaluate the demand.

        Parameters
        ----------
        x
            Trial log prices over starting prices, (paths, assets).

        Returns
        -------
        Money at starting prices, (paths, assets).
        """
        demand = self._linear(x)
        for asset, curve in self.curves.items():
            demand[:, asset] += curve.at(x[:, asset])[0]
        return demand

    def sample(self, x: FloatArray) -> Sample:
        """Evaluate all that the auction's search needs.

        Parameters
        ----------
        x
            Trial log prices over starting prices, (paths, assets).

        Returns
        -------
        Demand, its slopes, and how far a search may move without missing a bend.
        """
        demand, stride = self._linear(x), np.full(len(x), np.inf)
        slope = np.zeros((*x.shape, x.shape[1]))
        if self.slope is not None:
            slope += self.slope
        for asset, curve in self.curves.items():
            amount, rise, safe = curve.at(x[:, asset])
            demand[:, asset] += amount
            slope[:, asset, asset] += rise
            stride = np.minimum(stride, safe)
        return demand, slope, stride

    def _linear(self, x: FloatArray) -> FloatArray:
        if self.slope is not None:
            return self.level + apply(self.slope, x)
        demand = np.empty(x.shape)
        demand[...] = self.level
        return demand
