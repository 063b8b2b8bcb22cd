"""Accelerograms: any record, and a generated motion with what is known of how it was made."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.basis import StoredBasis
from simqke.core.errors import InputError
from simqke.core.integration import integrate
from simqke.core.messages import Message
from simqke.core.provenance import COMPONENTS, DIRECTION, MotionKind, Provenance
from simqke.core.signatures import checked
from simqke.core.supports import SupportLayout
from simqke.core.targets import Target, reference_target
from simqke.core.units import Unit, column_name, parse_unit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike
    from typing_extensions import Self

    from simqke.core.decks import SimqkeDeck
    from simqke.dynamics.spectra import Spectrum


# A pattern for what a history's name adds to that of its run.
HISTORY_ENDING = rf"_\d{{3,}}(?:_(?:{'|'.join(COMPONENTS)}))?(?:_(?:{DIRECTION}))?"


def history_name(suite: str, number: int, component: str | None = None, support: str | None = None) -> str:
    return "_".join([suite, f"{number:03d}", *filter(None, (support, component))])


class Context(NamedTuple):
    """What a record's file or maker says about it, beyond its samples."""

    provenance: Provenance = Provenance()
    plateau: float | None = None  # the length in s of the envelope's plateau
    targets: tuple[Target, ...] = ()  # that it was made to fit, one for each damping
    basis: StoredBasis | None = None  # of its run's verdict, with any acceleration in the record's unit
    understood: str = ""  # one line on how its file was read, and what was assumed
    event: str = ""  # the earthquake and the station, where the file of a recording names them
    station: str = ""
    plateau_declared: bool = False  # the user gave the plateau, and no file did
    supports: SupportLayout | None = None  # of its run, if that made a motion for each support
    channel: str = ""  # the component's label in its file, such as "090", "N-S" or "HNE"

    @property
    def target(self) -> Target | None:
        """Of the `targets`, the one that codes ask about."""
        return reference_target(self.targets)

    # Releases 1.0.0 and 1.1.0 had these parts of the provenance here.

    @property
    def number(self) -> int | None:
        return self.provenance.number

    @property
    def component(self) -> str | None:
        return self.provenance.component

    @property
    def suite(self) -> str:
        return self.provenance.run

    @property
    def seed_name(self) -> str:
        return self.provenance.source

    @property
    def scaled(self) -> bool:
        return self.provenance.kind is MotionKind.SCALED

    def with_provenance(self, **changes: Any) -> Context:
        return self._replace(provenance=replace(self.provenance, **changes))

    def after_editing(self) -> Context:
        """What still holds once the samples have been changed. A plateau must then be confirmed by the samples."""
        return self._replace(provenance=self.provenance.after_editing(), plateau_declared=self.plateau is not None)

    def converted(self, factor: float) -> Context:
        """The context of the record in another unit, in which its accelerations are `factor` times as large."""
        if self.basis is None or self.basis.pga is None:
            return self
        return self._replace(basis=replace(self.basis, pga=self.basis.pga * factor))


def _as_samples(given: ArrayLike) -> Floats:
    try:
        samples = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the argument `acceleration` is {given!r:.60}.", "It takes an array of numbers.") from None
    if samples.ndim != 1 or not 2 <= samples.size <= limits.SAMPLES:
        problem = f"the record has the shape {samples.shape}."
        raise InputError(problem, f"A record is one series of 2 to {limits.SAMPLES:,} samples.")
    if not (peak := max(samples.max(), -samples.min())) <= limits.MAGNITUDES[1]:
        problem = f"the record holds the value {peak:g}."
        raise InputError(problem, f"Samples must be finite and below {limits.MAGNITUDES[1]:g}.")
    return samples


def _as_time_step(given: float) -> float:
    try:
        time_step = float(given)
    except (TypeError, ValueError):
        raise InputError(f"the argument `time_step` is {given!r:.60}.", "It takes a number, in s.") from None
    if not 1e-6 <= time_step <= 1:
        raise InputError(f"the time step is {time_step:g} s.", "It must be from 1e-06 to 1 s.")
    return time_step


