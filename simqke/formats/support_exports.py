"""The files that a solver takes for the motion of one support, where those differ from a uniform excitation's.

A solver imposes a support's displacement, so the series are in one consistent unit of length and never in g. They are
the exact integrals of the acceleration, taken as straight between its samples.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import integrate
from simqke.core.motions import Record
from simqke.core.units import Unit, parse_unit
from simqke.formats import export_names
from simqke.formats.fixed import Template

CSI_STEPS = 10  # to each of the accelerogram's. CSI's programs take a displacement as straight between its points.
_AT_REST = 0.01  # of the peak velocity or displacement
_PRINTED_DIGITS = 2e-3  # of the peak

rows = functools.lru_cache(maxsize=8)(Template.rows)  # the histories of a suite share their templates

File = tuple[str, bytes | bytearray]  # the name and the content


def _opensees(record: Record) -> Iterator[File]:
    """The three series of a `groundMotion Plain`, a value to a line."""
    velocity, displacement = record.integrals()
    unit = record.unit
    for quantity, unit_name, values in (
        ("disp", unit.length, displacement),
        ("vel", unit.velocity, velocity),
        ("accel", unit.name, record.acceleration),
    ):
        name = export_names.series_file_name(record.name, "opensees", quantity, unit_name, record.time_step)
        yield name, rows("{E18.10}", 1, values.size).fill(values)


def _csi(program: str, record: Record) -> Iterator[File]:
    """Pairs of time and displacement."""
    step = record.time_step / CSI_STEPS
    displacement = _integrals_between_samples(record, CSI_STEPS)[1]
    pairs = np.column_stack([np.arange(displacement.size) * step, displacement])
    name = export_names.series_file_name(record.name, program, "disp", record.unit.length, step)
    yield name, rows("{F17.10}{E18.10}", 1, displacement.size).fill(pairs)


SOLVERS: dict[str, Callable[[Record], Iterator[File]]] = {
    "opensees": _opensees,
    "sap2000": functools.partial(_csi, "sap2000"),
    "etabs": functools.partial(_csi, "etabs"),
}


def imposes_displacement(record: Record, format_name: str) -> bool:
    return record.provenance.support is not None and format_name in SOLVERS


def support_files(record: Record, format_name: str, unit: Unit) -> list[File]:
    """In the length that goes with `unit`, which for g is that of the run's own velocities and displacements."""
    consistent = parse_unit(unit.length) if unit.known else unit
    return list(SOLVERS[format_name](record.to(consistent)))


def ends_at_rest(record: Record) -> bool:
    return all(abs(series[-1]) <= _AT_REST * np.abs(series).max() for series in record.integrals())


def holds_integral_of(path: Path, record: Record) -> bool:
    """Whether a file that is named as a velocity or a displacement holds that of `record`."""
    rows = [line.split() for line in path.read_bytes().splitlines()]
    values = np.array([float(row[-1]) for row in rows if row])
    steps, rest = divmod(values.size - 1, record.acceleration.size - 1)
    if rest or steps < 1 or not values.any():
        return False
    unit = export_names.unit_in_file_name(path.name)
    units_are_known = unit.known and record.unit.known
    velocity, displacement = _integrals_between_samples(record.to(unit) if units_are_known else record, steps)
    expected = velocity if export_names.integral_in_file_name(path.name) == "velocity" else displacement
    peak = np.abs(expected).max()
    if not units_are_known:  # the user may have named any for the export, so only the shapes are compared
        values *= peak / np.abs(values).max()
    return bool(np.abs(values - expected).max() <= _PRINTED_DIGITS * peak)


def _integrals_between_samples(record: Record, steps: int) -> tuple[Floats, Floats]:
    """Velocity and displacement at `steps` to each of the record's: the parabolas and cubics of the same motion."""
    samples = np.arange(record.acceleration.size)
    acceleration = np.interp(np.arange(samples[-1] * steps + 1) / steps, samples, record.acceleration)
    return integrate(acceleration * record.unit.length_factor, record.time_step / steps)
