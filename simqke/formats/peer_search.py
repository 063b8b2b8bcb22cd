"""Tables with a row for each recording: the `_SearchResults.csv` of a download from PEER, or the user's own."""

from __future__ import annotations

import contextlib
import csv
import re
from pathlib import Path

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.selection import Recording
from simqke.core.text import PathLike, read_text

# Patterns for the headings, in lower case and without blanks or punctuation.
_FILE = r".*filename|(?:file|record|name)(?:name)?(?:h?[12]|v)?"
_NUMBER = r"recordsequencenumber|rsn"
_TEXTS = (r"earthquake(?:name)?|event(?:name)?", r"year", r"station(?:name)?")
_VALUES = {  # in the order of the fields of `Recording`, with the values that are credible
    r"(?:earthquake)?magnitude(?:mw)?|mag|mw?": (0, 10),
    r"(?:rrup|distance)(?:km)?": (0, 3000),
    r"vs30(?:ms|msec)?": (20, 5000),
    r"lowestuse?ablefreq(?:uency)?(?:hz)?": (0, 100),
    r"strike(?:deg|degrees)?": (0, 360),
}


def is_search_results(path: Path) -> bool:
    return "searchresults" in path.name.casefold() and path.suffix.casefold() == ".csv"


def read_catalog(path: PathLike) -> dict[str, Recording]:
    """Each recording under "rsn" and its number, and under the name of each of its files, with or without the suffix.

    The keys are in lower case. A spreadsheet may have saved the file with semicolons or tabs.
    """
    text = read_text(path, limits.RECORD_BYTES, "catalog")
    start = next((index for index, line in enumerate(text.lines) if _is_heading(line)), None)
    if start is None:
        remedy = (
            "Use PEER's file as it is, or a CSV file with headings such as: file, magnitude, distance, vs30, strike."
        )
        raise InputError("it has no table of records with their files or sequence numbers.", remedy, Place(str(path)))
    headings = _headings(text.lines[start])
    recordings: dict[str, Recording] = {}
    for index, line in enumerate(text.lines[start + 1 :], start + 1):
        row = list(zip(headings, _cells(line, text.lines[start]), strict=False))
        number = _cell(row, _NUMBER)
        if is_search_results(Path(path)) and not number.isdecimal():
            break  # other tables follow
        event, year, station = (_cell(row, heading).replace("_ ", ", ") for heading in _TEXTS)
        values = (_number(_cell(row, heading), *span, text.place(index)) for heading, span in _VALUES.items())
        recording = Recording(f"{event} {year}".strip(), station, *values)
        files = [re.split(r"[/\\]", cell.casefold())[-1] for heading, cell in row if re.fullmatch(_FILE, heading)]
        stems = [re.sub(r"\.[a-z]\w{1,3}$", "", file) for file in files]
        recordings |= {key: recording for key in (number and f"rsn{number}", *files, *stems) if key}
    return recordings


def _cells(line: str, heading_line: str) -> list[str]:
    delimiter = max(",;\t", key=heading_line.count)
    return [cell.strip(' "') for cell in next(csv.reader([line[:10_000]], delimiter=delimiter))]


def _headings(line: str) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.casefold()) for cell in _cells(line, line)]


def _is_heading(line: str) -> bool:
    row = [(heading, heading) for heading in _headings(line)]
    return bool(_cell(row, f"{_FILE}|{_NUMBER}") and _cell(row, "|".join((*_TEXTS, *_VALUES))))


def _cell(row: list[tuple[str, str]], pattern: str) -> str:
    return next((cell for heading, cell in row if re.fullmatch(pattern, heading)), "")


def _number(cell: str, least: float, greatest: float, place: Place) -> float | None:
    """PEER writes "-" or -999 for what it does not know."""
    if re.fullmatch(r"-*|-999(?:[.,]0*)?", cell):
        return None
    with contextlib.suppress(ValueError):
        if least <= (value := float(cell.replace(",", "."))) <= greatest:
            return value
    remedy = "Write it with no unit or thousands separator, or leave the cell empty."
    raise InputError(f"{cell!r} is not a number from {least:g} to {greatest:g}.", remedy, place)
