"""Deciding a spectrum's kind, unit, axis and damping, from its file's header and the user's options."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.messages import Message
from simqke.core.remedies import Remedy
from simqke.core.text import Text
from simqke.core.units import lookup_multiple, unit_text
from simqke.formats.headings import StatedUnit, normalize_text
from simqke.formats.targets.format import Axis, CandidateSpectrum, HeaderSetting, TargetReadOptions, Value, unique_value
from simqke.formats.targets.labels import kind_for_time_power

AXES = {  # by the values of --target-axis
    "period": Axis("period"),
    "frequency": Axis("frequency"),
    "period-ms": Axis("period", 1e-3),
    "rad/s": Axis("frequency", 1 / (2 * math.pi)),
}
_AXIS_UNITS = {1e-3: "ms", 1e3: "kHz", 1 / (2 * math.pi): "rad/s"}  # by their size in s or Hz
_LONGEST_USUAL_PERIOD = 20.0  # s
_OTHER_QUANTITY = r"\b(?:log\w*|l[ng](?:p?s[aevd])?|fas|psd|fourier|power)\b"
_OPTIONS = {
    "kind": "--target-kind",
    "unit": "--target-units",
    "axis": "--target-axis",
    "axis's unit": "--target-axis",
    "damping": "--damping",
}


def stated_unit_text(unit: StatedUnit) -> str:
    return unit_text(unit.unit, unit.size, unit.power) if unit.unit else "a unit with a factor"


class SpectrumSettings:
    """How a spectrum's numbers are to be understood. Its header is weighed against the options, setting by setting.

    The kind ("sa", "sv" or "sd") and the axis must be known, and the damping is 5 % unless stated.
    """

    def __init__(self, text: Text, spectrum: CandidateSpectrum, options: TargetReadOptions) -> None:
        self._text = text
        self._place = text.place(max(0, spectrum.lines[0] - 1))  # for errors that have no line of their own
        self._origins: dict[str, str] = {}  # where each setting came from that the header does not state for certain
        if re.search(_OTHER_QUANTITY, normalize_text(spectrum.heading)) and not spectrum.logarithm:
            problem = f"the column '{spectrum.heading}' does not hold the values of a response spectrum."
            remedy = "Give Sa, Sv or Sd, or a logarithm headed as in ln Sa (g) or log10 Sa (g)."
            raise InputError(problem, remedy, self._place)
        self.unit = self._unit(spectrum.unit, options.units)
        self.kind = self._kind(spectrum, options.kind)
        self.axis = self._axis(spectrum, AXES[options.axis] if options.axis else None)
        self.axis_unit = _AXIS_UNITS.get(self.axis.unit_size or 1, "s" if self.axis.name == "period" else "Hz")
        self.damping = self._damping(spectrum, options.damping)
        is_in_file = any(each.line is not None or each.certain for each in spectrum.damping)
        self.damping_is_assumed = options.damping is None and not is_in_file

    def describe(self, periods: Floats) -> list[str]:
        """Phrases on the points at these periods (s), their ordinates and their damping."""
        origin = defaultdict(str, {name: f" ({source})" for name, source in self._origins.items()})
        span = f"{periods.size} points from {periods[0]:.4g} to {periods[-1]:.4g} s"
        abscissas = "periods" if self.axis.name == "period" else "frequencies"
        unit = "of unknown unit"
        if self.unit and self.unit.unit and self.unit.unit.known:
            unit = f"in {stated_unit_text(self.unit)}{origin['unit']}"
        return [
            f"{span}, as {abscissas} in {self.axis_unit}{origin['axis']}",
            f"{self.kind.capitalize()}{origin['kind']} {unit}",
            f"damping {100 * self.damping:g} %{origin['damping']}",
        ]

    def _unit(self, header: Sequence[HeaderSetting[StatedUnit]], option: str | None) -> StatedUnit | None:
        given = None
        if option is not None:
            found = lookup_multiple(option)
            if found is None:
                raise InputError(f"{option!r} is not a unit.", "Use one such as g, m/s2, gal, cm/s, kine or mm.")
            given = StatedUnit(*found)
            header = [setting for setting in header if setting.value.unit]  # the option explains one such as "g x 1000"
        if unique_value(header) is None and not any(setting.certain for setting in header):
            header = []  # a title that names several units says nothing of this column
        return self._resolve("unit", header, given, stated_unit_text)

    def _kind(self, spectrum: CandidateSpectrum, given: str | None) -> str:
        """The unit implies a kind, so one that a title only mentions counts where there is no unit."""
        trust_titles = self.unit is None and unique_value(spectrum.kind) is not None
        header = [setting for setting in spectrum.kind if setting.certain or trust_titles]
        if self.unit is None:
            if kind := self._resolve("kind", header, given, str.capitalize):
                return kind
            raise self._missing("kind", "Sa, Sv or Sd", Remedy({"units": "g"}, "if it is Sa in g"))
        unit, kind_of_unit = stated_unit_text(self.unit), kind_for_time_power(self.unit.power)
        is_headed_sd = unique_value(header) == "sd" and not re.search(r"displ|sde", normalize_text(spectrum.heading))
        if is_headed_sd and kind_of_unit == "sa":
            if given != "sa":
                raise InputError(
                    f"Sd in {unit} is no displacement. In Eurocode 8, Sd is the design acceleration.",
                    "If that is meant, head it Sa or give --target-kind sa. "
                    "Motions are usually fitted to the elastic Se.",
                    self._place,
                ).suggesting(Remedy({"kind": "sa"}, "if the design spectrum is meant"))
            header = []
        kind = self._resolve("kind", header, given, str.capitalize)
        if kind and kind != kind_of_unit:
            problem = f"the unit, {unit}, does not fit a spectrum of {kind.capitalize()}."
            raise InputError(problem, "Correct the heading or the options.", self._place)
        return kind_of_unit

    def _axis(self, spectrum: CandidateSpectrum, given: Axis | None) -> Axis:
        names = [HeaderSetting(setting.value.name, setting.line, setting.certain) for setting in spectrum.axis]
        name = self._resolve("axis", names, given.name if given else None, str)
        if name is None:
            readings = [
                Remedy({"axis": "period"}, "if they are periods in s"),
                Remedy({"axis": "frequency"}, "if they are frequencies in Hz"),
            ]
            if np.any(np.isfinite(spectrum.abscissas) & (spectrum.abscissas > _LONGEST_USUAL_PERIOD)):
                readings.reverse()
            raise self._missing("axis", "periods or frequencies", *readings)
        sizes = [
            HeaderSetting(setting.value.unit_size, setting.line, setting.certain)
            for setting in spectrum.axis
            if setting.value.name == name and setting.value.unit_size
        ]
        given_size = given.unit_size if given else None
        size = self._resolve("axis's unit", sizes, given_size, lambda size: _AXIS_UNITS.get(size, "s or Hz"))
        return Axis(name, size)

    def _damping(self, spectrum: CandidateSpectrum, given: float | None) -> float:
        damping = self._resolve("damping", spectrum.damping, given, lambda ratio: f"{100 * ratio:g} %")
        if damping is not None:
            return damping
        self._origins["damping"] = "assumed"
        if spectrum.unclear_damping_line is not None:
            place = self._text.place(spectrum.unclear_damping_line)
            remedy = Remedy({"damping": 0.05}, "if that is right, or else give the ratio")
            Message(f"{place} may give the damping, but 5 % is assumed.", remedy, kind="damping").log()
        return 0.05

    def _resolve(
        self, name: str, header: Sequence[HeaderSetting[Value]], given: Value | None, show: Callable[[Value], str]
    ) -> Value | None:
        """The value of the setting `name`, or None if neither the `header` nor the option's value `given` has one.

        What the header says for certain hides what it only suggests. An option that contradicts a certain header is
        refused, and one that overrides an uncertain header draws a warning. `show` formats a value for messages.
        """
        certain = [setting for setting in header if setting.certain]
        stated = {setting.value: setting for setting in certain or header}
        option = _OPTIONS[name]
        if given is not None and list(stated) != [given]:
            self._origins[name] = option
        if not stated or given in stated:
            return given
        first = next(iter(stated.values()))
        place = self._place if first.line is None else self._text.place(first.line)
        if given is not None:
            if first.certain:
                problem = f"the header and {option} give the {name} differently: {show(first.value)} and {show(given)}."
                error = InputError(problem, "Leave out the option, or correct the header.", place)
                raise error.suggesting(Remedy({option.removeprefix("--").removeprefix("target-"): None}))
            if first.line is not None:
                Message(f"{place} speaks of {show(first.value)}, but {option} is taken.", kind="overridden").log()
            return given
        if len(stated) > 1:
            problem = f"the {name} can be read as {' or as '.join(map(show, stated))}."
            form = ", as a ratio" if name == "damping" else ""
            error = InputError(problem, f"Say which with {option}{form}.", place)
            ratios = [value for value in stated if isinstance(value, float) and name == "damping"]
            ratios.sort(key=lambda ratio: abs(ratio - 0.05))
            raise error.suggesting(*(Remedy({name: ratio}, f"for {100 * ratio:g} % damping") for ratio in ratios))
        if not first.certain:
            self._origins[name] = "assumed" if first.line is None else f"from line {place.line}"
        return first.value

    def _missing(self, name: str, choices: str, *suggestions: Remedy) -> InputError:
        """The error for a setting that nothing gives."""
        remedy = f"Say so with {_OPTIONS[name]}, or head the columns as in: period_s, sa_g"
        error = InputError(f"the file does not say whether it holds {choices}.", remedy, self._place)
        return error.suggesting(*suggestions)
