"""Preconditioned L-BFGS: a ← a - α H ∇F, where H is built from the latest steps s and changes y in the gradient.

With those as the columns of S and Y, R the upper triangle of SᵀY and D its diagonal, the product with a gradient g is

    H g = γ M (g - Y p) + S q,    p = R⁻¹ Sᵀ g,    q = R⁻ᵀ (D p + γ YᵀM (Y p - g)).

This is the compact form of Byrd, Nocedal and Schnabel (1994). The preconditioner is

    M = P W G W Pᵀ.

G is a filter with about the power spectrum of a motion that fits the target, W holds the samples' weights, and P
projects onto the at-rest constraints. So every step looks like enveloped noise of the right spectrum, and leaves the
motion at rest. The scale is γ = sᵀy / yᵀMy, for the latest pair.

SciPy's L-BFGS-B is not used: it takes no preconditioner, and cannot keep its curvature pairs when the penalty changes.
"""

from __future__ import annotations

from collections.abc import Callable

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
_MOST_GROWTH = 1.5  # a step that raises the function more is not taken
_LONG_PERIOD_CORNER, _LONG_PERIOD_STEEPNESS = 1.3, 6  # G rolls off above this multiple of the longest period fitted


def noise_power_spectrum(goal: Goal, frequencies: Floats) -> Floats:
    """G at positive `frequencies` (Hz), apart from a constant factor."""
    return goal.noise_power(frequencies, _LONG_PERIOD_CORNER, _LONG_PERIOD_STEEPNESS)


def noise_preconditioner(goal: Goal, time_step: float, at_rest: AtRestConstraints) -> Callable[[Floats], Floats]:
    """The function that multiplies a gradient by M."""
    samples = at_rest.weight.shape[1]
    length = fft_length(samples + samples // 4)
    power_spectrum = noise_power_spectrum(goal, np.maximum(np.arange(length // 2 + 1), 1) / (length * time_step))

    def precondition(gradient: Floats) -> Floats:
        weighted = at_rest.project_gradient(gradient) * at_rest.weight
        filtered = np.fft.irfft(np.fft.rfft(weighted, length) * power_spectrum, length)[:, :samples]
        return at_rest.project(filtered * at_rest.weight)

    return precondition


class PreconditionedLbfgs:
    """A minimizer of so many `unknowns`, whose curvature pairs persist between calls.

    The pairs are kept in slots that are reused in turn. An empty slot holds zeros.
    """

    def __init__(self, precondition: Callable[[Floats], Floats], unknowns: int) -> None:
        self._precondition = precondition
        slots = min(_MEMORY, max(_MOST_VALUES // unknowns, 2))
        self._gamma = 0.0
        self._vectors = np.zeros((2 * slots, unknowns), dtype=np.float32)  # s and M y, in alternate rows
        self._inverse = np.zeros((slots, slots))  # R⁻¹
        self._change_products = np.zeros((slots, slots))  # YᵀMY
        self._curvatures = np.zeros(slots)  # the diagonal of D
        self._count = 0

    def minimize(self, function: Callable[[Floats], tuple[float, Floats]], motion: Floats, steps: int) -> Floats:
        """The motion after so many `steps`. `function` gives a value, which is never negative, and its gradient."""
        value, gradient = function(motion)
        preconditioned = self._precondition(gradient)
        length = 1.0
        for _ in range(steps):
            if value == 0:
                break
            if not self._gamma:  # the first step would bring a linear function to zero
                self._gamma = value / float(np.vdot(gradient, preconditioned))
            direction = self._inverse_hessian_times(gradient, preconditioned)
            length = min(1.0, _LENGTH_GROWTH * length) / _BACKTRACKING
            for _trial in range(_LINE_SEARCH_TRIALS):
                length *= _BACKTRACKING
                step = -length * direction
                new_value, new_gradient = function(motion + step)
                if new_value < value:
                    break
            if not new_value < _MOST_GROWTH * value:  # the function has kinks, so a small rise is accepted
                self._inverse[:], self._count = 0.0, 0  # the pairs are forgotten
                continue
            new_preconditioned = self._precondition(new_gradient)
            self._remember(step, new_gradient - gradient, new_preconditioned - preconditioned)
            motion = motion + step
            value, gradient, preconditioned = new_value, new_gradient, new_preconditioned
        return motion

    def _products_with(self, vector: Floats) -> Floats:
        """Two rows: Sᵀ and YᵀM times the vector."""
        products = np.zeros(len(self._vectors))
        products[: 2 * self._count] = self._vectors[: 2 * self._count] @ vector.ravel().astype(np.float32)
        return products.reshape(-1, 2).T

    def _remember(self, step: Floats, change: Floats, preconditioned_change: Floats) -> None:
        curvature, squared_change = float(np.vdot(step, change)), float(np.vdot(change, preconditioned_change))
        if curvature <= 0 or squared_change <= 0:  # H stays positive definite
            return
        self._gamma = curvature / squared_change
        slot = self._count % self._curvatures.size
        self._count += 1
        self._vectors[2 * slot], self._vectors[2 * slot + 1] = step.ravel(), preconditioned_change.ravel()
        with_steps, with_changes = self._products_with(change)
        self._change_products[slot] = self._change_products[:, slot] = with_changes
        self._curvatures[slot] = curvature
        # R is triangular, so the oldest pair leaves its inverse by deletion, and the newest adds one column.
        self._inverse[slot] = self._inverse[:, slot] = 0.0
        self._inverse[:, slot] = self._inverse @ with_steps / -curvature
        self._inverse[slot, slot] = 1 / curvature

    def _inverse_hessian_times(self, gradient: Floats, preconditioned: Floats) -> Floats:
        with_steps, with_changes = self._products_with(gradient)
        p = self._inverse @ with_steps
        q = (self._curvatures * p + self._gamma * (self._change_products @ p - with_changes)) @ self._inverse
        coefficients = np.array([q, -self._gamma * p], dtype=np.float32).T.ravel()[: 2 * self._count]
        return self._gamma * preconditioned + (coefficients @ self._vectors[: 2 * self._count]).reshape(gradient.shape)
