"""The values that a target format's module receives and provides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from simqke.core.arrays import Floats
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.core.units import G
from simqke.formats.cell_range import CellRange
from simqke.formats.cells import Splitter
from simqke.formats.headings import StatedUnit
from simqke.formats.source import InputFile

Value = TypeVar("Value")
Lines = dict[int, str]  # lines of the file, by index
Rows = dict[int, list[str]]  # the cells of lines, by index


class TargetReadOptions(NamedTuple):
    """The arguments of `read_target`, and whether a vertical target is wanted."""

    kind: str | None = None
    axis: str | None = None
    units: str | None = None
    damping: float | None = None
    column: int | str | None = None
    interpolation: str | None = None
    scale: float = 1.0
    sheet: str | None = None
    cells: str | None = None
    vertical: bool = False

    @property
    def column_option(self) -> str:
        """The command-line option that selects a column, for messages."""
        return "--vertical-column" if self.vertical else "--target-column"


@dataclass(frozen=True)
class HeaderSetting(Generic[Value]):
    """What a file's header says of one setting: the axis, the kind, the unit or the damping.

    An option that contradicts a `certain` setting is refused. An option overrides an uncertain one, such as a unit
    that a title mentions in passing.
    """

    value: Value
    line: int | None  # the index of the line that says it; None if it is only the format's convention
    certain: bool = True


def only(values: Iterable[Value | None]) -> Value | None:
    """The one value that occurs among these, apart from None. None if they differ, or if there is none."""
    distinct = set(values) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def unique_value(settings: Sequence[HeaderSetting[Value]]) -> Value | None:
    return only(setting.value for setting in settings)


class Axis(NamedTuple):
    """The quantity against which a spectrum is tabulated."""

    name: str  # "period" or "frequency"
    unit_size: float | None = None  # in s or Hz, where the unit is stated: 0.001 for periods in ms


class SpectrumTable(NamedTuple):
    text_above: Lines  # since the table before
    columns: Floats  # with NaN for an empty cell, and infinity for the label PGA
    positions: list[int]  # of each column, among the cells of a line
    lines: list[int]  # the index of each row's line


class SpectrumFile(NamedTuple):
    text: Text
    split: Splitter  # divides a line into cells
    tables: list[SpectrumTable]
    notes: Lines  # the text among, beside and below the tables


class CandidateSpectrum(NamedTuple):
    """One of the spectra in a file, as written, with everything that the header says of it."""

    number: int  # the column number that selects it
    heading: str
    abscissas: Floats  # periods or frequencies; infinity stands for a row labelled PGA
    ordinates: Floats
    lines: Sequence[int]  # the index of each point's line
    axis: Sequence[HeaderSetting[Axis]] = ()
    kind: Sequence[HeaderSetting[str]] = ()
    unit: Sequence[HeaderSetting[StatedUnit]] = ()
    damping: Sequence[HeaderSetting[float]] = ()
    unclear_damping_line: int | None = None  # a line that may give the damping, in words that were not understood
    direction: str | None = None  # as in `Target.direction`
    doubtful_axis: int | None = None  # the number of this column, or of one before it, that may hold periods too
    logarithm: str = ""  # "ln" or "log10", if the file gives that of the ordinates
    position: int | None = None  # of its column in the sheet or range, from 0, if the file has a single table
    follows_gap: bool = False  # a column without numbers stands between it and the table's first

    @property
    def letter(self) -> str:
        """Its column as a spreadsheet names it, such as D:D."""
        return "" if self.position is None else str(CellRange(0, None, self.position, self.position + 1))

    @property
    def selector(self) -> int | str:
        """What selects it beyond doubt."""
        return self.letter if self.follows_gap else self.number


def sa_in_g(heading: str, periods: Floats, ordinates: Floats, lines: Sequence[int], line: int) -> CandidateSpectrum:
    """The first spectrum of a file whose `line` says that it holds Sa (g) against periods (s)."""
    axis = [HeaderSetting(Axis("period", 1.0), line)]
    unit = [HeaderSetting(StatedUnit(G, 2), line)]
    return CandidateSpectrum(1, heading, periods, ordinates, lines, axis, [HeaderSetting("sa", line)], unit)


class TargetFormat(NamedTuple):
    """A format of target file. The `understood` of the target that it reads is printed after its `name`."""

    name: str
    about: str  # for the manual's table
    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile, TargetReadOptions], Target]
