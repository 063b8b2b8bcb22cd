"""The time step, number of samples and component that a free-form header states, in several languages.

A `header` maps the index of each line of text to the line. The patterns for the time step and the count are written for
text that has passed through `normalize_text`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.text import Text
from simqke.formats.headings import names_direction, normalize_text, seconds_in
from simqke.formats.records.headers import parse_float

# Labels of a time step: "dt", "Time increment", "equally spaced intervals", "Zeitschritt" or "pas de temps".
_STEP_LABEL = (
    r"dt|delt|delta[ -]?t|δ ?t|(?:time|sampl\w+|digitiz\w+)[ -]?(?:step|incr\w*\.?|interval|period|spacing)(?: size)?|"
    r"sampling time|(?:equal(?:ly)?[ -]spac\w+)(?: intervals)?|intervals? of|zeitschritt\w*|abtastintervall|"
    r"pas de temps|pas d.echantillonnage|(?:passo|intervallo|paso|intervalo|incremento) "
    r"(?:temporale?|d[ie] (?:campionamento|tiempo|tempo|muestreo|amostragem))|zaman adimi|шаг(?: по времени)?|"
    r"(?:时间|采样|時間|取樣|サンプリング)(?:间隔|步长|間隔|刻み|周期)|步长|刻み(?:時間|幅)?|시간 ?간격"
)
# Labels of a sampling rate: "Sampling freq.", "fs", "samples per second" or "Abtastrate".
_RATE_LABEL = (
    r"sampl\w+[ -]?(?:rate|freq\w*\.?)|sampling(?=\W*\d+ ?hz)|samples per second|sampled at|"
    r"fs|sps|abtast(?:rate|frequenz)|"
    r"fre[cq]\w+ d[ie'\u2019] ?(?:echantillonnage|campionamento|muestreo|amostragem)|частота дискретизации|"
    r"(?:采样|取樣|サンプリング)(?:频率|頻率|率|周波数)"
)
# Labels of the number of samples: "NPTS", "No. of data points" or "Anzahl der Werte".
_COUNT_LABEL = (
    r"ndata|npts|n ?points|n ?samples|(?:number|no\.?|num\.?) of (?:data(?: points| values)?|points|samples|values)|"
    r"anzahl(?: der)? (?:werte|punkte)|(?:nombre|numero) d[ie] (?:points|punti|puntos|pontos|campioni|datos|dati)|"
    r"(?:数据|采样)?点数|データ(?:点|個)?数"
)
# The unit of a rate or a step: "Hz", "samples/sec", "s" or "msec".
_UNIT = r"k?hz|sps|(?:samples|pts)(?:/| per )s\w*|(?:m|milli|u|μ)?s(?:e[ckg]\w*)?\b|[毫ミリ]*秒|\u043c?\u0441\b"
# What stands between a label and its value: " = ", ": " or " of ".
_LABEL_TO_VALUE = r"[\s,;:=\"|]*(?:(?:of|is|at|de|di|von|为|為)\s*)?"
# A step or a rate: "0.01", "0,01", "1.0e-02" or "1/100". Not the start of "0.1-25", "10 min" or "0.3 g".
_VALUE = (
    r"(?P<value>1/\d+|(?:\d+[.,]\d+|\d*\.\d+|\d+\.?)(?:[ed][-+]?\d+)?)"
    r"(?![\d.]|\s?[-~]\s?\d|\s?(?:min|h(?:ou)?r|day|g\b))"
)

# The next two patterns have the same groups: the `value`, its unit `before` or `after` it, and whether it is a `rate`.
# The label first: "dt = 0.01 s", "Sampling rate (Hz): 100" or, at the start of a line, "Interval: 0.01".
_LABEL_THEN_STEP = re.compile(
    rf"(?:(?<![a-z0-9])(?:{_STEP_LABEL}|(?P<rate>{_RATE_LABEL}))|^\W*(?:step|interval|increment))"
    rf"\s*(?:[(\[]?(?:in )?(?P<before>{_UNIT})[)\]]?)?{_LABEL_TO_VALUE}{_VALUE}[\s,;\"]*[(\[]?(?P<after>{_UNIT})?"
)
# The value first: "100 samples/sec", "0.01 s intervals" or "0.01 = dt".
_STEP_THEN_LABEL = re.compile(
    rf"(?<![\w.,]){_VALUE}\s*(?:(?P<after>{_UNIT})\.?\s*)?(?P<before>)"
    rf"(?:(?P<rate>(?<=sps)|(?<=sps )|samples(?:/| per )s)|intervals?\b|[=:]?\s*(?:dt|time[ -]?step)\W*$)"
)
# "Resampled to 100 Hz" or "interpolated at 0.005 s".
_RESAMPLED = re.compile(rf"(?:(?:re|down|up)-?sampled|decimated|interpolated) (?:to|at) {_VALUE}\s*(?:k?hz)?")
# "NPTS = 4000".
_LABEL_THEN_COUNT = re.compile(rf"(?<![a-z0-9])(?:{_COUNT_LABEL})[\s,;:=\"|]+(\d+)(?:\.0*)?(?![.\de])")
# "4000 data points", but not "8 values per line".
_COUNT_THEN_LABEL = re.compile(
    r"(?<![\w.,])(\d+)\s+(?:data )?(?:points|samples|values|n?pts)\b(?! ?(?:/|per|a |across|each))"
)
# Text before a setting which shows that it is not this record's: "Original" in "Original sampling rate: 200 Hz".
_OF_ANOTHER_SERIES = re.compile(
    r"\b(?:origin|raw|before|previous|former|uncorrected|output|analysis|integration)[^,;]*$"
)
# Text before a setting which shows that it is a field: nothing, a separator, a wide gap or the previous field's number.
_FIELD_START = re.compile(r"(?:^|[,;\t|(]|\s{2}|\d\s)\W*$")
_COMPONENT_LABEL = (
    r"(?:comp(?:on\w*|osante?s?|s?\b\.?)|channels?|directions?|dir\.|orientations?|ax[ie]s|richtung|komponenten?|成分|方向)"
    r"(?: (?:of motion|order|names?|codes?))?"
)
# "Component: NS", "Channel = HNZ" or "Components: E N Z".
_COMPONENT = re.compile(
    rf"(?i)\W*(?:{_COMPONENT_LABEL}|(?P<plural>columns|data sequence))\s*[:=,;\t]\W*(?P<names>\w.*)"
)
# "Column 2: NS" or "Ch3 = UD".
_NUMBERED_COMPONENT = re.compile(r"(?i)\b(?:col\w*|ch\w*|comp\w*)\.? ?#?(\d+) *[:=] *([\w-]+)")
# A title that names the vertical: "Vertical component", "Station X, comp UP" or "U-D acceleration".
_VERTICAL_IN_TITLE = re.compile(
    r"(?i)(?<![\w-])(?:(?:comp\w*|channel|direction)[\s.:=,;]+(up|down|dwn|u-?d|z|v|vert(?:i[ck]al\w*)?|[hbe][nlgh]z)|"
    r"(up|u-?d|z|vert(?:i[ck]al\w*)?)[ -](?:comp|direc|acc|ground|motion|record)\w*)(?![\w-])|"
    r"(?:^|,)\W*(u-?d|dwn|vertical|(?-i:UP)|[hbe][nlgh]z)\W*$"
)
_HORIZONTAL_IN_TITLE = re.compile(r"(?i)hori?z|(?<![\w-])(?:n-?s|e-?w|[hb][nlgh][en])(?![\w-])")
# A line of any one word and a number: "tstep,0.01".
_WORD_THEN_NUMBER = re.compile(r"\W*[^\W\d][^\s,;=:]*[\s,;=:\"]+(\d*[.,]?\d+(?:[eEdD][-+]?\d+)?)[\s,;\"]*")


class StatedValue(NamedTuple):
    """A time step in s, or a number of samples, that a header states."""

    value: float
    line: int  # the index of its line
    is_field: bool = True  # as in "dt = 0.01". If not, a sentence mentions it, and the user's option overrides it
    text: str = ""  # as written, if it stands without a label


def stated_time_step(text: Text, header: dict[int, str], given_step: float | None) -> StatedValue | None:
    """The header's time step. None if it has none, or if the user's `given_step` is to be used in its place."""
    steps = list(_time_steps(header))
    steps = [step for step in steps if step.is_field] or steps
    if not steps:
        return None
    first = steps[0]
    conflicting = next((step for step in steps if not math.isclose(step.value, first.value, rel_tol=5e-3)), None)
    if conflicting and given_step is None:
        first_line = text.place(first.line).line
        problem = f"the header gives time steps of {first.value:g} s (line {first_line}) and {conflicting.value:g} s."
        raise InputError(problem, "Give the right one with --dt.", text.place(conflicting.line))
    if conflicting:
        return None
    if first.is_field or given_step is None or math.isclose(given_step, first.value, rel_tol=1e-4):
        return first
    problem = f"{text.place(first.line)} mentions a time step of {first.value:g} s, but --dt is used."
    Message(problem, kind="overridden").log()
    return None


def _time_steps(header: dict[int, str]) -> Iterator[StatedValue]:
    """Every time step that the header gives for this record, as a step or as a sampling rate."""
    for index, line in header.items():
        line = normalize_text(line)
        if resampled := _RESAMPLED.search(line):  # "recorded at 200 Hz, resampled to 100 Hz" is read as "fs = 100 Hz"
            line = f"{'fs' if 'hz' in resampled[0] else 'dt'} = {line[resampled.start('value') :]}"
        for match in list(_LABEL_THEN_STEP.finditer(line)) or _STEP_THEN_LABEL.finditer(line):
            step = _step_in_seconds(match)
            text_before = line[: match.start()]
            if step is not None and not _OF_ANOTHER_SERIES.search(text_before):
                is_field = bool(_FIELD_START.search(text_before)) or match[0].startswith("dt")
                yield StatedValue(step, index, is_field)


def _step_in_seconds(match: re.Match[str]) -> float | None:
    """The time step that a match gives. None unless it is below 1 s, or is 1 s with its unit stated."""
    written = match["value"]
    unit = match["after"] or match["before"] or ""
    seconds = seconds_in(unit)
    is_rate = not seconds and (unit or match["rate"] is not None)
    if is_rate and not unit:
        written = written.partition(",")[0]  # in "fs,100,4000" the comma separates cells
    value = 1 / max(1, int(written[2:])) if written.startswith("1/") else parse_float(written)
    if is_rate:
        rate = 1000 * value if unit == "khz" else value
        step = 1 / rate if rate > 1 else 0
    else:
        step = float(f"{value * (seconds or 1):.12g}")  # without round-off
    return step if 0 < step <= (1 if seconds else 1 - 1e-9) else None


def stated_count(header: dict[int, str]) -> StatedValue | None:
    """The header's number of samples. "NPTS = 4000" on any line is preferred to "4000 points"."""
    for pattern in (_LABEL_THEN_COUNT, _COUNT_THEN_LABEL):
        for index, line in header.items():
            line = normalize_text(line)
            match = pattern.search(line)
            if not match or _OF_ANOTHER_SERIES.search(line[: match.start()]):
                continue
            if pattern is _LABEL_THEN_COUNT:
                is_field = bool(_FIELD_START.search(line[: match.start()])) or match[0].startswith(("ndata", "npts"))
            else:
                is_field = match.start() == 0
            return StatedValue(int(match[1]), index, is_field)
    return None


