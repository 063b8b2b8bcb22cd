"""Sorts a user's collection of records into those that a selection may choose from and those that it leaves out."""

from __future__ import annotations

import fnmatch
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.selection import Omission, Recording, describe_omissions, listed, sequence_number
from simqke.formats.record_folders import natural_order
from simqke.runs.records import pairing
from simqke.runs.records.seeds import (
    SeedInput,
    SeedSet,
    as_items,
    group_seeds,
    is_vertical,
    marked_vertical,
    names_of,
    records_among,
)

_EXCLUDED = "excluded."
# By option: the field of `Recording`, its name in messages, and its unit.
RANGES = {
    "magnitude": ("magnitude", "magnitude", ""),
    "distance": ("distance_km", "distance", " km"),
    "vs30": ("vs30_m_s", "Vs30", " m/s"),
}


class RecordCollection:
    """The inputs of a selection, which its steps thin out. `left_out` names all that they remove."""

    def __init__(self, inputs: Iterable[SeedInput], catalogue: Mapping[str, Recording], direction: str | None) -> None:
        """For the `direction` "vertical" the vertical records are kept, if there are any. See `match_suite`."""
        self._items = as_items(inputs)
        self._catalogue = catalogue
        self._rotated: dict[str, Recording] = {}
        self.asked_reasons = {_EXCLUDED}  # for which the user asked to have records left out
        self.exclusions: list[str] = []  # how many each of the user's limits excludes
        self._given = records_among(self._items)
        self.left_out = [_unreadable(error) for error in self._items if isinstance(error, InputError)]
        self.messages: list[Message] = []
        self._drop(_was_made, "not a real recording: it was made by simqke, or by a fit to a target.")
        vertical = {id(each) for each in self._given if is_vertical(each, by_name=direction != "horizontal")}
        if direction == "vertical":
            self._drop(
                lambda record: id(record) not in vertical, "not known to be vertical, but the target is vertical."
            )
        else:
            self._drop(lambda record: id(record) in vertical, "vertical.")
        self._items = [
            marked_vertical(item) if isinstance(item, Record) and id(item) in vertical else item for item in self._items
        ]
        self._event_names = {
            record.context.event: entry.event
            for record in self.records
            if record.context.event and (entry := listed(catalogue, [record])).event
        }

    @property
    def records(self) -> list[Record]:
        """Those that remain, in an order that does not depend on that of the files."""
        return sorted(records_among(self._items), key=lambda record: _order((record,)))

    def mark_vertical(self) -> None:
        """Take the records whose files state no direction as vertical."""
        self._items = [
            marked_vertical(item) if isinstance(item, Record) and item.provenance.component is None else item
            for item in self._items
        ]

    def _drop(self, condition: Callable[[Record], bool], reason: str) -> None:
        """Leave out the records that meet a condition, unless all do."""
        records = records_among(self._items)
        dropped = {id(record): record.name for record in records if condition(record)}
        if len(dropped) == len(records):
            return
        self.left_out += [Omission(name, reason) for name in dropped.values()]
        items = (
            item if isinstance(item, Record | InputError) else tuple(each for each in item if id(each) not in dropped)
            for item in self._items
        )
        self._items = [item for item in items if item != () and id(item) not in dropped]

    def sets(self, paired: bool) -> list[SeedSet]:
        """The sets that the user made, or else the records singly or in pairs. They are sorted by name."""
        loose = [item for item in self._items if isinstance(item, Record | InputError)]
        if len(loose) < len(self._items):
            return sorted(group_seeds(self._items, paired).sets, key=_order)
        if not paired:
            return [(record,) for record in self.records]
        found = pairing.find_pairs(loose)
        reason = (
            "its other horizontal component was not found by header, name or order. Name the files alike, as in "
            "SITE_NS and SITE_EW."
        )
        self.left_out += [Omission(record.name, _copy_of(record, found.pairs) or reason) for record in found.unpaired]
        if found.by_order:
            text = (
                f"{found.by_order} pairs were formed from the order of the files alone, since their headers and names "
                "do not say which belong together. Check the pairs that are chosen."
            )
            self.messages.append(Message(text, kind="paired by order"))
        return sorted(found.pairs, key=_order)

    def account(self) -> str:
        """For a refusal: how many each limit excludes, and what was left out."""
        reasons = [f"L{line.text[1:]}" for line in describe_omissions(self.left_out)]
        return "\n".join([*(f"{each}." for each in self.exclusions), *reasons])

    def require(self, available: int, count: int) -> None:
        if available < count:
            remedy = f"{self.account()}\nGive more records, or select fewer.".lstrip()
            raise InputError(f"--select is {count}, but only {available} can be chosen from.", remedy)

    def leave_out(self, seeds: SeedSet, reason: str) -> None:
        self.left_out.append(Omission(names_of(seeds), reason))

    def without_excluded(self, sets: Sequence[SeedSet], patterns: Sequence[str]) -> list[SeedSet]:
        """A pattern that matches nothing is refused, since the record that was meant might be chosen."""
        for pattern in patterns:
            names_file = any(_matches(pattern, [each.name]) for each in self.left_out)
            if not names_file and not any(self._is_named(record, pattern) for record in self._given):
                remedy = 'Name a record, its file, its event or its RSN number, or give a pattern such as "*CHICHI*".'
                raise InputError(f"--exclude {pattern} matches no record.", remedy)
        kept = []
        for seeds in sets:
            if any(self._is_named(record, pattern) for record in seeds for pattern in patterns):
                self.leave_out(seeds, _EXCLUDED)
            else:
                kept.append(seeds)
        return kept

    def _is_named(self, record: Record, pattern: str) -> bool:
        number = sequence_number(record)
        events = [record.context.event, self.recording((record,)).event]
        names = [record.name, os.path.basename(record.provenance.run), number, number and f"RSN{number}", *events]
        return _matches(pattern, [*names, *(re.sub(r",? +[\d/]+$", "", event) for event in events)])

    def recording(self, seeds: SeedSet) -> Recording:
        """By the catalogue, or else by the header. An event has one name, whichever of them tells of it."""
        context = seeds[0].context
        by_header = Recording(self._event_names.get(context.event, context.event), context.station)
        return self._rotated.get(seeds[0].name) or by_header.updated(listed(self._catalogue, seeds))

    def note_rotation(self, given: SeedSet, rotated: SeedSet) -> None:
        """Rotated components have new names, by which the catalog does not know them."""
        self._rotated |= dict.fromkeys((each.name for each in rotated), self.recording(given))

    def within_ranges(self, sets: Sequence[SeedSet], ranges: Mapping[str, tuple[float, float]]) -> list[SeedSet]:
        """Those whose magnitude, distance and Vs30 are known, and within the `ranges` that these names key."""
        reasons: dict[int, str] = {}
        for name, (least, greatest) in ranges.items():
            attribute, title, unit = RANGES[name]
            values = [getattr(self.recording(seeds), attribute) for seeds in sets]
            unknown = [index for index, value in enumerate(values) if value is None]
            outside = [
                index for index, value in enumerate(values) if value is not None and not least <= value <= greatest
            ]
            reason = f"the {title} is outside {least:g} to {greatest:g}{unit}."
            self.asked_reasons.add(reason)
            reasons = dict.fromkeys(outside, reason) | reasons
            reasons = dict.fromkeys(unknown, f"no --catalog or _SearchResults.csv gives the {title}.") | reasons
            lacking = f", and {len(unknown)} more that have no {title}" if unknown else ""
            self.exclusions.append(f"--{name} {least:g},{greatest:g} excludes {len(outside)} of {len(sets)}{lacking}")
        for index, reason in sorted(reasons.items()):
            self.leave_out(sets[index], reason)
        return [seeds for index, seeds in enumerate(sets) if index not in reasons]


