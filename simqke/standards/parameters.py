"""The text that names a code spectrum, such as ec8:ground=B,ag=0.25."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from simqke.core.errors import InputError
from simqke.core.units import GRAVITY, G, acceleration_in

_SYNONYMS = {"site": "ground", "class": "ground", "z/h": "z_h"}


class Parameters:
    """A code's parameters as the user gave them, in any letter case. Each is checked as it is taken."""

    def __init__(self, code: str, given: Mapping[str, object], usage: str) -> None:
        self._code, self._usage = code, f"For example: {usage}. `simqke target` lists every parameter."
        self._given = {_SYNONYMS.get(name.lower(), name.lower()): str(value).strip() for name, value in given.items()}
        self._taken: set[str] = set()
        self.warnings: list[str] = []
        self.values: dict[str, tuple[float, str]] = {}  # each number that was taken or derived, with its unit
        self.formula = ""  # of the spectrum that was built, in the names of those values

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._given

    def __str__(self) -> str:
        return f"{self._code}:" + ",".join(f"{name}={value}" for name, value in self._given.items())

    @property
    def vertical(self) -> bool:
        return self.choice("direction", ("horizontal", "vertical"), "horizontal") == "vertical"

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(f"{self._code}: {problem}", remedy)

    def number(
        self, name: str, default: float | None = None, *, least: float = 1e-6, most: float = 1e3, unit: str = ""
    ) -> float:
        text = self._take(name, default is None)
        if text is None:
            assert default is not None
            return self.derived(name, default, unit)
        try:
            value = float(text.removesuffix(unit))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            remedy = f"It must be a number from {least:g} to {most:g} {unit}".strip()
            raise self.error(f"{name} is {text}.", f"{remedy}. {self._usage}")
        return self.derived(name, value, unit)

    def derived(self, name: str, value: float, unit: str = "") -> float:
        """The value, which is kept under this name for `formula`."""
        self.values[name] = float(value), unit
        return value

    def acceleration(self, name: str, default: float | None = None, *, usual: float, most: float) -> float:
        """In g, unless it carries another unit. A bare number above `usual` was probably meant in m/s²."""
        text = self._take(name, default is None) or str(default)
        try:
            value = acceleration_in(text, G)
        except InputError:
            value = math.nan
        bare = text[-1] in "0123456789." and not re.search("[a-df-z]", text, re.I)
        hint = f"If you meant m/s2, write {name}={text}m/s2, which is {value / GRAVITY:.3g} g."
        if not 1e-6 <= value <= most:
            remedy = f"It must be from 1e-06 to {most:g} g. {hint if bare and value > most else self._usage}"
            raise self.error(f"{name} is {text}.", remedy)
        if bare and value > usual:
            self.warnings.append(f"{self._code}: {name} is taken as {text} g, which is unrealistically high. {hint}")
        return self.derived(name, value, "g")

    def choice(self, name: str, choices: tuple[str, ...], default: str | None = None) -> str:
        text = self._take(name, default is None) or default or ""
        for choice in choices:
            if choice.lower() == text.lower():
                return choice
        raise self.error(f"{name} is {text}.", f"It must be one of {', '.join(choices)}.")

    def rising(self, **defaults: float) -> list[float]:
        """Corner periods (s), which must rise."""
        periods = [self.number(name, default, least=0.006, most=19, unit="s") for name, default in defaults.items()]
        if sorted(periods) != periods:
            shown = ", ".join(f"{name} = {period:g} s" for name, period in zip(defaults, periods, strict=True))
            raise self.error(f"the corner periods are {shown}.", "They must rise in that order.")
        return periods

    def finish(self) -> None:
        """Refuse a parameter that nothing took, since a misspelt one would silently keep its default."""
        for name in self._given.keys() - self._taken:
            raise InputError(f"{self._code} has no parameter {name!r}.", self._usage)

    def _take(self, name: str, needed: bool) -> str | None:
        self._taken.add(name.lower())
        if needed and name.lower() not in self._given:
            raise InputError(f"{self._code} needs {name}.", self._usage)
        return self._given.get(name.lower())


def split_name(text: str) -> tuple[str, dict[str, str]]:
    """The code and its parameters. PowerShell turns unquoted commas into blanks, so blanks also separate them."""
    code, _, rest = text.partition(":")
    given: dict[str, str] = {}
    rest = re.sub(r"(?<=\d)\s+(?=[a-z][^\s,;=]*(?:[\s,;]|$))", "", re.sub(r"\s*=\s*", "=", rest), flags=re.I)  # units
    for item in filter(None, re.split(r"[,;\s]+", rest)):
        name, equals, value = item.partition("=")
        if not (name and equals and value) or name.lower() in given:
            raise InputError(
                f"{item!r} in {text!r} is not a new NAME=VALUE.", "Give each once, with decimal points: ag=0.25."
            )
        given[name.lower()] = value
    return code.strip(), given
