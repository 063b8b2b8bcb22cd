"""Measures records against a requirement: all its clauses, and the spectra behind them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from simqke.checks import spectral
from simqke.checks.clauses import Clause, not_judged
from simqke.checks.defects import drift_clauses
from simqke.checks.durations import duration_clauses, envelope_clauses
from simqke.checks.groups import Group
from simqke.checks.peaks import peak_clauses
from simqke.checks.power import JudgedPower, judged_power
from simqke.checks.requirement import Requirement
from simqke.checks.sets import count_clause, horizontal_pairs
from simqke.checks.spectral import JudgedSpectrum


class Assessment(NamedTuple):
    clauses: list[Clause]
    spectra: list[JudgedSpectrum]
    power: JudgedPower | None = None


def assess_direction(requirement: Requirement, group: Group) -> Assessment:
    """The records of one direction. Where the requirement is on pairs, `assess_pairs` takes the count and spectrum."""
    by_component = requirement.rotd is None
    clauses: list[Clause] = []
    if by_component and requirement.count is not None:
        clauses.append(count_clause("number of records", len(group.records), requirement.count))
    clauses += duration_clauses(requirement, group)
    if requirement.no_drift:
        clauses += drift_clauses(group)
    clauses += peak_clauses(requirement, group)
    clauses += envelope_clauses(requirement, group)
    spectra: list[JudgedSpectrum] = []
    if by_component:
        spectra += spectral.component_spectra(requirement, group)
        clauses += spectral.spectrum_clauses(requirement, group, spectra)
    power = None
    if requirement.power is not None:
        power = judged_power(requirement.power, group, requirement.on_mean)
        clauses.append(power.clause())
    elif requirement.power_obstacle:
        reason = requirement.power_obstacle if requirement.targets else group.why_no_target(requirement.damping)
        clauses.append(not_judged("power spectrum", "", reason))
    return Assessment(clauses, spectra, power)


def assess_pairs(requirement: Requirement, groups: Sequence[Group]) -> Assessment:
    """The number of horizontal pairs in the `groups`, and their RotD spectra."""
    pairs, least = horizontal_pairs(groups), requirement.count or 1
    count = count_clause("number of pairs", len(pairs), least)
    if unpaired := sum(len(group.records) for group in groups) - 2 * len(pairs):
        note = f"{unpaired} horizontal records are not paired: group them with --components 2"
        count = replace(count, passed=None, note=note)
    if unpaired or not pairs:
        return Assessment(
            [count, not_judged(spectral.ratio_name(requirement), "", "this clause needs horizontal pairs")], []
        )
    first, second = groups
    if not all(any(map(target.same_as, second.targets)) for target in first.targets):
        reason = "the two axes were made for different targets: give --target"
        return Assessment([count, not_judged(spectral.ratio_name(requirement), "", reason)], [])
    spectra = list(spectral.pair_spectra(requirement, pairs))
    clauses = [count, *spectral.spectrum_clauses(requirement, first, spectra)]
    if requirement.axis_difference is not None:
        clauses += [spectral.axis_clause(spectrum, requirement.axis_difference) for spectrum in spectra]
    return Assessment(clauses, spectra)
