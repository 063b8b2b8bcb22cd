"""Measures records against a requirement: all its clauses, and the spectra behind them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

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

Requirements = dict[Group, Requirement]


@dataclass
class Assessment:
    clauses: list[Clause] = field(default_factory=list)
    spectra: list[JudgedSpectrum] = field(default_factory=list)
    power_spectra: list[JudgedPower] = field(default_factory=list)

    def add_direction(self, requirement: Requirement, group: Group, label: str = "") -> None:
        """Of a part that is on pairs, `add_pairs` takes the count and the spectrum. A `label` begins each name."""
        clauses: list[Clause] = []
        if least := max(0 if part.pairs else part.count or 0 for part in requirement.parts):
            clauses.append(recordings_clause(group, least))
        clauses += duration_clauses(requirement, group)
        if requirement.no_drift:
            clauses += of_kind(ClauseKind.DRIFT, drift_clauses(group))
        clauses += peak_clauses(requirement, group)
        clauses += of_kind(ClauseKind.SCALE, scale_clauses(requirement, group))
        clauses += envelope_clauses(requirement, group)
        for part in (each for each in requirement.spectrum_parts if each.pairs is None):
            spectra = list(spectral.judged_spectra(part, group.label, [(record,) for record in group.records]))
            clauses += of_kind(ClauseKind.SPECTRUM, spectral.spectrum_clauses(part, group, spectra))
            self.spectra += spectra
        if requirement.power is not None:
            self.power_spectra.append(power := judged_power(requirement.power, group, requirement.on_mean))
            clauses += of_kind(ClauseKind.POWER, [power.clause()])
        elif requirement.power_obstacle:
            reason = requirement.power_obstacle if requirement.targets else group.why_no_target(requirement.damping)
            clauses += of_kind(ClauseKind.POWER, [not_judged("power spectrum", "", reason)])
        for clause in clauses:
            self.clauses.append(replace(clause, name=f"{label}: {clause.name}", component=label) if label else clause)

    def add_pairs(self, requirement: Requirement, groups: Sequence[Group]) -> None:
        """The number of horizontal pairs in the `groups`, and the spectra of all the parts that are on pairs."""
        pairs = horizontal_pairs(groups)
        least = max(part.count or 1 for part in requirement.parts if part.pairs)
        count = count_clause("number of pairs", len(pairs), least)
        if unpaired := sum(len(group.records) for group in groups) - 2 * len(pairs):
            note = f"{unpaired} horizontal records are not paired: group them with --components 2"
            count = replace(count, passed=None, note=note)
        self.clauses.append(count)
        parts = [part for part in requirement.spectrum_parts if part.pairs]
        obstacle = ""
        if unpaired or not pairs:
            obstacle = "this clause needs horizontal pairs"
        elif not all(any(map(target.same_as, groups[1].targets)) for target in groups[0].targets):
            obstacle = "the two axes were made for different targets: give --target"
        if obstacle:
            unjudged = (not_judged(spectral.ratio_name(part), "", obstacle) for part in parts)
            self.clauses += of_kind(ClauseKind.SPECTRUM, dict.fromkeys(unjudged))
            return
        for part in parts:
            spectra = list(spectral.judged_spectra(part, "H", pairs))
            self.clauses += of_kind(ClauseKind.SPECTRUM, spectral.spectrum_clauses(part, groups[0], spectra))
            if (limit := part.axis_difference) is not None:
                self.clauses += of_kind(ClauseKind.AXES, (spectral.axis_clause(each, limit) for each in spectra))
            self.spectra += spectra


def assess(requirements: Requirements) -> Assessment:
    """Each direction, and the horizontal pairs where the rules judge those."""
    assessment = Assessment()
    for group, requirement in requirements.items():
        assessment.add_direction(requirement, group, group.label or ("H" if len(requirements) > 1 else ""))
    horizontal = [group for group in requirements if not group.is_vertical]
    if horizontal and requirements[horizontal[0]].needs_pairs:
        assessment.add_pairs(requirements[horizontal[0]], horizontal)
    return assessment
