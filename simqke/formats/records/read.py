"""One reader for accelerograms in any of the formats."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.motions import Context, Record
from simqke.core.text import PathLike, Text, read_text
from simqke.core.units import Unit, parse_unit
from simqke.decks.read import parse_deck
from simqke.formats import run_lookup, run_record
from simqke.formats.listing.histories import histories_of
from simqke.formats.listing.read import is_listing, parse_listing
from simqke.formats.records import columns, esm, knet, npz, peer
from simqke.formats.records.samples import Asked, Samples

FORMATS = [module.FORMAT for module in (knet, esm, peer, columns)]  # the first that recognizes a file reads it
_PLAIN_SUFFIXES = (".acc", ".at2", ".txt", ".csv", ".dat", ".asc")  # others, such as .EW2, name the component


def read_records(
    path: PathLike, *, units: str | None = None, time_step: float | None = None, column: int | None = None
) -> list[Record]:
    """Every record in a file, whose format is detected. A listing, an array file or a run record may hold several.

    Parameters
    ----------
    units, time_step
        The unit of acceleration and the time step in s, for a file that does not give them. They may not contradict
        one that does. Without `units`, such a file's records have an unknown unit.
    column
        The column of accelerations, from 1, in a table with several.
    """
    name = os.fspath(path)
    try:
        return _read(Path(name), name, None if units is None else parse_unit(units), time_step, column)
    except InputError as error:
        raise error.within(name) from None


def read_record(
    path: PathLike,
    *,
    units: str | None = None,
    time_step: float | None = None,
    column: int | None = None,
    history: int | None = None,
) -> Record:
    """The record in a file. `history`, from 1, selects one of several. See `read_records` for the rest."""
    records = read_records(path, units=units, time_step=time_step, column=column)
    if (history is None and len(records) > 1) or not 1 <= (1 if history is None else history) <= len(records):
        remedy = f"Select one with --history, from 1 to {len(records)}."
        raise InputError(
            f"the file holds {len(records)} {'histories' if len(records) > 1 else 'history'}.",
            remedy,
            Place(os.fspath(path)),
        )
    return records[(history or 1) - 1]


def _read(path: Path, name: str, unit: Unit | None, time_step: float | None, column: int | None) -> list[Record]:
    if path.suffix.lower() == ".json":
        run = run_record.load(path)
        return [
            record
            for file in run.history_files()
            for record in read_records(file, units=unit.name if unit else None, time_step=time_step)
        ]
    if path.suffix.lower() == ".npz":
        found = npz.read_npz(path)
    else:
        text = read_text(name, limits.LISTING_BYTES if path.suffix.lower() == ".out" else limits.RECORD_BYTES, "record")
        if is_listing(text):
            listed = histories_of(parse_listing(text), path.stem, unit, time_step)
            return [_record(samples, label, unit, time_step, context) for label, samples, context in listed]
        found = [
            (path.stem if path.suffix.lower() in _PLAIN_SUFFIXES else path.name, _samples(text, column, time_step))
        ]
    run_of_file = run_lookup.find_for(path)
    records = []
    for label, samples in found:
        context = Context()
        if run_of_file is not None and (known := run_of_file.about(label, path, samples)):
            samples, context = known
        records.append(_record(samples, label, unit, time_step, context))
    return records


def _samples(text: Text, column: int | None, time_step: float | None) -> Samples:
    try:
        return next(each for each in FORMATS if each.recognizes(text)).read(text, Asked(column, time_step))
    except InputError as error:
        try:
            parse_deck(text)
        except InputError:
            raise error from None
    raise InputError(
        "this is a deck, not a record.", "Run it, and then name the NAME.json or .ACC files that it gives."
    )


def _record(samples: Samples, name: str, unit: Unit | None, time_step: float | None, context: Context) -> Record:
    own = samples.unit if samples.unit and samples.unit.known else None
    if own and unit and own.metres != unit.metres:
        raise InputError(
            f"the file is in {own}, but --units is {unit}.", "Leave out --units. To convert, use --to-units."
        )
    if samples.time_step and time_step and not math.isclose(samples.time_step, time_step, rel_tol=1e-4):
        raise InputError(
            f"the file's time step is {samples.time_step:g} s, but --dt is {time_step:g} s.", "Leave out --dt."
        )
    step = time_step if samples.time_step is None else samples.time_step
    if step is None:
        raise InputError("the file does not give its time step.", "Give it in s with --dt.")
    record = Record(samples.values, step, own or unit, name)
    if context.target is not None and not context.target.unit.known:
        context = context._replace(target=replace(context.target, unit=record.unit))
    record.context = context
    return record
