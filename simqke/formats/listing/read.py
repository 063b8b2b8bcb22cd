"""Reads a listing, ours or a legacy program's, whole or as a piece cut from one."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError, Place
from simqke.core.motions import COMPONENTS
from simqke.core.text import PathLike, Text, plain, read_text
from simqke.core.units import LEGACY_G, Unit, parse_unit

ACCELEROGRAM = "accelerogram"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_CELL = re.compile(rf"{_NUMBER}|\*+|NaN|[-+]?Inf(?:inity)?", re.I)
_ROW = re.compile(r"(?:[\s\d.*+-]|E[-+\d]|PCT|NaN|Inf(?:inity)?)+", re.I)
_LABELS = {
    "TIME INCREMENT": "time step",
    "EXPECTED MAXIMUM GROUND ACC": "AGMX",
    "TRISE": "TRISE",
    "TLEVEL": "TLVL",
    "DURATION": "DUR",
    "CENTRAL FREQUENCY WC": "central frequency of the PSD",
    "DISPERSION PARAMETER Q": "dispersion",
    "STANDARD DEVIATION OF PROCESS": "standard deviation",
    "WITH SEED": "seed",
    "HISTORY NUMBER": "number",
    "CENTRAL CIRCULAR FREQUENCY": "central frequency",
    "CENTRAL PERIOD": "central period",
    "NUMBER OF PHASE ANGLES": "number of phase angles",
    "LOWEST FREQUENCY IN MOTION": "lowest frequency",
    "HIGHEST FREQUENCY IN MOTION": "highest frequency",
    "SUMPOS": "SUMPOS",
    "SUMNEG": "SUMNEG",
    "FACTOR": "FACTOR",
    "BEFORE CORRECTION": "peak before correction",
    "AT TIME": "time of that peak",
    "MAXIMUM GROUND ACCELERATION": "peak acceleration",
    "MAXIMUM GROUND VELOCITY": "peak velocity",
    "MAXIMUM GROUND DISPLACEMENT": "peak displacement",
    "DAMPING": "damping",
}
_LABELLED = re.compile(rf"({'|'.join(_LABELS)})(?: *=|(?<=CORRECTION)|(?<=TIME)) *({_CELL.pattern})")
# The columns of each kind of table, and their widths from the right, for rows whose fields touch.
_TABLES = {
    "fit": (("period", "frequency", "PSD", "target", "response", "difference", "time", "row"), (16,) * 6 + (18, 10)),
    "plain": (("period", "frequency", "target", "response", "difference", "row"), (14,) * 4 + (10, 14)),
    "spectrum": (("period", "frequency", "response", "time", "row"), (14,) * 4 + (10,)),
    "first PSD": (("period", "frequency", "PSD", "peak factor"), (16,) * 4),
    "given PSD": (("period", "frequency", "PSD"), (14,) * 3),
}
_KIND_BY_CELLS = {len(names): kind for kind, (names, _) in _TABLES.items()}


@dataclass(frozen=True, eq=False)
class Series:
    """Numbers as printed: NaN stands for asterisks, and `steps` is the size of each one's last digit."""

    values: Floats
    steps: Floats
    line: int  # of the first, from 1


@dataclass
class Part:
    """The head of a listing, or one history: its series by block and quantity, such as ("cycle 1", "PSD")."""

    series: dict[tuple[str, str], Series] = field(default_factory=dict)

    def values(self, block: str, quantity: str) -> Floats | None:
        found = self.series.get((block, quantity))
        return None if found is None else found.values

    def figure(self, name: str) -> float | None:
        found = self.values("figures", name)
        return None if found is None or math.isnan(found[0]) else float(found[0])

    @property
    def accelerogram(self) -> Floats | None:
        """The samples as printed, in the listing's `unit`."""
        return self.values(ACCELEROGRAM, "acceleration")

    @property
    def spectra(self) -> list[tuple[float | None, Floats, Floats]]:
        """Damping ratio (None if it was cut off), periods in s and signed pseudo-velocities, for each spectrum."""
        found = []
        for (block, quantity), series in self.series.items():
            if block.startswith("spectrum") and quantity == "response":
                damping = self.values(block, "damping")
                found.append(
                    (None if damping is None else float(damping[0]), self.series[block, "period"].values, series.values)
                )
        return found


@dataclass
class Listing:
    """A listing's numbers. `unit` is that of its accelerograms, or None where the listing does not tell."""

    file: str
    head: Part = field(default_factory=Part)
    histories: list[Part] = field(default_factory=list)
    unit: Unit | None = None
    title: str = ""
    components: int = 1
    relative_velocity: bool = False

    @property
    def time_step(self) -> float | None:
        """In s, as printed."""
        return self.head.figure("time step")


