"""Makes the motions of all supports in one direction, for the engine of a run."""

from __future__ import annotations

from collections.abc import Sequence

from simqke.core.motions import Context, Draw, Motion, Record
from simqke.core.provenance import Provenance
from simqke.generators.supports.generator import SupportGenerator
from simqke.runs.deck.plan import Direction, Plan
from simqke.runs.supports.request import ground_numbers


class RealizationGenerator:
    """Each motion that it makes names its support in its provenance."""

    def __init__(self, plan: Plan, direction: Direction) -> None:
        request = plan.options.supports
        assert request is not None
        component = plan.directions.index(direction)
        goals = [goal for each in plan.at_supports if (goal := each.directions[component].goal)]
        numbers = ground_numbers([goal.targets for goal in goals])
        keys = [(number, goal.peak_acceleration) for number, goal in zip(numbers, goals, strict=True)]
        goals = [goals[keys.index(key)] for key in keys]
        field = request.field.for_vertical() if direction is plan.vertical else request.field
        components = 2 if goals[0].rotd else 1
        self._share = components / (plan.options.components * len(plan.numbers))  # of the run, in each fit
        self._names = [support.name for support in request.supports]
        self._generator = SupportGenerator(direction.deck, field, goals, plan.envelope, plan.timing.time_step)

    def make(self, draws: Sequence[Draw], others: Sequence[Record] = (), /) -> list[Motion]:
        """A motion or a pair at each support, for each draw. Each is kept unlike the `others` of its own support."""
        unlike = [[each for each in others if each.provenance.support == name] for name in self._names if others]
        made = []
        for draw in draws:
            for name, motions in zip(self._names, self._generator.make(draw, unlike, self._share), strict=True):
                for motion in motions:
                    labelled = motion.renamed(name)
                    labelled.context = Context(Provenance(support=name))
                    made.append(labelled)
        return made
