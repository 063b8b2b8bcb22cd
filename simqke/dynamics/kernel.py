"""The oscillator kernel: the exact response to piecewise-linear ground acceleration.

For ü + 2ζωu̇ + ω²u = -a, each response is y = Re q with q̇ = sq + ka, where s = -ζω + iω_d and k = i·sⁿ/ω_d:
n = 0 gives displacement, 1 relative velocity and 2 absolute acceleration. Over a step h with z = exp(sh) this
is a filter with two real states. Scaled so that the input passes straight through, it is

    y = first + a        first' = A1·first + second + C1·a        second' = A2·first + C2·a

`_scan` runs it for `LANES` oscillators at once and keeps only each block's starting state and largest |y|.
`_replay` then steps one oscillator through the few blocks that can hold a peak.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.compiled import helper, kernel
from simqke.dynamics.lanes import HALF, LANES, add, load, multiply, multiply_add, raise_to, spread, store

# Rows of the table, which has a column for each oscillator and LANES spare ones.
A1, A2, C1, C2 = 0, 1, 2, 3
START_FIRST, START_SECOND = 4, 5  # the state at t = 0, per unit of a(0)
SCALE = 6  # from y to the response
SLOPE_FIRST, SLOPE_SECOND, SLOPE_INPUT = 7, 8, 9  # h·ẏ from the state and the input
BEND_PEAK, BEND_INPUT, BEND_CHANGE = 10, 11, 12  # how far a peak can stand above its nearest step
Z_REAL, Z_IMAGINARY = 13, 14
SPRING, DRAG = 15, 16  # (ωh)² and 2ζωh
TAIL = 17  # samples of free vibration after the record
TABLE_ROWS = 18

BLOCK_STEPS = 32
BLOCK_SIZE = 3 * LANES
_SLOW_SPRING = (2 * math.pi / (5 * BLOCK_STEPS)) ** 2  # a period of five blocks
TRICKLE = 1e-150  # keeps a state that decays through silence clear of subnormal numbers, which are slow


@kernel
def tabulate(omegas: Floats, dampings: Floats, steps: Floats, derivative: int, kick: float, table: Floats) -> None:
    """Fill all of `table` but TAIL. The oscillators start at u = 0 and u̇ = -kick·a(0). Needs ωh ≤ 4."""
    for j in range(omegas.size):
        omega, damping, step = omegas[j], dampings[j], steps[j]
        damped = omega * math.sqrt(1.0 - damping * damping)
        pole = -damping * omega + 1j * damped
        factor = 1j * (1.0 / damped)
        for _ in range(derivative):
            factor *= pole
        x = pole * step
        series = 1.0 + 0j  # 2(exp(x) - 1 - x)/x², summed because the closed form cancels at long periods
        for term in range(34 if omega * step > 0.7 else 18, 2, -1):
            series = 1.0 + series * x * (1.0 / term)
        mean = 1.0 + 0.5 * x * series
        z = 1.0 + x * mean
        direct = factor * (0.5 * step) * series
        unit = 1.0 / direct.real
        gain = (z * direct + factor * step * mean - direct) * unit
        start = (factor * kick - direct) * unit
        table[A1, j] = 2.0 * z.real
        table[A2, j] = -(z.real * z.real + z.imag * z.imag)
        table[C1, j] = gain.real
        table[C2, j] = -(z.real * gain.real + z.imag * gain.imag)
        table[START_FIRST, j] = start.real
        table[START_SECOND, j] = -(z.real * start.real + z.imag * start.imag)
        table[SCALE, j] = direct.real
        table[SLOPE_FIRST, j] = x.real + x.imag * z.real / z.imag
        table[SLOPE_SECOND, j] = x.imag / z.imag
        table[SLOPE_INPUT, j] = (x * direct + factor * step).real * unit
        reach = 0.15 * step * step  # (h/2)²/2 times the curvature, and a fifth to spare
        table[BEND_PEAK, j] = reach * omega * omega
        table[BEND_INPUT, j] = reach * abs(((pole * factor).real + 2.0 * damping * omega * factor.real) * unit)
        table[BEND_CHANGE, j] = reach * abs(factor.real * unit) / step
        table[SPRING, j] = (omega * step) ** 2
        table[DRAG, j] = 2.0 * damping * omega * step
        table[Z_REAL, j] = z.real
        table[Z_IMAGINARY, j] = z.imag


@helper
def _scan(
    lower: Floats, upper: Floats, intervals: int, table: Floats, low: int, high: int, substeps: int, span: int,
    blocks: Floats,
) -> int:  # fmt: skip
    """Fill `blocks` with (first, second, largest |y|) for each `span` samples, then the end state and overall top.

    The lower half of the lanes runs the record `lower` from the table's column `low`, and the upper half likewise.
    """
    width = table.shape[1]
    a1, a2 = load(table, A1 * width + low, A1 * width + high), load(table, A2 * width + low, A2 * width + high)
    c1, c2 = load(table, C1 * width + low, C1 * width + high), load(table, C2 * width + low, C2 * width + high)
    ground = spread(lower[0], upper[0])
    first = multiply(load(table, START_FIRST * width + low, START_FIRST * width + high), ground)
    second = multiply(load(table, START_SECOND * width + low, START_SECOND * width + high), ground)
    zero = spread(0.0, 0.0)
    overall = zero
    share = 1.0 / substeps
    at = 0
    for begin in range(0, intervals, span):
        store(blocks, at, first)
        store(blocks, at + LANES, second)
        top = raise_to(zero, add(first, ground))
        end = begin + span if begin + span < intervals else intervals
        if substeps == 1:
            for sample in range(begin + 1, end + 1):
                ahead = multiply_add(c1, ground, second)
                second = multiply_add(a2, first, multiply(c2, ground))
                first = multiply_add(a1, first, ahead)
                ground = spread(lower[np.uint64(sample)], upper[np.uint64(sample)])  # unsigned: no test for wrapping
                top = raise_to(top, add(first, ground))
        else:
            for sample in range(begin, end):
                rise = spread((lower[sample + 1] - lower[sample]) * share, (upper[sample + 1] - upper[sample]) * share)
                ground = spread(lower[sample], upper[sample])
                for _ in range(substeps):
                    ahead = multiply_add(c1, ground, second)
                    second = multiply_add(a2, first, multiply(c2, ground))
                    first = multiply_add(a1, first, ahead)
                    ground = add(ground, rise)
                    top = raise_to(top, add(first, ground))
        store(blocks, at + 2 * LANES, top)
        overall = raise_to(overall, top)
        first = add(first, spread(TRICKLE, TRICKLE))
        at += BLOCK_SIZE
    store(blocks, at, first)
    store(blocks, at + LANES, second)
    store(blocks, at + 2 * LANES, overall)
    return at


@helper
def _replay(
    record: Floats, begin: int, end: int, table: Floats, j: int, substeps: int, first: float, second: float,
    between: bool, floor: float, level: float, best: float, when: float, found: Floats, count: int,
) -> tuple[float, float, int]:  # fmt: skip
    """Step oscillator j from sample `begin` to `end`; update its peak and the step at which that comes.

    Where a step ends above `floor` and `between` is set, a cubic through both ends' values and slopes gives the
    turning point, and the equation of motion the cubic's error there. Those above `level` are listed in `found`.
    """
    a1, a2, c1, c2 = table[A1, j], table[A2, j], table[C1, j], table[C2, j]
    d1, d2, d3 = table[SLOPE_FIRST, j], table[SLOPE_SECOND, j], table[SLOPE_INPUT, j]
    last = record.size - 1
    share = 1.0 / substeps
    for sample in range(begin, end):
        ground = record[sample] if sample < last else 0.0
        rise = (record[sample + 1] - ground) * share if sample < last else 0.0
        for substep in range(substeps):
            was_first, was_second, was_ground = first, second, ground
            first = a1 * was_first + (was_second + c1 * ground)
            second = a2 * was_first + c2 * ground
            ground += rise
            before, after = was_first + was_ground, first + ground
            if abs(before) < floor and abs(after) < floor:
                continue
            step = sample * substeps + substep
            if abs(after) > abs(best):
                best, when = after, step + 1.0
            if not between:
                continue
            sign = 1.0 if before + after > 0.0 else -1.0
            leaving = sign * (d1 * was_first + d2 * was_second + d3 * was_ground)
            arriving = sign * (d1 * first + d2 * second + d3 * ground)
            square = 3.0 * sign * (after - before) - 2.0 * leaving - arriving
            cube = leaving + arriving - 2.0 * sign * (after - before)
            root = square * square - 3.0 * leaving * cube
            if root <= 0.0:
                continue
            part = leaving / (math.sqrt(root) - square)
            if 0.0 <= part < 1.0:
                fourth = table[SPRING, j] * (leaving - arriving) - 6.0 * table[DRAG, j] * cube
                lacking = fourth * (part * (1.0 - part)) ** 2 * (1.0 / 24.0)
                turn = before + sign * (part * (leaving + part * (square + part * cube)) + lacking)
                if abs(turn) > abs(best):
                    best, when = turn, step + part
                if abs(turn) > level and count < found.shape[0]:
                    found[count, 0] = j
                    found[count, 1] = turn * table[SCALE, j]
                    found[count, 2] = (step + part) * share
                    count += 1
    return best, when, count


@kernel
def find_peaks(
    records: Floats, intervals: int, extremes: Floats, table: Floats, groups: Integers, between: bool,
    levels: Floats, blocks: Floats, peaks: Floats, times: Floats, found: Floats,
) -> int:  # fmt: skip
    """Find each oscillator's signed peak, and its time in samples, for each record.

    Records end in an added zero. `extremes` holds each one's largest value and largest change between samples.
    A row of `groups` is (first column, oscillators, sub-steps). Turning points above `levels` go into `found`
    as (column, value, time), and their count is returned.
    """
    count = 0
    for group in range(groups.shape[0]):
        column, size, substeps = groups[group, 0], groups[group, 1], groups[group, 2]
        span = (BLOCK_STEPS + substeps - 1) // substeps
        paired = size <= HALF  # so few oscillators leave room for a second record
        for lower in range(0, records.shape[0], 2 if paired else 1):
            upper = lower + 1 if paired and lower + 1 < records.shape[0] else lower
            high = column if upper > lower else column + HALF
            final = _scan(records[lower], records[upper], intervals, table, column, high, substeps, span, blocks)
            for lane in range(LANES):
                row, j = (lower, column + lane) if lane < HALF else (upper, high + lane - HALF)
                if j >= column + size:
                    continue
                record = records[row]
                top = blocks[final + 2 * LANES + lane]
                level = levels[j] / abs(table[SCALE, j])
                floor = (top if top < level else level) - 1e-7 * top
                if between:
                    floor -= table[BEND_PEAK, j] * top + table[BEND_INPUT, j] * extremes[row, 0]
                    floor -= table[BEND_CHANGE, j] * extremes[row, 1] / substeps
                # A slow oscillator's block on the flank of a higher one holds no crest worth listing.
                slow, highest = table[SPRING, j] < _SLOW_SPRING, floor + (top - level if level < top else 0.0)
                best, when = 0.0, 0.0
                for block in range(final // BLOCK_SIZE + 1):
                    at = block * BLOCK_SIZE + lane
                    if blocks[at + 2 * LANES] < floor:
                        continue
                    if slow and at < final - BLOCK_SIZE and blocks[at + 2 * LANES] < highest:
                        before = blocks[at + 2 * LANES - BLOCK_SIZE] if block else 0.0
                        if blocks[at + 2 * LANES] < (1.0 - 1e-7) * max(before, blocks[at + 2 * LANES + BLOCK_SIZE]):
                            continue
                    first, second = blocks[at], blocks[at + LANES]
                    begin = block * span
                    end = begin + span if begin + span < intervals else intervals
                    if at >= final:
                        quadrature = (second + table[Z_REAL, j] * first) / table[Z_IMAGINARY, j]
                        if math.sqrt(first * first + quadrature * quadrature) < floor:
                            continue
                        begin, end = intervals, intervals + int(table[TAIL, j])
                    best, when, count = _replay(
                        record, begin, end, table, j, substeps, first, second,
                        between, floor, level, best, when, found, count,
                    )  # fmt: skip
                peaks[row, j] = best * table[SCALE, j] if extremes[row, 0] > 0.0 else 0.0
                times[row, j] = when / substeps
    return count


@kernel
def pad_records(records: Floats, padded: Floats, extremes: Floats) -> None:
    """Copy records into `padded`, which is a sample longer, and find their `extremes` for `find_peaks`."""
    samples = records.shape[1]
    for row in range(records.shape[0]):
        largest, change, previous = 0.0, 0.0, records[row, 0]
        for sample in range(samples + 1):
            value = records[row, sample] if sample < samples else 0.0
            padded[row, sample] = value
            largest = abs(value) if abs(value) > largest else largest
            change = abs(value - previous) if abs(value - previous) > change else change
            previous = value
        extremes[row, 0], extremes[row, 1] = largest, change


@kernel
def trace(record: Floats, table: Floats, j: int, substeps: int, response: Floats) -> None:
    """Write oscillator j's response at every sample."""
    first, second = table[START_FIRST, j] * record[0], table[START_SECOND, j] * record[0]
    response[0] = 0.0
    for sample in range(record.size - 1):
        rise = (record[sample + 1] - record[sample]) / substeps
        for substep in range(substeps):
            ground = record[sample] + substep * rise
            ahead = second + table[C1, j] * ground
            second = table[A2, j] * first + table[C2, j] * ground
            first = table[A1, j] * first + ahead
        response[sample + 1] = (first + record[sample + 1]) * table[SCALE, j]
