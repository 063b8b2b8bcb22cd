"""What the lines of text over a table of accelerations state: time step, count, unit and component."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from simqke.core.errors import InputError, Place
from simqke.core.text import Text
from simqke.formats import headings
from simqke.formats.headings import QUANTITIES, Named, quantities_in, words
from simqke.formats.records.headers import real, refuse_quantity
from simqke.formats.records.samples import Asked, Samples

log = logging.getLogger("simqke")

_STEP_LABELS = (
    r"dt|delt|delta[ -]?t|δ ?t|(?:time|sampl\w+|digitiz\w+)[ -]?(?:step|incr\w*\.?|interval|period|spacing)(?: size)?|"
    r"sampling time|(?:equal(?:ly)?[ -]spac\w+)(?: intervals)?|intervals? of|zeitschritt\w*|abtastintervall|"
    r"pas de temps|pas d.echantillonnage|(?:passo|intervallo|paso|intervalo|incremento) "
    r"(?:temporale?|d[ie] (?:campionamento|tiempo|tempo|muestreo|amostragem))|zaman adimi|шаг(?: по времени)?|"
    r"(?:时间|采样|時間|取樣|サンプリング)(?:间隔|步长|間隔|刻み|周期)|步长|刻み(?:時間|幅)?|시간 ?간격"
)
_RATE_LABELS = (
    r"sampl\w+[ -]?(?:rate|freq\w*\.?)|sampling(?=\W*\d+ ?hz)|samples per second|sampled at|"
    r"fs|sps|abtast(?:rate|frequenz)|"
    r"fre[cq]\w+ d[ie'\u2019] ?(?:echantillonnage|campionamento|muestreo|amostragem)|частота дискретизации|"
    r"(?:采样|取樣|サンプリング)(?:频率|頻率|率|周波数)"
)
_COUNT_LABELS = (
    r"ndata|npts|n ?points|n ?samples|(?:number|no\.?|num\.?) of (?:data(?: points| values)?|points|samples|values)|"
    r"anzahl(?: der)? (?:werte|punkte)|(?:nombre|numero) d[ie] (?:points|punti|puntos|pontos|campioni|datos|dati)|"
    r"(?:数据|采样)?点数|データ(?:点|個)?数"
)
_UNIT = r"k?hz|sps|(?:samples|pts)(?:/| per )s\w*|(?:m|milli|u|μ)?s(?:e[ckg]\w*)?\b|[毫ミリ]*秒|\u043c?\u0441\b"
_JOIN = r"[\s,;:=\"|]*(?:(?:of|is|at|de|di|von|为|為)\s*)?"
_VALUE = (
    r"(?P<value>1/\d+|(?:\d+[.,]\d+|\d*\.\d+|\d+\.?)(?:[ed][-+]?\d+)?)"
    r"(?![\d.]|\s?[-~]\s?\d|\s?(?:min|h(?:ou)?r|day|g\b))"
)
_STEP = re.compile(
    rf"(?:(?<![a-z0-9])(?:{_STEP_LABELS}|(?P<rate>{_RATE_LABELS}))|^\W*(?:step|interval|increment))"
    rf"\s*(?:[(\[]?(?:in )?(?P<before>{_UNIT})[)\]]?)?{_JOIN}{_VALUE}[\s,;\"]*[(\[]?(?P<after>{_UNIT})?"
)
_STEP_FIRST = re.compile(
    rf"(?<![\w.,]){_VALUE}\s*(?:(?P<after>{_UNIT})\.?\s*)?(?P<before>)"
    rf"(?:(?P<rate>(?<=sps)|(?<=sps )|samples(?:/| per )s)|intervals?\b|[=:]?\s*(?:dt|time[ -]?step)\W*$)"
)
_RESAMPLED = re.compile(rf"(?:(?:re|down|up)-?sampled|decimated|interpolated) (?:to|at) {_VALUE}\s*(?:k?hz)?")
_COUNT = re.compile(rf"(?<![a-z0-9])(?:{_COUNT_LABELS})[\s,;:=\"|]+(\d+)(?:\.0*)?(?![.\de])")
_COUNT_FIRST = re.compile(
    r"(?<![\w.,])(\d+)\s+(?:data )?(?:points|samples|values|n?pts)\b(?! ?(?:/|per|a |across|each))"
)
_OF_ANOTHER = re.compile(r"\b(?:origin|raw|before|previous|former|uncorrected|output|analysis|integration)[^,;]*$")
_FIELD_START = re.compile(r"(?:^|[,;\t|(]|\s{2}|\d\s)\W*$")
_COMPONENT = re.compile(
    r"(?i)\W*(?:comp\w*|channel|direction|dir\.|orientation|richtung|成分|方向)\s*[:=,;\t]\W*(\w[\w-]*)"
)
_SERIES = r"(?:time[ -]?)?(?:histor\w*|series|records?|traces?|data|values|wave(?:form)?s?)\b"
_NOT_THE_SERIES = re.compile(r"(?:site|wave|shear|soil)[ -]?vel|(?:displacement|velocity) (?:pulse|history analysis)")
_OTHER_SERIES = re.compile(
    r"(?i)\W*(?:ps[av]|s[avd](?:\b|_)|se ?[(\[]|spectr(?!\w*[ _-]?(?:match|compat))|fourier|strain|stress|force|"
    r"v[xyz]\b|v\(t\))"
)


class Stated(NamedTuple):
    """A value from the line with this index. If not `firm`, it stands in a sentence, and an option beats it."""

    value: float
    line: int
    firm: bool = True


def _steps(header: dict[int, str]) -> Iterator[Stated]:
    for index, line in header.items():
        line = words(line)
        if changed := _RESAMPLED.search(line):
            line = f"{'fs' if 'hz' in changed[0] else 'dt'} = {line[changed.start('value') :]}"
        for match in list(_STEP.finditer(line)) or _STEP_FIRST.finditer(line):
            unit, typed = match["after"] or match["before"] or "", match["value"]
            seconds = headings.seconds_in(unit)
            is_rate = not seconds and (bool(unit) or match["rate"] is not None)
            if is_rate and not unit:
                typed = typed.partition(",")[0]
            value = 1 / max(1, int(typed[2:])) if typed.startswith("1/") else real(typed)
            value = value * (1000 if unit == "khz" else 1)
            step = (1 / value if value > 1 else 0) if is_rate else float(f"{value * (seconds or 1):.12g}")
            if 0 < step <= 1 - 1e-9 * (not seconds) and not _OF_ANOTHER.search(line[: match.start()]):
                yield Stated(step, index, bool(_FIELD_START.search(line[: match.start()])) or match[0][:2] == "dt")


def step_in(text: Text, header: dict[int, str], given: float | None) -> Stated | None:
    """The time step, unless the one `given` is to be taken for it."""
    found = list(_steps(header))
    found = [each for each in found if each.firm] or found
    for other in found:
        if not math.isclose(other.value, found[0].value, rel_tol=5e-3):
            if given is not None:
                return None
            problem = (
                f"the header gives time steps of {found[0].value:g} s (line {found[0].line + 1}) and {other.value:g} s."
            )
            raise InputError(problem, "Give the right one with --dt.", text.place(other.line))
    if found and not found[0].firm and given is not None and not math.isclose(given, found[0].value, rel_tol=1e-4):
        log.warning(f"{text.place(found[0].line)} speaks of a step of {found[0].value:g} s, but --dt is taken.")
        return None
    return next(iter(found), None)


def count_in(header: dict[int, str]) -> Stated | None:
    for pattern in (_COUNT, _COUNT_FIRST):
        for index, line in header.items():
            if (match := pattern.search(line := words(line))) and not _OF_ANOTHER.search(line[: match.start()]):
                is_field = _FIELD_START.search(line[: match.start()]) or match[0].startswith(("ndata", "npts"))
                return Stated(int(match[1]), index, bool(is_field) and (pattern is _COUNT or match.start() == 0))
    return None


def any_labels(header: dict[int, str]) -> tuple[Stated, Stated] | None:
    """The time step and count as "Basics of Vibration" has them: on the last two lines, with any labels."""
    pattern = r"\W*[^\W\d][^\s,;=:]*[\s,;=:\"]+(\d*[.,]?\d+(?:[eEdD][-+]?\d+)?)[\s,;\"]*"
    found = [(index, match[1]) for index, line in list(header.items())[-2:] if (match := re.fullmatch(pattern, line))]
    if len(found) == 2 and len(header) <= 3 and found[1][1].isdigit() and 0 < real(found[0][1]) < 1:
        return Stated(real(found[0][1]), found[0][0]), Stated(int(found[1][1]), found[1][0])
    return None


def component_in(header: dict[int, str]) -> str:
    named = {match[1] for line in header.values() if (match := _COMPONENT.match(line))}
    return named.pop() if len(named) == 1 else ""


def unit_in(text: Text, header: dict[int, str], heading: str, asked: Asked) -> Named | None:
    """The unit of the values under `heading`. Refuses them if they are said to be something else than acceleration."""
    last = text.place(max((index for index, line in header.items() if heading[:2] in line), default=0))
    named = headings.heading_unit(heading) if heading else None
    is_other = _OTHER_SERIES.match(heading) or _series_in(heading) in ({0}, {1})
    if (named and named.power != 2) or (is_other and len(heading) < 30):
        problem = f"the column '{heading}' does not hold ground accelerations."
        raise InputError(problem, "Use the acceleration file or --column.", last)
    if not headings.is_acceleration(heading):
        _refuse_other_motion(text, header)
    for index, line in header.items():
        if re.search(
            r"(?:scal\w+|calibration) ?factor|\b(?:scale|factor) ?[:=]|倍率|multipl(?:y|ied)\b|divided? by", words(line)
        ):
            log.warning(f"{text.place(index)} speaks of a factor. None is applied: the values are read as they stand.")
    if named is not None:
        return _plain(named, last, asked)
    if headings.hides_unit(heading):
        return None
    found = [
        (each, labelled, index)
        for index, line in header.items()
        for each, labelled in headings.units_in(line)
        if each.power == 2 and not (each.unit and headings.other_units(line, each.unit))
    ]
    if len({each for each, _, _ in found}) != 1:
        return None
    named, labelled, index = max(found, key=lambda each: each[1])
    is_firm = labelled or re.match(r"\W*(?:ground |the )?(?:acc|values|data)", words(header[index]))
    if not is_firm and named.unit and asked.unit and named.unit.metres != asked.unit.metres:
        log.warning(f"{text.place(index)} speaks of {named.unit}, but --units is taken.")
        return None
    return _plain(named, text.place(index), asked)


def _plain(named: Named, place: Place, asked: Asked) -> Named | None:
    if named.unit is None and asked.unit is None:
        log.warning(
            f"{place}: the factor beside the unit can be read two ways, so the unit is taken as unknown. "
            'Give the size of 1 with --units, as in --units "0.001 g".'
        )
    return named if named.unit else None


def _series_in(line: str) -> set[int]:
    """The quantities that a line names alone or as a series, as in "Velocity record" but not "Velocity pulse"."""
    line = re.sub(r"[(\[].*?[)\]]|\b(?:ground|corrected|absolute|relative)\b|(?<=\w)\.|\bfrom\b.*", " ", words(line))
    alone = r"(?:^|[:=])\W*(\w+)(?:(?: +[a-z-]{1,3}\d?)?\W*$| +(?:of|at|du|de|del)\b\D*$)"
    names = re.findall(rf"(\w+)\W+{_SERIES}|{_SERIES} of (?:the )?\s*(\w+)|{alone}", line)
    is_figure = re.search(r"peak|max|shear|initial|最大|峰值", line)
    return set() if is_figure else quantities_in(" ".join(name for found in names for name in found))


def _refuse_other_motion(text: Text, header: dict[int, str]) -> None:
    """A line that names the series as velocity or displacement, where none names it as acceleration."""
    said: dict[int, int] = {}
    header = {index: line for index, line in header.items() if not _NOT_THE_SERIES.search(words(line))}
    for index, line in header.items():
        is_about_all = re.match(rf"\W*(?:the |all )?{_SERIES}|\s*[(\[]", words(line))
        for each, labelled in headings.units_in(line):
            if each.power in quantities_in(line) or (each.power and (labelled or is_about_all)):
                said[each.power] = index
        said |= dict.fromkeys(_series_in(line), index)
    if said and 2 not in said:
        remedy = "Use the acceleration file. If this is the one, correct the line."
        raise refuse_quantity(QUANTITIES[max(said)], text.place(said[max(said)]), remedy)
    named = {power: index for index, line in header.items() for power in quantities_in(line)}
    has_unit = any(each.power == 2 for line in header.values() for each, _ in headings.units_in(line))
    if named and 2 not in named and not has_unit:
        what = QUANTITIES[max(named)]
        log.warning(f"{text.place(named[max(named)])} speaks of {what}, but the values are taken as accelerations.")


def refuse_sheet(name: str, text: Text) -> None:
    """A sheet that is named for another quantity."""
    if (named := _series_in(name)) and 2 not in named:
        raise refuse_quantity(QUANTITIES[max(named)], Place(text.name), "Name the sheet of accelerations with --sheet.")


def in_unit(samples: Samples, named: Named | None) -> Samples:
    """The samples in the unit that was named, of which the file's may be a part, such as mg."""
    return samples if named is None else samples._replace(unit=named.unit, size=named.size)
