"""The listing of an Ohsaki run or a fitted record. The layout is our own, with SIMQKE's labels where it has them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from simqke.core.errors import printable
from simqke.core.motions import Fit, Motion
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.formats.fixed import Template
from simqke.formats.listing import blocks
from simqke.formats.listing.content import PULSE_LINES

_MOST_ROWS = 600


class PlainListing:
    """`remarks` are lines for the head. `tolerance` is that of the precise match, or None for another method."""

    def __init__(
        self, title: str, time_step: float, remarks: Sequence[str], targets: Sequence[Target], tolerance: float | None
    ) -> None:
        self._head = blocks.opening(title, time_step) + "".join(f"       {remark}\n" for remark in remarks)
        self._targets = targets
        self._tolerance = tolerance

    def head(self) -> bytes:
        return self._head.encode(errors="replace")

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray:
        unit = motion.unit
        known = motion.provenance
        template = Template.of("\n\n          HISTORY NUMBER = {I10}\n") + Template.literal(_source_lines(motion))
        if known.support is not None:
            ground = "" if known.ground is None else f", ON GROUND {known.ground}"
            place = f"SUPPORT {known.support} (ONE OF {known.support_count}){ground}"
            template = Template.literal(f"\n\n{'':10}REALIZATION {known.number}, {place}\n") + template
        template += Template.of(
            "          ITERATIONS = {I10}\n          RMS ERROR = {F10.4}\n"
            f"\n          MAXIMUM GROUND ACCELERATION = {{F12.5}} {unit.name}\n"
            f"\n          MAXIMUM GROUND VELOCITY = {{F12.5}} {unit.velocity}\n"
            f"\n          MAXIMUM GROUND DISPLACEMENT = {{F12.5}} {unit.length}\n\n"
        ) + blocks.accelerogram(motion.acceleration.size, motion.pga)
        error = motion.facts.get("error", motion.rms_misfit or 0.0)
        figures = (motion.number, motion.facts["iterations"], error, motion.pga, *peaks)
        text = template.fill(figures, motion.acceleration)
        for fit, target in zip(motion.fits, self._targets, strict=True):
            text += _fit_table(motion, fit, target)
        return text + blocks.closing(motion, self._tolerance)


def _fit_table(motion: Motion, fit: Fit, target: Target) -> bytearray:
    rows = np.unique(np.linspace(0, fit.periods.size - 1, min(_MOST_ROWS, fit.periods.size)).round().astype(int))
    periods, ratio = fit.periods[rows], fit.ratio[rows]
    wanted = target.psv(periods)
    decimals = min(9, max(2, 5 - math.floor(math.log10(wanted.max()))))
    quantity = "RELATIVE VELOCITY" if target.relative_velocity else "PSEUDO-VELOCITY"
    pair = f" OF THE PAIR, ROTD{target.rotd}" if target.rotd and not motion.provenance.is_vertical else ""
    heading = Template.of(
        f"  DAMPING = {{F6.3}}   {quantity} IN {motion.unit.velocity}{pair}\n\n\n"
        "         PERIOD     FREQUENCY  DES.RESPONSE  CAL.RESPONSE    DIFFERENCE\n\n\n"
    )
    row = Template.of(f" {{F14.6}}{{F14.4}}{{F14.{decimals}}}{{F14.{decimals}}}{{F10.1}} PCT{{I10}}\n")
    columns = blocks.columns(periods, 1 / periods, wanted, wanted * ratio, 100 * (ratio - 1))
    return (heading + row * rows.size).fill((fit.damping,), columns)


def _source_lines(motion: Motion) -> str:
    """Lines for a motion made from a record or for a support, whose size need not be that in the listing's head."""
    known = motion.provenance
    if not known.source and known.support is None:
        return ""
    verb = "SCALED" if known.kind is MotionKind.SCALED else "MADE"
    lines = [
        *([f"{verb} FROM: {printable(known.source)}"] if known.source else []),
        f"OWN TIME STEP = {blocks.step(motion.time_step)} s",
        f"NUMBER OF SAMPLES = {motion.acceleration.size:10d}",
        *([f"SCALE FACTOR = {motion.facts['scale_factor']:.6g}"] if "scale_factor" in motion.facts else []),
        *([f"SEED FACTOR = {known.seed_factor:.6g}"] if known.seed_factor else []),
        *([f"HIGH-PASS CORNER = {known.high_pass:.6g} Hz"] if known.high_pass else []),
        *([f"DIRECTION: {known.direction}"] if known.direction else []),
        *([] if known.lost_pulse is None else [PULSE_LINES[known.lost_pulse]]),
    ]
    return "".join(f"{'':10}{line}\n" for line in lines)
