"""Arguments that the functions for bonds and for value at risk share."""

import datetime
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError
from ...models.rates.tenors import tenor_label
from ..data.overrides import map_values
from ..data.yields import YieldHistory

Day = datetime.date | np.datetime64 | str | None
"""A date, or text such as "2024-01-31"."""


def as_day(date: Day) -> datetime.date | None:
    """A plain date, from a timestamp or from text."""
    if date is None:
        return None
    try:
        return datetime.date.fromisoformat(str(date)[:10])
    except ValueError:
        raise InputError(f"`date` must be a day such as 2024-01-31, not {date!r:.40}.") from None


def snapshot(given: Any) -> Any:
    """A copy to keep in a result, so that what it saves is what was used."""
    return map_values(given, deepcopy)


def yields_used(history: YieldHistory | None) -> dict[str, Any]:
    """The arguments that give this history again."""
    if history is None:
        return {"yields": None}
    frame = pd.DataFrame(history.par, history.dates, [tenor_label(y) for y in history.years])
    return {"yields": frame, "yield_unit": "decimal"}
