"""The error that bad input raises, and the place in a file that it points to."""

from __future__ import annotations

from dataclasses import dataclass

from simqke.core.remedies import Remedy, for_python

_SHOWN_COLUMNS = 100


@dataclass(frozen=True)
class Place:
    """A file, and where known a line (from 1), its text and a span of columns (from 0, end excluded).

    In a sheet, or in some columns of a text, the name of the `cell` is shown in place of the span.
    """

    file: str
    line: int | None = None
    text: str = ""
    span: tuple[int, int] | None = None
    cell: str = ""

    def __str__(self) -> str:
        parts = [self.file] if self.file else []
        if self.line is not None:
            parts.append(f"line {self.line}")
        if self.cell:
            parts.append(f"cell {self.cell}")
        elif self.span is not None:
            start, end = self.span
            parts.append(f"columns {start + 1}-{end}" if end - start > 1 else f"column {start + 1}")
        return ", ".join(parts)

    def excerpt(self) -> list[str]:
        """The line, made safe for a terminal, with carets under the span."""
        if not self.text.strip():
            return []
        start, end = self.span or (0, 0)
        shift = max(0, start - _SHOWN_COLUMNS + 30)
        shown = self.text[shift : shift + _SHOWN_COLUMNS].replace("\t", " ")
        lines = [printable(shown).rstrip()]
        if self.span is not None:
            lines.append((" " * (start - shift) + "^" * max(1, end - start))[:_SHOWN_COLUMNS])
        return lines


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""

    suggestions: tuple[Remedy, ...] = ()
    role = "record"  # of the file that the suggestions are for: "record", "target" or "vertical"
    file = ""  # that file's name, if it is a record
    position = 0  # of that file among those of its role, where each has options of its own

    def __init__(self, problem: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(problem, remedy, place)
        self.problem = problem
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        """The message, worded for Python."""
        worded = InputError(for_python(self.problem), for_python(self.remedy), self.place)
        return "\n".join([worded.explanation(), *(printable(each.as_line()) for each in self.suggestions)])

    def explanation(self) -> str:
        """The message without its suggestions, worded for the command line."""
        problem = printable(self.problem)
        lines = [problem] if self.place is None else [f"{self.place}: {problem}", *self.place.excerpt()]
        return "\n".join([*lines, self.remedy] if self.remedy else lines)

    def suggesting(
        self, *suggestions: Remedy, role: str | None = None, position: int | None = None, file: str = ""
    ) -> InputError:
        """This error, after adding suggestions or saying which of a command's files they are for."""
        self.suggestions += suggestions
        self.role = role or self.role
        self.position = self.position if position is None else position
        self.file = file or self.file
        return self

    def within(self, file: str) -> InputError:
        """This error, naming `file` if it names no place yet."""
        if self.place:
            return self
        placed = InputError(self.problem, self.remedy, Place(file))
        return placed.suggesting(*self.suggestions, role=self.role, position=self.position, file=self.file)


def printable(text: str) -> str:
    """Text with control characters replaced, column for column."""
    return "".join(character if character.isprintable() else "?" for character in text)
