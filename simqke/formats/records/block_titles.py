"""What the text above a block of numbers says of it. This serves only for advice, which shows each setting to the user.

So the patterns here are looser than those by which a file is read without a question.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from simqke.core.errors import InputError
from simqke.core.text import Text
from simqke.core.units import lookup_multiple, unit_text
from simqke.formats.headings import ACCELERATION, normalize_text, quantities_in, units_in
from simqke.formats.records.header_settings import stated_component, stated_count, stated_time_step
from simqke.formats.records.header_units import SCALE_FACTOR

# A line about single values or about the processing, which does not say what the series is.
_NOT_A_TITLE = re.compile(r"peak|max|min\b|initial|rms|shear|filter|unevaluated|muestreo|end of|峰值|最大")
_NOT_A_HISTORY = re.compile(
    r"spectr(?!\w*[ -]?(?:match|compat))|fourier|\bps[av]\b|\bs[avd]\b|period|strain|stress|force"
)
# "Units of uncor accel are sec and g/10."
_UNITS_ARE = re.compile(
    r"\buni(?:ts?|dad(?:es)?)\b[^:]*(?:\bare|\bis|:)\s+(?:sec\w*\s*(?:and|&|,)\s*)?(\S+?)\.?(?:\s|$)"
)
# "4000 accelerogram points" or "Num. total de muestras: 4000".
_COUNT = re.compile(r"^\W*(\d+) +\w+ (?:points|values|pts)\b|total de muestras\W*(\d+)")
_RATE = re.compile(r"\b([1-9]\d*\.?\d*) *(?:pts|points)(?:/| per )s")
_DURATION = re.compile(r"(?:duration|record length)\s*[=:]\s*(\d+\.?\d*)")
# "Chan 2: Up" or "COMP V2".
_CHANNEL = re.compile(r"(?i)\b(?:chan\w*\s*\d+\s*:|comp\w*\b\W*)\s*(\d+ ?deg|\w[\w-]*)")
# One value for each channel, as in "(s), C1-C6 : /0.005/0.005/0.005", which is reduced to "(s) : 0.005".
_CHANNEL_LIST = re.compile(r",? *C\d+-C\d+|(?<=[: ])/(?=\S)")
_REPEATED_VALUE = re.compile(r"(?<![\d./])([\d.]+)(?: */\1)+ *$")


class BlockTitles(NamedTuple):
    """What is not stated is None or empty."""

    quantities: set[int] | None  # that the nearest title names; empty for a spectrum or the like
    time_step: float | None  # s
    sample_count: int | None
    units: str | None
    component: str
    has_scale_factor: bool


def read_titles(text: Text, own: dict[int, str], shared: dict[int, str]) -> BlockTitles:
    """The settings in a block's `own` lines, or else in the lines at the top of the file, which all blocks share."""
    own = _simplified(own)
    shared = _simplified(shared)
    counts = [int(match[1] or match[2]) for line in own.values() if (match := _COUNT.search(normalize_text(line)))]
    if stated := stated_count(own):
        counts.append(int(stated.value))
    count = counts[-1] if counts else None
    lines = [normalize_text(line) for line in (shared | own).values()]
    quantities = _quantities(own)
    mentioned = {quantity for line in own.values() for quantity in quantities_in(line)}
    if quantities is None and mentioned and ACCELERATION not in mentioned:
        quantities = mentioned
    return BlockTitles(
        quantities=_quantities(shared) if quantities is None else quantities,
        time_step=_time_step(text, own, count) or _time_step(text, shared, None),
        sample_count=count,
        units=_units(own) or _units(shared),
        component=stated_component(own) or next((m[1] for line in own.values() if (m := _CHANNEL.search(line))), ""),
        has_scale_factor=any(SCALE_FACTOR.search(line) or re.search(r"\bcounts?\b(?! *[:=])", line) for line in lines),
    )


def _simplified(lines: dict[int, str]) -> dict[int, str]:
    return {index: _REPEATED_VALUE.sub(r"\1", _CHANNEL_LIST.sub("", line)) for index, line in lines.items()}


def _quantities(lines: dict[int, str]) -> set[int] | None:
    for line in map(normalize_text, reversed(lines.values())):
        if _NOT_A_TITLE.search(line):
            continue
        if _NOT_A_HISTORY.search(line) and not re.search(r"instr|natural|sampl|period\W*\d", line):
            return set()
        by_unit = {unit.power for unit, _ in units_in(line) if unit.power}  # a length may be a depth
        if named := quantities_in(line) | by_unit:
            return named
    return None


def _time_step(text: Text, lines: dict[int, str], count: int | None) -> float | None:
    try:
        if stated := stated_time_step(text, lines, None):
            return stated.value
    except InputError:
        return None
    if rate := next((match for line in lines.values() if (match := _RATE.search(normalize_text(line)))), None):
        return 1 / float(rate[1])
    durations = [float(match[1]) for line in lines.values() if (match := _DURATION.search(normalize_text(line)))]
    if not count or not durations or not durations[0]:
        return None
    rates = [steps / durations[0] for steps in (count, count - 1)]
    return next((1 / round(rate) for rate in rates if rate > 5 and math.isclose(rate, round(rate), rel_tol=1e-7)), None)


def _units(lines: dict[int, str]) -> str | None:
    """The unit of acceleration, as --units takes it, on the nearest line that states one."""
    for line in reversed(lines.values()):
        found = {(unit.unit, unit.size) for unit, _ in units_in(line) if unit.power == ACCELERATION}
        spelling = _UNITS_ARE.search(normalize_text(line))
        multiple = lookup_multiple(spelling[1]) if spelling else None
        if multiple and multiple[1] == ACCELERATION:
            found = {(multiple[0], multiple[2])}
        if found:
            unit, size = found.pop()
            return unit_text(unit, size) if unit and not found else None
    return None
