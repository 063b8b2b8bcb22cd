"""The constraints on a motion's energy: on its build-up in time, and on its amount at each frequency.

The normalized Arias intensity (the Husid curve) of a component a at sample k is

    H_k = Σ_{j≤k} a_j² / Σ_j a_j²,    with the gradient    ∂H_k/∂a_j = 2 a_j ([j ≤ k] - H_k) / Σ a².

Its deviation from the curve of a reference, the envelope or the seed record, is bounded at every k.

A fit at several dampings has a floor on its energy. A code's ratios between dampings are those of a short motion. The
easy way for a longer one to meet them is to give up energy, which under-loads a yielding structure. The energy that a
motion puts into structures of a band b of periods is proportional to its Fourier power there:

    E_b = Σ_f w_b(f) |A(f)|²,    with the gradient    ∇E_b = 2 · (the motion, filtered by w_b).

The weights w_b are overlapping triangles in ln f. Each E_b is to be that of a motion fitted to the first target alone.
The floor yields to the tolerance, so the hysteretic energy that is still missing is measured and reported.

Rules may set a floor on the power spectral density S(f) of each component's strong motion:

    s(f) = √(S(f) / S_min(f)) ≥ 1,    with the gradient    ∇s = ∇S / (2 s S_min).

The square root makes s proportional to the motion's amplitude, as a spectral ratio is.
"""

from __future__ import annotations

import math
from functools import partial
from itertools import pairwise

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.messages import Level, Message
from simqke.core.motions import Record
from simqke.dynamics.inelastic import bilinear_response
from simqke.dynamics.measures import husid_curve, significant_duration
from simqke.dynamics.sinusoids import fft_length
from simqke.dynamics.strong_motion_psd import StrongMotionPsd
from simqke.generators.precise.constraints.base import Constraint, Linearization
from simqke.generators.precise.goal import Goal

_BOUND, _ACCEPTED, _AIM = 0.10, 0.097, 0.075  # deviations of H
_AIM_FOR_SEVERAL_DAMPINGS = 0.04  # their fit would use any freedom to concentrate the energy in bursts
_ACTIVE = 0.6  # of the aim
_SEGMENTS = 10  # of equal energy: the largest deviation in each may get a row

DURATION_ENDS = (0.05, 0.95)  # fractions of the Arias intensity
_DURATION_BOUND, _DURATION_ACCEPTED, _DURATION_AIM = 0.10, 0.08, 0.02  # relative errors in the significant duration
_CODA_RATE = 0.15  # the slope of the Husid curve at 95 %, times the significant duration

_PERIODS = (0.15, 2.4)  # s: of the structures that yield, so far as they are fitted
_SPACING = math.log(2)  # of the bands, in ln f
_ROW_SCALE = 0.12  # more keeps more of the energy, and takes longer to reach the tolerance
_YIELDING_PERIODS, _REDUCTION = 13, 4  # the oscillators of the reported figure: their number, and their R
_LEAST_RATIO = 0.75  # of the hysteretic energy: less is worth a warning

_POWER_ACCEPTED, _POWER_AIM, _POWER_ACTIVE = 1.01, 1.06, 1.15  # values of s
_FREQUENCY_STRIDE = 3  # S is smoothed, so rows at every third frequency and at the minimum suffice


class AriasBuildUpLimit(Constraint):
    """Each component follows its own row of `reference`."""

    def __init__(self, goal: Goal, reference: Floats) -> None:
        self._reference_curves = np.array([husid_curve(component) for component in reference])
        self._aim = _AIM_FOR_SEVERAL_DAMPINGS if goal.has_several_dampings else _AIM
        fractions = np.arange(1, _SEGMENTS) / _SEGMENTS
        self._segment_edges = [
            np.unique([0, *np.searchsorted(curve, fractions), curve.size]) for curve in self._reference_curves
        ]

    def _largest_deviation(self, motion: Floats) -> float:
        return float(np.abs([husid_curve(component) for component in motion] - self._reference_curves).max())

    def excess(self, motion: Floats) -> float:
        return self._largest_deviation(motion) - _ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        for index, (reference, edges) in enumerate(zip(self._reference_curves, self._segment_edges, strict=True)):
            curve = husid_curve(motion[index])
            distance = np.abs(curve - reference)
            worst = np.array([first + distance[first:last].argmax() for first, last in pairwise(edges)])
            active = worst[distance[worst] > _ACTIVE * self._aim]
            rows, deviation = _husid_gradients(motion[index], curve, active), curve[active] - reference[active]
            linearization.add_for_component(index, rows, -self._aim - deviation, self._aim - deviation)

    def notice(self, motion: Floats) -> Message | None:
        deviation = self._largest_deviation(motion)
        if deviation <= _BOUND:
            return None
        message = (
            f"the normalized Arias intensity builds up as much as {deviation:.2f} ahead of or behind that of the "
            f"envelope or seed record, NOT within {_BOUND:.2f}. The motion may be too short for its longest period."
        )
        return Message(message, kind="build-up", severity=deviation)


