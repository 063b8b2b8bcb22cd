"""SAC and miniSEED files, through ObsPy. Neither has a unit that can be relied on."""

from __future__ import annotations

import importlib
import io
import re
import struct
import warnings
from typing import Any

import numpy as np

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.formats.records import headers
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# A miniSEED record starts with its sequence number and a quality code: "000001D ".
_MINISEED_START = re.compile(rb"[\d \0]{6}[DRQMV][ \0]")
_MINISEED_BLOCK_BYTES = 128  # the length of a record is a multiple of this
_SAC_HEADER_BYTES = 632
_SAC_VERSION_OFFSET = 304  # bytes
_SAC_VERSIONS = (6, 7)
_SAC_UNDEFINED = b"-12345"
# Values of the SAC header's IDEP, the type of the dependent variable.
_SAC_OTHER_QUANTITIES = {6: "displacement", 7: "velocity"}
_SAC_ACCELERATION = 8
# ObsPy only warns when it leaves out a part of a file. Its warning then has one of these phrases.
_LOST_DATA_WARNING = re.compile(r"(?i)end of file|not a (?:valid )?SEED|skip|integrity")


def _obspy_format(source: InputFile) -> str | None:
    """ObsPy's name for the file's format, or None if it is not miniSEED, binary SAC or alphanumeric SAC."""
    start = source.start
    if _MINISEED_START.match(start) and b"\0" in start:
        return "MSEED"
    versions = (struct.unpack_from(f"{byte_order}i", start, _SAC_VERSION_OFFSET)[0] for byte_order in "<>")
    if len(start) >= _SAC_HEADER_BYTES and any(version in _SAC_VERSIONS for version in versions):
        return "SAC"
    has_words = re.search(rb"[a-df-zA-DF-Z]", start[:1000])  # an E may be an exponent
    return "SACXY" if start[:2000].count(_SAC_UNDEFINED) > 20 and not has_words else None


def _read(source: InputFile, options: ReadOptions) -> list[Samples]:
    traces = _read_traces(source)
    names = [trace.id for trace in traces]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the channel {name} has a gap or an overlap.", "Merge or cut its pieces in ObsPy first.")
    traces = [trace for trace in traces if not _is_seismometer(trace)] or traces
    channels_differ = len({trace.stats.channel for trace in traces}) == len(traces)
    return [_samples(trace, trace.stats.channel if channels_differ else trace.id, source, options) for trace in traces]


def _import_obspy(file_format: str | None) -> Any:
    """ObsPy, with the reader of the format, which it would otherwise import only when it is given the file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import obspy

            importlib.import_module("obspy.io.mseed.core" if file_format == "MSEED" else "obspy.io.sac.core")
    except Exception as error:  # a release that does not suit NumPy or setuptools fails in many ways
        if isinstance(error, ModuleNotFoundError) and error.name == "obspy":
            remedy = "Install the seismic extra, or: pip install obspy"
            raise InputError("reading SAC and miniSEED needs ObsPy.", remedy) from None
        raise _obspy_error(error) from None
    return obspy


def _obspy_error(error: Exception) -> InputError:
    problem = f"ObsPy, which reads SAC and miniSEED, cannot be loaded ({type(error).__name__}: {error})."
    return InputError(problem, "The file may be sound. Try: pip install -U obspy setuptools")


def _read_traces(source: InputFile) -> list[Any]:
    """ObsPy's traces. The file is refused unless all of it can be read."""
    file_format = _obspy_format(source)
    obspy = _import_obspy(file_format)
    damaged = InputError("this SAC or miniSEED file is cut short or damaged.", "Fetch it again.")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            traces = list(obspy.read(io.BytesIO(source.data), format=file_format, check_compression=False))
    except ImportError as error:
        raise _obspy_error(error) from None
    except Exception:  # each of ObsPy's formats raises errors of its own
        raise damaged from None
    has_lost_data = any(_LOST_DATA_WARNING.search(str(warning.message)) for warning in caught)
    ends_within_record = file_format == "MSEED" and len(source.data) % _MINISEED_BLOCK_BYTES != 0
    if has_lost_data or ends_within_record or not traces:
        raise damaged
    return traces


def _sac_quantity_code(trace: Any) -> Any:
    """The header's IDEP, or None if it is undefined or the file is not SAC."""
    return trace.stats.get("sac", {}).get("idep")


def _is_seismometer(trace: Any) -> bool:
    """Whether the SEED channel code has the instrument letter H, as BHZ has, and no header declares acceleration."""
    return _sac_quantity_code(trace) != _SAC_ACCELERATION and bool(re.fullmatch(r"[A-Z]H\w", trace.stats.channel))


def _samples(trace: Any, label: str, source: InputFile, options: ReadOptions) -> Samples:
    if quantity := _SAC_OTHER_QUANTITIES.get(_sac_quantity_code(trace)):
        raise headers.wrong_quantity_error(quantity, None)
    if _is_seismometer(trace):
        problem = f"the channel {label} is named as a seismometer's, which records velocity."
        if options.unit is None:
            raise InputError(problem, "Use an accelerometer's, such as HNE. If it was converted, give --units.")
        Message(f"{problem} It is read as acceleration, as --units says.", kind="quantity").within(source.name).log()
    if trace.data.dtype.kind not in "iuf":
        raise InputError(f"the channel {label} holds text.", "Save the channels of acceleration alone.")
    values = trace.data.astype(float)
    are_counts = bool(np.all(values == values.round()))
    if are_counts and options.unit is None:
        remedy = 'Give the size of one count with --units, as in --units "2.5e-6 m/s2".'
        raise InputError("the file holds raw counts, and does not say what one is.", remedy)
    step = float(f"{trace.stats.delta:.7g}")  # SAC stores it in single precision
    return Samples(values, step, label=label, notes=("counts, as recorded",) if are_counts else ())


FORMAT = RecordFormat(
    "SAC or miniSEED",
    "Needs `pip install obspy`. The unit, or for counts the size of one, is given with `--units`",
    lambda source: _obspy_format(source) is not None,
    _read,
)
