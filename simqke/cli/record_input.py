"""The options that say how to read records, and the lines that say how each file was understood."""

from __future__ import annotations

import contextlib
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from simqke.cli import console, options
from simqke.cli.options import UNITS_HELP, for_each, given, repeatable, split_columns
from simqke.core.errors import InputError
from simqke.core.messages import Message, first_few
from simqke.core.remedies import flag_of

if TYPE_CHECKING:
    from simqke.core.motions import Record

log = logging.getLogger("simqke")

_MOST_LINES = 24  # of descriptions, and of warnings, for the records of one command
_MOST_EXACT_LINES = 4  # with more, files that differ only in their size and component share a line
_MOST_NAMES = 8  # in a line, of files that were not given one after another
_SIZE = re.compile(r"\d+(?: to \d+)? samples of acceleration at \S+(?: to \S+)? s")
_COMPONENT = re.compile(r"; component [^;]*?( \(vertical\))?(?=;)")


@dataclass
class RecordPart:
    """One value of each option, with which a file gives a record or several."""

    arguments: dict[str, Any]  # of read_record
    position: int  # of these values among those of repeated options
    suffix: str = ""  # for the records' names


class RecordFile(NamedTuple):
    """A file as it was named in a command, and the parts of it to read."""

    path: str
    parts: list[RecordPart]

    def read(self) -> list[Record]:
        """Its records, without progress or description. It may be called from any thread."""
        from simqke.formats.records.read import read_record, read_records

        records = []
        for part in self.parts:
            try:
                if "history" in part.arguments:
                    found = [read_record(self.path, **part.arguments)]
                else:
                    found = read_records(self.path, **part.arguments)
            except InputError as error:
                raise error.suggesting(position=part.position) from None
            records += [record.renamed(record.name + part.suffix) for record in found]
        return records


@dataclass(frozen=True)
class RecordOptions:
    """The options that say how to read records. Each has one value for all files, or one for each file in order.

    With a single file, several columns, sheets, ranges or histories give several records.
    """

    all_units: tuple[str, ...] | None
    time_steps: tuple[float, ...] | None
    columns: tuple[str, ...] | None
    history: tuple[int, ...] | None
    layouts: tuple[str, ...] | None = None
    sheets: tuple[str, ...] | None = field(default_factory=lambda: given("sheet"))
    cells: tuple[str, ...] | None = field(default_factory=lambda: given("cells"))
    uneven_steps: bool = False

    @property
    def units(self) -> str | None:
        """For a command that has one record."""
        return for_each(self.all_units or [None], 1, "records", "--units")[0]

    @property
    def dt(self) -> float | None:
        """For a command that has one record."""
        return for_each(self.time_steps or [None], 1, "records", "--dt")[0]

    def all(self, paths: Sequence[str]) -> list[Record]:
        """Every record in the files, or with --history that one of each."""
        return self._read(self.files(paths))

    def one(self, path: str) -> Record:
        """The record in a file. If it holds several, the options must select one."""
        (file,) = self.files([path])
        if len(file.parts) > 1:
            problem = f"the options select {len(file.parts)} records, but this command takes one."
            raise InputError(problem, "Give one --column, --sheet, --cells or --history.")
        file.parts[0].arguments.setdefault("history", None)
        return self._read([file])[0]

    def files(self, paths: Sequence[str]) -> list[RecordFile]:
        """The files, each with the values of the options that are its own."""
        files = [RecordFile(path, []) for path in paths]
        for position, values in enumerate(self._in_order(paths)):
            for column in split_columns(values["column"]) if "column" in values else [None]:
                arguments = values | {"column": column, "uneven_steps": self.uneven_steps}
                files[position % len(files)].parts.append(RecordPart(arguments, position))
        _tell_parts_apart(files)
        console.command_line.records.update((file.path, part.suffix) for file in files for part in file.parts)
        return files

    def _in_order(self, paths: Sequence[str]) -> list[dict[str, Any]]:
        """The options that were given, with their values for each file, or for each part of a single one."""
        columns: Sequence[str] = self.columns or ()
        if len(set(paths)) == 1 < len(paths) and len(columns) == 1:  # as in FILE FILE --column 1,2
            columns = split_columns(columns[0])
        selecting = {"column": columns, "sheet": self.sheets, "cells": self.cells, "history": self.history}
        describing = {"units": self.all_units, "time_step": self.time_steps, "layout": self.layouts}
        count = max(len(values or [None]) for values in selecting.values()) if len(paths) == 1 else len(paths)
        typed: dict[str, Any] = {name: values for name, values in (selecting | describing).items() if values}
        spread = {name: for_each(values, count, "records", flag_of(name)) for name, values in typed.items()}
        return [{name: values[position] for name, values in spread.items()} for position in range(count)]

    def _read(self, files: Sequence[RecordFile]) -> list[Record]:
        records: list[Record] = []
        file_names: list[str] = []  # of each record
        with limited_warnings(), console.progress("Reading", "files") as update:
            for done, file in enumerate(files, 1):
                found = file.read()
                records += found
                file_names += [os.path.basename(file.path)] * len(found)
                update(done, len(files))
        log_descriptions(records, file_names)
        return records


