"""A saved reply of the U.S. Geological Survey's service for ASCE 7, with its multi-period or two-period spectra."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import Target
from simqke.formats.choices import select_one
from simqke.formats.source import InputFile
from simqke.formats.targets.build import build_target
from simqke.formats.targets.format import HeaderSetting, TargetFormat, TargetReadOptions, sa_in_g
from simqke.standards import asce7

# The keys of the spectra in the reply, by hazard level. A reply for ASCE 7-22 has both kinds; older ones, the second.
_KEYS = {
    "multi-period": {"mce": "multiPeriodMCErSpectrum", "design": "multiPeriodDesignSpectrum"},
    "two-period": {"mce": "twoPeriodMCErSpectrum", "design": "twoPeriodDesignSpectrum"},
}
_NAMES = {"mce": "MCE_R", "design": "design"}


def _read(source: InputFile, options: TargetReadOptions) -> Target:
    form, spectra, long_period = _parse_reply(source.text.content)
    if options.vertical:
        raise InputError(f"a {form} spectrum is a horizontal one.", "Give the vertical spectrum as a table.")
    choices = {number: f"{_NAMES[level]} ({level})" for number, level in enumerate(spectra, 1)}
    level = list(spectra)[select_one(choices, options.column or 1, None, options.column_option) - 1]
    periods, ordinates = spectra[level]
    spectrum = sa_in_g(_NAMES[level], periods, ordinates, [0] * periods.size, 0)
    spectrum = spectrum._replace(damping=[HeaderSetting(0.05, 0)])
    interpolation = options.interpolation or ("linear" if form == "multi-period" else "log")
    as_table = options._replace(column=None, interpolation=interpolation)
    target = build_target(source.text, [spectrum], as_table, long_period)
    chosen = f"the {_NAMES[level]} spectrum"
    if form == "two-period":
        chosen = f"the two-period {_NAMES[level]} spectrum"
        if options.interpolation is None:
            target = _with_linear_ramp(target)
    if level == "mce" and "design" in spectra:
        chosen += " (for the design spectrum give --target-column design)"
    return replace(target, level=level, understood=f"{chosen}; {target.understood}")


def _with_linear_ramp(table: Target) -> Target:
    """A two-period spectrum, which is straight on linear axes up to its plateau and on log-log axes from there on."""
    linear = asce7.multi_period(table)
    plateau_start = table.periods[table.accelerations.argmax()]
    on_ramp = linear.periods < plateau_start
    beyond = table.periods >= plateau_start
    return replace(
        table,
        periods=np.append(linear.periods[on_ramp], table.periods[beyond]),
        accelerations=np.append(linear.accelerations[on_ramp], table.accelerations[beyond]),
        usual_range=linear.usual_range,
    )


def _parse_reply(content: str) -> tuple[str, dict[str, Floats], float | None]:
    """The form of the spectra, the points for each hazard level, and the long-period transition period TL (s)."""
    try:
        reply = json.loads(content)
        data: dict[str, Any] = reply.get("response", reply)["data"]
        form = "multi-period" if any(map(data.get, _KEYS["multi-period"].values())) else "two-period"
        spectra = {level: _points(data[key]) for level, key in _KEYS[form].items() if data.get(key)}
        long_period = float(data["tl"]) if data.get("tl") else None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        spectra = {}
    if not spectra or not all(points.size for points in spectra.values()):
        remedy = (
            "A USGS reply has multiPeriodMCErSpectrum or twoPeriodMCErSpectrum in response.data. "
            "If it gives only the parameters, name the target as in asce7:SMS=1.5,SM1=0.75,TL=8."
        )
        raise InputError("this JSON file holds no whole multi-period or two-period spectrum.", remedy)
    return form, spectra, long_period


def _points(spectrum: Any) -> Floats:
    """The periods and the ordinates as two rows. A reply gives them as two lists, or as a list of pairs."""
    if isinstance(spectrum, dict):
        return np.array([spectrum["periods"], spectrum["ordinates"]], dtype=float).reshape(2, -1)
    return np.array([(period, ordinate) for period, ordinate in spectrum], dtype=float).T


FORMAT = TargetFormat(
    "USGS reply",
    "ASCE 7's MCE_R spectrum, or with `--target-column design` the design one: multi-period, or else two-period",
    lambda source: source.text.content[:1000].lstrip().startswith("{"),
    _read,
)
