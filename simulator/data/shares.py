"""Positions as shares of a total, such as open interest, whose own changes are no trades."""

from dataclasses import replace

import pandas as pd

from ...models.learning.history import TradingHistory
from ...models.learning.rebasing import rebased, unit_changes

_EXPIRY_CYCLE_DAYS = 65
_FEWEST_ROWS = 3


def with_total(history: TradingHistory, total: pd.Series, notes: list[str]) -> TradingHistory:
    """The history of shares with their dated ``total``. Its changes of unit go to ``notes``."""
    values = total.to_numpy(float)
    window = max(round(_EXPIRY_CYCLE_DAYS / history.step_days), _FEWEST_ROWS)
    changes = unit_changes(history.positions[0], values, window)
    notes += [
        f"On {total.index[row].date()} '{total.name}' is multiplied by "
        f"{values[row] / values[row - 1]:.3g} for good, and the positions with it. That was taken "
        "as a change of unit, so that step's trade is only the change in their share."
        for row in changes
    ]
    return replace(history, total=rebased(values, changes)[None, :, None])
