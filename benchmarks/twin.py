"""The twin test: artificial motions beside real records of the same mean spectrum and duration.

    python benchmarks/twin.py [FOLDER] [--units g] [--seeds 3] [--rows earthquake ...]

FOLDER holds the records, in any format that simqke reads. By default it is FEMA P695's far-field set, which is not
distributed. Each figure is our motions' arithmetic mean over the real records'. docs/nonlinear.md has the results.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import simqke
from simqke.dynamics.inelastic import respond
from simqke.dynamics.real_records import level, scaled_to

P695 = Path(__file__).resolve().parents[2] / "shared" / "records" / "p695"
PERIODS, REDUCTIONS = np.array([0.2, 0.3, 0.5, 1, 2]), np.array([2, 4, 6])
FITTED = (0.04, 8.0)
# The last two are the twins of the shorter and the longer half of the records, by significant duration.
ROWS = {"default": {"earthquake": False}, "earthquake": {}, "scatter": {"scatter": 0.35}, "shorter": {}, "longer": {}}


class Demands(NamedTuple):
    """Means over a suite, or the ratios of two suites' means."""

    arias: float
    cav: float
    pgv: float
    duration: float
    energy: np.ndarray  # plastic travel at R = 4, by period
    displacement: np.ndarray  # by period and R

    def over(self, other: Demands) -> Demands:
        return Demands(*(ours / theirs for ours, theirs in zip(self, other, strict=True)))

    def __str__(self) -> str:
        peaks = self.displacement
        cells = [f"{value:.2f}" for value in self[:4]]
        cells.append(", ".join(f"{value:.2f}" for value in self.energy))
        return " | ".join([*cells, f"{peaks.mean():.2f} ({peaks.min():.2f}-{peaks.max():.2f})"])


def scaled(records: Sequence[simqke.Record]) -> list[simqke.Record]:
    """In m/s², each with the set's geometric-mean pseudo-acceleration from 0.2 to 3 s."""
    records = [record.to("m/s2") for record in records]
    common = np.exp(np.mean(np.log([level(record) for record in records])))
    return [scaled_to(record, common, record.unit) for record in records]


def mean_target(records: Sequence[simqke.Record]) -> simqke.Target:
    periods = np.append(0, np.geomspace(0.02, 10, 100))
    mean = np.mean([simqke.response_spectrum(record, periods).psa for record in records], axis=0)
    return simqke.Target.from_table(periods, mean, unit="m/s2")


def demands(records: Sequence[simqke.Record], target: simqke.Target) -> Demands:
    yields = (target.psa(PERIODS) * (PERIODS / (2 * np.pi)) ** 2)[:, None] / REDUCTIONS
    found = [[respond(record, *each) for each in zip(PERIODS, yields, strict=True)] for record in records]
    peaks, _, travels, _ = np.mean(found, axis=0).swapaxes(0, 1)
    measures = [simqke.measure(record) for record in records]
    means = np.mean([(each.arias_intensity, each.cav, each.pgv, each.duration_5_95) for each in measures], axis=0)
    return Demands(*means, travels[:, 1], peaks)


def twins(
    real: Sequence[simqke.Record], seeds: int, earthquake: bool = True, scatter: float | None = None
) -> tuple[Demands, float, float]:
    """Ours over real for `seeds` suites of 44, the worst misfit of any motion, and the CPU time (s) for each."""
    target = mean_target(real)
    theirs = demands(real, target)
    asked = {"significant_duration": round(theirs.duration, 1)} if earthquake else {}
    deck = simqke.new_deck(target, npa=44, periods=FITTED, **asked)
    motions, start = [], time.process_time()
    for seed in range(deck.seed, deck.seed + seeds):
        motions += simqke.generate(deck, simqke.Options(match="precise", seed=seed, scatter=scatter), jobs=1)
    taken = (time.process_time() - start) / len(motions)
    return demands(motions, target).over(theirs), max(motion.misfit for motion in motions), taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=P695)
    parser.add_argument("--units", default="g", help="of the files")
    parser.add_argument("--seeds", type=int, default=3, help="suites of 44 motions for each row")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    given = parser.parse_args()
    if not given.folder.is_dir():
        parser.error(f"there is no folder {given.folder}. Name one that holds real records.")
    records = [simqke.read_record(path, units=given.units) for path in sorted(given.folder.iterdir())]
    records.sort(key=lambda record: simqke.measure(record).duration_5_95)
    half = len(records) // 2
    print("Row | Arias | CAV | PGV | D5-95 | Hysteretic energy by period | Peak displacement | Worst misfit | CPU each")
    for name in given.rows:
        real = {"shorter": records[:half], "longer": records[half:]}.get(name, records)
        ratios, misfit, taken = twins(scaled(real), given.seeds, **ROWS[name])
        print(f"{name} | {ratios} | {100 * misfit:.1f} % | {taken:.2f} s", flush=True)


if __name__ == "__main__":
    main()
