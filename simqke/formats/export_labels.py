"""A record's provenance as a label at the end of the first line of an AT2 or Abaqus export, and back.

    ; PROVENANCE kind=artificial plateau_s=10.0 crc32=5f3a90c1; SET 3 OF SITE, COMPONENT H1

The keys are the fields of `Provenance`. The CRC-32 is that of the file below its second line, so that a reader can
tell whether the samples are still those that the label describes. Release 1.1.0 wrote the SET part alone, and release
1.0.0 no label.
"""

from __future__ import annotations

import re
import zlib
from dataclasses import replace
from typing import Any

from simqke.core.motions import Context
from simqke.core.provenance import COMPONENTS, Provenance
from simqke.core.text import Text
from simqke.formats.export_names import LONGEST_NAME, is_named_by_a_run, set_in_file_name, set_in_record_name
from simqke.formats.run_json import provenance_from, provenance_json

_PROVENANCE = re.compile(r"; PROVENANCE ([^;]*)")
_SET = re.compile(rf"; SET (?P<number>\d+) OF (?P<run>\S*), COMPONENT (?P<component>{'|'.join(COMPONENTS)})\s*$")
_SET_FIELDS = ("number", "run", "component")
_WHOLE_FIELDS = ("number", "part_of", "support_count", "ground")
_FLAGS = ("on_users_word", "presumed_fitted", "lost_pulse", "edited")


def label(context: Context, body: bytes | bytearray) -> str:
    """The label of an export whose lines from the third on are `body`."""
    provenance = context.provenance
    values = provenance_json(provenance)
    set_label = ""
    if provenance.number is not None and provenance.component is not None:
        set_label = f"; SET {provenance.number} OF {_escaped(provenance.run)}, COMPONENT {provenance.component}"
        values = {key: value for key, value in values.items() if key not in _SET_FIELDS}
    values = {"kind": provenance.kind.value, **values}
    if context.plateau is not None:
        values["plateau_s"] = context.plateau
    fields = " ".join(f"{key}={_field_text(value)}" for key, value in values.items())
    return f"; PROVENANCE {fields} crc32={_checksum(body)}{set_label}"


def without_label(line: str) -> str:
    return _SET.sub("", _PROVENANCE.sub("", line))


def labelled_context(text: Text, record_name: str, file_name: str) -> Context:
    """What one of our exports says of itself. `record_name` is the name that stands in its second line."""
    set_label = _SET.search(text.line(0))
    stated = _PROVENANCE.search(text.line(0))
    place = Provenance()
    if set_label:
        run = _unescaped(set_label["run"])
        place = Provenance(number=int(set_label["number"]), component=set_label["component"], run=run)
    if stated is None:  # earlier releases gave fitted motions and recordings no kind; only the name tells them apart
        may_be_cut = len(record_name) >= LONGEST_NAME
        if not set_label:
            place = set_in_file_name(file_name) if may_be_cut else set_in_record_name(record_name)
        return Context(replace(place, presumed_fitted=may_be_cut or is_named_by_a_run(record_name)))
    try:
        values = dict(_field(each) for each in stated[1].split())
        provenance = provenance_from({**provenance_json(place), "kind": None, **values})
    except (ValueError, TypeError, OverflowError):
        return Context(replace(place, presumed_fitted=True), understood="its label is damaged, so it counts as fitted")
    body = text.content.split("\n", 2)[-1].encode(errors="replace")
    if values.get("crc32") != _checksum(body):
        return Context(provenance.after_editing(), understood="edited since it was exported")
    return Context(provenance, values.get("plateau_s"))


def _checksum(body: bytes | bytearray) -> str:
    return f"{zlib.crc32(body.rstrip()):08x}"


def _field_text(value: str | float) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str):
        return str(value)
    if len(_escaped(value)) > LONGEST_NAME:
        digest = zlib.crc32(value.encode(errors="replace"))
        while len(_escaped(value)) > LONGEST_NAME - 11:
            value = value[:-1]
        value += f"...{digest:08x}"
    return _escaped(value).replace("=", "%3d%")


def _field(text: str) -> tuple[str, Any]:
    key, value = text.split("=", 1)
    if key in _FLAGS:
        return key, value != "no"
    if key in _WHOLE_FIELDS:
        return key, int(value)
    if key in ("scale_factor", "plateau_s", "seed_factor", "high_pass", "azimuth"):
        if not 0 <= float(value) < 1e30:
            raise ValueError(text)
        return key, float(value)
    return key, _unescaped(value)


def _escaped(name: str) -> str:
    """ASCII with no blank, comma or semicolon, on which a solver's parser might split."""
    return re.sub(r"[^!-$&-+\--:<-~]", lambda match: f"%{ord(match[0]):x}%", name)


def _unescaped(name: str) -> str:
    return re.sub(r"%([0-9a-f]{1,5})%", lambda match: chr(int(match[1], 16)), name)
