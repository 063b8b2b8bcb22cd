"""The data of a matching problem. Planning imports this module, so it must not import Numba or SciPy."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target

LEAST_DAMPING = 0.005
_RIGID_PERIOD = 0.05  # s: an oscillator this stiff nearly follows the ground
OUT_OF_RANGE_BOUND = 1.3  # outside the fitted range, the spectrum is at most this multiple of the target
LONG_PERIOD_EXTENT = 2.5  # that bound applies up to this multiple of the longest period fitted
_LONG_PERIOD_COUNT = 48  # periods at which it is checked: with fewer, the spectrum exceeds it between them
_SHORT_PERIODS_PER_DECADE = 150  # likewise, at periods shorter than those fitted

_RIGID_MISMATCH = 0.1  # a target within this fraction of the PGA has reached its rigid range
_NOISE_AMPLIFICATION = 2.0  # the least ratio of peak spectral acceleration to PGA that filtered noise has
_SHORTEST_EXTENSION = 1 / 60  # s: the fitted range is not extended automatically below this period
_TABLE_BANDWIDTH = 1.5  # a shake table's cutoff frequency, over the frequency at which the target becomes rigid
_TABLE_RIGID_PERIOD = 0.03  # s: that frequency counts as at least 33.3 Hz
_FLATNESS = 0.02  # the target is rigid where it is within this fraction of its value at the shortest period
_FILTERED_PGA_FRACTION = 0.95  # of a high PGA, that must remain after the table's filter

_STOPPING_FRACTION = 0.38  # of the tolerance: smaller fits closer, but takes longer and changes the motion more
_GENTLE_STOPPING_FRACTION = 0.57
_USUAL_STOPPING_MISFIT = 0.019  # a smaller misfit is costly, and is sought only where the tolerance needs it
_TIGHT_STOPPING_FRACTION = 0.95  # of such a tolerance: the rest is a margin for periods between the grid's
_RESTART_FACTOR = 1.04  # of the stopping misfit: larger saves restarts, and accepts looser fits
_DEAD_BAND_FRACTION = 0.4  # of the stopping misfit: wider takes smaller steps, and leaves more RMS misfit
_GENTLE_DEAD_BAND_FRACTION = 0.28
_MOST_PERIODS_PER_DECADE = 800


class FilteredPga(NamedTuple):
    """The PGA must be at least `floor` after a low-pass filter at `cutoff` (Hz)."""

    cutoff: float
    floor: float


@dataclass(frozen=True, eq=False)
class Goal:
    """Targets in the motion's unit, to be met from `shortest` to `longest` (s) within `tolerance`, a ratio."""

    targets: tuple[Target, ...]
    shortest: float
    longest: float
    tolerance: float
    peak_acceleration: float | None = None
    headroom: float = 1.0  # the fit is centred on this multiple of the targets
    correlation: float = 1.0  # the limit on the correlation coefficient with other motions
    power_floor: tuple[Floats, Floats] | None = None  # frequencies (Hz), and the least power spectral density at each
    tapered_power: bool = False  # whether that density is measured with a tapered window
    content: tuple[float, float] | None = None  # the periods (s) that a new motion contains, if more than those fitted
    gentle: bool = False  # change the motion little, at the price of a looser fit within the tolerance
    rotd: int | None = None  # 50 or 100: the targets are for this spectrum of a horizontal pair
    max_velocity: float | None = None  # the limit on PGV, in the targets' unit times s: g·s for a target in g
    max_displacement: float | None = None  # the limit on PGD, in the targets' unit times s²
    filtered_pga: FilteredPga | None = None  # where rules require one

    def __post_init__(self) -> None:
        if not 0.005 <= self.tolerance <= 0.5:
            problem = f"the tolerance is {self.tolerance:g}."
            raise InputError(problem, "It is a ratio from 0.005 to 0.5: for 5 %, write 0.05.")
        if self.rotd not in (None, 50, 100):
            raise InputError(f"RotD{self.rotd} was asked for.", "A pair is fitted to RotD50 or RotD100.")
        dampings = [target.damping for target in self.targets]
        if min(dampings) < LEAST_DAMPING:
            problem = f"the target's damping is {min(dampings):g}."
            raise InputError(problem, f"The precise match needs a damping ratio of at least {LEAST_DAMPING}.")
        if len(set(dampings)) < len(dampings):
            raise InputError("two targets have the same damping.", "Give each one's with --damping, in order.")
        for target in self.targets:
            target.psa([self.shortest, self.longest])  # raises InputError unless the target covers the range

    @property
    def has_several_dampings(self) -> bool:
        return len(self.targets) > 1

    @property
    def stopping_misfit(self) -> float:
        """The misfit at which the Gauss-Newton solver stops."""
        fraction = _GENTLE_STOPPING_FRACTION if self.gentle else _STOPPING_FRACTION
        return min(max(fraction * self.tolerance, _USUAL_STOPPING_MISFIT), _TIGHT_STOPPING_FRACTION * self.tolerance)

    @property
    def restart_misfit(self) -> float:
        """The misfit above which another starting motion is tried."""
        if self.has_several_dampings:
            return self.tolerance
        return min(self.tolerance, _RESTART_FACTOR * self.stopping_misfit)

    @property
    def dead_band(self) -> float:
        """The misfit that a Gauss-Newton step leaves uncorrected."""
        return self.stopping_misfit * (_GENTLE_DEAD_BAND_FRACTION if self.gentle else _DEAD_BAND_FRACTION)

    @property
    def density(self) -> float:
        """The factor on the density of every grid: a tight fit leaves less room for valleys between its periods."""
        return max(_USUAL_STOPPING_MISFIT / self.stopping_misfit, 1.0) ** 0.6

    @property
    def limits_peak_motion(self) -> bool:
        return self.max_velocity is not None or self.max_displacement is not None

    @cached_property
    def highest_pga(self) -> float:
        """The target for an oscillator stiff enough to follow the ground, if one is fitted, or else infinity."""
        if self.targets[0].relative_velocity or self.shortest > _RIGID_PERIOD:
            return math.inf
        return float(self.targets[0].psa([self.shortest])[0]) * self.headroom

    @property
    def target_reaches_pga(self) -> bool:
        """Whether the target comes down to the PGA requested within the range, so that fitting it sets that PGA."""
        pga = self.peak_acceleration
        return pga is not None and abs(self.highest_pga / self.headroom / pga - 1) < _RIGID_MISMATCH

    @cached_property
    def has_high_pga(self) -> bool:
        """Whether the target reaches the PGA, but amplifies it less than filtered noise does, as AC156's may."""
        highest = self.targets[0].psa(np.geomspace(self.shortest, self.longest, 100)).max()
        return self.target_reaches_pga and bool(highest < _NOISE_AMPLIFICATION * (self.peak_acceleration or 0.0))

    def filtered_pga_floors(self) -> list[FilteredPga]:
        """That of the rules, and our own for a high PGA, which the solvers would otherwise reach by needles."""
        floors = [] if self.filtered_pga is None else [self.filtered_pga]
        if self.peak_acceleration is not None and self.has_high_pga:
            periods = np.geomspace(self.shortest, self.longest, 200)
            accelerations = self.targets[0].psa(periods)
            first_flexible = periods[np.argmax(np.abs(accelerations / accelerations[0] - 1) > _FLATNESS)]
            cutoff = _TABLE_BANDWIDTH / min(float(first_flexible), _TABLE_RIGID_PERIOD)
            floors.append(FilteredPga(cutoff, _FILTERED_PGA_FRACTION * self.peak_acceleration))
        return floors

    def noise_power(self, frequencies: Floats, corner: float = 1.0, steepness: int = 16) -> Floats:
        """About the power spectrum of a motion that fits, PSA²/f, at positive `frequencies` (Hz).

        It rolls off outside the range: at long periods from `corner` times the longest, with the exponent `steepness`.
        A steeper roll-off leaves less there, and deeper valleys inside the range.
        """
        accelerations = self.targets[0].psa(np.clip(1 / frequencies, self.shortest, self.longest))
        high_roll_off = 1 + (frequencies * self.shortest) ** 8
        low_roll_off = 1 + (corner * frequencies * self.longest) ** -steepness
        return accelerations**2 / (frequencies * (high_roll_off * low_roll_off))

    def widened(self) -> Goal:
        """The goal with its range widened to the periods of `content`, so far as the targets cover them."""
        low, high = self.content or (self.shortest, self.longest)
        low = max(low, *(target.span[0] for target in self.targets))
        high = min(high, *(target.span[1] for target in self.targets))
        return replace(self, shortest=min(low, self.shortest), longest=max(high, self.longest))

    def extended_for_high_pga(self, time_step: float) -> Goal:
        """The goal extended to shorter periods if it has a high PGA, since the spectrum would overshoot there."""
        shortest = max(_SHORTEST_EXTENSION, 3 * time_step)
        if not self.has_high_pga or shortest >= self.shortest:
            return self
        targets = []
        for target in self.targets:  # one that ends sooner is continued at constant acceleration
            periods = np.union1d(target.periods, [shortest])
            accelerations = target.psa(np.maximum(periods, target.span[0]))
            targets.append(replace(target, periods=periods, accelerations=accelerations))
        return replace(self, targets=tuple(targets), shortest=shortest)

    def long_period_bound(self) -> Goal:
        """A goal whose targets are the upper bound on the spectrum at periods longer than those fitted."""
        periods = np.geomspace(self.longest, LONG_PERIOD_EXTENT * self.longest, _LONG_PERIOD_COUNT)
        return self._bound(periods, [extrapolated_psa(target, periods) for target in self.targets])

    def short_period_bound(self, time_step: float) -> Goal | None:
        """The same from the Nyquist period up to the shortest one fitted, or None if nothing lies between them.

        Where a target ends it is extended at constant acceleration. It counts as at least the PGA requested.
        """
        nyquist_period = 2 * time_step
        if self.shortest <= 1.01 * nyquist_period or self.targets[0].relative_velocity:
            return None
        count = 1 + math.ceil(_SHORT_PERIODS_PER_DECADE * math.log10(self.shortest / nyquist_period))
        periods = np.geomspace(nyquist_period, self.shortest, count)
        spectra = [target.psa(np.maximum(periods, target.span[0])) for target in self.targets]
        return self._bound(periods, [np.maximum(spectrum, self.peak_acceleration or 0.0) for spectrum in spectra])

    def _bound(self, periods: Floats, spectra: list[Floats]) -> Goal:
        targets = tuple(
            replace(target, periods=periods, accelerations=OUT_OF_RANGE_BOUND * spectrum, relative_velocity=False)
            for target, spectrum in zip(self.targets, spectra, strict=True)
        )
        return replace(self, targets=targets, shortest=periods[0], longest=periods[-1], headroom=1.0)

    def periods(self, density: float = 1.0) -> list[Floats]:
        """The periods (s) of the fitting grid for each target.

        At a `density` of 1 an oscillator's half-power half-bandwidth holds about nine, or two for several dampings.
        """
        per_decade_times_damping, least_per_decade = (4, 80) if self.has_several_dampings else (20, 250)
        density *= self.density
        grids = []
        for target in self.targets:
            per_decade = min(max(per_decade_times_damping / target.damping, least_per_decade), _MOST_PERIODS_PER_DECADE)
            grids.append(target.grid(self.shortest, self.longest, density * per_decade))
        return grids


def extrapolated_psa(target: Target, periods: Floats) -> Floats:
    """The target's pseudo-acceleration at `periods` (s), extended at constant displacement past its longest."""
    covered = np.minimum(periods, target.span[1])
    return target.psa(covered) * (covered / periods) ** 2


def default_tolerance(targets: int) -> float:
    """Spectra for several dampings compete, so they cannot be met as closely as one."""
    return 0.05 if targets == 1 else 0.10
