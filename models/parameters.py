"""Tables of settings: their base class, and checking them with errors that a user can act on."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeAlias, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import PydanticCustomError

from .errors import InputError, unknown
from .labels import is_pandas

Schema = TypeVar("Schema", bound=BaseModel)


def _only_pandas(value: object) -> object:
    if not is_pandas(value):
        raise PydanticCustomError("pandas_type", "must be a Series or a DataFrame")
    return value


if TYPE_CHECKING:
    import pandas as pd
    from pydantic._internal._model_construction import ModelMetaclass as _Checked

    Frame: TypeAlias = pd.Series | pd.DataFrame
else:
    Frame = Annotated[Any, AfterValidator(_only_pandas), SkipJsonSchema()]
    """The type of a key that Python may give as a Series or a DataFrame."""

    class _Checked(type(BaseModel)):
        """Makes a constructor check its arguments as a file's table is checked."""

        def __call__(cls, /, *values, **keys):
            if values or cls.__pydantic_custom_init__:
                return super().__call__(*values, **keys)
            made = validate(cls, cls._plain_keys(keys))
            object.__setattr__(made, "_arguments", keys)
            return made


class Parameters(BaseModel, metaclass=_Checked):
    """Frozen settings that refuse unknown keys, NaN and infinity.

    Subclass it to give a policy its keys. The docstring under each field is its description in
    the manual and in the JSON Schema. A field may hold a Series or a DataFrame. A mistake in the
    constructor's arguments raises ``InputError``, as the same mistake in a file does.

    Attributes
    ----------
    file_keys
        The keys that name files. In a scenario, such paths are relative to the scenario's file,
        and the files are saved with its results.

    Examples
    --------
    >>> import aftershock as af
    >>> class Keys(af.Parameters):
    ...     rate: float = 0.001
    >>> Keys(rate=0.002).rate
    0.002
    """

    __slots__ = ("_arguments",)

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
        arbitrary_types_allowed=True,
    )

    file_keys: ClassVar[tuple[str, ...]] = ()
    __types__: ClassVar[tuple[Any, ...]] = ()
    """The types of trader, shock or policy, by name or by class, whose keys these are."""

    @field_validator("*", mode="before")
    @classmethod
    def _truth_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and info.field_name:
            wanted = str(cls.model_fields[info.field_name].annotation)
            if "bool" not in wanted and ("float" in wanted or "int" in wanted):
                raise ValueError(f"must be a number, not {str(value).lower()}.")
        return value

    @classmethod
    def _plain_keys(cls, table: Mapping[str, Any]) -> dict[str, Any]:
        """The table with each path, list and pandas object in a form that its key takes."""
        return {
            key: _plain(value, cls.model_fields[key].annotation)
            if key in cls.model_fields
            else value
            for key, value in table.items()
        }


def _plain(value: Any, annotation: object) -> Any:
    if not (isinstance(value, Mapping | list | PurePath) or is_pandas(value)):
        return value
    types = list(_types_in(annotation))
    tables = [get_args(each) for each in types if get_origin(each) is dict]
    if isinstance(value, Mapping):
        return {k: _plain(item, tables[0][1]) for k, item in value.items()} if tables else value
    if isinstance(value, PurePath):
        return str(value) if str in types else value
    if isinstance(value, list):
        import numpy as np

        is_array = np.ndarray in (annotation, *types, get_origin(annotation))
        return np.asarray(value) if is_array else [_plain(item, annotation) for item in value]
    if any(each in (Any, object, type(value)) for each in types):
        return value
    if value.ndim == 2:
        is_rows = _nested(annotation) is not None  # a list of tables, such as a dealer's options
        return [row.dropna().to_dict() for _, row in value.iterrows()] if is_rows else value
    if tables:
        return {str(label): item for label, item in value.to_dict().items()}
    return _plain(value.tolist(), annotation)


