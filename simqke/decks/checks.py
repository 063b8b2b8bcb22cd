"""What a deck's values must satisfy. Each refusal points at the value and gives the remedy."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core import limits
from simqke.core.decks import COMPOUND, EXPONENTIAL, STATIONARY, TRAPEZOID, DeckSource, Pairs, PeriodList, SimqkeDeck
from simqke.core.remedies import Remedy
from simqke.core.targets import SPAN_TOLERANCE, check_damping

RATES_REMEDY = "ALFA0 sets the decay and BETA0, which is larger, the rise: try 0.15 and 0.45."
_LEAST_SAMPLES = 16


def within(source: DeckSource, name: str, value: float, least: float, most: float, unit: str = "") -> None:
    """Refuse the value with this Fortran name unless it lies in the range. `unit` starts with a blank."""
    if not least <= value <= most:
        raise source.error(
            name, f"{name} is {value:.10g}{unit}.", f"It must be from {least:.10g} to {most:.10g}{unit}."
        )


def shared_cards(deck: SimqkeDeck) -> None:
    """Check what Booth and pc decks have in common."""
    within(deck.source, "NPA", deck.histories, 1, limits.HISTORIES)
    _period_card(deck)
    _envelope_card(deck)
    _control_card(deck)
    _tables(deck)


def _period_card(deck: SimqkeDeck) -> None:
    source = deck.source
    for names, (low, high) in ((("TS", "TL"), deck.period_range), (("TMIN", "TMAX"), deck.content)):
        within(source, names[0], low, limits.SHORTEST_PERIOD, limits.LONGEST_PERIOD, " s")
        within(source, names[1], high, limits.SHORTEST_PERIOD, limits.LONGEST_PERIOD, " s")
        if high <= low:
            problem = f"{names[1]} is {high:g} s, not above {names[0]} ({low:g} s)."
            raise source.error(names[1], problem, f"{names[0]} is the shortest period and {names[1]} the longest.")


def _envelope_card(deck: SimqkeDeck) -> None:
    card = deck.envelope
    source = deck.source
    if card.case not in (STATIONARY, TRAPEZOID, EXPONENTIAL, COMPOUND):
        remedy = "Use 1 (stationary), 2 (trapezoid), 3 (exponential) or 4 (compound)."
        raise source.error("ICASE", f"ICASE is {card.case}, which is not an envelope type.", remedy)
    within(source, "DUR", card.duration, 1e-3, 1e6, " s")
    within(source, "TLVL", card.level, 0, 1e6, " s")
    least_rise = 0 if card.case == COMPOUND else -1e6  # a trapezoid with no positive TRISE is a triangle
    most_rise = card.duration if card.case in (TRAPEZOID, COMPOUND) else 1e6  # the other shapes do not use it
    within(source, "TRISE", card.rise, least_rise, most_rise, " s")
    if card.case in (EXPONENTIAL, COMPOUND):
        within(source, "ALFA0", card.alpha, 0, 50, " /s")
    if card.case == COMPOUND:
        within(source, "IPOW", card.power, 0, 50)
    if card.case == EXPONENTIAL:
        within(source, "BETA0", card.beta, 0, 1e3, " /s")
        if math.isclose(card.alpha, card.beta, rel_tol=1e-6, abs_tol=1e-6):
            problem = f"BETA0 equals ALFA0 ({card.beta:g} /s), so the envelope is zero throughout."
            raise source.error("BETA0", problem, RATES_REMEDY)


def _control_card(deck: SimqkeDeck) -> None:
    source = deck.source
    duration = deck.envelope.duration
    if not deck.time_step > 0:
        raise source.error("DELT", f"DELT is {deck.time_step:g} s.", "Give a positive time step, such as 0.01.")
    samples = duration / deck.time_step + 1
    if not _LEAST_SAMPLES <= samples <= limits.SAMPLES:
        problem = f"DELT is {deck.time_step:g} s and DUR is {duration:g} s, which makes {samples:,.0f} samples."
        remedy = f"A history has from {_LEAST_SAMPLES} to {limits.SAMPLES:,} samples. Change DELT or DUR."
        raise source.error("DELT", problem, remedy)
    within(source, "DELT", deck.time_step, 1e-6, 1, " s")
    within(source, "AGMX", deck.peak_acceleration, *limits.MAGNITUDES)
    within(source, "NCYCLE", deck.cycles, 1, limits.CYCLES)
    within(source, "NDAMP", len(deck.dampings), 1, limits.DAMPINGS)
    for number, damping in enumerate(deck.dampings, 1):
        name = f"damping {number}"
        check_damping(damping, name, source.place(name))


def _tables(deck: SimqkeDeck) -> None:
    """Check the spectrum's periods, and that the target and any power spectrum cover them."""
    source = deck.source
    listed = deck.spectrum_periods
    count = len(listed.periods) if isinstance(listed, PeriodList) else listed
    if not 2 <= count <= limits.PERIODS:
        remedy = f"A spectrum has from 2 to {limits.PERIODS:,} periods; 100 is usual."
        raise source.error("NKK", f"NKK gives {count} periods.", remedy)
    names = ("TS", "TL")
    if isinstance(listed, PeriodList):
        _period_list(source, listed)
        names = ("listed period 1", f"listed period {count}")
    _computing_effort(deck, names)
    if deck.target:
        pairs(source, ("target period", "target velocity"), deck.target, "s")
        _coverage(deck, names, (deck.target[0][0], deck.target[-1][0]), "the target")
    elif source.awaited_rows is not None:
        return
    elif not deck.gives_power:
        raise source.error(
            "NRES",
            "NRES is 0 and no power spectrum is given.",
            "Give a target, here or with --target, or a PSD (NGWK).",
        )
    elif deck.cycles != 1:
        problem = f"NCYCLE is {deck.cycles}, but there is no target to iterate towards (NRES = 0)."
        one_cycle = Remedy(cards={"NCYCLE": 1}, purpose="to use the power spectrum as it is")
        raise source.error("NCYCLE", problem, "The cycles need a target.").suggesting(one_cycle)
    if deck.power:
        pairs(source, ("PSD frequency", "PSD value"), deck.power, "rad/s")
        covered = (2 * math.pi / deck.power[-1][0], 2 * math.pi / deck.power[0][0])
        _coverage(deck, names, covered, "the power spectrum")


