"""Reads many files of seed records at once. One that cannot be read costs only its own records."""

from __future__ import annotations

import functools
import logging
import logging.handlers
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.remedies import Remedy
from simqke.runs.parallel import workers

_File = TypeVar("_File")
_Found = Sequence[Record | InputError]

_MANY_FILES = 200  # reading holds the interpreter's lock, and so many repay starting processes
_MOST_PROCESSES = 6  # unless more are asked for, since each takes memory of its own

log = logging.getLogger("simqke")


def read_seeds(paths: Sequence[_File], read: Callable[[_File], _Found], jobs: int | None) -> Iterator[_Found]:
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


def in_own_unit(read: Callable[..., _Found], file: _File) -> _Found:
    """For a file of a folder, where a unit that the user gave is only for the files that state none."""
    try:
        return read(file)
    except InputError as error:
        if Remedy({"units": None}) not in error.suggestions:
            raise
    return read(file, units=None)


def _records_or_error(read: Callable[[_File], _Found], path: _File) -> _Found:
    try:
        return read(path)
    except InputError as error:
        return [error]


def _read_in_worker(
    read: Callable[[_File], _Found], parent: int, folder: str, path: _File
) -> tuple[_Found, list[tuple[int, object]]]:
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
