"""NIED's K-NET and KiK-net files, in counts."""

from __future__ import annotations

from simqke.core.units import GAL
from simqke.formats.records.headers import NUMBER, check_peak, field, find, to_end, values_in, word
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.source import InputFile

# KiK-net numbers its channels: three in the borehole, then three at the surface.
CHANNELS = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}


def _read(source: InputFile, _asked: Asked) -> list[Samples]:
    text = source.text
    rate = float(field(text, "Sampling Freq(Hz)", r"([1-9]\d*\.?\d*)\s*Hz")[1][2])
    line, duration = field(text, "Duration Time(s)", r"\d+\.?\d*")
    scale = field(text, "Scale Factor", r"(\d+\.?\d*)\s*\(gal\)\s*/\s*([1-9]\d*\.?\d*)")[1]
    counts = values_in(text, to_end(text, field(text, "Memo.", ".*")[0] + 1), round(rate * float(duration[1])), line)
    values = (counts - counts.sum() / max(1, counts.size)) * (float(scale[2]) / float(scale[3]))
    check_peak(text, find(text, rf"\s*Max\. Acc\. \(gal\)\s*({NUMBER})\s*$"), values, GAL)
    label = word(text, r"\s*Dir\.\s+(\S+)")
    return [Samples(values, 1 / rate, GAL, CHANNELS.get(label, label), notes=("mean removed",))]


FORMAT = RecordFormat(
    "K-NET",
    "KiK-net too. Counts are scaled to gal, and the mean is removed",
    lambda source: bool(find(source.text, r"\s*Scale Factor\s+\d") and find(source.text, r"\s*(?:Sampling Fr|Memo\.)")),
    _read,
)