def is_listing(text: Text) -> bool:
    marks = re.compile(r"SIMULATED GROUND ACCELERATION|TIME INCREMENT =|PERIOD +FREQUENCY +RESPONSE")
    return any(marks.search(line) for line in text.lines[:60])


def read_listing(path: PathLike) -> Listing:
    """Read a listing, with or without its banner, leading zeros or blanks between fields, or a piece of one."""
    return parse_listing(read_text(path, limits.LISTING_BYTES, "listing"))


def parse_listing(text: Text) -> Listing:
    try:
        listing = _Reader(text).read()
    except InputError:
        if is_listing(text):
            raise
        listing = Listing(text.name)
    if not listing.histories and not any(block != "figures" for block, _ in listing.head.series):
        raise InputError(
            "no SIMQKE table or accelerogram is in this file.", "Name a listing, such as NAME.OUT.", Place(text.name)
        )
    return listing


def _series(cells: list[str], line: int) -> Series:
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        values = np.array([math.nan if "*" in cell else float(cell) for cell in cells])
    places = [len(cell) - cell.find(".") - 1 if "." in cell else 0 for cell in cells]
    return Series(np.where(np.isfinite(values), values, np.nan), 10.0 ** -np.array(places), line)


def _from_right(line: str, widths: tuple[int, ...]) -> list[str] | None:
    cells, end = [], len(line)
    for width in reversed(widths):
        cells.append(line[max(0, end - width) : max(0, end)].replace("PCT", "").strip())
        end -= width
    return cells[::-1] if all(map(_CELL.fullmatch, cells)) and not line[: max(0, end)].strip() else None


