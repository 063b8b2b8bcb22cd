"""SIMQKE's listing, to the column and the blank line."""

from __future__ import annotations

import math

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.motions import Motion, Preamble, Printout
from simqke.core.units import LEGACY_G, LEGACY_TWO_PI
from simqke.formats.fixed import Form
from simqke.formats.listing import parts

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
_LADDER = (
    "\n\n          A NEW PHASE ANGLE SET WITH SEED = {I10}\n"
    "\n\n          CENTRAL CIRCULAR FREQUENCY = {F10.4} RADIANS/SEC.\n"
    "\n          CENTRAL PERIOD = {F8.4} SECONDS\n"
    "\n          NUMBER OF PHASE ANGLES = {I5}\n"
    "\n          LOWEST FREQUENCY IN MOTION = {F10.5} RADIANS/SEC.\n"
    "\n          HIGHEST FREQUENCY IN MOTION = {F10.5} RADIANS/SEC.\n"
)
_LEAST_SUMNEG = 1e-8
_INCH_LABELS = {"[A]": " IN./SEC./SEC.", "[g]": " G*S", "[G]": " G*S ", "[V]": " IN./SEC.", "[D]": " IN."}


class SimqkeListing:
    """Writes the head of a deck's listing, and each history's part of it.

    `tolerance` is that of the precise match, or None for the classic method.
    """

    def __init__(self, preamble: Preamble, tolerance: float | None = None) -> None:
        self._preamble, self._tolerance = preamble, tolerance
        self._deck = deck = preamble.deck
        self._periods, self._frequencies = deck.periods, 1 / deck.periods
        self._target, self._samples, self._has_pulse = preamble.target, preamble.samples, preamble.has_pulse
        self._inches = deck.unit == LEGACY_G
        # A Booth deck in metres gets the decimals that leave it as many digits as a deck in inches has.
        self._shift = 0 if self._inches else min(4, max(0, math.ceil(math.log10(100 / deck.peak_acceleration))))
        self._forms: dict[tuple[bool, ...], Form] = {}

    def head(self) -> bytes:
        deck, card = self._deck, self._deck.envelope
        stationary = (
            "STATIONARY CASE" if card.case == 1 else "NON-STATIONARY IN INTENSITY BUT STATIONARY IN FREQ SPECTRUM"
        )
        peak = deck.peak_acceleration * deck.unit.length_factor
        form = Form.literal(parts.opening(deck.title, deck.time_step))
        form += self._form(f"       {stationary}\n       EXPECTED MAXIMUM GROUND ACC = {{F7.2V}}[A]\n")
        values: _Values = [(peak,)]
        if deck.target:
            form += self._form("       TRISE ={F7.2}  TLEVEL ={F7.2}  DURATION ={F7.2}\n")
            values.append((card.rise, card.level, card.duration))
        first = self._preamble
        if first.power is None:
            return bytes(form.fill(*values))
        if deck.target:
            form += self._form(_FIRST_HEADING)
        if first.peak_factors is None or first.moments is None:
            form += self._form(" {F14.4}{F14.4}{F14.4G}\n") * self._periods.size
            values.append(np.column_stack([self._periods, self._frequencies, first.power]))
        else:
            form += self._form("    {F12.3}    {F12.3}    {F12.3G}    {F12.3}\n") * self._periods.size
            form += self._form(
                "\n\n           CENTRAL FREQUENCY WC = {F10.3}\n\n           DISPERSION PARAMETER Q = {F10.3}\n"
                "\n\n           STANDARD DEVIATION OF PROCESS = {F6.4}[g]\n"
            )
            central, dispersion, deviation = first.moments
            values.append(np.column_stack([self._periods, self._frequencies, first.power, first.peak_factors])[::-1])
            values.append((central, dispersion, deviation / deck.unit.length_factor))
        return bytes(form.fill(*values))

    def history(self, motion: Motion, peaks: tuple[float, float]) -> bytearray:
        """One history's lines. `peaks` are its peak velocity and displacement."""
        printout = motion.origin.printout
        assert printout is not None
        changes = np.diff(printout.power, axis=0)
        rises, falls = np.maximum(changes, 0).sum(axis=1).tolist(), np.maximum(-changes, 0).sum(axis=1).tolist()
        sums = tuple(fall > _LEAST_SUMNEG / 100**self._shift for fall in falls)
        if sums not in self._forms:
            self._forms[sums] = self._history_form(sums)
        tables = self._tables(printout)
        central, count, lowest, highest = printout.ladder
        values: _Values = [(printout.seed, central, LEGACY_TWO_PI / central, count, lowest, highest)]
        punch = self._deck.punch
        for cycle, shown in enumerate(sums):
            values.append((cycle + 1, self._periods[0]))
            values += [(cycle + 1,), printout.power[cycle]] if punch else []
            values.append(tables[cycle])
            values += [(rises[cycle], falls[cycle], rises[cycle] / falls[cycle])] if shown else []
        values.append(printout.raw_peak)
        values += [(len(sums) + 1,), printout.power[-1]] if punch else []
        values.append((motion.pga, *(printout.listed_peaks or peaks)))
        values += [(100 * motion.facts["pulse_ratio"],)] if self._has_pulse else []
        values.append(motion.acceleration)
        values += self._card_values(motion.acceleration) if punch else []
        for row, damping in enumerate(self._deck.dampings, len(sums)):
            values.append((damping,))
            values += [(100 * damping,), printout.responses[row]] if punch else []
            values.append(tables[row][:, [0, 1, 4, 6, 7]])
        values += [tables[len(sums)]] if self._target is not None else []
        text = self._forms[sums].fill(*values)
        return text if self._tolerance is None else text + parts.closing(motion, self._tolerance)

    def _tables(self, printout: Printout) -> Floats:
        """The eight columns of the cycle table, for each row of responses."""
        tables = np.zeros((*printout.responses.shape, 8))
        tables[..., 0], tables[..., 1], tables[..., 7] = (
            self._periods,
            self._frequencies,
            range(1, self._periods.size + 1),
        )
        tables[: len(printout.power), :, 2] = printout.power
        tables[..., 4], tables[..., 6] = printout.responses, printout.times
        if self._target is not None:
            tables[..., 3], tables[..., 5] = self._target, 100 * (np.abs(printout.responses) / self._target - 1)
        return tables

    def _history_form(self, sums: tuple[bool, ...]) -> Form:
        deck, count, nothing = self._deck, self._periods.size, Form.of("")
        table = (
            self._form("    {F12.3}    {F12.3}    {F12.3G}    {F12.3V}    {F12.3V}    {F12.1} PCT  {F12.3}{I10}\n")
            * count
        )
        punched_power = (
            self._form(" GWK FOR CYCLE {I2}\n") + self._rows("{F13.3G}", 6, count) if deck.punch else nothing
        )
        form = self._form(_LADDER)
        for shown in sums:
            form += self._form(f"{'':31}CYCLE NUMBER{{I2}}{'':20}LOWEST MODIFIED PERIOD  ={{F10.4}}  SECONDS\n")
            form += (
                Form.of("\n" * 5 + _TABLE_HEADING) + punched_power + table + (self._form(_SUMS) if shown else nothing)
            )
        form += self._form(" \n\n          MAX. ACCEL. BEFORE CORRECTION{F12.5V}\n\n          AT TIME{F12.5}\n\n\n")
        form += punched_power + self._form(
            "\n\n          MAXIMUM GROUND ACCELERATION = {F6.3V}[G]\n"
            "\n          MAXIMUM GROUND VELOCITY = {F6.3V}[V]\n"
            "\n          MAXIMUM GROUND DISPLACEMENT = {F6.3V}[D]\n"
            + ("          BASELINE PULSE / PEAK ACCELERATION = {F8.3} PCT\n" if self._has_pulse else "")
            + "\n"
        )
        if self._inches:
            form += parts.accelerogram_in(self._samples, 4)
        else:
            form += parts.accelerogram(self._samples, deck.peak_acceleration)
        form += self._card_form() if deck.punch else nothing
        spectrum = Form.of(_SPECTRUM_HEADING)
        if deck.punch:
            spectrum += Form.of(" DAMPING {F5.1}PERCENT\n") + self._rows("{F13.3V}", 6, count)
        spectrum += self._form(" {F14.4}{F14.4}{F14.4V}{F14.4}{I10}\n") * count
        form += spectrum * len(deck.dampings)
        return form + Form.of("\n\n\n" + _TABLE_HEADING) + table if deck.target else form

    def _card_form(self) -> Form:
        cards = -(-self._samples // 8)
        return (
            Form.rows("{F9.5}", 8, self._samples)
            + Form.literal(parts.title_card(self._deck.title) + "\n")
            + Form.of("{I10}{I10}\n")
            + Form.rows("{F8.4}", 10, self._periods.size)
            + Form.of("{F9.5}" * 8 + "{I8}\n") * cards
            + Form.of(f"99.000000{'':63}{{I8}}\n")
        )

    def _card_values(self, acceleration: Floats) -> _Values:
        cards = np.pad(acceleration, (0, -acceleration.size % 8)).reshape(-1, 8)
        counts = (len(self._deck.dampings), self._periods.size)
        return [acceleration, counts, self._periods, parts.columns(*cards.T), (len(cards) + 1,)]

    def _rows(self, field: str, per_row: int, count: int) -> Form:
        return Form.rows(self._resolve(field), per_row, count)

    def _form(self, layout: str) -> Form:
        return Form.of(self._resolve(layout))

    def _resolve(self, layout: str) -> str:
        """Put in the unit labels, and shift the decimals of fields marked V (in the length unit) or G (its square)."""
        for mark, label in _INCH_LABELS.items():
            layout = layout.replace(mark, label if self._inches else "")
        for decimals in range(2, 6):
            layout = layout.replace(f".{decimals}V}}", f".{decimals + self._shift}}}")
            layout = layout.replace(f".{decimals}G}}", f".{decimals + 2 * self._shift}}}")
        return layout
