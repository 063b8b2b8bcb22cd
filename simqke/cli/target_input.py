"""The options that name targets and say how to read them, and the line that says how each was understood."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import click

from simqke.cli import console
from simqke.cli.options import Command, Numbers, bundle, stack
from simqke.cli.sheet_option import given_sheet, sheet_option
from simqke.core.errors import InputError

if TYPE_CHECKING:
    from simqke.core.targets import Target

log = logging.getLogger("simqke")

_Value = TypeVar("_Value")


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
    target_scale: float | None = None
    sheet: str | None = field(default_factory=given_sheet)

    @property
    def files(self) -> list[str]:
        """Everything that is named as a target, which no output may replace."""
        return [*self.targets, self.vertical_target] if self.vertical_target else list(self.targets)

    def read(self, any_direction: bool = False) -> list[Target]:
        """One target for each --target, or for each --damping, --target-column or --target-sheet of a single one.

        One that its file calls vertical draws a warning, unless `any_direction` will do.
        """
        if self.target_scale is not None and not self.targets:
            remedy = "Name it with --target. That may be the deck itself."
            raise InputError("--target-scale needs the target that it is to scale.", remedy)
        targets = self._read(self.targets, self.target_columns, self.target_sheets, vertical=False)
        for target in targets:
            if target.direction == "vertical" and not any_direction:
                console.warn(
                    f"{target.name} is headed as a VERTICAL spectrum, but as --target it serves horizontal motions too."
                )
        return targets

    def single(self) -> Target | None:
        """The target of a command that takes one at most."""
        if self.targets and self.dampings and len(self.dampings) > 1:
            example = 0.05 if 0.05 in self.dampings else self.dampings[0]
            problem = f"--damping has {len(self.dampings)} values, but this command takes one target."
            raise InputError(problem, f"Give one --target and one damping, as in --damping {example}.")
        found = self.read()
        if len(found) > 1 or (self.dampings and not found):
            raise InputError("this command takes one --target, with at most one --damping.", "Leave out the others.")
        return found[0] if found else None

    def verticals(self) -> list[Target]:
        """The vertical target for each --damping, or the only one in its file. Empty without --vertical-target."""
        sources = [self.vertical_target] if self.vertical_target else []
        try:
            return self._read(sources, self.vertical_columns, self.vertical_sheets, vertical=True)
        except InputError:
            only = self._only_vertical()
            if only is None:
                raise
        console.warn(f"{only.name} holds one spectrum, so the vertical has {100 * only.damping:g} % damping only.")
        return [only]

    def vertical(self) -> Target | None:
        """The vertical target that verdicts refer to."""
        from simqke.core.targets import reference_target

        return reference_target(self.verticals())

    def _only_vertical(self) -> Target | None:
        """The spectrum in the vertical target's file, if it holds just one although several dampings are asked for."""
        if len(self.dampings or ()) < 2 or not os.path.isfile(self.vertical_target or ""):
            return None
        try:
            found = replace(self, dampings=None).verticals()
        except ValueError:
            return None
        return found[0] if len(found) == 1 else None

    def _read(
        self, sources: Sequence[str], columns: Sequence[str], sheets: Sequence[str], vertical: bool
    ) -> list[Target]:
        if not sources:
            if columns or sheets:
                option = "--vertical-target" if vertical else "--target"
                raise InputError(f"a column or sheet is named, but no {option}.", "Add it.")
            return []
        from simqke.formats.targets.format import TargetReadOptions
        from simqke.formats.targets.read import read_with_options

        targets = []
        for source, damping, column, sheet in self._selections(sources, _split_numbers(columns), sheets):
            options = TargetReadOptions(
                kind=self.target_kind,
                axis=self.target_axis,
                units=self.target_units,
                damping=damping,
                column=column,
                interpolation=self.target_interpolation,
                scale=1.0 if self.target_scale is None else self.target_scale,
                vertical=vertical,
            )
            targets.append(read_with_options(source, options, sheet))
        _refuse_repeated_spectrum(targets, vertical)
        if vertical and _is_horizontal_code_spectrum(targets[0]) and not _has_own_scale(sources[0], targets[0]):
            console.warn(f"{targets[0].name} is the code's HORIZONTAL spectrum. For its own, add direction=vertical.")
        for target in targets:
            _log_description(target, vertical)
        return targets

    def _selections(
        self, sources: Sequence[str], columns: Sequence[str], sheets: Sequence[str]
    ) -> list[tuple[str, float | None, str | None, str | None]]:
        """The source, damping, column and sheet of each target. One source, column or sheet serves all of them."""
        dampings = self.dampings or ()
        count = max(len(sources), len(dampings), len(columns), len(sheets))
        each_source = _for_each_target(sources, count, "targets")
        if dampings and len(dampings) != count:  # the targets differ in damping, so one cannot serve all
            raise _count_error(count, len(dampings), "dampings")
        each_damping: Sequence[float | None] = dampings or [None] * count
        each_column = _for_each_target(columns or [None], count, "columns")
        each_sheet = _for_each_target(sheets or [self.sheet], count, "sheets")
        return list(zip(each_source, each_damping, each_column, each_sheet, strict=True))


