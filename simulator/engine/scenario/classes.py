"""A user's own classes of trader, shock and policy: their names, digests and source."""

import ast
import dis
import hashlib
import inspect
import linecache
import pickle
import re
import site
import sys
import sysconfig
import textwrap
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from ....agents.registry import Registry
from ....agents.trader import TRADERS
from ....models.labels import is_pandas
from ...reporting.frames import content_hash
from ..policies import POLICIES
from ..shocks import SHOCKS
from .plugins import PLUGIN_SOURCES

REGISTRIES: dict[str, Registry[Any]] = {"agents": TRADERS, "shocks": SHOCKS, "policies": POLICIES}
"""By the section of a scenario."""
CLASS_NAME = re.compile(r"(\w+)@[0-9a-f]{8}")
"""How a file names a class: ``MyInvestor@`` and the start of its digest."""

# A cell and a file compile the same call with different bookkeeping.
_BOOKKEEPING = ("PUSH_NULL", "PRECALL", "RESUME", "NOP", "EXTENDED_ARG")
_WRAPPED = ("fget", "__func__", "py_func", "__wrapped__", "func")


def all_classes() -> list[type]:
    """Every class of trader, shock and policy that exists, the newest of each first."""
    return [kind for registry in REGISTRIES.values() for kind in registry.classes]


def is_type(value: object) -> bool:
    """Whether it is a class that can be a ``type``."""
    return isinstance(value, type) and value in all_classes()


def class_name(kind: type) -> str:
    """Its name with the digest of its code, which tells it from another class of that name."""
    return f"{kind.__name__}@{digest(kind)[:8]}"


def find_class(name: Any, given: Collection[type], notes: list[str]) -> Any:
    """The class that ``class_name`` named, or else ``name`` as it is.

    Any class that exists will do if its code is the same. Other code is taken only from a class
    that was ``given`` or is a plug-in's, and with a note.
    """
    if not (isinstance(name, str) and (found := CLASS_NAME.fullmatch(name))):
        return name
    alike = [kind for kind in all_classes() if kind.__name__ == found[1]]
    chosen = [kind for kind in alike if kind in given]
    for kind in chosen or alike:
        if class_name(kind) == name:
            return kind
    chosen = chosen or [kind for kind in alike if kind.__module__ in PLUGIN_SOURCES]
    if chosen:
        notes.append(
            f"The code of {found[1]}, or the version of Python, is not that with which the "
            "scenario was saved, so the figures may differ."
        )
    return chosen[0] if chosen else name


def is_installed(module: str) -> bool:
    """Whether a module is Python's, a library's or Aftershock's, and so not the user's own."""
    if module.partition(".")[0] in ("aftershock", *sys.builtin_module_names):
        return True
    file = str(getattr(sys.modules.get(module), "__dict__", {}).get("__file__"))
    libraries = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return module != "__main__" and file.startswith(libraries)


def digest(value: object) -> str:
    """SHA-256 of what a class, function or object does, read from memory: a cell has no file.

    It covers the user's code that it uses, and the data that this code names. Names of files and
    modules, line numbers and comments make no difference.
    """
    home = str(getattr(value, "__module__", None)) if is_type(value) else ""
    contents = _Contents("" if home.startswith("aftershock.") else home)
    return hashlib.sha256(ascii(list(contents.of(value))).encode()).hexdigest()


