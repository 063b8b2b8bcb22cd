"""What headings and titles say of a spectrum's damping, in several languages.

A percentage in a header may also be a probability of exceedance, a fractile or a margin, and a number after the word
"damping" may be a ratio, a percentage or a correction factor. Where the text allows two readings, both are returned
as uncertain, so that the user is asked. The patterns match text that has been through `normalize_text`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simqke.core.arrays import Floats
from simqke.formats.headings import normalize_text
from simqke.formats.targets.format import CandidateSpectrum, HeaderSetting, Lines

Dampings = list[HeaderSetting[float]]

_HIGHEST_RATIO = 0.3  # beyond this, a bare number or percentage is seldom a damping
# The largest ratio that a lone letter may introduce. These letters also stand for heights and depths, and β = 0.2
# for the lower bound factor of Eurocode 8. With a percent sign, any of them gives a damping.
_HIGHEST_RATIO_BY_LETTER = {"z": 0.0, "d": 0.0, "h": _HIGHEST_RATIO, "β": 0.1, "beta": 0.1}

_DAMPING = (  # the word, or its symbol
    r"(?:(?<![a-z])(?:damp(?!er|ie)|daempf|demping|amortiss|smorzam|amortigua|amortec|sonum|tlumien|затухан|демпф|αποσβ)"
    r"[^\W\d]*(?![^\W\d])|"
    r"(?<![a-z])(?:zeta|[kc]si|xi)(?![a-z])|[ξζ]|阻尼比?|減衰(?:[定常]数|比|率)?|감쇠[비율]?)"
)
_QUALIFIERS = (  # what may follow that word in a label, as in "damping ratio (-)"
    r"(?:\.|\s*(?:ratios?|(?P<factor>factor|coeff\w*)|values?|level|constant|visc\w+|critic\w+|equivalent\w*|relati\w+|"
    r"orani|modal|[(\[]?[ξζβhdz][)\]]?(?![a-z])|[(\[](?:-|ratio)[)\]]|(?:of|for|used)[a-z ]{0,30}(?=[:=])))*"
)
_NUMBER = r"(?:\d+[.,]\d+|\d*\.\d+|\d+\.?)(?:e-\d+)?"
_PERCENT = r"(?:%|per ?cent\b|pct\b)"
_NO_PROBABILITY_FOLLOWS = r"(?!\s*(?:(?:in|en|/)\s*\d|prob|poe|exceed|g\b|ile\b))"  # as in "10 % in 50 years"

_VALUE_THEN_LABEL = (  # "5 % of critical damping", unless the label has a percentage of its own after it
    rf"(?<![\d.a-z])(?P<before>{_NUMBER})\s*{_PERCENT}[- ]*(?:(?:of|de|di|d.|critical\w*|viscous)\s*)*{_DAMPING}"
    rf"(?![\s:=]*{_NUMBER}\s*%{_NO_PROBABILITY_FOLLOWS}(?![- ]*{_DAMPING}))"
)
_LABEL_THEN_VALUE = (  # "damping ratio (%): 5" or "h = 0.05"
    # The label: the word, or a lone letter before an equals sign or a ratio.
    rf"(?:{_DAMPING}{_QUALIFIERS}|(?<![\w/.-])(?P<letter>[hdβz]|beta)(?=\s*(?:[(\[]%[)\]])?\s*[=:]|[;\t]0[.,]0))"
    # A percent sign in the label, and whatever joins the label to the value.
    rf"\s*(?P<percent_label>[(\[]?(?:in )?{_PERCENT}(?: of critical)?[)\]]?)?[\s,;:=\"|(\[@]*"
    r"(?:(?:of|is|de|del|di|von|为|取)\s*)?"
    # The value, which must not have a unit of time, acceleration or length.
    rf"(?P<after>{_NUMBER})(?!\d|\.\d)(?P<percent>[\s;]*{_PERCENT}{_NO_PROBABILITY_FOLLOWS})?"
    r"(?!\s*(?:[%‰]|[sg]\b)|[\s;]*(?:[ck]?m|ft)\b|p\d)"
)
_STATEMENT = re.compile(f"{_VALUE_THEN_LABEL}|{_LABEL_THEN_VALUE}")

_PERCENTAGE = re.compile(rf"(?<![\d.])({_NUMBER})\s*(?:%{_NO_PROBABILITY_FOLLOWS}|(?:pct|per ?cent)\b(?! ?(?:in )?\d))")
_SHARE_OF_SPECTRUM = re.compile(  # "30% Sa", "30 % of the target" or "Sa x 30%"
    r"% ?(?:(?:of|x|[*×]) ?(?:the )?)?(?:p?s ?[avde]|spectr|target|design|mce|sse|pga)|(?:[sav)] ?[*×]|sa x) ?\d+ ?%"
)
_HAZARD = re.compile(r"\buhs\b|hazard|exceed|\bpoe\b|probab|fractile|percentile|\d ?(?:years?|yrs?)\b|超越")
_PROBABILITY_OR_MARGIN = re.compile(
    r"\d ?%[- /]*(?:[a-z]+ )?\d+(?![\d.]* ?%)|\bpe\d*\b|aep|pvr|risk|broaden|margin|[+±]\d|\d ?年|\b16 ?%"
)
_CORRECTION = re.compile(r"corre[ckz]|korrekt|beiwert|redu[ck]|modif|factor de|修正|调整|補正")
_INSTRUMENT_OR_SOIL = re.compile(r"(?:instrument|sensor|soil)\w*\W*$")
_CONVERSION = re.compile(r"multipl|divide|convert|scale|\b(?:from|other|than|if)\b")  # "for 2 %, multiply by 1.2"
_HINT_OF_DAMPING = re.compile(r"%[)\]]|(?<![a-z])(?:[bdxz] ?= ?0?\.0\d|h ?= ?[1-7](?:\.\d)?\W*$)")


def names_damping(text: str) -> bool:
    """Whether the text has the word damping, or its symbol."""
    return bool(re.search(_DAMPING, normalize_text(text)))


def is_damping_label(cell: str) -> bool:
    """Whether the cell is a label such as "Damping (%)", with no value in it."""
    label = rf"\W*(?:{_DAMPING}{_QUALIFIERS}|h)\s*(?:[(\[]?{_PERCENT}[)\]]?)?[\s:=]*"
    return bool(re.fullmatch(label, re.sub(r"^(?:func(?:tion)?|modal) ?", "", normalize_text(cell))))


def states_damping(text: str) -> bool:
    """Whether the text gives a damping, with its value."""
    return bool(dampings_in(text, 0))


def dampings_in(line: str, index: int, comma_separated: bool = False) -> Dampings:
    """The damping ratios that the line with this index states.

    In a `comma_separated` file a comma is tried both as a decimal mark and as a separator.
    """
    text = normalize_text(line)
    found = list(_statements(text, index, allow_zero=True))
    if comma_separated and "," in text:
        found += _statements(text.replace(",", " ; "), index, allow_zero=False)  # "0,02" is not 0 followed by 02
    disagree = len({setting.value for setting in found}) > 1
    has_ambiguous_comma = comma_separated and re.search(r"\d,\d", text)
    if disagree and (has_ambiguous_comma or _CONVERSION.search(text)):
        return [replace(setting, certain=False) for setting in found]
    return found


def _statements(text: str, index: int, allow_zero: bool) -> Iterator[HeaderSetting[float]]:
    """The ratios in the text. One is certain if its statement has one reading, and starts a cell or a phrase."""
    for match in _STATEMENT.finditer(text):
        before = text[: match.start()]
        phrase = re.split(r"[,;]", before)[-1] + match[0]
        is_correction_factor = _CORRECTION.search(phrase) and "%" not in match[0]
        if is_correction_factor or _INSTRUMENT_OR_SOIL.search(before):
            continue
        ratios = [ratio for ratio in _possible_ratios(match) if ratio or allow_zero]
        starts_phrase = bool(re.search(r"(?:^|[,;\t(])\W*$", before))
        for ratio in ratios:
            yield HeaderSetting(ratio, index, certain=starts_phrase and len(ratios) == 1)
        if ratios and not starts_phrase and _CONVERSION.search(text):
            yield HeaderSetting(0.05, index, certain=False)  # the table itself may be for the usual 5 %


def _possible_ratios(statement: re.Match[str]) -> list[float]:
    """The damping ratios that a statement's number can mean: itself, a hundredth of it, both or neither."""
    number = float((statement["before"] or statement["after"]).replace(",", "."))
    hundredth = round(number / 100, 9)
    if statement["before"] or statement["percent"]:
        return [hundredth] if number < 100 else []
    if statement["percent_label"]:
        if 0 < number < 0.25:  # a spreadsheet stores 0.05 where it shows 5%
            return [hundredth, number]
        return [hundredth] if number < 100 else []
    if statement["letter"] or statement["factor"]:
        highest = _HIGHEST_RATIO_BY_LETTER.get(statement["letter"], _HIGHEST_RATIO)
        return [number] if 0 < number <= highest else []
    if number >= 1:
        return [hundredth] if number <= 100 * _HIGHEST_RATIO else []
    return [number] if number <= _HIGHEST_RATIO else [hundredth, number]


