"""Seed records fitted by their Fourier amplitudes, with their phases kept."""

from __future__ import annotations

from simqke.generators.fourier_matching import fit_amplitudes
from simqke.runs.fitted import FittedSet, note_lost_pulses
from simqke.runs.match_plan import MatchPlan
from simqke.runs.seeds import SeedSet

_DEFAULT_TOLERANCE = 0.05  # of the RMS misfit


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    (target,) = plan.targets
    tolerance = plan.tolerance or _DEFAULT_TOLERANCE
    motions = [fit_amplitudes(seed, target, *plan.periods_for(seeds), tolerance) for seed in seeds]
    note_lost_pulses(seeds, motions)
    return FittedSet(plan, seeds, motions, plan.targets, tolerance=tolerance)
