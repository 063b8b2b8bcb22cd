"""Targets from wherever a user may name one: a code, a file of spectra, or a deck."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import replace

from simqke.core import limits
from simqke.core.errors import InputError, Place
from simqke.core.messages import Message
from simqke.core.targets import KINDS, Target
from simqke.core.text import PathLike
from simqke.core.units import G
from simqke.formats.source import InputFile
from simqke.formats.targets import columns, deck, esm, openquake, rspmatch, usgs
from simqke.formats.targets.format import TargetFormat, TargetReadOptions
from simqke.formats.targets.settings import AXES
from simqke.standards.catalog import parameters_of, spectra, spectrum_of

_SCALES = (1e-3, 1e3)  # the least and the greatest factor on a target
# The first that recognizes a file reads it.
FORMATS = [usgs.FORMAT, columns.PEER_SEARCH, openquake.FORMAT, esm.FORMAT, columns.RESORCE, rspmatch.FORMAT]
FORMATS += [deck.FORMAT, columns.FORMAT]  # which would take many of the others' files too


def read_target(
    source: PathLike,
    *,
    kind: str | None = None,
    axis: str | None = None,
    units: str | None = None,
    damping: float | None = None,
    column: int | str | None = None,
    sheet: str | None = None,
    interpolation: str | None = None,
    scale: float = 1.0,
    cells: str | None = None,
) -> Target:
    """A target from a file of spectra, from a deck, or from a code named as in "ec8:ground=B,ag=0.25".

    Its `understood` says how it was read.

    >>> simqke.read_target("ec8:ground=B,ag=0.25")
    <Target 'ec8:ground=B,ag=0.25': 0.005 to 20 s, 5 % damping, peak Sa 0.75 g>

    Parameters
    ----------
    kind, axis, units
        "sa", "sv" or "sd"; "period", "frequency", "period-ms" or "rad/s"; and the values' unit, where a file's header
        does not give them.
    damping
        The ratio that the spectrum is for. It selects among several, and is by default 0.05 where none is stated.
    column, sheet
        Which of several spectra, and which sheet of a workbook: by number from 1, or by name.
    interpolation
        "log" or "linear". By default log-log, but linear for an ASCE 7-22 multi-period spectrum.
    scale
        A factor on every ordinate, that at zero period too. The target's name shows it. A scaled target is not known
        to be ASCE 7's MCE_R or design spectrum, whatever its file says.
    cells
        The range that holds the table, in a workbook or a text file: "B4:C40", "H:I", or "20:80" for lines. Nothing
        outside it is read, so let it take in the headings. `column` counts from its left edge.
    """
    options = TargetReadOptions(kind, axis, units, damping, column, interpolation, scale, sheet, cells)
    return read_with_options(os.fspath(source), options)


def read_with_options(name: str, options: TargetReadOptions) -> Target:
    """The target in the file with this name. If there is no such file, the name must be that of a code."""
    if not _SCALES[0] <= options.scale <= _SCALES[1]:
        remedy = f"Give a factor from {_SCALES[0]:g} to {_SCALES[1]:g}, as in --target-scale 1.5."
        raise InputError(f"the target's scale factor is {options.scale:g}.", remedy)
    if not os.path.exists(name):
        return _scaled(_read_code(name, options), options.scale)
    try:
        source = InputFile(name, "target", limits.DECK_BYTES, options.sheet, options.cells, options.units)
        file_format = _format_of(source)
        options = _validated(options)
    except InputError as error:
        raise error.within(name) from None
    try:
        target = file_format.read(source, options)
    except InputError as error:
        if error.suggestions or file_format is columns.FORMAT:
            from simqke.formats.targets.advice import advise
            from simqke.formats.trials import Trial

            trial = Trial(source, lambda part, changes: _format_of(part).read(part, options._replace(**changes)))
            advise(error, trial, options)
        raise error.within(name) from None
    target = _scaled(target, options.scale)
    if target.code is None:
        for warning in _plausibility_warnings(target):
            Message(warning, place=Place(name), kind="implausible-target").log()
    peak = "" if target.peak_acceleration is None else f"PGA {target.peak_acceleration:.4g} {target.unit}"
    return replace(target, understood=source.describe_reading(file_format.name, target.understood, peak))


def _format_of(source: InputFile) -> TargetFormat:
    return next(each for each in ([columns.FORMAT] if source.cells else FORMATS) if each.recognizes(source))


def sheet_names(name: str) -> list[str]:
    """The sheets of a target's workbook. A text file and a code have none."""
    try:
        return InputFile(name, "target", limits.DECK_BYTES).sheet_names if os.path.isfile(name) else []
    except InputError as error:
        raise error.within(name) from None


