"""Which of the channels in one file are horizontal and vertical, and whether they form a set."""

from __future__ import annotations

import re

from simqke.core.provenance import COMPONENTS, Provenance
from simqke.formats.headings import is_vertical

# A word of a file's name that can only mean the vertical component. "Up", "V" and "Z" have other meanings there.
_VERTICAL_IN_NAME = re.compile(r"(?i)(?<![a-z0-9])(?:u-?d[12]?|dwn|vert(?:icale?|ikal)?|[hbe][nlgh]z)(?![a-z0-9])")
_HORIZONTAL_IN_NAME = re.compile(r"(?i)hori?z|(?<![a-z0-9])(?:n-?s|e-?w|h[12]|array)(?![a-z0-9])")


def vertical_in_name(sheet: str | None, file: str) -> str:
    """The word by which the name of a sheet, or else of its file, marks a vertical component. Empty if none does."""
    if sheet and (vertical := is_vertical(sheet)) is not None:
        return sheet if vertical else ""
    found = _VERTICAL_IN_NAME.search(file)
    return found[0] if found and not _HORIZONTAL_IN_NAME.search(file) else ""


def provenance_by_label(labels: list[str], file: str) -> list[Provenance]:
    """Two horizontals, with or without a vertical, are a set. Of other channels only the verticals are marked."""
    verticals = [bool(is_vertical(label.rpartition(".")[2])) for label in labels]
    is_set = verticals.count(False) == 2 and len(labels) <= 3 and all(labels)
    if not is_set:
        return [Provenance(component="V" if vertical else None) for vertical in verticals]
    horizontals = iter(COMPONENTS)
    return [Provenance(number=1, component="V" if vertical else next(horizontals), run=file) for vertical in verticals]
