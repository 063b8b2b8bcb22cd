"""Which rules to judge by, and what they ask of a fit."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from simqke.arrays import Floats
from simqke.errors import InputError
from simqke.targets import Target
from simqke.units import GRAVITY

TITLES = {
    "ec8": "EN 1998-1, 3.2.3.1.2",
    "ntc2018": "NTC 2018, 3.2.3.6",
    "srp": "NRC SRP 3.7.1 rev. 4, Option 1, Approach 2",
}
RESTS_ON = {
    "ec8": "secondary sources, not the standard's text",
    "ntc2018": "the standard's text",
    "srp": "NRC staff's checker and secondary sources, not the plan's text",
}
LIMIT_STATES = ("ultimate", "service", "isolated")
SRP_PERIODS = (0.02, 10.0)  # s
SRP_CORRELATION = 0.16
SRP_POWER_SHARE = 0.8
_ALIASES = {"en1998": "ec8", "ntc": "ntc2018", "srp371": "srp"}


@dataclass(frozen=True)
class Criteria:
    """A rule set: "ec8", "ntc2018" or "srp".

    `t1` is the structure's fundamental period in s, or for the `limit_state` "isolated" that of the isolated
    structure. Without it the spectrum is judged over the target's whole range. The limit state concerns NTC 2018.
    """

    rules: str
    t1: float | None = None
    limit_state: str = "ultimate"

    def __post_init__(self) -> None:
        key = re.sub(r"[-_. ]", "", self.rules).lower()
        object.__setattr__(self, "rules", _ALIASES.get(key, key))
        if self.rules not in TITLES:
            raise InputError(f"{self.rules!r} is not a rule set.", f"Use one of {', '.join(TITLES)}.")
        if self.limit_state not in LIMIT_STATES:
            raise InputError(f"{self.limit_state!r} is not a limit state.", f"Use one of {', '.join(LIMIT_STATES)}.")
        if self.t1 is not None and not 0.01 <= self.t1 <= 20:
            raise InputError(f"T1 is {self.t1:g} s.", "Give the structure's fundamental period, from 0.01 to 20 s.")

    @property
    def period_range(self) -> tuple[float, float] | None:
        """The periods (s) that the rules name, or None where that takes a T1 that was not given."""
        if self.rules == "srp":
            return SRP_PERIODS
        if self.t1 is None:
            return None
        if self.rules == "ec8":
            return 0.2 * self.t1, 2 * self.t1
        longest = {"ultimate": max(2.0, 2 * self.t1), "service": 1.5 * self.t1, "isolated": 1.2 * self.t1}
        return 0.15, max(0.15, longest[self.limit_state])

    @property
    def lift(self) -> float:
        """The multiple of the target at which to aim: SRP counts every point below it."""
        return 1.02 if self.rules == "srp" else 1.0


def srp_power(target: Target) -> tuple[Floats, Floats] | None:
    """Frequencies (Hz) and the power spectrum of SRP's Appendix A there, if `target` is RG 1.60's horizontal one."""
    code = (target.code or "").lower()
    if target.peak_acceleration is None or not code.startswith("rg160") or "vertical" in code:
        return None
    f = np.geomspace(0.3, 24, 200)
    pieces = [0.419 * (f / 2.5) ** 0.2, 0.419 * (2.5 / f) ** 1.8, 0.0418 * (9 / f) ** 3, 0.00742 * (16 / f) ** 8]
    return f, np.select([f < 2.5, f < 9, f < 16, f >= 16], pieces) * (target.peak_acceleration / GRAVITY) ** 2
