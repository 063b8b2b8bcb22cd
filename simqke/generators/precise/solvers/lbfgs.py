"""Preconditioned L-BFGS: a ← a - α H ∇F, where H is built from the latest steps by the two-loop recursion.

The recursion starts from H₀ = γ M, with

    M = P W S W Pᵀ.

S is a filter with about the power spectrum of a motion that fits the target, W holds the samples' weights, and P
projects onto the at-rest constraints. So every step looks like enveloped noise of the right spectrum, and leaves the
motion at rest. The scale is γ = sᵀy / yᵀMy, for the latest step s and change y in the gradient.

SciPy's L-BFGS-B is not used: it takes no preconditioner, and cannot keep its curvature pairs when the penalty changes.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.dynamics.sinusoids import fft_length
from simqke.generators.precise.constraints.at_rest import AtRestConstraints
from simqke.generators.precise.goal import Goal

_MEMORY = 50  # curvature pairs: more follow the function better, and cost more
_MOST_VALUES = 10_000_000  # in the steps remembered, which bounds the memory for long motions
_LINE_SEARCH_TRIALS = 3
_BACKTRACKING = 0.35  # the factor on the length of a step that fails
_LENGTH_GROWTH = 2.0  # a step is first tried at this multiple of the last one's length, up to 1
_LONG_PERIOD_CORNER = 1.3  # S rolls off above this multiple of the longest period fitted


class _CurvaturePair(NamedTuple):
    step: Floats
    gradient_change: Floats
    product: float  # of the two


def noise_power_spectrum(goal: Goal, frequencies: Floats) -> Floats:
    """S at positive `frequencies` (Hz), apart from a constant factor."""
    accelerations = goal.targets[0].psa(np.clip(1 / frequencies, goal.shortest, goal.longest))
    high_roll_off = 1 + (frequencies * goal.shortest) ** 8
    low_roll_off = 1 + (_LONG_PERIOD_CORNER * frequencies * goal.longest) ** -6
    return accelerations**2 / (frequencies * (high_roll_off * low_roll_off))


class NoisePreconditioner:
    """Multiplies a gradient by M."""

    def __init__(self, goal: Goal, time_step: float, at_rest: AtRestConstraints) -> None:
        samples = at_rest.weight.shape[1]
        self._at_rest = at_rest
        self._fft_length = fft_length(samples + samples // 4)
        frequencies = np.maximum(np.arange(self._fft_length // 2 + 1), 1) / (self._fft_length * time_step)
        self._power_spectrum = noise_power_spectrum(goal, frequencies)

    def __call__(self, gradient: Floats) -> Floats:
        at_rest = self._at_rest
        weighted = at_rest.project_gradient(gradient) * at_rest.weight
        spectrum = np.fft.rfft(weighted, self._fft_length) * self._power_spectrum
        filtered = np.fft.irfft(spectrum, self._fft_length)[:, : gradient.shape[1]]
        return at_rest.project(filtered * at_rest.weight)


class PreconditionedLbfgs:
    """A minimizer of so many `unknowns`, whose curvature pairs persist between calls."""

    def __init__(self, precondition: Callable[[Floats], Floats], unknowns: int) -> None:
        self._precondition = precondition
        self._pairs: deque[_CurvaturePair] = deque(maxlen=min(_MEMORY, max(_MOST_VALUES // unknowns, 2)))
        self._gamma = 0.0

    def minimize(self, function: Callable[[Floats], tuple[float, Floats]], motion: Floats, steps: int) -> Floats:
        """The motion after so many `steps`. `function` gives a value, which is never negative, and its gradient."""
        value, gradient = function(motion)
        length = 1.0
        for _ in range(steps):
            if value == 0:
                break
            if not self._gamma:  # the first step would bring a linear function to zero
                self._gamma = value / float(np.vdot(gradient, self._precondition(gradient)))
            direction = self._inverse_hessian_times(gradient)
            lengths = min(1.0, _LENGTH_GROWTH * length) * _BACKTRACKING ** np.arange(_LINE_SEARCH_TRIALS)
            for length in lengths:  # the function has kinks, so the last trial is taken even if it is no lower
                step = -length * direction
                new_value, new_gradient = function(motion + step)
                if new_value < value:
                    break
            self._remember(step, new_gradient - gradient)
            motion = motion + step
            value, gradient = new_value, new_gradient
        return motion

    def _remember(self, step: Floats, gradient_change: Floats) -> None:
        product = float(np.vdot(step, gradient_change))
        if product > 0:  # H stays positive definite
            self._pairs.append(_CurvaturePair(step, gradient_change, product))
            self._gamma = product / float(np.vdot(gradient_change, self._precondition(gradient_change)))

    def _inverse_hessian_times(self, gradient: Floats) -> Floats:
        remainder = gradient.copy()
        alphas = []
        for pair in reversed(self._pairs):
            alphas.append(np.vdot(pair.step, remainder) / pair.product)
            remainder -= alphas[-1] * pair.gradient_change
        direction = self._gamma * self._precondition(remainder)
        for pair, alpha in zip(self._pairs, reversed(alphas), strict=True):
            direction += pair.step * (alpha - np.vdot(pair.gradient_change, direction) / pair.product)
        return direction
