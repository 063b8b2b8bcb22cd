"""The U.S. Geological Survey's SMC files: 11 lines of text, 48 integers, 50 reals, comments, then the data."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.core.units import GAL
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

_TITLE = r"(?i)\s*(\d) +(UNKNOWN|(?:UN)?CORRECTED ACCELEROGRAM|VELOCITY|DISPLACEMENT|RESPONSE SPECTRA|FOURIER.*?)\s*$"
_FROM_VERTICAL, _COMMENTS, _COUNT = 12, 15, 16  # places among the integers, from 0
_UNDEFINED = 1e38


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    top, title = headers.need(text, _TITLE, "title")
    if "ACCELEROGRAM" not in title[2].upper():
        raise headers.refuse_quantity(title[2], text.place(top))
    integers = headers.numbers_in(text, range(top + 11, top + 17), 10)
    reals = headers.numbers_in(text, range(top + 17, top + 27), 15)
    if (integers.size, reals.size) != (48, 50):
        raise InputError("the header lacks some of its 48 integers and 50 reals.", headers.FETCH_AGAIN, text.place(top))
    if not 0 < reals[1] < _UNDEFINED:
        problem = "this is an SMC file of unevenly spaced samples, which is not read."
        raise InputError(problem, "Use the corrected file.", text.place(top + 17))
    first = top + 27 + max(0, int(integers[_COMMENTS]))
    values = headers.values_in(text, headers.to_end(text, first), int(integers[_COUNT]), top + 13, 10)
    peak = find(text, rf"(?i).*\bpk(?: acc)?\s*=\s*({NUMBER})", range(top, top + 11))
    if peak and title[1] == "2":  # that of an uncorrected file may be in g
        headers.check_peak(text, peak, values, GAL)
    label = headers.word(text, r"(?i).*component\s*=\s*(\S+)", range(top, top + 11))
    label = "UP" if integers[_FROM_VERTICAL] == 0 else "DOWN" if integers[_FROM_VERTICAL] == 180 else label
    return [Samples(values, 1 / float(reals[1]), GAL, label)]


FORMAT = RecordFormat(
    "USGS SMC",
    "Evenly spaced accelerograms, in gal",
    lambda source: bool(find(source.text, _TITLE, range(3)) and find(source.text, r".*-32768", range(11, 20))),
    _read,
)
