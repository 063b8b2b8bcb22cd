"""Records that are only scaled to a target, as the codes also allow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.spectral import PERIODS_A_DECADE
from simqke.core.arrays import Floats
from simqke.core.messages import Message
from simqke.core.motions import Fit, Motion, Origin, Record
from simqke.core.targets import Target
from simqke.dynamics.spectra import response_spectrum, rotd

_USUAL_FACTORS = (0.25, 4.0)


def scale_to(records: Sequence[Record], target: Target, shortest: float, longest: float) -> list[Motion]:
    """A record, or a pair by one factor, with the least squared misfit in ln Sa from `shortest` to `longest` (s).

    That factor is exp(-mean of ln(Sa / target)). Of a record that was scaled before, the "scale_factor" among the
    result's facts is the product of both factors.
    """
    fits = fits_of(records, target, target.grid(shortest, longest, PERIODS_A_DECADE))  # the verdict's periods
    factor = math.exp(-np.log([fit.ratio for fit in fits]).mean())
    motions = []
    for record, fit in zip(records, fits, strict=True):
        origin = Origin((fit,), None, {"iterations": 0, "scale_factor": record.provenance.scale_factor or 1.0})
        motions.append(scaled(Motion(record.acceleration, record.time_step, record.unit, origin, record.name), factor))
    return motions


def fits_of(records: Sequence[Record], target: Target, periods: Floats) -> list[Fit]:
    """Of a record, or of each component of a pair."""
    return [Fit(periods, each / target.psa(periods), target.damping) for each in _spectra(records, periods, target)]


def intensity(records: Sequence[Record], period: float, damping: float = 0.05, percentile: int | None = None) -> float:
    """Sa at a period (s), or at 0 the PGA, in the first record's unit.

    That of a pair is its RotD `percentile`, or else the geometric mean of its components.
    """
    if percentile and len(records) == 2:
        return float(rotd(records[0], records[1], [period], damping, percentile)[0])
    values = [response_spectrum(each.to(records[0].unit), [period], damping).psa[0] for each in records]
    return float(np.exp(np.log(values).mean()))


def _spectra(records: Sequence[Record], periods: Floats, target: Target) -> list[Floats]:
    """For each record, the kind of spectrum that the target is: its own, or its pair's RotD spectrum."""
    if target.rotd:
        shared = rotd(records[0], records[1], periods, target.damping, target.rotd)
        return [shared, shared]
    spectra = [response_spectrum(record, periods, target.damping) for record in records]
    if target.relative_velocity:
        return [each.sv * (2 * math.pi / periods) / each.unit.length_factor for each in spectra]
    return [each.psa for each in spectra]


def scaled(motion: Motion, factor: float) -> Motion:
    """A scaled record, scaled further."""
    total = motion.facts["scale_factor"] * factor
    least, greatest = _USUAL_FACTORS
    notices = []
    if not least <= total <= greatest:
        message = (
            f"{motion.name} is scaled by {total:.3g}, outside the usual {least:g} to {greatest:g}. Check its unit, or "
            "choose another."
        )
        notices.append(Message(message, kind="scale", severity=abs(math.log(total))))
    fits = tuple(replace(fit, ratio=fit.ratio * factor) for fit in motion.fits)
    origin = Origin(fits, None, motion.facts | {"scale_factor": total}, notices)
    return Motion(motion.acceleration * factor, motion.time_step, motion.unit, origin, motion.name)
