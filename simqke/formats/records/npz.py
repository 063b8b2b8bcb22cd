"""A suite in one NumPy .npz file."""

from __future__ import annotations

import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simqke.core.errors import InputError
from simqke.core.units import Unit, parse_unit
from simqke.formats.records import sets
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile


def write_npz(path: Path, raw: Path, names: Sequence[str], time_step: float, unit: Unit) -> None:
    """Write the archive from `raw`, the histories' samples as little-endian doubles, without holding them in memory."""
    shape = (len(names), raw.stat().st_size // (8 * len(names)))
    with zipfile.ZipFile(path, "w") as archive:
        with (
            archive.open(zipfile.ZipInfo("acceleration.npy"), "w", force_zip64=True) as member,
            raw.open("rb") as source,
        ):
            np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": shape})
            shutil.copyfileobj(source, member, 1 << 20)
        for key, value in (("names", names), ("time_step_s", time_step), ("unit", unit.name)):
            with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w") as member:
                np.save(member, np.array(value))


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    try:
        with np.load(source.path, allow_pickle=False) as archive:
            step, unit = float(archive["time_step_s"]), parse_unit(str(archive["unit"]))
            rows = archive["acceleration"].astype(float)
            named = zip(map(str, archive["names"]), rows, strict=True)
            return [Samples(row, step, unit, name=name, context=sets.from_history(name)) for name, row in named]
    except FileNotFoundError:
        raise InputError("there is no such file.", "Check its name and folder.") from None
    except (OSError, KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        remedy = "It must hold acceleration, names, time_step_s and unit, as --format npz writes them."
        raise InputError("this is not a whole array file of histories.", remedy) from None


FORMAT = RecordFormat("simqke .npz", "From the file", lambda source: source.path.suffix.lower() == ".npz", _read)
