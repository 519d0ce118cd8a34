"""Files that hold several tables, one under another: where each begins, and which one is meant."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from ...models.arrays import IntArray
from ...models.errors import InputError
from ..reporting.formats import listing
from .cells import Grid, as_text, marks, matches, without_gaps
from .layout import Cellrow, Head, find_head, kind_of
from .vocabulary import KNOWN, MONTHS, bare, fold

_MOST_SUSPECTS, _MOST_CELLS = 50_000, 100_000
"""Rows and cells that are looked at one by one. A break beyond them is reported as a bad cell."""
_MOST_TITLE_ROWS = 12
_CENTURY = r"(?:1[7-9]|2[01])"
_PERIODS = {
    "years": rf"^{_CENTURY}\d\d$",
    "quarters": rf"^(?:{_CENTURY}\d\d[- ]?Q[1-4]|Q[1-4][- ]{_CENTURY}\d\d)$",
    "months": rf"^{_CENTURY}\d\d(?:0[1-9]|1[0-2]|(?:[-/]|-?[Mm])\d\d?| [A-Za-z]{{3,9}})$",
}
"""Longest first. Any other row of a history is a day, or part of one."""
_FIGURE = r"^[^A-Za-z]*[0-9][^A-Za-z]*(?:[eE][-+]?[0-9]+)?$"
_DAY = r"\d{8}|\d\D+\d+\D+\d|\d\W*[^\W\d]{3,}\W*\d|[^\W\d]{3,}\W+\d\d?\W+\d"
_PAGING = frozenset(("page", "of", "continued", "cont", "seite", "von", "year", "jahr"))


@dataclass(frozen=True, eq=False)
class Part:
    """One of a file's tables, as numbers of rows in its grid."""

    titles: list[int]
    header: int | None
    rows: IntArray
    words: str
    """What its titles say."""
    period: str = ""
    """``years``, ``quarters`` or ``months``, if each row is dated so."""

    def of(self, grid: Grid) -> Grid:
        """Its cells, as if they were the whole file."""
        above = [*self.titles, *([] if self.header is None else [self.header])]
        return grid.take(np.concatenate([np.array(above, dtype=np.int64), self.rows]))


def every_table(grid: Grid, head: Head, expect: Collection[str]) -> list[tuple[Grid, Head]]:
    """Each table of a file, where even a title between rows begins a new one."""
    parts = _between_titles(grid, head, at_titles=True)
    if len(parts) == 1:
        return [(grid, head)]
    return [(own, find_head(own, expect)) for own in (part.of(grid) for part in parts)]


def one_table(
    grid: Grid, head: Head, source: str, expect: Collection[str], select: Sequence[str]
) -> tuple[Grid, Head, list[str]]:
    """The table that ``select`` names, and a note if the file has others.

    Of histories the default is the first with the shortest period. Rows that have names and no
    dates, such as holdings, are never left out unasked.
    """
    if head.start >= len(head.rows):
        return grid, head, []
    firsts = [_period(row[head.key]) for row in head.rows[head.start :][:3]]
    is_history = head.shape.is_history or all(firsts)  # 1801 alone may be a share in Tokyo
    parts = _between_titles(grid, head, at_titles=is_history)
    if is_history:
        parts = [
            each
            for part in _pages_joined(grid, head, parts)
            for each in _by_period(grid, head, part)
        ]
    if len(parts) == 1:
        own = grid if len(parts[0].rows) == len(grid.lines) - head.start else parts[0].of(grid)
        return own, head if own is grid else find_head(own, expect), []
    labels = [_label(grid, part, number) for number, part in enumerate(parts, 1)]
    listed = "; ".join(labels[:10]) + "; …" * (len(labels) > 10)
    stacked = f"{source} holds {len(parts)} tables, one under another: {listed}"
    chosen = _named(parts, select)
    if len(chosen) != 1 and (select or not is_history):
        asked = listing([repr(word) for word in select])
        fix = f"{asked} fits {len(chosen)} of them. " if select else ""
        raise InputError(f"{stacked}. {fix}Choose one by its number or title, as in `select=1`.")
    order = ["", *reversed(_PERIODS)]
    at = chosen[0] if chosen else min(range(len(parts)), key=lambda k: order.index(parts[k].period))
    form = {**grid.form, "table": f"{at + 1} of {len(parts)}", "period": parts[at].period}
    own = replace(parts[at].of(grid), form=form)
    note = f"{stacked}. Read table {at + 1}" + ("." if select else "; `select` chooses another.")
    return own, find_head(own, expect), [note]


