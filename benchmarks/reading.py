"""Reading a record of 2,000,000 rows, against numpy.loadtxt. Run it as `python benchmarks/reading.py`."""

from __future__ import annotations

import functools
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from timing import process, show

import simqke

ROWS = 2_000_000
LAYOUTS = {  # the heading, a row, and what stands between its cells
    "blanks": ("", "%.3f %.6e\n", None),
    "NumPy's 18 digits": ("", "%.18e %.18e\n", None),
    "CSV with CRLF": ("time (s),acceleration (m/s²)\r\n", "%.3f,%.6f\r\n", ","),
}


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def reading() -> None:
    rows = np.column_stack([np.arange(ROWS) * 0.005, np.random.default_rng(1).normal(size=ROWS)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.txt")
        for name, (heading, row, separator) in LAYOUTS.items():
            path.write_bytes((heading + row * ROWS % tuple(rows.ravel().tolist())).encode())
            options = {"delimiter": separator, "skiprows": heading.count("\n"), "encoding": "utf-8"}
            works = (lambda: simqke.read_record(path).acceleration, lambda options=options: np.loadtxt(path, **options))
            assert np.array_equal(works[0](), works[1]()[:, 1])
            ours, theirs = np.min([[processor_seconds(work) for work in works] for _ in range(3)], axis=0)
            peak = process(sys.executable, "-c", f"import simqke; simqke.read_record({str(path)!r})", memory=True)[1]
            result = f"{ours / theirs:.2f} times numpy.loadtxt ({ours:.2f} s against {theirs:.2f} s); {peak:.0f} MB"
            show(f"2,000,000 rows, {name}", result, "2; 400 MB")
            for cells in ("20:1999000", "A:B", "B2:B"):
                in_range = functools.partial(simqke.read_record, path, cells=cells, time_step=0.005)
                ours = min(processor_seconds(in_range) for _ in range(2))
                show(f"  with --cells {cells}", f"{ours / theirs:.2f} times numpy.loadtxt", "2")


if __name__ == "__main__":
    reading()
