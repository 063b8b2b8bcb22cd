"""Which of the channels in one file are horizontal and vertical, and whether they form a set."""

from __future__ import annotations

from simqke.core.provenance import COMPONENTS, Provenance
from simqke.formats.headings import is_vertical


def provenance_by_label(labels: list[str], file: str) -> list[Provenance]:
    """Two horizontals, with or without a vertical, are a set. Of other channels only the verticals are marked."""
    verticals = [bool(is_vertical(label.rpartition(".")[2])) for label in labels]
    is_set = verticals.count(False) == 2 and len(labels) <= 3 and all(labels)
    if not is_set:
        return [Provenance(component="V" if vertical else None) for vertical in verticals]
    horizontals = iter(COMPONENTS)
    return [Provenance(number=1, component="V" if vertical else next(horizontals), run=file) for vertical in verticals]
