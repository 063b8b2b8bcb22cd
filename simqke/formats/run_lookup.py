"""Finding the run records that lie beside a file or belong to a suite."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from simqke.core.errors import InputError
from simqke.core.motions import HISTORY_ENDING
from simqke.formats.run_record import RunRecord, load


def of_suite(folder: Path, name: str) -> Iterator[RunRecord]:
    """The readable records in `folder` of the suite `name`: of the whole, and of ranges of it."""
    pattern = re.compile(rf"{re.escape(name)}(?:_\d+-\d+)?\.json", re.I)
    for path in sorted(folder.glob("*.json")):
        if pattern.fullmatch(path.name):
            try:
                record = load(path)
            except InputError:
                continue
            # Where letter case tells files apart, another spelling is another suite.
            spelling = folder / (name + path.name[len(name) :])
            if (
                str(record.data.get("name")).casefold() == name.casefold()
                and spelling.exists()
                and spelling.samefile(path)
            ):
                yield record


def find_for(path: Path) -> RunRecord | None:
    """The record of the run that wrote this .ACC, .npz or .OUT file, if it lies beside it."""
    match = re.fullmatch(rf"(.+){HISTORY_ENDING}\.ACC|(.+?)(?:_\d+-\d+)?\.(?:npz|OUT)", path.name)
    records = of_suite(path.parent, match[1] or match[2]) if match else ()
    return next((record for record in records if path.name in record.files), None)
