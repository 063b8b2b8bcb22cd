"""Clauses on the peak acceleration, velocity and displacement of the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import Clause, ClauseKind, as_declared, at_least, joined, not_judged, of_kind
from simqke.checks.groups import Group
from simqke.checks.requirement import STANDARD_DAMPING, PeakRequirement, Requirement
from simqke.core.arrays import Floats
from simqke.core.targets import Target, reference_target

FILTER_POLES = 8
_MOST_AMPLIFICATION = 5.0  # of a 5 % spectrum's peak over the ground's; codes give 2.2 to 3.3
_FROM_OPTION = "the limit is from --pga"
_NO_UNIT = "the records' unit is not known: give --units"


def low_passed(samples: Floats, time_step: float, cutoff: float) -> Floats:
    """The samples after a Butterworth filter run forward and backward: its gain is 1 / (1 + (f / cutoff)^16).

    At two thirds of the cutoff (Hz), the highest frequency that rules judge, it takes off only 0.15 %.
    """
    padding = math.ceil(4 * FILTER_POLES / (cutoff * time_step))  # so that the ringing does not wrap round
    length = samples.size + padding
    gains = 1 / (1 + (np.fft.rfftfreq(length, time_step) / cutoff) ** (2 * FILTER_POLES))
    return np.fft.irfft(np.fft.rfft(samples, length) * gains, length)[: samples.size]


def design_peak(targets: Sequence[Target], given: float | None, vertical: bool = False) -> tuple[float | None, str]:
    """The design PGA in the targets' unit and where it comes from, or None and why.

    A `given` one supplies a missing peak or raises a table's. It never lowers a peak, and never changes a code's.
    """
    target = reference_target(targets)
    own = None if target is None else target.peak_acceleration
    if target and own and (target.code or not given or given <= own):
        peak, note = own, "" if target.code else "the limit is AGMX, or the target at zero period"
        if given and not math.isclose(given, own, rel_tol=1e-3):
            note = f"--pga ({given:.4g} {target.unit}) is ignored, since the target gives the peak"
    elif given:
        peak, note = given, _FROM_OPTION
    else:
        return None, f"no value at zero period: {'add it to the vertical target' if vertical else 'give it with --pga'}"
    if target and math.isclose(target.damping, STANDARD_DAMPING):
        top, unit = float(target.accelerations.max()), target.unit
        if top > _MOST_AMPLIFICATION * peak:
            problem = f"a peak of {peak:.4g} {unit} is inconsistent with a spectrum that reaches {top:.4g} {unit}"
            return None, f"{problem}: give --pga with its unit, as in 0.3g"
    return peak, note


def judged_peaks(peak: PeakRequirement, group: Group) -> Iterator[tuple[str, Floats]]:
    """A name and each record's PGA: as it is, and after the filter if there is one that removes anything."""
    yield "PGA", np.array([record.pga for record in group.records])
    if peak.cutoff is not None and any(peak.cutoff < 0.5 / record.time_step for record in group.records):
        filtered = [low_passed(record.acceleration, record.time_step, peak.cutoff) for record in group.records]
        yield f"PGA after a {peak.cutoff:.3g} Hz low-pass filter", np.array([np.abs(each).max() for each in filtered])


def least_pga(requirement: Requirement, group: Group) -> float:
    """That of one part of a requirement. In the group's unit, so far as it is known."""
    peak = requirement.peak
    if peak is None:
        return 0.0
    design = design_peak(requirement.targets or group.targets, group.given_pga)[0]
    by_value = peak.value / group.unit.metres if peak.value and group.unit.metres else 0.0
    return max((peak.ratio or 0.0) * (design or 0.0), by_value)


def peak_clauses(requirement: Requirement, group: Group) -> Iterator[Clause]:
    """Those of all the requirement's parts."""
    design, note = design_peak(requirement.targets or group.targets, group.given_pga, group.is_vertical)
    unit = group.unit
    for part in requirement.parts:
        yield from of_kind(ClauseKind.PGA, _pga_clauses(part, group, design, note))
        for name, limit, peaks, unit_name in (
            ("PGV", part.greatest_pgv, [each.pgv for each in group.measures], unit.velocity),
            ("PGD", part.greatest_pgd, [each.pgd for each in group.measures], unit.length),
        ):
            if limit and unit.metres:
                clause = group.each_at_most(name, peaks, limit / unit.metres * unit.length_factor, unit_name)
                yield replace(clause, kind=ClauseKind.PEAK_MOTION)
            elif limit:
                yield replace(not_judged(name, "", _NO_UNIT), kind=ClauseKind.PEAK_MOTION)


def _pga_clauses(requirement: Requirement, group: Group, design: float | None, note: str) -> Iterator[Clause]:
    """`design` and `note` are as `design_peak` gives them."""

    def against_design(clause: Clause) -> Clause:
        return as_declared(clause, note) if note == _FROM_OPTION else replace(clause, note=joined(clause.note, note))

    def over_design(name: str, values: Floats, ratio: float, is_upper_limit: bool) -> Clause:
        name, limit = f"{name} / target", 100 * ratio
        if design is None:
            return not_judged(name, f"{'<=' if is_upper_limit else '>='} {limit:g} %", note)
        return against_design(group.each_within(name, 100 * values / design, limit, "%", is_upper_limit=is_upper_limit))

    unit = group.unit
    peak = requirement.peak or PeakRequirement()
    for name, values in judged_peaks(peak, group):
        if peak.ratio and not peak.on_mean:
            yield over_design(name, values, peak.ratio, is_upper_limit=False)
        elif peak.ratio and design:
            clause = at_least(f"mean {name}", float(values.mean()), peak.ratio * design, unit.name)
            yield replace(against_design(clause), needs_whole_suite=True)
        elif peak.ratio:
            yield not_judged(f"mean {name}", ">= ag*S", note, f"{values.mean():.4g} {unit.name}")
        if peak.value and unit.metres:
            yield group.each_at_least(name, values, peak.value / unit.metres, unit.name)
        elif peak.value:
            yield not_judged(name, "", _NO_UNIT)
    if requirement.greatest_pga_ratio is not None:
        values = np.array([record.pga for record in group.records])
        yield over_design("largest PGA", values, requirement.greatest_pga_ratio, is_upper_limit=True)
