"""What a precise match is to reach."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target

LEAST_DAMPING = 0.005
BEYOND, BEYOND_BOUND = 2.5, 1.3  # up to this multiple of the longest period fitted, at most this one of the target
RIGID = 0.05  # s: an oscillator this stiff nearly follows the ground
_RIGID_MATCH, _LEAST_AMPLIFICATION = 0.1, 2.0  # how near the peak the target then is; and noise's own ratio to its peak
_STIFFEST = 1 / 60  # s: the shortest period that is fitted unasked
_BEYOND_PERIODS = 48  # fewer let the spectrum slip over the bound between them
_AIM, _GENTLE_AIM = 0.38, 0.57  # of the tolerance: a closer fit, against time and the size of the change
_USUAL_AIM = 0.019  # a smaller misfit is costly, and is sought only where the tolerance needs it
_TIGHT_AIM = 0.95  # of such a tolerance: the rest is for the periods between those measured
_GOOD_AIMS = 1.04  # more saves fresh starts, and lets looser fits through
_BAND, _GENTLE_BAND = 0.4, 0.28  # of the aim: wider takes smaller steps, and leaves more RMS misfit


@dataclass(frozen=True, eq=False)
class Goal:
    """Targets in the motion's unit, to be met from `shortest` to `longest` (s) within `tolerance`, a ratio."""

    targets: tuple[Target, ...]
    shortest: float
    longest: float
    tolerance: float
    peak_acceleration: float | None = None
    lift: float = 1.0  # the fit is centred on this multiple of the targets
    correlation: float = 1.0  # the bound on correlation with other motions
    least_power: tuple[Floats, Floats] | None = None  # frequencies (Hz), and the least `StrongPower` at each
    tapered_power: bool = False  # how that is measured
    content: tuple[float, float] | None = None  # the periods (s) that a new motion holds, where more than those fitted
    gentle: bool = False  # change the motion little, at the price of a looser fit within the tolerance
    rotd: int | None = None  # 50 or 100: the targets are for this spectrum of a horizontal pair
    most_velocity: float | None = None  # of the ground, in the targets' unit times s: g·s for a target in g
    most_displacement: float | None = None  # likewise, times s²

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
            target.psa([self.shortest, self.longest])

    @property
    def aim(self) -> float:
        """The misfit at which the descent stops."""
        share = _GENTLE_AIM if self.gentle else _AIM
        return min(max(share * self.tolerance, _USUAL_AIM), _TIGHT_AIM * self.tolerance)

    @property
    def good(self) -> float:
        """The misfit that is not worth a fresh start."""
        return self.tolerance if len(self.targets) > 1 else min(self.tolerance, _GOOD_AIMS * self.aim)

    @property
    def band(self) -> float:
        """The misfit that a step of the descent leaves alone."""
        return self.aim * (_GENTLE_BAND if self.gentle else _BAND)

    @property
    def limits_the_ground(self) -> bool:
        return self.most_velocity is not None or self.most_displacement is not None

    def widened(self) -> Goal:
        """The goal over its content too, so far as the targets reach."""
        low, high = self.content or (self.shortest, self.longest)
        low, high = (
            max(low, *(each.span[0] for each in self.targets)),
            min(high, *(each.span[1] for each in self.targets)),
        )
        return replace(self, shortest=min(low, self.shortest), longest=max(high, self.longest))

    @cached_property
    def has_high_peak(self) -> bool:
        """Whether the target comes down to the peak acceleration, yet nowhere rises as far above it as noise's does."""
        target, peak = self.targets[0], self.peak_acceleration
        if peak is None or target.relative_velocity or self.shortest > RIGID:
            return False
        levels = target.psa(np.geomspace(self.shortest, self.longest, 100))
        return bool(abs(levels[0] / peak - 1) < _RIGID_MATCH and levels.max() < _LEAST_AMPLIFICATION * peak)

    def stiffened(self, time_step: float) -> Goal:
        """The goal carried on to shorter periods, if it has a high peak. They supply it, and would else overshoot."""
        shortest = max(_STIFFEST, 3 * time_step)
        if not self.has_high_peak or shortest >= self.shortest:
            return self
        return replace(self, targets=tuple(_levelled(each, shortest) for each in self.targets), shortest=shortest)

    def beyond(self) -> Goal:
        """The bound on the spectrum from `longest` up to `BEYOND` times that, as a goal whose targets it is."""
        periods = np.geomspace(self.longest, BEYOND * self.longest, _BEYOND_PERIODS)
        targets = tuple(
            replace(
                each, periods=periods, accelerations=BEYOND_BOUND * continued(each, periods), relative_velocity=False
            )
            for each in self.targets
        )
        return replace(self, targets=targets, shortest=self.longest, longest=periods[-1], lift=1.0)

    def periods(self, density: float = 1.0, shortest: float = 0.0) -> list[Floats]:
        """Periods for each target, times `density`: about nine to a half-bandwidth, or two for several dampings."""
        spacing, fewest = (20, 250) if len(self.targets) == 1 else (4, 170)
        return [
            target.grid(
                max(self.shortest, shortest), self.longest, density * min(max(spacing / target.damping, fewest), 800)
            )
            for target in self.targets
        ]


def _levelled(target: Target, shortest: float) -> Target:
    """The target, continued level down to `shortest` (s) if it ends before."""
    periods = np.union1d(target.periods, [shortest])
    return replace(target, periods=periods, accelerations=target.psa(np.maximum(periods, target.span[0])))


def continued(target: Target, periods: Floats) -> Floats:
    """The target's pseudo-acceleration at `periods` (s), continued at constant displacement where it ends."""
    within = np.minimum(periods, target.span[1])
    return target.psa(within) * (within / periods) ** 2


def default_tolerance(targets: int) -> float:
    """Spectra for several dampings compete, so they cannot be met as closely as one."""
    return 0.05 if targets == 1 else 0.10
