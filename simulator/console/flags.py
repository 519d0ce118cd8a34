"""The settings that messages name, spelled as the flags of the command that is running."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ...models.errors import InputError, reword

_FLAGS: ContextVar[Mapping[str, str]] = ContextVar("flags")


@contextmanager
def flags_of(parameters: Iterable[Any]) -> Iterator[None]:
    """While a command with these parameters runs, messages and errors name its flags.

    A setting answers to the name of a parameter, or to that of its flag.
    """
    flags: dict[str, str] = {}
    for parameter in parameters:
        is_option = parameter.param_type_name == "option"
        flag = flags[parameter.name] = parameter.opts[0] if is_option else parameter.metavar
        if is_option:
            flags.setdefault(flag.removeprefix("--").replace("-", "_"), flag)
    token = _FLAGS.set(flags)
    try:
        yield
    except InputError as error:
        error.args = (as_flags(str(error)),)
        raise
    finally:
        _FLAGS.reset(token)


def as_flags(text: str) -> str:
    """With `date_order="dmy"` as ``--date-order dmy``, and `force=True` as ``--force``."""
    return reword(text, _spell)


def _spell(name: str, source: str | None) -> str | None:
    flags = _FLAGS.get({})
    if source == "False":
        return flags.get(f"no_{name}")
    if name not in flags or source in (None, "True"):
        return flags.get(name)
    try:
        value = ast.literal_eval(str(source))
    except (ValueError, SyntaxError):  # a placeholder, such as FILE
        value = source
    return f"{flags[name]} {value if isinstance(value, str) else _typed(value, source)}"


def _typed(value: object, source: str | None = None) -> str:
    """A value as it is typed after a flag."""
    if isinstance(value, dict):
        return ",".join(f"{key}={_typed(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ("," if isinstance(value, list) else ":").join(map(_typed, value))
    return source or ("null" if value is None else str(value))
