"""The options that name targets and say how to read them, and the line that says how each was understood."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import click

from simqke.cli import console, options
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import Remedy

if TYPE_CHECKING:
    from simqke.core.targets import Target
    from simqke.formats.targets.format import TargetReadOptions


class _FileParts(NamedTuple):
    """The columns, sheets and ranges of cells that were named for the horizontal targets, or for the vertical."""

    columns: Sequence[str]
    sheets: Sequence[str]
    cells: Sequence[str]


@dataclass(frozen=True)
class TargetOptions:
    """The options that say which targets to read, and how."""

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
    target_cells: tuple[str, ...] = ()
    vertical_cells: tuple[str, ...] = ()
    target_scale: float | None = None
    sheet: str | None = field(default_factory=options.given_sheet)

    @property
    def files(self) -> list[str]:
        """Everything that is named as a target, which no output may replace."""
        return [*self.targets, self.vertical_target] if self.vertical_target else list(self.targets)

    def read(self, any_direction: bool = False) -> list[Target]:
        """One target for each --target, or for each damping, column, sheet or range of cells of a single one.

        One that its file calls vertical draws a warning, unless `any_direction` will do.
        """
        if self.target_scale is not None and not self.targets:
            remedy = "Name it with --target. That may be the deck itself."
            raise InputError("--target-scale needs a target to scale.", remedy)
        sheets = self.target_sheets or options.repeated_target_sheets()
        targets = self._read(self.targets, _FileParts(self.target_columns, sheets, self.target_cells), vertical=False)
        for target in targets:
            if target.direction == "vertical" and not any_direction:
                text = "is labelled as a VERTICAL spectrum, but --target applies it to horizontal motions too."
                Message(f"{target.name} {text}", kind="target-direction").log()
        return targets

    def single(self) -> Target | None:
        """The target of a command that takes one at most."""
        if self.targets and self.dampings and len(self.dampings) > 1:
            example = 0.05 if 0.05 in self.dampings else self.dampings[0]
            problem = f"--damping has {len(self.dampings)} values, but this command takes one target."
            remedies = [Remedy({"damping": example})] if len(self.targets) == 1 else []
            raise InputError(problem, "Give one --target and one damping.").suggesting(*remedies)
        found = self.read()
        if len(found) > 1 or (self.dampings and not found):
            raise InputError("this command takes one --target, with at most one --damping.", "Leave out the others.")
        return found[0] if found else None

    def verticals(self) -> list[Target]:
        """The vertical target for each --damping, or the only one in its file. Empty without --vertical-target."""
        try:
            return self._read_verticals()
        except InputError:
            found = []  # the file may hold one spectrum, although several dampings are asked for
            if len(self.dampings or ()) > 1 and os.path.isfile(self.vertical_target or ""):
                with contextlib.suppress(ValueError):
                    found = replace(self, dampings=None)._read_verticals()
            if len(found) != 1:
                raise
        text = f"{found[0].name} holds one spectrum, so the vertical has {100 * found[0].damping:g} % damping only."
        Message(text, kind="vertical-damping").log()
        return found

    def vertical(self) -> Target | None:
        """The vertical target that verdicts refer to."""
        from simqke.core.targets import reference_target

        return reference_target(self.verticals())

    def _read_verticals(self) -> list[Target]:
        """From a workbook, the sheet named Vertical is taken. The horizontal spectrum is not taken by default."""
        sources = [self.vertical_target] if self.vertical_target else []
        parts = _FileParts(self.vertical_columns, self.vertical_sheets, self.vertical_cells)
        if not sources or any(parts):
            return self._read(sources, parts, vertical=True)
        from simqke.formats.targets.labels import direction_of, names_vertical
        from simqke.formats.targets.read import sheet_names

        sheets = sheet_names(sources[0])
        named_vertical = [sheet for sheet in sheets if names_vertical(sheet)]
        is_sheet_open = self.sheet is None or direction_of(self.sheet) == "horizontal"
        has_horizontal_sheet = any(direction_of(sheet) == "horizontal" for sheet in sheets)
        is_clear = len(named_vertical) == 1 and (has_horizontal_sheet or len(named_vertical[0].split()) == 1)
        if is_sheet_open and is_clear:
            parts = parts._replace(sheets=named_vertical)
        targets = self._read(sources, parts, vertical=True)
        is_shared = sheets and any(os.path.samefile(each, sources[0]) for each in filter(os.path.isfile, self.targets))
        if len(sheets) > 1 and self.sheet is not None and is_shared and any(map(targets[0].same_as, self.read())):
            problem = f"--sheet gives the vertical target the horizontal spectrum, of {targets[0].name}."
            error = InputError(problem, "Name its sheet with --vertical-sheet, even if it is the same.")
            others = named_vertical or [sheet for sheet in reversed(sheets) if sheet != self.sheet]
            raise error.suggesting(*(Remedy({"sheet": sheet}) for sheet in others[:4]), role="vertical")
        return targets

    def _read(self, sources: Sequence[str], parts: _FileParts, vertical: bool) -> list[Target]:
        if not sources:
            if any(parts):
                option = "--vertical-target" if vertical else "--target"
                raise InputError(f"a column, sheet or range of cells is named, but no {option}.", "Add it.")
            return []
        from simqke.formats.targets.read import read_with_options

        targets = []
        for position, (source, reading) in enumerate(self._selections(sources, parts, vertical)):
            try:
                targets.append(read_with_options(source, reading))
            except InputError as error:
                error.suggestions = tuple(each for each in error.suggestions if self._suits_all(each, sources, parts))
                own_position = position if max(map(len, parts)) > 1 else 0
                raise error.suggesting(role="vertical" if vertical else "target", position=own_position) from None
        _refuse_repeated_spectrum(targets, vertical)
        if vertical and _is_horizontal_code_spectrum(sources[0], targets[0]):
            text = f"{targets[0].name} is the code's HORIZONTAL spectrum. For the vertical one, add direction=vertical."
            Message(text, kind="target-direction").log()
        for target in targets:
            if vertical and target.direction == "horizontal":
                text = f"{target.name} is labelled as a HORIZONTAL spectrum, but it is the vertical target."
                Message(text, kind="target-direction").log()
            console.describe_target(target, vertical)
        return targets

    def _suits_all(self, suggestion: Remedy, sources: Sequence[str], parts: _FileParts) -> bool:
        """Whether a suggestion for one target can be followed without changing how the others are read."""
        if "damping" in suggestion.arguments and len(self.dampings or ()) > 1:
            return False
        typed = {"column": parts.columns, "sheet": parts.sheets, "cells": parts.cells}
        serves_all = any(len(typed[name]) < len(sources) for name in typed.keys() & suggestion.arguments.keys())
        return len(set(sources)) == 1 or not serves_all

    def _selections(
        self, sources: Sequence[str], parts: _FileParts, vertical: bool
    ) -> list[tuple[str, TargetReadOptions]]:
        """The source of each target, and how to read it. One source, column, sheet or range serves all of them."""
        from simqke.formats.targets.format import TargetReadOptions

        dampings = self.dampings or ()
        columns = [column for value in parts.columns for column in options.split_columns(value)]
        count = max(len(sources), len(dampings), len(columns), len(parts.sheets), len(parts.cells))
        prefix = "--vertical" if vertical else "--target"
        each_source = options.for_each(sources, count, "targets", "--target")
        if dampings and len(dampings) != count:  # the targets differ in damping, so one cannot serve all
            raise InputError(f"there are {count} targets and {len(dampings)} dampings.", "Give one for each, in order.")
        each_damping: Sequence[float | None] = dampings or [None] * count
        each_column = options.for_each(columns or [None], count, "targets", f"{prefix}-column")
        each_sheet = options.for_each(parts.sheets or [self.sheet], count, "targets", f"{prefix}-sheet")
        each_range = options.for_each(parts.cells or [None], count, "targets", f"{prefix}-cells")
        common = TargetReadOptions(
            kind=self.target_kind,
            axis=self.target_axis,
            units=self.target_units,
            interpolation=self.target_interpolation,
            scale=1.0 if self.target_scale is None else self.target_scale,
            vertical=vertical,
        )
        selections = zip(each_source, each_damping, each_column, each_sheet, each_range, strict=True)
        return [
            (source, common._replace(damping=damping, column=column, sheet=sheet, cells=cells))
            for source, damping, column, sheet, cells in selections
        ]


def _refuse_repeated_spectrum(targets: list[Target], vertical: bool) -> None:
    """A file that states no damping gives the same ordinates for every damping that is asked of it."""
    if len(targets) < 2 or targets[0].accelerations.tolist() != targets[1].accelerations.tolist():
        return
    if vertical:
        raise InputError("one vertical spectrum is given for two dampings.", "Name a file with a spectrum for each.")
    raise InputError("one spectrum is given for two dampings.", "Give a --target for each damping, in order.")


def _is_horizontal_code_spectrum(source: str, target: Target) -> bool:
    """Whether it is the horizontal spectrum of a code with a vertical one, and not named with a scale as a share is."""
    from simqke.standards.catalog import spectrum_of

    code, name = spectrum_of(target.code), (target.code or "").lower()
    has_own_scale = "scale" in (name if os.path.exists(source) else source.lower())
    return code is not None and code.has_vertical and "vertical" not in name and not has_own_scale


def _column_and_sheet(role: str, target: str) -> options.Decorator:
    """The options that select a part of the file, for the horizontal `target` or the vertical one."""
    column = f"The column to read, if the {target}'s file has several spectra. Repeat it for several dampings."
    sheet = f"The workbook sheet that holds the {target}. By default that of --sheet."
    return options.stack(
        options.repeatable(f"--{role}-column", f"{role}_columns", "N|NAME", column),
        options.repeatable(f"--{role}-sheet", f"{role}_sheets", "NAME", sheet),
    )


target_file = (
    click.option(
        "--target-kind",
        type=click.Choice(("sa", "sv", "sd"), case_sensitive=False),
        help=(
            "The quantity in the target file (acceleration, velocity or displacement), if its header does not state it."
        ),
    ),
    click.option(
        "--target-axis",
        type=click.Choice(("period", "frequency", "period-ms", "rad/s")),
        help="The quantity in the target file's first column, if its header does not state it.",
    ),
    click.option(
        "--target-units",
        metavar="UNIT",
        help="The unit of the target file's values, if its header does not state it: g, m/s2, cm/s, mm, ...",
    ),
    _column_and_sheet("target", "target"),
    options.sheet_option,
    click.option(
        "--target-interpolation",
        type=click.Choice(("log", "linear")),
        help=(
            "How to interpolate between the target's points. By default log, but linear for the 22-period spectrum "
            "of ASCE 7-22."
        ),
    ),
    click.option(
        "--target-scale",
        type=float,
        metavar="FACTOR",
        help="Multiply the target, and any vertical target, by this factor.",
    ),
    click.option(
        "--damping",
        "dampings",
        type=options.Numbers(),
        metavar="Z,...",
        help="The target's damping ratio, or several ratios to fit together. By default the file's, or else 0.05.",
    ),
)
CELLS_HELP = "Read only these cells, columns or lines of the target file, such as B4:C40, H:I or 20:80."
_target = options.stack(
    options.repeatable(
        "--target",
        "targets",
        "TARGET",
        "The target spectrum: a file, a deck, or a code such as ec8:ground=B,ag=0.25. `simqke target` lists the codes.",
    ),
    options.repeatable("--target-cells", "target_cells", "RANGE", CELLS_HELP),
)
_vertical = options.stack(
    click.option(
        "--vertical-target",
        metavar="TARGET",
        help="The target for vertical components. By default the code's vertical spectrum.",
    ),
    _column_and_sheet("vertical", "vertical target"),
    options.repeatable(
        "--vertical-cells",
        "vertical_cells",
        "RANGE",
        "Read only these cells, columns or lines of the vertical target's file.",
    ),
)
target_options = options.bundle("target_input", TargetOptions, _target, *target_file)
set_target_options = options.bundle("target_input", TargetOptions, _target, _vertical, *target_file)  # with verticals
