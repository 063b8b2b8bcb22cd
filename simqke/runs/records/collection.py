"""Sorts a user's collection of records into those that a selection may choose from and those that it leaves out."""

from __future__ import annotations

import fnmatch
import os
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import Record
from simqke.core.remedies import Remedy, as_flag, flag_of
from simqke.core.selection import Omission, Recording, describe_omissions, listed, sequence_number
from simqke.formats.record_folders import RecordFiles, natural_order
from simqke.runs.records import pairing
from simqke.runs.records.seeds import SeedInput, SeedSet, is_vertical, names_of, records_among, relabelled, without

NO_LIMIT = 1000.0  # on a factor; a limit is also widened by so much, to see whether it is what stops a suite
_EXCLUDED = "excluded."
# By option: the field of `Recording`, its name in messages, and its unit.
_RANGES = {
    "magnitude": ("magnitude", "magnitude", ""),
    "distance": ("distance_km", "distance", " km"),
    "vs30": ("vs30_m_s", "Vs30", " m/s"),
}


@dataclass(frozen=True)
class SelectOptions:
    """See `match_suite`. None stands for an option that was not given."""

    select: int | None = None
    max_scale: float | None = None
    max_per_event: int | None = None
    exclude: tuple[str, ...] | None = None
    magnitude: tuple[float, float] | None = None
    distance: tuple[float, float] | None = None
    vs30: tuple[float, float] | None = None
    pulses: int | None = None
    pulse_periods: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value not in (None, ())}
        for name, value in given.items():
            flag, least = flag_of(name), 0 if name == "pulses" else 1
            if self.select is None or (name == "pulse_periods" and self.pulses is None):
                lacking = "--select" if self.select is None else "--pulses"
                raise InputError(f"{flag} has no effect without {lacking}.").suggesting(Remedy({name: None}))
            is_whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
            if name in ("select", "max_per_event", "pulses") and not (is_whole and value >= least):
                raise InputError(f"{flag} is {value}.", f"Give a whole number from {least} up.")
            if name in (*_RANGES, "pulse_periods") and not (len(value) == 2 and 0 <= value[0] <= value[1]):
                raise InputError(f"{as_flag(name, tuple(value))} is not a range.", "Give the lesser value first.")
        if self.max_scale is not None and not 1 <= self.max_scale <= NO_LIMIT:
            remedy = f"Give 1 to {NO_LIMIT:g}. With 4, the factors are from 1/4 to 4."
            raise InputError(f"--max-scale is {self.max_scale:g}.", remedy)
        if (self.pulses or 0) > self.count:
            raise InputError(f"--pulses is {self.pulses}, but --select is {self.count}.", "The pulses are among those.")

    @property
    def count(self) -> int:
        return int(self.select or 0)


class RecordCollection:
    """The inputs of a selection, which its steps thin out. `left_out` names all that they remove."""

    def __init__(
        self, items: list[SeedInput], files: RecordFiles, direction: str | None, is_target_vertical: bool
    ) -> None:
        """For a vertical target or `direction`, the vertical records are kept if there are any. See `match_suite`."""
        self._items = items
        self._catalogue = files.catalogue
        self.renamed: dict[str, Recording] = {}  # rotated components, by whose new names the catalog does not know them
        self.asked_reasons = {_EXCLUDED}  # for which the user asked to have records left out
        self.exclusions: list[str] = []  # how many each of the user's limits excludes
        self._given = records_among(self._items)
        self.left_out = [_unreadable(error) for error in self._items if isinstance(error, InputError)]
        self.messages: list[Message] = []
        made = [each for each in self._given if each.provenance.was_fitted or each.provenance.source]
        self._drop(made, "not a real recording: it was made by simqke, or by a fit to a target.")
        vertical = {each for each in self._given if is_vertical(each, is_target_vertical or direction != "horizontal")}
        if is_target_vertical or direction == "vertical":
            self._drop(set(self._given) - vertical, "not known to be vertical, but the target is vertical.")
        else:
            self._drop(vertical, "vertical.")
        if direction == "vertical":  # so are those whose files state no direction
            vertical |= {each for each in self._given if each.provenance.component is None}
        self._items = [
            relabelled(item, component="V") if isinstance(item, Record) and item in vertical else item
            for item in self._items
        ]
        self.left_out += files.skipped
        self._event_names = {
            record.context.event: entry.event
            for record in self.records
            if record.context.event and (entry := listed(self._catalogue, [record])).event
        }

    @property
    def records(self) -> list[Record]:
        """Those that remain, in an order that does not depend on that of the files."""
        return sorted(records_among(self._items), key=lambda record: _order((record,)))

    def _drop(self, unwanted: Container[Record], reason: str) -> None:
        """Leave out these records, unless no others remain."""
        records = records_among(self._items)
        dropped = [record for record in records if record in unwanted]
        if len(dropped) < len(records):
            self.left_out += [Omission(record.name, reason) for record in dict.fromkeys(dropped)]
            self._items = list(without(dropped, self._items))

    def sets(self, paired: bool) -> list[SeedSet]:
        """The sets that the user made, or else the records singly or in pairs. They are sorted by name."""
        loose = [item for item in self._items if isinstance(item, Record | InputError)]
        if len(loose) < len(self._items):
            return sorted(pairing.group_seeds(self._items, paired)[0], key=_order)
        if not paired:
            return [(record,) for record in self.records]
        found = pairing.find_pairs(loose)
        reason = (
            "its other horizontal component was not found by header, name or order. Name the files alike, as in "
            "SITE_NS and SITE_EW."
        )
        for record in found.unpaired:
            originals = (each.name for pair in found.pairs for each in pair if pairing.is_copy(record, each))
            self.leave_out((record,), next((f"a duplicate of {name}." for name in originals), reason))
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
        return self.renamed.get(seeds[0].name) or by_header.updated(listed(self._catalogue, seeds))

    def within_ranges(self, sets: Sequence[SeedSet], limits: SelectOptions) -> list[SeedSet]:
        """Those whose magnitude, distance and Vs30 are known, and within any ranges that the user gave."""
        reasons: dict[int, str] = {}
        for name in [each for each in _RANGES if getattr(limits, each)]:
            least, greatest = getattr(limits, name)
            attribute, title, unit = _RANGES[name]
            values = [getattr(self.recording(seeds), attribute) for seeds in sets]
            known = {index: value for index, value in enumerate(values) if value is not None}
            unknown = [index for index in range(len(sets)) if index not in known]
            outside = [index for index, value in known.items() if not least <= value <= greatest]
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


def _unreadable(error: InputError) -> Omission:
    line = f"line {error.place.line}: " if error.place and error.place.line else ""
    reason = f"it cannot be read: {line}{error.problem} {error.remedy.partition(chr(10))[0]}".strip()
    return Omission(os.path.basename(error.place.file) if error.place else "a file", reason)
