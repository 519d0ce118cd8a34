"""A Dask cluster. Its workers need Aftershock installed, and nothing of our disk."""

import logging
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from pkgutil import resolve_name
from queue import Empty, SimpleQueue
from typing import Any

from ....models.errors import InputError
from .batch import Arrays, Batch, log
from .payload import pack, pack_task, perform

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 5.0
_ANSWER_SECONDS = 60
"""A scheduler that is silent for this long counts as lost."""
_CLIENT_LOGS = ("client", "batched", "core", "comm", "comm.core", "comm.tcp")
_TASKS_A_THREAD = 3
"""Enough to keep workers busy, and few enough that results never pile up on them."""


def _by_name(function: Callable[[bytes, bytes], Arrays | str]) -> Callable[[bytes, bytes], Any]:
    """A stand-in that imports the function only when called.

    Dask unpickles tasks in its event loops, the scheduler's too, where loading our libraries would
    stop all traffic for seconds.
    """
    name = f"{function.__module__}:{function.__name__}"
    return lambda payload, task: resolve_name(name)(payload, task)


def _silence_client() -> ExitStack:
    """Until this is closed, Dask logs no failed connection: one error of ours says it all."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    stack = ExitStack()
    for name in _CLIENT_LOGS:
        logger = logging.getLogger(f"distributed.{name}")
        logger.addFilter(drop)
        stack.callback(logger.removeFilter, drop)
    return stack


class Cluster:
    """The workers of a scheduler, given by its address or by a client that stays the caller's."""

    def __init__(self, scheduler: Any) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "`scheduler` needs Dask. Install Aftershock with its cluster extra: "
                "pip install '.[cluster]' in the project's folder."
            ) from None
        self._is_ours = not isinstance(scheduler, Client)
        if isinstance(scheduler, str) and not scheduler.strip():
            raise InputError("`scheduler` is empty. Give an address such as tcp://10.0.0.5:8786.")
        self._quiet = _silence_client() if self._is_ours else ExitStack()
        self._client: Any = Client.__new__(Client) if self._is_ours else scheduler
        try:
            if self._is_ours:
                Client.__init__(
                    self._client, scheduler, timeout=_CONNECT_SECONDS, set_as_default=False
                )
        except Exception as error:  # another kind of server may answer with anything
            self._client.status = "closed"  # or, half made, it hangs and raises when collected
            self._quiet.close()
            cause = "another kind of server does" if isinstance(error, MemoryError) else error
            raise InputError(
                f"`scheduler` {scheduler}: no Dask scheduler answers there ({cause}). Give the "
                "address that `dask scheduler` printed, such as tcp://10.0.0.5:8786."
            ) from None
        self._address = getattr(self._client.scheduler, "address", "the cluster")
        self._threads, self._next_look, self._told_idle = 0, 0.0, False

    def run(self, batch: Batch) -> Generator[tuple[int, Arrays]]:
        """Each pending task's place and its saved result, in any order."""
        waiting, name, work = deque(batch.pending), uuid.uuid4().hex, _by_name(perform)
        running: dict[Any, int] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        # A task, unlike scattered data, is made again when the worker that held it is lost.
        payload = self._submit(bytes, pack(batch), key=f"scenario-{name}")
        try:
            while waiting or running:
                room = _TASKS_A_THREAD * max(self._count_threads(), 1)
                while waiting and len(running) < room:
                    index = waiting.popleft()
                    task, key = pack_task(batch.tasks[index]), f"chunk-{name}-{index}"
                    future = self._submit(work, payload, task, key=key)
                    running[future] = index
                    future.add_done_callback(finished.put)
                with suppress(Empty):
                    future = finished.get(timeout=_LOOK_SECONDS)
                    index, result = running.pop(future), self._result(future)
                    future.release()
                    if isinstance(result, str):
                        result = batch.redo_here(index, result)
                    else:
                        batch.save(index, result)
                    yield index, result
        finally:
            for future in (*running, payload):
                future.release()

    def close(self) -> None:
        """Disconnect. The cluster stays up."""
        with self._quiet, suppress(OSError, CancelledError):
            if self._is_ours:
                self._client.close(timeout=_CONNECT_SECONDS)

    def _submit(self, *task: Any, key: str) -> Any:
        try:
            return self._client.submit(*task, key=key)
        except Exception:  # Dask has no one class for a closed client
            if self._client.status == "running":
                raise
            raise self._lost() from None

    def _count_threads(self) -> int:
        if time.monotonic() >= self._next_look:
            try:
                threads = self._client.nthreads(callback_timeout=_ANSWER_SECONDS)
                self._threads = sum(threads.values())
            except (OSError, AttributeError, RuntimeError, CancelledError):
                raise self._lost() from None
            self._next_look = time.monotonic() + _LOOK_SECONDS
            if not (self._threads or self._told_idle):
                log.warning("Waiting for workers: start some with `dask worker %s`.", self._address)
            self._told_idle = not self._threads
        return self._threads

    def _result(self, future: Any) -> Arrays | str:
        from distributed import KilledWorker

        try:
            result: Arrays | str = future.result()
        except KilledWorker:
            raise InputError(
                f"{self._address}: one chunk ended every worker that tried it, as a rule for lack "
                "of memory. See the workers' logs, and raise their memory limit."
            ) from None
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            if self._client.status != "running":
                raise self._lost() from None
            raise InputError(
                f"{self._address}: a worker cannot load the job: {error}. Install the same "
                "packages there as here."
            ) from None
        return result

    def _lost(self) -> InputError:
        return InputError(f"{self._address}: the scheduler was lost. Start it again.")
