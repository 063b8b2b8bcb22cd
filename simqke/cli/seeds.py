"""The files named to `match`, as records or pairs. One bad file costs only its own record or pair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simqke.cli import console
from simqke.cli.reading import Reading
from simqke.core.errors import InputError, Place

if TYPE_CHECKING:
    from simqke.core.motions import Record


def gather(paths: Sequence[str], reading: Reading, paired: bool) -> tuple[list[tuple[Record, ...]], list[InputError]]:
    """The records in ones, or in twos if that is asked or they come in sets; and the errors of those left out."""
    records, errors = list["Record | None"](), []
    for path in paths:
        try:
            records += reading.all([path])
        except InputError as error:
            records.append(None)
            errors.append(error.within(path))
    components = {record.context.component for record in records if record}
    if "V" in components and len(components) > 1:
        left = [record.name for record in records if record and record.context.component == "V"]
        console.warn(f"vertical records are left out: {', '.join(left)}. Match them apart, to the vertical target.")
        records = [record for record in records if not (record and record.context.component == "V")]
    if not any(records) or not (paired or components >= {"H1", "H2"}):
        return [(record,) for record in records if record], errors
    if components <= {"H1", "H2", "V"}:
        return _by_set([record for record in records if record], errors), errors
    if len(records) % 2:
        problem = f"{len(records)} horizontal record{'s' * (len(records) > 1)} cannot be taken in pairs."
        raise (
            errors[0]
            if errors
            else InputError(problem, "Name the two components of each recording one after the other.")
        )
    pairs = list(zip(records[::2], records[1::2], strict=True))
    errors += [_single(one) for pair in pairs if None in pair for one in pair if one]
    return [(first, second) for first, second in pairs if first and second], errors


def _by_set(records: Sequence[Record], errors: list[InputError]) -> list[tuple[Record, ...]]:
    sets: dict[object, list[Record]] = {}
    for record in records:
        sets.setdefault((record.context.suite, record.context.number), []).append(record)
    whole = [
        tuple(each) for each in sets.values() if sorted(str(one.context.component) for one in each) == ["H1", "H2"]
    ]
    errors += [_single(record) for record in records if not any(record in pair for pair in whole)]
    return whole


def _single(record: Record) -> InputError:
    return InputError("the other component of its pair is missing.", "Name each of the two once.", Place(record.name))
