"""The account of a selection: which records were chosen from a collection, and which were left out."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from simqke.core.messages import Message, first_few, remark

if TYPE_CHECKING:  # so that `simqke --help` loads no NumPy
    from simqke.core.motions import Record

USUAL_MAX_SCALE = 4.0
USUAL_MAX_PER_EVENT = 3
_SHOWN_NAMES = 12


@dataclass(frozen=True)
class Recording:
    """What a file's header or a catalogue says of a recording. Empty text or None is not known."""

    event: str = ""
    station: str = ""
    magnitude: float | None = None
    distance_km: float | None = None  # to the rupture
    vs30_m_s: float | None = None
    lowest_frequency_hz: float | None = None  # that its processing leaves usable
    strike_deg: float | None = None  # of the fault, clockwise from north

    def updated(self, other: Recording) -> Recording:
        """With whatever the other states."""
        return replace(self, **{name: value for name, value in vars(other).items() if value not in ("", None)})


Catalog = Mapping[str, Recording]  # see `read_catalog`


def sequence_number(record: Record) -> str:
    """PEER's number for the recording, where the name begins with it."""
    match = re.match(r"RSN(\d+)_", record.name, re.IGNORECASE)
    return match[1] if match else ""


def listed(catalog: Catalog, records: Iterable[Record]) -> Recording:
    """What the entries of a recording's components say, found by their names, their file or their PEER number."""
    keys = (
        key.casefold()
        for each in records
        for key in (each.name, os.path.basename(each.provenance.run), f"rsn{sequence_number(each)}")
    )
    return functools.reduce(Recording.updated, reversed([catalog[key] for key in keys if key in catalog]), Recording())


@dataclass(frozen=True)
class Choice:
    """A chosen record, or a pair in the order of the axes.

    `factor` is on the original recording. For a seed record of a match it is the one that centres it on the aim.
    `misfit` is the root mean square of its spectrum, times that factor, over the aim, less 1.
    """

    sources: tuple[str, ...]
    factor: float
    misfit: float
    recording: Recording = field(default_factory=Recording)


class Omission(NamedTuple):
    """A file or record that was no candidate."""

    name: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The `choices` are in the order of the suite."""

    choices: tuple[Choice, ...]
    candidates: int  # the number of records or pairs that they were chosen from
    periods: tuple[float, float]  # s
    mean_ratios: tuple[float, float]  # the least and greatest, over `periods`, of their mean spectrum to the aim
    max_scale: float
    max_per_event: int
    left_out: tuple[Omission, ...] = ()
    shortfalls: tuple[str, ...] = ()  # if no suite meets the limits: where the best one does not, and why
    pulses: int | None = None  # the number of choices with a velocity pulse, where one was asked for

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Selection:
        """Raises KeyError, TypeError or ValueError for values that no run writes."""
        shortest, longest = map(float, stored["periods"])
        least, greatest = map(float, stored["mean_ratios"])
        return cls(
            choices=tuple(map(_choice_from, stored["choices"])),
            candidates=int(stored["candidates"]),
            periods=(shortest, longest),
            mean_ratios=(least, greatest),
            max_scale=float(stored["max_scale"]),
            max_per_event=int(stored["max_per_event"]),
            left_out=tuple(Omission(str(name), str(reason)) for name, reason in stored["left_out"]),
            shortfalls=tuple(map(str, stored["shortfalls"])),
            pulses=None if stored.get("pulses") is None else int(stored["pulses"]),
        )

    @property
    def summary(self) -> str:
        what = "pairs" if len(self.choices[0].sources) > 1 else "records"
        least, greatest = self.mean_ratios
        return (
            f"Chose {len(self.choices)} of {self.candidates} {what}. Times their factors, their mean spectrum is "
            f"{least:.3f} to {greatest:.3f} times the aim from {self.periods[0]:.3g} to {self.periods[1]:.3g} s."
        )

    def table(self) -> list[list[str]]:
        """The headings, and a row for each choice. A column that is known for none is left out."""
        rows = [["No.", "Source", "Event", "Station", "Magnitude", "Rrup (km)", "Vs30 (m/s)", "Factor", "RMS misfit"]]
        for number, choice in enumerate(self.choices, 1):
            known = choice.recording
            values = known.magnitude, known.distance_km, known.vs30_m_s
            numbers = ["" if each is None else f"{each:g}" for each in values]
            fit = [f"{choice.factor:.4g}", f"{100 * choice.misfit:.1f} %"]
            rows.append([str(number), " and ".join(choice.sources), known.event, known.station, *numbers, *fit])
        columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
        return [[cell or "-" for cell in row] for row in zip(*columns, strict=True)]


def names_by_reason(omissions: Iterable[Omission]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, reason in omissions:
        names.setdefault(reason, []).append(name)
    return names


def describe_omissions(omissions: Iterable[Omission], asked: Container[str] = ()) -> Iterator[Message]:
    """A line for each reason, with the first names. It is a remark for the reasons that the user `asked` for."""
    for reason, names in names_by_reason(omissions).items():
        text = f"left out {first_few(names, _SHOWN_NAMES)}: {reason}"
        yield (remark if reason in asked else Message)(text, kind="left out")


def _choice_from(stored: dict[str, Any]) -> Choice:
    known = stored["recording"]
    keys = ("magnitude", "distance_km", "vs30_m_s", "lowest_frequency_hz", "strike_deg")
    numbers = (None if known.get(key) is None else float(known[key]) for key in keys)
    recording = Recording(str(known["event"]), str(known["station"]), *numbers)
    return Choice(tuple(map(str, stored["sources"])), float(stored["factor"]), float(stored["misfit"]), recording)
