"""A clause of a verdict, and the ways to make one."""

from __future__ import annotations

from dataclasses import dataclass

ROUNDING = 1e-7  # files hold nine digits
LEFT_TO_CHECKER = "left to the checker"


@dataclass(frozen=True)
class Clause:
    """One limit and the value measured for it. `passed` is None where it was not measured, and `note` then says why.

    That bars a pass, unless `aside` says that it is "left to the checker", "does not apply" or is "for information".
    """

    name: str
    value: str
    limit: str
    passed: bool | None
    note: str = ""
    by_chance: bool = False  # each record meets or fails it alone, and another random draw might fare better
    by_deck: bool = False  # the deck settles it, so another draw would fare no better
    aside: str = ""
    holds_for: tuple[float, float] | None = None  # the T1 (s) that it was judged for, where none was given
    needs_whole_suite: bool = False  # it limits a count or a mean, which a part of the suite cannot settle

    @property
    def verdict(self) -> str:
        if self.aside:
            return self.aside
        if self.passed is None:
            return "NOT JUDGED"
        return "PASS" if self.passed else "FAIL"


def at_least(name: str, value: float, limit: float, unit: str = "", note: str = "") -> Clause:
    return _measured(name, value, ">=", limit, unit, bool(value >= limit * (1 - ROUNDING)), note)


def at_most(name: str, value: float, limit: float, unit: str = "", note: str = "") -> Clause:
    return _measured(name, value, "<=", limit, unit, bool(value <= limit * (1 + ROUNDING)), note)


def _measured(name: str, value: float, sign: str, limit: float, unit: str, passed: bool, note: str) -> Clause:
    looks_equal = f"{value:.4g}" == f"{limit:.4g}"
    digits = 8 if looks_equal and not passed else 4
    return Clause(name, f"{value:.{digits}g} {unit}".strip(), f"{sign} {limit:.{digits}g} {unit}".strip(), passed, note)


def not_judged(name: str, limit: str, reason: str, value: str = "") -> Clause:
    """What could be judged, given more than was given."""
    return Clause(name, value, limit, None, reason)


def left_to_checker(name: str, note: str = "", value: str = "") -> Clause:
    """What no program can judge from the motions."""
    return Clause(name, value, "", None, note, aside=LEFT_TO_CHECKER)


def inapplicable(name: str, limit: str, reason: str) -> Clause:
    return Clause(name, "", limit, None, reason, aside="does not apply")


def joined(*notes: str) -> str:
    return "; ".join(note for note in notes if note)
