"""Decks and exports written as files of their own."""

from __future__ import annotations

import itertools
import os
from collections.abc import Collection, Sequence
from pathlib import Path

from simqke.core.decks import Deck
from simqke.core.errors import InputError
from simqke.core.messages import Level, Message, first_few, remark
from simqke.core.motions import DRIFT, Record
from simqke.core.remedies import Remedy
from simqke.core.text import PathLike
from simqke.core.units import parse_unit
from simqke.decks.dialects import deck_text, validate
from simqke.storage.folder import publish, publish_text
from simqke.storage.names import check_names

_AT_REST = 0.01  # of the peak velocity or displacement


def write_deck(deck: Deck, path: PathLike) -> Path:
    """Write a deck in its own dialect. A different file of that name is moved aside, not overwritten.

    >>> path = simqke.write_deck(simqke.new_deck("ec8:ground=B,ag=0.25", npa=7), "SITE.DAT")
    """
    validate(deck)
    return publish_text(path, deck_text(deck))


def export(
    records: Record | Sequence[Record],
    formats: str | Sequence[str],
    folder: PathLike = ".",
    *,
    to_units: str | None = None,
    to_dt: float | None = None,
    protect: Collection[PathLike] = (),
) -> list[Path]:
    """Write each record in each format, under the record's name, and return the paths.

    The components of a set or of one recording get equal lengths: zeros continue the shorter ones.

    >>> [path.name for path in simqke.export(simqke.Record([0, 0.1, 0], 0.01, "g", "tiny"), "csv")]
    ['tiny.csv']

    Parameters
    ----------
    formats
        "at2" (always in g), "csv", "opensees", "sap2000", "etabs", "abaqus" or "acc". For the motion of a
        support, "opensees" gives its displacement, velocity and acceleration, and "sap2000" and "etabs" its
        displacement at a tenth of the step. Those are in one unit of length, and never in g.
    to_units
        The unit to write in. By default each record's own.
    to_dt
        The time step in s to resample to, without aliasing. A resampled record's name gains an ending such as
        "_dt0.005s", and its file carries no verdict. The change in the 5 % spectrum and the PGA goes to the logger
        "simqke", as a warning if the spectrum changes by over 5 % at 0.1 s or longer.
    protect
        Files that must stay where they are, such as those the records came from.
    """
    from simqke.formats import exports

    records = [records] if isinstance(records, Record) else records
    records = [record.renamed(record.name or "record") for record in records]
    if to_dt is not None and records:
        records = _resampled(records, to_dt)
    given, records = records, exports.with_equal_lengths(records)
    if padded := [new.name for old, new in zip(given, records, strict=True) if new is not old]:
        remark(f"Zeros continue {first_few(padded)} to the length of the other components.", kind="padded").log()
    files: dict[str, bytes | bytearray] = {}
    taken = set()
    names = [name.lower() for name in dict.fromkeys([formats] if isinstance(formats, str) else formats)]
    unit = parse_unit(to_units) if to_units else None
    named = zip(records, exports.solver_names(records), strict=True)
    for (record, solver_name), name in itertools.product(named, names):
        for file, content in exports.export_files(record, name, unit, solver_name):
            check_names(Path(), [file])
            if file.casefold() in taken:
                problem = f"{file!r} cannot serve as the name of this record's file."
                raise InputError(problem, "Give each record a plain name of its own.")
            taken.add(file.casefold())
            files[file] = content.replace(b"\n", os.linesep.encode())
    supports = [record for record in records if record.provenance.support is not None]
    is_imposed = supports and any(exports.FORMATS[name].support_files for name in names)
    if is_imposed and (drifting := [record.name for record in supports if _drifts(record)]):
        which = f"{first_few(drifting, 1)} {'do' if drifting[1:] else 'does'}"
        text = f"{which} not end at rest, and a solver imposes that drift on the support."
        Message(text, Remedy({"baseline": "rest"}), kind=DRIFT).log()
    return publish(folder, files, protect)


def _drifts(record: Record) -> bool:
    return not all(abs(series[-1]) <= _AT_REST * abs(series).max() for series in record.integrals())


def _resampled(records: Sequence[Record], time_step: float) -> list[Record]:
    """The records at this step, renamed where that changes them. The effect is logged."""
    from simqke.dynamics.resampling import resample, resampling_effect

    results = [resample(record, time_step) for record in records]
    effect = resampling_effect(records, results)
    Message(effect.description, level=Level.WARNING if effect.is_large else Level.REMARK, kind="resampling").log()
    pairs = zip(records, results, strict=True)
    return [old if new is old else new.renamed(f"{old.name}_dt{time_step:.9g}s") for old, new in pairs]
