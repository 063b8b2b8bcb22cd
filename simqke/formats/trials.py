"""Testing advice before it is given: a file that was refused is read again, with the options of a remedy."""

from __future__ import annotations

import contextvars
import copy
import itertools
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.formats.blocks import text_in
from simqke.formats.cell_range import parse_range
from simqke.formats.source import InputFile

Arguments = dict[str, Any]  # of read_records or read_target
Result = TypeVar("Result")

_MOST_SUGGESTIONS = 12
_MOST_STEPS = 5  # refusals in a row whose remedies are followed

# The warnings of the trial in progress, or None outside a trial. Other threads keep their own value.
_warnings: contextvars.ContextVar[list[Message] | None] = contextvars.ContextVar("trial_warnings", default=None)


def _collect_warning(logged: logging.LogRecord) -> bool:
    """A logging filter: during a trial, it keeps each warning in a list and hides it from the user."""
    warnings = _warnings.get()
    if warnings is not None:
        warnings.append(logged.msg if isinstance(logged.msg, Message) else Message(logged.getMessage()))
    return warnings is None


logging.getLogger("simqke").addFilter(_collect_warning)


@dataclass(frozen=True)
class Reading(Generic[Result]):
    """A remedy with which the file can be read, and what it then gives."""

    remedy: Remedy
    result: Result
    warnings: list[Message]


@dataclass(frozen=True)
class Trial(Generic[Result]):
    """`read` takes the file, already cut to any range of cells, and the other arguments of a remedy."""

    source: InputFile
    read: Callable[[InputFile, Arguments], Result]
    refusals: list[InputError] = field(default_factory=list)  # those met so far that have no remedy

    def readings(
        self,
        tried: Remedy,
        remedies_for: Callable[[InputError], Sequence[Remedy]] = lambda error: error.suggestions,
        steps: int = _MOST_STEPS,
    ) -> Iterator[Reading[Result]]:
        """The reading with `tried`. If that is refused, those with each further remedy that adds to it."""
        try:
            yield self._attempt(tried)
        except InputError as error:
            remedies = remedies_for(error) if steps else ()
            if not remedies:
                self.refusals.append(error)
            for further in remedies:
                # It adds if it has another option, narrows the range, or names a column where none was named.
                names_column = further.arguments.get("column") is not None and tried.arguments.get("column") is None
                if names_column or further.arguments.keys() - (tried.arguments.keys() - {"cells"}):
                    yield from self.readings(combined(tried, further), remedies_for, steps - 1)

    def _attempt(self, remedy: Remedy) -> Reading[Result]:
        arguments = dict(remedy.arguments)
        source = copy.copy(self.source)
        if cells := arguments.pop("cells", None):
            source.cells = parse_range(str(cells))
            source.text = text_in(self.source.text, source.cells)
        warnings: list[Message] = []
        token = _warnings.set(warnings)
        try:
            return Reading(remedy, self.read(source, arguments), warnings)
        finally:
            _warnings.reset(token)


def combined(first: Remedy, second: Remedy) -> Remedy:
    purpose = ", ".join(filter(None, [first.purpose, second.purpose]))
    return Remedy({**first.arguments, **second.arguments}, purpose, first.export_options + second.export_options)


def offer(error: InputError, remedies: Iterable[Remedy]) -> None:
    """Make these the error's suggestions. If some are left out, it says so."""
    found = tuple(itertools.islice(remedies, _MOST_SUGGESTIONS + 1))
    error.suggestions = found[:_MOST_SUGGESTIONS]
    if len(found) > _MOST_SUGGESTIONS:
        error.remedy += f"\nThese are only the first {_MOST_SUGGESTIONS} readings. The others are left out."
