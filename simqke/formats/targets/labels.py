"""What the headings and titles of a spectrum say of its axis, kind and damping, in several languages."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from simqke.core.targets import KINDS
from simqke.formats.headings import heading_unit, quantities_in, seconds_in, words
from simqke.formats.targets.format import Axis, Said

_PERIOD = r"period|periyo|\bper\b|okres|период|περιοδ|[周週]期|주기|\bt ?[n0i]?\b"
_FREQUENCY = r"fre[qck]|czestot|частот|συχνοτ|频率|頻率|振動数|周波数|진동수|주파수|\bf ?n?\b"
_AGAINST = r"\b(?:against|versus|vs|function of)\b"
_CIRCULAR = r"circular|angular|omega|ω|kreisfreq|pulsa[tzc]|[角圆円](?:频率|振動数|周波数)"
_RATES = {
    r"\b[rc]pm\b|(?:/|per )min": 1 / 60,
    r"\bhz\b|гц|\bcps\b|cycles": 1.0,
    r"\bkhz\b": 1e3,
    r"\brad(?:s|ian\w*)?\b": 1 / (2 * math.pi),
}
_SYMBOLS = (
    r"\b(?:p?s ?a[ehv]?|spa|s ?e[hv]?|sve|rotd\d+)(?![a-z])|地震影响系数",
    r"\b(?:p?s ?v|spv|psrv)(?![a-z])",
    r"\bs ?de?(?![a-z0-9])",
)

_DAMPING = (
    r"(?:(?<![a-z])(?:damp(?!er|ie)|daempf|demping|amortiss|smorzam|amortigua|amortec|sonum|tlumien|затухан|демпф|αποσβ)[^\W\d]*(?![^\W\d])|"
    r"(?<![a-z])(?:zeta|[kc]si|xi)(?![a-z])|[ξζ]|阻尼比?|減衰(?:[定常]数|比|率)?|감쇠[비율]?)"
)
_NUMBER = r"(?:\d+[.,]\d+|\d*\.\d+|\d+\.?)(?:e-\d+)?"
_PERCENT = r"(?:%|per ?cent\b|pct\b)"
_NOT_HAZARD = r"(?!\s*(?:(?:in|en|/)\s*\d|prob|poe|exceed|g\b|ile\b))"
_BETWEEN = (
    r"(?:\.|\s*(?:ratios?|(?P<factor>factor|coeff\w*)|values?|level|constant|visc\w+|critic\w+|equivalent\w*|relati\w+|"
    r"orani|modal|[(\[]?[ξζβhdz][)\]]?(?![a-z])|[(\[](?:-|ratio)[)\]]|(?:of|for|used)[a-z ]{0,30}(?=[:=])))*"
)
_STATEMENT = re.compile(
    rf"(?<![\d.a-z])(?P<before>{_NUMBER})\s*{_PERCENT}[- ]*(?:(?:of|de|di|d.|critical\w*|viscous)\s*)*{_DAMPING}"
    rf"(?![\s:=]*{_NUMBER}\s*%{_NOT_HAZARD}(?![- ]*{_DAMPING}))"
    rf"|(?:{_DAMPING}{_BETWEEN}|(?<![\w/.-])(?P<letter>[hdβz]|beta)(?=\s*(?:[(\[]%[)\]])?\s*[=:]|[;\t]0[.,]0))"
    rf"\s*(?P<labelled>[(\[]?(?:in )?{_PERCENT}(?: of critical)?[)\]]?)?[\s,;:=\"|(\[@]*"
    r"(?:(?:of|is|de|del|di|von|为|取)\s*)?"
    rf"(?P<after>{_NUMBER})(?!\d|\.\d)(?P<percent>[\s;]*{_PERCENT}{_NOT_HAZARD})?"
    r"(?!\s*(?:[%‰]|[sg]\b)|[\s;]*(?:[ck]?m|ft)\b|p\d)"
)
_BARE = re.compile(rf"(?<![\d.])({_NUMBER})\s*(?:%{_NOT_HAZARD}|(?:pct|per ?cent)\b(?! ?(?:in )?\d))")
_HAZARD = re.compile(r"\buhs\b|hazard|exceed|\bpoe\b|probab|fractile|percentile|\d ?(?:years?|yrs?)\b|超越")
# A percentage with one of these is a probability, a fractile or a margin.
_NO_DAMPING = re.compile(
    r"\d ?%[- /]*(?:[a-z]+ )?\d+(?![\d.]* ?%)|\bpe\d*\b|aep|pvr|risk|broaden|[+±]\d|\d ?年|\b16 ?%"
)
_CORRECTION = re.compile(r"corre[ckz]|korrekt|beiwert|redu[ck]|modif|factor de|修正|调整|補正")
_NOT_THE_SPECTRUM = re.compile(r"(?:instrument|sensor|soil)\w*\W*$")
_CONDITIONAL = re.compile(r"multipl|divide|convert|scale|\b(?:from|other|than|if)\b")
_HIGHEST = 0.3  # beyond this a bare number or percentage is seldom a damping ratio


def axis_of(heading: str) -> Axis | None:
    """The axis that a column's heading names. One with a figure in it, such as "filtered at 0.1 Hz", names none."""
    text = re.sub(r"^([^\W\d]{4,}) \d$", r"\1", words(heading))  # the number in "Period 1" is no figure
    text = re.sub(r"\bs\^?-1", "1/s", text)
    if (
        kind_of(heading)
        or heading_unit(heading)
        or re.search(rf"(?<![a-z\d])\d(?!/s)|return|\blog|\bln\b|/ ?t|{_AGAINST}", text)
    ):
        return None
    rate = next((size for pattern, size in _RATES.items() if re.search(pattern, text)), None)
    if rate or re.search(_CIRCULAR, text):
        return Axis("frequency", rate or 1 / (2 * math.pi))
    seconds = next(filter(None, map(seconds_in, re.findall(r"(?<!1/)\b[^\W\d]+", text)[::-1])), None)
    is_frequency, is_period = (bool(re.search(pattern, text)) for pattern in (_FREQUENCY, _PERIOD))
    if is_frequency:
        return None if is_period else Axis("frequency")
    return Axis("period", seconds) if is_period or (seconds and re.search(r"[(\[]|^\W*\w+\W*$", text)) else None


