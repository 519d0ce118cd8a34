"""How hot loops are compiled, and how their machine code is kept between runs.

numba checks a cached function against its own file only, yet the machine code also holds the
functions that it calls and the constants that it reads. So each cache file is named for a digest
of the function's module, of everything in the package that the module imports, directly or not,
and of this file, which holds the options.
"""

import ast
import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Files as this process first saw them: it keeps running that code if they are upgraded under it.
_SOURCES: dict[Path, bytes] = {}


def compiled(function: Function) -> Function:
    """Compile on first use, and cache on disk if there is a place to write.

    The plain function stays at ``.py_func``.
    """
    # A call that passes arrays counts references to each, which costs more than a small loop.
    return _compile(function, fastmath={"contract"}, nogil=True, forceinline=True)


def compiled_reordering_sums(function: Function) -> Function:
    """As ``compiled``, but not inlined, and sums may be reordered, which vectorises them."""
    return _compile(function, fastmath={"contract", "reassoc"})


def _compile(function: Function, **options: Any) -> Function:
    options["error_model"] = "numpy"
    name, file = function.__qualname__, Path(function.__code__.co_filename)
    try:
        digest = _digest(file, function.__module__)
        function.__qualname__ = f"{name}.{digest}"  # numba names the cache files after this
        dispatcher = numba.njit(cache=True, **options)(function)
    except (OSError, RuntimeError):  # no source to read, or no folder that numba can write to
        return cast(Function, numba.njit(**options)(function))
    finally:
        function.__qualname__ = name
    if dispatcher is not function:  # NUMBA_DISABLE_JIT hands the function back
        dispatcher.__qualname__ = name
        _remove_stale(Path(dispatcher.stats.cache_path), file.stem, digest)
    return cast(Function, dispatcher)


def _digest(file: Path, module: str) -> str:
    """A hash of the text of ``module``, of what it imports from its package, and of this file."""
    _SOURCES[file] = file.read_bytes()  # the module is being imported, perhaps not the first time
    package, *inner = module.split(".")
    root = file.parents[max(len(inner) - (file.stem != "__init__"), 0)]
    found, waiting = {file, Path(__file__)}, [file, Path(__file__)]
    while waiting:
        path = waiting.pop()
        if path not in _SOURCES:
            _SOURCES[path] = path.read_bytes()
        new = _imported_files(_SOURCES[path], path.parent, package, root) - found
        found |= new
        waiting += new
    hashes = (hashlib.sha256(_SOURCES[path]).digest() for path in sorted(found))
    return hashlib.sha256(b"".join(hashes)).hexdigest()[:16]


@cache
def _imported_files(source: bytes, folder: Path, package: str, root: Path) -> frozenset[Path]:
    """The files of ``package``, which lies at ``root``, that a module in ``folder`` imports."""
    files: set[Path] = set()
    for level, name in _imports(ast.parse(source)):
        parts = name.split(".")
        if level:
            target = (folder, *folder.parents)[level - 1].joinpath(*parts)
        elif parts[0] == package:
            target = root.joinpath(*parts[1:])
        else:
            continue
        # A package that loads lazily has its imports in its stub.
        files |= {target.with_suffix(".py"), target / "__init__.py", target / "__init__.pyi"}
    return frozenset(file for file in files if file.is_file())


def _imports(node: ast.AST) -> Iterator[tuple[int, str]]:
    """The number of leading dots and the name of whatever may be a module imported in ``node``."""
    if isinstance(node, ast.Import):
        yield from ((0, alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = node.module or ""
        yield node.level, module
        yield from ((node.level, f"{module}.{alias.name}") for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)


@cache
def _remove_stale(folder: Path, module: str, digest: str) -> None:
    """Delete what other versions of ``module`` left. numba compiles again if it misses a file."""
    for file in folder.glob(f"{module}.*.nb[ic]"):
        if digest not in file.name:
            with suppress(OSError):  # another worker was first, or the file is another user's
                file.unlink()
