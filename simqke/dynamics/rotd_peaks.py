"""RotD50 and RotD100: the peak responses of oscillators that move in the plane under two horizontal components.

An oscillator's orbit is the path of its displacement (x(t), y(t)). Its directional peak at the angle θ is

    r(θ) = max over t of |x(t)·cos θ + y(t)·sin θ|

RotD100 is the largest r, which is the orbit's largest radius. RotD50 is the median of r over θ = 0°, 1°, ... 179°.
Both depend only on the outer parts of the orbit, so they are found in three passes:

1. `_scan_blocks` finds the largest radius in each block of time, as `kernel` does for one component.
2. `_sample_orbit` lists points along the orbit, in the blocks that come far enough out.
3. `_evaluate_orbit` takes RotD50 or RotD100, and the local peaks, from those points.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.compiled import kernel, subroutine
from simqke.dynamics import kernel as k
from simqke.dynamics.simd import HALF, LANES, add, broadcast, load, max_abs, multiply, multiply_add, store

_DIRECTIONS = 180
_UNIT_VECTORS = np.array([function(np.radians(np.arange(_DIRECTIONS))) for function in (np.cos, np.sin)])
_LEAST_MEDIAN = 0.69  # a lower bound on RotD50/RotD100: an orbit along a line has cos 45°
_ACCURACY = 2e-4  # over the largest radius: how far the orbit may depart from the chord between two listed points
_MOST_CROSSINGS = 6  # of r(θ) and its median, that are listed for an oscillator: a round orbit has many, all alike

# A block is stored as five vectors: the two states of x and of y at its start, and the largest x² + y² within it.
_X2, _Y1, _Y2, _MAXIMUM = LANES, 2 * LANES, 3 * LANES, 4 * LANES
_BLOCK_SIZE = 5 * LANES

# The columns of the table in which the compiled code lists local peaks.
_OSCILLATOR, _AMPLITUDE, _TIME, _COSINE, _SINE, _IS_MAIN = range(6)
_COLUMNS = 6


class LocalPeaks(NamedTuple):
    """Local peaks of responses: each one's oscillator, absolute value, time in s, and direction.

    A direction is a unit vector over the components. For a single component it is the peak's sign.
    """

    oscillators: Integers
    amplitudes: Floats
    times: Floats
    directions: Floats

    def take(self, indices: Integers) -> LocalPeaks:
        return LocalPeaks(*[field.take(indices, axis=0) for field in self])  # type: ignore[arg-type]

    def join(self, others: LocalPeaks) -> LocalPeaks:
        return LocalPeaks(*map(np.concatenate, zip(self, others, strict=True)))  # type: ignore[arg-type]


class ResponsePeaks(NamedTuple):
    """Each oscillator's spectral value, the `main` local peaks that set it, and the secondary ones.

    A secondary peak would set the spectral value if it rose. RotD50 has a main peak in each direction in which r(θ)
    crosses its median.
    """

    peaks: Floats
    main: LocalPeaks
    secondary: LocalPeaks


def oscillator_rotd(
    pair: Floats, table: Floats, groups: Integers, order: Integers, time_step: float, rotd: int, thresholds: Floats,
    most_secondary: int,
) -> ResponsePeaks:  # fmt: skip
    """RotD50 or RotD100 for the oscillators of a bank, whose numbers are `order` in the columns of its `table`.

    Up to `most_secondary` secondary peaks are listed, of those above each oscillator's threshold.
    """
    padded = np.pad(pair, ((0, 0), (0, 1)))
    extremes = np.array([np.hypot(*padded).max(), np.hypot(*np.diff(padded)).max()])
    shortest_block = math.ceil(k.BLOCK_STEPS / int(groups[0, 2]))
    blocks = np.empty((pair.shape[1] // shortest_block + 2) * _BLOCK_SIZE)
    work = np.empty((2, _DIRECTIONS))
    peaks = np.empty(order.size)
    local_peaks = np.empty((order.size * _MOST_CROSSINGS + most_secondary, _COLUMNS))
    capacity = 1 << 16  # of the list of points on one orbit
    while True:
        count, needed = _search_orbits(
            padded, extremes, table, groups, rotd == 50, thresholds[order], most_secondary, _UNIT_VECTORS, blocks,
            np.empty((capacity, 3)), work, peaks, local_peaks,
        )  # fmt: skip
        if needed <= capacity:
            return _response_peaks(peaks[np.argsort(order)], local_peaks[:count], order, time_step)
        capacity = needed


def ground_rotd(pair: Floats, rotd: int, threshold: float, most_secondary: int) -> ResponsePeaks:
    """The same for the ground motion itself, as one rigid oscillator. Times are in samples."""
    points = np.column_stack([*pair, np.arange(pair.shape[1], dtype=float)])
    work = np.empty((2, _DIRECTIONS))
    peaks = np.empty(1)
    local_peaks = np.empty((_MOST_CROSSINGS + most_secondary, _COLUMNS))
    count = _evaluate_ground(points, rotd == 50, threshold, most_secondary, _UNIT_VECTORS, work, peaks, local_peaks)
    return _response_peaks(peaks, local_peaks[:count], np.zeros(1, dtype=np.int64), 1.0)


def _response_peaks(peaks: Floats, rows: Floats, order: Integers, time_step: float) -> ResponsePeaks:
    oscillators = order[rows[:, _OSCILLATOR].astype(np.int64)]
    listed = LocalPeaks(oscillators, rows[:, _AMPLITUDE], rows[:, _TIME] * time_step, rows[:, _COSINE : _SINE + 1])
    is_main = rows[:, _IS_MAIN] != 0
    return ResponsePeaks(peaks, listed.take(np.flatnonzero(is_main)), listed.take(np.flatnonzero(~is_main)))


@subroutine
def _scan_blocks(pair: Floats, table: Floats, column: int, substeps: int, block_samples: int, blocks: Floats) -> int:
    """Fill `blocks` for the oscillators from the table's `column`.

    Returns the offset of a last block, with the final state and the largest x² + y² of the whole record.
    """
    width = table.shape[1]
    intervals = pair.shape[1] - 1
    record_x, record_y = pair[0], pair[1]
    low, high = column, column + HALF
    a1 = load(table, k.A1 * width + low, k.A1 * width + high)
    a2 = load(table, k.A2 * width + low, k.A2 * width + high)
    c1 = load(table, k.C1 * width + low, k.C1 * width + high)
    c2 = load(table, k.C2 * width + low, k.C2 * width + high)
    start1 = load(table, k.START_X1 * width + low, k.START_X1 * width + high)
    start2 = load(table, k.START_X2 * width + low, k.START_X2 * width + high)
    ax, ay = broadcast(record_x[0], record_x[0]), broadcast(record_y[0], record_y[0])
    x1, x2 = multiply(start1, ax), multiply(start2, ax)
    y1, y2 = multiply(start1, ay), multiply(start2, ay)
    squared_radius = overall_maximum = broadcast(0.0, 0.0)
    guard = broadcast(k.UNDERFLOW_GUARD, k.UNDERFLOW_GUARD)
    substep_size = 1.0 / substeps
    offset = 0
    for begin in range(0, intervals + block_samples, block_samples):
        store(blocks, offset, x1)
        store(blocks, offset + _X2, x2)
        store(blocks, offset + _Y1, y1)
        store(blocks, offset + _Y2, y2)
        maximum = squared_radius
        for sample in range(begin, begin + block_samples if begin + block_samples < intervals else intervals):
            this, following = np.uint64(sample), np.uint64(sample + 1)
            increment_x = (record_x[following] - record_x[this]) * substep_size
            increment_y = (record_y[following] - record_y[this]) * substep_size
            ax, ay = broadcast(record_x[this], record_x[this]), broadcast(record_y[this], record_y[this])
            for _ in range(substeps):
                x1, x2 = multiply_add(a1, x1, multiply_add(c1, ax, x2)), multiply_add(a2, x1, multiply(c2, ax))
                y1, y2 = multiply_add(a1, y1, multiply_add(c1, ay, y2)), multiply_add(a2, y1, multiply(c2, ay))
                ax, ay = add(ax, broadcast(increment_x, increment_x)), add(ay, broadcast(increment_y, increment_y))
                x, y = add(x1, ax), add(y1, ay)
                squared_radius = multiply_add(x, x, multiply(y, y))
                maximum = max_abs(maximum, squared_radius)
        store(blocks, offset + _MAXIMUM, maximum)
        overall_maximum = max_abs(overall_maximum, maximum)
        x1, y1 = add(x1, guard), add(y1, guard)
        offset += _BLOCK_SIZE
    offset -= _BLOCK_SIZE
    store(blocks, offset + _MAXIMUM, overall_maximum)
    return offset


@subroutine
def _step_polynomial(
    table: Floats, j: int, x1: float, x2: float, ground: float, increment: float
) -> tuple[float, float, float, float, float, float, float]:
    """One step of one component. Returns the two new states, and p0 to p4 of the response within the step.

    At the fraction f of the step, the response is p0 + p1·f + p2·f² + p3·f³ + p4·f²(1 - f)². This is the corrected
    cubic of the kernel's `_turning_point`.
    """
    d1, d2, d3 = table[k.SLOPE_X1, j], table[k.SLOPE_X2, j], table[k.SLOPE_GROUND, j]
    new_x1 = table[k.A1, j] * x1 + (x2 + table[k.C1, j] * ground)
    new_x2 = table[k.A2, j] * x1 + table[k.C2, j] * ground
    slope_before = d1 * x1 + d2 * x2 + d3 * ground
    slope_after = d1 * new_x1 + d2 * new_x2 + d3 * (ground + increment)
    change = new_x1 + increment - x1
    cubic = slope_before + slope_after - 2.0 * change
    quadratic = change - slope_before - cubic
    fourth_derivative = table[k.STIFFNESS, j] * (slope_before - slope_after) - 6.0 * table[k.VISCOSITY, j] * cubic
    return new_x1, new_x2, x1 + ground, slope_before, quadratic, cubic, fourth_derivative * (1.0 / 24.0)


@subroutine
def _sample_orbit(
    pair: Floats, begin: int, end: int, table: Floats, j: int, substeps: int, blocks: Floats, offset: int,
    cutoff: float, largest_radius: float, points: Floats, count: int, next_point: float,
) -> tuple[int, float]:  # fmt: skip
    """Add to the `count` rows of `points` the (x, y, time in samples) of the orbit beyond the radius `cutoff`.

    Points lie closer together where the orbit curves more. `next_point` is the distance to the next one, as a
    fraction of their spacing. Returns `count` and `next_point` anew. Points that find no room are counted too.
    """
    x1, x2, y1, y2 = blocks[offset], blocks[offset + _X2], blocks[offset + _Y1], blocks[offset + _Y2]
    last = pair.shape[1] - 1
    substep_size = 1.0 / substeps
    scale = table[k.SCALE, j]
    for sample in range(begin, end):
        ax, ay = (pair[0, sample], pair[1, sample]) if sample < last else (0.0, 0.0)
        increment_x = (pair[0, sample + 1] - ax) * substep_size if sample < last else 0.0
        increment_y = (pair[1, sample + 1] - ay) * substep_size if sample < last else 0.0
        for substep in range(substeps):
            x1, x2, p0, p1, p2, p3, p4 = _step_polynomial(table, j, x1, x2, ax, increment_x)
            y1, y2, q0, q1, q2, q3, q4 = _step_polynomial(table, j, y1, y2, ay, increment_y)
            ax, ay = ax + increment_x, ay + increment_y
            # How far the orbit can depart from the step's chord, from its curvature at the two ends.
            sagitta = 0.28 * math.sqrt(max(p2 * p2 + q2 * q2, (p2 + 3.0 * p3) ** 2 + (q2 + 3.0 * q3) ** 2))
            if math.sqrt(max(p0 * p0 + q0 * q0, (x1 + ax) ** 2 + (y1 + ay) ** 2)) + sagitta < cutoff:
                next_point = 0.0
                continue
            spacings = math.sqrt(sagitta / (_ACCURACY * largest_radius))  # in this step
            while next_point < spacings:
                fraction = next_point / spacings
                quartic = (fraction * (1.0 - fraction)) ** 2
                x = p0 + fraction * (p1 + fraction * (p2 + fraction * p3)) + quartic * p4
                y = q0 + fraction * (q1 + fraction * (q2 + fraction * q3)) + quartic * q4
                if x * x + y * y >= cutoff * cutoff:
                    if count < points.shape[0]:
                        points[count, 0], points[count, 1] = x * scale, y * scale
                        points[count, 2] = sample + (substep + fraction) * substep_size
                    count += 1
                next_point += 1.0
            next_point -= spacings
    return count, next_point


@subroutine
def _append_peak(local_peaks: Floats, count: int, j: int, point: Floats, cosine: float, sine: float, main: bool) -> int:
    """List a point's projection on a direction as a local peak of oscillator j. Returns the new `count`."""
    projection = point[0] * cosine + point[1] * sine
    sign = 1.0 if projection >= 0.0 else -1.0
    local_peaks[count, _OSCILLATOR] = j
    local_peaks[count, _AMPLITUDE] = abs(projection)
    local_peaks[count, _TIME] = point[2]
    local_peaks[count, _COSINE] = sign * cosine
    local_peaks[count, _SINE] = sign * sine
    local_peaks[count, _IS_MAIN] = main
    return count + 1


