"""Recognizing the quantity, unit and direction that a column heading or a header line names, in several languages.

A quantity is identified by the power of time in its unit: 0 for displacement, 1 for velocity, 2 for acceleration.
The patterns are written for text that has passed through `normalize_text`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from simqke.core.units import Unit, lookup, lookup_multiple

DISPLACEMENT = 0
VELOCITY = 1
ACCELERATION = 2
QUANTITIES = ("displacement", "velocity", "acceleration")

# The stems of each quantity's name: "Disp", "Verschiebung"; "VelX", "vitesse"; "Accel", but not "according".
_QUANTITY_NAMES = {
    DISPLACEMENT: (
        r"displ|\bdisp?[xyz]?\b|verschieb|deplac|spostam|desplaz|desloc|yer ?degis|перемещ|смещ|変位|位移|변위"
    ),
    VELOCITY: (
        r"veloc|\b(?:ground)?vel(?:[xyz\d]|ns|ew|ud)?\b|geschwind|vitesse|\bhiz\b|скорост|(?<!加)速度|(?<!가)속도"
    ),
    ACCELERATION: r"acc(?!ord|ur|ess|ount|ept)|aceler|beschleun|\bivme|ускорен|επιταχ|加速度|가속도|przyspiesz",
}

# The name of a vertical component: UP, U-D, DWN, Vert, Z, or a SEED channel code such as HNZ.
_VERTICAL = (
    r"up?|u-?d\d?|up-?down|do?wn|dn|v|vrt|ver(?:t\w*)?|z|[hbecs][nlgh]z|上下\w*|鉛直\w*|[竖垂]\w+|вертик\w*|"
    r"dusey|κατακορυφ\w*|수직\w*|상하\w*|pionow\w*"
)
# The name of a horizontal component: X, N-S, EW2, H1, Long, FN (fault-normal), HNE, N45E or 90 deg.
_HORIZONTAL = (
    r"[nsewxylt]|[ns]-?[ns]\d?|[ew]-?[ewo]\d?|h[12]?|north|south|east|west|long\w*|tran\w*|hori\w*|oriz\w*|f[np]|"
    r"[hbec][nlgh][en12xy]|[ns]\d\d[ew]|\d{1,3} ?deg\w*|南北\w*|[東东]西\w*|水平\w*"
)
# What stands around the direction in a component's name: all but the Z of "Acc. comp. Z (g)" or "AccZ".
_AROUND_DIRECTION = (
    r"[(\[].*?[)\]]|\bacc(?:el)?(?=[xyz]\b)|\bacc\w*\.?|\bacel\w*|加速度|\bcomp\w*\.?|\bdir\w*|"
    r"-?\baxis\b|\bground\b|\bch(?:an\w*)?(?: ?\d+)?\b"
)

_WORD_FOR_UNIT = r"(?:\b(?:units?|einheit(?:en)?|unites?|unita|unidad(?:es?)?|birim)\b|[单単單]位|단위)"
# The three ways in which a line mentions a unit. Labelled: "Units: cm/s2" or "in units of g".
_LABELLED_UNIT = (
    rf"{_WORD_FOR_UNIT}(?:\s+(?:of|are|is|in|di misura|de medida))*[\s:=,;\"]*[(\[]?"
    r"(?P<labelled>[^,;()\[\]\"]{1,30})"
)
# In brackets: "Acc (g)", "[in m/s2]" or "(m s^(-2))".
_BRACKETED_UNIT = r"[(\[]\s*(?:in\s+)?(?P<bracketed>(?:[^()\[\]]|\(-\d\)){1,30}?)\s*[)\]]"
# In a sentence: "values in g".
_UNIT_IN_SENTENCE = r"\b(?:in|en|em)\s+(?!units)(?=(?P<in_sentence>[^,;()\[\]\"]{1,30}))"
_UNIT_MENTION = re.compile(f"{_LABELLED_UNIT}|{_BRACKETED_UNIT}|{_UNIT_IN_SENTENCE}")

# Text before a unit which shows that it is the unit of a single value: "PGA" in "PGA (g)", "0.25" in "0.25 (g)".
_SINGLE_VALUE_BEFORE = re.compile(
    r"[.=:]\s*\d+\s*$|(?:pg[avd]|peak|max|\bmin\b|\bag\b|range|full.scale|sensitiv|resolution|vs30|"
    r"峰值|最大)[^,;]*\W*$"
)
# Text after a unit which shows the same: ": 0.25" in "Threshold (g): 0.25".
_SINGLE_VALUE_AFTER = re.compile(r"[\s:=,;\"]*[-+]?\d*\.?\d+(?:e[-+]?\d+)?\s*(?:$|[,;\t\"](?!\d+ ?%)|at\b)")
# A power of ten, or the value of g, as a factor beside a unit: "(g) x 100", "divided by 1e3" or "(m/s2) / 9.81".
_SCALE_FACTOR = re.compile(
    r"(?:(?<![a-z])x|(?<!\*)[×*]|[)\]] ?/|times|(?:multiplied|divided) by)"
    r"\s*\(?(?:10(?:\^|\*\*|-|−)|1e|10+\b|0?\.0*1\b)|[)\]] ?[/*×] ?(?:9\.8|98\d|386|32\.|g\b)"
)
# A heading of values that were divided by a peak or by g: "Sa/ag", "Sa / PGA" or "a/amax".
_RATIO = re.compile(r"/ ?(?:a ?[g0]|pga|a ?max)\b")
# Brackets at the end of a heading, and what they hold: "counts" in "Acc (counts)".
_FINAL_BRACKETS = re.compile(r"[^:]*[(\[]([^()\[\]]*)[)\]]\s*")
# What such brackets may hold besides a unit or a direction: "Sa(f)", "U(+)" or "Sa (5 % damping)".
_NOT_A_UNIT = re.compile(r"f|\+|[\d.]+ ?%.*|.*damp.*")

# The heading of a column of times: "t", "Time (s)", "Rel. time" or "Zeit".
_TIME_HEADING = re.compile(
    r"\W*(?:t\b|(?:rel\w*\.? ?)?time|zeit|temps|tempo|tiempo|zaman|czas|время|时间|時[間刻]|시간)"
)
# The heading of a column of row numbers: "No.", "i" or "Sample".
_ROW_NUMBER_HEADING = re.compile(r"\W*(?:no?|i|index|step|sample|point|row|序号|番号)\W*$")

# The second, as the end of a unit's name: "sec", "Sekunden", "sn", and in Chinese, Japanese, Russian and Korean.
_WORD_FOR_SECOND = re.compile(r"se[ckg]\w*\.?$|sn$|秒$|\u0441(?:ек)?$|초$")
_WORD_FOR_MILLI = re.compile(r"^milli|^毫|^ミリ|^\u043c")
_SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "minutes": 60.0, "hr": 3600.0}


class StatedUnit(NamedTuple):
    """A unit as a file states it. A value of 1 is `size` times `unit`, so mg has the unit g and the size 0.001.

    `unit` is None if a factor makes it ambiguous: "g x 1000" may be the unit, or what was done to the values.
    """

    unit: Unit | None
    power: int  # of time: DISPLACEMENT, VELOCITY or ACCELERATION
    size: float = 1.0


def normalize_text(text: str) -> str:
    """Text in the form that patterns are written for: lower case, without accents, underscores as blanks."""
    text = text[:5000].replace("_", " ").replace("\u0131", "i")  # the Turkish dotless i
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    without_accents = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", decomposed))
    return without_accents.replace("\u2212", "-").replace("。", ",")


def quantities_in(text: str) -> set[int]:
    """The quantities that the text names. What follows "from" is ignored, as in "velocity from acceleration"."""
    subject = re.sub(r"\bfrom\b.*", "", normalize_text(text))
    return {quantity for quantity, pattern in _QUANTITY_NAMES.items() if re.search(pattern, subject)}


def is_vertical(label: str) -> bool | None:
    """True for a vertical component's name (UP, HNZ, "Acc Z (g)"), False for a horizontal's, None for other text."""
    if re.match(r"\s*[uv]\b(?!-)", label):  # in lower case, the symbols of displacement and velocity
        return None
    direction = _direction_word(label)
    if re.fullmatch(_VERTICAL, direction):
        return True
    return False if re.fullmatch(_HORIZONTAL, direction) else None


def _direction_word(label: str) -> str:
    """The word of a component's name that may give its direction. A single letter counts only if it stands alone."""
    joined = re.sub(r"\b(?:u[ /.]d|n[ /.]s|e[ /.]w)\b", lambda match: match[0][::2], normalize_text(label))
    remainder = re.sub(_AROUND_DIRECTION, " ", joined)
    words = re.findall(r"\d+ ?deg\w*|\w+(?:-\w+)?", remainder)
    names = [word for word in words if word not in ("a", "sa", "psa", "se")]
    if not names:
        return ""
    first = re.sub(r"^a(?=[xyz]$)", "", names[0])  # ax, ay and az
    return first if len(names) == 1 or len(first) > 1 else ""


