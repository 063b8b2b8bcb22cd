"""NIED's K-NET and KiK-net files, in counts."""

from __future__ import annotations

from simqke.core.text import Text
from simqke.core.units import GAL
from simqke.formats.records.headers import check_peak, field, find, values_from
from simqke.formats.records.samples import Asked, RecordFormat, Samples


def _read(text: Text, _asked: Asked) -> Samples:
    rate = float(field(text, "Sampling Freq(Hz)", r"([1-9]\d*\.?\d*)\s*Hz")[1][2])
    line, duration = field(text, "Duration Time(s)", r"\d+\.?\d*")
    scale = field(text, "Scale Factor", r"(\d+\.?\d*)\s*\(gal\)\s*/\s*([1-9]\d*\.?\d*)")[1]
    counts = values_from(text, field(text, "Memo.", ".*")[0] + 1, round(rate * float(duration[1])), line)
    values = (counts - counts.sum() / max(1, counts.size)) * (float(scale[2]) / float(scale[3]))
    check_peak(text, "Max. Acc. (gal)", values)
    return Samples(values, 1 / rate, GAL)


FORMAT = RecordFormat("K-NET", lambda text: bool(find(text, r"\s*Scale Factor\s+\d")), _read)