def step_and_count_by_position(header: dict[int, str]) -> tuple[StatedValue | None, StatedValue | None]:
    """The time step and the count of a "Basics of Vibration" file, or two Nones.

    Its header has at most three lines. The last two hold the step and the count, each after any one word.
    """
    if len(header) not in (2, 3):
        return None, None
    step_line, count_line = list(header)[-2:]
    step = _WORD_THEN_NUMBER.fullmatch(header[step_line])
    count = _WORD_THEN_NUMBER.fullmatch(header[count_line])
    if step and count and count[1].isdigit() and 0 < parse_float(step[1]) < 1:
        return StatedValue(parse_float(step[1]), step_line), StatedValue(int(count[1]), count_line)
    return None, None


def stated_component(header: dict[int, str]) -> str:
    """The component's name, if the header gives exactly one. A title counts only if it names the vertical."""
    if len(stated_components(header)) > 1:
        return ""
    fields = [match for line in header.values() if (match := _COMPONENT.match(line)) and not match["plural"]]
    names = {re.split(r"[^\w/.-]", match["names"])[0].rstrip("./") for match in fields}
    if not names and not any(map(_HORIZONTAL_IN_TITLE.search, header.values())):
        titles = [match for line in header.values() if (match := _VERTICAL_IN_TITLE.search(line))]
        return next((match[match.lastindex or 0] for match in titles), "")
    return names.pop() if len(names) == 1 else ""


def stated_components(header: dict[int, str]) -> list[str]:
    """The directions that a header lists, in one field or one by one with their numbers."""
    numbered = {int(number): name for line in header.values() for number, name in _NUMBERED_COMPONENT.findall(line)}
    lists = [[numbered[number] for number in sorted(numbered)]]
    for line in header.values():
        if match := _COMPONENT.match(line):
            without_remarks = re.sub(r"\(.*?\)|\b(?:and|und|et)\b", " ", match["names"])
            lists.append(re.findall(r"(?i)(?<!/)\b(?:n/s|e/w|u/d)\b|\d+ ?deg\w*|[\w-]+", without_remarks))
    for names in lists:
        if names and re.fullmatch(r"(?i)time|t", names[0]):
            names = names[1:]
        if len(names) > 1 and all(names_direction(name) or name.isdigit() for name in names):
            return names
    return []
