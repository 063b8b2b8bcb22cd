"""A verdict on records: their faults, their fit, and a rule set clause by clause."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from simqke.checks import defects, sets
from simqke.checks.clauses import ROUNDING, Clause
from simqke.checks.defects import Fault
from simqke.checks.groups import Group, common_targets, grouped
from simqke.core import limits
from simqke.core.errors import InputError, printable
from simqke.core.motions import Record
from simqke.core.targets import Target, to_judge_by
from simqke.core.units import acceleration_in
from simqke.standards import catalog
from simqke.standards.criteria import Criteria

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_FAULTS = 40


@dataclass(frozen=True)
class Verdict:
    """What `check` found. Printing it gives the report that `simqke check` prints."""

    records: int
    criteria: Criteria | None
    clauses: tuple[Clause, ...]
    faults: tuple[Fault, ...]
    notes: tuple[str, ...] = ()  # what the records were judged against, and as what

    @property
    def outcome(self) -> str:
        """FAIL for a fault or a failed clause; else INCOMPLETE if a clause could not be judged; else PASS."""
        verdicts = {clause.verdict for clause in self.clauses}
        return "FAIL" if self.faults or "FAIL" in verdicts else "INCOMPLETE" if "NOT JUDGED" in verdicts else "PASS"

    @property
    def passed(self) -> bool:
        """No fault was found, and every clause that the motions can settle was judged and met."""
        return self.outcome == "PASS"

    @property
    def summary(self) -> str:
        verdicts = [clause.verdict for clause in self.clauses]
        met, failed, open_, left = map(verdicts.count, ("PASS", "FAIL", "NOT JUDGED", "left to the checker"))
        counts = [f"{met} of {met + failed + open_} clauses met, {failed} failed"] if self.criteria else []
        counts += [f"{open_} not judged"] if open_ else []
        counts.append(f"{len(self.faults) or 'no'} fault{'' if len(self.faults) == 1 else 's'}")
        said = [f"{self.outcome}: {', '.join(counts)}, in {self.records} record{'' if self.records == 1 else 's'}."]
        if self.criteria is None:
            said.append("No rules were given, so the spectrum was not judged.")
        if self.passed and (span := _holds_for(self.clauses)):
            low, high = _three_digits(span[0] * (1 - ROUNDING), up=True), _three_digits(span[1] * (1 + ROUNDING))
            said.append(
                f"It holds for T1 {f'from {low:g} to' if 0 < low < high else 'of' if low else 'up to'} {high:g} s."
            )
        return " ".join([*said, f"{left} left to the checker."] if left else said)

    @property
    def heading(self) -> str:
        if self.criteria is None:
            return ""
        return f"{self.criteria.rule_set.title} (as built from {self.criteria.rule_set.rests_on})"

    def table(self) -> pd.DataFrame:
        """A row for each clause."""
        import pandas as pd

        return pd.DataFrame(self.rows(), columns=["clause", "value", "limit", "verdict", "note"])

    def rows(self) -> list[tuple[str, ...]]:
        return [(clause.name, clause.value, clause.limit, clause.verdict, clause.note) for clause in self.clauses]

    def __str__(self) -> str:
        lines = []
        if self.criteria is not None:
            rows = [("Clause", "Value", "Limit", "Verdict", ""), *self.rows()]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines = [
                self.heading,
                *self.notes,
                *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows),
            ]
        lines += [f"Fault in {fault.record}: {fault.message}" for fault in self.faults[:_SHOWN_FAULTS]]
        lines += [f"... and {len(self.faults) - _SHOWN_FAULTS} more faults."] * (len(self.faults) > _SHOWN_FAULTS)
        return "\n".join(map(printable, [*lines, self.summary]))


def _holds_for(clauses: Sequence[Clause]) -> tuple[float, float] | None:
    spans = [clause.holds_for for clause in clauses if clause.holds_for]
    return (max(low for low, _ in spans), min(high for _, high in spans)) if spans else None


def _three_digits(value: float, up: bool = False) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1.0
    return float(f"{(math.ceil if up else math.floor)(value / step) * step:.3g}")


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
) -> Verdict:
    """Look for faults in records and, given `criteria`, judge them clause by clause.

    Parameters
    ----------
    target, vertical_target
        One target, or one for each damping. By default those that the records were generated for, where that is
        known. The components of sets are judged direction by direction.
    criteria
        A `Criteria`, the name of a rule set, or the path of a rules file.
    pga
        The design peak ground acceleration ag·S, where the target does not give it: a number in the records' unit, or
        a text such as "0.3g".
    max_correlation
        The correlation above which two records count as a fault.
    components
        2 or 3, if the records in their order form sets of H1, H2 and V; or another order, such as "V,H1,H2".
    scaled
        The records are recordings that were scaled, and not otherwise changed.
    plateau
        The time in s for which their envelope is level. It counts only where a record is level for that long.
    """
    criteria = criteria if isinstance(criteria, Criteria | None) else Criteria(criteria)
    if max_correlation is not None and not 0 < max_correlation <= 1:
        raise InputError(f"the bound on correlation is {max_correlation:g}.", "It must be above 0 and at most 1.")
    groups = _groups(
        sets.described(records, components, scaled, plateau), _listed(target), _listed(vertical_target), pga
    )
    found = [
        fault
        for group in groups
        for pair in zip(group.records, group.measures, strict=True)
        for fault in defects.faults_of(*pair)
    ]
    found += defects.likenesses(groups, max_correlation)
    if criteria is None:
        return Verdict(len(records), None, (), tuple(found))
    for group in groups:
        found += defects.repeats(group)
        if (own := to_judge_by(group.targets)) and (multiple := criteria.rule_set.multiple(criteria, own)):
            found += defects.levels(group, own.scaled(multiple), criteria.period_range)
    return Verdict(len(records), criteria, tuple(_clauses(criteria, groups)), tuple(found), _notes(criteria, groups))


def _listed(targets: Target | Sequence[Target] | None) -> Sequence[Target]:
    return [targets] if isinstance(targets, Target) else targets or ()


def _groups(
    records: Sequence[Record], horizontal: Sequence[Target], vertical: Sequence[Target], pga: float | str | None
) -> list[Group]:
    groups = grouped(records, horizontal, vertical)
    if vertical and not any(group.label == "V" for group in groups):
        remedy = "Group the files into sets, as with --components 3 or --components H1,H2,V. Or leave it out."
        raise InputError("there is a vertical target, but no record is known to be vertical.", remedy)
    if any(group.label in ("H1", "H2") for group in groups) and any(map(catalog.is_vertical, horizontal)):
        raise InputError("horizontal components were given a vertical spectrum.", "Give it as --vertical-target.")
    if any(len({target.damping for target in each}) < len(each) for each in (horizontal, vertical)):
        raise InputError("two targets have the same damping.", "Give one, or each one's damping with --damping.")
    if pga is None:
        return groups
    peak = acceleration_in(pga, groups[0].unit)
    if not limits.MAGNITUDES[0] <= peak <= limits.MAGNITUDES[1]:
        raise InputError(f"the design peak acceleration is {pga}.", "Give a positive value, as in 0.3g or 2.9m/s2.")
    return [group if group.label == "V" else replace(group, typed_peak=peak) for group in groups]


def _clauses(criteria: Criteria, groups: Sequence[Group]) -> list[Clause]:
    clauses = [
        replace(clause, name=f"{group.label or 'H'}: {clause.name}") if len(groups) > 1 or group.label else clause
        for group in groups
        for clause in criteria.rule_set.clauses(criteria, group)
    ]
    clauses += [*sets.whole_sets(groups), *criteria.rule_set.suite_clauses(criteria, groups)]
    if (span := _holds_for(clauses)) and span[0] > span[1] * (1 + ROUNDING):
        note = "the periods judged are too few for any structure: give --t1, or fit a wider range"
        clauses.append(Clause("T1 for which the spectrum was judged", "none", "", None, note))
    return clauses


def _notes(criteria: Criteria, groups: Sequence[Group]) -> tuple[str, ...]:
    notes = [*criteria.unheeded(), *sets.account(groups)]
    if any(group.typed_peak for group in groups) and "pga" not in criteria.rule_set.takes:
        notes.append("--pga has no effect under these rules.")
    for group in groups:
        for target in group.targets:
            notes.append(
                f"{'Vertical target' if group.label == 'V' else 'Target'}: {target.name.rstrip(':')}, "
                f"for {100 * target.damping:g} % damping."
            )
            if (code := catalog.spectrum_of(target.code)) and code.notice:
                notes.append(code.notice)
        if group.target and group.target not in group.targets:
            notes.append("Clauses for 5 % damping are judged against the code's spectrum for 5 %.")
    return tuple(dict.fromkeys(notes))


def fails_by_chance(motion: Record, criteria: Criteria) -> bool:
    """Whether a motion fails a clause that another draw from its deck might pass."""
    failed = [
        each for each in criteria.rule_set.clauses(criteria, grouped([motion], (), ())[0]) if each.passed is False
    ]
    return any(clause.by_chance for clause in failed) and not any(clause.by_deck for clause in failed)


def common_target(records: Sequence[Record]) -> Target | None:
    """The target that all the records were made for, if there is one."""
    return to_judge_by(common_targets(records))
