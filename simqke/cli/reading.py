"""The options that say how to read records and targets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from simqke.cli import console
from simqke.cli.options import Numbers, bundle, units
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.core.targets import Target


@dataclass(frozen=True)
class Reading:
    """How to read records."""

    units: str | None
    dt: float | None
    column: int | None
    history: int | None

    def all(self, paths: Sequence[str]) -> list[Record]:
        from simqke.formats.records.read import read_records

        if self.history is not None:
            return [self.one(path) for path in paths]
        return [
            record
            for path in paths
            for record in read_records(path, units=self.units, time_step=self.dt, column=self.column)
        ]

    def one(self, path: str) -> Record:
        from simqke.formats.records.read import read_record

        return read_record(path, units=self.units, time_step=self.dt, column=self.column, history=self.history)


def in_units(record: Record, to_units: str | None) -> Record:
    """The record in the unit asked for. If it has none, say what the label of its results means."""
    if to_units is not None:
        return record.to(to_units)
    if not record.unit.known:
        console.warn("the input names no unit, so results are in its own, with L for the length. Name it with --units.")
    return record


@dataclass(frozen=True)
class Targeting:
    """Which targets to read, and how."""

    targets: tuple[str, ...] = ()
    target_kind: str | None = None
    target_axis: str | None = None
    target_units: str | None = None
    dampings: tuple[float, ...] | None = None
    vertical_target: str | None = None

    def read(self) -> list[Target]:
        """One target for each --target, or for each --damping of a single one."""
        dampings: Sequence[float | None] = self.dampings or [None] * len(self.targets)
        sources = self.targets * len(dampings) if len(self.targets) == 1 else self.targets
        if sources and len(sources) != len(dampings):
            raise InputError(
                f"there are {len(sources)} targets and {len(dampings)} dampings.", "Give a damping for each, in order."
            )
        found = [self._read(source, damping) for source, damping in zip(sources, dampings, strict=False)]
        if (
            len(found) > 1
            and found[0].periods.size == found[1].periods.size
            and (found[0].accelerations == found[1].accelerations).all()
        ):
            raise InputError("one spectrum is given for two dampings.", "Give a --target for each damping, in order.")
        return found

    def single(self) -> Target | None:
        found = self.read()
        if len(found) > 1 or (self.dampings and not found):
            raise InputError("this command takes one --target, with at most one --damping.", "Leave out the others.")
        return found[0] if found else None

    def verticals(self) -> list[Target]:
        """The vertical target for each --damping, or none."""
        source = self.vertical_target
        return [] if source is None else [self._read(source, damping) for damping in self.dampings or [None]]

    def vertical(self) -> Target | None:
        """Of those, the one to judge by."""
        from simqke.core.targets import to_judge_by

        return to_judge_by(self.verticals())

    @property
    def files(self) -> list[str]:
        return [*self.targets, *filter(None, [self.vertical_target])]

    def _read(self, source: str, damping: float | None) -> Target:
        from simqke.formats.targets.read import read_target

        return read_target(
            source, kind=self.target_kind, axis=self.target_axis, units=self.target_units, damping=damping
        )


record_options = bundle(
    "reading",
    Reading,
    units,
    click.option("--dt", type=float, metavar="SECONDS", help="The time step, where the file gives none."),
    click.option("--column", type=int, metavar="N", help="The column of accelerations, in a table with several."),
    click.option("--history", type=int, metavar="N", help="One history of a listing, array file or run record."),
)
target_file = (
    click.option(
        "--target-kind",
        type=click.Choice(("sa", "sv", "sd"), case_sensitive=False),
        help="What a target file holds, if its header does not say.",
    ),
    click.option(
        "--target-axis", type=click.Choice(("period", "frequency")), help="What its first column is, likewise."
    ),
    click.option("--target-units", metavar="UNIT", help="The unit of its values, likewise: g, m/s2, cm/s, mm, ..."),
    click.option(
        "--damping",
        "dampings",
        type=Numbers(),
        metavar="Z,...",
        help="The target's damping ratio (0.05), or several to fit at once.",
    ),
)
_target = click.option(
    "--target",
    "targets",
    multiple=True,
    metavar="TARGET",
    help="A two-column file, a deck, or a code as in ec8:ground=B,ag=0.25 (see `simqke target`).",
)
_vertical = click.option(
    "--vertical-target", metavar="TARGET", help="The target of vertical components. By default the code's own."
)
target_options = bundle("targeting", Targeting, _target, *target_file)
set_target_options = bundle("targeting", Targeting, _target, _vertical, *target_file)
