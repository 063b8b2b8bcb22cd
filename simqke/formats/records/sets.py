"""Which set and component a record belongs to: by the marks on our exports, or by the components in its file."""

from __future__ import annotations

import re
from pathlib import Path

from simqke.core.motions import Context
from simqke.core.provenance import COMPONENTS, Provenance
from simqke.core.units import UNKNOWN, Unit, lookup
from simqke.formats.headings import is_vertical

_COMPONENT = "|".join(COMPONENTS)
_MEMBER = rf"(?P<suite>.+)_(?P<number>\d{{3,}})_(?P<component>{_COMPONENT})(?:_[a-z][\w.-]*?(?<!_\d{{3}}))??"
_SOLVER = r"_(?:opensees|sap2000|etabs)_(?P<unit>[\w-]+?)(?:_dt(?P<step>[\d.]+(?:e-\d+)?))?\.txt"
_LABEL = rf"; SET (?P<number>\d+) OF (?P<suite>\S*), COMPONENT (?P<component>{_COMPONENT})\s*$"


def set_label(context: Context) -> str:
    """What an export with room for it says of its set, so that the file may be renamed."""
    if context.number is None or context.component is None:
        return ""
    suite = re.sub(r"[^!-$&-+\--:<-~]", lambda match: f"%{ord(match[0]):x}%", context.suite)
    return f"; SET {context.number} OF {suite}, COMPONENT {context.component}"


def _member(match: re.Match[str] | None) -> Context:
    if match is None:
        return Context()
    return Context(Provenance(number=int(match["number"]), component=match["component"], run=match["suite"]))


def from_export(first_line: str, name: str, path: Path) -> Context:
    """By our label. Release 1.0.0 wrote none, but the record's `name` stands in the file, cut to 60 characters."""
    if label := re.search(_LABEL, first_line):
        suite = re.sub(r"%([0-9a-f]{1,5})%", lambda match: chr(int(match[1], 16)), label["suite"])
        return _member(label).with_provenance(run=suite)
    return from_history(name) if len(name) < 60 else from_name(path)


def from_history(name: str) -> Context:
    """By the name that we give to a history."""
    return _member(re.fullmatch(_MEMBER, name))


def from_name(path: Path) -> Context:
    """By the name that we give to an export."""
    return _member(re.fullmatch(rf"{_MEMBER}(?:{_SOLVER}|(?i:\.(?:acc|at2|csv|inp)))", path.name))


def in_name(path: Path) -> tuple[Unit, float | None]:
    """The unit and time step that the name of an export for a solver holds, as its content has no place for them."""
    match = re.search(f"{_SOLVER}$", path.name)
    step = match and re.fullmatch(r"\d*\.?\d+(?:e-\d+)?", match["step"] or "")
    unit = match and lookup(match["unit"].replace("-", "/"))
    return unit[0] if unit else UNKNOWN, float(step[0]) if step else None


def of_components(labels: list[str], file: str) -> list[Context]:
    """Two horizontals, with or without a vertical, are a set. Of other channels only the verticals are marked."""
    vertical = [bool(is_vertical(label.rpartition(".")[2])) for label in labels]
    if vertical.count(False) != 2 or len(labels) > 3 or not all(labels):
        return [Context(Provenance(component="V" if each else None)) for each in vertical]
    horizontals = iter(COMPONENTS)
    return [Context(Provenance(number=1, component="V" if each else next(horizontals), run=file)) for each in vertical]