def _scaled(target: Target, factor: float) -> Target:
    """The target times `factor`, with a name and a description that say so."""
    if factor == 1:
        return target
    description = f"{target.understood}; multiplied by {factor:.7g} (--target-scale)"
    if target.level:
        description += ", so its hazard level is not known"
    scaled = replace(target.scaled(factor), understood=description, scale=factor)
    if target.code is None:
        return replace(scaled, name=f"{factor:.7g} x {target.name}")
    # In a code's name the factor becomes its own parameter, so that its other dampings and its vertical follow.
    own_factor = parameters_of(target.code)[1].number("scale", 1.0)
    code = str(parameters_of(target.code, {"scale": f"{factor * own_factor:.12g}"})[1])
    return replace(scaled, name=code, code=code)


def _read_code(name: str, options: TargetReadOptions) -> Target:
    looks_like_code = spectrum_of(name) or re.match(r"[\w-]{2,}:\w+=", name)
    if not looks_like_code:
        remedy = f"Name a file, or one of {', '.join(spectra())}: see `simqke target`."
        raise InputError("there is no such file or code.", remedy, Place(name))
    if options.cells is not None:
        raise InputError(f"a range of cells is given, but {name} is a code and no file.", "Leave out the range.")
    if options.damping is not None and "damping" in name.lower():
        raise InputError(f"the damping of {name} is given twice.", "Leave out --damping.")
    return deck.code_target(name, options.damping)


def _validated(options: TargetReadOptions) -> TargetReadOptions:
    """The options with the kind in lower case and a column's number as an integer. An unknown choice is refused."""
    if isinstance(options.column, str) and options.column.isdecimal():
        options = options._replace(column=int(options.column))
    if options.kind:
        options = options._replace(kind=options.kind.lower())
    for value, what, choices in (
        (options.kind, "a kind of spectrum", KINDS),
        (options.axis, "an axis", AXES),
        (options.interpolation, "an interpolation", ("log", "linear")),
    ):
        if value and value not in choices:
            raise InputError(f"{value!r} is not {what}.", f"Use one of {', '.join(choices)}.")
    return options


def _plausibility_warnings(target: Target) -> Iterator[str]:
    """Warnings of values so unusual that the unit, the axis or the kind is probably not what the file says."""
    shortest, longest = target.span
    values = target.accelerations
    if target.unit.known:
        in_g = values * target.unit.factor_to(G)
        if in_g.max() > 15 or (shortest <= 0.05 and in_g[0] > 5):
            yield f"Sa is {in_g[0]:.4g} g at {shortest:.4g} s and reaches {in_g.max():.4g} g. Check its unit."
        elif in_g.max() < 0.005:
            yield f"Sa reaches only {in_g.max():.3g} g. Check its unit."
    if shortest >= 5 or longest > 200:
        yield f"the periods run from {shortest:.4g} to {longest:.4g} s. For ms, set --target-axis to period-ms."
    elif longest >= 10 and values[-1] > 2 * values[0]:
        yield f"Sa is greater at {longest:.4g} s than at {shortest:.4g} s. Check the axis and the kind of spectrum."
    if target.damping > 0.3:
        yield f"the damping is {100 * target.damping:g} % of critical. Dampings are ratios: 0.005 is half a percent."
