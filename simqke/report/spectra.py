"""The response spectra of the records of one direction, with the target and the limits that go with them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from simqke.checks.groups import grouped
from simqke.checks.requirement import PairSpectrum
from simqke.checks.sets import sets_of
from simqke.checks.spectral import PERIODS_A_DECADE, pair_spectrum
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import first_few
from simqke.core.motions import Record
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.dynamics.oscillators import Response, precise_bank

Member = tuple[Record, ...]  # what has one spectrum: a record, or a horizontal pair


@dataclass(frozen=True)
class Band:
    """Limits on a spectrum, as ratios to its reference. `name` says whose they are, as in "limit on the mean"."""

    lower: float | None
    upper: float | None
    name: str = ""


@dataclass(frozen=True, eq=False)
class Spectra:
    """Spectra at one damping. For a target of relative velocity, all accelerations are that velocity times 2π/T."""

    members: Sequence[Member]
    damping: float
    unit: Unit
    target: Target | None = None  # the user's own, in `unit`
    pairs: PairSpectrum | None = None  # the kind of spectrum, if the members are pairs
    relative_velocity: bool = False
    periods: Floats = field(default_factory=lambda: np.empty(0))  # s; `at` sets these and the values
    values: Floats = field(default_factory=lambda: np.empty(0))  # pseudo-acceleration in `unit`, a row for each member
    label: str = ""  # the direction, as in "H1"
    multiple: float = 1.0  # of the target, that the misfit and the band refer to
    reference_name: str = "the target"  # of that multiple, as in "MCE_R"
    band: Band | None = None
    in_hertz: bool = False
    judged: bool = False  # these are the numbers on which a clause was judged

    @property
    def records(self) -> list[Record]:
        return [record for member in self.members for record in member]

    @property
    def leading_records(self) -> list[Record]:
        """The first of each member."""
        return [member[0] for member in self.members]

    @property
    def names(self) -> list[str]:
        return [" and ".join(record.name for record in member) for member in self.members]

    @property
    def noun(self) -> str:
        return "pairs" if self.pairs else "records"

    @property
    def rotd(self) -> int | None:
        return self.pairs.rotd if self.pairs else None

    @property
    def subject(self) -> str:
        """As in "RotD100" or "H1". It is empty for single records of one direction."""
        return str(self.pairs or self.label)

    @property
    def abscissa(self) -> Floats:
        """The periods (s), or the frequencies (Hz) where the rules are stated in those."""
        return 1 / self.periods if self.in_hertz else self.periods

    @property
    def span(self) -> str:
        low, high = self.abscissa.min(), self.abscissa.max()
        unit = "Hz" if self.in_hertz else "s"
        return f"{low:.3g} {unit}" if low == high else f"{low:.3g} to {high:.3g} {unit}"

    @property
    def target_values(self) -> Floats:
        if self.target is None:
            raise InputError("there is no target to measure a misfit from.", "Give one.")
        return self.target.psa(self.periods)

    @property
    def misfits(self) -> Floats:
        """Each member's spectrum over the reference, less one."""
        return self.values / (self.multiple * self.target_values) - 1

    @property
    def lacks_pairs(self) -> bool:
        """The target is for a RotD spectrum, and these are of single components."""
        return not self.judged and self.target is not None and self.target.rotd != self.rotd

    def at(self, periods: Floats) -> Spectra:
        """The members' spectra, computed at these periods (s)."""
        if self.pairs:
            rows = np.array([pair_spectrum(pair, self.pairs, periods, self.damping) for pair in self.members])
        else:
            response = Response.VELOCITY if self.relative_velocity else Response.DISPLACEMENT
            time_steps = {record.time_step for record in self.records}
            banks = {step: precise_bank(periods, self.damping, step, response) for step in time_steps}
            rows = np.abs([banks[record.time_step].peaks(record.acceleration).values for record in self.records])
            rows *= (2 * math.pi / periods) ** (1 if self.relative_velocity else 2)
        factors = np.array([record.unit.factor_to(self.unit, record.name) for record in self.leading_records])
        return replace(self, periods=periods, values=factors[:, None] * rows)

    def describe_misfit(self) -> str:
        """The line that `check` prints and the report repeats."""
        assert self.target is not None
        percent = 100 * self.misfits
        subject = self.subject
        if self.relative_velocity:
            subject = f"the relative velocity of {subject}" if subject else "the relative velocity"
        line = f"Misfit of {subject}" if subject else "Misfit"
        if supports := supports_of(self.records):
            line += f" at {describe_supports(supports)},"
        line += f" from {self.span}" if self.periods.size > 1 else f" at {self.span}"
        if self.damping != 0.05:
            line += f", at {100 * self.damping:g} % damping"
        if self.reference_name != Spectra.reference_name:
            line += f", against {self.reference_name}"
        line += f": {percent.min():+.1f} to {percent.max():+.1f} %"
        if len(percent) > 1:
            line += f" in single {self.noun}"
            if len(supports) < 2:
                mean = percent.mean(axis=0)
                line += f", {mean.min():+.1f} to {mean.max():+.1f} % in their mean"
            elif (means := support_means(self.leading_records, percent)).size:
                line += f", {means.min():+.1f} to {means.max():+.1f} % in each support's mean"
        if self.lacks_pairs:
            return f"{line}. The target is for RotD{self.target.rotd} of pairs, but these are single components."
        return f"{line}."


