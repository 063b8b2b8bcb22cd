"""NAME.json: what was run, with what result, and which files it wrote."""

from __future__ import annotations

import functools
import json
import logging
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.motions import Context
from simqke.core.provenance import MotionKind, Provenance
from simqke.core.targets import Target
from simqke.core.text import read_bytes
from simqke.core.units import LEGACY_G, Unit, parse_unit
from simqke.formats.records.samples import Samples

FORMAT, FORMAT_VERSION = "simqke-run", 2
Json = dict[str, Any]
_FIRST_FIELDS = {"periods", "accelerations", "damping", "unit", "name", "peak_acceleration", "usual_range", "code"}
_FURTHER_FIELDS = [field.name for field in fields(Target) if field.name not in _FIRST_FIELDS]  # stored by their names

log = logging.getLogger("simqke")


def unit_json(unit: Unit) -> Json:
    known = {} if unit.known else {"note": "L is the unit of length of the input, which does not name it"}
    return {"acceleration": unit.name, "velocity": unit.velocity, "displacement": unit.length, "time": "s", **known}


def target_json(target: Target) -> Json:
    """The target, whose accelerations are in the run's unit."""
    return {
        "name": target.name,
        "code": target.code,
        "damping": target.damping,
        "peak_acceleration": target.peak_acceleration,
        "range_s": target.usual_range,
        "periods_s": target.periods.tolist(),
        "accelerations": target.accelerations.tolist(),
        **{name: getattr(target, name) for name in _FURTHER_FIELDS},
    }


def context_of(history: Json, targets: Mapping[str, Sequence[Target]], plateau: float | None) -> Context:
    """What a history's entry says about it, with the run's target for its direction."""
    component = history.get("component")
    own = targets.get("vertical" if component == "V" else "horizontal", ())
    seed = history.get("record", {}).get("name", "")
    kind = MotionKind.MATCHED if "record" in history else MotionKind.ARTIFICIAL
    if history.get("scaled_only") is True:
        kind = MotionKind.SCALED
    return Context(Provenance(kind, component=component, number=history["number"], source=seed), plateau, tuple(own))


def pieces(head: Json, histories: Iterable[Json], files: Iterable[tuple[str, list[int]]]) -> Iterator[str]:
    """The record's text, bit by bit, with a line for each history and each file."""
    yield "{\n"
    for key, value in {"format": FORMAT, "format_version": FORMAT_VERSION, **head}.items():
        text = json.dumps(value, allow_nan=False)
        nested = isinstance(value, dict | list) and key != "targets" and len(text) > 100
        if nested and isinstance(value, dict):
            text = (
                "{\n"
                + ",\n".join(f"    {json.dumps(name)}: {json.dumps(item)}" for name, item in value.items())
                + "\n  }"
            )
        elif nested:
            text = "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        yield f'  "{key}": {text},\n'
    yield '  "histories": ['
    for index, history in enumerate(histories):
        yield f"{',' if index else ''}\n    {json.dumps(history, allow_nan=False)}"
    yield '\n  ],\n  "files": {'
    for index, (name, (size, checksum)) in enumerate(files):
        yield f'{"," if index else ""}\n    {json.dumps(name)}: {{"bytes": {size}, "crc32": {checksum}}}'
    yield "\n  }\n}\n"


class RunRecord:
    """A run record as read."""

    def __init__(self, path: Path, data: Json) -> None:
        self.path, self.data = path, data
        units = data["units"]
        self.unit = (
            LEGACY_G
            if (units["acceleration"], units["displacement"]) == ("g", "in")
            else parse_unit(units["acceleration"])
        )
        self.targets = {key: [self._target(item) for item in items] for key, items in data["targets"].items()}
        self._histories = {str(history["name"]).casefold(): history for history in data["histories"]}
        # Fitted records each have their own.
        self._sizes = {
            name: (float(each.get("time_step_s", data["time_step_s"])), int(each.get("samples", data["samples"])))
            for name, each in self._histories.items()
        }
        # A name that leads out of the folder is never opened, moved or removed.
        self.files: Mapping[str, tuple[int, int]] = {
            name: (int(item["bytes"]), int(item["crc32"]))
            for name, item in data["files"].items()
            if is_plain_name(name)
        }

    def _target(self, item: Json) -> Target:
        target = Target.from_table(
            item["periods_s"], item["accelerations"], "sa", self.unit, item["damping"], item["name"]
        )
        usual = item["range_s"] and (float(item["range_s"][0]), float(item["range_s"][1]))
        return replace(
            target,
            code=item["code"],
            peak_acceleration=item["peak_acceleration"],
            usual_range=usual,
            **{name: item[name] for name in _FURTHER_FIELDS if name in item},
        )

    def history_files(self) -> list[Path]:
        names = dict.fromkeys(str(history.get("file")) for history in self._histories.values())
        return [self.path.with_name(name) for name in names if name in self.files]

    def about(self, name: str, path: Path, samples: Samples) -> tuple[Samples, Context] | None:
        """A history's samples with their unit and exact time step, if they are still the ones that the run wrote."""
        history = self._histories.get(name.casefold())
        if history is None or str(history.get("file")).casefold() != path.name.casefold():
            return None
        time_step, count = self._sizes[name.casefold()]
        if samples.values.size != count:
            problem = f"the file holds {samples.values.size} samples, but {self.path.name} gives {count}."
            raise InputError(problem, "Run the deck again. If you edited the file on purpose, rename it.")
        same_step = math.isclose(samples.time_step or 0, time_step, rel_tol=1e-4)
        if not (same_step and math.isclose(np.abs(samples.values).max(), history["pga"], rel_tol=1e-6)):
            log.warning(f"{path} has changed since {self.path.name} was written, so its unit is not taken from there.")
            return None
        return Samples(samples.values, time_step, self.unit), self._context(history)

    def contexts(self) -> list[Context]:
        """Of all histories, in their order."""
        return list(map(self._context, self._histories.values()))

    def _context(self, history: Json) -> Context:
        return context_of(history, self.targets, self.data.get("plateau_s")).with_provenance(
            run=str(self.data.get("name"))
        )


def is_plain_name(name: str) -> bool:
    return bool(name.strip(". ")) and not re.search(r"[/\\\0]|^[A-Za-z]:", name)


def load(path: Path) -> RunRecord:
    try:
        status = path.stat()
    except OSError:
        return _load(path, None)
    return _load(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=4)
def _load(path: Path, _stamp: object) -> RunRecord:
    """Kept while the file stays the same, since each of a suite's files asks for it."""
    content, place = read_bytes(path, limits.LISTING_BYTES, "run record"), Place(str(path))
    try:
        data = json.loads(content)
        newer = data["format"] == FORMAT and data["format_version"] > FORMAT_VERSION
        if data["format"] == FORMAT and not newer:
            return RunRecord(path, data)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        newer = False
    if newer:
        raise InputError(
            f"the run record has format version {data['format_version']}.", "Upgrade simqke to read it.", place
        )
    raise InputError("this is not a whole simqke run record.", "Name the NAME.json that a run wrote.", place)
