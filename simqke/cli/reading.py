"""The options that say how to read records and targets, and the lines that say how they were understood."""

from __future__ import annotations

import contextlib
import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console
from simqke.cli.options import Command, Numbers, bundle, stack, units
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.core.targets import Target

log = logging.getLogger("simqke")

_MOST_LINES = 24  # of accounts, and of warnings, for the records of one command


def _typed_sheet() -> str | None:
    context = click.get_current_context(silent=True)
    return context.meta.get("sheet") if context else None


@dataclass(frozen=True)
class Reading:
    """How to read records."""

    units: str | None
    dt: float | None
    column: str | None
    history: int | None
    layout: str | None = None
    sheet: str | None = field(default_factory=_typed_sheet)

    def all(self, paths: Sequence[str]) -> list[Record]:
        return self._read(paths, alone=self.history is not None)

    def one(self, path: str) -> Record:
        return self._read([path], alone=True)[0]

    def _read(self, paths: Sequence[str], alone: bool) -> list[Record]:
        from simqke.formats.records.read import read_record, read_records

        how: dict[str, Any] = {"units": self.units, "time_step": self.dt, "column": self.column}
        how |= {"layout": self.layout, "sheet": self.sheet}
        records, files = list["Record"](), list[str]()
        with _few_warnings(), console.progress("Reading", "files") as update:
            for done, path in enumerate(paths, 1):
                records += [read_record(path, history=self.history, **how)] if alone else read_records(path, **how)
                files += [os.path.basename(path)] * (len(records) - len(files))
                update(done, len(paths))
        _give_account(records, files)
        return records


def _give_account(records: Sequence[Record], sources: Sequence[str]) -> None:
    """A line for each way in which files were understood. Files that were understood alike share one."""
    files: dict[str, dict[str, int]] = {}
    for record, name in zip(records, sources, strict=True):
        counts = files.setdefault(record.context.understood, {})
        counts[name] = counts.get(name, 0) + 1
    for account, counts in list(files.items())[:_MOST_LINES]:
        names, total = list(counts), sum(counts.values())
        shown = ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]}"
        log.info(f"Read {shown}{f' ({total} records)' * (total > 1)}: {account}")
    if rest := list(files.values())[_MOST_LINES:]:
        unknown = sum(not record.unit.known for record in records)
        steps = sorted({record.time_step for record in records})
        log.info(
            f"Read {sum(sum(counts.values()) for counts in rest)} more records. Of all {len(records)}, the time steps "
            f"are from {steps[0]:g} to {steps[-1]:g} s, and {unknown or 'none'} lack a unit."
        )


