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
from simqke.core.remedies import Remedy
from simqke.runs.parallel import workers

_Found = Sequence[Record | InputError]

_MANY_FILES = 200  # reading holds the interpreter's lock, and so many repay starting processes
_MOST_PROCESSES = 6  # unless more are asked for, since each takes memory of its own

log = logging.getLogger("simqke")


def read_seeds(
    files: Sequence[object], read: Callable[..., _Found], are_from_folders: bool, jobs: int | None
) -> Iterator[_Found]:
    """For each file its records, or the error that it gave. It must be possible to pickle `read`.

    In a folder, a unit that the user gave is only for the files that state none.
    """
    read = functools.partial(_records_or_error, read, are_from_folders)
    if len(files) < _MANY_FILES:
        yield from map(read, files)
        return
    task = functools.partial(_read_in_worker, read, os.getpid(), os.getcwd())
    processes = jobs or min(workers.available_cores(), _MOST_PROCESSES)
    for found, logged in workers.in_order(task, files, processes, None, slow=True):
        for level, message in logged:
            log.log(level, message)
        yield found


def _records_or_error(read: Callable[..., _Found], is_from_folder: bool, file: object) -> _Found:
    try:
        return read(file)
    except InputError as error:
        if is_from_folder and Remedy({"units": None}) in error.suggestions:
            return _records_or_error(functools.partial(read, units=None), False, file)
        return [error]


def _read_in_worker(
    read: Callable[..., _Found], parent: int, folder: str, file: object
) -> tuple[_Found, list[tuple[int, object]]]:
    """Another process starts in another folder, and must hand its warnings back."""
    if os.getpid() == parent:
        return read(file), []
    os.chdir(folder)
    handler = logging.handlers.BufferingHandler(sys.maxsize)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        return read(file), [(each.levelno, each.msg) for each in handler.buffer]
    finally:
        log.removeHandler(handler)