def percentages_in(text: str) -> list[float]:
    """The unlabelled percentages, as in "Sa 2% (g)", as ratios. There are none in text about probabilities."""
    if _HAZARD.search(normalize_text(text)) or _PROBABILITY_OR_MARGIN.search(normalize_text(text)):
        return []
    return [round(float(number.replace(",", ".")) / 100, 9) for number in _PERCENTAGE.findall(normalize_text(text))]


def _listed_dampings(line: str) -> list[float]:
    """The ratios of a title that lists several, as in "2, 5 and 7 % damping"."""
    text = normalize_text(line)
    number = r"\d*\.?\d+"
    several = rf"{number}(?:\s*%?\s*(?:[,;/&]|and)\s*{number})+"
    found = re.search(rf"{_DAMPING}{_QUALIFIERS}\W+{several}|{several}\s*%[- ]*{_DAMPING}", text)
    if found is None:
        return []
    values = [float(each) for each in re.findall(number, found[0])]
    are_percentages = "%" in text or max(values) >= 1
    return [round(value / 100, 9) for value in values] if are_percentages else values


def may_give_damping(text: str) -> bool:
    """Whether text in which no damping was found could be meant to give one."""
    if _HINT_OF_DAMPING.search(normalize_text(text)) or names_damping(text):
        return True
    return any(ratio != 0.05 and ratio <= _HIGHEST_RATIO for ratio in percentages_in(text))


