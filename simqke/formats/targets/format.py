"""What a target format's module provides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from simqke.core.arrays import Floats
from simqke.core.targets import Target
from simqke.formats.headings import Named
from simqke.formats.source import InputFile

Setting = TypeVar("Setting")


class Given(NamedTuple):
    """The arguments of `read_target`, and whether the target is to be a vertical one."""

    kind: str | None = None
    axis: str | None = None
    units: str | None = None
    damping: float | None = None
    column: int | str | None = None
    interpolation: str | None = None
    vertical: bool = False

    @property
    def column_option(self) -> str:
        return "--vertical-column" if self.vertical else "--target-column"


@dataclass(frozen=True)
class Said(Generic[Setting]):
    """A setting from the line with this index. An option beats one that is not `firm`; None is the format's custom."""

    value: Setting
    line: int | None
    firm: bool = True


class Axis(NamedTuple):
    name: str  # "period" or "frequency"
    size: float | None = None  # of its unit in s or Hz, where that is stated


class Offered(NamedTuple):
    """One of the spectra in a file, with all that the file says of it. A point at infinity is a row headed PGA."""

    number: int  # what selects it
    heading: str
    along: Floats
    values: Floats
    lines: Sequence[int]
    axis: Sequence[Said[Axis]] = ()
    kind: Sequence[Said[str]] = ()
    unit: Sequence[Said[Named]] = ()
    damping: Sequence[Said[float]] = ()
    doubt: int | None = None  # a line that may give the damping, in words that were not understood


class TargetFormat(NamedTuple):
    name: str
    about: str  # for the manual's table
    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile, Given], Target]  # whose `understood` holds what it has to add to the format's name
