"""Options that several commands share, so that they are spelt and mean the same in all."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console
from simqke.errors import InputError
from simqke.units import NAMES

if TYPE_CHECKING:
    from simqke.codes.criteria import Criteria
    from simqke.motions import Record
    from simqke.runs.options import Output
    from simqke.targets import Target

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
EXPORTS = ("at2", "csv", "opensees", "sap2000", "etabs", "abaqus")


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Finite numbers separated by commas, colons or blanks: `count` of them, or any number."""

    name = "numbers"

    def __init__(self, count: int | None = None, whole: bool = False) -> None:
        self._count, self._whole = count, whole

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        if isinstance(value, tuple):
            return value
        try:
            numbers = tuple(map(int if self._whole else float, re.split(r"[,:\s]+", value.strip())))
        except ValueError:
            numbers = ()
        if not numbers or len(numbers) != (self._count or len(numbers)) or not all(map(math.isfinite, numbers)):
            self.fail(
                f"{value!r} is not of the form {param.metavar if param else ''}, with decimal points.", param, ctx
            )
        return numbers


class Words(click.ParamType):  # type: ignore[type-arg]
    """Some of `choices`, separated by commas."""

    name = "words"

    def __init__(self, choices: Sequence[str]) -> None:
        self._choice = click.Choice(choices, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[str, ...]:
        return tuple(self._choice.convert(word, param, ctx) for word in re.split(r"[,\s]+", value.strip()))


def words_option(name: str, parameter: str, choices: Sequence[str], text: str, required: bool = False) -> Decorator:
    """An option that takes a list, and may be repeated."""
    return click.option(
        name,
        parameter,
        type=Words(choices),
        multiple=True,
        required=required,
        metavar="NAME,...",
        callback=lambda _context, _parameter, lists: tuple(word for words in lists for word in words),
        help=f"{text}: {', '.join(choices)}.",
    )


def bundle(parameter: str, kind: type[Any], *options: Decorator) -> Decorator:
    """Add `options`, and pass their values to the command as one `kind`, a dataclass."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**values: Any) -> Any:
            own = {field.name: values.pop(field.name) for field in fields(kind) if field.name in values}
            return command(**values, **{parameter: kind(**own)})

        return stack(*options)(gathered)

    return decorate


@dataclass(frozen=True)
class Reading:
    """How to read records."""

    units: str | None
    dt: float | None
    column: int | None
    history: int | None

    def all(self, paths: Sequence[str]) -> list[Record]:
        from simqke.formats.records import read_records

        if self.history is not None:
            return [self.one(path) for path in paths]
        return [
            record
            for path in paths
            for record in read_records(path, units=self.units, time_step=self.dt, column=self.column)
        ]

    def one(self, path: str) -> Record:
        from simqke.formats.records import read_record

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

    def vertical(self) -> Target | None:
        return None if self.vertical_target is None else self._read(self.vertical_target, None)

    @property
    def files(self) -> list[str]:
        return [*self.targets, *filter(None, [self.vertical_target])]

    def _read(self, source: str, damping: float | None) -> Target:
        from simqke.runs.sources import read_target

        return read_target(
            source, kind=self.target_kind, axis=self.target_axis, units=self.target_units, damping=damping
        )


@dataclass(frozen=True)
class Judging:
    rules: str | None
    t1: float | None
    limit_state: str | None

    def criteria(self) -> Criteria | None:
        from simqke.codes.criteria import Criteria

        if self.rules is None and (self.t1 is not None or self.limit_state):
            raise InputError("--t1 and --limit-state have no effect without rules.", "Add --rules, or leave them out.")
        return None if self.rules is None else Criteria(self.rules, self.t1, self.limit_state or "ultimate")


@dataclass(frozen=True)
class Writing:
    folder: Path
    name: str | None
    formats: tuple[str, ...]
    to_units: str | None
    no_listing: bool
    report: bool

    def output(self) -> Output:
        from simqke.runs.options import Output

        return Output(
            name=self.name,
            formats=self.formats,
            to_units=self.to_units,
            listing=not self.no_listing,
            report=self.report,
        )


folder = click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(path_type=Path),
    default=".",
    metavar="DIR",
    help="The folder to write in. By default the current one.",
)
units = click.option("--units", metavar="UNIT", help=f"The input's unit, where it names none: {NAMES}.")
to_units = click.option("--to-units", metavar="UNIT", help="The unit of acceleration to convert the results to.")
period_range = click.option(
    "--range", "periods", type=Numbers(2), metavar="T,T", help="The shortest and longest period (s) to fit."
)
period_list = click.option(
    "--periods", type=Numbers(), metavar="T,T,...", help="Periods (s). By default 40 a decade, up to 10 s."
)
tolerance = click.option(
    "--tolerance", type=float, metavar="RATIO", help="The misfit allowed: 0.05, or 0.10 for several dampings."
)
seed = click.option("--seed", type=int, metavar="N", help="The seed of the random numbers.")
implied_decimals = click.option(
    "--implied-decimals", is_flag=True, help="Read 20 in an F10.4 field as 0.002, as Fortran did."
)


def stack(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


table = stack(
    click.option("--csv", is_flag=True, help="Print CSV."),
    click.option("-o", "--output", type=click.Path(path_type=Path), metavar="FILE", help="Write CSV to this file."),
)
solver = stack(
    click.option(
        "--method",
        type=click.Choice(("exact", "linear", "average", "newmark", "frequency")),
        help=(
            "exact (the default); Newmark's linear or average acceleration; newmark with --beta; or "
            "the frequency domain."
        ),
    ),
    click.option("--beta", type=float, metavar="BETA", help="Newmark's beta, from 0 to 0.5."),
)
reading = bundle(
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
targeting = bundle("targeting", Targeting, _target, *target_file)
targeting_sets = bundle("targeting", Targeting, _target, _vertical, *target_file)
judging = bundle(
    "judging",
    Judging,
    click.option("--rules", metavar="ec8|ntc2018|srp", help="Judge by EN 1998-1, NTC 2018 or NRC SRP 3.7.1."),
    click.option(
        "--t1", type=float, metavar="SECONDS", help="The structure's period. By default the whole target is judged."
    ),
    click.option(
        "--limit-state",
        type=click.Choice(("ultimate", "service", "isolated")),
        help="For NTC 2018. By default ultimate.",
    ),
)
writing = bundle(
    "writing",
    Writing,
    folder,
    click.option("--name", metavar="NAME", help="What to call the files. By default after the input."),
    words_option(
        "--format", "formats", (*EXPORTS, "npz"), "Exports to add, or one array file in place of the .ACC files"
    ),
    click.option("--to-units", metavar="UNIT", help="The unit of acceleration of the exports."),
    click.option("--no-listing", is_flag=True, help="Leave out the .OUT listing."),
    click.option("--report", is_flag=True, help="Write the HTML report too."),
)
baseline = click.option(
    "--baseline",
    type=click.Choice(("crac", "pulse")),
    help="First correct the baseline: by Ohsaki's CRAC, or by an envelope pulse.",
)
design_peak = click.option(
    "--pga",
    type=float,
    metavar="VALUE",
    help="The design ag*S in the records' unit, where the target does not give it.",
)
