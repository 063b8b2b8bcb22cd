"""SAC and miniSEED files, through ObsPy. Neither has a unit that can be relied on."""

from __future__ import annotations

import io
import logging
import re
import struct
import warnings
from typing import Any

import numpy as np

from simqke.core.errors import InputError
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

log = logging.getLogger("simqke")

_SAC_VERSION_AT, _SAC_HEADER = 304, 632  # bytes
_SAC_QUANTITIES = {6: "displacement", 7: "velocity"}  # by IDEP
_SAC_ACCELERATION = 8


def _kind(source: InputFile) -> str | None:
    """ObsPy's name for the format."""
    start = source.start
    if re.match(rb"[\d \0]{6}[DRQMV][ \0]", start) and b"\0" in start:
        return "MSEED"
    if len(start) >= _SAC_HEADER and any(
        struct.unpack_from(f"{order}i", start, _SAC_VERSION_AT)[0] in (6, 7) for order in "<>"
    ):
        return "SAC"
    return "SACXY" if start[:2000].count(b"-12345") > 20 and not re.search(rb"[a-df-zA-DF-Z]", start[:1000]) else None


def _read(source: InputFile, asked: Asked) -> list[Samples]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import obspy
    except ImportError:
        raise InputError(
            "reading SAC and miniSEED needs ObsPy.", "Install the seismic extra, or: pip install obspy"
        ) from None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            traces = list(obspy.read(io.BytesIO(source.data), format=_kind(source), check_compression=False))
        is_cut = any(
            re.search(r"(?i)end of file|not a (?:valid )?SEED|skip|integrity", str(each.message)) for each in caught
        )
    except Exception:  # each of its formats has errors of its own
        traces, is_cut = [], True
    if is_cut or not traces or (len(source.data) % 128 and _kind(source) == "MSEED"):
        raise InputError("this SAC or miniSEED file is cut short or damaged.", "Fetch it again.")
    names = [trace.id for trace in traces]
    for name in {name for name in names if names.count(name) > 1}:
        raise InputError(f"the channel {name} has a gap or an overlap.", "Merge or cut its pieces in ObsPy first.")
    usable = [trace for trace in traces if not _is_seismometer(trace)] or traces
    apart = len({trace.stats.channel for trace in usable}) == len(usable)
    return [_samples(trace, trace.stats.channel if apart else trace.id, source, asked) for trace in usable]


def _is_seismometer(trace: Any) -> bool:
    """By the middle letter of a SEED channel's name, unless the file says that it holds acceleration."""
    stated = trace.stats.get("sac", {}).get("idep") == _SAC_ACCELERATION
    return not stated and bool(re.fullmatch(r"[A-Z]H\w", trace.stats.channel))


def _samples(trace: Any, label: str, source: InputFile, asked: Asked) -> Samples:
    if quantity := _SAC_QUANTITIES.get(trace.stats.get("sac", {}).get("idep")):
        problem = f"the header says that the file holds {quantity}, not ground acceleration."
        raise InputError(problem, "Use the acceleration file.")
    if _is_seismometer(trace):
        problem = f"the channel {label} is named as a seismometer's, which records velocity."
        if asked.unit is None:
            raise InputError(problem, "Use an accelerometer's, such as HNE. If it was converted, give --units.")
        log.warning(f"{source.name}: {problem} It is read as acceleration, as --units says.")
    if trace.data.dtype.kind not in "iuf":
        raise InputError(f"the channel {label} holds text.", "Save the channels of acceleration alone.")
    values = trace.data.astype(float)
    is_counts = bool(np.all(values == values.round()))
    if is_counts and asked.unit is None:
        remedy = 'Give the size of one count with --units, as in --units "2.5e-6 m/s2".'
        raise InputError("the file holds raw counts, and does not say what one is.", remedy)
    return Samples(values, float(f"{trace.stats.delta:.7g}"), label=label, notes=("counts, as recorded",) * is_counts)


FORMAT = RecordFormat(
    "SAC or miniSEED",
    "Needs `pip install obspy`. The unit, or for counts the size of one, is given with `--units`",
    lambda source: _kind(source) is not None,
    _read,
)
