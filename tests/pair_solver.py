"""RotD50 and RotD100 from the second solver's histories."""

import numpy as np
from support import response

_ANGLES = np.radians(np.arange(180))


def rotated_peaks(along, across):
    """The median and the largest of the peaks in 180 directions. Only the outer points can set either."""
    radii = np.hypot(along, across)
    outer = radii > 0.6 * radii.max()
    reaches = np.abs(np.outer(along[outer], np.cos(_ANGLES)) + np.outer(across[outer], np.sin(_ANGLES))).max(axis=0)
    return np.median(reaches), reaches.max()


def rotated_psa(first, second, periods, damping=0.05, points=100):
    """A row for RotD50 and one for RotD100, read at `points` a cycle, with the free vibration after the records."""
    step, found = first.time_step, []
    length = max(first.acceleration.size, second.acceleration.size) + int(max(periods) / step) + 2
    padded = [np.pad(each.acceleration, (0, length - each.acceleration.size)) for each in (first, second)]
    for period in periods:
        rate = int(np.ceil(points * step / period))
        finer = (np.interp(np.arange(length * rate) / rate, np.arange(length), each) for each in padded)
        found.append(rotated_peaks(*(response(each, step / rate, period, damping) for each in finer)))
    return np.transpose(found) * (2 * np.pi / np.asarray(periods)) ** 2
