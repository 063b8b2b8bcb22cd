"""A clause of a verdict, and the ways to make one."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

ROUNDING = 1e-7  # files hold nine digits
LEFT_TO_CHECKER = "left to the checker"


class ClauseKind(str, enum.Enum):
    """What a clause limits. Code tells clauses apart by this, and a warning names by it the clause that it predicts."""

    COUNT = "count"
    WHOLE_SUITE = "whole suite"  # no history, component or support is missing
    SPECTRUM = "spectrum"
    AXES = "axes"
    POWER = "power spectrum"
    PGA = "pga"
    PEAK_MOTION = "peak motion"  # PGV and PGD
    SCALE = "scale factor"
    TIME_STEP = "time step"
    DURATION = "duration"
    ENVELOPE = "envelope"  # the stationary part, the rise and the decay
    DRIFT = "drift"
    CORRELATION = "correlation"  # and coherence, between components
    COHERENCY = "coherency"  # between supports
    PULSE = "pulse"
    ORIGIN = "origin"  # how the motions were made
    DEFECT = "defect"  # for a warning: no clause, but a defect of the motions
    OTHER = "other"


@dataclass(frozen=True)
class Clause:
    """One limit of a rule set, and the value measured for it.

    Attributes
    ----------
    name, value, limit, note
        As they are printed.
    passed
        None where it was not measured, and `note` then says why. That bars a pass, unless there is an `exemption`.
    exemption
        "left to the checker", "does not apply" or "for information"; otherwise empty.
    numeric_value, numeric_limit, unit
        The value and the limit as numbers in `unit`, such as "%", "s" or "m/s2". None where there is none.
    is_upper_limit
        Whether the value must be at most the limit, and not at least.
    declared
        Whether it rests on what the user declared of the motions or the target, which no file confirms.
    kind
        What it limits, such as "spectrum" or "count".
    """

    name: str
    value: str
    limit: str
    passed: bool | None
    note: str = ""
    by_chance: bool = False  # each record meets or fails it alone, and another random draw might fare better
    by_deck: bool = False  # the deck settles it, so another draw would fare no better
    exemption: str = ""
    holds_for: tuple[float, float] | None = None  # the T1 (s) that it was judged for, where none was given
    needs_whole_suite: bool = False  # it limits a count or a mean, which a part of the suite cannot settle
    numeric_value: float | None = field(default=None, compare=False)
    numeric_limit: float | None = field(default=None, compare=False)
    unit: str = ""
    is_upper_limit: bool = False
    declared: bool = False
    kind: ClauseKind = ClauseKind.OTHER
    component: str = ""  # such as "H1", where the name begins with it

    @property
    def verdict(self) -> str:
        if self.exemption:
            return self.exemption
        if self.passed is None:
            return "NOT JUDGED"
        return "PASS" if self.passed else "FAIL"

    @property
    def margin(self) -> float | None:
        """How far the value is inside the limit, in `unit`. It is negative beyond the limit."""
        if self.numeric_value is None or self.numeric_limit is None:
            return None
        excess = self.numeric_value - self.numeric_limit
        return -excess if self.is_upper_limit else excess

    @property
    def aside(self) -> str:
        """The name that `exemption` had up to release 1.2.0."""
        return self.exemption


def measured(name: str, value: float, limit: float, unit: str = "", note: str = "", *, is_upper_limit: bool) -> Clause:
    passed = bool(value <= limit * (1 + ROUNDING) if is_upper_limit else value >= limit * (1 - ROUNDING))
    looks_equal = f"{value:.4g}" == f"{limit:.4g}"
    digits = 8 if looks_equal and not passed else 4
    return Clause(
        name,
        f"{value:.{digits}g} {unit}".strip(),
        f"{'<=' if is_upper_limit else '>='} {limit:.{digits}g} {unit}".strip(),
        passed,
        note,
        numeric_value=float(value),
        numeric_limit=float(limit),
        unit=unit,
        is_upper_limit=is_upper_limit,
    )


at_least = partial(measured, is_upper_limit=False)
at_most = partial(measured, is_upper_limit=True)


def not_judged(name: str, limit: str, reason: str, value: str = "") -> Clause:
    """What could be judged, given more than was given."""
    return Clause(name, value, limit, None, reason)


def left_to_checker(name: str, note: str = "", value: str = "") -> Clause:
    """What no program can judge from the motions."""
    return Clause(name, value, "", None, note, exemption=LEFT_TO_CHECKER)


def inapplicable(name: str, limit: str, reason: str) -> Clause:
    return Clause(name, "", limit, None, reason, exemption="does not apply")


def for_information(name: str, value: str, note: str = "") -> Clause:
    return Clause(name, value, "", None, note, exemption="for information")


def as_declared(clause: Clause, what: str) -> Clause:
    """The clause, marked as resting on the user's word. `what` says what was declared."""
    return replace(clause, declared=True, note=joined(f"declared: {what}", clause.note))


def of_kind(kind: ClauseKind, clauses: Iterable[Clause]) -> list[Clause]:
    return [replace(clause, kind=kind) for clause in clauses]


def joined(*notes: str) -> str:
    return "; ".join(note for note in notes if note)
