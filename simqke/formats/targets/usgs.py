"""A saved reply of the U.S. Geological Survey's service for ASCE 7-22, with its multi-period spectra."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.core.units import G
from simqke.formats.choices import named_among
from simqke.formats.headings import Named
from simqke.formats.source import InputFile
from simqke.formats.targets.format import Axis, Given, Offered, Said, TargetFormat
from simqke.formats.targets.settle import choose_target

_SPECTRA = {"multiPeriodMCErSpectrum": ("MCE_R", "mce"), "multiPeriodDesignSpectrum": ("design", "design")}


def _read(source: InputFile, given: Given) -> Target:
    text = source.text
    try:
        reply = json.loads(text.content)
        data: dict[str, Any] = reply.get("response", reply)["data"]
        held = {
            names: np.array([data[key]["periods"], data[key]["ordinates"]], dtype=float).reshape(2, -1)
            for key, names in _SPECTRA.items()
            if data.get(key)
        }
        long_period = float(data["tl"]) if data.get("tl") else None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        held = {}
    if not held or not all(each.size for each in held.values()):
        remedy = f"A USGS reply for ASCE 7-22 has response.data.{next(iter(_SPECTRA))}, with periods and ordinates."
        raise InputError("this JSON file holds no whole multi-period spectrum.", remedy)
    if given.vertical:
        raise InputError("a multi-period spectrum is a horizontal one.", "Give the vertical spectrum as a table.")
    choices = {number: f"{name} ({level})" for number, (name, level) in enumerate(held, 1)}
    (name, level), points = list(held.items())[named_among(choices, given.column or 1, None, given.column_option) - 1]
    settings = [Said(Axis("period", 1.0), 0)], [Said("sa", 0)], [Said(Named(G, 2), 0)], [Said(0.05, 0)]
    offer = Offered(1, name, points[0], points[1], [0] * points.shape[1], *settings)
    given = given._replace(column=None, interpolation=given.interpolation or "linear")
    target = choose_target(text, [offer], given, long_period)
    other = " (for the design spectrum give --target-column design)" * (level == "mce" and len(held) > 1)
    return replace(target, level=level, understood=f"the {name} spectrum{other}; {target.understood}")


FORMAT = TargetFormat(
    "USGS reply",
    "ASCE 7-22's multi-period MCE_R spectrum, or with `--target-column design` the design one",
    lambda source: source.text.content[:1000].lstrip().startswith("{"),
    _read,
)
