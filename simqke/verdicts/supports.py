"""One verdict from those on each support of a suite."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from simqke.checks.clauses import Clause, ClauseKind, joined, not_judged
from simqke.checks.defects import Defect
from simqke.checks.support_series import coherency_clauses
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.verdicts.verdict import Verdict, common_t1_range

_SHOWN_NAMES = 4
NO_SUPPORT = "the other records"  # stands for the name of a support, for records that belong to none
_SEVERITY = {"FAIL": 3, "NOT JUDGED": 2, "PASS": 1}
_DIRECTION = r"(?i:H[12]|[VXYZNELT]|NS|EW|UD|UP|F[NP])"
_SUPPORT_HISTORY = re.compile(rf"(?P<realization>.+_0\d\d)_(?!{_DIRECTION}(?:[_.]|$))(?P<ending>.+)")


def missing_supports(records: Sequence[Record]) -> str:
    """Where some realization lacks a support in some direction, a phrase that says so."""
    present: dict[tuple[str, int | None, str | None, int], set[str]] = {}
    for each in (record.provenance for record in records):
        if each.support is not None:
            key = each.run, each.number, each.component, each.support_count or 0
            present.setdefault(key, set()).add(each.support)
    for (run, number, component, count), names in present.items():
        if len(names) != count:
            elsewhere = {name for key, others in present.items() if key[0] == run for name in others} - names
            lacking = f", and lacks {first_few(sorted(elsewhere), _SHOWN_NAMES)}" if elsewhere else ""
            direction = f" in {component}" if component else ""
            return f"realization {number} has {len(names)} of {count} supports{direction}{lacking}"
    return ""


def unlabelled_support_clauses(records: Sequence[Record]) -> Iterator[Clause]:
    """A clause that bars a pass, where files that say nothing of themselves are named as one realization's supports.

    Judged as independent records, they would fill the count, and a weak support would vanish in the mean.
    """
    first_found: dict[tuple[str, str | None], tuple[str, str]] = {}
    for record in records:
        provenance = record.provenance
        name = _SUPPORT_HISTORY.fullmatch(record.name)
        if name is None or provenance.kind is not MotionKind.UNKNOWN or provenance.support or record.context.event:
            continue
        key = name["realization"], provenance.component
        ending, other = first_found.setdefault(key, (name["ending"], record.name))
        if ending != name["ending"]:
            note = (
                f"{other} and {record.name} are named as two supports of one realization: keep them beside their run "
                "record. If they are not supports, give --components or rename them"
            )
            yield _not_all_supports(note)
            return


def combined_clauses(verdicts: Mapping[str, Verdict], records: Sequence[Record]) -> list[Clause]:
    """Each clause once, as the support that fares worst has it."""
    alike: dict[tuple[str, int], dict[str, Clause]] = {}
    for support, verdict in verdicts.items():
        seen = Counter[str]()
        for clause in verdict.clauses:
            seen[clause.name] += 1
            alike.setdefault((clause.name, seen[clause.name]), {})[support] = clause
    clauses = [_worst(by_support, len(verdicts)) for by_support in alike.values()]
    if missing := missing_supports(records):
        clauses.insert(0, _not_all_supports(f"{missing}: check them all together"))
    return [*clauses, *coherency_clauses(records)]


def _not_all_supports(note: str) -> Clause:
    return replace(not_judged("all supports are present", "all", note), kind=ClauseKind.WHOLE_SUITE)


def coherency_defects(records: Sequence[Record]) -> Iterator[Defect]:
    """Without rules, what the clause on coherency would hold against the motions."""
    for clause in coherency_clauses(records):
        if clause.passed is False:
            found = joined(f"{clause.name} is {clause.value}, against {clause.limit}", clause.note)
            yield Defect("coherency", "the suite", f"{found}. Use the motions of one run, as they were written.")


def _worst(clauses: Mapping[str, Clause], supports: int) -> Clause:
    support = max(clauses, key=lambda name: (_SEVERITY.get(clauses[name].verdict, 0), _excess(clauses[name])))
    worst = clauses[support]
    sharing = [name for name, clause in clauses.items() if clause.verdict == worst.verdict]
    where = f"at {support}"
    is_same_for_all = bool(worst.exemption) or all(clause == worst for clause in clauses.values())
    if len(sharing) == supports and is_same_for_all:
        where = ""
    elif worst.verdict != "PASS" and len(sharing) > 1:
        others = [name for name in sharing if name != support]
        where += ", as at all the others" if len(sharing) == supports else f", as at {first_few(others, _SHOWN_NAMES)}"
    return replace(worst, note=joined(where, worst.note), holds_for=common_t1_range(list(clauses.values())))


def _excess(clause: Clause) -> float:
    """How far the value is beyond its limit, as a share of that limit. It only chooses the support to show."""
    return -math.inf if clause.margin is None else -clause.margin / (clause.numeric_limit or 1.0)


def combined_notes(verdicts: Mapping[str, Verdict], records: Sequence[Record]) -> Iterator[str]:
    """Each note once, with the supports that it is about unless it is about all."""
    count = len(verdicts.keys() - {NO_SUPPORT})
    if any(verdict.criteria for verdict in verdicts.values()):
        yield f"Supports: {count}, each judged alone against its own target. Each clause shows the worst support."
    elif missing := missing_supports(records):
        yield f"The suite is NOT complete: {missing}."
    yield "The correlation limit does not apply between the supports of one realization."
    if any(record.provenance.judged_kind is not record.provenance.kind for record in records):
        yield "The supports that were simulated around a recording are judged as it is. This is our own interpretation."
    supports: dict[str, list[str]] = {}
    for support, verdict in verdicts.items():
        for note in verdict.notes:
            supports.setdefault(note, []).append(support)
    for note, names in supports.items():
        yield note if len(names) == len(verdicts) else f"At {first_few(names, _SHOWN_NAMES)}: {note}"