def _computing_effort(deck: SimqkeDeck, names: tuple[str, str]) -> None:
    """Refuse periods that do not suit the time step, and a run that would take too long."""
    periods = deck.periods
    least, most = limits.period_range(deck.time_step)
    for name, period in zip(names, (periods[0], periods[-1]), strict=True):
        if not least <= period <= most:
            problem = f"{name} is {period:g} s, which is too short or too long for DELT ({deck.time_step:g} s)."
            raise deck.source.error(name, problem, f"With this time step, periods run from {least:g} to {most:g} s.")
    passes = deck.cycles + len(deck.dampings) - 1
    steps = np.ceil(10 * deck.time_step / periods).sum() * deck.envelope.duration / deck.time_step * passes
    if steps > limits.OSCILLATOR_STEPS:
        problem = f"one history would take {steps:.1e} oscillator steps; the limit is {limits.OSCILLATOR_STEPS:.0e}."
        raise deck.source.error("NKK", problem, "Use fewer periods, cycles, dampings or samples.")


def _rising(source: DeckSource, name: str, values: Sequence[float], unit: str) -> None:
    for number, value in enumerate(values, 1):
        within(source, f"{name} {number}", value, 1e-6, 1e7, f" {unit}")
        if number > 1 and value <= values[number - 2]:
            problem = f"{name} {number} is {value:g} {unit}, not above the one before ({values[number - 2]:g} {unit})."
            raise source.error(f"{name} {number}", problem, "List them in rising order, each once.")


def pairs(source: DeckSource, names: tuple[str, str], rows: Pairs, unit: str) -> None:
    """Check a table of two columns with these `names`. The first, in `unit`, must rise."""
    if rows[0][0] == 0:
        remedy = "The table is interpolated on log-log axes. Start it at a small positive value, such as 0.01."
        raise source.error(f"{names[0]} 1", f"{names[0]} 1 is 0 {unit}.", remedy)
    _rising(source, names[0], [pair[0] for pair in rows], unit)
    for number, (_, value) in enumerate(rows, 1):
        within(source, f"{names[1]} {number}", value, *limits.MAGNITUDES)


def _coverage(deck: SimqkeDeck, names: tuple[str, str], covered: tuple[float, float], what: str) -> None:
    source, needed = deck.source, deck.periods[[0, -1]]
    for name, period in zip(names, needed, strict=True):
        if not covered[0] * (1 - SPAN_TOLERANCE) <= period <= covered[1] * (1 + SPAN_TOLERANCE):
            problem = f"{name} is {period:g} s, but {what} covers only {covered[0]:g} to {covered[1]:g} s."
            error = source.error(name, problem, f"Extend {what} to {period:g} s, or bring {name} within it.")
            nearest = min(max(period, covered[0]), covered[1])
            if name in ("TS", "TL") and not source.left_over and needed[0] < covered[1] and covered[0] < needed[1]:
                error.suggesting(Remedy(cards={name: nearest}, unit="s", purpose="to fit only what it covers"))
            raise error


def _period_list(source: DeckSource, listed: PeriodList) -> None:
    _rising(source, "listed period", listed.periods, "s")
    if len(listed.power) != len(listed.periods):
        raise source.error("NKK", "the period list and its PSD differ in length.", "Give a PSD value for each period.")
    if not listed.use_power:
        return
    largest = limits.MAGNITUDES[1]
    for number, value in enumerate(listed.power, 1):
        within(source, f"listed PSD {number}", value, 0, largest)
    for number, (_, value) in enumerate(listed.settings, 1):
        within(source, f"set PSD {number}", value, 0, largest)
    for number, (_, _, ratio) in enumerate(listed.scalings, 1):
        within(source, f"RATIO {number}", ratio, 0, 1e6)
