"""The `_SearchResults.csv` of a download from PEER's ground motion database: a row for each recording."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.selection import Recording
from simqke.core.text import read_text

_KEY = "record sequence number"
_NUMBERS = ("magnitude", "rrup", "vs30", "lowest use")  # how their headings begin


def is_search_results(path: Path) -> bool:
    return "searchresults" in path.name.casefold() and path.suffix.casefold() == ".csv"


def read_search_results(path: Path) -> dict[str, Recording]:
    """Each recording under "rsn" and its number, and under the name of each of its files without the suffix.

    The keys are in lower case.
    """
    lines = read_text(path, limits.RECORD_BYTES, "PEER search report").lines
    start = next((index for index, line in enumerate(lines) if _is_heading(line.casefold())), None)
    if start is None:
        problem = "it has no table of records with their sequence numbers and earthquakes."
        raise InputError(problem, "Use the file as PEER wrote it.", Place(str(path)))
    recordings = {}
    for row in _rows(lines[start:]):
        recording = Recording(
            f"{_cell(row, 'earthquake name')} {_cell(row, 'year')}".replace("_ ", ", ").strip(),
            _cell(row, "station name").replace("_ ", ", "),
            *(_number(_cell(row, heading)) for heading in _NUMBERS),
        )
        recordings[f"rsn{row[_KEY]}"] = recording
        for heading, cell in row.items():
            if "filename" in heading and "." in cell:
                recordings[cell.casefold().rpartition(".")[0]] = recording
    return recordings


def _is_heading(line: str) -> bool:
    return _KEY in line and "earthquake name" in line


def _rows(lines: list[str]) -> Iterator[dict[str, str]]:
    """Up to the table's end. A spreadsheet may have saved the file again with semicolons."""
    delimiter = max(",;\t", key=lines[0].count)
    rows = ([cell.strip(' "') for cell in next(csv.reader([line[:10_000]], delimiter=delimiter))] for line in lines)
    headings = [cell.casefold() for cell in next(rows)]
    for cells in rows:
        row = dict(zip(headings, cells, strict=False))
        if not row.get(_KEY, "").isdecimal():
            return
        yield row


def _cell(row: dict[str, str], heading_start: str) -> str:
    return next((cell for heading, cell in row.items() if heading.startswith(heading_start)), "")


def _number(cell: str) -> float | None:
    """PEER writes "-" or -999 for what it does not know."""
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if 0 <= value < math.inf else None
