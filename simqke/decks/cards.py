"""A cursor that reads a deck card by card, and remembers where each value stood."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from simqke.core.decks import DeckSource
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message, first_few
from simqke.core.remedies import Remedy
from simqke.core.text import Text, plain
from simqke.decks import fields
from simqke.decks.fields import Field, SplitLine, Token, free_form, is_valid_for, parse_number, split_card

_NUMBER_WITHOUT_POINT = re.compile(r"[+-]?\d*,?\d+(?:[ed][+-]?\d+)?", re.I)  # it may have a decimal comma
_TABS_BETWEEN_VALUES = re.compile(r"(?<=\S) *\t *\t+(?= *[-+.\d])")


class DeckReadOptions(NamedTuple):
    """The arguments of `read_deck` that affect how cards are read."""

    implied_decimals: bool = False
    target_elsewhere: bool = False


class CardReader:
    """Reads cards from `text`, passing over the lines whose indexes are in `comments`.

    With `list_directed`, a card that is short of values takes more from the next lines, as Fortran's READ * does.
    With `runs_on`, it does so only from a line of nothing but numbers. Values that are still missing are zero, as
    blank columns are.
    """

    def __init__(
        self,
        text: Text,
        options: DeckReadOptions,
        comments: Iterable[int] = (),
        *,
        list_directed: bool = False,
        runs_on: bool = False,
    ) -> None:
        self.text = text
        self.options = options
        self.index = 0  # of the next line to read
        self.places: dict[str, Place] = {}  # where each value stood, by its Fortran name
        self.warnings: list[Message] = []
        self.comments = set(comments)
        self._list_directed = list_directed
        self._runs_on = runs_on
        self._decimal_comma = False
        self._warned_of_decimals = False
        self._with_surplus: set[str] = set()  # the cards and tables that were warned of for it

    def card(self, layout: Sequence[Field], what: str, *, at: int | None = None, needed: int = 1) -> list[float]:
        """The values of the next card, or of the card on the line with index `at`.

        The card must hold `needed` values, and any others that it leaves out are zero. Messages call it `what`.
        """
        if at is not None:
            self.index = at
            self._refuse_comment(at, what)
        values: list[float] = []
        while True:
            remaining = layout[len(values) :]
            index, line = self._next_line(what, skip_blank=at is None)
            parts = free_form(line, len(remaining)) if values else split_card(line, remaining)
            tokens = parts.tokens
            values += [self._value(token, field, index, parts) for token, field in zip(tokens, remaining, strict=False)]
            self._warn_of_surplus(line, index, tokens, remaining, what)
            continues = self._list_directed or (self._runs_on and self._holds_only_numbers(self.index))
            if len(values) == len(layout) or parts.ends_with_slash or not continues:
                break
        missing = layout[len(values) :]
        if missing and (tabs := _TABS_BETWEEN_VALUES.search(line)):
            problem = "the card has too few values, and these tabs may or may not stand for an empty cell."
            remedy = "Type every value, with 0 for an empty cell."
            raise InputError(problem, remedy, self.text.place(index, tabs.span()))
        if len(values) < needed and not parts.ends_with_slash:
            remedy = f"Expected here: {what} ({', '.join(field.name for field in layout[:10])})."
            raise InputError(f"{missing[0].name} is missing.", remedy, self.text.place(index))
        if parts.in_columns and not parts.right_aligned and not all(token.text for token in tokens):
            warning = "read in fixed columns, with blank fields as zero, but its values are not aligned to them."
            self.warn(index, warning)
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
            for token in parts.tokens[:remaining]:
                values.append(self._value(token, layout._replace(name=f"{name} {len(values) + 1}"), index, parts))
            if parts.ends_with_slash:
                values += [0.0] * (count - len(values))
        return values

    def table(
        self, names: Sequence[str], rows: int, count_name: str, what: str, remedy_if_empty: str = ""
    ) -> tuple[Any, ...]:
        """A table of F10.4 values, with a column for each name. The value called `count_name` gave its `rows`."""
        layout = [[Field(f"{name} {row + 1}", 10, 4) for name in names] for row in range(rows)]
        table = self._wrapped_table(layout)
        for row in layout[len(table) :]:
            if (index := self.next_data()) is None:
                problem = (
                    f"{count_name} is {rows}, but the deck ends at line {len(self.text.lines)}, "
                    f"after {len(table)} of the {rows} rows of {what}."
                )
                remedy = "Add the missing rows." if table or not remedy_if_empty else remedy_if_empty
                error = InputError(problem, remedy, self.places.get(count_name))
                if len(table) > 1:
                    error.suggesting(Remedy(cards={count_name: len(table)}, purpose="if the table is complete"))
                raise error
            if not table:
                self._refuse_comment(index, what)
            table.append(tuple(self.card(row, what, needed=len(names))))
        return tuple(table)

    def _wrapped_table(self, layout: Sequence[Sequence[Field]]) -> list[tuple[float, ...]]:
        """The rows of a table that does not have one a line: several share a line, or one runs over two.

        It is taken as such only if whole rows end with a line and their first values rise. Otherwise nothing is read.
        """
        flat = [field for row in layout for field in row]
        columns = len(layout[0]) if layout else 1
        start = self.index
        lines: list[list[Token]] = []
        found: list[tuple[int, Token]] = []
        while len(found) < len(flat) and (index := self.next_data()) is not None:
            if not (tokens := self.numbers_on(index, len(flat))):
                break
            lines.append(tokens)
            found += [(index, token) for token in tokens]
            self.index = index + 1
        firsts = [parse_number(token.text) or 0.0 for _, token in found[::columns]]
        is_wrapped = any(len(line) != columns for line in lines) and len(found) % columns == 0
        if not (is_wrapped and len(found) <= len(flat) and all(a < b for a, b in itertools.pairwise(firsts))):
            self.index = start
            return []
        pairs = zip(found, flat, strict=False)
        values = [self._value(token, field, index, SplitLine([token])) for (index, token), field in pairs]
        return [tuple(values[first : first + columns]) for first in range(0, len(values), columns)]

    def peek(self) -> list[Token]:
        """The numbers with which the next line of data starts."""
        index = self.next_data()
        return [] if index is None else self.numbers_on(index)

    def numbers_on(self, index: int, most: int = 100) -> list[Token]:
        """The numbers with which a line starts, less any sequence number of a punched card."""
        line = self._normalized(self.text.line(index))
        return fields.leading_numbers(fields.without_sequence_number(line), most)

    def was_given(self, name: str) -> bool:
        """Whether the card that was read for this value had it, and did not end before it."""
        return self.places[name].span is not None

    def next_data(self) -> int | None:
        """The index of the next line that is neither blank nor a comment."""
        for index in range(self.index, len(self.text.lines)):
            if index not in self.comments and plain(self.text.lines[index]).strip(" \t,;"):
                return index
        return None

    def finish(self) -> DeckSource:
        """Where each value stood, and the warnings. One is added for numbers that follow the last card."""
        left_over = self.next_data() if self.peek() else None
        if left_over is not None:
            self.warn(left_over, "the deck ends before this line, so it and all later lines are ignored. Check NRES.")
        return DeckSource(self.text.name, "", self.places, tuple(self.warnings), left_over is not None)

    def warn(self, index: int, message: str) -> None:
        self.warnings.append(Message(message, place=Place("", index + 1), kind="deck's layout"))

    def _holds_only_numbers(self, index: int) -> bool:
        return 0 < len(self.numbers_on(index)) == len(free_form(self._normalized(self.text.line(index))).tokens)

    def _refuse_comment(self, index: int, what: str) -> None:
        """Words where a card is due mean that the lines above are out of step."""
        line = plain(self.text.line(index))
        if re.match(r"\s*[^\W\d]{2}", line) and not re.match(r"\s*(nan|inf)\b", line, re.I):
            remedy = "Look above it for a line that is missing or doubled."
            raise InputError(f"{what} is expected here, but this line holds text.", remedy, self.text.place(index))

    def _warn_of_surplus(self, line: str, index: int, tokens: list[Token], layout: Sequence[Field], what: str) -> None:
        """Text after a card's last value is a remark, but bare numbers there suggest that the values are displaced."""
        if len(tokens) < len(layout) or what in self._with_surplus:
            return
        rest = free_form(fields.without_sequence_number(line)[tokens[len(layout) - 1].span[1] :]).tokens
        extra = [token.text for token in rest if token.text]
        if extra and all(parse_number(text) is not None for text in extra):
            self._with_surplus.add(what)
            ignored = first_few(extra)
            self.warn(index, f"this line of {what} ends with {layout[-1].name}, so what follows is ignored: {ignored}.")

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


def _checked_number(token: Token, field: Field, place: Place) -> float:
    value = parse_number(token.text or "0")
    if value is None:
        remedy = "Write a finite number, such as 0.05 or 5E-2."
        if parse_number(token.text.translate(str.maketrans("OolI", "0011"))) is not None:
            remedy = "A letter stands where a digit should: O for 0, or l for 1."
        raise InputError(f"{field.name} is {token.text[:40]!r}, which is not a number.", remedy, place)
    if not is_valid_for(token, field):
        remedy = (
            "Write an integer of up to 15 digits, and look before it for a value or line that is missing or doubled."
        )
        raise InputError(f"{field.name} is {token.text[:40]}, which is not a whole number.", remedy, place)
    return value
