"""A list of tasks for one function, and what every kind of workers does with it."""

import logging
from collections.abc import Callable, Collection, Generator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]
"""What a task returns: arrays of numbers or text, which can be saved without pickling."""

log = logging.getLogger("aftershock")

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def advance(share: float) -> None:
    """Tell from inside a task what share of it is done. On a worker nobody listens."""
    if listener := _listener.get():
        listener(share)


class HandedBack(Exception):
    """A task on a worker asks to be done in the main process."""


def hand_back() -> None:
    """From inside a task: on a worker, stop and leave the whole task to the main process."""
    if _listener.get() is None:
        raise HandedBack


@dataclass(frozen=True)
class Batch:
    """``function(shared, task)`` for the tasks whose places are ``pending``."""

    function: Callable[[Any, Any], Arrays]
    shared: Any
    tasks: Sequence[Any]
    pending: Sequence[int]
    kinds: Collection[str]
    """The user's own types of trader, shock and policy that the work needs."""
    save: Callable[[int, Arrays], None]
    """To be called with each result as it arrives, from any thread."""
    advance: Callable[[int, float], None]

    def do_here(self, index: int) -> Arrays:
        """Do one task in this process, and save its result."""
        token = _listener.set(lambda share: self.advance(index, share))
        try:
            arrays = self.function(self.shared, self.tasks[index])
        finally:
            _listener.reset(token)
        self.save(index, arrays)
        return arrays

    def redo_here(self, index: int, failure: str) -> Arrays:
        """Repeat a task that failed on a worker, so that a real fault raises its own error."""
        arrays = self.do_here(index)
        if failure:
            log.warning("A chunk was done in the main process, as its worker failed: %s", failure)
        return arrays


class Workers(Protocol):
    """Somewhere to do tasks."""

    def run(self, batch: Batch) -> Generator[tuple[int, Arrays]]:
        """Each pending task's place and its saved result, in any order."""

    def close(self) -> None:
        """Drop unfinished work, and let go of processes and connections."""
