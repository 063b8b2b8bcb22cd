"""The oscillator kernel: the exact response to piecewise-linear ground acceleration.

An oscillator of circular frequency ω and damping ratio ζ, under the ground acceleration a(t), obeys

    ü + 2ζωu̇ + ω²u = -a

With ω_d = ω·√(1 - ζ²) and the pole s = -ζω + iω_d, each response is Re q, where q̇ = sq + ka and k = i·sⁿ/ω_d.
n = 0 gives the relative displacement, 1 the relative velocity and 2 the absolute acceleration.

If a is linear over a step h, then q is advanced exactly by z = exp(sh). This is the method of Nigam and Jennings,
written as a recursive filter with two real states x1 and x2. The response is SCALE·y, where SCALE is chosen so that
a passes to y with a gain of 1. With a prime for the next step,

    y = x1 + a        x1' = A1·x1 + x2 + C1·a        x2' = A2·x1 + C2·a

Peaks are found in two passes:

1. `_scan_blocks` runs the filter for `LANES` oscillators at once. For each block of about `BLOCK_STEPS` steps it
   keeps only the starting state and the largest |y|.
2. `_search_block` steps one oscillator again through each of the few blocks that can hold a peak, and finds the
   peak between the steps.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.compiled import kernel, subroutine
from simqke.dynamics.simd import HALF, LANES, add, broadcast, load, max_abs, multiply, multiply_add, store

# The rows of the table of coefficients. It has a column for each oscillator, and LANES spare columns.
A1, A2, C1, C2 = 0, 1, 2, 3
START_X1, START_X2 = 4, 5  # the state at t = 0, per unit of a(0)
SCALE = 6  # from y to the response
SLOPE_X1, SLOPE_X2, SLOPE_GROUND = 7, 8, 9  # h·ẏ is the sum of these times x1, x2 and a
OVERSHOOT_RESPONSE, OVERSHOOT_GROUND, OVERSHOOT_INCREMENT = 10, 11, 12  # see `overshoot`
Z_REAL, Z_IMAGINARY = 13, 14
STIFFNESS, VISCOSITY = 15, 16  # (ωh)² and 2ζωh
FREE_SAMPLES = 17  # the number of samples of free vibration after the record
TABLE_ROWS = 18

BLOCK_STEPS = 32
# A block is stored as three vectors: x1 and x2 at its start, and the largest |y| within it.
_X2, _MAXIMUM = LANES, 2 * LANES
BLOCK_SIZE = 3 * LANES

UNDERFLOW_GUARD = 1e-150  # keeps a state that decays through zeros clear of subnormal numbers, which are slow
_LONG_PERIOD_STIFFNESS = (2 * math.pi / (5 * BLOCK_STEPS)) ** 2  # that of a period of five blocks
_ROUNDING = 1e-7  # the relative difference that rounding may cause between the two passes


@kernel
def fill_table(
    omegas: Floats, dampings: Floats, steps: Floats, derivative: int, start_impulse: float, table: Floats
) -> None:
    """Fill every row of `table` but FREE_SAMPLES, for the response with n = `derivative`. Needs ωh ≤ 4.

    The oscillators start at u = 0 and u̇ = -start_impulse·a(0).
    """
    for j in range(omegas.size):
        omega, damping, step = omegas[j], dampings[j], steps[j]
        damped_omega = omega * math.sqrt(1.0 - damping * damping)
        pole = -damping * omega + 1j * damped_omega
        k = 1j * (1.0 / damped_omega)
        for _ in range(derivative):
            k *= pole
        x = pole * step
        series = 1.0 + 0j  # 2(exp(x) - 1 - x)/x², summed because the closed form cancels at long periods
        for term in range(34 if omega * step > 0.7 else 18, 2, -1):
            series = 1.0 + series * x * (1.0 / term)
        mean_exponential = 1.0 + 0.5 * x * series  # (exp(x) - 1)/x
        z = 1.0 + x * mean_exponential
        feedthrough = k * (0.5 * step) * series  # what a at the end of a step adds to q there
        inverse_scale = 1.0 / feedthrough.real
        gain = (z * feedthrough + k * step * mean_exponential - feedthrough) * inverse_scale
        start = (k * start_impulse - feedthrough) * inverse_scale
        table[A1, j] = 2.0 * z.real
        table[A2, j] = -(z.real * z.real + z.imag * z.imag)
        table[C1, j] = gain.real
        table[C2, j] = -(z.real * gain.real + z.imag * gain.imag)
        table[START_X1, j] = start.real
        table[START_X2, j] = -(z.real * start.real + z.imag * start.imag)
        table[SCALE, j] = feedthrough.real
        table[SLOPE_X1, j] = x.real + x.imag * z.real / z.imag
        table[SLOPE_X2, j] = x.imag / z.imag
        table[SLOPE_GROUND, j] = (x * feedthrough + k * step).real * inverse_scale
        per_curvature = 0.15 * step * step  # (h/2)²/2, and a fifth to spare
        table[OVERSHOOT_RESPONSE, j] = per_curvature * omega * omega
        table[OVERSHOOT_GROUND, j] = per_curvature * abs(
            ((pole * k).real + 2.0 * damping * omega * k.real) * inverse_scale
        )
        table[OVERSHOOT_INCREMENT, j] = per_curvature * abs(k.real * inverse_scale) / step
        table[STIFFNESS, j] = (omega * step) ** 2
        table[VISCOSITY, j] = 2.0 * damping * omega * step
        table[Z_REAL, j] = z.real
        table[Z_IMAGINARY, j] = z.imag


@subroutine
def overshoot(table: Floats, j: int, maximum: float, pga: float, increment: float, substeps: int) -> float:
    """A bound on how far a peak of y can stand above the nearest step, from a bound on the curvature ÿ.

    `maximum` is the largest |y|, and `increment` the largest change of a between two samples.
    """
    bound = table[OVERSHOOT_RESPONSE, j] * maximum + table[OVERSHOOT_GROUND, j] * pga
    return bound + table[OVERSHOOT_INCREMENT, j] * increment / substeps


@subroutine
def _scan_blocks(
    lower: Floats, upper: Floats, intervals: int, table: Floats, low: int, high: int, substeps: int,
    block_samples: int, blocks: Floats,
) -> int:  # fmt: skip
    """The first pass: fill `blocks`. Returns the offset of a last block, with the final state and the largest |y|.

    The lower half of the lanes runs the record `lower` on the oscillators from the table's column `low`. The upper
    half runs `upper` on those from the column `high`.
    """
    width = table.shape[1]
    a1 = load(table, A1 * width + low, A1 * width + high)
    a2 = load(table, A2 * width + low, A2 * width + high)
    c1 = load(table, C1 * width + low, C1 * width + high)
    c2 = load(table, C2 * width + low, C2 * width + high)
    ground = broadcast(lower[0], upper[0])
    x1 = multiply(load(table, START_X1 * width + low, START_X1 * width + high), ground)
    x2 = multiply(load(table, START_X2 * width + low, START_X2 * width + high), ground)
    zero = broadcast(0.0, 0.0)
    overall_maximum = zero
    substep_size = 1.0 / substeps
    offset = 0
    for begin in range(0, intervals, block_samples):
        store(blocks, offset, x1)
        store(blocks, offset + _X2, x2)
        maximum = max_abs(zero, add(x1, ground))
        end = begin + block_samples if begin + block_samples < intervals else intervals
        if substeps == 1:
            for sample in range(begin + 1, end + 1):
                partial = multiply_add(c1, ground, x2)
                x2 = multiply_add(a2, x1, multiply(c2, ground))
                x1 = multiply_add(a1, x1, partial)
                index = np.uint64(sample)  # unsigned, which spares the test for a negative index
                ground = broadcast(lower[index], upper[index])
                maximum = max_abs(maximum, add(x1, ground))
        else:
            for sample in range(begin, end):
                increment = broadcast(
                    (lower[sample + 1] - lower[sample]) * substep_size,
                    (upper[sample + 1] - upper[sample]) * substep_size,
                )
                ground = broadcast(lower[sample], upper[sample])
                for _ in range(substeps):
                    partial = multiply_add(c1, ground, x2)
                    x2 = multiply_add(a2, x1, multiply(c2, ground))
                    x1 = multiply_add(a1, x1, partial)
                    ground = add(ground, increment)
                    maximum = max_abs(maximum, add(x1, ground))
        store(blocks, offset + _MAXIMUM, maximum)
        overall_maximum = max_abs(overall_maximum, maximum)
        x1 = add(x1, broadcast(UNDERFLOW_GUARD, UNDERFLOW_GUARD))
        offset += BLOCK_SIZE
    store(blocks, offset, x1)
    store(blocks, offset + _X2, x2)
    store(blocks, offset + _MAXIMUM, overall_maximum)
    return offset


@subroutine
def _turning_point(
    before: float, after: float, slope_before: float, slope_after: float, stiffness: float, viscosity: float
) -> tuple[float, float]:
    """Where |y| has a local peak within a step: the fraction of the step, or -1 if there is none, and y there.

    y is taken as the cubic with the values and slopes h·ẏ at both ends. The equation of motion gives the fourth
    derivative, and so the cubic's error at the peak, which is added.
    """
    sign = 1.0 if before + after > 0.0 else -1.0
    linear = sign * slope_before
    end_slope = sign * slope_after
    quadratic = 3.0 * sign * (after - before) - 2.0 * linear - end_slope
    cubic = linear + end_slope - 2.0 * sign * (after - before)
    discriminant = quadratic * quadratic - 3.0 * linear * cubic
    if discriminant <= 0.0:
        return -1.0, 0.0
    fraction = linear / (math.sqrt(discriminant) - quadratic)
    if not 0.0 <= fraction < 1.0:
        return -1.0, 0.0
    fourth_derivative = stiffness * (linear - end_slope) - 6.0 * viscosity * cubic
    error = fourth_derivative * (fraction * (1.0 - fraction)) ** 2 * (1.0 / 24.0)
    return fraction, before + sign * (fraction * (linear + fraction * (quadratic + fraction * cubic)) + error)


@subroutine
def _search_block(
    record: Floats, begin: int, end: int, table: Floats, j: int, substeps: int, x1: float, x2: float,
    interpolate: bool, cutoff: float, threshold: float, peak: float, peak_step: float, local_peaks: Floats, count: int,
) -> tuple[float, float, int]:  # fmt: skip
    """The second pass: step oscillator j from sample `begin` to `end`. Returns `peak`, `peak_step` and `count` anew.

    Steps with |y| below `cutoff` at both ends are passed over. With `interpolate`, peaks are found within the other
    steps, and those above `threshold` are added to the `count` rows of `local_peaks`.
    """
    a1, a2, c1, c2 = table[A1, j], table[A2, j], table[C1, j], table[C2, j]
    d1, d2, d3 = table[SLOPE_X1, j], table[SLOPE_X2, j], table[SLOPE_GROUND, j]
    stiffness, viscosity = table[STIFFNESS, j], table[VISCOSITY, j]
    last = record.size - 1
    substep_size = 1.0 / substeps
    for sample in range(begin, end):
        ground = record[sample] if sample < last else 0.0
        increment = (record[sample + 1] - ground) * substep_size if sample < last else 0.0
        for substep in range(substeps):
            old_x1, old_x2, old_ground = x1, x2, ground
            x1 = a1 * old_x1 + (old_x2 + c1 * ground)
            x2 = a2 * old_x1 + c2 * ground
            ground += increment
            before, after = old_x1 + old_ground, x1 + ground
            if abs(before) < cutoff and abs(after) < cutoff:
                continue
            step = sample * substeps + substep
            if abs(after) > abs(peak):
                peak, peak_step = after, step + 1.0
            if not interpolate:
                continue
            slope_before = d1 * old_x1 + d2 * old_x2 + d3 * old_ground
            slope_after = d1 * x1 + d2 * x2 + d3 * ground
            fraction, value = _turning_point(before, after, slope_before, slope_after, stiffness, viscosity)
            if fraction < 0.0:
                continue
            if abs(value) > abs(peak):
                peak, peak_step = value, step + fraction
            if abs(value) > threshold and count < local_peaks.shape[0]:
                local_peaks[count, 0] = j
                local_peaks[count, 1] = value * table[SCALE, j]
                local_peaks[count, 2] = (step + fraction) * substep_size
                count += 1
    return peak, peak_step, count


@subroutine
def _is_below_neighbour(blocks: Floats, offset: int) -> bool:
    """Whether the block before or after the one at `offset` has a larger |y|."""
    previous = blocks[offset + _MAXIMUM - BLOCK_SIZE] if offset >= BLOCK_SIZE else 0.0
    following = blocks[offset + _MAXIMUM + BLOCK_SIZE]
    return blocks[offset + _MAXIMUM] < (1.0 - _ROUNDING) * (previous if previous > following else following)


@subroutine
def _free_amplitude(table: Floats, j: int, x1: float, x2: float) -> float:
    """|q|, which y cannot exceed in free vibration from this state."""
    quadrature = (x2 + table[Z_REAL, j] * x1) / table[Z_IMAGINARY, j]
    return math.sqrt(x1 * x1 + quadrature * quadrature)


@subroutine
def _search_oscillator(
    record: Floats, intervals: int, pga: float, increment: float, table: Floats, j: int, substeps: int,
    block_samples: int, interpolate: bool, threshold: float, blocks: Floats, lane: int, final: int,
    local_peaks: Floats, count: int,
) -> tuple[float, float, int]:  # fmt: skip
    """The signed peak of y for oscillator j, its step, and the new `count`, from the blocks that can hold a peak.

    The oscillator ran in this `lane` of `blocks`, whose last block is at the offset `final`.
    """
    maximum = blocks[final + _MAXIMUM + lane]
    cutoff = (maximum if maximum < threshold else threshold) - _ROUNDING * maximum
    if interpolate:
        cutoff -= overshoot(table, j, maximum, pga, increment, substeps)
    main_peak_cutoff = cutoff + (maximum - threshold if threshold < maximum else 0.0)
    long_period = table[STIFFNESS, j] < _LONG_PERIOD_STIFFNESS
    peak = peak_step = 0.0
    for block in range(final // BLOCK_SIZE + 1):
        offset = block * BLOCK_SIZE + lane
        if blocks[offset + _MAXIMUM] < cutoff:
            continue
        # At a long period, a block beside a higher one lies on the flank of a peak, and has none of its own.
        may_be_flank = long_period and offset < final - BLOCK_SIZE and blocks[offset + _MAXIMUM] < main_peak_cutoff
        if may_be_flank and _is_below_neighbour(blocks, offset):
            continue
        x1, x2 = blocks[offset], blocks[offset + _X2]
        begin = block * block_samples
        end = begin + block_samples if begin + block_samples < intervals else intervals
        if offset >= final:  # the free vibration after the record
            if _free_amplitude(table, j, x1, x2) < cutoff:
                continue
            begin, end = intervals, intervals + int(table[FREE_SAMPLES, j])
        peak, peak_step, count = _search_block(
            record, begin, end, table, j, substeps, x1, x2,
            interpolate, cutoff, threshold, peak, peak_step, local_peaks, count,
        )  # fmt: skip
    return peak, peak_step, count


@kernel
def find_peaks(
    records: Floats, intervals: int, extremes: Floats, table: Floats, groups: Integers, interpolate: bool,
    thresholds: Floats, blocks: Floats, peaks: Floats, times: Floats, local_peaks: Floats,
) -> int:  # fmt: skip
    """Fill `peaks` with the signed peak response for each record and oscillator, and `times` with its time in samples.

    `records` and `extremes` come from `pad_records`. A row of `groups` is (first column of the table, number of
    oscillators, sub-steps a sample). `blocks` is work space. Local peaks above each oscillator's threshold go into
    `local_peaks` as (column, value, time in samples), while it has room. Returns their number.
    """
    count = groups.shape[0] * 0  # a literal zero would have each subroutine compiled a second time, for that value
    for group in range(groups.shape[0]):
        column, size, substeps = groups[group, 0], groups[group, 1], groups[group, 2]
        block_samples = (BLOCK_STEPS + substeps - 1) // substeps
        two_records = size <= HALF  # so few oscillators leave half of the lanes for a second record
        for lower in range(0, records.shape[0], 2 if two_records else 1):
            upper = lower + 1 if two_records and lower + 1 < records.shape[0] else lower
            high = column if upper > lower else column + HALF
            final = _scan_blocks(
                records[lower], records[upper], intervals, table, column, high, substeps, block_samples, blocks
            )
            for lane in range(LANES):
                row = lower if lane < HALF else upper
                j = column + lane if lane < HALF else high + lane - HALF
                if j >= column + size:
                    continue
                pga, increment = extremes[row, 0], extremes[row, 1]
                peak, peak_step, count = _search_oscillator(
                    records[row], intervals, pga, increment, table, j, substeps, block_samples,
                    interpolate, thresholds[j] / abs(table[SCALE, j]), blocks, lane, final, local_peaks, count,
                )  # fmt: skip
                peaks[row, j] = peak * table[SCALE, j] if pga > 0.0 else 0.0
                times[row, j] = peak_step / substeps
    return count


@kernel
def pad_records(records: Floats, padded: Floats, extremes: Floats) -> None:
    """Copy `records` into `padded` with a final zero. A row of `extremes` gets the PGA and the largest increment."""
    samples = records.shape[1]
    for row in range(records.shape[0]):
        pga = increment = 0.0
        previous = records[row, 0]
        for sample in range(samples + 1):
            value = records[row, sample] if sample < samples else 0.0
            padded[row, sample] = value
            pga = abs(value) if abs(value) > pga else pga
            increment = abs(value - previous) if abs(value - previous) > increment else increment
            previous = value
        extremes[row, 0] = pga
        extremes[row, 1] = increment


@kernel
def response_history(record: Floats, table: Floats, j: int, substeps: int, response: Floats) -> None:
    """Fill `response` with that of oscillator j at every sample."""
    x1, x2 = table[START_X1, j] * record[0], table[START_X2, j] * record[0]
    response[0] = 0.0
    for sample in range(record.size - 1):
        increment = (record[sample + 1] - record[sample]) / substeps
        for substep in range(substeps):
            ground = record[sample] + substep * increment
            partial = x2 + table[C1, j] * ground
            x2 = table[A2, j] * x1 + table[C2, j] * ground
            x1 = table[A1, j] * x1 + partial
        response[sample + 1] = (x1 + record[sample + 1]) * table[SCALE, j]