class Record:
    """Ground acceleration at even steps from t = 0.

    Parameters
    ----------
    acceleration
        The samples, in `unit`.
    time_step
        In s.
    unit
        "g", "m/s2", "cm/s2", "mm/s2", "in/s2" or "ft/s2", or None where it is not known.
    name
        What tables and messages call the record.

    >>> record = simqke.Record([0.0, 0.1, -0.2, 0.0], 0.01, "g", "tiny")
    >>> record.scaled(2)
    <Record 'tiny': 4 samples at 0.01 s, peak 0.4 g>
    """

    context: Context

    def __init__(
        self, acceleration: ArrayLike, time_step: float, unit: Unit | str | None = None, name: str = ""
    ) -> None:
        self._acceleration = _as_samples(acceleration).copy()
        self._acceleration.flags.writeable = False
        self._peak = float(np.abs(self._acceleration).max())
        self._time_step = _as_time_step(time_step)
        self.unit = parse_unit(unit)
        self.name = name
        self.context = Context()

    @property
    def acceleration(self) -> Floats:
        """The samples, in `unit`. If others are assigned, the provenance says so, and any misfit is withdrawn."""
        return self._acceleration

    @acceleration.setter
    def acceleration(self, values: ArrayLike) -> None:
        self._acceleration = _as_samples(values)
        self._mark_as_edited()

    @property
    def time_step(self) -> float:
        """In s."""
        return self._time_step

    @time_step.setter
    def time_step(self, value: float) -> None:
        self._time_step = _as_time_step(value)
        self._mark_as_edited()

    def _mark_as_edited(self) -> None:
        self._peak = math.nan  # the user's array may change again
        self.context = self.context.after_editing()

    def __repr__(self) -> str:
        size = f"{self.acceleration.size} samples at {self.time_step:g} s"
        return f"<{type(self).__name__} {self.name!r}: {size}, peak {self.pga:.4g} {self.unit}>"

    @property
    def provenance(self) -> Provenance:
        """How the record was made, and its place in its suite, as far as its file or its maker says."""
        return self.context.provenance

    @property
    def times(self) -> Floats:
        """The time of each sample, in s."""
        return np.arange(self.acceleration.size) * self.time_step

    @property
    def duration(self) -> float:
        """From the first sample to the last, in s."""
        return (self.acceleration.size - 1) * self.time_step

    @property
    def pga(self) -> float:
        """The peak ground acceleration, in `unit`."""
        return float(np.abs(self._acceleration).max()) if math.isnan(self._peak) else self._peak

    @property
    def velocity(self) -> Floats:
        """The ground velocity from rest, in `unit.velocity`."""
        return self.integrals()[0]

    @property
    def displacement(self) -> Floats:
        """The ground displacement from rest, in `unit.length`."""
        return self.integrals()[1]

    def integrals(self) -> tuple[Floats, Floats]:
        """Velocity and displacement together."""
        return integrate(self.acceleration * self.unit.length_factor, self.time_step)

    def to(self, unit: Unit | str) -> Record:
        """The record in another unit."""
        unit = parse_unit(unit)
        factor = self.unit.factor_to(unit, self.name or "the record")
        record = Record(self.acceleration * factor, self.time_step, unit, self.name)
        record.context = self.context.converted(factor)
        return record

    @checked
    def scaled(self, factor: float) -> Record:
        """The record times a factor. A recording stays one, and its provenance has the factor."""
        record = self._with_samples(float(factor) * self.acceleration)
        known = self.provenance
        if not (known.was_fitted or known.edited) and float(factor) > 0:
            total = float(factor) * (known.scale_factor or 1.0)
            record.context = self.context.with_provenance(source=known.source or self.name, scale_factor=total)
        return record

    @checked
    def trimmed(self, start: float = 0.0, end: float | None = None) -> Record:
        """The part from `start` to `end` (s), with its times from 0. It need not start or end at rest."""
        end = self.duration if end is None else end
        if not 0 <= start < end <= self.duration + self.time_step / 2:
            raise InputError(f"the part is from {start:g} to {end:g} s.", f"Keep within 0 to {self.duration:g} s.")
        return self._with_samples(self.acceleration[round(start / self.time_step) : round(end / self.time_step) + 1])

    @checked
    def filtered(self, high_pass: float | None = None, low_pass: float | None = None) -> Record:
        """The record after zero-phase filters with these corners in Hz. The high-pass filter leaves it at rest."""
        from simqke.checks.peaks import low_passed
        from simqke.dynamics.corrections import correct_baseline

        record: Record = self
        if low_pass is not None:
            if not (high_pass or 0) < low_pass < (nyquist := 0.5 / self.time_step):
                remedy = f"Give a frequency above any `high_pass`, and below {nyquist:g} Hz."
                raise InputError(f"the corner of the low-pass filter is {low_pass:g} Hz.", remedy)
            record = self._with_samples(low_passed(self.acceleration, self.time_step, low_pass))
        elif high_pass is None:
            raise InputError("no corner frequency is given.", "Give `high_pass`, `low_pass` or both, in Hz.")
        return record if high_pass is None else correct_baseline(record, None, high_pass=high_pass)

    @checked
    def resampled(self, time_step: float) -> Record:
        """The record at another time step (s), without what lies above the new Nyquist frequency."""
        from simqke.dynamics.resampling import resample

        return copy.copy(resample(self, _as_time_step(time_step)))

    @checked
    def spectrum(self, periods: ArrayLike | None = None, damping: float = 0.05) -> Spectrum:
        """Its response spectrum. See `response_spectrum`."""
        from simqke.dynamics.spectra import response_spectrum

        return response_spectrum(self, periods, damping)

    @checked
    def plot(self, quantity: str = "acceleration", *, ax: Axes | None = None) -> Axes:
        """Draw its "acceleration", "velocity" or "displacement", and return the axes."""
        from simqke.report.figures import plot_history

        return plot_history(self, quantity, ax=ax)

    def _with_samples(self, samples: Floats) -> Record:
        record = Record(samples, self.time_step, self.unit, self.name)
        record.context = self.context.after_editing()
        return record

    def renamed(self, name: str, suite: str | None = None) -> Self:
        """The same record under another name, and if that is given, in another suite."""
        twin = copy.copy(self)
        twin.name = name
        if suite is not None:
            twin.context = self.context.with_provenance(run=suite)
        return twin

    def require_motion(self) -> None:
        """Refuse a record that has nothing to measure or fit."""
        if self.pga < limits.MAGNITUDES[0]:
            raise InputError(f"{self.name or 'the record'} is zero throughout.", "Check that it is the file you meant.")

    def table(self) -> pd.DataFrame:
        """Time, acceleration, velocity and displacement, with the units in the headings."""
        import pandas as pd

        velocity, displacement = self.integrals()
        return pd.DataFrame(
            {
                "time_s": self.times,
                column_name("acceleration", self.unit.name): self.acceleration,
                column_name("velocity", self.unit.velocity): velocity,
                column_name("displacement", self.unit.length): displacement,
            }
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """A motion's spectrum over its target, at rising `periods` (s), for one damping ratio."""

    periods: Floats
    ratio: Floats
    damping: float

    def __repr__(self) -> str:
        span = f"{self.periods[0]:.3g} to {self.periods[-1]:.3g} s"
        return f"<Fit: {span}, {100 * self.damping:g} % damping, worst misfit {100 * self.worst:.1f} %>"

    @property
    def worst(self) -> float:
        """The largest misfit, as a ratio without sign."""
        return float(np.abs(self.ratio - 1).max())

    @property
    def rms(self) -> float:
        """The root-mean-square misfit, as a ratio."""
        return math.sqrt(float(np.square(self.ratio - 1).sum()) / self.ratio.size)

    def outside(self, tolerance: float) -> list[tuple[float, float]]:
        """The ranges of periods (s) over which the misfit exceeds `tolerance`."""
        edges = np.flatnonzero(np.diff(np.abs(self.ratio - 1) > tolerance, prepend=False, append=False))
        return [(float(self.periods[first]), float(self.periods[last - 1])) for first, last in edges.reshape(-1, 2)]


DRIFT = "drift"  # the kind of a message that the motion does not end at rest, which listings and replays leave out


class Draw(NamedTuple):
    """What, with the seed, selects a motion's random numbers."""

    number: int
    component: int = 0
    attempt: int = 0


class Preamble(NamedTuple):
    """What SIMQKE's method and listing take from a deck before any history. Arrays are over its rising periods."""

    deck: SimqkeDeck
    samples: int
    target: Floats | None  # pseudo-velocities
    power: Floats | None = None  # the classic method's first one-sided power spectrum G(ω)
    peak_factors: Floats | None = None  # if that was derived from the target, as then are the `moments`
    moments: tuple[float, float, float] | None = None  # central frequency (rad/s), dispersion, standard deviation
    has_pulse: bool = False  # of Booth's baseline correction


@dataclass(frozen=True, eq=False)
class Printout:
    """What a listing prints of one motion besides its samples, in the deck's length unit and seconds.

    Arrays have a last axis over rising periods. `power` has a row for each cycle. `responses` (signed) and `times`
    have one for each cycle but the last, then one for each damping.
    """

    seed: int
    power: Floats
    responses: Floats
    times: Floats
    frequency_grid: tuple[float, int, float, float] = (0.0, 0, 0.0, 0.0)  # central ω, count, lowest and highest ω
    raw_peak: tuple[float, float] = (0.0, 0.0)  # the signed peak before correction, and its time
    listed_peaks: tuple[float, float] | None = None  # velocity and displacement, where not the motion's own


@dataclass(eq=False)
class Origin:
    """How a motion was made. `facts` holds the method's own figures, such as "pulse_ratio" or "iterations"."""

    fits: tuple[Fit, ...] = ()
    converged: bool | None = None
    facts: dict[str, float] = field(default_factory=dict)
    notices: list[Message] = field(default_factory=list)
    printout: Printout | None = None
    draw: Draw = Draw(1)  # noqa: RUF009 (immutable)
    findings: tuple[Message, ...] = ()  # of the inspection, which every finished motion gets


class Motion(Record):
    """A generated or fitted record."""

    def __init__(self, acceleration: ArrayLike, time_step: float, unit: Unit, origin: Origin, name: str = "") -> None:
        super().__init__(acceleration, time_step, unit, name)
        self.origin = origin

    def _mark_as_edited(self) -> None:
        super()._mark_as_edited()
        self.origin = Origin(draw=self.origin.draw)

    @property
    def number(self) -> int:
        """The history's number in its suite, from 1. The components of a set share one."""
        return self.origin.draw.number

    @property
    def fits(self) -> tuple[Fit, ...]:
        """The fit to each target."""
        return self.origin.fits

    @property
    def misfit(self) -> float | None:
        """The largest misfit at any period and damping fitted, as a ratio; None without a target, or after an edit."""
        return max((fit.worst for fit in self.fits), default=None)

    @property
    def rms_misfit(self) -> float | None:
        """The root-mean-square misfit for the damping that fits least well; None without a target, or after an edit."""
        return max((fit.rms for fit in self.fits), default=None)

    @property
    def converged(self) -> bool | None:
        """Whether the method reached its tolerance; None for the classic method, which has none."""
        return self.origin.converged

    @property
    def facts(self) -> dict[str, float]:
        """The method's own figures, as the run record holds them."""
        return self.origin.facts

    @property
    def warnings(self) -> list[Message]:
        """What was noticed about it. Each is a string, with a `level` and `remedies`."""
        said = {message.kind for message in self.origin.notices}  # the method knows better what caused it
        return [*self.origin.notices, *(finding for finding in self.origin.findings if finding.kind not in said)]
