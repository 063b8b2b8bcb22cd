"""A verdict on records: their faults, their fit, and a rule set clause by clause."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from simqke.core import limits
from simqke.core.errors import InputError, printable
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.dynamics.measures import measure
from simqke.standards import faults
from simqke.standards.catalog import vertical_of
from simqke.standards.clauses import Clause, Group
from simqke.standards.criteria import Criteria
from simqke.standards.faults import Fault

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

    @property
    def passed(self) -> bool:
        """No fault was found and no clause failed. Some clauses may not have been judged."""
        return not self.faults and all(clause.passed is not False for clause in self.clauses)

    @property
    def summary(self) -> str:
        failed, open_ = (sum(clause.passed is state for clause in self.clauses) for state in (False, None))
        counts = (
            [f"{len(self.clauses) - failed - open_} of {len(self.clauses)} clauses met, {failed} failed"]
            if self.criteria
            else []
        )
        counts += [f"{open_} not judged"] if open_ else []
        counts.append(f"{len(self.faults) or 'no'} fault{'' if len(self.faults) == 1 else 's'}")
        word = "FAIL" if not self.passed else "PASS on the clauses judged" if open_ else "PASS"
        return f"{word}: {', '.join(counts)}, in {self.records} record{'' if self.records == 1 else 's'}."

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
            lines = [self.heading, *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)]
        lines += [f"Fault in {fault.record}: {fault.message}" for fault in self.faults[:_SHOWN_FAULTS]]
        lines += [f"... and {len(self.faults) - _SHOWN_FAULTS} more faults."] * (len(self.faults) > _SHOWN_FAULTS)
        return "\n".join(map(printable, [*lines, self.summary]))


def check(
    records: Sequence[Record],
    target: Target | None = None,
    criteria: Criteria | str | None = None,
    *,
    vertical_target: Target | None = None,
    pga: float | None = None,
    max_correlation: float | None = None,
) -> Verdict:
    """Look for faults in records and, given `criteria`, judge them clause by clause.

    Parameters
    ----------
    target, vertical_target
        By default the target that the records were generated for, where that is known. The components of sets are
        judged direction by direction.
    criteria
        A `Criteria`, or the name of a rule set.
    pga
        The design peak ground acceleration ag·S, in the records' unit, where the target does not give it.
    max_correlation
        The correlation above which two records count as a fault.
    """
    criteria = Criteria(criteria) if isinstance(criteria, str) else criteria
    if pga is not None and not limits.MAGNITUDES[0] <= pga <= limits.MAGNITUDES[1]:
        raise InputError(f"the design peak acceleration is {pga:g}.", "Give a positive value, in the records' unit.")
    if max_correlation is not None and not 0 < max_correlation <= 1:
        raise InputError(f"the bound on correlation is {max_correlation:g}.", "It must be above 0 and at most 1.")
    found, judged = [], []
    grouped = directions(records, target, vertical_target)
    for label, members, wanted in grouped:
        measures = [measure(record) for record in members]
        found += [fault for pair in zip(members, measures, strict=True) for fault in faults.faults_of(*pair)]
        if wanted is not None and pga is not None and label != "V":
            wanted = replace(wanted, peak_acceleration=pga)
        for clause in criteria.rule_set.clauses(criteria, Group(members, measures, wanted)) if criteria else ():
            judged.append(replace(clause, name=f"{label}: {clause.name}") if len(grouped) > 1 else clause)
    named = [record for _, members, _ in grouped for record in members]
    if criteria is not None:
        judged += criteria.rule_set.suite_clauses(named)
    return Verdict(len(records), criteria, tuple(judged), (*found, *faults.likenesses(named, max_correlation)))


def directions(
    records: Sequence[Record], target: Target | None, vertical_target: Target | None
) -> list[tuple[str, list[Record], Target | None]]:
    """The records by component, named and in the first one's unit, each group with its target in that unit."""
    if not records:
        raise InputError("there are no records.", "Give one or more.")
    unit, groups = records[0].unit, dict[str, list[Record]]()
    for number, record in enumerate(records, 1):
        if record.unit != unit or not record.name:
            record = record.to(unit)
            record.name = record.name or f"record {number}"
        groups.setdefault(record.context.component or "", []).append(record)
    if vertical_target is None and target is not None and "V" in groups:
        vertical_target = vertical_of(target)
    result = []
    for label, members in groups.items():
        wanted = vertical_target if label == "V" else target
        if wanted is None and (target is None or label == "V"):
            wanted = common_target(members)
        result.append((label, members, wanted and wanted.to(unit, "the records")))
    return result


def common_target(records: Sequence[Record]) -> Target | None:
    """The target that all the records were made for, if there is one."""
    first = records[0].context.target
    same = first is not None and all(first.same_as(record.context.target) for record in records)
    return first if same else None
