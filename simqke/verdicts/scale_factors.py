"""The least factors by which records must be scaled to meet the lower limits of their rules."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.checks import peaks, sets
from simqke.checks.assessment import assess
from simqke.checks.requirement import Requirement
from simqke.checks.spectral import average_weights
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.verdicts.basis import Basis
from simqke.verdicts.judge import requirements_of

MARGIN = 1.0006  # for the rounding of samples in files


def least_factors(records: Sequence[Record], basis: Basis) -> list[float]:
    """For each record, the least factor that meets the lower limits on the verdict's own periods; 0 without any.

    It is common to the records where their mean is judged, and each one's own otherwise. The horizontal components of
    a set share one factor. A gap in a power spectrum is left to the verdict, since no sensible factor fills it.
    """
    groups = basis.groups([record.renamed(record.name) for record in records])
    requirements = requirements_of(groups, basis)
    place_of = {id(each): place for group in groups for each, place in zip(group.records, group.places, strict=True)}
    factors = np.zeros(len(records))

    def raise_to(least: Floats, members: Sequence[Sequence[Record]]) -> None:
        """`least` has a factor for each member, or one for all."""
        places = [[place_of[id(record)] for record in member] for member in members]
        factors[places] = np.maximum(factors[places], MARGIN * least[:, None])

    for group, requirement in requirements.items():
        for part, peak in ((part, part.peak) for part in requirement.parts if part.peak):
            for _, values in peaks.judged_peaks(peak, group):
                judged = values.mean(keepdims=True) if peak.on_mean else values
                raise_to(peaks.least_pga(part, group) / judged, [[record] for record in group.records])
    for each in assess(requirements).spectra:
        raise_to(least_spectrum_factors(each.requirement, each.limited_ratios, each.periods), each.members)
    for pair in sets.horizontal_pairs(groups):
        places = [place_of[id(record)] for record in pair]
        factors[places] = factors[places].max()
    return [float(factor) for factor in factors]


def least_spectrum_factors(requirement: Requirement, ratios: Floats, periods: Floats) -> Floats:
    """The least factor with which each spectrum meets the lower limits. The last axis of `ratios` is over `periods`."""
    factors = [(requirement.lower or 0.0) / ratios.min(axis=-1)]
    if requirement.lower_average is not None:
        factors.append(requirement.lower_average / (ratios @ average_weights(periods)))
    if (allowed := requirement.points_below) is not None and allowed < periods.size:
        factors.append(1 / np.sort(ratios, axis=-1)[..., allowed])
    if (allowed := requirement.adjacent_points_below) is not None and allowed < periods.size:
        stretches = np.lib.stride_tricks.sliding_window_view(ratios, allowed + 1, axis=-1)
        factors.append(1 / stretches.max(axis=-1).min(axis=-1))  # each stretch needs one point at the target
    return np.asarray(np.max(factors, axis=0))
