"""What a record format's module provides, and what its reader returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.text import Text
from simqke.core.units import Unit


class Samples(NamedTuple):
    """What a file says: its accelerations and, where it gives them, their time step (s) and unit."""

    values: Floats
    time_step: float | None = None
    unit: Unit | None = None


class Asked(NamedTuple):
    """What the user gave, on which some layouts depend."""

    column: int | None  # from 1
    time_step: float | None  # s


class RecordFormat(NamedTuple):
    name: str
    recognizes: Callable[[Text], bool]
    read: Callable[[Text, Asked], Samples]