def _types_in(annotation: object) -> Iterator[object]:
    yield annotation
    for part in get_args(annotation):
        yield from _types_in(part)


def as_table(parameters: Parameters) -> dict[str, Any]:
    """The table that states the same keys, with the ``type`` that they belong to, if any."""
    schema = type(parameters)
    given = getattr(parameters, "_arguments", None)
    if given is None:  # a copy, or one that was read from a table
        given = {key: value for key, value in parameters if key in parameters.model_fields_set}
    names = {key: field.serialization_alias or key for key, field in schema.model_fields.items()}
    table = {names.get(key, key): value for key, value in given.items()}
    types = vars(schema).get("__types__", ())
    if len(types) > 1:
        first, second = (kind.__name__ for kind in types[:2])
        raise InputError(
            f"{schema.__qualname__} are the keys of both {first} and {second}. Say which is meant, "
            f'as in {{"type": {second}, ...}}.'
        )
    return {"type": types[0], **table} if types else table


def validate(schema: type[Schema], table: object, place: str = "") -> Schema:
    """``table`` as a ``schema``; ``place`` is the table's dotted key, to name in errors."""
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        first = min(error.errors(), key=_nearness_to_cause)
        key = ".".join([place, *map(str, _keys(table, first))]).strip(".")
        others = {e["type"] for e in error.errors() if _keys(table, e) == _keys(table, first)}
        if first["type"] == "string_type" and "pandas_type" in others:
            first["msg"] = "must be a path, a Series or a DataFrame"
        raise InputError(f"{key}: " * bool(key) + _explain(schema, first)) from None


def validate_arguments(schema: type[Schema], given: Mapping[str, Any]) -> Schema:
    """Like ``validate``, for a function's arguments: an error names a setting, not a key."""
    try:
        return validate(schema, given)
    except InputError as error:
        key, _, problem = str(error).partition(": ")
        joint = " " if problem.startswith("must") else ": "
        raise InputError(f"`{key}`{joint}{problem}") from None


def _nearness_to_cause(problem: Mapping[str, Any]) -> tuple[bool, bool]:
    """A misspelt key also leaves a required one missing, and a value that may be of several
    types fails each of the others by its type alone."""
    return problem["type"] != "extra_forbidden", problem["type"].endswith(("_type", "instance_of"))


def _keys(table: Any, problem: Mapping[str, Any]) -> list[str | int]:
    """Where the problem lies, without the names that pydantic gives to alternative types."""
    keys = []
    for key in problem["loc"]:
        is_item = isinstance(table, list | tuple) and isinstance(key, int) and key < len(table)
        if is_item or (isinstance(table, Mapping) and key in table):
            table = table[key]
        elif not (problem["type"] == "missing" and key == problem["loc"][-1]):
            continue
        keys.append(key)
    return keys


def _explain(schema: type[BaseModel], problem: Mapping[str, Any]) -> str:
    kind, given = problem["type"], problem["input"]
    shown = f"a {type(given).__name__}" if is_pandas(given) else f"{given!r:.60}"
    if kind == "extra_forbidden":
        *parents, key = problem["loc"]
        fields = _table_at(schema, parents).model_fields
        return unknown("key", key, (field.alias or name for name, field in fields.items()))
    if kind == "missing":
        return "this key is required; add it."
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind == "finite_number":
        return f"must be a finite number, not {given!r}."
    if kind in ("model_type", "dict_type"):
        return f"must be a table of keys and values, not {shown}."
    return f"{problem['msg'].replace('Input should', 'must')}, not {shown}."


def _table_at(schema: type[BaseModel], keys: list[str | int]) -> type[BaseModel]:
    for key in keys:
        if isinstance(key, str) and key in schema.model_fields:
            schema = _nested(schema.model_fields[key].annotation) or schema
    return schema


def _nested(annotation: object) -> type[BaseModel] | None:
    inner = get_args(annotation)
    if not inner and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_nested, inner)), None)
