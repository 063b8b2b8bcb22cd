"""The unit that a free-form header states for a record, and the check that the record holds accelerations.

A `header` maps the index of each line of text to the line. A `heading` is the text over the record's own column, and is
empty if there is none. It takes precedence over the other lines.
"""

from __future__ import annotations

import math
import re

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.text import Text
from simqke.core.units import lookup
from simqke.formats import headings
from simqke.formats.headings import ACCELERATION, DISPLACEMENT, VELOCITY, StatedUnit, normalize_text, quantities_in
from simqke.formats.records.headers import NUMBER, parse_float, wrong_quantity_error
from simqke.formats.records.samples import ReadOptions, Samples

# A word for a series: "time history", "record", "data" or "waveform".
_SERIES = r"(?:time[ -]?)?(?:histor\w*|series|records?|traces?|data|values|wave(?:form)?s?)\b"
# A word that is a whole line or a field's whole value: "Velocity", "Type = Velocity NS" or "Velocity of the ground".
_LONE_WORD = r"(?:^|[:=])\W*(\w+)(?:(?: +[a-z-]{1,3}\d?)?\W*$| +(?:of|at|du|de|del)\b\D*$)"
# The word that says what a series is: "velocity" in "velocity record", in "time history of the velocity", or alone.
_SERIES_NAME = re.compile(rf"(\w+)\W+{_SERIES}|{_SERIES} of (?:the )?\s*(\w+)|{_LONE_WORD}")
# What is removed before that word is sought: brackets, adjectives, abbreviation points, and all that follows "from".
_QUALIFIERS = re.compile(r"[(\[].*?[)\]]|\b(?:ground|corrected|absolute|relative)\b|(?<=\w)\.|\bfrom\b.*")
# A line about a single value: "Peak velocity".
_SINGLE_VALUE = re.compile(r"peak|max|shear|initial|最大|峰值")
# A velocity or displacement that is not the series: "Shear wave velocity" or "Velocity pulse record".
_NOT_THE_SERIES = re.compile(r"(?:site|wave|shear|soil)[ -]?vel|(?:displacement|velocity) (?:pulse|history analysis)")
# The start of a line whose unit is that of all the values: "All data in cm/s" or "(cm/s)".
_ABOUT_ALL_VALUES = re.compile(rf"\W*(?:the |all )?{_SERIES}|\s*[(\[]")
# The start of a line whose unit is that of the accelerations: "Ground acceleration in g" or "Values in g".
_ABOUT_ACCELERATIONS = re.compile(r"\W*(?:ground |the )?(?:acc|values|data)")
# The heading of a column of something else: "PSA", "Sa(g)", "Fourier amplitude", "Strain" or "vx".
# "Spectrum-compatible motion" is not one.
_OTHER_HEADING = re.compile(
    r"(?i)\W*(?:ps[av]|s[avd](?:\b|_)|se ?[(\[]|spectr(?!\w*[ _-]?(?:match|compat))|fourier|strain|stress|force|"
    r"v[xyz]\b|v\(t\))"
)
# "Peak Acceleration (g) = .31", "PGA: 304 gal" or "Max. acc. in m/s2, 3.04".
_STATED_PEAK = re.compile(
    r"(?:\bpga\b|\ba ?max\b|(?:peak|max\w*)\.? ?(?:ground |abs\w*\.? )?(?:acc\w*|value)\.?)\s*"
    rf"(?:(?:[(\[]|in )(?P<before>[^\s()\[\]=:,;\"]+)[)\]]?)?[\s=:,;\"]*(?P<value>{NUMBER})"
    r"(?:[\s,;\"]*[(\[]?(?P<after>[a-z][\w/^*]*))?"
)
# A response of a structure, or a quantity with its direction: "Joint 7 Displacement UY" or "Rel. velocity in X".
_RESPONSE = re.compile(
    r"\b(?:joint|node|nodal|knoten|store?y|floor|roof|dof)\b|"
    r"\b(?:u?[xyz]|n-?s|e-?w|u-?d|horizontal|vertical|lateral|relative|absolute)\W+(?:displ|veloc)\w*\W*$|"
    r"(?:displ|veloc)\w*\W+(?:in |along )?(?:[urvd]?[xyz]|[ur][123]|n-?s|e-?w|u-?d)(?:[ -]dir\w*)?\W*$"
)
_LONGEST_HEADING = 29  # characters; a longer one may be a title
# "Scale factor: 2.5", "factor = 2" or "multiply by 981".
SCALE_FACTOR = re.compile(
    r"(?:scal\w+|calibration) ?factor|\b(?:scale|factor) ?[:=]|倍率|multipl(?:y|ied)\b|divided? by"
)


