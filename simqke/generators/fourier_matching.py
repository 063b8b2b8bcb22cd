"""Matching in the frequency domain: it changes a record's Fourier amplitudes, and keeps its phases and length.

Each iteration multiplies the Fourier coefficient at the frequency f by target(T)/response(T), where T = 1/f.
"""

from __future__ import annotations

import numpy as np

from simqke.core import limits
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import Context, Draw, Fit, Motion, Origin, Record
from simqke.core.provenance import MotionKind, Provenance
from simqke.core.targets import Target
from simqke.core.units import GAL
from simqke.dynamics import envelopes, phases
from simqke.dynamics.oscillators import Response, precise_bank

_MOST_ITERATIONS = 100
_PERIODS_A_DECADE = 200


def enveloped_noise(rise: float, plateau_end: float, duration: float, time_step: float = 0.01, seed: int = 1) -> Record:
    """Uniform noise of up to 100 gal under the (a, b, c) envelope, whose times are in s."""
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


def fit_amplitudes(record: Record, target: Target, shortest: float, longest: float, tolerance: float) -> Motion:
    """Multiply each amplitude by target over response, until the RMS misfit is within `tolerance` or stops falling."""
    periods = target.grid(shortest, longest, _PERIODS_A_DECADE)
    response = Response.VELOCITY if target.relative_velocity else Response.DISPLACEMENT
    target_peaks = target.psa(periods) * (periods / (2 * np.pi)) ** (2 - response)
    bank = precise_bank(periods, target.damping, record.time_step, response)
    samples = record.acceleration.size
    frequencies = np.maximum(np.fft.rfftfreq(samples, record.time_step), 1e-9)
    # 1 within the range of periods; outside it, the ratio by which a frequency lies beyond its nearer end.
    out_of_range = np.maximum(np.maximum(frequencies * shortest, 1 / (frequencies * longest)), 1.0)

    acceleration = record.acceleration
    iterations = 0
    fit = Fit(periods, np.abs(bank.peaks(acceleration).values) / target_peaks, target.damping)
    while fit.rms > tolerance and iterations < _MOST_ITERATIONS:
        log_gains = -np.interp(-np.log(frequencies), np.log(periods), np.log(fit.ratio))
        # No oscillator outside the range would stop an amplitude from growing without end. So any gain fades out
        # there, apart from the first iteration's scaling of the whole record.
        log_scale = 0.0 if iterations else -np.log(fit.ratio).mean()
        log_gains = np.where(log_gains > log_scale, log_scale + (log_gains - log_scale) / out_of_range**3, log_gains)
        trial = np.fft.irfft(np.fft.rfft(acceleration) * np.exp(log_gains), samples)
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
            "iterations. Narrow --range, or use --method precise."
        )
        notices.append(Message(message, kind="tolerance", severity=fit.rms))
    origin = Origin((fit,), not notices, {"iterations": iterations}, notices)
    return Motion(acceleration, record.time_step, record.unit, origin, record.name)
