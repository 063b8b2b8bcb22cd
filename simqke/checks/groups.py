"""The records of one direction with their targets, on which clauses are judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partialmethod

import numpy as np

from simqke.checks.clauses import Clause, measured
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.dynamics.measures import Measures, measure

Values = Sequence[float] | Floats


@dataclass(frozen=True, eq=False)
class Group:
    """Records in one unit, which is also that of the `targets` and the `given_pga`."""

    label: str  # the component, if any
    records: Sequence[Record]
    targets: Sequence[Target]  # one for each damping
    given_pga: float | None = None  # the design PGA that the user gave
    places: Sequence[int] = ()  # of the records in the whole suite, from 0
    support: str | None = None  # that all the records belong to

    @property
    def is_vertical(self) -> bool:
        return self.label == "V"

    @property
    def unit(self) -> Unit:
        return self.records[0].unit

    @property
    def time_step(self) -> float:
        """The longest, in s."""
        return max(record.time_step for record in self.records)

    @cached_property
    def measures(self) -> list[Measures]:
        return [measure(record) for record in self.records]

    def why_no_target(self, damping: float | None) -> str:
        if not self.targets or damping is None:
            return f"no target: give {'--vertical-target' if self.is_vertical else '--target'}"
        given = percents(*(target.damping for target in self.targets))
        return f"the rule is for a target of {percents(damping)} damping, and this one is for {given}"

    def each_within(
        self, name: str, values: Values, limit: float, unit: str = "", by_deck: bool = False, *, is_upper_limit: bool
    ) -> Clause:
        """A limit that every record must meet, shown by the worst. There is a value for each record."""
        worst = int(np.argmax(values) if is_upper_limit else np.argmin(values))
        note = self.records[worst].name if len(self.records) > 1 else ""
        clause = measured(name, values[worst], limit, unit, note, is_upper_limit=is_upper_limit)
        return replace(clause, by_chance=not by_deck, by_deck=by_deck)

    each_at_least = partialmethod(each_within, is_upper_limit=False)
    each_at_most = partialmethod(each_within, is_upper_limit=True)

    def ratios(self, target: Target, periods: Floats, relative_velocity: bool = False) -> Floats:
        """A row for each record: its spectrum over the target, at the target's damping."""
        from simqke.dynamics.spectra import response_spectrum  # not above, since planning a run must not load Numba

        spectra = (response_spectrum(record, periods, target.damping) for record in self.records)
        if relative_velocity:
            return np.array([each.sv for each in spectra]) / target.psv(periods)
        return np.array([each.psa for each in spectra]) / target.psa(periods)


def percents(*dampings: float) -> str:
    return f"{', '.join(f'{100 * damping:g}' for damping in dampings)} %"


def grouped(records: Sequence[Record], horizontal: Sequence[Target], vertical: Sequence[Target]) -> list[Group]:
    """The records by support and component, named and in the first one's unit.

    Without any `horizontal` target, a group that is given none has those that all its records were made for.
    """
    if not records:
        raise InputError("there are no records.", "Give one or more.")
    unit = records[0].unit
    if not unit.known and (known := next((each.unit for each in records if each.unit.known), None)):
        records[0].to(known)  # refuses the record whose unit is missing, under its own name
    places: dict[tuple[str | None, str], list[int]] = {}
    named = list(records)
    for place, record in enumerate(records):
        if record.unit != unit or not record.name:
            named[place] = record.to(unit).renamed(record.name or f"record {place + 1}")
        places.setdefault((record.provenance.support, record.provenance.component or ""), []).append(place)
    groups = []
    for (support, label), own_places in places.items():
        members = [named[place] for place in own_places]
        targets = vertical if label == "V" else horizontal
        if not targets and not horizontal:
            targets = common_targets(members)
        converted = [target.to(unit, "the records") for target in targets]
        groups.append(Group(label, members, converted, places=own_places, support=support))
    return groups


def by_support(groups: Sequence[Group]) -> dict[str | None, list[Group]]:
    """The groups of each support. Those of a suite without supports are all under None."""
    found: dict[str | None, list[Group]] = {}
    for group in groups:
        found.setdefault(group.support, []).append(group)
    return found


def common_targets(records: Sequence[Record]) -> tuple[Target, ...]:
    """The targets, one for each damping, that all the records were made for."""
    made_for = [record.context.targets for record in records]
    if not made_for:
        return ()
    return tuple(target for target in made_for[0] if all(any(map(target.same_as, own)) for own in made_for))


def common_kind(records: Sequence[Record]) -> MotionKind:
    """How all the records were made. A mixture counts as unknown, to which the strictest clauses apply."""
    kinds = {record.provenance.judged_kind for record in records}
    if any(each.provenance.judged_kind is MotionKind.MATCHED and each.context.plateau is not None for each in records):
        return MotionKind.UNKNOWN  # its seed record had an envelope, so it was no recording
    if kinds == {MotionKind.SCALED, MotionKind.MATCHED}:
        return MotionKind.MATCHED  # all are recordings, and the clauses for matched ones are the stricter
    return kinds.pop() if len(kinds) == 1 else MotionKind.UNKNOWN
