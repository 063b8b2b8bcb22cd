"""What a listing holds, as read."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.units import Unit

ACCELEROGRAM = "accelerogram"
# What is said of a history that was compared with its seed record, by whether it lost a pulse.
PULSE_LINES = {True: "THE VELOCITY PULSE OF THE SEED RECORD WAS LOST", False: "NO VELOCITY PULSE WAS LOST"}


@dataclass(frozen=True, eq=False)
class Series:
    """Numbers as printed, and the size of each one's last digit.

    A value is NaN where asterisks were printed. Where NaN or Infinity was printed, its step is NaN too.
    """

    values: Floats
    steps: Floats
    line: int  # of the first, from 1

    @classmethod
    def exact(cls, values: Floats | float, line: int = 0) -> Series:
        """Values that were computed, and so have no rounding."""
        array = np.atleast_1d(np.asarray(values, dtype=float))
        return cls(array, np.zeros(array.size), line)


@dataclass(eq=False)
class BannerOrigin:
    """What one of our banners says of how the histories below it were made. Earlier releases said none of it."""

    kind: str = ""  # a value of `MotionKind`, or "mixed"
    plateau: float | None = None  # its length in s
    first_number: int = 1
    part_of: int | None = None  # the number of histories or sets in the whole suite, if these are only some
    histories_above: int = 0  # in a file of several listings that were joined


class SupportHeading(NamedTuple):
    """What the line above the history of a support says."""

    realization: int
    name: str
    supports: int  # how many the suite has
    ground: int | None


@dataclass
class Section:
    """The head of a listing, or one history: its series by block and quantity, such as ("cycle 1", "PSD").

    `remarks` has each line of words, by those words and how often they have stood before, with its unlabelled numbers.
    """

    series: dict[tuple[str, str], Series] = field(default_factory=dict)
    remarks: dict[tuple[str, int], Series] = field(default_factory=dict)
    seed_name: str = ""  # of the record that the history was fitted from
    scaled: bool = False  # and not changed otherwise
    lost_pulse: bool | None = None  # of that record
    direction: str = ""  # to which that record was rotated
    support: SupportHeading | None = None
    closed: bool = False  # by one of our own closing lines
    origin: BannerOrigin = field(default_factory=BannerOrigin, compare=False, repr=False)

    def values(self, block: str, quantity: str) -> Floats | None:
        found = self.series.get((block, quantity))
        return None if found is None else found.values

    def figure(self, name: str) -> float | None:
        found = self.values("figures", name)
        return None if found is None or math.isnan(found[0]) else float(found[0])

    @property
    def accelerogram(self) -> Floats | None:
        """The samples as printed, in the listing's `unit`."""
        return self.values(ACCELEROGRAM, "acceleration")

    @property
    def rms_misfit(self) -> float | None:
        """Of the final table, in %."""
        misfits = self.values("final", "difference")
        return None if misfits is None else math.sqrt(np.mean(np.nan_to_num(misfits, nan=100.0) ** 2))

    @property
    def spectra(self) -> list[tuple[float | None, Floats, Floats]]:
        """Damping ratio (None if it was cut off), periods in s and signed pseudo-velocities, for each spectrum."""
        found = []
        for (block, quantity), series in self.series.items():
            if block.startswith("spectrum") and quantity == "response" and not block.endswith("cards"):
                damping = self.values(block, "damping")
                periods = self.series[block, "period"].values
                found.append((None if damping is None else float(damping[0]), periods, series.values))
        return found


@dataclass
class Listing:
    """A listing's numbers. `unit` is that of its accelerograms, or None where the listing does not tell.

    `doubt` says what may be missing from its end, where that cannot be known. It is empty for one known to be whole.
    """

    file: str
    head: Section = field(default_factory=Section)
    histories: list[Section] = field(default_factory=list)
    unit: Unit | None = None
    title: str = ""
    components: int = 1
    relative_velocity: bool = False
    banner: dict[str, str] = field(default_factory=dict)  # ours, by label: "simqke" (the version), "Method", ...
    doubt: str = ""
    cut: InputError | None = None  # says how it is cut short; only a comparison reads such a listing

    def __repr__(self) -> str:
        return f"<Listing {self.file!r}: {len(self.histories)} histories>"

    @property
    def time_step(self) -> float | None:
        """In s, as printed."""
        return self.head.figure("time step")

    @property
    def is_piece(self) -> bool:
        """Whether it lacks the head that a program's listing starts with. One that has only lost a line is whole."""
        return not self.banner and not self.has_simqke_layout

    @property
    def has_simqke_layout(self) -> bool:
        """Whether it has SIMQKE's head, and not the plain one of an Ohsaki run or a fitted record."""
        figures = {name for _, name in self.head.series}
        return "AGMX" in figures or ("time step" in figures and not figures.isdisjoint(("DUR", "PSD")))

    @property
    def method(self) -> str:
        """Without any correction that followed it. The old programs had only the classic one."""
        return self.banner.get("Method", "classic").partition(",")[0]
