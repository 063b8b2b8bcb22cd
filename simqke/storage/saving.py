"""Decks and exports written as files of their own."""

from __future__ import annotations

import itertools
import logging
import os
from collections.abc import Collection, Sequence
from pathlib import Path

from simqke.core.decks import Deck
from simqke.core.errors import InputError
from simqke.core.motions import Record
from simqke.core.text import PathLike
from simqke.core.units import parse_unit
from simqke.decks.dialects import deck_text, validate
from simqke.storage.folder import publish, publish_text
from simqke.storage.names import check_names

log = logging.getLogger("simqke")


def write_deck(deck: Deck, path: PathLike) -> Path:
    """Write a deck in its own dialect. A different file of that name is moved aside, not overwritten."""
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
    files: dict[str, bytes | bytearray] = {}
    taken = set()
    names = [name.lower() for name in dict.fromkeys([formats] if isinstance(formats, str) else formats)]
    unit = parse_unit(to_units) if to_units else None
    for record, name in itertools.product(records, names):
        for file, content in exports.export_files(record, name, unit):
            check_names(Path(), [file])
            if file.casefold() in taken:
                raise InputError(
                    f"{file!r} cannot serve as the name of this record's file.",
                    "Give each record a plain name of its own.",
                )
            taken.add(file.casefold())
            files[file] = content.replace(b"\n", os.linesep.encode())
    _warn_of_drift(records, names)
    return publish(folder, files, protect)


def _warn_of_drift(records: Sequence[Record], formats: Sequence[str]) -> None:
    from simqke.formats.support_exports import ends_at_rest, imposes_displacement

    imposed = [record for record in records if any(imposes_displacement(record, name) for name in formats)]
    if drifting := [record.name for record in imposed if not ends_at_rest(record)]:
        which = f"{drifting[0]} and {len(drifting) - 1} more do" if drifting[1:] else f"{drifting[0]} does"
        log.warning(
            f"{which} not end at rest, and a solver imposes that drift on the support. "
            "Export the motions as they were made, or with --baseline rest."
        )


def _resampled(records: Sequence[Record], time_step: float) -> list[Record]:
    """The records at this step, renamed where that changes them. The effect is logged."""
    from simqke.dynamics.resampling import resample, resampling_effect

    results = [resample(record, time_step) for record in records]
    effect = resampling_effect(records, results)
    log.log(logging.WARNING if effect.is_large else logging.INFO, effect.description)
    pairs = zip(records, results, strict=True)
    return [old if new is old else new.renamed(f"{old.name}_dt{time_step:.9g}s") for old, new in pairs]
