"""The supports file: a row for each support, with its name, its position and perhaps its own target.

    name,x_m,y_m,target
    A1,0,0,
    P2,60,0,"ec8:ground=C,ag=0.25"

The line of headings tells the separator. Only titles may stand above it, and only rows and comments below it.
"""

from __future__ import annotations

import csv
import itertools
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from simqke.core.errors import InputError, Place
from simqke.core.messages import remark
from simqke.core.provenance import COMPONENTS
from simqke.core.supports import Support
from simqke.core.targets import Target
from simqke.core.text import Text, plain
from simqke.formats import cells
from simqke.formats.export_names import split_export_name
from simqke.formats.headings import is_unit
from simqke.formats.source import InputFile
from simqke.formats.targets.read import read_target

LONGEST_NAME = 24  # characters
_FARTHEST = 1e8  # m from the origin, which admits map coordinates
_MOST_BYTES = 2_000_000
_LONGEST_LINE = 10_000  # characters
_SEPARATORS = ";\t|, "
_HEADINGS = {
    "name": r"name|support|support[ _]?name",
    "x_m": r"x[ _]*(?:m|\(m\)|\[m\])",
    "y_m": r"y[ _]*(?:m|\(m\)|\[m\])",
    "target": r"target",
    "note": r"notes?|comments?|remarks?|description",
}
_COLUMNS_REMEDY = "The columns are name and x_m, and if wanted y_m, target and note. Positions are in m."
_PLAIN_LETTERS = str.maketrans("øØłŁđĐ\u0131ß", "oOlLdDis")  # they have no accent to take off
# A row, which goes on to the next line within a cell that starts and ends with a quote.
_ROW = re.compile(r'(?:(?<![^,;|\s])"(?:[^"]|"")*"(?![^,;|\s])|[^\n])+')
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

Row = dict[str, str]  # the cells, by their headings


class SupportTable(NamedTuple):
    """Supports as the user gave them, each with one target or none, and the files that were read for them."""

    supports: tuple[Support, ...]
    files: tuple[str, ...] = ()


class SupportTableBuilder:
    """Checks supports one by one. The files of their targets are looked for in `folder`."""

    def __init__(self, folder: str = "") -> None:
        self._folder = folder
        self._supports: dict[str, Support] = {}
        self._targets: dict[str, Target] = {}
        self._files: list[str] = []

    def add(self, name: str, x: float, y: float, target: Target | str | None) -> None:
        given, name = name, _checked_name(name)
        if name != "_".join(given.split()):
            remark(f"The support {given} is called {name}, which is safe in the names of files.", kind="renamed").log()
        if namesake := self._supports.get(name.casefold()):
            names = name if name == namesake.name else f"{namesake.name} and {name}"
            remedy = "Give each a name of its own. It goes into file names, in which letter case does not count."
            raise InputError(f"two supports are called {names}.", remedy)
        for value in (x, y):
            if not abs(value) <= _FARTHEST:
                raise InputError(f"support {name} lies at {value:g} m.", "Give its position in m.")
        if isinstance(target, str):
            target = self._target(target) if target else None
        self._supports[name.casefold()] = Support(name, x, y, () if target is None else (target,))

    def _target(self, source: str) -> Target:
        if source not in self._targets:
            path = os.path.join(self._folder, source)
            is_code = re.match(r"[\w .-]{2,}:", source) is not None and not os.path.exists(path)
            self._targets[source] = read_target(source if is_code else path)
            if not is_code:
                self._files.append(path)
        return self._targets[source]

    def table(self, *files: str) -> SupportTable:
        if len(self._supports) < 2:
            count = "is only one support" if self._supports else "are no supports"
            raise InputError(f"there {count}.", "Give two or more.")
        return SupportTable(tuple(self._supports.values()), (*files, *self._files))


