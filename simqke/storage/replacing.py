"""Puts a finished run in the place of the earlier runs of its suite."""

from __future__ import annotations

import filecmp
import functools
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.interrupts import uninterrupted
from simqke.core.messages import Message, first_few, remark
from simqke.core.motions import HISTORY_ENDING
from simqke.core.text import PathLike, checksum
from simqke.formats import run_lookup, run_record
from simqke.formats.export_names import split_export_name
from simqke.formats.run_head import RunHead
from simqke.formats.run_record import RunRecord
from simqke.storage.folder import MOST_NAMED_FILES, install
from simqke.storage.staging import Staging

_RESULT_ENDINGS = (".chk", ".html", ".htm", ".png", ".svg", ".pdf")


def earlier_runs(folder: Path, stem: str, head: RunHead) -> tuple[list[RunRecord], list[RunRecord]]:
    """The records in the folder that this run supersedes, and those of other ranges that it joins."""
    records = list(run_lookup.of_suite(folder, head.name))
    if stem == head.name:
        return records, []
    for record in records:
        if record.head.fingerprint != head.fingerprint:
            remedy = "A range must not be mixed with them. Use an empty folder, or run the whole suite to replace them."
            problem = "this folder holds histories from another deck, NPA or options."
            raise InputError(problem, remedy, Place(str(record.path)))
    same = [record for record in records if record.path.name.casefold() == f"{stem}.json".casefold()]
    return same, [record for record in records if record not in same]


def install_run(
    staging: Staging, head: RunHead, listing: str | None, names: list[str], inputs: Collection[PathLike]
) -> None:
    """Move the staged files `names` into their folder.

    The files that a superseded run lists are removed if they are unchanged. Those that were made from it later are
    renamed, since they would pass for files of the new run.
    """
    folder, stem = staging.folder, staging.stem
    superseded, joined = earlier_runs(folder, stem, head)
    kept = _listed_files(joined)
    listed = kept | _listed_files(superseded)
    stale = [record.path.name for record in superseded]
    stale += [name for record in superseded for name in record.files if name.casefold() not in kept]
    # An old verdict or report that this run does not write anew is treated as one that was made later.
    results = {name for name in listed if name.endswith(_RESULT_ENDINGS)} - {*kept, *map(str.casefold, names)}
    derived, unproved = _outdated_files(folder, superseded, staging.files / f"{stem}.json", set(listed) - results)

    @functools.cache
    def is_ours(path: Path) -> bool:
        if path.name.casefold() in listed:
            return checksum(path) == listed[path.name.casefold()]
        is_run_record = any(path.samefile(record.path) for record in superseded)
        staged = staging.files / path.name
        return is_run_record or (staged.exists() and filecmp.cmp(path, staged, shallow=False))

    # The checksums take the time, so they are taken while Ctrl-C can still stop the run.
    ours = {name for name in {*stale, *names} - {*derived} if (folder / name).is_file() and is_ours(folder / name)}
    with uninterrupted():
        if listing:
            staging.listing.replace(staging.files / listing)
        try:
            install(staging.files, folder, names, stale=stale, derived=derived, is_ours=is_ours, inputs=inputs)
        except (OSError, InputError):
            if listing:
                (staging.files / listing).replace(staging.listing)
            raise
        staging.remove()
        if removed := sorted(name for name in ours - {*names} if not (folder / name).exists()):
            text = f"Removed files of the run that this one replaces: {first_few(removed, MOST_NAMED_FILES)}."
            remark(text, kind="files removed").log()
        strays = _stray_histories(folder, head.name, names) if stem == head.name else []
        _warn_of_what_stays(folder, strays, {*unproved} - {*names})


def _listed_files(records: Sequence[RunRecord]) -> dict[str, tuple[int, int]]:
    """The size and CRC-32 under each name, without regard to letter case."""
    return {name.casefold(): stated for record in records for name, stated in record.files.items()}


def _warn_of_what_stays(folder: Path, strays: Sequence[str], unproved: set[str]) -> None:
    if strays:
        text = f"{len(strays)} files in {folder}, such as {strays[0]}, are NOT part of this suite. Move them away."
        Message(text, kind="stray histories").log()
    if namesakes := sorted(unproved - {*strays}):
        Message(
            f"Named like exports of this run, but NOT made from it: {first_few(namesakes, MOST_NAMED_FILES)}. "
            f"They stay in {folder}, as they may be your own.",
            kind="stray exports",
        ).log()


def _outdated_files(
    folder: Path, superseded: Sequence[RunRecord], new_record: Path, handled: Collection[str]
) -> tuple[list[str], list[str]]:
    """The files that were made from the superseded runs, and those that are only named as if they were."""
    others = [name for name in os.listdir(folder) if name.casefold() not in handled] if superseded else []
    candidates = [name for name in others if name.lower().endswith(_RESULT_ENDINGS) or split_export_name(name)]
    if not candidates:
        return [], []
    from simqke.storage.derived import OutdatedFiles

    new = run_record.load(new_record)
    found = [OutdatedFiles(old, new, candidates) for old in superseded]
    return [name for each in found for name in each.proved], [name for each in found for name in each.unproved]


def _stray_histories(folder: Path, suite_name: str, written: Collection[str]) -> list[str]:
    """The .ACC files that are named as histories of the suite, and that this run did not write."""
    pattern = re.compile(rf"{re.escape(suite_name)}{HISTORY_ENDING}\.ACC", re.I)
    has_supports = any(name.endswith(".ACC") and not pattern.fullmatch(name) for name in written)
    if has_supports:
        pattern = re.compile(rf"{re.escape(suite_name)}_\d{{3,}}(?![\w-]*_matched)[\w-]*\.ACC", re.I)
    others = filter(pattern.fullmatch, set(os.listdir(folder)) - set(written))
    # Where letter case tells files apart, another spelling is another suite.
    return sorted(name for name in others if (folder / (suite_name + name[len(suite_name) :])).exists())