def supports_of(records: Iterable[Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records if (name := record.provenance.support)))


def describe_supports(names: Sequence[str]) -> str:
    """As in "support A1" or "supports A1, P2, P3 and 47 more"."""
    return f"supports {first_few(names, 4)}" if len(names) > 1 else "".join(f"support {name}" for name in names)


def support_means(records: Sequence[Record], rows: Floats) -> Floats:
    """The mean of the records' `rows` at each support. Empty unless there are several, and fewer than records."""
    supports = supports_of(records)
    if not 1 < len(supports) < len(records):
        return rows[:0]
    owners = np.array([record.provenance.support for record in records])
    return np.array([rows[owners == name].mean(axis=0) for name in supports])


def measure_spectra(records: Sequence[Record], target: Target | None, damping: float = 0.05) -> Spectra:
    """The spectra over the target's usual range: of pairs, if it is for their RotD spectrum and all records pair up.

    `damping` serves where there is no target.
    """
    for record in records:
        record.require_motion()
    unit = records[0].unit
    time_step = max(record.time_step for record in records)
    singles: list[Member] = [(record,) for record in records]
    if target is None:
        return Spectra(singles, damping, unit).at(np.geomspace(max(0.02, 2 * time_step), max(5.0, 20 * time_step), 300))
    target = target.to(unit, "the records")
    periods = target.grid(*target.range_for(time_step), PERIODS_A_DECADE)
    pairs = pairs_of(records) if target.rotd else []
    kind = PairSpectrum(f"rotd{target.rotd}") if pairs else None
    return Spectra(pairs or singles, target.damping, unit, target, kind, target.relative_velocity).at(periods)


def pairs_of(records: Sequence[Record]) -> list[Member]:
    """The records as (H1, H2) of each set, or nothing unless that accounts for them all."""
    sets = sets_of(grouped(records, (), ()))
    pairs: list[Member] = [(each["H1"], each["H2"]) for each in sets if each.keys() == {"H1", "H2"}]
    return pairs if 2 * len(pairs) == len(records) else []


def by_direction(records: Sequence[Record]) -> dict[str, list[Record]]:
    """The "horizontal" and the "vertical" records, where there are any. No mean is ever taken over both."""
    directions = {
        "horizontal": [record for record in records if not record.provenance.is_vertical],
        "vertical": [record for record in records if record.provenance.is_vertical],
    }
    return {name: members for name, members in directions.items() if members}
