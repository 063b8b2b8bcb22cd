"""Support motions: how well they keep the target and the coherency model, and how their cost grows.

    python benchmarks/supports.py quality [--realizations 20] [--coherency MODEL ...] [--deck SITE.DAT]
    python benchmarks/supports.py cost [--supports 5 50] [--coherency MODEL ...] [--deck SITE.DAT]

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
from simqke.generators.supports.generator import SupportGenerator
from simqke.runs.deck.plan import Plan, make_plan

MODELS = ("harichandran-vanmarcke", "luco-wong:alpha=0.15,vs=600")
POSITIONS = (0.0, 60.0, 180.0, 400.0)  # m
SPACING = 40.0  # m, between the supports whose cost is measured
APPARENT_VELOCITY = 1500.0  # m/s
TIMED_MOTIONS = 25  # at least so many are timed, since the cost of one realization varies
QUALITY_COLUMNS = (
    "Worst misfit",
    "Worst error in coherency",
    "Relative displacement over the model's",
    "Share of the PGD before the shaking (90th percentile)",
)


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


def early_share(motion: simqke.Motion) -> float:
    """The share of the PGD that is reached before 1 % of the Arias intensity."""
    intensity = np.cumsum(motion.acceleration**2)
    distances = np.abs(motion.displacement)
    return float(distances[: np.searchsorted(intensity, 0.01 * intensity[-1]) + 1].max() / distances.max())


def quality_cells(made: Sequence[Sequence[simqke.Motion]], field: SpatialField) -> str:
    motions = [motion for each in made for motion in each]
    time_step = motions[0].time_step
    accelerations = np.array([[motion.acceleration for motion in each] for each in made])
    displacements = np.array([[motion.displacement for motion in each] for each in made])
    misfit = max(motion.misfit for motion in motions)
    error = achieved_coherency(accelerations, time_step, field).worst_error
    ratios = relative_displacement(displacements, time_step, field).ratio
    early = np.percentile([early_share(motion) for motion in motions], 90)
    return f"{misfit:.1%} | {error:.3f} | {ratios.min():.2f}-{ratios.max():.2f} | {early:.2f}"


def print_heading(*columns: str) -> None:
    print("|", " | ".join(columns), "|")
    print("|---" * len(columns) + "|")


def quality(plan: Plan, models: Sequence[str], count: int) -> None:
    print_heading("Model", "Apparent velocity (m/s)", *QUALITY_COLUMNS)
    for model in models:
        for velocity in (APPARENT_VELOCITY, None):
            field = field_along_x(POSITIONS, model, velocity)
            cells = quality_cells(realizations(plan, field, count), field)
            print(f"| {model} | {velocity or 'none'} | {cells} |", flush=True)


def cost(plan: Plan, models: Sequence[str], counts: Sequence[int]) -> None:
    realizations(plan, field_along_x([0.0], MODELS[0], None), 1)  # loads the compiled code
    print_heading(
        "Model", "Supports", "One realization (s)", f"Over {counts[0]} supports", "Peak memory (MB)", *QUALITY_COLUMNS
    )
    for model in models:
        seconds = []
        for count in counts:
            field = field_along_x(SPACING * np.arange(count), model, APPARENT_VELOCITY)
            start = time.process_time()
            made = realizations(plan, field, -(-TIMED_MOTIONS // count))
            seconds.append((time.process_time() - start) / len(made))
            costs = f"{seconds[-1]:.1f} | {seconds[-1] / seconds[0]:.1f} | {peak_memory()}"
            print(f"| {model} | {count} | {costs} | {quality_cells(made, field)} |", flush=True)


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
    parser.add_argument("--coherency", nargs="+", help="by default two models for quality, and one for cost")
    parser.add_argument("--realizations", type=int, default=20)
    parser.add_argument("--supports", type=int, nargs="+", default=[5, 50])
    arguments = parser.parse_args()
    plan = plan_of(arguments.deck)
    if arguments.table == "quality":
        quality(plan, arguments.coherency or MODELS, arguments.realizations)
    else:
        cost(plan, arguments.coherency or MODELS[:1], arguments.supports)


if __name__ == "__main__":
    main()
