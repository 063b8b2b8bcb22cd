"""The records of one direction with their targets, on which clauses are judged."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simqke.checks.clauses import Clause, bound
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.dynamics.measures import Measures, measure
from simqke.standards import catalog

_MOST_AMPLIFICATION = 5.0  # of a 5 % spectrum's peak over the ground's; codes give 2.2 to 3.3


@dataclass(frozen=True, eq=False)
class Group:
    """`label` is the component, if any. The `targets`, one for each damping, and `typed_peak` are in `unit`."""

    label: str
    records: Sequence[Record]
    targets: Sequence[Target]
    typed_peak: float | None = None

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

    @cached_property
    def target(self) -> Target | None:
        """The target for 5 % damping, which codes ask about."""
        return catalog.at_damping(self.targets, 0.05)

    def no_target(self, damping: float = 0.05) -> str:
        """Why there is no target for this damping."""
        if not self.targets:
            return f"no target: give {'--vertical-target' if self.label == 'V' else '--target'}"
        given = ", ".join(f"{100 * target.damping:g}" for target in self.targets)
        return f"the rule is for a target of {100 * damping:g} % damping, and this one is for {given} %"

    def usual_range(self) -> tuple[float, float] | None:
        """The periods (s) that the records were fitted over, or else the target's usual ones."""
        return self.target.range_for(self.time_step) if self.target else None

    def design_peak(self) -> tuple[float | None, str]:
        """The target's peak ground acceleration and where it comes from, or None and why."""
        target = self.target or next(iter(self.targets), None)
        own, typed = target and target.peak_acceleration, self.typed_peak
        if target and own and (target.code or not typed or typed <= own):
            peak, note = own, "" if target.code else "the limit is AGMX, or the target at zero period"
            if typed and not math.isclose(typed, own, rel_tol=1e-3):
                note = f"--pga ({typed:.4g} {self.unit}) is set aside, since the target gives the peak"
        elif typed:
            peak, note = typed, "the limit is from --pga"
        else:
            remedy = "add it to the vertical target" if self.label == "V" else "give it with --pga"
            return None, f"no value at zero period: {remedy}"
        top = float(self.target.accelerations.max()) if self.target else 0.0
        if top > _MOST_AMPLIFICATION * peak:
            problem = f"a peak of {peak:.4g} {self.unit} cannot go with a spectrum that reaches {top:.4g} {self.unit}"
            return None, f"{problem}: give --pga with its unit, as in 0.3g"
        return peak, note

    def count(self, least: int) -> Clause:
        return bound("number of records", len(self.records), least, "")

    def extreme(
        self,
        name: str,
        values: Sequence[float] | Floats,
        limit: float,
        unit: str,
        most: bool = False,
        by_deck: bool = False,
    ) -> Clause:
        """A clause that every record must meet, shown by the worst."""
        worst = int(np.argmax(values) if most else np.argmin(values))
        note = self.records[worst].name if len(values) > 1 else ""
        return replace(bound(name, values[worst], limit, unit, most, note), by_chance=not by_deck, by_deck=by_deck)

    def ratios(self, target: Target, periods: Floats, relative_velocity: bool = False) -> Floats:
        """A row for each record: its spectrum over the target, at the target's damping."""
        from simqke.dynamics.spectra import response_spectrum  # not above, since planning a run must not load Numba

        spectra = (response_spectrum(record, periods, target.damping) for record in self.records)
        if relative_velocity:
            return np.array([each.sv for each in spectra]) / target.psv(periods)
        return np.array([each.psa for each in spectra]) / target.psa(periods)


def grouped(records: Sequence[Record], horizontal: Sequence[Target], vertical: Sequence[Target]) -> list[Group]:
    """The records by component, named and in the first one's unit.

    Without any `horizontal` target, each group has those that all its records were made for.
    """
    if not records:
        raise InputError("there are no records.", "Give one or more.")
    unit, members = records[0].unit, dict[str, list[Record]]()
    for number, record in enumerate(records, 1):
        if record.unit != unit or not record.name:
            record = record.to(unit)
            record.name = record.name or f"record {number}"
        members.setdefault(record.context.component or "", []).append(record)
    if "V" in members and not vertical:
        vertical = [found for target in horizontal if (found := catalog.vertical_of(target))]
        if not vertical and all(each.context.component == "V" and each.context.number is None for each in records):
            vertical = horizontal  # files that are vertical by their headers, and the one target given for them
    groups = []
    for label, own in members.items():
        wanted = vertical if label == "V" else horizontal
        if not wanted and not horizontal:
            wanted = common_targets(own)
        groups.append(Group(label, own, [target.to(unit, "the records") for target in wanted]))
    return groups


def common_targets(records: Sequence[Record]) -> Sequence[Target]:
    """The targets, one for each damping, that all the records were made for."""
    made_for = [record.context.targets or list(filter(None, [record.context.target])) for record in records]
    return [target for target in made_for[0] if all(any(map(target.same_as, own)) for own in made_for)]
