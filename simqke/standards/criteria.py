"""Which rules to judge by."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from simqke.core.errors import InputError
from simqke.core.provenance import MotionKind
from simqke.core.targets import HAZARD_LEVELS, Target
from simqke.standards import catalog
from simqke.standards.standard import DesignCase, RuleSet, Structure

if TYPE_CHECKING:  # these are imported where they are used, since most runs judge nothing
    from simqke.checks.aim import FitAim
    from simqke.checks.requirement import Requirement
    from simqke.standards.rules_file import OwnRules

LIMIT_STATES = ("ultimate", "service", "isolated")
NTC_LIMIT_STATES = dict.fromkeys(("SLU", "SLV", "SLC"), "ultimate") | dict.fromkeys(("SLE", "SLO", "SLD"), "service")


@dataclass(frozen=True)
class Criteria:
    """A rule set, by its name or as the path of a rules file, and what it must know of the structure.

    Attributes
    ----------
    rules
        "ec8", "ec8-bridge", "ntc2018", "asce7", "srp", "srp-approach1", "srp-option2", "japan", "ac156", or a file
        that ends in .toml.
    t1, t2
        The structure's first-mode period in s, and that in its other direction. For the `limit_state` "isolated", that
        of the isolated structure. Without them the spectrum is judged over the range that was fitted, and the verdict
        says for which T1 it holds. For AC156, the period of the lowest resonance.
    t1_vertical
        The same in the vertical direction. Without it, vertical motions are judged over their target's usual range.
    limit_state
        For NTC 2018: "ultimate" (or "SLV", "SLC"), "service" (or "SLO", "SLD") or "isolated".
    t90, near_fault, target_level
        For ASCE 7: the period in s down to which the modes hold 90 % of the mass; whether the site is near a fault; and
        "mce" or "design", for a target that does not say which it is.
    """

    rules: str
    t1: float | None = None
    limit_state: str = "ultimate"
    t2: float | None = field(default=None, kw_only=True)
    t90: float | None = field(default=None, kw_only=True)
    near_fault: bool = field(default=False, kw_only=True)
    target_level: str | None = field(default=None, kw_only=True)
    t1_vertical: float | None = field(default=None, kw_only=True)
    own: OwnRules | None = field(default=None, init=False, repr=False)  # what a rules file held
    # Release 1.2.0 or an earlier one stored these criteria, and the ranges that it judged are kept.
    earlier_release: bool = field(default=False, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", os.fspath(self.rules))
        if self.rules.lower().endswith(".toml"):
            from simqke.standards.rules_file import read_rules

            object.__setattr__(self, "own", read_rules(self.rules))
        elif catalog.rule_set_of(self.rules) is None:
            remedy = f"Use one of {', '.join(catalog.rule_sets())}, or a file of your own that ends in .toml."
            raise InputError(f"{self.rules!r} is not a rule set.", remedy)
        else:
            object.__setattr__(self, "rules", catalog.own_name(self.rules))
        self._settle_structure()

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Criteria:
        """The criteria whose fields a run record holds. It holds a rules file's content too, so none is read."""
        from simqke.standards.rules_file import restore_rules

        try:
            values = {each.name: stored[each.name] for each in fields(cls) if each.init and each.name in stored}
            if stored.get("own"):
                criteria = object.__new__(cls)
                vars(criteria).update(values, rules=str(stored["rules"]), own=restore_rules(stored["own"]))
                criteria._settle_structure()
            else:
                criteria = cls(**values)
            vars(criteria)["earlier_release"] = bool(stored.get("earlier_release", "t1_vertical" not in stored))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError("the rules that the run record holds are damaged.", "Give them with --rules.") from None
        return criteria

    def _settle_structure(self) -> None:
        state = str(self.limit_state)
        object.__setattr__(self, "limit_state", NTC_LIMIT_STATES.get(state.upper(), state.lower()))
        if self.limit_state not in LIMIT_STATES:
            remedy = f"Use one of {', '.join((*LIMIT_STATES, *NTC_LIMIT_STATES))}."
            raise InputError(f"{self.limit_state!r} is not a limit state.", remedy)
        if self.target_level not in (None, *HAZARD_LEVELS):
            raise InputError(f"{self.target_level!r} is not a hazard level.", f"Use {' or '.join(HAZARD_LEVELS)}.")
        periods = {"T1": self.t1, "the other T1": self.t2, "--t90": self.t90, "--t1-vertical": self.t1_vertical}
        for name, period in periods.items():
            if period is not None and not 0.01 <= period <= 20:
                raise InputError(f"{name} is {period:g} s.", "Give the structure's period, from 0.01 to 20 s.")
        if self.t1 is None and (self.t2 or self.t90):
            raise InputError("the first-mode period is missing.", "Give --t1 too.")

    @property
    def modes(self) -> tuple[float, float] | None:
        """The shorter and the longer first-mode period (s)."""
        return None if self.t1 is None else (min(self.t1, self.t2 or self.t1), max(self.t1, self.t2 or self.t1))

    @property
    def period_range(self) -> tuple[float, float] | None:
        """The periods (s) that the rules name, or None where that takes a T1 that was not given."""
        return self.requirement(()).periods

    @property
    def lift(self) -> float:
        """The multiple of the target at which a fit aims, apart from any factor that the rules put on the target."""
        return self.rule_set.headroom

    @property
    def structure(self) -> Structure:
        return Structure(*(getattr(self, name) for name in Structure._fields))

    @property
    def rule_set(self) -> RuleSet:
        if self.own is not None:
            from simqke.standards.own_rules import rule_set

            return rule_set(self.own)
        found = catalog.rule_set_of(self.rules)
        assert found is not None
        return found

    def requirement(
        self,
        targets: Sequence[Target],
        *,
        kind: MotionKind = MotionKind.UNKNOWN,
        vertical: bool = False,
        time_step: float | None = None,
    ) -> Requirement:
        """What the rules require of motions of this kind and direction, whose `targets` are one for each damping."""
        case = catalog.design_case(self.structure, targets, kind, vertical, time_step)
        first, *further = (_with_targets(part, case) for part in self.rule_set.requirement(case).parts)
        return replace(first, further=tuple(further))

    def demands(
        self, targets: Sequence[Target], *, strong_duration: float = 10.0, vertical: bool = False, scaled: bool = False
    ) -> FitAim:
        """What the rules ask of a fit to `targets`, for a motion with this 5-75 % Arias `strong_duration` (s)."""
        from simqke.checks.aim import aim_for

        kind = MotionKind.SCALED if scaled else MotionKind.ARTIFICIAL
        requirement = self.requirement(targets, kind=kind, vertical=vertical)
        return aim_for(requirement, targets, strong_duration=strong_duration, only_scaling=scaled)

    def unused_settings(self) -> Iterator[str]:
        """A sentence for each setting that was given, and that these rules make no use of."""
        for name in ("t1", "t1_vertical", "limit_state", "t90", "near_fault", "target_level"):
            if getattr(self, name) != getattr(Criteria, name) and name not in self.rule_set.takes:
                yield f"--{name.replace('_', '-')} has no effect under these rules."

    unheeded = unused_settings  # its name up to release 1.2.0


def _with_targets(part: Requirement, case: DesignCase) -> Requirement:
    """One part of a requirement, with the targets for the dampings that it judges."""
    if part.damping is None:
        return replace(part, targets=part.targets or tuple(case.targets))
    judged = case.target if part.damping == 0.05 else catalog.at_damping(case.targets, part.damping)
    return replace(part, targets=() if judged is None else (judged,))
