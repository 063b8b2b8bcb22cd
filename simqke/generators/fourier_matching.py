"""Matching in the frequency domain: it changes a record's Fourier amplitudes, and keeps its phases and length.

Each iteration multiplies the Fourier coefficient at the frequency f by target(T)/response(T), where T = 1/f. The
motion is then brought to rest by its amplitudes too, since a baseline correction would change the phases. The filter
spreads motion toward both ends. Only if that leaves one abrupt are they faded, which alters the phases a little.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simqke.checks.inspection import END, START, inspect_motion
from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import end_weights
from simqke.core.messages import Message
from simqke.core.motions import DRIFT, Context, Draw, Fit, Motion, Origin, Record
from simqke.core.provenance import MotionKind, Provenance
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.units import GAL
from simqke.dynamics import baselines, envelopes, phases
from simqke.dynamics.oscillators import Response, precise_bank
from simqke.generators.precise.fading import fade_window

_MOST_ITERATIONS = 100
_PERIODS_A_DECADE = 200
_RAW_CORNER = 0.7  # a seed that drifts loses its frequencies below this multiple of the lowest one fitted
_LEAST_GAIN = 1e-4  # leaves an amplitude of no effect, which still has its phase
_NEWTON_STEPS = 6


def enveloped_noise(rise: float, plateau_end: float, duration: float, time_step: float = 0.01, seed: int = 1) -> Record:
    """Uniform noise of up to 100 gal under the (a, b, c) envelope, whose times are in s.

    >>> simqke.enveloped_noise(2, 10, 15, 0.01, seed=1).duration
    15.0
    """
    if not 0 < rise <= plateau_end < duration:
        problem = f"the envelope's times are {rise:g}, {plateau_end:g} and {duration:g} s."
        raise InputError(problem, "Give the end of the rise, the end of the plateau and the duration, as in 5,15,30.")
    if not (time_step > 0 and 32 <= duration / time_step < limits.SAMPLES):
        problem = f"the duration is {duration:g} s and the time step {time_step:g} s."
        raise InputError(problem, f"They must give from 32 to {limits.SAMPLES:,} samples.")
    times = np.arange(round(duration / time_step) + 1) * time_step
    noise = 2 * phases.uniform(seed, Draw(1), times.size) - 1
    record = Record(100 * noise * envelopes.jennings(times, rise, plateau_end, duration), time_step, GAL, "noise")
    record.context = Context(Provenance(MotionKind.ARTIFICIAL))
    return record


def gains_at(frequencies: Floats, periods: Floats, log_gains: Floats, keeps_outside: bool = False) -> Floats:
    """A filter's gains at `frequencies` (Hz), from their logarithms at rising `periods` (s).

    No oscillator outside the periods would stop an amplitude from growing without end, so amplification fades there.
    With `keeps_outside`, attenuation does too.
    """
    inside = np.interp(-np.log(frequencies), np.log(periods), log_gains)
    beyond = np.maximum(np.maximum(frequencies * periods[0], 1 / (frequencies * periods[-1])), 1.0)
    return np.asarray(np.exp(np.where(keeps_outside | (inside > 0), inside / beyond**3, inside)))


def _filtered(acceleration: Floats, gains: Floats) -> Floats:
    return np.fft.irfft(np.fft.rfft(acceleration) * gains, acceleration.size)


def _at_rest(acceleration: Floats, from_zero: bool) -> Floats:
    """The samples without their mean, and with the least change in ln |A| that meets the conditions of rest.

    Those are a final and a mean displacement of zero, and if it is to start `from_zero`, a first sample of zero.
    """
    size = acceleration.size
    conditions = [end_weights(size, 1.0)[1], np.linspace(1, 0, size) ** 2, *([np.eye(1, size)[0]] if from_zero else [])]
    spectrum = np.fft.rfft(acceleration)
    spectrum[0] = np.copysign(_LEAST_GAIN * np.abs(spectrum).max(), acceleration.sum())
    rows = np.fft.rfft(conditions).conj()
    rows[:, 0] /= 2  # it has no negative frequency as its twin
    for _ in range(_NEWTON_STEPS):
        shares = (rows * spectrum).real  # of each frequency in each condition
        shares /= np.linalg.norm(shares, axis=1, keepdims=True)
        step = np.linalg.lstsq(shares, -shares.sum(axis=1), rcond=None)[0]
        spectrum *= np.exp(np.clip(step, -1, 0.5))
    return np.fft.irfft(spectrum, acceleration.size)


def fit_amplitudes(record: Record, target: Target, span: tuple[float, float], tolerance: float) -> Motion:
    """Multiply each amplitude by target over response, until the RMS misfit is within `tolerance` or stops falling."""
    is_artificial = record.provenance.kind is MotionKind.ARTIFICIAL
    motion = _fit(record, target, span, tolerance, lambda values: _at_rest(values, is_artificial))
    motion.context = Context(Provenance(MotionKind.ARTIFICIAL if is_artificial else MotionKind.MATCHED))
    if not any(finding.kind in (START, END) for finding in inspect_motion(motion)):
        return motion
    step = record.time_step
    window = fade_window(np.ones(record.acceleration.size), step)

    def faded(values: Floats) -> Floats:
        return baselines.to_rest(values * window, step, envelopes.of_record(values, step) * window)

    return _fit(record, target, span, tolerance, faded)


def _fit(
    record: Record, target: Target, span: tuple[float, float], tolerance: float, finished: Callable[[Floats], Floats]
) -> Motion:
    """`finished` brings each trial to rest."""
    periods = target.grid(*span, _PERIODS_A_DECADE)
    response = Response.VELOCITY if target.relative_velocity else Response.DISPLACEMENT
    target_peaks = target.psa(periods) * (periods / (2 * np.pi)) ** (2 - response)
    bank = precise_bank(periods, target.damping, record.time_step, response)
    frequencies = np.maximum(np.fft.rfftfreq(record.acceleration.size, record.time_step), 1e-9)

    drifts = any(finding.kind == DRIFT for finding in inspect_motion(record))
    roll_off = 1 / (1 + (_RAW_CORNER / (frequencies * span[1])) ** 8) if drifts else np.ones(frequencies.size)
    acceleration = finished(_filtered(record.acceleration, np.maximum(roll_off, _LEAST_GAIN)))
    ratio = np.abs(bank.peaks(acceleration).values) / target_peaks
    scale = float(np.exp(-np.log(ratio).mean()))
    acceleration = scale * acceleration
    iterations = 0
    fit = Fit(periods, scale * ratio, target.damping)
    while fit.rms > tolerance and iterations < _MOST_ITERATIONS:
        trial = finished(_filtered(acceleration, gains_at(frequencies, periods, -np.log(fit.ratio))))
        trial_fit = Fit(periods, np.abs(bank.peaks(trial).values) / target_peaks, target.damping)
        if trial_fit.rms >= fit.rms:
            break
        acceleration = trial
        fit = trial_fit
        iterations += 1

    notices = []
    if fit.rms > tolerance:
        message = (
            f"the RMS error of {tolerance:.1%} was NOT reached: it stopped falling at {fit.rms:.1%} after {iterations} "
            "iterations."
        )
        notices.append(Message(message, Remedy({"method": "precise"}), kind="tolerance", severity=fit.rms))
    origin = Origin((fit,), not notices, {"iterations": iterations, "scale_factor": scale}, notices)
    return Motion(acceleration, record.time_step, record.unit, origin, record.name)