def axes_in(lines: dict[int, str]) -> Iterator[Said[Axis]]:
    """In a title an axis counts where it opens a field or follows "against", and has no figure after it."""
    for index, line in lines.items():
        parts = re.split(rf"[,;\t]|{_AGAINST}|\b(?:and|columns?(?: \d)?|axis)\b|(?<=[)\]])\s", words(line))
        for part, following in zip(parts, [*parts[1:], ""], strict=True):
            name = re.match(
                rf"\W*(?:the |natural )?(?:{_PERIOD}|{_FREQUENCY}|{_CIRCULAR})\w*(?: in \S+|\s*[(\[].*?[)\]])?", part
            )
            is_figure = re.match(r"\W*\d[\d.]*\s*$", following) or (name and re.search(r"\d", part[name.end() :]))
            if name and not is_figure and (axis := axis_of(name[0])):
                yield Said(axis, index, firm=False)


def kind_of(heading: str) -> str | None:
    """ "sa", "sv" or "sd". Words beat symbols, as in "design acceleration Sd"."""
    text = words(heading)
    found = {KINDS[2 - power] for power in quantities_in(text)}
    symbols = {kind for kind, pattern in zip(KINDS, _SYMBOLS, strict=True) if re.search(pattern, text)}
    found = found if len(found) == 1 else symbols
    return found.pop() if len(found) == 1 else None


def kinds_in(lines: dict[int, str]) -> Iterator[Said[str]]:
    for index, line in lines.items():
        for part in re.split(r"[,;\t]", words(line)):
            if (kind := kind_of(part)) and not re.search(r"peak|shear|wave|ground acc|[:=]\s*\d", part):
                yield Said(kind, index, firm=False)


def names_damping(text: str) -> bool:
    return bool(re.search(_DAMPING, words(text)))


def is_damping_label(cell: str) -> bool:
    """Whether the cell is a label such as "Damping (%)", with no value in it."""
    label = rf"\W*(?:{_DAMPING}{_BETWEEN}|h)\s*(?:[(\[]?{_PERCENT}[)\]]?)?[\s:=]*"
    return bool(re.fullmatch(label, re.sub(r"^(?:func(?:tion)?|modal) ?", "", words(cell))))