def _tell_parts_apart(files: Sequence[RecordFile]) -> None:
    """Records from several parts of one file are named after the sheet, range or column in which those differ."""
    parts_by_path: dict[str, list[RecordPart]] = {}
    for file in files:
        parts_by_path.setdefault(file.path, []).extend(file.parts)
    for parts in parts_by_path.values():
        for name in ("sheet", "cells", "column"):
            if len({part.arguments.get(name) for part in parts}) > 1:
                for part in parts:
                    part.suffix += "_" + re.sub(r"\W+", "-", part.arguments[name]).strip("-")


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
    in_order = list(dict.fromkeys(file_names))
    for description, files in groups[:_MOST_LINES]:
        names = list(files)
        are_consecutive = in_order[in_order.index(names[0]) :][: len(names)] == names
        shown = f"{names[0]} to {names[-1]}" if len(names) > 3 and are_consecutive else first_few(names, _MOST_NAMES)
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
    from simqke.formats.records.read import size_in_words

    similar: dict[str, list[int]] = {}
    for index, description in enumerate(descriptions):
        general = _COMPONENT.sub(lambda found: "; vertical component" if found[1] else "", description)
        similar.setdefault(_SIZE.sub("\0", general), []).append(index)
    merged = list(descriptions)
    for general, indices in similar.items():
        if len({descriptions[index] for index in indices}) > 1:
            size = size_in_words([records[index] for index in indices])
            for index in indices:
                merged[index] = general.replace("\0", size)
    return merged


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
            text = f"{count - _MOST_LINES} more warnings about these files are not shown. Name fewer to see them."
            Message(text, kind="more-warnings").log()


def in_units(record: Record, to_units: str | None) -> Record:
    """The record in the unit asked for. If it has none, say what the label of its results means."""
    if to_units is not None:
        return record.to(to_units)
    if not record.unit.known:
        text = "the input states no unit, so the results are in the input's unit, with L for the length."
        Message(f"{text} Give the unit with --units.", kind="unit-unknown").log()
    return record


record_options = options.bundle(
    "reading",
    RecordOptions,
    repeatable("--units", "all_units", "UNIT", UNITS_HELP),
    repeatable("--dt", "time_steps", "SECONDS", "The time step (s), if the file does not give it.", float),
    repeatable(
        "--column",
        "columns",
        "N|NAME",
        "The column or component to read, or several as in 2,3,4. Repeat it to give each file its own.",
    ),
    repeatable("--history", "history", "N", "Read only history N of a listing, .npz file or run record.", int),
    click.option(
        "--layout",
        "layouts",
        multiple=True,
        type=click.Choice(("wrapped", "columns", "rows")),
        help=(
            "How a file of plain numbers is arranged, if that cannot be detected: one record wrapped over many "
            "lines, one record in each column, or one in each row."
        ),
    ),
    options.sheet_option,
    options.cells_option,
)
