"""Ohsaki mode: our own deck for his WGEN, in gal, kine, cm and km."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.decks import OhsakiDeck
from simqke.core.errors import InputError, printable
from simqke.core.targets import Target
from simqke.core.text import Text, plain
from simqke.decks import checks, write
from simqke.decks.cards import Cards, Manner
from simqke.decks.dialect import NEVER, SURE, Dialect, Scope, Timing
from simqke.decks.fields import Field, leading_numbers
from simqke.decks.simqke_cards import (
    caption,
    check_count,
    read_pairs,
)
from simqke.dynamics import envelopes
from simqke.standards import ohsaki

_EARTHQUAKE_CARD = [Field("EM"), Field("R"), Field("NN", 10, None), Field("IR", 10, None)]
_CONTROL_CARD = [
    Field("MXCYCL", 10, None),
    Field("ERR"),
    *(Field(name, 10, None) for name in ("NPA", "NTRIAL", "NRES")),
]


def _has_word(text: Text) -> bool:
    return caption(plain(text.line(3))).strip().upper() == "OHSAKI"


def _read(text: Text, manner: Manner) -> OhsakiDeck:
    if not _has_word(text):
        raise InputError("an Ohsaki deck has the word OHSAKI here.", "Add it, or check --dialect.", text.place(3))
    cards = Cards(text, manner._replace(implied_decimals=False), range(0, 9, 2))
    magnitude, distance, samples, seed = cards.card(_EARTHQUAKE_CARD, "the earthquake card", at=5, needed=4)
    cycles, tolerance, *counts = cards.card(_CONTROL_CARD, "the control card", at=7, needed=2)
    histories, trials = (
        int(value) if cards.places[name].span else 1 for name, value in zip(("NPA", "NTRIAL"), counts, strict=False)
    )
    check_count(cards, "NRES", int(counts[2]), 0, limits.TABLE_ROWS)
    target = read_pairs(cards, ("target period", "target velocity"), int(counts[2]), "NRES", "the target")
    deck = OhsakiDeck(
        magnitude,
        distance,
        int(samples),
        int(seed),
        int(cycles),
        tolerance,
        histories,
        trials,
        target,
        ident=caption(text.line(1)).strip(),
        source=cards.finish(),
    )
    _check(deck)
    return deck


def _check(deck: OhsakiDeck) -> None:
    source = deck.source
    checks.histories(deck)
    checks.within(source, "EM", deck.magnitude, 4, 9.5)
    checks.within(source, "R", deck.distance, 0, 2000, " km")
    if not 64 <= deck.samples <= 2**17 or deck.samples & (deck.samples - 1):
        remedy = "It must be a power of 2 from 64 to 131072: 512 suits M 6, 1024 M 7 and 2048 M 8."
        raise source.error("NN", f"NN is {deck.samples}.", remedy)
    checks.within(source, "MXCYCL", deck.cycles, 1, limits.CYCLES)
    if not 0 <= deck.tolerance < 1:
        raise source.error(
            "ERR", f"ERR is {deck.tolerance:g}.", "It is a ratio from 0 to below 1: for 5 %, write 0.05."
        )
    checks.within(source, "NTRIAL", deck.trials, 1, limits.TRIALS)
    if len(deck.target) == 1:
        raise source.error("NRES", "NRES is 1.", "A target has at least two points. 0 selects Ohsaki's spectrum.")
    if deck.target:
        checks.pairs(source, ("target period", "target velocity"), deck.target, "s")


def _lines(deck: OhsakiDeck) -> list[str]:
    return [
        "IDENT, the same as the file's name",
        printable(deck.ident),
        "Mode",
        "OHSAKI",
        "Magnitude EM, epicentral distance R (km), samples NN (a power of 2), seed IR",
        f"{float(deck.magnitude)!r}  {float(deck.distance)!r}  {deck.samples}  {deck.seed}",
        "Most iterations MXCYCL, RMS error ERR, histories NPA, trials for each NTRIAL, target points NRES",
        f"{deck.cycles}  {float(deck.tolerance)!r}  {deck.histories}  {deck.trials}  {len(deck.target)}",
        "Period (s), 5 % relative velocity (kine); with NRES = 0 the target is Ohsaki's spectrum",
        *map(write.card, deck.target),
    ]


def _timing(deck: OhsakiDeck) -> Timing:
    rise, end, duration = envelopes.ohsaki_times(deck.magnitude)
    return Timing(duration / deck.samples, deck.samples, end - rise)


def _envelope(deck: OhsakiDeck) -> Floats:
    times = np.arange(deck.samples) * _timing(deck).time_step
    return envelopes.jennings(times, *envelopes.ohsaki_times(deck.magnitude))


def _target(deck: OhsakiDeck, table: ohsaki.OhsakiTable | None) -> tuple[Target | None, list[str]]:
    if not deck.target:
        table = table or ohsaki.built_in()
        return table.spectrum(deck.magnitude, deck.distance), table.warnings(deck.magnitude)
    periods, velocities = np.array(deck.target, dtype=float).T
    own = Target.from_table(periods, velocities, "sv", deck.unit, 0.05, "the deck's target")
    return replace(own, relative_velocity=True), []


def _retargeted(deck: OhsakiDeck, target: Target, _peak: float | None) -> OhsakiDeck:
    if target.damping != 0.05:
        raise InputError(f"the target's damping is {target.damping:g}.", "An Ohsaki deck takes one for 0.05 first.")
    return replace(deck, target=target.to(deck.unit).velocity_table(*(target.usual_range or target.span)))


def _scope(deck: OhsakiDeck, target: Target, precise: bool, judged: bool) -> Scope:
    # Codes judge pseudo-acceleration, so only then does the precise match leave WGEN's relative velocity.
    relative, time_step = not precise or (target.relative_velocity and not judged), _timing(deck).time_step
    low, high = target.usual_range or target.span
    low, high = max(low, 2 * time_step), min(high, deck.samples * time_step)
    if high < 1.5 * low:
        problem = (
            f"NN is {deck.samples}: with the time step of {time_step:.3g} s that it gives, too "
            "little of the target is in reach."
        )
        raise deck.source.error("NN", problem, "Raise NN, or widen the target.")
    return Scope((low, high), None if relative else target.peak_acceleration, None, relative)


def _facts(deck: OhsakiDeck) -> Iterator[tuple[str, str]]:
    yield "Earthquake", f"magnitude {deck.magnitude:g} at {deck.distance:g} km"
    yield "Iteration", f"MXCYCL {deck.cycles}, ERR {deck.tolerance:g}, NTRIAL {deck.trials}"


def _remarks(deck: OhsakiDeck, table: ohsaki.OhsakiTable | None) -> Iterator[str]:
    rise, end, duration = envelopes.ohsaki_times(deck.magnitude)
    yield (
        f"MAGNITUDE EM = {deck.magnitude:6.2f}   DISTANCE R = {deck.distance:8.2f} km   NN = "
        f"{deck.samples:6d}   IR = {deck.seed}"
    )
    yield f"TB = {rise:7.2f} s   TC = {end:7.2f} s   TD = {duration:7.2f} s"
    yield f"MXCYCL = {deck.cycles:4d}   ERR = {deck.tolerance:7.4f}   NTRIAL = {deck.trials:4d}"
    if not deck.target:
        table = table or ohsaki.built_in()
        peaks = table.expected_peaks(deck.magnitude, deck.distance)
        yield "EXPECTED PEAKS = {:9.2f} cm/s2 AND {:8.2f} cm/s".format(*peaks)
        yield ohsaki.RECALLED if table.recalled else "Ohsaki's spectrum is from the user's own table."


def new_ohsaki_deck(magnitude: float, distance: float, target: Target | None, given: dict[str, Any]) -> OhsakiDeck:
    """`given` holds arguments of `new_deck`."""
    if given.keys() - {"npa", "seed", "time_step", "periods"} or (target is not None and target.damping != 0.05):
        raise InputError(
            "an Ohsaki deck's envelope, units and damping are fixed.",
            "It takes --npa, --seed, --dt, --target and --range.",
        )
    deck = OhsakiDeck(magnitude, distance, 1024, given.get("seed", 101), histories=given.get("npa", 1))
    _check(deck)
    if not 1e-4 <= (longest_step := given.get("time_step", 0.031)) <= 1:
        raise InputError(f"--dt is {longest_step:g} s.", "It must be from 0.0001 to 1 s.")
    needed = envelopes.ohsaki_times(magnitude)[2] / longest_step
    table = (
        ()
        if target is None
        else target.to("gal").velocity_table(*given.get("periods", target.usual_range or target.span))
    )
    return replace(deck, samples=max(64, 1 << int(needed).bit_length()), target=table)


DIALECT = Dialect(
    "ohsaki",
    "wgen",
    None,
    likelihood=lambda text: SURE if _has_word(text) and len(leading_numbers(text.line(9))) < 7 else NEVER,
    read=_read,
    check=_check,
    lines=_lines,
    restore=lambda values: OhsakiDeck(**{name: value for name, value in values.items() if name != "dialect"}),
    timing=_timing,
    envelope=_envelope,
    target=_target,
    retargeted=_retargeted,
    scope=_scope,
    facts=_facts,
    remarks=_remarks,
    code=lambda deck: None if deck.target else f"ohsaki:M={deck.magnitude},R={deck.distance}",
    takes_table=True,
)
