"""SIMQKE's listing, to the column and the blank line.

A Booth deck's listing has the same columns, in the deck's units and without the inch and g labels. Decimals shift
within their fields, so that a deck in metres keeps its digits, and each history has one more line, for the baseline
pulse. These are our own decisions.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Motion, Preamble, Printout
from simqke.core.units import LEGACY_G, LEGACY_TWO_PI
from simqke.formats.fixed import Template
from simqke.formats.listing import blocks

# A piece of the listing, and its values. A layout given as text is repeated for each row of them.
_Part = tuple[str | Template, Floats | tuple[float, ...]]
_FIRST_HEADING = (
    "\n\n           ORIGINAL POWER SPECTRUM\n\n           PERIOD        FREQUENCY       SPECTRUM            R\n\n\n"
)
_TABLE_HEADING = (
    "         PERIOD        FREQUENCY    POW.SPEC.DEN.     DES.RESPONSE    CAL.RESPONSE     "
    "  DIFFERENCE         TIME\n\n\n"
)
_TABLE_ROW = "    {F12.3}    {F12.3}    {F12.3G}    {F12.3V}    {F12.3V}    {F12.1} PCT  {F12.3}{I10}\n"
_CYCLE = f"{'':31}CYCLE NUMBER{{I2}}{'':20}LOWEST MODIFIED PERIOD  ={{F10.4}}  SECONDS\n"
_SPECTRUM_HEADING = "  DAMPING = {F6.3}\n\n\n         PERIOD      FREQUENCY       RESPONSE      TIME\n\n\n"
_SUMS = "\n\n          SUMPOS ={F12.3G}          SUMNEG ={F12.3G}          FACTOR ={F12.3}\n"
_RAW_PEAK = " \n\n          MAX. ACCEL. BEFORE CORRECTION{F12.5V}\n\n          AT TIME{F12.5}\n\n\n"
_PHASE_SET = (
    "\n\n          A NEW PHASE ANGLE SET WITH SEED = {I10}\n"
    "\n\n          CENTRAL CIRCULAR FREQUENCY = {F10.4} RADIANS/SEC.\n"
    "\n          CENTRAL PERIOD = {F8.4} SECONDS\n"
    "\n          NUMBER OF PHASE ANGLES = {I5}\n"
    "\n          LOWEST FREQUENCY IN MOTION = {F10.5} RADIANS/SEC.\n"
    "\n          HIGHEST FREQUENCY IN MOTION = {F10.5} RADIANS/SEC.\n"
)
_PERIOD, _FREQUENCY, _POWER, _TARGET, _RESPONSE, _DIFFERENCE, _TIME, _ROW = range(8)  # the columns of a cycle's table
_SPECTRUM_COLUMNS = [_PERIOD, _FREQUENCY, _RESPONSE, _TIME, _ROW]
_LEAST_SUMNEG = 1e-8
_INCH_LABELS = {"[A]": " IN./SEC./SEC.", "[g]": " G*S", "[G]": " G*S ", "[V]": " IN./SEC.", "[D]": " IN."}
_card_rows = functools.lru_cache(maxsize=8)(Template.rows)  # every history of a deck has the same


class SimqkeListing:
    """Writes the head of a deck's listing, and each history's part of it.

    `tolerance` is that of the precise match, or None for the classic method.
    """

    def __init__(self, preamble: Preamble, tolerance: float | None = None) -> None:
        self._preamble = preamble
        self._tolerance = tolerance
        self._deck = deck = preamble.deck
        self._periods = deck.periods
        self._inches = deck.unit == LEGACY_G
        # A Booth deck in metres gets the decimals that leave it as many digits as a deck in inches has.
        self._shift = 0 if self._inches else min(4, max(0, math.ceil(math.log10(100 / deck.peak_acceleration))))
        self._templates: dict[tuple[str, ...], Template] = {}

    def head(self) -> bytes:
        opening = blocks.opening(self._deck.title, self._deck.time_step)
        return opening.encode(errors="replace") + self._filled(*self._head_parts())

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray:
        """One history's lines. `peaks` are its peak velocity and displacement."""
        printout = motion.origin.printout
        assert printout is not None
        tables = self._tables(printout)
        text = self._filled(
            *self._cycle_parts(printout, tables),
            *self._motion_parts(motion, printout.listed_peaks or peaks),
            *self._spectrum_parts(tables[len(printout.power) - 1 :]),
        )
        return text if self._tolerance is None else text + blocks.closing(motion, self._tolerance)

    def _head_parts(self) -> Iterator[_Part]:
        deck, preamble = self._deck, self._preamble
        card = deck.envelope
        case = "STATIONARY CASE" if card.case == 1 else "NON-STATIONARY IN INTENSITY BUT STATIONARY IN FREQ SPECTRUM"
        peak = deck.peak_acceleration * deck.unit.length_factor
        yield f"       {case}\n       EXPECTED MAXIMUM GROUND ACC = {{F7.2V}}[A]\n", (peak,)
        if deck.target:
            yield "       TRISE ={F7.2}  TLEVEL ={F7.2}  DURATION ={F7.2}\n", (card.rise, card.level, card.duration)
        if preamble.power is None:
            return
        if deck.target:
            yield _FIRST_HEADING, ()
        columns = [self._periods, 1 / self._periods, preamble.power]
        if preamble.peak_factors is None or preamble.moments is None:
            yield " {F14.4}{F14.4}{F14.4G}\n", np.column_stack(columns)
            return
        central, dispersion, deviation = preamble.moments
        rows = np.column_stack([*columns, preamble.peak_factors])[::-1]
        yield "    {F12.3}    {F12.3}    {F12.3G}    {F12.3}\n", rows
        yield "\n\n           CENTRAL FREQUENCY WC = {F10.3}\n", (central,)
        yield "\n           DISPERSION PARAMETER Q = {F10.3}\n", (dispersion,)
        yield "\n\n           STANDARD DEVIATION OF PROCESS = {F6.4}[g]\n", (deviation / deck.unit.length_factor,)

    def _cycle_parts(self, printout: Printout, tables: Floats) -> Iterator[_Part]:
        central, count, lowest, highest = printout.frequency_grid
        yield _PHASE_SET, (printout.seed, central, LEGACY_TWO_PI / central, count, lowest, highest)
        changes = np.diff(printout.power, axis=0)
        rises = np.maximum(changes, 0).sum(axis=1).tolist()  # SUMPOS, for each cycle but the last
        falls = np.maximum(-changes, 0).sum(axis=1).tolist()  # SUMNEG
        for cycle, (rise, fall) in enumerate(zip(rises, falls, strict=True), 1):
            yield _CYCLE + "\n" * 5 + _TABLE_HEADING, (cycle, self._periods[0])
            yield from self._punched(" GWK FOR CYCLE {I2}\n", cycle, "{F13.3G}", printout.power[cycle - 1])
            yield _TABLE_ROW, tables[cycle - 1]
            if fall > _LEAST_SUMNEG / 100**self._shift:
                yield _SUMS, (rise, fall, rise / fall)
        yield _RAW_PEAK, printout.raw_peak
        yield from self._punched(" GWK FOR CYCLE {I2}\n", len(printout.power), "{F13.3G}", printout.power[-1])

    def _motion_parts(self, motion: Motion, peaks: tuple[float, float]) -> Iterator[_Part]:
        acceleration = motion.acceleration
        yield "\n\n          MAXIMUM GROUND ACCELERATION = {F6.3V}[G]\n", (motion.pga,)
        yield "\n          MAXIMUM GROUND VELOCITY = {F6.3V}[V]\n", peaks[:1]
        yield "\n          MAXIMUM GROUND DISPLACEMENT = {F6.3V}[D]\n", peaks[1:]
        if self._preamble.has_pulse:
            yield "          BASELINE PULSE / PEAK ACCELERATION = {F8.3} PCT\n", (100 * motion.facts["pulse_ratio"],)
        yield self._accelerogram, acceleration
        if self._deck.punch:
            cards = np.pad(acceleration, (0, -acceleration.size % 8)).reshape(-1, 8)
            yield _card_rows("{F9.5}", 8, acceleration.size), acceleration
            yield Template.literal(blocks.title_card(self._deck.title) + "\n"), ()
            yield "{I10}{I10}\n", (len(self._deck.dampings), self._periods.size)
            yield _card_rows("{F8.4}", 10, self._periods.size), self._periods
            yield "{F9.5}" * 8 + "{I8}\n", blocks.columns(*cards.T)
            yield f"99.000000{'':63}{{I8}}\n", (len(cards) + 1,)

    @functools.cached_property
    def _accelerogram(self) -> Template:
        """The 1988 program prints four decimals, as suits a peak of 1 g, whatever AGMX is."""
        peak = 1.0 if self._inches else self._deck.peak_acceleration
        return Template.of("\n") + blocks.accelerogram(self._preamble.samples, peak)

    def _spectrum_parts(self, tables: Floats) -> Iterator[_Part]:
        """From the table of each damping. The first is also the final table."""
        for damping, table in zip(self._deck.dampings, tables, strict=False):
            yield _SPECTRUM_HEADING, (damping,)
            yield from self._punched(" DAMPING {F5.1}PERCENT\n", 100 * damping, "{F13.3V}", table[:, _RESPONSE])
            yield " {F14.4}{F14.4}{F14.4V}{F14.4}{I10}\n", table[:, _SPECTRUM_COLUMNS]
        if self._deck.target:
            yield "\n\n\n" + _TABLE_HEADING, ()
            yield _TABLE_ROW, tables[0]

    def _punched(self, heading: str, number: float, field: str, values: Floats) -> Iterator[_Part]:
        """Card images, if the deck asks for them (IPCH)."""
        if self._deck.punch:
            yield heading, (number,)
            yield _card_rows(self._resolve(field), 6, values.size), values

    def _tables(self, printout: Printout) -> Floats:
        """The eight columns of the cycle table, for each row of responses."""
        tables = np.zeros((*printout.responses.shape, 8))
        tables[..., _PERIOD] = self._periods
        tables[..., _FREQUENCY] = 1 / self._periods
        tables[: len(printout.power), :, _POWER] = printout.power
        tables[..., _RESPONSE] = printout.responses
        tables[..., _TIME] = printout.times
        tables[..., _ROW] = range(1, self._periods.size + 1)
        if self._preamble.target is not None:
            tables[..., _TARGET] = self._preamble.target
            tables[..., _DIFFERENCE] = 100 * (np.abs(printout.responses) / self._preamble.target - 1)
        return tables

    def _filled(self, *parts: _Part) -> bytearray:
        """The template is made once for all the histories that have the same lines."""
        lines = tuple(layout for layout, _ in parts if isinstance(layout, str))
        if lines not in self._templates:
            template = Template.of("")
            for layout, values in parts:
                rows = len(np.atleast_2d(values))
                template += Template.of(self._resolve(layout)) * rows if isinstance(layout, str) else layout
            self._templates[lines] = template
        return self._templates[lines].fill(*(values for _, values in parts))

    def _resolve(self, layout: str) -> str:
        """Put in the unit labels, and shift the decimals of fields marked V (in the length unit) or G (its square)."""
        for mark, label in _INCH_LABELS.items():
            layout = layout.replace(mark, label if self._inches else "")
        for decimals in range(2, 6):
            layout = layout.replace(f".{decimals}V}}", f".{decimals + self._shift}}}")
            layout = layout.replace(f".{decimals}G}}", f".{decimals + 2 * self._shift}}}")
        return layout
