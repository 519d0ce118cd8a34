"""Numbers that stand for a missing value, such as −99.99."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import FloatArray
from ..reporting.formats import listing
from .cells import as_text, marks
from .numerals import is_number, parse_numbers
from .options import SeriesOptions
from .table import DataTable

_WHOLE = np.array([10.0**digits - 1 for digits in range(2, 7)])
_CODES = np.concatenate([_WHOLE, _WHOLE + 0.9, _WHOLE + 0.99, _WHOLE + 0.999]).round(3)
_IN_FRACTIONS = (-0.9999, -9.99, -66, -77, -88, -99)
"""Among simple returns: codes in percent that were divided by 100, and CRSP's."""
_FEWEST = 5
_STATEMENT = re.compile(r"(?i)missing|\bgaps?\b|no data|not available|fehlend|manquant")


def gap_codes(values: FloatArray, titles: str = "") -> list[float]:
    """The codes in a column: runs of nines that lie apart from its figures.

    So is any number below all of them that the ``titles`` give for a missing value.
    """
    sentences = [cell for cell in titles.split("\t") if _STATEMENT.search(cell)]
    stated = [float(n) for n in re.findall(r"(?<!\w)-\d+(?:\.\d+)?", " ".join(sentences))]
    suspect = np.isin(values, [*_CODES, *-_CODES, *stated])
    if not suspect.any():
        return []
    suspects = np.unique(values[suspect])
    others = values[~suspect & ~np.isnan(values)]
    if not len(others):
        return [c for c in suspects.tolist() if c in stated or (c < 0 and len(values) >= _FEWEST)]
    lowest, largest = others.min(), np.abs(others).max()

    def is_code(code: float) -> bool:
        if code > 0:  # a price may well be 99.99, and a volume 9,999
            return bool(len(others) >= _FEWEST and code > max(999, 50 * largest) and largest)
        plain = code in stated or code % 1 != 0 or lowest >= 0
        return bool(code < lowest and (plain or -code > 3 * largest))

    return list(filter(is_code, suspects.tolist()))


def without_codes(
    table: DataTable, name: str, options: SeriesOptions
) -> tuple[FloatArray, list[float]]:
    """A column with NaN for the user's codes, or else for those that were found; and the latter."""
    if words := [word for word in options.missing if not is_number(word)]:
        text = as_text(table.columns[name])
        if (coded := marks(pc.is_in(text, pa.array(words)))).any():
            table = replace(table, columns={**table.columns, name: pc.if_else(coded, "", text)})
    as_written = options.returns not in ("simple", "log")
    numbers = table.numbers(name, default=np.nan, in_percent=as_written)
    found = [] if options.missing else gap_codes(numbers, table.titles)
    if options.returns == "simple" and not options.missing:
        found = sorted({*found, *numbers[np.isin(numbers, _IN_FRACTIONS)].tolist()})
    codes = found
    if stated := [word for word in options.missing if is_number(word)]:
        codes = parse_numbers(pa.array(stated), "point", lambda: None, in_percent=True).tolist()
    return np.where(np.isin(numbers, codes), np.nan, numbers) if codes else numbers, found


def about_codes(codes: Mapping[str, Sequence[float]]) -> list[str]:
    """A note on the codes that were found in each series."""
    found = listing([f"{code:.12g}" for code in sorted(set().union(*codes.values()))])
    names = listing([*codes][:6]) + " and others" * (len(codes) > 6)
    note = f'Took {found} in {names} for a missing value. `missing="none"` keeps it as a figure.'
    return [note] * bool(codes)
