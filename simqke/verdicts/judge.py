"""The one function that judges a suite, and the public way to it."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from simqke.checks import defects, sets
from simqke.checks.assessment import Requirements, assess
from simqke.checks.clauses import ROUNDING, Clause, ClauseKind, not_judged, of_kind
from simqke.checks.defects import Defect
from simqke.checks.groups import Group, by_support, percents
from simqke.checks.origins import contradicted_scaling
from simqke.checks.requirement import Requirement
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target, reference_target
from simqke.standards import catalog, ohsaki
from simqke.standards.criteria import Criteria
from simqke.standards.standard import JudgedSuite
from simqke.verdicts import supports
from simqke.verdicts.basis import Basis, basis_for
from simqke.verdicts.verdict import Verdict, common_t1_range

_STRONG_DRAW = 2.0  # in σ of ln Sa: how far above the target a history that was drawn with scatter may well lie
_T1_CLAUSE = "T1 for which the spectrum was judged"


def check(
    records: Sequence[Record],
    target: Target | Sequence[Target] | None = None,
    criteria: Criteria | str | None = None,
    *,
    vertical_target: Target | Sequence[Target] | None = None,
    pga: float | str | None = None,
    max_correlation: float | None = None,
    components: int | str | None = None,
    scaled: bool = False,
    plateau: float | None = None,
    artificial: bool = False,
) -> Verdict:
    """Look for defects in records and, given rules, judge them clause by clause.

    >>> suite = simqke.generate("ec8:ground=B,ag=0.25", simqke.Options(match="precise"))
    >>> simqke.check(suite, criteria=simqke.Criteria("ec8", t1=0.8)).outcome  # EC8 asks for three
    'FAIL'

    Parameters
    ----------
    target, vertical_target
        One target, or one for each damping. By default those that the records were generated for, where that is
        known. The components of sets are judged direction by direction, and support motions support by support. Where
        supports were made for different targets, none can be given.
    criteria
        A `Criteria`, the name of a rule set, or the path of a rules file. By default the rules that a run was made
        for. Some of a run's records cannot pass its rules: their verdict is INCOMPLETE.
    pga
        The design peak ground acceleration ag·S, where the target does not give it: a number in the records' unit, or
        a text such as "0.3g".
    max_correlation
        The correlation above which two components of a set, or without sets any two records, count as a defect.
    components
        2 or 3, if the records in their order form sets of H1, H2 and V; or another order, such as "V,H1,H2".
    scaled, artificial
        The records are recordings that were only scaled, or are artificial. It is refused if a file says otherwise.
    plateau
        The length in s of their envelope's plateau. Like the two above, it marks its clauses as `declared`.
    """
    records = sets.described(records, components, scaled, plateau, artificial)
    basis = basis_for(
        records, target, criteria, vertical_target=vertical_target, pga=pga, max_correlation=max_correlation
    )
    return judge(records, basis)


def judge(records: Sequence[Record], basis: Basis) -> Verdict:
    """The verdict on records. It depends on nothing but their samples, their provenance and plateau, and the basis."""
    groups = basis.groups(records)
    limit_of_rules = None if basis.criteria is None else basis.criteria.rule_set.correlation_limit
    similar = tuple(defects.similarity_defects(groups, basis.max_correlation, limit_of_rules))
    has_all_supports = not supports.missing_supports(records)  # missing supports have a clause of their own
    missing = sets.missing_histories(records, basis.criteria.rules if basis.criteria and has_all_supports else "")
    if all(group.support is None for group in groups):
        return _judge_site(groups, basis, missing, similar)
    verdicts = {
        name or supports.NO_SUPPORT: _judge_site(own, basis, missing) for name, own in by_support(groups).items()
    }
    clauses = supports.combined_clauses(verdicts, records) if basis.criteria else list(_rules_not_applied(records))
    if basis.criteria is None:
        similar += tuple(supports.coherency_defects(records))
    if all(clause.name != _T1_CLAUSE for clause in clauses):
        clauses += _t1_clauses(clauses)
    return Verdict(
        len(records),
        basis.criteria,
        tuple(clauses),
        (*(defect for each in verdicts.values() for defect in each.defects), *similar),
        tuple(supports.combined_notes(verdicts, records)),
        basis=basis,
        groups=tuple(groups),
        spectra=tuple(spectrum for each in verdicts.values() for spectrum in each.spectra),
        power_spectra=tuple(power for each in verdicts.values() for power in each.power_spectra),
        by_support=verdicts,
    )


def _judge_site(groups: Sequence[Group], basis: Basis, missing: str, similar: Sequence[Defect] = ()) -> Verdict:
    """The verdict on the motions at one point. `missing` says how much of the suite is here, unless all is.

    `similar` are the defects of likeness between the motions.
    """
    records = [record for group in groups for record in group.records]
    requirements = requirements_of(groups, basis)
    scatter = basis.largest_scatter
    found = (*(each for group in groups for each in _own_defects(group, requirements.get(group), scatter)), *similar)
    criteria = basis.criteria
    verdict = partial(Verdict, len(records), criteria, basis=basis, groups=tuple(groups))
    if criteria is None:
        unjudged = tuple(_rules_not_applied(records))
        remarks = (*(f"The {each.name} are NOT applied: {each.note}." for each in unjudged), *_users_word(records))
        return verdict(unjudged, found, remarks)
    assessment = assess(requirements)
    if all(group.is_vertical for group in groups) and (horizontal := criteria.requirement(())).needs_pairs:
        assessment.add_pairs(horizontal, ())
    spectra, rules = tuple(assessment.spectra), criteria.rule_set
    clauses = [*assessment.clauses, *sets.incomplete_set_clauses(groups)]
    if rules.correlation_limit is not None:
        clauses.append(sets.correlation_clause(groups, rules.correlation_limit))
    if rules.lagged_correlation_limit or rules.coherence_limit:
        pairs = [pair for scope in sets.correlation_scopes(groups) for pair in itertools.combinations(scope, 2)]
        clauses += of_kind(ClauseKind.CORRELATION, _independence_clauses(pairs, criteria))
    clauses += rules.further_clauses(JudgedSuite(criteria.structure, groups, spectra))
    clauses += _t1_clauses(clauses)
    clauses += supports.unlabelled_support_clauses(records)
    clauses += contradicted_scaling(spectra)
    if missing:
        clauses = _for_part_of_suite(clauses, missing)
    notes = [*_setting_notes(criteria, requirements), *_target_notes(requirements), *_users_word(records)]
    if basis.scatter is not None:
        notes.append(f"The histories scatter about the target, with a sigma of ln Sa of up to {scatter:g}.")
    power_spectra = tuple(assessment.power_spectra)
    return verdict(tuple(clauses), found, tuple(dict.fromkeys(notes)), spectra=spectra, power_spectra=power_spectra)


def fails_by_chance(motion: Record, criteria: Criteria, others: Sequence[Record] = ()) -> bool:
    """Whether a motion fails a clause that another random draw might pass. It must be independent of the `others`."""
    pairs = [(motion, other) for other in others if other.provenance.support == motion.provenance.support]
    if pairs and any(clause.passed is False for clause in _independence_clauses(pairs, criteria)):
        return True
    basis = Basis(criteria)
    clauses = assess(requirements_of(basis.groups([motion]), basis)).clauses  # those on pairs are not judged
    failed = [clause for clause in clauses if clause.passed is False]
    return any(clause.by_chance for clause in failed) and not any(clause.by_deck for clause in failed)


def requirements_of(groups: Sequence[Group], basis: Basis) -> Requirements:
    """Each group's requirement. There are none without rules."""
    return {group: found for group in groups if (found := basis.requirement(group, groups)) is not None}


