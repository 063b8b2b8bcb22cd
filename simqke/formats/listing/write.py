"""SIMQKE's listing, to the column and the blank line.

A Booth deck's listing has the same columns, in the deck's units and without the inch and g labels. Decimals shift
within their fields, so that a deck in metres keeps its digits, and each history has one more line, for the baseline
pulse. These are our own decisions.
"""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Motion, Preamble, Printout
from simqke.core.units import LEGACY_G, LEGACY_TWO_PI
from simqke.formats.fixed import Template
from simqke.formats.listing import blocks

_Values = list[Floats | tuple[float, ...]]
_FIRST_HEADING = (
    "\n\n           ORIGINAL POWER SPECTRUM\n\n           PERIOD        FREQUENCY       SPECTRUM            R\n\n\n"
)
_TABLE_HEADING = (
    "         PERIOD        FREQUENCY    POW.SPEC.DEN.     DES.RESPONSE    CAL.RESPONSE     "
    "  DIFFERENCE         TIME\n\n\n"
)
_SPECTRUM_HEADING = "  DAMPING = {F6.3}\n\n\n         PERIOD      FREQUENCY       RESPONSE      TIME\n\n\n"
_SUMS = "\n\n          SUMPOS ={F12.3G}          SUMNEG ={F12.3G}          FACTOR ={F12.3}\n"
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


