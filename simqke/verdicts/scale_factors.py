"""The least factors by which records must be scaled to meet the lower limits of their rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from simqke.checks import peaks, sets
from simqke.checks.groups import Group
from simqke.checks.requirement import Requirement
from simqke.checks.spectral import average_weights
from simqke.core.arrays import Floats
from simqke.core.motions import Record
from simqke.verdicts.basis import Basis
from simqke.verdicts.judge import assess, requirements_of

MARGIN = 1.0006  # for the rounding of samples in files

_Need = tuple[Sequence[Record], float]  # records, and the least factor on them that one limit needs


def least_factors(records: Sequence[Record], basis: Basis) -> list[float]:
    """For each record, the least factor that meets the lower limits on the verdict's own periods; 0 without any.

    It is common to the records where their mean is judged, and each one's own otherwise. The horizontal components of
    a set share one factor. A gap in a power spectrum is left to the verdict, since no sensible factor fills it.
    """
    groups = basis.groups([record.renamed(record.name) for record in records])
    requirements = requirements_of(groups, basis)
    needs = [need for group, own in requirements.items() for part in own.parts for need in _peak_needs(part, group)]
    for assessment in assess(requirements):
        for spectrum in assessment.spectra:
            least = least_spectrum_factors(spectrum.requirement, spectrum.limited_ratios, spectrum.periods)
            needs += _needs(spectrum.members, least, spectrum.requirement.on_mean)
    place_of = {id(each): place for group in groups for each, place in zip(group.records, group.places, strict=True)}
    factors = np.zeros(len(records))
    for members, factor in needs:
        places = [place_of[id(record)] for record in members]
        factors[places] = np.maximum(factors[places], MARGIN * factor)
    for pair in sets.horizontal_pairs(groups):
        places = [place_of[id(record)] for record in pair]
        factors[places] = factors[places].max()
    return [float(factor) for factor in factors]


def _needs(members: Sequence[Sequence[Record]], factors: Floats, on_mean: bool) -> Iterator[_Need]:
    if on_mean:
        yield [record for member in members for record in member], float(factors[0])
    else:
        yield from zip(members, map(float, factors), strict=True)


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


def _peak_needs(requirement: Requirement, group: Group) -> Iterator[_Need]:
    if (peak := requirement.peak) is None:
        return
    least = peaks.least_pga(requirement, group)
    for _, values in peaks.judged_peaks(peak, group):
        judged = values.mean(keepdims=True) if peak.on_mean else values
        yield from _needs([[record] for record in group.records], least / judged, peak.on_mean)