class _Reader:
    def __init__(self, text: Text) -> None:
        self._text, self._listing = text, Listing(text.name)
        self._lines = [plain(line).expandtabs().rstrip() for line in text.lines]
        self._index = 0
        self._part = self._listing.head
        self._cycle = ""  # the block of the cycle being read
        self._spectra = 0

    def read(self) -> Listing:
        self._skip_title()
        while self._index < len(self._lines):
            line = self._lines[self._index]
            if _ROW.fullmatch(line) and any(map(str.isdigit, line)):
                self._rows()
                continue
            self._index += 1
            if line:
                self._words(line)
        self._doubt_labels()
        return self._listing

    def _doubt_labels(self) -> None:
        """A revision in consistent units may have kept the old labels. Then AGMX is not 386.4 times the peak in g."""
        listing = self._listing
        peaks = (
            listing.head.figure("AGMX"),
            next((part.figure("peak acceleration") for part in listing.histories), None),
        )
        if listing.unit is LEGACY_G and peaks[0] and peaks[1] and not 0.5 < peaks[0] / peaks[1] / 386.4 < 2:
            listing.unit = None

    def _skip_title(self) -> None:
        """Take what our banner says, and pass over the title, which may look like anything."""
        start = next(
            (index for index, line in enumerate(self._lines[:60]) if line.lstrip().startswith("TIME INCREMENT")), 0
        )
        for line in self._lines[:start]:
            if match := re.fullmatch(r" *\* +Accelerogram unit: (\S+) +\*", line):
                self._listing.unit = parse_unit(match[1])
            if re.fullmatch(rf" *\* +Histories come in sets: {COMPONENTS[0]}.*\*", line):
                self._listing.components = line.count(",") + 1
        self._listing.title = self._lines[start - 3].strip() if start >= 3 else ""
        self._index = start

    def _words(self, line: str) -> None:
        if "IN./SEC" in line or "G*S" in line:
            self._listing.unit = LEGACY_G
        self._listing.relative_velocity |= "RELATIVE VELOCITY IN" in line
        if "SIMULATED GROUND ACCELERATION" in line:
            self._accelerogram()
        elif "CYCLE NUMBER" in line:
            self._cycle = (
                f"cycle {sum(key[0].startswith('cycle') and key[1] == 'PSD' for key in self._part.series) + 1}"
            )
        elif "GWK FOR CYCLE" in line:
            self._card_images(f"{self._cycle or 'final'} cards", "PSD")
        elif re.match(r" *DAMPING *[\d. ]+PERCENT", line):
            self._card_images(f"spectrum {self._spectra} cards", "response")
        for match in _LABELLED.finditer(line):
            self._figure(_LABELS[match[1]], match[2])

    def _figure(self, name: str, cell: str) -> None:
        if name in ("seed", "number") or (name == "damping" and self._part is self._listing.head):
            self._new_history()
        if name == "peak before correction":
            self._cycle = ""
        self._spectra += name == "damping"
        block = f"spectrum {self._spectra}" if name == "damping" else self._cycle or "figures"
        self._part.series[block, name] = _series([cell], self._index)

    def _new_history(self) -> None:
        self._part, self._cycle, self._spectra = Part(), "", 0
        self._listing.histories.append(self._part)

    def _rows(self) -> None:
        """A table: rows of one kind, up to a line of any other."""
        first, kind, rows = self._index, None, []
        while self._index < len(self._lines) and _ROW.fullmatch(line := self._lines[self._index]):
            cells: list[str] | None = line.replace("PCT", " ").split()
            found = _KIND_BY_CELLS.get(len(cells or ()))
            if (
                not all(map(_CELL.fullmatch, cells or ()))
                or (kind and found != kind)
                or ("PCT" in line) != (found in ("fit", "plain"))
            ):
                options = (
                    (name, _from_right(line, widths)) for name, (_, widths) in _TABLES.items() if kind in (None, name)
                )
                found, cells = next((option for option in options if option[1]), (None, None))
            if cells is None or found is None:
                raise InputError(
                    "this is not a row of any SIMQKE table.", "Restore the line.", self._text.place(self._index)
                )
            kind = found
            rows.append(cells)
            self._index += 1
        assert kind is not None
        if self._part is self._listing.head and kind not in ("first PSD", "given PSD"):
            self._new_history()
        block = {
            "fit": self._cycle or "final",
            "plain": "final" if self._spectra <= 1 else f"final {self._spectra}",
        }.get(kind, kind)
        block = f"spectrum {max(1, self._spectra)}" if kind == "spectrum" else block
        if (block, "period") in self._part.series:
            remedy = "A line above may be damaged, or the heading of a history lost. Restore it."
            raise InputError(f"the table '{block}' starts a second time.", remedy, self._text.place(first))
        for name, column in zip(_TABLES[kind][0], zip(*rows, strict=True), strict=True):
            self._part.series[block, name] = _series(list(column), first + 1)

    def _accelerogram(self) -> None:
        if self._part is self._listing.head or self._part.accelerogram is not None:
            self._new_history()
        self._cycle = ""
        while self._index < len(self._lines) and not self._lines[self._index]:
            self._index += 1
        first, cells = self._index, list[str]()
        while self._index < len(self._lines) and len(cells) % 15 == 0:
            line = self._lines[self._index]
            if not line or re.search("[A-Za-z]{4}", line) or (cells and len(line) == 72):
                break
            row: list[str] | None = line.split()
            if len(row or ()) != len(line) // 8 or not all(map(_CELL.fullmatch, row or ())):
                row = _from_right(line, (8,) * (len(line) // 8)) or (
                    row if all(map(_CELL.fullmatch, row or ())) else None
                )
            if row is None or len(row) > 15:
                raise InputError("this is not a row of 15 samples.", "Restore the line.", self._text.place(self._index))
            cells += row
            self._index += 1
        if cells:
            self._part.series[ACCELEROGRAM, "acceleration"] = _series(cells, first + 1)
        self._after_accelerogram(len(cells))

    def _after_accelerogram(self, samples: int) -> None:
        """Card images may follow; more samples may not."""
        following = next((line for line in self._lines[self._index : self._index + 3] if line), "")
        if not _ROW.fullmatch(following):
            return
        if len(following) != 72:
            problem = "the accelerogram breaks off here, and yet more numbers follow."
            raise InputError(
                problem, "Restore the lost samples, or remove the blank line.", self._text.place(self._index - 1)
            )
        self._card_images("accelerogram cards", "acceleration", 9, -(-samples // 8))
        self._index += 2  # the title, and the counts of dampings and periods
        self._card_images("period cards", "period", 8, until=lambda line: len(line) == 80 and "." not in line[72:])
        self._card_images("numbered cards", "acceleration", 9, -(-samples // 8))
        self._index += 1  # the closing card

    def _card_images(
        self,
        block: str,
        quantity: str,
        width: int = 13,
        rows: float = math.inf,
        until: Callable[[str], bool] | None = None,
    ) -> None:
        first, cells = self._index, []
        while self._index < min(len(self._lines), first + rows) and _ROW.fullmatch(line := self._lines[self._index]):
            if until(line) if until else width == 13 and (len(line) % 13 or len(line) > 78):
                break
            line = line[:72] if width == 9 else line
            row = _from_right(line, (width,) * (len(line) // width))
            if row is None:
                raise InputError("this is not a card image.", "Restore the line.", self._text.place(self._index))
            cells += row
            self._index += 1
        if cells:
            self._part.series[block, quantity] = _series(cells, first + 1)
