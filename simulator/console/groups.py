"""Groups of options, each declared once and taken by a command as one parameter."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import typer

from ...models.parameters import validate_arguments
from ..data import FileOptions

_READING = {
    "columns": "A,B",
    "start": "DATE",
    "end": "DATE",
    "returns": "KIND",
    "date_column": "NAME",
    "date_order": "dmy|mdy|ymd",
    "duplicates": "first|last",
    "missing": "CODES",
    "decimal": "point|comma",
    "encoding": "NAME",
    "sheet": "NAME",
    "select": "PART",
}
"""The reader's settings, in the order of the help, with what stands for each value."""


class Without:
    """Leaves options out of a group: ``Annotated[ScenarioOptions, Without("paths")]``."""

    def __init__(self, *names: str) -> None:
        self.names = names


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with a parameter for each option of each group.

    A group is a dataclass whose fields are Typer options, or the reader's own settings.
    """
    signature = inspect.signature(command, eval_str=True)
    flat: list[inspect.Parameter] = []
    groups: dict[str, tuple[Any, list[str]]] = {}
    for parameter in signature.parameters.values():
        kind, left_out = parameter.annotation, ()
        if get_origin(kind) is Annotated and isinstance(get_args(kind)[1], Without):
            kind, left_out = get_args(kind)[0], get_args(kind)[1].names
        if options := [option for option in _options(kind) if option.name not in left_out]:
            groups[parameter.name] = kind, [option.name for option in options]
        flat += options or [parameter.replace(kind=parameter.KEYWORD_ONLY)]

    @functools.wraps(command)
    def expanded(**arguments: Any) -> None:
        built = {
            holder: _build(kind, {name: arguments.pop(name) for name in names})
            for holder, (kind, names) in groups.items()
        }
        command(**arguments, **built)

    vars(expanded)["__signature__"] = signature.replace(parameters=flat)
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded


def _options(kind: Any) -> list[inspect.Parameter]:
    if dataclasses.is_dataclass(kind):
        hints = get_type_hints(kind, include_extras=True)
        return [_option(f.name, hints[f.name], f.default) for f in dataclasses.fields(kind)]
    if not (inspect.isclass(kind) and issubclass(kind, FileOptions)):
        return []
    options = []
    for name, metavar in _READING.items():
        if field := kind.model_fields.get(name):
            flag = "--" + (field.alias or name).replace("_", "-")
            declared = typer.Option(
                flag, metavar=metavar, help=field.description, rich_help_panel="Reading files"
            )
            options.append(_option(name, Annotated[str | None, declared], None))
    return options


def _option(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def _build(kind: Any, given: dict[str, Any]) -> Any:
    if dataclasses.is_dataclass(kind):
        return kind(**given)  # type: ignore[operator]
    return validate_arguments(kind, given)
