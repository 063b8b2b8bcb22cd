"""The supports and the variation of the ground motion between them, from any form that a user may give."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.provenance import Provenance
from simqke.core.supports import Support, SupportLayout
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.dynamics.coherency import DEFAULT_MODEL, SpatialField, parse_coherency
from simqke.formats.supports import SupportTable, SupportTableBuilder, read_supports
from simqke.standards.catalog import for_dampings

_KEYS = ("name", "x_m", "y_m", "target")
_FORMS = 'Give a file, or for each support ("P2", x_m), ("P2", x_m, y_m) or a dict of name, x_m, y_m and target.'


@dataclass(frozen=True, eq=False)
class SupportRequest:
    """The supports as they were given, each with one target or none."""

    table: SupportTable
    field: SpatialField

    @property
    def supports(self) -> tuple[Support, ...]:
        return self.table.supports

    def layout(self, targets: Sequence[tuple[tuple[Target, ...], tuple[Target, ...]]]) -> SupportLayout:
        """With each support's own horizontal and vertical targets, as they were settled."""
        supports = tuple(
            replace(support, targets=horizontal, vertical_targets=vertical)
            for support, (horizontal, vertical) in zip(self.supports, targets, strict=True)
        )
        return SupportLayout(supports, str(self.field.model), self.field.apparent_velocity, self.field.azimuth)

    def placed(self, provenance: Provenance, index: int, ground_types: Sequence[int]) -> Provenance:
        """The provenance of a motion at the support with this index. `ground_types` is from `ground_numbers`."""
        ground = ground_types[index] if max(ground_types) > 1 else None
        return replace(provenance, support=self.supports[index].name, support_count=len(ground_types), ground=ground)


def settle_supports(supports: object, coherency: str | None, apparent_velocity: object) -> SupportRequest:
    """See `Options` for the forms of the arguments."""
    table = _support_table(supports)
    model = parse_coherency(DEFAULT_MODEL if coherency is None else coherency)
    x = tuple(support.x for support in table.supports)
    y = tuple(support.y for support in table.supports)
    return SupportRequest(table, SpatialField(x, y, model, *_wave_passage(apparent_velocity)))


def _support_table(given: Any) -> SupportTable:
    if isinstance(given, SupportTable):
        return given
    if isinstance(given, str | os.PathLike):
        return read_supports(os.fspath(given))
    if hasattr(given, "columns"):  # a data frame, whose empty cells hold NaN
        given = given.astype(object).where(given.notna(), None).to_dict("records")
    builder = SupportTableBuilder()
    for row in given:
        builder.add(*_values_of(row))
    return builder.table()


def _values_of(row: Any) -> tuple[str, float, float, Target | str | None]:
    values = row
    if isinstance(row, tuple | list) and len(row) <= len(_KEYS):
        values = dict(zip(_KEYS, row, strict=False))
    if not isinstance(values, Mapping) or not {"name", "x_m"} <= set(values) <= set(_KEYS):
        raise InputError(f"a support is {row!r:.80}.", _FORMS)
    name = values["name"]
    x = values["x_m"]
    y = values.get("y_m", 0.0)
    target = values.get("target")
    if isinstance(target, os.PathLike):
        target = os.fspath(target)
    has_position = isinstance(x, numbers.Real) and isinstance(y, numbers.Real)
    if not (isinstance(name, str | numbers.Integral) and has_position and isinstance(target, Target | str | None)):
        raise InputError(f"a support is {row!r:.80}.", _FORMS)
    return str(name), float(x), float(y), target


def _wave_passage(given: Any) -> tuple[float | None, float]:
    """The apparent velocity in m/s, and its azimuth in degrees."""
    if given is None:
        return None, 0.0
    values = np.array(given, dtype=float).ravel().tolist()
    if len(values) not in (1, 2):
        remedy = "Give it in m/s, and if the waves do not travel along x, then their azimuth in degrees."
        raise InputError(f"the apparent velocity is {given!r}.", remedy)
    return values[0], values[1] if len(values) > 1 else 0.0


def own_targets(support: Support, unit: Unit, dampings: Sequence[float]) -> tuple[Target, ...]:
    """The support's own target in the motions' unit, for each of the run's dampings."""
    (target,) = support.targets
    if unit.known and not target.unit.known:
        raise InputError(f"the unit of {target.name} is not known.", "Give it in its heading, as in period_s,sa_g.")
    try:
        targets = for_dampings([target], dampings)
    except InputError:
        wanted = " and ".join(f"{damping:g}" for damping in dampings)
        problem = f"{target.name} is for a damping of {target.damping:g}, but the run fits {wanted}."
        raise InputError(problem, "Only a code's spectrum can be computed for other dampings.") from None
    return tuple(each.to(unit, "the motions") for each in targets)


def scale_warnings(supports: Sequence[Support], common: Sequence[Target]) -> Iterator[Message]:
    """Of a factor on the run's `common` targets, which those of the supports do not get."""
    scale = common[0].scale if common else 1.0
    unscaled = [support.name for support in supports if support.targets and support.targets[0].scale != scale]
    if scale != 1 and unscaled:
        yield Message(
            f"the run's target is multiplied by {scale:.7g}, but the supports' own targets, such as that of "
            f"{unscaled[0]}, are NOT. If they should be, scale them in the supports file.",
            kind="unscaled supports",
        )


def about_support(support: Support, error: InputError) -> InputError:
    placed = InputError(f"at support {support.name}, {error.problem}", error.remedy, error.place)
    return placed.suggesting(*error.suggestions)


def ground_numbers(targets: Sequence[Sequence[Target]]) -> tuple[int, ...]:
    """For each support's targets a number from 1, which supports with the same targets share."""
    firsts = [next(index for index, other in enumerate(targets) if _are_same(own, other)) for own in targets]
    distinct = sorted(set(firsts))
    return tuple(distinct.index(first) + 1 for first in firsts)


def _are_same(first: Sequence[Target], second: Sequence[Target]) -> bool:
    return len(first) == len(second) and all(map(Target.same_as, first, second))