@subroutine
def _fill_directional_peaks(points: Floats, unit_vectors: Floats, directional_peaks: Floats) -> None:
    """r(θ) in each direction."""
    cosines, sines = unit_vectors[0], unit_vectors[1]
    for direction in range(directional_peaks.size):
        directional_peaks[direction] = 0.0
    for index in range(points.shape[0]):
        x, y = points[index, 0], points[index, 1]
        for direction in range(directional_peaks.size):
            projection = abs(x * cosines[direction] + y * sines[direction])
            largest = directional_peaks[direction]
            directional_peaks[direction] = projection if projection > largest else largest


@subroutine
def _median(values: Floats) -> float:
    """By counting ranks, since a kernel cannot allocate the copy that sorting needs."""
    lower = upper = math.inf
    for index in range(values.size):
        value = values[index]
        rank = 0
        for other in range(values.size):
            rank += values[other] <= value
        if 2 * rank >= values.size:
            lower = min(lower, value)
        if 2 * rank > values.size:
            upper = min(upper, value)
    return 0.5 * (lower + upper)


@subroutine
def _furthest_point(points: Floats, cosine: float, sine: float) -> int:
    """The index of the point with the largest projection on a direction."""
    furthest = 0
    largest = -1.0
    for index in range(points.shape[0]):
        projection = abs(points[index, 0] * cosine + points[index, 1] * sine)
        if projection > largest:
            furthest, largest = index, projection
    return furthest


