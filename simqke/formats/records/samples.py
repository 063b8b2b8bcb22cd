"""The interface of a record format: the options that its reader receives, and the samples that it returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import Context
from simqke.core.units import Unit, lookup_multiple, parse_unit
from simqke.formats.headings import ACCELERATION
from simqke.formats.source import InputFile

_LAYOUTS = ("wrapped", "columns", "rows")


class SettingError(InputError):
    """A refusal that is not about the layout, so that no range of cells can mend it."""


class MissingTimeStepError(SettingError):
    """The refusal of a record that gives no time step."""


class Samples(NamedTuple):
    """One series of accelerations as a file gives it. What the file does not state is None or empty."""

    values: Floats
    time_step: float | None = None  # s
    unit: Unit | None = None
    label: str = ""  # the component's name in the file
    column: int | None = None  # the number that --column selects it by, if not its position among the file's series
    notes: tuple[str, ...] = ()  # for the user, on how it was read: "mean removed"
    size: float = 1.0  # a value of 1 is `size` times `unit`: 0.001 for mg
    name: str | None = None  # the record's name
    context: Context | None = None  # its set and component, if the file or its run record gives them


@dataclass
class ReadOptions:
    """The user's options for reading a record, named as the arguments of `read_records`.

    They supply what a file does not state, and override what a title mentions in passing. They may not contradict a
    labelled field of the header. By `units`, a value of 1 is `size` times `unit`. `wanted` is the `column`,
    with a number that was given as text made an integer.
    """

    units: str | None = None
    time_step: float | None = None  # s
    column: int | str | None = None  # a number from 1, or a name
    layout: str | None = None
    uneven_steps: bool = False  # times at uneven steps are accepted, and interpolated to an even grid

    def __post_init__(self) -> None:
        if self.layout not in (None, *_LAYOUTS):
            raise InputError(f"{self.layout!r} is not a layout.", f"Use one of {', '.join(_LAYOUTS)}.")
        self.wanted = int(self.column) if isinstance(self.column, str) and self.column.isdecimal() else self.column
        self.unit: Unit | None
        multiple = lookup_multiple(self.units) if isinstance(self.units, str) else None
        if multiple and multiple[1] == ACCELERATION:
            self.unit, _, self.size = multiple
        else:
            self.unit, self.size = parse_unit(self.units) if self.units else None, 1


class RecordFormat(NamedTuple):
    """A file format. Each format's module has one, named FORMAT."""

    name: str
    about: str  # its description in the manual's table of formats
    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile, ReadOptions], list[Samples]]
