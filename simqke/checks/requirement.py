"""What a standard requires of the records of one direction.

A standard states its `Requirement` once. The clauses of the verdict, the aim of a fit, scale factors, plotted limits
and the refusal of options that cannot pass are all derived from it.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.targets import Target

STANDARD_DAMPING = 0.05
_DISTANT_UPPER = 1.3


class PairSpectrum(enum.Enum):
    """A spectrum of a horizontal pair. The values are the words of a rules file."""

    SRSS = "srss"  # the square root of the sum of the squares of the components' spectra
    GEOMETRIC_MEAN = "geometric-mean"  # the square root of their product
    ROTD50 = "rotd50"  # the median response over all directions
    ROTD100 = "rotd100"  # the largest

    def __str__(self) -> str:
        return f"RotD{self.rotd}" if self.rotd else "SRSS" if self is PairSpectrum.SRSS else "geometric mean"

    @property
    def rotd(self) -> int | None:
        return {PairSpectrum.ROTD50: 50, PairSpectrum.ROTD100: 100}.get(self)

    @property
    def gains(self) -> tuple[float, float]:
        """The least and the greatest ratio of this spectrum to that of the components, where both have the same."""
        return {
            PairSpectrum.SRSS: (math.sqrt(2), math.sqrt(2)),
            PairSpectrum.GEOMETRIC_MEAN: (1.0, 1.0),
            PairSpectrum.ROTD50: (0.9, 1.15),  # usual values; the others are exact bounds
            PairSpectrum.ROTD100: (1.0, math.sqrt(2)),
        }[self]


def strictest(upper_limits: Iterable[float | None]) -> float | None:
    """None stands for no limit."""
    return min(filter(None, upper_limits), default=None)


class PeakRequirement(NamedTuple):
    """The least peak ground acceleration, of each record or of their mean."""

    ratio: float | None = None  # of the design PGA, which is the target at zero period
    value: float | None = None  # m/s²
    on_mean: bool = False
    cutoff: float | None = None  # Hz; it must also hold after a low-pass filter at this frequency


class PowerFloor(NamedTuple):
    """A target power spectrum, and the least share of it that passes."""

    name: str
    frequencies: Floats  # Hz
    densities: Callable[[float], Floats]  # at those frequencies, for a 5-75 % Arias duration in s
    share: float
    tapered: bool  # how a record's power spectrum is measured


@dataclass(frozen=True, eq=False, kw_only=True)
class Requirement:
    """Limits on a suite. None sets no limit. Ratios are to `multiple` times the user's target.

    One requirement judges one kind of spectrum over one range. Rules that ask for more list it in `further`, and a
    suite must meet all the `parts`.
    """

    # Which response spectrum is judged
    periods: tuple[float, float] | None  # s; None where neither a first-mode period nor a target settles them
    points: Floats | None = None  # the standard's own periods (s), rising; by default a fine grid
    damping: float | None = STANDARD_DAMPING  # None: that of each target given
    pairs: PairSpectrum | None = None  # this spectrum of each horizontal pair; None: each component's own
    relative_velocity: bool = False  # true relative velocity, in place of pseudo-acceleration
    on_mean: bool = False  # the mean of the records' spectra, in place of each one

    # What it is compared with
    targets: tuple[Target, ...] = ()  # the user's, at the dampings judged
    multiple: float | None = 1.0  # None where it is not known
    reference: str = "target"  # the standard's name for `multiple` times the target
    obstacle: tuple[str, str] | None = None  # why the spectrum can be neither judged nor fitted, and the remedy

    # Its limits
    lower: float | None = None
    upper: float | None = None
    upper_remark: str = ""  # for the note on its clause
    lower_average: float | None = None  # of the ratio, averaged over ln T
    points_below: int | None = None  # the most points with a ratio under 1
    adjacent_points_below: int | None = None
    rms_misfit: float | None = None
    mean_misfit: float | None = None
    axis_difference: float | None = None  # between the mean spectrum of either axis and that of both

    # The suite and its records
    count: int | None = None  # the least number of recordings, or of pairs under `pairs`
    greatest_time_step: float | None = None  # s
    least_duration: float | None = None  # s
    counts_final_zeros: bool = False  # zeros at the end of a record count towards `least_duration`
    least_duration_5_75: float | None = None  # s
    least_duration_5_95: float | None = None  # s
    least_stationary_part: float | None = None  # s
    rise_and_decay: bool = False  # a motion rises from zero and decays to zero
    no_drift: bool = False
    peak: PeakRequirement | None = None
    greatest_pga_ratio: float | None = None  # of each record's PGA to the design PGA
    greatest_pgv: float | None = None  # m/s
    greatest_pgd: float | None = None  # m
    least_scale: float | None = None  # of the factor on a recording
    greatest_scale: float | None = None
    power: PowerFloor | None = None
    power_obstacle: str = ""  # why there is no `power`, where the standard does judge the power spectrum

    # How it is fitted and reported
    margins: tuple[float, float] = (1.0, 1.0)  # of a fit above the lower limits, for one damping and for several
    in_hertz: bool = False  # the standard speaks of frequencies
    holds_for: tuple[float, float] | None = None  # the T1 (s) for which `periods` serve, where none was given
    range_remarks: tuple[str, ...] = ()  # how `periods` were chosen, for the note on the spectrum's clause
    remarks: tuple[str, ...] = ()  # others for that note
    declaration: str = ""  # what the user declared, where the limits on the spectrum rest on that

    further: tuple[Requirement, ...] = ()  # on the same records, each with its own range, damping and limits

    @property
    def parts(self) -> tuple[Requirement, ...]:
        return (self, *self.further)

    @property
    def spectrum_parts(self) -> tuple[Requirement, ...]:
        return tuple(part for part in self.parts if part.limits_spectrum)

    @property
    def obstacles(self) -> list[tuple[str, str]]:
        return [part.obstacle for part in self.spectrum_parts if part.obstacle]

    @property
    def limits_spectrum(self) -> bool:
        return self.lower is not None or self.upper is not None or self.counts_points_below

    @property
    def rotd(self) -> int | None:
        """50 or 100, where this part judges that RotD spectrum."""
        return self.pairs.rotd if self.pairs else None

    @property
    def needs_pairs(self) -> PairSpectrum | None:
        """The spectrum of pairs that any of the `parts` judges, for which the records must be kept in pairs."""
        return next((part.pairs for part in self.parts if part.pairs), None)

    @property
    def needs_design_pga(self) -> bool:
        return any((part.peak and part.peak.ratio) or part.greatest_pga_ratio for part in self.parts)

    @property
    def fitted_rotd(self) -> int | None:
        """The RotD spectrum to fit, where no other spectrum is judged. Otherwise each component is fitted."""
        judged = {part.rotd for part in self.spectrum_parts}
        return judged.pop() if len(judged) == 1 else None

    @property
    def whole_range(self) -> tuple[float, float] | None:
        """The periods (s) that hold the ranges of all the `parts`."""
        ends = [end for part in self.parts for end in part.periods or ()]
        return (min(ends), max(ends)) if ends else None

    @property
    def scale_limits(self) -> tuple[float, float]:
        """The least and the greatest factor on a recording that all the `parts` allow: 0 and infinity for any."""
        least = max(part.least_scale or 0.0 for part in self.parts)
        return least, min(part.greatest_scale or math.inf for part in self.parts)

    @property
    def is_lenient(self) -> bool:
        """Whether only the mean spectrum is limited, and only from below."""
        return self.on_mean and self.upper is None

    @property
    def allows_indirect_fit(self) -> bool:
        """Whether a fit to a related spectrum may pass: only the mean is limited, and not closely from above."""
        return self.on_mean and (self.upper is None or self.upper >= _DISTANT_UPPER)

    @property
    def counts_points_below(self) -> bool:
        return self.points_below is not None or self.adjacent_points_below is not None
