"""Records in the formats of strong-motion networks: PEER, K-NET and KiK-net, and ESM."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simqke.arrays import Floats
from simqke.errors import InputError, Place
from simqke.text import Text, plain
from simqke.units import GAL, Unit, lookup

log = logging.getLogger("simqke")

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_TOUCHING = re.compile(r"(?<=[\d.])(?=-)")


class Samples(NamedTuple):
    """What a file says: its accelerations and, where it gives them, their time step (s) and unit."""

    values: Floats
    time_step: float | None = None
    unit: Unit | None = None


def read_network(text: Text) -> Samples | None:
    """The record, if `text` is in one of these formats."""
    readers: list[tuple[str, Callable[[Text], Samples]]] = [
        (r"\s*Scale Factor\s+\d", _knet),
        (r"\s*SAMPLING_INTERVAL_S:", _esm),
        (rf"(?i)\s*NPTS\s*=.*DT\s*=|\s*\d+[\s,]+{_NUMBER}\s+NPTS\s*,\s*DT", _peer),
    ]
    return next((reader(text) for mark, reader in readers if _find(text, mark)), None)


def _find(text: Text, pattern: str) -> tuple[int, re.Match[str]] | None:
    matches = ((index, re.match(pattern, plain(line))) for index, line in enumerate(text.lines[:140]))
    return next(((index, match) for index, match in matches if match), None)


def _field(text: Text, label: str, value: str = _NUMBER) -> tuple[int, re.Match[str]]:
    """The header line that starts with `label`, and its value."""
    found = _find(text, rf"\s*{re.escape(label)}\s*({value})\s*$")
    if found is None:
        line = _find(text, rf"\s*{re.escape(label)}")
        place = text.place(line[0]) if line else Place(text.name)
        raise InputError(f"the header has no readable '{label}'.", "Restore the line, or fetch the file again.", place)
    return found


def _values(text: Text, first: int, count: int, count_line: int) -> Floats:
    """The numbers from line `first` on, which must be as many as the header says."""
    values: list[float] = []
    for index in range(first, len(text.lines)):
        line = plain(text.lines[index])
        for cell in _TOUCHING.sub(" ", line).split():
            value = float(cell.lower().replace("d", "e")) if re.fullmatch(_NUMBER, cell, re.A) else math.nan
            if not abs(value) < 1e30:
                span = (line.find(cell), line.find(cell) + len(cell))
                raise InputError(
                    f"{cell[:40]!r} is not a finite number.",
                    "Correct it, or fetch the file again.",
                    text.place(index, span),
                )
            values.append(value)
    check_count(len(values), count, text.place(count_line))
    return np.array(values)


def check_count(found: int, stated: int, place: Place) -> None:
    if found != stated:
        remedy = "The file may be cut short or edited. Fetch it again, or correct the header."
        raise InputError(f"the header gives {stated} samples, but the file holds {found}.", remedy, place)


def _acceleration_unit(name: str, place: Place) -> Unit:
    found = lookup(name)
    if found is None or found[1] != 2:
        raise InputError(
            f"the values are in {name}, which is no unit of acceleration.", "Use the acceleration file.", place
        )
    return found[0]


def _peer(text: Text) -> Samples:
    found = _find(text, rf"(?i)\s*NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({_NUMBER})(?![,.]?\d)") or _find(
        text, rf"(?i)\s*(\d+)[\s,]+({_NUMBER})\s+NPTS"
    )
    if found is None:
        raise InputError("NPTS and DT cannot be read.", "Write them as in NPTS= 4000, DT= 0.005 SEC.", text.place(3))
    index, match = found
    unit = None
    if stated := _find(text, r"(?i).*\bUNITS OF\s+([^\s,]+)"):
        unit = _acceleration_unit(stated[1][1].rstrip("."), text.place(stated[0]))
    return Samples(_values(text, index + 1, int(match[1]), index), float(match[2].lower().replace("d", "e")), unit)


def _knet(text: Text) -> Samples:
    rate = float(_field(text, "Sampling Freq(Hz)", r"([1-9]\d*\.?\d*)\s*Hz")[1][2])
    line, duration = _field(text, "Duration Time(s)", r"\d+\.?\d*")
    scale = _field(text, "Scale Factor", r"(\d+\.?\d*)\s*\(gal\)\s*/\s*([1-9]\d*\.?\d*)")[1]
    counts = _values(text, _field(text, "Memo.", ".*")[0] + 1, round(rate * float(duration[1])), line)
    values = (counts - counts.sum() / max(1, counts.size)) * (float(scale[2]) / float(scale[3]))
    _check_peak(text, "Max. Acc. (gal)", values)
    return Samples(values, 1 / rate, GAL)


def _esm(text: Text) -> Samples:
    line, units = _field(text, "UNITS:", r"\S+")
    unit = _acceleration_unit(units[1], text.place(line))
    line, count = _field(text, "NDATA:", r"\d+")
    last = max(index for index, each in enumerate(text.lines[:140]) if re.match(r"\s*[A-Z][^\s:]*:", each))
    values = _values(text, last + 1, int(count[1]), line)
    _check_peak(text, "PGA_CM/S^2:", values * unit.factor_to(GAL))
    return Samples(values, float(_field(text, "SAMPLING_INTERVAL_S:", r"\d*\.?\d+(?:[Ee]-\d+)?")[1][1]), unit)


def _check_peak(text: Text, label: str, gals: Floats) -> None:
    found = _find(text, rf"\s*{re.escape(label)}\s*(-?\d*\.?\d+)\s*$")
    peak = float(np.abs(gals).max(initial=0))
    if found and abs(peak - abs(float(found[1][1]))) > 0.01 * peak + 0.001:
        log.warning(
            f"{text.place(found[0])}: the header gives a peak of {found[1][1]} gal, but the samples "
            f"reach {peak:.4g} gal."
        )
