"""What commands print: warnings, refusals, progress and tables."""

from __future__ import annotations

import contextlib
import logging
import os
import shutil
import sys
import threading
import time
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from simqke.cli.command_line import CommandLine
from simqke.core.errors import InputError, printable
from simqke.core.messages import Message
from simqke.core.progress import shares_done

if TYPE_CHECKING:
    import pandas as pd

    from simqke.core.targets import Target
    from simqke.verdicts.verdict import Verdict

FAILED = 1
BAD_INPUT = 2
_QUIET_SECONDS = 2.0
_TICK_SECONDS = 0.2

command_line = CommandLine()  # the one that is running
_described_targets: list[tuple[Target, bool]] = []  # by that command, each with whether it is the vertical target


@dataclass(eq=False)
class _Task:
    name: str
    unit: str
    start: float
    count: tuple[int, int] | None = None  # done, total
    found_done: int = 0  # by an earlier run, as far as is known

    def update(self, done: int, total: int) -> None:
        if self.count is None:
            self.found_done = done - 1 if done > 1 else 0
        self.count = done, total

    def line(self, columns: int) -> str:
        from tqdm import tqdm

        elapsed = time.monotonic() - self.start
        name = self.name[: columns // 3]
        done, total = self.count or (0, 1)
        if shares_done and done < total:
            share = min(max(sum(shares_done) + self.found_done / total, done / total), 0.99)
            return tqdm.format_meter(share, 1, elapsed, columns, name, True, bar_format="{l_bar}{bar}| [{elapsed}]")
        if self.count is None or done >= total:
            return f"{name}: working [{tqdm.format_interval(elapsed)}]"
        layout = "{l_bar}{bar}| {n_fmt}/{total_fmt} {unit} [{elapsed}<{remaining}]"
        return tqdm.format_meter(
            *self.count, elapsed, columns, name, True, self.unit, bar_format=layout, initial=self.found_done
        )


class _ProgressLine:
    """The terminal's last line, which shows the work in hand."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.tasks: list[_Task] = []
        self._width = 0

    def refresh(self) -> None:
        with self.lock:
            if self.tasks and time.monotonic() - self.tasks[0].start >= _QUIET_SECONDS:
                self.draw(self.tasks[-1].line(max(20, shutil.get_terminal_size().columns - 1)))

    def draw(self, line: str) -> None:
        if line or self._width:
            padding = " " * max(0, self._width - width(line))
            click.echo(f"\r{line}{padding}" if line else f"\r{padding}\r", nl=False, err=True)
            self._width = width(line)


_progress_line = _ProgressLine()


class _Handler(logging.Handler):
    """Each message once, on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        lead = "Warning: " if record.levelno >= logging.WARNING else ""
        if isinstance(record.msg, Message):
            line = (lead or "Note: ") + record.msg.for_command_line()
        else:
            line = lead + record.getMessage()
        if line not in self._shown:
            self._shown.add(line)
            say(printable(line), err=True)


@contextlib.contextmanager
def messages() -> Iterator[None]:
    log = logging.getLogger("simqke")
    handler = _Handler()
    _described_targets.clear()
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


def describe_target(target: Target, is_vertical: bool = False) -> None:
    """Say how a target was read, and what was assumed."""
    title = "Vertical target" if is_vertical else "Target"
    first, _, rest = target.understood.partition("; ")
    reading = rest if first.startswith("sheet") and target.name.endswith(first) else target.understood
    logging.getLogger("simqke").info(f"{title} {target.name.rstrip(':')}: {reading}")
    _described_targets.append((target, is_vertical))


def show_verdict(verdict: Verdict) -> None:
    """Print a verdict, without naming a target again. One that is redirected apart from the messages stays complete."""
    from simqke.verdicts.judge import name_target

    if _streams_are_joined():
        repeated = {f"{name_target(*described)}." for described in _described_targets}
        say("\n".join(line for line in str(verdict).split("\n") if line not in repeated))
    else:
        say(str(verdict))


def _streams_are_joined() -> bool:
    """Whether standard output and standard error go to the same terminal, file or pipe."""
    try:
        if sys.stdout.isatty() and sys.stderr.isatty():
            return True
        output, errors = os.fstat(sys.stdout.fileno()), os.fstat(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False
    return output.st_ino != 0 and os.path.samestat(output, errors)  # on Windows every pipe has the number 0


def refuse(error: InputError) -> int:
    say(error.explanation() if error.place else f"simqke: {error.explanation()}", err=True)
    for line in command_line.advice(error):
        say(line, err=True)
    return BAD_INPUT


def say(line: str, err: bool = False) -> None:
    """Print a line, which may be done while progress is shown."""
    with _progress_line.lock:
        _progress_line.draw("")
        click.echo(line, err=err)


@contextlib.contextmanager
def progress(name: str, unit: str = "histories") -> Iterator[Callable[[int, int], None]]:
    """Show on a terminal, once the work has gone on for a while, its name and the time that it has taken.

    Work that can be counted calls what this yields with the number done and the total, and gets a bar. Of nested
    pieces of work the innermost is shown. Meanwhile, print with `say`, `warn` or the log.
    """
    task = _Task(printable(name), unit, time.monotonic())
    ended = threading.Event()

    def tick() -> None:
        while not ended.wait(_TICK_SECONDS):
            _progress_line.refresh()

    ticker = threading.Thread(target=tick, daemon=True)
    with _progress_line.lock:
        _progress_line.tasks.append(task)
        shares_done.clear()
    if len(_progress_line.tasks) == 1 and sys.stderr is not None and sys.stderr.isatty():
        ticker.start()
    try:
        yield task.update
    finally:
        ended.set()
        with _progress_line.lock:
            _progress_line.tasks.remove(task)
            _progress_line.draw("")


def width(text: str) -> int:
    """In a terminal's columns, of which a Japanese character takes two."""
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns of text: the first to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)
    return "\n".join(printable(line.rstrip()) for line in lines)


def show_table(table: pd.DataFrame, csv: bool, output: Path | None, inputs: Collection[str]) -> None:
    """Print a table, or write it to `output` as CSV."""
    if not csv and output is None:
        say(table.to_string(index=False, float_format=lambda value: f"{value:.6g}"))
        return
    from simqke.formats.exports import text_cell
    from simqke.storage.folder import publish_text

    if "record" in table:
        table = table.assign(record=table["record"].map(text_cell))
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    if output is None:
        _print_csv(text)
    else:
        wrote([publish_text(output, text, inputs)])


def _print_csv(text: str) -> None:
    """Redirected output is in the system's code page. Where that lacks a character, it is UTF-8 and marked as such."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        click.echo(text.replace("\n", os.linesep).encode("utf-8-sig", "replace"), nl=False)
    else:
        say(text.removesuffix("\n"))


def wrote(paths: Sequence[Path]) -> None:
    """Name the files written; of many, the first and last of each kind."""
    from simqke.formats.export_names import kind_of_file

    kinds: dict[str, list[str]] = {}
    for path in paths:
        kinds.setdefault(kind_of_file(path.name), []).append(path.name)
    shown = [
        ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]} ({len(names)} files)"
        for names in kinds.values()
    ]
    where = "" if paths[0].parent == Path() else f" in {paths[0].parent}"
    say(printable(f"Wrote {', '.join(shown)}{where}"))
