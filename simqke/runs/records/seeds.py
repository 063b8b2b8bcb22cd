"""Seed records as they are given: their directions and azimuths, and the correlation within a pair."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import Record
from simqke.core.remedies import Remedy
from simqke.dynamics import baselines, envelopes
from simqke.dynamics.measures import correlations

SeedSet = tuple[Record, ...]
# A record; a set that the user put together; or the error of a file that could not be read, which holds its place.
SeedInput = Record | Sequence[Record] | InputError

USUAL_CORRELATION = 0.29  # between the components of a matched pair; beyond 0.3 it is a defect
_VERTICAL_NAME = r"(?i).*(?:[-_. ](?:up|ud[12]?|u-d|dwn|down|v|z|ver|vert|vertical)|\b[hbe][nlgh]z\b.*)"
_RIGHT_ANGLE_TOLERANCE = 5  # degrees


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
        errors = [each for each in items if isinstance(each, InputError)]
        return [*(relabelled(each, component="V") for each in kept), *errors], messages
    as_horizontal = [Remedy({"direction": "horizontal"}, "if the name misleads")] if by_name else []
    if len(verticals) == len(records):
        if any(each.provenance.is_vertical for each in records):
            return [relabelled(each, component="V") if isinstance(each, Record) else each for each in items], []
        text = f"the name suggests a vertical record, but it is taken as horizontal: {by_name}."
        return items, [Message(text, Remedy({"direction": "vertical"}), *as_horizontal, kind="direction")]
    names = ", ".join(each.name for each in verticals)
    text = f"vertical records are left out: {names}. Match them separately, with --direction vertical."
    return list(without(verticals, items)), [Message(text, *as_horizontal, kind="direction")] if verticals else []


def is_vertical(record: Record, by_name: bool = True) -> bool:
    """By its file, or else by its name."""
    if record.provenance.component is not None:
        return record.provenance.is_vertical
    return by_name and bool(re.fullmatch(_VERTICAL_NAME, record.name))


def relabelled(record: Record, **provenance: Any) -> Record:
    """The same record with these changes to its provenance."""
    twin = record.renamed(record.name)
    twin.context = record.context.with_provenance(**provenance)
    return twin


def records_among(items: Iterable[SeedInput]) -> list[Record]:
    sets = ((item,) if isinstance(item, Record) else item for item in items if not isinstance(item, InputError))
    records = [record for members in sets for record in members]
    if not all(isinstance(record, Record) for record in records):
        raise InputError("something other than a record was given.", "Read files with read_records first.")
    return records


def names_of(seeds: Sequence[Record]) -> str:
    return " and ".join(seed.name for seed in seeds)


def without(unwanted: Sequence[Record], items: Iterable[SeedInput]) -> Iterator[SeedInput]:
    for item in items:
        others = tuple(record for record in records_among([item]) if record not in unwanted)
        if isinstance(item, Sequence) and others:
            yield others
        elif others or isinstance(item, InputError):
            yield item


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
