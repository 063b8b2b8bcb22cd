"""The files in a folder that were made from a run: its exports, verdict, and reports with their figures.

No list of them is kept, so each is recognized by its name and then proved by its content. A file that only has the
name of one is the user's own.
"""

from __future__ import annotations

import contextlib
import functools
import html
import logging
import re
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.motions import HISTORY_ENDING, Record
from simqke.core.units import parse_unit
from simqke.formats.export_names import ExportName, integral_in_file_name, split_export_name
from simqke.formats.run_record import RunRecord, StoredHistory

log = logging.getLogger("simqke")

_PAGE_START = b'<!DOCTYPE html><html lang="en" data-generator="simqke">'
_FIGURE_MARK = re.compile(rb"Software\0simqke|<dc:title>simqke|/Creator \(simqke")  # in a PNG, SVG or PDF file
# Releases 1.0.0 and 1.1.0 did not mark their figures. These are their names, and they were written with their page.
_UNMARKED_FIGURE = re.compile(
    r"(?:spectra|misfit|tripartite|arias|scatter|long_periods|beside)(?:_\w+)?|(?:history|fourier|seed)_\d+"
)
_VERDICT_LINE = re.compile(rb"^(?:PASS|FAIL|INCOMPLETE): .* records?\b", re.M)
_EXPORT_UNITS = ("g", "m/s2", "cm/s2", "mm/s2", "in/s2", "ft/s2")
_SAME_MOMENT = 1.0  # s
_PRINTED_DIGITS = 2e-3  # of the peak: an export that was made from a listing has the listing's rounding


class OutdatedFiles:
    """Of the files `names` in its folder, those that came from the run `old` and do not hold for the run `new`.

    `proved` are ours. `unproved` have the name of an export of a history that has changed, but other samples.
    """

    def __init__(self, old: RunRecord, new: RunRecord, names: Collection[str]) -> None:
        self._old = old
        self._folder = old.path.parent
        self._names = sorted(name for name in names if (self._folder / name).is_file())
        self._read_histories = functools.lru_cache(maxsize=1)(self._histories_in)
        self._read_quickly = functools.lru_cache(maxsize=1)(self._bare_history)
        self.proved: list[str] = []
        self.unproved: list[str] = []
        changed = _changed_histories(old, new)
        self._find_exports(changed)
        judged_alike = all(old.data[key] == new.data[key] for key in ("basis", "targets", "verdict"))
        if changed or not judged_alike or len(old.histories) != len(new.histories):
            self._find_reports()
            self._find_verdict()

    def _find_exports(self, changed: Collection[str]) -> None:
        for name in self._names:
            export = split_export_name(name)
            history = self._history_for(export) if export else None
            if export is None or history is None or history.name not in changed:
                continue
            if self._holds_history(self._folder / name, history, export.corrections):
                self.proved.append(name)
            elif export.possible_runs:
                self.unproved.append(name)

    def _history_for(self, export: ExportName) -> StoredHistory | None:
        """The export of a listing's only history has the listing's name."""
        if len(self._old.histories) == 1 and export.record == self._old.path.stem:
            return self._old.histories[0]
        return self._old.history_named(export.record)

    def _holds_history(self, path: Path, history: StoredHistory, corrections: list[str]) -> bool:
        from simqke.formats.exports import holds_integral_of
        from simqke.formats.records.read import read_record

        try:
            with _without_warnings():
                if self._ends_in_history(path, history, corrections):
                    return True
                original = self._read_histories(history.file).get(history.name)
                if original is None:
                    return False
                if integral_in_file_name(path.name):
                    return holds_integral_of(path, _corrected(original, corrections))
                return _same_samples(read_record(path), _corrected(original, corrections))
        except (InputError, ValueError, OSError):
            return False

    def _ends_in_history(self, path: Path, history: StoredHistory, corrections: list[str]) -> bool:
        """Whether the file ends in the history's samples, in some unit. This spares most exports a full reading."""
        with contextlib.suppress(InputError, ValueError, OSError):
            original = _corrected(self._read_quickly(history), corrections)
            words = path.read_bytes().replace(b",", b" ").split()
            count = original.acceleration.size
            values = _last_column(words, count, 2 if len(words) >= 2 * count else 1)
            units = map(parse_unit, _EXPORT_UNITS)
            return _agree(values, original) or any(_agree(values, original.to(unit)) for unit in units)
        return False

    def _bare_history(self, history: StoredHistory) -> Record:
        if history.file not in self._old.files or not history.file.endswith(".ACC"):
            raise ValueError("the history has no file of its own")
        values = _last_column((self._folder / history.file).read_bytes().split(), history.samples, 2)
        return Record(values, history.time_step, self._old.unit, history.name)

    def _histories_in(self, file_name: str) -> dict[str, Record]:
        from simqke.formats.records.read import read_records

        if file_name not in self._old.files:
            return {}
        return {record.name: record for record in read_records(self._folder / file_name)}

    def _find_verdict(self) -> None:
        """The run's own, or what `simqke check` printed into a file of that name. PowerShell saves it as UTF-16."""
        name = f"{self._old.path.stem}.CHK"
        if name in self._names and _VERDICT_LINE.search(_content(self._folder / name).replace(b"\0", b"")):
            self.proved.append(name)

    def _find_reports(self) -> None:
        pages = [self._folder / name for name in self._names if name.lower().endswith((".html", ".htm"))]
        own_pages = [page for page in pages if self._is_report_of_run(page)]
        self.proved += [page.name for page in own_pages]
        own_stems = {self._old.path.stem, *(page.stem for page in own_pages)}
        stems = sorted({*own_stems, *(page.stem for page in pages)}, key=len, reverse=True)
        for name in self._names:
            stem = next((stem for stem in stems if name.startswith(f"{stem}_")), None)
            if stem in own_stems and stem is not None and _is_figure(self._folder / name, stem):
                self.proved.append(name)

    def _is_report_of_run(self, page: Path) -> bool:
        """One of our pages that has the run's name, or that names its histories and is not another run's."""
        content = _content(page)
        if not content.startswith(_PAGE_START):
            return False
        if page.stem == self._old.path.stem:
            return True
        ending = r"_\d{3,}_[\w-]+" if self._old.head.supports else HISTORY_ENDING
        history = rf"(?<![\w.-]){re.escape(html.escape(self._old.head.name))}{ending}(?!\w*_matched)"
        named = re.findall(history, content.decode(errors="replace"))
        is_of_another_run = page.with_suffix(".json").exists()
        return not is_of_another_run and any(self._old.history_named(html.unescape(name)) for name in named)


