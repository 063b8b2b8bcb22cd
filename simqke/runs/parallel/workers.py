"""Batches of histories spread over threads, processes or any executor, and returned in order."""

from __future__ import annotations

import collections
import contextlib
import ctypes
import itertools
import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from types import TracebackType
from typing import Any, TypeVar

from simqke.core.errors import InputError

Work = TypeVar("Work")
Result = TypeVar("Result")

_BATCHES_PER_PROCESS = 3
MOST_JOBS = 1024
_REMOTE_BATCHES = 32  # in flight on an executor whose size is not given
_WAIT_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait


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
                while not pending[0].done():
                    wait([pending[0]], _WAIT_SECONDS)
                try:
                    result = pending[0].result()
                except OSError as error:  # workers write nothing, so it must not pass for the output folder's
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
    return _ThreadPool(workers)


class _ThreadPool(ThreadPoolExecutor):
    """Passes Ctrl-C on to its threads. Each stops as the main thread would, so no solver need check for it."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._busy_lock = threading.Lock()
        self._busy: set[int] = set()  # the threads that are in a task
        self._is_stopped = False

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        return super().submit(self._run, task, arguments)

    def _run(self, task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            with self._busy_lock:
                if self._is_stopped:
                    raise KeyboardInterrupt
                self._busy.add(threading.get_ident())
            return task(*arguments)
        finally:
            with self._busy_lock:
                self._busy.discard(threading.get_ident())

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        # Ctrl-C in the code that takes the results arrives as GeneratorExit. After a mere error, tasks may finish.
        if not isinstance(error, Exception):
            with self._busy_lock:
                self._is_stopped = True
                for thread in self._busy:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
                    )
        self.shutdown(cancel_futures=True)
