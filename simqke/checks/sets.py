"""Sets of components: what the user says of other people's records, and which records belong together."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from simqke.checks.clauses import Clause, ClauseKind, at_least, at_most, inapplicable
from simqke.checks.groups import Group
from simqke.core.errors import InputError
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.provenance import COMPONENTS, MotionKind
from simqke.core.remedies import Remedy
from simqke.dynamics.measures import correlations, most_correlated

_SHOWN_SETS = 3


def described(
    records: Sequence[Record],
    components: int | str | None,
    scaled: bool,
    plateau: float | None,
    artificial: bool = False,
) -> list[Record]:
    """Copies of the records, with what the user says of them. That may not contradict what their files say."""
    order = _component_order(components, len(records))
    if plateau is not None and not 0 <= plateau < math.inf:
        raise InputError(f"the plateau is {plateau:g} s.", "Give the length of the envelope's plateau, in s.")
    if scaled and artificial:
        raise InputError("--scaled and --artificial contradict each other.", "Give one of them.")
    copies = [record.renamed(record.name or f"record {place + 1}") for place, record in enumerate(records)]
    if order:
        for start in range(0, len(copies), len(order)):
            _refuse_contradicted_set(copies[start : start + len(order)], order)
    if order and not all(map(_in_set, copies)):
        for place, record in enumerate(copies):
            number, index = divmod(place, len(order))
            record.context = record.context.with_provenance(number=number + 1, component=order[index], run="")
    for record in copies:
        if scaled:
            _mark_scaled(record)
        if artificial:
            _mark_artificial(record)
        if plateau is None:
            continue
        if (known := record.context.plateau) is None:
            record.context = record.context._replace(plateau=plateau, plateau_declared=True)
        elif not math.isclose(plateau, known, rel_tol=1e-3):
            problem = f"the envelope of {record.name} has a plateau of {known:g} s."
            raise InputError(problem).suggesting(Remedy({"plateau": None}))
    return copies


def _component_order(components: int | str | None, records: int) -> Sequence[str]:
    text = str(components or 1).strip().upper()
    order = {"1": (), "2": COMPONENTS[:2], "3": COMPONENTS}.get(text, tuple(re.split(r"[,\s]+", text)))
    if components == 0 or not set(order) <= set(COMPONENTS) or len(set(order)) < len(order):
        raise InputError(f"the components are {components!r}.", "Give 2 or 3, or the order of each set, as in V,H1,H2.")
    if order and records % len(order):
        raise InputError(f"{records} records do not make sets of {len(order)}.", "Give every component of each set.")
    return order


def _refuse_contradicted_set(members: Sequence[Record], order: Sequence[str]) -> None:
    for record, component in zip(members, order, strict=True):
        if (known := record.provenance.component) not in (None, component):
            remedy = "List the files set by set, and give their order, as in --components V,H1,H2. Or leave it out."
            raise InputError(f"{record.name} is component {known}, but is listed in the place of {component}.", remedy)
        if record.provenance.support is not None and not _in_set(record):
            problem = f"{record.name} is the only component of its support, and belongs to no set."
            raise InputError(problem, "Leave out --components.")
    placed = [record for record in members if _in_set(record)]
    for record in placed[1:]:
        if _set_of(record) != _set_of(placed[0]):
            raise InputError(f"{placed[0].name} and {record.name} are of different sets.", "Leave out --components.")


def _mark_scaled(record: Record) -> None:
    if record.provenance.kind is MotionKind.SCALED:
        return
    was_generated = bool(record.context.targets) and not record.provenance.source
    if record.provenance.kind is not MotionKind.UNKNOWN or was_generated:
        raise InputError(f"{record.name} was fitted to a target, not only scaled.").suggesting(Remedy({"scaled": None}))
    record.context = record.context.with_provenance(kind=MotionKind.SCALED, on_users_word=True)


def _mark_artificial(record: Record) -> None:
    if record.provenance.kind is MotionKind.ARTIFICIAL:
        return
    if record.provenance.kind is not MotionKind.UNKNOWN or record.provenance.source or record.context.station:
        raise InputError(f"by its file, {record.name} comes from a recording.").suggesting(Remedy({"artificial": None}))
    record.context = record.context.with_provenance(kind=MotionKind.ARTIFICIAL, on_users_word=True)


def _in_set(record: Record) -> bool:
    return record.provenance.component is not None and record.provenance.number is not None


def _set_of(record: Record) -> tuple[str, int | None, str | None]:
    return record.provenance.run, record.provenance.number, record.provenance.support


def sets_of(groups: Sequence[Group]) -> list[dict[str, Record]]:
    """Each set's records by component. Sets that share a name and number are told apart by their order."""
    sets: dict[object, dict[str, Record]] = {}
    for group in groups:
        seen = Counter[object]()
        for record in filter(_in_set, group.records):
            key = _set_of(record)
            seen[key] += 1
            sets.setdefault((key, seen[key]), {})[group.label] = record
    return list(sets.values())


