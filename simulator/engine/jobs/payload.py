"""A batch's function, data and the user's own classes as bytes, for a worker without our disk."""

import pickle
import sys
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from importlib import metadata
from types import ModuleType
from typing import Any

import cloudpickle

from ....agents.registry import is_built_in
from ....models.errors import InputError
from ..scenario.classes import REGISTRIES, all_classes, is_installed
from .batch import Arrays, Batch, HandedBack
from .fingerprint import own_kinds


def pack(batch: Batch) -> bytes:
    """Everything but the tasks. The user's code goes in full, and installed code by name."""
    kinds = {name: kind for name, kind in own_kinds().items() if name in batch.kinds}
    homes = {kind.__module__ for kind in all_classes() if not is_built_in(kind)}
    homes.add(getattr(batch.function, "__module__", ""))
    modules = _own_modules(homes)
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        contents = cloudpickle.dumps((batch.function, batch.shared, kinds))
    except (pickle.PicklingError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"the scenario cannot be sent to workers: {error}. Keep open files, locks and "
            "connections out of your own classes and the globals that they use."
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return pickle.dumps((_installation(), contents))


def pack_task(task: object) -> bytes:
    """One task, which may hold a class of the user's."""
    return bytes(cloudpickle.dumps(task))


def perform(payload: bytes, task: bytes) -> Arrays | str:
    """On a worker: a pickled task's result, or words for its failure, none if it was handed back.

    A bad payload raises.
    """
    function = _unpack(payload)
    try:
        return function(pickle.loads(task))
    except HandedBack:
        return ""
    except Exception as error:
        return f"{type(error).__name__}: {error}"


@lru_cache(maxsize=1)
def _unpack(payload: bytes) -> Callable[[Any], Arrays]:
    sender, contents = pickle.loads(payload)
    if sender != _installation():
        raise InputError(f"it has {_installation()}, and the job was started with {sender}")
    function, shared, kinds = pickle.loads(contents)
    for name, kind in kinds.items():
        noun, _, word = name.partition(" ")
        next(each for each in REGISTRIES.values() if each.noun == noun).add(word, kind)
    return partial(function, shared)


def _installation() -> str:
    """Pickled code needs the same Python, and numpy may change its random streams."""
    numpy = ".".join(metadata.version("numpy").split(".")[:2])
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"Aftershock {metadata.version('aftershock')}, numpy {numpy} and Python {python}"


def _own_modules(homes: Collection[str]) -> list[ModuleType]:
    """Modules that are not installed: the named ones, and single files beside a script."""
    known = cloudpickle.list_registry_pickle_by_value()
    modules = []
    for name, module in list(sys.modules.items()):
        if name in known or name == "__main__":
            continue
        if name in homes or "." not in name:
            about = getattr(module, "__dict__", {})
            is_own = str(about.get("__file__")).endswith(".py") and not is_installed(name)
            is_single = "__path__" not in about and about.get("__name__") == name
            if is_own and (name in homes or is_single):
                modules.append(module)
    return modules
