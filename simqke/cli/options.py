"""Options that several commands share, so that they are spelt and mean the same in all."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.messages import remark
from simqke.core.units import NAMES

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.runs.options import Output

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
_Value = TypeVar("_Value")
EXPORTS = ("at2", "csv", "opensees", "sap2000", "etabs", "abaqus")


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Finite numbers separated by commas, colons or blanks: `count` of them, or any number."""

    name = "numbers"

    def __init__(self, count: int | None = None, whole: bool = False) -> None:
        self.count = count
        self._whole = whole

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        if isinstance(value, tuple):
            return value
        try:
            numbers = tuple(map(int if self._whole else float, re.split(r"[,:\s]+", value.strip())))
        except ValueError:
            numbers = ()
        if not numbers or len(numbers) != (self.count or len(numbers)) or not all(map(math.isfinite, numbers)):
            self.fail(
                f"{value!r} is not of the form {param.metavar if param else ''}, with decimal points.", param, ctx
            )
        if param and param.name == "dampings" and len(numbers) > limits.DAMPINGS:
            self.fail(f"there are {len(numbers)} dampings. Give at most {limits.DAMPINGS}.", param, ctx)
        return numbers


class Words(click.ParamType):  # type: ignore[type-arg]
    """Some of `choices`, separated by commas."""

    name = "words"

    def __init__(self, choices: Sequence[str]) -> None:
        self._choice = click.Choice(choices, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[str, ...]:
        return tuple(self._choice.convert(word, param, ctx) for word in re.split(r"[,\s]+", value.strip()))


def repeatable(name: str, parameter: str, metavar: str, text: str, kind: type = str) -> Decorator:
    return click.option(name, parameter, type=kind, multiple=True, metavar=metavar, help=text)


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
class OutputOptions:
    """Where a suite's files go, and which are written."""

    folder: Path
    name: str | None
    formats: tuple[str, ...]
    to_units: str | None
    no_listing: bool
    report: bool

    def output(self) -> Output:
        from simqke.runs.options import Output
        from simqke.storage.folder import check_destination

        check_destination(self.folder, *filter(None, [self.name]))
        return Output(
            name=self.name,
            formats=self.formats,
            to_units=self.to_units,
            listing=not self.no_listing,
            report=self.report,
        )


@dataclass(frozen=True)
class CorrectionOptions:
    """A baseline correction and a high-pass filter."""

    baseline: str | None
    high_pass: float | None

    def apply(self, records: Sequence[Record], rename: bool = False) -> list[Record]:
        """The records, corrected if that was asked for. The change in their spectra is logged."""
        from simqke.dynamics.corrections import Correction, correct_baseline, describe_change

        if not (correction := Correction(self.baseline, self.high_pass)):
            return list(records)
        corrected = [correct_baseline(record, self.baseline, high_pass=self.high_pass) for record in records]
        remark(describe_change(records, corrected), kind="correction").log()
        return [record.renamed(record.name + correction.suffix) for record in corrected] if rename else corrected


def for_each(values: Sequence[_Value], count: int, things: str, flag: str) -> list[_Value]:
    """The value of an option for each of `count` things: its only one, or else those that were given, in order."""
    if len(values) not in (1, count):
        problem = f"the number of {things} is {count}, but {flag} has {len(values)} values."
        raise InputError(problem, "Give one for each, in order.")
    return list(values) * (count // len(values))


def split_columns(value: str) -> list[str]:
    """A list of numbers, such as "2,3", taken apart. A column's name may have commas in it."""
    parts = [part.strip() for part in value.split(",")]
    return parts if all(part.isdecimal() for part in parts) else [value]


def sheet_option(command: Command) -> Command:
    return _shared_option(command, "sheet", "NAME", "The sheet to read, if a workbook has tables on several sheets.")


def cells_option(command: Command) -> Command:
    return _shared_option(
        command, "cells", "RANGE", "Read only these cells, columns or lines, such as B4:C40, H:I or 20:2510."
    )


def given(name: str) -> tuple[str, ...]:
    """The values of --sheet or --cells in the command that is running."""
    context = click.get_current_context(silent=True)
    return tuple(context.meta.get(name, ())) if context else ()


def given_sheet() -> str | None:
    """The sheet that serves records and targets alike: the only one that --sheet names."""
    return given("sheet")[0] if len(set(given("sheet"))) == 1 else None


def repeated_target_sheets() -> tuple[str, ...]:
    """Several values of --sheet are those of the records. In a command that reads none, they are the targets'."""
    if len(set(given("sheet"))) < 2 or "columns" in click.get_current_context().params:
        return ()
    return given("sheet")


def _shared_option(command: Command, name: str, metavar: str, description: str) -> Command:
    """Add an option, unless the command has it already because it reads both records and targets."""
    if any(each.name == name for each in getattr(command, "__click_params__", ())):
        return command
    return click.option(
        f"--{name}",
        metavar=metavar,
        multiple=True,
        expose_value=False,
        callback=lambda context, _parameter, value: context.meta.update({name: value}),
        help=description,
    )(command)


def writable_file(_context: click.Context | None, _parameter: click.Parameter | None, path: Path | None) -> Path | None:
    """Refuses, before any work, a file that could not be written."""
    if path is not None and not path.is_dir():
        from simqke.storage.folder import check_destination

        check_destination(path.parent, path.name)
    return path


folder = click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(path_type=Path),
    default=".",
    metavar="DIR",
    help="The output folder. By default the current folder.",
)
UNITS_HELP = f"The input's unit of acceleration, if the file does not state it: {NAMES}."
units = click.option("--units", metavar="UNIT", help=UNITS_HELP)
to_units = click.option(
    "--to-units", metavar="UNIT", help="Convert the results to this unit of acceleration. By default the input's unit."
)
period_range = click.option(
    "--range",
    "periods",
    type=Numbers(2),
    metavar="T,T",
    help="The shortest and longest period (s) to fit. By default chosen from the target.",
)
period_list = click.option(
    "--periods", type=Numbers(), metavar="T,T,...", help="The periods (s). By default 40 per decade, up to 10 s."
)
tolerance = click.option(
    "--tolerance",
    type=float,
    metavar="RATIO",
    help=(
        "The largest misfit allowed, as a ratio to the target. By default 0.05, or 0.10 for several dampings; rules "
        "may lower it."
    ),
)
seed = click.option("--seed", type=int, metavar="N", help="The random seed. The same seed gives the same motions.")
implied_decimals = click.option(
    "--implied-decimals",
    is_flag=True,
    help="Read numbers without a decimal point as Fortran did: 20 in an F10.4 field is 0.002.",
)


def stack(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


table = stack(
    click.option("--csv", is_flag=True, help="Print the table as CSV."),
    click.option(
        "-o",
        "--output",
        type=click.Path(path_type=Path),
        metavar="FILE",
        callback=writable_file,
        help="Write the table to this CSV file.",
    ),
)
solver = stack(
    click.option(
        "--method",
        type=click.Choice(("exact", "linear", "average", "newmark", "frequency")),
        help=(
            "How the oscillator is solved: exact (the default); Newmark's linear or average acceleration method; "
            "newmark, with your own --beta; or in the frequency domain."
        ),
    ),
    click.option("--beta", type=float, metavar="BETA", help="Newmark's beta, from 0 to 0.5."),
)
writing = bundle(
    "writing",
    OutputOptions,
    folder,
    click.option(
        "--name", metavar="NAME", help="The base name of the output files. By default taken from the input's name."
    ),
    words_option(
        "--format",
        "formats",
        (*EXPORTS, "npz"),
        "Also write the motions in these formats (npz is one NumPy file that replaces the .ACC files)",
    ),
    click.option(
        "--to-units",
        metavar="UNIT",
        help="The unit of acceleration of the --format files. By default the input's unit.",
    ),
    click.option("--no-listing", is_flag=True, help="Do not write the .OUT listing."),
    click.option("--report", is_flag=True, help="Also write the HTML report."),
)
correcting = bundle(
    "correcting",
    CorrectionOptions,
    click.option(
        "--baseline",
        type=click.Choice(("crac", "pulse", "rest")),
        help=(
            "Correct the baseline. rest makes the final velocity and displacement zero; crac (Ohsaki's method) and "
            "pulse make only the final velocity zero."
        ),
    ),
    click.option(
        "--high-pass",
        type=float,
        metavar="HZ",
        help="Remove frequencies below this (Hz) with a zero-phase filter, before any baseline correction.",
    ),
)
scenario = click.option(
    "--scenario",
    type=Numbers(3),
    metavar="M,KM,VS30",
    help="An earthquake's magnitude and distance (km), and the site's Vs30 (m/s).",
)
rotd = click.option(
    "--rotd",
    type=click.Choice((50, 100)),
    help="Treat the target as the RotD50 or RotD100 spectrum of a horizontal pair, and fit both components together.",
)
jobs = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="The number of parallel workers. By default one for each core.",
)
strict = click.option(
    "--strict", is_flag=True, help="Exit with status 1 if a history misses the tolerance, or an Ohsaki deck's ERR."
)
