"""Target spectra in two-column text or CSV."""

from __future__ import annotations

import re
from typing import TypeVar

import numpy as np

from simqke.core.arrays import Integers
from simqke.core.errors import InputError, Place
from simqke.core.targets import KINDS, Target
from simqke.core.text import Text
from simqke.core.units import UNKNOWN, Unit, lookup
from simqke.formats.tables import Table, heading_unit, mentioned_units, parse_table
from simqke.formats.targets.format import Given, TargetFormat

Setting = TypeVar("Setting")

_KIND_WORDS = {
    "sa": r"\b(?:p?sa|se|rotd\d+)\b|acc",
    "sv": r"\bp?sv\b|vel",
    "sd": r"\bsd\b|displ",
}
_AXIS_WORDS = {"period": r"period|\bt\b|\btn\b|\(s(?:ec)?\)|\[s(?:ec)?\]", "frequency": r"freq|\bhz\b|\bf\b"}
_DAMPING = re.compile(
    r"(?:damping|zeta|\bxi\b|\bh\b)(?: ratio)?\s*[:=]?\s*(\d*[.,]?\d+)\s*(%?)|(\d*[.,]?\d+)\s*(%)[- ]*damp", re.I
)


def _read(text: Text, given: Given) -> Target:
    """The target in `text`. What its header does not say must be given, and what it says may not be contradicted."""
    kind, axis, units, damping = given
    table = parse_table(text, least_columns=2)
    columns, headings, place = table.columns(), table.headings, text.place(max(0, table.lines[0] - 1))
    words = [re.sub(r"[_]", " ", heading).lower() for heading in headings]
    dampings = columns[words.index("damping")] if "damping" in words else None
    across, up = _pick(table, words, len(columns), kind)
    rows = np.arange(columns.shape[1])
    if dampings is None:
        damping = _settle("damping", _stated_damping(table), damping, place)
    else:
        damping = float(dampings[0]) if damping is None and np.ptp(dampings) == 0 else damping
        rows = np.flatnonzero(np.isclose(dampings, -1 if damping is None else damping))
        if not rows.size:
            problem = f"the file holds dampings of {', '.join(f'{each:g}' for each in np.unique(dampings)[:8])}."
            raise InputError(problem, "Select from them with --damping.", place)

    header = " ".join(table.header).replace("_", " ")
    unit = heading_unit(headings[up]) if headings else None
    if (
        unit is None
        and not (headings and re.search(r"[(\[]", headings[up]))
        and len(found := mentioned_units(table.header)) == 1
    ):
        unit = found.pop()
    stated_kind = _word(_KIND_WORDS, words[up] if words else "") or (
        KINDS[2 - unit[1]] if unit else _word(_KIND_WORDS, header)
    )
    named = None if units is None else lookup(units)
    if units is not None and named is None:
        raise InputError(f"{units!r} is not a unit.", "Use one such as g, m/s2, gal, cm/s, kine or mm.")
    unit = _settle("unit", unit, named, place)
    kind = _settle("kind", stated_kind, kind and kind.lower(), place) or (unit and KINDS[2 - unit[1]])
    axis = _settle("axis", _word(_AXIS_WORDS, words[across] if words else header), axis, place)
    if not kind or not axis:
        what, option = ("Sa, Sv or Sd", "--target-kind") if not kind else ("periods or frequencies", "--target-axis")
        remedy = f"Say so with {option}, or head the columns as in: period_s, sa_g"
        raise InputError(f"the file does not say whether it holds {what}.", remedy, place)
    if unit and KINDS[2 - unit[1]] != kind:
        raise InputError(
            f"the unit does not fit a spectrum of {kind.capitalize()}.", "Correct the heading or the options.", place
        )
    return _target(
        table, rows, across, up, kind, axis, unit[0] if unit else UNKNOWN, 0.05 if damping is None else damping
    )


def _word(patterns: dict[str, str], text: str) -> str | None:
    found = [name for name, pattern in patterns.items() if re.search(pattern, text, re.I)]
    return found[0] if len(found) == 1 else None


def _settle(what: str, stated: Setting | None, given: Setting | None, place: Place) -> Setting | None:
    if stated is not None and given is not None and stated != given:
        raise InputError(
            f"the header and the options give the target's {what} differently.",
            "Leave out the option, or correct the header.",
            place,
        )
    return given if stated is None else stated


def _stated_damping(table: Table) -> float | None:
    stated = set()
    for match in _DAMPING.finditer(" ".join(table.header)):
        value = float((match[1] or match[3]).replace(",", "."))
        stated.add(round(value / 100, 9) if match[2] or match[4] or value >= 1 else value)
    return stated.pop() if len(stated) == 1 else None


def _pick(table: Table, words: list[str], count: int, kind: str | None) -> tuple[int, int]:
    """The columns of the periods and of the values. Of several spectra, as `simqke spectrum` writes, the pseudo one."""
    kinds = [_word(_KIND_WORDS, word) for word in words]
    axes = [index for index, word in enumerate(words) if _word(_AXIS_WORDS, word) and not kinds[index]]
    if count == 2:
        return (1, 0) if axes == [1] else (0, 1)
    values = [index for index, each in enumerate(kinds) if each and each == (kind or "sa").lower()]
    values = [index for index in values if words[index].startswith("ps")] or values
    if not axes or len(values) != 1:
        remedy = "A target has two columns: period or frequency, and the spectral value."
        raise InputError(f"the file has {count} column{'s' * (count > 1)}.", remedy, table.place(0))
    return axes[0], values[0]


def _target(
    table: Table, rows: Integers, across: int, up: int, kind: str, axis: str, unit: Unit, damping: float
) -> Target:
    along, values = table.columns()[[across, up]][:, rows]
    steps = np.diff(along) * (1 if along[-1] >= along[0] else -1)
    zero = along == 0
    faults = (
        (
            np.append(False, steps <= 0),
            along,
            f"the {axis} {{:g}} is out of order or repeated.",
            "List them in order, each once.",
        ),
        ((along < 0) | (zero & (axis == "frequency")), along, f"the {axis} is {{:g}}.", "It must be positive."),
        ((values <= 0) & ~(zero & (kind != "sa")), values, "the spectral value is {:g}.", "It must be positive."),
    )
    for wrong, shown, problem, remedy in faults:
        if wrong.any():
            raise InputError(problem.format(shown[wrong.argmax()]), remedy, table.place(rows[wrong.argmax()]))
    periods = 1 / along if axis == "frequency" else along
    order = np.argsort(periods)
    return Target.from_table(periods[order], values[order], kind, unit, damping, table.text.name)


FORMAT = TargetFormat("columns", lambda _text: True, _read)
