"""Corrections of a record's baseline, and the high-pass filter."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import integrate
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind
from simqke.core.remedies import Remedy, followable
from simqke.core.units import Unit
from simqke.dynamics import baselines, envelopes
from simqke.dynamics.high_pass import high_pass, mean_period
from simqke.dynamics.measures import husid_curve, significant_duration

BASELINES = ("crac", "pulse", "rest")
_POLES = 4
# The ranges of period (s) over which a change of the spectrum is reported.
_BANDS = ((0.0, 1.0), (1.0, 4.0), (4.0, 10.0))
# Limits on the mean period of the displacement over D5-95, chosen from trials on processed records and classic runs.
_SLOW = 2.5  # a permanent offset near a fault comes close to this
_SLOW_OUTSIDE_SHAKING = 1.5  # if half the PGD is reached before 1 % or after 99 % of the Arias intensity
_SLOW_AFTER_DRIFT = 1.0  # if the correction removed a final velocity above the PGV that it left
# A displacement is one bow if it stays on one side for most of the record, or for half of it and for long.
_MOST_OF_RECORD = 0.7  # FEMA P695's far-field records reach 0.14
_LONG_SWING = 15.0  # s
_FEWEST_FILTERED = 5  # samples
_CORNERS = (0.1, 0.2, 0.3, 0.5, 1.0)  # Hz, that are tried as remedies


@dataclass(frozen=True)
class Correction:
    """A high-pass filter with its corner in Hz, and then one of `BASELINES`. Either may be left out."""

    baseline: str | None = None
    high_pass: float | None = None

    def __post_init__(self) -> None:
        if self.baseline not in (None, *BASELINES):
            raise InputError(f"{self.baseline!r} is not a baseline correction.", f"Use {', '.join(BASELINES)}.")

    def __bool__(self) -> bool:
        return self.baseline is not None or self.high_pass is not None

    def __str__(self) -> str:
        return ", ".join(filter(None, [f"high-pass {self.high_pass:g} Hz" if self.high_pass else None, self.baseline]))

    @property
    def suffix(self) -> str:
        """For the name of a corrected record."""
        return (f"_hp{self.high_pass:g}Hz" if self.high_pass else "") + (f"_{self.baseline}" if self.baseline else "")

    def check(self, samples: int, time_step: float) -> None:
        """Refuse a corner frequency that does not suit a motion of this length and time step."""
        least, most = 0.1 / (samples * time_step), 0.25 / time_step
        if self.high_pass is not None and not least <= self.high_pass <= most:
            remedy = f"It is a frequency, such as 0.1. For this motion it must be from {least:.3g} to {most:.3g} Hz."
            raise InputError(f"the corner of the high-pass filter is {self.high_pass:g} Hz.", remedy)

    def apply(self, values: Floats, time_step: float, envelope: Floats | None = None) -> Floats:
        """The corrected samples. The `envelope` is by default their own smoothed intensity."""
        self.check(values.size, time_step)
        shape = envelopes.of_record(values, time_step) if envelope is None else envelope
        if self.high_pass is not None:
            # Cutting off the filter's transients leaves a drift of its own.
            values = baselines.to_rest(_high_pass(values, time_step, self.high_pass), time_step, shape)
        if self.baseline == "crac":
            return baselines.crac(values, time_step)
        if self.baseline == "pulse":
            values = values.copy()
            baselines.envelope_pulse(shape, time_step).subtract(values)
        return baselines.to_rest(values, time_step, shape) if self.baseline == "rest" else values

    def notices(self, corrected: Floats, time_step: float, unit: Unit, has_target: bool = True) -> list[Message]:
        """A warning if the correction has left a deck's history, in `unit.length` over s², implausibly displaced."""
        warning = self.implausible_displacement(corrected, time_step, unit)
        remedies = (followable(Remedy({"match": "precise"}), self.baseline, self.high_pass),) if has_target else ()
        return [warning.changed(remedies=remedies)] if warning else []

    def implausible_displacement(
        self, corrected: Floats, time_step: float, unit: Unit, removed_velocity: float = 0.0
    ) -> Message | None:
        """A warning if a motion that was brought to rest has a displacement far slower than its shaking.

        The samples are in `unit.length` over s². `removed_velocity` is the final velocity before the correction.
        """
        if not (self.baseline == "rest" or self.high_pass) or not corrected.any():
            return None
        velocity, displacement = integrate(corrected, time_step)
        period = mean_period(velocity, displacement)
        duration = significant_duration(corrected, time_step)
        magnitudes = np.abs(displacement)
        husid = husid_curve(corrected)
        if abs(removed_velocity) > np.abs(velocity).max():
            limit = _SLOW_AFTER_DRIFT
        elif magnitudes[(husid < 0.01) | (husid > 0.99)].max() > magnitudes.max() / 2:
            limit = _SLOW_OUTSIDE_SHAKING
        else:
            limit = _SLOW
        length = corrected.size * time_step
        swing = _swing_of_peak(displacement) * time_step
        if period > limit * duration:
            evidence = f"has a mean period of {period:.3g} s"
        elif swing > np.clip(_LONG_SWING, length / 2, _MOST_OF_RECORD * length):
            evidence = f"stays on one side for {swing:.3g} s"
        else:
            return None
        text = (
            f"it ends at rest, but its PGD of {magnitudes.max():.4g} {unit.length} is implausible: the displacement "
            f"{evidence}, while the strong shaking (D5-95) lasts {duration:.3g} s."
        )
        return Message(text, kind="displacement", severity=period / duration)


