"""The feedback ratio: the share of a price move that comes back as further trading."""

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..stacks import inverse


def feedback_matrix(
    slope: FloatArray, disclosed: float, depth: FloatArray, confusion: FloatArray
) -> FloatArray:
    """One trader's ``(K_I + K_U)⁻¹ (I + (1 − disclosed) C) slope``.

    The feedback ratio is the largest real eigenvalue of these, summed over the traders. A small
    shock is multiplied by ``1 / (1 − ratio)``; at 1 the market breaks.

    Parameters
    ----------
    slope
        Rise in the trader's demand per unit of log price. All arrays are stacks of shape
        (1 | paths, assets, assets).
    depth, confusion
        ``K_I + K_U`` and ``C``.
    """
    impact = inverse(depth) @ (np.eye(slope.shape[-1]) + (1 - disclosed) * confusion)
    return impact * slope if slope.shape[-1] == 1 else impact @ slope


def peak_ratio(highest: FloatArray, jumped: BoolArray) -> FloatArray:
    """The highest ratio that was measured in an auction, raised to 1 where the price jumped.

    In a jump feedback outweighed the depth on offer. The measure can fall short of that, since it
    counts depth that a rule, such as a tax, keeps out of the market.
    """
    return np.where(jumped, np.maximum(highest, 1.0), highest)
