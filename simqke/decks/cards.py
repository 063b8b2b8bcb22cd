"""A cursor that reads a deck card by card, and remembers where each value stood."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from simqke.core.decks import DeckSource
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.text import Text, plain
from simqke.decks.fields import (
    Field,
    SplitLine,
    Token,
    free_form,
    is_valid_for,
    leading_numbers,
    parse_number,
    split_card,
)

_NUMBER_WITHOUT_POINT = re.compile(r"[+-]?\d*,?\d+(?:[ed][+-]?\d+)?", re.I)  # it may have a decimal comma
_TABS_BETWEEN_VALUES = re.compile(r"(?<=\S) *\t *\t+(?= *[-+.\d])")


class DeckReadOptions(NamedTuple):
    """The arguments of `read_deck` that affect how cards are read."""

    implied_decimals: bool = False
    target_elsewhere: bool = False


class CardReader:
    """Reads cards from `text`, passing over the lines whose indexes are in `comments`.

    With `list_directed`, a card that is short of values takes more from the next lines, as Fortran's READ * does.
    Without it the missing values are zero, as blank columns are. With `packed`, a table may have several rows a line.
    """

    def __init__(
        self,
        text: Text,
        options: DeckReadOptions,
        comments: Iterable[int] = (),
        *,
        list_directed: bool = False,
        packed: bool = False,
    ) -> None:
        self.text = text
        self.options = options
        self.index = 0  # of the next line to read
        self.places: dict[str, Place] = {}  # where each value stood, by its Fortran name
        self.warnings: list[Message] = []
        self.surplus: Place | None = None  # of a number after the last value of the card just read
        self._comments = set(comments)
        self._list_directed = list_directed
        self._packed = packed
        self._decimal_comma = False
        self._warned_of_decimals = False

    def card(self, fields: Sequence[Field], what: str, *, at: int | None = None, needed: int = 1) -> list[float]:
        """The values of the next card, or of the card on the line with index `at`.

        The card must hold `needed` values, and any others that it leaves out are zero. Messages call it `what`.
        """
        if at is not None:
            self.index = at
        values: list[float] = []
        while True:
            remaining = fields[len(values) :]
            index, line = self._next_line(what, skip_blank=at is None)
            parts = free_form(line, len(remaining)) if values else split_card(line, remaining)
            tokens = _without_trailing_blanks(parts)
            values += [self._value(token, field, index, parts) for token, field in zip(tokens, remaining, strict=False)]
            extra = tokens[len(remaining) :]
            self.surplus = self.text.place(index, extra[0].span) if extra and parse_number(extra[0].text) else None
            if len(values) == len(fields) or parts.ends_with_slash or not self._list_directed:
                break
        missing = fields[len(values) :]
        if missing:
            self._refuse_ambiguous_tabs(line, index)
        if len(values) < needed and not parts.ends_with_slash:
            remedy = f"Expected here: {what} ({', '.join(field.name for field in fields[:10])})."
            raise InputError(f"{missing[0].name} is missing.", remedy, self.text.place(index))
        self._warn_of_unaligned_blanks(parts, index)
        for field in missing:
            self.places[field.name] = self.text.place(index)
        return values + [0.0] * len(missing)

    def series(self, name: str, count: int, layout: Field, per_line: int, what: str) -> list[float]:
        """`count` values over as many lines as they take. In fixed columns a line holds `per_line` of them."""
        values: list[float] = []
        while len(values) < count:
            remaining = count - len(values)
            index, line = self._next_line(f"{what} ({len(values)} of {count} found)", skip_blank=True)
            unpadded = line if self._list_directed else line.rstrip(", \t")  # a spreadsheet pads with commas
            parts = free_form(unpadded, remaining)
            if not all(is_valid_for(token, layout) for token in parts.tokens[:remaining]):
                as_card = split_card(line, [layout] * min(per_line, remaining))
                if as_card.in_columns:
                    parts = as_card
            for token in _without_trailing_blanks(parts)[:remaining]:
                values.append(self._value(token, layout._replace(name=f"{name} {len(values) + 1}"), index, parts))
            if parts.ends_with_slash:
                values += [0.0] * (count - len(values))
        return values

    def table(
        self, names: Sequence[str], rows: int, count_name: str, what: str, remedy_if_empty: str = ""
    ) -> list[tuple[float, ...]]:
        """A table of F10.4 values, with a column for each name. The value called `count_name` gave its `rows`."""
        fields = [[Field(f"{name} {row + 1}", 10, 4) for name in names] for row in range(rows)]
        if self._packed and rows and self.next_data() is not None:
            flat = self.card([field for row in fields for field in row], what)
            return [tuple(flat[first : first + len(names)]) for first in range(0, len(flat), len(names))]
        table: list[tuple[float, ...]] = []
        for row in fields:
            if self.next_data() is None:
                problem = (
                    f"{count_name} is {rows}, but the deck ends at line {len(self.text.lines)}, "
                    f"after {len(table)} of the {rows} rows of {what}."
                )
                remedy = f"Add the missing rows, or set {count_name} to {len(table)}."
                if remedy_if_empty and not table:
                    remedy = remedy_if_empty
                raise InputError(problem, remedy, self.places.get(count_name))
            table.append(tuple(self.card(row, what, needed=len(names))))
        return table

    def peek(self) -> list[Token]:
        """The numbers with which the next line of data starts."""
        index = self.next_data()
        return [] if index is None else leading_numbers(self._normalized(self.text.lines[index]))

    def was_given(self, name: str) -> bool:
        """Whether the card that was read for this value had it, and did not end before it."""
        return self.places[name].span is not None

    def is_comment(self, index: int) -> bool:
        return index in self._comments

    def next_data(self) -> int | None:
        """The index of the next line that is neither blank nor a comment."""
        for index in range(self.index, len(self.text.lines)):
            if not self.is_comment(index) and plain(self.text.lines[index]).strip(" \t,;"):
                return index
        return None

    def finish(self) -> DeckSource:
        """Where each value stood, and the warnings. One is added for numbers that follow the last card."""
        left_over = self.next_data() if self.peek() else None
        if left_over is not None:
            self.warn(left_over, "the deck ends before this line, so it and all later lines are ignored. Check NRES.")
        return DeckSource(self.text.name, "", self.places, tuple(self.warnings), left_over is not None)

    def warn(self, index: int, message: str) -> None:
        self.warnings.append(Message(message, place=Place("", index + 1)))

    def _next_line(self, what: str, skip_blank: bool) -> tuple[int, str]:
        index = self.next_data() if skip_blank else self.index
        if index is None or index >= len(self.text.lines):
            place = self.text.place(len(self.text.lines) - 1)
            raise InputError(f"the deck ends here, before {what}.", "Add what is missing.", place)
        self.index = index + 1
        return index, self._normalized(self.text.lines[index])

    def _normalized(self, line: str) -> str:
        """The line with decimal points and comma separators, column for column.

        "0,5 1,2" shows that the deck has decimal commas. Until such a line is met, a lone "0,5" is two values.
        """
        line = re.sub(r'"[^"]*"', lambda cell: f" {cell[0][1:-1].replace(',', '.')} ", plain(line))
        numbers = list(itertools.takewhile(_NUMBER_WITHOUT_POINT.fullmatch, re.split(r"[\s;]+", line.strip())))
        if any("," in number for number in numbers) and (self._decimal_comma or len(numbers) > 1):
            self._decimal_comma = True
            line = line.replace(",", ".")
        return line.replace(";", ",")

    def _refuse_ambiguous_tabs(self, line: str, index: int) -> None:
        if tabs := _TABS_BETWEEN_VALUES.search(line):
            problem = "the card has too few values, and these tabs may or may not stand for an empty cell."
            raise InputError(
                problem, "Type every value, with 0 for an empty cell.", self.text.place(index, tabs.span())
            )

    def _warn_of_unaligned_blanks(self, parts: SplitLine, index: int) -> None:
        has_blank_field = not all(token.text for token in _without_trailing_blanks(parts))
        if parts.in_columns and not parts.right_aligned and has_blank_field:
            warning = "read in fixed columns, with blank fields as zero, but its values are not aligned to them."
            self.warn(index, warning)

    def _value(self, token: Token, field: Field, index: int, parts: SplitLine) -> float:
        """The token's value, whose place is remembered under the field's name."""
        place = self.text.place(index, token.field or token.span)
        self.places[field.name] = place
        value = _checked_number(token, field, place)
        if value and field.decimals and parts.in_columns and "." not in token.text:
            fortran_value = float(value / 10**field.decimals)  # Fw.d implies a point before the last d digits
            if self.options.implied_decimals:
                return fortran_value
            if parts.right_aligned and not self._warned_of_decimals:
                self._warned_of_decimals = True
                self.warn(
                    index,
                    f"{field.name} has no decimal point and is taken as {value:g}. In these columns Fortran read it "
                    f"as {fortran_value:g}. Add the point, or give --implied-decimals for Fortran's reading.",
                )
        return value


def _without_trailing_blanks(parts: SplitLine) -> list[Token]:
    """The tokens, less the blank fields that end a line in fixed columns."""
    tokens = list(parts.tokens)
    while parts.in_columns and tokens and not tokens[-1].text:
        tokens.pop()
    return tokens


def _checked_number(token: Token, field: Field, place: Place) -> float:
    value = parse_number(token.text or "0")
    if value is None:
        remedy = "Write a finite number, such as 0.05 or 5E-2."
        if parse_number(token.text.translate(str.maketrans("OolI", "0011"))) is not None:
            remedy = "A letter stands where a digit should: O for 0, or l for 1."
        raise InputError(f"{field.name} is {token.text[:40]!r}, which is not a number.", remedy, place)
    if not is_valid_for(token, field):
        remedy = "Write an integer of up to 15 digits, and check that no value before it is missing."
        raise InputError(f"{field.name} is {token.text[:40]}, which is not a whole number.", remedy, place)
    return value
