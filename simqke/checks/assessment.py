"""Measures records against a requirement: all its clauses, and the spectra behind them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from simqke.checks import spectral
from simqke.checks.clauses import Clause, ClauseKind, not_judged, of_kind
from simqke.checks.defects import drift_clauses
from simqke.checks.durations import duration_clauses, envelope_clauses
from simqke.checks.groups import Group
from simqke.checks.origins import recordings_clause, scale_clauses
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
    """The records of one direction. Of a part that is on pairs, `assess_pairs` takes the count and the spectrum."""
    by_component = [part for part in requirement.parts if part.pairs is None]
    clauses: list[Clause] = []
    if least := max((part.count or 0 for part in by_component), default=0):
        clauses.append(recordings_clause(group, least))
    clauses += duration_clauses(requirement, group)
    if requirement.no_drift:
        clauses += of_kind(ClauseKind.DRIFT, drift_clauses(group))
    clauses += peak_clauses(requirement, group)
    clauses += of_kind(ClauseKind.SCALE, scale_clauses(requirement, group))
    clauses += envelope_clauses(requirement, group)
    spectra: list[JudgedSpectrum] = []
    for part in by_component:
        own = list(spectral.judged_spectra(part, group.label, [(record,) for record in group.records]))
        clauses += of_kind(ClauseKind.SPECTRUM, spectral.spectrum_clauses(part, group, own))
        spectra += own
    power = None
    if requirement.power is not None:
        power = judged_power(requirement.power, group, requirement.on_mean)
        clauses += of_kind(ClauseKind.POWER, [power.clause()])
    elif requirement.power_obstacle:
        reason = requirement.power_obstacle if requirement.targets else group.why_no_target(requirement.damping)
        clauses += of_kind(ClauseKind.POWER, [not_judged("power spectrum", "", reason)])
    return Assessment(clauses, spectra, power)


def assess_pairs(requirement: Requirement, groups: Sequence[Group]) -> Assessment:
    """The number of horizontal pairs in the `groups`, and the spectra of all the parts that are on pairs."""
    parts = [part for part in requirement.parts if part.pairs]
    pairs = horizontal_pairs(groups)
    count = count_clause("number of pairs", len(pairs), max(part.count or 1 for part in parts))
    if unpaired := sum(len(group.records) for group in groups) - 2 * len(pairs):
        note = f"{unpaired} horizontal records are not paired: group them with --components 2"
        count = replace(count, passed=None, note=note)
    obstacle = ""
    if unpaired or not pairs:
        obstacle = "this clause needs horizontal pairs"
    elif not all(any(map(target.same_as, groups[1].targets)) for target in groups[0].targets):
        obstacle = "the two axes were made for different targets: give --target"
    if obstacle:
        unjudged = (not_judged(spectral.ratio_name(part), "", obstacle) for part in parts if part.limits_spectrum)
        return Assessment([count, *of_kind(ClauseKind.SPECTRUM, dict.fromkeys(unjudged))], [])
    clauses = [count]
    spectra: list[JudgedSpectrum] = []
    for part in parts:
        own = list(spectral.judged_spectra(part, "H", pairs))
        clauses += of_kind(ClauseKind.SPECTRUM, spectral.spectrum_clauses(part, groups[0], own))
        if (limit := part.axis_difference) is not None:
            clauses += of_kind(ClauseKind.AXES, (spectral.axis_clause(spectrum, limit) for spectrum in own))
        spectra += own
    return Assessment(clauses, spectra)
