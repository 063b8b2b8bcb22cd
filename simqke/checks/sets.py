"""Sets of components: what the user says of other people's records, and the clauses across directions."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from simqke.checks.clauses import Clause, bound, inapplicable
from simqke.checks.groups import Group
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import COMPONENTS, MotionKind
from simqke.dynamics.measures import correlations, most_correlated

_SHOWN_SETS = 3


def described(
    records: Sequence[Record], components: int | str | None, scaled: bool, plateau: float | None
) -> list[Record]:
    """The records with what the user says of them in their contexts. That may not contradict what is known."""
    order = _order(components, len(records))
    if plateau is not None and not 0 <= plateau < math.inf:
        raise InputError(f"the plateau is {plateau:g} s.", "Give the time for which the envelope is level.")
    twins, firsts = [], dict[int, Record]()
    for index, record in enumerate(records):
        known, twin = record.context, record.renamed(record.name or f"record {index + 1}")
        if order:
            number, place = divmod(index, len(order))
            if known.component not in (None, order[place]):
                remedy = "List the files set by set, and give their order, as in --components V,H1,H2. Or leave it out."
                raise InputError(f"{twin.name} is component {known.component}, but stands as {order[place]}.", remedy)
            if _in_set(record) and _set_of(record) != _set_of(first := firsts.setdefault(number, record)):
                raise InputError(f"{first.name} and {twin.name} are of different sets.", "Leave out --components.")
            twin.context = known.with_provenance(number=number + 1, component=order[place], run="")
        if scaled and not known.scaled and (known.target or known.seed_name):
            raise InputError(f"{twin.name} was fitted to a target, not only scaled.", "Leave out --scaled.")
        if plateau is not None and known.plateau is not None and not math.isclose(plateau, known.plateau, rel_tol=1e-3):
            raise InputError(f"the envelope of {twin.name} is level for {known.plateau:g} s.", "Leave out --plateau.")
        own_plateau = plateau if known.plateau is None else known.plateau
        twin.context = twin.context._replace(plateau=own_plateau)
        if scaled and not known.scaled:
            twin.context = twin.context.with_provenance(kind=MotionKind.SCALED, on_users_word=True)
        twins.append(twin)
    return twins


def _order(components: int | str | None, records: int) -> Sequence[str]:
    text = str(components or 1).strip().upper()
    order = {"1": (), "2": COMPONENTS[:2], "3": COMPONENTS}.get(text, tuple(re.split(r"[,\s]+", text)))
    if components == 0 or not set(order) <= set(COMPONENTS) or len(set(order)) < len(order):
        raise InputError(f"the components are {components!r}.", "Give 2 or 3, or the order of each set, as in V,H1,H2.")
    if order and records % len(order):
        raise InputError(f"{records} records do not make sets of {len(order)}.", "Give every component of each set.")
    return order


def _in_set(record: Record) -> bool:
    return record.context.component is not None and record.context.number is not None


def _set_of(record: Record) -> tuple[str, int | None]:
    return record.context.suite, record.context.number


def sets_of(groups: Sequence[Group]) -> list[dict[str, Record]]:
    """Each set's records by component. Sets that share a name and number are told apart by their order."""
    sets, seen = dict[object, dict[str, Record]](), Counter[object]()
    for group in groups:
        for record in filter(_in_set, group.records):
            seen[group.label, _set_of(record)] += 1
            sets.setdefault((_set_of(record), seen[group.label, _set_of(record)]), {})[group.label] = record
    return list(sets.values())


def whole_sets(groups: Sequence[Group]) -> Iterator[Clause]:
    """A clause where some set lacks a component that another has."""
    sets = sets_of(groups)
    labels = {label for members in sets for label in members}
    if broken := [members for members in sets if members.keys() != labels]:
        first = next(iter(broken[0].values())).name
        note = f"{first} has no {' or '.join(sorted(labels - broken[0].keys()))} beside it"
        yield bound("sets that lack a component", len(broken), 0, "", most=True, note=note)


def account(groups: Sequence[Group]) -> Iterator[str]:
    """How the records were taken to form sets."""
    sets = [members for members in sets_of(groups) if len(members) > 1]
    if not all(record.name.endswith(label) for members in sets for label, record in members.items()):
        shown = [", ".join(f"{label} {record.name}" for label, record in each.items()) for each in sets[:_SHOWN_SETS]]
        yield f"Sets: {'; '.join(shown)}" + (f"; and {len(sets) - _SHOWN_SETS} more." if sets[_SHOWN_SETS:] else ".")


def correlation_clause(groups: Sequence[Group], limit: float) -> Clause:
    """Within each set. Among all records, where there are no sets to go by."""
    name, records = "correlation between components", list(itertools.chain(*(group.records for group in groups)))
    sets = [list(members.values()) for members in sets_of(groups) if len(members) > 1]
    if sum(map(len, sets)) < len(records):
        sets = [records]
    if len(records) == 1:
        return inapplicable(name, f"<= {limit:g}", "there is only one component")
    largest, pair = max(most_correlated(members, correlations(members)) for members in sets)
    return bound(name, largest, limit, "", most=True, note=pair)
