"""A saved reply of the U.S. Geological Survey's service for ASCE 7-22, with its multi-period spectra."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.units import G
from simqke.formats.choices import select_one
from simqke.formats.headings import StatedUnit
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.format import Axis, CandidateSpectrum, HeaderSetting, TargetFormat, TargetReadOptions

_KEYS = {"mce": "multiPeriodMCErSpectrum", "design": "multiPeriodDesignSpectrum"}  # in the reply, by hazard level
_NAMES = {"mce": "MCE_R", "design": "design"}


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    spectra, long_period = _parse_reply(source.text.content)
    if options.vertical:
        raise InputError("a multi-period spectrum is a horizontal one.", "Give the vertical spectrum as a table.")
    choices = {number: f"{_NAMES[level]} ({level})" for number, level in enumerate(spectra, 1)}
    level = list(spectra)[select_one(choices, options.column or 1, None, options.column_option) - 1]
    periods, ordinates = spectra[level]
    spectrum = CandidateSpectrum(
        number=1,
        heading=_NAMES[level],
        abscissas=periods,
        ordinates=ordinates,
        lines=[0] * periods.size,
        axis=[HeaderSetting(Axis("period", 1.0), 0)],
        kind=[HeaderSetting("sa", 0)],
        unit=[HeaderSetting(StatedUnit(G, 2), 0)],
        damping=[HeaderSetting(0.05, 0)],
    )
    options = options._replace(column=None, interpolation=options.interpolation or "linear")
    target = build_target(source.text, [spectrum], options, long_period)
    chosen = f"the {_NAMES[level]} spectrum"
    if level == "mce" and "design" in spectra:
        chosen += " (for the design spectrum give --target-column design)"
    return replace(target, level=level, understood=f"{chosen}; {target.understood}")


def _parse_reply(content: str) -> tuple[dict[str, Floats], float | None]:
    """The periods and ordinates for each hazard level, as two rows, and the long-period transition period TL (s)."""
    try:
        reply = json.loads(content)
        data: dict[str, Any] = reply.get("response", reply)["data"]
        spectra = {
            level: np.array([data[key]["periods"], data[key]["ordinates"]], dtype=float).reshape(2, -1)
            for level, key in _KEYS.items()
            if data.get(key)
        }
        long_period = float(data["tl"]) if data.get("tl") else None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        spectra = {}
    if not spectra or not all(points.size for points in spectra.values()):
        remedy = f"A USGS reply for ASCE 7-22 has response.data.{_KEYS['mce']}, with periods and ordinates."
        raise InputError("this JSON file holds no whole multi-period spectrum.", remedy)
    return spectra, long_period


FORMAT = TargetFormat(
    "USGS reply",
    "ASCE 7-22's multi-period MCE_R spectrum, or with `--target-column design` the design one",
    lambda source: source.text.content[:1000].lstrip().startswith("{"),
    _read,
)
