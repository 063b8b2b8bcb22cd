"""A record as a file for a solver or a spreadsheet.

A solver imposes a support's displacement, so the series of a support are in one consistent unit of length and never in
g. They are the exact integrals of the acceleration, taken as straight between its samples.
"""

from __future__ import annotations

import functools
import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.integration import integrate
from simqke.core.motions import HISTORY_ENDING, Record
from simqke.core.units import ASK_FOR_UNITS, G, Unit, column_name, parse_unit
from simqke.formats.export_names import LONGEST_NAME, integral_in_file_name, series_ending, unit_in_file_name
from simqke.formats.fixed import Template
from simqke.version import __version__

_LONGEST_ABAQUS_LINE = 256
_CSI_STEPS = 10  # to each of the accelerogram's. CSI's programs take a displacement as straight between its points.
_PRINTED_DIGITS = 2e-3  # of the peak

_rows = functools.lru_cache(maxsize=8)(Template.rows)  # the histories of a suite share their templates

File = tuple[str, bytes | bytearray]  # the name, or its ending, and the content


class ExportFormat(NamedTuple):
    suffix: str  # "{unit}" and "{step}" put into the name what the content has no place for
    write: Callable[[Record], bytes | bytearray]
    fixed_unit: Unit | None = None
    support_files: Callable[[Record], Iterator[File]] | None = None  # for a support's motion, if they differ


@functools.lru_cache(maxsize=4)
def _timed(layout: str, count: int, time_step: float) -> Template:
    """Rows of two fields with the times already in, as they are the same throughout a suite."""
    rows = Template.rows(layout, 1, count)
    text = Template(rows.text, rows.fields[::2].copy()).fill(np.arange(count) * time_step)
    return Template(bytes(text), rows.fields[1::2].copy())


def _pairs(record: Record, layout: str = "{F15.8}{E16.8}") -> bytearray:
    return _timed(layout, record.acceleration.size, record.time_step).fill(record.acceleration)


def _solver_name(record: Record) -> str:
    """The name, with nothing that a solver's parser could trip on. A checksum stands for what must be left out."""
    name = re.sub(r"[^A-Za-z0-9_-]", "_", record.name) or "record"
    if len(name) <= LONGEST_NAME and record.name.isascii():
        return name
    numbered = re.fullmatch(rf"(.*){HISTORY_ENDING}.*", name[-30:])
    cut = len(name) - (len(numbered[0]) - len(numbered[1]) if numbered else 0)
    digest = zlib.crc32(record.name[:cut].encode(errors="replace"))
    return f"{name[: min(cut, 20)]}_{digest:08x}{name[cut:]}"


def solver_names(records: Sequence[Record]) -> list[str]:
    """A name for each record inside its files. Where two would be alike, one that had to be changed gets a checksum."""
    names = [_solver_name(record) for record in records]
    counts = Counter(map(str.casefold, names))
    return [
        name
        if counts[name.casefold()] == 1 or name == record.name
        else f"{name[: LONGEST_NAME - 9]}_{zlib.crc32(record.name.encode(errors='replace')):08x}"
        for name, record in zip(names, records, strict=True)
    ]


def with_equal_lengths(records: Sequence[Record]) -> list[Record]:
    """The records, with zeros after any that is shorter than another component of its set or recording."""
    lengths: Counter[object] = Counter()
    for record in records:
        lengths[_set_of(record)] = max(lengths[_set_of(record)], record.acceleration.size)
    return [_continued(record, lengths[_set_of(record)]) for record in records]


def _set_of(record: Record) -> object:
    """What the components that a solver applies together have in common."""
    context = record.context
    if context.number is not None and context.component is not None:
        return context.suite, context.number, record.time_step
    return (context.event, context.station, record.time_step) if context.event and context.station else id(record)


def _continued(record: Record, length: int) -> Record:
    if not (missing := length - record.acceleration.size):
        return record
    longer = Record(np.pad(record.acceleration, (0, missing)), record.time_step, record.unit, record.name)
    longer.context = record.context
    return longer


def _at2(record: Record) -> bytes:
    from simqke.formats.export_labels import label

    count = record.acceleration.size
    sizes = f"ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= {count:6d}, DT={record.time_step:13.10f} SEC\n"
    body = sizes.encode() + _rows("{E15.7}", 5, count).fill(record.acceleration)
    titles = (
        f"PEER NGA FORMAT, WRITTEN BY SIMQKE {__version__}{label(record.context, body)}\n"
        f"{_solver_name(record)}, 00/00/0000, no station, {record.provenance.component or 'H1'}\n"
    )
    return titles.encode() + body


def _csv(record: Record) -> bytes:
    head = f"time_s,{column_name('acceleration', record.unit.name)}\n"
    return head.encode() + _pairs(record, "{F16.8},{E16.8}").replace(b" ", b"")


