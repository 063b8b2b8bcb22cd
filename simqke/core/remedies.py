"""A remedy as data, and how the command line and Python each word it."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

OptionValue = str | int | float | bool | tuple[float, ...] | None

# Python's arguments whose flags are not the same words with hyphens.
_FLAGS = {
    "time_step": "--dt",
    "periods": "--range",
    "criteria": "--rules",
    "dampings": "--damping",
    "formats": "--format",
}
_ARGUMENTS = {flag: name for name, flag in _FLAGS.items()} | {
    "--damping": "damping",
    **{f"--target-{name}": name for name in ("axis", "cells", "column", "kind", "scale", "sheet", "units")},
}
_CHOICES = "precise|classic|scale|fourier|mean|rest|rows|columns|wrapped|period|frequency|booth|pc|ohsaki"
_FLAG_IN_TEXT = re.compile(rf"(?<![\w/\\-])(--[a-z][a-z0-9-]*)(?: (?:(\d+(?:\.\d+)?)(?![\w:]|[.,]\d)|({_CHOICES})\b))?")


class Remedy(NamedTuple):
    """One change to the options or to the deck that removes a problem. All of it is to be applied together.

    Attributes
    ----------
    arguments
        Options, by their names in Python. None means "leave it out", and True stands for a flag without a value.
    purpose
        When the remedy applies, as in "for the second channel".
    export_options
        If only the command `export` can read the file: what it needs besides.
    cards
        Values of the deck, by the names that its manual gives them, such as AGMX.
    unit
        Of the values in `cards`.
    """

    arguments: Mapping[str, OptionValue] = MappingProxyType({})
    purpose: str = ""
    export_options: tuple[str, ...] = ()
    cards: Mapping[str, float] = MappingProxyType({})
    unit: str = ""

    def __reduce__(self) -> tuple[type[Remedy], tuple[object, ...]]:
        return Remedy, (dict(self.arguments), self.purpose, self.export_options, dict(self.cards), self.unit)

    def __hash__(self) -> int:
        return hash((*self.arguments, *self.cards))

    def lead(self) -> str:
        return f"Try this {self.purpose}:" if self.purpose else "Try this:"

    def in_python(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())

    def as_line(self) -> str:
        """As an error shows it in Python."""
        return advice((self,), as_argument) if self.cards else f"{self.lead()} {self.in_python()}"

    def phrase(self, spell: Callable[[str, OptionValue], str]) -> str:
        """Such as "set AGMX to 2.94 m/s2 and use --match precise"."""
        steps = [f"set {card} to {value:g} {self.unit}".rstrip() for card, value in self.cards.items()]
        if given := [spell(name, value) for name, value in self.arguments.items() if value is not None]:
            steps.append(f"use {' with '.join(given)}")
        steps += [f"leave out {spell(name, None)}" for name, value in self.arguments.items() if value is None]
        return " ".join(filter(None, [" and ".join(steps), self.purpose]))


def followable(remedy: Remedy, baseline: str | None, high_pass: float | None) -> Remedy:
    """The precise match takes no correction, so a remedy that asks for it also leaves out those that were given."""
    corrections = {"baseline": baseline, "high_pass": high_pass}
    left_out = {name: None for name, value in corrections.items() if value is not None}
    return remedy._replace(arguments={**remedy.arguments, **left_out}) if "match" in remedy.arguments else remedy


def flag_of(argument: str) -> str:
    return _FLAGS.get(argument, "--" + argument.replace("_", "-"))


def flag_words(flag: str, value: OptionValue) -> list[str]:
    """The words that give an option its value on the command line."""
    if value is None or value is True:
        return [flag]
    parts = value if isinstance(value, tuple) else (value,)
    return [flag, ",".join(f"{part:.10g}" if isinstance(part, float) else str(part) for part in parts)]


def as_flag(argument: str, value: OptionValue) -> str:
    return " ".join(flag_words(flag_of(argument), value))


def as_argument(argument: str, value: OptionValue) -> str:
    return f"`{argument}`" if value is None else f"{argument}={value!r}"


@functools.lru_cache  # each of a thousand histories may have the same remedies
def advice(remedies: tuple[Remedy, ...], spell: Callable[[str, OptionValue], str]) -> str:
    """One sentence that offers the remedies as alternatives. `spell` is `as_flag` or `as_argument`."""
    sentence = ""
    follows_plain_option = False
    for remedy in remedies:
        phrase = remedy.phrase(spell)
        is_plain_option = not (remedy.cards or remedy.purpose or None in remedy.arguments.values())
        if not sentence:
            sentence = phrase[:1].upper() + phrase[1:]
        elif is_plain_option and follows_plain_option:
            sentence += f" or {phrase.removeprefix('use ')}"
        else:
            sentence += f", or {phrase}"
        follows_plain_option = is_plain_option
    return f"{sentence}." if sentence else ""


def for_python(text: str) -> str:
    """A text that mentions options by their flags, with Python's arguments in their place."""

    def argument(found: re.Match[str]) -> str:
        flag, number, choice = found.groups()
        name = _ARGUMENTS.get(flag, flag.removeprefix("--").replace("-", "_"))
        if number or choice:
            return f"{name}={number or repr(choice)}"
        return f"`{name}`"

    return _FLAG_IN_TEXT.sub(argument, text) if "--" in text else text
