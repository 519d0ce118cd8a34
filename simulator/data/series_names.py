"""Finding the series that a user means."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...models.arrays import IntArray
from ...models.errors import InputError, unknown
from ...models.rates.tenors import tenor_years

if TYPE_CHECKING:
    from . import DataTable


class SeriesNames:
    """Series answer to their name, their header in a file, and any spelling of their maturity."""

    def __init__(
        self, names: Sequence[str], headers: Sequence[str] = (), noun: str = "series"
    ) -> None:
        self._names, self._noun = list(names), noun
        tenors = [tenor_years(name) for name in names]
        self._known: dict[object, int] = {
            years: at for at, years in enumerate(tenors) if years and tenors.count(years) == 1
        }
        self._known |= {n.casefold(): at for each in (headers, names) for at, n in enumerate(each)}

    def number(self, name: str) -> int:
        """The position of one series."""
        if name in self._names:
            return self._names.index(name)
        for key in (name.casefold(), tenor_years(name)):
            if key in self._known:
                return self._known[key]
        raise InputError(unknown(self._noun, name, self._names))

    def column(self, table: DataTable, *aliases: str, optional: bool = False) -> IntArray:
        """The series that each row of a table names; if ``optional``, −1 where it names none."""
        cells = table.text(*aliases, default="" if optional else None).tolist()
        numbers = {"": -1}
        for name in filter(None, dict.fromkeys(cells)):
            try:
                numbers[name] = self.number(name)
            except InputError as error:
                problem = f"is not in the market data: {error}"
                raise table.error(cells.index(name), table.require(*aliases), problem) from None
        return np.array([numbers[name] for name in cells], dtype=np.int64)
