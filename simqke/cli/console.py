"""What commands print: warnings, refusals, progress and tables."""

from __future__ import annotations

import contextlib
import logging
import re
import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from simqke.core.errors import InputError, printable

if TYPE_CHECKING:
    import pandas as pd

FAILED, BAD_INPUT = 1, 2
_QUIET_SECONDS = 2.0


class _Handler(logging.Handler):
    """Each message once, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._said:
            self._said.add(message)
            click.echo(("Warning: " if record.levelno >= logging.WARNING else "") + printable(message), err=True)


@contextlib.contextmanager
def messages() -> Iterator[None]:
    log, handler = logging.getLogger("simqke"), _Handler()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def warn(message: str) -> None:
    logging.getLogger("simqke").warning(message)


def refuse(error: InputError) -> int:
    click.echo(str(error) if error.place else f"simqke: {error}", err=True)
    return BAD_INPUT


@contextlib.contextmanager
def progress(name: str) -> Iterator[Callable[[int, int], None]]:
    """A callback that shows a bar once the work has gone on for a while."""
    start, bars = time.monotonic(), list[Any]()

    def update(done: int, total: int) -> None:
        if bars:
            bars[0].update(done - bars[0].n)
        elif done < total and time.monotonic() - start > _QUIET_SECONDS:
            from tqdm import tqdm

            interval = 0.2 if sys.stderr.isatty() else 10
            bars.append(
                tqdm(desc=name, initial=done, total=total, unit=" histories", mininterval=interval, leave=False)
            )

    try:
        yield update
    finally:
        for bar in bars:
            bar.close()


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns of text: the first to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)
    return "\n".join(printable(line.rstrip()) for line in lines)


def show_table(table: pd.DataFrame, csv: bool, output: Path | None, inputs: Collection[str]) -> None:
    """Print a table, or write it to `output` as CSV."""
    if not csv and output is None:
        click.echo(table.to_string(index=False, float_format=lambda value: f"{value:.6g}"))
        return
    from simqke.formats.exports import text_cell
    from simqke.storage.folder import publish_text

    if "record" in table:
        table = table.assign(record=table["record"].map(text_cell))
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    if output is None:
        click.echo(text, nl=False)
    else:
        wrote([publish_text(output, text, inputs)])


def wrote(paths: Sequence[Path]) -> None:
    """Name the files written; of many, the first and last of each kind."""
    from simqke.core.motions import HISTORY_ENDING

    kinds: dict[str, list[str]] = {}
    for path in paths:
        match = re.search(f"{HISTORY_ENDING}(.*)", path.name)
        kinds.setdefault(match[1] if match else path.suffix, []).append(path.name)
    shown = [
        ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]} ({len(names)} files)"
        for names in kinds.values()
    ]
    where = "" if paths[0].parent == Path() else f" in {paths[0].parent}"
    click.echo(printable(f"Wrote {', '.join(shown)}{where}"))
