"""The error that a user's mistake raises, and how messages name a place and a setting.

A message or a warning names a setting as Python does, in backticks: "Add `force=True`", or
"Choose one with `columns`". The command line rewords it as a flag, and a scenario as a key.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches

_LISTED = 25
_SETTING = re.compile(r"(?<![^\s(])`([a-z_]+)(?:=([^`]+))?`")


class InputError(ValueError):
    """A mistake in the input. The message names the file, the place, the cause and the fix.

    Examples
    --------
    >>> import aftershock as af
    >>> try:
    ...     af.load_scenario("calm", {"steps": 0})
    ... except af.InputError as error:
    ...     print(error)
    calm: steps: must be greater than or equal to 1, not 0.
    """


class Verbatim(str):
    """A user's own words among ours, which are never reworded."""


def reword(text: str, spell: Callable[[str, str | None], str | None]) -> str:
    """``text`` with each setting as ``spell(name, value)`` has it; None leaves one as it is.

    ``value`` is the Python source after the equals sign, if there is one.
    """
    if isinstance(text, Verbatim):
        return text
    return _SETTING.sub(lambda found: spell(found[1], found[2]) or found[0], text)


def unknown(kind: str, name: object, valid: Iterable[object]) -> str:
    """Words for a name that is not among the valid ones, with the nearest valid one."""
    names = [str(item) for item in valid]
    if not names:
        return f"unknown {kind} '{name}'; there are none to choose from."
    folded = {item.casefold(): item for item in names}
    nearest = get_close_matches(str(name).casefold(), folded, n=1)
    hint = f" Did you mean '{folded[nearest[0]]}'?" if nearest else ""
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return f"unknown {kind} '{name}'.{hint} Choose from: {', '.join(names[:_LISTED])}{more}."


def refuse_settings(given: Mapping[str, object], problem: str) -> None:
    """Stop at the first of these settings that was made where it would have no effect."""
    for name, value in given.items():
        if value is not None:
            raise InputError(f"`{name}` {problem}")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file name or a key in front of any ``InputError`` raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)  # the same error, so that its class survives
        raise


@contextmanager
def within(table: str) -> Iterator[None]:
    """Like ``located`` for a table, whose name joins a message that starts with one of its keys."""
    try:
        yield
    except InputError as error:
        joint = "." if re.match(r"[a-z_][\w.]*: ", str(error)) else ": "
        error.args = (f"{table}{joint}{error}",)
        raise
