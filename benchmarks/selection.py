"""Choosing 11 of 500 pairs, beside only reading them and computing their spectra.

    python benchmarks/selection.py [PAIRS]

The pairs are filtered noise with random corner frequencies, durations and strengths, in PEER's format. Both sides are
whole processes on all cores. The peer computes what ASCE 7's clauses need: RotD100 and each component's spectrum, at
the verdict's periods.
"""

from __future__ import annotations

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from timing import SIMQKE, process, show

import simqke
from simqke.dynamics.spectra import rotd
from simqke.runs.parallel.workers import available_cores

TIME_STEP = 0.005  # s
PERIODS = np.geomspace(0.3, 3, 201)  # s
OPTIONS = "--select 11 --method scale --target asce7:SMS=1.0,SM1=0.6,TL=8 --rules asce7 --t1 1.5"


def write_pairs(folder: Path, count: int) -> None:
    random = np.random.default_rng(1)
    for number in range(1, count + 1):
        times = np.arange(0, random.uniform(25, 80), TIME_STEP)
        frequencies = np.fft.rfftfreq(times.size, TIME_STEP)
        low, high = np.exp(random.normal(np.log([0.35, 4]), 0.5))
        gains = 1 / (low**2 + frequencies**2) / np.sqrt(1 + (frequencies / high) ** 4)  # of the displacement
        scaled_times = times / times[-1] / random.uniform(0.05, 0.08)
        envelope = scaled_times**3 * np.exp(-scaled_times) * (1 - times / times[-1]) ** 2
        strength = random.lognormal(np.log(0.25), 0.6)
        for azimuth in ("000", "090"):
            displacement = envelope * np.fft.irfft(gains * np.fft.rfft(random.normal(size=times.size)), times.size)
            values = np.diff(displacement, 2, prepend=[0, 0], append=[0, 0])
            values *= strength * random.lognormal(0, 0.15) / np.abs(values).max()
            header = (
                f"PEER NGA STRONG MOTION DATABASE RECORD\nEvent {number % 60}, 1/1/2000, Station {number}, {azimuth}\n"
                f"ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= {values.size // 5 * 5}, DT= {TIME_STEP} SEC"
            )
            rows = values[: values.size // 5 * 5].reshape(-1, 5)
            np.savetxt(folder / f"RSN{number}_NOISE_{azimuth}.AT2", rows, "%15.7E", "", header=header, comments="")


def spectra_of_pair(first: Path) -> list[np.ndarray]:
    pair = [simqke.read_record(path) for path in (first, first.with_name(first.name.replace("_000", "_090")))]
    return [rotd(*pair, PERIODS), *(simqke.response_spectrum(record, PERIODS).psa for record in pair)]


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_pairs(Path(folder), count)
        peer = (sys.executable, Path(__file__).resolve(), "--peer", folder)
        ours = (*SIMQKE, "match", folder, *OPTIONS.split())
        memory = process(*ours, memory=True)[1]  # which also compiles the kernels
        peer_time, our_time = np.min([[process(*command)[0] for command in (peer, ours)] for _ in range(3)], axis=0)
    result = f"{our_time:.1f} s, {our_time / peer_time:.2f} times reading and spectra ({peer_time:.1f} s)"
    show(f"Choosing 11 of {count} pairs, on {available_cores()} cores", result, "1.5 times")
    show("Its peak memory", f"{memory:.0f} MB", "1,000 MB")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peer"]:
        with ThreadPoolExecutor(available_cores()) as pool:
            list(pool.map(spectra_of_pair, sorted(Path(sys.argv[2]).glob("*_000.AT2"))))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 500)
