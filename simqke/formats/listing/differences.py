"""The tolerances of a regression, and the largest difference between two series of printed numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from simqke.core.arrays import Floats
from simqke.formats.listing.content import Series

ACCELERATION = 0.002  # of AGMX
RESPONSE = 0.005
POWER = 0.015
INPUTS = 2e-4  # for what follows from the deck alone
# Values that a listing repeats from its deck. They may differ by their rounding alone.
REPEATED = ("time step", "AGMX", "TRISE", "TLVL", "DUR", "damping", "shortest period")
_BY_CARD = ("card", "cards", "other lines")  # blocks with several values a line


@dataclass(frozen=True)
class Difference:
    """The largest difference in one quantity of one block. `excess` is its size over the tolerance."""

    block: str
    quantity: str
    description: str
    excess: float
    line: int | None = None  # in OLD
    moved: int = 0  # the peaks whose time or sign differs

    @property
    def passed(self) -> bool:
        return self.excess <= 1


def largest(
    block: str, quantity: str, old: Series, new: Series, allowed: Floats | float, source: str = "in NEW"
) -> Difference:
    """The tolerance is `allowed` plus the rounding of both. `source` says where the `new` values are from."""
    signless = quantity in ("response", "peak before correction")  # two peaks of opposite sign may nearly tie
    before, after = (np.abs(each.values) if signless else each.values for each in (old, new))
    steps = np.maximum(old.steps, new.steps)
    rounding = steps / 2 if quantity in REPEATED else (old.steps + new.steps) / 2
    tolerance = allowed + np.where(steps < 1, 1.001 * rounding, 0.5)
    excess = np.abs(after - before) / tolerance
    if not new.steps.any():  # against exact values, rounding alone is no difference
        excess = np.maximum(np.abs(after - before) - (tolerance - allowed), 0) / np.maximum(allowed, 1e-9 * tolerance)
    worst = int(excess.argmax())
    if math.isnan(excess[worst]):  # asterisks hide a number, but only in OLD is that expected; NaN is expected nowhere
        excess = np.nan_to_num(np.abs(after - before) / np.fmax(tolerance, steps))
        excess[(np.isnan(after) & ~np.isnan(before)) | np.isnan(steps)] = np.inf
        worst = int(excess.argmax())
    where = f" at value {worst + 1}" if excess.size > 1 else ""
    description = (
        f"{abs(after[worst] - before[worst]):.3g}{where} ({old.values[worst]:.8g} in OLD, "
        f"{new.values[worst]:.8g} {source}; "
        f"allowed {tolerance[worst]:.2g})"
    )
    line = old.line + (worst // 15 if quantity == "acceleration" else worst)
    return Difference(block, quantity, description, float(excess[worst]), None if block.endswith(_BY_CARD) else line)


def nearest(*alternatives: Difference) -> Difference:
    """Where the old program may have followed any of several rules, the difference from the one that fits best."""
    return min(alternatives, key=lambda each: each.excess)
