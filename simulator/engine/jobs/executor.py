"""The one way in which ``run``, ``compare``, ``sweep`` and ``calibrate`` get their work done."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Self, TypeVar

from ....models.errors import InputError
from ....models.progress import Progress
from ...reporting.storage import to_json, versions
from ..scenario.stored import with_names
from .batch import Arrays, Batch, Workers
from .checkpoint import SAME_FIGURES_SINCE, Checkpoint
from .local import LocalWorkers

Shared = TypeVar("Shared")
Task = TypeVar("Task")


class Executor:
    """Where a job's chunks are done and saved. Results never depend on it.

    Use it in a ``with`` block to keep its workers between calls. Saved chunks are removed when
    the block, or a single call outside any block, ends without an error.

    Parameters
    ----------
    workers
        Processes on this machine, this one included. None uses every core once the job has
        proved long enough to gain from it.
    scheduler
        The address of a Dask scheduler, or a ``distributed.Client``, to use instead.
    checkpoint
        A folder in which to save chunks as they finish.
    resume, force
        If that folder holds an unfinished job: carry it on, or start again.
    progress
        Called with the work done and the total.

    Examples
    --------
    >>> import aftershock as af
    >>> with af.Executor(1) as executor:
    ...     result = af.run(af.load_scenario("calm", {"paths": 5, "steps": 3}), workers=executor)
    >>> result.prices.shape
    (5, 4, 1)
    """

    def __init__(
        self,
        workers: int | None = None,
        *,
        scheduler: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        resume: bool = False,
        force: bool = False,
        progress: Progress | None = None,
    ) -> None:
        if workers is not None and not (isinstance(workers, numbers.Integral) and workers >= 1):
            raise InputError(f"workers is a number of processes, 1 or more, not {workers!r}.")
        if workers is not None and scheduler is not None:
            raise InputError("a cluster brings its own workers. Give `workers` or `scheduler`.")
        if resume and checkpoint is None:
            raise InputError("resume needs the checkpoint folder in which the job was saved.")
        self.progress = progress
        self.checkpoint: Checkpoint | None = None
        self._folder, self._resume, self._force = checkpoint, resume, force
        self._count, self._scheduler, self._depth = workers, scheduler, 0

    def __enter__(self) -> Self:
        if not self._depth:
            if self._folder is not None:
                folder = Path(self._folder)
                self.checkpoint = Checkpoint(folder, resume=self._resume, force=self._force)
            self._workers = self._start_workers()
        self._depth += 1
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        self._depth -= 1
        if self._depth:
            return
        self._workers.close()
        if self.checkpoint and self.checkpoint.begun and not (error and self.checkpoint.chunks):
            self.checkpoint.discard()

    def map(
        self,
        function: Callable[[Shared, Task], Arrays],
        shared: Shared,
        tasks: Sequence[Task],
        about: Mapping[str, Any],
        sizes: Sequence[int] | None = None,
    ) -> Iterator[tuple[int, Arrays]]:
        """Do ``function(shared, task)`` for every task. Call it inside ``with``.

        Parameters
        ----------
        function
            Returns a dictionary of arrays.
        shared
            What every task needs. It goes to each worker once.
        tasks
            Each is plain data that JSON can hold, or a dataclass of such.
        about
            The fingerprint of the work: a saved job resumes only if this is the same.
        sizes
            What each task counts for in the progress; by default 1.

        Yields
        ------
        tuple
            A task's place in ``tasks`` and its result, in any order.
        """
        if not self._depth:
            raise RuntimeError("call map inside `with executor:`")
        weights, checkpoint = sizes or [1] * len(tasks), self.checkpoint
        done, total = 0, sum(weights)
        libraries = {name: version for name, version in versions().items() if name != "python"}
        libraries["aftershock"] = SAME_FIGURES_SINCE
        stage = checkpoint.enter({**about, "versions": libraries}) if checkpoint else ""

        def save(index: int, arrays: Arrays) -> None:
            if checkpoint:
                checkpoint.save(stage + to_json(with_names(tasks[index])), arrays)

        def advance(index: int, share: float) -> None:
            if self.progress:
                self.progress(done + int(share * weights[index]), total)

        pending = []
        for index, task in enumerate(tasks):
            saved = checkpoint.load(stage + to_json(with_names(task))) if checkpoint else None
            if saved is None:
                pending.append(index)
            else:
                done += weights[index]
                advance(index, 0)
                yield index, saved
        if not pending:
            return
        batch = Batch(function, shared, tasks, pending, about.get("code", ()), save, advance)
        with closing(self._workers.run(batch)) as results:
            for index, arrays in results:
                done += weights[index]
                advance(index, 0)
                yield index, arrays

    def _start_workers(self) -> Workers:
        if self._scheduler is None:
            return LocalWorkers(self._count)
        from .cluster import Cluster

        return Cluster(self._scheduler)


def executor_for(workers: int | Executor | None, progress: Progress | None = None) -> Executor:
    """What a ``workers`` argument stands for."""
    executor = workers if isinstance(workers, Executor) else Executor(workers)
    executor.progress = progress or executor.progress
    return executor
