"""One reader for accelerograms in any of the formats."""

from __future__ import annotations

import logging
import math
import os
import re
from dataclasses import replace
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.motions import Context, Record
from simqke.core.text import PathLike
from simqke.core.units import Unit, lookup_multiple, parse_unit, spelt
from simqke.decks.read import parse_deck
from simqke.formats import run_record
from simqke.formats.choices import listed, named_among
from simqke.formats.records import (
    abaqus,
    absurd,
    afad,
    columns,
    cosmos,
    csmip,
    cwb,
    esm,
    geonet,
    itaca,
    jma,
    knet,
    knet_csv,
    listing,
    npz,
    peer,
    proof,
    rspmatch,
    seismic,
    sets,
    smc,
    unread,
)
from simqke.formats.records.layouts import LAYOUTS
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

log = logging.getLogger("simqke")

_BINARY = (npz, seismic)
_NETWORKS = (knet, knet_csv, esm, cosmos, smc, geonet, csmip, itaca, afad, cwb, jma, peer)
# The first that recognizes a file reads it.
FORMATS = [each.FORMAT for each in (*_BINARY, listing, *_NETWORKS, rspmatch, abaqus, unread, columns)]
# Other suffixes, such as .EW2, name the component.
_PLAIN_SUFFIXES = (".acc", ".at2", ".txt", ".csv", ".dat", ".asc", ".inp", ".xlsx", ".xlsm", ".xls", ".ods")


def read_records(
    path: PathLike,
    *,
    units: str | None = None,
    time_step: float | None = None,
    column: int | str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
) -> list[Record]:
    """Every record in a file, whose format is detected: its components, or the histories of a listing or a run.

    Each record's `context.understood` says how the file was read.

    Parameters
    ----------
    units, time_step
        The unit of acceleration and the time step in s, for a file that does not give them. They may not contradict
        one that does. Without `units`, such a file's records have an unknown unit. `units` may have a size, as in
        "0.001 g".
    column
        The column or component to read, by its number from 1 or its name.
    layout
        "wrapped", "columns" or "rows", for a table of bare numbers that can be read in more than one way.
    sheet
        The sheet of a workbook, by name or number.
    """
    name = os.fspath(path)
    is_listing = name.lower().endswith(".out")
    source = InputFile(name, "record", limits.LISTING_BYTES if is_listing else limits.RECORD_BYTES, sheet)
    try:
        if source.path.suffix.lower() == ".json":
            files = run_record.load(source.path).history_files()
            return [record for file in files for record in read_records(file, units=units, time_step=time_step)]
        if layout not in (None, *LAYOUTS):
            raise InputError(f"{layout!r} is not a layout.", f"Use one of {', '.join(LAYOUTS)}.")
        multiple = lookup_multiple(units) if isinstance(units, str) else None
        unit, size = (multiple[0], multiple[2]) if multiple and multiple[1] == 2 else (units and parse_unit(units), 1)
        column = int(column) if isinstance(column, str) and column.isdecimal() else column
        return _read(source, Asked(column, time_step, unit or None, size, layout))
    except InputError as error:
        raise error.within(name) from None


def read_record(
    path: PathLike,
    *,
    units: str | None = None,
    time_step: float | None = None,
    column: int | str | None = None,
    history: int | None = None,
    layout: str | None = None,
    sheet: str | None = None,
) -> Record:
    """The record in a file. `history`, from 1, selects one of several. See `read_records` for the rest."""
    records = read_records(path, units=units, time_step=time_step, column=column, layout=layout, sheet=sheet)
    if (history is None and len(records) > 1) or not 1 <= (1 if history is None else history) <= len(records):
        names = listed(dict(enumerate((record.name for record in records), 1)), 6)
        raise InputError(
            f"the file holds {len(records)} {'histories' if len(records) > 1 else 'history'}.",
            f"Select one with --history: {names}.",
            Place(os.fspath(path)),
        )
    return records[(history or 1) - 1]