def horizontal_pairs(groups: Sequence[Group]) -> list[tuple[Record, Record]]:
    return [(members["H1"], members["H2"]) for members in sets_of(groups) if {"H1", "H2"} <= members.keys()]


def missing_histories(records: Sequence[Record], rules: str) -> str:
    """A phrase such as "2 of 5", for a part of a suite that was made in several runs, or of a run for these `rules`."""
    numbers: dict[tuple[str, int], set[int | None]] = {}
    counts = Counter[tuple[str, int]]()
    for record in records:
        provenance, stored = record.provenance, record.context.basis
        if provenance.part_of is not None:
            numbers.setdefault((provenance.run, provenance.part_of), set()).add(provenance.number)
        if stored and stored.criteria and Path(stored.criteria["rules"]).name == Path(rules).name:
            counts[provenance.run, stored.histories] += 1
    for (_, size), present in numbers.items():
        if not present >= set(range(1, size + 1)):
            return f"{len(present)} of {size}"
    return next((f"{count} of {size}" for (_, size), count in counts.items() if count < size), "")


def incomplete_set_clauses(groups: Sequence[Group]) -> Iterator[Clause]:
    """A clause where some set lacks a component that another has."""
    sets = sets_of(groups)
    labels = {label for members in sets for label in members}
    if incomplete := [members for members in sets if members.keys() != labels]:
        first = next(iter(incomplete[0].values())).name
        note = f"{first} has no {' or '.join(sorted(labels - incomplete[0].keys()))} in its set"
        clause = at_most("sets that lack a component", len(incomplete), 0, note=note)
        yield replace(clause, kind=ClauseKind.WHOLE_SUITE, needs_whole_suite=True)


def describe_sets(groups: Sequence[Group]) -> Iterator[str]:
    """How the records were taken to form sets, unless their names show it."""
    sets = [members for members in sets_of(groups) if len(members) > 1]
    if not all(record.name.endswith(label) for members in sets for label, record in members.items()):
        described = (", ".join(f"{label} {record.name}" for label, record in each.items()) for each in sets)
        yield f"Sets: {first_few(described, _SHOWN_SETS, '; ')}."


def correlation_scopes(groups: Sequence[Group]) -> list[list[Record]]:
    """The records among which a correlation limit holds: each set, or all records unless each is in a set."""
    records = [record for group in groups for record in group.records]
    sets = [list(members.values()) for members in sets_of(groups) if len(members) > 1]
    return sets if sum(map(len, sets)) == len(records) else [records]


def correlation_clause(groups: Sequence[Group], limit: float) -> Clause:
    name, scopes = "correlation between components", correlation_scopes(groups)
    if len(scopes[0]) == 1:
        return inapplicable(name, f"<= {limit:g}", "there is only one component")
    largest, pair = max(most_correlated(members, correlations(members)) for members in scopes)
    return replace(at_most(name, largest, limit, note=pair), kind=ClauseKind.CORRELATION)


def count_clause(name: str, count: int, least: int) -> Clause:
    return replace(at_least(name, count, least), needs_whole_suite=True, kind=ClauseKind.COUNT)
