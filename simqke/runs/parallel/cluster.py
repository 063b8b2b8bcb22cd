"""A Dask cluster as an executor that never waits for ever."""

from __future__ import annotations

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from typing import Any

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.runs.parallel.workers import MOST_JOBS
from simqke.storage.staging import Interruption

WORKER_PATIENCE = 300.0  # s without any worker: time for a batch system to start one
SCHEDULER_PATIENCE = 60.0  # s without an answer
_CONNECT_SECONDS = 15.0
_POLL_SECONDS = 1.0
_RESUME = "repeat the command to resume."


@contextlib.contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the Dask scheduler at `address`, and how many tasks its workers run at once."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask.", "Install it with: pip install distributed") from None
    for name in ("distributed", "distributed.client"):  # a lost scheduler is reported below, without tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` is running."
        raise InputError(f"no Dask scheduler answers at {address}: {error}.", remedy) from None
    executor = _WatchedExecutor(client, address)
    try:
        yield executor, min(MOST_JOBS, max(2, executor.threads() or 0))
    finally:
        executor.shutdown()


class _WatchedExecutor(Executor):
    """Each task ends with its result or an `Interruption`, which keeps the finished histories.

    Dask's own calls may block for good once the scheduler is gone, so all are made on threads that can be abandoned.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._lost: Interruption | None = None
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        _in_background(self._watch)

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        future = Future[Any]()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)

        def work() -> None:
            try:
                result = self._client.submit(task, *arguments, pure=False).result()
            except BaseException as error:  # Dask's cancellation is no Exception
                _fail(future, self._explained(error))
            else:
                with contextlib.suppress(InvalidStateError):
                    future.set_result(result)

        if self._lost:
            _fail(future, self._lost)
        else:
            _in_background(work)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with contextlib.suppress(Exception):
            _in_background(lambda: self._client.close(timeout=2 * _POLL_SECONDS)).result(5 * _POLL_SECONDS)

    def threads(self) -> int | None:
        """Of all workers. None if the scheduler does not answer in time."""
        try:
            return sum(_in_background(self._client.nthreads).result(5 * _POLL_SECONDS).values())
        except Exception:
            return None

    def _explained(self, error: BaseException) -> Interruption:
        if isinstance(error, InputError):
            return Interruption(error.problem, error.remedy, error.place)
        if self.threads() is None:
            return Interruption(f"the scheduler at {self._address} was lost.", f"Start it again, and {_RESUME}")
        remedy = f"Check that its workers run and have this version of simqke, and {_RESUME}"
        return Interruption(f"the cluster at {self._address} failed: {error!r}.", remedy)

    def _watch(self) -> None:
        """Fail the pending tasks if the scheduler stays silent, or without workers, for too long."""
        last_healthy = time.monotonic()
        reported = ""
        while not self._closed.wait(_POLL_SECONDS):
            threads = self.threads()
            if threads or not self._pending:
                last_healthy = time.monotonic()
                reported = ""
                continue
            trouble, patience, remedy = (
                ("does not answer", SCHEDULER_PATIENCE, "Start it again")
                if threads is None
                else ("has no workers", WORKER_PATIENCE, "Start one")
            )
            state = f"the scheduler at {self._address} {trouble}"
            if time.monotonic() - last_healthy < patience:
                if state != reported:
                    Message(f"{state}. Waiting up to {patience:g} s.", kind="waiting for the cluster").log()
                reported = state
                continue
            self._lost = Interruption(f"{state}, after {patience:g} s.", f"{remedy}, and {_RESUME}")
            for future in list(self._pending):
                _fail(future, self._lost)
            return


def _fail(future: Future[Any], error: Interruption) -> None:
    with contextlib.suppress(InvalidStateError):  # it was cancelled, or has ended meanwhile
        future.set_exception(error)


def _in_background(work: Callable[[], Any]) -> Future[Any]:
    """Do `work` on a thread for which the program does not wait when it ends."""
    future = Future[Any]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
