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
from simqke.core.supports import SupportLayout
from simqke.core.targets import Target, reference_target
from simqke.core.units import Unit, column_name, parse_unit

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike
    from typing_extensions import Self

    from simqke.core.decks import SimqkeDeck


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

    def converted(self, factor: float) -> Context:
        """The context of the record in another unit, in which its accelerations are `factor` times as large."""
        if self.basis is None or self.basis.pga is None:
            return self
        return self._replace(basis=replace(self.basis, pga=self.basis.pga * factor))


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
    """

    context: Context

    def __init__(
        self, acceleration: ArrayLike, time_step: float, unit: Unit | str | None = None, name: str = ""
    ) -> None:
        self.acceleration: Floats = np.array(acceleration, dtype=float)
        self.time_step = float(time_step)
        self.unit = parse_unit(unit)
        self.name = name
        self.context = Context()
        if self.acceleration.ndim != 1 or not 2 <= self.acceleration.size <= limits.SAMPLES:
            problem = f"the record has the shape {self.acceleration.shape}."
            raise InputError(problem, f"A record is one series of 2 to {limits.SAMPLES:,} samples.")
        self._peak = float(np.abs(self.acceleration).max())
        if not self._peak <= limits.MAGNITUDES[1]:
            problem = f"the record holds the value {self._peak:g}."
            raise InputError(problem, f"Samples must be finite and below {limits.MAGNITUDES[1]:g}.")
        if not 1e-6 <= self.time_step <= 1:
            raise InputError(f"the time step is {self.time_step:g} s.", "It must be from 1e-06 to 1 s.")
        self.acceleration.flags.writeable = False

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
        return self._peak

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
        """The largest misfit at any period and damping fitted, as a ratio; None without a target."""
        return max((fit.worst for fit in self.fits), default=None)

    @property
    def rms_misfit(self) -> float | None:
        """The root-mean-square misfit for the damping that fits least well; None without a target."""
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
