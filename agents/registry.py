"""The registries of classes that a scenario names by ``type``: traders, shocks and policies."""

import inspect
import sys
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, Generic, TypeVar, get_type_hints
from weakref import WeakKeyDictionary

from ..models.errors import InputError
from ..models.parameters import Parameters

Member = TypeVar("Member")


class Registry(Mapping[str, type[Member]], Generic[Member]):
    """Classes by the name that a scenario's ``type`` gives them: the keyword ``kind="name"``."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self._members: dict[str, type[Member]] = {}
        self._classes: WeakKeyDictionary[type[Member], None] = WeakKeyDictionary()

    @property
    def classes(self) -> list[type[Member]]:
        """Every subclass that exists, with a ``kind`` or without, the newest first."""
        return list(self._classes)[::-1]

    def register(self, member: Any, kind: str | None, base: type[Parameters]) -> None:
        """Give a new subclass its ``schema``, which must extend ``base``, and list any ``kind``."""
        schema = _declared_schema(member) or member.schema
        if not (isinstance(schema, type) and issubclass(schema, base)):
            usual = member.schema
            raise InputError(
                f"{member.__name__}: a {self.noun}'s parameters must be a subclass of "
                f"{usual.__name__}. Write, for example, class Keys({usual.__name__})."
            )
        member.schema = schema
        if kind is not None:
            member.kind = kind
            self.add(kind, member)
        self._classes[member] = None
        if is_built_in(member):
            return
        if "kind" not in vars(member):
            member.kind = member.__name__
        if not is_built_in(schema):  # an instance of a user's keys says whose they are
            earlier = vars(schema).get("__types__", ())
            schema.__types__ = (*(c for c in earlier if c.__name__ != member.__name__), member)

    def add(self, kind: str, member: type[Member]) -> None:
        """A user's class may be defined again, as in a notebook; a built-in one may not."""
        known = self._members.get(kind)
        if known and is_built_in(known) and known.__module__ != member.__module__:
            raise InputError(f"'{kind}' is a built-in {self.noun} type. Choose another kind.")
        self._members[kind] = member

    def __getitem__(self, kind: str) -> type[Member]:
        return self._members[kind]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


def is_built_in(member: type) -> bool:
    """Whether the class comes with Aftershock."""
    return member.__module__.startswith("aftershock.")


def _declared_schema(member: type) -> type[Parameters] | None:
    """The class named by the member's own annotation ``parameters: …``, if it has one."""
    annotation = inspect.get_annotations(member).get("parameters")
    if annotation is None:
        return None
    module = getattr(sys.modules.get(member.__module__), "__dict__", {})
    holder = SimpleNamespace(__annotations__={"parameters": annotation})
    schema: type[Parameters] = get_type_hints(holder, module, dict(vars(member)))["parameters"]
    return schema