def _checked_name(given: str) -> str:
    """The name as it stands in file names: without accents, and with _ for blanks and punctuation after its start."""
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", given) if not unicodedata.combining(each))
    name = re.sub(r"(?<=\w)[^\w-]+", "_", unaccented.strip().translate(_PLAIN_LETTERS).rstrip(".)]"))
    if not re.fullmatch(r"[A-Za-z0-9][\w-]*", name, re.A) or len(name) > LONGEST_NAME:
        problem = f"{given[:40]!r} cannot be the name of a support." if name else "a support has no name."
        remedy = f"It goes into file names and solvers' input. Use up to {LONGEST_NAME} of A-Z, a-z, 0-9, - and _."
        raise InputError(problem, remedy)
    if re.fullmatch(r"(?:sub|grand_)?totale?|sum|mean|average", name, re.I):
        raise InputError(f"{name} is not a support.", "Remove its row.")
    export = split_export_name(f"run_001_{name}.ACC")
    last_word = name.rpartition("_")[2]
    if last_word.upper() in (*COMPONENTS, "MATCHED") or (export and export.corrections):
        problem = f"a support cannot be called {name}, since {last_word} has another meaning in the names of files."
        raise InputError(problem, f"Choose another name, such as {name.replace('_', '')}a.")
    return name


def read_supports(path: str) -> SupportTable:
    """From a text file with any separator and encoding, or from a workbook."""
    try:
        source = InputFile(path, "supports file", _MOST_BYTES)
        text = _with_whole_rows(source.text)
        separator, headings, heading_lines = _find_headings(text)
        rows = dict(_rows(text, separator, headings, heading_lines))
        points_may_group = separator == ";" and source.sheet is None
        _refuse_ambiguous_numbers(text, rows, points_may_group)
        return _table(text, rows, path)
    except InputError as error:
        raise error.within(path) from None


def _with_whole_rows(text: Text) -> Text:
    """The text with the line breaks in quoted cells moved to the ends of their rows, so that rows keep their lines."""
    content = _ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text.content)
    return text if content == text.content else Text(text.name, content)


def _split(line: str, separator: str) -> list[str]:
    line = plain(line)[:_LONGEST_LINE]
    if separator == " ":
        line = line.expandtabs().strip()
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in row]


def _heading_of(cell: str) -> str | None:
    return next((heading for heading, pattern in _HEADINGS.items() if re.fullmatch(pattern, cell, re.I)), None)


def _find_headings(text: Text) -> tuple[str, list[str], range]:
    """The separator, each column's heading ("" where it has none), and the indexes of the headings' lines."""
    for index, line in enumerate(text.lines):
        line = re.sub(r" +(?=[(\[])", "", cells.uncommented(plain(line)))
        for separator in _SEPARATORS:
            row = _split(line, separator)
            has_position = any(re.match(r"[xX](?![A-Za-z]{3})", cell) for cell in row)
            if has_position and "name" in map(_heading_of, row):
                units = [cell.strip("()[] ") for cell in _split(text.line(index + 1), separator)]
                has_units = any(map(is_unit, units)) and all(each in ("", "-") or is_unit(each) for each in units)
                headings = _checked_headings(_with_units(row, units) if has_units else row, text.place(index))
                return separator, headings, range(index, index + 1 + has_units)
    raise InputError("no line has the headings name and x_m.", _COLUMNS_REMEDY, text.place(0))


def _with_units(row: list[str], units: list[str]) -> list[str]:
    """Headings with the units from the row below them. One that says m already is kept as it is, if they agree."""
    pairs = itertools.zip_longest(row, units, fillvalue="")
    return [
        cell if unit in ("", "-") or (unit == "m" and _heading_of(cell)) else f"{cell}({unit})" for cell, unit in pairs
    ]


def _name_of_row(line: str, separator: str, headings: list[str]) -> str:
    """The name in a line that has a position too, and so may be a support's row. Otherwise empty."""
    row = dict(zip(headings, _split(line, separator), strict=False))
    return row.get("name", "") if cells.NUMERIC.fullmatch(row.get("x_m", "")) else ""


def _checked_headings(row: Sequence[str], place: Place) -> list[str]:
    """An unknown heading is refused, since it may be a misspelt one, or give another unit."""
    headings: list[str] = []
    for cell in row:
        heading = _heading_of(cell)
        if cell and heading is None:
            raise InputError(f"a column is headed {cell[:40]!r}.", _COLUMNS_REMEDY, place)
        if heading in headings and heading != "note":
            raise InputError(f"two columns are headed {heading}.", "Keep one of them.", place)
        headings.append(heading or "")
    return headings


