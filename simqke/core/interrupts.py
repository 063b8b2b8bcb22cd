"""Ctrl-C: how it ends the program, and the steps that it must not cut short."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

INTERRUPTED = 130  # the exit status
_CLEANUP_SECONDS = 1.5

_must_finish = threading.RLock()


def run_program(work: Callable[[], int]) -> int:
    """Do the whole work of this process, and return its exit status. After Ctrl-C, end the process instead.

    The first Ctrl-C raises KeyboardInterrupt, and later ones are ignored so that they cannot break the cleanup.
    """
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:  # as in a job in the background
        return work()
    is_interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal is_interrupted
        if not is_interrupted:
            is_interrupted = True
            sys.unraisablehook = lambda _: None  # raised in a library's callback, it would be printed
            raise KeyboardInterrupt

    reading, writing = os.pipe()
    if sys.platform != "win32":
        os.set_blocking(writing, False)
    try:
        signal.signal(signal.SIGINT, interrupt)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        threading.Thread(target=_end_if_cleanup_is_late, args=(reading,), daemon=True).start()
        status = work()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        return status
    finally:
        if is_interrupted:  # whatever a library has made of the exception
            with contextlib.suppress(OSError, AttributeError):
                sys.stdout.flush()
            _end()


def _end_if_cleanup_is_late(signals: int) -> None:
    """Python handles no signal during a long call into compiled code, but writes its number to this pipe at once."""
    while signal.SIGINT not in os.read(signals, 64):
        pass
    time.sleep(_CLEANUP_SECONDS)
    _end()


def _end() -> None:
    with _must_finish:
        with contextlib.suppress(OSError):
            os.write(2, b"Interrupted. No output was left half written.\n")
        os._exit(INTERRUPTED)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, or a request to end, until this short step is done."""
    received: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [each for each in (signal.SIGINT, signal.SIGTERM) if is_main and signal.getsignal(each) is not None]
    former = {each: signal.signal(each, lambda number, _: received.append(number)) for each in numbers}
    try:
        with _must_finish:
            yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
