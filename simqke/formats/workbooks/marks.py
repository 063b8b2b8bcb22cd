"""What a sheet holds besides its values. A cell is given as its row and column, from 0."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

Cell = tuple[int, int]
PERCENT_FORMAT_IDS = (9, 10)  # Excel's built-in formats 0% and 0.00%
_FEWEST_PLACEHOLDERS = 3


@dataclass
class SheetMarks:
    errors: dict[Cell, str] = field(default_factory=dict)  # such as #REF!
    percentages: set[Cell] = field(default_factory=set)  # formatted so that 0.75 shows as 75 %
    uncomputed: set[Cell] = field(default_factory=set)  # formulas that were saved without a result
    covered: set[Cell] = field(default_factory=set)  # values that a merged cell hides
    hidden_rows: set[int] = field(default_factory=set)

    def note_placeholders(self, results: dict[Cell, object], placeholder: object, is_stale: bool = False) -> None:
        """Some programs that cannot compute formulas save the same `placeholder` as the result of every one.

        `is_stale` says that the workbook asks to be computed when it is opened.
        """
        if set(results.values()) == {placeholder} and (is_stale or len(results) >= _FEWEST_PLACEHOLDERS):
            self.uncomputed.update(results)


def is_percent_format(code: str) -> bool:
    """Whether one of Excel's number formats multiplies by 100. A quoted or escaped percent sign does not."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)
