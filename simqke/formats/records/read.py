"""One reader for accelerograms in any of the formats."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.motions import Context, Record
from simqke.core.provenance import COMPONENTS, Provenance
from simqke.core.remedies import Remedy
from simqke.core.text import PathLike, Text, read_bytes
from simqke.core.units import Unit, unit_text
from simqke.decks.read import parse_deck
from simqke.formats import export_names, run_record
from simqke.formats.choices import list_choices, select_one
from simqke.formats.headings import is_vertical, names_direction
from simqke.formats.listing.histories import histories_of
from simqke.formats.listing.read import is_listing, parse_listing
from simqke.formats.records import abaqus, npz, peer, plain_table, plausibility, rspmatch, sac_miniseed, unsupported
from simqke.formats.records.headers import has_lines
from simqke.formats.records.networks import afad, cosmos, csmip, cwb, esm, geonet, itaca, knet, knet_csv, smc
from simqke.formats.records.run_context import with_run_context
from simqke.formats.records.samples import MissingTimeStepError, ReadOptions, RecordFormat, Samples, SettingError
from simqke.formats.source import InputFile

_LISTING = RecordFormat(
    "listing",
    "Ours or a legacy one, whole or a piece. In g, or what our banner says",
    lambda source: is_listing(Text(source.name, "\n".join(source.text.head))),
    lambda source, asked: histories_of(parse_listing(source.text), source.path.stem, asked.unit, asked.time_step),
)
# The Japan Meteorological Agency's files are read as any other table is. This gives them their name.
_JMA = plain_table.FORMAT._replace(
    name="JMA CSV",
    about="Three components, as recorded: no offset is removed",
    recognizes=has_lines(r"\W*SITE CODE\s*=", r"\W*SAMPLING RATE\s*="),
)
_NETWORKS = [each.FORMAT for each in (knet, knet_csv, esm, cosmos, smc, geonet, csmip, itaca, afad, cwb)]
_IN_CELLS = [*_NETWORKS, _JMA, peer.FORMAT, rspmatch.FORMAT, abaqus.FORMAT, unsupported.FORMAT, plain_table.FORMAT]
# The first that recognizes a file reads it.
FORMATS = [npz.FORMAT, sac_miniseed.FORMAT, _LISTING, *_IN_CELLS]
_WRITTEN_BY_RUNS = [npz.FORMAT, _LISTING, peer.FORMAT, abaqus.FORMAT, plain_table.FORMAT]
# Other suffixes, such as .EW2, name the component.
_PLAIN_SUFFIXES = (".acc", ".at2", ".txt", ".csv", ".dat", ".asc", ".inp", ".xlsx", ".xlsm", ".xls", ".ods")
# A word of a file's name that can only mean the vertical component. "Up", "V" and "Z" have other meanings there.
_VERTICAL_IN_NAME = re.compile(r"(?i)(?<![a-z0-9])(?:u-?d[12]?|dwn|vert(?:icale?|ikal)?|[hbe][nlgh]z)(?![a-z0-9])")
_HORIZONTAL_IN_NAME = re.compile(r"(?i)hori?z|(?<![a-z0-9])(?:n-?s|e-?w|h[12]|array)(?![a-z0-9])")


def read_records(
    path: PathLike,
    *,
    units: str | None = None,
    time_step: float | None = None,
    column: int | str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    cells: str | None = None,
    uneven_steps: bool = False,
) -> list[Record]:
    """Every record in a file, whose format is detected: its components, or the histories of a listing or a run.

    Each record's `context.understood` says how the file was read.

    >>> written = simqke.run("ec8:ground=B,ag=0.25", options=simqke.Options(npa=3))
    >>> len(simqke.read_records(written.record))
    3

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
    cells
        The range that holds the table, in a workbook or a text file: "B4:C40", "H:I", or "20:2510" for lines. Nothing
        outside it is read, and `column` counts from its left edge.
    uneven_steps
        Accept a table whose times are unevenly spaced. Its points are joined by straight lines and read at a fine,
        even step; `export` with `to_dt` then gives it the step that you need.
    """
    name = os.fspath(path)
    try:
        suffix = Path(name).suffix.lower()
        if suffix in (".json", ".npz") and cells is not None:
            raise InputError("this file has no cells.", "Leave out --cells. For those of a target, use --target-cells.")
        if suffix == ".json":
            _refuse_foreign_json(name)
            return _read_run(run_record.load(Path(name)), ReadOptions(units, time_step))
        source = _input_file(name, sheet, cells, units)
        return _read_or_advise(source, ReadOptions(units, time_step, column, layout, uneven_steps))
    except InputError as error:
        raise error.within(name).suggesting(file=name) from None


def read_record(
    path: PathLike,
    *,
    units: str | None = None,
    time_step: float | None = None,
    column: int | str | None = None,
    history: int | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    cells: str | None = None,
    uneven_steps: bool = False,
) -> Record:
    """The record in a file. `history`, from 1, selects one of several. See `read_records` for the rest.

    >>> paths = simqke.export(simqke.Record([0, 0.1, 0], 0.01, "g", "tiny"), "at2")
    >>> simqke.read_record(paths[0]).pga
    0.1
    """
    records = read_records(
        path,
        units=units,
        time_step=time_step,
        column=column,
        layout=layout,
        sheet=sheet,
        cells=cells,
        uneven_steps=uneven_steps,
    )
    if (history is None and len(records) > 1) or not 1 <= (1 if history is None else history) <= len(records):
        names = list_choices(dict(enumerate((record.name for record in records), 1)), 6)
        problem = f"the file holds {len(records)} {'histories' if len(records) > 1 else 'history'}."
        raise InputError(problem, f"Select one with --history: {names}.", Place(os.fspath(path)))
    return records[(history or 1) - 1]


def _refuse_foreign_json(name: str) -> None:
    data = read_bytes(name, limits.LISTING_BYTES, "run record")
    if data.strip().endswith((b"}", b"]")) and run_record.FORMAT.encode() not in data:
        remedy = "Save its accelerations as text, CSV or a workbook. `simqke target` lists the formats that are read."
        raise InputError("other programs' JSON is not read, only the NAME.json that a simqke run writes.", remedy)


def _read_or_advise(source: InputFile, asked: ReadOptions) -> list[Record]:
    """The records of a file. The refusal of a table, or of a format that is not read, gets ranges to try."""
    form = _format_of(source)
    try:
        return _read(source, asked)
    except InputError as error:
        if form in (plain_table.FORMAT, unsupported.FORMAT) and not isinstance(error, SettingError):
            from simqke.formats.records.advice import advise

            advise(error, source, asked, _read)
        raise


def _format_of(source: InputFile) -> RecordFormat:
    export_names.require_acceleration(source.path.name)
    return next(each for each in (FORMATS if source.cells is None else _IN_CELLS) if each.recognizes(source))


def _input_file(name: str, sheet: str | None = None, cells: str | None = None, units: str | None = None) -> InputFile:
    limit = limits.LISTING_BYTES if name.lower().endswith(".out") else limits.RECORD_BYTES
    return InputFile(name, "record", limit, sheet, cells, units)


def _read_run(run: run_record.RunRecord, asked: ReadOptions) -> list[Record]:
    """A run's histories. They share one account of how they were read, though they may differ in size."""
    records = []
    for file in map(os.fspath, run.history_files()):
        try:
            records += _read(_input_file(file), asked, run)
        except InputError as error:
            raise error.within(file) from None
    # An edited history has no target. It must not free its run from the rules as well, so the run cannot pass.
    basis = run.head.basis
    if basis is not None and basis.criteria is not None and len(records) == len(run.histories):
        for record, history in zip(records, run.histories, strict=True):
            if record.context.basis is None:
                provenance = history.provenance.after_editing()
                record.context = record.context._replace(provenance=provenance, basis=replace(basis, pga=None))
    common_size = size_in_words(records) if records else ""
    for record in records:
        understood = record.context.understood.replace(size_in_words([record]), common_size)
        record.context = record.context._replace(understood=understood)
    return records


