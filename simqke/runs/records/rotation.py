"""Rotates horizontal pairs: to a fault's axes, to the strongest pulse, or by an angle.

Components a1 and a2 at right angles give a1·cos θ + a2·sin θ at the angle θ from the first toward the second.
"""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass, field

from simqke.core.errors import InputError
from simqke.core.messages import Message, remark
from simqke.core.motions import Record
from simqke.core.remedies import Remedy
from simqke.core.selection import Catalog, Recording, listed
from simqke.dynamics.pulses import classify_pulse
from simqke.dynamics.spectra import component_rows
from simqke.runs.records.seeds import SeedSet, azimuth_of, turn_between

_TO_PULSE = Remedy({"rotate": "pulse", "strike": None}, "for the direction of the strongest pulse")
_MEANINGS = {
    "fault": "H1 is fault-normal (FN, the strike plus 90 degrees) and H2 is fault-parallel (FP, the strike)",
    "pulse": "H1 is along the strongest pulse or candidate for one, which need not be fault-normal, and H2 across it",
}


@dataclass(frozen=True)
class Rotation:
    """`to` is "fault", "pulse" or an angle in degrees. Made by `rotation_for`."""

    to: str | float
    strike: float | None = None  # degrees clockwise from north, for the pairs that have none in the `catalog`
    catalog: Catalog = field(default_factory=dict)

    def apply(self, pair: SeedSet) -> SeedSet:
        """Both components have the length of the longer."""
        first, second = pair
        start, turn = azimuth_of(first), turn_between(first, second)
        if self.to == "fault":
            strike = self._strike_of(pair)
            if start is None or turn is None:
                problem = "the headers and names do not give two azimuths at right angles."
                raise InputError(problem, "End the names as in _090, -N, -E or S26W.").suggesting(_TO_PULSE)
            angles, directions = [turn * (strike + 90 - start), turn * (strike - start)], ["FN", "FP"]
        elif isinstance(self.to, str):
            angle = classify_pulse(first, second).direction
            angles, directions = [angle, angle + 90], ["PULSE", "ACROSS"]
        else:
            angles = [self.to, self.to + 90]
            directions = [f"ROT{round(angle) % 360}" for angle in angles]
        rows, name = component_rows(pair), _shared_name(first.name, second.name)
        results = []
        for angle, direction, component in zip(angles, directions, ("H1", "H2"), strict=True):
            values = math.cos(math.radians(angle)) * rows[0] + math.sin(math.radians(angle)) * rows[1]
            record = Record(values, first.time_step, first.unit, f"{name}_{direction}")
            azimuth = None if start is None or turn is None else round(start + turn * angle, 1) % 360.0
            record.context = first.context._replace(channel="", targets=(), basis=None).with_provenance(
                component=component,
                number=first.provenance.number or 1,
                run=first.provenance.run or name,
                direction=direction,
                azimuth=azimuth,
            )
            results.append(record)
        return tuple(results)

    def _strike_of(self, pair: SeedSet) -> float:
        strike = Recording(strike_deg=self.strike).updated(listed(self.catalog, pair)).strike_deg
        if strike is None:
            remedy = "Give it with --strike, or for each record in a column 'strike' of the --catalog."
            raise InputError("the strike of the fault is not known.", remedy).suggesting(_TO_PULSE)
        return strike

    def describe(self) -> Message:
        meaning = _MEANINGS.get(str(self.to)) or f"H1 is {self.to:g} degrees from the first component toward the second"
        return remark(f"each pair is rotated: {meaning}.", kind="rotated")


def rotation_for(to: str | float | None, strike: float | None, catalog: Catalog) -> Rotation | None:
    """What --rotate and --strike ask for. A strike alone stands for "fault"."""
    if to is None and strike is None:
        return None
    if strike is not None and not 0 <= strike <= 360:
        raise InputError(f"--strike is {strike:g}.", "Give 0 to 360 degrees, clockwise from north.")
    if strike is not None and to not in (None, "fault"):
        raise InputError(f"--strike has no effect with --rotate {to}.").suggesting(Remedy({"strike": None}))
    if to is None or to in _MEANINGS:
        return Rotation(to or "fault", strike, catalog)
    if not re.fullmatch(r"[-+]?\d{1,3}(\.\d*)?", str(to)):
        raise InputError(f"--rotate is {to}.", "Give fault, pulse, or an angle in degrees.")
    return Rotation(float(to))


def _shared_name(first: str, second: str) -> str:
    """The two names without the endings in which they differ, such as azimuths."""
    if first[:-3] == second[:-3] and (first[-3:] + second[-3:]).isdecimal():
        second = second[:-3]
    shared = "".join(
        one for one, _ in itertools.takewhile(lambda both: both[0] == both[1], zip(first, second, strict=False))
    )
    return shared.rstrip("_-. ") or first or "pair"
