"""Prints the speed of `simqke replay`, as a ratio to the stand-in for the Fortran timed in the same run.

python benchmarks/replay.py
"""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

import numpy as np
import standin
from timing import SIMQKE, TRAPEZ, process, seconds, show

import simqke

COPIES = 200


def replay() -> None:
    deck = simqke.read_deck(TRAPEZ)
    assert isinstance(deck, simqke.SimqkeDeck)
    arguments = standin.prepare(deck)
    standin.histories(1, *arguments)
    with tempfile.TemporaryDirectory() as folder:
        for number in range(COPIES):
            for source in (TRAPEZ, TRAPEZ.with_suffix(".OUT")):
                shutil.copy(source, Path(folder, f"D{number}{source.suffix}"))
        process(*SIMQKE, "replay", TRAPEZ.parent)  # fill the cache of compiled code
        rounds = [
            (
                seconds(lambda: standin.histories(COPIES, *arguments)),
                process(*SIMQKE, "replay", folder, "-o", "record")[0],
                process(*SIMQKE, "replay", folder, "-o", "record", "--jobs", 1)[0],
            )
            for _ in range(3)
        ]
    peer, ours, alone = np.min(rounds, axis=0)
    result = (
        f"{ours / peer:.2f} of the stand-in's time ({ours:.1f} s against {peer:.1f} s); {alone / peer:.2f} on one core"
    )
    show(f"Replaying {COPIES} copies of TRAPEZ, whole process", result, "under 1")


if __name__ == "__main__":
    replay()