def acceleration_unit_in(text: Text, header: dict[int, str], heading: str, options: ReadOptions) -> StatedUnit | None:
    """The unit of the values under `heading`. None if it is not stated clearly, or if the user's is to be used.

    The values are refused if the file says that they are not accelerations.
    """
    heading_line = max((index for index, line in header.items() if heading[:2] in line), default=0)
    heading_place = text.place(heading_line)
    in_heading = headings.heading_unit(heading)
    if is_other_quantity(heading):
        problem = f"the column '{heading}' does not hold ground accelerations."
        raise InputError(problem, "Use the acceleration file or --column.", heading_place)
    if not headings.is_acceleration(heading):
        _check_quantity(text, header)
    for index, line in header.items():
        if SCALE_FACTOR.search(normalize_text(line)):
            problem = "mentions a scale factor. None is applied: the values are read as written."
            Message(f"{text.place(index)} {problem}", kind="scale-factor").log()
    if in_heading is not None:
        return _unless_ambiguous(in_heading, heading_place, options)
    if headings.may_have_unknown_unit(heading):
        return None
    mentions = _acceleration_units(header)
    if len({stated for stated, _, _ in mentions}) != 1:
        return None
    stated, is_labelled, index = max(mentions, key=lambda mention: mention[1])  # the first labelled one, if any
    is_explicit = is_labelled or _ABOUT_ACCELERATIONS.match(normalize_text(header[index]))
    differs_from_option = stated.unit and options.unit and stated.unit.metres != options.unit.metres
    if differs_from_option and not is_explicit:
        Message(f"{text.place(index)} mentions {stated.unit}, but --units is used.", kind="overridden").log()
        return None
    return _unless_ambiguous(stated, text.place(index), options)


def unit_of_stated_peak(header: dict[int, str], heading: str, values: Floats) -> StatedUnit | None:
    """The unit of a line such as "PGA (g) = 0.31", if the values have that very peak and no other unit is mentioned."""
    lines = [normalize_text(line) for line in header.values()]
    peaks = [match for line in lines for match in _STATED_PEAK.finditer(line)]
    if not peaks or headings.may_have_unknown_unit(heading) or headings.heading_unit(heading):
        return None
    if _acceleration_units(header) or any(map(SCALE_FACTOR.search, lines)):
        return None
    peak = float(np.abs(values).max())
    units = set()
    for match in peaks:
        found = lookup(match["before"] or match["after"] or "")
        if found and found[1] == ACCELERATION and math.isclose(abs(parse_float(match["value"])), peak, rel_tol=0.02):
            units.add(found[0])
    return StatedUnit(units.pop(), ACCELERATION) if len(units) == 1 else None


def with_unit(samples: Samples, stated: StatedUnit | None) -> Samples:
    """The samples, marked with the stated unit if there is one. Their values stay as they are."""
    return samples if stated is None else samples._replace(unit=stated.unit, size=stated.size)


def check_sheet_name(name: str, text: Text) -> None:
    """Refuse a sheet with a name such as "Velocity"."""
    quantities = _series_quantities(name)
    if quantities and ACCELERATION not in quantities:
        remedy = "Name the sheet of accelerations with --sheet."
        raise wrong_quantity_error(headings.QUANTITIES[max(quantities)], Place(text.name), remedy)


