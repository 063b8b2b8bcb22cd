"""What a user is told about work that goes on: a remark or a warning, with its place and its remedies."""

from __future__ import annotations

import dataclasses
import enum
import functools
import logging
from collections.abc import Iterable
from typing import Any

from simqke.core.errors import Place
from simqke.core.remedies import Remedy, advice, as_argument, as_flag, for_python


class Level(enum.Enum):
    REMARK = "remark"  # says what was done, and asks for nothing
    WARNING = "warning"  # the result may not be what the user needs


class Message(str):
    """A remark or a warning. As a string it is the whole message, worded for Python.

    Attributes
    ----------
    text
        What is the matter, in whole sentences. It mentions any option by its flag.
    remedies
        Alternatives, each of which removes the problem.
    level
        `Level.REMARK` or `Level.WARNING`.
    place
        The file, or the line of a deck, that it is about.
    subject
        The name of the history that it is about.
    kind
        A fixed name for the problem, by which code tells messages apart.
    severity
        Of a suite's messages of one kind, that with the highest is shown.
    predicts
        The kinds of the clauses that it says will not pass.
    """

    text: str
    remedies: tuple[Remedy, ...]
    level: Level
    place: Place | None
    subject: str
    kind: str
    severity: float
    predicts: tuple[str, ...]

    def __new__(
        cls,
        text: str,
        *remedies: Remedy,
        level: Level = Level.WARNING,
        place: Place | None = None,
        subject: str = "",
        kind: str = "",
        severity: float = 0.0,
        predicts: tuple[str, ...] = (),
    ) -> Message:
        message = super().__new__(cls, _joined(place, subject, for_python(text), advice(remedies, as_argument)))
        vars(message).update(text=text, remedies=remedies, level=level, place=place, subject=subject)
        vars(message).update(kind=kind, severity=float(severity), predicts=predicts)
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {name: value for name, value in vars(self).items() if name != "remedies"}
        text = fields.pop("text")
        return functools.partial(Message, **fields), (text, *self.remedies)

    @property
    def message(self) -> str:
        """The plain string."""
        return str(self)

    def for_command_line(self) -> str:
        """The message as commands print it, and as files hold it."""
        return _joined(self.place, self.subject, self.text, advice(self.remedies, as_flag))

    def changed(self, **changes: Any) -> Message:
        """The message with other values for some of its attributes."""
        fields = vars(self) | changes
        return Message(fields.pop("text"), *fields.pop("remedies"), **fields)

    def within(self, file: str) -> Message:
        """The message, naming `file` if it names none yet."""
        place = self.place or Place("")
        return self if place.file else self.changed(place=dataclasses.replace(place, file=file))

    def log(self) -> None:
        """Say it now. A command prints it, and a script gets it from the logger "simqke"."""
        logging.getLogger("simqke").log(logging.WARNING if self.level is Level.WARNING else logging.INFO, self)


def remark(text: str, place: Place | None = None, kind: str = "") -> Message:
    return Message(text, level=Level.REMARK, place=place, kind=kind)


def _joined(place: Place | None, subject: str, text: str, remedy: str) -> str:
    return ": ".join(filter(None, [str(place or ""), subject, f"{text} {remedy}".rstrip()]))


def first_few(items: Iterable[str], most: int = 3, separator: str = ", ") -> str:
    """The first of some items and the number of the others, as in "A, B, C and 4 more"."""
    listed = list(items)
    shown = separator.join(listed[:most])
    return f"{shown} and {len(listed) - most} more" if len(listed) > most else shown


def first_lines(lines: Iterable[str], most: int) -> list[str]:
    """The first of some lines, and if there are others, a line with their number."""
    listed = list(lines)
    return [*listed[:most], f"... and {len(listed) - most} more."] if len(listed) > most else listed
