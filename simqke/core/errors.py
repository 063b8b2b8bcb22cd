"""The error that bad input raises, and the place in a file that it points to."""

from __future__ import annotations

from dataclasses import dataclass

_SHOWN_COLUMNS = 100


@dataclass(frozen=True)
class Place:
    """A file, and where known a line (from 1), its text and a span of columns (from 0, end excluded)."""

    file: str
    line: int | None = None
    text: str = ""
    span: tuple[int, int] | None = None

    def __str__(self) -> str:
        parts = [self.file]
        if self.line is not None:
            parts.append(f"line {self.line}")
        if self.span is not None:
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

    def __init__(self, problem: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(problem, remedy, place)
        self.problem = problem
        self.remedy = remedy
        self.place = place

    def __str__(self) -> str:
        problem = printable(self.problem)
        lines = [problem] if self.place is None else [f"{self.place}: {problem}", *self.place.excerpt()]
        return "\n".join([*lines, self.remedy] if self.remedy else lines)

    def within(self, file: str) -> InputError:
        """This error, naming `file` if it names no place yet."""
        return self if self.place else InputError(self.problem, self.remedy, Place(file))


def printable(text: str) -> str:
    """Text with control characters replaced, column for column."""
    return "".join(character if character.isprintable() else "?" for character in text)
