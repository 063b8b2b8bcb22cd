"""Reading a network's header, and holding its values to what that says."""

from __future__ import annotations

import logging
import math
import re

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, plain
from simqke.core.units import Unit, lookup

log = logging.getLogger("simqke")

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[EeDd][-+]?\d+)?"
_TOUCHING = re.compile(r"(?<=[\d.])(?=-)")


def find(text: Text, pattern: str) -> tuple[int, re.Match[str]] | None:
    matches = ((index, re.match(pattern, plain(line))) for index, line in enumerate(text.lines[:140]))
    return next(((index, match) for index, match in matches if match), None)


def field(text: Text, label: str, value: str = NUMBER) -> tuple[int, re.Match[str]]:
    """The header line that starts with `label`, and its value."""
    found = find(text, rf"\s*{re.escape(label)}\s*({value})\s*$")
    if found is None:
        line = find(text, rf"\s*{re.escape(label)}")
        place = text.place(line[0]) if line else Place(text.name)
        raise InputError(f"the header has no readable '{label}'.", "Restore the line, or fetch the file again.", place)
    return found


def values_from(text: Text, first: int, count: int, count_line: int) -> Floats:
    """The numbers from line `first` on, which must be as many as the header says."""
    values: list[float] = []
    for index in range(first, len(text.lines)):
        line = plain(text.lines[index])
        for cell in _TOUCHING.sub(" ", line).split():
            value = float(cell.lower().replace("d", "e")) if re.fullmatch(NUMBER, cell, re.A) else math.nan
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


def acceleration_unit(name: str, place: Place) -> Unit:
    found = lookup(name)
    if found is None or found[1] != 2:
        raise InputError(
            f"the values are in {name}, which is no unit of acceleration.", "Use the acceleration file.", place
        )
    return found[0]


def check_peak(text: Text, label: str, gals: Floats) -> None:
    found = find(text, rf"\s*{re.escape(label)}\s*(-?\d*\.?\d+)\s*$")
    peak = float(np.abs(gals).max(initial=0))
    if found and abs(peak - abs(float(found[1][1]))) > 0.01 * peak + 0.001:
        log.warning(
            f"{text.place(found[0])}: the header gives a peak of {found[1][1]} gal, but the samples "
            f"reach {peak:.4g} gal."
        )
