"""What `measure --pulse` and `match` print of velocity pulses."""

from __future__ import annotations

from collections.abc import Sequence

from simqke.cli import console
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.motions import DRIFT, Motion, Record
from simqke.core.remedies import Remedy
from simqke.dynamics.pulse_changes import HEADINGS, count_outcomes, table_rows
from simqke.dynamics.pulses import classify_pulse
from simqke.runs.records.pairing import is_copy, pair_warning
from simqke.runs.records.seeds import names_of

Columns = dict[str, float | str]
_COLUMNS = ("pulse", "pulse_period_s", "pulse_indicator", "pulse_direction_deg")
_DRIFT = 0.2  # of the PGV; a final velocity above this is a faulty baseline


def pulse_columns(records: Sequence[Record]) -> list[Columns]:
    """For each record, the classification of its pair. A vertical record's columns are empty."""
    columns: dict[Record, Columns] = {record: dict.fromkeys(_COLUMNS, "") for record in records}
    sets = _horizontal_sets(records)
    if not sets:
        problem = "pulses are sought in horizontal records, but there are none."
        raise InputError(problem).suggesting(Remedy({"pulse": None}))
    if any(len(members) == 1 for members in sets):
        text = "a record without its pair is classified along its own axis, so a pulse may be missed."
        Message(text, kind="lone component").log()
    for members in sets:
        try:
            if len(members) == 2 and is_copy(*members):
                raise InputError("the pair holds one component twice.", "Name the other horizontal component too.")
            found = classify_pulse(*members)
        except InputError as error:
            raise error.within(names_of(members)) from None
        _warn_of_doubts(members)
        answer = "yes" if found.period else "late" if found.indicator > 0 else "no"
        direction = round(found.direction, 1) if len(members) == 2 else ""
        values = (answer, found.period or "", round(found.indicator, 3), direction)
        columns |= {record: dict(zip(_COLUMNS, values, strict=True)) for record in members}
    return [columns[record] for record in records]


def _horizontal_sets(records: Sequence[Record]) -> list[list[Record]]:
    """Each pair or lone record: as their files say, and otherwise two by two in order."""
    horizontals = [record for record in records if not record.provenance.is_vertical]
    known: dict[tuple[str, int], list[Record]] = {}
    for record in horizontals:
        if record.provenance.number is not None:
            known.setdefault((record.provenance.run, record.provenance.number), []).append(record)
    sets = [
        sorted(members, key=lambda each: each.provenance.component or "")
        for members in known.values()
        if len({each.provenance.component for each in members}) == len(members)
    ]
    in_sets = {record for members in sets for record in members}
    loose = [record for record in horizontals if record not in in_sets]
    if len(loose) > 1 and len(loose) % 2:
        problem = f"an odd number of horizontal records ({len(loose)}) cannot be taken in pairs."
        raise InputError(problem, "Name the two horizontal components of each recording one after the other.")
    return sets + [loose[start : start + 2] for start in range(0, len(loose), 2)]


def _warn_of_doubts(members: Sequence[Record]) -> None:
    if len(members) == 2 and (warning := pair_warning(*members)):
        warning.log()
    for record in members:
        velocity = abs(record.velocity)
        if velocity[-1] > _DRIFT * velocity.max():
            text = f"the velocity of {record.name} drifts, which may hide a pulse or be mistaken for one."
            Message(text, Remedy({"baseline": "rest"}), kind=DRIFT).log()


def show_pulse_changes(motions: Sequence[Motion]) -> None:
    """Print each pair's pulse before and after the fit. Where there is none at all, one line says so."""
    rows = table_rows((each.provenance.number, each.provenance.source, each.facts) for each in motions)
    if any(row[-1] != "none" for row in rows):
        console.say(
            "Velocity pulses (Shahi and Baker 2014), in the seed records scaled to the target and in the results:"
        )
        for line in console.aligned([HEADINGS, *rows]).splitlines():
            console.say(line)
        console.say(f"{count_outcomes(rows)}, in {len(rows)} {'pairs' if len(rows) < len(motions) else 'records'}.")
    elif rows and len(rows) < len(motions):
        console.say("Velocity pulses (Shahi and Baker 2014): none in any pair, before or after.")
