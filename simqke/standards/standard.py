"""What a standard's module provides: a design spectrum, a rule set, or both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from simqke.core.arrays import Floats
from simqke.core.decks import EnvelopeCard
from simqke.core.units import G, Unit

if TYPE_CHECKING:
    from simqke.checks.clauses import Clause
    from simqke.checks.groups import Group
    from simqke.core.targets import Target
    from simqke.standards.criteria import Criteria
    from simqke.standards.parameters import Parameters

Curve = tuple[Callable[[Floats], Floats], Sequence[float]]  # pseudo-acceleration against period, and its corners (s)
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
    deck: Callable[[Parameters], DeckDefaults] = lambda _given: DeckDefaults()
    level: Callable[[Parameters], str | None] = lambda _given: None  # see `Target.level`


class Order(NamedTuple):
    """What is to be fitted under a rule set."""

    targets: Sequence[Target]  # one for each damping, in the motion's unit
    strong_duration: float = 10.0  # s, from 5 to 75 % of the Arias intensity
    vertical: bool = False
    scaled: bool = False  # the records will only be scaled


class Demands(NamedTuple):
    """What a rule set asks of a fit, so that the result passes. Magnitudes are in the target's unit and seconds."""

    periods: tuple[float, float] | None = None  # s, to be fitted at least
    factor: float = 1.0  # the multiple of the target that is fitted, and from which the misfit is measured
    tolerance: float = 1.0  # the misfit allowed at most
    least_mean: float = 0.0  # the least ratio to the target as given, for the mean of records that are only scaled
    least_peak: float = 0.0  # acceleration
    least_power: tuple[Floats, Floats] | None = None  # frequencies (Hz), and the least `StrongPower` at each
    tapered_power: bool = False
    most_velocity: float | None = None
    most_displacement: float | None = None
    rotd: int | None = None  # horizontal pairs are fitted together, as this RotD spectrum
    relative_velocity: bool = False  # the target is taken as one of true relative velocity
    remark: str = ""  # what the user should know of the above


class RuleSet(NamedTuple):
    title: str
    rests_on: str
    period_range: Callable[[Criteria], tuple[float, float] | None]  # None where that takes a T1 that was not given
    clauses: Callable[[Criteria, Group], Iterable[Clause]]  # for the records of one direction
    demands: Callable[[Criteria, Order], Demands]
    suite_clauses: Callable[[Criteria, Sequence[Group]], Iterable[Clause]] = lambda _criteria, _groups: ()
    takes: tuple[str, ...] = ()  # the fields of `Criteria` that it heeds, and "pga" if it heeds that
    least_records: int = 1  # in each direction
    multiple: Callable[[Criteria, Target], float | None] = lambda _criteria, _target: 1.0  # of the target, that it asks
    lift: float = 1.0  # a fit is centred this little above what it is measured from
    correlation: float | None = None  # the bound between components
    judged_singly: bool = False  # a record that fails a clause by chance is drawn again
    takes_velocity: bool = False  # it judges a target of relative velocity as such
    band: tuple[float, float] | None = None  # the ratios to the target that plots mark


class Standard(NamedTuple):
    """`names` are what users may type, in any case and with any punctuation. The first is the one that we print."""

    names: tuple[str, ...]
    spectrum: DesignSpectrum | None = None
    rules: RuleSet | None = None
    other_rules: Mapping[str, RuleSet] = MappingProxyType({})  # by their own names
