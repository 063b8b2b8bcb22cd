"""Fortran-style fixed-format text, filled in by compiled code."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Bytes, Floats, Integers
from simqke.core.compiled import kernel

_FIELD = re.compile(rb"\{([FEI])(\d+)(?:\.(\d+))?\}")
_FIXED, _EXPONENT, _INTEGER = range(3)
_KINDS = {b"F": _FIXED, b"E": _EXPONENT, b"I": _INTEGER}
_POWERS = np.array([float(f"1e{exponent}") for exponent in range(-120, 121)])
_EXPONENT_MARK, _PLUS, _MINUS, _POINT, _ZERO = b"E+-.0"
_ONE = 120  # the index of 1e0
_PAIRS = np.frombuffer("".join(f"{pair:02d}" for pair in range(100)).encode(), dtype=np.uint8).copy()


@dataclass(frozen=True, eq=False)
class Template:
    """Text with blank fields. A row of `fields` is (end offset, width, decimals, kind). Templates add and repeat."""

    text: bytes
    fields: Integers

    @classmethod
    def of(cls, layout: str) -> Template:
        """A template from text with edit descriptors in braces: {F8.4}, {E16.8} or {I10}."""
        text = b""
        fields = []
        position = 0  # in the layout
        source = layout.encode()
        for match in _FIELD.finditer(source):
            text += source[position : match.start()] + b" " * int(match[2])
            position = match.end()
            fields.append((len(text), int(match[2]), int(match[3] or 0), _KINDS[match[1]]))
        return cls(text + source[position:], np.array(fields, dtype=np.int64).reshape(-1, 4))

    @classmethod
    def literal(cls, text: str) -> Template:
        """Text that is never searched for fields, such as a user's title."""
        return cls(text.encode(errors="replace"), np.empty((0, 4), dtype=np.int64))

    @classmethod
    def rows(cls, field: str, per_row: int, count: int, indent: str = "") -> Template:
        """`count` fields, `per_row` to a line."""
        full = cls.of(indent + field * per_row + "\n") * (count // per_row)
        return full + cls.of(indent + field * (count % per_row) + "\n") if count % per_row else full

    def __add__(self, other: Template) -> Template:
        return Template(self.text + other.text, np.concatenate([self.fields, other.fields + [len(self.text), 0, 0, 0]]))  # noqa: RUF005

    def __mul__(self, count: int) -> Template:
        fields = np.tile(self.fields, (count, 1))
        fields[:, 0] += np.repeat(np.arange(count) * len(self.text), len(self.fields))
        return Template(self.text * count, fields)

    def fill(self, *values: Floats | list[float] | tuple[float, ...]) -> bytearray:
        """The text with the values, taken in order and row by row, in its fields.

        A number too long for its field loses its leading zero, as in Fortran. Then, where Fortran would print
        asterisks, it loses decimals and at last takes an exponent.
        """
        numbers = np.concatenate([*values, ()], axis=None, dtype=float)
        if numbers.size != len(self.fields):
            raise ValueError(f"{numbers.size} values for {len(self.fields)} fields")
        text = bytearray(self.text)
        overflows = np.empty(numbers.size, dtype=np.int64)
        count = _fill(numbers, self.fields, _POWERS, _PAIRS, np.frombuffer(text, dtype=np.uint8), overflows)
        for index in overflows[:count].tolist():
            end, width, decimals, _ = self.fields[index].tolist()
            text[end - width : end] = squeeze(float(numbers[index]), width, decimals).encode()
        return text


def squeeze(value: float, width: int, decimals: int) -> str:
    """`value` in exactly `width` columns, with as many of `decimals` as fit."""
    for style in (
        *(f"#.{places}f" for places in range(decimals, -1, -1)),
        ".0f",
        *(f".{places}E" for places in range(width, -1, -1)),
    ):
        text = format(value, style).replace("E+0", "E").replace("E+", "E")
        if len(text) > width and text.startswith(("0.", "-0.")):
            text = text.replace("0.", ".", 1)
        if len(text) <= width:
            return text.rjust(width)
    return "*" * width


@kernel
def _fill(values: Floats, fields: Integers, powers: Floats, pairs: Bytes, text: Bytes, overflows: Integers) -> int:
    """Write the values that fit. List those that do not in `overflows`, and return their count.

    Each field is written from its right end: the exponent, the decimals two at a time, the point, the whole digits
    and the sign. Indices are unsigned, which spares the compiled code its test for negative ones.
    """
    count = 0
    exponent = 0  # that of the last value is the first guess for the next
    one, two, ten, hundred = np.uint64(1), np.uint64(2), np.uint64(10), np.uint64(100)
    for index in range(values.size):
        end, width, decimals, kind = fields[index, 0], fields[index, 1], fields[index, 2], fields[index, 3]
        value = values[index]
        size = abs(value)
        negative = 1 if value < 0.0 else 0
        at = np.uint64(end)
        if kind == _EXPONENT and size < 1e99:
            if size < 1e-99:
                size = 0.0
                exponent = negative = 0
            else:
                while size < powers[_ONE + exponent]:
                    exponent -= 1
                while size >= powers[_ONE + exponent + 1]:
                    exponent += 1
            scaled = np.rint(size * powers[_ONE + decimals - exponent])
            if scaled >= powers[_ONE + decimals + 1]:
                scaled = powers[_ONE + decimals]
                exponent += 1
            at -= np.uint64(4)
            text[end - 4] = _EXPONENT_MARK
            text[end - 3] = _MINUS if exponent < 0 else _PLUS
            text[end - 2], text[end - 1] = pairs[2 * abs(exponent)], pairs[2 * abs(exponent) + 1]
        else:
            scaled = np.rint(size * powers[_ONE + decimals])
            room = width - negative - (0 if kind == _INTEGER else 1)
            if not (room > decimals and scaled < powers[_ONE + room] and scaled < 9e15):
                overflows[count] = index
                count += 1
                continue
        digits = np.uint64(np.int64(scaled))
        for _ in range(decimals >> 1):
            pair = digits % hundred * two
            digits //= hundred
            at -= two
            text[at], text[at + one] = pairs[pair], pairs[pair + one]
        if decimals & 1:
            at -= one
            text[at] = np.uint64(_ZERO) + digits % ten
            digits //= ten
        if kind != _INTEGER:
            at -= one
            text[at] = _POINT
        while True:
            at -= one
            text[at] = np.uint64(_ZERO) + digits % ten
            digits //= ten
            if not digits:
                break
        if negative:
            text[at - one] = _MINUS
    return count