class SimqkeListing:
    """Writes the head of a deck's listing, and each history's part of it.

    `tolerance` is that of the precise match, or None for the classic method.
    """

    def __init__(self, preamble: Preamble, tolerance: float | None = None) -> None:
        self._preamble = preamble
        self._tolerance = tolerance
        self._deck = deck = preamble.deck
        self._periods = deck.periods
        self._frequencies = 1 / deck.periods
        self._target = preamble.target
        self._samples = preamble.samples
        self._has_pulse = preamble.has_pulse
        self._inches = deck.unit == LEGACY_G
        # A Booth deck in metres gets the decimals that leave it as many digits as a deck in inches has.
        self._shift = 0 if self._inches else min(4, max(0, math.ceil(math.log10(100 / deck.peak_acceleration))))
        self._templates: dict[tuple[bool, ...], Template] = {}

    def head(self) -> bytes:
        deck = self._deck
        card = deck.envelope
        stationary = (
            "STATIONARY CASE" if card.case == 1 else "NON-STATIONARY IN INTENSITY BUT STATIONARY IN FREQ SPECTRUM"
        )
        peak = deck.peak_acceleration * deck.unit.length_factor
        template = Template.literal(blocks.opening(deck.title, deck.time_step))
        template += self._template(f"       {stationary}\n       EXPECTED MAXIMUM GROUND ACC = {{F7.2V}}[A]\n")
        values: _Values = [(peak,)]
        if deck.target:
            template += self._template("       TRISE ={F7.2}  TLEVEL ={F7.2}  DURATION ={F7.2}\n")
            values.append((card.rise, card.level, card.duration))
        preamble = self._preamble
        if preamble.power is None:
            return bytes(template.fill(*values))
        if deck.target:
            template += self._template(_FIRST_HEADING)
        if preamble.peak_factors is None or preamble.moments is None:
            template += self._template(" {F14.4}{F14.4}{F14.4G}\n") * self._periods.size
            values.append(np.column_stack([self._periods, self._frequencies, preamble.power]))
        else:
            template += self._template("    {F12.3}    {F12.3}    {F12.3G}    {F12.3}\n") * self._periods.size
            template += self._template(
                "\n\n           CENTRAL FREQUENCY WC = {F10.3}\n\n           DISPERSION PARAMETER Q = {F10.3}\n"
                "\n\n           STANDARD DEVIATION OF PROCESS = {F6.4}[g]\n"
            )
            central, dispersion, deviation = preamble.moments
            values.append(
                np.column_stack([self._periods, self._frequencies, preamble.power, preamble.peak_factors])[::-1]
            )
            values.append((central, dispersion, deviation / deck.unit.length_factor))
        return bytes(template.fill(*values))

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray:
        """One history's lines. `peaks` are its peak velocity and displacement."""
        printout = motion.origin.printout
        assert printout is not None
        changes = np.diff(printout.power, axis=0)
        rises = np.maximum(changes, 0).sum(axis=1).tolist()  # SUMPOS, for each cycle but the last
        falls = np.maximum(-changes, 0).sum(axis=1).tolist()  # SUMNEG
        shows_sums = tuple(fall > _LEAST_SUMNEG / 100**self._shift for fall in falls)
        if shows_sums not in self._templates:
            self._templates[shows_sums] = self._history_template(shows_sums)
        tables = self._tables(printout)
        central, count, lowest, highest = printout.frequency_grid
        values: _Values = [(printout.seed, central, LEGACY_TWO_PI / central, count, lowest, highest)]
        for cycle, shown in enumerate(shows_sums):
            values.append((cycle + 1, self._periods[0]))
            values += self._punched((cycle + 1,), printout.power[cycle])
            values.append(tables[cycle])
            if shown:
                values.append((rises[cycle], falls[cycle], rises[cycle] / falls[cycle]))
        last_cycle = len(shows_sums)
        values.append(printout.raw_peak)
        values += self._punched((last_cycle + 1,), printout.power[-1])
        values += self._motion_values(motion, printout.listed_peaks or peaks)
        for row, damping in enumerate(self._deck.dampings, last_cycle):
            values.append((damping,))
            values += self._punched((100 * damping,), printout.responses[row])
            values.append(tables[row][:, _SPECTRUM_COLUMNS])
        if self._target is not None:
            values.append(tables[last_cycle])
        text = self._templates[shows_sums].fill(*values)
        return text if self._tolerance is None else text + blocks.closing(motion, self._tolerance)

    def _punched(self, *values: Floats | tuple[float, ...]) -> _Values:
        """Values that are printed only if the deck asks for card images (IPCH)."""
        return list(values) if self._deck.punch else []

    def _motion_values(self, motion: Motion, peaks: tuple[float, float]) -> _Values:
        values: _Values = [(motion.pga, *peaks)]
        if self._has_pulse:
            values.append((100 * motion.facts["pulse_ratio"],))
        values.append(motion.acceleration)
        return values + self._card_values(motion.acceleration) if self._deck.punch else values

    def _tables(self, printout: Printout) -> Floats:
        """The eight columns of the cycle table, for each row of responses."""
        tables = np.zeros((*printout.responses.shape, 8))
        tables[..., _PERIOD] = self._periods
        tables[..., _FREQUENCY] = self._frequencies
        tables[: len(printout.power), :, _POWER] = printout.power
        tables[..., _RESPONSE] = printout.responses
        tables[..., _TIME] = printout.times
        tables[..., _ROW] = range(1, self._periods.size + 1)
        if self._target is not None:
            tables[..., _TARGET] = self._target
            tables[..., _DIFFERENCE] = 100 * (np.abs(printout.responses) / self._target - 1)
        return tables

    def _history_template(self, shows_sums: tuple[bool, ...]) -> Template:
        """The text of a history. `shows_sums` says of each cycle but the last whether it has the line of sums."""
        deck = self._deck
        count = self._periods.size
        nothing = Template.of("")
        table = (
            self._template("    {F12.3}    {F12.3}    {F12.3G}    {F12.3V}    {F12.3V}    {F12.1} PCT  {F12.3}{I10}\n")
            * count
        )
        punched_power = (
            self._template(" GWK FOR CYCLE {I2}\n") + self._rows("{F13.3G}", 6, count) if deck.punch else nothing
        )
        template = self._template(_PHASE_SET)
        for shown in shows_sums:
            template += self._template(f"{'':31}CYCLE NUMBER{{I2}}{'':20}LOWEST MODIFIED PERIOD  ={{F10.4}}  SECONDS\n")
            template += (
                Template.of("\n" * 5 + _TABLE_HEADING)
                + punched_power
                + table
                + (self._template(_SUMS) if shown else nothing)
            )
        template += self._template(
            " \n\n          MAX. ACCEL. BEFORE CORRECTION{F12.5V}\n\n          AT TIME{F12.5}\n\n\n"
        )
        template += punched_power + self._template(
            "\n\n          MAXIMUM GROUND ACCELERATION = {F6.3V}[G]\n"
            "\n          MAXIMUM GROUND VELOCITY = {F6.3V}[V]\n"
            "\n          MAXIMUM GROUND DISPLACEMENT = {F6.3V}[D]\n"
            + ("          BASELINE PULSE / PEAK ACCELERATION = {F8.3} PCT\n" if self._has_pulse else "")
            + "\n"
        )
        # The 1988 program prints four decimals, as suits a peak of 1 g, whatever AGMX is.
        template += blocks.accelerogram(self._samples, 1.0 if self._inches else deck.peak_acceleration)
        template += self._card_template() if deck.punch else nothing
        spectrum = Template.of(_SPECTRUM_HEADING)
        if deck.punch:
            spectrum += Template.of(" DAMPING {F5.1}PERCENT\n") + self._rows("{F13.3V}", 6, count)
        spectrum += self._template(" {F14.4}{F14.4}{F14.4V}{F14.4}{I10}\n") * count
        template += spectrum * len(deck.dampings)
        return template + Template.of("\n\n\n" + _TABLE_HEADING) + table if deck.target else template

    def _card_template(self) -> Template:
        cards = math.ceil(self._samples / 8)
        return (
            Template.rows("{F9.5}", 8, self._samples)
            + Template.literal(blocks.title_card(self._deck.title) + "\n")
            + Template.of("{I10}{I10}\n")
            + Template.rows("{F8.4}", 10, self._periods.size)
            + Template.of("{F9.5}" * 8 + "{I8}\n") * cards
            + Template.of(f"99.000000{'':63}{{I8}}\n")
        )

    def _card_values(self, acceleration: Floats) -> _Values:
        cards = np.pad(acceleration, (0, -acceleration.size % 8)).reshape(-1, 8)
        counts = (len(self._deck.dampings), self._periods.size)
        return [acceleration, counts, self._periods, blocks.columns(*cards.T), (len(cards) + 1,)]

    def _rows(self, field: str, per_row: int, count: int) -> Template:
        return Template.rows(self._resolve(field), per_row, count)

    def _template(self, layout: str) -> Template:
        return Template.of(self._resolve(layout))

    def _resolve(self, layout: str) -> str:
        """Put in the unit labels, and shift the decimals of fields marked V (in the length unit) or G (its square)."""
        for mark, label in _INCH_LABELS.items():
            layout = layout.replace(mark, label if self._inches else "")
        for decimals in range(2, 6):
            layout = layout.replace(f".{decimals}V}}", f".{decimals + self._shift}}}")
            layout = layout.replace(f".{decimals}G}}", f".{decimals + 2 * self._shift}}}")
        return layout