def _rows(text: Text, separator: str, headings: list[str], heading_lines: range) -> Iterator[tuple[int, Row]]:
    """Each row with the index of its line. Cells to the left of all headings, such as row numbers, are passed over."""
    first_headed = next(column for column, heading in enumerate(headings) if heading)
    for index, line in enumerate(text.lines[: heading_lines.start]):
        if _name_of_row(line, separator, headings) and not cells.COMMENT.match(line):
            remedy = "Move it below them, or start it with # if it is a title."
            raise InputError("this row stands above the headings.", remedy, text.place(index))
    for index, line in enumerate(text.lines[heading_lines.stop :], heading_lines.stop):
        # A line such as "#2,60" is a support with a bad name, which must not vanish.
        is_comment = cells.COMMENT.match(line) and not re.fullmatch(r"#\d+", _name_of_row(line, separator, headings))
        if is_comment or not plain(line).strip(cells.BLANK_CHARACTERS + "|"):
            continue
        row = _split(line, separator)
        if "target" in headings and separator in ", ":
            row = _with_code_joined(row, headings.index("target"))
        padded = headings + [""] * len(row)
        for cell, heading in zip(row[first_headed:], padded[first_headed:], strict=False):
            if cell and not heading:
                remedy = "Remove it, or head its column note. Quote a cell that holds the separator."
                raise InputError(f"{cell[:40]!r} stands under no heading.", remedy, text.place(index))
        yield index, dict(zip(headings, row, strict=False))


def _with_code_joined(row: list[str], column: int) -> list[str]:
    """The row with a code's parameters in one cell, where they were not quoted and so were split at their commas."""
    end = column + 1
    while end < len(row) and ":" in row[column] and re.match(r"[\w*]+ *=", row[end]):
        end += 1
    return [*row[:column], ",".join(cell.rstrip(",") for cell in row[column:end]), *row[end:]]


def _refuse_ambiguous_numbers(text: Text, rows: dict[int, Row], points_may_group: bool) -> None:
    """1,250 is 1.25 or 1250, unless another number shows which mark is the decimal one."""
    numbers = [(index, row.get(heading, "")) for index, row in rows.items() for heading in ("x_m", "y_m")]
    marked = [(index, cell) for index, cell in numbers if "," in cell or "." in cell]
    if marked and all(_THOUSANDS_OR_DECIMALS.fullmatch(cell) for _, cell in marked):
        index, cell = marked[0]
        if "," in cell or points_may_group:
            problem = f"{cell!r} may have a decimal mark or a thousands separator."
            remedy = f"Write {re.sub('[.,]', '', cell)} or {cell}0, whichever you mean."
            raise InputError(problem, remedy, text.place(index))


def _table(text: Text, rows: dict[int, Row], path: str) -> SupportTable:
    builder = SupportTableBuilder(os.path.dirname(path))
    parse_number = cells.NumberParser(text)
    has_y = any(row.get("y_m") for row in rows.values())

    def position(index: int, heading: str) -> float:
        cell = rows[index].get(heading, "")
        if not cells.NUMERIC.fullmatch(cell):
            problem = f"{heading} is {cell[:40]!r}." if cell else f"{heading} is missing."
            raise InputError(problem, "Give a number of metres, or start the line with # if it is a comment.")
        return parse_number(cell, index)

    for index, row in rows.items():
        try:
            x = position(index, "x_m")
            builder.add(row.get("name", ""), x, position(index, "y_m") if has_y else 0.0, row.get("target"))
        except InputError as error:
            raise _at_line(error, text.place(index)) from None
    return builder.table(path)


def _at_line(error: InputError, place: Place) -> InputError:
    """The error at this line of the supports file, unless it points to a line already."""
    if error.place is not None and error.place.line is not None:
        return error
    problem = f"{error.place}: {error.problem}" if error.place else error.problem
    has_option = re.search(r"--target-\w+|--damping|--sheet", error.remedy)
    remedy = "A support's target is read without options. Give it one spectrum, headed as in period_s,sa_g."
    return InputError(problem, remedy if has_option else error.remedy, place)
