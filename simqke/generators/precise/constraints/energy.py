"""The floor on the energy of a motion that is fitted at several dampings.

A code's ratios between dampings are those of a short motion. The easy way for a longer one to meet them is to give up
energy, which under-loads a yielding structure. The energy that a motion puts into structures of a band b of periods is
proportional to its Fourier power there:

    E_b = Σ_f w_b(f) |A(f)|²,    with the gradient    ∇E_b = 2 · (the motion, filtered by w_b).

The weights w_b are overlapping triangles in ln f. Each E_b is to be that of a motion fitted to the first target alone.
The floor yields to the tolerance, so the hysteretic energy that is still missing is measured and reported.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.messages import Level, Message
from simqke.core.motions import Record
from simqke.dynamics.inelastic import bilinear_response
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.model.linearization import Linearization

_PERIODS = (0.15, 2.4)  # s: of the structures that yield, so far as they are fitted
_SPACING = math.log(2)  # of the bands, in ln f
_ROW_SCALE = 0.12  # more keeps more of the energy, and takes longer to reach the tolerance
_YIELDING_PERIODS, _REDUCTION = 13, 4  # the oscillators of the reported figure: their number, and their R
_LEAST_RATIO = 0.75  # of the hysteretic energy: less is worth a warning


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

    def excess(self, motion: Floats) -> float:
        """It is always at its limit, and never counts as violated."""
        return 0.0

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        transform = np.fft.rfft(motion, self._length)
        deficits = 1 - self._weights @ (transform.real**2 + transform.imag**2).sum(axis=0)
        low = deficits > 0
        gradients = np.fft.irfft(self._weights[low, None] * transform, self._length)[..., : motion.shape[1]]
        linearization.add_dense(gradients * (_ROW_SCALE * self._length), _ROW_SCALE * deficits[low], np.inf)

    def hysteretic_ratio(self, motion: Floats) -> float:
        """The hysteretic energy of yielding oscillators under the motion, over that under the references."""
        periods = np.geomspace(*self._periods, _YIELDING_PERIODS)
        yields = self._target.psa(periods) * (periods / (2 * math.pi)) ** 2 / _REDUCTION

        def energies(rows: Floats) -> Floats:
            records = [Record(row, self._time_step, self._target.unit) for row in rows]
            oscillators = list(zip(periods, yields[:, None], strict=True))
            found = [[bilinear_response(record, *each).energy for each in oscillators] for record in records]
            return np.asarray(np.mean(found, axis=0))

        return float(np.mean(energies(motion) / np.maximum(energies(np.concatenate(self._references)), 1e-30)))

    def report(self, ratio: float) -> Message:
        """The message for this `hysteretic_ratio`."""
        text = (
            f"fitted at several dampings, it gives yielding oscillators (R = {_REDUCTION}, {self._periods[0]:.3g} to "
            f"{self._periods[1]:.3g} s) about {100 * ratio:.0f} % of the hysteretic energy that a fit at "
            f"{100 * self._target.damping:g} % damping alone would."
        )
        if ratio >= _LEAST_RATIO:
            return Message(text, level=Level.REMARK, kind="energy ratio", severity=-ratio)
        return Message(f"{text} That under-loads a structure that yields.", kind="low energy", severity=-ratio)
