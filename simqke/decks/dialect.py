"""What a dialect's module provides. Code outside this package asks for these, and never for its name."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from simqke.core.arrays import Floats
from simqke.core.decks import Deck
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.decks.cards import Manner
from simqke.decks.variant import Variant
from simqke.standards.ohsaki import OhsakiTable

NEVER, UNLIKELY, POSSIBLE, LIKELY, SURE = range(5)  # that a text is in a dialect


class Timing(NamedTuple):
    time_step: float  # s
    samples: int
    plateau: float | None  # how long the envelope is level, in s; None if it has no such part


class Scope(NamedTuple):
    """What a deck asks to have fitted."""

    periods: tuple[float, float]  # s
    peak: float | None  # acceleration
    content: tuple[float, float] | None = None  # the periods (s) that the motion holds
    relative_velocity: bool | None = None  # what the targets are taken to be, where the dialect decides that


class Dialect(NamedTuple):
    """Where a function takes `Any`, that is a deck of this dialect."""

    name: str
    method: str  # its own, which --match classic runs
    variant: Variant | None  # of SIMQKE's method and listing, if it has those
    likelihood: Callable[[Text], int]
    read: Callable[[Text, Manner], Deck]
    check: Callable[[Any], None]
    lines: Callable[[Any], list[str]]
    restore: Callable[[dict[str, Any]], Deck]  # from a run record's values
    timing: Callable[[Any], Timing]
    envelope: Callable[[Any], Floats]  # at each sample
    target: Callable[[Any, OhsakiTable | None], tuple[Target | None, list[str]]]  # with warnings about it
    retargeted: Callable[[Any, Target, float | None], Deck]  # with that target and, if given, peak acceleration
    scope: Callable[[Any, Target, bool, bool], Scope]  # the flags: the match is precise; rules will judge it
    facts: Callable[[Any], Iterable[tuple[str, str]]]  # for the report
    warnings: Callable[[Any], Iterable[str]] = lambda _deck: ()
    remarks: Callable[[Any, OhsakiTable | None], Iterable[str]] = lambda _deck, _table: ()  # for a plain listing
    code: Callable[[Any], str | None] = lambda _deck: None  # the spectrum that stands in for a table of its own
    open_count: Callable[[Any], bool] = lambda _deck: False  # whether rules may raise its NPA
    has_ident: bool = True
    takes_table: bool = False  # an `OhsakiTable`
