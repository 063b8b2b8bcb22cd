"""Records that are only scaled to a target, as the codes also allow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Fit, Motion, Notice, Origin, Record
from simqke.core.targets import Target
from simqke.dynamics.spectra import response_spectrum, rotd

_PERIODS_A_DECADE = 100
_USUAL_FACTORS = (0.25, 4.0)


def scale_to(records: Sequence[Record], target: Target, shortest: float, longest: float) -> list[Motion]:
    """A record, or a pair by one factor, with the least squared misfit in ln Sa."""
    periods = target.grid(shortest, longest, _PERIODS_A_DECADE)
    ratios = ratios_to(records, target, periods)
    motions = [
        Motion(record.acceleration, record.time_step, record.unit, origin, record.name)
        for record, ratio in zip(records, ratios, strict=True)
        for origin in [Origin((Fit(periods, ratio, target.damping),), None, {"iterations": 0, "scale_factor": 1.0})]
    ]
    return [scaled(motion, math.exp(-np.log(ratios).mean())) for motion in motions]


def ratios_to(records: Sequence[Record], target: Target, periods: Floats) -> Floats:
    """A row for each record: its spectrum, or its pair's RotD spectrum, over the target."""
    return np.array(_spectra(records, periods, target)) / target.psa(periods)


def _spectra(records: Sequence[Record], periods: Floats, target: Target) -> list[Floats]:
    if target.rotd:
        return [rotd(records[0], records[1], periods, target.damping, target.rotd)] * 2
    spectra = [response_spectrum(record, periods, target.damping) for record in records]
    if target.relative_velocity:
        return [each.sv * (2 * math.pi / periods) / each.unit.length_factor for each in spectra]
    return [each.psa for each in spectra]


def scaled(motion: Motion, factor: float) -> Motion:
    """A scaled record, scaled further."""
    total, notices = motion.facts["scale_factor"] * factor, []
    if not _USUAL_FACTORS[0] <= total <= _USUAL_FACTORS[1]:
        usual = "{:g} to {:g}".format(*_USUAL_FACTORS)
        message = (
            f"{motion.name} is scaled by {total:.3g}, outside the usual {usual}. Check its unit, or choose another."
        )
        notices.append(Notice("scale", abs(math.log(total)), message))
    fits = tuple(replace(fit, ratio=fit.ratio * factor) for fit in motion.fits)
    origin = Origin(fits, None, motion.facts | {"scale_factor": total}, notices)
    return Motion(motion.acceleration * factor, motion.time_step, motion.unit, origin, motion.name)