def size_in_words(records: Sequence[Record]) -> str:
    counts = sorted(record.acceleration.size for record in records)
    steps = sorted(record.time_step for record in records)
    count = " to ".join(dict.fromkeys([f"{counts[0]}", f"{counts[-1]}"]))
    step = " to ".join(dict.fromkeys([f"{steps[0]:g}", f"{steps[-1]:g}"]))
    return f"{count} samples of acceleration at {step} s"


def _read(source: InputFile, asked: ReadOptions, run: run_record.RunRecord | None = None) -> list[Record]:
    form = _format_of(source)
    found = []
    for samples in _samples(form, source, asked):
        context = samples.context or Context()
        remark = context.understood  # on its provenance
        if not remark and context.provenance.presumed_fitted:
            remark = "it does not say how it was made, so it counts as fitted"
        found.append(samples._replace(notes=(*samples.notes, remark)) if remark else samples)
    if form in _WRITTEN_BY_RUNS and source.cells is None:
        found = with_run_context(source.path, found, run)
    found = _labelled_by_name(_selected(found, asked.wanted), source)
    records = []
    for samples, name, context in zip(found, _names(found, source.path), _contexts(found, source), strict=True):
        record = _record(samples._replace(name=name), context, form, source, asked)
        where = f"{source.name} ({record.name})" if len(found) > 1 else source.name
        for warning in plausibility.plausibility_warnings(record):
            warning.within(where).log()
        records.append(record)
    return records