class DurationLimit(Constraint):
    """Each component's significant duration stays near `wanted` (s)."""

    def __init__(self, wanted: float, time_step: float) -> None:
        self._wanted = wanted
        self._time_step = time_step

    def _error(self, motion: Floats) -> float:
        return max((significant_duration(each, self._time_step) / self._wanted - 1 for each in motion), key=abs)

    def excess(self, motion: Floats) -> float:
        return abs(self._error(motion)) - _DURATION_ACCEPTED

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        """Constrain the Husid curve to be near 95 % at the wanted duration after it reaches 5 %.

        Dividing by `_CODA_RATE` turns an error in the curve into a relative error in the duration.
        """
        for index, component in enumerate(motion):
            curve = husid_curve(component)
            end = min(int(np.searchsorted(curve, DURATION_ENDS[0]) + self._wanted / self._time_step), curve.size - 1)
            row = _husid_gradients(component, curve, np.array([end]), _CODA_RATE)
            gap = (DURATION_ENDS[1] - curve[end]) / _CODA_RATE
            linearization.add_for_component(index, row, gap - _DURATION_AIM, gap + _DURATION_AIM)

    def notice(self, motion: Floats) -> Message | None:
        if abs(error := self._error(motion)) <= _DURATION_BOUND:
            return None
        message = (
            f"the significant duration is {self._wanted * (1 + error):.3g} s, "
            f"NOT within {100 * _DURATION_BOUND:g} % of {self._wanted:.3g} s. "
            "A longer one, or a shorter longest period, is easier to meet."
        )
        return Message(message, kind="duration", severity=abs(error))


def _husid_gradients(component: Floats, curve: Floats, samples: Integers, divisor: float = 1.0) -> Floats:
    """Those of its Husid `curve` at the `samples`, over the `divisor`."""
    is_earlier = np.arange(component.size) <= samples[:, None]
    return (is_earlier - curve[samples, None]) * (2 * component / (component @ component) / divisor)


class EnergyFloor(Constraint):
    """`references` are motions of one length that stand for a fit to the first target alone. A pair counts as one."""

    def __init__(self, goal: Goal, time_step: float, references: Floats) -> None:
        self._target = goal.targets[0]
        self._time_step = time_step
        self._references = references
        shortest, longest = (min(max(period, goal.shortest), goal.longest) for period in _PERIODS)
        self._periods = shortest, longest
        self._length = fft_length(references.shape[-1])
        frequencies = np.maximum(np.fft.rfftfreq(self._length, time_step), 1e-9)
        centres = np.geomspace(shortest, longest, 1 + round(math.log(longest / shortest) / _SPACING))
        weights = np.maximum(1 - np.abs(np.log(np.outer(centres, frequencies))) / _SPACING, 0.0)
        weights *= (frequencies * goal.shortest <= 1) & (frequencies * goal.longest >= 1)
        weights = weights[weights.any(axis=1)]
        reference_power = (np.abs(np.fft.rfft(references, self._length)) ** 2).sum(axis=1).mean(axis=0)
        self._weights = weights / (weights @ reference_power)[:, None]

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        transform = np.fft.rfft(motion, self._length)
        deficits = 1 - self._weights @ (transform.real**2 + transform.imag**2).sum(axis=0)
        low = deficits > 0
        gradients = np.fft.irfft(self._weights[low, None] * transform, self._length)[..., : motion.shape[1]]
        linearization.add_dense(gradients * (_ROW_SCALE * self._length), _ROW_SCALE * deficits[low], np.inf)

    def report(self, motion: Floats) -> tuple[float, Message]:
        """The hysteretic energy of yielding oscillators over that under the references, and the message on it."""
        periods = np.geomspace(*self._periods, _YIELDING_PERIODS)
        yields = self._target.psa(periods) * (periods / (2 * math.pi)) ** 2 / _REDUCTION

        def energies(rows: Floats) -> Floats:
            records = [Record(row, self._time_step, self._target.unit) for row in rows]
            oscillators = list(zip(periods, yields[:, None], strict=True))
            found = [[bilinear_response(record, *each).energy for each in oscillators] for record in records]
            return np.asarray(np.mean(found, axis=0))

        ratio = float(np.mean(energies(motion) / np.maximum(energies(np.concatenate(self._references)), 1e-30)))
        text = (
            f"fitted at several dampings, it gives yielding oscillators (R = {_REDUCTION}, {self._periods[0]:.3g} to "
            f"{self._periods[1]:.3g} s) about {100 * ratio:.0f} % of the hysteretic energy that a fit at "
            f"{100 * self._target.damping:g} % damping alone would."
        )
        if ratio >= _LEAST_RATIO:
            return ratio, Message(text, level=Level.REMARK, kind="energy ratio", severity=-ratio)
        return ratio, Message(f"{text} That under-loads a structure that yields.", kind="low energy", severity=-ratio)


class PowerSpectrumFloor(Constraint):
    """S_min is `floor`, at `frequencies` (Hz)."""

    strict = True

    def __init__(self, frequencies: Floats, floor: Floats, time_step: float, tapered: bool) -> None:
        self._frequencies = frequencies
        self._floor = floor
        self._power_of = partial(StrongMotionPsd, time_step=time_step, tapered=tapered)

    def _amplitude_ratios(self, power: StrongMotionPsd) -> Floats:
        return np.sqrt(power.densities(self._frequencies) / self._floor)

    def excess(self, motion: Floats) -> float:
        return _POWER_ACCEPTED - min(float(self._amplitude_ratios(self._power_of(each)).min()) for each in motion)

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        for index, power in enumerate(map(self._power_of, motion)):
            ratios = self._amplitude_ratios(power)
            candidates = np.union1d(np.arange(0, ratios.size, _FREQUENCY_STRIDE), ratios.argmin())
            active = candidates[ratios[candidates] < _POWER_ACTIVE]
            rows = power.gradients(self._frequencies[active]) / (2 * ratios * self._floor)[active, None]
            linearization.add_for_component(index, rows, _POWER_AIM - ratios[active], np.inf)
