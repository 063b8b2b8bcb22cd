"""From the spectra that a file offers, and the options, to one target."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simqke.core import limits
from simqke.core.arrays import Floats
from simqke.core.errors import InputError
from simqke.core.targets import KINDS, Target
from simqke.core.text import Text
from simqke.core.units import UNKNOWN, lookup_multiple, spelt
from simqke.formats.choices import all_named, listed
from simqke.formats.headings import Named, words
from simqke.formats.targets.format import Axis, Given, Offered, Said, Setting
from simqke.standards import asce7

log = logging.getLogger("simqke")

AXES = {
    "period": Axis("period"),
    "frequency": Axis("frequency"),
    "period-ms": Axis("period", 1e-3),
    "rad/s": Axis("frequency", 1 / (2 * math.pi)),
}
_AXIS_UNITS = {1e-3: "ms", 1e3: "kHz", 1 / (2 * math.pi): "rad/s"}
_SAME_CORNER = 0.01  # how far apart rounding may put the two values at a repeated period


def choose_target(text: Text, offers: list[Offered], given: Given, long_period: float | None = None) -> Target:
    """The target, with an account of its settings. `long_period` is the TL (s) of a multi-period spectrum."""
    offer = _pick(text, offers, given)
    settle = _Settler(text, offer.lines[0] - 1)
    if re.search(r"\b(?:log\w*|ln|fas|psd|fourier|power)\b", words(offer.heading)):
        problem = f"the column '{offer.heading}' does not hold the values of a response spectrum."
        raise InputError(problem, "Give Sa, Sv or Sd themselves.", settle.place)
    kind, named = _kind_and_unit(settle, offer, given)
    axis = _axis(settle, offer, given)
    damping = settle("damping", "--damping", offer.damping, given.damping, lambda ratio: f"{100 * ratio:g} %")
    if damping is None and offer.doubt is not None:
        log.warning(f"{text.place(offer.doubt)} may give the damping, but 5 % is assumed: see --damping.")
    periods, values = _points(text, offer, kind, axis)
    unit, size = (named.unit or UNKNOWN, named.size) if named else (UNKNOWN, 1.0)
    target = Target.from_table(periods, values * size, kind, unit, 0.05 if damping is None else damping, text.name)
    is_multi_period = kind == "sa" and np.array_equal(periods.round(6), asce7.MULTI_PERIODS)
    is_linear = given.interpolation == "linear" or (is_multi_period and not given.interpolation)
    if is_linear:
        dense = asce7.multi_period(target, long_period=long_period)
        target = dense if is_multi_period else replace(dense, usual_range=None)
    if re.search(r"\bmce ?r?\b", heading := words(offer.heading)) and not re.search(r"design|2/3|\bde\b|dbe", heading):
        target = replace(target, level="mce")
    written = f"{'periods' if axis.name == 'period' else 'frequencies'} in "
    written += _AXIS_UNITS.get(axis.size or 1, "s" if axis.name == "period" else "Hz")
    parts = (
        f"column {offer.number}{f' ({offer.heading})' * bool(offer.heading)}" * (len(offers) > 1),
        f"{periods.size} points from {periods[0]:.4g} to {periods[-1]:.4g} s, as {written}{settle.origin('axis')}",
        f"{kind.capitalize()}{settle.origin('kind')} "
        + (f"in {_spelt(named)}{settle.origin('unit')}" if named and unit.known else "of unknown unit"),
        f"damping {100 * target.damping:g} %{' (assumed)' if damping is None else settle.origin('damping')}",
        ("interpolated linearly" + ", as an ASCE 7-22 multi-period spectrum" * is_multi_period) * is_linear,
    )
    return replace(target, understood="; ".join(filter(None, parts)))


def _pick(text: Text, offers: list[Offered], given: Given) -> Offered:
    """The spectrum that the options select. Of the kinds that `simqke spectrum` writes, the pseudo-acceleration."""
    place, found = text.place(max(0, offers[0].lines[0] - 1)), offers
    if given.column is not None and (len(offers) > 1 or isinstance(given.column, int)):
        numbers = all_named({each.number: each.heading for each in offers}, given.column, place, given.column_option)
        found = [each for each in offers if each.number in numbers]
    elif given.vertical:
        found = [
            each for each in found if re.search(r"\bvert|\bu-?d\b|\bv\b|\bsve\b|竖|鉛直", words(each.heading))
        ] or found
    dampings = [_agreed(each.damping) for each in found]
    if several := len(set(dampings) - {None}) > 1:
        found = [each for each, own in zip(found, dampings, strict=True) if own is not None and own == given.damping]
        if not found:
            held = ", ".join(f"{each:g}" for each in dict.fromkeys(dampings) if each is not None)
            raise InputError(f"the file holds dampings of {held[:200]}.", "Select from them with --damping.", place)
    elif given.damping in dampings and None in dampings:
        found = [each for each, own in zip(found, dampings, strict=True) if own is not None or given.damping is None]
    if len(found) > 1 and (several or len(set(dampings)) == 1):
        alike = [each for each in found if _agreed(each.kind) == (given.kind or "sa")]
        rivals = [each for each in found if _agreed(each.kind) is None and (each.unit or not each.heading)]
        pseudo = [each for each in alike if words(each.heading).startswith("ps")]
        is_pair = len(pseudo) == 1 and len({words(each.heading).removeprefix("p") for each in alike}) == 1
        found = (pseudo if is_pair else alike) + rivals if alike else found
    if len(found) > 1:
        choices = listed({each.number: each.heading for each in found})
        raise InputError(
            f"the file holds {len(found)} spectra.", f"Select with {given.column_option}: {choices}.", place
        )
    return found[0]


def _agreed(said: Sequence[Said[Setting]]) -> Setting | None:
    """The one value that is said."""
    values = {each.value for each in said}
    return values.pop() if len(values) == 1 else None


class _Settler:
    """Settles each setting between the file and the options, and remembers where it came from."""

    def __init__(self, text: Text, line: int) -> None:
        self.text, self.place, self._origins = text, text.place(max(0, line)), dict[str, str]()

    def __call__(
        self,
        what: str,
        option: str,
        said: Sequence[Said[Setting]],
        given: Setting | None,
        show: Callable[[Setting], str],
    ) -> Setting | None:
        found = {each.value: each for each in [each for each in said if each.firm] or said}
        first = next(iter(found.values()), None)
        if first is None or (given in found and len(found) > 1):
            self._origins[what] = f" ({option})" * (given is not None)
            return given
        place = self.place if first.line is None else self.text.place(first.line)
        if given is not None and given not in found:
            if first.firm:
                problem = f"the header and {option} give the {what} differently: {show(first.value)} and {show(given)}."
                raise InputError(problem, "Leave out the option, or correct the header.", place)
            if first.line is not None:
                log.warning(f"{place} speaks of {show(first.value)}, but {option} is taken.")
            self._origins[what] = f" ({option})"
            return given
        if len(found) > 1:
            problem = f"the {what} can be read as {' or as '.join(map(show, found))}."
            raise InputError(problem, f"Say which with {option}{', as a ratio' * (what == 'damping')}.", place)
        if not first.firm and given is None:
            self._origins[what] = " (assumed)" if first.line is None else f" (from line {first.line + 1})"
        return first.value

    def origin(self, what: str) -> str:
        return self._origins.get(what, "")

    def ask(self, what: str, option: str) -> InputError:
        remedy = f"Say so with {option}, or head the columns as in: period_s, sa_g"
        return InputError(f"the file does not say whether it holds {what}.", remedy, self.place)


def _spelt(named: Named) -> str:
    return spelt(named.unit, named.size, named.power) if named.unit else "a unit with a factor"


def _kind_and_unit(settle: _Settler, offer: Offered, given: Given) -> tuple[str, Named | None]:
    typed = None if given.units is None else lookup_multiple(given.units)
    if given.units is not None and typed is None:
        raise InputError(f"{given.units!r} is not a unit.", "Use one such as g, m/s2, gal, cm/s, kine or mm.")
    units = [each for each in offer.unit if each.value.unit or typed is None]
    if len({each.value for each in units}) > 1 and not any(each.firm for each in units):
        units = []  # a title that names several
    named = settle("unit", "--target-units", units, typed and Named(*typed), _spelt)
    said = [each for each in offer.kind if each.firm or (named is None and _agreed(offer.kind) is not None)]
    if named and named.power == 2 and _agreed(said) == "sd" and not re.search(r"displ|sde", words(offer.heading)):
        if given.kind != "sa":
            problem = f"Sd in {_spelt(named)} is no displacement. In Eurocode 8, Sd is the design acceleration."
            remedy = (
                "If that is meant, head it Sa or give --target-kind sa. Motions are usually fitted to the elastic Se."
            )
            raise InputError(problem, remedy, settle.place)
        said = []
    kind = settle("kind", "--target-kind", said, given.kind, str.capitalize) or (named and KINDS[2 - named.power])
    if not kind:
        raise settle.ask("Sa, Sv or Sd", "--target-kind")
    if named and KINDS[2 - named.power] != kind:
        problem = f"the unit, {_spelt(named)}, does not fit a spectrum of {kind.capitalize()}."
        raise InputError(problem, "Correct the heading or the options.", settle.place)
    return kind, named


def _axis(settle: _Settler, offer: Offered, given: Given) -> Axis:
    typed = AXES[given.axis] if given.axis else None
    names = [Said(each.value.name, each.line, each.firm) for each in offer.axis]
    name = settle("axis", "--target-axis", names, typed and typed.name, str)
    if name is None:
        raise settle.ask("periods or frequencies", "--target-axis")
    sizes = [
        Said(axis.size, each.line, each.firm) for each in offer.axis if (axis := each.value).name == name and axis.size
    ]
    return Axis(name, settle("axis's unit", "--target-axis", sizes, typed and typed.size, _axis_unit))


def _axis_unit(size: float | None) -> str:
    return _AXIS_UNITS.get(size or 1, "s or Hz")


def _points(text: Text, offer: Offered, kind: str, axis: Axis) -> tuple[Floats, Floats]:
    """Rising periods (s), each once, and their values."""
    kept = ~(np.isnan(offer.along) & np.isnan(offer.values))
    along, values, lines = offer.along[kept], offer.values[kept], np.array(offer.lines)[kept]

    def refuse(wrong: NDArray[np.bool_], shown: Floats, problem: str, remedy: str = "It must be positive.") -> None:
        if wrong.any():
            raise InputError(problem.format(shown[wrong.argmax()]), remedy, text.place(int(lines[wrong.argmax()])))

    refuse(np.isnan(along) | ~np.isfinite(values), along, "a value is missing.", "Fill it in, or delete the row.")
    is_peak = np.isinf(along)
    refuse(
        (along < limits.MAGNITUDES[0]) & ((along != 0) | (axis.name == "frequency")),
        along,
        f"the {axis.name} is {{:g}}.",
    )
    refuse((values <= 0) & ~((along == 0) & (kind != "sa")), values, "the spectral value is {:g}.")
    ordered, backward = along[~is_peak], np.zeros(along.size, dtype=bool)
    backward[~is_peak] = np.sign(np.diff(ordered, prepend=ordered[:1])) * np.sign(ordered[-1:] - ordered[:1]) < 0
    refuse(backward, along, f"the {axis.name} {{:g}} is out of order.", "List them in order.")
    scaled = along * (axis.size or 1)
    periods = np.where(is_peak, 0.0, 1 / scaled if axis.name == "frequency" else scaled)
    periods, places = np.unique(periods, return_inverse=True)
    greatest = np.zeros(periods.size)
    np.maximum.at(greatest, places, values)
    remedy = "For a step in the spectrum, move one of the two a little, as from 0.5 to 0.501."
    refuse(values < greatest[places] * (1 - _SAME_CORNER), along, f"the {axis.name} {{:g}} has two values.", remedy)
    return periods, greatest
