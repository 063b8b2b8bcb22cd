"""Records in plain text or CSV: one column, time and acceleration, or a few lines of header and the values."""

from __future__ import annotations

import re

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.text import Text
from simqke.core.units import Unit
from simqke.formats.records.headers import check_count
from simqke.formats.records.samples import Asked, RecordFormat, Samples
from simqke.formats.tables import Table, heading_unit, mentioned_units, parse_table

_LEAD = r"(?:^|[\s,;#\"(])"
_STEP = re.compile(
    rf"{_LEAD}(?:dt|delt|time[ _]?step)\s*(?:[(\[]s(?:ec)?[)\]])?[\s,;:=\"]+(\d*[.,]?\d+(?:e-?\d+)?)\s*(ms)?", re.I
)
_COUNT = re.compile(rf"{_LEAD}(?:ndata|npts)[\s,;:=\"]+(\d+)(?![.\deE])", re.I)
_TIME = re.compile(r"\W*(?:t\b|t_|time|zeit|temps|tempo|tiempo)", re.I)
_ACCELERATION = re.compile(r"acc|^\W*a(?:g?\b|_)", re.I)
_OTHER_MOTION = re.compile(r"\W*(?:vel|disp|ps[av]|s[avd](?:\b|_))", re.I)


def _read(text: Text, asked: Asked) -> Samples:
    column, time_step = asked
    table = parse_table(text)
    stated_step, stated_count = _stated(table)
    rows = table.rows
    if (
        column is None
        and len(rows[0]) > 2
        and len(rows[-1]) < len(rows[0])
        and len({len(row) for row in rows[:-1]}) == 1
    ):
        if len(rows) > 2 and _rises(np.array([row[0] for row in rows])):
            table.columns()  # refuses the short last row of a table
        columns = np.concatenate(rows)[None]  # a series that wraps over the lines
    else:
        columns = table.columns()
    headings = table.headings if len(table.headings) == len(columns) else []
    times = _time_column(columns, headings)
    chosen = _chosen(table, columns, headings, column, times)
    values = columns[chosen]
    if times is not None:
        stated_step = _step(table, columns[times], headings[times] if headings else "", time_step)
    elif stated_step is None and _has_bare_header(table, values, time_step):
        stated_step, stated_count, values = float(values[0]), (int(values[1]), table.place(1)), values[2:]
    if stated_count is not None:
        check_count(values.size, *stated_count)
    return Samples(values, stated_step, _unit(table, headings[chosen] if headings else ""))


def _stated(table: Table) -> tuple[float | None, tuple[int, Place] | None]:
    """The time step and count that the header gives. In "Basics of Vibration" they may have any labels."""
    labelled = [
        re.fullmatch(r"\W*[^\W\d][^\s,;=:]*[\s,;=:\"]+(\d*[.,]?\d+(?:[eEdD][-+]?\d+)?)[\s,;\"]*", line)
        for line in table.header[-2:]
    ]
    place = table.text.place(max(0, table.lines[0] - 1))
    if len(table.rows[0]) == 1 and len(labelled) == 2 and labelled[0] and labelled[1] and labelled[1][1].isdigit():
        step = float(labelled[0][1].replace(",", ".").lower().replace("d", "e"))
        if 0 < step < 1 and (len(table.header) <= 3 or _STEP.search(table.header[-2])):
            return step, (int(labelled[1][1]), place)
    steps = [match for line in table.header if (match := _STEP.search(line))]
    counts = [match for line in table.header if (match := _COUNT.search(line))]
    found = float(steps[0][1].replace(",", ".")) / (1000 if steps[0][2] else 1) if len(steps) == 1 else None
    return found, (int(counts[0][1]), place) if counts else None


def _has_bare_header(table: Table, values: Floats, time_step: float | None) -> bool:
    """Whether the first two numbers are the time step and the count, with no labels."""
    if values.size < 4 or not (0 < values[0] < 1 and values[1] >= 2 and float(values[1]).is_integer()):
        return False
    typed_whole = table.text.lines[table.lines[1]].strip(' \t,;"').isdigit()
    return bool(values[1] == values.size - 2 or (typed_whole and time_step in (None, values[0])))


