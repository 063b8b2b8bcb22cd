"""What a sheet holds besides its values. A cell is given as its row and column, from 0."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

Cell = tuple[int, int]
_PERCENT_FORMAT_IDS = (9, 10)  # Excel's built-in formats 0% and 0.00%
_FEWEST_PLACEHOLDERS = 3


@dataclass
class SheetMarks:
    errors: dict[Cell, str] = field(default_factory=dict)  # such as #REF!
    percentages: set[Cell] = field(default_factory=set)  # formatted so that 0.75 shows as 75 %
    uncomputed: set[Cell] = field(default_factory=set)  # formulas that were saved without a result
    covered: set[Cell] = field(default_factory=set)  # values that a merged cell hides
    hidden_rows: set[int] = field(default_factory=set)
    results: dict[Cell, object] = field(default_factory=dict)  # of formulas, as they were saved

    def note_placeholders(self, placeholder: object, is_stale: bool = False) -> None:
        """Some programs that cannot compute formulas save the same `placeholder` as the result of every one.

        `is_stale` says that the workbook asks to be computed when it is opened.
        """
        if set(self.results.values()) == {placeholder} and (is_stale or len(self.results) >= _FEWEST_PLACEHOLDERS):
            self.uncomputed.update(self.results)


def percent_styles(styles: list[int], codes: dict[int, str]) -> set[int]:
    """The indexes of the styles that multiply by 100. Each names a number format, built in or among the `codes`."""
    is_percent = dict.fromkeys(_PERCENT_FORMAT_IDS, True)
    for identifier, code in codes.items():  # a quoted or escaped percent sign does not multiply
        is_percent[identifier] = "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", code)
    return {index for index, identifier in enumerate(styles) if is_percent.get(identifier)}
