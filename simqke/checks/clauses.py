"""A clause, and the ways to make one."""

from __future__ import annotations

from dataclasses import dataclass

ROUNDING = 1e-7  # files hold nine digits


@dataclass(frozen=True)
class Clause:
    """One requirement. `passed` is None where it was not measured, and `note` then says why.

    That bars a pass, unless `aside` says that it is "left to the checker", "does not apply" or is "for information".
    """

    name: str
    value: str
    limit: str
    passed: bool | None
    note: str = ""
    by_chance: bool = False  # each record meets or fails it alone, and another draw might fare better
    by_deck: bool = False  # the deck settles it, so another draw would fare no better
    aside: str = ""
    holds_for: tuple[float, float] | None = None  # the T1 (s) that it was judged for, where none was given

    @property
    def verdict(self) -> str:
        return self.aside or ("NOT JUDGED" if self.passed is None else "PASS" if self.passed else "FAIL")


def bound(name: str, value: float, limit: float, unit: str, most: bool = False, note: str = "") -> Clause:
    passed = value <= limit * (1 + ROUNDING) if most else value >= limit * (1 - ROUNDING)
    digits = 4 if passed or f"{value:.4g}" != f"{limit:.4g}" else 8
    shown = f"{'<=' if most else '>='} {limit:.{digits}g} {unit}"
    return Clause(name, f"{value:.{digits}g} {unit}".strip(), shown.strip(), bool(passed), note)


def left(name: str, note: str = "", value: str = "") -> Clause:
    """What no program can judge from the motions."""
    return Clause(name, value, "", None, note, aside="left to the checker")


def inapplicable(name: str, limit: str, reason: str) -> Clause:
    return Clause(name, "", limit, None, reason, aside="does not apply")