def _split_numbers(columns: Sequence[str]) -> list[str]:
    """The columns, with a list of numbers such as "2,3" taken apart. A name may have commas in it."""
    separate = []
    for column in columns:
        parts = column.split(",")
        separate += parts if all(part.isdecimal() for part in parts) else [column]
    return separate


def _for_each_target(values: Sequence[_Value], count: int, what: str) -> list[_Value]:
    """An option's value for each of `count` targets, from one value or from as many as there are targets."""
    if len(values) == 1:
        return list(values) * count
    if len(values) != count:
        raise _count_error(count, len(values), what)
    return list(values)


def _count_error(targets: int, values: int, what: str) -> InputError:
    return InputError(f"there are {targets} targets and {values} {what}.", "Give one for each, in order.")


def _refuse_repeated_spectrum(targets: list[Target], vertical: bool) -> None:
    """A file that states no damping gives the same ordinates for every damping that is asked of it."""
    if len(targets) < 2 or targets[0].accelerations.tolist() != targets[1].accelerations.tolist():
        return
    if vertical:
        raise InputError("one vertical spectrum is given for two dampings.", "Name a file with a spectrum for each.")
    raise InputError("one spectrum is given for two dampings.", "Give a --target for each damping, in order.")


def _log_description(target: Target, vertical: bool) -> None:
    if vertical and target.direction == "horizontal":
        console.warn(f"{target.name} is headed as a HORIZONTAL spectrum, but it is the vertical target.")
    log.info(f"{'Vertical target' if vertical else 'Target'} {target.name.rstrip(':')}: {target.understood}")


def _is_horizontal_code_spectrum(target: Target) -> bool:
    """Whether the target is the horizontal spectrum of a code that has a vertical one too."""
    from simqke.standards.catalog import spectrum_of

    code = spectrum_of(target.code)
    return code is not None and code.has_vertical and "vertical" not in (target.code or "").lower()


def _has_own_scale(source: str, target: Target) -> bool:
    """Whether a code's spectrum was named with a scale, as a share of the horizontal one is."""
    return "scale" in ((target.code or "") if os.path.exists(source) else source).lower()


def _repeatable(name: str, parameter: str, metavar: str, text: str) -> Callable[[Command], Command]:
    return click.option(name, parameter, multiple=True, metavar=metavar, help=text)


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
    sheet_option,
    _repeatable("--target-sheet", "target_sheets", "NAME", "The target's sheet, if not that of --sheet."),
    click.option(
        "--target-interpolation",
        type=click.Choice(("log", "linear")),
        help="Between a table's points. By default log, but linear for ASCE 7-22's 22 periods.",
    ),
    click.option(
        "--target-scale", type=float, metavar="FACTOR", help="Multiply the target, and any vertical one, by this."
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
target_options = bundle("target_input", TargetOptions, _target, *target_file)
set_target_options = bundle("target_input", TargetOptions, _target, _vertical, *target_file)  # for sets with verticals
