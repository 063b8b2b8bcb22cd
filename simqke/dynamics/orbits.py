"""RotD50 and RotD100: the peaks of oscillators that move in the plane under two horizontal components.

An oscillator's *orbit* is the path of its displacement vector. Its peak in one direction is the orbit's reach that
way. RotD100 is the greatest reach, and RotD50 the median over 180 directions, so only the orbit's outer parts count.
`_scan` finds the blocks of time that hold them, as the kernel does for one component. `_follow` lists points along
them, and `_read` takes the peak from those.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.compiled import helper, kernel
from simqke.dynamics import kernel as k
from simqke.dynamics.lanes import HALF, LANES, add, load, multiply, multiply_add, raise_to, spread, store

_DIRECTIONS = 180
_COMPASS = np.array([function(np.radians(np.arange(_DIRECTIONS))) for function in (np.cos, np.sin)])
_LEAST_MEDIAN = 0.69  # of the greatest reach: an orbit along a line has cos 45°
_ACCURACY = 2e-4  # of the greatest reach: how far the orbit may bulge between two listed points
_MOST_CROSSINGS = 6  # of the median, that are listed for an oscillator: a round orbit has many, all alike
_BLOCK_SIZE = 5 * LANES


class Crests(NamedTuple):
    """Local peaks of responses: each one's oscillator, size, time in s, and unit vector over the components."""

    oscillators: Integers
    sizes: Floats
    times: Floats
    directions: Floats

    def take(self, which: Integers) -> Crests:
        return Crests(*(part[which] for part in self))  # type: ignore[arg-type]

    def join(self, more: Crests) -> Crests:
        return Crests(*map(np.concatenate, zip(self, more, strict=True)))  # type: ignore[arg-type]


class Readout(NamedTuple):
    """Each oscillator's peak, the `main` crests that set it, and the `lesser` ones that would if they rose.

    RotD50 has a main crest in each direction in which the reach crosses its median.
    """

    peaks: Floats
    main: Crests
    lesser: Crests


