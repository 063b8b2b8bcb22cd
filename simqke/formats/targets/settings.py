"""Deciding a spectrum's kind, unit, axis and damping, from its file's header and the user's options."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.core.text import Text
from simqke.core.units import lookup_multiple, unit_text
from simqke.formats.headings import StatedUnit, normalize_text
from simqke.formats.targets.format import (
    Axis,
    CandidateSpectrum,
    HeaderSetting,
    TargetReadOptions,
    Value,
    unique_value,
)
from simqke.formats.targets.labels import kind_for_time_power

AXES = {  # by the values of --target-axis
    "period": Axis("period"),
    "frequency": Axis("frequency"),
    "period-ms": Axis("period", 1e-3),
    "rad/s": Axis("frequency", 1 / (2 * math.pi)),
}
AXIS_UNITS = {1e-3: "ms", 1e3: "kHz", 1 / (2 * math.pi): "rad/s"}  # by their size in s or Hz
_LONGEST_USUAL_PERIOD = 20.0  # s
_OPTIONS = {
    "kind": "--target-kind",
    "unit": "--target-units",
    "axis": "--target-axis",
    "axis's unit": "--target-axis",
    "damping": "--damping",
}


class SpectrumSettings(NamedTuple):
    """How a spectrum's numbers are to be understood."""

    kind: str  # "sa", "sv" or "sd"
    unit: StatedUnit | None
    axis: Axis
    damping: float
    damping_is_assumed: bool  # no line of the file gives it, and no option
    origins: dict[str, str]  # for a setting that the header does not state for certain, where it came from

    def origin(self, name: str) -> str:
        """A remark to print after the setting with this name, such as " (assumed)". It may be empty."""
        return f" ({self.origins[name]})" if name in self.origins else ""


def resolve_settings(text: Text, spectrum: CandidateSpectrum, options: TargetReadOptions) -> SpectrumSettings:
    """The spectrum's settings. The kind and the axis must be known, and the damping is 5 % unless stated."""
    resolver = _Resolver(text, text.place(max(0, spectrum.lines[0] - 1)))
    is_other = re.search(r"\b(?:log\w*|l[ng](?:p?s[aevd])?|fas|psd|fourier|power)\b", normalize_text(spectrum.heading))
    if is_other and not spectrum.logarithm:
        problem = f"the column '{spectrum.heading}' does not hold the values of a response spectrum."
        raise InputError(
            problem, "Give Sa, Sv or Sd, or a logarithm headed as in ln Sa (g) or log10 Sa (g).", resolver.place
        )
    unit = _unit(resolver, spectrum, options)
    kind = _kind(resolver, spectrum, options, unit)
    axis = _axis(resolver, spectrum, options)
    damping = resolver.resolve("damping", spectrum.damping, options.damping, lambda ratio: f"{100 * ratio:g} %")
    is_assumed = options.damping is None and all(each.line is None and not each.certain for each in spectrum.damping)
    if damping is None:
        damping = 0.05
        resolver.origins["damping"] = "assumed"
        if spectrum.unclear_damping_line is not None:
            place = text.place(spectrum.unclear_damping_line)
            remedy = Remedy({"damping": damping}, "if that is right, or else give the ratio")
            Message(f"{place} may give the damping, but 5 % is assumed.", remedy, kind="damping").log()
    return SpectrumSettings(kind, unit, axis, damping, is_assumed, resolver.origins)


def stated_unit_text(unit: StatedUnit) -> str:
    """The unit as a message shows it."""
    return unit_text(unit.unit, unit.size, unit.power) if unit.unit else "a unit with a factor"


class _Resolver:
    """Weighs the header against the options, one setting at a time, and notes where each value came from."""

    def __init__(self, text: Text, place: Place) -> None:
        self.text = text
        self.place = place  # the line above the spectrum, for errors that have no line of their own
        self.origins: dict[str, str] = {}

    def resolve(
        self, name: str, header: Sequence[HeaderSetting[Value]], given: Value | None, show: Callable[[Value], str]
    ) -> Value | None:
        """The value of the setting `name`, or None if neither the `header` nor the option's value `given` has one.

        What the header says for certain hides what it only suggests. `show` formats a value for messages.
        """
        certain = [setting for setting in header if setting.certain]
        stated = {setting.value: setting for setting in certain or header}
        if given is not None:
            self._check_option(name, stated, given, show)
            return given
        if not stated:
            return None
        first = next(iter(stated.values()))
        if len(stated) > 1:
            problem = f"the {name} can be read as {' or as '.join(map(show, stated))}."
            form = ", as a ratio" if name == "damping" else ""
            error = InputError(problem, f"Say which with {_OPTIONS[name]}{form}.", self._place_of(first))
            ratios = [value for value in stated if isinstance(value, float) and name == "damping"]
            ratios.sort(key=lambda ratio: abs(ratio - 0.05))
            raise error.suggesting(*(Remedy({name: ratio}, f"for {100 * ratio:g} % damping") for ratio in ratios))
        if not first.certain:
            self.origins[name] = "assumed" if first.line is None else f"from line {self._place_of(first).line}"
        return first.value

    def missing(self, name: str, choices: str, *suggestions: Remedy) -> InputError:
        """The error for a setting that nothing gives."""
        remedy = f"Say so with {_OPTIONS[name]}, or head the columns as in: period_s, sa_g"
        error = InputError(f"the file does not say whether it holds {choices}.", remedy, self.place)
        return error.suggesting(*suggestions)

    def _check_option(
        self, name: str, stated: dict[Value, HeaderSetting[Value]], given: Value, show: Callable[[Value], str]
    ) -> None:
        """Refuse an option that contradicts a certain header, and warn of one that overrides an uncertain header."""
        if list(stated) == [given]:
            return
        option = _OPTIONS[name]
        self.origins[name] = option
        if not stated or given in stated:
            return
        first = next(iter(stated.values()))
        if first.certain:
            problem = f"the header and {option} give the {name} differently: {show(first.value)} and {show(given)}."
            error = InputError(problem, "Leave out the option, or correct the header.", self._place_of(first))
            raise error.suggesting(Remedy({option.removeprefix("--").removeprefix("target-"): None}))
        if first.line is not None:
            problem = f"{self._place_of(first)} speaks of {show(first.value)}, but {option} is taken."
            Message(problem, kind="overridden").log()

    def _place_of(self, setting: HeaderSetting[Value]) -> Place:
        return self.place if setting.line is None else self.text.place(setting.line)


