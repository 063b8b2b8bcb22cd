"""Choosing among the series or spectra of a file, by number or by name."""

from __future__ import annotations

import re

from simqke.core.errors import InputError, Place
from simqke.formats.headings import words


def named_among(choices: dict[int, str], wanted: int | str, place: Place | None, option: str = "--column") -> int:
    """The number of the one choice that is `wanted`."""
    first, *others = all_named(choices, wanted, place, option)
    if others:
        raise InputError(f"{option} is {wanted}, which fits several.", f"Give one of {listed(choices)}.", place)
    return first


def all_named(choices: dict[int, str], wanted: int | str, place: Place | None, option: str) -> list[int]:
    """The numbers of the choices that fit: by that number, or by the whole of their name, or else by a part of it."""
    if wanted in choices:
        return [int(wanted)]
    key, part = _key(str(wanted)), rf"(?<![a-z0-9.]){re.escape(words(str(wanted)).strip())}(?![a-z0-9.])"
    bare = {number: re.sub(r"(?i)[(\[].*|deg.*", "", name) for number, name in choices.items()}
    found = [number for number, name in choices.items() if key in (_key(name), _key(bare[number]))]
    if not found and isinstance(wanted, str):
        found = [number for number, name in choices.items() if re.search(part, words(name))]
    if not found or not key:
        problem = f"{option} is {wanted}, which is not a column of values."
        raise InputError(problem, f"Give one of {listed(choices)}.", place)
    return found


def listed(choices: dict[int, str], most: int = 12) -> str:
    shown = [f"{number} ({name})" if name else str(number) for number, name in choices.items()]
    return ", ".join(shown[:most]) + f" and {len(shown) - most} more" * (len(shown) > most)


def _key(name: str) -> str:
    return re.sub(r"[^\w.%]", "", words(name))