def _independence_clauses(pairs: Sequence[sets.Pair], criteria: Criteria) -> Iterator[Clause]:
    rules = criteria.rule_set
    if rules.lagged_correlation_limit:
        yield sets.lagged_correlation_clause(pairs, rules.lagged_correlation_limit)
    if rules.coherence_limit:
        yield sets.coherence_clause(pairs, rules.coherence_limit, criteria.requirement(()).whole_range)


def _t1_clauses(clauses: Sequence[Clause]) -> list[Clause]:
    """One that bars a pass, if the `clauses` hold for no first-mode period in common."""
    if (span := common_t1_range(clauses)) and span[0] > span[1] * (1 + ROUNDING):
        note = "the range of periods judged is too narrow for any T1: give --t1, or fit a wider range"
        return of_kind(ClauseKind.SPECTRUM, [not_judged(_T1_CLAUSE, "", note, "none")])
    return []


def _for_part_of_suite(clauses: Sequence[Clause], present: str) -> list[Clause]:
    """A part can fail by one of its records, but it cannot settle a count or a mean, and it never passes."""
    remedy = "check the whole suite together; for a suite of these alone, copy their files away from the run record"
    first = of_kind(ClauseKind.WHOLE_SUITE, [not_judged("all histories or sets are present", "all", remedy, present)])
    note = "this clause needs the whole suite"
    return first + [replace(each, passed=None, note=note) if each.needs_whole_suite else each for each in clauses]


