"""What headings and titles say of a spectrum's axis and kind, in several languages, and the labels of its rows.

The private patterns match text that `normalize_text` has put in lower case and stripped of accents.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from simqke.core.targets import KINDS
from simqke.formats.headings import heading_unit, is_vertical, normalize_text, quantities_in, seconds_in
from simqke.formats.targets.format import Axis, HeaderSetting, only

PGA_LABEL = re.compile(r"(?i)pga|zpa|rigid")  # may stand in place of a period of 0
PGV_OR_PGD_LABEL = re.compile(r"(?i)pg[vd]")  # such a row is no point of the spectrum
CORNER_LABEL = re.compile(r"(?i)(?:[tfp]_?\w{0,2}|[a-e]|pga|zpa|rigid)\W{0,3}")  # may precede a row, as TB or A do

_PERIOD = r"period|periyo|\bper\b|okres|период|περιοδ|[周週]期|주기|\bt ?[n0i]?\b"
_FREQUENCY = r"fre[qck]|czestot|частот|συχνοτ|频率|頻率|振動数|周波数|진동수|주파수|\bf ?n?\b"
_CIRCULAR = r"circular|angular|omega|ω|kreisfreq|pulsa[tzc]|[角圆円](?:频率|振動数|周波数)"
_AGAINST = r"\b(?:against|versus|vs|function of)\b"
_FREQUENCY_UNITS = {  # with their size in Hz
    r"\b[rc]pm\b|(?:/|per )min": 1 / 60,
    r"\bhz\b|гц|\bcps\b|cycles": 1.0,
    r"\bkhz\b": 1e3,
    r"\brad(?:s|ian\w*)?\b": 1 / (2 * math.pi),
}
# Text that mentions a period or frequency without heading a column of them: it has a number ("filtered at 0.1 Hz"),
# or it is a return period, a logarithm, a ratio of periods, or a title ("Sa against period").
_NOT_AN_AXIS = re.compile(rf"(?<![a-z\d])\d(?!/s)|return|\blog|\bln\b|/ ?t|{_AGAINST}")
_TITLE_BREAK = re.compile(rf"[,;\t]|{_AGAINST}|\b(?:and|columns?(?: \d)?|axis)\b|(?<=[)\]])\s")
_AXIS_WITH_UNIT = re.compile(
    rf"\W*(?:the |natural )?(?:{_PERIOD}|{_FREQUENCY}|{_CIRCULAR})\w*(?: in \S+|\s*[(\[].*?[)\]])?"
)

_KIND_SYMBOLS = {
    "sa": r"\b(?:p?s ?a[ehv]?|spa|s ?e[hv]?|sve|rotd\d+)(?![a-z])|地震影响系数",
    "sv": r"\b(?:p?s ?v|spv|psrv)(?![a-z])",
    "sd": r"\bs ?de?(?![a-z0-9])",
}
# A ground-motion or site parameter, such as "peak ground acceleration" or "shear-wave velocity = 400".
_PARAMETER = re.compile(r"peak|shear|wave|ground acc|[:=]\s*\d")
# A logarithm whose base is stated: "lnSa(g)", "Mean ln(PSA) (g)", "ln(Sa [g])" or "log10_Sa_g".
_LOGARITHM = re.compile(
    r"(?i)\W*(?:(?:mean|median)[ _])?(?P<base>ln|log_?e|log_?10)[ _]*"
    r"(?:[(\[](?P<bracketed>(?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]](?P<after>.*)|(?P<plain>.*))"
)

_VERTICAL_WORD = r"\bvert(?:i[ck]\w*)?\b|\bdusey|вертик|竖|垂直|鉛直|上下|수직"
_HORIZONTAL_WORD = r"\bh?ori[zs](?:ont\w*)?\b|\bhor\b|\byatay|горизонт|水平|수평"
_VERTICAL_SYMBOL = r"\bu-?d\b|(?<!\bs )(?<!\bps )\bv\b(?!/)|\bs ?ve\b|\bsav\b"  # but not S_v or V/H
_Z_DIRECTION = r"\bz[- ](?:dir|axis|comp)|\b(?:dir\w*|axis|comp\w*)\W+z\b|^z \d.*%|^z damping"


def names_vertical(heading: str) -> bool:
    """Whether a heading or a sheet's name says vertical. Z does not, since in some models Y points up."""
    text = normalize_text(heading)
    return bool(re.search(f"{_VERTICAL_WORD}|{_VERTICAL_SYMBOL}", text)) and not re.search(_HORIZONTAL_WORD, text)