def look_like_dampings(cells: list[str]) -> bool:
    """Whether bare numbers over columns are damping ratios, as a spreadsheet stores 2%, 5% and 10%."""
    filled = [cell.replace(",", ".") for cell in cells if cell]
    return len(filled) > 1 and "0.05" in filled and all(re.fullmatch(r"0(?:\.[0-2]\d*|\.3)?", cell) for cell in filled)


def column_dampings(headings: list[str], heading_line: int, titles: Lines, comma_separated: bool) -> list[Dampings]:
    """The dampings stated for the column under each heading.

    The titles count if no heading gives a damping. If they agree with no heading, both are offered as uncertain.
    """
    in_titles = []
    for index, line in titles.items():
        if len(headings) > 1 and (listed := _listed_dampings(line)):
            in_titles += [HeaderSetting(ratio, index, certain=False) for ratio in listed]  # in no known order
        else:
            in_titles += dampings_in(line, index, comma_separated)
    stated = [dampings_in(heading, heading_line) for heading in headings]
    in_headings = [[replace(setting, certain=len(column) == 1) for setting in column] for column in stated]
    is_about_hazard = any(_HAZARD.search(normalize_text(line)) for line in titles.values())
    if not (is_about_hazard and in_titles):
        in_headings = _with_bare_percentages(in_headings, headings, heading_line, is_about_hazard)

    heading_ratios = {setting.value for column in in_headings for setting in column}
    if not heading_ratios:
        return [in_titles] * len(headings)
    if in_titles and heading_ratios.isdisjoint(setting.value for setting in in_titles):
        return [[replace(setting, certain=False) for setting in column + in_titles] for column in in_headings]
    return in_headings


def _with_bare_percentages(
    stated: list[Dampings], headings: list[str], line: int, is_about_hazard: bool
) -> list[Dampings]:
    """Where a heading states no damping, take a percentage in it for one, provided that all could be dampings."""
    percentages = [percentages_in(heading) for heading in headings]
    if any(ratio > _HIGHEST_RATIO for ratios in percentages for ratio in ratios):
        return stated
    completed = []
    for column, heading, ratios in zip(stated, headings, percentages, strict=True):
        # The percentage in "30% Sa" may be a share of a spectrum, while "5% Sa" gives a damping.
        may_be_share = max(ratios, default=0) > 0.1 and bool(_SHARE_OF_SPECTRUM.search(normalize_text(heading)))
        is_doubtful = is_about_hazard or (may_be_share and [0.05] not in percentages)
        implied = [HeaderSetting(ratio, line, certain=not is_doubtful) for ratio in ratios]
        if implied and is_doubtful:  # they may be probabilities or shares, of spectra for the usual 5 %
            implied.append(HeaderSetting(0.05, None, certain=False))
        completed.append(column or implied)
    return completed


def unclear_damping_line(headings: list[str], heading_line: int, titles: Lines) -> int | None:
    """The index of a line that may give a damping in words that are not understood."""
    for heading in headings:
        has_small_ratio = re.search(r"(?<![\d.])0[.,]0\d", heading)
        if has_small_ratio or may_give_damping(heading):
            return heading_line
    return next((index for index, line in titles.items() if may_give_damping(line)), None)


def split_by_damping(
    spectrum: CandidateSpectrum, dampings: Floats, heading: str, heading_line: int
) -> Iterator[CandidateSpectrum]:
    """A spectrum for each value in a column of `dampings` with this `heading`, such as `simqke spectrum` writes."""
    last_filled_row = np.maximum.accumulate(np.where(np.isnan(dampings), 0, np.arange(dampings.size)))
    dampings = dampings[last_filled_row]  # an empty cell repeats the one above
    divisors = _possible_divisors(float(dampings.max()), "%" in heading)
    for value in dict.fromkeys(dampings.tolist()):
        rows = np.flatnonzero(np.isclose(dampings, value, equal_nan=True))
        ratios = [round(value / divisor, 9) for divisor in divisors]
        yield spectrum._replace(
            abscissas=spectrum.abscissas[rows],
            ordinates=spectrum.ordinates[rows],
            lines=[spectrum.lines[row] for row in rows.tolist()],
            damping=[HeaderSetting(ratio, heading_line, certain=len(ratios) == 1) for ratio in ratios],
        )


def _possible_divisors(largest: float, is_headed_percent: bool) -> list[int]:
    """What turns a column of dampings into ratios: 100 for percentages, 1 for ratios, or both if that is unclear."""
    if is_headed_percent:
        return [100] if largest >= 0.25 else [1, 100]  # a spreadsheet stores 0.05 where it shows 5%
    return [100] if largest >= 1 else [1]
