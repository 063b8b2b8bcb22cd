"""Support motions: how well they keep the target and the coherency model, and their cost beside independent histories.

    python benchmarks/supports.py quality [--realizations 20] [--deck SITE.DAT]
    python benchmarks/supports.py cost [--supports 5 50] [--deck SITE.DAT]

The deck is by default that of `simqke new SITE --target ec8:ground=B,ag=0.25`. Costs are processor times.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import simqke
from simqke.core.motions import Draw
from simqke.dynamics.coherency import SpatialField, parse_coherency
from simqke.dynamics.coherency_measures import achieved_coherency, relative_displacement
from simqke.generators.precise.generator import PreciseGenerator
from simqke.generators.supports.generator import SupportGenerator
from simqke.runs.deck.plan import Plan, make_plan

MODELS = ("harichandran-vanmarcke", "luco-wong:alpha=0.15,vs=600")
POSITIONS = (0.0, 60.0, 180.0, 400.0)  # m
SPACING = 40.0  # m, between the supports whose cost is measured
APPARENT_VELOCITY = 1500.0  # m/s
TIMED_MOTIONS = 10  # at least so many are timed, since the cost of one varies


def plan_of(deck_file: Path | None) -> Plan:
    with tempfile.TemporaryDirectory() as folder:
        if deck_file is None:
            deck_file = Path(folder, "SITE.DAT")
            command = [sys.executable, "-m", "simqke", "new", str(deck_file), "--target", "ec8:ground=B,ag=0.25"]
            subprocess.run(command, check=True, capture_output=True)
        return make_plan(simqke.read_deck(deck_file), simqke.Options(match="precise"))


def field_along_x(positions: Sequence[float], model: str, velocity: float | None) -> SpatialField:
    return SpatialField(tuple(positions), (0.0,) * len(positions), parse_coherency(model), velocity)


def realizations(plan: Plan, field: SpatialField, count: int) -> list[list[simqke.Motion]]:
    goals = [plan.horizontal.goal] * len(field)
    generator = SupportGenerator(plan.horizontal.deck, field, goals, plan.envelope, plan.timing.time_step)
    return [[motions[0] for motions in generator.make(Draw(number + 1))] for number in range(count)]


def quality(plan: Plan, count: int) -> None:
    print(
        "| Model | Apparent velocity (m/s) | Worst misfit | Worst error in coherency "
        "| Relative displacement over the model's | Final over peak displacement |"
    )
    print("|---|---|---|---|---|---|")
    time_step = plan.timing.time_step
    for model in MODELS:
        for velocity in (APPARENT_VELOCITY, None):
            field = field_along_x(POSITIONS, model, velocity)
            made = realizations(plan, field, count)
            accelerations = np.array([[motion.acceleration for motion in each] for each in made])
            displacements = np.array([[motion.displacement for motion in each] for each in made])
            misfit = max(motion.misfit for each in made for motion in each)
            error = achieved_coherency(accelerations, time_step, field).worst_error
            ratios = relative_displacement(displacements, time_step, field).ratio
            final = np.abs(displacements[..., -1]).max() / np.abs(displacements).max()
            cells = f"{misfit:.1%} | {error:.3f} | {ratios.min():.2f}-{ratios.max():.2f} | {final:.0e}"
            print(f"| {model} | {velocity or 'none'} | {cells} |", flush=True)


def cost(plan: Plan, counts: Sequence[int]) -> None:
    direction = plan.horizontal
    independent = PreciseGenerator(direction.deck, direction.goal, plan.envelope, plan.timing.time_step, None, None)
    independent.make([Draw(TIMED_MOTIONS + 1)])  # loads the compiled code
    start = time.process_time()
    independent.make([Draw(number + 1) for number in range(TIMED_MOTIONS)])
    one_history = (time.process_time() - start) / TIMED_MOTIONS
    print("| Model | Supports | Cost over that of as many histories | Worst misfit | Peak memory so far (MB) |")
    print("|---|---|---|---|---|")
    for count in counts:
        for model in MODELS:
            field = field_along_x(SPACING * np.arange(count), model, APPARENT_VELOCITY)
            start = time.process_time()
            made = realizations(plan, field, -(-TIMED_MOTIONS // count))
            ratio = (time.process_time() - start) / (len(made) * count * one_history)
            misfit = max(motion.misfit for each in made for motion in each)
            print(f"| {model} | {count} | {ratio:.2f} | {misfit:.1%} | {peak_memory()} |", flush=True)


def peak_memory() -> str:
    if sys.platform == "win32":
        return "not measured"
    import resource

    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=["quality", "cost"])
    parser.add_argument("--deck", type=Path)
    parser.add_argument("--realizations", type=int, default=20)
    parser.add_argument("--supports", type=int, nargs="+", default=[5, 50])
    arguments = parser.parse_args()
    plan = plan_of(arguments.deck)
    if arguments.table == "quality":
        quality(plan, arguments.realizations)
    else:
        cost(plan, arguments.supports)


if __name__ == "__main__":
    main()
