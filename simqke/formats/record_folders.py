"""The files of records that folders and patterns stand for, and what a catalogue beside them says."""

from __future__ import annotations

import contextlib
import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from simqke.core.errors import InputError, Place
from simqke.core.remedies import Remedy
from simqke.core.selection import Omission, Recording
from simqke.core.text import PathLike
from simqke.formats import run_record
from simqke.formats.peer_search import is_search_results, read_catalog

_OTHER_QUANTITY = r"(?i).*\.(?:vt2|dt2|vel|dis|disp)(?:\.\w+)?"
_DOCUMENT = (
    r"(?i)(?:readme|licen[cs]e)\b.*|thumbs\.db|desktop\.ini|"
    r".*\.(?:md|pdf|docx?|rtf|html?|png|jpe?g|svg|zip|gz|7z|rar|py|m|tcl|bat|exe|json|toml|xml|chk|log)"
)


@dataclass(frozen=True)
class RecordFiles:
    """The `paths` to read, in order. The `catalogue` is as `read_catalog` gives it."""

    paths: list[str] = field(default_factory=list)
    skipped: list[Omission] = field(default_factory=list)
    catalogue: dict[str, Recording] = field(default_factory=dict)
    catalogue_paths: list[str] = field(default_factory=list)

    def are_from_folders(self, names: Iterable[PathLike]) -> bool:
        return set(self.paths).isdisjoint(map(os.fspath, names))


def find_record_files(
    names: Iterable[PathLike],
    other_inputs: Collection[str] = (),
    with_catalogue: bool = False,
    own_catalog: PathLike | None = None,
) -> RecordFiles:
    """A file stands for itself. A folder or a pattern stands for its files that may be records, sorted by name.

    `other_inputs`, such as the target's file, are no records. A folder's own folders are not searched.
    """
    found = RecordFiles()
    others = {Path(name).resolve() for name in (*other_inputs, own_catalog) if name}
    for name in (os.fspath(each) for each in names):
        if os.path.isdir(name):
            _add_listed(found, name, [os.path.join(name, each) for each in _entries(name)], others)
        elif not os.path.exists(name) and re.search(r"[*?]|\[.+\]", name):
            _add_listed(found, name, glob.glob(name, recursive=True), others)
        elif not (with_catalogue and is_search_results(Path(name)) and os.path.isfile(name)):
            found.paths.append(name)
        else:
            found.catalogue_paths.append(name)
    if with_catalogue:
        _add_catalogues(found)
    if own_catalog is not None:
        if not with_catalogue:
            problem = "--catalog has no effect without --select or --rotate."
            raise InputError(problem).suggesting(Remedy({"catalog": None}))
        for key, own in read_catalog(own_catalog).items():  # it adds to what PEER's file says, and overrides it
            found.catalogue[key] = found.catalogue.get(key, own).updated(own)
        found.catalogue_paths.append(os.fspath(own_catalog))
    return found


def natural_order(name: str) -> tuple[list[str], str]:
    """A key that sorts record2 before record10, alike on every system."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())], name


def _entries(folder: str) -> list[str]:
    try:
        return [name for name in os.listdir(folder) if not name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"the folder cannot be read ({error.strerror}).", "Check it.", Place(folder)) from None


def _add_listed(found: RecordFiles, name: str, listed: list[str], other_inputs: set[Path]) -> None:
    paths = [Path(each) for each in sorted(listed, key=natural_order)]
    paths = [path for path in paths if not is_search_results(path) and path.resolve() not in other_inputs]
    runs = list(_runs_beside(paths))
    written = {run.path.with_name(file) for run in runs for file in (run.path.name, *run.files)}
    reasons = {path: _reason_to_skip(path, written) for path in paths}
    kept = [path for path in paths if reasons[path] is None]
    if not kept:  # there is only the output of runs. Their histories are meant, or else the exports that were named
        histories = written & {path for run in runs for path in run.history_files()}
        kept = [path for path in paths if path in histories] or [path for path in paths if path in written]
    if not kept:
        remedy = "Name files of accelerations, a folder that holds them, or a pattern such as records/**/*.AT2."
        raise InputError("there are no records here.", remedy, Place(name))
    found.paths.extend(map(str, kept))
    taken = set(kept)
    found.skipped.extend(Omission(path.name, why) for path, why in reasons.items() if why and path not in taken)


def _runs_beside(paths: list[Path]) -> Iterator[run_record.RunRecord]:
    for folder in dict.fromkeys(path.parent for path in paths):
        for path in sorted(folder.glob("*.json")):
            with contextlib.suppress(InputError):
                yield run_record.load(path)


def _reason_to_skip(path: Path, written: set[Path]) -> str | None:
    if path in written:
        return "written by simqke."
    if path.is_dir():
        return "a folder within the folder. A pattern such as records/**/*.AT2 searches those too."
    if re.fullmatch(_OTHER_QUANTITY, path.name):
        return "velocity or displacement, by the name."
    if re.fullmatch(_DOCUMENT, path.name) or not path.is_file():
        return "not a record, by the name."
    return None


def _add_catalogues(found: RecordFiles) -> None:
    folders = {Path(path).parent for path in found.paths}
    beside = {path for folder in folders for path in folder.glob("*.[cC][sS][vV]") if is_search_results(path)}
    paths = sorted(beside | set(map(Path, found.catalogue_paths)))
    found.catalogue_paths[:] = map(str, paths)
    for path in paths:
        try:
            found.catalogue.update(read_catalog(path))
        except InputError as error:
            found.skipped.append(Omission(path.name, error.problem))