def direction_of(heading: str, titles: Iterable[str] = ()) -> str | None:
    """The direction, "horizontal" or "vertical", that a heading suggests, or else the only one that titles name."""
    text = normalize_text(heading)
    if re.search(_HORIZONTAL_WORD, text):
        return None if re.search(_VERTICAL_WORD, text) else "horizontal"
    if names_vertical(heading) or is_vertical(heading) or re.search(_Z_DIRECTION, text):
        return "vertical"
    patterns = {"horizontal": _HORIZONTAL_WORD, "vertical": f"{_VERTICAL_WORD}|{_Z_DIRECTION}"}
    lines = [normalize_text(title) for title in titles]
    return only(name for name, pattern in patterns.items() if any(re.search(pattern, line) for line in lines))


def axis_of(heading: str) -> Axis | None:
    """The axis that a column's heading names, if it names one."""
    text = re.sub(r"^([^\W\d]{4,}) \d$", r"\1", normalize_text(heading))  # the 1 in "Period 1" only counts the columns
    text = re.sub(r"\bs\^?-1", "1/s", text)
    if kind_of(heading) or heading_unit(heading) or _NOT_AN_AXIS.search(text):
        return None
    for pattern, hertz in _FREQUENCY_UNITS.items():
        if re.search(pattern, text):
            return Axis("frequency", hertz)
    if re.search(_CIRCULAR, text):
        return Axis("frequency", 1 / (2 * math.pi))
    names_period = bool(re.search(_PERIOD, text))
    if re.search(_FREQUENCY, text):
        return None if names_period else Axis("frequency")
    words = re.findall(r"(?<!1/)\b[^\W\d]+", text)
    seconds = next(filter(None, map(seconds_in, reversed(words))), None)  # the size of the last unit of time
    # A unit of time is enough if it stands in brackets or alone, as in "(s)" or "sec".
    is_time_unit = seconds and re.search(r"[(\[]|^\W*\w+\W*$", text)
    return Axis("period", seconds) if names_period or is_time_unit else None


def axes_in(titles: dict[int, str]) -> Iterator[HeaderSetting[Axis]]:
    """The axes that titles name: at the start of a phrase or after "against", and with no number following."""
    for index, line in titles.items():
        phrases = _TITLE_BREAK.split(normalize_text(line))
        for phrase, following in zip(phrases, [*phrases[1:], ""], strict=True):
            name = _AXIS_WITH_UNIT.match(phrase)
            if name is None:
                continue
            has_value = re.search(r"\d", phrase[name.end() :]) or re.match(r"\W*\d[\d.]*\s*$", following)
            if not has_value and (axis := axis_of(name[0])):
                yield HeaderSetting(axis, index, certain=False)


def kind_for_time_power(power: int) -> str:
    """The kind of spectrum whose unit is a length over time to this power: "sd" for 0, "sv" for 1, "sa" for 2."""
    return KINDS[2 - power]


def kind_of(heading: str) -> str | None:
    """The kind that a heading names: "sa", "sv" or "sd". A word outranks a symbol, as in "design acceleration Sd"."""
    text = normalize_text(heading)
    by_word = only(map(kind_for_time_power, quantities_in(text)))
    return by_word or only(kind for kind, pattern in _KIND_SYMBOLS.items() if re.search(pattern, text))


def split_logarithm(heading: str) -> tuple[str, str]:
    """The logarithm, "ln" or "log10", if a heading names that of a spectrum, and the heading of the spectrum itself."""
    found = _LOGARITHM.fullmatch(heading)
    if found:
        rest = found["bracketed"] + found["after"] if found["bracketed"] else found["plain"]
        if re.match(r"(?i)p?s_?[aevd](?![a-z])", rest):
            return "log10" if "10" in found["base"] else "ln", rest
    return "", heading


def kinds_in(titles: dict[int, str]) -> Iterator[HeaderSetting[str]]:
    """The kinds of spectrum that titles name."""
    for index, line in titles.items():
        for phrase in re.split(r"[,;\t]", normalize_text(line)):
            if (kind := kind_of(phrase)) and not _PARAMETER.search(phrase):
                yield HeaderSetting(kind, index, certain=False)