def _labelled_by_name(found: list[Samples], source: InputFile) -> list[Samples]:
    """A lone series that has no label is vertical if the name of its sheet, or else of its file, says so."""
    first = found[0]
    is_ours = first.name is not None or export_names.set_in_file_name(source.path.name).number is not None
    if len(found) > 1 or first.label or first.context or is_ours:
        return found
    label = None
    if source.sheet and names_direction(source.sheet):
        label = source.sheet if is_vertical(source.sheet) else None
    elif (word := _VERTICAL_IN_NAME.search(source.path.name)) and not _HORIZONTAL_IN_NAME.search(source.path.name):
        label = word[0]
    return [first._replace(label=label, notes=(*first.notes, "direction from the name"))] if label else found


def _provenance_by_label(labels: list[str], file: str) -> list[Provenance]:
    """Two horizontals, with or without a vertical, are a set. Of other channels only the verticals are marked."""
    verticals = [bool(is_vertical(label.rpartition(".")[2])) for label in labels]
    is_set = verticals.count(False) == 2 and len(labels) <= 3 and all(labels)
    if not is_set:
        return [Provenance(component="V" if vertical else None) for vertical in verticals]
    horizontals = iter(COMPONENTS)
    return [Provenance(number=1, component="V" if vertical else next(horizontals), run=file) for vertical in verticals]


def _names(found: list[Samples], path: Path) -> Iterator[str]:
    """Each series' own name, or else the file's, with the component's label where there are several."""
    stem = path.stem if path.suffix.lower() in _PLAIN_SUFFIXES else path.name
    labels = [samples.label for samples in found]
    for number, samples in enumerate(found, 1):
        if samples.name is not None or len(found) == 1:
            yield samples.name or stem
        else:
            is_unique = samples.label and labels.count(samples.label) == 1
            label = samples.label if is_unique else f"{number} {samples.label}"
            yield stem + "_" + re.sub(r"[^\w-]+", "_", label).strip("_")


def _contexts(found: list[Samples], source: InputFile) -> Iterator[Context]:
    """A record's set and component come from what simqke wrote of it, else the file's name, else its labels."""
    by_name = export_names.set_in_file_name(source.path.name)
    by_label = _provenance_by_label([samples.label for samples in found], source.name)
    for samples, labelled in zip(found, by_label, strict=True):
        context = samples.context or Context()
        is_foreign = samples.context is None or bool(context.event or context.station)
        place = by_name if is_foreign and len(found) == 1 and by_name.number is not None else labelled
        is_placed = context.provenance.number is not None or context.provenance.component is not None
        if not is_placed and place.component is not None:
            context = context.with_provenance(number=place.number, component=place.component, run=place.run)
        yield context