def direction_in(heading: str) -> str:
    """The name of the component in a heading, without its unit: that of "NS (gal)", "Acc (UD)" or "Kobe vertical"."""
    if names_direction(heading):
        return re.sub(r"\s*[(\[].*", "", heading) or heading
    words = re.findall(r"[^\W_]+(?:-[^\W_]\b)?", heading)
    distinctive = (word for word in words if (len(word) > 1 or word == "Z") and word not in ("up", "down"))
    named = list(filter(names_direction, distinctive))
    return named[0] if len(named) == 1 else ""


def names_direction(label: str) -> bool:
    """Whether this is the name of a component, vertical or horizontal."""
    return is_vertical(label) is not None


def seconds_in(unit: str) -> float | None:
    """The size in s of a unit of time, or None if the text is not one."""
    name = _WORD_FOR_SECOND.sub("s", normalize_text(unit).strip())
    return _SECONDS_PER_UNIT.get(_WORD_FOR_MILLI.sub("m", name))


def is_unit(cell: str) -> bool:
    """Whether a cell holds just a unit: of motion, time or frequency, or counts."""
    return bool(lookup_multiple(cell) or seconds_in(cell) or normalize_text(cell) in ("hz", "rad/s", "count", "counts"))


def units_in(line: str) -> Iterator[tuple[StatedUnit, bool]]:
    """The units that a line states for a series, each with whether it is labelled, as in "Units: g".

    The unit of a single value, as in "PGA (g): 0.3", says nothing of the series and is left out.
    """
    line = normalize_text(line)
    for mention in _UNIT_MENTION.finditer(line):
        is_labelled = mention["labelled"] is not None
        before, after = line[: mention.start()], line[mention.end(mention.lastgroup or 0) + 1 :]
        if not is_labelled and (_SINGLE_VALUE_BEFORE.search(before) or _SINGLE_VALUE_AFTER.match(after)):
            continue
        if mention["bracketed"] is None:  # as many of the first words as spell a unit: "m s-2 at the base"
            words = (mention["labelled"] or mention["in_sentence"]).split()
            units = [_unit_spelt([" ".join(words[:count]) for count in range(len(words), 0, -1)], line, is_labelled)]
        else:
            pieces = re.split(r"[,;:]", mention["bracketed"])
            units = [_unit_spelt([" ".join(piece.split())], line, is_labelled) for piece in pieces]
        yield from ((unit, is_labelled) for unit in units if unit)


