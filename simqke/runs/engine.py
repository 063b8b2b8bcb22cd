"""Makes the histories of a plan: in sets, and within the bounds that its options set."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, cast

import numpy as np

from simqke.core.decks import OhsakiDeck
from simqke.core.errors import InputError
from simqke.core.motions import Context, Draw, Motion, Record, history_name
from simqke.core.provenance import COMPONENTS, MotionKind, Provenance
from simqke.runs.plan import Direction, Plan
from simqke.standards.criteria import Criteria
from simqke.storage.staging import Interruption
from simqke.version import __version__

_ATTEMPTS = 2000  # to stay uncorrelated by chance alone
_PRECISE_ATTEMPTS = 12


class Generator(Protocol):
    def make(self, draws: Sequence[Draw], unlike: Sequence[Record] = ()) -> list[Motion]: ...


class Engine:
    """Holds the tables of one plan. Threads may share it."""

    def __init__(self, plan: Plan, name: str) -> None:
        if plan.version != __version__:
            problem = f"a worker has simqke {__version__}, but the run was started with {plan.version}."
            raise Interruption(problem, "Install the same version on every machine of the cluster.")
        self._plan, self._name = plan, name
        generators = {direction: _generator(plan, direction) for direction in dict.fromkeys(plan.directions)}
        # By the first component that each makes. A pair is made as one.
        self._generators = {
            index: generators[direction]
            for index, direction in enumerate(plan.directions)
            if not (index == 1 and direction.goal and direction.goal.rotd)
        }
        criteria = plan.options.criteria
        singly = criteria and criteria.rule_set.judged_singly and plan.method == "precise" and not plan.scatter
        self._judged_by = criteria if singly else None

    def make(self, numbers: range) -> list[Motion]:
        """These histories, or the components of these sets one after another."""
        plan, motions = self._plan, list[Motion]()
        if plan.in_sequence:
            for number in range(1, numbers.stop):
                motions += self._drawn(number, 0, motions)
            return motions[numbers.start - 1 :]
        if plan.options.max_correlation is None and not self._judged_by:
            for index, each in self._generators.items():
                motions += map(self._labelled, each.make([Draw(number, index) for number in numbers]))
            return sorted(motions, key=lambda motion: motion.origin.draw)
        for number in numbers:
            first = len(motions)
            for component in self._generators:
                motions += self._drawn(number, component, motions[first:] if plan.options.max_correlation else ())
        return motions

    def _drawn(self, number: int, component: int, others: Sequence[Motion]) -> list[Motion]:
        """The first motion or pair that is unlike `others` and passes the rules, or else is just unlike them."""
        bound, fallback = self._plan.options.max_correlation, None
        attempts = _PRECISE_ATTEMPTS if self._plan.method == "precise" else _ATTEMPTS
        for attempt in range(attempts):
            made = list(
                map(self._labelled, self._generators[component].make([Draw(number, component, attempt)], others))
            )
            if bound and _largest_correlation(made, others) > bound * (1 - 1e-6):
                continue
            if not self._judged_by or not any(_fails_by_chance(motion, self._judged_by) for motion in made):
                return made
            fallback = fallback or made
        if fallback is None:
            remedy = "Raise --max-correlation, lengthen the motion, ask for fewer histories, or use --match precise."
            raise InputError(f"history {number} stayed correlated above {bound:g} in {attempts} draws.", remedy)
        return fallback

    def _labelled(self, motion: Motion) -> Motion:
        plan, (number, index, _) = self._plan, motion.origin.draw
        component = COMPONENTS[index] if plan.options.components > 1 else None
        motion.name = history_name(self._name, number, component)
        targets = plan.directions[index].targets
        provenance = Provenance(MotionKind.ARTIFICIAL, component=component, number=number, run=self._name)
        motion.context = Context(provenance, plan.plateau, targets)
        return motion


def _fails_by_chance(motion: Motion, criteria: Criteria) -> bool:
    from simqke.verdicts.verdict import fails_by_chance

    return bool(motion.converged) and fails_by_chance(motion, criteria)


def _largest_correlation(made: Sequence[Motion], others: Sequence[Motion]) -> float:
    from simqke.dynamics.measures import correlations

    return float(np.abs(np.triu(correlations([*made, *others]), 1)[: len(made)]).max())


def _generator(plan: Plan, direction: Direction) -> Generator:
    """Each method is imported only when it is used."""
    if direction.goal is not None:
        from simqke.generators.precise.generator import Precise

        return Precise(
            direction.deck, direction.goal, plan.envelope, plan.timing.time_step, direction.preamble, plan.scatter
        )
    if direction.preamble and plan.dialect.variant:
        from simqke.generators.classic import Classic

        return Classic(direction.preamble, plan.dialect.variant, plan.options.correction)
    from simqke.generators.wgen import Wgen

    return Wgen(
        cast(OhsakiDeck, direction.deck), direction.targets[0], plan.options.ohsaki_table, plan.options.correction
    )
