"""What a selection must know of each record or pair: its defects, its spectra, and which others it is too much like."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simqke.checks import peaks
from simqke.checks.defects import record_defects
from simqke.checks.duplicates import find_duplicates, repeats_after
from simqke.checks.durations import duration_clauses, envelope_clauses
from simqke.checks.groups import Group
from simqke.checks.requirement import Requirement
from simqke.checks.spectral import PERIODS_A_DECADE, judged_periods, judged_ratios
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import reference_target
from simqke.dynamics.measures import correlations
from simqke.dynamics.pulses import classify_pulse
from simqke.generators.selection_problem import WITHOUT_RULES
from simqke.runs.records.plan import MatchPlan, as_in_suite, recording_of
from simqke.runs.records.seeds import SeedSet, relabelled

_SEED_PERIODS_A_DECADE = 50
_CORRELATION = 0.295  # just within what the verdict takes for a defect
_SEED_CORRELATION = 0.25  # between seed records, since a match changes it
_ALIKE = 0.03  # the median difference in ln Sa, apart from a factor, below which two records may be one


@dataclass(frozen=True, eq=False)
class Candidate:
    """The ratios are to the target of the selection, at its periods."""

    seeds: SeedSet
    components: Floats  # a row for each
    combined: Floats  # one row for the spectrum of a pair, or else the `components`
    factor: float  # that centres it on the target
    peak_ratios: Floats  # each component's PGA over the least required; empty if none is
    further: tuple[Floats, ...]  # the ratios that each of the `further` limits judges
    unmet: int  # the number of clauses that it fails on its own, whatever its factor
    is_pulse: bool = False  # where the selection counts pulses

    @property
    def earlier_factor(self) -> float:
        return self.seeds[0].provenance.scale_factor or 1.0

    def pulse_period(self, factor: float) -> float | None:
        """When it is scaled by this factor, since the indicator depends on the PGV."""
        scaled = [Record(factor * each.acceleration, each.time_step, each.unit) for each in self.seeds]
        return classify_pulse(*scaled).period


class SelectionCriteria:
    """What every candidate is measured against: for scaling as the verdict will, and for a match against its aim.

    `requirement` is the first of the rules' limits on a spectrum, or else one that only centres the suite, and ratios
    are to `target`. `further` has the other spectra that are judged. A record is centred over the `fitted_periods`.
    """

    def __init__(self, plan: MatchPlan, coarsest: SeedSet) -> None:
        self.plan = plan
        time_step, only_scales = coarsest[0].time_step, plan.method.only_scales
        aim, whole = plan.aim(time_step), plan.requirement(time_step)
        spectra = [
            (part, each.scaled(part.multiple or 1.0), periods)
            for part in whole.spectrum_parts
            for each in sorted(part.targets, key=lambda each: each is not reference_target(part.targets))
            if (periods := judged_periods(part, each)).size
        ]
        target = (reference_target(aim.targets) or plan.targets[0]).scaled(aim.factor)
        per_decade = PERIODS_A_DECADE if only_scales else _SEED_PERIODS_A_DECADE
        self.fitted_periods = np.unique(target.grid(*plan.periods_for(coarsest), per_decade))
        centred = replace(WITHOUT_RULES, relative_velocity=target.relative_velocity), target, self.fitted_periods
        first, judged_target, self.judged_periods = spectra[0] if spectra else centred
        peak = next((part.peak for part in whole.parts if part.peak), None)
        self.requirement = replace(
            first, peak=peak, pairs=first.pairs if spectra and only_scales else plan.fitted_pairs
        )
        self.target = judged_target if only_scales else target
        self.further = spectra[1:] if only_scales else []
        self.level = max(first.lower or 0.0, 1.0) if only_scales else 1.0  # rules on a pair's SRSS ask for more than 1
        self.periods = np.union1d(self.judged_periods, self.fitted_periods)
        self.correlation_of_rules = (plan.basis.criteria and plan.basis.criteria.rule_set.correlation_limit) or math.inf

    def judged(self, values: Floats) -> Floats:
        return values[..., np.searchsorted(self.periods, self.judged_periods)]

    def fitted(self, values: Floats) -> Floats:
        return values[..., np.searchsorted(self.periods, self.fitted_periods)]

    def measure(self, seeds: SeedSet) -> Candidate | InputError:
        """The candidate, or why it is none."""
        plan, requirement = self.plan, self.requirement
        try:
            group = Group("", list(as_in_suite(plan, [seeds])), plan.targets, None if plan.vertical else plan.pga)
            _refuse_defects(group)
            components = combined = group.ratios(self.target, self.periods, requirement.relative_velocity)
            if requirement.pairs is not None:
                combined = judged_ratios(requirement, seeds, self.target, self.periods)
            further = tuple(judged_ratios(part, seeds, target, periods) for part, target, periods in self.further)
        except InputError as error:
            return error
        centring = self.level * math.exp(-np.log(self.fitted(combined)).mean())
        factor = centring if plan.scale_at is None else plan.factor_at_period(seeds)
        peak_ratios = _peak_ratios(plan.requirement(), group)
        return Candidate(seeds, components, combined, factor, peak_ratios, further, self._unmet(group))

    def _unmet(self, group: Group) -> int:
        plan, limit = self.plan, self.correlation_of_rules
        requirement = plan.requirement(group.time_step)
        clauses = (*duration_clauses(requirement, group), *envelope_clauses(requirement, group))
        if not plan.method.only_scales:
            is_kept_by_fit = plan.method.aims_at_rules and plan.basis.criteria is not None
            limit = math.inf if is_kept_by_fit else min(limit, _SEED_CORRELATION)
        is_correlated = len(group.records) > 1 and limit < 1 and abs(correlations(group.records)[0, 1]) > limit
        return sum(not clause.passed for clause in clauses) + int(is_correlated)

    def conflicts(self, candidates: Sequence[Candidate], members: list[int]) -> list[tuple[int, int]]:
        """What the verdict would hold against these together. The slow tests run only if the quick find nothing."""
        limit = _CORRELATION if self.plan.method.only_scales else _SEED_CORRELATION
        if len(candidates[0].seeds) == 1:  # among sets, the limit of the rules holds only within each
            limit = min(limit, self.correlation_of_rules)
        owners = [member for member in members for _ in candidates[member].seeds]
        records: list[Record] = [record for member in members for record in candidates[member].seeds]
        names = [recording_of(candidates[member].seeds[0]) or str(member) for member in members]
        least = min(self.plan.requirement().count or 1, len(names))
        if len(set(names)) < least:  # its components count as one recording
            firsts = [members[names.index(name)] for name in names]
            return [(one, first) for one, first in zip(members, firsts, strict=True) if one != first]
        correlated = np.argwhere(np.abs(np.triu(correlations(records), 1)) > limit)
        found = [(owners[one], owners[other]) for one, other in correlated if owners[one] != owners[other]]
        if found:
            return found
        found = [(owner, owner) for owner, each in zip(owners, records, strict=True) if repeats_after(each) is not None]
        return found or [(owners[each.first], owners[each.second]) for each in find_duplicates(records)]


def _refuse_defects(group: Group) -> None:
    """Those of a recording as it is, whatever will be made of it."""
    for record, measures in zip(group.records, group.measures, strict=True):
        is_matched = record.provenance.kind is MotionKind.MATCHED
        for defect in record_defects(relabelled(record, kind=MotionKind.SCALED) if is_matched else record, measures):
            which = f" in {record.name}" if len(group.records) > 1 else ""
            raise InputError(f"a defect{which}: {defect.message.partition('. ')[0]}.")


def _peak_ratios(requirement: Requirement, group: Group) -> Floats:
    ratios = [
        values / least
        for part in requirement.parts
        if part.peak is not None and (least := peaks.least_pga(part, group))
        for _, values in peaks.judged_peaks(part.peak, group)
    ]
    return np.asarray(np.min(ratios, axis=0)) if ratios else np.empty(0)


def duplicates_among(candidates: Sequence[Candidate]) -> dict[int, str]:
    """The index of each candidate that holds a copy of an earlier one's record, with that record's name.

    A copy has the same spectrum but for a factor, so only records with such spectra have their samples compared.
    """
    records = [(index, record) for index, each in enumerate(candidates) for record in each.seeds]
    shapes = np.log(np.concatenate([each.components for each in candidates]))
    shapes = shapes[:, :: max(1, shapes.shape[1] // 40)]
    shapes -= np.median(shapes, axis=1, keepdims=True)
    originals: dict[int, str] = {}
    for place, (index, record) in enumerate(records):
        is_alike = (np.abs(shapes[:place] - shapes[place]) < _ALIKE).mean(axis=1) > 0.5
        for other_index, other in (records[each] for each in np.flatnonzero(is_alike)):
            is_open = other_index != index and not {index, other_index} & originals.keys()
            if is_open and any(find_duplicates([other, record])):
                originals[index] = other.name
    return originals
