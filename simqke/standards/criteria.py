"""Which rules to judge by."""

from __future__ import annotations

from dataclasses import dataclass

from simqke.core.errors import InputError
from simqke.standards import catalog
from simqke.standards.standard import RuleSet

LIMIT_STATES = ("ultimate", "service", "isolated")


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
        object.__setattr__(self, "rules", catalog.own_name(self.rules))
        if self.rules not in catalog.rule_sets():
            raise InputError(f"{self.rules!r} is not a rule set.", f"Use one of {', '.join(catalog.rule_sets())}.")
        if self.limit_state not in LIMIT_STATES:
            raise InputError(f"{self.limit_state!r} is not a limit state.", f"Use one of {', '.join(LIMIT_STATES)}.")
        if self.t1 is not None and not 0.01 <= self.t1 <= 20:
            raise InputError(f"T1 is {self.t1:g} s.", "Give the structure's fundamental period, from 0.01 to 20 s.")

    @property
    def period_range(self) -> tuple[float, float] | None:
        """The periods (s) that the rules name, or None where that takes a T1 that was not given."""
        return self.rule_set.period_range(self)

    @property
    def lift(self) -> float:
        """The multiple of the target at which a fit aims."""
        return self.rule_set.lift

    @property
    def rule_set(self) -> RuleSet:
        return catalog.rule_sets()[self.rules]
