"""What a deck's values must satisfy. Each refusal points at the value and gives the remedy."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke import limits
from simqke.jobs import Deck, OhsakiDeck, Pairs, PeriodList, SimqkeDeck, Source
from simqke.targets import SPAN_SLACK, check_damping

PC_LARGEST_SEED = 20_000_000
_LEAST_SAMPLES = 16


def validate(deck: Deck) -> None:
    """Raise InputError for the first value of `deck` that cannot be run."""
    _within(deck.source, "NPA", deck.histories, 1, limits.HISTORIES)
    if isinstance(deck, OhsakiDeck):
        _ohsaki(deck)
        return
    _periods(deck)
    _envelope(deck)
    _control(deck)
    _tables(deck)


def _within(source: Source, name: str, value: float, least: float, most: float, unit: str = "") -> None:
    if not least <= value <= most:
        raise source.error(
            name, f"{name} is {value:.10g}{unit}.", f"It must be from {least:.10g} to {most:.10g}{unit}."
        )


def _period(source: Source, name: str, value: float) -> None:
    _within(source, name, value, limits.SHORTEST_PERIOD, limits.LONGEST_PERIOD, " s")


def _periods(deck: SimqkeDeck) -> None:
    source = deck.source
    for names, (low, high) in ((("TS", "TL"), deck.period_range), (("TMIN", "TMAX"), deck.content)):
        _period(source, names[0], low)
        _period(source, names[1], high)
        if high <= low:
            problem = f"{names[1]} is {high:g} s, not above {names[0]} ({low:g} s)."
            raise source.error(names[1], problem, f"{names[0]} is the shortest period and {names[1]} the longest.")


def _envelope(deck: SimqkeDeck) -> None:
    card, source = deck.envelope, deck.source
    if card.case not in (1, 2, 3, 4):
        remedy = "Use 1 (stationary), 2 (trapezoid), 3 (exponential) or 4 (compound)."
        raise source.error("ICASE", f"ICASE is {card.case}, which is no envelope.", remedy)
    _within(source, "DUR", card.duration, 1e-3, 1e6, " s")
    _within(source, "TLVL", card.level, 0, 1e6, " s")
    _within(
        source, "TRISE", card.rise, 0 if card.case == 4 else -1e6, card.duration if card.case % 2 == 0 else 1e6, " s"
    )
    if card.case in (3, 4):
        _within(source, "ALFA0", card.alpha, 0, 50, " /s")
    if card.case == 3:
        _exponential(deck)
    if card.case == 4:
        _within(source, "IPOW", card.power, 0, 50)
    if deck.dialect == "booth" and (card.case == 4 or (card.case == 2 and card.rise > 0)):
        meaning = "In a Booth deck TLVL is the time at which the plateau ends."
        if card.level < card.rise:
            problem = f"TLVL is {card.level:g} s, before the rise ends (TRISE = {card.rise:g} s)."
            remedy = f"{meaning} For a plateau of {card.level:g} s, write {card.level + card.rise:g}."
            raise source.error("TLVL", problem, remedy)
        if card.level > card.duration:
            problem = f"TLVL is {card.level:g} s, after the motion ends (DUR = {card.duration:g} s)."
            raise source.error("TLVL", problem, f"{meaning} Lower it, or raise DUR.")


def _exponential(deck: SimqkeDeck) -> None:
    card, source = deck.envelope, deck.source
    _within(source, "BETA0", card.beta, 0, 1e3, " /s")
    remedy = "ALFA0 sets the decay and BETA0, which is larger, the rise: try 0.15 and 0.45."
    if math.isclose(card.alpha, card.beta, rel_tol=1e-6, abs_tol=1e-6):
        raise source.error(
            "BETA0", f"BETA0 equals ALFA0 ({card.beta:g} /s), so the envelope is zero throughout.", remedy
        )
    if deck.dialect == "pc":
        _within(source, "A0", abs(card.scale), 1e-6, 1e6)
    elif min(card.alpha, card.beta) == 0:
        name = "ALFA0" if card.alpha == 0 else "BETA0"
        raise source.error(name, f"{name} is 0 /s, so the envelope has no peak from which to compute A0.", remedy)


def _control(deck: SimqkeDeck) -> None:
    source, duration = deck.source, deck.envelope.duration
    if not deck.time_step > 0:
        raise source.error("DELT", f"DELT is {deck.time_step:g} s.", "Give a positive time step, such as 0.01.")
    samples = duration / deck.time_step + 1
    if not _LEAST_SAMPLES <= samples <= limits.SAMPLES:
        problem = f"DELT is {deck.time_step:g} s and DUR is {duration:g} s, which makes {samples:,.0f} samples."
        remedy = f"A history has from {_LEAST_SAMPLES} to {limits.SAMPLES:,} samples. Change DELT or DUR."
        raise source.error("DELT", problem, remedy)
    _within(source, "DELT", deck.time_step, 1e-6, 1, " s")
    _within(source, "AGMX", deck.peak_acceleration, *limits.MAGNITUDES)
    if deck.dialect == "pc" and not 0 <= deck.seed <= PC_LARGEST_SEED:
        remedy = (
            f"The 1988 program's random numbers overflow outside 0 to {PC_LARGEST_SEED:,}. Use a seed in that range."
        )
        raise source.error("IIX", f"IIX is {deck.seed}.", remedy)
    _within(source, "NCYCLE", deck.cycles, 1, limits.CYCLES)
    _within(source, "NDAMP", len(deck.dampings), 1, limits.DAMPINGS)
    for number, damping in enumerate(deck.dampings, 1):
        name = f"damping {number}"
        check_damping(damping, name, source.place(name))


def _tables(deck: SimqkeDeck) -> None:
    source, listed = deck.source, deck.spectrum_periods
    count = len(listed.periods) if isinstance(listed, PeriodList) else listed
    if not 2 <= count <= limits.PERIODS:
        remedy = f"A spectrum has from 2 to {limits.PERIODS:,} periods; 100 is usual."
        raise source.error("NKK", f"NKK gives {count} periods.", remedy)
    names = ("TS", "TL")
    if isinstance(listed, PeriodList):
        _period_list(source, listed)
        names = ("listed period 1", f"listed period {count}")
    periods = deck.periods
    _work(deck, names)
    if deck.target:
        _pairs(source, ("target period", "target velocity"), deck.target, "s")
        _spans(source, names, (periods[0], periods[-1]), (deck.target[0][0], deck.target[-1][0]), "the target")
    elif not deck.gives_power:
        raise source.error("NRES", "NRES is 0 and no power spectrum is given.", "Give a target, or a PSD (NGWK).")
    elif deck.cycles != 1:
        problem = f"NCYCLE is {deck.cycles}, but there is no target to cycle on (NRES = 0)."
        raise source.error("NCYCLE", problem, "Set NCYCLE to 1, or give a target.")
    if deck.power:
        _pairs(source, ("PSD frequency", "PSD value"), deck.power, "rad/s")
        covered = (2 * math.pi / deck.power[-1][0], 2 * math.pi / deck.power[0][0])
        _spans(source, names, (periods[0], periods[-1]), covered, "the power spectrum")


def _work(deck: SimqkeDeck, names: tuple[str, str]) -> None:
    periods, source = deck.periods, deck.source
    least, most = limits.period_range(deck.time_step)
    for name, period in zip(names, (periods[0], periods[-1]), strict=True):
        if not least <= period <= most:
            problem = f"{name} is {period:g} s, out of all proportion to DELT ({deck.time_step:g} s)."
            raise source.error(name, problem, f"With this time step, periods run from {least:g} to {most:g} s.")
    passes = deck.cycles + len(deck.dampings) - 1
    steps = np.ceil(10 * deck.time_step / periods).sum() * deck.envelope.duration / deck.time_step * passes
    if steps > limits.OSCILLATOR_STEPS:
        problem = f"one history would take {steps:.1e} oscillator steps; the limit is {limits.OSCILLATOR_STEPS:.0e}."
        raise source.error("NKK", problem, "Use fewer periods, cycles, dampings or samples.")


def _rising(source: Source, name: str, values: Sequence[float], unit: str) -> None:
    for number, value in enumerate(values, 1):
        _within(source, f"{name} {number}", value, 1e-6, 1e7, f" {unit}")
        if number > 1 and value <= values[number - 2]:
            problem = f"{name} {number} is {value:g} {unit}, not above the one before ({values[number - 2]:g} {unit})."
            raise source.error(f"{name} {number}", problem, "List them in rising order, each once.")


def _pairs(source: Source, names: tuple[str, str], pairs: Pairs, unit: str) -> None:
    if pairs[0][0] == 0:
        remedy = "The table is interpolated on log-log axes. Start it at a small positive value, such as 0.01."
        raise source.error(f"{names[0]} 1", f"{names[0]} 1 is 0 {unit}.", remedy)
    _rising(source, names[0], [pair[0] for pair in pairs], unit)
    for number, (_, value) in enumerate(pairs, 1):
        _within(source, f"{names[1]} {number}", value, *limits.MAGNITUDES)


def _spans(
    source: Source, names: tuple[str, str], needed: tuple[float, float], covered: tuple[float, float], what: str
) -> None:
    for name, period in zip(names, needed, strict=True):
        if not covered[0] * (1 - SPAN_SLACK) <= period <= covered[1] * (1 + SPAN_SLACK):
            problem = f"{name} is {period:g} s, but {what} covers only {covered[0]:g} to {covered[1]:g} s."
            raise source.error(name, problem, f"Extend {what} to {period:g} s, or bring {name} within it.")


def _period_list(source: Source, listed: PeriodList) -> None:
    _rising(source, "listed period", listed.periods, "s")
    if len(listed.power) != len(listed.periods):
        raise source.error("NKK", "the period list and its PSD differ in length.", "Give a PSD value for each period.")
    if not listed.use_power:
        return
    largest = limits.MAGNITUDES[1]
    for number, value in enumerate(listed.power, 1):
        _within(source, f"listed PSD {number}", value, 0, largest)
    for number, (_, value) in enumerate(listed.settings, 1):
        _within(source, f"set PSD {number}", value, 0, largest)
    for number, (_, _, ratio) in enumerate(listed.scalings, 1):
        _within(source, f"RATIO {number}", ratio, 0, 1e6)


def _ohsaki(deck: OhsakiDeck) -> None:
    source = deck.source
    _within(source, "EM", deck.magnitude, 4, 9.5)
    _within(source, "R", deck.distance, 0, 2000, " km")
    if not 64 <= deck.samples <= 2**17 or deck.samples & (deck.samples - 1):
        remedy = "It must be a power of 2 from 64 to 131072: 512 suits M 6, 1024 M 7 and 2048 M 8."
        raise source.error("NN", f"NN is {deck.samples}.", remedy)
    _within(source, "MXCYCL", deck.cycles, 1, limits.CYCLES)
    if not 0 <= deck.tolerance < 1:
        raise source.error(
            "ERR", f"ERR is {deck.tolerance:g}.", "It is a ratio from 0 to below 1: for 5 %, write 0.05."
        )
    _within(source, "NTRIAL", deck.trials, 1, limits.TRIALS)
    if len(deck.target) == 1:
        raise source.error("NRES", "NRES is 1.", "A target has at least two points. 0 selects Ohsaki's spectrum.")
    if deck.target:
        _pairs(source, ("target period", "target velocity"), deck.target, "s")
