"""Changes of unit in a record of positions, told from the total that they are shares of."""

import numpy as np

from ..arrays import FloatArray, IntArray

_LEAST_JUMP = np.log(1.75)  # a two-for-one split, less a week's ordinary change


def unit_changes(shares: FloatArray, total: FloatArray, window: int) -> IntArray:
    """The first row in each new unit, as when an exchange counts in a smaller contract.

    There the total rises or falls at least 1.75-fold, it stays at its new level, and the positions
    jump with it. Open interest that builds up before an expiry and then collapses does not stay.

    Parameters
    ----------
    shares
        Positions over the total: ``(rows, positions)``.
    total
        Such as open interest; above zero.
    window
        Rows on either side whose median is the level. It should span a cycle of expiries.
    """
    level, found = np.log(total), []
    for row in np.flatnonzero(np.abs(np.diff(level)) >= _LEAST_JUMP) + 1:
        jump, before, after = level[row] - level[row - 1], shares[row - 1], shares[row]
        shift = np.median(level[row : row + window]) - np.median(level[max(row - window, 0) : row])
        together = np.abs(after - before).sum() <= np.abs(after * np.exp(jump) - before).sum()
        if together and abs(shift - jump) < abs(jump) / 2:
            found.append(row)
    return np.array(found, dtype=np.int64)


def rebased(total: FloatArray, changes: IntArray) -> FloatArray:
    """The total in its first unit throughout. It is taken as level across each change of unit."""
    factors = np.ones(len(total))
    factors[changes] = total[changes] / total[changes - 1]
    return np.asarray(total / factors.cumprod())
