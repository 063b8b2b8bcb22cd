"""The numbers in a listing's ordinary rows, found by compiled code. The reader looks at the other lines itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Bytes, Floats, Integers
from simqke.core.compiled import kernel

_MOST_DIGITS = 15  # a float holds these exactly, so one division gives the correctly rounded value
_POWERS = np.array([float(10**places) for places in range(_MOST_DIGITS + 1)])
_NEWLINE, _BLANK, _MINUS, _POINT, _ZERO, _NINE, _P, _C, _T = b"\n -.09PCT"


class ScannedLines:
    """A line's shape is its count of numbers, negative if PCT stands among them, and 0 if it holds anything else."""

    def __init__(self, lines: Sequence[str]) -> None:
        text = np.frombuffer(("\n".join(lines) + "\n").encode("ascii", "replace"), dtype=np.uint8)
        self._shapes, self._starts = np.zeros((2, len(lines) + 1), dtype=np.int64)
        count = _scan(text, _POWERS, self._shapes, self._starts, np.empty((2, 0)))
        self._numbers = np.empty((2, count))
        _scan(text, _POWERS, self._shapes, self._starts, self._numbers)
        self._ends = np.flatnonzero(self._shapes[1:] != self._shapes[:-1]) + 1

    def shape(self, index: int) -> int:
        return int(self._shapes[index])

    def run(self, index: int) -> Floats:
        """Values and the sizes of their last digits, by row and column, from this line on while the shape lasts."""
        end = int(self._ends[self._ends.searchsorted(index, "right")])
        return self._numbers[:, self._starts[index] : self._starts[end]].reshape(2, end - index, -1)


@kernel
def _scan(text: Bytes, powers: Floats, shapes: Integers, starts: Integers, numbers: Floats) -> int:
    """Fill in each line's shape and the index of its first number, and `numbers` as far as it has room.

    A line is ordinary if it holds nothing but plain decimals, separated by blanks, and the word PCT.
    """
    at = line = count = 0
    while at < text.size:
        first = count
        sign = 1
        ordinary = True
        while text[at] != _NEWLINE:
            if text[at] == _BLANK or not ordinary:
                at += 1
                continue
            if text[at] == _P and text[at + 1] == _C and text[at + 2] == _T:
                at += 3
                sign = -1
                continue
            negative = text[at] == _MINUS
            at += negative
            whole = 0  # the digits as one integer
            digits = 0
            point = -1  # the count of digits before the decimal point, once that is met
            while digits < _MOST_DIGITS:
                if _ZERO <= text[at] <= _NINE:
                    whole = 10 * whole + (int(text[at]) - _ZERO)
                    digits += 1
                elif text[at] == _POINT and point < 0:
                    point = digits
                else:
                    break
                at += 1
            ordinary = digits > 0 and (text[at] == _BLANK or text[at] == _NEWLINE)
            if count < numbers.shape[1]:
                scale = powers[digits - point if point >= 0 else 0]
                numbers[0, count] = -(whole / scale) if negative else whole / scale
                numbers[1, count] = 1 / scale
            count += 1
        count = count if ordinary else first
        shapes[line] = sign * (count - first)
        starts[line + 1] = count
        at += 1
        line += 1
    return count