def dampings_in(line: str, index: int, comma_splits: bool = False) -> list[Said[float]]:
    """The ratios that a line states. Where one can be read in two ways both are given, and neither is firm."""
    text, found = words(line), []
    for reading in dict.fromkeys([text, text.replace(",", " ; ")] if comma_splits else [text]):
        for match in _STATEMENT.finditer(reading):
            before = reading[: match.start()]
            is_factor = _CORRECTION.search(re.split(r"[,;]", before)[-1] + match[0]) and "%" not in match[0]
            if not _NOT_THE_SPECTRUM.search(before) and not is_factor:
                ratios = _ratios(match)
                is_field = bool(re.search(r"(?:^|[,;\t(])\W*$", before))
                ratios = [ratio for ratio in ratios if ratio or reading == text]  # as 0,02 is not 0 and 02
                found += [Said(ratio, index, is_field and len(ratios) == 1) for ratio in ratios]
                if ratios and not is_field and _CONDITIONAL.search(text):
                    found.append(Said(0.05, index, firm=False))
    is_split = comma_splits and re.search(r"\d,\d", text) and len({each.value for each in found}) > 1
    is_changed = len({each.value for each in found}) > 1 and _CONDITIONAL.search(text)
    return [Said(each.value, index, firm=False) for each in found] if is_split or is_changed else found


def _ratios(match: re.Match[str]) -> list[float]:
    value = float((match["before"] or match["after"]).replace(",", "."))
    percent = round(value / 100, 9)
    if match["before"] or match["percent"]:
        return [percent] if value < 100 else []
    if match["labelled"]:  # a spreadsheet shows 0.05 as 5%
        return [percent, value] if 0 < value < 0.25 else [percent] if value < 100 else []
    if match["letter"]:  # these also stand for heights, and β = 0.2 for Eurocode 8's lower bound
        highest = {"z": 0, "d": 0, "h": _HIGHEST}.get(match["letter"], 0.1)
        return [value] if 0 < value <= highest else []
    if match["factor"]:
        return [value] if 0 < value <= _HIGHEST else []
    if value >= 1:
        return [percent] if value <= 100 * _HIGHEST else []
    return [value] if value <= _HIGHEST else [percent, value]


def percents_in(text: str) -> list[float]:
    """The bare percentages, as in "Sa 2% (g)", as ratios. None where the text is about probabilities."""
    found = [round(float(each.replace(",", ".")) / 100, 9) for each in _BARE.findall(words(text))]
    return [] if is_about_hazard(text) or _NO_DAMPING.search(words(text)) else found


def listed_dampings(line: str) -> list[float]:
    """The ratios of a title that lists several, as in "2, 5 and 7 % damping"."""
    number, text = r"\d*\.?\d+", words(line)
    several = rf"{number}(?:\s*%?\s*(?:[,;/&]|and)\s*{number})+"
    found = re.search(rf"{_DAMPING}{_BETWEEN}\W+{several}|{several}\s*%[- ]*{_DAMPING}", text)
    values = [float(each) for each in re.findall(number, found[0])] if found else []
    return [round(value / 100, 9) if "%" in text or max(values) >= 1 else value for value in values]


def may_give_damping(text: str) -> bool:
    """Whether words that gave no damping could be meant to."""
    is_figure = re.search(r"%[)\]]|(?<![a-z])(?:[bdxz] ?= ?0?\.0\d|h ?= ?[1-7](?:\.\d)?\W*$)", words(text))
    return bool(is_figure) or names_damping(text) or any(0.05 != ratio <= _HIGHEST for ratio in percents_in(text))


def are_dampings(ratios: list[float]) -> bool:
    return all(ratio <= _HIGHEST for ratio in ratios)


def is_about_hazard(text: str) -> bool:
    return bool(_HAZARD.search(words(text)))


def look_like_dampings(cells: list[str]) -> bool:
    """Whether bare numbers over columns are damping ratios, as a spreadsheet stores 2%, 5% and 10%."""
    filled = [cell.replace(",", ".") for cell in cells if cell]
    return len(filled) > 1 and "0.05" in filled and all(re.fullmatch(r"0(?:\.[0-2]\d*|\.3)?", cell) for cell in filled)