def _abaqus(record: Record) -> bytes:
    from simqke.formats.export_labels import label

    pair = "{F15.8},{E15.7}"
    full_rows, rest = divmod(record.acceleration.size, 4)
    template = _rows(",".join([pair] * 4), 1, full_rows)
    if rest:
        template += _rows(",".join([pair] * rest), 1, 1)
    body = template.fill(np.column_stack([record.times, record.acceleration]))
    units = f"** Ground acceleration in {record.unit.name}, time in s"
    comment = units + label(record.context, body)
    if len(comment) > _LONGEST_ABAQUS_LINE:
        comment = units + label(record.context.with_provenance(source=""), body)
    return f"{comment}\n*Amplitude, name=A_{_solver_name(record)}, definition=TABULAR\n".encode() + body


def _opensees_series(record: Record) -> Iterator[File]:
    """The three series of a `groundMotion Plain`, a value to a line."""
    velocity, displacement = record.integrals()
    unit = record.unit
    for quantity, unit_name, values in (
        ("disp", unit.length, displacement),
        ("vel", unit.velocity, velocity),
        ("accel", unit.name, record.acceleration),
    ):
        yield series_ending(quantity, unit_name, record.time_step), _rows("{E18.10}", 1, values.size).fill(values)


def _csi_series(record: Record) -> Iterator[File]:
    """Pairs of time and displacement."""
    step = record.time_step / _CSI_STEPS
    displacement = _integrals_between_samples(record, _CSI_STEPS)[1]
    pairs = np.column_stack([np.arange(displacement.size) * step, displacement])
    yield series_ending("disp", record.unit.length, step), _rows("{F17.10}{E18.10}", 1, displacement.size).fill(pairs)


FORMATS = {
    "acc": ExportFormat(".ACC", _pairs),
    "at2": ExportFormat(".AT2", _at2, fixed_unit=G),
    "csv": ExportFormat(".csv", _csv),
    "opensees": ExportFormat(
        "_opensees_{unit}_dt{step}.txt",
        lambda record: _rows("{E15.8}", 1, record.acceleration.size).fill(record.acceleration),
        support_files=_opensees_series,
    ),
    "sap2000": ExportFormat("_sap2000_{unit}.txt", _pairs, support_files=_csi_series),
    "abaqus": ExportFormat(".inp", _abaqus),
    "etabs": ExportFormat("_etabs_{unit}.txt", _pairs, support_files=_csi_series),
}


def unit_for(name: str, unit: Unit, wanted: Unit | None) -> Unit:
    """The unit in which a format is written, for a record in `unit`. Refuses what cannot be converted."""
    if name not in FORMATS:
        raise InputError(f"{name!r} is not a format.", f"Use one of {', '.join(FORMATS)}.")
    result = FORMATS[name].fixed_unit or wanted or unit
    if result.known and not unit.known:
        raise InputError(
            f"the {name} file is to be in {result}, but the unit of the motion is not known.", ASK_FOR_UNITS
        )
    return result


def export_files(record: Record, name: str, wanted: Unit | None = None, solver_name: str = "") -> list[File]:
    """The name and content of each file that the format has for this record. A support's motion may need several."""
    unit, entry = unit_for(name, record.unit, wanted), FORMATS[name]
    if entry.support_files and record.provenance.support is not None:
        # The length that goes with g is that of the run's own velocities and displacements.
        series = entry.support_files(record.to(parse_unit(unit.length) if unit.known else unit))
        return [(f"{record.name}_{name}_{ending}", content) for ending, content in series]
    file = record.name + entry.suffix.format(unit=unit.name.replace("/", "-"), step=f"{record.time_step:.9g}")
    named = record.renamed(solver_name) if solver_name else record
    return [(file, entry.write(named if unit.metres == record.unit.metres else named.to(unit)))]


def holds_integral_of(path: Path, record: Record) -> bool:
    """Whether a file that is named as a velocity or a displacement holds that of `record`."""
    rows = [line.split() for line in path.read_bytes().splitlines()]
    values = np.array([float(row[-1]) for row in rows if row])
    steps, rest = divmod(values.size - 1, record.acceleration.size - 1)
    if rest or steps < 1 or not values.any():
        return False
    unit = unit_in_file_name(path.name)
    units_are_known = unit.known and record.unit.known
    velocity, displacement = _integrals_between_samples(record.to(unit) if units_are_known else record, steps)
    expected = velocity if integral_in_file_name(path.name) == "velocity" else displacement
    peak = np.abs(expected).max()
    if not units_are_known:  # the user may have named any for the export, so only the shapes are compared
        values *= peak / np.abs(values).max()
    return bool(np.abs(values - expected).max() <= _PRINTED_DIGITS * peak)


def _integrals_between_samples(record: Record, steps: int) -> tuple[Floats, Floats]:
    """Velocity and displacement at `steps` to each of the record's: the parabolas and cubics of the same motion."""
    samples = np.arange(record.acceleration.size)
    acceleration = np.interp(np.arange(samples[-1] * steps + 1) / steps, samples, record.acceleration)
    return integrate(acceleration * record.unit.length_factor, record.time_step / steps)


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text
