"""PEER's .AT2 files, with the new header or the old, and the files that other programs write in their manner."""

from __future__ import annotations

import re

import numpy as np

from simqke.core.errors import InputError
from simqke.core.motions import Context
from simqke.formats import export_labels
from simqke.formats.headings import names_direction
from simqke.formats.records import header_units, headers
from simqke.formats.records.headers import NUMBER, find
from simqke.formats.records.samples import ReadOptions, RecordFormat, Samples
from simqke.formats.records.time_columns import is_evenly_spaced
from simqke.formats.source import InputFile

_NEW = rf"(?i)\s*NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({NUMBER})(?![,.]?\d)\s*(ms)?"
_OLD = rf"(?i)\s*(\d+)[\s,]+({NUMBER})\s+NPTS()"


def _recognizes(source: InputFile) -> bool:
    """Under such a header, times beside the values or cells of a table are left to the reader of tables."""
    found = find(source.text, rf"(?i)\s*NPTS\s*=.*DT\s*=|\s*\d+[\s,]+{NUMBER}\s+NPTS\s*,\s*DT")
    rows = [row for row in source.text.head[found[0] + 1 :][:12] if row.strip()] if found else []
    numbers = np.array([headers.parse_float(each) for each in re.findall(NUMBER, " ".join(rows))])
    has_times = numbers.size > 7 and np.isfinite(numbers).all() and is_evenly_spaced(numbers[::2])
    return bool(found) and not has_times and not any(re.search(r"\d[,;]", row) for row in rows[:2])


def _read(source: InputFile, asked: ReadOptions) -> list[Samples]:
    text = source.text
    found = find(text, _NEW) or find(text, _OLD)
    if found is None:
        raise InputError("NPTS and DT cannot be read.", "Write them as in NPTS= 4000, DT= 0.005 SEC.", text.place(3))
    index, match = found
    is_ours = "WRITTEN BY SIMQKE" in text.line(0)
    header = dict(enumerate(text.head[: index + 1]))
    if is_ours:  # the names in a label say nothing of the values
        header[0] = export_labels.without_label(header[0])
    named = header_units.acceleration_unit_in(text, header, "", asked)
    if named is None and (units := find(text, r"(?i).*\bUNITS OF\s+([^\s,]+)\s*$", range(index))):
        headers.acceleration_unit(units[1][1], text.place(units[0]))
    values = headers.read_samples(text, headers.lines_from(text, index + 1), int(match[1]), index)
    step = headers.parse_float(match[2]) / (1000 if match[3] else 1)
    # The second line is "Imperial Valley-02, 5/19/1940, El Centro Array #9, 180". The old header adds "(owner)".
    description = re.sub(r"\(.*\)\s*$", "", text.line(1))
    label = description.rpartition(",")[2].strip() if "," in description and index == 3 else ""
    if not (label.isdigit() or names_direction(label)):
        label = ""
    context = None
    if fields := re.fullmatch(r"(.*?\d+/\d+/\d+[^,]*),(.+),[^,]*", description):
        context = Context(event=" ".join(fields[1].split()), station=" ".join(fields[2].split()))
    if is_ours:
        context = export_labels.labelled_context(text, text.line(1).partition(",")[0], source.path.name)
        if context.provenance.number or label == "H1":  # we write H1 for a lone record too
            label = ""
    samples = Samples(values, step, label=label, context=context)
    return [header_units.with_unit(samples, named)]


FORMAT = RecordFormat("PEER AT2", "Old and new header. VT2 and DT2 files are refused", _recognizes, _read)
