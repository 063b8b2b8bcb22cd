"""What a dialect's module provides. Code outside this package asks for these, and never for the dialect's name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck, EnvelopeCard, SimqkeDeck
from simqke.core.messages import Message
from simqke.core.motions import Draw
from simqke.core.remedies import Remedy
from simqke.core.targets import Target
from simqke.core.text import Text
from simqke.decks.cards import DeckReadOptions
from simqke.dynamics import baselines

if TYPE_CHECKING:
    from simqke.standards.ohsaki import OhsakiTable

ABOUT_PEAK = "AGMX and target"  # the kind of the conflict that they contradict each other


class Conflict(NamedTuple):
    """A value that does not go with the rest of its deck. If no motion can have them all, it is `impossible`."""

    message: Message
    impossible: bool


def conflict(deck: Deck, name: str, text: str, *remedies: Remedy, impossible: bool = False, kind: str = "") -> Conflict:
    """About the value with this Fortran name."""
    return Conflict(
        Message(text, *remedies, place=deck.source.place(name), kind=kind or re.sub(r" \d+$", "", name)), impossible
    )


class Timing(NamedTuple):
    """The sampling and the strong part of a deck's motions."""

    time_step: float  # s
    samples: int
    plateau: float | None  # how long the envelope stays at its peak, in s; None if it has no such part


class FitScope(NamedTuple):
    """What a deck asks to have fitted."""

    periods: tuple[float, float]  # the range (s) over which the spectrum is to match
    peak: float | None  # the peak ground acceleration, in the deck's unit
    content: tuple[float, float] | None = None  # the range of periods (s) that the motion contains
    relative_velocity: bool | None = None  # whether the targets are true relative velocity, if the dialect decides


@dataclass(frozen=True)
class Variant:
    """What the classic generator must do to repeat one dialect's program."""

    float_type: type[np.float32] | type[np.float64]  # the precision of the frequency grid and of the count of samples
    shape: Callable[[EnvelopeCard, Floats, float], Floats]  # the envelope, from its card, the times and the time step
    power_floor: Callable[[float], float]  # the least value of the power spectrum, from the peak acceleration
    phases: Callable[[int, Draw, int], tuple[int, Floats]]  # draws the random phases of a history
    baseline: Callable[[Floats, float], baselines.Baseline]  # the correction, from the envelope and the time step
    baseline_after_peak: bool  # it is corrected after the peak is set to AGMX, by a pulse of the envelope
    phases_continue: bool  # each history's random phases carry on from those of the one before

    def samples(self, deck: SimqkeDeck) -> int:
        """The number of samples, rounded as the dialect's program rounds it."""
        real = self.float_type
        return int(real(deck.envelope.duration) / real(deck.time_step) + real(1.000001))

    def envelope(self, deck: SimqkeDeck) -> Floats:
        """The deck's envelope, which must leave some motion. It is 0 at the first sample."""
        values = self.shape(deck.envelope, np.arange(self.samples(deck)) * deck.time_step, deck.time_step)
        values[0] = 0.0
        if not np.count_nonzero(np.abs(values) > 1e-6) >= 8:
            remedy = "Check the envelope card: its times are in s and its decay rates in 1/s."
            raise deck.source.error("ICASE", "the envelope is zero at nearly every sample.", remedy)
        return values


class Dialect(NamedTuple):
    """The functions that read, write and interpret one dialect. An argument typed `Any` is a deck in that dialect."""

    name: str
    method: str  # the generator that --match classic runs
    variant: Variant | None  # of SIMQKE's method and listing, if the dialect uses them

    read: Callable[[Text, DeckReadOptions], Deck]
    check: Callable[[Any], None]  # raises InputError for the first value that cannot be run
    lines: Callable[[Any], list[str]]  # the deck as text
    restore: Callable[[dict[str, Any]], Deck]  # from the values in a run record

    timing: Callable[[Any], Timing]
    envelope: Callable[[Any], Floats]  # at each sample
    # The deck's own target, and warnings about it.
    target: Callable[[Any, OhsakiTable | None], tuple[Target | None, list[Message]]]
    # The deck with another target and, if one is given, another peak acceleration.
    retargeted: Callable[[Any, Target, float | None], Deck]
    # Takes the deck, its target, whether the match is precise, and whether rules will check the motions.
    scope: Callable[[Any, Target, bool, bool], FitScope]

    facts: Callable[[Any], Iterable[tuple[str, str]]]  # labelled values for the report
    describe_envelope: Callable[[Any], str]  # in words and numbers, as it was read
    # From holding the deck's cards to one another. Also takes whether its target was typed in it.
    conflicts: Callable[[Any, bool], Iterable[Conflict]]
    warnings: Callable[[Any], Iterable[Message]] = lambda _deck: ()
    remarks: Callable[[Any, OhsakiTable | None], Iterable[str]] = lambda _deck, _table: ()  # for a plain listing
    code: Callable[[Any], str | None] = lambda _deck: None  # the code spectrum that a deck without a table stands for
    open_count: Callable[[Any], bool] = lambda _deck: False  # whether rules may raise the deck's NPA
    is_reproduced: bool = False  # whether its own method repeats the old program's results, however faulty the deck
    seed_name: str = "IIX"  # on its card
    has_ident: bool = True  # whether a deck gives its own name, on an IDENT card
    takes_table: bool = False  # whether an `OhsakiTable` applies
