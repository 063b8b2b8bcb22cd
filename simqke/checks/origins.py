"""Clauses on where motions come from: the recordings behind them, the factors on those, and what was declared."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.clauses import Clause, ClauseKind, as_declared, at_least, inapplicable, not_judged
from simqke.checks.groups import Group
from simqke.checks.requirement import STANDARD_DAMPING, Requirement
from simqke.checks.sets import count_clause
from simqke.checks.spectral import JudgedSpectrum
from simqke.core.motions import Record
from simqke.core.provenance import MotionKind

# How the name of a recording's component goes on from the recording's own, which is the first group.
_COMPONENT_NAMES = (
    r"(rsn\d+)_.*",  # PEER's number
    r"([18]2\d{3})[12]",  # FEMA P695's
    r"(.*[._][hbe][nlgh])[en12](?:[._].*)?",  # a SEED channel code, such as HNE
    r"(.*\d|.*[-_. ])(?:n-?s|e-?w)[12]?",
    r"(.*\d|.*[-_. ])(?:f[np]|[nexylt]|h[12]|long|tran)",
)
# No recording follows a design spectrum more closely than this deviation of ln Sa, over periods that span this
# factor. Against EC8's spectrum, the 44 far-field records of FEMA P695 have 0.13 or more over a factor of 7.5.
_LEAST_ROUGHNESS, _WIDE_RANGE = 0.05, 6.0


def _recording_names(record: Record, stems: Counter[str]) -> set[str]:
    """Whatever a record's header or name has in common with the other component of its recording.

    `stems` counts the suite's names without their last three characters. Where many share one, those are no azimuths.
    """
    provenance, context = record.provenance, record.context
    if provenance.kind is MotionKind.ARTIFICIAL and not provenance.source:
        return set()
    header = f"{context.event}, {context.station}" if context.event and context.station else provenance.recording
    name = _original_name(record).casefold()
    found = (re.fullmatch(pattern, name) for pattern in _COMPONENT_NAMES)
    names = {header.casefold(), next((each[1] for each in found if each), "")}
    if re.fullmatch(r".*[a-z].*[0-3]\d\d", name) and stems[name[:-3]] == 2:  # as NIS000 and NIS090 do
        names.add(f"{name[:-3]} {int(name[-3:]) % 90}")
    return names - {""}


def _original_name(record: Record) -> str:
    return record.provenance.source or record.name


def recordings_of(records: Sequence[Record]) -> list[list[Record]]:
    """The records, grouped by the recording that their headers or names show them to come from."""
    stems = Counter(_original_name(record).casefold()[:-3] for record in records)
    recordings: list[list[Record]] = []
    by_name: dict[str, list[Record]] = {}
    for record in records:
        names = sorted(_recording_names(record, stems))
        members = next((by_name[name] for name in names if name in by_name), None)
        if members is None:
            members = []
            recordings.append(members)
        members.append(record)
        by_name |= dict.fromkeys(names, members)
    return recordings


def recordings_clause(group: Group, least: int) -> Clause:
    recordings = recordings_of(group.records)
    clause = count_clause("number of records", len(recordings), least)
    if shared := next((members for members in recordings if len(members) > 1), None):
        one, other = map(_original_name, shared[:2])
        return replace(clause, note=f"by their names or headers, {one} and {other} are one recording, and count once")
    return clause


def contradicted_scaling(spectra: Sequence[JudgedSpectrum]) -> Iterator[Clause]:
    """A failed clause, if the user's word makes a recording of a motion that has the target's own shape."""
    roughness = [
        (float(np.log(ratios).std()), name)
        for spectrum in spectra
        if spectrum.requirement.declaration and spectrum.requirement.damping == STANDARD_DAMPING
        if spectrum.periods[-1] >= _WIDE_RANGE * spectrum.periods[0]
        for (record, *_), name, ratios in zip(spectrum.members, spectrum.names, spectrum.ratios, strict=True)
        if record.provenance.on_users_word and record.provenance.kind is MotionKind.SCALED
    ]
    least, name = min(roughness, default=(math.inf, ""))
    if least < _LEAST_ROUGHNESS:
        note = f"{name} follows the target as no recording does, so it was fitted"
        clause = at_least("scatter of a recording's spectrum", 100 * least, 100 * _LEAST_ROUGHNESS, "%", note)
        yield replace(as_declared(clause, "the records were only scaled"), kind=ClauseKind.ORIGIN)


def scale_clauses(requirement: Requirement, group: Group) -> Iterator[Clause]:
    """The factor on each recording, which only a file of the run that scaled it can tell."""
    least, greatest = requirement.scale_limits
    if not least and greatest == math.inf:
        return
    recordings = [record for record in group.records if record.provenance.kind is not MotionKind.ARTIFICIAL]
    factors = [record.provenance.seed_factor or record.provenance.scale_factor or 0.0 for record in recordings]
    limit = f"<= {greatest:g}" if greatest < math.inf else f">= {least:g}"
    if not recordings:
        clause = inapplicable("scale factor", limit, "the motions are artificial")
        is_declared = any(record.provenance.on_users_word for record in group.records)
        yield replace(clause, declared=True, note=f"declared: {clause.note}") if is_declared else clause
    elif not all(factors):
        name = recordings[factors.index(0.0)].name
        yield not_judged("scale factor", limit, f"no file gives that of {name}: scale it with `simqke match`")
    else:
        scaled = Group(group.label, recordings, ())
        if least:
            yield scaled.each_at_least("least scale factor", factors, least)
        if greatest < math.inf:
            yield scaled.each_at_most("greatest scale factor", factors, greatest)
