"""What the deck adds to a comparison of listings: values without rounding, and the laws that its motions obey.

Booth's random phases are not known, but any motion of his program starts at zero, peaks at AGMX and ends without
velocity. In all else it must resemble the histories that the deck gives with other phases.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import SimqkeDeck
from simqke.core.motions import Draw, Motion
from simqke.formats.listing import consistency
from simqke.formats.listing.compare import in_history
from simqke.formats.listing.content import ACCELEROGRAM, Listing, Section, Series
from simqke.formats.listing.differences import ACCELERATION, Difference, largest, nearest
from simqke.generators.classic import ClassicGenerator
from simqke.runs.deck.plan import Plan, make_plan
from simqke.runs.options import Options

DRAWS = 100  # the histories that show how far the deck's motions vary
DEVIATIONS = 6  # how many of their standard deviations a history may lie from their mean
_LARGEST_PULSE = 0.05  # of the peak: the most that Booth saw
_ENERGY_SHARES = (0.001, 0.01, 0.05, 0.2, 0.5)  # the parts of a motion, from either end, whose energy is examined
_LEAST_SAMPLES = 10  # in such a part


def with_exact_values(listing: Listing, plan: Plan) -> Listing:
    """The replay's own listing, with what it takes from the deck no longer rounded."""
    if (preamble := plan.horizontal.preamble) is None:
        return listing
    deck = preamble.deck
    known: dict[str, Floats | float | None] = {
        "AGMX": deck.peak_acceleration * deck.unit.length_factor,
        "TRISE": deck.envelope.rise,
        "TLVL": deck.envelope.level,
        "DUR": deck.envelope.duration,
        "shortest period": deck.periods[0],
        "period": deck.periods,
        "frequency": 1 / deck.periods,
        "target": preamble.target,
    }

    def unrounded(block: str, name: str, series: Series) -> Series:
        values = deck.dampings[int(block.split()[1]) - 1] if name == "damping" else known.get(name)
        if values is None:
            return series
        return Series.exact(np.flip(values) if block == "first PSD" else values, series.line)

    head, *histories = (
        replace(section, series={key: unrounded(*key, series) for key, series in section.series.items()})
        for section in (listing.head, *listing.histories)
    )
    return replace(listing, head=head, histories=histories)


def _motions(plan: Plan, numbers: Sequence[int]) -> list[Motion]:
    generator: ClassicGenerator = plan.method.module.generator(plan, plan.horizontal)
    return generator.make([Draw(number) for number in numbers])


def cycle_record(plan: Plan, number: int, cycle: int) -> Floats:
    """A history's accelerogram in one of its cycles."""
    return _motions(make_plan(replace(plan.deck, cycles=cycle), Options(as_typed=True)), [number])[0].acceleration


def differences_from_deck(listing: Listing, numbers: Sequence[int], plan: Plan) -> Iterator[Difference]:
    """For the histories with these `numbers`, which have Booth's phases and the deck's number of samples."""
    first_with: dict[bytes, int] = {}
    for number in numbers:
        history = listing.histories[number - 1]
        samples = history.series[ACCELEROGRAM, "acceleration"]
        if np.isnan(samples.values).any():
            continue
        found = [*_booths_rules(history, samples, plan), *_resemblance(history, samples, plan)]
        if (first := first_with.setdefault(samples.values.tobytes(), number)) != number:
            found.append(Difference(ACCELEROGRAM, "samples", f"they repeat history {first}", math.inf, samples.line))
        yield from in_history(found, number, len(listing.histories))


