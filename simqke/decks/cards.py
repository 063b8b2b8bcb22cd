"""A cursor that reads a deck card by card, and remembers where each value stood."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from simqke.core.decks import Source
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, plain
from simqke.decks.fields import Field, Token, Tokens, fits, free_form, leading_numbers, number, split

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,?\d+(?:[ed][+-]?\d+)?", re.I)


class Manner(NamedTuple):
    """The arguments of `read_deck` that bear on the cards."""

    implied_decimals: bool = False
    target_elsewhere: bool = False


class Cards:
    """Reads cards from `text`, passing over the lines whose indexes are in `comments`.

    With `run_on`, a card that is short of values takes more from the next lines, as a list-directed READ does.
    Without it the missing values are zero, as blank columns are. With `packed`, a table may have several rows a line.
    """

    def __init__(
        self,
        text: Text,
        manner: Manner,
        comments: Iterable[int] = (),
        *,
        run_on: bool = False,
        packed: bool = False,
    ) -> None:
        self.text, self.manner = text, manner
        self.index = 0
        self.places: dict[str, Place] = {}
        self.warnings: list[str] = []
        self.surplus: list[Place] = []  # numbers after the last value of the card just read
        self._comments = set(comments)
        self._run_on = run_on
        self._packed = packed
        self._decimal_comma = False
        self._warned_of_decimals = False

    def card(self, fields: Sequence[Field], what: str, *, at: int | None = None, needed: int = 1) -> list[float]:
        """The values of the next card, or of the card on the line with index `at`. It must hold `needed` of them."""
        if at is not None:
            self.index = at
        values: list[float] = []
        while True:
            rest = fields[len(values) :]
            index, line = self._next_line(what, skip_blank=at is None)
            reading = split(line, rest) if not values else free_form(line, len(rest))
            tokens = self._given(reading)
            values += [self._value(token, field, index, reading) for token, field in zip(tokens, rest, strict=False)]
            self.surplus = [
                self.text.place(index, token.span) for token in tokens[len(rest) :][:1] if number(token.text)
            ]
            if len(values) >= len(fields) or reading.closed or not self._run_on:
                break
        if len(values) < len(fields) and (gap := re.search(r"(?<=\S) *\t *\t+(?= *[-+.\d])", line)):
            problem = "the card is short of values, and these tabs may or may not stand for an empty cell."
            raise InputError(problem, "Type every value, with 0 for an empty cell.", self.text.place(index, gap.span()))
        if len(values) < needed and not reading.closed:
            remedy = f"Expected here: {what} ({', '.join(field.name for field in fields[:10])})."
            raise InputError(f"{fields[len(values)].name} is missing.", remedy, self.text.place(index))
        if reading.fixed and not reading.exact and not all(token.text for token in tokens):
            self.warn(
                index, "read in fixed columns, with blank fields as zero, but its values are not aligned to them."
            )
        for field in fields[len(values) :]:
            self.places[field.name] = self.text.place(index)
        return values[: len(fields)] + [0.0] * (len(fields) - len(values))

    def series(self, name: str, count: int, layout: Field, per_line: int, what: str) -> list[float]:
        """`count` values over as many lines as they take. In fixed columns a line holds `per_line` of them."""
        values: list[float] = []
        while len(values) < count:
            left = count - len(values)
            index, line = self._next_line(f"{what} ({len(values)} of {count} found)", skip_blank=True)
            reading = free_form(line if self._run_on else line.rstrip(", \t"), left)  # a spreadsheet pads with commas
            if not all(fits(token, layout) for token in reading.tokens[:left]):
                fixed = split(line, [layout] * min(per_line, left))
                reading = fixed if fixed.fixed else reading
            for token in self._given(reading)[:left]:
                values.append(self._value(token, layout._replace(name=f"{name} {len(values) + 1}"), index, reading))
            if reading.closed:
                values += [0.0] * (count - len(values))
        return values

    def table(
        self, names: Sequence[str], rows: int, count_name: str, what: str, otherwise: str = ""
    ) -> list[tuple[float, ...]]:
        """`rows` cards of F10.4 values, a number that `count_name` gave. `otherwise` is advice if there are none."""
        fields = [[Field(f"{name} {row + 1}", 10, 4) for name in names] for row in range(rows)]
        if self._packed and rows and self.next_data() is not None:
            flat = self.card([field for row in fields for field in row], what)
            return [tuple(flat[first : first + len(names)]) for first in range(0, len(flat), len(names))]
        table: list[tuple[float, ...]] = []
        for row in fields:
            if self.next_data() is None:
                raise InputError(
                    f"{count_name} is {rows}, but the deck ends at line {len(self.text.lines)}, "
                    f"after {len(table)} of the {rows} rows of {what}.",
                    (not table and otherwise) or f"Add the missing rows, or set {count_name} to {len(table)}.",
                    self.places.get(count_name),
                )
            table.append(tuple(self.card(row, what, needed=len(names))))
        return table

    def peek(self) -> list[Token]:
        """The numbers with which the next line of data starts."""
        index = self.next_data()
        return [] if index is None else leading_numbers(self._prepare(self.text.lines[index]))

    def next_data(self) -> int | None:
        """The index of the next line that is neither blank nor a comment."""
        for index in range(self.index, len(self.text.lines)):
            if index not in self._comments and plain(self.text.lines[index]).strip(" \t,;"):
                return index
        return None

    def finish(self) -> Source:
        """The account of what was read, with a warning of any numbers that follow the last card."""
        left_over = self.next_data() if self.peek() else None
        if left_over is not None:
            self.warn(left_over, "the deck ends before this line, which is ignored with all after it. Check NRES.")
        return Source(self.text.name, "", self.places, tuple(self.warnings), left_over is not None)

    def warn(self, index: int, message: str) -> None:
        self.warnings.append(f"line {index + 1}: {message}")

    def _next_line(self, what: str, skip_blank: bool) -> tuple[int, str]:
        index = self.next_data() if skip_blank else self.index
        if index is None or index >= len(self.text.lines):
            place = self.text.place(len(self.text.lines) - 1)
            raise InputError(f"the deck ends here, before {what}.", "Add what is missing.", place)
        self.index = index + 1
        return index, self._prepare(self.text.lines[index])

    def _prepare(self, line: str) -> str:
        """The line with decimal points and comma separators, column for column."""
        line = re.sub(r'"[^"]*"', lambda cell: f" {cell[0][1:-1].replace(',', '.')} ", plain(line))
        words = []
        for word in re.split(r"[\s;]+", line.strip()):
            if not _DECIMAL_COMMA.fullmatch(word):
                break
            words.append(word)
        if any("," in word for word in words) and (self._decimal_comma or len(words) > 1):
            self._decimal_comma = True
            line = line.replace(",", ".")
        return line.replace(";", ",")

    @staticmethod
    def _given(reading: Tokens) -> list[Token]:
        """The tokens, less the blank fields that end a line in fixed columns."""
        tokens = list(reading.tokens)
        while reading.fixed and tokens and not tokens[-1].text:
            tokens.pop()
        return tokens

    def _value(self, token: Token, field: Field, index: int, reading: Tokens) -> float:
        place = self.places[field.name] = self.text.place(index, token.field or token.span)
        value = number(token.text or "0")
        if value is None:
            remedy = "Write a finite number, such as 0.05 or 5E-2."
            if number(token.text.translate(str.maketrans("OolI", "0011"))) is not None:
                remedy = "A letter stands where a digit should: O for 0, or l for 1."
            raise InputError(f"{field.name} is {token.text[:40]!r}, which is not a number.", remedy, place)
        if not fits(token, field):
            remedy = "Write an integer of up to 15 digits, and check that no value before it is missing."
            raise InputError(f"{field.name} is {token.text[:40]}, which is not a whole number.", remedy, place)
        if value and field.decimals and reading.fixed and "." not in token.text:
            implied = float(value / 10**field.decimals)
            if self.manner.implied_decimals:
                return implied
            if reading.exact and not self._warned_of_decimals:
                self._warned_of_decimals = True
                self.warn(
                    index,
                    f"{field.name} has no decimal point and is taken as {value:g}. In these columns Fortran read it "
                    f"as {implied:g}. Add the point, or give --implied-decimals for Fortran's reading.",
                )
        return value
