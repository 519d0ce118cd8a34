"""Columns that split the rows of a table into groups, such as tickers, exchanges or contracts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import IntArray

MOST_GROUPS = 5000


def codes_of(*columns: Any) -> IntArray:
    """A number for each row, the same where the rows agree in every column."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        own, values = pd.factorize(np.asarray(column), use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    return codes


def repeats(codes: IntArray) -> int:
    """How many rows have the code of an earlier one."""
    return len(codes) - len(pd.unique(codes))


def separating(keys: IntArray, candidates: Mapping[str, Any]) -> list[str]:
    """The columns that tell apart rows with the same key, if a tenth of the rows repeat one.

    A group has at least two rows on average. Among equals, the first candidate is taken.
    """
    chosen: list[str] = []
    if 10 * repeats(keys) < len(keys):
        return chosen
    codes = {name: codes_of(column) for name, column in candidates.items()}
    most = min(MOST_GROUPS, len(keys) / 2)
    usable = [name for name, own in codes.items() if 0 < own.max() < most]
    split = keys
    while usable and repeats(split):
        name = min(usable, key=lambda name: repeats(codes_of(split, codes[name])))
        finer = codes_of(split, codes[name])
        if repeats(finer) > 0.8 * repeats(split):
            break
        split, chosen = finer, [*chosen, name]
    return chosen if repeats(split) <= repeats(keys) / 10 else []
