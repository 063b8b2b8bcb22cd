"""Worker processes, for work that holds the interpreter's lock too much for threads.

`multiprocessing` would run the caller's script again in each worker, which breaks a script that has no guard on
`__main__`. So each worker is a fresh interpreter that is sent its tasks through a pipe.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from simqke.storage.staging import Interruption

_START = f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); import {__name__} as p; p.serve()"


def can_start() -> bool:
    """Not inside a program that embeds Python, whose executable is that program."""
    return Path(sys.executable or "").name.lower().startswith("python") and not getattr(sys, "frozen", False)


class ProcessPool(ThreadPoolExecutor):
    """Each thread hands its tasks to a process of its own."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._own = threading.local()
        self._children: list[subprocess.Popen[bytes]] = []
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        return super().submit(self._remotely, task, arguments)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Unfinished tasks are dropped, so that Ctrl-C need not wait for them."""
        with self._starting:
            self._closed = True
        for child in self._children:
            child.kill()
        super().shutdown(cancel_futures=True)
        for child in self._children:
            with contextlib.suppress(OSError), child:  # closes its pipes
                pass

    def _remotely(self, task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            child = getattr(self._own, "child", None) or self._start()
            assert child.stdin
            assert child.stdout
            pickle.dump((task, arguments), child.stdin)
            child.stdin.flush()
            failed, result = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise Interruption(
                "a worker process ended early, perhaps for lack of memory.", "Repeat the command with --jobs 1."
            ) from None
        if failed:
            raise result
        return result

    def _start(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise EOFError
            self._own.child = child = subprocess.Popen(
                [sys.executable, "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                cwd=Path(sys.executable).parent,  # so that no file of the user's can pass for a module
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            self._children.append(child)
        assert child.stdin
        pickle.dump([os.path.abspath(each) for each in sys.path], child.stdin)
        return child


def serve() -> None:
    """Do tasks until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    results = sys.stdout.buffer
    sys.stdout = sys.stderr
    with contextlib.suppress(EOFError, OSError):
        while True:
            task, arguments = pickle.load(sys.stdin.buffer)
            try:
                outcome = False, task(*arguments)
            except Exception as error:
                outcome = True, error
            pickle.dump(outcome, results)
            results.flush()
