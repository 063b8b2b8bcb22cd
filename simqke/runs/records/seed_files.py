"""Reads many files of seed records at once. One that cannot be read costs only its own records."""

from __future__ import annotations

import functools
import logging
import logging.handlers
import os
import sys
from collections.abc import Callable, Iterator, Sequence

from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.runs.parallel import workers

Reader = Callable[[str], Sequence[Record]]

_MANY_FILES = 200  # reading holds the interpreter's lock, and so many repay starting processes
_MOST_PROCESSES = 6  # unless more are asked for, since each takes memory of its own

log = logging.getLogger("simqke")


def read_seeds(paths: Sequence[str], read: Reader, jobs: int | None) -> Iterator[Sequence[Record | InputError]]:
    """For each file its records, or the error that it gave. It must be possible to pickle `read`."""
    if len(paths) < _MANY_FILES:
        yield from (_records_or_error(read, path) for path in paths)
        return
    task = functools.partial(_read_in_worker, read, os.getpid(), os.getcwd())
    processes = jobs or min(workers.available_cores(), _MOST_PROCESSES)
    for found, logged in workers.in_order(task, paths, processes, None, slow=True):
        for level, message in logged:
            log.log(level, message)
        yield found


def _records_or_error(read: Reader, path: str) -> Sequence[Record | InputError]:
    try:
        return read(path)
    except InputError as error:
        return [error.within(path)]


def _read_in_worker(
    read: Reader, parent: int, folder: str, path: str
) -> tuple[Sequence[Record | InputError], list[tuple[int, object]]]:
    """Another process starts in another folder, and must hand its warnings back."""
    if os.getpid() == parent:
        return _records_or_error(read, path), []
    os.chdir(folder)
    handler = logging.handlers.BufferingHandler(sys.maxsize)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        return _records_or_error(read, path), [(each.levelno, each.msg) for each in handler.buffer]
    finally:
        log.removeHandler(handler)
