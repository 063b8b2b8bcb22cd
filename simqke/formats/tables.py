"""Parsing a text file as a table: header lines, then rows of numbers, then perhaps a footer.

Every line must be accounted for. It is a row, a blank line, a comment, or text before or after the rows. Any other line
is refused, since skipping it could drop a sample. Long runs of regular rows go through NumPy's parser for speed, and
all other lines are parsed one by one. An `index` is that of a line in the file, from 0.
"""

from __future__ import annotations

import itertools
import re
import statistics
from dataclasses import dataclass, replace

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats, Integers
from simqke.core.errors import InputError, Place
from simqke.core.text import Text, plain
from simqke.formats import cells
from simqke.formats.cells import BLANK_CHARACTERS, COMMENT, NUMBER_LIKE, NUMERIC, NumberParser, Splitter
from simqke.formats.headings import is_unit, quantities_in

LEADING_ROWS = 4  # the most lines of bare numbers, such as a count and a time step, that may belong to a header
_CHUNK_CHARACTERS = 200_000  # the most that NumPy parses in one call
_FOOTER_CHARACTERS = 500  # so many at the end of a file are parsed line by line
_MOST_SIDE_NOTES = 200  # that are kept as remarks

# A line that marks the end of the data: "END", "*** End of data ***", "/&" or "-----".
_END_MARKER = re.compile(
    r"\W*(?:end\w*|eof|eod|fin[e]?|fim|stop)\b.*|\s*(?:/&.*|/|[-=_]{3,})\s*|\W*(?:结束|終了|以上)\W*", re.I
)
# A word which shows that the number before it is a header value: "4000 points" or "0.01 s step".
_HEADER_VALUE_LABEL = re.compile(r"(?i)\b(?:n?pts|ndata|points|samples|values|dt|step|interval|s|sec\w*|hz|sps)\b")
# A word of two letters or more, or one Chinese, Japanese or Korean character.
_WORD = re.compile(r"[^\W\d]{2,}|[^\x00-\u2e7f]")
# The first line of an array in source code, which holds samples: "acc = [0.01, 0.02,".
_ARRAY_START = re.compile(r"[\[{] *-?\d*\.\d[^\]}]*$")


