"""A worker process on this machine, and the handle by which the main process talks to it.

A worker is a fresh interpreter that never imports the user's script. So a script needs no main
guard, a notebook works, and ``multiprocessing``'s start method makes no difference.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, cast

from .batch import Arrays
from .payload import pack_task, perform

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# The pipe is set aside before any import, so that nothing printed can get into it. Mesa inspects
# the whole call stack as it loads, so it comes first; and imports leave no garbage to look for.
_START = f"""
import gc, os
pipe = os.dup(1)
os.dup2(2, 1)
gc.disable()
import mesa
from {__name__} import serve
gc.freeze()
gc.enable()
serve(pipe)
"""


class WorkerLost(Exception):
    """The process has ended."""


class Worker:
    """One process, which does one task at a time."""

    def __init__(self) -> None:
        search = os.pathsep.join(str(folder) or os.curdir for folder in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **dict.fromkeys(_ONE_THREAD, "1"), "PYTHONPATH": search},
            start_new_session=True,  # Ctrl-C is for the main process, which then ends its workers
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._payload = b""

    def wait_until_ready(self) -> None:
        """Return once it has loaded its libraries."""
        self._receive()

    def perform(self, payload: bytes, task: object) -> Arrays | str:
        """The task's result, or words for its failure."""
        try:
            new = None if payload == self._payload else payload
            pickle.dump((new, pack_task(task)), self._requests)
            self._requests.flush()
        except OSError:
            raise WorkerLost from None
        self._payload = payload
        return cast(Arrays | str, self._receive())

    def kill(self) -> None:
        """End it now, from any thread."""
        self._process.kill()

    def close(self) -> None:
        """End it and free its pipes."""
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()

    def _receive(self) -> object:
        try:
            return pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerLost from None


def serve(pipe: int) -> None:
    """In the worker: answer requests until the main process goes, even by ``kill -9``."""
    requests: queue.SimpleQueue[tuple[bytes | None, bytes]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    replies, payload = os.fdopen(pipe, "wb"), b""
    reply: Arrays | str = "ready"
    while True:
        try:
            pickle.dump(reply, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
        except OSError:
            os._exit(0)
        new, task = requests.get()
        payload = new or payload
        try:
            reply = perform(payload, task)
        except Exception as error:
            reply = f"{type(error).__name__}: {error}"
