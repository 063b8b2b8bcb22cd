"""Rows of numbers under lines of text. Long runs of plain rows go through NumPy's parser, and others one by one."""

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
from simqke.formats.cells import BLANK, COMMENT, NUMBERISH, NUMERIC, Decimals, Splitter
from simqke.formats.headings import is_unit, quantities_in

LEADING_ROWS = 4  # the most lines of bare numbers, such as a count and a time step, that may belong to a header
_CHUNK = 200_000  # characters
_CLOSING = re.compile(
    r"\W*(?:end\w*|eof|eod|fin[e]?|fim|stop)\b.*|\s*(?:/&.*|/|[-=_]{3,})\s*|\W*(?:结束|終了|以上)\W*", re.I
)
_ABOUT_A_NUMBER = re.compile(r"(?i)\b(?:n?pts|ndata|points|samples|values|dt|step|interval|s|sec\w*|hz|sps)\b")


@dataclass(frozen=True, eq=False)
class Table:
    """All the `values` in the order written. Each row has its count of them in `widths` and its index in `lines`.

    `header` holds by index the lines of text before the data, and `remarks` the text among, beside and after it.
    """

    text: Text
    split: Splitter
    header: dict[int, str]
    remarks: dict[int, str]
    values: Floats
    widths: Integers
    lines: Integers

    def place(self, row: int) -> Place:
        return self.text.place(int(self.lines[row]))

    def typed(self, row: int) -> list[str]:
        """A row's numbers as they are written."""
        return self.split(plain(self.text.line(int(self.lines[row]))))[: self.widths[row]]

    def after(self, rows: int) -> Table:
        """The table after the first rows, which belong to the header. No line of text may stand among the rest."""
        first = self.lines[rows]
        for index, line in self.header.items():
            if index > first and not COMMENT.match(line):
                cells.refuse_row(self.text, index, self.split(line))
        text = sorted((self.header | self.remarks).items())
        return replace(
            self,
            header={index: line for index, line in text if index < first},
            remarks={index: line for index, line in text if index >= first},
            values=self.values[self.widths[:rows].sum() :],
            widths=self.widths[rows:],
            lines=self.lines[rows:],
        )

    def columns(self) -> Floats:
        """The columns, as rows of an array. Every line must have as many values as most have."""
        usual = int(np.median(self.widths[:: 1 + self.widths.size // 1000]) + 0.5)
        for row in np.flatnonzero(self.widths != usual)[:1]:
            problem = f"this line has {self.widths[row]} values, where others have {usual}."
            raise InputError(problem, "Complete it, or start it with # if it is a comment.", self.place(int(row)))
        return self.values.reshape(-1, usual).T

    @property
    def rows(self) -> list[list[float]]:
        return [row.tolist() for row in np.split(self.after(0).values, self.widths.cumsum()[:-1])]

    @property
    def headings(self) -> list[str]:
        return self.headings_for(int(self.widths[0]))

    def headings_for(self, count: int) -> list[str]:
        """The cells of the header's last line, or of the one before where the last holds only their units; or none."""
        lines = [line for line in self.header.values() if re.search(r"\w", line)][-2:]
        units = [cell.strip("()[] ") for cell in self.split(cells.uncommented(lines[-1]))] if lines else []
        if any(units) and all(cell in ("", "-") or is_unit(cell) for cell in units):
            names = (len(lines) == 2 and self.split.headings(lines[0], count)) or [""] * count
            units += [""] * count
            return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]
        own = self.split.headings(lines[-1], count) if lines else []
        upper = self.split(cells.uncommented(lines[0])) if own and len(lines) == 2 and self.split.separator else []
        if len(upper) > count or not any(map(quantities_in, upper[1:])):
            return own
        # A quantity stands over its components, as in a merged cell.
        over = [next(filter(None, upper[: place + 1][::-1]), "") for place in range(count)]
        pairs = zip(own, over, strict=True)
        return [(f"{above} {cell}" if cell[:1] in "([" else f"{cell} {above}").strip() for cell, above in pairs]


def parse_table(text: Text, least_columns: int = 1) -> Table:
    """The numbers in a text. `least_columns` settles whether 1,5 is one number or two."""
    content, position, index = text.content, 0, 0
    parser = _Parser(text, least_columns)
    while position < len(content):
        # The header and the last lines are seldom plain, so they go in short pieces of their own.
        size = min(_CHUNK, len(content) - position - 500) if parser.rows > LEADING_ROWS else 0
        end = content.find("\n", position + max(0, size))
        end = len(content) if end < 0 else end
        index += parser.take(content[position:end], index)
        position = end + 1
    return parser.table()


class _Parser:
    def __init__(self, text: Text, least_columns: int) -> None:
        start = text.content.rfind("\n", 0, max(0, len(text.content) - 40_000)) + 1
        ending = [plain(line) for line in text.content[start:].split("\n") if line.strip(BLANK)][-400:]
        self.text, self.split, self.number = text, Splitter.of(ending, least_columns), Decimals(text)
        widths = [len(list(itertools.takewhile(NUMERIC.fullmatch, self.split(line)))) for line in ending]
        self.width = statistics.mode([width for width in widths[::-1] if width] or [1])
        self.rows = 0
        self.header: dict[int, str] = {}
        self.remarks: dict[int, str] = {}
        self.closed: tuple[int, list[str]] | None = None  # the first line of text after the data
        self.parts: list[tuple[Floats, Integers, Integers]] = []

    def take(self, chunk: str, first: int) -> int:
        """Parse whole lines, of which the first has this index, and return how many they are."""
        block = self._at_once(chunk) if "\n" in chunk and not self.closed else None
        if block is not None:
            count = len(block)
            self.parts.append((block.ravel(), np.full(count, block.shape[1]), np.arange(first, first + count)))
            self.rows += count
        else:
            count = chunk.count("\n") + 1
            found = {index: self._row(plain(line), index) for index, line in enumerate(chunk.split("\n"), first)}
            if rows := {index: row for index, row in found.items() if row}:
                values = np.array([value for row in rows.values() for value in row])
                self.parts.append((values, np.array([len(row) for row in rows.values()]), np.array(list(rows))))
        if self.rows > limits.SAMPLES + LEADING_ROWS:
            raise InputError(f"there are more than {limits.SAMPLES:,} rows.", "Cut the record, or resample it.")
        return count

    def _at_once(self, chunk: str) -> Floats | None:
        """The rows, if every line is one and all are alike."""
        separator = self.split.separator
        if self.number.mark == ",":
            if "." in chunk or separator == ",":
                return None
            chunk = chunk.replace(",", ".")
        lines = chunk.split("\n")
        if separator and (self.split.indented or lines[0].endswith(separator)):
            lines = [line.strip(separator) if self.split.indented else line.rstrip(separator) for line in lines]
        if not lines[0].strip() or (not self.number.mark and "." in chunk):
            return None
        try:
            block = np.loadtxt(lines, delimiter=separator, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return block if len(block) == len(lines) and np.isfinite(block).all() else None

    def _row(self, line: str, index: int) -> list[float]:
        """The line's values. If it has none, it is kept as text, or refused where text cannot stand."""
        if line.strip() == '""' and self.rows and not self.closed:  # how pandas writes NaN
            cells.refuse_row(self.text, index, [""])
        if not line.strip(BLANK):
            return []
        early = self.rows <= LEADING_ROWS
        if COMMENT.match(line):
            (self.remarks if self.rows else self.header)[index] = line
            return []
        row = self.split(line)
        numbers = list(itertools.takewhile(NUMERIC.fullmatch, row))
        if numbers and (len(numbers) == len(row) or self._has_remark(numbers, row[len(numbers) :], index)):
            if self.closed and not early:
                cells.refuse_row(self.text, *self.closed)
            if self.closed:
                self.header |= self.remarks
                self.remarks, self.closed = {}, None
            self.rows += 1
            return [self.number(cell, index) for cell in numbers]
        words = len(re.findall(r"[^\W\d]{2,}|[^\x00-\u2e7f]", line))
        if all(map(NUMBERISH.fullmatch, row)) or not (
            early or self.closed or _CLOSING.fullmatch(line) or (words and len(row) + words > 2 and not numbers)
        ):
            cells.refuse_row(self.text, index, row)
        (self.remarks if self.rows else self.header)[index] = line
        if self.rows and not self.closed:
            self.closed = index, row
        return []

    def _has_remark(self, numbers: list[str], rest: list[str], index: int) -> bool:
        """Whether this is a row with words beside it, and not a title such as "1940 El Centro" or "0.01 s step"."""
        words = self.split.separator.join(rest) if self.split.separator else " ".join(rest)
        aside = not rest[0] and cells.is_remark(next(filter(None, rest), ""))  # a note beyond an empty cell
        if len(numbers) != self.width or not (aside or all(map(cells.is_remark, rest))):
            return False
        is_count = self.width == 1 and numbers[0].isdigit() and int(numbers[0]) > 1
        if not self.rows and not aside and (is_count or _ABOUT_A_NUMBER.search(words)):
            return False
        if aside and len(self.remarks) < 200:
            self.remarks[index] = words.strip(BLANK)
        return True

    def table(self) -> Table:
        if not self.parts:
            cells.refuse_no_rows(self.text)
        values, widths, lines = (np.concatenate(each) for each in zip(*self.parts, strict=True))
        parted = values % 1 != 0 if self.number.mark == "," else None
        if parted is not None and 0 < parted.mean() < 0.9 and np.abs(values[parted]).min() > 1 and values.max() > 500:
            at = int(np.searchsorted(widths.cumsum(), parted.argmax(), "right"))
            problem = "this comma may be a decimal mark, or may group the thousands of a whole number."
            raise InputError(problem, "Save the numbers without thousands separators.", self.text.place(int(lines[at])))
        if self.closed and not _CLOSING.fullmatch(self.remarks[self.closed[0]]):
            faulty = NUMERIC.fullmatch(self.closed[1][0]) or cells.is_damaged_row(self.closed[1], self.width)
            if faulty or self.rows <= LEADING_ROWS:
                cells.refuse_row(self.text, *self.closed)
        for index, line in list(self.header.items())[-1:]:
            row, opens_array = self.split(line), re.search(r"[\[{] *-?\d*\.\d[^\]}]*$", line)
            if not COMMENT.match(line) and (opens_array or cells.is_damaged_row(row, int(widths[0]))):
                cells.refuse_row(self.text, index, row)
        return Table(self.text, self.split, self.header, self.remarks, values, widths, lines)