def _named(parts: list[Part], select: Sequence[str]) -> list[int]:
    """The tables that answer to every word: a number, a period, or part of the title."""

    def answers(at: int, word: str) -> bool:
        if word.isdecimal() and int(word) <= len(parts):
            return int(word) == at + 1
        return fold(word) in fold(f"{parts[at].words} {parts[at].period}")

    return [at for at in range(len(parts)) if select and all(answers(at, w) for w in select)]


def _label(grid: Grid, part: Part, number: int) -> str:
    title = f"'{part.words[:50]}'" * bool(part.words)
    about = [title, part.period, f"from line {grid.lines[part.rows[0]]}"]
    return f"{number} ({', '.join(filter(None, about))})"


def _between_titles(grid: Grid, head: Head, *, at_titles: bool) -> list[Part]:
    """The rows between one break and the next. The header again, with no title, is no break."""
    size, above = len(grid.lines), range(min(head.start, len(head.rows)))
    titles = [at for at in above if at != head.header]
    last = next((at for at in reversed(titles) if at < (head.header or 0)), None)
    parts = [
        Part(titles, head.header, np.arange(0), "" if last is None else _said(head.rows[last]))
    ]
    starts, stops = [head.start], []
    for top, header, start in _breaks(grid, head, at_titles):
        if top <= starts[-1]:
            if header is None:  # a title over the very first rows
                parts[-1] = replace(parts[-1], titles=[*parts[-1].titles, *range(top, start)])
                starts[-1] = start
            continue
        own = [at for at in range(top, start) if at != header]
        words = " ".join(_said(grid.row(at)) for at in own if header is None or at < header)
        parts.append(Part(own, parts[-1].header if header is None else header, np.arange(0), words))
        stops.append(top)
        starts.append(start)
    spans = zip(parts, starts, [*stops, size], strict=True)
    return [replace(part, rows=np.arange(start, stop)) for part, start, stop in spans]


