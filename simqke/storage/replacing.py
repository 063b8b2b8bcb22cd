"""A finished run put in the place of earlier runs of its suite."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from simqke.core.errors import InputError, Place
from simqke.core.motions import HISTORY_ENDING
from simqke.core.text import PathLike, checksum
from simqke.formats import run_lookup
from simqke.formats.run_record import RunRecord
from simqke.storage.folder import install
from simqke.storage.staging import Staging

log = logging.getLogger("simqke")


class SuiteFiles(NamedTuple):
    name: str
    stem: str  # the name, with the range of histories if this run is a part of the suite
    listing: str | None
    fingerprint: str


def earlier_runs(folder: Path, suite: SuiteFiles) -> tuple[list[RunRecord], list[RunRecord]]:
    """The records in the folder that this run supersedes, and those of other ranges that it joins."""
    records = list(run_lookup.of_suite(folder, suite.name))
    if suite.stem == suite.name:
        return records, []
    for record in records:
        if record.data.get("suite") != suite.fingerprint:
            remedy = "A range must not be mixed with them. Use an empty folder, or run the whole suite to replace them."
            raise InputError(
                "this folder holds histories from another deck, NPA or options.", remedy, Place(str(record.path))
            )
    same = [record for record in records if record.path.name.casefold() == f"{suite.stem}.json".casefold()]
    return same, [record for record in records if record not in same]


def install_run(
    staging: Staging, folder: Path, suite: SuiteFiles, names: list[str], inputs: Collection[PathLike]
) -> None:
    superseded, joined = earlier_runs(folder, suite)
    kept = {name.casefold() for record in joined for name in record.files}
    known = {name.casefold(): stated for record in (*joined, *superseded) for name, stated in record.files.items()}
    records = [record.path.name for record in superseded]
    stale = [*records, *(name for record in superseded for name in record.files if name.casefold() not in kept)]

    def is_ours(path: Path) -> bool:
        if path.name.casefold() in known:
            return checksum(path) == known[path.name.casefold()]
        if any(path.samefile(folder / name) for name in records):
            return True
        new = staging.files / path.name
        return new.exists() and new.stat().st_size == path.stat().st_size and new.read_bytes() == path.read_bytes()

    if suite.listing:
        staging.listing.replace(staging.files / suite.listing)
    try:
        install(staging.files, folder, names, stale=stale, is_ours=is_ours, inputs=inputs)
    except OSError:
        if suite.listing:
            (staging.files / suite.listing).replace(staging.listing)
        raise
    if suite.stem == suite.name:
        pattern, written = re.compile(rf"{re.escape(suite.name)}{HISTORY_ENDING}\.ACC", re.I), set(names)
        strays = sorted(
            name
            for name in os.listdir(folder)
            if name not in written
            and pattern.fullmatch(name)
            and (folder / (suite.name + name[len(suite.name) :])).exists()
        )
        if strays:
            log.warning(
                f"{len(strays)} files in {folder}, such as {strays[0]}, are NOT part of this suite. Move them away."
            )
