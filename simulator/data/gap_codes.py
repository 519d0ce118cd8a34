"""Numbers that stand for a missing value, such as −99.99."""

import re

import numpy as np

from ...models.arrays import FloatArray

_WHOLE = np.array([10.0**digits - 1 for digits in range(2, 7)])
_CODES = np.concatenate([_WHOLE, _WHOLE + 0.9, _WHOLE + 0.99, _WHOLE + 0.999]).round(3)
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