class _Contents:
    """Walks a value, and gives what it finds as plain values."""

    def __init__(self, home: str) -> None:
        self._home = home
        self._seen: dict[int, object] = {}

    def _is_own(self, module: object) -> bool:
        return module == self._home or not is_installed(str(module))

    def of(self, value: Any) -> Iterator[object]:
        if value is None or isinstance(value, int | float | complex | str | bytes):
            yield value
        elif is_pandas(value):
            yield content_hash(value)
        elif isinstance(value, np.ndarray) and value.dtype != object:
            yield str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        elif isinstance(value, tuple):
            yield [list(self.of(item)) for item in value]
        elif isinstance(value, set | frozenset):
            yield sorted(ascii(list(_Contents(self._home).of(item))) for item in value)
        elif isinstance(value, ModuleType) or (
            isinstance(value, type) and not self._is_own(value.__module__)
        ):
            yield value.__name__
        elif id(value) in self._seen:
            yield list(self._seen).index(id(value))
        else:
            self._seen[id(value)] = value  # held, so that its id is not used again
            yield from self._of_object(value)

    def _of_object(self, value: Any) -> Iterator[object]:
        if isinstance(value, Mapping | list):
            yield from self.of(tuple(value.items() if isinstance(value, Mapping) else value))
        elif isinstance(value, type):
            yield from self._of_class(value)
        elif inspect.isfunction(value) and self._is_own(value.__globals__.get("__name__")):
            yield from self._of_function(value)
        elif isinstance(value, partial):
            yield from self.of((value.func, value.args, value.keywords))
        elif inner := next(filter(inspect.isfunction, _wrapped(value)), None):
            yield from self.of((inner, getattr(value, "__self__", None)))
        elif inspect.isroutine(value) or isinstance(value, np.ufunc):
            yield getattr(value, "__name__", None)
        elif self._is_own(type(value).__module__) and hasattr(value, "__dict__"):
            yield from self.of((type(value), vars(value)))
        else:
            yield type(value).__name__
            with suppress(Exception):  # a lock or an open file has no content to compare
                yield hashlib.sha256(pickle.dumps(value)).hexdigest()

    def _of_class(self, kind: type) -> Iterator[object]:
        yield from self.of(kind.__bases__)
        for name, member in sorted(vars(kind).items()):
            if inspect.isfunction(member) or not name.startswith(("__", "_abc_", "model_config")):
                yield name
                yield from self.of(member)
        for name, field in kind.model_fields.items() if issubclass(kind, BaseModel) else ():
            yield name
            yield from self.of(field.default_factory or field.default)

    def _of_function(self, function: Any) -> Iterator[object]:
        named = [function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                named.append(cell.cell_contents)
        codes = [function.__code__]
        for code in codes:
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
            named += [each for each in code.co_consts if not isinstance(each, CodeType)]
            steps = [step for step in dis.get_instructions(code) if step.opname not in _BOOKKEEPING]
            offsets = [step.offset for step in steps]
            for step in steps:
                yield step.opname.replace("LOAD_METHOD", "LOAD_ATTR")
                if step.opcode in (*dis.hasjrel, *dis.hasjabs):
                    yield bisect_left(offsets, step.argval)
                else:
                    yield step.argval if isinstance(step.argval, str) else step.arg
                if step.opname == "LOAD_GLOBAL":
                    named.append(used := function.__globals__.get(step.argval))
                    if isinstance(used, ModuleType) and self._is_own(used.__name__):
                        named += [vars(used).get(name) for name in code.co_names]
        yield from self.of(tuple(named))


def _wrapped(value: object) -> list[object]:
    """What may be the function inside a property, a method or a decorator's object."""
    inner = []
    for name in _WRAPPED:
        with suppress(Exception):
            inner.append(getattr(value, name))
    return inner


def source_file(name: str) -> str:
    """The file that holds the source of this ``type`` in a folder of results."""
    return f"class-{re.sub(r'[^0-9A-Za-z_]', '-', name)}.py"


def source_of(kind: type) -> str | bytes | None:
    """A plug-in that defines the class; None if Python has not kept its source.

    It holds the class and what that uses, and nothing else of the script or notebook.
    """
    if kind.__module__ in PLUGIN_SOURCES:
        return PLUGIN_SOURCES[kind.__module__]
    parts: dict[str, str] = {}
    if not _define(kind, parts):
        return None
    texts = sorted(parts.values(), key=lambda text: not text.startswith(("import ", "from ")))
    head = f'"""The source of {kind.__name__}. Nothing runs it unless you give it as a plug-in."""'
    spaced = [f"\n\n{text}" if text.endswith("\n") else f"{text}\n" for text in texts]
    return f"{head}\n\n{''.join(spaced)}"


def _define(thing: Any, parts: dict[str, str]) -> bool:
    """Add the source of a class or function to ``parts``, after that of all that it names."""
    members = vars(thing).values() if isinstance(thing, type) else [thing]
    inner = [each for member in members for each in (member, *_wrapped(member))]
    functions = [f for f in inner if inspect.isfunction(f) and f.__module__ == thing.__module__]
    if not (text := _text_of(thing, functions)):
        return False
    scope = dict(getattr(sys.modules.get(thing.__module__), "__dict__", {}))
    for function in functions:
        scope |= function.__globals__
    scope |= {base.__name__: base for base in getattr(thing, "__bases__", ())}
    for function in functions:
        with suppress(ValueError):  # an empty cell
            scope |= inspect.getclosurevars(function).nonlocals
    parts[thing.__name__] = ""  # so that naming itself leads no further
    for name in _free_names(text):
        if name in scope and name not in parts:
            _import_or_define(name, scope[name], thing.__module__, parts)
    del parts[thing.__name__]
    parts[thing.__name__] = text
    return True


def _import_or_define(name: str, value: Any, home: str, parts: dict[str, str]) -> None:
    module = getattr(value, "__module__", None)
    own_name = str(getattr(value, "__name__", ""))
    renamed = f" as {name}" * (own_name != name)
    is_code = isinstance(value, type) or inspect.isfunction(value)
    if isinstance(value, ModuleType):
        parts[name] = f"import {own_name}{renamed}"
    elif is_code and (module == home or not is_installed(str(module))):
        if own_name not in parts and not _define(value, parts):
            parts[name] = f"# {name} has no source. Define it here."
        elif renamed:
            parts[name] = f"{name} = {own_name}"
    elif own_name and module and getattr(sys.modules.get(module), own_name, None) is value:
        public = sys.modules[module.partition(".")[0]]
        module = public.__name__ if getattr(public, own_name, None) is value else module
        parts[name] = f"from {module} import {own_name}{renamed}"
    else:
        parts[name] = f"# {name}, a {type(value).__name__}, is not saved. Define it here."
        with suppress(ValueError, SyntaxError, TypeError):
            literal = repr(value.item() if isinstance(value, np.generic) else value)
            if ast.literal_eval(literal) == value:
                parts[name] = f"{name} = {literal}"


def _free_names(text: str) -> list[str]:
    """The names that a definition may take from outside."""
    names, codes = [], [compile(text, "<source>", "exec", dont_inherit=True)]
    for code in codes:
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
        steps = dis.get_instructions(code)
        names += [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    return [name for name in dict.fromkeys(names) if not name.startswith("__")]


def _text_of(thing: Any, functions: list[Any]) -> str | None:
    """A definition, found by where its code lies; without any, the latest of its name."""
    own = [f for f in functions if f.__qualname__.startswith(thing.__qualname__)]
    if own:
        files, line = [own[0].__code__.co_filename], own[0].__code__.co_firstlineno
    else:
        file = getattr(sys.modules.get(thing.__module__), "__file__", None)
        cells = [name for name, entry in linecache.cache.items() if entry[1:2] == (None,)]
        files, line = [file] if file else cells[::-1], None
    for file in files:
        lines = linecache.getlines(file)
        with suppress(SyntaxError, ValueError):
            for node in list(ast.walk(ast.parse("".join(lines))))[::-1]:
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == thing.__name__:
                    first = min(each.lineno for each in (node, *node.decorator_list))
                    if line is None or first <= line <= (node.end_lineno or 0):
                        text = textwrap.dedent("".join(lines[first - 1 : node.end_lineno]))
                        ast.parse(text)
                        return text.rstrip() + "\n"
    return None
