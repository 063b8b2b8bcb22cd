"""Prints every speed figure of docs/performance.md, each as a ratio to a peer timed in the same run.

pip install ".[benchmark]"
python benchmarks/run.py [ensemble spectrum startup scaling workers]
"""

from __future__ import annotations

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one BLAS thread for us and for the peers alike

import dataclasses
import platform
import sys
import tempfile
from pathlib import Path

import numpy as np
import standin
from timing import BOOTH, ROOT, SIMQKE, TRAPEZ, best, first_run, process, seconds, show

import simqke


def ensemble() -> None:
    deck = simqke.read_deck(TRAPEZ)
    assert isinstance(deck, simqke.SimqkeDeck)
    arguments = standin.prepare(deck)
    standin.histories(1, *arguments)
    pairs = [
        (seconds(lambda: standin.histories(25, *arguments)) / 25, process(*SIMQKE, "run", TRAPEZ, "--npa", 1000)[0])
        for _ in range(7)
    ]
    each, ours = np.min(pairs, axis=0)
    result = f"{1000 * each / ours:.1f} times the stand-in ({ours:.2f} s against {1000 * each:.1f} ms a history)"
    show("TRAPEZ.DAT --npa 1000, whole process", result, "10, aim 20")


def spectrum() -> None:
    import eqsig
    import gmspy
    import pyrotd

    pyrotd.processes = 1
    samples = simqke.generate(simqke.read_deck(BOOTH), simqke.Options(npa=1))[0].acceleration
    samples = np.resize(samples, 4000)
    step = 0.01
    periods = np.geomspace(0.02, 10, 200)
    record = simqke.Record(samples, step, "m/s2")
    solvers = {
        "simqke": lambda: simqke.response_spectrum(record, periods).psa,
        "pyRotd": lambda: pyrotd.calc_spec_accels(step, samples, 1 / periods, 0.05).spec_accel,
        "gmspy": lambda: gmspy.elas_resp_spec(step, samples, periods)[:, 0],
        "eqsig": lambda: eqsig.sdof.pseudo_response_spectra(samples, step, periods, 0.05)[2],
    }
    finer = np.interp(np.arange(4000 * 50) / 50, np.arange(4001), np.append(samples, 0))
    truth = gmspy.elas_resp_spec(step / 50, np.pad(finer, (0, 50_000)), periods)[:, 0]
    errors = {name: np.abs(solver() / truth - 1).max() for name, solver in solvers.items()}
    times = dict(zip(solvers, (best(solver, rounds=15)[0] for solver in solvers.values()), strict=True))
    ours = times.pop("simqke")
    peer = min(times, key=times.__getitem__)
    result = f"{times[peer] / ours:.0f} times {peer} ({1000 * ours:.2f} ms against {1000 * times[peer]:.1f} ms)"
    show("A spectrum, 200 periods by 4,000 samples", result, "30")
    shown = ", ".join(f"{name} {error:.2%}" for name, error in errors.items())
    show("  its worst error, against gmspy at 50 times the rate", shown, "the least")


def startup() -> None:
    pairs = [(process(sys.executable, "-c", "import numba")[0], process(*SIMQKE, "run", TRAPEZ)[0]) for _ in range(9)]
    numba, ours = np.min(pairs, axis=0)
    result = f"{ours / (1.5 * numba + 0.15):.2f} of the allowance ({ours:.2f} s; importing Numba takes {numba:.2f} s)"
    show("One deck, warm cache, whole process", result, "at most 1")
    for work, arguments in (("--help", ["--help"]), ("Refusing a bad deck", ["run", ROOT / "pyproject.toml"])):
        log = process(sys.executable, "-X", "importtime", *SIMQKE[1:], *arguments)[2]
        heavy = [name for name in ("numba", "pandas") if f" {name}\n" in log]
        show(work, f"imports {' and '.join(heavy) or 'neither Numba nor pandas'}", "neither")
    first_run()


def scaling() -> None:
    small, low, _ = process(*SIMQKE, "run", TRAPEZ, "--npa", 1000, memory=True)
    large, high, _ = process(*SIMQKE, "run", TRAPEZ, "--npa", 10_000, memory=True)
    result = f"{large / small:.1f} times the time, {high / low:.2f} times the memory ({high:.0f} MB)"
    show("10,000 histories against 1,000", result, "11; 1.2")
    for match in ("classic", "precise"):
        decks = [lengthened(duration, step) for duration, step in ((20, 0.01), (200, 0.01), (300, 0.002))]
        options = simqke.Options(match=match, npa=3)
        times = [
            best(lambda deck=deck, options=options: simqke.generate(deck, options, jobs=1), rounds=2)[0]
            for deck in decks
        ]
        with tempfile.TemporaryDirectory() as folder:
            path = simqke.write_deck(decks[-1], Path(folder, "LONG.DAT"))
            peak = process(*SIMQKE, "run", path, "--match", match, memory=True)[1]
        result = (
            f"{times[1] / times[0]:.1f} and {times[2] / times[0]:.1f} times the time; {peak:.0f} MB for the longest"
        )
        show(f"10 and 75 times the samples, {match}", result, "linear; 1,000 MB")


def lengthened(duration: float, step: float) -> simqke.SimqkeDeck:
    deck = simqke.read_deck(BOOTH)
    assert isinstance(deck, simqke.SimqkeDeck)
    envelope = simqke.EnvelopeCard(2, 0.1 * duration, 0.6 * duration, duration)
    return dataclasses.replace(deck, envelope=envelope, time_step=step)


def workers() -> None:
    command = (*SIMQKE, "run", BOOTH, "--match", "precise", "--npa", 100, "--jobs")
    one, two = np.min([[process(*command, jobs)[0] for jobs in (1, 2)] for _ in range(2)], axis=0)
    show(
        "100 precise histories, two workers against one",
        f"{one / two:.2f} times ({two:.1f} s against {one:.1f} s)",
        "1.8",
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ensemble, spectrum, startup, scaling, workers)}
    print(
        f"simqke {simqke.__version__}, Python {platform.python_version()}, {platform.platform()}, "
        f"{os.cpu_count()} cores"
    )
    process(*SIMQKE, "run", BOOTH, "--match", "precise", "--npa", 1)  # fill the cache of compiled code
    for part in sys.argv[1:] or parts:
        parts[part]()