@dataclass(frozen=True, eq=False)
class Table:
    """The numbers of a text file and the text around them. Rows may differ in length."""

    text: Text
    split: Splitter
    header: dict[int, str]  # the lines of text before the data, by index
    remarks: dict[int, str]  # the text among, beside and after the data, by index
    values: Floats  # all the numbers, in the order written
    widths: Integers  # how many numbers each row has
    lines: Integers  # the index of each row's line

    @property
    def text_lines(self) -> dict[int, str]:
        """All the text that may state a setting: above, beside or below the data."""
        return self.header | self.remarks

    def place(self, row: int) -> Place:
        return self.text.place(int(self.lines[row]))

    def cells_of(self, row: int) -> list[str]:
        """A row's numbers as they are written."""
        return self.split(plain(self.text.line(int(self.lines[row]))))[: self.widths[row]]

    def without_leading_rows(self, count: int) -> Table:
        """The table without its first `count` rows, which belong to the header.

        The parser allows text among the first LEADING_ROWS rows, since it cannot know where the data begin. Here that
        is known, and such text is refused if it stands among the data. So call this even with a `count` of 0.
        """
        first_index = self.lines[count]
        for index, line in self.header.items():
            if index > first_index and not COMMENT.match(line):
                cells.refuse_row(self.text, index, self.split(line))
        text_lines = sorted(self.text_lines.items())
        return replace(
            self,
            header={index: line for index, line in text_lines if index < first_index},
            remarks={index: line for index, line in text_lines if index >= first_index},
            values=self.values[self.widths[:count].sum() :],
            widths=self.widths[count:],
            lines=self.lines[count:],
        )

    def columns(self) -> Floats:
        """The columns, as rows of an array. A row is refused if it is longer or shorter than most."""
        some_widths = self.widths[:: 1 + self.widths.size // 1000]
        usual_width = int(np.median(some_widths) + 0.5)
        odd_rows = np.flatnonzero(self.widths != usual_width)
        if odd_rows.size:
            row = int(odd_rows[0])
            problem = f"this line has {self.widths[row]} values, where others have {usual_width}."
            raise InputError(problem, "Complete it, or start it with # if it is a comment.", self.place(row))
        return self.values.reshape(-1, usual_width).T

    @property
    def rows(self) -> list[list[float]]:
        values = self.without_leading_rows(0).values
        return [row.tolist() for row in np.split(values, self.widths.cumsum()[:-1])]

    @property
    def headings(self) -> list[str]:
        """A heading for each number of the first row, or an empty list."""
        return self.headings_for(int(self.widths[0]))

    def headings_for(self, count: int) -> list[str]:
        """The headings of `count` columns from the last two lines of the header, or an empty list if it has none."""
        lines = [line for line in self.header.values() if re.search(r"\w", line)]
        if not lines:
            return []
        last_line = lines[-1]
        line_above = lines[-2] if len(lines) > 1 else None
        units = [cell.strip("()[] ") for cell in self.split(cells.uncommented(last_line))]
        if any(units) and all(cell in ("", "-") or is_unit(cell) for cell in units):
            names = [] if line_above is None else self.split.headings(line_above, count)
            pairs = itertools.zip_longest(names or [""] * count, units[:count], fillvalue="")  # either may be short
            return [f"{name} ({unit})" if unit else name for name, unit in pairs]
        headings = self.split.headings(last_line, count)
        if headings and line_above is not None and self.split.separator:
            return _join_group_headings(headings, self.split(cells.uncommented(line_above)))
        return headings


def _join_group_headings(headings: list[str], row_above: list[str]) -> list[str]:
    """Add to each heading the quantity over it, which may span columns as a merged cell: "Acc" over "NS" and "EW"."""
    if len(row_above) > len(headings) or not any(map(quantities_in, row_above[1:])):
        return headings
    joined = []
    group = ""
    for heading, above in itertools.zip_longest(headings, row_above, fillvalue=""):
        group = above or group
        is_unit_or_empty = heading[:1] in ("(", "[", "")
        joined.append((f"{group} {heading}" if is_unit_or_empty else f"{heading} {group}").strip())
    return joined


def parse_table(text: Text, least_columns: int = 1) -> Table:
    """The table in a text. `least_columns`, the fewest that it can have, decides whether 1,5 is one number or two."""
    parser = _TableParser(text, least_columns)
    content = text.content
    position = index = 0
    while position < len(content):
        # A chunk runs to the end of a line. In the header and the footer, which are seldom regular, it is one line.
        before_footer = len(content) - position - _FOOTER_CHARACTERS
        size = 0 if parser.may_be_in_header else min(_CHUNK_CHARACTERS, max(0, before_footer))
        end = content.find("\n", position + size)
        if end < 0:
            end = len(content)
        index += parser.parse_chunk(content[position:end], index)
        position = end + 1
    return parser.finish()


class _TableParser:
    """Collects the rows and the text of a file, from top to bottom."""

    def __init__(self, text: Text, least_columns: int) -> None:
        # The separator and the usual width are taken from the end of the file, which is far from any header.
        last_lines = cells.last_lines(text.content)
        self.text = text
        self.split = Splitter.detect(last_lines, least_columns)
        self.parse_number = NumberParser(text)
        widths = [len(_leading_numbers(self.split(line))) for line in reversed(last_lines)]
        self.usual_width = statistics.mode([width for width in widths if width] or [1])
        self.row_count = 0
        self.spaced_row = ""  # the latest whose numbers do not touch, which shows where the fields end
        self.header: dict[int, str] = {}
        self.remarks: dict[int, str] = {}
        # The index and cells of the first line of text, other than a comment, after the rows so far.
        self.footer: tuple[int, list[str]] | None = None
        self.blocks: list[tuple[Floats, Integers, Integers]] = []  # parts of a Table's values, widths and lines

    @property
    def may_be_in_header(self) -> bool:
        """Whether the rows so far are few enough to be bare numbers of the header."""
        return self.row_count <= LEADING_ROWS

    def parse_chunk(self, chunk: str, first_index: int) -> int:
        """Parse whole lines, and return how many they are."""
        block = self._parse_with_numpy(chunk) if "\n" in chunk and not self.footer else None
        if block is None:
            lines = dict(enumerate(chunk.split("\n"), first_index))
            line_count = len(lines)
            if rows := {index: row for index, line in lines.items() if (row := self._parse_line(plain(line), index))}:
                values = [value for row in rows.values() for value in row]
                widths = [len(row) for row in rows.values()]
                self.blocks.append((np.array(values), np.array(widths), np.array(list(rows))))
        else:
            line_count, width = block.shape
            indexes = np.arange(first_index, first_index + line_count)
            self.blocks.append((block.ravel(), np.full(line_count, width), indexes))
            self.row_count += line_count
        if self.row_count > limits.SAMPLES + LEADING_ROWS:
            raise InputError(f"there are more than {limits.SAMPLES:,} rows.", "Cut the record, or resample it.")
        return line_count

    def _parse_with_numpy(self, chunk: str) -> Floats | None:
        """The rows of a chunk, or None unless every line is a row of finite numbers and all are equally long."""
        decimal_mark = self.parse_number.decimal_mark
        if not decimal_mark and "." in chunk:
            return None  # the line parser has to fix the decimal mark
        if decimal_mark == ",":
            if "." in chunk or self.split.separator == ",":
                return None
            chunk = chunk.replace(",", ".")
        lines, separator = chunk.split("\n"), self.split.separator
        if separator and self.split.indented:
            lines = [line.strip(separator) for line in lines]
        elif separator and lines[0].endswith(separator):
            lines = [line.rstrip(separator) for line in lines]
        if not lines[0].strip():
            return None
        try:
            block = np.loadtxt(lines, delimiter=separator, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return block if len(block) == len(lines) and np.isfinite(block).all() else None

    def _parse_line(self, line: str, index: int) -> list[float]:
        """The line's values. A line that has none is kept as text, or refused where text cannot stand."""
        if line.strip() == '""' and self.row_count and not self.footer:  # how pandas writes NaN
            cells.refuse_row(self.text, index, [""])
        if not line.strip(BLANK_CHARACTERS):
            return []
        if COMMENT.match(line):
            self._keep_text(line, index)
            return []
        touches = self.split.separator is None and cells.TOUCHING_NUMBERS.search(line)
        row = self.split(cells.in_fields_of(line, self.spaced_row) if touches else line)
        numbers = _leading_numbers(row)
        if numbers and (len(numbers) == len(row) or self._accept_remark(numbers, row[len(numbers) :], index)):
            if self.footer:  # what was taken for it belongs to the header, or else interrupts the data
                if not self.may_be_in_header:
                    cells.refuse_row(self.text, *self.footer)
                self.header |= self.remarks
                self.remarks = {}
                self.footer = None
            self.row_count += 1
            self.spaced_row = self.spaced_row if touches else line
            return [self.parse_number(cell, index) for cell in numbers]
        self._accept_text(line, row, index)
        return []

    def _keep_text(self, line: str, index: int) -> None:
        if self.row_count:
            self.remarks[index] = line
        else:
            self.header[index] = line

    def _accept_text(self, line: str, row: list[str], index: int) -> None:
        """Keep a line that is neither a row nor a comment as part of the header or footer, or else refuse it."""
        is_row_with_bad_values = all(map(NUMBER_LIKE.fullmatch, row))
        # A footer starts with an end marker or a phrase. A lone word may stand for a lost sample.
        word_count = len(_WORD.findall(line))
        is_phrase = word_count > 0 and len(row) + word_count > 2 and not _leading_numbers(row)
        may_be_text = self.may_be_in_header or self.footer or is_phrase or _END_MARKER.fullmatch(line)
        if is_row_with_bad_values or not may_be_text:
            cells.refuse_row(self.text, index, row)
        self._keep_text(line, index)
        if self.row_count and not self.footer:
            self.footer = (index, row)

    def _accept_remark(self, numbers: list[str], rest: list[str], index: int) -> bool:
        """Whether a line is a row with a remark beside it, and not a title such as "1940 El Centro" or "0.01 s step".

        A side note, which is set off from the numbers by an empty cell, is kept: it may give the time step or unit.
        """
        if len(numbers) != self.usual_width:
            return False
        remark = (self.split.separator or " ").join(rest)
        first_word = next(filter(None, rest), "")
        is_side_note = not rest[0] and (cells.is_remark(first_word) or bool(cells.ERROR_VALUE.fullmatch(first_word)))
        if is_side_note:
            if len(self.remarks) < _MOST_SIDE_NOTES:
                self.remarks[index] = remark.strip(BLANK_CHARACTERS)
            return True
        is_count_or_year = not self.row_count and len(numbers) == 1 and numbers[0].isdigit() and int(numbers[0]) > 1
        if is_count_or_year or (not self.row_count and _HEADER_VALUE_LABEL.search(remark)):
            return False
        return all(map(cells.is_remark, rest))

    def finish(self) -> Table:
        """The table, after the checks that need the whole file."""
        if not self.blocks:
            cells.refuse_no_rows(self.text)
        values, widths, lines = (np.concatenate(parts) for parts in zip(*self.blocks, strict=True))
        table = Table(self.text, self.split, self.header, self.remarks, values, widths, lines)
        if self.parse_number.decimal_mark == ",":
            _refuse_ambiguous_commas(table)
        if self.footer and not _END_MARKER.fullmatch(self.remarks[self.footer[0]]):
            index, row = self.footer  # which may be a mistyped row
            if self.may_be_in_header or NUMERIC.fullmatch(row[0]) or cells.is_damaged_row(row, self.usual_width):
                cells.refuse_row(self.text, index, row)
        if self.header:
            index, line = list(self.header.items())[-1]  # which may be a mistyped row, or hold the first samples
            row = self.split(line)
            if not COMMENT.match(line) and (_ARRAY_START.search(line) or cells.is_damaged_row(row, int(widths[0]))):
                cells.refuse_row(self.text, index, row)
        return table


def _leading_numbers(row: list[str]) -> list[str]:
    return list(itertools.takewhile(NUMERIC.fullmatch, row))


def _refuse_ambiguous_commas(table: Table) -> None:
    """Refuse what may be whole numbers with thousands separators, such as 870, 995, 1,120 and 940.

    Read with decimal commas, these have large values that are all whole, and fractions only in values above 1.
    """
    has_fraction = table.values % 1 != 0
    if 0 < has_fraction.mean() < 0.9 and np.abs(table.values[has_fraction]).min() > 1 and table.values.max() > 500:
        row = int(np.searchsorted(table.widths.cumsum(), has_fraction.argmax(), "right"))
        problem = "this comma may be a decimal mark, or may group the thousands of a whole number."
        raise InputError(problem, "Save the numbers without thousands separators.", table.place(row))
