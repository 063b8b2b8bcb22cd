"""Makes the histories of a plan: in sets, and within its limit on correlation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from simqke.core.errors import InputError
from simqke.core.motions import Draw, Motion, Record
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.formats.run_head import RunHead
from simqke.runs.deck.plan import Direction, Plan
from simqke.runs.output.finishing import labelled
from simqke.storage.staging import Interruption
from simqke.version import __version__

_DRAWS_FOR_FINDINGS = 3  # if so many in turn are unphysical, the deck is the cause


class MotionGenerator(Protocol):
    def make(self, draws: Sequence[Draw], others: Sequence[Record] = (), /) -> list[Motion]:
        """A motion, or a pair, for each draw. A method that can do so keeps it uncorrelated with the `others`."""


class Engine:
    """Holds the generators of one plan, with their tables. Threads may share it."""

    def __init__(self, plan: Plan, head: RunHead) -> None:
        if plan.version != __version__:
            problem = f"a worker has simqke {__version__}, but the run was started with {plan.version}."
            raise Interruption(problem, "Install the same version on every machine of the cluster.")
        self._plan = plan
        self._head = head
        # A history is drawn again if it fails a clause by chance, or if the inspection finds something unphysical.
        criteria, follows_goal = plan.basis.criteria, plan.method.follows_goal
        is_judged_singly = criteria is not None and criteria.rule_set.judged_singly and plan.basis.scatter is None
        self._redraws_for = criteria if follows_goal and is_judged_singly else None
        self._redraws_findings = follows_goal and plan.options.supports is None
        supports = plan.options.supports.supports if plan.options.supports else ()
        self._support_indexes: dict[str | None, int] = {each.name: index for index, each in enumerate(supports)}
        by_direction = {each: _generator(plan, each) for each in dict.fromkeys(plan.directions)}
        # By the index of the first component that each makes. A RotD pair is made as one.
        self._generators: dict[int, MotionGenerator] = {
            index: by_direction[direction]
            for index, direction in enumerate(plan.directions)
            if not (index == 1 and direction.goal and direction.goal.rotd)
        }

    def make(self, numbers: range) -> list[Motion]:
        """These histories, in the order of number, support and component. Not for a plan that is `in_sequence`."""
        plan = self._plan
        motions: list[Motion] = []
        if plan.correlation_limit is None and not (self._redraws_for or self._redraws_findings):
            for index, generator in self._generators.items():
                motions += map(self._labelled, generator.make([Draw(number, index) for number in numbers]))
            return sorted(motions, key=self._position)
        for number in numbers:
            members: list[Motion] = []
            for component in self._generators:
                members += self._first_acceptable(number, component, members if plan.correlation_limit else ())
            motions += members
        return sorted(motions, key=self._position)

    def _position(self, motion: Motion) -> tuple[int, int, int]:
        return motion.number, self._support_indexes.get(motion.provenance.support, 0), motion.origin.draw.component

    def make_after(self, number: int, earlier: Sequence[Record]) -> list[Motion]:
        """One history of a plan that is `in_sequence`, given all those before it."""
        return self._first_acceptable(number, 0, earlier)

    def _first_acceptable(self, number: int, component: int, others: Sequence[Record]) -> list[Motion]:
        """The first motion or pair that keeps the correlation limit with `others`, and passes the rules and inspection.

        If none passes both, the first that passes the rules, or else the first that keeps the limit.
        """
        limit = self._plan.correlation_limit
        draws = self._plan.method.draws
        fallback = None
        unphysical = []
        for attempt in range(draws):
            drawn = self._generators[component].make([Draw(number, component, attempt)], others)
            made = [self._labelled(motion) for motion in drawn]
            if limit and _largest_correlation(made, others) > limit * (1 - 1e-6):
                continue
            if any(self._fails_by_chance(motion, [*others, *made[:place]]) for place, motion in enumerate(made)):
                fallback = fallback or made
            elif self._redraws_findings and any(motion.origin.findings for motion in made):
                unphysical.append(made)
                if len(unphysical) == _DRAWS_FOR_FINDINGS:
                    break
            else:
                return made
        if unphysical:
            return unphysical[0]
        if fallback is None:
            remedy = "Raise --max-correlation, lengthen the motion, ask for fewer histories, or use --match precise."
            raise InputError(f"history {number} stayed correlated above {limit:g} in {draws} draws.", remedy)
        return fallback

    def _fails_by_chance(self, motion: Motion, others: Sequence[Record]) -> bool:
        if self._redraws_for is None or not motion.converged:
            return False
        from simqke.verdicts.judge import fails_by_chance

        return fails_by_chance(motion, self._redraws_for, others)

    def _labelled(self, motion: Motion) -> Motion:
        plan = self._plan
        number, index, _ = motion.origin.draw
        component = COMPONENTS[index] if plan.options.components > 1 else None
        provenance = Provenance(MotionKind.ARTIFICIAL, component=component, number=number, part_of=plan.part_of)
        if plan.options.supports is not None:
            support_index = self._support_indexes[motion.provenance.support]
            provenance = plan.options.supports.placed(provenance, support_index, plan.grounds)
        return labelled(motion, provenance, self._head)


def _generator(plan: Plan, direction: Direction) -> MotionGenerator:
    if plan.at_supports:
        from simqke.runs.supports.generator import RealizationGenerator

        return RealizationGenerator(plan, direction)
    return plan.method.module.generator(plan, direction)


def _largest_correlation(made: Sequence[Record], others: Sequence[Record]) -> float:
    """Of a record that was made with any other at its support."""
    from simqke.dynamics.measures import correlations

    largest = 0.0
    for support in {record.provenance.support for record in made}:
        new = [record for record in made if record.provenance.support == support]
        old = [record for record in others if record.provenance.support == support]
        largest = max(largest, float(np.abs(np.triu(correlations([*new, *old]), 1)[: len(new)]).max()))
    return largest
