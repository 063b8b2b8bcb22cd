"""Choosing among the series or spectra of a file, by number or by name."""

from __future__ import annotations

import re

from simqke.core.errors import InputError, Place
from simqke.formats.headings import words


def named_among(choices: dict[int, str], wanted: int | str, place: Place | None, option: str = "--column") -> int:
    """The number of the choice that is `wanted`: by that number, or by the whole of its name or else a part."""
    if wanted in choices:
        return int(wanted)
    key = _key(str(wanted))
    names = {number: [_key(each) for each in (name, re.sub(r"[(\[].*", "", name))] for number, name in choices.items()}
    part = rf"(?<![a-z0-9.]){re.escape(words(str(wanted)).strip())}(?![a-z0-9.])"
    whole = [number for number, keys in names.items() if key and key in keys]
    found = whole or [number for number, name in choices.items() if key and re.search(part, words(name))]
    if len(found) != 1 or (isinstance(wanted, int) and not whole):
        problem = f"{option} is {wanted}, which {'fits several' if len(found) > 1 else 'is not a column of values'}."
        raise InputError(problem, f"Give one of {listed(choices)}.", place)
    return found[0]


def listed(choices: dict[int, str], most: int = 12) -> str:
    shown = [f"{number} ({name})" if name else str(number) for number, name in choices.items()]
    return ", ".join(shown[:most]) + f" and {len(shown) - most} more" * (len(shown) > most)


def _key(name: str) -> str:
    return re.sub(r"[^\w.%]", "", words(name))
