"""The options that say how to read records, and the lines that say how each file was understood."""

from __future__ import annotations

import contextlib
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import click

from simqke.cli import console
from simqke.cli.options import bundle, units
from simqke.cli.sheet_option import cells_option, given_cells, given_sheet, sheet_option

if TYPE_CHECKING:
    from simqke.core.motions import Record

log = logging.getLogger("simqke")

_MOST_LINES = 24  # of descriptions, and of warnings, for the records of one command
_MOST_EXACT_LINES = 4  # with more, files that differ only in their size and component share a line
_MOST_NAMES = 8  # in a line, of files that were not given one after another
_SIZE = re.compile(r"\d+(?: to \d+)? samples of acceleration at \S+(?: to \S+)? s")
_COMPONENT = re.compile(r"; component [^;]*?( \(vertical\))?(?=;)")


@dataclass(frozen=True)
class RecordOptions:
    """The options that say how to read records."""

    units: str | None
    dt: float | None
    column: str | None
    history: int | None
    layout: str | None = None
    sheet: str | None = field(default_factory=given_sheet)
    cells: str | None = field(default_factory=given_cells)
    uneven_steps: bool = False

    def all(self, paths: Sequence[str]) -> list[Record]:
        """Every record in the files, or with --history that one of each."""
        return self._read(paths, one_per_file=self.history is not None)

    def one(self, path: str) -> Record:
        """The record in a file. If it holds several, the options must select one."""
        return self._read([path], one_per_file=True)[0]

    def in_file(self, path: str) -> list[Record]:
        """The records of one file, without progress or description. It may be called from any thread."""
        return self._read_file(path, one_per_file=self.history is not None)

    def _read(self, paths: Sequence[str], one_per_file: bool) -> list[Record]:
        records: list[Record] = []
        file_names: list[str] = []  # of each record
        console.command_line.records.update(paths)
        with limited_warnings(), console.progress("Reading", "files") as update:
            for done, path in enumerate(paths, 1):
                found = self._read_file(path, one_per_file)
                records += found
                file_names += [os.path.basename(path)] * len(found)
                update(done, len(paths))
        log_descriptions(records, file_names)
        return records

    def _read_file(self, path: str, one_per_file: bool) -> list[Record]:
        from simqke.formats.records.read import read_record, read_records

        arguments: dict[str, Any] = {
            "units": self.units,
            "time_step": self.dt,
            "column": self.column,
            "layout": self.layout,
            "sheet": self.sheet,
            "cells": self.cells,
            "uneven_steps": self.uneven_steps,
        }
        console.command_line.records.add(path)
        if one_per_file:
            return [read_record(path, history=self.history, **arguments)]
        return read_records(path, **arguments)


def log_descriptions(records: Sequence[Record], file_names: Sequence[str]) -> None:
    """Say how each file was understood. Files that were understood alike share a line."""
    descriptions = [
        record.context.understood.removeprefix(f"table, unit from {name}; ")  # true of every run record
        for record, name in zip(records, file_names, strict=True)
    ]
    if len(set(descriptions)) > _MOST_EXACT_LINES:
        descriptions = _merge_similar(descriptions, records)
    files_by_description: dict[str, Counter[str]] = {}  # with the number of records from each file
    for description, name in zip(descriptions, file_names, strict=True):
        files_by_description.setdefault(description, Counter())[name] += 1
    groups = list(files_by_description.items())
    for description, files in groups[:_MOST_LINES]:
        shown = _name_files(list(files), file_names)
        if files.total() > 1:
            shown += f" ({files.total()} records)"
        log.info(f"Read {shown}: {description}")
    if not_shown := sum(files.total() for _, files in groups[_MOST_LINES:]):
        without_unit = sum(not record.unit.known for record in records)
        steps = [record.time_step for record in records]
        log.info(
            f"Read {not_shown} more records. Of all {len(records)}, the time steps "
            f"are from {min(steps):g} to {max(steps):g} s, and {without_unit or 'none'} lack a unit."
        )


def _merge_similar(descriptions: Sequence[str], records: Sequence[Record]) -> list[str]:
    """Give one description to records that differ only in size and component. Whatever was assumed keeps them apart."""
    similar: dict[str, list[int]] = {}
    for index, description in enumerate(descriptions):
        general = _COMPONENT.sub(lambda found: "; vertical component" if found[1] else "", description)
        similar.setdefault(_SIZE.sub("\0", general), []).append(index)
    merged = list(descriptions)
    for general, indices in similar.items():
        if len({descriptions[index] for index in indices}) > 1:
            counts = _span([records[index].acceleration.size for index in indices], "d")
            steps = _span([records[index].time_step for index in indices], "g")
            for index in indices:
                merged[index] = general.replace("\0", f"{counts} samples of acceleration at {steps} s")
    return merged


def _span(values: Sequence[float], form: str) -> str:
    return " to ".join(dict.fromkeys([format(min(values), form), format(max(values), form)]))


def _name_files(names: list[str], all_names: Sequence[str]) -> str:
    """Only files that were given one after another are named by the first and the last."""
    in_order = list(dict.fromkeys(all_names))
    start = in_order.index(names[0])
    if len(names) > 3 and in_order[start : start + len(names)] == names:
        return f"{names[0]} to {names[-1]}"
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[:3])} and {len(names) - 3} more files"


@contextlib.contextmanager
def limited_warnings() -> Iterator[None]:
    """Show only the first warnings, and then say how many more there were."""
    count = 0

    def admit(_message: logging.LogRecord) -> bool:
        nonlocal count
        count += 1
        return count <= _MOST_LINES

    log.addFilter(admit)
    try:
        yield
    finally:
        log.removeFilter(admit)
        if count > _MOST_LINES:
            console.warn(
                f"{count - _MOST_LINES} more warnings about these files are not shown. Name fewer to see them."
            )


def in_units(record: Record, to_units: str | None) -> Record:
    """The record in the unit asked for. If it has none, say what the label of its results means."""
    if to_units is not None:
        return record.to(to_units)
    if not record.unit.known:
        console.warn(
            "the input states no unit, so the results are in the input's unit, with L for the length. Give the unit "
            "with --units."
        )
    return record


record_options = bundle(
    "reading",
    RecordOptions,
    units,
    click.option("--dt", type=float, metavar="SECONDS", help="The time step (s), if the file does not give it."),
    click.option("--column", metavar="N|NAME", help="The column or component to read, if a file has several."),
    click.option("--history", type=int, metavar="N", help="Read only history N of a listing, .npz file or run record."),
    click.option(
        "--layout",
        type=click.Choice(("wrapped", "columns", "rows")),
        help=(
            "How a file of plain numbers is arranged, if that cannot be detected: one record wrapped over many "
            "lines, one record in each column, or one in each row."
        ),
    ),
    sheet_option,
    cells_option,
)
