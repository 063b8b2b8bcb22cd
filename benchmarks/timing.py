"""What the benchmarks share."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).resolve().parents[1]
TRAPEZ, BOOTH = ROOT / "compat" / "TRAPEZ.DAT", ROOT / "inputs" / "EC8.DAT"
SIMQKE = (sys.executable, "-m", "simqke")


def show(work: str, result: str, goal: str) -> None:
    print(f"{work:52} {result:78} goal: {goal}", flush=True)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each, taken in turns so that a busy spell falls on all alike."""
    return np.min([[seconds(work) for work in works] for _ in range(rounds)], axis=0).tolist()


def process(*command: object, memory: bool = False, **environment: str) -> tuple[float, float, str]:
    """A whole process in an empty folder: its time in s, its peak memory in MB if asked for, and its messages."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as messages:
        start = time.perf_counter()
        peak = 0
        child = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=messages,
        )
        while memory and child.poll() is None:
            try:
                peak = max(peak, psutil.Process(child.pid).memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.01)
        child.wait()
        taken = time.perf_counter() - start
        messages.seek(0)
        text = messages.read()
    if child.returncode and "-X" not in command:
        raise RuntimeError(text)
    return taken, peak / 1e6, text


def first_run() -> None:
    """A classic deck with an empty cache of compiled code, and then again, in processor time."""
    times, messages = [], []
    with tempfile.TemporaryDirectory() as cache:
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}  # which an installer would have made
        process(*SIMQKE, "run", TRAPEZ, NUMBA_CACHE_DIR=str(Path(cache, "unused")), **bytecode)
        for _ in range(3):
            before = os.times()
            taken, _, said = process(*SIMQKE, "run", TRAPEZ, NUMBA_CACHE_DIR=cache, **bytecode)
            times.append(sum(os.times()[2:4]) - sum(before[2:4]) or taken)  # Windows gives no children's times
            messages.append(said)
    first, later = times[0], min(times[1:])
    says = "says" if "Compiling" in messages[0] else "does NOT say"
    show(
        "The first run, over a later one",
        f"{first / later:.1f} ({first:.1f} s against {later:.2f} s), and {says} why",
        "5",
    )
