"""What headings and labelled fields say of a quantity, its unit and its direction, in several languages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from simqke.core.units import Unit, lookup, lookup_multiple

QUANTITIES = ("displacement", "velocity", "acceleration")  # by their power of time
_QUANTITY_WORDS = (
    r"displ|\bdisp?[xyz]?\b|verschieb|deplac|spostam|desplaz|desloc|yer ?degis|перемещ|смещ|変位|位移|변위",
    r"veloc|\b(?:ground)?vel(?:[xyz\d]|ns|ew|ud)?\b|geschwind|vitesse|\bhiz\b|скорост|(?<!加)速度|(?<!가)속도",
    r"acc(?!ord|ur|ess|ount|ept)|aceler|beschleun|\bivme|ускорен|επιταχ|加速度|가속도|przyspiesz",
)
_VERTICAL = r"up?|u-?d\d?|up-?down|do?wn|dn|v|vrt|ver(?:t\w*)?|z|[hbec][nlghn]z|上下\w*|鉛直\w*|[竖垂]\w+|вертик\w*"
_HORIZONTAL = (
    r"[nsewxylt]|[ns]-?[ns]\d?|[ew]-?[ewo]\d?|h[12]?|north|south|east|west|long\w*|tran\w*|hori\w*|oriz\w*|f[np]|"
    r"[hbec][nlgh][en12xy]|[ns]\d\d[ew]|\d{1,3} ?deg\w*|南北\w*|[東东]西\w*|水平\w*"
)
_UNIT_LABEL = r"(?:\b(?:units?|einheit(?:en)?|unites?|unita|unidad(?:es?)?|birim)\b|[单単單]位|단위)"
_MENTION = re.compile(
    rf"{_UNIT_LABEL}(?:\s+(?:of|are|is|in|di misura|de medida))*[\s:=,;\"]*[(\[]?(?P<labelled>[^,;()\[\]\"]{{1,30}})"
    r"|[(\[]\s*(?:in\s+)?(?P<bracketed>(?:[^()\[\]]|\(-\d\)){1,30}?)\s*[)\]]"
    r"|\b(?:in|en|em)\s+(?!units)(?=(?P<loose>[^,;()\[\]\"]{1,30}))"
)
_OF_A_FIGURE = re.compile(
    r"[.=:]\s*\d+\s*$|(?:pg[avd]|peak|max|\bmin\b|\bag\b|range|full.scale|sensitiv|resolution|vs30|"
    r"峰值|最大)[^,;]*\W*$"
)
_FIGURE = re.compile(r"[\s:=,;\"]*[-+]?\d*\.?\d+(?:e[-+]?\d+)?\s*(?:$|[,;\t\"](?!\d+ ?%)|at\b)")
_FACTOR = re.compile(
    r"(?:(?<![a-z])x|(?<!\*)[×*]|[)\]] ?/|times|(?:multiplied|divided) by)"
    r"\s*\(?(?:10(?:\^|\*\*|-|−)|1e|10+\b|0?\.0*1\b)|[)\]] ?[/*×] ?(?:9\.8|98\d|386|32\.|g\b)"
)
_TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "minutes": 60.0, "hr": 3600.0}


class Named(NamedTuple):
    """A unit as a file names it: `size` times `unit`, which is None if a factor beside it has two meanings."""

    unit: Unit | None
    power: int  # of time
    size: float = 1.0


def words(text: str) -> str:
    """Text in the form that patterns are written for: lower case, without accents, underscores as blanks."""
    text = unicodedata.normalize("NFKD", text[:5000].replace("_", " ").replace("\u0131", "i")).casefold()
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text)).replace("\u2212", "-").replace("。", ",")


def quantities_in(text: str) -> set[int]:
    """The powers of time of the quantities that the text names, other than as what something was derived from."""
    own = re.sub(r"\bfrom\b.*", "", words(text))
    return {power for power, pattern in enumerate(_QUANTITY_WORDS) if re.search(pattern, own)}


def is_vertical(label: str) -> bool | None:
    """Whether a component's name is that of a vertical, such as UP, U-D, HNZ or "Acc Z (g)". None if it has no axis."""
    if re.match(r"\s*[uv]\b(?!-)", label):  # the symbols of displacement and velocity
        return None
    bare = re.sub(
        r"[(\[].*?[)\]]|\bacc(?:el)?(?=[xyz]\b)|\bacc\w*\.?|\bacel\w*|加速度|\bcomp\w*\.?|\bdir\w*", " ", words(label)
    )
    names = re.findall(r"\d+ ?deg\w*|\w+(?:-\w+)?", bare)
    names = [re.sub(r"^a(?=[xyz]$)", "", name) for name in names if name not in ("a", "sa", "psa", "se")]
    if len(names) == 1 or (names and len(names[0]) > 1):
        for vertical, pattern in ((True, _VERTICAL), (False, _HORIZONTAL)):
            if re.fullmatch(pattern, names[0]):
                return vertical
    return None


