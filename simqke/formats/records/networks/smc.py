"""The U.S. Geological Survey's SMC files: 11 lines of text, 48 integers, 50 reals, comments, then the data."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.core.remedies import Remedy
from simqke.core.units import GAL
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find, find_value, lines_from, require_line
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.source import InputFile

# The first line, with the code and the name of the data type: "2 CORRECTED ACCELEROGRAM".
_TITLE = (
    r"(?i)\s*(?P<code>\d) +"
    r"(?P<name>UNKNOWN|(?:UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER.*?)\s*$"
)
_CORRECTED_CODE = "2"
# "pk acc = -123.4" and "component= 360", among the lines of text.
_PEAK = rf"(?i).*\bpk(?: acc)?\s*=\s*({NUMBER})"
_COMPONENT = r"(?i).*component\s*=\s*(\S+)"
# "1989 10 18 0004 Loma Prieta, CA" and "station = San Francisco, 1295 Shafter component= 360".
_EVENT = r".{0,5}(\d{4} +\d\d? +\d\d? +\d{1,4}\b.*)"
_STATION = r"(?i)\s*station\s*=(.*?)component\s*="

# Where each part starts, and where the count stands, in lines after the title.
_INTEGERS_LINE = 11
_COUNT_LINE = 13
_REALS_LINE = 17
_COMMENTS_LINE = 27
# Field widths, in characters.
_INTEGER_WIDTH = 10
_REAL_WIDTH = 15
_SAMPLE_WIDTH = 10
# Positions among the integers, from 0.
_ANGLE_FROM_VERTICAL = 12
_COMMENT_COUNT = 15
_SAMPLE_COUNT = 16
# Position among the reals, from 0.
_SAMPLING_RATE = 1

_UNDEFINED_INTEGER = "-32768"
_UNDEFINED_REAL = 1e38  # or more
_VERTICAL_LABELS = {0: "UP", 180: "DOWN"}  # by the angle from the vertical, in degrees


def _read(source: InputFile, options: ReadOptions) -> list[Samples]:
    text = source.text
    top, title = require_line(text, _TITLE, "title")
    is_unknown = title["name"].upper() == "UNKNOWN"
    if is_unknown and options.unit is None:
        problem = "the header does not say what the file holds."
        error = InputError(problem, "If it is ground acceleration, say so by giving --units.", text.place(top))
        raise error.suggesting(Remedy({"units": "cm/s2"}, "if it is acceleration in cm/s2, as is usual"))
    if not is_unknown and "ACCELEROGRAM" not in title["name"].upper():
        raise headers.wrong_quantity_error(title["name"], text.place(top))
    text_lines = range(top, top + _INTEGERS_LINE)
    integers = headers.numbers_in(text, range(top + _INTEGERS_LINE, top + _REALS_LINE), _INTEGER_WIDTH)
    reals = headers.numbers_in(text, range(top + _REALS_LINE, top + _COMMENTS_LINE), _REAL_WIDTH)
    if integers.size != 48 or reals.size != 50:
        raise InputError("the header lacks some of its 48 integers and 50 reals.", headers.FETCH_AGAIN, text.place(top))
    rate = float(reals[_SAMPLING_RATE])
    if not 0 < rate < _UNDEFINED_REAL:
        problem = "this is an SMC file of unevenly spaced samples, which is not read."
        raise InputError(problem, "Use the corrected file.", text.place(top + _REALS_LINE))

    sample_lines = lines_from(text, top + _COMMENTS_LINE + max(0, int(integers[_COMMENT_COUNT])))
    values = headers.read_samples(text, sample_lines, int(integers[_SAMPLE_COUNT]), top + _COUNT_LINE, _SAMPLE_WIDTH)
    if title["code"] == _CORRECTED_CODE:  # the peak of an uncorrected file may be in g
        headers.check_peak(text, find(text, _PEAK, text_lines), values, GAL)
    label = _VERTICAL_LABELS.get(integers[_ANGLE_FROM_VERTICAL]) or find_value(text, _COMPONENT, text_lines)
    context = headers.event_and_station(text, _EVENT, _STATION, text_lines)
    return [Samples(values, 1 / rate, None if is_unknown else GAL, label, context=context)]


def _recognizes(source: InputFile) -> bool:
    text = source.text
    return bool(find(text, _TITLE, range(3)) and find(text, f".*{_UNDEFINED_INTEGER}", range(_INTEGERS_LINE, 20)))


FORMAT = RecordFormat(
    "USGS SMC", "Evenly spaced accelerograms, in gal. Type UNKNOWN needs `--units`", _recognizes, _read
)
