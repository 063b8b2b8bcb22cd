"""The basis of a verdict: all that is needed, besides the records, to judge them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from simqke.core import limits
from simqke.core.basis import StoredBasis
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.core.units import Unit, acceleration_in
from simqke.standards import catalog
from simqke.standards.criteria import Criteria

if TYPE_CHECKING:  # these are imported where they are used, since every run has a basis but most judge nothing
    from simqke.checks.groups import Group
    from simqke.checks.requirement import Requirement

_Value = TypeVar("_Value")


@dataclass(frozen=True, eq=False)
class Basis:
    """What a suite is judged by.

    Attributes
    ----------
    criteria
        The rules and the structure. Without them, only defects are looked for.
    targets, vertical_targets
        The user's own, one for each damping, and never the multiple of them that a fit aims at. Without them,
        each support and direction is judged against the targets that all its records were made for.
    pga
        The design PGA that the user gave: a number in the first record's unit, or a text such as "0.3g".
    max_correlation
        The limit that the user gave. It holds within each set, or among all records where there are no sets.
    scatter
        The σ of ln Sa that the records were drawn with, or (period in s, σ) pairs.
    """

    criteria: Criteria | None = None
    targets: tuple[Target, ...] = ()
    vertical_targets: tuple[Target, ...] = ()
    pga: float | str | None = None
    max_correlation: float | None = None
    scatter: float | tuple[tuple[float, float], ...] | None = None

    @property
    def largest_scatter(self) -> float:
        if isinstance(self.scatter, Sequence):
            return max(sigma for _, sigma in self.scatter)
        return self.scatter or 0.0

    def pga_in(self, unit: Unit) -> float | None:
        if self.pga is None:
            return None
        peak = acceleration_in(self.pga, unit)
        if not limits.MAGNITUDES[0] <= peak <= limits.MAGNITUDES[1]:
            remedy = "Give a positive value, as in 0.3g or 2.9m/s2."
            raise InputError(f"the design peak acceleration is {self.pga}.", remedy)
        return peak

    def stored(self, histories: int, unit: Unit) -> StoredBasis:
        """For the record of a run that holds so many `histories`, in this `unit`."""
        criteria = None if self.criteria is None else asdict(self.criteria)
        return StoredBasis(histories, criteria, self.pga_in(unit), self.max_correlation, self.scatter)

    def groups(self, records: Sequence[Record]) -> list[Group]:
        """The records by support and component, each with its targets."""
        from simqke.checks.groups import grouped

        groups = grouped(records, self.targets, self.vertical_targets)
        pga = self.pga_in(groups[0].unit)
        return [group if group.is_vertical else replace(group, given_pga=pga) for group in groups]

    def requirement(self, group: Group, groups: Sequence[Group] = ()) -> Requirement | None:
        """What the rules require of a group. The horizontal ones of all the `groups` count as of one kind."""
        from simqke.checks.groups import common_kind

        if self.criteria is None:
            return None
        alike = [each for each in (group, *groups) if each.is_vertical == group.is_vertical]
        records = [record for each in alike for record in each.records]
        kind = common_kind(records)
        requirement_for = partial(
            self.criteria.requirement, group.targets, vertical=group.is_vertical, time_step=group.time_step
        )
        requirement = requirement_for(kind=kind)
        if not any(record.provenance.on_users_word for record in records):
            return requirement
        what = "the motions are artificial" if kind is MotionKind.ARTIFICIAL else "the records are recordings"
        limits_of = attrgetter("lower", "upper", "least_stationary_part")  # those that a kind of motion may relax
        parts = list(requirement.parts)
        for index, undeclared in enumerate(requirement_for(kind=MotionKind.UNKNOWN).parts):
            if limits_of(part := parts[index]) != limits_of(undeclared):
                parts[index] = replace(part, declaration=", and ".join(filter(None, (what, part.declaration))))
        return replace(parts[0], further=tuple(parts[1:]))


def basis_for(
    records: Sequence[Record],
    target: Target | Sequence[Target] | None = None,
    criteria: Criteria | str | None = None,
    *,
    vertical_target: Target | Sequence[Target] | None = None,
    pga: float | str | None = None,
    max_correlation: float | None = None,
    amendments: Mapping[str, Any] | None = None,
) -> Basis:
    """The basis for judging these records. What is given wins, and the rest is what they were made with.

    `amendments` are fields of `Criteria` that were given without rules. They change the stored ones.
    """
    from simqke.checks.groups import common_targets

    if not records:
        raise InputError("there are no records.", "Give one or more.")
    if max_correlation is not None and not 0 < max_correlation <= 1:
        raise InputError(f"the correlation limit is {max_correlation:g}.", "It must be above 0 and at most 1.")
    grounds = {(record.provenance.run, record.provenance.ground) for record in records if record.provenance.ground}
    grounds_differ = len(grounds) > len({run for run, _ in grounds})  # some run's supports have different targets
    own_vertical = common_targets([record for record in records if record.provenance.is_vertical])
    given = {"--target": target, "--vertical-target": vertical_target and not own_vertical, "--pga": pga is not None}
    if grounds_differ and (option := next(filter(given.get, given), None)):
        problem = f"the supports were made for different targets, so one {option} cannot apply to them all."
        raise InputError(problem, "Leave it out, and name the run's NAME.json, which holds each support's own target.")
    targets, vertical_targets = _targets_for(records, _listed(target), _listed(vertical_target))
    stored = [record.context.basis or StoredBasis(0) for record in records]
    has_own_target = grounds_differ or _has_own_target(records, targets)
    if criteria is None:
        criteria = _stored_criteria(stored, amendments or {}, has_own_target)
    if pga is None and has_own_target and all(each.pga for each in stored):
        factors = (record.unit.factor_to(records[0].unit) for record in records)
        pga = max((each.pga or 0.0) * factor for each, factor in zip(stored, factors, strict=True))
    return Basis(
        criteria if isinstance(criteria, Criteria | None) else Criteria(criteria),
        targets,
        vertical_targets,
        pga,
        max_correlation or _common([each.max_correlation for each in stored]),
        _common([each.scatter for each in stored]),
    )


def _listed(targets: Target | Sequence[Target] | None) -> tuple[Target, ...]:
    return (targets,) if isinstance(targets, Target) else tuple(targets or ())


def _common(values: Sequence[_Value]) -> _Value | None:
    return values[0] if all(value == values[0] for value in values) else None


def _targets_for(
    records: Sequence[Record], horizontal: tuple[Target, ...], vertical: tuple[Target, ...]
) -> tuple[tuple[Target, ...], tuple[Target, ...]]:
    """The horizontal and the vertical targets, from those that were given."""
    from simqke.checks.groups import common_targets

    upright = [record for record in records if record.provenance.is_vertical]
    if vertical and not upright:
        remedy = "Group the files into sets, as with --components 3 or --components H1,H2,V. Or leave it out."
        raise InputError("there is a vertical target, but no record is known to be vertical.", remedy)
    if any(each.provenance.component in ("H1", "H2") for each in records) and any(map(catalog.is_vertical, horizontal)):
        raise InputError("horizontal components were given a vertical spectrum.", "Give it as --vertical-target.")
    if any(len({target.damping for target in each}) < len(each) for each in (horizontal, vertical)):
        raise InputError("two targets have the same damping.", "Give one, or each one's damping with --damping.")
    if not horizontal:
        others = [record for record in records if not record.provenance.is_vertical]
        return common_targets(others), vertical or common_targets(upright)
    if upright and not vertical:
        vertical = tuple(found for target in horizontal if (found := catalog.vertical_of(target)))
    are_lone_verticals = len(upright) == len(records) and all(each.provenance.number is None for each in records)
    if are_lone_verticals and not vertical:
        vertical = horizontal  # files that are vertical by their headers, and the one target given for them
    return horizontal, vertical


def _stored_criteria(
    stored: Sequence[StoredBasis], amendments: Mapping[str, Any], has_own_target: bool
) -> Criteria | None:
    """The rules that all the records were made for."""
    if (fields := _common([each.criteria for each in stored])) is not None:
        fields = dict(fields)
        if "t1" in amendments:
            fields["t2"] = None
        if amendments:  # the verdict is a new one, so an earlier release's ranges are not kept
            fields = {"t1_vertical": None, **fields, "earlier_release": False}
        if not has_own_target:
            fields["target_level"] = None
        return Criteria.from_stored(fields | dict(amendments))
    for name in amendments:
        raise InputError(f"--{name.replace('_', '-')} has no effect without rules.", "Add --rules, or leave it out.")
    return None


def _has_own_target(records: Sequence[Record], targets: Sequence[Target]) -> bool:
    """Whether `targets` hold the one that the records were made for. A run's PGA and hazard level suit no other."""
    own = next((each.context.target for each in records if not each.provenance.is_vertical), None)
    return own is not None and any(
        np.allclose(other.to(own.unit).psa(own.periods), own.accelerations, rtol=1e-4, atol=0)
        for other in targets
        if other.damping == own.damping and other.unit.known == own.unit.known and other.covers(*own.span)
    )