def units_standing_alone(line: str) -> Iterator[StatedUnit]:
    """The units that are fields of a line, as in "Record 3; cm/s2; dt=0.02". That of a single value is left out."""
    fields = [field.strip(' "#') for field in re.split(r"[;,|\t]| {2,}| - ", line)]
    for position, field in enumerate(fields):
        found = lookup(field)
        before = normalize_text(" ".join(fields[max(0, position - 2) : position]))
        follows_value = position > 0 and re.search(r"(?:^|[=:]\s*)[-+]?\d*\.\d+$|^\d+$", fields[position - 1])
        is_single_value = _SINGLE_VALUE_BEFORE.search(re.sub(r"[.=:]", " ", before)) or (
            follows_value and "dt" not in before
        )
        if found and field != "G" and not is_single_value:  # a capital G may be a name
            yield StatedUnit(None if _SCALE_FACTOR.search(normalize_text(line)) else found[0], found[1])


def _unit_spelt(spellings: list[str], line: str, is_labelled: bool) -> StatedUnit | None:
    """The unit of the first spelling that is one. The rest of its `line` may hold a factor."""
    for spelling in (each.rstrip(".:") for each in spellings):
        found = lookup_multiple(spelling)
        if not found:
            continue
        unit, power, size = found
        is_amount = re.match(r"\d*\.?\d+ ?[a-z]", spelling) and "e-" not in spelling
        if is_amount and not is_labelled:
            return None  # as in "Kobe (0.1 g)", which is a peak
        is_ambiguous = size > 1 or (size == 1 and _SCALE_FACTOR.search(line))
        return StatedUnit(None, power) if is_ambiguous else StatedUnit(unit, power, size)
    return None


