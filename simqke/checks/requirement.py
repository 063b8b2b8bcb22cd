"""What a standard requires of the records of one direction.

A standard states its `Requirement` once. The clauses of the verdict, the aim of a fit, scale factors, plotted limits
and the refusal of options that cannot pass are all derived from it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from simqke.core.arrays import Floats
from simqke.core.targets import Target

STANDARD_DAMPING = 0.05
_DISTANT_UPPER = 1.3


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


class Obstacle(NamedTuple):
    """Why a spectrum can be neither judged nor fitted."""

    problem: str
    remedy: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Requirement:
    """Limits on a suite. None sets no limit. Ratios are to `multiple` times the user's target."""

    # Which response spectrum is judged
    periods: tuple[float, float] | None  # s; None where neither a first-mode period nor a target settles them
    points: Floats | None = None  # the standard's own periods (s), rising; by default a fine grid
    damping: float | None = STANDARD_DAMPING  # None: that of each target given
    rotd: int | None = None  # this RotD spectrum of each horizontal pair; None: each component's own spectrum
    relative_velocity: bool = False  # true relative velocity, in place of pseudo-acceleration
    on_mean: bool = False  # the mean of the records' spectra, in place of each one

    # What it is compared with
    targets: tuple[Target, ...] = ()  # the user's, at the dampings judged
    multiple: float | None = 1.0  # None where it is not known
    reference: str = "target"  # the standard's name for `multiple` times the target
    obstacle: Obstacle | None = None

    # Its limits
    lower: float | None = None  # None: the spectrum is not judged
    upper: float | None = None
    upper_remark: str = ""  # for the note on its clause
    lower_average: float | None = None  # of the ratio, averaged over ln T
    points_below: int | None = None  # the most points with a ratio under 1
    adjacent_points_below: int | None = None
    rms_misfit: float | None = None
    mean_misfit: float | None = None
    axis_difference: float | None = None  # between the mean spectrum of either axis and that of both

    # The suite and its records
    count: int | None = None  # the least number of records, or of pairs under `rotd`
    greatest_time_step: float | None = None  # s
    least_duration: float | None = None  # s
    least_duration_5_75: float | None = None  # s
    least_duration_5_95: float | None = None  # s
    least_stationary_part: float | None = None  # s
    rise_and_decay: bool = False  # a motion rises from zero and decays to zero
    no_drift: bool = False
    peak: PeakRequirement | None = None
    greatest_pgv: float | None = None  # m/s
    greatest_pgd: float | None = None  # m
    power: PowerFloor | None = None
    power_obstacle: str = ""  # why there is no `power`, where the standard does judge the power spectrum

    # How it is fitted and reported
    margins: tuple[float, float] = (1.0, 1.0)  # of a fit above the lower limits, for one damping and for several
    in_hertz: bool = False  # the standard speaks of frequencies
    holds_for: tuple[float, float] | None = None  # the T1 (s) for which `periods` serve, where none was given
    remarks: tuple[str, ...] = ()  # for the note on the spectrum's clause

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
