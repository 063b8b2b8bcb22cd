"""Generates a deck's histories by the precise method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from simqke.core.arrays import Floats
from simqke.core.decks import Deck
from simqke.core.messages import Level, Message
from simqke.core.motions import Draw, Motion, Origin, Preamble, Record
from simqke.core.remedies import Remedy
from simqke.decks.earthquake import is_earthquake
from simqke.generators.earthquake import EarthquakeMatcher
from simqke.generators.precise.blas import one_blas_thread
from simqke.generators.precise.goal import Goal
from simqke.generators.precise.matcher import Matcher
from simqke.generators.precise.notices import CONTRADICTION
from simqke.generators.precise.printout import printout
from simqke.generators.scatter import Scatter


class PreciseGenerator:
    """Takes the random seed, envelope and time step from a deck of any dialect, and ignores the deck's own method.

    With a `preamble`, each motion also gets the figures that SIMQKE's listing prints. A warning offers another AGMX
    only if the deck is `as_typed`: its target and AGMX are those of its file.
    """

    def __init__(
        self,
        deck: Deck,
        goal: Goal,
        envelope: Floats,
        time_step: float,
        preamble: Preamble | None,
        scatter: Scatter | None,
        as_typed: bool = False,
    ) -> None:
        self._deck = deck
        self._typed_peak = preamble.deck.peak_acceleration if as_typed and preamble else None
        self._envelope = envelope
        self._time_step = time_step
        self._preamble = preamble
        self._scatter = scatter
        matcher_class = EarthquakeMatcher if is_earthquake(deck) else Matcher
        self._matcher_for = partial(matcher_class, envelope=envelope, time_step=time_step)
        with one_blas_thread():
            self._matcher = self._matcher_for(goal)

    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]:
        """A history for each draw, or a pair for a RotD goal, within the goal's limit on correlation with `unlike`."""
        unit, time_step = self._deck.unit, self._time_step
        motions = []
        for draw in draws:
            components, origin = self._fit(draw, [record.acceleration for record in unlike])
            for component, acceleration in enumerate(components, draw.component):
                own_origin = replace(origin, draw=draw._replace(component=component))
                if self._preamble is not None:
                    in_lengths, frequencies = acceleration * unit.length_factor, self._matcher.start.frequencies
                    own_origin.printout = printout(
                        self._preamble.deck, in_lengths, self._envelope, time_step, frequencies
                    )
                motions.append(Motion(acceleration, time_step, unit, own_origin))
        return motions

    def _fit(self, draw: Draw, others: Sequence[Floats]) -> tuple[Floats, Origin]:
        with one_blas_thread():
            matcher = self._matcher if self._scatter is None else self._scattered_matcher(self._scatter, draw)
            motion, origin = matcher.from_noise(self._deck.seed, draw, others)
        origin.notices = list(map(self._for_deck, origin.notices))
        return np.atleast_2d(motion), origin

    def _scattered_matcher(self, scatter: Scatter, draw: Draw) -> Matcher:
        if isinstance(self._matcher, EarthquakeMatcher):
            return self._matcher.scattered(scatter, self._deck.seed, draw)
        return self._matcher_for(scatter.goal(self._matcher.goal, draw.number))

    def _for_deck(self, notice: Message) -> Message:
        """A warning about the PGA, which says where that came from."""
        if notice.kind != CONTRADICTION or notice.level is Level.REMARK:
            return notice
        if self._scatter is not None:
            text = (
                "the peak acceleration drawn for it does not suit its spectrum, which was followed. That is chance in "
                "a few histories. In most, it means that the suite's PGA contradicts the target."
            )
            return notice.changed(text=text)
        goal = self._matcher.goal
        if self._typed_peak != goal.peak_acceleration:
            return notice
        implied = float(f"{min(self._matcher.natural_pga, goal.highest_pga):.3g}")
        return notice.changed(remedies=(Remedy(cards={"AGMX": implied}, unit=self._deck.unit.name),))