def heading_unit(heading: str) -> StatedUnit | None:
    """The unit in a column's heading: Accel [g], Sv (cm/s), psa_m_s2, Sa/g or Sa g."""
    if mentioned := {unit for unit, _ in units_in(heading)}:
        return mentioned.pop() if len(mentioned) == 1 else None
    return _unit_as_suffix(heading.strip()[:200])


def _unit_as_suffix(heading: str) -> StatedUnit | None:
    """The longest ending of a heading that is a unit without brackets, as in psa_m_s2."""
    for separator in re.finditer(r"^|[_ ,/]+(?=[^\W\d]|%)", heading):
        name = heading[: separator.start()]
        suffix = heading[separator.end() :]
        found = lookup_multiple(suffix.replace("_", "/"))
        if not found:
            continue
        is_single_value = re.search(r"(?<![\w.])[\d.]+$|[:=]", name) or suffix[0].isdigit()  # as in "PGA = 0.3 g"
        may_be_initial = separator[0] == " " and len(suffix) < 3  # as in "Station G"
        names_motion = quantities_in(name) or re.match(r"(?i)p?s[avde]\b|a$", name)  # or its symbol: Sa, PSv or a
        if is_single_value or (may_be_initial and not names_motion):
            return None
        unit, power, size = found
        is_ambiguous = _SCALE_FACTOR.search(normalize_text(heading))
        return StatedUnit(None, power) if is_ambiguous else StatedUnit(unit, power, size)
    return None


def is_acceleration(heading: str) -> bool:
    """Whether a heading is that of accelerations, by its unit or else by its name or symbol (a, ag, ax, üg)."""
    if unit := heading_unit(heading):
        return unit.power == ACCELERATION
    return quantities_in(heading) == {ACCELERATION} or bool(re.match(r"\W*(?:a[gxyz]?|ug)\b", normalize_text(heading)))


def is_time(heading: str) -> bool:
    return bool(_TIME_HEADING.match(normalize_text(heading)))


def is_recognized(heading: str) -> bool:
    """Whether this is clearly a column's heading, and not a word of a title that happens to stand over it."""
    is_abscissa = is_time(heading) or _ROW_NUMBER_HEADING.match(normalize_text(heading))
    is_motion = names_direction(heading) or is_acceleration(heading) or quantities_in(heading)
    return bool(is_abscissa or is_motion or heading_unit(heading))


def may_have_unknown_unit(heading: str) -> bool:
    """Whether a heading may name a unit that is not recognized. A unit from another line must then not be used."""
    heading = normalize_text(heading)
    if _RATIO.search(heading):
        return True
    brackets = _FINAL_BRACKETS.fullmatch(heading)
    return bool(brackets and not _NOT_A_UNIT.fullmatch(brackets[1]) and not names_direction(brackets[1]))


def mentions_conversion(line: str, unit: Unit) -> bool:
    """Whether a line names a second unit of acceleration, as in "given in g, and converted to m/s2"."""
    for spelling in re.findall(r"\b(?:to|from|into)\s+([^\s,;()]+)", normalize_text(line)):
        found = lookup(spelling.rstrip("."))
        if found and found[1] == ACCELERATION and found[0] != unit:
            return True
    return False
