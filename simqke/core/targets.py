"""The spectrum that a motion is to fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.signatures import checked
from simqke.core.units import UNKNOWN, Unit, parse_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

KINDS = ("sa", "sv", "sd")  # a kind's position is the power of ω that turns it into pseudo-acceleration
HAZARD_LEVELS = ("mce", "design")  # ASCE 7's MCE_R spectrum, and its design spectrum, which is two thirds of that
# The fraction by which a period may lie beyond the ends of a table, since tables round their periods and 2π.
SPAN_TOLERANCE = 1e-4


def log_interpolate(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Straight lines on log-log axes, and constant beyond the ends."""
    return np.exp(np.interp(np.log(x), np.log(known_x), np.log(known_y)))


def check_damping(damping: float, name: str = "the damping", place: Place | None = None) -> None:
    if not 0 <= damping < 1:
        hint = f" For {damping:g} %, write {damping / 100:g}." if 1 <= damping < 100 else ""
        raise InputError(f"{name} is {damping:g}.", f"Dampings are ratios, from 0 to below 1.{hint}", place)


@dataclass(frozen=True, eq=False, repr=False)
class Target:
    """A design spectrum, straight on log-log axes between its points.

    Make one with `Target.from_table`, `read_target` or `code_spectrum`.

    >>> simqke.Target.from_table([0, 0.1, 0.5, 2], [0.2, 0.5, 0.5, 0.125], unit="g", name="site")
    <Target 'site': 0.1 to 2 s, 5 % damping, peak Sa 0.5 g>
    """

    periods: Floats  # s, rising
    accelerations: Floats  # pseudo-acceleration in `unit`
    damping: float = 0.05
    unit: Unit = UNKNOWN
    name: str = "the target"
    peak_acceleration: float | None = None  # the value at zero period, where it is given
    usual_range: tuple[float, float] | None = None  # the periods (s) to fit unless others are asked for
    code: str | None = None  # the text that names it, for a code spectrum
    relative_velocity: bool = False  # the spectrum is of true relative velocity, held here times ω
    understood: str = ""  # one line on how its file was read, and what was assumed
    level: str | None = None  # one of HAZARD_LEVELS, where its source says which
    rotd: int | None = None  # 50 or 100, where horizontal pairs were fitted to it as their RotD50 or RotD100
    direction: str | None = None  # "horizontal" or "vertical", where the headings of its file say which
    scale: float = 1.0  # the factor that the user put on its source's values. The accelerations include it
    damping_is_assumed: bool = field(default=False, compare=False)  # neither its source nor the user stated one

    def __repr__(self) -> str:
        shortest, longest = self.span
        size = f"{shortest:.3g} to {longest:.3g} s, {100 * self.damping:g} % damping"
        return f"<Target {self.name!r}: {size}, peak Sa {self.accelerations.max():.4g} {self.unit}>"

    @classmethod
    @checked
    def from_table(
        cls,
        periods: ArrayLike,
        values: ArrayLike,
        kind: str = "sa",
        unit: Unit | str | None = None,
        damping: float = 0.05,
        name: str = "the target",
    ) -> Target:
        """A target from rising periods (s) and spectral values.

        `kind` is "sa" (pseudo-acceleration in `unit`), "sv" (pseudo-velocity) or "sd" (displacement), the last two
        in the length that goes with `unit`. For "sa", a first period of 0 gives the peak ground acceleration.
        """
        periods = np.array(periods, dtype=float)
        values = np.array(values, dtype=float)
        unit = parse_unit(unit)
        if kind not in KINDS:
            raise InputError(f"{kind!r} is not a kind of spectrum.", "Use sa, sv or sd.")
        check_damping(damping)
        if periods.ndim != 1 or periods.shape != values.shape or np.count_nonzero(periods) < 2:
            raise InputError(f"{name} has too few points.", "Give two or more periods above 0, and a value for each.")
        if not (periods[0] >= 0 and np.all(np.diff(periods) > 0) and periods[-1] <= 1e6):
            raise InputError(f"the periods of {name} do not rise.", "List them in rising order, each once.")
        is_positive = periods > 0
        used = values if kind == "sa" else values[is_positive]  # Sv and Sd are zero at zero period
        if not np.all((used >= limits.MAGNITUDES[0]) & (used <= limits.MAGNITUDES[1])):
            raise InputError(f"{name} holds a value that is not positive and finite.", "Correct it.")
        peak = float(values[0]) if periods[0] == 0 and kind == "sa" else None
        accelerations = values[is_positive]
        if kind != "sa":
            omegas = 2 * math.pi / periods[is_positive]
            accelerations = accelerations * omegas ** KINDS.index(kind) / unit.length_factor
        return cls(periods[is_positive], accelerations, damping, unit, name, peak)

    @property
    def span(self) -> tuple[float, float]:
        """The shortest and longest period (s) of the table."""
        return float(self.periods[0]), float(self.periods[-1])

    def psa(self, periods: ArrayLike) -> Floats:
        """Pseudo-acceleration in `unit` at `periods` (s), which the table must span."""
        wanted = np.asarray(periods, dtype=float)
        if not self.covers(float(wanted.min()), float(wanted.max())):
            low, high = self.span
            raise InputError(
                f"{self.name} covers {low:g} to {high:g} s, but {wanted.min():g} to {wanted.max():g} s is needed.",
                "Extend the target, or narrow the range of periods.",
            )
        return log_interpolate(wanted, self.periods, self.accelerations)

    def psv(self, periods: ArrayLike) -> Floats:
        """Pseudo-velocity in `unit.velocity` at `periods` (s)."""
        return self.psa(periods) * np.asarray(periods, dtype=float) * (self.unit.length_factor / (2 * math.pi))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw its pseudo-acceleration against the period, and return the axes."""
        from simqke.report.axes import plot_curve

        return plot_curve(self.periods, self.accelerations, self.unit, self.name, self.damping, ax)

    def covers(self, shortest: float, longest: float) -> bool:
        low, high = self.span
        return low * (1 - SPAN_TOLERANCE) <= shortest and longest <= high * (1 + SPAN_TOLERANCE)

    def to(self, unit: Unit | str | None, what: str = "the motion") -> Target:
        """The target in another unit: that of `what`."""
        unit = parse_unit(unit)
        if unit.known and not self.unit.known:
            raise InputError(f"the unit of {self.name} is not known.", "Give it with --target-units.")
        return replace(self.scaled(self.unit.factor_to(unit, what)), unit=unit, level=self.level)

    def same_as(self, other: Target | None) -> bool:
        if other is None or (other.damping, other.unit.name, other.level) != (self.damping, self.unit.name, self.level):
            return False
        return np.array_equal(self.periods, other.periods) and np.array_equal(self.accelerations, other.accelerations)

    def velocity_table(self, shortest: float, longest: float) -> tuple[tuple[float, float], ...]:
        """Few (period, pseudo-velocity) pairs, of six digits, that follow the target to 0.1 % over a range."""
        inner = self.periods[(self.periods > shortest * 1.001) & (self.periods < longest / 1.001)]
        periods = np.unique([float(f"{period:.6g}") for period in (shortest, *inner, longest)])
        velocities = self.psv(periods)
        kept = np.zeros(periods.size, dtype=bool)
        kept[[0, -1]] = True
        while True:  # keep the point that is worst interpolated, until none is off by more than 0.1 %
            errors = np.abs(log_interpolate(periods, periods[kept], velocities[kept]) / velocities - 1)
            if not errors.max() > 1e-3:
                break
            kept[errors.argmax()] = True
        return tuple(
            (float(period), float(f"{value:.6g}"))
            for period, value in zip(periods[kept], velocities[kept], strict=True)
        )

    def scaled(self, factor: float) -> Target:
        """The target times `factor`, without its hazard `level` unless the factor is 1."""
        peak = None if self.peak_acceleration is None else self.peak_acceleration * factor
        level = self.level if factor == 1 else None
        return replace(self, accelerations=self.accelerations * factor, peak_acceleration=peak, level=level)

    def range_for(self, time_step: float, asked: tuple[float, float] | None = None) -> tuple[float, float]:
        """The periods (s) over which to fit or judge a record: those asked for, or the usual ones from 2Δt up."""
        low, high = asked or self.usual_range or self.span
        if asked is None:
            low = max(low, 2 * time_step)
        least, most = limits.period_range(time_step)
        if not least <= low < high <= most:
            problem = f"the range of periods is {low:g} to {high:g} s, with a time step of {time_step:g} s."
            raise InputError(problem, f"Give a rising --range, within {least:g} to {most:g} s and the target.")
        self.psa([low, high])
        return low, high

    def grid(self, shortest: float, longest: float, per_decade: float) -> Floats:
        """Periods (s) evenly spaced in log, with the table's corners among them."""
        even = np.geomspace(shortest, longest, max(2, math.ceil(per_decade * math.log10(longest / shortest)) + 1))
        slopes = np.diff(np.log(self.accelerations)) / np.diff(np.log(self.periods))
        corners = self.periods[1:-1][np.abs(np.diff(slopes)) > 0.2]
        corners = corners[(corners > shortest) & (corners < longest)]
        if corners.size < even.size / 4:  # each corner takes the place of the nearest period, other than the ends
            nearest = np.rint(np.interp(np.log(corners), np.log(even), np.arange(even.size))).astype(int)
            inner = (nearest > 0) & (nearest < even.size - 1)
            even[nearest[inner]] = corners[inner]
        return even


def reference_target(targets: Sequence[Target]) -> Target | None:
    """Of the targets for several dampings, the one that verdicts refer to: that for 5 %, or else the first."""
    return next((target for target in targets if target.damping == 0.05), targets[0] if targets else None)
