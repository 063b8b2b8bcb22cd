"""Seed records fitted by their Fourier amplitudes, with their phases kept."""

from __future__ import annotations

from simqke.generators.fourier_matching import fit_amplitudes
from simqke.runs.records.fitted import FittedSet
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.pulse_survival import with_pulses
from simqke.runs.records.seeds import SeedSet

_DEFAULT_TOLERANCE = 0.05  # of the RMS misfit


def fit(plan: MatchPlan, seeds: SeedSet) -> FittedSet:
    (target,) = plan.targets
    tolerance = plan.tolerance or _DEFAULT_TOLERANCE
    motions = [fit_amplitudes(seed, target, plan.periods_for(seeds), tolerance) for seed in seeds]
    with_pulses(plan, seeds, motions)
    return FittedSet(plan, seeds, motions, plan.targets, tolerance=tolerance)
