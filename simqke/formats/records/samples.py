"""What a record format's module provides, and what its reader returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.motions import Context
from simqke.core.units import Unit
from simqke.formats.source import InputFile


class Samples(NamedTuple):
    """What a file says of one series: its accelerations and, where it gives them, their time step (s) and unit."""

    values: Floats
    time_step: float | None = None
    unit: Unit | None = None
    label: str = ""  # the component's name in the file
    column: int | None = None  # what selects it, where that is not its place among the file's series
    notes: tuple[str, ...] = ()  # on how it was read
    size: float = 1.0  # of a value of 1 in `unit`, as 0.001 for mg
    name: str | None = None  # of the record, where the file gives one
    context: Context | None = None  # where the file or its run record tells of its set


class Asked(NamedTuple):
    """What the user gave. It settles what a file leaves open, and beats a loose word in a title."""

    column: int | str | None = None  # a number from 1, or a name
    time_step: float | None = None  # s
    unit: Unit | None = None
    size: float = 1.0  # of a value of 1 in that unit
    layout: str | None = None


class RecordFormat(NamedTuple):
    name: str
    about: str  # for the manual's table
    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile, Asked], list[Samples]]
