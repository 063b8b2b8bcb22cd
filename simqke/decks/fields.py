"""Reading and writing the values on one line of a deck, in fixed columns or in free form."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

# A Fortran real number. After a decimal point, a signed exponent needs no letter: 1.5-3 is 0.0015.
_REAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+))?|([+-]?\d*\.\d+|[+-]?\d+\.)([+-]\d+)", re.I | re.A)
_TOKEN = re.compile(r"[,/!#]|[^\s,/!#]+")
_REPEAT = re.compile(r"(\d{1,6})\*(.*)", re.A)  # 3*0.05 is three values of 0.05
_CARD_COLUMNS = 80
_SEQUENCE_COLUMN = 72  # punched cards were numbered from here


class Field(NamedTuple):
    """A value's Fortran name and edit descriptor. `decimals` is the d of Fw.d, or None for an integer."""

    name: str
    width: int = 10
    decimals: int | None = 0


class Token(NamedTuple):
    """A value as typed, and its columns. Empty text is a blank field or a null value, which means zero."""

    text: str
    span: tuple[int, int]
    field: tuple[int, int] | None = None  # the columns of the field, in a fixed-column reading


class SplitLine(NamedTuple):
    """The tokens of a line, and how they were found."""

    tokens: list[Token]
    ends_with_slash: bool = False  # which tells a list-directed READ that the remaining values are left out
    in_columns: bool = False  # the line was read in fixed columns
    right_aligned: bool = False  # each token ends in the last column of its field


def caption(line: str) -> str:
    """An IDENT or a title, less the separators and quotes that a spreadsheet adds."""
    line = line.rstrip(" \t,;")
    is_quoted = len(line) > 1 and line[0] == line[-1] == '"'
    return line[1:-1].replace('""', '"') if is_quoted else line


def parse_number(text: str) -> float | None:
    """The finite value of a Fortran number such as 1.D-2, or None."""
    match = _REAL.fullmatch(text)
    if match is None:
        return None
    value = float(f"{match[1] or match[3]}e{match[2] or match[4] or 0}")
    return value if math.isfinite(value) else None


def is_valid_for(token: Token, field: Field) -> bool:
    """Whether the token is a number, and a whole one if the field is an integer's."""
    value = parse_number(token.text or "0")
    return value is not None and (field.decimals is not None or (value.is_integer() and abs(value) < 2**53))


def are_valid_for(tokens: Sequence[Token], fields: Sequence[Field]) -> bool:
    return all(is_valid_for(token, field) for token, field in zip(tokens, fields, strict=False))


def free_form(line: str, most: int = 100) -> SplitLine:
    """A line as a list-directed READ splits it: blanks or commas, null values, repeat counts and a closing slash."""
    tokens: list[Token] = []
    after_value = False
    for match in _TOKEN.finditer(line):
        text = match[0]
        if text in "/!#" or len(tokens) > most:
            return SplitLine(tokens, ends_with_slash=text == "/")
        if text == ",":
            if not after_value:
                tokens.append(Token("", match.span()))
        elif (repeat := _REPEAT.fullmatch(text)) and int(repeat[1]):
            tokens += [Token(repeat[2], match.span())] * min(int(repeat[1]), most + 1)
        else:
            tokens.append(Token(text, match.span()))
        after_value = text != ","
    return SplitLine(tokens)


def leading_numbers(line: str, most: int = 100) -> list[Token]:
    """The numbers with which a line starts."""
    tokens = (token for token in free_form(line, most).tokens if token.text)
    return list(itertools.takewhile(lambda token: parse_number(token.text) is not None, tokens))


def without_sequence_number(line: str) -> str:
    """The line, less a number that stands apart in the last columns of a punched card."""
    is_numbered = len(line.rstrip()) <= _CARD_COLUMNS and not line[_SEQUENCE_COLUMN - 1 : _SEQUENCE_COLUMN].strip()
    return line[:_SEQUENCE_COLUMN] if is_numbered and re.fullmatch(r"\d{8}\s*", line[_SEQUENCE_COLUMN:]) else line


