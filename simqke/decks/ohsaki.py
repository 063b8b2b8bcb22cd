"""Ohsaki mode: our own deck for his WGEN, in gal, kine, cm and km."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.decks import OhsakiDeck
from simqke.core.errors import InputError, printable
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.decks import checks, consistency
from simqke.decks.cards import CardReader, DeckReadOptions
from simqke.decks.detection import has_ohsaki_keyword
from simqke.decks.dialect import Conflict, Dialect, FitScope, Timing, conflict
from simqke.decks.fields import Field, caption, card_text
from simqke.decks.simqke_cards import check_count
from simqke.dynamics import envelopes
from simqke.standards import ohsaki

_EARTHQUAKE_CARD = [Field("EM"), Field("R"), Field("NN", 10, None), Field("IR", 10, None)]
_CONTROL_CARD = [
    Field("MXCYCL", 10, None),
    Field("ERR"),
    *(Field(name, 10, None) for name in ("NPA", "NTRIAL", "NRES")),
]
_USUAL_STEP = 0.031  # s; the longest time step that a new deck has
_LOOSEST_USUAL_ERROR = 0.2
_USUAL_ACCELERATIONS = (50.0, 4000.0)  # gal; of the peak of a 5 % spectrum
_USUAL_VELOCITIES = (4.0, 400.0)  # kine
_DEEPEST_FALL = 10.0  # of relative velocity, from its peak to long periods, where it tends to the ground's
_DOUBTFUL_RATIO, _IMPOSSIBLE_RATIO = 8.0, 40.0  # between the peak of the deck's target and that of Ohsaki's spectrum


def _read(text: Text, options: DeckReadOptions) -> OhsakiDeck:
    if not has_ohsaki_keyword(text):
        raise InputError("an Ohsaki deck has the word OHSAKI here.", "Add it, or check --dialect.", text.place(3))
    cards = CardReader(text, options._replace(implied_decimals=False), comments=range(0, 9, 2))
    magnitude, distance, samples, seed = cards.card(_EARTHQUAKE_CARD, "the earthquake card", at=5, needed=4)
    cycles, tolerance, histories, trials, rows = cards.card(_CONTROL_CARD, "the control card", at=7, needed=2)
    check_count(cards, "NRES", int(rows), 0, limits.TABLE_ROWS)
    deck = OhsakiDeck(
        magnitude=magnitude,
        distance=distance,
        samples=int(samples),
        seed=int(seed),
        cycles=int(cycles),
        tolerance=tolerance,
        histories=int(histories) if cards.was_given("NPA") else 1,
        trials=int(trials) if cards.was_given("NTRIAL") else 1,
        target=cards.table(("target period", "target velocity"), int(rows), "NRES", "the target"),
        ident=caption(text.line(1)).strip(),
        source=cards.finish(),
    )
    _check(deck)
    return deck


def _check(deck: OhsakiDeck) -> None:
    source = deck.source
    checks.within(source, "NPA", deck.histories, 1, limits.HISTORIES)
    checks.within(source, "EM", deck.magnitude, 4, 9.5)
    checks.within(source, "R", deck.distance, 0, 2000, " km")
    is_power_of_two = deck.samples & (deck.samples - 1) == 0
    if not (64 <= deck.samples <= 2**17 and is_power_of_two):
        remedy = "It must be a power of 2 from 64 to 131072: 512 suits M 6, 1024 M 7 and 2048 M 8."
        raise source.error("NN", f"NN is {deck.samples}.", remedy)
    checks.within(source, "MXCYCL", deck.cycles, 1, limits.CYCLES)
    if not 0 <= deck.tolerance < 1:
        error = source.error("ERR", f"ERR is {deck.tolerance:g}.", "It is a ratio from 0 to below 1.")
        raise error.suggesting(Remedy(cards={"ERR": 0.05}, purpose="for 5 %"))
    checks.within(source, "NTRIAL", deck.trials, 1, limits.TRIALS)
    if len(deck.target) == 1:
        raise source.error("NRES", "NRES is 1.", "A target has at least two points. 0 selects Ohsaki's spectrum.")
    if deck.target:
        checks.pairs(source, ("target period", "target velocity"), deck.target, "s")


def _conflicts(deck: OhsakiDeck, has_own_target: bool) -> Iterator[Conflict]:
    time_step = _timing(deck).time_step
    if time_step > 2 * _USUAL_STEP:
        text = (
            f"NN is {deck.samples}, which at magnitude {deck.magnitude:g} gives a time step of {time_step:.3g} s, so "
            f"the motion holds no period below {2 * time_step:.3g} s."
        )
        yield conflict(deck, "NN", text, Remedy(cards={"NN": _samples_for(deck.magnitude, _USUAL_STEP)}))
    if deck.tolerance > _LOOSEST_USUAL_ERROR:
        text = f"ERR is {deck.tolerance:g}, so WGEN stops at an RMS misfit of {deck.tolerance:.0%}."
        yield conflict(deck, "ERR", text, Remedy(cards={"ERR": 0.05}))
    if deck.target and has_own_target:
        yield from consistency.about_target_rows(deck, (2 * time_step, deck.samples * time_step))
        yield from itertools.islice(_about_size_of_target(deck), 1)


def _about_size_of_target(deck: OhsakiDeck) -> Iterator[Conflict]:
    periods, velocities = np.array(deck.target, dtype=float).T
    expected = ohsaki.built_in().spectrum(deck.magnitude, deck.distance)
    for own, ohsakis, usual, unit in (
        ((2 * np.pi / periods * velocities).max(), expected.accelerations.max(), _USUAL_ACCELERATIONS, "gal"),
        (velocities.max(), expected.psv(expected.periods).max(), _USUAL_VELOCITIES, "kine"),
    ):
        factor = float(max(own / ohsakis, ohsakis / own))
        if factor > _DOUBTFUL_RATIO and not usual[0] <= own <= usual[1]:
            text = (
                f"the target reaches {own:.3g} {unit}, where Ohsaki's spectrum for EM and R reaches {ohsakis:.3g}. "
                "Check that its values are velocities in kine (cm/s)."
            )
            yield conflict(deck, "target velocity 1", text, impossible=factor > _IMPOSSIBLE_RATIO)
    if velocities[-1] * _DEEPEST_FALL < velocities.max():
        text = (
            f"the target falls to {velocities[-1]:g} kine at {periods[-1]:g} s, but relative velocity does not fall "
            "below the ground's at long periods. Check the last rows, or end the target sooner."
        )
        yield conflict(deck, f"target velocity {periods.size}", text)


def _samples_for(magnitude: float, longest_step: float) -> int:
    """The least power of 2 that gives a shorter time step (s)."""
    _, _, duration = envelopes.ohsaki_times(magnitude)
    return max(64, 1 << int(duration / longest_step).bit_length())


def _describe_envelope(deck: OhsakiDeck) -> str:
    times = "rises until {:.3g} s, level until {:.3g} s, decays to 0.1 at {:.3g} s"
    return f"Ohsaki's for magnitude {deck.magnitude:g}: {times.format(*envelopes.ohsaki_times(deck.magnitude))}"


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
        *map(card_text, deck.target),
    ]


def _timing(deck: OhsakiDeck) -> Timing:
    rise, end, duration = envelopes.ohsaki_times(deck.magnitude)
    return Timing(duration / deck.samples, deck.samples, end - rise)


def _envelope(deck: OhsakiDeck) -> Floats:
    times = np.arange(deck.samples) * _timing(deck).time_step
    return envelopes.jennings(times, *envelopes.ohsaki_times(deck.magnitude))


def _target(deck: OhsakiDeck, table: ohsaki.OhsakiTable | None) -> tuple[Target | None, list[Message]]:
    if deck.target:
        periods, velocities = np.array(deck.target, dtype=float).T
        own = Target.from_table(periods, velocities, "sv", deck.unit, 0.05, "the deck's target")
        return replace(own, relative_velocity=True), []
    table = table or ohsaki.built_in()
    warnings = [*table.warnings(deck.magnitude), *table.near_field_warnings(deck.magnitude, deck.distance)]
    return table.spectrum(deck.magnitude, deck.distance), [Message(each, kind="Ohsaki's table") for each in warnings]


def _retargeted(deck: OhsakiDeck, target: Target, _peak: float | None) -> OhsakiDeck:
    if target.damping != 0.05:
        raise InputError(
            f"the target's damping is {target.damping:g}.",
            "An Ohsaki deck's first target must be for a damping of 0.05.",
        )
    return replace(deck, target=target.to(deck.unit).velocity_table(*(target.usual_range or target.span)))


def _scope(deck: OhsakiDeck, target: Target, precise: bool, has_rules: bool) -> FitScope:
    # WGEN fits relative velocity. So does the precise match, if the target is one and no rules will check it:
    # codes specify pseudo-acceleration.
    fits_relative_velocity = not precise or (target.relative_velocity and not has_rules)
    time_step = _timing(deck).time_step
    low, high = target.usual_range or target.span
    low = max(low, 2 * time_step)
    high = min(high, deck.samples * time_step)
    if high < 1.5 * low:
        problem = (
            f"NN is {deck.samples}: with the time step of {time_step:.3g} s that it gives, too little of the target "
            "can be fitted."
        )
        raise deck.source.error("NN", problem, "Raise NN, or widen the target.")
    peak = None if fits_relative_velocity else target.peak_acceleration
    return FitScope((low, high), peak, relative_velocity=fits_relative_velocity)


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
        yield "The expected acceleration is 2*pi/T times the target at 0.02 s. It is not fitted, and mostly exceeded."
        yield ohsaki.RECALLED if table.recalled else "Ohsaki's spectrum is from the user's own table."


def new_ohsaki_deck(magnitude: float, distance: float, target: Target | None, choices: dict[str, Any]) -> OhsakiDeck:
    """A deck for an earthquake at a distance in km. `choices` holds the arguments of `new_deck` that the user gave."""
    has_other_choices = choices.keys() - {"npa", "seed", "time_step", "periods"}
    if has_other_choices or (target is not None and target.damping != 0.05):
        raise InputError(
            "an Ohsaki deck's envelope, units and damping are fixed.",
            "It takes --npa, --seed, --dt, --target and --range.",
        )
    deck = OhsakiDeck(magnitude, distance, samples=1024, seed=choices.get("seed", 101), histories=choices.get("npa", 1))
    _check(deck)
    longest_step = choices.get("time_step", _USUAL_STEP)
    if not 1e-4 <= longest_step <= 1:
        raise InputError(f"--dt is {longest_step:g} s.", "It must be from 0.0001 to 1 s.")
    deck = replace(deck, samples=_samples_for(magnitude, longest_step))
    if target is None:
        return deck
    periods = choices.get("periods", target.usual_range or target.span)
    return replace(deck, target=target.to("gal").velocity_table(*periods))


DIALECT = Dialect(
    name="ohsaki",
    method="wgen",
    variant=None,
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
    describe_envelope=_describe_envelope,
    conflicts=_conflicts,
    remarks=_remarks,
    code=lambda deck: None if deck.target else f"ohsaki:M={deck.magnitude},R={deck.distance}",
    seed_name="IR",
    takes_table=True,
)
