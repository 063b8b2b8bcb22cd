"""Puts records in sets: as the user gave them, or in a collection by headers, else names, else order."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.selection import sequence_number
from simqke.dynamics.measures import correlations
from simqke.formats.record_folders import natural_order
from simqke.runs.records.seeds import SeedInput, SeedSet, records_among, turn_between

_HORIZONTAL = ["H1", "H2"]
_LEAST_LENGTH_RATIO = 0.8  # our own choice: among the 22 far-field pairs of FEMA P695 the least is 0.86
_SAME_COMPONENT = 0.99  # the correlation above which two records are one
_ORDER = "Name the two components of each recording one after the other."
# How the names of two components differ at their ends.
_ENDINGS = [("ns", "ew"), ("n", "e"), ("fn", "fp"), ("x", "y"), ("l", "t"), ("long", "tran"), ("ln", "tr"), ("1", "2")]
_AZIMUTH = r".+[0-3]\d\d"  # names such as NIS000 and NIS090
_CHANNEL = r"\b([hbe][nlgh])[en12]\b"  # a SEED channel code, such as HNE
_KIK_NET = r"\.(?:ns|ew)([12]?)$"  # the digit tells the sensor in the borehole from that at the surface


def group_seeds(items: Sequence[SeedInput], paired: bool) -> tuple[list[SeedSet], list[InputError]]:
    """The sets that the user made. Else the records singly, or in pairs if they must be `paired` or form sets.

    The errors are those of the bad inputs, each of which costs only its own set.
    """
    refused = [item for item in items if isinstance(item, InputError)]
    if any(isinstance(item, Sequence) for item in items):
        sets = [tuple(records_among([item])) for item in items if not isinstance(item, InputError)]
    else:
        sets = _sets_of_loose([item if isinstance(item, Record) else None for item in items], paired, refused)
    sizes = {len(members) for members in sets}
    if paired and sizes - {2}:
        raise InputError("the target, the rules or --rotate need pairs.", "Give one or more horizontal pairs.")
    if sets and sizes not in ({1}, {2}):
        raise InputError("a suite holds single records, or pairs.", "Give one or more of one kind.")
    return sets, refused


def _sets_of_loose(places: Sequence[Record | None], paired: bool, refused: list[InputError]) -> list[SeedSet]:
    """None stands for a file that could not be read. Records that lack their partner are added to `refused`."""
    records = [record for record in places if record is not None]
    components = {record.provenance.component for record in records}
    if not records or not (paired or components.issuperset(_HORIZONTAL)):
        return [(record,) for record in records]
    pairs = _pairs_by_provenance(records) if components.issubset(_HORIZONTAL) else _pairs_in_order(places, refused)
    for record in records:
        if not any(record in pair for pair in pairs):
            problem = "the other component of its pair is missing."
            refused.append(InputError(problem, "Name each of the two components once.", Place(record.name)))
    return pairs


def _pairs_in_order(places: Sequence[Record | None], refused: Sequence[InputError]) -> list[SeedSet]:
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


class Pairing(NamedTuple):
    pairs: list[SeedSet]
    unpaired: list[Record]
    by_order: int  # the number of pairs that rest on the order alone


def find_pairs(places: Sequence[Record | InputError]) -> Pairing:
    """The error of a file that could not be read holds its place in the order.

    A record whose header or name shows that its partner is missing is never paired with a neighbour.
    """
    remaining = [each for each in places if isinstance(each, Record)]
    pairs: list[SeedSet] = []

    def take(found: Sequence[SeedSet]) -> None:
        pairs.extend(found)
        taken = {id(record) for pair in found for record in pair}
        remaining[:] = [record for record in remaining if id(record) not in taken]

    for key in (_set_in_file, sequence_number, _event_and_station):
        take(_pairs_by(remaining, key))
    anonymous = sum(not _is_identified(record) for record in remaining)
    take(_pairs_by(remaining, lambda record: _stem(_CHANNEL, r"\1", record.name.replace("_", "."))))
    take(_pairs_by(remaining, lambda record: _stem(_KIK_NET, r".\1", record.name)))
    by_azimuth = _pairs_by(remaining, lambda record: re.fullmatch(_AZIMUTH, record.name) and record.name[:-3])
    take([pair for pair in by_azimuth if turn_between(*pair)])
    for endings in _ENDINGS:
        take(list(_by_endings(remaining, endings)))
    loose = {id(record) for record in remaining if not _is_identified(record)}
    if len(loose) < 2 or 2 * len(loose) <= anonymous:  # the names pair most, so the others lack their partners
        return Pairing(pairs, remaining, 0)
    in_order = [each for each in places if id(each) in loose or isinstance(each, InputError)]
    neighbours = _neighbours([each if isinstance(each, Record) else None for each in in_order])
    take(neighbours)
    return Pairing(pairs, remaining, len(neighbours))


def _neighbours(places: Sequence[Record | None]) -> list[SeedSet]:
    """The pairs in order, or none if that is in doubt. A file that could not be read may or may not be half of one."""
    unread = sum(each is None for each in places)
    if unread == 1 and len(places) % 2:
        places = [each for each in places if each is not None]
    if len(places) % 2:
        return []
    pairs = _pairs_in_order(places, ())
    has_unlike_pair = any(first.time_step != second.time_step or pair_warning(first, second) for first, second in pairs)
    return [] if unread and has_unlike_pair else pairs


def _pairs_by(records: Sequence[Record], key: Callable[[Record], Hashable]) -> list[SeedSet]:
    """Where just two records share a key, other than an empty one. A second copy of a record is not counted."""
    groups: dict[Hashable, list[Record]] = {}
    for record in sorted(records, key=lambda each: (each.provenance.component or "", natural_order(each.name))):
        if (value := key(record)) and not any(is_copy(record, each) for each in groups.get(value, ())):
            groups.setdefault(value, []).append(record)
    return [tuple(members) for members in groups.values() if len(members) == 2]


def is_copy(one: Record, other: Record) -> bool:
    return one.pga == other.pga and one.acceleration.tobytes() == other.acceleration.tobytes()


def _is_identified(record: Record) -> bool:
    return bool(_set_in_file(record) or sequence_number(record) or _event_and_station(record))


def _set_in_file(record: Record) -> Hashable:
    provenance = record.provenance
    return (provenance.run, provenance.number) if provenance.component else None


def _event_and_station(record: Record) -> Hashable:
    """With the sensor, where the name gives it, since a station may have several."""
    event, station = record.context.event.casefold(), record.context.station.casefold()
    sensor = re.search(_KIK_NET, record.name.casefold())
    return (event, station, sensor and sensor[1], sequence_number(record)) if event and station else None


def _stem(pattern: str, kept: str, name: str) -> str:
    """The name without the direction that the pattern finds in it, or nothing if it finds none."""
    stem, count = re.subn(pattern, kept, name.casefold())
    return stem if count else ""


def _by_endings(records: Sequence[Record], endings: tuple[str, str]) -> Iterator[SeedSet]:
    """Names that differ only in these endings, unless a third name shows that they merely count."""
    pattern = r"(.+)(\d)" if endings[0].isdecimal() else f"(.+)({'|'.join(endings)})"

    def part(record: Record, index: int) -> str:
        found = re.fullmatch(pattern, record.name.casefold())
        return found[index] if found else ""

    for group in _pairs_by(records, lambda record: part(record, 1)):
        if sorted(part(record, 2) for record in group) == sorted(endings):
            yield tuple(sorted(group, key=lambda record: endings.index(part(record, 2))))