def _unit(resolver: _Resolver, spectrum: CandidateSpectrum, options: TargetReadOptions) -> StatedUnit | None:
    header = list(spectrum.unit)
    given = None
    if options.units is not None:
        found = lookup_multiple(options.units)
        if found is None:
            raise InputError(f"{options.units!r} is not a unit.", "Use one such as g, m/s2, gal, cm/s, kine or mm.")
        given = StatedUnit(*found)
        header = [setting for setting in header if setting.value.unit]  # the option explains one such as "g x 1000"
    if unique_value(header) is None and not any(setting.certain for setting in header):
        header = []  # a title that names several units says nothing of this column
    return resolver.resolve("unit", header, given, stated_unit_text)


def _kind(resolver: _Resolver, spectrum: CandidateSpectrum, options: TargetReadOptions, unit: StatedUnit | None) -> str:
    """Sa, Sv or Sd. The unit implies one, so a kind that a title only mentions counts where there is no unit."""
    trust_titles = unit is None and unique_value(spectrum.kind) is not None
    header = [setting for setting in spectrum.kind if setting.certain or trust_titles]
    if unit and _is_design_acceleration(spectrum.heading, unique_value(header), unit):
        if options.kind != "sa":
            raise InputError(
                f"Sd in {stated_unit_text(unit)} is no displacement. In Eurocode 8, Sd is the design acceleration.",
                "If that is meant, head it Sa or give --target-kind sa. Motions are usually fitted to the elastic Se.",
                resolver.place,
            ).suggesting(Remedy({"kind": "sa"}, "if the design spectrum is meant"))
        header = []
    kind = resolver.resolve("kind", header, options.kind, str.capitalize)
    if unit is None:
        if not kind:
            raise resolver.missing("kind", "Sa, Sv or Sd", Remedy({"units": "g"}, "if it is Sa in g"))
        return kind
    kind_of_unit = kind_for_time_power(unit.power)
    if kind and kind != kind_of_unit:
        problem = f"the unit, {stated_unit_text(unit)}, does not fit a spectrum of {kind.capitalize()}."
        raise InputError(problem, "Correct the heading or the options.", resolver.place)
    return kind_of_unit


def _is_design_acceleration(heading: str, kind: str | None, unit: StatedUnit) -> bool:
    """Whether the column is headed Sd but holds accelerations, as Eurocode 8's design spectrum does."""
    return (
        kind == "sd"
        and kind_for_time_power(unit.power) == "sa"
        and not re.search(r"displ|sde", normalize_text(heading))
    )


def _axis(resolver: _Resolver, spectrum: CandidateSpectrum, options: TargetReadOptions) -> Axis:
    given = AXES[options.axis] if options.axis else None
    names = [HeaderSetting(setting.value.name, setting.line, setting.certain) for setting in spectrum.axis]
    name = resolver.resolve("axis", names, given.name if given else None, str)
    if name is None:
        readings = [
            Remedy({"axis": "period"}, "if they are periods in s"),
            Remedy({"axis": "frequency"}, "if they are frequencies in Hz"),
        ]
        if np.any(np.isfinite(spectrum.abscissas) & (spectrum.abscissas > _LONGEST_USUAL_PERIOD)):
            readings.reverse()
        raise resolver.missing("axis", "periods or frequencies", *readings)
    sizes = [
        HeaderSetting(setting.value.unit_size, setting.line, setting.certain)
        for setting in spectrum.axis
        if setting.value.name == name and setting.value.unit_size
    ]
    unit_size = resolver.resolve(
        "axis's unit", sizes, given.unit_size if given else None, lambda size: AXIS_UNITS.get(size, "s or Hz")
    )
    return Axis(name, unit_size)