def _own_defects(group: Group, requirement: Requirement | None, scatter: float) -> Iterator[Defect]:
    """Those of each record and, under rules, a repetition or a wrong scale. `scatter` is the largest σ of ln Sa."""
    target = reference_target(group.targets)
    if target is not None and requirement is not None:
        lower_limits = (part.lower or 0.0 for part in requirement.parts if part.pairs is None)
        target = target.scaled((requirement.multiple or 1.0) * max([1.0, *lower_limits]))
    for record, measures in zip(group.records, group.measures, strict=True):
        yield from defects.record_defects(record, measures, target and target.scaled(math.exp(_STRONG_DRAW * scatter)))
    if requirement is not None:
        yield from defects.repeat_defects(group)
    if target is not None and requirement is not None and requirement.multiple is not None:
        yield from defects.amplitude_defects(group, target, requirement.periods, scatter, not requirement.targets)


def _setting_notes(criteria: Criteria, requirements: Requirements) -> Iterator[str]:
    yield from criteria.unused_settings()
    yield from sets.describe_sets(list(requirements))
    if any(group.given_pga and not requirement.needs_design_pga for group, requirement in requirements.items()):
        yield "--pga has no effect under these rules."
    has_vertical = any(group.is_vertical for group in requirements)
    if "t1_vertical" in criteria.rule_set.takes and has_vertical and criteria.earlier_release:
        yield (
            "As by the release that made this run, the vertical motions are judged over the HORIZONTAL periods. They "
            "may be weak at their own: to judge those, give --t1-vertical."
        )
    if criteria.t1_vertical is not None and not has_vertical:
        yield "--t1-vertical has no effect, since no record is known to be vertical."
    if criteria.own and criteria.own.vertical and not has_vertical:
        yield "The rules under [vertical] are NOT applied, since no record is known to be vertical."


def name_target(target: Target, is_vertical: bool) -> str:
    """The start of a verdict's note on a target."""
    title = "Vertical target" if is_vertical else "Target"
    return f"{title}: {target.name.rstrip(':')}, for {percents(target.damping)} damping"


def _target_notes(requirements: Requirements) -> Iterator[str]:
    """Each target, and which dampings were judged."""
    for group, requirement in requirements.items():
        damping = requirement.damping or 0.0
        judged = [target for part in requirement.parts for target in part.targets]
        for target in group.targets:
            name = target.name
            is_judged = any(math.isclose(target.damping, each.damping) for each in judged)
            ending = "." if is_judged else f": NOT judged, since the rules are for {percents(damping)}."
            yield name_target(target, group.is_vertical) + ending
            if ohsaki.is_relative_velocity(target) and not requirement.relative_velocity:
                yield "The target's values are relative velocities, but these rules take them as pseudo-velocities."
            if target.direction == "vertical" and not group.is_vertical:
                yield f"{name} is labelled as a VERTICAL spectrum, and these records are not known to be vertical."
            if target.direction == "horizontal" and group.is_vertical:
                yield f"{name} is labelled as a HORIZONTAL spectrum, but it is the vertical target."
            if (code := catalog.spectrum_of(target.code)) and code.notice:
                yield code.full_notice or code.notice
        for target in judged:
            if target not in group.targets:
                other = percents(target.damping)
                yield f"Clauses for {other} damping are judged against the code's spectrum for {other}."


def _rules_not_applied(records: Sequence[Record]) -> Iterator[Clause]:
    """One that bars a pass, if some of the records were made for rules that the others were not."""
    for record in records:
        if (stored := record.context.basis) is not None and stored.criteria is not None:
            note = "not all the records were made for them. Give --rules, or check each run alone"
            yield not_judged(f"rules of {record.provenance.run} ({stored.criteria['rules']})", "", note)
            return


def _users_word(records: Sequence[Record]) -> Iterator[str]:
    kinds = Counter(record.provenance.kind for record in records if record.provenance.on_users_word)
    for kind, count in kinds.items():
        which = "The records are" if count == len(records) else f"{count} of the records are"
        what = "artificial" if kind is MotionKind.ARTIFICIAL else "real recordings that were only scaled"
        yield f"{which} assumed to be {what}: no file says how they were made."
    if count := sum(record.provenance.high_pass is not None for record in records):
        yield f"{count} of the records come from raw recordings, which were high-pass filtered first."
    if MotionKind.SCALED in kinds and (count := sum(each.provenance.presumed_fitted for each in records)):
        yield (
            f"A simqke run wrote {count} of these files, and most such histories are fitted. If these were, --scaled "
            "is wrong and this verdict does not hold. Name the run's NAME.json to be sure."
        )