def _rises(values: Floats) -> bool:
    return bool(np.mean(np.diff(values) > 0) > 0.9) if values.size > 1 else False


def _time_column(columns: Floats, headings: list[str]) -> int | None:
    if len(columns) == 1:
        return None
    named = [index for index, heading in enumerate(headings) if _TIME.match(heading)]
    rising = [index for index, values in enumerate(columns[:2]) if _rises(values)]
    if len(rising) == 2 and len(columns) > 2 and np.all(np.diff(columns[0]) == 1):
        del rising[0]  # row numbers
    return next(iter(named or rising), None)


def _chosen(table: Table, columns: Floats, headings: list[str], column: int | None, times: int | None) -> int:
    others = [index for index in range(len(columns)) if index != times]
    named = [index for index in others if headings and _ACCELERATION.search(headings[index])]
    if column is not None:
        if column - 1 not in others:
            remedy = f"Give one of {', '.join(str(index + 1) for index in others)}."
            raise InputError(f"--column is {column}, which is not a column of values.", remedy, table.place(0))
        return column - 1
    if len(others) > 1 and len(named) != 1:
        problem = f"the file has {len(columns)} columns" + (", and none is a rising time." if times is None else ".")
        raise InputError(
            problem, "Say which holds the acceleration with --column, or save one sample a line.", table.place(0)
        )
    return (named or others)[0]


def _step(table: Table, times: Floats, heading: str, given: float | None) -> float | None:
    """The time step, if the times are even to within their rounding. Row numbers give none."""
    if times.size < 2:
        return None
    if re.search(r"[(\[_ ](?:ms|msec)\b", heading):
        times = times / 1000
    steps, mean = np.diff(times), (times[-1] - times[0]) / (times.size - 1)
    quantum = next(
        (10.0**-places for places in range(9) if np.allclose(times.round(places), times, rtol=0, atol=1e-10)), 0.0
    )
    slack = max(0.01 * mean, 1.001 * quantum if quantum <= mean / 3 else 0.0)
    jumps = np.flatnonzero(np.abs(steps - np.median(steps)) > max(slack, 0.02 * mean))
    strays = np.flatnonzero(np.abs(times - times[0] - mean * np.arange(times.size)) > slack)
    if mean <= 0 or jumps.size or strays.size:
        row = int(jumps[0] + 1 if jumps.size else strays[0] if strays.size else 1)
        problem = (
            f"the time step is not even: {times[row]:g} s follows {times[row - 1]:g} s, where the "
            f"usual step is {np.median(steps):g} s."
        )
        raise InputError(
            problem, "Restore the missing or repeated rows, or resample the record evenly.", table.place(row)
        )
    if mean >= 0.5:
        if mean == 1 and given is not None:
            return None
        remedy = "Times must be in s, or in ms if the heading says so. If these are row numbers, give --dt."
        raise InputError(f"the times go up by {mean:g}, too much for a time step in s.", remedy, table.place(1))
    rounded = (float(f"{mean:.{digits}g}") for digits in range(1, 13))
    return next(
        step
        for step in rounded
        if abs(step - mean) * (times.size - 1) <= max(min(slack, quantum / 2), 1e-11 * times.size * mean)
    )


def _unit(table: Table, heading: str) -> Unit | None:
    found = heading_unit(heading) if heading else None
    if (found and found[1] != 2) or (_OTHER_MOTION.match(heading) and len(heading) < 30):
        place = table.text.place(max(0, table.lines[0] - 1))
        raise InputError(
            f"the column '{heading}' does not hold ground accelerations.",
            "Use the acceleration file or --column.",
            place,
        )
    if found:
        return found[0]
    if re.search(r"[(\[]", heading):
        return None  # it names a unit that is not known here, so none from elsewhere applies
    units = {unit for unit, power in mentioned_units(table.header) if power == 2}
    return units.pop() if len(units) == 1 else None


FORMAT = RecordFormat("columns", lambda _text: True, _read)
