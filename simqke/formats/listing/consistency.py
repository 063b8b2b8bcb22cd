"""Holds one history of a classic listing to itself, which needs no knowledge of its phases.

Its spectra and peaks are computed again from its accelerogram, and each table from the tables before it:

    difference = 100·(|response|/target - 1)        next PSD = PSD·(target/response)²
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.integration import integrate
from simqke.core.units import LEGACY_TWO_PI
from simqke.dynamics.oscillators import simqke_bank, simqke_substeps
from simqke.formats.listing.content import ACCELEROGRAM, Section, Series
from simqke.formats.listing.differences import ACCELERATION, INPUTS, POWER, RESPONSE, Difference, largest, nearest

# Five standard deviations of the error in a rounded number, over the size of its last digit.
ROUNDING_NOISE = 5 / math.sqrt(12)


class Oscillators(NamedTuple):
    """Those of a listing's tables. `length_factor` turns its accelerograms into its unit of length over s²."""

    periods: Floats
    dampings: dict[str, Series]  # by block, such as "spectrum 1"
    time_step: float
    length_factor: float

    @classmethod
    def of(cls, history: Section, time_step: float, length_factor: float) -> Oscillators | None:
        """None if the history does not state them."""
        periods, frequencies = (history.values("spectrum 1", name) for name in ("period", "frequency"))
        dampings = {block: series for (block, name), series in history.series.items() if name == "damping"}
        if periods is None or frequencies is None or "spectrum 1" not in dampings:
            return None
        periods = np.where(frequencies > 1, 1 / np.maximum(frequencies, 1), periods)  # whichever has more digits
        are_valid = (periods > time_step / 100).all() and all(0 <= each.values[0] < 1 for each in dampings.values())
        return cls(periods, dampings, time_step, length_factor) if are_valid else None


def inconsistencies(history: Section, oscillators: Oscillators) -> Iterator[Difference]:
    """The history's tables must have a row for each of the `oscillators`, and its samples must all be numbers."""
    yield from _peaks(history, oscillators)
    for block in oscillators.dampings:
        if (block, "response") in history.series:
            yield from _spectrum(history, oscillators, block)
    yield from tables(history)
    yield from _repeated_values(history)


def _against(
    history: Section,
    key: tuple[str, str],
    computed: Floats | float,
    allowed: Floats | float,
    source: str = "accelerogram",
) -> Difference:
    """A value that cannot be computed, as from one that was printed as asterisks, is passed over."""
    printed = history.series[key]
    is_known = np.isfinite(computed + allowed)
    values = Series.exact(np.where(is_known, computed, printed.values))
    return largest(*key, printed, values, np.where(is_known, allowed, 0.0), f"from its {source}")


def _peaks(history: Section, oscillators: Oscillators) -> Iterator[Difference]:
    samples = history.series[ACCELEROGRAM, "acceleration"]
    step = oscillators.time_step
    peak = np.abs(samples.values).max()
    if ("figures", "peak acceleration") in history.series:
        yield _against(history, ("figures", "peak acceleration"), peak, ACCELERATION * peak)
    if oscillators.length_factor != 1:
        return  # the 1988 program lists the velocity and displacement of the motion before AGMX is imposed
    rectangles = np.cumsum(samples.values) * step  # as the 1988 program integrates, and so perhaps Booth's
    by_rule = zip(integrate(samples.values, step), (rectangles, np.cumsum(rectangles) * step), strict=True)
    noise = ROUNDING_NOISE * samples.steps.max() * math.sqrt(samples.values.size) * step
    limits = (("peak velocity", RESPONSE, noise), ("peak displacement", POWER, noise * samples.values.size * step / 2))
    for (name, share, rounding), integrals in zip(limits, by_rule, strict=True):
        if (key := ("figures", name)) in history.series:
            peaks = [np.abs(each).max() for each in integrals]
            yield nearest(*(_against(history, key, each, share * each + rounding) for each in peaks))


def _spectrum(history: Section, oscillators: Oscillators, block: str) -> Iterator[Difference]:
    samples = history.series[ACCELEROGRAM, "acceleration"]
    periods, step = oscillators.periods, oscillators.time_step
    omegas = LEGACY_TWO_PI / periods
    listed = oscillators.dampings[block]
    alternatives = []
    for shift in dict.fromkeys(listed.steps[0] * np.array([0, -0.5, 0.5])):  # 0.0125 is printed as 0.012 or 0.013
        damping = max(0.0, listed.values[0] + shift)
        peaks = simqke_bank(periods, damping, step).peaks(samples.values)
        responses = peaks.values * omegas * oscillators.length_factor
        memory = 1 / np.maximum(2 * damping * omegas, 1 / (samples.values.size * step))  # in s
        noise = ROUNDING_NOISE * samples.steps.max() * np.sqrt(memory * step / 2) * oscillators.length_factor
        allowed = RESPONSE * np.abs(responses) + noise
        alternatives.append((_against(history, (block, "response"), responses, allowed), peaks))
    difference, peaks = min(alternatives, key=lambda each: each[0].excess)
    yield difference
    if difference.passed:
        times = Series.exact(peaks.times - step / simqke_substeps(periods, step))
        rows = moved_rows(history, block, times, peaks.values)
        yield misplaced_peaks(history, block, rows, samples.values, oscillators)


