"""What a standard's module provides: a design spectrum, a rule set, or both."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from simqke.core.arrays import Floats
from simqke.core.decks import EnvelopeCard
from simqke.core.provenance import MotionKind
from simqke.core.targets import Target
from simqke.core.units import G, Unit
from simqke.standards.parameters import Parameters

if TYPE_CHECKING:  # a design spectrum has no need of these
    from simqke.checks.clauses import Clause
    from simqke.checks.groups import Group
    from simqke.checks.requirement import Requirement
    from simqke.checks.spectral import JudgedSpectrum

Span = tuple[float, float]
Curve = tuple[Callable[[Floats], Floats], Sequence[float]]  # pseudo-acceleration against period, and its corners (s)
RECORDINGS = (MotionKind.SCALED, MotionKind.MATCHED)
PAIR_CORRELATION_AIM = 0.29  # a pair that is correlated beyond 0.3 is a defect
TABLE_ENVELOPE = EnvelopeCard(2, 3.0, 26.0, 30.0)  # our own choice for shake tables: over 20 s of strong motion


class DeckDefaults(NamedTuple):
    """What a standard asks of a new deck."""

    least_duration: float = 25.0  # s
    envelope: EnvelopeCard | None = None  # as in a Booth deck
    time_step: float | None = None  # s


class DesignSpectrum(NamedTuple):
    """`curve` takes the parameters, the damping ratio and whether the vertical spectrum is wanted."""

    title: str
    curve: Callable[[Parameters, float, bool], Curve]
    example: str
    parameters: str
    rests_on: str
    usual_longest: float  # s
    usual_shortest: float = 0.02  # s
    longest: float = 20.0  # s
    has_vertical: bool = False
    of_damping: tuple[str, ...] | None = None  # the parameters that hold for one damping; None if it has 5 % only
    unit: Unit = G
    notice: str = ""  # printed in every listing and verdict that it is the target of
    full_notice: str = ""  # the same for the verdict, which has more room than the listing
    deck: Callable[[Parameters], DeckDefaults] = lambda _given: DeckDefaults()
    level: Callable[[Parameters], str | None] = lambda _given: None  # see `Target.level`
    ground_displacement: Callable[[Curve], float] | None = None  # the design one of a horizontal curve, in `unit`·s²


class Structure(NamedTuple):
    """What rules may need to know of the structure and its site. `Criteria` explains the fields."""

    modes: tuple[float, float] | None = None  # the shorter and the longer first-mode period, in s
    limit_state: str = "ultimate"
    t90: float | None = None
    near_fault: bool = False
    target_level: str | None = None
    t1_vertical: float | None = None
    earlier_release: bool = False


class JudgedRange(NamedTuple):
    """The fields of a `Requirement` that say over which periods it is judged."""

    periods: Span | None
    holds_for: Span | None = None
    range_remarks: tuple[str, ...] = ()


class DesignCase(NamedTuple):
    """All that a requirement may depend on."""

    structure: Structure
    targets: Sequence[Target] = ()  # the user's, one for each damping, in the motions' unit
    target: Target | None = None  # the one for 5 % damping, which codes ask about, if it can be had
    kind: MotionKind = MotionKind.UNKNOWN
    vertical: bool = False
    time_step: float | None = None  # s; the longest
    usual_range: Span | None = None  # the target's own usual periods (s), whatever range was fitted

    @property
    def modes(self) -> Span | None:
        """The shorter and the longer first-mode period (s) in this direction."""
        if not self.has_own_range:
            return self.structure.modes
        period = self.structure.t1_vertical
        return None if period is None else (period, period)

    @property
    def has_own_range(self) -> bool:
        """Whether the motions are vertical, so that neither the horizontal T1 nor the fitted range says anything."""
        return self.vertical and not self.structure.earlier_release

    def range_without_t1(self) -> JudgedRange:
        """The periods that the motions are fitted over. For vertical ones, their target's usual periods."""
        if not self.targets:
            return JudgedRange(None)
        target = self.target or self.targets[0]
        if self.has_own_range:
            target = replace(target, usual_range=self.usual_range)
        asked = target.usual_range or target.span
        periods = asked if self.time_step is None else target.range_for(self.time_step)
        remarks = ["without --t1-vertical, the target's usual range is judged"] if self.has_own_range else []
        if periods[0] > asked[0]:
            remarks.append(f"a time step of {self.time_step:g} s reaches no shorter period")
        return JudgedRange(periods, None, tuple(remarks))

    def range_about_modes(self, below: float, above: float) -> JudgedRange:
        """From `below` times the shorter T1 to `above` times the longer, or else `range_without_t1`."""
        if self.modes is not None:
            return JudgedRange((below * self.modes[0], above * self.modes[1]))
        found = self.range_without_t1()
        if found.periods is None or self.has_own_range:
            return found
        return found._replace(holds_for=(found.periods[0] / below, found.periods[1] / above))


class JudgedSuite(NamedTuple):
    """What a rule set's further clauses may draw on."""

    structure: Structure
    groups: Sequence[Group]
    spectra: Sequence[JudgedSpectrum]

    @property
    def kinds(self) -> set[MotionKind]:
        return {record.provenance.judged_kind for group in self.groups for record in group.records}


class RuleSet(NamedTuple):
    """`requirement` states all that can be measured in one direction. `further_clauses` add what is the checker's."""

    title: str
    rests_on: str
    requirement: Callable[[DesignCase], Requirement]
    further_clauses: Callable[[JudgedSuite], Iterable[Clause]] = lambda _suite: ()
    takes: tuple[str, ...] = ()  # the fields of `Criteria` that it heeds
    correlation_limit: float | None = None  # between components, where that is a clause
    lagged_correlation_limit: float | None = None  # the same at any lag
    coherence_limit: float | None = None
    correlation_aim: float | None = None  # a limit for the fit alone
    headroom: float = 1.0  # a fit is centred this little above what it is measured from
    judged_singly: bool = False  # a record that fails a clause by chance is drawn again
    takes_velocity: bool = False  # it judges a target of relative velocity as such
    for_several_dampings: str = ""  # the name of the same standard's rule set that judges each damping
    for_recordings: str = ""  # the heading, where another part of the standard is for recordings

    def heading(self, kinds: Collection[MotionKind]) -> str:
        """The parts of the standard that motions of these kinds are judged by."""
        own = f"{self.title} (based on {self.rests_on})"
        if not self.for_recordings or all(kind is MotionKind.ARTIFICIAL for kind in kinds):
            return own
        return self.for_recordings if set(kinds) <= set(RECORDINGS) else f"{own}, and {self.for_recordings}"

    @property
    def least_records(self) -> int:
        """In each direction."""
        return max(part.count or 1 for part in self.requirement(DesignCase(Structure())).parts)

    @property
    def correlation(self) -> float | None:
        """The limit between components that a fit keeps to."""
        return min(filter(None, (self.correlation_limit, self.lagged_correlation_limit)), default=self.correlation_aim)


class Standard(NamedTuple):
    """`names` are what users may type, in any case and with any punctuation. The first is the one that we print."""

    names: tuple[str, ...]
    spectrum: DesignSpectrum | None = None
    rules: RuleSet | None = None
    variants: tuple[Standard, ...] = ()  # its other rule sets