def seconds_in(unit: str) -> float | None:
    """The size in s of a unit of time."""
    name = re.sub(r"se[ckg]\w*\.?$|sn$|秒$|\u0441(?:ек)?$|초$", "s", words(unit).strip())
    return _TIME_UNITS.get(re.sub(r"^milli|^毫|^ミリ|^\u043c", "m", name))


def is_unit(cell: str) -> bool:
    return bool(lookup_multiple(cell) or seconds_in(cell) or words(cell) in ("hz", "rad/s", "count", "counts"))


def units_in(line: str) -> Iterator[tuple[Named, bool]]:
    """The units that a line states for a series, and whether each is labelled as the unit. "PGA (g): 0.3" has none."""
    line = words(line)
    for match in _MENTION.finditer(line):
        labelled, before = match["labelled"] is not None, line[: match.start()]
        phrase = match["labelled"] or match["bracketed"] or match["loose"]
        if not labelled and (_OF_A_FIGURE.search(before) or _FIGURE.match(line, match.end(match.lastgroup or 0) + 1)):
            continue
        pieces = [phrase] if match["bracketed"] is None else re.split(r"[,;:]", phrase)
        for piece in pieces:
            if named := _phrase(piece, line, labelled, whole=match["bracketed"] is not None):
                yield named, labelled


def _phrase(phrase: str, line: str, labelled: bool, whole: bool) -> Named | None:
    parts = phrase.split()
    for count in [len(parts)] if whole else range(len(parts), 0, -1):
        spelt = " ".join(parts[:count]).rstrip(".:")
        if found := lookup_multiple(spelt):
            unit, power, size = found
            if re.match(r"\d*\.?\d+ ?[a-z]", spelt) and "e-" not in spelt and not labelled:
                return None  # as in "Kobe (0.1 g)", which is a peak
            if size > 1 or (size == 1 and _FACTOR.search(line)):
                return Named(None, power)  # "g x 1000" may be the unit, or what was done to the values
            return Named(unit, power, size)
    return None


def heading_unit(heading: str) -> Named | None:
    """The unit in a column's heading: Accel [g], Sv (cm/s), psa_m_s2, Sa/g or Sa g."""
    if named := {each for each, _ in units_in(heading)}:
        return named.pop() if len(named) == 1 else None
    heading = heading.strip()[:200]
    for cut in re.finditer(r"^|[_ ,/]+(?=[^\W\d]|%)", heading):
        name, spelt = heading[: cut.start()], heading[cut.end() :]
        if found := lookup_multiple(spelt.replace("_", "/")):
            is_figure = re.search(r"(?<![\w.])[\d.]+$|[:=]", name) or spelt[0].isdigit()
            is_letter = cut[0] == " " and len(spelt) < 3  # as in "Station G"
            if is_figure or (is_letter and not (quantities_in(name) or re.match(r"(?i)p?s[avde]\b|a$", name))):
                return None
            return Named(None, found[1]) if _FACTOR.search(words(heading)) else Named(*found)
    return None


def is_acceleration(heading: str) -> bool:
    unit = heading_unit(heading)
    is_named = quantities_in(heading) == {2} or bool(re.match(r"\W*(?:a[gxyz]?|ug)\b", words(heading)))
    return unit.power == 2 if unit else is_named


def hides_unit(heading: str) -> bool:
    """Whether a heading may name a unit that is not known here, so that none from elsewhere can be taken for it."""
    if re.search(r"/ ?(?:a ?[g0]|pga|a ?max)\b", words(heading)):  # a ratio
        return True
    inside = re.fullmatch(r"[^:]*[(\[]([^()\[\]]*)[)\]]\s*", words(heading))
    return bool(inside and not re.fullmatch(r"f|\+|[\d.]+ ?%.*|.*damp.*", inside[1]) and is_vertical(inside[1]) is None)


def other_units(line: str, unit: Unit) -> bool:
    """Whether a line speaks of another unit of acceleration, as in "given in g, and converted to m/s2"."""
    after = re.findall(r"\b(?:to|from|into)\s+([^\s,;()]+)", words(line))
    return any(found and found[1] == 2 and found[0] != unit for found in (lookup(each.rstrip(".")) for each in after))