def _booths_rules(history: Section, samples: Series, plan: Plan) -> Iterator[Difference]:
    deck = cast(SimqkeDeck, plan.deck)
    values, step, digit = samples.values, deck.time_step, samples.steps.max()

    def against(quantity: str, found: float, wanted: float, allowed: float) -> Difference:
        listed = Series.exact(found, samples.line)
        return largest(ACCELEROGRAM, quantity, listed, Series.exact(wanted), allowed, "by the deck")

    yield against("first sample", values[0], 0.0, digit)
    # The baseline pulse is subtracted after AGMX is imposed. Where it is not listed, it may be as large as any.
    listed = history.figure("baseline pulse")
    spread = float(np.std([motion.facts["pulse_ratio"] for motion in _drawn(plan)]))
    pulse, doubt = (0.0, max(_LARGEST_PULSE, DEVIATIONS * spread)) if listed is None else (listed / 100, ACCELERATION)
    before_pulse = values + pulse * deck.peak_acceleration * plan.envelope
    yield against("peak", np.abs(before_pulse).max(), deck.peak_acceleration, doubt * deck.peak_acceleration + digit)
    yield from consistency.time_of_peak(history, before_pulse, step, 2 * doubt)
    noise = consistency.ROUNDING_NOISE * digit * math.sqrt(values.size) * step
    velocities = float(np.trapezoid(values, dx=step)), float(values.sum() * step)  # he does not give his rule
    yield nearest(*(against("final velocity", velocity, 0.0, noise) for velocity in velocities))


@functools.lru_cache(maxsize=1)
def _drawn(plan: Plan) -> list[Motion]:
    return [motion for numbers in plan.split(range(1, DRAWS + 1)) for motion in _motions(plan, numbers)]


def _resemblance(history: Section, samples: Series, plan: Plan) -> Iterator[Difference]:
    drawn = _drawn(plan)
    if (peak := history.figure("peak before correction")) is not None:
        peaks = np.array([motion.facts["natural_peak"] for motion in drawn])
        yield _among("figures", "peak before correction", abs(peak), peaks, -1)
    if (misfit := history.rms_misfit) is not None:
        misfits = np.array([100 * (motion.rms_misfit or 0.0) for motion in drawn])
        yield _among("quality of fit", "RMS misfit (%)", misfit, misfits, 0, offset=1.0)
    step, digit = plan.timing.time_step, samples.steps.max()
    records = np.array([samples.values, *(np.round(motion.acceleration / digit) * digit for motion in drawn)])
    totals = (records**2).sum(axis=1) * step
    yield _among(ACCELEROGRAM, "energy", totals[0], totals[1:], 0)
    # The changes from sample to sample have the same envelope and a wider band, so their energy varies less by chance.
    energies = np.diff(records, prepend=0, append=0) ** 2
    rows, peaks_at = np.arange(len(records)), np.abs(records).argmax(axis=1)
    energies[rows, peaks_at] = energies[rows, peaks_at + 1] = 0  # AGMX may have made that sample a spike
    for side, ordered in (("first", energies), ("last", energies[:, ::-1])):
        build_up = np.cumsum(ordered, axis=1) / ordered.sum(axis=1, keepdims=True)
        ends = np.searchsorted(build_up[1:].mean(axis=0), _ENERGY_SHARES)
        for sample in ends.clip(_LEAST_SAMPLES, samples.values.size):
            quantity = f"energy in the {side} {sample * step:.3g} s (%)"
            own, *others = 100 * build_up[:, sample]
            # The cube root understates the upper tail of such a share, and the logarithm the lower.
            yield nearest(*(_among(ACCELEROGRAM, quantity, own, np.array(others), power) for power in (1 / 3, 0)))


def _among(block: str, quantity: str, value: float, drawn: Floats, exponent: float, offset: float = 0.0) -> Difference:
    """How far a value lies from those `drawn`.

    With the `offset` added, and raised to the `exponent` or in logs for 0, they are nearly normal.
    """
    every = np.append(drawn, value) + offset
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = every**exponent if exponent else np.log(every)
        excess = abs(scaled[-1] - scaled[:-1].mean()) / (DEVIATIONS * scaled[:-1].std())
    description = f"{value:.3g} in OLD, but {drawn.min():.3g} to {drawn.max():.3g} in {DRAWS} histories of the deck"
    return Difference(block, quantity, description, float(excess))
