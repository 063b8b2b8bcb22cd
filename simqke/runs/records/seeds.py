"""Seed records grouped into what is fitted as one: single records, or horizontal pairs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import Record
from simqke.core.remedies import Remedy
from simqke.core.selection import sequence_number
from simqke.dynamics import baselines, envelopes
from simqke.dynamics.measures import correlations

SeedSet = tuple[Record, ...]
# A record; a set that the user put together; or the error of a file that could not be read, which holds its place.
SeedInput = Record | Sequence[Record] | InputError

USUAL_CORRELATION = 0.29  # between the components of a matched pair; beyond 0.3 it is a defect
_HORIZONTAL = ["H1", "H2"]
_LEAST_LENGTH_RATIO = 0.8  # our own choice: among the 22 far-field pairs of FEMA P695 the least is 0.86
_SAME_COMPONENT = 0.99  # the correlation above which two records are one
_VERTICAL_NAME = r"(?i).*(?:[-_. ](?:up|ud[12]?|u-d|dwn|down|v|z|ver|vert|vertical)|\b[hbe][nlgh]z\b.*)"
_RIGHT_ANGLE_TOLERANCE = 5  # degrees
_ORDER = "Name the two components of each recording one after the other."


@dataclass(frozen=True)
class SeedSets:
    """Sets of one size. A bad input is `refused`, and costs only its own set."""

    sets: list[SeedSet]
    refused: list[InputError]


def as_items(inputs: Iterable[SeedInput]) -> list[SeedInput]:
    """Raises InputError if there is no record among them."""
    items: list[SeedInput] = [each if isinstance(each, Record | InputError) else tuple(each) for each in inputs]
    if not records_among(items):
        errors = (item for item in items if isinstance(item, InputError))
        raise next(errors, InputError("there are no records.", "Give one or more."))
    return items


def of_one_direction(inputs: Iterable[SeedInput], direction: str | None) -> tuple[list[SeedInput], list[Message]]:
    """The inputs of one direction, and warnings. See `match_suite` for `direction`."""
    items = as_items(inputs)
    records = records_among(items)
    verticals = [each for each in records if is_vertical(each, by_name=direction != "horizontal")]
    by_name = first_few(each.name for each in verticals if not each.provenance.is_vertical)
    if direction == "vertical":
        kept = verticals or [each for each in records if each.provenance.component is None]
        if not kept:
            problem = "--direction is vertical, but the files say that the records are horizontal."
            raise InputError(problem).suggesting(Remedy({"direction": None}))
        others = first_few(each.name for each in records if each not in kept)
        messages = [remark(f"horizontal records are left out: {others}.", kind="direction")] if others else []
        return [marked_vertical(each) for each in kept] + [e for e in items if isinstance(e, InputError)], messages
    as_horizontal = [Remedy({"direction": "horizontal"}, "if the name misleads")] if by_name else []
    if len(verticals) == len(records):
        if any(each.provenance.is_vertical for each in records):
            return [marked_vertical(each) if isinstance(each, Record) else each for each in items], []
        text = f"the name suggests a vertical record, but it is taken as horizontal: {by_name}."
        return items, [Message(text, Remedy({"direction": "vertical"}), *as_horizontal, kind="direction")]
    names = ", ".join(each.name for each in verticals)
    text = f"vertical records are left out: {names}. Match them separately, with --direction vertical."
    return list(_without(verticals, items)), [Message(text, *as_horizontal, kind="direction")] if verticals else []


def is_vertical(record: Record, by_name: bool = True) -> bool:
    """By its file, or else by its name."""
    if record.provenance.component is not None:
        return record.provenance.is_vertical
    return by_name and bool(re.fullmatch(_VERTICAL_NAME, record.name))


def marked_vertical(record: Record) -> Record:
    twin = record.renamed(record.name)
    twin.context = record.context.with_provenance(component="V")
    return twin


def records_among(items: Iterable[SeedInput]) -> list[Record]:
    return [record for item in items for record in _records_of(item)]


def group_seeds(items: Sequence[SeedInput], paired: bool) -> SeedSets:
    """The sets that the user made. Else the records singly, or in pairs if they must be `paired` or form sets."""
    refused = [item for item in items if isinstance(item, InputError)]
    if any(isinstance(item, Sequence) for item in items):
        sets = [_records_of(item) for item in items if not isinstance(item, InputError)]
    else:
        sets = _sets_of_loose([item if isinstance(item, Record) else None for item in items], paired, refused)
    if sets:
        _check_sizes(sets, paired)
    return SeedSets(sets, refused)


def names_of(seeds: Sequence[Record]) -> str:
    return " and ".join(seed.name for seed in seeds)


def _records_of(item: SeedInput) -> SeedSet:
    if isinstance(item, InputError):
        return ()
    records = (item,) if isinstance(item, Record) else tuple(item)
    if not all(isinstance(record, Record) for record in records):
        raise InputError("something other than a record was given.", "Read files with read_records first.")
    return records


def _without(verticals: Sequence[Record], items: Iterable[SeedInput]) -> Iterator[SeedInput]:
    for item in items:
        horizontals = tuple(record for record in _records_of(item) if record not in verticals)
        if isinstance(item, Sequence) and horizontals:
            yield horizontals
        elif horizontals or isinstance(item, InputError):
            yield item


def _sets_of_loose(places: Sequence[Record | None], paired: bool, refused: list[InputError]) -> list[SeedSet]:
    """None stands for a file that could not be read. Records that lack their partner are added to `refused`."""
    records = [record for record in places if record is not None]
    components = {record.provenance.component for record in records}
    if not records or not (paired or components.issuperset(_HORIZONTAL)):
        return [(record,) for record in records]
    pairs = _pairs_by_provenance(records) if components.issubset(_HORIZONTAL) else pairs_in_order(places, refused)
    for record in records:
        if not any(record in pair for pair in pairs):
            problem = "the other component of its pair is missing."
            refused.append(InputError(problem, "Name each of the two components once.", Place(record.name)))
    return pairs


def pairs_in_order(places: Sequence[Record | None], refused: Sequence[InputError]) -> list[SeedSet]:
    """Neighbours, where None stands for a file that was `refused`."""
    if len(places) % 2 and refused:
        raise refused[0]  # the file may have held any number of records, so the pairs after it are in doubt
    if len(places) % 2:
        raise InputError(f"an odd number of horizontal records ({len(places)}) cannot be taken in pairs.", _ORDER)
    neighbours = zip(places[::2], places[1::2], strict=True)
    return [(first, second) for first, second in neighbours if first is not None and second is not None]


def _pairs_by_provenance(records: Sequence[Record]) -> list[SeedSet]:
    sets: dict[tuple[str, int | None], list[Record]] = {}
    for record in records:
        sets.setdefault((record.provenance.run, record.provenance.number), []).append(record)
    ordered = [tuple(sorted(members, key=lambda each: each.provenance.component or "")) for members in sets.values()]
    return [members for members in ordered if [each.provenance.component for each in members] == _HORIZONTAL]


def _check_sizes(sets: Sequence[SeedSet], paired: bool) -> None:
    sizes = {len(members) for members in sets}
    if paired and sizes != {2}:
        raise InputError("the target, the rules or --rotate need pairs.", "Give one or more horizontal pairs.")
    if sizes not in ({1}, {2}):
        raise InputError("a suite holds single records, or pairs.", "Give one or more of one kind.")


def check_seed_set(seeds: SeedSet) -> None:
    """Refuse a record, or a pair, that no method can fit."""
    for seed in seeds:
        seed.require_motion()
    if len(seeds) == 1:
        return
    first, second = seeds
    if not math.isclose(first.time_step, second.time_step, rel_tol=1e-6):
        raise InputError(f"the time steps of the pair are {first.time_step:g} and {second.time_step:g} s.", _ORDER)
    if abs(correlations(seeds)[0, 1]) > _SAME_COMPONENT:
        raise InputError("the pair holds one component twice.", "Name the other horizontal component as its second.")


def decorrelated(records: Sequence[Record], limit: float, finest_step: float | None = None) -> Sequence[Record]:
    """A pair whose correlation exceeds the `limit`, with just enough of each component taken out of the other.

    The verdict measures the correlation at the `finest_step` (s) of the whole suite.
    """
    measured = records
    if finest_step is not None and finest_step < records[0].time_step and len(records) == 2:
        times = np.arange(0, max(each.duration for each in records), finest_step)
        measured = [Record(np.interp(times, each.times, each.acceleration, right=0.0), finest_step) for each in records]
    correlation = float(correlations(measured)[0, -1])
    if len(records) == 1 or abs(correlation) <= limit:
        return records
    # Of unit vectors x and y with the correlation tanh(a), x - e·y and y - e·x have tanh(a - 2·artanh(e)).
    share = math.tanh((math.atanh(correlation) - math.copysign(math.atanh(limit), correlation)) / 2)
    results = []
    for record, other in (records, records[::-1]):
        values: Floats = np.interp(record.times, other.times, other.acceleration, right=0.0)
        values *= share * float(np.linalg.norm(record.acceleration) / np.linalg.norm(other.acceleration))
        if other.duration > record.duration:  # it was cut short
            values = baselines.to_rest(values, record.time_step, envelopes.of_record(values, record.time_step))
        results.append(Record(record.acceleration - values, record.time_step, record.unit, record.name))
    return results


def pair_warning(first: Record, second: Record) -> Message | None:
    """A warning if the two records do not seem to be the components of one recording."""
    signs = []
    shorter, longer = sorted((first.duration, second.duration))
    if shorter < _LEAST_LENGTH_RATIO * longer:
        signs.append(f"they last {first.duration:.3g} and {second.duration:.3g} s")
    for what, one, other in (
        ("events", first.context.event, second.context.event),
        ("stations", first.context.station, second.context.station),
        ("PEER record sequence numbers", sequence_number(first), sequence_number(second)),
    ):
        if one and other and one.casefold() != other.casefold():
            signs.append(f"their {what} are {one!r} and {other!r}")
    if not signs:
        return None
    doubt = f"{first.name} and {second.name} are paired, but may not be one recording: {'; '.join(signs)}."
    return Message(f"{doubt} {_ORDER}", kind="doubtful pair")


def azimuth_of(record: Record) -> float | None:
    """In degrees clockwise from north: by its provenance, its label in its file, or the end of its name."""
    if record.provenance.direction:
        return record.provenance.azimuth
    for text in (record.context.channel.upper(), record.name.upper()):
        if found := re.search(r"([NS])(\d\d)([EW])$", text):
            angle = int(found[2]) if (found[1] == "N") == (found[3] == "E") else -int(found[2])
            return (angle + (180 if found[1] == "S" else 0)) % 360
        if found := re.search(r"(^\d{1,2}|[0-3]\d\d)([ _]DEG)?$", text):
            return int(found[1]) % 360
        if found := re.search(r"(?:^|[\W_]|[HBE][NLGH](?=.$))(N|E|S|W|N-?S|E-?W)[12]?$|(N(?=S$)|E(?=W$))", text):
            return 90 * "NESW".index((found[1] or found[2])[0])
    return None


def turn_between(first: Record, second: Record) -> int | None:
    """1 if the second is known to lie 90 degrees clockwise from the first, -1 if anticlockwise, and otherwise None."""
    one, other = azimuth_of(first), azimuth_of(second)
    if one is None or other is None or abs((other - one) % 180 - 90) > _RIGHT_ANGLE_TOLERANCE:
        return None
    return 1 if (other - one) % 360 < 180 else -1
