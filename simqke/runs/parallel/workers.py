"""Batches of histories spread over threads, processes or any executor, and returned in order."""

from __future__ import annotations

import collections
import contextlib
import itertools
import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from typing import TypeVar

from simqke.core.errors import InputError

Work = TypeVar("Work")
Result = TypeVar("Result")
Built = TypeVar("Built")

_BATCHES_PER_PROCESS = 3
MOST_JOBS = 1024
_REMOTE_BATCHES = 32  # in flight on an executor whose size is not given


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"--jobs is {jobs}.", f"It must be from 1 to {MOST_JOBS}.")


def in_order(
    task: Callable[[Work], Result],
    batches: Sequence[Work],
    jobs: int | None,
    executor: Executor | None,
    slow: bool = False,
) -> Generator[Result, None, None]:
    """The results of `task`. Only a few batches are ahead at any time, so memory does not grow with their number.

    `slow` batches spend much of their time in Python. They get processes, if there are enough to repay starting those.
    """
    workers = jobs or (available_cores() if executor is None else _REMOTE_BATCHES // 2)
    if executor is None and min(workers, len(batches)) <= 1:
        yield from map(task, batches)
        return
    repays_processes = slow and len(batches) >= _BATCHES_PER_PROCESS * workers
    with contextlib.nullcontext(executor) if executor else _own_pool(workers, repays_processes) as pool:
        submitted = (pool.submit(task, batch) for batch in batches)
        pending = collections.deque(itertools.islice(submitted, (4 if slow else 2) * workers))
        try:
            while pending:
                try:
                    result = pending[0].result()
                except (
                    OSError
                ) as error:  # workers write nothing, so it must not pass for a failure of the output folder
                    raise BrokenExecutor(str(error)) from error
                pending.popleft()
                pending.extend(itertools.islice(submitted, 1))
                yield result
        finally:
            for future in pending:
                future.cancel()


def _own_pool(workers: int, repays_processes: bool) -> Executor:
    if repays_processes:
        from simqke.runs.parallel import processes

        if processes.can_start():
            return processes.ProcessPool(workers)
    return ThreadPoolExecutor(workers)


class SingleItemCache:
    """The one object last built in this process, so that a worker builds a suite's tables once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._key: object = None
        self._built: object = None

    def get(self, key: object, build: Callable[[], Built]) -> Built:
        with self._lock:
            if key != self._key:
                self._built = build()
                self._key = key
            return self._built  # type: ignore[return-value]
