"""The command that was typed: its repeated options, and the same command with the options that a refusal suggests."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import click

from simqke.cli.options import Numbers
from simqke.core.errors import InputError, printable
from simqke.core.messages import Message
from simqke.core.remedies import Remedy, advice, as_flag, flag_of, flag_words

# The flags that may stand for an argument of Python, by the file's role. The first that the command has is used.
_PREFIXES = {"record": ("--",), "target": ("--target-", "--"), "vertical": ("--vertical-", "--target-", "--")}
_RECORD_FLAGS = ("--units", "--dt", "--column", "--layout", "--sheet", "--cells")


class _Argument(NamedTuple):
    flag: str  # empty for a positional argument
    words: list[str]


class CommandLine:
    """The name of a command, its options, and the words that were typed after it."""

    def __init__(self) -> None:
        self.start("run", [], [])

    def start(self, name: str, parameters: Sequence[click.Parameter], words: Sequence[str]) -> None:
        self.name = name
        self.options = {flag: each for each in parameters if isinstance(each, click.Option) for flag in each.opts}
        self.words = list(words)
        self.records: set[object] = set()  # the files, or parts of one, that the options for records apply to

    def resolve_repeats(self) -> list[str]:
        """The words to parse. Of an option that is repeated, Click would keep the last value and say nothing.

        Lists of numbers are joined into one. Of any other option the last value holds, with a warning.
        """
        arguments = self._arguments()
        for option in dict.fromkeys(self.options.values()):
            typed = [each for each in arguments if each.flag in option.opts]
            values = list(dict.fromkeys(each.words[-1] for each in typed))
            if len(values) < 2 or option.multiple or option.is_flag or option.count:
                continue
            flag, last = typed[-1].words
            if isinstance(option.type, Numbers) and option.type.count is None:
                arguments = [each for each in arguments if each not in typed]
                _replace(arguments, _Argument(flag, [flag, ",".join(values)]), None)
                self.words = [word for argument in arguments for word in argument.words]
            else:
                text = f"{flag} takes one value, but is given {' and '.join(values)}. Only {last} is used."
                Message(text, kind="repeated-option").log()
        return list(self.words)

    def advice(self, error: InputError) -> Iterator[str]:
        """The lines that show the error's suggestions as whole commands."""
        lead = ""
        is_shared = error.role == "record" and bool(error.file) and len(self.records) > 1
        for suggestion in error.suggestions:
            if suggestion.cards:
                yield advice((suggestion,), as_flag)
                continue
            words = self._with_suggestion(suggestion, error, is_shared)
            if words is None:
                continue
            if is_shared and not lead:
                yield "Options apply to all the records of a command. So export this one, and name the result instead."
            if suggestion.lead() != lead:
                lead = suggestion.lead()
                yield printable(lead)
            yield printable("  " + " ".join(map(quoted, ["simqke", *words])))

    def _with_suggestion(self, suggestion: Remedy, error: InputError, is_shared: bool) -> list[str] | None:
        """The words of the command to try. None if this command lacks one of the options."""
        name = self.name
        arguments = self._arguments()
        if is_shared or (suggestion.export_options and name != "export"):
            name = "export"
            typed = [[each for each in arguments if each.flag == flag] for flag in _RECORD_FLAGS]
            kept = [given[min(error.position, len(given) - 1)] for given in typed if given]
            arguments = [_Argument("", [error.file]), *kept, _Argument("", ["--format", "csv", "-o", "exported"])]
        for key, value in suggestion.arguments.items():
            if value is True and suggestion.export_options:
                continue  # it is what the export options do
            flags = [prefix + name for name in (flag_of(key)[2:], key) for prefix in _PREFIXES[error.role]]
            flag = next((each for each in flags if each in self.options), None)
            if flag is None:
                return None
            words = [] if value is None else flag_words(flag, value)
            is_repeated = sum(each.flag == flag for each in arguments) > 1 and self.options[flag].multiple
            _replace(arguments, _Argument(flag, words), error.position if is_repeated else None)
        return [name, *(word for argument in arguments for word in argument.words), *suggestion.export_options]

    def _arguments(self) -> list[_Argument]:
        """The typed words, with each option's value beside its flag."""
        arguments = []
        words = iter(self.words)
        for word in words:
            flag, equals, value = word.partition("=")
            if word[:2] in self.options and word[2:]:  # as in -oDIR
                flag, equals, value = word[:2], "=", word[2:]
            option = self.options.get(flag)
            if word == "--":
                arguments.append(_Argument("--", [word, *words]))
            elif option is None:
                arguments.append(_Argument("", [word]))
            elif option.is_flag or option.count:
                arguments.append(_Argument(flag, [word]))
            else:
                arguments.append(_Argument(flag, [flag, value if equals else next(words, "")]))
        return arguments


def _replace(arguments: list[_Argument], new: _Argument, position: int | None) -> None:
    """Put an option in place of the one that was typed, or else add it. `position` selects one that is repeated."""
    typed = [index for index, each in enumerate(arguments) if each.flag == new.flag]
    if position is not None:
        typed = typed[position : position + 1]
    for index in typed:
        arguments[index] = new if index == typed[-1] else _Argument(new.flag, [])
    if not typed:
        end = next((index for index, each in enumerate(arguments) if each.flag == "--"), len(arguments))
        arguments.insert(end, new)


def quoted(word: str) -> str:
    """A word as cmd, PowerShell and sh all read it.

    Double quotes serve in all three. For the few characters that they do not protect, the system's usual shell decides.
    """
    if re.fullmatch(r"[\w./:+-]+", word):
        return word
    if os.name != "nt" and re.search(r'["$`!]|\\\\|\\$', word):
        return shlex.quote(word)
    return '"' + re.sub(r"(\\+)$", r"\1\1", word).replace('"', '""') + '"'