def _swing_of_peak(displacement: Floats) -> int:
    """The number of samples around the peak over which the displacement stays above a tenth of it."""
    peak = int(np.abs(displacement).argmax())
    low = np.flatnonzero(displacement / displacement[peak] < 0.1)
    return int(low[low > peak].min(initial=displacement.size) - low[low < peak].max(initial=0))


def _high_pass(values: Floats, time_step: float, corner: float) -> Floats:
    """The filter of artificial motions, which have no offset: as `high_pass`, but the first sample stays as it is."""
    from scipy import signal

    zeros = math.ceil(1.5 * _POLES / (corner * time_step))
    sections = signal.butter(_POLES, corner, "highpass", fs=1 / time_step, output="sos")
    filtered = signal.sosfiltfilt(sections, np.pad(values, zeros), padtype=None)[zeros:-zeros]
    return values + (filtered - values) * baselines.onset_taper(values.size, time_step)


def correct_baseline(
    record: Record, method: str | None = "crac", envelope: Floats | None = None, *, high_pass: float | None = None
) -> Record:
    """The record with its final velocity, and by "rest" its final displacement too, brought to zero.

    "crac" subtracts Ohsaki's line and restores the peak. "pulse" subtracts a multiple of the `envelope`, which has a
    value for each sample and is by default the record's own smoothed intensity. "rest" subtracts a line, plain or
    shaped by that envelope. `high_pass` is the corner in Hz of a zero-phase filter that comes first, after a
    recording's offset and trend are removed; it leaves the record at rest, so `method` may then be None.

    After "rest" or the filter, a warning is logged if the displacement is implausibly slow for the shaking.

    >>> motion = simqke.generate("ec8:ground=B,ag=0.25")[0]
    >>> abs(float(simqke.correct_baseline(motion, "rest").displacement[-1])) < 1e-6
    True
    """
    record.require_motion()
    if envelope is not None:
        envelope = np.asarray(envelope, dtype=float)
        if envelope.shape != record.acceleration.shape or not (envelope.min() >= 0 and 0 < envelope.max() < math.inf):
            raise InputError("the envelope does not fit the record.", "Give a value of 0 or more for each sample.")
    correction = Correction(method, high_pass)
    values, warning = _corrected(record, correction, envelope)
    if warning:
        lowest = max(high_pass or 0, 1 / record.duration)
        corners = (each for each in _CORNERS if lowest < each < 0.25 / record.time_step)
        working = (each for each in corners if not _corrected(record, Correction(method, each), envelope)[1])
        remedies = tuple(Remedy({"high_pass": corner}) for corner in itertools.islice(working, 1))
        warning.changed(subject=record.name or "the record", remedies=remedies).log()
    corrected = Record(values, record.time_step, record.unit, record.name)
    corrected.context = record.context.after_editing()
    return corrected


def _corrected(record: Record, correction: Correction, envelope: Floats | None) -> tuple[Floats, Message | None]:
    """The samples after a correction, and any warning about them. A recording's offset goes before it is filtered."""
    values, step = record.acceleration, record.time_step
    is_artificial = record.provenance.kind is MotionKind.ARTIFICIAL
    if correction.high_pass is None or is_artificial or values.size < _FEWEST_FILTERED:
        values = correction.apply(values, step, envelope)
    else:
        correction.check(values.size, step)
        values = Correction(correction.baseline).apply(high_pass(values, step, correction.high_pass), step, envelope)
    removed_velocity = float(record.velocity[-1])
    in_length = values * record.unit.length_factor
    return values, correction.implausible_displacement(in_length, step, record.unit, removed_velocity)


def largest_change(before: Floats, after: Floats) -> float:
    """The relative change of largest size between two sets of peak responses, with its sign."""
    changes = np.abs(after / before) - 1
    return float(changes[np.abs(changes).argmax()])


def describe_change(before: Sequence[Record], after: Sequence[Record]) -> str:
    """What a correction did to the 5 % spectra of some records."""
    from simqke.dynamics.spectra import response_spectrum

    periods = np.geomspace(min(0.5, 2 * max(record.time_step for record in before)), _BANDS[-1][1], 120)
    pairs = zip(before, after, strict=True)
    ratios = np.array([response_spectrum(new, periods).psa / response_spectrum(old, periods).psa for old, new in pairs])
    parts = []
    for low, high in _BANDS:
        changes = 100 * (ratios[:, (periods > low) & (periods <= high * 1.001)] - 1)
        where = f"from {low:g} to {high:g} s" if low else f"up to {high:g} s"
        parts.append(f"{changes.min():+.1f} to {changes.max():+.1f} % {where}")
    return f"The correction changes the 5 % spectrum by {', '.join(parts)}."
