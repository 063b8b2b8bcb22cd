"""Targets from wherever a user may name one: a code, a file of two columns, or a deck."""

from __future__ import annotations

import logging
import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from simqke import limits
from simqke.codes import ohsaki
from simqke.codes.spectra import CODES, code_key, code_spectrum, variant
from simqke.decks.read import parse_deck
from simqke.errors import InputError, Place
from simqke.jobs import Deck, OhsakiDeck
from simqke.targets import Target
from simqke.text import PathLike, read_text
from simqke.units import consistent_unit, parse_unit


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
    from simqke.formats.target_files import parse_target

    name = os.fspath(source)
    if not os.path.exists(name) and (code_key(name) or re.match(r"\w{2,}:\w+=", name)):
        if damping is not None and "damping" in name.lower():
            raise InputError(f"the damping of {name} is given twice.", "Leave out --damping.")
        return code_spectrum(name) if damping is None else code_spectrum(name, damping=damping)
    if not os.path.exists(name):
        raise InputError(
            "there is no such file or code.",
            f"Name a file, or one of {', '.join(CODES)}: see `simqke target`.",
            Place(name),
        )
    text = read_text(name, limits.DECK_BYTES, "target")
    try:
        try:
            deck = parse_deck(text)
        except InputError:
            if Path(name).suffix.lower() == ".dat" and any("ICASE" in line for line in text.lines[:8]):
                raise
            return parse_target(text, kind, axis, units, damping)
        if isinstance(deck, OhsakiDeck) and not deck.target:
            return read_target(f"ohsaki:M={deck.magnitude},R={deck.distance}", damping=damping)
        target, warnings = deck_target(with_units(deck, units))
        for warning in warnings:
            logging.getLogger("simqke").warning(f"{name}: {warning}")
        if target is None:
            raise InputError("this deck has no target (NRES = 0).", "Name another.")
        return target if damping is None else for_dampings([target], [damping])[0]
    except InputError as error:
        raise error.within(name) from None


def with_units(deck: Deck, units: str | None) -> Deck:
    """The deck with its unit named, which it must not contradict."""
    if units is None:
        return deck
    unit = parse_unit(units)
    if deck.unit.known and deck.unit.metres != unit.metres:
        remedy = "Leave out --units. To convert exports, use --to-units."
        raise deck.source.error("", f"the deck's accelerations are in {deck.unit}, but --units is {unit}.", remedy)
    if isinstance(deck, OhsakiDeck) or deck.unit.known:
        return deck
    return replace(deck, units=consistent_unit(unit).name)


def deck_target(deck: Deck, table: ohsaki.OhsakiTable | None = None) -> tuple[Target | None, list[str]]:
    """A deck's target, and warnings about it. Where it tabulates a code's spectrum, the code's spectrum itself."""
    if isinstance(deck, OhsakiDeck) and not deck.target:
        table = table or ohsaki.built_in()
        return table.spectrum(deck.magnitude, deck.distance), table.warnings(deck.magnitude)
    if not deck.target:
        return None, []
    periods, velocities = np.array(deck.target, dtype=float).T
    if isinstance(deck, OhsakiDeck):
        return replace(
            Target.from_table(periods, velocities, "sv", deck.unit, 0.05, "the deck's target"), relative_velocity=True
        ), []
    own = Target.from_table(periods, velocities, "sv", deck.unit, deck.dampings[0], "the deck's target")
    usual = (float(deck.periods[0]), float(deck.periods[-1]))
    own = replace(own, peak_acceleration=deck.peak_acceleration, usual_range=usual)
    if deck.code is None:
        return own, []
    try:
        code = code_spectrum(deck.code).to(deck.unit)
        between = own.grid(*own.span, 100)
        if math.isclose(code.damping, own.damping) and np.allclose(
            code.psa(between), own.psa(between), rtol=0.005, atol=0
        ):
            return replace(code, usual_range=usual), []
    except InputError:
        pass
    return own, [
        f"the target is not the spectrum that a comment names ({deck.code}). The table is used. Delete "
        "the [target: ...] tag, and check that [units: ...] still holds."
    ]


def for_dampings(targets: Sequence[Target], dampings: Sequence[float]) -> list[Target]:
    """One target for each damping: those given, or the one code's spectrum for each."""
    if not dampings or [target.damping for target in targets] == list(dampings):
        return list(targets)
    if len(targets) != 1 or targets[0].code is None:
        remedy = "Only a code's spectrum can be had for other dampings. Give a --target for each one, in order."
        raise InputError(
            f"there is no target for each of the dampings {', '.join(f'{each:g}' for each in dampings)}.", remedy
        )
    return [replace(variant(targets[0], damping=damping), usual_range=targets[0].usual_range) for damping in dampings]
