"""Selecting among the columns, components or spectra of a file, by number or by name.

`choices` maps the number of each, from 1, to its name in the file. `option` is the flag that messages name.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

from simqke.core.errors import InputError, Place
from simqke.core.messages import first_few
from simqke.formats.headings import normalize_text


def select_one(choices: dict[int, str], wanted: int | str, place: Place | None, option: str = "--column") -> int:
    """The number of the only choice that matches `wanted`."""
    first, *others = select_all(choices, wanted, place, option)
    if others:
        raise InputError(f"{option} is {wanted}, which fits several.", f"Give one of {list_choices(choices)}.", place)
    return first


def select_all(choices: dict[int, str], wanted: int | str, place: Place | None, option: str) -> list[int]:
    """The numbers of the choices that match `wanted`: by number, or else by the whole name, or else by a part of it."""
    if wanted in choices:
        return [int(wanted)]
    key = _comparable(str(wanted))
    bare = {number: re.sub(r"(?i)[(\[].*|deg.*", "", name) for number, name in choices.items()}  # NS for "NS (gal)"
    found = [number for number, name in choices.items() if key in (_comparable(name), _comparable(bare[number]))]
    if not found and isinstance(wanted, str):
        whole_word = rf"(?<![a-z0-9.]){re.escape(normalize_text(wanted).strip())}(?![a-z0-9.])"
        found = [number for number, name in choices.items() if re.search(whole_word, normalize_text(name))]
    if not found or not key:
        problem = f"{option} is {wanted}, which is not a column of values."
        raise InputError(problem, f"Give one of {list_choices(choices)}.", place)
    return found


def list_choices(choices: Mapping[int, str] | Mapping[int | str, str], most: int = 12) -> str:
    """The choices as a message shows them: 2 (NS), 3 (EW) and 5 more."""
    return first_few((f"{number} ({name})" if name else str(number) for number, name in choices.items()), most)


def _comparable(name: str) -> str:
    """The name without case, accents, blanks and punctuation, so that ns matches N-S."""
    return re.sub(r"[^\w.%]", "", normalize_text(name))