def is_other_quantity(heading: str) -> bool:
    """Whether a column's heading says that it does not hold ground accelerations."""
    unit = headings.heading_unit(heading)
    if unit and unit.power != ACCELERATION:
        return True
    if len(heading) > _LONGEST_HEADING:
        return False
    return bool(_OTHER_HEADING.match(heading)) or _series_quantities(heading) in ({DISPLACEMENT}, {VELOCITY})


def _acceleration_units(header: dict[int, str]) -> list[tuple[StatedUnit, bool, int]]:
    """The units of acceleration that no line says were converted, each with whether it is labelled, and its line."""
    mentions = []
    for index, line in header.items():
        for stated, is_labelled in headings.units_in(line):
            if stated.power == ACCELERATION and not (stated.unit and headings.mentions_conversion(line, stated.unit)):
                mentions.append((stated, is_labelled, index))
    alone = [(stated, index) for index, line in header.items() for stated in headings.units_standing_alone(line)]
    return mentions or [(stated, False, index) for stated, index in alone if stated.power == ACCELERATION]


def _unless_ambiguous(stated: StatedUnit, place: Place, options: ReadOptions) -> StatedUnit | None:
    """The unit, or None if it has a factor such as "x 1000". That draws a warning, unless the user gave a unit."""
    if stated.unit is not None:
        return stated
    if options.unit is None:
        problem = "the factor beside the unit can be read two ways, so the unit is taken as unknown."
        advice = 'Say with --units what a value of 1 means, such as "0.001 g".'
        Message(f"{problem} {advice}", place=place, kind="unit-unknown").log()
    return None


def _series_quantities(line: str) -> set[int]:
    """The quantities that a line names alone or as a series, as in "Velocity record" but not "Velocity pulse"."""
    line = _QUALIFIERS.sub(" ", normalize_text(line))
    if _SINGLE_VALUE.search(line):
        return set()
    return quantities_in(" ".join(name for groups in _SERIES_NAME.findall(line) for name in groups))


def _check_quantity(text: Text, header: dict[int, str]) -> None:
    """Refuse a header that declares the series as velocity or displacement, and nowhere as acceleration.

    One that only mentions such a quantity draws a warning.
    """
    header = {index: line for index, line in header.items() if not _NOT_THE_SERIES.search(normalize_text(line))}
    line_declaring = {quantity: index for index, line in header.items() for quantity in _declared_quantities(line)}
    if line_declaring and ACCELERATION not in line_declaring:
        quantity = max(line_declaring)
        remedy = "Use the acceleration file. If this is the one, correct the line."
        raise wrong_quantity_error(headings.QUANTITIES[quantity], text.place(line_declaring[quantity]), remedy)
    line_naming = {quantity: index for index, line in header.items() for quantity in quantities_in(line)}
    for index, line in header.items():
        line_naming |= {each.power: index for each in headings.units_standing_alone(line) if each.power == VELOCITY}
    quantities_of_units = (stated.power for line in header.values() for stated, _ in headings.units_in(line))
    if line_naming and ACCELERATION not in line_naming and ACCELERATION not in quantities_of_units:
        quantity = max(line_naming)
        problem = f"mentions {headings.QUANTITIES[quantity]}, but the values are taken as accelerations."
        Message(f"{text.place(line_naming[quantity])} {problem}", kind="quantity").log()


def _declared_quantities(line: str) -> set[int]:
    """The quantities that a line declares the series to be, by name or by unit.

    A unit of length counts only beside a word for displacement, since it may be that of a depth or a distance.
    """
    quantities = _series_quantities(line)
    if _RESPONSE.search(normalize_text(line)) and not _SINGLE_VALUE.search(normalize_text(line)):
        quantities |= quantities_in(line)
    is_about_all_values = _ABOUT_ALL_VALUES.match(normalize_text(line))
    for stated, is_labelled in headings.units_in(line):
        is_unit_of_series = stated.power != DISPLACEMENT and (is_labelled or is_about_all_values)
        if is_unit_of_series or stated.power in quantities_in(line):
            quantities.add(stated.power)
    return quantities
