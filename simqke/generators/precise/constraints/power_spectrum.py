"""The floor on the power spectral density S(f) of each component's strong motion:

    s(f) = √(S(f) / S_min(f)) ≥ 1,    with the gradient    ∇s = ∇S / (2 s S_min).

The square root makes s proportional to the motion's amplitude, as a spectral ratio is.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.strong_motion_psd import StrongMotionPsd
from simqke.generators.precise.constraints.base import Constraint
from simqke.generators.precise.model.jacobian import block_diagonal
from simqke.generators.precise.model.linearization import Linearization

_ACCEPTED, _AIM, _ACTIVE = 1.01, 1.06, 1.15  # values of s
_FREQUENCY_STRIDE = 3  # S is smoothed, so rows at every third frequency and at the minimum suffice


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
        return _ACCEPTED - min(float(self._amplitude_ratios(self._power_of(component)).min()) for component in motion)

    def add_to(self, linearization: Linearization, motion: Floats) -> None:
        rows, deficits = [], []
        for component in motion:
            power = self._power_of(component)
            ratios = self._amplitude_ratios(power)
            candidates = np.union1d(np.arange(0, ratios.size, _FREQUENCY_STRIDE), ratios.argmin())
            active = candidates[ratios[candidates] < _ACTIVE]
            rows.append(power.gradients(self._frequencies[active]) / (2 * ratios * self._floor)[active, None])
            deficits.append(_AIM - ratios[active])
        linearization.add_dense(block_diagonal(rows), np.concatenate(deficits), np.inf)
