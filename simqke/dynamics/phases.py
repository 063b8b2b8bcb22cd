"""Random numbers and phases that depend only on the random seed and the `Draw`.

The 1988 program's generator is linear congruential, with one cycle of 6,075 states. Each state s gives a phase:

    s' = (106·s + 1283) mod 6075        φ = 6.2832·⌊1001·s/6075⌋/1000

All other methods use PCG64, with a stream for each draw.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from simqke.core.arrays import Floats, Integers
from simqke.core.motions import Draw

_STATES = 6075
_CONSTANT_LAG = 405  # 106**405 is 1 modulo 6075, so states this far apart differ by a constant


def uniform(seed: int, draw: Draw, count: int, trial: int = 0) -> Floats:
    """`count` values on [0, 1) from the PCG64 stream of this draw.

    They are made from the raw bits, which NumPy promises to keep the same in every version.
    """
    stream = np.random.PCG64(np.random.SeedSequence(seed % 2**64, spawn_key=(*draw, trial)))
    return (stream.random_raw(count) >> np.uint64(11)) * 2.0**-53


def independent_phases(seed: int, draw: Draw, count: int) -> tuple[int, Floats]:
    """The random seed for the listing, and `count` phases in rad."""
    return seed, 2 * math.pi * uniform(seed, draw, count)


def legacy_phases(seed: int, draw: Draw, count: int) -> tuple[int, Floats]:
    """The 1988 program's random seed and phases for a history, found without making those before it."""
    states, positions, phases = _legacy_cycle()
    first = seed // 2 * 2 + 1
    start = int(positions[first % _STATES]) + (draw.number - 1) * count
    listed = first if draw.number == 1 else int(states[start % _STATES])
    return listed, phases.take(np.arange(count) + (start + 1) % _STATES, mode="wrap")


def legacy_repeats(count: int) -> tuple[int, int]:
    """After how many histories of `count` phases the 1988 program repeats them: shifted by a constant, and exactly."""
    return _CONSTANT_LAG // math.gcd(count, _CONSTANT_LAG), _STATES // math.gcd(count, _STATES)


@functools.cache
def _legacy_cycle() -> tuple[Integers, Integers, Floats]:
    """The generator's one cycle of states, each state's position in it, and the phase that each gives."""
    cycle = [0]
    while len(cycle) < _STATES:
        cycle.append((106 * cycle[-1] + 1283) % _STATES)
    states = np.array(cycle, dtype=np.int64)
    return states, np.argsort(states), 6.2832 * (1001 * states // _STATES) / 1000
