"""The blocks that SIMQKE and Ohsaki listings share."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.errors import printable
from simqke.core.motions import DRIFT, Motion, Preamble
from simqke.core.provenance import COMPONENTS, Provenance
from simqke.core.targets import Target
from simqke.core.units import Unit
from simqke.formats.fixed import Template
from simqke.version import __version__

_BOX_WIDTH = 72
_BOX_LINES = 13
_SUBTITLE = "Artificial accelerograms that fit a design spectrum"


def banner(
    dialect: str,
    method: str,
    unit: Unit,
    components: int,
    targets: Sequence[Target],
    histories: int,
    preamble: Preamble | None = None,
    *,
    provenances: Sequence[Provenance] = (),
    plateau: float | None = None,
) -> str:
    """26 lines, as the 1988 program's banner had: 7 blank, a box of 15, and 4 blank.

    It says how many `histories` follow, counting each component, so that a reader can tell if the end is lost.
    SIMQKE's layout has no place for a history's size either, which is taken from `preamble`. Nor has it one for the
    `provenances` of the histories (the first serves for all of a deck's), or for the length in s of the `plateau`.
    """
    counts = f"Histories: {histories}."
    if preamble:
        counts += f"  Samples: {preamble.samples}.  Periods: {preamble.deck.periods.size}."
        counts += f"  Dampings: {len(preamble.deck.dampings)}."
    lines = [
        f"simqke {__version__}",
        _SUBTITLE,
        _provenance_line(provenances, plateau),
        counts,
        f"Deck: {dialect}.  Method: {method}.",
        f"Accelerogram unit: {unit.name}",
        f"Other values: {unit.length} and s" + ("" if unit.known else ", where L is the deck's unit of length"),
    ]
    if components > 1:
        lines.append(f"Histories come in sets: {', '.join(COMPONENTS[:components])}")
    if targets and targets[0].rotd:
        lines.append(f"Horizontal pairs are fitted as RotD{targets[0].rotd}")
    if targets and targets[0].scale != 1:
        lines.append(f"The target is multiplied by {targets[0].scale:.7g}")
    if any(target.code for target in targets):
        from simqke.standards.catalog import spectrum_of

        spectra = filter(None, (spectrum_of(target.code) for target in targets))
        for notice in dict.fromkeys(spectrum.notice for spectrum in spectra if spectrum.notice):
            lines += ["", *textwrap.wrap(notice, _BOX_WIDTH - 4)]
    return _boxed(lines)


def _provenance_line(provenances: Sequence[Provenance], plateau: float | None) -> str:
    """As in "Kind: artificial.  Plateau: 10 s.  Part: from 3 of 8.", where 3 is the number of the first history."""
    if not provenances:
        return ""
    first = provenances[0]
    is_uniform = all(each.kind is first.kind for each in provenances)
    sentences = [f"Kind: {first.kind.value if is_uniform else 'mixed'}."]
    if plateau is not None:
        sentences.append(f"Plateau: {plateau:.6g} s.")
    if first.part_of is not None:
        sentences.append(f"Part: from {first.number} of {first.part_of}.")
    return "  ".join(sentences)


def _boxed(lines: list[str]) -> str:
    """Where the box is too small, blank lines go first, then the subtitle, then the last lines."""
    lines = ["", *lines] if len(lines) < _BOX_LINES else [line for line in lines if line]
    if len(lines) > _BOX_LINES:
        lines.remove(_SUBTITLE)
    if len(lines) > _BOX_LINES:
        lines[_BOX_LINES - 1 :] = ["(The run's warnings give the rest.)"]
    inside = [f"*{line:^{_BOX_WIDTH}}*" for line in lines + [""] * (_BOX_LINES - len(lines))]
    edge = "*" * (_BOX_WIDTH + 2)
    return "\n" * 7 + "".join(f"{'':19}{line}\n" for line in (edge, *inside, edge)) + "\n" * 4


def title_card(title: str) -> str:
    return printable(title)[:80].ljust(80)


def opening(title: str, time_step: float) -> str:
    return f" \n\n  {title_card(title)}\n\n\n       TIME INCREMENT = {step(time_step)}\n"


def step(time_step: float) -> str:
    """With more than the usual three decimals where it needs them."""
    return f"{time_step:.10f}".rstrip("0").ljust(5, "0")


def accelerogram(samples: int, peak: float) -> Template:
    """Fifteen samples a line, with the decimals that show four or five digits of the peak."""
    magnitude = math.floor(math.log10(1.2 * peak))
    decimals = max(0, 4 - magnitude) if magnitude >= 0 else min(6, 3 - magnitude)
    rows = Template.rows(f"{{F8.{decimals}}}", 15, samples, " " * 5)
    return Template.of(f"{'':20}SIMULATED GROUND ACCELERATION\n\n\n") + rows


def columns(*values: Floats) -> Floats:
    """Rows of a table, each ending in its number."""
    return np.column_stack([*values, np.arange(1, len(values[0]) + 1)])


def closing(motion: Motion, tolerance: float | None) -> bytes:
    """A history's warnings, and a last line by which a reader knows that it is whole.

    That line says whether the precise match reached its `tolerance`, if there is one.
    """
    warnings = [notice.for_command_line() for notice in motion.origin.notices if notice.kind != DRIFT]
    paragraphs = [*warnings, "END OF HISTORY"]
    if tolerance is not None and motion.converged is not None:
        paragraphs[-1] = (
            f"PRECISE MATCH: TOLERANCE OF {100 * tolerance:g} PCT {'REACHED' if motion.converged else 'NOT REACHED'}. "
            f"LARGEST MISFIT {100 * (motion.misfit or 0):.2f} PCT, RMS {100 * (motion.rms_misfit or 0):.2f} PCT"
        )
    lines = (line for text in paragraphs for line in textwrap.wrap(text, 110))
    blank_line = "" if tolerance is None else "\n"
    return (blank_line + "".join(f"{'':10}{line}\n" for line in lines)).encode(errors="replace")
