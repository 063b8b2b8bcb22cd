"""A Dask cluster as an executor."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator
from concurrent.futures import Executor

from simqke.core.errors import InputError
from simqke.runs.workers import MOST_JOBS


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
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` is running."
        raise InputError(f"no Dask scheduler answers at {address}: {error}.", remedy) from None
    with client:
        try:
            threads = sum(client.nthreads().values())
            if not threads:
                logging.getLogger("simqke").warning(f"the scheduler at {address} has no workers yet. Waiting for one.")
            yield client.get_executor(pure=False), min(MOST_JOBS, max(2, threads))
        except InputError:
            raise
        except Exception as error:
            remedy = "Check that its workers run and have simqke installed, and repeat the command to resume."
            raise InputError(f"the cluster at {address} failed: {error!r}.", remedy) from error