def _changed_histories(old: RunRecord, new: RunRecord) -> set[str]:
    """An entry holds its history's peaks to the last bit, so the same entry means the same samples."""
    same_scale = old.unit == new.unit and old.head.time_step == new.head.time_step
    kept = {entry["name"]: {**entry, "file": ""} for entry in new.data["histories"]} if same_scale else {}
    return {entry["name"] for entry in old.data["histories"] if kept.get(entry["name"]) != {**entry, "file": ""}}


def _corrected(record: Record, corrections: list[str]) -> Record:
    from simqke.dynamics.corrections import correct_baseline
    from simqke.dynamics.resampling import resample

    for word in corrections:
        if word.startswith("hp"):
            record = correct_baseline(record, None, high_pass=float(word[2:-2]))
        elif word.startswith("dt"):
            record = resample(record, float(word[2:-1]))
        else:
            record = correct_baseline(record, word)
    return record


def _same_samples(exported: Record, original: Record) -> bool:
    """Where a unit is not known, the user may have named any for the export, so only the shapes are compared."""
    if exported.acceleration.size < original.acceleration.size or not exported.pga:
        return False
    if exported.unit.known and original.unit.known:
        values = exported.to(original.unit).acceleration
    else:
        values = exported.acceleration * (original.pga / exported.pga)
    return _agree(values, original)


def _last_column(words: list[bytes], rows: int, columns: int) -> Floats:
    """Of a table that the words end in. Raises ValueError if they do not."""
    return np.fromiter(map(float, words[columns - 1 - rows * columns :: columns]), float, rows)


def _agree(values: Floats, original: Record) -> bool:
    """Zeros may continue an export to the length of its set."""
    padded = np.pad(original.acceleration, (0, values.size - original.acceleration.size))
    return bool(np.abs(values - padded).max() <= _PRINTED_DIGITS * original.pga)


def _is_figure(path: Path, page_stem: str) -> bool:
    if path.suffix not in (".png", ".svg", ".pdf"):
        return False
    if _FIGURE_MARK.search(_content(path)):
        return True
    page = path.with_name(f"{page_stem}.html")
    if not (page.exists() and _UNMARKED_FIGURE.fullmatch(path.stem[len(page_stem) + 1 :])):
        return False
    is_drawn = b"matplotlib" in _content(path).lower()
    return is_drawn and 0 <= path.stat().st_mtime - page.stat().st_mtime <= _SAME_MOMENT


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


@contextlib.contextmanager
def _without_warnings() -> Iterator[None]:
    """The user did not ask for these files to be read."""

    def reject(_message: logging.LogRecord) -> bool:
        return False

    log.addFilter(reject)
    try:
        yield
    finally:
        log.removeFilter(reject)