def read_orbits(
    pair: Floats, table: Floats, groups: Integers, order: Integers, time_step: float, rotd: int, levels: Floats,
    most: int,
) -> Readout:  # fmt: skip
    """The reading of a bank's `table`, whose columns are its oscillators `order`, with up to `most` lesser crests."""
    padded = np.pad(pair, ((0, 0), (0, 1)))
    extremes = np.array([np.hypot(*padded).max(), np.hypot(*np.diff(padded)).max()])
    blocks = np.empty((pair.shape[1] // -(-k.BLOCK_STEPS // int(groups[0, 2])) + 2) * _BLOCK_SIZE)
    peaks, room = np.empty(order.size), 1 << 16
    found, work = np.empty((order.size * _MOST_CROSSINGS + most, 6)), np.empty((2, _DIRECTIONS))
    while True:
        count, needed = _search(
            padded, extremes, table, groups, rotd == 50, levels[order], most, _COMPASS, blocks, np.empty((room, 3)),
            work, peaks, found,
        )  # fmt: skip
        if needed <= room:
            return _reading(peaks[np.argsort(order)], found[:count], order, time_step)
        room = needed


def read_ground(pair: Floats, rotd: int, level: float, most: int) -> Readout:
    """The same for the ground itself, as one rigid oscillator. Times are in samples."""
    points = np.column_stack([*pair, np.arange(pair.shape[1])])
    peaks, found = np.empty(1), np.empty((_MOST_CROSSINGS + most, 6))
    count = _read_one(points, rotd == 50, level, most, _COMPASS, np.empty((2, _DIRECTIONS)), peaks, found)
    return _reading(peaks, found[:count], np.zeros(1, dtype=np.int64), 1.0)


def _reading(peaks: Floats, found: Floats, order: Integers, time_step: float) -> Readout:
    crests = Crests(order[found[:, 0].astype(np.int64)], found[:, 1], found[:, 2] * time_step, found[:, 3:5])
    return Readout(peaks, crests.take(np.flatnonzero(found[:, 5])), crests.take(np.flatnonzero(found[:, 5] == 0)))


@helper
def _scan(pair: Floats, table: Floats, column: int, substeps: int, span: int, blocks: Floats) -> int:
    """Fill `blocks` with both states and the largest squared radius for each `span` samples, then for the whole."""
    width, intervals, along, across = table.shape[1], pair.shape[1] - 1, pair[0], pair[1]
    low, high = column, column + HALF
    a1, a2 = load(table, k.A1 * width + low, k.A1 * width + high), load(table, k.A2 * width + low, k.A2 * width + high)
    c1, c2 = load(table, k.C1 * width + low, k.C1 * width + high), load(table, k.C2 * width + low, k.C2 * width + high)
    first = load(table, k.START_FIRST * width + low, k.START_FIRST * width + high)
    second = load(table, k.START_SECOND * width + low, k.START_SECOND * width + high)
    ax, ay = spread(along[0], along[0]), spread(across[0], across[0])
    x1, x2, y1, y2 = multiply(first, ax), multiply(second, ax), multiply(first, ay), multiply(second, ay)
    square = overall = spread(0.0, 0.0)
    trickle, share, at = spread(k.TRICKLE, k.TRICKLE), 1.0 / substeps, 0
    for begin in range(0, intervals + span, span):
        store(blocks, at, x1)
        store(blocks, at + LANES, x2)
        store(blocks, at + 2 * LANES, y1)
        store(blocks, at + 3 * LANES, y2)
        top = square
        for sample in range(begin, begin + span if begin + span < intervals else intervals):
            now, then = np.uint64(sample), np.uint64(sample + 1)
            rise_x, rise_y = (along[then] - along[now]) * share, (across[then] - across[now]) * share
            ax, ay = spread(along[now], along[now]), spread(across[now], across[now])
            for _ in range(substeps):
                x1, x2 = multiply_add(a1, x1, multiply_add(c1, ax, x2)), multiply_add(a2, x1, multiply(c2, ax))
                y1, y2 = multiply_add(a1, y1, multiply_add(c1, ay, y2)), multiply_add(a2, y1, multiply(c2, ay))
                ax, ay = add(ax, spread(rise_x, rise_x)), add(ay, spread(rise_y, rise_y))
                x, y = add(x1, ax), add(y1, ay)
                square = multiply_add(x, x, multiply(y, y))
                top = raise_to(top, square)
        store(blocks, at + 4 * LANES, top)
        overall = raise_to(overall, top)
        x1, y1 = add(x1, trickle), add(y1, trickle)
        at += _BLOCK_SIZE
    at -= _BLOCK_SIZE
    store(blocks, at + 4 * LANES, overall)
    return at


@helper
def _cubic(
    table: Floats, j: int, first: float, second: float, ground: float, rise: float
) -> tuple[float, float, float, float, float, float, float]:
    """One step of one component: its new state, and the response over it as in the kernel's `_replay`."""
    d1, d2, d3 = table[k.SLOPE_FIRST, j], table[k.SLOPE_SECOND, j], table[k.SLOPE_INPUT, j]
    new_first = table[k.A1, j] * first + (second + table[k.C1, j] * ground)
    new_second = table[k.A2, j] * first + table[k.C2, j] * ground
    leaving, arriving = d1 * first + d2 * second + d3 * ground, d1 * new_first + d2 * new_second + d3 * (ground + rise)
    gain = new_first + rise - first
    cube = leaving + arriving - 2.0 * gain
    fourth = (table[k.SPRING, j] * (leaving - arriving) - 6.0 * table[k.DRAG, j] * cube) * (1.0 / 24.0)
    return new_first, new_second, first + ground, leaving, gain - leaving - cube, cube, fourth


@helper
def _follow(
    pair: Floats, begin: int, end: int, table: Floats, j: int, substeps: int, blocks: Floats, at: int, floor: float,
    top: float, points: Floats, count: int, due: float,
) -> tuple[int, float]:  # fmt: skip
    """Add the points (x, y, time in samples) beyond the radius `floor`, closer together where the orbit bends more.

    The next is `due` after this share of a spacing. They are counted even where `points` has no room for them.
    """
    x1, x2, y1, y2 = blocks[at], blocks[at + LANES], blocks[at + 2 * LANES], blocks[at + 3 * LANES]
    last, share, scale = pair.shape[1] - 1, 1.0 / substeps, table[k.SCALE, j]
    for sample in range(begin, end):
        ax, ay = (pair[0, sample], pair[1, sample]) if sample < last else (0.0, 0.0)
        rise_x = (pair[0, sample + 1] - ax) * share if sample < last else 0.0
        rise_y = (pair[1, sample + 1] - ay) * share if sample < last else 0.0
        for substep in range(substeps):
            x1, x2, p0, p1, p2, p3, p4 = _cubic(table, j, x1, x2, ax, rise_x)
            y1, y2, q0, q1, q2, q3, q4 = _cubic(table, j, y1, y2, ay, rise_y)
            ax, ay = ax + rise_x, ay + rise_y
            bulge = 0.28 * math.sqrt(max(p2 * p2 + q2 * q2, (p2 + 3.0 * p3) ** 2 + (q2 + 3.0 * q3) ** 2))
            if math.sqrt(max(p0 * p0 + q0 * q0, (x1 + ax) ** 2 + (y1 + ay) ** 2)) + bulge < floor:
                due = 0.0
                continue
            spacings = math.sqrt(bulge / (_ACCURACY * top))
            while due < spacings:
                part = due / spacings
                hump = (part * (1.0 - part)) ** 2
                x = p0 + part * (p1 + part * (p2 + part * p3)) + hump * p4
                y = q0 + part * (q1 + part * (q2 + part * q3)) + hump * q4
                if x * x + y * y >= floor * floor:
                    if count < points.shape[0]:
                        points[count, 0], points[count, 1] = x * scale, y * scale
                        points[count, 2] = sample + (substep + part) * share
                    count += 1
                due += 1.0
            due -= spacings
    return count, due


@helper
def _note(found: Floats, count: int, j: int, point: Floats, cosine: float, sine: float, main: bool) -> int:
    reach = point[0] * cosine + point[1] * sine
    sign = 1.0 if reach >= 0.0 else -1.0
    found[count, 0], found[count, 1], found[count, 2] = j, abs(reach), point[2]
    found[count, 3], found[count, 4], found[count, 5] = sign * cosine, sign * sine, main
    return count + 1


@helper
def _median(points: Floats, compass: Floats, reaches: Floats) -> float:
    """The median of the `reaches` in all directions, which this fills."""
    cosines, sines = compass[0], compass[1]
    for direction in range(reaches.size):
        reaches[direction] = 0.0
    for index in range(points.shape[0]):
        x, y = points[index, 0], points[index, 1]
        for direction in range(reaches.size):
            reach = abs(x * cosines[direction] + y * sines[direction])
            reaches[direction] = reach if reach > reaches[direction] else reaches[direction]
    lower = upper = math.inf
    for direction in range(reaches.size):
        reach, rank = reaches[direction], 0
        for other in range(reaches.size):
            rank += reaches[other] <= reach
        if 2 * rank >= reaches.size:
            lower = min(lower, reach)
        if 2 * rank > reaches.size:
            upper = min(upper, reach)
    return 0.5 * (lower + upper)


@helper
def _furthest(points: Floats, cosine: float, sine: float) -> int:
    best, top = 0, -1.0
    for index in range(points.shape[0]):
        reach = abs(points[index, 0] * cosine + points[index, 1] * sine)
        if reach > top:
            best, top = index, reach
    return best


@helper
def _facing(point: Floats, median: bool, compass: Floats, nearest: Floats) -> tuple[float, float]:
    """The direction in which a point counts: its own, or for the median the `nearest` of the weaker half."""
    if median:
        direction = int(nearest[int(math.atan2(point[1], point[0]) * (_DIRECTIONS / math.pi) + 360.5) % _DIRECTIONS])
        return compass[0, direction], compass[1, direction]
    radius = math.sqrt(point[0] ** 2 + point[1] ** 2)
    return (point[0] / radius, point[1] / radius) if radius > 0.0 else (1.0, 0.0)


@helper
def _read(
    points: Floats, j: int, median: bool, level: float, spare: int, compass: Floats, work: Floats, peaks: Floats,
    found: Floats, count: int,
) -> tuple[int, int]:  # fmt: skip
    """Set oscillator j's peak, and add its crests to `found`: the main ones, and up to `spare` lesser ones."""
    peaks[j], first, reaches, nearest = 0.0, count, work[0], work[1]
    if not points.shape[0]:
        return count, spare
    if median:
        peaks[j] = middle = _median(points, compass, reaches)
        for direction in range(_DIRECTIONS):
            for turn in range(_DIRECTIONS + 1):
                other = (direction + (turn // 2 if turn % 2 else _DIRECTIONS - turn // 2)) % _DIRECTIONS
                if reaches[other] <= middle:
                    nearest[direction] = other
                    break
            beside = max(reaches[(direction + 1) % _DIRECTIONS], reaches[(direction + _DIRECTIONS - 1) % _DIRECTIONS])
            if reaches[direction] <= middle <= beside and count < first + _MOST_CROSSINGS:
                cosine, sine = compass[0, direction], compass[1, direction]
                count = _note(found, count, j, points[_furthest(points, cosine, sine)], cosine, sine, True)
                found[count - 1, 1] = middle
    else:
        best, top = 0, 0.0
        for index in range(points.shape[0]):
            square = points[index, 0] ** 2 + points[index, 1] ** 2
            if square > top:
                best, top = index, square
        cosine, sine = _facing(points[best], False, compass, nearest)
        peaks[j], count = math.sqrt(top), _note(found, count, j, points[best], cosine, sine, True)
    mains, before, now = count, 0.0, 0.0
    for index in range(points.shape[0] + 1 if spare else 0):
        after = 0.0
        if index < points.shape[0] and points[index, 0] ** 2 + points[index, 1] ** 2 > level * level:
            cosine, sine = _facing(points[index], median, compass, nearest)
            after = abs(points[index, 0] * cosine + points[index, 1] * sine)
        if spare and now > level and before <= now > after:
            point, known = points[index - 1], False
            for main in range(first, mains):
                known |= found[main, 2] == point[2]
            if not known:
                cosine, sine = _facing(point, median, compass, nearest)
                count, spare = _note(found, count, j, point, cosine, sine, False), spare - 1
        before, now = now, after
    return count, spare


@kernel
def _read_one(
    points: Floats, median: bool, level: float, most: int, compass: Floats, work: Floats, peaks: Floats, found: Floats
) -> int:
    return _read(points, 0, median, level, most, compass, work, peaks, found, 0)[0]


@kernel
def _search(
    pair: Floats, extremes: Floats, table: Floats, groups: Integers, median: bool, levels: Floats, most: int,
    compass: Floats, blocks: Floats, points: Floats, work: Floats, peaks: Floats, found: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Read every oscillator. Returns the number of crests, and the room in `points` without which they are wrong."""
    count, needed, intervals = 0, 0, pair.shape[1] - 1
    for group in range(groups.shape[0]):
        column, size, substeps = groups[group, 0], groups[group, 1], groups[group, 2]
        span = (k.BLOCK_STEPS + substeps - 1) // substeps
        final = _scan(pair, table, column, substeps, span, blocks)
        for j in range(column, column + size):
            top = math.sqrt(blocks[final + 4 * LANES + j - column])
            floor = min(top * (_LEAST_MEDIAN if median else 1.0 - 10 * _ACCURACY), levels[j] / abs(table[k.SCALE, j]))
            margin = table[k.BEND_PEAK, j] * top + table[k.BEND_INPUT, j] * extremes[0]
            margin += table[k.BEND_CHANGE, j] * extremes[1] / substeps
            listed, due = 0, 0.0
            for block in range(final // _BLOCK_SIZE + 1 if extremes[0] > 0.0 else 0):
                at = block * _BLOCK_SIZE + j - column
                begin, end = block * span, min((block + 1) * span, intervals)
                if at >= final:
                    begin, end = intervals, intervals + int(table[k.TAIL, j])
                elif math.sqrt(blocks[at + 4 * LANES]) + margin < floor:
                    continue
                listed, due = _follow(pair, begin, end, table, j, substeps, blocks, at, floor, top, points, listed, due)
            needed = max(needed, listed)
            count, most = _read(points[:listed], j, median, levels[j], most, compass, work, peaks, found, count)
    return count, needed
