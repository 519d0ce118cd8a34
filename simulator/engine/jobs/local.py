"""The cores of this machine.

The main process is one of the workers and starts at once. The others join when they are ready,
so a job never waits for a process to start.
"""

import math
import os
import queue
import threading
import time
from collections import deque
from collections.abc import Generator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
from threadpoolctl import threadpool_limits

from ....models.errors import InputError
from .batch import Arrays, Batch, log
from .payload import pack
from .worker import Worker, WorkerLost

_SOLO_SECONDS = 3.0
"""Seconds for which a job runs alone, unless a number of workers was asked for."""
_WORKER_BYTES = 500e6
_RESTARTS = 2


def usable_cores() -> int:
    """Cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


@dataclass
class _ActiveBatch:
    """A batch under way. A result of None is a task handed back."""

    batch: Batch
    waiting: deque[int]
    payload: bytes = b""
    arrived: queue.SimpleQueue[tuple[int, Arrays | str | Exception | None]] = field(
        default_factory=queue.SimpleQueue
    )


class LocalWorkers:
    """This process and up to ``count - 1`` more, each served by a thread."""

    def __init__(self, count: int | None) -> None:
        self._start = time.monotonic() + (_SOLO_SECONDS if count is None else 0)
        if count is None:
            count = min(usable_cores(), 1 + int(psutil.virtual_memory().available / _WORKER_BYTES))
        self._others = count - 1
        self._threads: list[threading.Thread] = []
        self._processes: list[Worker] = []
        self._active: _ActiveBatch | None = None
        self._changed = threading.Condition()
        self._closed = threading.Event()

    def run(self, batch: Batch) -> Generator[tuple[int, Arrays]]:
        """Each pending task's place and its saved result, in any order."""
        current = _ActiveBatch(batch, deque(batch.pending))
        with ExitStack() as stack:
            stack.callback(self._withdraw, current)
            if self._others and len(batch.pending) > 1:
                stack.enter_context(threadpool_limits(1))
                self._share(current)
            for _ in batch.pending:
                yield self._next(current)

    def close(self) -> None:
        """End the other processes."""
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
            for process in self._processes:
                process.kill()
        for thread in self._threads:
            thread.join()

    def _share(self, current: _ActiveBatch) -> None:
        try:
            current.payload = pack(current.batch)
        except InputError as error:
            log.warning("Working in one process, because %s", error)
            self._others = 0
            return
        with self._changed:
            self._active = current
            self._changed.notify_all()
        while len(self._threads) < min(self._others, len(current.batch.pending) - 1):
            self._threads.append(threading.Thread(target=self._serve_worker, daemon=True))
            self._threads[-1].start()

    def _withdraw(self, current: _ActiveBatch) -> None:
        with self._changed:
            current.waiting.clear()
            self._active = None

    def _next(self, current: _ActiveBatch) -> tuple[int, Arrays]:
        """A result that has arrived, or else one made here, or else the next to come."""
        with self._changed:
            own = current.waiting.popleft() if current.waiting and current.arrived.empty() else None
        index, result = current.arrived.get() if own is None else (own, None)
        if isinstance(result, Exception):
            raise result
        if result is None:
            return index, current.batch.do_here(index)
        return index, current.batch.redo_here(index, result) if isinstance(result, str) else result

    def _serve_worker(self) -> None:
        self._closed.wait(max(self._start - time.monotonic(), 0))
        for _ in range(1 + _RESTARTS):
            try:
                with self._changed:
                    if not self._wait_for_work():
                        return
                    self._processes.append(worker := Worker())
            except OSError as error:
                log.warning("A worker process could not be started: %s.", error)
                return
            try:
                worker.wait_until_ready()
                while self._delegate(worker):
                    pass
            except WorkerLost:
                if not self._closed.is_set():
                    log.warning("A worker process was lost. The others take over its work.")
            finally:
                worker.close()

    def _wait_for_work(self) -> _ActiveBatch | None:
        """With the lock held: the batch once it has a task to give, or None when all is over."""
        self._changed.wait_for(
            lambda: self._closed.is_set() or (self._active and self._active.waiting)
        )
        return None if self._closed.is_set() else self._active

    def _delegate(self, worker: Worker) -> bool:
        with self._changed:
            if not (current := self._wait_for_work()):
                return False
            index = current.waiting.popleft()
        result: Arrays | str | Exception | None = None
        try:
            result = worker.perform(current.payload, current.batch.tasks[index])
            if not isinstance(result, str):
                current.batch.save(index, result)
        except WorkerLost:
            raise
        except Exception as error:
            result = error
        finally:
            current.arrived.put((index, result))
        return True
