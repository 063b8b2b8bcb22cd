"""Writes a suite as one NumPy .npz file. `records.npz` reads it."""

from __future__ import annotations

import json
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simqke.core.provenance import Provenance
from simqke.core.units import Unit
from simqke.formats.run_json import provenance_json

SAMPLES_MEMBER = "acceleration.npy"


def write_npz(
    path: Path,
    raw: Path,
    names: Sequence[str],
    time_step: float,
    unit: Unit,
    provenances: Sequence[Provenance] = (),
    plateau: float | None = None,
) -> None:
    """Write the archive from `raw`, the histories' samples as little-endian doubles, without holding them in memory.

    Each history's provenance is stored as JSON text, with the CRC-32 of the samples that it describes.
    """
    shape = (len(names), raw.stat().st_size // (8 * len(names)))
    with zipfile.ZipFile(path, "w") as archive:
        with archive.open(zipfile.ZipInfo(SAMPLES_MEMBER), "w", force_zip64=True) as member, raw.open("rb") as source:
            np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": shape})
            shutil.copyfileobj(source, member, 1 << 20)
        arrays: dict[str, object] = {"names": names, "time_step_s": time_step, "unit": unit.name}
        if provenances:
            arrays["provenance"] = [json.dumps(provenance_json(each)).encode() for each in provenances]
            arrays["acceleration_crc32"] = archive.getinfo(SAMPLES_MEMBER).CRC
        if plateau is not None:
            arrays["plateau_s"] = plateau
        for key, value in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w") as member:
                np.save(member, np.array(value))
