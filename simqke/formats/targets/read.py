"""Targets from wherever a user may name one: a code, a file of two columns, or a deck."""

from __future__ import annotations

import os
import re

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.targets import Target
from simqke.core.text import PathLike, read_text
from simqke.formats.targets import columns, deck
from simqke.formats.targets.format import Given
from simqke.standards.catalog import code_spectrum, spectra, spectrum_of

FORMATS = [module.FORMAT for module in (deck, columns)]  # the first that recognizes a file reads it


def read_target(
    source: PathLike,
    *,
    kind: str | None = None,
    axis: str | None = None,
    units: str | None = None,
    damping: float | None = None,
) -> Target:
    """A target from a two-column file, from a deck, or from a code named as in "ec8:ground=B,ag=0.25".

    Parameters
    ----------
    kind, axis, units
        "sa", "sv" or "sd"; "period" or "frequency"; and the values' unit, where a file's header does not give them.
    damping
        The ratio that the spectrum is for, where the source does not say. By default 0.05.
    """
    name = os.fspath(source)
    if not os.path.exists(name) and (spectrum_of(name) or re.match(r"\w{2,}:\w+=", name)):
        if damping is not None and "damping" in name.lower():
            raise InputError(f"the damping of {name} is given twice.", "Leave out --damping.")
        return code_spectrum(name) if damping is None else code_spectrum(name, damping=damping)
    if not os.path.exists(name):
        raise InputError(
            "there is no such file or code.",
            f"Name a file, or one of {', '.join(spectra())}: see `simqke target`.",
            Place(name),
        )
    text = read_text(name, limits.DECK_BYTES, "target")
    try:
        return next(each for each in FORMATS if each.recognizes(text)).read(text, Given(kind, axis, units, damping))
    except InputError as error:
        raise error.within(name) from None
