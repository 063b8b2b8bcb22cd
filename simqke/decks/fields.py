"""The values on one line of a deck, in fixed columns or in free form."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

_REAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[edq]([+-]?\d+))?|([+-]?\d*\.\d+|[+-]?\d+\.)([+-]\d+)", re.I | re.A)
_TOKEN = re.compile(r"[,/!#]|[^\s,/!#]+")
_REPEAT = re.compile(r"(\d{1,6})\*(.*)", re.A)
_SEQUENCE_COLUMN = 72  # punched cards were numbered from here


class Field(NamedTuple):
    """A value's Fortran name and edit descriptor. `decimals` is the d of Fw.d, or None for an integer."""

    name: str
    width: int = 10
    decimals: int | None = 0


class Token(NamedTuple):
    """A value as typed and its columns. Empty text is a blank field or a null value, which means zero."""

    text: str
    span: tuple[int, int]
    field: tuple[int, int] | None = None  # the columns of the field, in a fixed-column reading


class Tokens(NamedTuple):
    """The tokens of a line. `closed`: nothing runs on. `fixed` and `exact`: they lie in, and end with, their fields."""

    tokens: list[Token]
    closed: bool = False
    fixed: bool = False
    exact: bool = False


def number(text: str) -> float | None:
    """The finite value of a Fortran number such as 1.D-2, or None."""
    match = _REAL.fullmatch(text)
    if match is None:
        return None
    value = float(f"{match[1] or match[3]}e{match[2] or match[4] or 0}")
    return value if math.isfinite(value) else None


def fits(token: Token, field: Field) -> bool:
    value = number(token.text or "0")
    return value is not None and (field.decimals is not None or (value.is_integer() and abs(value) < 2**53))


def free_form(line: str, most: int = 100) -> Tokens:
    """A line as a list-directed READ splits it: blanks or commas, null values, repeat counts and a closing slash."""
    tokens: list[Token] = []
    after_value = False
    for match in _TOKEN.finditer(line):
        text = match[0]
        if text in "/!#" or len(tokens) > most:
            return Tokens(tokens, closed=text == "/")
        if text == ",":
            if not after_value:
                tokens.append(Token("", match.span()))
        elif (repeat := _REPEAT.fullmatch(text)) and int(repeat[1]):
            tokens += [Token(repeat[2], match.span())] * min(int(repeat[1]), most + 1)
        else:
            tokens.append(Token(text, match.span()))
        after_value = text != ","
    return Tokens(tokens)


def leading_numbers(line: str) -> list[Token]:
    """The numbers with which a line starts."""
    tokens = []
    for token in free_form(line).tokens:
        if token.text and number(token.text) is None:
            break
        tokens.append(token)
    return [token for token in tokens if token.text]


def split(line: str, fields: Sequence[Field]) -> Tokens:
    """The reading of a line that its author can have meant. Tokens that are no numbers are left for the caller."""
    free = free_form(line, len(fields))
    free_fits = all(fits(token, field) for token, field in zip(free.tokens, fields, strict=False))
    fixed = _in_columns(line, fields)
    if fixed is None:
        return free
    given = [token for token in fixed.tokens if token.text]
    if not all(fits(token, field) for token, field in zip(fixed.tokens, fields, strict=True)):
        return fixed if fixed.exact and not free_fits else free
    if [token[:2] for token in given] == [token[:2] for token in free.tokens[: len(given)]]:
        # Nothing touches. The readings differ only if a field is blank: then a full count of values means free form.
        within = [token for token in free.tokens if token.span[0] < _SEQUENCE_COLUMN or len(line.rstrip()) > 80]
        complete = free_fits and len(within) >= len(fields) > len(given)
        overflows = len(within) > len(given) and number(within[len(given)].text) is not None
        return free if complete or (overflows and len(given) < len(fields)) else fixed
    # Some run of characters crosses from one field to the next.
    touching = all(
        left.span[1] != right.span[0]
        or len(right.text) == field.width
        or (before.decimals is None and "." in right.text)
        for left, right, before, field in zip(fixed.tokens, fixed.tokens[1:], fields, fields[1:], strict=False)
        if left.text and right.text
    )
    end = sum(field.width for field in fields)
    cut_short = len(line[end - 1 : end + 1].strip()) == 2 and free_fits
    if cut_short or (free_fits and (len(free.tokens) >= len(fields) or not touching)):
        return free
    return fixed if touching or all("." in token.text for token in given) else free


def _in_columns(line: str, fields: Sequence[Field]) -> Tokens | None:
    tokens, start, exact = [], 0, True
    for field in fields:
        cell = line[start : start + field.width]
        text = cell.strip(" ")
        if re.search(r"[\s,/*!#]", text):
            return None
        first = start + cell.index(text)
        tokens.append(Token(text, (first, first + len(text)), (start, start + field.width)))
        exact &= not text or first + len(text) == start + field.width
        start += field.width
    return Tokens(tokens, fixed=True, exact=exact)
