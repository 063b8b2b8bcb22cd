"""The ASCII files of the Engineering Strong-Motion database, and of today's ITACA and AFAD."""

from __future__ import annotations

from simqke.core.text import Text
from simqke.core.units import GAL
from simqke.formats.headings import quantities_in
from simqke.formats.records import headers
from simqke.formats.records.headers import NUMBER, field, find
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile


def recognizes(source: InputFile) -> bool:
    return bool(find(source.text, r"\s*SAMPLING_INTERVAL_S:"))


def first_row(text: Text) -> int:
    """The index of the line after the header."""
    return max(index for index, _ in headers.find_all(text, r"\s*[A-Z][^\s:]*:", range(140))) + 1


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    if kind := find(text, r"\s*DATA_TYPE:\s*(\S.*?)\s*$"):
        if "SPECTR" in kind[1][1].upper():
            raise headers.refuse_quantity("a spectrum", text.place(kind[0]), "Name it as a target.")
        if quantities_in(kind[1][1]) - {2}:
            raise headers.refuse_quantity(kind[1][1], text.place(kind[0]))
    line, units = field(text, "UNITS:", r"\S+")
    unit = headers.acceleration_unit(units[1], text.place(line))
    line, count = field(text, "NDATA:", r"\d+")
    values = headers.values_in(text, headers.to_end(text, first_row(text)), int(count[1]), line)
    headers.check_peak(text, find(text, rf"\s*PGA_CM/S\^2:\s*({NUMBER})\s*$"), values * unit.factor_to(GAL), GAL)
    step = headers.real(field(text, "SAMPLING_INTERVAL_S:")[1][1])
    return [Samples(values, step, unit, headers.word(text, r"\s*STREAM:\s*(\S+)"))]


FORMAT = RecordFormat("ESM", "The same header from ITACA and AFAD too", recognizes, _read)