def _breaks(grid: Grid, head: Head, at_titles: bool) -> Iterator[tuple[int, int | None, int]]:
    """For each run of rows that are not data: its first row, its header, and the row after it."""
    figures, size = [at for at in head.shape.figures if at != head.key][:3], len(grid.lines)
    if not figures and not head.shape.is_history:
        return
    wordy = np.ones(size, dtype=bool)
    for column in figures or [head.key]:
        if wordy[head.start :].any():
            wordy &= ~matches(grid.columns[column], _FIGURE)
    # A row with a date or a name and no figures is data that is missing, and there may be many.
    suspects = np.flatnonzero(wordy[head.start :]) + head.start
    keys, *cells = (as_text(grid.columns[at].take(suspects)) for at in (head.key, *figures))
    worded = [marks(without_gaps(column).is_valid()) for column in cells]
    kept = np.flatnonzero(np.logical_or.reduce([~matches(keys, _FIGURE), *worded]))[:_MOST_SUSPECTS]
    undated = np.array([kind_of(key) != "date" for key in keys.take(kept).to_pylist()], dtype=bool)
    done, names = head.start, None if head.header is None else head.rows[head.header]
    for at in suspects[kept[undated]][: _MOST_CELLS // len(grid.columns)].tolist():
        if at < done or _is_data(grid.row(at), head):
            continue
        top = stop = at
        while top > done and at - top < _MOST_TITLE_ROWS and not _is_data(grid.row(top - 1), head):
            top -= 1
        while stop < size and stop - at < _MOST_TITLE_ROWS and not _is_data(grid.row(stop), head):
            stop += 1
        done, run = stop, grid.rows(top, stop)
        if stop == size or not _is_data(grid.row(stop), head):
            continue
        headers = [k for k, row in enumerate(run) if _is_header(row, grid.row(stop), names)]
        if headers:
            k = max(headers, key=lambda k: (run[k] == names, sum(map(bool, run[k])), -k))
            if grid.form.get("separator") == "space":  # every word of a title is a cell
                k = len(run) - 1
            titled = any(not row[0].startswith("# ") for row in run[:k])
            # A row of a few words, with nothing to set it apart, is more likely faulty data.
            is_apart = grid.lines[top] > grid.lines[top - 1] + 1 or bare(run[k][head.key]) in KNOWN
            if titled or (run[k] != names and (is_apart or sum(map(bool, run[k])) > 3)):
                yield top, top + k, stop
                names = run[k]
        elif at_titles and all(map(_is_title, run)):
            yield top, None, stop


def _is_data(row: Cellrow, head: Head) -> bool:
    key = row[head.key]
    if sum(map(bool, row)) < 2:
        return head.shape.is_history and bool(re.fullmatch(r"[\d\W]+", key))
    if kind_of(key) == "date" or _period(key):
        return True
    is_detail = any(cell.endswith(":") or ": " in cell for cell in row[:2])  # "Multiplier:", 1
    return not is_detail and any(kind_of(cell) == "number" for cell in row[:100])


def _is_header(row: Cellrow, below: Cellrow, names: Cellrow | None) -> bool:
    over = [cell for cell, under in zip(row, below, strict=True) if kind_of(under) == "number"]
    named = [cell for cell in over if kind_of(cell) == "text" and not re.match(r"[\W\d]*$", cell)]
    is_whole = len(named) >= max(len(over) - 1, 1) and sum(map(bool, row)) > 1
    return row == names or (is_whole and not any(re.match(r"\W*\d", cell) for cell in row[:1]))


def _is_title(row: Cellrow) -> bool:
    said = _said(row)
    return sum(map(bool, row)) == 1 and bool(re.search(r"[^\W\d_]{3}", said)) and said[0] != "#"


def _said(row: Cellrow) -> str:
    return " ".join(filter(None, row))


def _period(cell: str) -> str:
    return next((name for name, form in _PERIODS.items() if re.match(form, cell.strip())), "")


def _by_period(grid: Grid, head: Head, part: Part) -> list[Part]:
    """Apart, the rows of each period: yearly figures may follow or lie among monthly ones."""
    keys = grid.columns[head.key]
    sizes = pc.binary_length(keys).to_numpy(zero_copy_only=False)[part.rows]
    rows = part.rows[(sizes <= 8) | (len(sizes) < 100_000)]  # in a long file, spare the days
    text = as_text(keys.take(rows))
    found = {name: rows[matches(text, form)] for name, form in _PERIODS.items()}
    found = {name: own for name, own in found.items() if len(own) >= min(2, len(part.rows))}
    if not found:
        return [part]
    rest = np.setdiff1d(part.rows, np.concatenate(list(found.values())))
    others = as_text(keys.take(rest[:50])).to_pylist()
    days = [key for key in others if kind_of(key) == "date" and re.search(_DAY, key)]
    # Footers and mistyped dates stay with the shortest period, whose reader will judge them.
    shortest = "" if len(days) > 1 else list(found)[-1]
    found[shortest] = np.union1d(found.get(shortest, rest), rest)
    parts = [replace(part, rows=own, period=name) for name, own in found.items()]
    return sorted(parts, key=lambda each: each.rows[0])


def _pages_joined(grid: Grid, head: Head, parts: list[Part]) -> list[Part]:
    """As one, the tables whose titles differ only in page numbers and dates."""
    joined = parts[:1]
    for part in parts[1:]:
        last = joined[-1]
        known = {word for at in last.titles for word in _wording(_said(grid.row(at)))}
        headers = [
            None if at is None else list(map(bare, grid.row(at)))
            for at in (last.header, part.header)
        ]
        dates = [as_text(grid.columns[head.key].take(each.rows)) for each in (last, part)]
        repeats = pc.any(pc.is_in(dates[1], pc.unique(dates[0]))).as_py()
        periods = {_period(each[0].as_py()) for each in dates}
        same = part.words == last.words or (_wording(part.words) <= known and not repeats)
        if same and headers[0] == headers[1]:
            joined[-1] = replace(last, rows=np.concatenate([last.rows, part.rows]))
        elif part.header == last.header and not repeats and len(periods) == 1:
            # Stray text, which stays among the rows so that an error names its line.
            joined[-1] = replace(last, rows=np.concatenate([last.rows, part.titles, part.rows]))
        else:
            joined.append(part)
    return joined


def _wording(title: str) -> set[str]:
    return {fold(word) for word in re.findall(r"[^\W\d_]+", title)} - _PAGING - MONTHS.keys()
