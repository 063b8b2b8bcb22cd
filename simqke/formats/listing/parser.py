"""Takes the numbers out of a listing, line by line.

A line is part of our banner, a row of a table, or words with labelled numbers. Each number goes into a series of the
current section, under its block and quantity. Each line of words is kept as a remark, with any numbers that no label
accounts for, so that a comparison misses nothing.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.provenance import DIRECTION
from simqke.core.text import Text, plain
from simqke.core.units import LEGACY_G, parse_unit
from simqke.formats.listing import content
from simqke.formats.listing.content import ACCELEROGRAM, BannerOrigin, Listing, Section, Series, SupportHeading

HEAD_LINES = 60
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
    "LOWEST MODIFIED PERIOD": "shortest period",
    "SUMPOS": "SUMPOS",
    "SUMNEG": "SUMNEG",
    "FACTOR": "FACTOR",
    "BEFORE CORRECTION": "peak before correction",
    "AT TIME": "time of that peak",
    "MAXIMUM GROUND ACCELERATION": "peak acceleration",
    "MAXIMUM GROUND VELOCITY": "peak velocity",
    "MAXIMUM GROUND DISPLACEMENT": "peak displacement",
    "PULSE / PEAK ACCELERATION": "baseline pulse",
    "DAMPING": "damping",
    "OWN TIME STEP": "time step",
    "NUMBER OF SAMPLES": "samples",
    "SEED FACTOR": "seed factor",
    "HIGH-PASS CORNER": "high pass",
    " NN": "samples",
    "OF THE PAIR, ROTD": "RotD",
}
_LABELLED = re.compile(rf"({'|'.join(_LABELS)})(?: *=|(?<=CORRECTION)|(?<=TIME)|(?<=ROTD)) *({_CELL.pattern})")
# The columns of each kind of table, and their widths from the right, for rows whose fields touch.
_TABLES = {
    "fit": (("period", "frequency", "PSD", "target", "response", "difference", "time", "row"), (16,) * 6 + (18, 10)),
    "plain": (("period", "frequency", "target", "response", "difference", "row"), (14,) * 4 + (10, 14)),
    "spectrum": (("period", "frequency", "response", "time", "row"), (14,) * 4 + (10,)),
    "first PSD": (("period", "frequency", "PSD", "peak factor"), (16,) * 4),
    "given PSD": (("period", "frequency", "PSD"), (14,) * 3),
}
# See `ScannedLines` for the shape of a row.
_KIND_BY_SHAPE = {len(names) * (-1 if "difference" in names else 1): kind for kind, (names, _) in _TABLES.items()}
_BOXED = re.compile(r" *\* +(\S.*?) +\*")
_SUPPORT = re.compile(r" *REALIZATION (\d+), SUPPORT (\S+) \(ONE OF (\d+)\)(?:, ON GROUND (\d+))?")
_UNIT_OR_CELL = re.compile(rf"(G\*S|/s2)|{_CELL.pattern}", re.I)
_CLOSING = re.compile(r" +(?:END OF HISTORY|PRECISE MATCH: .* RMS [\d.]+ PCT)")


def title_of(text: Text) -> str:
    start = _first_line_below_title(text.lines)
    return plain(text.lines[start - 3]).expandtabs().strip() if start >= 3 else ""


def _first_line_below_title(lines: Sequence[str]) -> int:
    """Its index. The title itself may look like anything."""
    starts = (
        index for index, line in enumerate(lines[:HEAD_LINES]) if plain(line).lstrip().startswith("TIME INCREMENT")
    )
    return next(starts, 0)


def _numbers(cells: Sequence[str]) -> Floats:
    """Values, and the sizes of their last digits."""
    values, steps = [], []
    for cell in cells:
        value = 0.0 if "*" in cell else float(cell)
        places = len(cell) - cell.find(".") - 1 if "." in cell else 0
        values.append(value if math.isfinite(value) and "*" not in cell else math.nan)
        steps.append(10.0**-places if math.isfinite(value) else math.nan)
    return np.array([values, steps])


def _series(numbers: Floats, line: int) -> Series:
    return Series(numbers[0], numbers[1], line)


def _from_right(line: str, widths: tuple[int, ...]) -> list[str] | None:
    """The fields of these widths, counted from the end of the line, if they are all numbers and nothing is left."""
    cells = []
    end = len(line)
    for width in reversed(widths):
        cells.append(line[max(0, end - width) : max(0, end)].replace("PCT", "").strip())
        end -= width
    return cells[::-1] if all(map(_CELL.fullmatch, cells)) and not line[: max(0, end)].strip() else None


def parse(text: Text) -> tuple[Listing, bool]:
    """The listing, and whether its last line had to be left out."""
    joined = "".join(text.lines)
    is_plain = joined.isascii() and "\t" not in joined and "\f" not in joined
    lines = list(map(str.rstrip, text.lines if is_plain else (plain(line).expandtabs() for line in text.lines)))
    parser = _Parser(text, lines)
    try:
        return parser.read(), False
    except InputError:
        if parser._index != len(lines) - 1:
            raise
    return _Parser(text, lines[:-1]).read(), True


class _Parser:
    def __init__(self, text: Text, lines: list[str]) -> None:
        from simqke.formats.listing.scan import ScannedLines

        self._text = text
        self._listing = Listing(text.name, title=title_of(text))
        self._lines = lines
        self._scanned = ScannedLines(lines)
        self._index = _first_line_below_title(lines)
        self._section = self._listing.head
        self._cycle = ""  # the block of the cycle being read
        self._spectra = 0  # those that the current history has so far
        self._origin = BannerOrigin()
        self._support_heading: SupportHeading | None = None  # of the history that comes next

    def read(self) -> Listing:
        for line in self._lines[: self._index]:
            self._read_banner(line)
        while self._index < len(self._lines):
            line = self._lines[self._index]
            if line and _ROW.fullmatch(line) and any(map(str.isdigit, line)) and not self._ends_sentence():
                self._read_table()
                continue
            self._index += 1
            if line and not self._read_banner(line) and not self._read_provenance(line):
                self._read_words(line)
        self._distrust_inch_labels()
        return self._listing

    def _is_sentence(self, line: str) -> bool:
        """Whether this is a warning or note of our own."""
        return bool(self._listing.banner and re.search("[a-z]{4}", line))

    def _ends_sentence(self) -> bool:
        return self._lines[self._index].endswith(".") and self._is_sentence(self._lines[self._index - 1])

    def _distrust_inch_labels(self) -> None:
        """A revision in consistent units may have kept the old labels. Then AGMX is not 386.4 times the peak in g."""
        listing = self._listing
        expected = listing.head.figure("AGMX")
        found = listing.histories[0].figure("peak acceleration") if listing.histories else None
        if listing.unit is LEGACY_G and expected and found and not 0.5 < expected / found / 386.4 < 2:
            listing.unit = None

    def _read_banner(self, line: str) -> bool:
        """Take what a line of our banner says. Listings that were joined have a banner each."""
        if not (boxed := line.endswith("*") and _BOXED.fullmatch(line)):
            return False
        words = boxed[1]
        listing = self._listing
        if version := re.fullmatch(r"simqke (\d\S*)", words):
            listing.banner["simqke"] = version[1]
            self._origin = BannerOrigin(histories_above=len(listing.histories))
        elif words.startswith("Kind: "):
            self._read_origin(words)
        elif words.startswith("Accelerogram unit: "):
            listing.unit = parse_unit(words.partition(": ")[2])
        elif words.startswith("Histories come in sets: "):
            listing.components = words.count(",") + 1
        elif "simqke" in listing.banner:
            listing.banner.update(re.findall(r"(Deck|Method): (.+?)\.(?: |$)", words))
            listing.banner.update(re.findall(r"(Samples|Periods|Dampings): (\d+)\.", words))
            listing.banner.update(re.findall(r"pairs are fitted as (RotD)(\d+)", words))
            if count := re.match(r"Histories: (\d+)\.", words):
                above = int(listing.banner.get("Histories", len(listing.histories)))
                listing.banner["Histories"] = str(above + int(count[1]))
        return bool(listing.banner)

    def _read_origin(self, words: str) -> None:
        if kind := re.match(r"Kind: (\w+)\.", words):
            self._origin.kind = kind[1]
        if plateau := re.search(r"Plateau: (\d+(?:\.\d+)?(?:e-\d+)?) s\.", words):
            self._origin.plateau = float(plateau[1])
        if section := re.search(r"Part: from (\d+) of (\d+)\.", words):
            self._origin.first_number = int(section[1])
            self._origin.part_of = int(section[2])

    def _read_provenance(self, line: str) -> bool:
        """Take a line that says where a history comes from, or where it belongs."""
        if origin := re.fullmatch(" *(MADE|SCALED) FROM: (.*)", line):
            self._section.seed_name = origin[2]
            self._section.scaled = origin[1] == "SCALED"
        elif direction := re.fullmatch(f" *DIRECTION: ({DIRECTION})", line):
            self._section.direction = direction[1]
        elif heading := _SUPPORT.fullmatch(line):
            ground = int(heading[4]) if heading[4] else None
            self._support_heading = SupportHeading(int(heading[1]), heading[2], int(heading[3]), ground)
        elif line.strip() in content.PULSE_LINES.values():
            self._section.lost_pulse = line.strip() == content.PULSE_LINES[True]
        else:
            return False
        return True

    def _read_words(self, line: str) -> None:
        if "IN./SEC" in line or "G*S" in line:
            self._listing.unit = LEGACY_G
        self._listing.relative_velocity |= "RELATIVE VELOCITY IN" in line
        self._section.closed |= bool(_CLOSING.fullmatch(line))
        if "CYCLE NUMBER" in line:
            earlier = sum(block.startswith("cycle") and quantity == "PSD" for block, quantity in self._section.series)
            self._cycle = f"cycle {earlier + 1}"
        self._keep_remark(line, _LABELLED.sub(self._read_figure, line))
        if "SIMULATED GROUND ACCELERATION" in line:
            self._read_accelerogram()
        elif "GWK FOR CYCLE" in line:
            self._read_card_images(f"{self._cycle or 'final'} cards", "PSD")
        elif re.match(r" *DAMPING *[\d. ]+PERCENT", line):
            self._read_card_images(f"spectrum {self._spectra} cards", "response")

    def _read_figure(self, match: re.Match[str]) -> str:
        """Take a labelled number. Returns what is left of it, which is all if the section has that figure already."""
        name = _LABELS[match[1]]
        series = _series(_numbers([match[2]]), self._index)
        if match[1] == "TIME INCREMENT" and self._listing.time_step is not None:
            if series.values[0] != self._listing.time_step:
                problem = "another listing, with another time step, starts here."
                raise InputError(problem, "Keep each in a file of its own.", self._text.place(self._index - 1))
            return match[0]
        if name in ("seed", "number") or (name == "damping" and self._section is self._listing.head):
            self._new_history()
        if name == "peak before correction":
            self._cycle = ""
        if name == "damping":
            self._spectra += 1
        block = f"spectrum {self._spectra}" if name == "damping" else self._cycle or "figures"
        return "" if self._section.series.setdefault((block, name), series) is series else match[0]

    def _keep_remark(self, line: str, unlabelled: str) -> None:
        """Keep a line's words, and the numbers in its `unlabelled` part, unless it is a sentence of our own."""
        if self._is_sentence(line) or (line.endswith(".") and self._is_sentence(self._lines[self._index - 2])):
            return
        words = " ".join(_UNIT_OR_CELL.sub(lambda found: found[1] or " ", line).split())
        cells = [found[0] for found in _UNIT_OR_CELL.finditer(unlabelled) if not found[1]]
        remarks = self._section.remarks
        repeat = next(count for count in itertools.count() if (words, count) not in remarks)
        remarks[words, repeat] = _series(_numbers(cells), self._index)

    def _new_history(self) -> None:
        self._section = Section(support=self._support_heading, origin=self._origin)
        self._support_heading = None
        self._cycle = ""
        self._spectra = 0
        self._listing.histories.append(self._section)

    def _read_table(self) -> None:
        """A table: rows of one kind, up to a line of any other."""
        first = self._index
        kind = None
        runs = []
        while self._index < len(self._lines) and _ROW.fullmatch(self._lines[self._index]):
            found = _KIND_BY_SHAPE.get(self._scanned.shape(self._index))
            if found and kind in (None, found):
                kind = found
                rows = self._scanned.run(self._index)
            else:
                kind, rows = self._read_odd_row(kind)
            runs.append(rows)
            self._index += rows.shape[1]
        assert kind is not None
        if self._section is self._listing.head and kind not in ("first PSD", "given PSD"):
            self._new_history()
        block = {
            "fit": self._cycle or "final",
            "plain": "final" if self._spectra <= 1 else f"final {self._spectra}",
            "spectrum": f"spectrum {max(1, self._spectra)}",
        }.get(kind, kind)
        if (block, "period") in self._section.series:
            remedy = "A line above may be damaged, or the heading of a history lost. Restore it."
            raise InputError(f"the table '{block}' starts a second time.", remedy, self._text.place(first))
        columns = np.concatenate(runs, axis=1).transpose(2, 0, 1).copy()
        for name, column in zip(_TABLES[kind][0], columns, strict=True):
            self._section.series[block, name] = _series(column, first + 1)

    def _read_odd_row(self, kind: str | None) -> tuple[str, Floats]:
        """A row with asterisks, exponents or touching fields, and the kind of its table."""
        line = self._lines[self._index]
        cells = line.replace("PCT", " ").split()
        found = _KIND_BY_SHAPE.get(-len(cells) if "PCT" in line else len(cells))
        if found and kind in (None, found) and all(map(_CELL.fullmatch, cells)):
            return found, _numbers(cells)[:, None]
        for name, (columns, widths) in _TABLES.items():
            has_its_label = ("PCT" in line) == ("difference" in columns)
            if kind in (None, name) and has_its_label and (fields := _from_right(line, widths)):
                return name, _numbers(fields)[:, None]
        raise InputError("this is not a row of any SIMQKE table.", "Restore the line.", self._text.place(self._index))

    def _read_accelerogram(self) -> None:
        if self._section is self._listing.head or self._section.accelerogram is not None:
            self._new_history()
        self._cycle = ""
        while self._index < len(self._lines) and not self._lines[self._index]:
            self._index += 1
        first = self._index
        runs = []
        samples = 0
        while self._index < len(self._lines) and samples % 15 == 0:
            line = self._lines[self._index]
            is_card_image = samples > 0 and len(line) == 72
            if not line or re.search("[A-Za-z]{4}", line) or is_card_image:
                break
            rows = self._scanned.run(self._index) if self._scanned.shape(self._index) == 15 else self._odd_samples(line)
            runs.append(rows.reshape(2, -1))
            samples += rows[0].size
            self._index += rows.shape[1]
        if runs:
            self._section.series[ACCELEROGRAM, "acceleration"] = _series(np.concatenate(runs, axis=1), first + 1)
        self._read_after_accelerogram(samples)

    def _odd_samples(self, line: str) -> Floats:
        split = line.split() if all(map(_CELL.fullmatch, line.split())) else None
        row = split if split and len(split) == len(line) // 8 else _from_right(line, (8,) * (len(line) // 8)) or split
        if row is None or len(row) > 15:
            raise InputError("this is not a row of 15 samples.", "Restore the line.", self._text.place(self._index))
        return _numbers(row)[:, None]

    def _read_after_accelerogram(self, samples: int) -> None:
        """Card images may follow; more samples may not."""
        following = next((line for line in self._lines[self._index : self._index + 3] if line), "")
        if not _ROW.fullmatch(following):
            return
        if len(following) != 72:
            problem = "the accelerogram breaks off here, and yet more numbers follow."
            remedy = "Restore the lost samples, or remove the blank line."
            raise InputError(problem, remedy, self._text.place(self._index - 1))
        cards = math.ceil(samples / 8)
        self._read_card_images("accelerogram cards", "acceleration", 9, cards)
        self._index += 1
        title = plain(self._text.line(self._index - 1)).expandtabs().strip()
        self._keep_remark("(THE TITLE)" if title == self._listing.title else title, "")
        self._read_card_images("counts card", "dampings and periods", 10, 1)
        self._read_card_images("period cards", "period", 8, until=lambda line: len(line) == 80 and "." not in line[72:])
        self._read_card_images("numbered cards", "acceleration", 9, cards)
        self._index += 1
        closing_card = self._text.line(self._index - 1)
        self._keep_remark(closing_card, closing_card)

    def _read_card_images(
        self,
        block: str,
        quantity: str,
        width: int = 13,
        rows: float = math.inf,
        until: Callable[[str], bool] | None = None,
    ) -> None:
        """Up to `rows` lines of fields `width` wide. Cards of samples, 9 wide, may be numbered after column 72."""
        first = self._index
        cells = []
        numbers = []
        while self._index < min(len(self._lines), first + rows) and _ROW.fullmatch(line := self._lines[self._index]):
            is_table_row = width == 13 and (len(line) % 13 or len(line) > 78)
            if is_table_row or (until and until(line)):
                break
            if width == 9:
                numbers += _CELL.findall(line[72:])
                line = line[:72]
            row = _from_right(line, (width,) * (len(line) // width))
            if row is None:
                raise InputError("this is not a card image.", "Restore the line.", self._text.place(self._index))
            cells += row
            self._index += 1
        if cells:
            self._section.series[block, quantity] = _series(_numbers(cells), first + 1)
        if numbers:
            self._section.series[block, "number"] = _series(_numbers(numbers), first + 1)