def split_card(line: str, fields: Sequence[Field]) -> SplitLine:
    """The line in fixed columns or in free form, whichever its author can have meant.

    Tokens that are not numbers are left for the caller to refuse.
    """
    free = free_form(line, len(fields))
    fixed = _fixed_form(line, fields)
    if fixed is None:
        return free
    if not are_valid_for(fixed.tokens, fields):  # the columns only serve to point at the wrong value
        use_columns = fixed.right_aligned and not are_valid_for(free.tokens, fields)
    elif _find_same_values(fixed, free):
        use_columns = _blank_fields_are_zeros(line, fields, fixed, free)
    else:
        use_columns = _columns_divide_values(line, fields, fixed, free)
    return fixed if use_columns else free


def _fixed_form(line: str, fields: Sequence[Field]) -> SplitLine | None:
    """The line cut at the edges of its fields. None if a field holds more than one word, or a mark of free form."""
    tokens = []
    right_aligned = True
    start = 0
    for field in fields:
        end = start + field.width
        cell = line[start:end]
        text = cell.strip(" ")
        if re.search(r"[\s,/*!#]", text):
            return None
        first = start + cell.index(text)
        tokens.append(Token(text, (first, first + len(text)), (start, end)))
        if text and first + len(text) != end:
            right_aligned = False
        start = end
    while tokens and not tokens[-1].text:  # blank fields that end the line are values left out
        tokens.pop()
    return SplitLine(tokens, in_columns=True, right_aligned=right_aligned)


def _find_same_values(fixed: SplitLine, free: SplitLine) -> bool:
    """Whether both forms find the same values in the same places, so that they can differ only by blank fields."""
    in_fields = [(token.text, token.span) for token in fixed.tokens if token.text]
    return in_fields == [(token.text, token.span) for token in free.tokens[: len(in_fields)]]


def _blank_fields_are_zeros(line: str, fields: Sequence[Field], fixed: SplitLine, free: SplitLine) -> bool:
    """Whether blank fields stand for zeros. They are mere spacing if more values follow the last field."""
    filled = sum(1 for token in fixed.tokens if token.text)
    if filled == len(fields):
        return True
    fits_punched_card = len(line.rstrip()) <= _CARD_COLUMNS
    values = [token for token in free.tokens if not (fits_punched_card and token.span[0] >= _SEQUENCE_COLUMN)]
    is_complete_in_free_form = len(values) >= len(fields) and are_valid_for(free.tokens, fields)
    has_further_number = len(values) > filled and parse_number(values[filled].text) is not None
    return not (is_complete_in_free_form or has_further_number)


def _columns_divide_values(line: str, fields: Sequence[Field], fixed: SplitLine, free: SplitLine) -> bool:
    """Whether characters that cross the edge of a field are two values that touch, and not one out of place."""
    values_may_touch = _values_may_touch(fixed.tokens, fields)
    if are_valid_for(free.tokens, fields):
        end = sum(field.width for field in fields)
        crosses_last_edge = len(line[end - 1 : end + 1].strip()) == 2
        return values_may_touch and not crosses_last_edge and len(free.tokens) < len(fields)
    return values_may_touch or all("." in token.text for token in fixed.tokens if token.text)


def _values_may_touch(tokens: list[Token], fields: Sequence[Field]) -> bool:
    """Whether, wherever two tokens touch, the second fills its field or is a real number that follows an integer."""
    for (left, left_field), (right, right_field) in itertools.pairwise(zip(tokens, fields, strict=False)):
        touches = left.text and right.text and left.span[1] == right.span[0]
        fills_field = len(right.text) == right_field.width
        is_real_after_integer = left_field.decimals is None and "." in right.text
        if touches and not fills_field and not is_real_after_integer:
            return False
    return True


def card_text(values: Sequence[float], fields: Sequence[Field] | None = None) -> str:
    """The values in their fields, which are by default ten columns wide. If one is too long, in free form."""
    fields = fields or [Field("")] * len(values)
    cells = [
        (str(int(value)) if field.decimals is None else repr(float(value)), field.width)
        for value, field in zip(values, fields, strict=True)
    ]
    if all(len(text) < width for text, width in cells):
        return "".join(text.rjust(width) for text, width in cells)
    return ", ".join(text for text, _ in cells)
