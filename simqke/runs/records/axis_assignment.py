"""Exchanges the components of fitted pairs, where the rules limit the difference between the two axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simqke.checks.groups import Group
from simqke.checks.spectral import judged_periods
from simqke.core.messages import Message, remark
from simqke.generators.axes import axis_difference, exchanges
from simqke.runs.records.fitted import FittedSet
from simqke.runs.records.plan import MatchPlan
from simqke.runs.records.seeds import names_of

_MARGIN = 0.995  # of the limit, for the rounding of samples in files


def with_exchanges(plan: MatchPlan, fitted: Sequence[FittedSet]) -> list[FittedSet]:
    """The sets in the order of the axes, each with a `plan` that tells of any exchanges."""
    sets, messages = _exchanged(plan, fitted)
    selection = plan.selection
    if selection is not None:
        choices = (
            replace(choice, sources=tuple(seed.name for seed in each.seeds))
            for choice, each in zip(selection.choices, sets, strict=True)
        )
        selection = replace(selection, choices=tuple(choices))
    plan = replace(plan, selection=selection, about_inputs=(*plan.about_inputs, *messages))
    return [replace(each, plan=plan) for each in sets]


def _exchanged(plan: MatchPlan, fitted: Sequence[FittedSet]) -> tuple[list[FittedSet], list[Message]]:
    """The pairs with the fewest exchanges that meet the limit, and what to tell the user. If none do, none are made."""
    sets = list(fitted)
    requirement = plan.requirement()
    if len(sets[0].seeds) != 2 or requirement.axis_difference is None or not requirement.targets:
        return sets, []
    target = requirement.targets[0]
    periods = judged_periods(requirement, target)
    if not periods.size:
        return sets, []
    spectra = np.array([Group("", each.motions, ()).ratios(target, periods) for each in sets])
    limit = requirement.axis_difference
    before = axis_difference(spectra)
    if before <= _MARGIN * limit:
        return sets, []
    free = [index for index, each in enumerate(sets) if plan.may_exchange(each.seeds, plan.selection is not None)]
    turned = exchanges(spectra, _MARGIN * limit, free)
    spectra[turned] = spectra[turned, ::-1]
    after = axis_difference(spectra)
    if after > limit and not plan.method.fits_mean:  # whose filters will balance the axes
        text = (
            f"no exchange of components brings the two axes within {100 * limit:g} % of their mean: the best gives "
            f"{100 * after:.1f} %. Use other pairs, or more pairs."
        )
        if not free:
            text = (
                "the two axes differ too much. Their files or --rotate set H1 and H2, so no components are exchanged."
            )
        return sets, [Message(text, kind="axes")]
    for index in turned:
        sets[index] = replace(sets[index], seeds=sets[index].seeds[::-1], motions=sets[index].motions[::-1])
    text = (
        f"components were exchanged to bring the difference between the axes from {100 * before:.1f} to "
        f"{100 * after:.1f} %. H1 and H2 are from {'; '.join(names_of(sets[index].seeds) for index in turned)}."
    )
    return sets, [remark(text, kind="axes")] if turned else []