def _matches(pattern: str, names: Iterable[str]) -> bool:
    """A pattern may be a file's path, whose folder and suffix a record's name lacks."""
    file_name = re.split(r"[/\\]", pattern)[-1]
    stem = re.sub(r"\.[A-Za-z]\w{1,3}$", "", file_name)
    spellings = {each.casefold() for each in (pattern, file_name, stem) if each == pattern or each.strip("*")}
    known = [name.casefold() for name in names if name]
    return any(name == each or fnmatch.fnmatchcase(name, each) for each in spellings for name in known)


def _order(seeds: SeedSet) -> list[tuple[object, ...]]:
    return [(natural_order(each.name), each.pga, each.acceleration.size, each.time_step) for each in seeds]


def _copy_of(record: Record, pairs: Sequence[SeedSet]) -> str:
    originals = (each for pair in pairs for each in pair if pairing.is_copy(record, each))
    return next((f"a duplicate of {each.name}." for each in originals), "")


def _was_made(record: Record) -> bool:
    return record.provenance.was_fitted or bool(record.provenance.source)


def _unreadable(error: InputError) -> Omission:
    line = f"line {error.place.line}: " if error.place and error.place.line else ""
    reason = f"it cannot be read: {line}{error.problem} {error.remedy.partition(chr(10))[0]}".strip()
    return Omission(os.path.basename(error.place.file) if error.place else "a file", reason)