@contextlib.contextmanager
def _few_warnings() -> Iterator[None]:
    count = 0

    def admit(_message: logging.LogRecord) -> bool:
        nonlocal count
        count += 1
        return count <= _MOST_LINES

    log.addFilter(admit)
    try:
        yield
    finally:
        log.removeFilter(admit)
        if count > _MOST_LINES:
            console.warn(
                f"{count - _MOST_LINES} more warnings about these files are not shown. Name fewer to see them."
            )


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
    target_columns: tuple[str, ...] = ()
    target_sheets: tuple[str, ...] = ()
    target_interpolation: str | None = None
    vertical_columns: tuple[str, ...] = ()
    vertical_sheets: tuple[str, ...] = ()
    sheet: str | None = field(default_factory=_typed_sheet)

    def read(self) -> list[Target]:
        """One target for each --target, or for each --damping, --target-column or --target-sheet of a single one."""
        return self._read(self.targets, self.target_columns, self.target_sheets, vertical=False)

    def single(self) -> Target | None:
        found = self.read()
        if len(found) > 1 or (self.dampings and not found):
            raise InputError("this command takes one --target, with at most one --damping.", "Leave out the others.")
        return found[0] if found else None

    def verticals(self) -> list[Target]:
        """The vertical target for each --damping, or the one that its file holds, or none."""
        sources = [self.vertical_target] if self.vertical_target else []
        try:
            return self._read(sources, self.vertical_columns, self.vertical_sheets, vertical=True)
        except InputError as error:
            if len(self.dampings or ()) < 2 or not os.path.isfile(self.vertical_target or ""):
                raise
            try:
                (only,) = replace(self, dampings=None).verticals()
            except ValueError:
                raise error from None
        console.warn(f"{only.name} holds one spectrum, so the vertical has {100 * only.damping:g} % damping only.")
        return [only]

    def vertical(self) -> Target | None:
        """Of those, the one to judge by."""
        from simqke.core.targets import to_judge_by

        return to_judge_by(self.verticals())

    @property
    def files(self) -> list[str]:
        return [*self.targets, *filter(None, [self.vertical_target])]

    def _read(
        self, sources: Sequence[str], columns: Sequence[str], sheets: Sequence[str], vertical: bool
    ) -> list[Target]:
        option = "--vertical" if vertical else "--target"
        if not sources:
            if columns or sheets:
                raise InputError(f"a column or sheet is named, but no {option}{'-target' * vertical}.", "Add it.")
            return []
        from simqke.formats.targets.format import TargetReadOptions
        from simqke.formats.targets.read import read_with_options
        from simqke.standards.catalog import spectrum_of

        columns = [each for name in columns for each in (name.split(",") if _is_list(name) else [name])]
        lists: dict[str, Sequence[Any]] = {"targets": sources, "dampings": self.dampings or [None]}
        lists["columns"], lists["sheets"] = columns or [None], sheets or [self.sheet]
        count = max(map(len, lists.values()))
        for what, each in lists.items():
            if len(each) != count and (len(each) > 1 or (what == "dampings" and self.dampings)):
                raise InputError(f"there are {count} targets and {len(each)} {what}.", "Give one for each, in order.")
        found = []
        for source, damping, column, sheet in zip(
            *(list(each) * (count // len(each)) for each in lists.values()), strict=True
        ):
            settings = self.target_kind, self.target_axis, self.target_units, damping, column, self.target_interpolation
            found.append(read_with_options(source, TargetReadOptions(*settings, vertical), sheet))
        if len(found) > 1 and found[0].accelerations.tolist() == found[1].accelerations.tolist():
            remedy = (
                "Name a file with a spectrum for each." if vertical else "Give a --target for each damping, in order."
            )
            raise InputError(f"one {'vertical ' * vertical}spectrum is given for two dampings.", remedy)
        for target in found:
            if (
                vertical
                and (code := spectrum_of(target.code))
                and code.has_vertical
                and not re.search("vertical|scale", target.code or "")
            ):
                console.warn(f"{target.name} is the code's HORIZONTAL spectrum. For its own, add direction=vertical.")
            log.info(f"{'Vertical target' if vertical else 'Target'} {target.name.rstrip(':')}: {target.understood}")
        return found


def _is_list(typed: str) -> bool:
    return all(each.isdecimal() for each in typed.split(","))


def _sheet(command: Command) -> Command:
    """--sheet serves for records and targets alike, so a command that reads both has it once."""
    if any(each.name == "sheet" for each in getattr(command, "__click_params__", ())):
        return command
    return click.option(
        "--sheet",
        metavar="NAME",
        expose_value=False,
        callback=lambda context, _parameter, value: context.meta.update(sheet=value),
        help="The sheet of a workbook that has tables on several.",
    )(command)


def _repeatable(name: str, parameter: str, metavar: str, text: str) -> Callable[[Command], Command]:
    return click.option(name, parameter, multiple=True, metavar=metavar, help=text)


record_options = bundle(
    "reading",
    Reading,
    units,
    click.option("--dt", type=float, metavar="SECONDS", help="The time step, where the file gives none."),
    click.option("--column", metavar="N|NAME", help="One column or component, of a file with several."),
    click.option("--history", type=int, metavar="N", help="One history of a listing, array file or run record."),
    click.option(
        "--layout",
        type=click.Choice(("wrapped", "columns", "rows")),
        help="How bare numbers run, where that cannot be told.",
    ),
    _sheet,
)
target_file = (
    click.option(
        "--target-kind",
        type=click.Choice(("sa", "sv", "sd"), case_sensitive=False),
        help="What a target file holds, if its header does not say.",
    ),
    click.option(
        "--target-axis",
        type=click.Choice(("period", "frequency", "period-ms", "rad/s")),
        help="What its first column is, likewise.",
    ),
    click.option("--target-units", metavar="UNIT", help="The unit of its values, likewise: g, m/s2, cm/s, mm, ..."),
    _repeatable("--target-column", "target_columns", "N|NAME", "One of several spectra in a file, or one a damping."),
    _sheet,
    _repeatable("--target-sheet", "target_sheets", "NAME", "The target's sheet, if not that of --sheet."),
    click.option(
        "--target-interpolation",
        type=click.Choice(("log", "linear")),
        help="Between a table's points. By default log, but linear for ASCE 7-22's 22 periods.",
    ),
    click.option(
        "--damping",
        "dampings",
        type=Numbers(),
        metavar="Z,...",
        help="The target's damping ratio (0.05), or several to fit at once.",
    ),
)
_target = _repeatable(
    "--target", "targets", "TARGET", "A file, a deck, or a code as in ec8:ground=B,ag=0.25 (see `simqke target`)."
)
_vertical = stack(
    click.option(
        "--vertical-target", metavar="TARGET", help="The target of vertical components. By default the code's own."
    ),
    _repeatable("--vertical-column", "vertical_columns", "N|NAME", "Its column, of several."),
    _repeatable("--vertical-sheet", "vertical_sheets", "NAME", "Its sheet, if not that of --sheet."),
)
target_options = bundle("targeting", Targeting, _target, *target_file)
set_target_options = bundle("targeting", Targeting, _target, _vertical, *target_file)
