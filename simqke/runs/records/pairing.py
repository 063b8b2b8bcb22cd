"""Finds the horizontal pairs in a collection of records: by their headers, else their names, else their order."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.selection import sequence_number
from simqke.formats.record_folders import natural_order
from simqke.runs.records.seeds import SeedSet, pair_warning, pairs_in_order, turn_between

# How the names of two components differ at their ends.
_ENDINGS = [("ns", "ew"), ("n", "e"), ("fn", "fp"), ("x", "y"), ("l", "t"), ("long", "tran"), ("ln", "tr"), ("1", "2")]
_CHANNEL = r"\b([hbe][nlgh])[en12]\b"  # a SEED channel code, such as HNE
_KIK_NET = r"\.(?:ns|ew)([12]?)$"  # the digit tells the sensor in the borehole from that at the surface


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
    for key in (_channel_stem, _kik_net_stem):
        take(_pairs_by(remaining, key))
    take(list(_by_azimuth(remaining)))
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
    pairs = pairs_in_order(places, ())
    has_unlike_pair = any(first.time_step != second.time_step or pair_warning(first, second) for first, second in pairs)
    return [] if unread and has_unlike_pair else pairs


def _pairs_by(records: Sequence[Record], key: Callable[[Record], Hashable]) -> list[SeedSet]:
    return [group for group in _groups(records, key) if len(group) == 2]


def _groups(records: Sequence[Record], key: Callable[[Record], Hashable]) -> list[SeedSet]:
    """The records that share a key, other than an empty one. A second copy of a record joins no group."""
    groups: dict[Hashable, list[Record]] = {}
    for record in sorted(records, key=lambda each: (each.provenance.component or "", natural_order(each.name))):
        if (value := key(record)) and not any(is_copy(record, each) for each in groups.get(value, ())):
            groups.setdefault(value, []).append(record)
    return [tuple(members) for members in groups.values()]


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


def _channel_stem(record: Record) -> str:
    stem, count = re.subn(_CHANNEL, r"\1", record.name.casefold().replace("_", "."))
    return stem if count else ""


def _kik_net_stem(record: Record) -> str:
    stem, count = re.subn(_KIK_NET, r".\1", record.name.casefold())
    return stem if count else ""


def _by_azimuth(records: Sequence[Record]) -> Iterator[SeedSet]:
    """Names such as NIS000 and NIS090."""
    for group in _groups(records, lambda record: re.fullmatch(r".+[0-3]\d\d", record.name) and record.name[:-3]):
        if len(group) == 2 and turn_between(*group):
            yield group


def _by_endings(records: Sequence[Record], endings: tuple[str, str]) -> Iterator[SeedSet]:
    """Names that differ only in these endings, unless a third name shows that they merely count."""
    pattern = r"(.+)(\d)" if endings[0].isdecimal() else f"(.+)({'|'.join(endings)})"

    def part(record: Record, index: int) -> str:
        found = re.fullmatch(pattern, record.name.casefold())
        return found[index] if found else ""

    for group in _groups(records, lambda record: part(record, 1)):
        if sorted(part(record, 2) for record in group) == sorted(endings):
            yield tuple(sorted(group, key=lambda record: endings.index(part(record, 2))))
