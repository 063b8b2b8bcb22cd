"""What a standard's module provides: a design spectrum, a rule set, or both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from simqke.core.arrays import Floats
from simqke.core.units import G, Unit

if TYPE_CHECKING:
    from simqke.core.motions import Record
    from simqke.core.targets import Target
    from simqke.standards.clauses import Clause, Group
    from simqke.standards.criteria import Criteria
    from simqke.standards.parameters import Parameters

Curve = tuple[Callable[[Floats], Floats], Sequence[float]]  # pseudo-acceleration against period, and its corners (s)


class DeckDefaults(NamedTuple):
    """What a standard asks of a new deck."""

    least_duration: float = 25.0  # s


class DesignSpectrum(NamedTuple):
    """`curve` takes the parameters, the damping ratio and whether the vertical spectrum is wanted."""

    title: str
    curve: Callable[[Parameters, float, bool], Curve]
    example: str
    parameters: str
    rests_on: str
    usual_longest: float  # s
    longest: float = 20.0  # s
    has_vertical: bool = False
    unit: Unit = G
    notice: str = ""  # printed in every listing that it is the target of
    deck: DeckDefaults = DeckDefaults()


class Demands(NamedTuple):
    """What a rule set asks of a fit, so that the result passes."""

    periods: tuple[float, float] | None = None  # s, to be fitted at least
    least_peak: float = 0.0  # acceleration, in the target's unit
    least_power: tuple[Floats, Floats] | None = None  # frequencies (Hz), and the least `StrongPower` at each


class RuleSet(NamedTuple):
    title: str
    rests_on: str
    period_range: Callable[[Criteria], tuple[float, float] | None]  # None where that takes a T1 that was not given
    clauses: Callable[[Criteria, Group], Iterable[Clause]]  # for the records of one direction
    demands: Callable[[Criteria, Target], Demands]
    suite_clauses: Callable[[Sequence[Record]], Iterable[Clause]] = lambda _records: ()  # across directions
    lift: float = 1.0  # the multiple of the target at which a fit aims
    correlation: float | None = None  # the bound between components
    judged_singly: bool = False  # each record must pass alone, so one that fails by chance is drawn again
    band: tuple[float, float] | None = None  # the ratios to the target that plots mark


class Standard(NamedTuple):
    """`names` are what users may type, in lower case and without punctuation. The first is the one that we print."""

    names: tuple[str, ...]
    spectrum: DesignSpectrum | None = None
    rules: RuleSet | None = None
