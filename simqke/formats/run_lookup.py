"""Finding the run records that lie beside a file or belong to a suite."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from simqke.core.errors import InputError
from simqke.core.motions import HISTORY_ENDING
from simqke.formats.run_record import RunRecord, load


def of_suite(folder: Path, name: str) -> Iterator[RunRecord]:
    """The readable records in `folder` of the suite `name`: of the whole, and of ranges of it."""
    for record in _in_any_case(folder, name):
        # Where letter case tells files apart, another spelling is another suite.
        spelling = folder / (name + record.path.name[len(name) :])
        if spelling.exists() and spelling.samefile(record.path):
            yield record


def find_for(path: Path) -> RunRecord | None:
    """The record of the run that wrote this history, array file or listing, if it lies beside it."""
    match = re.fullmatch(rf"(.+){HISTORY_ENDING}\.ACC|(.+?)(?:_\d+-\d+)?(?:\.\w+)?", path.name, re.I)
    records = list(_in_any_case(path.parent, match[1] or match[2])) if match else []
    records.sort(key=lambda record: path.name not in record.files)
    return next((record for record in records if recorded_name(record, path)), None)


def recorded_name(record: RunRecord, path: Path) -> str | None:
    """The record's spelling of a file's name, which may differ in letter case unless that names another file."""
    if path.name in record.files:
        return path.name
    name = next((name for name in record.files if name.casefold() == path.name.casefold()), None)
    spelling = path.with_name(name or path.name)
    return None if spelling.exists() and path.exists() and not spelling.samefile(path) else name


def _in_any_case(folder: Path, name: str) -> Iterator[RunRecord]:
    pattern = re.compile(rf"{re.escape(name)}(?:_\d+-\d+)?\.json", re.I)
    try:
        files = sorted(filter(pattern.fullmatch, os.listdir(folder)))
    except OSError:
        return
    for file in files:
        try:
            record = load(folder / file)
        except InputError:
            continue
        if str(record.data.get("name")).casefold() == name.casefold():
            yield record
