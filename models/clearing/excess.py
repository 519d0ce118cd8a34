"""What the auction is given, and what it finds."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..option_curve import NO_OPTIONS, OptionCurve

BOUND = math.log(100)
"""A path whose log price reaches ± this has collapsed."""

FLAT = 1e-7
"""A slope below this share of the market's depth is rounding, not a rise."""

BALANCED = 1e-14
"""Excess demand below this share of the market's depth is rounding, not an imbalance."""

Sample = tuple[FloatArray, FloatArray, FloatArray]
"""Demand (paths, assets), its slopes (paths, assets, assets), and how far a search may move
from here without missing a bend (paths,)."""


class Excess(NamedTuple):
    """Excess demand ``level + slope · x + weight · curve(x) + rest(x)``, on every path.

    A leading axis has length 1 or ``paths``. Only ``rest`` is evaluated in Python.
    """

    level: FloatArray
    slope: FloatArray
    depth: float
    """Money per unit of log price that the market absorbs: the scale of rounding errors."""
    curve: OptionCurve = NO_OPTIONS
    """Used with one asset; with several, option books are part of ``rest``."""
    weight: FloatArray = np.ones(1)
    rest: Callable[[FloatArray], Sample] | None = None
    steepness: FloatArray | None = None
    """(assets,): the usual size of the slopes of each asset's demand; by default ``depth``."""


class Clearing(NamedTuple):
    """Where the search stopped."""

    x: FloatArray
    """Log prices, (paths, assets)."""
    jumped: BoolArray
    """(paths,): the price crossed a stretch where excess demand rises with it."""
    stuck: BoolArray
    """(paths, assets): held at a limit while demand still pushes."""
    steepest: FloatArray
    """(paths, assets): the prices tried on the way at which excess demand had its highest slope.
    With several assets, the start unless the price jumped."""
    unsettled: BoolArray
    """(paths,): the search gave up, at prices that do not clear."""
    beyond: FloatArray | None = None
    """Where excess demand changes sign at a step: a price just past it. Elsewhere ``x``."""