def _read(source: InputFile, asked: Asked) -> list[Record]:
    path, form = source.path, next(each for each in FORMATS if each.recognizes(source))
    found = _selected(proof.with_run(path, _samples(form, source, asked)), asked.column)
    stem = path.stem if path.suffix.lower() in _PLAIN_SUFFIXES else path.name
    labels = [samples.label for samples in found]
    by_label, by_name = sets.of_components(labels, source.name), sets.from_name(path)
    records = []
    for number, samples in enumerate(found, 1):
        if samples.name is None and len(found) > 1:
            label = samples.label if samples.label and labels.count(samples.label) == 1 else f"{number} {samples.label}"
            samples = samples._replace(name=stem + "_" + re.sub(r"[^\w-]+", "_", label).strip("_"))
        context = samples.context or Context()
        is_foreign = form is peer.FORMAT and "SIMQKE" not in source.text.line(0)
        if len(found) == 1 and (samples.context is None or is_foreign):
            context = by_name
        context = by_label[number - 1] if context.number is None else context
        if samples.context:
            context = context._replace(event=samples.context.event, station=samples.context.station)
        records.append(_record(samples._replace(name=samples.name or stem), context, form, source, asked))
        for doubt in absurd.doubts(records[-1]):
            log.warning(f"{source.name}{f' ({records[-1].name})' * (len(found) > 1)}: {doubt}")
    return records


def _samples(form: RecordFormat, source: InputFile, asked: Asked) -> list[Samples]:
    try:
        return form.read(source, asked)
    except InputError as error:
        if form is not FORMATS[-1] or len(source.text.content) > limits.DECK_BYTES:
            raise
        try:
            parse_deck(source.text)
        except InputError:
            raise error from None
    raise InputError(
        "this is a deck, not a record.", "Run it, and then name the NAME.json or .ACC files that it gives."
    )


def _selected(found: list[Samples], column: int | str | None) -> list[Samples]:
    """The component asked for. A number is for other files of the same command where this one offers no choice."""
    if column is None or found[0].name or (len(found) == 1 and (found[0].column or isinstance(column, int))):
        return found
    numbered = {samples.column or number: samples for number, samples in enumerate(found, 1)}
    return [numbered[named_among({number: each.label for number, each in numbered.items()}, column, None)]]


def _record(samples: Samples, context: Context, form: RecordFormat, source: InputFile, asked: Asked) -> Record:
    step, step_from = _time_step(samples, asked.time_step, source.path)
    unit, size, unit_from = _unit(samples, asked, source.path)
    record = Record(samples.values if size == 1 else samples.values * size, step, unit, samples.name or "")
    understood = source.account(
        ", ".join([form.name, *samples.notes]),
        samples.label and f"component {samples.label}{' (vertical)' * (context.component == 'V')}",
        f"{samples.values.size} samples of acceleration at {step:g} s{step_from}",
        f"in {spelt(unit, size)}{unit_from}" if unit.known else "unit not known",
    )
    record.context = _in_unit(context, record)._replace(understood=understood)
    return record


def _time_step(samples: Samples, given: float | None, path: Path) -> tuple[float, str]:
    """The step in s, and where it comes from."""
    own = samples.time_step
    if own and given and not math.isclose(own, given, rel_tol=1e-4):
        raise InputError(f"the file's time step is {own:g} s, but --dt is {given:g} s.", "Leave out --dt.")
    for step, origin in ((own, ""), (given, " (--dt)"), (sets.in_name(path)[1], " (from the name)")):
        if step is not None:
            return step, origin
    raise InputError("the file does not give its time step.", "Give it in s with --dt.")


def _unit(samples: Samples, asked: Asked, path: Path) -> tuple[Unit, float, str]:
    """The unit, the size in it of a value of 1, and where they come from."""
    if samples.unit and samples.unit.known:
        if asked.unit and (asked.unit.metres != samples.unit.metres or asked.size not in (1, samples.size)):
            own, given = spelt(samples.unit, samples.size), spelt(asked.unit, asked.size)
            remedy = "Leave out --units. To convert, use --to-units."
            raise InputError(f"the file is in {own}, but --units is {given}.", remedy)
        return samples.unit, samples.size, ""
    if asked.unit:
        return asked.unit, asked.size, " (--units)"
    return sets.in_name(path)[0], 1.0, " (from the name)"


def _in_unit(context: Context, record: Record) -> Context:
    """A run with no unit has its targets in that of its records, whatever the user says it is."""
    if context.target is None or context.target.unit.known:
        return context
    targets = tuple(replace(each, unit=record.unit) for each in context.targets)
    return context._replace(targets=targets)
