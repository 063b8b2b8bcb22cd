"""PEER's .AT2 files, with the new header or the old."""

from __future__ import annotations

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.formats.records.headers import NUMBER, acceleration_unit, find, values_from
from simqke.formats.records.samples import Asked, RecordFormat, Samples


def _read(text: Text, _asked: Asked) -> Samples:
    found = find(text, rf"(?i)\s*NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({NUMBER})(?![,.]?\d)") or find(
        text, rf"(?i)\s*(\d+)[\s,]+({NUMBER})\s+NPTS"
    )
    if found is None:
        raise InputError("NPTS and DT cannot be read.", "Write them as in NPTS= 4000, DT= 0.005 SEC.", text.place(3))
    index, match = found
    unit = None
    if stated := find(text, r"(?i).*\bUNITS OF\s+([^\s,]+)"):
        unit = acceleration_unit(stated[1][1].rstrip("."), text.place(stated[0]))
    return Samples(values_from(text, index + 1, int(match[1]), index), float(match[2].lower().replace("d", "e")), unit)


FORMAT = RecordFormat(
    "PEER", lambda text: bool(find(text, rf"(?i)\s*NPTS\s*=.*DT\s*=|\s*\d+[\s,]+{NUMBER}\s+NPTS\s*,\s*DT")), _read
)
