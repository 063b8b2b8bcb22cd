"""A suite in one NumPy .npz file, as `formats.array_file` writes it."""

from __future__ import annotations

import json
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core.errors import InputError
from simqke.core.motions import Context
from simqke.core.provenance import Provenance
from simqke.core.units import parse_unit
from simqke.formats import array_file, export_names
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.run_json import provenance_from
from simqke.formats.source import InputFile


def _read(source: InputFile, _asked: ReadOptions) -> list[Samples]:
    try:
        with np.load(source.path, allow_pickle=False) as archive:
            step = float(archive["time_step_s"])
            unit = parse_unit(str(archive["unit"]))
            rows = archive["acceleration"].astype(float)
            names = [str(name) for name in archive["names"]]
            histories = zip(rows, names, _contexts(archive, names), strict=True)
            return [Samples(row, step, unit, name=name, context=context) for row, name, context in histories]
    except FileNotFoundError:
        raise InputError("there is no such file.", "Check its name and folder.") from None
    except (OSError, KeyError, ValueError, TypeError, AttributeError, EOFError, zipfile.BadZipFile):
        remedy = "It must hold acceleration, names, time_step_s and unit, as --format npz writes them."
        raise InputError("this is not a whole array file of histories.", remedy) from None


def _contexts(archive: Any, names: list[str]) -> list[Context]:
    """Earlier releases stored no provenance. In an edited file, it may not be in the order of the rows."""
    if "provenance" not in archive:
        return [Context(_by_name(name, export_names.is_named_by_a_run(name))) for name in names]
    stored = [provenance_from(json.loads(text)) for text in archive["provenance"]]
    checksum = archive.zip.getinfo(array_file.SAMPLES_MEMBER).CRC
    if len(stored) != len(names) or archive.get("acceleration_crc32") != checksum:
        was_fitted = any(each.was_fitted for each in stored)
        return [Context(_by_name(name, was_fitted), understood="edited since it was written") for name in names]
    plateau = float(archive["plateau_s"]) if "plateau_s" in archive else None
    return [Context(each, plateau) for each in stored]


def _by_name(name: str, presumed_fitted: bool) -> Provenance:
    return replace(export_names.set_in_record_name(name), presumed_fitted=presumed_fitted)


FORMAT = RecordFormat("simqke .npz", "From the file", lambda source: source.path.suffix.lower() == ".npz", _read)