@subroutine
def _governing_direction(point: Floats, median: bool, unit_vectors: Floats, nearest: Floats) -> tuple[float, float]:
    """The direction in which a point would first raise the spectral value if it moved outwards.

    For RotD100 that is the point's own. For the `median` it is the `nearest` one in which r(θ) is not above it.
    """
    if median:
        own = int(math.atan2(point[1], point[0]) * (_DIRECTIONS / math.pi) + 360.5) % _DIRECTIONS
        direction = int(nearest[own])
        return unit_vectors[0, direction], unit_vectors[1, direction]
    radius = math.sqrt(point[0] ** 2 + point[1] ** 2)
    return (point[0] / radius, point[1] / radius) if radius > 0.0 else (1.0, 0.0)


@subroutine
def _rotd50(
    points: Floats, j: int, unit_vectors: Floats, directional_peaks: Floats, nearest: Floats, local_peaks: Floats,
    count: int,
) -> tuple[float, int]:  # fmt: skip
    """RotD50, and the new `count` once its main peaks are listed. Fills `directional_peaks` and `nearest`."""
    _fill_directional_peaks(points, unit_vectors, directional_peaks)
    median = _median(directional_peaks)
    most = count + _MOST_CROSSINGS
    for direction in range(_DIRECTIONS):
        for attempt in range(_DIRECTIONS + 1):  # ever further away, on each side in turn
            other = (direction + (attempt // 2 if attempt % 2 else _DIRECTIONS - attempt // 2)) % _DIRECTIONS
            if directional_peaks[other] <= median:
                nearest[direction] = other
                break
        following = directional_peaks[(direction + 1) % _DIRECTIONS]
        previous = directional_peaks[(direction + _DIRECTIONS - 1) % _DIRECTIONS]
        if directional_peaks[direction] <= median <= max(following, previous) and count < most:
            cosine, sine = unit_vectors[0, direction], unit_vectors[1, direction]
            point = points[_furthest_point(points, cosine, sine)]
            count = _append_peak(local_peaks, count, j, point, cosine, sine, True)
            local_peaks[count - 1, _AMPLITUDE] = median
    return median, count


@subroutine
def _rotd100(
    points: Floats, j: int, unit_vectors: Floats, nearest: Floats, local_peaks: Floats, count: int
) -> tuple[float, int]:
    """RotD100, and the new `count` once its main peak is listed."""
    furthest = 0
    largest = 0.0
    for index in range(points.shape[0]):
        squared_radius = points[index, 0] ** 2 + points[index, 1] ** 2
        if squared_radius > largest:
            furthest, largest = index, squared_radius
    cosine, sine = _governing_direction(points[furthest], False, unit_vectors, nearest)
    return math.sqrt(largest), _append_peak(local_peaks, count, j, points[furthest], cosine, sine, True)


@subroutine
def _list_secondary_peaks(
    points: Floats, j: int, median: bool, threshold: float, room: int, unit_vectors: Floats, nearest: Floats,
    local_peaks: Floats, first_main: int, count: int,
) -> int:  # fmt: skip
    """List up to `room` local peaks above `threshold`, besides the main ones in the rows `first_main` to `count`.

    Each point is projected on its governing direction. Returns the new `count`.
    """
    end_of_main = count
    most = count + room
    previous = current = 0.0
    for index in range(points.shape[0] + 1):
        following = 0.0
        if index < points.shape[0] and points[index, 0] ** 2 + points[index, 1] ** 2 > threshold * threshold:
            cosine, sine = _governing_direction(points[index], median, unit_vectors, nearest)
            following = abs(points[index, 0] * cosine + points[index, 1] * sine)
        if count < most and current > threshold and previous <= current > following:
            point = points[index - 1]
            is_main = False
            for main in range(first_main, end_of_main):
                is_main |= local_peaks[main, _TIME] == point[2]
            if not is_main:
                cosine, sine = _governing_direction(point, median, unit_vectors, nearest)
                count = _append_peak(local_peaks, count, j, point, cosine, sine, False)
        previous, current = current, following
    return count


@subroutine
def _evaluate_orbit(
    points: Floats, j: int, median: bool, threshold: float, room: int, unit_vectors: Floats, work: Floats,
    peaks: Floats, local_peaks: Floats, count: int,
) -> tuple[int, int]:  # fmt: skip
    """Set `peaks[j]`, and list the main peaks and up to `room` secondary ones. Returns `count` and `room` anew."""
    peaks[j] = 0.0
    if not points.shape[0]:
        return count, room
    directional_peaks, nearest = work[0], work[1]
    if median:
        peaks[j], end_of_main = _rotd50(points, j, unit_vectors, directional_peaks, nearest, local_peaks, count)
    else:
        peaks[j], end_of_main = _rotd100(points, j, unit_vectors, nearest, local_peaks, count)
    if not room:
        return end_of_main, room
    end = _list_secondary_peaks(
        points, j, median, threshold, room, unit_vectors, nearest, local_peaks, count, end_of_main
    )
    return end, room - (end - end_of_main)


@kernel
def _evaluate_ground(
    points: Floats, median: bool, threshold: float, room: int, unit_vectors: Floats, work: Floats, peaks: Floats,
    local_peaks: Floats,
) -> int:  # fmt: skip
    return _evaluate_orbit(points, 0, median, threshold, room, unit_vectors, work, peaks, local_peaks, 0)[0]


@kernel
def _search_orbits(
    pair: Floats, extremes: Floats, table: Floats, groups: Integers, median: bool, thresholds: Floats, room: int,
    unit_vectors: Floats, blocks: Floats, points: Floats, work: Floats, peaks: Floats, local_peaks: Floats,
) -> tuple[int, int]:  # fmt: skip
    """The three passes, for every oscillator. The arguments are like those of the kernel's `find_peaks`.

    Returns the number of local peaks, and the number of rows that `points` needs. With fewer, the results are wrong.
    """
    count = needed = 0
    intervals = pair.shape[1] - 1
    pga, increment = extremes[0], extremes[1]
    for group in range(groups.shape[0]):
        column, size, substeps = groups[group, 0], groups[group, 1], groups[group, 2]
        block_samples = (k.BLOCK_STEPS + substeps - 1) // substeps
        final = _scan_blocks(pair, table, column, substeps, block_samples, blocks)
        for j in range(column, column + size):
            lane = j - column
            largest_radius = math.sqrt(blocks[final + _MAXIMUM + lane])
            least_peak = largest_radius * (_LEAST_MEDIAN if median else 1.0 - 10 * _ACCURACY)
            cutoff = min(least_peak, thresholds[j] / abs(table[k.SCALE, j]))
            overshoot = k.overshoot(table, j, largest_radius, pga, increment, substeps)
            listed = 0
            next_point = 0.0
            for block in range(final // _BLOCK_SIZE + 1 if pga > 0.0 else 0):
                offset = block * _BLOCK_SIZE + lane
                begin, end = block * block_samples, min((block + 1) * block_samples, intervals)
                if offset >= final:  # the free vibration after the record
                    begin, end = intervals, intervals + int(table[k.FREE_SAMPLES, j])
                elif math.sqrt(blocks[offset + _MAXIMUM]) + overshoot < cutoff:
                    continue
                listed, next_point = _sample_orbit(
                    pair, begin, end, table, j, substeps, blocks, offset, cutoff, largest_radius, points, listed,
                    next_point,
                )  # fmt: skip
            needed = max(needed, listed)
            count, room = _evaluate_orbit(
                points[:listed], j, median, thresholds[j], room, unit_vectors, work, peaks, local_peaks, count
            )
    return count, needed
