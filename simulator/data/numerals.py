"""Numbers as people write them: either decimal mark, thousands, currency signs, percent."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...models.arrays import FloatArray
from .cells import Cells, as_text, is_text, marks, matches, refuse, without_gaps
from .vocabulary import CURRENCY

_MONEY = f"(?:(?:{CURRENCY}) ?)?"
_AMOUNT = (
    rf"^'?{_MONEY}(?P<before>[-+−–(]?) ?{_MONEY}"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’ ]*[0-9])?[.,]?)(?P<power>(?:[eE][-+]?[0-9]+)?)"
    rf" ?(?P<scale>(?:%|[kKMB]|bn|mn)?) ?{_MONEY}(?P<after>[-)]?) ?{_MONEY}$"
)
_ONE_AMOUNT = re.compile(_AMOUNT)
_SCALES = {"k": 1e3, "K": 1e3, "M": 1e6, "mn": 1e6, "B": 1e9, "bn": 1e9}
_GROUPED = (
    r"^(?:[0-9]*|[1-9][0-9]{{0,2}}(?:(?:[{0}'’ ][0-9]{{2,3}})*[{0}'’ ][0-9]{{3}}))(?:[{1}][0-9]*)?$"
)
_VALID = {"point": _GROUPED.format(",", "."), "comma": _GROUPED.format(".", ",")}
_PLAIN_COMMA = r"^-?[0-9]+(?:,[0-9]+)?$"
_THOUSANDS_POINT = r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$"
_NOT_A_NUMBER = "is not a number. Correct it, or leave the cell empty."


def is_number(cell: str) -> bool:
    """Whether one cell reads as a number under either decimal mark."""
    found = _ONE_AMOUNT.match(unicodedata.normalize("NFKC", cell[:80]))
    return bool(found and any(re.match(valid, found["digits"]) for valid in _VALID.values()))


def decimal_mark(text: Cells) -> str | None:
    """The mark that most cells demand, or ``None`` if all of them read either way."""
    return _majority(_part(_split(text), "digits"))


def parse_numbers(
    cells: Cells, decimal: str | None, usual: Callable[[], str | None], in_percent: bool = False
) -> FloatArray:
    """A column as numbers, NaN where it has none.

    ``decimal`` is the mark that the user named. Failing that the column decides, and where it
    reads either way (1,234 throughout), ``usual`` gives the mark of the rest of the file.
    """
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        values = _floats(cells)
    else:
        text = cells if is_text(cells) else as_text(cells)
        plain = None if decimal == "comma" else _plain(text, decimal, usual)
        values = _written(text, decimal, usual, in_percent) if plain is None else plain
    refuse(np.isinf(values), "is infinite. Correct it, or leave the cell empty.")
    return values


def _floats(cells: Cells) -> FloatArray:
    values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return np.require(values, np.float64, "W")


def _plain(text: Cells, decimal: str | None, usual: Callable[[], str | None]) -> FloatArray | None:
    """The fast way, for numbers as programs write them."""
    try:
        _floats(text[:100])  # a failing cast is slow on a long column, so try its head first
        values = _floats(text)
    except pa.ArrowInvalid:
        text = without_gaps(as_text(text))
        try:
            _floats(text[:100])
            values = _floats(text)
        except pa.ArrowInvalid:
            return None
    head = text[:1000]
    if decimal is None and np.array_equal(matches(head, r"\."), matches(head, _THOUSANDS_POINT)):
        has_points = pc.any(pc.match_substring(text, ".")).as_py()
        if has_points and usual() != "point":
            return None
    return values


def _written(
    text: Cells, decimal: str | None, usual: Callable[[], str | None], in_percent: bool
) -> FloatArray:
    text = without_gaps(as_text(text))
    has_commas = (decimal or decimal_mark(text[:200])) == "comma"
    if has_commas and pc.all(pc.match_substring_regex(text, _PLAIN_COMMA)).as_py():
        return _floats(pc.replace_substring(text, ",", "."))  # the fast way for most of Europe
    parts = _split(text)
    refuse(marks(text.is_valid()) & marks(parts.is_null()), _NOT_A_NUMBER)
    digits, before, after, scale = (_part(parts, n) for n in ("digits", "before", "after", "scale"))
    refuse(matches(before, r"\(") != matches(after, r"\)"), _NOT_A_NUMBER)
    present = marks(digits.is_valid())
    valid = {mark: matches(digits, pattern) for mark, pattern in _VALID.items()}
    refuse(present & ~valid["point"] & ~valid["comma"], _NOT_A_NUMBER)
    mark = decimal or _majority(digits) or usual()
    if mark is None:
        either = 'reads two ways. Name the decimal mark: `decimal="point"` or `decimal="comma"`.'
        refuse(matches(digits, "[.,]"), either)
        mark = "point"
    refuse(
        present & ~valid[mark],
        f"does not fit a column with a decimal {mark}. Correct it, or set `decimal`.",
    )
    digits = pc.replace_substring_regex(digits, "[,'’ ]" if mark == "point" else "[.'’ ]", "")
    digits = pc.replace_substring(digits, ",", ".")
    nothing = pa.scalar("", digits.type)
    values = _floats(pc.binary_join_element_wise(digits, _part(parts, "power"), nothing))
    values[matches(before, "[-−–(]") | matches(after, "-")] *= -1
    for suffix in set(pc.unique(scale).to_pylist()) & set(_SCALES):
        values[marks(pc.equal(scale, suffix))] *= _SCALES[suffix]
    if not in_percent:
        values[marks(pc.equal(scale, "%"))] /= 100
    return values


def _split(text: Cells) -> Cells:
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.utf8_normalize(text, "NFKC")
    return pc.extract_regex(text, _AMOUNT)


def _part(parts: Cells, name: str) -> Cells:
    return pc.struct_field(parts, name)


def _majority(digits: Cells) -> str | None:
    point, comma = (matches(digits, _VALID[mark]) for mark in ("point", "comma"))
    for_point, for_comma = (point & ~comma).sum(), (comma & ~point).sum()
    if not for_point and not for_comma:
        return None
    return "point" if for_point >= for_comma else "comma"
