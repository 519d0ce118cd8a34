"""Array types, named once."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

TRADING_DAYS = 252
"""Trading days in a year."""
LARGEST_STEADY_GAIN = 0.1
"""Returns that are never negative, and usually above this, are prices given by mistake."""