def _samples(form: RecordFormat, source: InputFile, asked: ReadOptions) -> list[Samples]:
    try:
        return form.read(source, asked)
    except InputError as error:
        if form is not FORMATS[-1] or len(source.text.content) > limits.DECK_BYTES:
            raise
        try:
            parse_deck(source.text)
        except InputError:
            raise error from None
    remedy = "Run it, and then name the NAME.json or .ACC files that it gives."
    raise SettingError("this is a deck, not a record.", remedy)


def _selected(found: list[Samples], column: int | str | None) -> list[Samples]:
    """The component asked for. A number is for other files of the same command where this one offers no choice."""
    if column is None or found[0].name or (len(found) == 1 and (found[0].column or isinstance(column, int))):
        return found
    numbered = {samples.column or number: samples for number, samples in enumerate(found, 1)}
    return [numbered[select_one({number: each.label for number, each in numbered.items()}, column, None)]]


def _record(samples: Samples, context: Context, form: RecordFormat, source: InputFile, asked: ReadOptions) -> Record:
    step, step_from = _time_step(samples, asked.time_step, source.path)
    unit, size, unit_from = _unit(samples, asked, source.path)
    record = Record(samples.values if size == 1 else samples.values * size, step, unit, samples.name or "")
    component = f"component {samples.label}" + (" (vertical)" if context.provenance.is_vertical else "")
    understood = source.describe_reading(
        ", ".join([form.name, *samples.notes]),
        component if samples.label else "",
        size_in_words([record]) + step_from,
        f"in {unit_text(unit, size)}{unit_from}" if unit.known else "unit not known",
    )
    record.context = _in_unit(context, unit, size)._replace(understood=understood, channel=samples.label)
    return record


def _time_step(samples: Samples, given: float | None, path: Path) -> tuple[float, str]:
    """The step in s, and where it comes from."""
    own = samples.time_step
    if own and given and not math.isclose(own, given, rel_tol=1e-4):
        problem = f"the file's time step is {own:g} s, but --dt is {given:g} s."
        raise SettingError(problem, "Leave out --dt.").suggesting(Remedy({"time_step": None}))
    named = export_names.time_step_in_file_name(path.name)
    for step, origin in ((own, ""), (given, " (--dt)"), (named, " (from the name)")):
        if step is not None:
            return step, origin
    raise MissingTimeStepError("the file does not give its time step.", "Give it in s with --dt.")


def _unit(samples: Samples, asked: ReadOptions, path: Path) -> tuple[Unit, float, str]:
    """The unit, the size in it of a value of 1, and where they come from."""
    if samples.unit and samples.unit.known:
        if asked.unit and (asked.unit.metres != samples.unit.metres or asked.size not in (1, samples.size)):
            own, given = unit_text(samples.unit, samples.size), unit_text(asked.unit, asked.size)
            problem = f"the file is in {own}, but --units is {given}."
            remedy = "Leave out --units. To convert, use --to-units."
            raise SettingError(problem, remedy).suggesting(Remedy({"units": None}))
        return samples.unit, samples.size, ""
    if asked.unit:
        return asked.unit, asked.size, " (--units)"
    return export_names.unit_in_file_name(path.name), 1.0, " (from the name)"


def _in_unit(context: Context, unit: Unit, size: float) -> Context:
    """A run with no unit has its targets in that of its samples, which the user says is `size` times `unit`."""
    if context.target is None or context.target.unit.known:
        return context
    targets = tuple(
        replace(
            each,
            unit=unit,
            accelerations=each.accelerations * size,
            peak_acceleration=each.peak_acceleration and each.peak_acceleration * size,
        )
        for each in context.targets
    )
    return context.converted(size)._replace(targets=targets)