def moved_rows(history: Section, block: str, times: Series, responses: Floats) -> list[int]:
    """The rows of a table whose peaks have other `times`, or another sign than the `responses`."""
    listed = history.series[block, "time"]
    moved = np.abs(times.values - listed.values) > 1.001 * np.maximum(listed.steps, times.steps)
    moved |= np.isnan(listed.steps + times.steps) | (history.series[block, "response"].values * responses < 0)
    return [int(row) for row in np.flatnonzero(moved)]


def misplaced_peaks(
    history: Section, block: str, rows: list[int], record: Floats, oscillators: Oscillators
) -> Difference:
    """In each of the `rows` the oscillator must be at its peak, or nearly, at the time and with the sign listed."""
    times, responses = history.series[block, "time"], history.series[block, "response"].values
    damping = float(oscillators.dampings.get(block, oscillators.dampings["spectrum 1"]).values[0])
    for row in rows:
        period = oscillators.periods[row : row + 1]
        substeps = int(simqke_substeps(period, oscillators.time_step)[0])
        step = oscillators.time_step / substeps
        padded = np.append(record, np.zeros(int(2 * period[0] / step) + 1))
        finer = np.interp(np.arange(padded.size * substeps) / substeps, np.arange(padded.size), padded)
        response = np.copysign(1, responses[row]) * simqke_bank(period, damping, step).history(finer)
        listed_times = (np.arange(finer.size) - 1) * step  # SIMQKE lists the start of the peak's sub-step
        is_then = np.abs(listed_times - times.values[row]) <= max(times.steps[row], step / 2)
        if not response[is_then].max(initial=0) >= (1 - RESPONSE) * np.abs(response).max():
            description = f"at value {row + 1}, the oscillator has no peak of that sign at {times.values[row]:g} s"
            return Difference(block, "time", description, math.inf, times.line + row)
    return Difference(block, "time", f"{len(rows)} moved to a peak that nearly ties", 0.0, moved=len(rows))


def time_of_peak(history: Section, record: Floats, time_step: float, share: float) -> Iterator[Difference]:
    """AGMX is imposed on the sample that was largest before, so that one is still within a `share` of the largest."""
    time, value = (history.series.get(("figures", name)) for name in ("time of that peak", "peak before correction"))
    if time is None or value is None or np.isnan(time.values + value.values).any():
        return
    is_then = np.abs(np.arange(record.size) * time_step - time.values[0]) <= time.steps[0] + 1e-5 * time.values[0]
    reached = (np.sign(value.values[0]) * record[is_then]).max(initial=0) / np.nanmax(np.abs(record))
    description = f"at {time.values[0]:g} s, and with that sign, the motion has {100 * reached:.1f} % of its peak"
    yield Difference("figures", "time of that peak", description, (1 - reached) / share, time.line)


def _bounds(series: Series) -> tuple[Floats, Floats, Floats]:
    """The least magnitudes that would be printed so, those printed, and the greatest."""
    sizes = np.abs(series.values)
    return np.maximum(sizes - series.steps / 2, 0), sizes, sizes + series.steps / 2


@np.errstate(divide="ignore", invalid="ignore")
def tables(history: Section) -> list[Difference]:
    """Each cycle's table against its own columns, and against the next."""
    blocks = [block for block, name in history.series if name == "difference" and (block, "PSD") in history.series]
    found = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        _, power, most_power = _bounds(history.series[block, "PSD"])
        least_target, target, most_target = _bounds(history.series[block, "target"])
        least_response, response, most_response = _bounds(history.series[block, "response"])
        ratio = response / target
        allowed = 100 * ((1 + INPUTS) * most_response / least_target - ratio)
        found.append(_against(history, (block, "difference"), 100 * (ratio - 1), allowed, "response and target"))
        if following:
            allowed = (1 + INPUTS) * most_power * (most_target / least_response) ** 2 - power / ratio**2
            found.append(_against(history, (following, "PSD"), power / ratio**2, allowed, block))
            found += _sums(history, block, history.series[following, "PSD"])
    return found


def _sums(history: Section, block: str, next_power: Series) -> Iterator[Difference]:
    """SUMPOS and SUMNEG are the sums of the increases and of the decreases of the PSD, and FACTOR their quotient."""
    if not all((block, name) in history.series for name in ("SUMPOS", "SUMNEG", "FACTOR")):
        return
    changes = next_power.values - history.series[block, "PSD"].values
    allowed = next_power.steps.sum() + INPUTS * np.abs(changes).sum()
    for name, sign in (("SUMPOS", 1), ("SUMNEG", -1)):
        yield _against(history, (block, name), np.maximum(sign * changes, 0).sum(), allowed, "tables")
    _, rise, most_rise = _bounds(history.series[block, "SUMPOS"])
    least_fall, fall, _ = _bounds(history.series[block, "SUMNEG"])
    yield _against(history, (block, "FACTOR"), rise / fall, (1 + INPUTS) * most_rise / least_fall - rise / fall, "sums")


def _repeated_values(history: Section) -> Iterator[Difference]:
    """The final table repeats the first spectrum, and card images repeat tables and the accelerogram."""
    for (block, name), series in history.series.items():
        if name in ("response", "time") and block == "final":
            original = "spectrum 1"
        elif name in ("response", "PSD", "acceleration") and block.endswith(" cards"):
            original = ACCELEROGRAM if name == "acceleration" else block.removesuffix(" cards")
        else:
            continue
        if (first := history.series.get((original, name))) and first.values.size <= series.values.size:
            repeat = Series(series.values[: first.values.size], series.steps[: first.values.size], series.line)
            yield largest(block, f"repeated {name}", repeat, first, 0.0, f"in its {original}")
